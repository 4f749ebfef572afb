"""Find every table of numbers on a sheet, with the `Layout` that reads it."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import product
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from samloom.errors import InputError
from samloom.tables.coded_table import CodedTable
from samloom.tables.grid import Grid, cell_range, column_letters, column_number
from samloom.tables.layouts.detection import find_frame
from samloom.tables.layouts.frame import Stated
from samloom.tables.layouts.rectangle import Layout, as_layout, read_table
from samloom.tables.layouts.rectangle_frame import HEADER_ROWS
from samloom.tables.numeric import numeric_values, read_values
from samloom.tables.table_file import TableFile

_LABEL_COLUMNS = 8
"""The number of columns from the left that are searched for row labels."""
_TOP_ROWS = 60
"""The number of rows from the top that are searched for the codes of a symmetric table."""
_MOST = 0.7
"""A header row holds codes only if its distinct labels exceed this share of the columns."""
_SHORTER = 3
"""How many times shorter a header row's labels must be than the main header's to count as codes."""


class FoundTable(NamedTuple):
    """A table found on a sheet, with its `layout` and the `title` text above it.

    `is_square` marks an alternative reading of a table, whose header repeats its row labels.
    """

    layout: Layout
    table: CodedTable
    title: str
    grid: Grid
    is_square: bool = False

    def cut(self, part: CodedTable) -> Self:
        """Return a copy restricted to `part`, a rectangle of the table, with a matching layout."""
        upright = part.turned() if self.layout.transpose else part
        rows, cols = ([n.position for n in side.values()] for side in (upright.rows, upright.cols))
        cells = f"{cols[0].name}{rows[0].at + 1}:{cols[-1].name}{rows[-1].at + 1}"
        return self._replace(layout=self.layout.model_copy(update={"cells": cells}), table=part)

    def blanked(self, rows: Sequence[str], cols: Sequence[str]) -> Self:
        """Return a copy that reads the block of these consecutive rows and columns as empty."""
        crossing = self.cut(self.table.only(rows, cols)).layout.cells
        layout = self.layout.model_copy(update={"blank": (crossing,)})
        table = read_table(layout, grid=self.grid, lenient=lambda _: True)
        return self._replace(layout=layout, table=table)


def find_tables(grid: Grid, file: TableFile) -> Iterator[FoundTable]:
    """Yield a sheet's tables from the top. Blank rows followed by a new header start a table."""
    values = read_values(grid, file.zeros)
    is_number = numeric_values(values)[grid.codes]
    grid = _without_running_numbers(grid, values[:, 0], is_number)
    for rows in _blocks(grid.codes > 0, is_number):
        codes = np.zeros_like(grid.codes[: rows.stop])
        codes[rows] = grid.codes[rows]
        part, found = replace(grid, codes=codes, notes=[]), None
        with suppress(InputError):  # A block that has only notes or labels is not a table.
            yield (found := _read(part, values, rows.start, file))
        with suppress(InputError):
            yield from _square(part, is_number[: rows.stop], rows.start, file, found)
        with suppress(InputError):
            yield from _joined(found) if found else ()


def _without_running_numbers(
    grid: Grid, numbers: NDArray[np.float64], is_number: NDArray[np.bool_]
) -> Grid:
    """Blank out a first row or column of running numbers (1, 2, 3, ...) that is not a set of codes.

    Running numbers that also count label rows cannot be codes. Those that count only rows of data
    may be codes, and are kept.
    """
    codes = grid.codes.copy()
    for cells, is_numeric in ((codes, is_number), (codes.T, is_number.T)) if codes.any() else ():
        first = int(cells.any(axis=0).argmax())
        lines = np.flatnonzero(cells[:, first])
        is_count = len(lines) > 2 and (np.diff(numbers[cells[lines, first]]) == 1).all()
        if is_count and _are_labels(cells[lines] > 0, is_numeric[lines]).any():
            cells[:, first] = 0
    return replace(grid, codes=codes)


