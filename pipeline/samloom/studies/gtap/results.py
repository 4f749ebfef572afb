"""The GTAP model's results as indicators and tables, under GTAP's variable names."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from samloom.accounts import Sam
from samloom.studies.framework.baselines import measured_from
from samloom.studies.framework.study import Case, Indicator
from samloom.studies.gtap.benchmark import PRIVATE
from samloom.studies.gtap.changes import ALLOCATIVE, Arrays
from samloom.studies.gtap.keys import Policy
from samloom.studies.gtap.names import SETS
from samloom.studies.gtap.path import Outcome
from samloom.studies.gtap.state import State, ratio
from samloom.studies.gtap.welfare import weights_at
from samloom.transforms.shared import satellites
from samloom.world import World
from samloom.world.arrays import ELASTICITY_AXES, FINALS, OF_FINAL_USER, Array
from samloom.world.layout import FINAL_USERS, USERS, classify
from samloom.world.origins import origins

_ITEMS = {"qo": "activity", "pe": "factor", "qe": "factor", "pt": "margin"}
_ITEMS |= dict.fromkeys(("pds", "pms", "ppa", "qms", "qpa"), "good")
_PERCENT = {
    "qgdp": "real GDP",
    "tot": "terms of trade",
    "qxwreg": "exports",
    "qmwreg": "imports",
    "qinv": "investment",
}
_PARTS = {
    "CNTalleffr": "allocative efficiency",
    "CNTtotr": "terms-of-trade effect",
    "CNTpinv": "investment-saving effect",
    "CNTendwr": "endowment effect",
    "CNTtechr": "technical change",
    "CNTpopr": "population effect",
    "CNTdpar": "preference effect",
    "CNTco2trd": "permit-trading effect",
}
_RARE = ("CNTdpar", "CNTco2trd")
_FIRST = ("equivalent variation", "welfare", "real GDP", "carbon price", "change in emissions")
"""The indicators that come first when carbon is priced, so that the printed summary shows them."""


def case(
    outcome: Outcome,
    sam: Sam,
    policy: Policy,
    groups: Sequence[str] = (),
    baseline: Outcome | None = None,
    unpriced: Outcome | None = None,
    year: int | None = None,
) -> Case:
    """Return the results of `outcome`, measured against the benchmark or a `baseline` outcome.

    Carbon leakage is measured against `unpriced`.
    """
    data, variables = outcome.state.data, _variables(outcome)
    if baseline:
        variables["benchmark"] = _variables(baseline)["value"]
    own = {"contributions": _contributions(data.world, outcome, groups)} if len(groups) > 1 else {}
    solution, before = outcome.solution, baseline.solution if baseline else None
    schemes = (
        data.carbon.indicators(
            policy, sam.units, solution, unpriced.solution if unpriced else None, year
        )
        if data.has_carbon
        else []
    )
    indicators = list(_indicators(outcome, baseline, sam.units, schemes))
    solution = measured_from(solution, before) if before else solution
    return Case(indicators, solution, year, variables, own, updated(outcome.state, sam), before)


def _money(outcome: Outcome) -> Arrays:
    state = outcome.state
    return outcome.money | {"del_tbal": state.data.world.deficit - state.world.deficit}


def _variables(outcome: Outcome) -> pd.DataFrame:
    data, world = outcome.state.data, outcome.state.world
    indices = {name: index for name, index in outcome.indices.items() if name != "numeraire"}
    tables = [table.assign(benchmark=100.0) for table in _tables(data.world, indices, 100)]
    tables.append(_trade(outcome.state))
    tables += [table.assign(benchmark=0.0) for table in _tables(data.world, _money(outcome), 1)]
    if data.world.co2.any():
        emitted = (one.co2.sum(axis=1) for one in (data.world, world))
        before, after = (_table("co2", values, world.regions, world.goods) for values in emitted)
        tables.append(
            after.assign(benchmark=before["value"], good=after["name"])[before["value"] != 0]
        )
    return pd.concat(tables, ignore_index=True)


def _indicators(
    outcome: Outcome, baseline: Outcome | None, units: str, schemes: Sequence[Indicator]
) -> Iterator[Indicator]:
    data, world = outcome.state.data, outcome.state.world
    indices, money, old, income, since = (
        outcome.indices,
        _money(outcome),
        data.world,
        data.income,
        "",
    )
    if baseline:
        indices = {name: indices[name] / baseline.indices[name] for name in _PERCENT}
        money = {name: money[name] - value for name, value in _money(baseline).items()}
        old, income, since = baseline.state.world, income + baseline.money["EV"], " from baseline"
    columns = {("equivalent variation", units): money["EV"]}
    columns["welfare", "% of income"] = 100 * money["EV"] / income
    if data.labour_supply.any():
        lost = _leisure(outcome.state, baseline.state if baseline else None)
        columns["equivalent variation net of leisure", units] = money["EV"] - lost
    for name, label in _PERCENT.items():
        columns[label, f"% change{since}"] = 100 * (indices[name] - 1)
    if data.world.co2.any():
        before, after = (one.co2.sum(axis=(0, 1)) for one in (old, world))
        columns["emissions", "Mt CO2"] = after
        columns["change in emissions", f"% change{since}"] = 100 * (ratio(after, before) - 1)
    columns["trade balance", f"{units}, change{since}".lstrip(", ")] = money["del_tbal"]
    parts = money | {"CNTalleffr": np.sum([money[tax] for tax in ALLOCATIVE], axis=0)}
    for name, label in _PARTS.items():
        is_shown = name == "CNTalleffr" or (baseline is not None and name not in _RARE)
        if is_shown or np.abs(parts.get(name, 0.0) / data.income).max() > 1e-8:
            columns[label, units] = parts[name]
    for at, region in enumerate(world.regions):
        own = [Indicator(*key, values[at], region) for key, values in columns.items()]
        own += [indicator for indicator in schemes if indicator.region == region]
        yield from sorted(own, key=lambda one: bool(schemes) and one.name not in _FIRST)


def _leisure(state: State, baseline: State | None) -> Array:
    """Return each region's value of forgone leisure, at benchmark prices.

    The measure is that of the standard model's `labour_supply`.
    """
    data = state.data
    has_curve = data.labour_supply > 0
    power = (1 + 1 / data.labour_supply[has_curve])[:, None]
    effort = [
        (one["hours"] / one["qe"])[has_curve] ** power if one else 1.0 for one in (state, baseline)
    ]
    wages = (data.earnings.sum(axis=1) * state["qe"])[has_curve]
    return (wages * (effort[0] - effort[1]) / power).sum(axis=0)


def _markets(world: World) -> Arrays:
    """Return the benchmark flow behind each variable by good, activity or factor, such as output
    for qo.
    """
    return {
        "qo": world.output,
        "pds": world.supply,
        "pt": world.transport.sum(axis=1),
        **dict.fromkeys(("pms", "qms"), world.imports),
        **dict.fromkeys(("ppa", "qpa"), world.purchases[:, PRIVATE]),
        **dict.fromkeys(("pe", "qe"), world.factor_use.sum(axis=1)),
    }


def _tables(world: World, arrays: Arrays, scale: float) -> Iterator[pd.DataFrame]:
    """Yield a table for each array, without the rows for flows that are absent from the data."""
    markets = _markets(world)
    for name, values in arrays.items():
        if name in ALLOCATIVE:
            yield _table("CNTalleffr", scale * values, world.regions, [name])
            continue
        regions = [""] if name in ("pt", "rorg") else world.regions
        if name in _ITEMS:
            table = _table(name, scale * values, regions, getattr(world, SETS[_ITEMS[name]]))
            yield table.assign(**{_ITEMS[name]: table["name"]})[markets[name].ravel() > 0]
        else:
            yield _table(name, scale * values, regions, [""])


def _table(
    variable: str, values: Array, regions: Sequence[str], names: Sequence[str]
) -> pd.DataFrame:
    """Return the rows of one variable from `values`, which is indexed [name, region]."""
    return pd.DataFrame(
        {
            "region": np.tile(np.array(regions, dtype=object), len(names)),
            "variable": variable,
            "name": np.repeat(np.array(names, dtype=object), len(regions)),
            "value": np.ravel(values),
        }
    )


def _trade(state: State) -> pd.DataFrame:
    """Return the table of bilateral trade, `qxs`, with each route listed under its source region.

    A route with no trade is given the change that a very small flow would have.
    """
    data, world = state.data, state.data.world
    ams = state.multiples.get("ams", 1.0)
    wedges = np.prod([state.powers[n] / data.powers[n] for n in ("export_tax", "tariff")], axis=0)
    relative = state["pds"][..., None] * wedges / ams / state["pms"][:, None]
    potential = state["qms"][:, None] * relative ** -data.parameter("esubm")[:, None] / ams
    index = np.where(
        world.exports > 0, ratio(state.quantities["exports"], world.exports), potential
    )
    routes = [":".join(route) for route in product(world.goods, world.regions)]
    table = _table("qxs", 100 * index.swapaxes(1, 2), world.regions, routes)
    possible = (world.supply[:, None] > 0) & (world.imports[..., None] > 0)
    cells = pd.MultiIndex.from_product([world.goods, world.regions, world.regions])
    good, destination, source = (cells.get_level_values(level) for level in range(3))
    table = table.assign(benchmark=100.0, good=good, source=source, destination=destination)
    return table[possible.ravel()]


def _contributions(world: World, outcome: Outcome, groups: Sequence[str]) -> pd.DataFrame:
    """Return each shock's contribution to each variable, in percentage points or in money."""
    tables = []
    for at, shock in enumerate(groups):
        own = {
            n: v[at] * (1 if n in outcome.money else 100) for n, v in outcome.contributions.items()
        }
        tables += [table.assign(shock=shock) for table in _tables(world, own, 1)]
    return pd.concat(tables, ignore_index=True)[["shock", "region", "variable", "name", "value"]]


