"""Volumes and prices by account of the user's SAM."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from samloom.accounts import Sam
from samloom.calibration.names import Family, Indices, Name
from samloom.studies.shared.account_books import AccountBooks
from samloom.studies.shared.layouts.folding import Flow, aliases, former_producers, trade_by_account
from samloom.studies.shared.layouts.imports import is_direct
from samloom.studies.shared.treatments import GOODS
from samloom.studies.standard import names
from samloom.studies.standard.carbon_schemes import counts_emissions
from samloom.studies.standard.draft import INSTITUTIONS
from samloom.studies.standard.names import CPI
from samloom.studies.standard.technologies import main_product
from samloom.studies.standard.volumes import Volumes, summed

Rows = dict[str, Any]
"""The rows of one variable: a (benchmark, value) pair for each name."""

_MARKETS: dict[Flow, Family] = {"exports": names.EXPORTED, "imports": names.IMPORTED}
BY_PRODUCT = "output by product"

# These templates name the rows of result variables that have two indices, as in "labour:mining".
IN_USER = Family("{factor}:{account}")
BOUGHT = Family("{account}:{good}")
MADE = Family("{activity}:{good}")
PAID = Family("{payer}>{recipient}")

_INDICES = {
    **dict.fromkeys(("exports", "imports", "sales", "real price", "real user price"), "good"),
    **dict.fromkeys(("real factor price", "capital stock", "new capital"), "factor"),
    **dict.fromkeys(("emissions", "equivalent variation", "real income"), "account"),
    **dict.fromkeys(("income tax", "saving"), "account"),
    "output": "activity",
}
_PAIRS = {
    **dict.fromkeys(("employment", "real factor price", "capital stock", "new capital"), IN_USER),
    "consumption": BOUGHT,
    "transfer": PAID,
    BY_PRODUCT: MADE,
}


def with_index_columns(variables: pd.DataFrame, sam: Sam) -> pd.DataFrame:
    """Return the variables with a column for each index."""
    keys = zip(variables["variable"].tolist(), variables["name"].tolist(), strict=True)
    return variables.reset_index(drop=True).join(_index_columns(tuple(keys), sam))


def indices_of(variable: str, name: str, sam: Sam) -> Mapping[str, str]:
    """Return a result row's labels by index, such as {"good": "rice"}.

    A name with two labels is looked up among the SAM's pairs of accounts, and is not parsed.
    """
    if variable in _PAIRS and (pair := _pairs(sam)[_PAIRS[variable]].get(name)):
        return pair.labels
    return {_INDICES[variable]: name} if variable in _INDICES else {}


@lru_cache(maxsize=2)
def _index_columns(keys: tuple[tuple[str, str], ...], sam: Sam) -> pd.DataFrame:
    """Return the index columns, cached because most years have the same variables."""
    return pd.DataFrame([indices_of(*key, sam) for key in keys])


@lru_cache(maxsize=2)
def _pairs(sam: Sam) -> dict[Family, dict[str, Name]]:
    everyone = [*sam.accounts["account"], *former_producers(sam).values()]
    sets = {
        IN_USER: (sam.names("factor"), everyone),
        BOUGHT: (sam.names("household"), sam.names(*GOODS)),
        PAID: [sam.names(*INSTITUTIONS)] * 2,
    }
    found = {family: {name: name for name in family.over(*sets[family]).flat} for family in sets}
    return found | {MADE: {name: name for name in joint_products(sam)}}


@lru_cache(maxsize=2)
def joint_products(sam: Sam) -> dict[Name, bool]:
    """Map each product of a multi-product activity to whether it is a secondary product."""
    books = AccountBooks(sam)
    made = {activity: books.receipts(activity) for activity in books.of("activity")}
    return {
        MADE(activity, good): good != main_product(books, activity)
        for activity, goods in made.items()
        for good in goods
        if len(goods) > 1
    }


def by_account(flows: Volumes, sam: Sam) -> dict[str, Rows]:
    """Return a solution's volumes and prices by account, for each variable."""
    solution, of = flows.solution, flows.labels
    sets, producers = solution.economy.indices, former_producers(sam)
    prices = (solution.prices / solution.prices[CPI]).to_dict()
    emitted = counts_emissions(solution.economy, solution.economy.flows["commodity"]).to_numpy()
    tables = {
        "output": _renamed(_output(flows), producers),
        "exports": _trade(flows, sam, "exports"),
        "imports": _trade(flows, sam, "imports"),
        "sales": flows.by_account(of.within("sales") & of.is_sold),
        BY_PRODUCT: _by_product(flows, sets, sam),
        "emissions": _renamed(flows.by_account(emitted), producers),
        "real price": _prices(prices, sets, names.GOOD),
        "real user price": _prices(_user_prices(flows), sets, names.GOOD),
        "real factor price": _renamed(_prices(prices, sets, names.FACTOR), former_users(sam)),
    }
    # A merged export or import account takes the price of its good's export or import market.
    for flow, market in _MARKETS.items():
        known = _prices(prices, sets, market)
        tables["real price"] |= {
            old: known[heir]
            for old, heir in aliases(sam, flow).items()
            if heir in known and old in tables[flow]
        }
    return tables


