"""Collapse a national SAM to a closed economy of three sectors with the same GDP.

The model's only tax falls on factors, so each factor payment is scaled by GDP / F, where F is the
sum of all factor payments. The polluting sector keeps the factors of its industries, and buys all
the fuel D that is used domestically outside the fuel industries. The fuel sector keeps the share
min(1, D / cost) of its industries' capital, and produces the rest of D with the mobile factor,
labour. The clean sector has all remaining labour and capital.
"""

from collections import defaultdict
from dataclasses import replace

import pandas as pd

from samloom.accounts import FINAL_USERS, PRODUCTION, Note, Sam
from samloom.core.numbers import figure
from samloom.core.selector import Selector
from samloom.errors import DataError, InputError, listing
from samloom.studies.bovenberg.keys import SECTORS, Collapse
from samloom.studies.shared.account_books import AccountBooks
from samloom.studies.shared.layouts.folding import aliases

_ACCOUNTS = [
    ("fuel", "sector", "", "Fuel"),
    ("polluting", "sector", "", "Polluting good"),
    ("clean", "sector", "", "Clean good"),
    ("labour", "factor", "labour", "Labour, and other mobile inputs"),
    ("capital", "factor", "capital", "Capital"),
    ("factor_tax", "tax", "income", "Tax on labour and capital"),
    ("government", "government", "", "Government"),
    ("households", "household", "", "Households, and all other final users"),
]
_RULES = {
    "factors": "Payments to factors stay with their sector, scaled so that they add up to GDP",
    "fuel": "Fuel used domestically outside the fuel industries is bought by the polluting sector",
    "intermediate": "Other flows between producers are netted out",
    "taxes": "Taxes and subsidies are replaced by one tax on factors",
    "final": "Other final demand and trade are replaced by the households' purchase of two goods",
    "incomes": "Incomes, transfers and saving are replaced by net factor income and one transfer",
}
_EXAMPLE = 'Under [model.collapse], write for example fuel = ["coal"] and polluting = ["steel"].'


def collapse(sam: Sam, keys: Collapse) -> Sam:
    """Return `sam` collapsed to fuel, polluting and clean sectors, with notes on each rule."""
    books = AccountBooks(sam)
    sector = _sectors(sam, books, keys)
    cells = sam.cells
    cells["rule"] = [
        _rule(books, sector, *cell) for cell in zip(cells["row"], cells["col"], strict=True)
    ]
    gdp = float(sam.gdp()["income"].iloc[0])
    fuel = float(cells["value"][cells["rule"] == "fuel"].sum())
    if not fuel > 0:
        raise DataError(
            "no fuel is used domestically outside the fuel industries, so there is nothing to "
            "abate",
            key="model.collapse.fuel",
        )
    paid = _factor_payments(books, sector, cells[cells["rule"] == "factors"], gdp)
    factors = _with_shares(books, _with_fuel_output(books, sector, paid, fuel), keys)
    tax = _measured_tax(books, gdp) if keys.factor_tax is None else keys.factor_tax

    accounts = pd.DataFrame(_ACCOUNTS, columns=["account", "kind", "role", "label"])
    region = sam.regions[0]
    new = sam.with_cells(_cells(factors, tax), accounts.assign(region=region))
    origins = pd.DataFrame(
        [(region, _new_account(books, sector, old), region, old) for old in books.kind],
        columns=["region", "account", "from_region", "from_account"],
    )
    kept = {name: table for name, table in sam.tables.items() if name == "coefficients"}
    new = replace(new, origins=origins, tables=kept)
    if dropped := [name for name in sam.tables if name not in kept]:
        new = new.with_note(
            "info", f"The three-sector model does not use the tables {listing(dropped)}."
        )
    return _with_notes(new, books, sector, cells, keys, tax)


def _sectors(sam: Sam, books: AccountBooks, keys: Collapse) -> dict[str, str]:
    """Return the sector of each production account: fuel, polluting or clean.

    An account that the keys do not list takes the sector of its `base` account, or else that of its
    main product or main producer.
    """
    producers = books.of(*PRODUCTION)
    if set(producers) == set(SECTORS):
        return {sector: sector for sector in SECTORS}
    named = _listed(sam, keys)
    own = {a: named.get(a) or named.get(_main_partner(books, a), "clean") for a in producers}
    return {a: named.get(a) or own.get(books.base[a], own[a]) for a in producers}


