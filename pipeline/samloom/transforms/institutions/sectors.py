"""Incomes and transfers between institutions, estimated from the SNA's sector accounts.

The accounts say what each sector pays and receives of a transaction, but not to whom.

- Gross: every payer divides its payments as the receipts are divided, except that the rest of the
  world does not pay itself. That is the maximum-entropy estimate with those totals.
- Net: with n the net receipts, j pays i the amount max(n_i, 0) max(−n_j, 0) / Σ max(n, 0).
"""

from collections.abc import Mapping
from typing import Literal

import numpy as np
import pandas as pd

from samloom.accounts import Note
from samloom.core.numbers import figure, ratio
from samloom.errors import InputError, listing
from samloom.transforms.institutions.draft import Draft
from samloom.transforms.institutions.sector_accounts import DOMESTIC, SECTORS, SectorAccounts
from samloom.transforms.shared.measures import Mask
from samloom.transforms.shared.standard import STANDARD

Transfers = Literal["gross", "net"]

ADDED = ("income_tax", *SECTORS, "saving")
UNCERTAINTY_CODES = ("D1", "D2", "B2", "B8")
"""The SNA codes that the key `uncertainty` may name."""

_ON_PRODUCTS = ("product", "import", "export")


def domestic_income(books: SectorAccounts) -> float:
    """Return domestic factor income: compensation of employees plus operating surplus."""
    return float(books.flows("D1")[0][DOMESTIC].sum() + _surplus(books).sum())


def add_sectors(
    draft: Draft, books: SectorAccounts, how: Transfers, *, capital_transfers: bool
) -> tuple[pd.DataFrame, dict[str, Mask]]:
    """Add incomes and transfers to the draft SAM, from the sector accounts.

    Return a table of who pays whom, and a mask of the SAM's accounts for each institution.
    """
    _require_factors(draft, books)
    _clear(draft)
    groups = {}
    for name in ADDED:
        kind, role, _ = account = STANDARD[name]
        present = draft.of(kind, role=role)
        groups[name] = present if present.any() else draft.open(name, account)
    _add_incomes(draft, books, groups)
    tables = _transactions(draft, books, how, capital_transfers)
    for item, table in tables.items():
        for (payee, payer), value in table.stack().items():
            if item == "D5" and payer in ("households", "enterprises"):
                draft.pay(groups["income_tax"], groups[payer], value, draft.fixed)
                payer = "income_tax"
            if item != "D9" or capital_transfers:
                draft.pay(groups[payee], groups[payer], value, draft.fixed)
    draft.pass_on(groups["saving"], draft.of("investment") & ~groups["saving"], funded=True)
    paid = pd.concat(tables, names=["transaction", "payee"]).rename_axis(columns="payer").stack()
    return paid[paid != 0].rename("value").reset_index(), groups


def published_saving(books: SectorAccounts, *, capital_transfers: bool) -> pd.Series:
    """Return gross saving by sector, as published or as net lending implies; otherwise NaN."""
    grants = books.get("received", "D9").fillna(0.0) - books.get("paid", "D9").fillna(0.0)
    invested = books.balance("P5G", "paid").mask(lambda own: own.index == "world", 0.0)
    implied = books.balance("B9") + invested + books.balance("NP", "paid").fillna(0.0) - grants
    saving = books.balance("B8G").fillna(books.balance("B12")).fillna(implied)
    return saving + grants * capital_transfers


def _require_factors(draft: Draft, books: SectorAccounts) -> None:
    labour, plain = draft.of("factor", role="labour"), draft.of("factor", role="")
    if plain.any() or not labour.any() or not (draft.of("factor") & ~labour).any():
        raise InputError(
            "cannot be used, as the table does not divide value added into labour and capital",
            file=books.file,
            fix="Give each factor its role, or divide value added with the step `split` and then "
            "give these accounts to the step `institutions`.",
        )


def _clear(draft: Draft) -> None:
    """Remove the existing incomes and transfers from a table that is already closed."""
    if not draft.flows[:, draft.of("factor")].any():
        return
    world, homes = draft.of("world"), draft.of("household")
    others = draft.flows * ~draft.table
    text = "The SAM was closed already, and the sector accounts replace its incomes and transfers."
    if others[np.ix_(world, homes)].any() or others[np.ix_(homes, world)].any():
        text += (
            " Any spending on travel between households and the rest of the world is dropped "
            "with those transfers."
        )
    draft.notes.append(Note("warning" if "travel" in text else "assumption", text))
    draft.flows -= others


def _surplus(books: SectorAccounts) -> pd.Series:
    surplus, whole = books.balance("B2A3G")[DOMESTIC], books.whole("B2A3G")
    if surplus.isna().any() or surplus.sum() <= 0 or abs(surplus.sum() - whole) > 0.02 * whole:
        cause = "does not give the operating surplus of households, corporations and government"
        raise books.error(
            cause, "B2A3G", "Give B2 and B3 gross, separately or together, for each sector."
        )
    return surplus


