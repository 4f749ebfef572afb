"""Tables that were computed on the spot, as a workbook or as CSV files."""

from collections.abc import Iterable, Mapping
from pathlib import Path

import pandas as pd

from samloom.accounts import Note
from samloom.bundle.outside import beside, destination
from samloom.core.files import save
from samloom.errors import InputError
from samloom.export._content import rows
from samloom.export._csv import save_tables
from samloom.export._xlsx import Book
from samloom.tables.formats.saving import EXCEL_ROWS


def write_tables(
    tables: Mapping[str, pd.DataFrame],
    notes: Iterable[Note],
    path: Path,
    name: str,
    inputs: Iterable[Path] = (),
) -> list[Path]:
    """Write to a workbook; or the first table to a CSV file, and the others beside it.

    In a folder the main file is called `name`. None of the `inputs` is ever replaced.
    """
    tables = {**tables, "notes": pd.DataFrame(list(notes), columns=["kind", "text"])}
    is_book = path.suffix.lower() == ".xlsx"
    path = destination(path, name, ".xlsx" if is_book else ".csv")
    files = [path] if is_book else [path, *(beside(path, other) for other in list(tables)[1:])]
    kept = [file.resolve() for file in inputs]
    for file in (file for file in files if file.exists() and any(map(file.samefile, kept))):
        raise InputError("is an input, and would be lost", file=file, fix="Give -o another name.")
    if not is_book:
        save_tables(dict(zip(files, tables.values(), strict=True)))
        return files
    if max(map(len, tables.values())) >= EXCEL_ROWS:
        raise InputError("a table is too large for Excel", file=path, fix="Write CSV.")
    book = Book()
    for title, table in tables.items():
        book.add(title, rows(table))
    save(path, book.data())
    return files
