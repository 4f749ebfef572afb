"""Locate a table's header, labels and body in a grid, and find the sheet that holds a SAM."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from samloom.accounts import Note
from samloom.errors import InputError, listing
from samloom.tables.formats.book import Book
from samloom.tables.grid import Grid, cell_range, fold
from samloom.tables.labelled_cells import LabelledCells
from samloom.tables.layouts.frame import Frame, Stated
from samloom.tables.layouts.long import read_long
from samloom.tables.layouts.long_header import by_field_names, by_three_columns
from samloom.tables.layouts.rectangle_frame import by_text_counts, find_header, find_labels
from samloom.tables.layouts.square import read_square
from samloom.tables.layouts.square_corner import by_shared_labels
from samloom.tables.numeric import not_a_number, numeric_values, read_values
from samloom.tables.years import of_year

EXPORT_SHEETS = ("SAM", "samloom")
"""A workbook with these two sheets is a samloom export, whose SAM is on the first."""

_SHAPES = (
    "A SAM is either square, with the same labels across the top and down the side, "
    "or long, with the columns row, col and value."
)
_SURE = 3
"""If a row and a column share this many labels, a table is read as square and not as long."""
_FEW_NUMBERS = 0.1
"""The smallest share of numeric cells with which a square table can be a SAM."""
_UNSTATED = Stated()


class _NoSamError(InputError):
    """The error for a grid that holds no SAM, after which another sheet may be tried."""


def find_frame(
    grid: Grid,
    table: NDArray[np.float64],
    sought: Literal["sam", "rectangle"],
    stated: Stated = _UNSTATED,
) -> Frame:
    """Locate the header, labels and body of a rectangular table or of a SAM.

    A SAM is read as square if its header, labels or range is `stated`. `table` holds each of the
    grid's values as read with a decimal point and with a decimal comma.
    """
    if sought == "rectangle":
        return by_text_counts(grid, table, stated)
    if not grid.codes.any():
        raise _no_sam(grid.error("is empty", fix=_SHAPES))
    long = None if any(stated) else by_field_names(grid, table)
    if long and np.count_nonzero(grid.codes[long.head]) <= _SURE:
        return long
    square = by_shared_labels(grid, table, stated)
    is_sure = square is not None and square.shared >= _SURE
    if long and not (square and is_sure and square.head == long.head):
        return long
    if not (is_sure or any(stated)) and (long := by_three_columns(grid, table)):
        return long
    # Try again with the last column first, since the row labels may be on the right.
    if not (square or stated.labels):
        last = int(np.flatnonzero(grid.codes.any(axis=0))[-1])
        square = by_shared_labels(grid.rearranged([last, *range(last)]), table, stated)
    if square is None:
        row = max(stated.header, default=find_header(grid))
        col = max(stated.labels, default=find_labels(grid, row))
        top = [grid.text(row, at) for at in range(grid.shape[1])]
        side = [grid.text(at, col) for at in range(row + 1, grid.shape[0])]
        shown = [listing((x[:30] for x in line if x), 5) or "nothing" for line in (top, side)]
        cause = f"holds no SAM: across the top is {shown[0]}; down the side is {shown[1]}"
        raise _no_sam(grid.error(cause, fix=_SHAPES))
    body = square.grid.codes[square.head + 1 :, square.side + 1 :]
    is_text = ~numeric_values(table)[body]
    if body.any() and (~is_text[body > 0]).mean() < _FEW_NUMBERS:
        i, j = np.argwhere(is_text)[0]
        raise _no_sam(not_a_number(square.grid, int(square.rows[i]), int(square.cols[j])))
    return _with_corner_cell(square)


def _no_sam(error: InputError) -> _NoSamError:
    return _NoSamError(error.cause, file=error.file, place=error.place, fix=error.fix)


def _with_corner_cell(frame: Frame) -> Frame:
    """Insert the corner cell that the header lacks in R's output and in space-separated text."""
    grid, row, codes = frame.grid, frame.head, frame.grid.codes
    first = grid.text(row, frame.side)
    if not (grid.delimiter and first and not codes[row, -1] and codes[row + 1 :, -1].any()):
        return frame
    below, beside = grid.column(frame.side)[row + 1 :], grid.row(row)[frame.side + 1 :]
    if fold(first) not in map(fold, below) or fold(first) in map(fold, beside):
        return frame
    codes = codes.copy()
    codes[row] = np.roll(codes[row], 1)
    return replace(frame, grid=replace(grid, codes=codes))


def labelled_cells(frame: Frame) -> LabelledCells:
    return read_long(frame) if frame.layout == "long" else read_square(frame)


def find_sheet(
    book: Book,
    sheet: str | None,
    cells: str | None,
    zeros: Collection[str],
    stated: Stated,
    year: int | None = None,
) -> tuple[Frame, list[Note]]:
    """Locate the SAM on the named sheet of a workbook, or on the only sheet that has one.

    Hidden sheets are searched only if no visible sheet has a SAM.
    """

    def framed(name: str) -> Frame:
        grid = _cut(book.grid(name), cells)
        grid = grid if year is None else of_year(grid, year)
        return find_frame(grid, read_values(grid, zeros), "sam", stated)

    if sheet is None and set(EXPORT_SHEETS) <= set(book.names):
        sheet = EXPORT_SHEETS[0]
    if sheet or len(book.names) == 1:
        return framed(sheet or book.names[0]), []
    for is_hidden in (False, True):
        sheets = []
        for name in (name for name in book.names if (name in book.hidden) == is_hidden):
            with suppress(_NoSamError):
                sheets.append(framed(name))
        if len(sheets) > 1:
            cause = f"several sheets hold a SAM: {listing((s.grid.sheet for s in sheets), 40)}"
            sizes = "".join(f"\n  {s.grid.sheet}: {_size(s)}" for s in sheets[:40])
            fix = f"Choose a sheet with the option `sheet`:{sizes}"
            raise InputError(cause, file=book.file, fix=fix)
        if sheets:
            name = sheets[0].grid.sheet
            others = listing(other for other in book.names if other != name)
            return sheets[0], [Note("info", f"read the sheet {name!r}, and not {others}")]
    raise InputError(f"no sheet holds a SAM: {listing(book.names)}", file=book.file, fix=_SHAPES)


def _size(frame: Frame) -> str:
    try:
        return f"{len(labelled_cells(frame).accounts)} labels"
    except InputError as error:
        return f"unusable ({error.cause})"


def _cut(grid: Grid, cells: str | None) -> Grid:
    """Return the grid with every cell outside a range such as ``B4:N16`` blanked."""
    if cells is None:
        return grid
    rows, cols = cell_range(cells, grid.file)
    codes = grid.codes[: rows.stop, : cols.stop].copy()
    codes[: rows.start], codes[:, : cols.start] = 0, 0
    return replace(grid, codes=codes)
