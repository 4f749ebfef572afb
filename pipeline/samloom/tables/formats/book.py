"""Open any table file as sheets of cells. The format is detected from the content, not the name."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from pathlib import Path

from samloom.errors import InputError, SamloomError, did_you_mean, listing
from samloom.tables import limits
from samloom.tables.formats.contents import open_zip, unpack
from samloom.tables.formats.delimited import read_delimited
from samloom.tables.formats.excel import Xls, Xlsx
from samloom.tables.formats.gams import Gams
from samloom.tables.formats.gdx import is_gdx
from samloom.tables.formats.har import STARTS
from samloom.tables.formats.har_sheets import Gdx, Har
from samloom.tables.formats.opendocument import Ods
from samloom.tables.formats.parquet import read_parquet
from samloom.tables.grid import Grid, encode, fold

_OTHER_FORMATS = {
    b"%PDF": "a PDF file",
    b"7z\xbc\xaf": "a 7z archive",
    b"Rar!": "a RAR archive",
    b"BZh9": "a bzip2 archive",
    b"\xfd7zXZ": "an xz archive",
    b'{"': "a JSON file",
    b"<?xml": "an XML file",
    b"<html": "a web page",
    b"<!DOCTYPE": "a web page",
    b"<!doctype": "a web page",
    b"<table": "a web page",
    b"version https://git-lfs": "a Git LFS pointer",
}

_kept: ContextVar[dict[tuple[str, str], Grid]] = ContextVar("sheets that were read")


@contextmanager
def keeping_sheets() -> Iterator[None]:
    """Cache parsed sheets within this block, for code that rereads the same files many times."""
    token = _kept.set({})
    try:
        yield
    finally:
        _kept.reset(token)


class Book:
    """The sheets of a file, parsed on demand. A text or parquet file has one unnamed sheet."""

    def __init__(
        self,
        path: str | Path,
        *,
        member: str | None = None,
        encoding: str | None = None,
        delimiter: str | None = None,
    ) -> None:
        with limits.within_memory(path):
            self.data, self.member = unpack(path, member)
        self.file = f"{path}:{self.member}" if self.member else path
        self._text_options = (encoding, delimiter)
        if not self.data[:4096].strip() and not self.data.strip():
            raise InputError("is empty", file=self.file)
        for start, name in _OTHER_FORMATS.items():
            if self.data[:64].lstrip(b"\xef\xbb\xbf \r\n").startswith(start):
                fix = "Save the table as CSV, xlsx, xls, ods or parquet."
                raise InputError(f"is {name}, not a table", file=self.file, fix=fix)
        with self._failures():
            self._workbook = self._open()
        self.names: list[str] = self._workbook.names if self._workbook else [""]
        self.hidden: set[str] = self._workbook.hidden if self._workbook else set()

    def grid(self, sheet: str | None = None) -> Grid:
        """Return the named sheet, ignoring case, or by default the only visible non-empty sheet."""
        with limits.within_memory(self.file):
            return self._read(sheet)

    def grids(self, sheet: str | None = None) -> list[Grid]:
        """Return the named sheet in a list, or by default all visible sheets."""
        shown = [name for name in self.names if name not in self.hidden]
        return [self.grid(name) for name in ([sheet] if sheet else shown)]

    def _read(self, sheet: str | None) -> Grid:
        if self._workbook is None:
            if sheet:
                raise InputError(f"is not a workbook, so it has no sheet {sheet!r}", file=self.file)
            if self.data.startswith(b"PAR1"):
                return read_parquet(self.data, self.file)
            return read_delimited(self.data, self.file, *self._text_options)
        if sheet is None:
            return self._only()
        found = [name for name in self.names if name == sheet]
        found = found or [name for name in self.names if fold(name) == fold(sheet)]
        if not found:
            fix = f"Its sheets are {listing(self.names, most=40)}."
            fix = f"{did_you_mean(sheet, self.names)} {fix}".strip()
            raise InputError(f"has no sheet {sheet!r}", file=self.file, fix=fix)
        kept, key = _kept.get({}), (str(self.file), found[0])
        if key not in kept or not isinstance(self._workbook, Xlsx | Xls | Ods):
            kept[key] = self._parsed(self._workbook, found[0])
        return replace(kept[key], notes=list(kept[key].notes))

    def _parsed(self, book: Xlsx | Xls | Ods | Har | Gdx | Gams, sheet: str) -> Grid:
        with self._failures():
            codes, values = encode(book.rows(sheet), self.file, sheet)
        notes = list(book.notes) if isinstance(book, Har | Gdx | Gams) else []
        lines = range(1, len(codes) + 1) if isinstance(book, Gams) else ()
        return Grid(codes, values, self.file, sheet, book.format, lines=lines, notes=notes)

    def _only(self) -> Grid:
        grids = (self.grid(name) for name in self.names if name not in self.hidden)
        filled = (grid for grid in grids if grid.codes.any())
        if (first := next(filled, None)) is None:
            raise InputError("is empty", file=self.file)
        if next(filled, None) is not None:
            fix = "Choose a sheet with the option `sheet`."
            raise InputError(f"has several sheets: {listing(self.names)}", file=self.file, fix=fix)
        return first

    def _open(self) -> Xlsx | Xls | Ods | Har | Gdx | Gams | None:
        if is_gdx(self.data):
            return Gdx(self.data, self.file)
        if self.data.startswith(STARTS):
            return Har(self.data, self.file)
        if self.data.startswith(b"\xd0\xcf\x11\xe0"):
            return Xls(self.data, self.file)
        if not self.data.startswith(b"PK\x03\x04"):
            encoding, delimiter = self._text_options
            is_other = delimiter or self.data.startswith(b"PAR1")
            return None if is_other else Gams.find(self.data, self.file, encoding)
        with open_zip(self.data, self.file) as archive:
            reader = Ods if "content.xml" in archive.namelist() else Xlsx
        return reader(self.data, self.file)

    @contextmanager
    def _failures(self) -> Iterator[None]:
        """Convert any error of a workbook library on a damaged file into an `InputError`."""
        try:
            yield
        except (SamloomError, MemoryError, ImportError):
            raise
        except Exception as error:
            raise InputError(
                f"cannot be read as a workbook: {error}",
                file=self.file,
                fix="Open the file in a spreadsheet program and save it again.",
            ) from error


def read_grid(
    path: str | Path,
    sheet: str | None = None,
    *,
    member: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
) -> Grid:
    """Read one sheet of any table file as a grid of uninterpreted cells.

    Parameters
    ----------
    path
        The file, in any of the formats of docs/reference/files.md#formats.
    sheet
        The sheet's name, in any letter case. If it is left out, a workbook must have only one
        visible sheet that is not empty.
    member
        The file inside a zip archive.
    encoding
        The code page of a text file that is not in Unicode.
    delimiter
        The character between the cells of a text file. By default it is detected.

    Returns
    -------
    Grid
        The sheet's cells, with `shape`, `text(row, col)`, `row(row)`, `column(col)` and
        `find(text)`. Rows and columns count from 0.

    Examples
    --------
    >>> from samloom.shipped import folder
    >>> from samloom.tables import read_grid
    >>> grid = read_grid(folder("examples") / "island.csv")
    >>> grid.text(0, 0)
    'A synthetic island economy (million USD)'
    >>> grid.find("tariffs")
    [(1, 6), (7, 0)]
    """
    return Book(path, member=member, encoding=encoding, delimiter=delimiter).grid(sheet)
