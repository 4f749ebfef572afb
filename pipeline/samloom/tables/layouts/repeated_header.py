"""Match the columns of a block, such as imports, that repeats the header in another order."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from samloom.errors import InputError
from samloom.tables.grid import fold
from samloom.tables.layouts.frame import Frame
from samloom.tables.numeric import numeric_values
from samloom.tables.totals.recognition import mentions_total

ABSENT = -1


class Repeat(NamedTuple):
    """A header that is repeated at `row` inside a table, possibly in another column order.

    `cols` gives, for each column of the first header, its grid column below the repeat, or
    `ABSENT`. `fault` is the error to raise if the rows below cannot be read.
    """

    row: int
    cols: NDArray[np.intp]
    fault: InputError | None


def find_repeats(frame: Frame) -> Iterator[Repeat]:
    """Yield the rows in a table's body that repeat most of the header's codes and hold no data."""
    grid, cols = frame.grid, frame.cols
    top = {fold(grid.text(frame.head, col)) for col in cols.tolist()} - {""}
    is_figure, rows = numeric_values(frame.table), np.arange(frame.rows[0] + 1, frame.rows[-1])
    codes = grid.codes[rows, frame.side + 1 :]
    is_label = ~is_figure
    is_label[grid.codes[frame.head, frame.side + 1 :]] = True
    is_label[0] = False
    only_labels = (is_label[codes] == (codes > 0)).all(axis=1) & codes.any(axis=1)
    # With numeric codes, a row of data could look like the header by chance. So a row of numbers
    # counts as a repeated header only if it has no row label.
    is_unlabelled = np.isin(grid.codes[rows, frame.side], [0, grid.codes[frame.head, frame.side]])
    found = []
    for row in rows[only_labels & (is_unlabelled | ~is_figure[codes].all(axis=1))].tolist():
        again = top.intersection(map(fold, grid.row(row)[frame.side + 1 :]))
        if len(again) > max(1, len(top) / 2):
            found.append(row)
    for row, end in zip(found, [*found[1:], frame.rows[-1] + 1], strict=False):
        yield _matched(frame, row, end)


def _matched(frame: Frame, row: int, end: int) -> Repeat:
    """Match the columns of a repeated header to those of the first header, by label.

    A column with a blank, duplicated or total label can match only in its original position.
    """
    grid, cols = frame.grid, frame.cols.tolist()
    every = range(cols[0], grid.shape[1])
    first, second = (
        {
            col: " ".join(fold(grid.text(n + shift, col)) for n in frame.header).strip()
            for col in every
        }
        for shift in (0, row - frame.head)
    )
    counts = Counter(first.values()) | Counter(second.values())
    places = {label: col for col, label in second.items() if label and counts[label] == 1}
    is_moved = any(places.get(first[col], col) != col for col in cols) or any(
        first[col] != second[col] and {first[col], second[col]} <= {*first.values()} - {""}
        for col in cols
    )
    if not is_moved:
        return Repeat(row, frame.cols, None)
    source = {col: places.get(first[col], ABSENT) for col in every}
    for col in set(every) - set(source.values()):
        is_same = first[col] and first[col] == second[col]
        if source[col] == ABSENT and (
            is_same or all(map(mentions_total, (first[col], second[col])))
        ):
            source[col] = col
        elif (
            col in cols and grid.codes[row + 1 : end, col].any() and not mentions_total(second[col])
        ):
            cause = (
                "the header is repeated in another order, and this column matches no single column "
                f"of the first header: {grid.text(row, col)!r}"
            )
            fix = "Give both headers the same labels, and each column a unique label."
            return Repeat(row, frame.cols, grid.error(cause, row, col, fix))
    text = f"the columns under {grid.place(row)} are in another order, and were matched by label"
    grid.remark("info", text)
    return Repeat(row, np.array([source[col] for col in cols]), None)
