"""The intertemporal model's results, as time paths measured against the balanced growth path."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from samloom.accounts import Sam
from samloom.calibration.shares import Floats
from samloom.core.numbers import percent_change
from samloom.solver import Solution
from samloom.studies.components.carbon import CARBON, price_units
from samloom.studies.framework.study import Case, Indicator
from samloom.studies.intertemporal.base_year import (
    CAPITAL,
    CONSUMER_GOOD,
    CONSUMPTION,
    HOUSEHOLD,
    INVESTMENT,
    PUBLIC,
)
from samloom.studies.intertemporal.economy import CUT, FULL, LUMP_SUM, TIME, WORK
from samloom.studies.intertemporal.horizon import Horizon
from samloom.studies.intertemporal.keys import Settings
from samloom.studies.standard import names
from samloom.studies.standard.names import BUDGET, EXCHANGE, REVENUE

_FINAL = (CONSUMPTION, CONSUMER_GOOD.name, INVESTMENT, PUBLIC, "other demand")
_CHANGE = "% change"
_INDICES = dict.fromkeys(("output", "output of rigid plant"), "activity")
_INDICES |= dict.fromkeys(("exports", "imports", "sales"), "good")

Series = dict[tuple[str, str], Floats]


class Paths:
    """A solution's flows by period.

    Volumes are at base-year prices, and `baseline` is the volume on the balanced growth path.
    """

    def __init__(self, solution: Solution, sam: Sam, horizon: Horizon, settings: Settings) -> None:
        self.solution, self.sam, self.settings = solution, sam, settings
        self.periods, self.years = horizon.periods, [t.year for t in horizon.periods]
        self.size = np.array([t.size for t in self.periods])
        self.discount = np.array([t.discount for t in self.periods])
        self.gdp = sam.gdp()["spending"].item() * self.size
        self.flows = self._volumes()

    def _volumes(self) -> pd.DataFrame:
        calibrated, unknowns = self.solution.economy.flows, self.solution.unknowns
        blocks = unknowns[(unknowns["type"] == "level") & (unknowns["name"] != HOUSEHOLD)]
        sets, name = self.solution.economy.indices, blocks["name"]
        about = {
            "part": sets.family(name).to_numpy(),
            "account": sets.label(name, *names.OWNERS, "consumer_good").to_numpy(),
            "year": sets.label(name, "year").to_numpy(dtype=int),
        }
        about["level"] = blocks["benchmark"].to_numpy()
        flows = self.solution.flows.join(pd.DataFrame(about, blocks["name"]), "block", how="inner")
        calibrated = calibrated.loc[flows.index]
        discount = flows["year"].map(dict(zip(self.years, self.discount, strict=True)))
        abroad = flows["commodity"] == EXCHANGE
        unit = discount.where(abroad, 1.0)
        return flows.assign(
            market=sets.family(flows["commodity"]),
            volume=flows["quantity"] / unit,
            baseline=calibrated["quantity"] * flows["level"] / unit,
            reference=calibrated["price"] * unit / discount,
        )

    def of(self, values: pd.Series, name: str) -> Floats:
        return values[[t(name) for t in self.periods]].to_numpy()

    def total(self, chosen: pd.Series, weight: pd.Series | float = 1.0) -> tuple[Floats, Floats]:
        """Return the sum of the chosen flows by period, in the baseline and in the solution."""
        values = self.flows[["baseline", "volume"]].mul(weight, axis=0)[chosen]
        sums = values.groupby(self.flows["year"][chosen]).sum().reindex(self.years, fill_value=0.0)
        return sums["baseline"].to_numpy(), sums["volume"].to_numpy()

    def used(self, part: str, market: str) -> tuple[Floats, Floats]:
        return self.total((self.flows["part"] == part) & (self.flows["market"] == market))

    def real(self, name: str) -> Floats:
        """Return the price of `name` by period, deflated by the price of consumption."""
        return self.of(self.solution.prices, name) / self.of(self.solution.prices, CONSUMPTION)

    def net_exports(self) -> Floats:
        """Return the change in each period's trade balance, in foreign currency."""
        sign = np.where(self.flows["side"] == "output", 1.0, -1.0)
        before, after = self.total(self.flows["market"] == EXCHANGE, sign)
        return after - before

    def assets(self, present_values: Floats) -> Floats:
        """Return the surpluses accumulated with interest by each period's end, in % of baseline
        GDP.
        """
        years = self.settings.years_per_period
        return 100 * years * np.cumsum(present_values) / (self.gdp * self.discount)


