"""The UK's input-output analytical tables, from the Office for National Statistics.

The table is of domestic use at basic prices, by industry or by product. Every user pays the rest of
the world for its imports, and pays the taxes on the products that it buys.
"""

import re
from pathlib import Path

from samloom.accounts import Sam
from samloom.core.keys import checked
from samloom.sources.shared.generic_tables import symmetric
from samloom.sources.shared.line_rules import EXPORTS, IGNORE, IMPORTS, OUTPUT, LineRules
from samloom.sources.shared.titles import title, year_in
from samloom.tables import Book, CodedTable, Layout, fold, read_table

_ROWS = {
    IMPORTS: r"(use of )?import.*",
    "product_tax": r"taxes less subsidies on products",
    "production_tax": r"d29.?d?39|(other )?taxes less subsidies on production",
    "labour": r"d1|compensation of employees",
    "capital": r"gos.*|gross operating surplus.*",
    OUTPUT: r"p1|total output.*",
    IGNORE: r"gva|gross value added.*",
}
_COLUMNS = {
    "households": r"p3 s1[45]",
    "government": r"p3 s13",
    "saving": r"p51g?",
    "inventories": r"p5[23]",
    EXPORTS: r"p61 ?(eu|rw)|p62",
    IGNORE: r"p3 s1|tu|td",
}
_FIX = 'For a table with another layout, use kind = "input-output".'


@checked
def read(*, file: Path, sheet: str | None = None, year: int | None = None) -> Sam:
    """Read the UK's input-output analytical tables, by industry or by product.

    See docs/how-to/sources.md#ons.

    Parameters
    ----------
    file
        An edition's workbook, or its sheet ``IOT`` saved on its own.
    sheet
        The sheet that holds the table, if it is not ``IOT``.
    year
        The year to record. If it is left out, it comes from the table's title. A title with another
        year is refused.

    Examples
    --------
    >>> from samloom.sources import ons
    >>> sam = ons.read(file="raw/ons/ONS_UK_IO_2019.xlsx")
    >>> sam
    <Sam: 114 accounts, 11714 cells, million GBP, 2019>
    >>> sam.gdp().round().to_dict("records")
    [{'income': 2238348.0, 'spending': 2238348.0}]
    """
    book = Book(file)
    grid = book.grid(sheet or ("IOT" if len(book.names) > 1 else None))
    corner = grid.find("P51G") or grid.find("P51")
    if not corner:
        raise grid.error("is not an ONS input-output table: it has no column P51G", fix=_FIX)
    table = read_table(Layout(file=file, header=corner[0][0] + 1), grid=grid).recoded(_bare, _bare)
    targets = _targets(table, _ROWS) | _targets(table.turned(), _COLUMNS)
    if absent := [name for name in (*_ROWS, *_COLUMNS) if name not in {*targets.values(), IGNORE}]:
        raise table.error(f"has no row or column for {', '.join(absent)}", _FIX)
    year = year_in(title(grid), year, file)
    return symmetric(
        table, LineRules(targets, fix=_FIX), region="gbr", units="million GBP", year=year
    )


def _bare(code: str) -> str:
    return " ".join(code.replace("CPA_", "").split())


def _targets(table: CodedTable, patterns: dict[str, str]) -> dict[str, str]:
    return {
        fold(code): target
        for code in table.values.index
        for target, pattern in patterns.items()
        if any(re.fullmatch(pattern, fold(text)) for text in (code, table.names.get(code, "")))
    }
