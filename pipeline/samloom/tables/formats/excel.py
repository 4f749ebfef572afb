"""Read Excel workbooks (xlsx and xls).

calamine reads the values of an xlsx file. It returns a blank for an error cell and for a formula
with no stored value, so such cells are looked up in the file's XML.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from samloom.errors import InputError
from samloom.tables import limits
from samloom.tables.formats.contents import open_zip, read_member
from samloom.tables.grid import column_number

UNCALCULATED = "#FORMULA!"
"""The placeholder for a formula that was saved without its value."""

_BYTES_A_CELL = 64
_FILLED = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Za-z]+)(\d+)["'][^>]*(?<!/)>(?!</)""")
_ON_LOAD = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")
_SUSPECTS = (
    re.compile(rb"""t=["']e["']"""),
    re.compile(rb"<(?:/(?:\w+:)?f>|(?:\w+:)?f\b[^>]*/>)(?!<(?:\w+:)?v>[^<])"),
)
"""Patterns in a sheet's XML for an error cell, and for a formula with no stored value."""


class Xlsx:
    format = "xlsx"

    def __init__(self, data: bytes, file: str | Path) -> None:
        self.data, self.file = data, file
        with open_zip(data, file) as archive:
            limits.check_bytes(sum(i.file_size for i in archive.infolist()), file, "unpacks to")
            self.parts = _sheet_parts(archive, file)
            workbook = next(n for n in archive.namelist() if n.lower().endswith("workbook.xml"))
            self.is_uncalculated = bool(_ON_LOAD.search(read_member(archive, workbook, file)))
        self.book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [s for s in self.book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        self.names = [sheet.name for sheet in sheets]
        self.hidden = {sheet.name for sheet in sheets if sheet.visible != SheetVisibleEnum.Visible}

    def rows(self, name: str) -> Iterator[list[Any]]:
        with open_zip(self.data, self.file) as archive:
            xml = read_member(archive, self.parts[name], self.file)
        height, width, used = _extent(xml)
        limits.check_extent(height, width, self.file, name, used)
        # calamine aborts the process if memory runs out, so allocate the same amount first, which
        # raises a MemoryError instead.
        np.empty(_BYTES_A_CELL * height * width, dtype=np.uint8)
        is_suspect = self.is_uncalculated or any(sign.search(xml) for sign in _SUSPECTS)
        faults = list(_faults(xml, self.is_uncalculated)) if is_suspect else []
        del xml
        rows: list[list[Any]] = self.book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        for row, col, text in faults:
            rows += [[] for _ in range(row + 1 - len(rows))]
            rows[row] += [""] * (col + 1 - len(rows[row]))
            rows[row][col] = text
        for cells in rows:
            yield [str(cell).upper() if isinstance(cell, bool) else cell for cell in cells]


class Xls:
    format = "xls"

    def __init__(self, data: bytes, file: str | Path) -> None:
        import xlrd

        if "EncryptedPackage".encode("utf-16-le") in data:
            raise InputError("is protected by a password", file=file, fix="Save it without one.")
        self.book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), ragged_rows=True)
        self.names = self.book.sheet_names()
        self.hidden = {sheet.name for sheet in self.book.sheets() if sheet.visibility}

    def rows(self, name: str) -> Iterator[list[Any]]:
        import xlrd

        def shown(cell: Any) -> Any:
            if cell.ctype == xlrd.XL_CELL_ERROR:
                return xlrd.error_text_from_code.get(cell.value, "#VALUE!")
            if cell.ctype == xlrd.XL_CELL_DATE:
                return str(xlrd.xldate_as_datetime(cell.value, self.book.datemode))
            if cell.ctype == xlrd.XL_CELL_BOOLEAN:
                return "TRUE" if cell.value else "FALSE"
            return cell.value

        for row in self.book.sheet_by_name(name).get_rows():
            yield [shown(cell) for cell in row]


def _sheet_parts(archive: zipfile.ZipFile, file: str | Path) -> dict[str, str]:
    """Map each sheet's name to the member of the archive that holds it."""
    names = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
    if "xl/workbook.xml" not in names:
        fix = "Save it as xlsx or CSV."
        raise InputError("is not a workbook in a format that samloom reads", file=file, fix=fix)

    def tree(part: str) -> ElementTree.Element:
        return ElementTree.fromstring(read_member(archive, names[part], file))

    targets = {r.get("Id"): r.get("Target", "") for r in tree("xl/_rels/workbook.xml.rels")}
    parts = {}
    for sheet in tree("xl/workbook.xml").iterfind(".//{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        part = posixpath.normpath(posixpath.join("/xl", targets.get(link, "")))
        parts[sheet.get("name", "")] = names.get(part.lstrip("/").lower(), "")
    return parts


def _extent(xml: bytes) -> tuple[int, int, int]:
    """Return the height and width of the filled range, and its size without empty rows and columns.

    The dimensions that a sheet declares are often wrong, so they are not used.
    """
    rows, cols = {b"0"}, {b"A"}
    for cell in _FILLED.finditer(xml):
        cols.add(cell[1])
        rows.add(cell[2])
    width = max(column_number(letters.decode()) for letters in cols) + 1
    return max(map(int, rows)), width, len(rows) * len(cols)


def _faults(xml: bytes, is_uncalculated: bool) -> Iterator[tuple[int, int, str]]:
    """Yield the row, column and text of each error cell and each formula with no stored value.

    Some libraries store 0 for every formula, and mark the workbook for recalculation. Those zeros
    count as missing values.
    """
    row, zeros = -1, []
    for _, line in ElementTree.iterparse(io.BytesIO(xml)):
        if line.tag.rpartition("}")[2] != "row":
            continue
        row, col = int(line.get("r", row + 2)) - 1, -1
        for cell in line:
            letters = cell.get("r", "").rstrip("0123456789")
            col = column_number(letters) if letters else col + 1
            inner = {part.tag.rpartition("}")[2]: part.text for part in cell}
            empty_text = cell.get("t") == "str" and "v" in inner
            if cell.get("t") == "e":
                yield row, col, inner.get("v") or "#VALUE!"
            elif "f" in inner and not (inner.get("v") or empty_text or "is" in inner):
                yield row, col, UNCALCULATED
            elif "f" in inner:
                is_uncalculated &= inner.get("v") == "0"
                zeros += [(row, col, UNCALCULATED)] * is_uncalculated
        line.clear()
    if is_uncalculated:
        yield from zeros