def updated(state: State, old: Sam) -> Sam:
    """Return the SAM of a solution, with the data's parameters rather than any overrides."""
    data, world = state.data, state.world
    if (state["dpsave"] != 1).any():
        dparsum = np.full((len(FINALS), len(world.regions)), np.nan)
        exponents = weights_at(data, state["dpsave"])
        dparsum[FINALS.index(OF_FINAL_USER["dparsum"])] = exponents.sum(axis=0)
        world = replace(world, elasticities={**world.elasticities, "dparsum": dparsum})
    sam = world.to_sam()
    if (table := old.tables.get("elasticities")) is not None:
        others = table[~table["parameter"].isin(ELASTICITY_AXES)]
        sam = sam.with_table("elasticities", pd.concat([sam.tables.get("elasticities"), others]))
    capital = state.stock * state["pinv"]
    stocks = {
        "population": data.coefficient("population") * state["pop"],
        "capital_stock": data.stock * capital,
        "depreciation": data.depreciation * capital,
    }
    rows = pd.DataFrame(stocks, pd.Index(world.regions, name="region"))
    rows = rows.melt(var_name="parameter", ignore_index=False).dropna().reset_index()
    sam = sam.with_coefficients(rows)
    return _with_satellites(sam, old, state) if satellites.TABLE in old.tables else sam