def cases(paths: Paths, start: int) -> Iterator[Case]:
    """Yield a case for each period. The first case holds the solution for all periods."""
    series = _headlines(paths) | _labour(paths, start) | _stocks(paths)
    variables, region = _by_account(paths), paths.sam.regions[0]
    by_year = dict(list(variables.assign(region=region).groupby("year")))
    for at, year in enumerate(paths.years):
        indicators = [Indicator(*key, values[at], region) for key, values in series.items()]
        yield Case(
            indicators, None if at else paths.solution, year, by_year[year].drop(columns="year")
        )


def _headlines(paths: Paths) -> Series:
    flows, solution = paths.flows, paths.solution
    final = flows["part"].isin(_FINAL) & (flows["side"] == "input")
    final &= flows["market"] != CONSUMER_GOOD.name
    before, after = paths.total(final, flows["reference"])
    series = {("lifetime welfare", _CHANGE): np.full(len(before), _welfare(paths, enforced=True))}
    if carbon := "emissions" in paths.sam.tables:
        emissions = paths.of(solution.aux, "emissions")
        series["emissions", _CHANGE] = percent_change(1, emissions)
    series["real GDP", _CHANGE] = 100 * (after - before + paths.net_exports()) / paths.gdp
    series["employment", _CHANGE] = percent_change(*paths.used(WORK, TIME))
    series["consumption", _CHANGE] = percent_change(*paths.used(FULL, CONSUMPTION))
    series["investment", _CHANGE] = percent_change(
        paths.size, paths.of(solution.levels, INVESTMENT)
    )
    if carbon:
        unit, factor = price_units(paths.sam.units, "CO2")
        series["carbon price", unit] = factor * paths.real(CARBON)
        total = paths.sam.tables["emissions"]["value"].sum()
        series["CO2", "Mt"] = total * paths.size * emissions
    return series


def _unemployed(paths: Paths) -> tuple[Floats, Floats]:
    """Return unemployed time by period, in the baseline and the solution, in units of leisure."""
    rate = paths.settings.wage_curve.unemployment
    if paths.settings.labour_market != "wage-curve":
        return np.zeros(len(paths.years)), np.zeros(len(paths.years))
    before = paths.used(WORK, TIME)[0] * rate / (1 - rate)
    return before, before * paths.of(paths.solution.aux, "unemployed")


def _mean(ratios: Floats, weights: Floats, elasticity: float) -> Floats:
    """Return the CES quantity index over the first axis, in calibrated share form."""
    if elasticity == 0:
        return ratios.min(axis=0)
    power, logs = 1 - 1 / elasticity, np.log(ratios)
    if abs(power) < 1e-9:
        return np.exp(np.average(logs, 0, weights))
    return np.exp(np.log1p(np.average(np.expm1(power * logs), 0, weights)) / power)


def _welfare(paths: Paths, enforced: bool) -> float:
    """Return the percentage change in lifetime utility, which is linear in income at given prices.

    If `enforced` is true, unemployed time counts as leisure, in both the baseline and the solution.
    """
    goods, leisure = paths.used(FULL, CONSUMPTION), paths.used(FULL, TIME)
    if not (enforced and paths.settings.labour_market == "wage-curve" and leisure[0].any()):
        return percent_change(1, paths.solution.levels[HOUSEHOLD])
    nests = paths.solution.economy.nests
    within = nests["elasticity"][nests["block"] == paths.periods[0](FULL)].max()
    between = nests["elasticity"][nests["block"] == HOUSEHOLD].item()

    def utility(consumed: Floats, free: Floats) -> Floats:
        ratios = np.array([consumed / goods[0], free / leisure[0]])
        each = _mean(ratios, np.array([goods[0][0], leisure[0][0]]), within)
        return _mean(each, paths.size * paths.discount, between)

    states = zip(goods, leisure, _unemployed(paths), strict=True)
    return float(
        percent_change(
            *(utility(consumed, free + unemployed) for consumed, free, unemployed in states)
        )
    )


