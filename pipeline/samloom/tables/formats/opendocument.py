"""Read OpenDocument spreadsheets (ods) directly from their XML.

calamine is not used, for two reasons. A few bytes can repeat a cell a billion times, which calamine
expands before the size can be checked. It also returns error cells as blanks.
"""

import io
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

from samloom.tables import limits
from samloom.tables.formats.contents import open_zip, read_member
from samloom.tables.formats.excel import UNCALCULATED
from samloom.tables.grid import Cell

_TABLE, _OFFICE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office", "text")
)
_Runs = list[tuple[Cell, int]]


class Ods:
    format = "ods"

    def __init__(self, data: bytes, file: str | Path) -> None:
        self.file = file
        self.sheets: dict[str, list[tuple[_Runs, int]]] = {}
        with open_zip(data, file) as archive:
            xml = read_member(archive, "content.xml", file)
        rows: list[tuple[_Runs, int]] = []
        for _, element in ElementTree.iterparse(io.BytesIO(xml)):
            if element.tag == f"{_TABLE}table-row":
                rows.append((_runs(element), int(element.get(f"{_TABLE}number-rows-repeated", 1))))
                element.clear()
            elif element.tag == f"{_TABLE}table":
                while rows and not rows[-1][0]:
                    rows.pop()
                self.sheets[element.get(f"{_TABLE}name", "Sheet")], rows = rows, []
        self.names = list(self.sheets)
        self.hidden: set[str] = set()

    def rows(self, name: str) -> Iterator[list[Cell]]:
        rows = self.sheets[name]
        width = max((sum(times for _, times in runs) for runs, _ in rows), default=0)
        limits.check_extent(sum(times for _, times in rows), width, self.file, name)
        for runs, repeats in rows:
            cells = [value for value, times in runs for _ in range(times)]
            for _ in range(repeats):
                yield cells


def _runs(row: ElementTree.Element) -> _Runs:
    runs = [(_value(cell), int(cell.get(f"{_TABLE}number-columns-repeated", 1))) for cell in row]
    while runs and runs[-1][0] == "":
        runs.pop()
    return runs


def _value(cell: ElementTree.Element) -> Cell:
    kind = cell.get(f"{_OFFICE}value-type")
    text = " ".join(_text(paragraph) for paragraph in cell.findall(f"{_TEXT}p"))
    number = cell.get(f"{_OFFICE}value")
    if kind in ("float", "currency", "percentage") and number:
        failed = text.startswith(("#", "Err:")) and text.strip("#")
        return text if failed else float(number)
    if not text and kind != "string" and cell.get(f"{_TABLE}formula"):
        return UNCALCULATED
    stored = (cell.get(f"{_OFFICE}{key}-value") for key in ("date", "time", "boolean", "string"))
    return next(filter(None, stored), text)


def _text(element: ElementTree.Element) -> str:
    if element.tag in (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break"):
        return " "
    return (element.text or "") + "".join(_text(child) + (child.tail or "") for child in element)
