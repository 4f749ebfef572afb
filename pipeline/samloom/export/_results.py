"""Write computed tables as a workbook, as CSV files, or as Markdown or LaTeX for a paper."""

from collections.abc import Iterable, Mapping
from itertools import starmap
from pathlib import Path

import pandas as pd

from samloom.accounts import Note
from samloom.bundle.outside import beside, destination
from samloom.core.files import save
from samloom.errors import InputError
from samloom.export._content import rows
from samloom.export._csv import save_tables
from samloom.export._names import short_names
from samloom.export._typeset import latex, markdown, typeset
from samloom.export._xlsx import Book
from samloom.tables.formats.saving import EXCEL_ROWS

_TYPESET = {".md": markdown, ".tex": latex}
_SUFFIXES = (".xlsx", ".csv", *_TYPESET)


def write_tables(
    tables: Mapping[str, pd.DataFrame],
    notes: Iterable[Note],
    path: Path,
    name: str,
    inputs: Iterable[Path] = (),
) -> list[Path]:
    """Write tables to a workbook, Markdown, LaTeX or CSV, and return the files written.

    For CSV, the first table is the main file and the others are written beside it. If `path` is a
    folder, the main file is called `name`. None of the `inputs` is ever overwritten.
    """
    suffix, notes = path.suffix.lower() or ".csv", list(notes)
    if suffix not in _SUFFIXES and not path.is_dir():
        fix = f"End the name with one of {', '.join(_SUFFIXES)}, or name a folder."
        raise InputError("samloom cannot write tables in this format", file=path, fix=fix)
    path = destination(path, name, ".csv" if path.is_dir() else suffix)
    suffix, others = path.suffix.lower(), [*list(tables)[1:], "notes"]
    files = [path, *(beside(path, other) for other in others if suffix == ".csv")]
    kept = [file.resolve() for file in inputs]
    for file in (file for file in files if file.exists() and any(map(file.samefile, kept))):
        raise InputError(
            "is an input file, and would be overwritten", file=file, fix="Give -o another name."
        )
    if suffix in _TYPESET:
        save(
            path, _TYPESET[suffix](starmap(typeset, tables.items()), (note.text for note in notes))
        )
        return files
    tables = {
        **tables,
        "notes": pd.DataFrame([note[:2] for note in notes], columns=["kind", "text"]),
    }
    if suffix == ".csv":
        save_tables(dict(zip(files, tables.values(), strict=True)))
        return files
    if max(map(len, tables.values())) >= EXCEL_ROWS:
        raise InputError("a table is too large for Excel", file=path, fix="Write CSV.")
    book = Book()
    for title, table in zip(short_names(tables, 31).values(), tables.values(), strict=True):
        book.add(title, rows(table))
    save(path, book.data())
    return files
