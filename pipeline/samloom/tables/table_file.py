"""A table's file together with its reading options, which is the input of every table reader."""

from pathlib import Path
from typing import Literal

from samloom.core.keys import Keys
from samloom.tables.formats.book import Book
from samloom.tables.formats.contents import is_legacy_text
from samloom.tables.grid import Grid


class TableFile(Keys):
    """A file with reading options, such as ``{ file = "groups.csv", encoding = "cp1251" }``.

    A recipe may give this table in place of a file's name.

    Attributes
    ----------
    file
        The file, in any of the formats of docs/reference/files.md#formats.
    sheet
        The sheet to read in a workbook that has several.
    member
        The file to read in a zip archive that holds several.
    decimal
        The decimal mark. By default it is detected from the cells.
    encoding
        The code page of a text file that is not in Unicode, such as ``"cp1251"``. If it is left
        out, such a file is read as Windows-1252, with a warning.
    zeros
        Cell texts to read as 0, such as ``["NA"]``.
    """

    file: Path
    sheet: str | None = None
    member: str | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    zeros: tuple[str, ...] = ()

    def book(self) -> Book:
        return Book(self.file, member=self.member, encoding=self.encoding)

    def grid(self) -> Grid:
        return self.book().grid(self.sheet)


Readable = Path | TableFile
"""The type of a key that names a table."""


def table_file(given: str | Readable, **defaults: object) -> TableFile:
    """Convert `given` to a `TableFile`, taking any unset options from `defaults`."""
    table = given if isinstance(given, TableFile) else TableFile(file=Path(given))
    unset = {key: value for key, value in defaults.items() if not getattr(table, key)}
    return table.model_copy(update=unset)


def companion(given: str | Readable, encoding: str | None) -> TableFile:
    """Return an auxiliary file with the main table's `encoding`, unless the file is in Unicode."""
    table = table_file(given)
    if encoding and is_legacy_text(table.file, table.member):
        return table_file(table, encoding=encoding)
    return table
