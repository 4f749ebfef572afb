"""Locate a rectangular table in a grid from the amount of text in each row and column."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from samloom.tables.grid import Grid, as_text, column_letters
from samloom.tables.layouts.frame import NEARLY_ALL, Frame, Stated
from samloom.tables.numeric import is_missing, numeric_values

_Mask = NDArray[np.bool_]
_Lines = NDArray[np.intp]
IsLabel = Callable[[str], object]

HEADER_ROWS = 6
"""The most rows that a header may have."""
_REPEATED = 5
"""The mean number of repeats per label from which a header row is treated as subheadings.

Such a row, with "Total" under every code for example, does not hold descriptions.
"""


def find_header(grid: Grid, is_label: IsLabel | None = None, start: int = 0) -> int:
    """Return the first row with over half as many labels as the fullest row.

    Any non-blank cell counts as a label, unless `is_label` is given.
    """
    marks = grid.cells_where(is_label) if is_label else grid.codes > 0
    return start + _first_full(marks[start:].sum(axis=1))


def find_labels(grid: Grid, header: int, is_label: IsLabel | None = None) -> int:
    """Return the first column with over half as many labels below `header` as the fullest.

    A column that repeats one value, such as the year, is skipped.
    """
    marks = (grid.cells_where(is_label) if is_label else grid.codes > 0)[header + 1 :]
    counts = marks.sum(axis=0)
    for col in range(min(3, len(counts))):
        codes = grid.codes[header + 1 :, col][marks[:, col]]
        if len(codes) > 3 and np.bincount(codes).max() >= max(len(codes) - 1, 4):
            counts[col] = 0
    return _first_full(counts)


def with_labels_first(grid: Grid, table: NDArray[np.float64]) -> Grid:
    """Reverse a grid's columns if its labels are on the right, as in an Arabic or Hebrew table."""
    body = grid.codes[find_header(grid) + 1 :]
    used = np.flatnonzero(body.any(axis=0))
    texts = (~numeric_values(table)[body[:, used]]).sum(axis=0)
    if len(used) < 4 or texts[:2].any() or not texts[-1] or 2 * texts[-2:].max() < len(body):
        return grid
    return grid.rearranged(range(used[-1], -1, -1))


def by_text_counts(grid: Grid, table: NDArray[np.float64], stated: Stated) -> Frame:
    """Locate the header, labels and body of a rectangular table, from where its text is.

    Rows or columns of numbers that are left out are noted in the grid.
    """
    is_word = ~numeric_values(table)
    is_word[is_word] = [not is_missing(as_text(grid.values[k])) for k in np.flatnonzero(is_word)]
    words, filled, bounds = is_word[grid.codes], grid.codes > 0, stated.bounds
    start = _block_start(filled, bounds[0].start) if bounds else 0
    head = max(header := stated.header or [find_header(grid, start=start)])
    side = max(labels := stated.labels or [find_labels(grid, head)])
    rows, cols = np.arange(grid.shape[0]), np.arange(grid.shape[1])
    if bounds:
        rows, cols = rows[bounds[0]], cols[bounds[1]]
    rows, cols = rows[rows > head], cols[cols > side]
    if len(rows) and len(cols):
        rows = rows if bounds else _before_next_table(grid, head, rows, words)
        rows, cols = _body(words, filled, side, rows, cols)
    if not (len(rows) and len(cols)):
        raise grid.error("has no numbers below the header and right of the labels")
    top = min(head, max(_block_start(filled, head), head - HEADER_ROWS))
    heads = list(range(top, min(rows[0], head + HEADER_ROWS)))
    heads = [row for row in heads if row == head or filled[row, cols].any()]
    sides = [col for col in range(cols[0]) if col == side or filled[rows, col].any()]
    name_row = _wordiest(words[:, cols].sum(axis=1), _varied(grid, heads, cols), head)
    names = name_row, _wordiest(words[rows].sum(axis=0), sides, side)
    frame = Frame("rectangle", grid, table, header, labels, rows, cols, heads, sides, names=names)
    _report_unread(grid, frame, (table != 0).any(axis=1) & numeric_values(table), bool(bounds))
    if len(cols) == 1 and not bounds:
        _report_text_rows(grid, frame, words)
    return frame


def _first_full(counts: _Lines) -> int:
    return int((counts > counts.max(initial=0) / 2).argmax()) if len(counts) else 0


def _block_start(filled: _Mask, row: int) -> int:
    """Return the first row of the block of non-blank rows that leads down to `row`.

    A blank row directly above `row` does not end the block.
    """
    return int(np.flatnonzero(~filled[: max(row - 1, 0)].any(axis=1)).max(initial=-1)) + 1