def _are_labels(filled: NDArray[np.bool_], is_number: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Return a mask of the rows with over two text cells, and more text cells than numbers."""
    return np.asarray((~is_number).sum(axis=1) > np.maximum((filled & is_number).sum(axis=1), 2))


def _blocks(filled: NDArray[np.bool_], is_number: NDArray[np.bool_]) -> Iterator[slice]:
    """Yield the range of rows of each table on a sheet."""
    figures, words = (filled & is_number).sum(axis=1), (filled & ~is_number).sum(axis=1)
    used, is_labels = np.flatnonzero(filled.any(axis=1)), _are_labels(filled, is_number)
    start, has_figures = None, False
    for run in np.split(used, np.flatnonzero(np.diff(used) > 1) + 1) if len(used) else []:
        is_header = is_labels[run[:HEADER_ROWS]].any()
        if start is not None and has_figures and is_header:
            yield slice(start, int(run[0]))
            start, has_figures = None, False
        start = int(run[0]) if start is None else start
        has_figures |= bool((figures[run] > words[run]).sum() > 1)
    if start is not None and figures[start:].sum() > 3:
        yield slice(start, len(filled))


def _read(grid: Grid, values: NDArray[np.float64], top: int, file: TableFile) -> FoundTable:
    frame = find_frame(grid, values, "rectangle")
    # If a symmetric table has several label columns, use the column that repeats the header's
    # labels.
    across = {text for text in grid.row(frame.head) if any(map(str.isalpha, text))}
    shared = [
        len(across.intersection(grid.column(col)[frame.head + 1 :]))
        for col in range(min(_LABEL_COLUMNS, grid.shape[1]))
    ]
    if max(shared) > 2 and not any(shared[: frame.cols[0]]):
        frame = find_frame(
            grid, values, "rectangle", Stated(frame.header, [int(np.argmax(shared))])
        )

    def length(row: int) -> float:
        """Return the mean length of a header row's labels, or infinity if too few are distinct."""
        texts = {grid.text(row, col) for col in frame.cols.tolist()} - {""}
        return sum(map(len, texts)) / len(texts) if len(texts) > _MOST * len(frame.cols) else np.inf

    codes = min(frame.heads, key=length)
    head = codes if length(codes) < length(frame.head) / _SHORTER < np.inf else frame.head
    # A header may repeat subheadings under each code, such as "Total", "Domestic" and "Foreign".
    labels = {row: set(grid.row(row)[frame.cols[0] :]) - {""} for row in frame.heads}
    most = max(map(len, labels.values()))
    if 2 * len(labels[head]) < min(most, int(np.count_nonzero(grid.codes[head, frame.cols]))):
        full = (row for row in labels if len(labels[row]) > _MOST * most)
        head = min(full, key=lambda row: np.median([len(text) for text in labels[row]]))
    rows = frame.rows[(frame.rows > head) & grid.codes[frame.rows].any(axis=1)]
    cols = frame.cols[grid.codes[:, frame.cols].any(axis=0)]
    if not (len(rows) and len(cols)):
        raise grid.error("holds no table")
    return _found(grid, file, top, _Corner(head, frame.side, rows[0], cols[0]), rows[-1], cols[-1])


class _Corner(NamedTuple):
    """A table's top left: its header row, label column, and first number's row and column."""

    head: int
    side: int
    row: int
    col: int


def _corner(layout: Layout) -> tuple[int, ...]:
    rows, cols = cell_range(str(layout.cells), layout.file)
    return int(str(layout.header)) - 1, column_number(str(layout.labels)), rows.start, cols.start


def _square(
    grid: Grid, is_number: NDArray[np.bool_], top: int, file: TableFile, found: FoundTable | None
) -> Iterator[FoundTable]:
    """Yield a reading of the block as a square table, unless `found` is already that reading.

    The square table starts at the longest run of labels that appears on both axes.
    """
    runs = dict(_runs(grid, is_number, top))
    if not runs:
        return
    longest = max(runs, key=lambda corner: len(runs[corner]))
    rows = list(runs[longest])
    alike = [c for c, run in runs.items() if c[2:] == longest[2:] and [*run] == rows[: len(run)]]
    if found and _corner(found.layout) in alike:
        return
    # Prefer codes to running numbers and to descriptions.
    starts = {corner: "".join(runs[corner][row] for row in rows[:2]) for corner in alike}
    corner = min(alike, key=lambda corner: (starts[corner] == "12", len(starts[corner])))
    filled = grid.codes[corner.row :, corner.col :] > 0
    last_row, last_col = (np.flatnonzero(filled.any(axis=axis))[-1] for axis in (1, 0))
    square = _found(grid, file, top, corner, corner.row + last_row, corner.col + last_col)
    yield square._replace(is_square=True)


def _joined(found: FoundTable) -> Iterator[FoundTable]:
    """Yield a reading with two-part labels, such as region and sector, if single codes repeat."""
    sides = found.table.rows, found.table.cols
    if all(any(key != line.code for key, line in lines.items()) for lines in sides):
        head, side, row, col = _corner(found.layout)
        if row > head + 1 and col > side + 1:
            labels = [column_letters(side), column_letters(side + 1)]
            both = {"header": [head + 1, head + 2], "labels": labels}
            layout = found.layout.model_copy(update=both)
            table = read_table(layout, grid=found.grid, lenient=lambda _: True).require_distinct()
            yield found._replace(layout=layout, table=table, is_square=True)


def _runs(
    grid: Grid, is_number: NDArray[np.bool_], top: int
) -> Iterator[tuple[_Corner, dict[int, str]]]:
    """Yield each sequence of labels found both across a row and down a column.

    Each comes with the top-left corner of the square table that it would label.
    """
    filled = grid.codes > 0
    sides = np.flatnonzero(filled.any(axis=0))[:_LABEL_COLUMNS].tolist()
    heads = (top + np.flatnonzero(filled[top:].any(axis=1))[:_TOP_ROWS]).tolist()
    for head, side in product(heads, sides):
        rows = head + 1 + np.flatnonzero(filled[head + 1 :, side])
        cols = side + 1 + np.flatnonzero(filled[head, side + 1 :])
        down, across = grid.codes[rows, side], grid.codes[head, cols]
        first, second = down[: _LABEL_COLUMNS + 1, None], across[: _LABEL_COLUMNS + 1]
        if (same := first == second).sum() < 2:
            continue
        for i, j in np.argwhere(same[:-1, :-1] & same[1:, 1:] & (first[:-1] != first[1:])).tolist():
            size = min(len(down) - i, len(across) - j)
            size = int(np.append(down[i : i + size] == across[j : j + size], False).argmin())
            if len(np.unique(down[i : i + size])) > size / 2 and is_number[rows[i], cols[j]]:
                run = {row: grid.text(row, side) for row in rows[i : i + size].tolist()}
                yield _Corner(head, side, int(rows[i]), int(cols[j])), run
                break


def _found(
    grid: Grid, file: TableFile, top: int, corner: _Corner, last_row: int, last_col: int
) -> FoundTable:
    first = f"{column_letters(int(corner.col))}{corner.row + 1}"
    layout = as_layout(
        file,
        sheet=grid.sheet or None,
        header=corner.head + 1,
        labels=column_letters(corner.side),
        cells=f"{first}:{column_letters(int(last_col))}{last_row + 1}",
    )
    above = (grid.text(row, col) for row in range(top, corner.head + 1) for col in range(2))
    table = read_table(layout, grid=grid, lenient=lambda _: True)
    return FoundTable(layout, table, max(above, key=len, default=""), grid)
