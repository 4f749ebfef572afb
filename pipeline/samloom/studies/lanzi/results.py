"""The Lanzi model's results, in the form of the paper's Tables 2 to 4.

Emissions are divided into covered sectors, the covered part of combustion sectors, and all the
rest, including households. With A the abatement under the cap, leakage is

    internal = Δ non-trading emissions of the trading regions / A
    external = Δ emissions of all other regions / A

The paper's world leakage, here called net leakage, is the rise outside the trading regions divided
by the net fall inside them:

    net = Δ emissions of all other regions / −Δ all emissions of the trading regions
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from samloom.calibration.names import Names
from samloom.calibration.shares import Floats
from samloom.core.numbers import percent_change
from samloom.solver import Solution
from samloom.studies.components.carbon import price_units
from samloom.studies.framework.study import Case
from samloom.studies.lanzi import names
from samloom.studies.lanzi.analytical import indicators
from samloom.studies.lanzi.benchmark import GROUPS, Benchmark
from samloom.studies.lanzi.regimes import capital_lines

TRADING, OTHERS, WORLD = "all trading", "all others", "all regions"
NET_LEAKAGE = "net leakage"

_EMISSIONS = ["covered", "combustion", "non_trading", "total"]
_SHOWN = ["price", "permit_sales", "covered", "total", "leakage", "welfare", *_EMISSIONS[1:3]]
_NOISE = 1e-7  # Permit sales or abatement below this share of covered emissions are rounding error.


class State(NamedTuple):
    """The values that the tables read from a solution, at the numeraire's prices."""

    solution: Solution
    co2: pd.DataFrame  # Emissions by region and group, in megatons.
    output: Floats  # Output is indexed [sector, region].
    capital: Floats  # Capital use is indexed [sector, region].
    rents: Floats  # Capital rentals by [sector, region], in the region's consumption goods.
    prices: Floats  # The price of consumption, by region.
    spending: Floats  # The representative agent's spending, by region.
    utility: Floats  # The representative agent's utility, by region.

    @property
    def capped(self) -> Floats:
        return (self.co2["covered"] + self.co2["combustion"]).to_numpy()


def observe(solution: Solution, data: Benchmark) -> State:
    world, count = data.world, len(data.group)
    users = names.users(world)
    levels = solution.levels.reindex(users.ravel(), fill_value=1.0).to_numpy().reshape(users.shape)
    co2 = (data.co2 * _purchases(solution, data, users, levels)).sum(axis=(0, 2))
    groups = [co2[1, :count][data.group == at].sum(axis=0) for at in (0, 1)] + [co2[0].sum(axis=0)]
    table = pd.DataFrame(np.array([*groups, sum(groups)]).T, list(world.regions), _EMISSIONS)

    lines, flows = capital_lines(solution.economy, data), solution.flows
    capital, rents = (
        np.append(values, 0.0)[lines].sum(axis=0)
        for values in (flows["quantity"], flows["quantity"] * flows["price"])
    )
    prices = solution.prices[names.finals(world)[0]].to_numpy()
    agents = [names.agent(region) for region in world.regions]
    spending, utility = solution.incomes[agents].to_numpy(), solution.levels[agents].to_numpy()
    output = world.output * levels[:count]
    return State(solution, table, output, capital, rents / prices, prices, spending, utility)


