"""Read a square SAM: a matrix with labels down the side and across the top.

Each axis may have several levels of labels: codes, names, groups and running numbers.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from samloom.accounts import Note
from samloom.errors import listing
from samloom.tables.grid import Grid, as_text, column_letters, fold
from samloom.tables.labelled_cells import LabelledCells
from samloom.tables.layouts.frame import Frame
from samloom.tables.layouts.square_axis import Axis, filled_down, is_check_name, repeated
from samloom.tables.layouts.square_pairing import pair
from samloom.tables.numeric import require_labels
from samloom.tables.totals.recognition import mentions_total


@dataclass
class _Side:
    """The rows, or the columns, of a square table, with their labels.

    `labels` holds the main labels, and `levels` any others, such as descriptions. Both are aligned
    with `axis.lines`.
    """

    axis: Axis
    labels: list[str]
    levels: list[list[str]]
    headings: list[int]

    def lines(self, positions: list[int]) -> list[int]:
        return [self.axis.lines[at] for at in positions]


def read_square(frame: Frame) -> LabelledCells:
    grid, table, down, across = frame.grid, frame.table, Axis(frame, True), Axis(frame, False)
    rows, cols = (_Side(axis, list(axis.labels), [], []) for axis in (down, across))
    _join_split_headings(rows, cols)
    pairs = pair(rows.labels, cols.labels)
    if not pairs:
        raise grid.error("the row labels cannot be paired with the column labels", frame.head)
    _find_levels(rows, cols, pairs)
    notes = _qualify_repeated_labels(rows, cols)
    pairs = pair(rows.labels, cols.labels)
    is_entry = (table != 0).any(axis=1)
    mine, theirs = sorted(pairs), sorted(pairs.values())
    _refuse_second_table(rows, mine, cols.lines(theirs))
    _refuse_second_table(cols, theirs, rows.lines(mine))
    kept_rows, unread_rows = _data_lines(rows, mine, _inside(cols, theirs), is_entry, notes)
    kept_cols, unread_cols = _data_lines(cols, theirs, _inside(rows, mine), is_entry, notes)
    accounts = _accounts(rows, cols, kept_rows, kept_cols, notes)
    require_labels(grid, rows.lines(kept_rows), frame.side)
    require_labels(grid, frame.head, cols.lines(kept_cols))
    notes += _numbers_before(down, rows, cols)
    at_row, at_col = (np.flatnonzero(accounts[side] >= 0) for side in ("row", "col"))
    lines, columns = accounts["row"].to_numpy()[at_row], accounts["col"].to_numpy()[at_col]
    codes = grid.codes[np.ix_(lines, columns)]
    notes += _blanks(grid, codes, lines, columns, table)
    i, j = np.nonzero(_entries(grid, codes, table))
    return LabelledCells(
        "square", accounts, at_row[i], at_col[j], lines[i], columns[j], frame.head,
        {"label": frame.side}, notes, (unread_rows, unread_cols),
    )  # fmt: skip


def _entries(grid: Grid, codes: NDArray[np.int32], table: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Return a mask of the cells that hold a payment.

    A written zero counts, as a small number rounded to 0, if most empty cells are blank.
    """
    is_zero = (table == 0).all(axis=1)
    written = is_zero.copy()
    written[is_zero] = ["0" in as_text(grid.values[code]) for code in np.flatnonzero(is_zero)]
    entries, rounded = ~is_zero[codes], written[codes]
    return entries | rounded if 2 * rounded.sum() < codes.size - entries.sum() else entries


def _inside(side: _Side, paired: list[int]) -> list[int]:
    """Return the grid indices of the table's labelled rows or columns, without its headings."""
    end = side.axis.split(side.labels, set(paired))
    lines = side.lines([at for at in range(end) if side.labels[at]])
    return [line for line in lines if line not in side.headings]


def _data_lines(
    side: _Side,
    paired: list[int],
    across: list[int],
    is_entry: NDArray[np.bool_],
    notes: list[Note],
) -> tuple[list[int], list[int]]:
    """Split the rows or columns of numbers into those inside the table and those after it.

    The first list has positions on the axis, totals included. The second has grid indices.
    """
    axis, known = side.axis, set(paired)
    end = axis.split(side.labels, known)
    kept: list[int] = []
    beyond: list[int] = []
    for at, line in enumerate(axis.lines):
        if at in known and at < end:
            kept.append(at)
        elif (
            line in side.headings
            or axis.repeats_header(line, across)
            or (not side.labels[at].strip("-:") and not is_entry[axis.codes[line, across]].any())
        ):
            continue
        elif axis.has_numbers(line, across, or_gaps=at < end):
            (kept if at < end else beyond).append(at)
    if beyond:
        names = [side.labels[at] or axis.place(axis.lines[at]) for at in beyond]
        text = f"{axis.noun}s of numbers beyond the table were not read: {listing(names)}"
        text += f", from {axis.place(axis.lines[beyond[0]])}"
        notes.append(Note("info" if all(map(is_check_name, names)) else "warning", text))
    return kept, side.lines(beyond)


