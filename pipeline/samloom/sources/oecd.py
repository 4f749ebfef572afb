"""The OECD's harmonised national input-output tables, in current US dollars.

A `ttl` file has total flows, and imports by product as a negative column. A `dom` file has domestic
flows, and each user's imports in separate rows. In both, the product taxes that were paid abroad
are part of the price of imports, and so are paid to the rest of the world.
"""

import re
from dataclasses import replace
from pathlib import Path

from samloom.accounts import Note, Sam
from samloom.core.keys import checked
from samloom.errors import InputError, listing
from samloom.sources.shared.generic_tables import symmetric
from samloom.sources.shared.line_rules import EXPORTS, IGNORE, IMPORTS, OUTPUT, LineRules
from samloom.sources.shared.titles import year_in
from samloom.tables import CodedTable, TableFile, fold, is_total_name, read_table, rounding_unit

_TARGETS = {
    "hfce": "households",
    "npish": "households",
    "dpabr": "households",
    "cons_abr": "households",
    "ggfc": "government",
    "gfcf": "saving",
    "invnt": "inventories",
    "cons_nonres": EXPORTS,
    "expo": EXPORTS,
    "impo": IMPORTS,
    "txs_imp_fnl": IMPORTS,
    "txs_int_fnl": "product_tax",
    "ttl_int_fnl": IGNORE,
    "valu": "value_added",
    "output": OUTPUT,
}
_INCOMES = {"labr": "labour", "otxs": "production_tax", "cfc": "capital", "nops": "capital"}
"""The account for each component of value added. The OECD's 2025 edition has these rows."""
_REQUIRED = ("hfce", "ggfc", "gfcf", "expo", "txs_int_fnl", "valu")
# A published total may differ from its parts by this share, in addition to rounding.
_ROUNDING = 1e-4
_FIX = 'For a table with another layout, use kind = "input-output".'


@checked
def read(
    *,
    file: Path,
    member: str | None = None,
    sheet: str | None = None,
    region: str | None = None,
    year: int | None = None,
) -> Sam:
    """Read the OECD's harmonised input-output table of one country and year.

    See docs/how-to/sources.md#oecd.

    Parameters
    ----------
    file
        A table of total flows, such as ``BEL2020ttl.csv``, or of domestic and imported flows, such
        as ``BEL2020dom.csv``.
    member
        The file to read in a zip archive that holds several.
    sheet
        The sheet to read in a workbook that has several.
    region
        The country's three-letter code. If it is left out, it comes from the file's name. A name
        with another country is refused.
    year
        The year to record. If it is left out, it comes from the file's name. A name with another
        year is refused.

    Examples
    --------
    >>> from samloom.sources import oecd
    >>> sam = oecd.read(file="raw/oecd/BEL2020ttl.csv")
    >>> sam
    <Sam: 57 accounts, 2471 cells, million USD, 2020>
    >>> sam.gdp().round().to_dict("records")
    [{'income': 526264.0, 'spending': 527639.0}]
    """
    table = read_table(TableFile(file=file, sheet=sheet, member=member)).recoded(_row, _column)
    codes = [fold(code) for code in (*table.values.index, *table.values.columns)]
    if absent := [code.upper() for code in _REQUIRED if code not in codes]:
        raise table.error(f"is not an OECD input-output table: it lacks {', '.join(absent)}", _FIX)
    imported = {code: IMPORTS for code in codes if code.startswith("imp_")}
    named = re.match(r"([A-Za-z]{3})_?(\d{4})_?(ttl|dom)", Path(member or file).name)
    if named and region and region.lower() != named[1].lower():
        raise InputError(f"is the table of {named[1]}, and `region` is {region!r}", file=file)
    incomes, notes = _incomes(table)
    return symmetric(
        replace(table, notes=(*table.notes, *notes)),
        LineRules(_TARGETS | imported | incomes, fix=_FIX),
        region=(region or (named[1] if named else "")).lower(),
        units="million USD",
        year=year_in(named[2] if named else "", year, file),
    )


def _incomes(table: CodedTable) -> tuple[dict[str, str], list[Note]]:
    """Return the account for each component of value added, if the components add up to VALU.

    If they do not add up in every column, the components are ignored, with a warning.
    """
    values = table.values.rename(index=fold)
    if not (given := [code for code in _INCOMES if code in values.index]):
        return {}, []
    values = values.loc[["valu", *given], [not is_total_name(code) for code in values.columns]]
    whole, parts = values.iloc[0], values.iloc[1:]
    slack = rounding_unit(values.to_numpy()) * len(values) / 2 + _ROUNDING * whole.abs()
    if not (off := (parts.sum() - whole).abs() > slack).any():
        return _INCOMES | {"valu": IGNORE}, []
    text = f"{listing(map(str.upper, given))} do not add up to VALU in {listing(off.index[off])}, "
    return dict.fromkeys(given, IGNORE), [Note("warning", text + "so value added is not divided.")]


def _row(label: str) -> str:
    """Return a row's code: `D01T02` for `TTL_01T02: Name` or `DOM_01T02`, `A01` for `TTL_A01`."""
    code = _column(label)
    if fold(code) in _TARGETS:
        return code
    return re.sub(r"^(?=\d)", "D", re.sub(r"(?i)^(TTL|DOM)_", "", code))


def _column(label: str) -> str:
    return label.partition(":")[0].strip()
