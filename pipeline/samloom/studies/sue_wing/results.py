"""The Sue Wing model's indicators by period. Amounts are real, in units of benchmark utility.

Cumulative income Z* is the undiscounted sum over the periods so far. The change in it is split as

    ΔZ* = ΔZ*(no induced change) + substitution effect + accumulation effect,

using two more paths: one with R&D fixed at its baseline level, and one in which knowledge is also a
poor substitute. Poor substitution lowers income even with no carbon price. The paper counts the
whole fall as a cost of the policy, and the like-for-like share leaves that part out.
"""

import numpy as np
import pandas as pd

from samloom.calibration.shares import Floats
from samloom.core.numbers import percent_change
from samloom.studies.components.carbon import price_units
from samloom.studies.framework.study import Indicator
from samloom.studies.sue_wing import names
from samloom.studies.sue_wing.economy import AGENT
from samloom.studies.sue_wing.paths import Timeline, Trajectory
from samloom.studies.sue_wing.sectors import Sectors, energy_use

_CHANGE, _CUMULATIVE = "% from baseline", "% of cumulative"
# A loss below this many per cent is rounding error, and is not decomposed into shares.
_NOISE = 1e-6


def indicators(timeline: Timeline, path: Trajectory) -> list[list[Indicator]]:
    money, (per_ton, factor) = timeline.money, price_units(timeline.money, "C")
    cumulative = percent_change(_cumulative(timeline.baseline), _cumulative(path))
    periods, sectors = [], Sectors(timeline.baseline[0])
    for now, usual, so_far in zip(path, timeline.baseline, cumulative, strict=True):
        income, owned = now.incomes[AGENT], now.endowments
        traded = now.economy.indices.are(owned["commodity"], names.IMPORT, names.EXPORT)
        deficit = owned["value"][traded | (owned["commodity"] == names.EXCHANGE)].sum()
        shown = [
            ("GDP", money, income - deficit),
            ("emissions", "Mt C", now.aux["emissions"]),
            ("carbon price", per_ton, factor * (now.aux["carbon_tax"] + now.aux["rent"])),
            ("welfare", _CHANGE, _change(now.incomes, usual.incomes, AGENT)),
            ("R&D", _CHANGE, _change(now.levels, usual.levels, "research")),
            ("knowledge stock", _CHANGE, _change(now.aux, usual.aux, "knowledge")),
            ("abatement", "%", -_change(now.aux, usual.aux, "emissions")),
            ("cumulative welfare", _CHANGE, so_far),
            ("income", money, income),
            ("trade deficit", money, deficit),
            ("R&D subsidy", "%", 100 * now.aux["research_subsidy"]),
            *((name, money, a.stock * now.aux[name]) for name, a in timeline.assets.items()),
        ]
        if timeline.exajoules:
            shown.append(("energy", "EJ", energy_use(now, timeline.exajoules)))
        if (share := sectors.carbon_free_share([now])) is not None:
            shown.append(("carbon-free share", "% of output", share))
        periods.append([Indicator(*row) for row in shown])
    return periods


def decomposition(
    years: list[int],
    baseline: Trajectory,
    policy: Trajectory,
    *,
    no_accumulation: Trajectory,
    no_change: Trajectory,
    rigid_baseline: Trajectory,
) -> list[list[Indicator]]:
    """Return, for each period, the indicators that decompose the change in cumulative income."""
    paths = (baseline, policy, no_accumulation, no_change)
    whole = _effects(*map(_cumulative, paths))
    halves = _effects(*(_by_half_century(years, path) for path in paths))
    rigid, held = whole["no induced change"], whole["total effect"] - whole["accumulation"]
    alike = percent_change(_cumulative(rigid_baseline), _cumulative(no_change))
    untaxed = percent_change(_cumulative(baseline), _cumulative(rigid_baseline))
    columns = {
        **{(name, _CUMULATIVE): values for name, values in whole.items()},
        ("mitigated", "%"): _mitigated(rigid, held),
        ("mitigated, like for like", "%"): _mitigated(alike, held),
        ("poor substitution alone", _CUMULATIVE): untaxed,
        **{(f"{name}, half-century", _CUMULATIVE): values for name, values in halves.items()},
    }
    return [
        [Indicator(*key, values[at]) for key, values in columns.items() if not np.isnan(values[at])]
        for at in range(len(baseline))
    ]


def _change(now: pd.Series, usual: pd.Series, name: str) -> float:
    return float(percent_change(usual[name], now[name]))


def _cumulative(path: Trajectory) -> Floats:
    return np.cumsum([solution.incomes[AGENT] for solution in path])


def _by_half_century(years: list[int], path: Trajectory) -> Floats:
    """Return income cumulated within each half-century: 2000 to 2050, and 2055 to 2100."""
    half = np.maximum(np.array(years) - years[0] - 1, 0) // 50
    incomes = pd.Series([solution.incomes[AGENT] for solution in path])
    return incomes.groupby(half).cumsum().to_numpy()


def _effects(usual: Floats, total: Floats, held: Floats, rigid: Floats) -> dict[str, Floats]:
    """Decompose the per cent change in cumulative income into substitution, accumulation and the
    rest.

    The four paths are the baseline (`usual`), the policy (`total`), the policy with R&D fixed
    (`held`), and that path with knowledge also a poor substitute (`rigid`).
    """
    total, held, rigid = (percent_change(usual, income) for income in (total, held, rigid))
    return {
        "total effect": total,
        "no induced change": rigid,
        "substitution": held - rigid,
        "accumulation": total - held,
    }


def _mitigated(without: Floats, with_substitution: Floats) -> Floats:
    """Return the per cent of the policy's income loss that substitution of knowledge for other
    inputs avoids.

    The result is NaN unless `without` is a loss of at least half the size of `with_substitution`. A
    smaller loss is passing through zero, where the share can take any value.
    """
    gone = 100 * (without - with_substitution)
    is_loss = -without > np.maximum(np.abs(with_substitution) / 2, _NOISE)
    return np.divide(gone, without, out=np.full_like(gone, np.nan), where=is_loss)