def _refuse_second_table(side: _Side, paired: list[int], across: list[int]) -> None:
    axis, names = side.axis, {fold(side.labels[at]) for at in paired}
    known, rest = set(paired), range(paired[0], len(axis.lines))
    again = [at for at in rest if at not in known and fold(side.labels[at]) in names]
    for at in rest:
        if at in known or not axis.repeats_header(axis.lines[at], across):
            continue
        later = axis.lines[at + 1 :]
        filled = sum(axis.has_numbers(line, across) for line in later)
        if 2 * sum(n > at for n in again) >= len(names) and 2 * filled >= len(names):
            last = axis.lines[max((n for n in paired if n < at), default=at)]
            row, col = (last, across[-1]) if axis.is_rows else (across[-1], last)
            first = f"A1:{column_letters(col)}{row + 1}"
            fix = f"Choose a table with the option `cells`; the first is {first}."
            place = (axis.lines[at], None) if axis.is_rows else (None, axis.lines[at])
            raise axis.grid.error("a second table starts here", place[0], place[1], fix)


def _accounts(
    rows: _Side, cols: _Side, kept_rows: list[int], kept_cols: list[int], notes: list[Note]
) -> pd.DataFrame:
    down, across = [rows.labels[at] for at in kept_rows], [cols.labels[at] for at in kept_cols]
    pairs = pair(down, across)
    labels = _descriptions(rows, kept_rows)
    lines, columns = rows.lines(kept_rows), cols.lines(kept_cols)
    records, respelled = [], []
    for at, name in enumerate(down):
        other = across[pairs[at]] if at in pairs else name
        if fold(other) != fold(name):
            respelled.append(f"{name} = {other}")
        column = columns[pairs[at]] if at in pairs else -1
        records.append((name, labels[at], lines[at], column))
    alone = sorted(set(range(len(across))) - set(pairs.values()))
    records += [(across[at], "", -1, columns[at]) for at in alone]
    if respelled:
        text = f"rows and columns were paired although spelt differently: {listing(respelled)}"
        notes.append(Note("info", text))
    return pd.DataFrame(records, columns=["account", "label", "row", "col"]).assign(region="")


def _numbers_before(down: Axis, rows: _Side, cols: _Side) -> list[Note]:
    """Return a note if there seems to be another table above or to the left of this one."""
    for side in (rows, cols):
        before = side.axis.codes[: side.axis.start]
        counts = (down.is_number[before] & (before > 0)).sum(axis=1)
        if len(lines := np.flatnonzero(counts > 1)):
            text = f"numbers before the table were not read, from {side.axis.place(int(lines[0]))}"
            return [Note("warning" if len(lines) > 2 else "info", text)]
    return []


def _blanks(
    grid: Grid,
    codes: NDArray[np.int32],
    lines: NDArray[np.intp],
    columns: NDArray[np.intp],
    table: NDArray[np.float64],
) -> list[Note]:
    """Warn of a few blanks in a table that writes out its zeros, as a cell may have been lost."""
    blank = codes == 0
    blank[-1, -1] = False
    np.fill_diagonal(blank, False)
    if not blank.any():
        return []
    i, j = np.unravel_index(blank.argmax(), blank.shape)
    if grid.delimiter == " ":
        fix = "Write 0 in the empty cells, or separate the cells with commas."
        raise grid.error(
            "has too few cells, and space-separated text cannot show which cells are empty",
            int(lines[i]),
            fix=fix,
        )
    if 10 * blank.sum() > (table == 0).all(axis=1)[codes].sum():
        return []
    place = grid.place(int(lines[i]), int(columns[j]))
    return [Note("warning", f"a blank was read as 0, though other zeros are written out: {place}")]


def _join_split_headings(rows: _Side, cols: _Side) -> None:
    """Join a heading split over two rows (``House-``, ``holds``) if it matches a row label."""
    known = {fold(label): label for label in rows.labels if label}
    axis = cols.axis
    above, below = axis.level(axis.spine - 1), axis.level(axis.spine + 1)
    for at, label in enumerate(cols.labels):
        if fold(label) in known:
            continue
        for top, bottom in ((label, below[at]), (above[at], label)):
            spellings = (top.removesuffix("-") + bottom, top + bottom, f"{top} {bottom}")
            if top and bottom and (found := [s for s in map(fold, spellings) if s in known]):
                cols.labels[at] = known[found[0]]