def _wordiest(counts: _Lines, lines: list[int], codes: int) -> int:
    """Return the row or column of descriptions (the most text, apart from `codes`), or -1."""
    best = max((line for line in lines if line != codes), key=counts.__getitem__, default=-1)
    return best if best >= 0 and counts[best] > 1 else -1


def _varied(grid: Grid, heads: list[int], cols: _Lines) -> list[int]:
    """Return the header rows, except rows of subheadings such as "Total" under every code."""
    texts = {row: grid.codes[row, cols][grid.codes[row, cols] > 0] for row in heads}
    return [row for row in heads if _REPEATED * len(set(texts[row])) > len(texts[row])]


def _before_next_table(grid: Grid, head: int, rows: _Lines, words: _Mask) -> _Lines:
    """Return the rows above any second table, which is recognised by a repeated header."""
    codes = words[head] if words[head].sum() > 1 else grid.codes[head] > 0
    again = 2 * (grid.codes[rows][:, codes] == grid.codes[head, codes]).sum(axis=1) > codes.sum()
    for row in rows[again].tolist():
        if (start := _block_start(grid.codes > 0, row + 1)) > rows[0] + 1:
            text = f"a second table starts at {grid.place(start)}, and was not read"
            grid.remark("warning", f"{text}; the option `cells` chooses a table")
            return rows[rows < start]
    return rows[~again]


def _body(
    words: _Mask, filled: _Mask, side: int, rows: _Lines, cols: _Lines
) -> tuple[_Lines, _Lines]:
    """Return the rows and columns of data, without descriptions, headings and footnotes."""
    figures = filled & ~words
    # Codes may be numbers, so the header is taken to extend to its last row of nearly all text.
    is_text = words[np.ix_(rows[:3], cols)].sum(axis=1) > max(NEARLY_ALL * len(cols), 3)
    rows = rows[np.flatnonzero(is_text).max(initial=-1) + 1 :]
    inside = np.ix_(rows[figures[np.ix_(rows, cols)].any(axis=1)], cols)
    cols = cols[words[inside].sum(axis=0) <= figures[inside].sum(axis=0)]
    inside = np.ix_(rows, cols)
    numeric, text = figures[inside].sum(axis=1) > 0, words[inside].sum(axis=1) > 0
    between = np.logical_or.accumulate(numeric) & np.logical_or.accumulate(numeric[::-1])[::-1]
    # Keep a labelled row of text that lies between rows of numbers, since it is a typing error to
    # report.
    labelled = filled[rows, side]
    first = np.flatnonzero(text & ~numeric & ~np.logical_or.accumulate(numeric)).max(initial=-1)
    keep = (numeric | ~text | (between & labelled)) & (np.arange(len(rows)) > first)
    return rows[keep], cols


def _report_unread(grid: Grid, frame: Frame, is_figure: _Mask, is_bounded: bool) -> None:
    """Add a note on the rows and columns that hold numbers but were not read as data or codes."""
    figures = is_figure[grid.codes]
    rows = np.setdiff1d(np.flatnonzero(figures[:, frame.cols].any(axis=1)), frame.rows)
    cols = np.setdiff1d(np.flatnonzero(figures[frame.rows].any(axis=0)), frame.cols)
    rows, cols = rows[rows != frame.head], cols[cols != frame.side]
    lost = cols[:0] if is_bounded else cols[cols > frame.cols[0]]
    if len(lost):
        text = "these columns hold more text than numbers, and were not read"
        grid.remark("warning", f"{text}: {_ranges(lost, column_letters)}")
    for noun, lines, name in (
        ("rows", rows, lambda row: str(grid.row_number(row))),
        ("columns", np.setdiff1d(cols, lost), column_letters),
    ):
        if len(lines):
            text = f"these {noun} hold numbers, and were not read as data: {_ranges(lines, name)}"
            grid.remark("info", text)


def _report_text_rows(grid: Grid, frame: Frame, words: _Mask) -> None:
    """Warn of text rows skipped in a one-column table, where a typo can look like a heading."""
    rows = np.setdiff1d(np.arange(frame.head + 1, grid.shape[0]), frame.rows)
    rows = rows[(grid.codes[rows, frame.side] > 0) & words[rows, frame.cols[0]]]
    if len(rows):
        text = "these rows hold text in place of a number, and were not read"
        grid.remark("warning", f"{text}: {_ranges(rows, lambda row: str(grid.row_number(row)))}")


def _ranges(lines: _Lines, name: Callable[[int], str]) -> str:
    runs = np.split(lines, np.flatnonzero(np.diff(lines) > 1) + 1)
    if len(runs) > 8:
        return f"{len(lines)} from {name(int(lines[0]))} to {name(int(lines[-1]))}"
    return ", ".join(" to ".join(dict.fromkeys(map(name, run[[0, -1]].tolist()))) for run in runs)
