"""Export a bundle as an Excel workbook: the square SAM with SUM formulas, and a sheet per table.

With several regions, the sheet SAM lists all cells, and each region's square links to that list.
"""

import io
import re
import zipfile
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import starmap
from math import isinf
from pathlib import Path
from typing import Any, NamedTuple
from xml.sax.saxutils import escape

import numpy as np
import pandas as pd
from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell
from openpyxl.styles import Font

from samloom.accounts import Sam
from samloom.bundle import Bundle
from samloom.core.files import save
from samloom.errors import InputError
from samloom.export._content import Export, by_sets, facts, long_cells, parameters, rows
from samloom.export._names import short_names
from samloom.tables.formats.saving import EXCEL_COLUMNS, EXCEL_ROWS
from samloom.tables.grid import column_letters
from samloom.tables.layouts.detection import EXPORT_SHEETS

_BOLD = Font(name="Calibri", size=11, bold=True)
_NO_ROWS = re.compile(rb"<sheetData\s*(?:/>|></sheetData>)")
_LONGEST_TEXT = 32_767  # Excel reports a workbook as corrupt if a cell's text is longer than this.


class _Formula(NamedTuple):
    text: str
    value: float


def write_xlsx(bundle: Bundle, path: Path) -> Export:
    sam, book = bundle.sam, Book()
    tables = {"accounts": sam.accounts, **parameters(bundle)}
    if arrays := by_sets(bundle):
        taken = {name.lower() for name in (*tables, *EXPORT_SHEETS, "parameters")}
        wanted = (f"{name}_values" if name.lower() in taken else name for name in arrays)
        sheets = list(short_names(wanted, 31).values())
        tables["parameters"] = bundle.table("parameters").assign(sheet=sheets)
        tables |= dict(zip(sheets, arrays.values(), strict=True))
    cells, several = long_cells(sam), len(sam.regions) > 1
    longest = max(map(len, [*tables.values(), *([cells] if several else [])]))
    if longest >= EXCEL_ROWS or sam.accounts["region"].value_counts().max() + 3 > EXCEL_COLUMNS:
        raise InputError("the bundle is too large for Excel", file=path, fix="Export it as csv.")
    main, about = EXPORT_SHEETS
    if several:
        book.add(main, rows(cells))
    for region, name in short_names(sam.regions, 27, letter_first=False).items():
        square = _square(sam, region, cells, main if several else "")
        book.add(f"{main} {name}" if several else main, square, corner="B2")
    for name, table in tables.items():
        book.add(name[:31], rows(table))
    book.add(about, [("key", "text"), *facts(bundle)])
    save(path, book.data())
    return Export([path], [])


def _square(sam: Sam, region: str, cells: pd.DataFrame, listed_in: str) -> Iterator[list[Any]]:
    """Yield the worksheet rows of one region's square SAM, with totals.

    If `listed_in` names the sheet that lists all cells, each cell is a link to that sheet.
    """
    totals = sam.totals()[sam.accounts["region"] == region]
    names = pd.Index(totals["account"])
    size, last = len(names), column_letters(len(names))
    here = cells[cells["region"] == region] if listed_in else cells
    payers, values = names.get_indexer(here["col"]), here["value"].to_numpy()
    lines = here.groupby("row").indices
    yield ["", *names, "Total"]
    for row, (name, receipts) in enumerate(zip(names, totals["receipts"], strict=True), 2):
        line: list[Any] = [None] * size
        for k in lines.get(name, ()):
            link = _Formula(f"{listed_in}!D{here.index[k] + 2}", values[k])
            line[payers[k]] = link if listed_in else values[k]
        yield [name, *line, _Formula(f"SUM(B{row}:{last}{row})", receipts)]
    sums = np.append(totals["payments"], totals["receipts"].sum())
    letters = map(column_letters, range(1, size + 2))
    yield [
        "Total",
        *(_Formula(f"SUM({c}2:{c}{size + 1})", s) for c, s in zip(letters, sums, strict=True)),
    ]


class Book:
    """A fast workbook writer: openpyxl creates empty sheets, and this class writes their cells'
    XML.

    ``benchmarks/commands.py`` exports 2.9 times as fast this way as with openpyxl alone. XlsxWriter
    3.3 in constant-memory mode is 1.45 times as fast as openpyxl. openpyxl and PyExcelerate store a
    formula without its value, and PyExcelerate treats text that starts with ``=`` as a formula.
    """

    def __init__(self) -> None:
        self._book = Workbook(write_only=True)
        # Recalculation on load is turned off, because it makes programs ignore the stored values of
        # formulas.
        self._book.calculation.fullCalcOnLoad = False
        self._rows: dict[str, bytes] = {}

    def add(self, title: str, lines: Iterable[Iterable[Any]], corner: str = "A2") -> None:
        sheet = self._book.create_sheet(title)
        sheet.freeze_panes = corner
        sheet.sheet_format.defaultColWidth = 16
        is_square, letters, text = corner != "A2", cache(column_letters), cache(_text)

        @cache
        def style(is_bold: bool, is_large: bool) -> str:
            cell = WriteOnlyCell(sheet)
            if is_bold:
                cell.font = _BOLD
            cell.number_format = "#,##0.00" if is_large else "General"
            return f' s="{cell.style_id}"' if is_bold or is_large else ""

        def stored(content: Any, heading: bool) -> str:
            """Return a worksheet cell's XML after its address: the style, type and value."""
            if isinstance(content, str) or (isinstance(content, float) and isinf(content)):
                return style(heading, False) + text(str(content))
            if isinstance(content, bool):
                return f' t="b"><v>{content:d}</v>'
            if not isinstance(content, _Formula):
                return f"{style(heading, abs(content) >= 0.1) * is_square}><v>{content}</v>"
            look = style(content.text.startswith("SUM"), abs(content.value) >= 0.1)
            return f"{look}><f>{escape(content.text)}</f><v>{content.value}</v>"

        def row(number: int, line: Iterable[Any]) -> bytes:
            cells = [
                f'<c r="{letters(k)}{number}"{stored(c, number == 1 or (is_square and not k))}</c>'
                for k, c in enumerate(line)
                if c is not None and c != ""
            ]
            return f'<row r="{number}">{"".join(cells)}</row>'.encode()

        name = f"xl/worksheets/sheet{len(self._rows) + 1}.xml"
        self._rows[name] = b"".join(starmap(row, enumerate(lines, 1)))

    def data(self) -> bytes:
        draft, final = io.BytesIO(), io.BytesIO()
        self._book.save(draft)
        with zipfile.ZipFile(draft) as old, zipfile.ZipFile(final, "w") as new:
            for member in old.infolist():
                content = old.read(member)
                if member.filename in self._rows:
                    head, tail = _NO_ROWS.split(content)
                    filled = head, self._rows[member.filename], tail
                    content = b"%b<sheetData>%b</sheetData>%b" % filled
                new.writestr(member, content)
        return final.getvalue()


def _text(content: str) -> str:
    """Return the XML for a text cell, which stays text even if it looks like a formula."""
    plain = escape(ILLEGAL_CHARACTERS_RE.sub(" ", content[:_LONGEST_TEXT]), {"\r": "&#13;"})
    spaces = ' xml:space="preserve"' * (plain != plain.strip())
    return f' t="inlineStr"><is><t{spaces}>{plain}</t></is>'