def _labour(paths: Paths, start: int) -> Series:
    aux, in_force = paths.solution.aux, np.array(paths.years) >= start
    rate = paths.of(aux, "labour_tax") - in_force * aux[CUT]
    series = {
        ("real net wage", _CHANGE): percent_change(1, paths.real(TIME)),
        ("labour tax", "%"): 100 * rate,
        ("lump-sum rebate", "% of baseline consumption"): 100 * in_force * aux[LUMP_SUM],
    }
    if paths.settings.labour_market == "wage-curve":
        unemployed = _unemployed(paths)[1]
        series["unemployment", "%"] = 100 * unemployed / (unemployed + paths.used(WORK, TIME)[1])
        chosen = np.full(len(unemployed), _welfare(paths, enforced=False))
        series["lifetime welfare from chosen leisure only", _CHANGE] = chosen
    return series


def _stocks(paths: Paths) -> Series:
    flows, solution = paths.flows, paths.solution
    extant = flows["market"] == names.EXTANT.name
    before, after = paths.total(extant | (flows["market"] == CAPITAL) & (flows["side"] == "input"))
    owned = solution.endowments.groupby("consumer")["quantity"].sum()
    there = owned.reindex([t("rents") for t in paths.periods], fill_value=0.0).to_numpy()
    retired = np.divide(
        there - paths.total(extant)[1], there, np.zeros(len(there)), where=there > 0
    )
    series = {
        ("capital in use", _CHANGE): percent_change(before, after),
        ("retired capital", "% of rigid capital"): 100 * retired,
    }
    numeraire = solution.prices[
        EXCHANGE if EXCHANGE in solution.prices else paths.periods[0](CONSUMPTION)
    ]
    surplus = (paths.of(solution.incomes, REVENUE) + paths.of(solution.incomes, BUDGET)) / numeraire
    series["government assets", "% of baseline GDP, change"] = paths.assets(surplus)
    if EXCHANGE in solution.prices:
        balance = paths.assets(paths.net_exports() * paths.discount)
        series["foreign assets", "% of baseline GDP, change"] = balance
        rate = numeraire * paths.discount / paths.of(solution.prices, CONSUMPTION)
        series["real exchange rate", _CHANGE] = percent_change(1, rate)
    return series


def _by_account(paths: Paths) -> pd.DataFrame:
    flows = paths.flows
    part, sold, abroad = flows["part"], flows["side"] == "output", flows["market"] == EXCHANGE
    flows = flows.assign(name=flows["account"].mask(flows["account"] == "", part))
    volumes = {
        "output": part.isin(["production", "extant"]) & sold,
        "output of rigid plant": (part == "extant") & sold,
        "exports": (part == "supply") & abroad,
        "imports": (part == "import") & abroad,
        "sales": (part == "sales") & sold,
        "final demand": part.isin(_FINAL) & (part != INVESTMENT) & sold,
        "emissions": flows["market"] == CARBON,
    }
    tables = {
        variable: flows[chosen].groupby(["year", "name"], sort=False)[["baseline", "volume"]].sum()
        for variable, chosen in volumes.items()
    }
    table = pd.concat(tables, names=["variable"]).reset_index()
    index = table["variable"].map(_INDICES)
    table = table.assign(**{i: table["name"].where(index == i) for i in ("activity", "good")})
    return table.rename(columns={"baseline": "benchmark", "volume": "value"})
