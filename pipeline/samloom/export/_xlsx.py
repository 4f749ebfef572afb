"""A workbook: the square SAM with live totals, and a sheet for each table.

With several regions the sheet SAM lists all cells, and each region's square refers to that list.
"""

import io
import re
import zipfile
from collections.abc import Iterable, Iterator
from math import isinf
from pathlib import Path
from typing import Any, NamedTuple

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
_UNCALCULATED = re.compile(rb"</f><v\s*(?:/>|></v>)")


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
    """One region's cells, or references to their lines in the sheet `listed_in`, and totals."""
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
    """openpyxl stores a formula without its value, so the values are put in afterwards."""

    def __init__(self) -> None:
        self._book = Workbook(write_only=True)
        self._book.calculation.fullCalcOnLoad = False  # That flag tells readers to distrust values.
        self._values: dict[str, list[float]] = {}

    def add(self, title: str, lines: Iterable[Iterable[Any]], corner: str = "A2") -> None:
        sheet = self._book.create_sheet(title)
        sheet.freeze_panes = corner
        sheet.sheet_format.defaultColWidth = 16
        values = self._values[f"xl/worksheets/sheet{len(self._values) + 1}.xml"] = []
        is_square = corner != "A2"

        def stored(content: Any, heading: bool) -> Any:
            content = str(content) if isinstance(content, float) and isinf(content) else content
            if isinstance(content, _Formula):
                values.append(float(content.value))
                cell = WriteOnlyCell(sheet, f"={content.text}")
                heading = content.text.startswith("SUM")
            elif isinstance(content, str) and content:
                cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", content))
                cell.data_type = "s"
            elif is_square and content:
                cell = WriteOnlyCell(sheet, content)
            else:
                return None if content == "" else content
            if is_square and cell.data_type != "s":
                size = abs(content.value if isinstance(content, _Formula) else content)
                cell.number_format = "#,##0.00" if size >= 0.1 else "General"
            if heading:
                cell.font = _BOLD
            return cell

        for row, line in enumerate(lines):
            sheet.append([stored(c, not row or (is_square and not k)) for k, c in enumerate(line)])

    def data(self) -> bytes:
        draft, final = io.BytesIO(), io.BytesIO()
        self._book.save(draft)
        with zipfile.ZipFile(draft) as old, zipfile.ZipFile(final, "w") as new:
            for member in old.infolist():
                first, *others = _UNCALCULATED.split(old.read(member))
                pairs = zip(self._values.get(member.filename, []), others, strict=True)
                new.writestr(member, first + b"".join(b"</f><v>%r</v>%b" % pair for pair in pairs))
        return final.getvalue()
