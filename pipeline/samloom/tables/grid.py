"""The grid: a sheet of cells from any format, which can report each cell's place in the file."""

import re
import unicodedata
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import count
from pathlib import Path
from typing import Literal, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from samloom.accounts import Note
from samloom.core.progress import with_progress
from samloom.errors import InputError
from samloom.tables import limits

Cell = str | float
Lines = slice | Sequence[int] | NDArray[np.intp]
"""Rows or columns of a grid, counted from 0."""

FORMULA = re.compile(r"[=@]|[-+].*[A-Za-z(]")
"""Text that a spreadsheet would run as a formula. It gets a leading apostrophe in text files."""

NARROW = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
"""A translation table from full-width letters, digits and signs to their ASCII counterparts."""

_CONTROL = re.compile(
    r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1b\x7f\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]"
)


@dataclass(frozen=True, eq=False)
class Grid:
    """A dictionary-encoded sheet: cell (r, c), counted from 0 at A1, is `values[codes[r, c]]`.

    Code 0 is the blank cell. Each distinct value is stored, and later parsed, once. Text is
    trimmed, and the cells of a text file are all text. `lines` holds the line of a text file on
    which each row starts. `columns` holds the file's column for each grid column, if they were
    rearranged. `notes` collects what was assumed or skipped in reading the grid.
    """

    codes: NDArray[np.int32]
    values: list[Cell]
    file: str | Path
    sheet: str = ""
    format: str = "text"
    delimiter: str = ""
    encoding: str = ""
    lines: Sequence[int] = ()
    columns: Sequence[int] = ()
    notes: list[Note] = field(default_factory=list)

    @property
    def shape(self) -> tuple[int, int]:
        return self.codes.shape[0], self.codes.shape[1]

    @cached_property
    def _texts(self) -> NDArray[np.object_]:
        return np.array([as_text(value) for value in self.values], dtype=object)

    def text(self, row: int, col: int) -> str:
        """Return a cell as text, with 12.0 as ``12``. A cell outside the grid is blank."""
        inside = 0 <= row < self.shape[0] and 0 <= col < self.shape[1]
        return as_text(self.values[self.codes[row, col]]) if inside else ""

    def cells_where(self, holds: Callable[[str], object]) -> NDArray[np.bool_]:
        """Return a mask of the non-blank cells whose text satisfies `holds`."""
        return np.array([bool(text and holds(text)) for text in self._texts])[self.codes]

    def row(self, row: int) -> list[str]:
        return [as_text(self.values[code]) for code in self.codes[row].tolist()]

    def column(self, col: int) -> list[str]:
        places, codes = pd.factorize(self.codes[:, col])
        return list(np.array([as_text(self.values[code]) for code in codes], dtype=object)[places])

    def rearranged(self, columns: Sequence[int]) -> Self:
        return replace(self, codes=self.codes[:, list(columns)], columns=columns)

    def find(self, text: str) -> list[tuple[int, int]]:
        """Return the positions of the cells equal to `text`, ignoring case and spacing."""
        wanted = fold(text)
        codes = [code for code, other in enumerate(self._texts) if fold(other) == wanted]
        return [(row, col) for row, col in np.argwhere(np.isin(self.codes, codes)).tolist()]

    def row_number(self, row: int) -> int:
        """Return a row's number in a spreadsheet, or its line number in a text file."""
        return self.lines[row] if len(self.lines) else row + 1

    def place(self, row: int | None = None, col: int | None = None) -> str:
        """Describe a row, column or cell for a message, as in ``sheet 'SAM', cell B4``."""
        col = self.columns[col] if self.columns and col is not None else col
        if self.sheet:
            letters = "" if col is None else column_letters(col)
            what = "column" if row is None else "row" if col is None else "cell"
            spot = f"{letters}{'' if row is None else row + 1}"
            return f"sheet {self.sheet!r}" + (f", {what} {spot}" if spot else "")
        parts = []
        if row is not None:
            parts.append(f"line {self.lines[row]}" if len(self.lines) else f"record {row}")
        if col is not None:
            parts.append(f"column {col + 1}")
        return ", ".join(parts)

    def remark(self, kind: Literal["warning", "info"], text: str) -> None:
        """Add a note, unless the grid already has it."""
        if Note(kind, text) not in self.notes:
            self.notes.append(Note(kind, text))

    def named_notes(self) -> list[Note]:
        """Return the notes prefixed with the file's name, for a result built from several files."""
        return [Note(kind, f"In {Path(self.file).name}, {text}.") for kind, text in self.notes]

    def error(
        self, cause: str, row: int | None = None, col: int | None = None, fix: str = ""
    ) -> InputError:
        return InputError(cause, file=self.file, place=self.place(row, col), fix=fix)


