"""A ready-made SAM, square or long, in any format that the table reader takes."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Literal

from samloom.accounts import Convention, Sam
from samloom.core.keys import checked
from samloom.errors import InputError, listing
from samloom.sources.shared.subsidies import with_subsidies
from samloom.tables import Readable, fold, read_sam_file, with_accounts
from samloom.tables.layouts.frame import Columns, Rows


@checked
def read(
    *,
    file: Path,
    accounts: Readable | None = None,
    sheet: str | int | None = None,
    units: str = "",
    year: int | None = None,
    region: str | None = None,
    member: str | None = None,
    cells: str | None = None,
    header: Rows | None = None,
    labels: Columns | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    zeros: Sequence[str] = (),
    ignore: Sequence[str] = (),
    keep: Sequence[str] = (),
    add_repeated: bool = False,
    transpose: bool = False,
    pairs: Sequence[str] = (),
    sector_imports: Literal["competing", "inputs"] | None = None,
    government_pays_activities: Literal["purchases", "subsidies"] | None = None,
    require_answers: bool = False,
) -> Sam:
    """Read a ready-made SAM, square or long.

    See docs/reference/files.md.

    Parameters
    ----------
    file
        The SAM, in which columns pay rows.
    accounts
        The account list, which gives each account's kind. Without it, every kind is unknown.
    sheet
        The name of a workbook's sheet. If it is left out, the one sheet that holds a SAM is read.
    units
        The units to record. No figure is converted.
    year
        The year to record.
    region
        The name for the region of a file that has none, or the one to pick from a file that has
        several. If it is left out, all are read.
    member
        The file to read in a zip archive that holds several.
    cells
        The range that holds the table, labels included, as in ``"B4:N16"``. It is needed where a
        sheet holds a second table.
    header
        The row that names the accounts of a square table, counted from 1. With a list, as in
        ``[5, 6]``, a name is the cells in those rows, joined by a space. If it is left out, it is
        the row that shares most labels with a column.
    labels
        The column that names the accounts, as a letter or counted from 1. A list joins several
        columns.
    decimal
        The decimal mark. By default it is inferred from the cells: see
        docs/reference/files.md#number-formats.
    encoding
        The code page of a text file that is not in Unicode, such as ``"cp1251"`` or ``"gbk"``. If
        it is left out, such a file is read as Windows-1252, with a warning.
    zeros
        Marks that stand for 0 in this file, such as ``["NA"]``. Any other mark of a missing value
        is an error.
    ignore
        The labels of rows or columns that are not accounts.
    keep
        The labels of accounts that would otherwise be set aside as totals.
    add_repeated
        Add up the cells that a long file gives more than once. Otherwise they are an error.
    transpose
        Whether the file's rows pay its columns, so that it must be transposed.
    pairs
        Rows and columns that are one account under two names, as in ``["Savings=Investment"]``.
        They are needed only where the pairing cannot be inferred from position and balance.
    sector_imports
        What an account of kind ``sector`` buys from the rest of the world: competing imports of its
        own product, or imported inputs. Every step and model follows this setting.
    government_pays_activities
        What the government's direct payments to activities are. Subsidies become a negative tax on
        production, and are not part of GDP. By default they are purchases, with a warning.
    require_answers
        Whether an ambiguity in the SAM that changes results is an error, and not a warning.
        `samloom init` sets it.

    Examples
    --------
    >>> from samloom.shipped import folder
    >>> from samloom.sources import sam
    >>> island = sam.read(file=folder("examples") / "island.csv", units="million USD")
    >>> island
    <Sam: 11 accounts, 46 cells, million USD>
    >>> print(island.notes[0].text)
    set aside as totals: 'Total'
    """
    sam = read_sam_file(
        file,
        sheet=None if sheet is None else str(sheet),
        member=member,
        cells=cells,
        header=header,
        labels=labels,
        decimal=decimal,
        encoding=encoding,
        zeros=zeros,
        ignore=ignore,
        keep=keep,
        add_repeated=add_repeated,
        pairs=pairs,
    ).sam
    if region is not None:
        sam = _one_region(sam, region, file)
    if transpose:
        sam = replace(sam, matrix=sam.matrix.T).with_note("info", "the table was transposed")
    if accounts is not None:
        sam = with_accounts(sam, accounts, encoding=encoding, require_answers=require_answers)
    if sector_imports is not None:
        sam = sam.with_convention(
            "sector_imports", Convention(sector_imports, "its recipe says so")
        )
    sam = with_subsidies(sam, government_pays_activities, require_answer=require_answers)
    return replace(sam, units=units, year=year) if units or year is not None else sam


def _one_region(sam: Sam, region: str, file: Path) -> Sam:
    chosen = sam.accounts["region"].map(fold).isin(["", fold(region)]).to_numpy()
    if not chosen.any():
        fix = f"Its regions are {listing(sam.regions)}."
        raise InputError(f"has no region {region!r}", file=file, fix=fix)
    accounts = sam.accounts[chosen].assign(region=region)
    return replace(sam, accounts=accounts, matrix=sam.matrix[chosen][:, chosen])
