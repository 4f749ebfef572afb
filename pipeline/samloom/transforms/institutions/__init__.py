"""Add the institutions to a table, from a macro SAM or from sector accounts."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from samloom.accounts import Note, Sam
from samloom.balancing.arguments import CELL_UNCERTAINTY
from samloom.core.keys import checked
from samloom.core.numbers import figure
from samloom.errors import DataError, InputError, listing
from samloom.tables import Readable, table_file
from samloom.transforms.balance.keys import (
    Controls,
    Fixed,
    Limit,
    Positive,
    Priors,
    Reliability,
    Settings,
)
from samloom.transforms.institutions import sectors
from samloom.transforms.institutions.draft import Draft
from samloom.transforms.institutions.macro import add_macro
from samloom.transforms.institutions.matching import Kinds, read_macro
from samloom.transforms.institutions.reconciling import UNCERTAINTY, as_controls, reconciled
from samloom.transforms.institutions.sector_accounts import (
    DOMESTIC,
    SECTORS,
    SectorAccounts,
    read_sector_accounts,
)
from samloom.transforms.scale import scale
from samloom.transforms.shared.measures import value_added_accounts
from samloom.transforms.shared.requirements import require_kinds, require_one_region
from samloom.transforms.update.contradictions import CREDIBLE

BY_YEAR = ("macro", "sector_accounts", "controls", "priors")

_SAME_YEAR = (2 / 3, 1.5)
"""The plausible ratios of the national accounts' size to the table's, for one year and one unit."""

_OF_SECTORS = {"transfers": "gross", "capital_transfers": False, "keep_table": False}


@checked
def institutions(
    sam: Sam,
    *,
    macro: Readable | None = None,
    accounts: Kinds | None = None,
    sector_accounts: Readable | None = None,
    transfers: sectors.Transfers = "gross",
    capital_transfers: bool = False,
    keep_table: bool = False,
    year: int | None = None,
    uncertainty: Limit | dict[str, Limit] = UNCERTAINTY,
    cell_uncertainty: Positive = CELL_UNCERTAINTY,
    reliability: Sequence[Reliability] = (),
    fixed: Sequence[Fixed] = (),
    priors: Priors = (),
    controls: Controls = (),
    max_change: Limit | None = 0.1,
) -> Sam:
    """Add enterprises, income taxes, transfers and saving to a table, and balance the whole.

    This step replaces `close` and `balance`. Give either `macro` or `sector_accounts`, in the
    table's units. See docs/how-to/institutions.md.

    Parameters
    ----------
    sam
        A table or a SAM of one region, with kinds.
    macro
        A macro SAM, square or long. A long one may have a column of years.
    accounts
        The kinds of the macro SAM's accounts: an account list, or an inline table, as in ``{ row =
        "world", dtx = "tax:income" }``. An account that is named as in the table needs none.
    sector_accounts
        The uses and resources of each sector by SNA code. It may have a column of years.
    transfers
        For sector accounts, whether each sector's payments and receipts of a transaction are
        recorded gross or net.
    capital_transfers
        For sector accounts, count capital transfers (D9) among the transfers, and so in saving.
    keep_table
        For sector accounts, change no cell of the table, and make saving the residual.
    year
        The year of the accounts. A table of another year is first scaled to their size.
    uncertainty
        The standard deviation of each figure of the accounts, as a share of that figure. The
        default is an assumption. A table of values is keyed by the macro SAM's accounts, or by
        ``D1``, ``D2``, ``B2`` and ``B8``, with ``"*"`` for the rest.
    cell_uncertainty
        The uncertainty of the table's cells, as in `balance`.
    reliability
        The relative reliability of blocks of cells, as in `balance`.
    fixed
        Cells that keep their values, as in `balance`.
    priors
        Estimates of single cells, such as a good's import duty, as in `balance`.
    controls
        Further control totals, as in `balance`.
    max_change
        The step fails if more than this share of an account's flows in the table would move. It
        does not apply to a table of another year.

    Examples
    --------
    >>> from samloom import read_sam, shipped
    >>> from samloom.transforms.institutions import institutions
    >>> folder = shipped.folder("recipes") / "tables"
    >>> sam = read_sam(folder / "synthetic-nation.csv",
    ...                accounts=folder / "synthetic-nation-accounts.csv")
    >>> new = institutions(sam, macro=folder / "synthetic-nation-macro.csv", year=2020)
    >>> round(new.frame().at["saving", "enterprises"])
    60000
    """
    keys = dict(locals())
    require_one_region(sam, "institutions")
    require_kinds(sam, "institutions")
    _require_keys(keys)
    is_moved = None not in (year, sam.year) and year != sam.year
    shared = {key: keys[key] for key in keys.keys() & Settings.model_fields.keys()}
    shared["max_change"] = None if is_moved else max_change
    settings = Settings.model_construct(**shared)
    year = year or sam.year
    if macro is not None:
        given = read_macro(macro, accounts, sam, year)
        file = table_file(macro).file
        notes = [Note(kind, f"In {file.name}, {text}.") for kind, text in given.notes]
        size = given.gdp()["income"].item() or None
        sam = _of_size(sam, sam.gdp()["income"].item(), size, year, "GDP")
        draft = Draft(replace(sam, notes=(*sam.notes, *notes)), len(given.accounts))
        add_macro(draft, given, file)
        labels = [*given.accounts["account"], "production"]
        return reconciled(draft, as_controls(draft, uncertainty, labels), settings)
    assert sector_accounts is not None
    books, notes = read_sector_accounts(sector_accounts, year)
    income = (sam.mask("factor") & ~value_added_accounts(sam)) @ sam.matrix @ ~sam.mask("world")
    sam = _of_size(sam, income, sectors.domestic_income(books), year, "Factor income")
    sam = replace(sam, notes=(*sam.notes, *notes))
    if keep_table:
        return with_saving_left(sam, books, transfers, capital_transfers=capital_transfers)
    draft, groups = _with_sectors(sam, books, transfers, capital_transfers)
    saving = sectors.published_saving(books, capital_transfers=capital_transfers)
    for name, value in saving.items():
        if value and not np.isnan(value):
            draft.pay(groups["saving"], groups[name], value, draft.guessed)
            block = np.outer(groups["saving"], groups[name])
            draft.expect(f"the saving of {name}", ["B8"], block, value)
        elif value:
            draft.settle(groups["saving"], groups[name])
            text = f"No saving is given for {name}, so it is the residual."
            draft.notes.append(Note("assumption", text))
    return reconciled(draft, as_controls(draft, uncertainty, sectors.UNCERTAINTY_CODES), settings)


def with_saving_left(
    sam: Sam, books: SectorAccounts, transfers: sectors.Transfers, *, capital_transfers: bool
) -> Sam:
    """Close a table with the sector accounts, with saving as the residual.

    The table's cells never change, even if the two publications are of different vintages.
    """
    draft, groups = _with_sectors(sam, books, transfers, capital_transfers)
    left = pd.Series({name: draft.gaps() @ groups[name] for name in DOMESTIC})
    draft.pass_on(groups["saving"], np.any([groups[name] for name in SECTORS], axis=0))
    text = (
        "Institutions are closed with the sector accounts: operating surplus is divided among "
        "institutions as in those accounts, and saving is the residual."
    )
    new = replace(draft.as_sam(draft.flows), notes=(*sam.notes, *draft.notes))
    new = new.with_note("assumption", text)
    published = sectors.published_saving(books, capital_transfers=capital_transfers)[
        DOMESTIC
    ].dropna()
    if published.empty:
        return new
    pairs = ", ".join(f"{n} {left[n]:,.0f} against {v:,.0f}" for n, v in published.items())
    text = f"Saving in the SAM against gross saving in the sector accounts: {pairs}."
    if (left - published).abs().max() > 1e-3 * new.gdp()["income"].sum():
        return new.with_note("warning", f"{text} The two may be of different vintages.")
    return new.with_note("info", text)


def _with_sectors(
    sam: Sam, books: SectorAccounts, transfers: sectors.Transfers, capital_transfers: bool
) -> tuple[Draft, dict[str, np.ndarray]]:
    draft = Draft(sam, len(sectors.ADDED))
    paid, groups = sectors.add_sectors(draft, books, transfers, capital_transfers=capital_transfers)
    draft.sam = draft.sam.with_table("sector_transfers", paid)
    return draft, groups


def _require_keys(keys: dict[str, object]) -> None:
    if (keys["macro"] is None) == (keys["sector_accounts"] is None):
        raise InputError("give either `macro` or `sector_accounts`")
    unused: dict[str, object] = {"accounts": None} if keys["macro"] is None else dict(_OF_SECTORS)
    why = "sector_accounts" if keys["macro"] is None else "macro"
    if keys["keep_table"] and keys["macro"] is None:
        unused |= dict.fromkeys(("reliability", "fixed", "priors", "controls"), ())
        unused |= {"uncertainty": UNCERTAINTY, "cell_uncertainty": CELL_UNCERTAINTY}
        why = "keep_table"
    if clashing := [key for key, default in unused.items() if keys[key] not in (default, [])]:
        raise InputError(f"{listing(clashing)} cannot be combined with `{why}`")


def _of_size(sam: Sam, own: float, wanted: float | None, year: int | None, what: str) -> Sam:
    """Scale the table to the `year` of the national accounts, after checking that the units agree.

    `own` and `wanted` are the aggregate `what` in the table and in the national accounts.
    """
    is_moved = sam.year not in (None, year)
    if wanted is None and is_moved:
        cause = f"the macro SAM has no production accounts, so the table cannot be scaled to {year}"
        raise InputError(cause, key="year", fix="Bring the table to that year with `update`.")
    low, high = CREDIBLE if is_moved else _SAME_YEAR
    if wanted is not None and not low * own < wanted < high * own:
        raise DataError(
            f"{what} is {figure(own)} in the table, and {figure(wanted)} in the accounts",
            fix="Give both in one unit, as with the step `scale`, and check that columns pay rows. "
            "If the accounts are of another year, give the source and this step their `year`.",
        )
    if wanted is not None and is_moved:
        return scale(sam, factor=wanted / own, year=year)
    return replace(sam, year=year)