@lru_cache(maxsize=2)
def former_users(sam: Sam) -> dict[str, str]:
    """Map the names of employment rows to the names that use the SAM's original sectors.

    The names differ where the model has merged a sector with the good that it makes.
    """
    producers, factors = former_producers(sam), sam.names("factor")
    return {IN_USER(f, a): IN_USER(f, b) for f in factors for a, b in producers.items()}


def own_name(market: Name) -> str:
    """Return a market's name in the results: its good, its factor, or its factor and user."""
    labels = market.labels
    if "account" in labels:
        return IN_USER(labels["factor"], labels["account"])
    return labels.get("factor") or labels["good"]


def _renamed(rows: Rows, new: Mapping[str, str]) -> Rows:
    return {new.get(name, name): row for name, row in rows.items()}


def _output(flows: Volumes) -> Rows:
    """Return each activity's output at its products' benchmark prices, including output taxes."""
    of = flows.labels
    made, priced = (flows.by_account(of.is_sold & of.within(p)) for p in ("production", "mix"))
    return {a: own * (priced[a][0] / own[0]) if a in priced else own for a, own in made.items()}


def _by_product(flows: Volumes, sets: Indices, sam: Sam) -> Rows:
    """Return the output of each product by each multi-product activity."""
    of = flows.labels
    bought = np.flatnonzero(of.within("supply") & of.is_input)
    is_product = np.isin(of.market, [names.DOMESTIC.name, names.SHIPPED.name])
    sold = np.flatnonzero(of.within("mix") & is_product)
    makers = [sets[market].labels.get("activity", "") for market in of.commodity[bought]]
    keys = map(MADE, [*makers, *of.account[sold]], [*of.account[bought], *of.item[sold]])
    lines, joint = np.concatenate([bought, sold]), joint_products(sam)
    made = summed(keys, flows.benchmark[lines], flows.volume[lines])
    return {name: row for name, row in made.items() if name in joint}


def _prices(prices: Mapping[str, float], sets: Indices, family: Family) -> Rows:
    markets = (market for market in map(sets.__getitem__, prices) if market.labels)
    return {own_name(m): (1.0, prices[m]) for m in markets if m.family == family.name}


@lru_cache(maxsize=4)
def _benchmark_trade(sam: Sam, side: Flow) -> dict[str, float]:
    world, accounts = sam.mask("world"), sam.accounts["account"]
    cells = sam.matrix if side == "exports" else sam.matrix.T
    benchmark = pd.Series(cells @ world.astype(float), accounts)[sam.mask(*GOODS, "activity")]
    for account in sam.names("margin") if side == "exports" else ():
        # Re-exports count as exports of the goods that they consist of.
        bought = pd.Series(sam.matrix[:, sam.locate([account])].toarray()[:, 0], accounts)
        goods = bought[sam.mask("commodity", "sector") & (bought != 0).to_numpy()]
        if benchmark[account] and goods.sum():
            benchmark[goods.index] += benchmark[account] * goods / goods.sum()
            benchmark[account] = 0.0
    return dict(benchmark[benchmark != 0].items())


def _trade(flows: Volumes, sam: Sam, side: Flow) -> Rows:
    """Return the volume of exports or imports by account, at the benchmark and in the solution.

    Each is the SAM's value, which includes trade that is fixed in volume, plus the model's change.
    """
    of = flows.labels
    parts = ["supply", "shipping", "export"] if side == "exports" else ["import", "production"]
    moving = flows.by_account(of.within(*parts) & of.is_traded)
    table: Rows = {}
    for account, value in _benchmark_trade(sam, side).items():
        before, after = moving.get(account, (0.0, 0.0))
        table[account] = value * flows.trend + np.array([0.0, after - before])
    for account in filter(is_direct, list(table)):
        users = flows.by_account((of.commodity == names.GOOD(account)) & of.is_input)
        whole, total = table.pop(account), sum(users.values())
        shares = {user: own / total * whole for user, own in users.items()}
        order = sorted({*table, *shares})
        table = {name: table.get(name, 0.0) + shares.get(name, 0.0) for name in order}
    return trade_by_account(sam, table, side)


def _user_prices(flows: Volumes) -> dict[str, float]:
    """Return each good's Laspeyres index of real user prices, including taxes and permits."""
    of = flows.labels
    cost = flows.benchmark * flows.wedge * flows.price / flows.solution.prices[CPI]
    permits = (of.reference == 0) & (of.nest == "fuel")
    cost += np.bincount(of.holder, cost * permits)[of.holder]
    bought = of.is_good & of.is_input & (flows.benchmark > 0)
    sums = summed(of.commodity[bought], (flows.benchmark * of.reference)[bought], cost[bought])
    return {market: now / before for market, (before, now) in sums.items() if before > 0}
