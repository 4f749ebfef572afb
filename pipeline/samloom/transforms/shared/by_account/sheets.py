"""Reading the sheets of a file of numbers by account, and the records under a header."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from samloom.errors import InputError
from samloom.tables import Grid, Records, TableFile, is_total_name
from samloom.tables.layouts.records import heading
from samloom.transforms.shared.by_account.table import AccountTest, Numbers, is_figure, is_remark

_UNNAMED = ("", "unnamed: 0")
_INDEX = (*_UNNAMED, "index", "no", "no.", "nr", "nr.", "#")
_DESCRIBING = re.compile(r"(label|name|description|unit)s?")


def read_sheets(source: TableFile, names_account: AccountTest = lambda label: False) -> list[Grid]:
    return [_without_index(grid, names_account) for grid in source.book().grids(source.sheet)]


def long_table(records: Records, labels: Mapping[str, str], value: str = "value") -> Numbers:
    """Return the numbers in the column `value` of a long table, with their labels.

    `labels` maps each label's name to its column in `records`. An absent column is read as blank.
    """
    frame, positions = records.frame, records.positions
    lines = frame.reindex(columns=list(labels.values()), fill_value="").set_axis(
        list(labels), axis=1
    )
    lines = lines.assign(row=frame.index, col=positions[value])
    unread = unread_columns(records, [*labels.values(), value])
    return Numbers(lines, records.grid, records.source, header_row(records), unread, "long")


def unread_columns(records: Records, read: Iterable[str]) -> list[int]:
    used = {records.positions.get(name) for name in read}
    return [col for col in range(records.grid.shape[1]) if col not in used]


def header_row(records: Records) -> int:
    """Return the header row: the last row above the data with text in every named column."""
    above = records.grid.codes[: min(records.frame.index, default=0)]
    is_full = above[:, list(records.positions.values())].all(axis=1)
    return int(np.flatnonzero(is_full).max(initial=0))


def require_labels(table: Numbers, labels: Sequence[str]) -> None:
    """Raise an InputError if the table is empty, or a row other than a total lacks a label."""
    if (lines := table.lines[list(labels)]).empty:
        raise table.grid.error("has a header and no rows")
    blank = (lines == "").any(axis=1)
    blank[blank] = ~lines[blank].map(is_total_name).any(axis=1)
    if blank.any():
        raise table.error("a label is missing", blank)


def beyond_header(grid: Grid, row: int, col: int) -> InputError:
    """Return the error for a number in a column that has no heading."""
    if not grid.delimiter:
        return grid.error("this column has no heading", row, col)
    fix = f"Put text or numbers that hold {grid.delimiter!r} in quotation marks."
    return grid.error("this line has more cells than the header", row, fix=fix)


def _without_index(grid: Grid, names_account: AccountTest) -> Grid:
    """Blank out a first column of row numbers, such as pandas and R write.

    Account codes may be numbers too. The first column is therefore kept if it names more accounts
    than the second, or as many while the second is headed as a description. If neither names an
    account, the first column is removed only if it has no heading.
    """
    if grid.shape[1] < 3:
        return grid
    first, second = grid.column(0), grid.column(1)
    rows = [row for row, text in enumerate(first) if text.isdecimal()]
    above = [row for row in range(min(rows, default=0)) if second[row]]
    if not above or heading(first[above[-1]]) not in _INDEX:
        return grid
    if any(first[row] and second[row] for row in set(range(rows[0], len(first))) - set(rows)):
        return grid
    own, other = (sum(bool(names_account(side[row])) for row in rows) for side in (first, second))
    is_text = not all(is_figure(second[row]) or not second[row] for row in rows)
    title, beside = heading(first[above[-1]]), heading(second[above[-1]])
    is_label = _DESCRIBING.fullmatch(beside) or is_remark(beside) or not is_text
    if other < own or (other == own and (is_label or (not own and title not in _UNNAMED))):
        return grid
    codes = grid.codes.copy()
    codes[above[-1] :, 0] = 0
    return replace(grid, codes=codes)