def _listed(sam: Sam, keys: Collapse) -> dict[str, str]:
    """Return the sector, fuel or polluting, of each account that `model.collapse` lists."""
    producers = sam.mask(*PRODUCTION)
    selector = Selector(
        sam.accounts, producers, noun="industry or product", prefer="both", aliases=aliases(sam)
    )
    sector_of: dict[str, str] = {}
    for sector, patterns in (("fuel", keys.fuel), ("polluting", keys.polluting)):
        key = f"model.collapse.{sector}"
        if not selector.lines(patterns, key):
            codes = listing(sam.accounts["code"][producers].unique(), most=20)
            raise InputError(f"name the {sector} industries, from {codes}", key=key, fix=_EXAMPLE)
        sector_of |= dict.fromkeys(patterns, sector)
    closest = selector.closest(sector_of, "model.collapse").items()
    return {sam.accounts["account"][line]: sector_of[pattern] for line, pattern in closest}


def _main_partner(books: AccountBooks, account: str) -> str:
    """Return an activity's main product, or a commodity's main producer."""
    if books.kind[account] == "activity":
        made = books.receipts(account, "commodity")
    else:
        made = books.payments(account, "activity") if books.kind[account] == "commodity" else {}
    return max(made, key=made.__getitem__, default="")


def _rule(books: AccountBooks, sector: dict[str, str], row: str, col: str) -> str:
    """Return the key of the rule in `_RULES` that applies to a cell."""
    to, by = books.kind[row], books.kind[col]
    user = by in PRODUCTION or by in FINAL_USERS
    if (to == "factor" and user) or (by == "factor" and to in PRODUCTION):
        return "factors"
    if "tax" in (to, by) or (by in PRODUCTION and to in FINAL_USERS):
        return "taxes"
    made = (to, by) == ("activity", "commodity")
    if sector.get(row) == "fuel" and sector.get(col) != "fuel" and user and not made:
        return "fuel"
    if to in PRODUCTION and by in PRODUCTION:
        return "intermediate"
    return "final" if to in PRODUCTION or by in PRODUCTION else "incomes"


def _factor(books: AccountBooks, account: str) -> str:
    return "labour" if books.role[account] in ("labour", "") else "capital"


def _factor_payments(
    books: AccountBooks, sector: dict[str, str], cells: pd.DataFrame, gdp: float
) -> pd.DataFrame:
    """Return labour and capital payments by sector, scaled to add up to GDP.

    Factors that final users hire count towards the clean sector.
    """
    paid = pd.DataFrame(0.0, index=["labour", "capital"], columns=list(SECTORS))
    sums: dict[tuple[str, str], float] = defaultdict(float)
    for row, col, value in cells[["row", "col", "value"]].to_numpy():
        if books.kind[row] != "factor":
            row, col, value = col, row, -value
        sums[_factor(books, row), sector.get(col, "clean")] += value
    for cell, value in sums.items():
        paid.loc[cell] = value
    if not (paid.sum()[["polluting", "clean"]] > 0).all():
        raise DataError(
            "the polluting industries, and the clean ones that remain, must each pay factors: "
            f"they pay {figure(paid['polluting'].sum())} and {figure(paid['clean'].sum())}",
            key="model.collapse.polluting",
        )
    return paid * (gdp / paid.to_numpy().sum())


def _with_fuel_output(
    books: AccountBooks, sector: dict[str, str], paid: pd.DataFrame, fuel: float
) -> pd.DataFrame:
    """Move factors between the clean and fuel sectors so that fuel output equals `fuel`."""
    bought = sum(
        value
        for industry in books.of("activity", "sector")
        if sector[industry] == "fuel"
        for good, value in books.payments(industry, *PRODUCTION).items()
        if sector[good] != "fuel"
    )
    cost = paid["fuel"].sum() + max(bought, 0.0)
    capital = paid.at["capital", "fuel"] * fuel / max(cost, fuel)
    needed = pd.Series({"labour": fuel - capital, "capital": capital})
    return paid.assign(fuel=needed, clean=paid["clean"] + paid["fuel"] - needed)


