"""Save rows of cells atomically as text, a workbook or parquet."""

import csv
import gzip
import io
import re
from collections.abc import Iterable
from pathlib import Path
from typing import TextIO

from samloom.core.files import replacing
from samloom.errors import InputError
from samloom.tables.grid import FORMULA, Cell, as_text

_SUFFIXES = (".csv", ".tsv", ".txt", ".csv.gz", ".tsv.gz", ".txt.gz", ".xlsx", ".parquet")
EXCEL_ROWS, EXCEL_COLUMNS = 1_048_576, 16_384


def check_writable(path: str | Path) -> None:
    """Raise if `save_rows` could not write to `path`, so that the error comes before any work."""
    path = Path(path)
    if path.is_dir():
        raise InputError("is a folder", file=path, fix="Name a file.")
    if not path.name.lower().endswith(_SUFFIXES):
        fix = f"End the name with one of {', '.join(_SUFFIXES)}."
        raise InputError("samloom cannot write this format", file=path, fix=fix)


def inert(text: str) -> str:
    """Prefix formula-like text with an apostrophe, so that a spreadsheet will not run it.

    samloom's reader removes the apostrophe.
    """
    return f"'{text}" if FORMULA.match(text) else text


def save_rows(
    rows: Iterable[list[Cell]],
    path: str | Path,
    *,
    delimiter: str = ",",
    decimal: str = ".",
    encoding: str = "utf-8",
    sheet: str = "SAM",
) -> None:
    """Write rows of cells in the format of the path's suffix, keeping every digit of the numbers.

    Text is stored as text. In parquet, the first row gives the column names.
    """
    check_writable(path)
    path = Path(path)
    name = path.name.lower()
    with replacing(path) as draft:
        if name.endswith(".xlsx"):
            _save_workbook(list(rows), draft, sheet, path)
        elif name.endswith(".parquet"):
            _save_parquet(list(rows), draft)
        else:
            with draft.open("wb") as file:
                packed = (
                    gzip.GzipFile(path.name, "wb", fileobj=file) if name.endswith(".gz") else file
                )
                with io.TextIOWrapper(packed, encoding, newline="") as stream:
                    _write_text(rows, stream, delimiter, decimal)


def _write_text(rows: Iterable[list[Cell]], stream: TextIO, delimiter: str, decimal: str) -> None:
    def shown(cell: Cell) -> str:
        if isinstance(cell, str):
            return inert(cell)
        text = as_text(cell)
        if delimiter != "," and re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text):
            # Write 1.234 as 1.2340, so that its decimal mark cannot be read as a thousands
            # separator.
            text += "0"
        return text.replace(".", decimal)

    writer = csv.writer(stream, delimiter=delimiter, lineterminator="\n")
    for row in rows:
        if row and str(row[0]).startswith("# ") and not any(row[1:]):
            stream.write(f"{row[0]}\n")
        else:
            writer.writerow(map(shown, row))


def _save_workbook(rows: list[list[Cell]], draft: Path, title: str, path: Path) -> None:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    if len(rows) > EXCEL_ROWS or max(map(len, rows)) > EXCEL_COLUMNS:
        raise InputError("the table is too large for Excel", file=path, fix="Write CSV or parquet.")
    book = Workbook(write_only=True)
    sheet = book.create_sheet(re.sub(r"[\\*?:/\[\]]", " ", title)[:31])

    def stored(cell: Cell) -> object:
        if not isinstance(cell, str) or not cell:
            return None if cell == "" else cell
        text = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", cell))
        text.data_type = "s"
        return text

    with draft.open("wb") as stream:
        for row in rows:
            sheet.append([stored(cell) for cell in row])
        book.save(stream)


def _save_parquet(rows: list[list[Cell]], path: Path) -> None:
    import pandas as pd

    frame = pd.DataFrame(rows[1:], columns=[as_text(name) for name in rows[0]])
    (frame.set_index("").rename_axis(None) if rows[0][0] == "" else frame).to_parquet(path)