def _add_incomes(draft: Draft, books: SectorAccounts, groups: Mapping[str, Mask]) -> None:
    """Distribute the factor incomes and tax revenue in the table to the institutions."""
    labour, world = draft.of("factor", role="labour"), groups["world"]
    wages, earned = books.flows("D1")
    draft.expect(
        "compensation of employees", ["D1"], draft.table & labour[:, None], wages[DOMESTIC].sum()
    )
    draft.pay(labour, world, wages["world"], draft.fixed)
    draft.pay(world, labour, earned["world"], draft.fixed)
    draft.pass_on(groups["households"], labour)
    capital, surplus = draft.of("factor") & ~labour, _surplus(books)
    income = draft.gaps() @ capital
    for name, value in surplus.items():
        draft.pay(groups[name], capital, income * value / surplus.sum(), draft.guessed)
        block = np.outer(groups[name], capital)
        draft.expect(f"the operating surplus of {name}", ["B2"], block, value)
    taxes = draft.of("tax") & ~groups["income_tax"]
    products = draft.of("tax", role=_ON_PRODUCTS)
    codes = ("D21", "D31", "D29", "D39")
    if not any(books.has(code) for code in codes):
        codes = ("D2", "", "", "D3")
    for own, (tax, subsidy) in ((products, codes[:2]), (taxes & ~products, codes[2:])):
        abroad = books.abroad("received", tax) - books.abroad("paid", subsidy)
        payers = next(m for m in (own, taxes, groups["government"]) if m.any())
        draft.pay(world, payers, abroad, draft.fixed)
    draft.pass_on(groups["government"], taxes)
    if taxes.any() and books.has("D2"):
        net = books.get("received", "D2").sum() - books.get("paid", "D3").sum()
        draft.expect("taxes less subsidies", ["D2"], draft.table & taxes[:, None], net)


def _transactions(
    draft: Draft, books: SectorAccounts, how: Transfers, capital_transfers: bool
) -> dict[str, pd.DataFrame]:
    """Return the estimated payee × payer matrix of each transaction."""
    social = ["D61", "D62"] if books.has("D61") or not books.has("D6") else ["D6"]
    optional = ["D8", "D9"] if how == "gross" else ["D8"]
    items = ["D4", "D5", *social, "D7", *(item for item in optional if books.has(item))]
    tables, uneven = {}, []
    for item in dict.fromkeys([*items, *["D9"] * capital_transfers]):
        paid, received = books.flows(item)
        if item == "D6" and books.has("D63"):
            paid, received = (
                a - b for a, b in zip((paid, received), books.flows("D63"), strict=True)
            )
        elif item == "D6":
            text = (
                "D6 is assumed to exclude social transfers in kind. If it includes them, give D63."
            )
            draft.notes.append(Note("warning", text))
        if how == "gross" and abs(gap := received.sum() - paid.sum()) > 1e-9 * paid.abs().sum():
            uneven.append(f"{item} ({figure(gap, signed=True)})")
            received = received - gap * ratio(received.abs(), received.abs().sum())
        estimate = _gross if how == "gross" else _net_tax if item == "D5" else _net
        tables[item] = estimate(paid, received)
    if uneven:
        text = f"Receipts are scaled to equal payments in the transactions {', '.join(uneven)}."
        draft.notes.append(Note("assumption", text))
    rule = {
        "gross": "each sector's payments go to the receivers in proportion to their receipts",
        "net": "each kind of transfer goes from its net payers to its net receivers pro rata",
    }[how]
    text = f"Who pays whom is not published, and is estimated for {listing(tables)}: {rule}."
    draft.notes.append(Note("assumption", text))
    return tables


def _table(values: np.ndarray) -> pd.DataFrame:
    return pd.DataFrame(values, index=list(SECTORS), columns=list(SECTORS))


def _gross(paid: pd.Series, received: pd.Series) -> pd.DataFrame:
    domestic = paid.index != "world"
    payers, payees = (ratio(side * domestic, side[domestic].sum()) for side in (paid, received))
    table = _table((paid[domestic].sum() - received["world"]) * np.outer(payees, payers))
    table.loc["world"], table["world"] = received["world"] * payers, paid["world"] * payees
    return table


def _net(paid: pd.Series, received: pd.Series) -> pd.DataFrame:
    gains, losses = (received - paid).clip(lower=0), (paid - received).clip(lower=0)
    return _table(np.outer(ratio(gains, gains.sum()), losses))


def _net_tax(paid: pd.Series, received: pd.Series) -> pd.DataFrame:
    """Return the payee × payer matrix of income taxes, when transfers are recorded net.

    Domestic sectors pay government in full. Taxes paid abroad are netted from the rest of the
    world's payment to government.
    """
    table = _table(np.zeros((len(SECTORS), len(SECTORS))))
    table.loc["government"] = paid.where(paid.index != "government", 0.0)
    table.loc["government", "world"] -= received["world"]
    return table