@contextmanager
def recalling(notes: Iterable[Note]) -> Iterator[None]:
    """Append a file's reading warnings to any `InputError` in this block, as they may explain it.

    For example, labels that match nothing may have been read in the wrong code page.
    """
    try:
        yield
    except InputError as error:
        warnings = [f"Note: {note.text}" for note in notes if note.kind == "warning"]
        error.fix = "\n".join(filter(None, [error.fix, *warnings]))
        raise


def encode(
    rows: Iterable[Iterable[object]], file: str | Path, sheet: str = "", height: int = 0
) -> tuple[NDArray[np.int32], list[Cell]]:
    """Dictionary-encode rows, which may differ in length, as the `codes` and `values` of a grid.

    A long read reports its progress, out of `height` rows if that is given.
    """
    seen: defaultdict[object, int] = defaultdict(count().__next__)
    seen[""]
    flat, ends, width = array("i"), array("q", [0]), 0
    for row in with_progress(rows, f"{Path(file).name}, rows read", height):
        flat.extend(map(seen.__getitem__, row))
        width = max(width, len(flat) - ends[-1])
        ends.append(len(flat))
        limits.check_extent(len(ends) - 1, width, file, sheet, used=len(flat))
    values = [clean(value) for value in seen]
    codes, lengths = np.frombuffer(flat, dtype=np.int32), np.diff(ends)
    if blanks := [code for code, value in enumerate(values) if code and value == ""]:
        codes[np.isin(codes, blanks)] = 0
    if (lengths == width).all():
        return codes.reshape(len(lengths), width), values
    padded = np.zeros((len(lengths), width), dtype=np.int32)
    padded[np.arange(width) < lengths[:, None]] = codes
    return padded, values


def as_text(value: Cell) -> str:
    return value if isinstance(value, str) else repr(value).removesuffix(".0")


@lru_cache(maxsize=2**14)
def fold(label: str) -> str:
    """Normalise a label for comparison: case-folded, with single spaces."""
    plain = label if label.isascii() else unicodedata.normalize("NFC", label).translate(NARROW)
    return " ".join(plain.casefold().split())


def column_letters(col: int) -> str:
    return (column_letters(col // 26 - 1) if col >= 26 else "") + chr(ord("A") + col % 26)


def column_number(letters: str) -> int:
    """Return the zero-based index of the spreadsheet column with these letters."""
    return sum((ord(c) - 64) * 26**i for i, c in enumerate(reversed(letters.upper()))) - 1


def cell_range(cells: str, file: str | Path) -> tuple[slice, slice]:
    """Return the row slice and the column slice of a range such as ``B4:N16``."""
    corner = r"\$?([A-Za-z]{1,4})\$?([1-9]\d{0,8})"
    if not (found := re.fullmatch(f"{corner}:{corner}", cells.strip())):
        fix = "Give the range of the table with its labels, such as B4:N16."
        raise InputError(f"{cells!r} is not a range of cells", file=file, fix=fix)
    top, bottom = sorted(int(found[k]) - 1 for k in (2, 4))
    left, right = sorted(column_number(found[k]) for k in (1, 3))
    return slice(top, bottom + 1), slice(left, right + 1)


def clean(value: object) -> Cell:
    """Convert a raw cell to a float, or to trimmed text with no invisible characters."""
    if isinstance(value, int | float):
        return float(value)
    text = "" if value is None else str(value)
    if not (text.isascii() and text.isprintable()):
        text = " ".join(unicodedata.normalize("NFC", _CONTROL.sub("", text)).split())
    text = text.strip()
    return text[1:] if text[:1] == "'" and FORMULA.match(text, 1) else text