def _with_satellites(sam: Sam, old: Sam, state: State) -> Sam:
    """Return `sam` with the satellite accounts of `old`, scaled by the change in volumes.

    An amount follows an activity's output or labour input, or a final user's real expenditure.
    """
    base, now = state.data.world, state.quantities
    merged = {"finals": [(name, "saving") for name in FINAL_USERS if name not in FINALS]}
    sam = replace(sam, origins=origins(old, sam, merged), conventions=old.conventions)
    sam = satellites.follow_origins(sam.with_table(satellites.TABLE, old.tables[satellites.TABLE]))
    prices = np.array([state.data.powers[f"{origin}_tax"] for origin in ("domestic", "imported")])
    before, after = (
        (prices * bought).sum(axis=(0, 1))[PRIVATE:]
        for bought in ([base.domestic, base.imported], [now["domestic"], now["imported"]])
    )
    costs = np.vstack([state["qo"], ratio(after, before)])
    is_labour = np.array(base.roles) == "labour"
    before, after = (x[is_labour].sum(axis=0) for x in (state.data.earnings, now["factor_use"]))
    labour = costs.copy()
    labour[:PRIVATE] = np.where(before > 0, ratio(after, before), costs[:PRIVATE])

    users = classify(sam)
    users = users[users["family"].isin(USERS)]
    user = np.where(
        users["family"] == "final",
        PRIVATE + pd.Index(FINALS).get_indexer(users["item"]),
        pd.Index(base.activities).get_indexer(users["item"]),
    )
    at = user, pd.Index(base.regions).get_indexer(users["region"])
    growth = users[["region", "account"]].assign(costs=costs[at], labour=labour[at])
    return replace(satellites.grown(sam, growth), notes=())