def _with_shares(books: AccountBooks, factors: pd.DataFrame, keys: Collapse) -> pd.DataFrame:
    """Return the factor payments with the assumed capital shares applied, and validate them."""
    place = "key 'model.collapse.capital_share'"
    fix = "Assume shares, such as { fuel = 0.5, polluting = 0.35, clean = 0.3 }."
    unnamed = [f for f in books.of("factor") if not books.role[f] and books.receipts(f)]
    if len(keys.capital_share) < len(SECTORS) and (unnamed or not factors.loc["capital"].any()):
        cause = f"the factors {listing(unnamed)} have no role" if unnamed else "it has no capital"
        raise InputError(f"the SAM gives no capital shares, as {cause}", place=place, fix=fix)
    totals, factors = factors.sum(), factors.copy()
    if not totals["clean"] > 0:
        raise DataError("fuel and the polluting industries leave no factors for the clean sector")
    for sector, share in keys.capital_share.items():
        factors[sector] = [(1 - share) * totals[sector], share * totals[sector]]
    for (factor, name), value in factors.stack().items():
        if value < 0:
            cause = f"the {name} sector would pay {figure(value)} to {factor}"
            raise DataError(cause, place=place, fix=fix)
    if not (factors.sum(axis=1) > 0).all():
        raise DataError("the model needs both labour and capital", place=place, fix=fix)
    return factors


def _measured_tax(books: AccountBooks, gdp: float) -> float:
    """Return the ratio of net taxes, including producers' direct payments to government, to GDP."""
    taxpayers = (*PRODUCTION, "factor", "household", "enterprise", "investment")
    revenue = sum(
        sum(books.receipts(tax, *taxpayers).values())
        - sum(books.payments(tax, *PRODUCTION).values())
        for tax in books.of("tax")
    )
    revenue += sum(sum(books.receipts(g, *PRODUCTION).values()) for g in books.of("government"))
    if not 0 <= revenue < gdp:
        raise DataError(
            f"net taxes are {revenue / gdp:.1%} of GDP",
            key="model.collapse.factor_tax",
            fix="Assume a rate, such as 0.4.",
        )
    return revenue / gdp


def _cells(factors: pd.DataFrame, tax: float) -> pd.DataFrame:
    made, earned = factors.sum(), factors.sum(axis=1)
    cells = [(factor, sector, value) for (factor, sector), value in factors.stack().items()]
    cells += [("factor_tax", factor, tax * value) for factor, value in earned.items()]
    cells += [("households", factor, (1 - tax) * value) for factor, value in earned.items()]
    cells += [
        ("fuel", "polluting", made["fuel"]),
        ("polluting", "households", made["polluting"] + made["fuel"]),
        ("clean", "households", made["clean"]),
        ("government", "factor_tax", tax * earned.sum()),
        ("households", "government", tax * earned.sum()),
    ]
    return pd.DataFrame(cells, columns=["row", "col", "value"])


def _new_account(books: AccountBooks, sector: dict[str, str], account: str) -> str:
    """Return the account of the collapsed SAM that takes over `account`."""
    kind = books.kind[account]
    if kind == "factor":
        return _factor(books, account)
    others = {"tax": "factor_tax", "government": "government"}
    return sector.get(account) or others.get(kind, "households")


def _with_notes(
    sam: Sam,
    books: AccountBooks,
    sector: dict[str, str],
    cells: pd.DataFrame,
    keys: Collapse,
    tax: float,
) -> Sam:
    notes = [
        f"The {name} sector comprises {listing([a for a in sector if sector[a] == name], 20)}."
        for name in SECTORS[:2]
    ]
    for rule, text in _RULES.items():
        if len(values := cells["value"][cells["rule"] == rule]):
            notes.append(f"{text}: {len(values)} cells, adding up to {figure(values.sum(), 9)}.")
    notes += [
        f"Capital's share of the {name} sector's factor payments is assumed to be {share:.4g}."
        for name, share in keys.capital_share.items()
    ]
    source = "the ratio of the SAM's net taxes to GDP" if keys.factor_tax is None else "assumed"
    notes.append(f"The factor tax of {tax:.2%} is {source}.")
    notes.append("Elasticities, potential supplies and the end-of-pipe technology are assumed.")
    for text in notes:
        sam = sam.with_note("assumption", text)
    direct = any(books.receipts(t, "factor", "household", "enterprise") for t in books.of("tax"))
    income = any(books.role[t] in ("income", "factor", "") for t in books.of("tax"))
    if keys.factor_tax is None and not (direct and income):
        text = "The SAM shows no taxes on income, so the factor tax is only {rate:.1%}. "
        note = Note.warning(
            text + "Set `factor_tax` under [model.collapse].", "no-income-tax", rate=tax
        )
        sam = replace(sam, notes=(*sam.notes, note))
    return sam