def _purchases(solution: Solution, data: Benchmark, users: Names, levels: Floats) -> Floats:
    """Return the volume of each purchase as a multiple of its benchmark volume.

    A purchase that allows no substitution moves with its user's activity level.
    """
    world, flows = data.world, solution.flows
    good = pd.Index(names.goods(world).ravel(), dtype="str").get_indexer(flows["commodity"])
    user = pd.Index(users.ravel(), dtype="str").get_indexer(flows["block"])
    bought = (good >= 0) & (user >= 0) & (flows["side"] == "input").to_numpy()
    imported, good, region = np.unravel_index(good[bought], (2, *world.supply.shape))
    covered = (flows["nest"] == names.PERMITS).to_numpy(dtype=np.intp)[bought]
    now = np.zeros(data.bought.shape)
    cells = (imported, covered, good, user[bought] // len(world.regions), region)
    np.add.at(now, cells, flows["quantity"].to_numpy()[bought] * (flows["nest"][bought] != "rigid"))
    return np.where(data.flexible, now / np.where(data.flexible, data.bought, 1.0), levels)


def baseline_case(data: Benchmark, baseline: State) -> Case:
    table = _table_2(data, baseline, None)
    spent = data.world.spending[[-3, -1]].sum(axis=0)
    change = _weighted(data, percent_change(1, baseline.utility), spent)
    if not data.co2.any():
        return Case(indicators(change.to_frame("real spending")), baseline.solution)
    headings = _headings("CO2")
    shown = table[_EMISSIONS].rename(columns=headings).assign(**{"real spending": change})
    found = indicators(shown, dict.fromkeys(headings.values(), "Mt"))
    return Case(found, baseline.solution, tables={"lanzi_table_2": _stored(table)})


def policy_case(data: Benchmark, before: State, after: State, permits: Floats, money: str) -> Case:
    table = _table_3(data, before, after, permits)
    basket = before.spending / before.prices * data.trading
    unit, factor = price_units(money, "CO2")
    price = factor * after.solution.prices[names.PERMITS] / np.average(after.prices, weights=basket)
    shown = table.assign(price=pd.Series(price, _traders(data)))[[*_SHOWN, "net_leakage"]]
    headings = _headings("change") | {"price": "permit price", "permit_sales": "permit sales"}
    shown = shown.rename(columns=headings | {"net_leakage": NET_LEAKAGE})
    found = indicators(shown, {"permit price": unit, "permit sales": "Mt CO2"})
    tables = {
        "lanzi_table_2": _stored(_table_2(data, before, permits)),
        "lanzi_table_3": _stored(table),
        "lanzi_table_4a": _table_4a(data, before, after),
        "lanzi_table_4b": _table_4b(data, before, after),
    }
    return Case(found, after.solution, tables=tables, reference=before.solution)


def comparison_case(data: Benchmark, before: State, after: State) -> Case:
    """Return the case that compares two baselines, with no cap."""
    changes = _table_3(data, before, after, after.capped)[_EMISSIONS]
    return Case(indicators(changes.rename(columns=_headings("change"))), after.solution)


def _headings(suffix: str) -> dict[str, str]:
    return {column: f"{column.replace('_', '-')} {suffix}" for column in _EMISSIONS}


def _with_totals(data: Benchmark, table: pd.DataFrame) -> pd.DataFrame:
    """Return `table` with the trading regions first, then the other regions, then the totals."""
    inside, outside = table[data.trading], table[~data.trading]
    sums = {TRADING: inside, OTHERS: outside, WORLD: table} if len(outside) else {TRADING: inside}
    totals = pd.DataFrame({name: rows.sum() for name, rows in sums.items()}).T
    return pd.concat([inside, outside, totals])


def _traders(data: Benchmark) -> list[str]:
    return [*np.array(data.world.regions, dtype=object)[data.trading], TRADING]


def _weighted(data: Benchmark, values: Floats, weights: Floats) -> pd.Series:
    table = pd.DataFrame({"sum": values * weights, "weight": weights}, list(data.world.regions))
    table = _with_totals(data, table)
    return table["sum"] / table["weight"]


def _stored(table: pd.DataFrame) -> pd.DataFrame:
    return table.reset_index(names="region")


def _table_2(data: Benchmark, baseline: State, permits: Floats | None) -> pd.DataFrame:
    table = _with_totals(data, baseline.co2.assign(cap=0.0 if permits is None else permits))
    table["cap"] = np.nan if permits is None else table["cap"][_traders(data)]
    return table.assign(abatement=table["covered"] + table["combustion"] - table["cap"])


def _table_3(data: Benchmark, before: State, after: State, permits: Floats) -> pd.DataFrame:
    old, new = _with_totals(data, before.co2), _with_totals(data, after.co2)
    change, traders = new - old, _traders(data)
    abated = -(change["covered"] + change["combustion"])
    noise = _NOISE * (old["covered"] + old["combustion"])
    abated = abated.where(abated.abs() > noise)
    leakage = (change["non_trading"] / abated)[traders]
    net = pd.Series(np.nan, change.index)
    if OTHERS in change.index:
        if abs(fall := -change.at[TRADING, "total"]) > noise[TRADING]:
            net[WORLD] = change.at[OTHERS, "total"] / fall
        leakage[OTHERS] = change.at[OTHERS, "total"] / abated[TRADING]
        leakage[WORLD] = leakage[TRADING] + leakage[OTHERS]
    sales = _with_totals(data, pd.DataFrame({"Mt": permits - after.capped}, before.co2.index))
    table = pd.DataFrame(percent_change(old.to_numpy(), new.to_numpy()), old.index, old.columns)
    table.insert(0, "permit_sales", sales["Mt"].mask(sales["Mt"].abs() < noise, 0.0)[traders])
    welfare = _weighted(data, percent_change(before.utility, after.utility), before.spending)
    return table.assign(leakage=100 * leakage, welfare=welfare, net_leakage=100 * net)


def _table_4a(data: Benchmark, before: State, after: State) -> pd.DataFrame:
    """Return statistics of each sector's changes, over the trading regions that have the sector."""
    parts = []
    for variable in ("output", "capital"):
        changes = pd.DataFrame(percent_change(getattr(before, variable), getattr(after, variable)))
        spread = changes.loc[:, data.trading].T.agg(["mean", "std", "max", "min"]).T
        labels = {"sector": data.world.activities, "variable": variable}
        parts.append(pd.DataFrame({"group": np.array(GROUPS)[data.group], **labels}).join(spread))
    order = np.argsort(data.group, kind="stable")
    return pd.concat([part.iloc[order] for part in parts], ignore_index=True)


def _table_4b(data: Benchmark, before: State, after: State) -> pd.DataFrame:
    """Return the changes in capital and its real rental, by trading region and sector group."""
    member = np.eye(len(GROUPS))[data.group]
    capital, rents = (
        percent_change(
            *(getattr(state, name).T[data.trading] @ member for state in (before, after))
        )
        for name in ("capital", "rents")
    )
    index = pd.MultiIndex.from_product([_traders(data)[:-1], GROUPS], names=["region", "group"])
    rental = percent_change(100 + capital, 100 + rents)
    return pd.DataFrame({"capital": capital.ravel(), "rental": rental.ravel()}, index).reset_index()