def _find_levels(rows: _Side, cols: _Side, pairs: dict[int, int]) -> None:
    """Find extra label rows and columns, such as names, and fill blank labels from them."""
    while len(pairs) > 2 and _is_caption(rows, cols, pairs):
        del pairs[min(pairs)]
    paired = {rows.axis: sorted(pairs), cols.axis: sorted(pairs.values())}
    is_group = []
    for side, other in ((rows, cols), (cols, rows)):
        axis, across = side.axis, other.lines(paired[other.axis])
        for at, line in enumerate(axis.lines[: paired[axis][0]]):
            if axis.is_heading(line, across) or _mirrors(side, other, line, paired):
                side.headings.append(line)
                side.labels[at] *= not axis.codes[line, across].any()
        inner = [line for line in side.headings if axis.codes[line, across].any()]
        other.levels = [other.axis.level(line) for line in (*inner, *other.axis.outer)]
        inside = range(paired[other.axis][0], paired[other.axis][-1])
        is_group.append(
            bool(inner) and any(other.levels[0][at] and not other.labels[at] for at in inside)
        )
    for side in (rows, cols):
        if all(is_group):
            side.labels, side.levels[0] = side.levels[0], side.labels
        choices = zip(side.axis.lines, side.labels, *side.levels, strict=True)
        side.labels = [
            own if line in side.headings else next(filter(None, (own, *others)), "")
            for line, own, *others in choices
        ]


def _is_caption(rows: _Side, cols: _Side, pairs: dict[int, int]) -> bool:
    """Return whether the first label on both axes is a caption, such as "Name", not an account."""
    first, *others = sorted(pairs)
    lines = rows.lines([first, *others]), cols.lines([pairs[at] for at in (first, *others)])
    return all(
        side.axis.codes[mine[0], theirs[1:]].all()
        and not side.axis.has_numbers(mine[0], theirs[1:], or_gaps=True)
        for side, mine, theirs in ((rows, *lines), (cols, *lines[::-1]))
    )


def _mirrors(side: _Side, other: _Side, line: int, paired: dict[Axis, list[int]]) -> bool:
    """Return whether a row or column of numbers holds account codes found on the other axis."""
    mine, theirs = side.lines(paired[side.axis]), other.lines(paired[other.axis])
    codes = {side.axis.text(line, cross) for cross in theirs}
    return not side.axis.text(line, side.axis.spine) and any(
        codes == {side.axis.text(n, cross) for n in mine} and len(codes) >= len(mine) - 1
        for cross in range(max(theirs[0] - 4, 0), theirs[0])
    )


def _qualify_repeated_labels(rows: _Side, cols: _Side) -> list[Note]:
    """Prefix a label that appears in two groups, such as activities and goods, with its group."""
    twins = {fold(label) for label in repeated(rows.labels)}
    twins &= {fold(label) for label in repeated(cols.labels)}
    if not (twins := {label for label in twins if not mentions_total(label)}):
        return []

    def choices(side: _Side, other: _Side) -> list[list[str]]:
        known, axis = set(map(fold, other.labels)), side.axis
        bare = [
            "" if fold(label) in known or axis.codes[line, axis.spine + 1 :].any() else label
            for line, label in zip(axis.lines, side.labels, strict=True)
        ]
        groups = [filled_down(level) for level in (*side.levels, bare)]
        return [
            [
                f"{group} {label}".strip() if fold(label) in twins else label
                for group, label in zip(level, side.labels, strict=True)
            ]
            for level in groups
        ]

    shared = len(pair(rows.labels, cols.labels))
    for down, across in product(choices(rows, cols), choices(cols, rows)):
        clashes = [
            label for label in repeated(down) & repeated(across) if not mentions_total(label)
        ]
        if not clashes and len(pair(down, across)) >= shared:
            rows.labels, cols.labels = down, across
            text = f"repeated labels were prefixed with their group: {listing(sorted(twins))}"
            return [Note("info", text)]
    return []


def _descriptions(rows: _Side, kept: list[int]) -> list[str]:
    """Return each account's description, from the level of row labels that most resembles names."""
    levels = [[level[at] for at in kept] for level in rows.levels]
    named = [
        level
        for level in levels
        if len({x for x in level if not x.isdigit()} - {""}) > 0.7 * len(kept)
    ]
    return max(named, key=lambda level: sum(map(len, level)), default=[""] * len(kept))
