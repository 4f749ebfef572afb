"""Reading a wide table whose items are not known in advance, such as satellite accounts.

In a multi-region table, each user is labelled by its region and its account.
"""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from samloom.errors import InputError, listing
from samloom.tables import Grid, Layout, fold, read_records, read_table
from samloom.tables.layouts.rectangle import as_layout
from samloom.tables.layouts.rectangle_frame import HEADER_ROWS
from samloom.transforms.shared.by_account.sheets import beyond_header, long_table
from samloom.transforms.shared.by_account.table import AccountTest, Numbers, is_figure

_YEAR = re.compile(r"(19|20)\d\d")

_SAMPLE = 200


def read_rectangle(
    layout: Layout, grids: list[Grid], names_account: AccountTest, corners: Collection[str]
) -> tuple[Numbers, str]:
    """Read a wide table as one record per cell. Return the records and the top-left heading.

    Each record has its row's label in ``down``, and its column's label in ``across``.

    A corner heading that is in `corners` confirms that its row is the header.
    """
    if long := layout.long:
        records = read_records(layout, [long.row, long.col, long.value])
        found = long_table(records, {"down": long.row, "across": long.col}, long.value)
        return replace(found, layout="wide"), ""
    grid = _sheet(layout, grids, names_account)
    is_stated = bool(layout.header or layout.cells)
    if grid.shape[1] == 2 and not (is_stated or grid.row(0)[0]):
        # The header row is stated, or its single heading would be mistaken for the table's title.
        layout = as_layout(layout, header=1)
    table = read_table(as_layout(layout, transpose=False), grid=grid).require_distinct()
    named = (line for line in table.cols.values() if line.code in line.levels)
    if len({line.levels.index(line.code) for line in named if not line.mentions_total}) > 1:
        fix = "Say which row is the header, as in file = { file = ..., header = 2 }."
        raise table.error("the columns' names are spread over several rows", fix)
    rows, cols = ({k: n.position.at for k, n in s.items()} for s in (table.rows, table.cols))
    lines = table.values.rename_axis(index="down", columns="across").stack()
    lines = lines.reset_index(name="value")
    lines = lines.assign(row=lines["down"].map(rows), col=lines["across"].map(cols))
    header = _most_common(
        [r for c, at in cols.items() for r, t in enumerate(grid.column(at)) if t == c]
    )
    side = _most_common([c for r, at in rows.items() for c, t in enumerate(grid.row(at)) if t == r])
    last = min(cols.values()) if layout.cells else grid.shape[1]
    unread = [col for col in range(last) if col != side and col not in cols.values()]
    found = Numbers(lines, grid, layout, header, unread)
    corner = grid.text(header, side)
    if not is_stated and corner.casefold() not in corners:
        _require_header(found, corner, names_account)
    for key, line in table.cols.items():
        filled = (lines["across"] == key) & (lines["value"] != 0)
        if key == line.position and filled.any() and not names_account(key):
            raise beyond_header(grid, *lines.loc[filled.idxmax(), ["row", "col"]])
    return found, corner


def _sheet(layout: Layout, grids: list[Grid], names_account: AccountTest) -> Grid:
    """Return the one sheet that holds both numbers and accounts, so skipping sheets of notes."""
    if len(grids) > 1:
        grids = [
            g
            for g in grids
            if g.cells_where(is_figure).any() and g.cells_where(names_account).any()
        ]
        # Sheets that name accounts in words are preferred, since a number in a sheet of notes may
        # happen to equal an account's code.
        worded = [
            g for g in grids if (g.cells_where(names_account) & ~g.cells_where(is_figure)).any()
        ]
        grids = worded or grids
    if len(grids) > 1:
        cause = f"has several sheets with numbers by account: {listing(g.sheet for g in grids)}"
        raise InputError(cause, file=layout.file, fix="Choose a sheet with the option `sheet`.")
    return grids[0] if grids else layout.grid()


def _most_common(places: list[int]) -> int:
    """Return the most common of some row or column indices, or 0 if there are none."""
    return Counter(places).most_common(1)[0][0] if places else 0


def _require_header(table: Numbers, corner: str, names_account: AccountTest) -> None:
    """Raise if the supposed header is a row of data: a label, and numbers that are not codes."""
    grid = table.grid
    figures = list(filter(None, (grid.text(table.header, c) for c in table.lines["col"].unique())))
    if not (corner and figures and all(map(is_figure, figures))):
        return
    are_codes = len(figures) > 1 and all(map(names_account, figures))
    if are_codes or (not names_account(corner) and all(map(_YEAR.fullmatch, figures))):
        return
    if grid.delimiter and (grid.codes[: table.header] > 0).sum(axis=1).max(initial=0) > 1:
        raise beyond_header(grid, table.header, 0)
    fix = "Add a header row. If this row is the header, write file = { file = ..., header = "
    cause = f"has no header: its first line is {corner!r} and a number"
    raise grid.error(cause, table.header, fix=f"{fix}{table.header + 1} }}.")


def with_levels(
    layout: Layout, grid: Grid, regions: Sequence[str], names_account: AccountTest
) -> tuple[Layout, Grid]:
    """Detect a two-level header or label column of regions and accounts, and add it to the layout.

    In the grid that is returned, each region also fills the blanks that merged cells leave after
    it.
    """
    names = set(map(fold, regions))
    for key, line, count in zip(
        ("header", "labels"), (grid.row, grid.column), grid.shape, strict=True
    ):
        lines = [list(filter(None, line(k)))[:_SAMPLE] for k in range(min(count, HEADER_ROWS))]
        places = [sum(fold(cell) in names for cell in cells) for cells in lines]
        users = [len(list(filter(names_account, cells))) for cells in lines]
        at = places.index(max(places))
        beside = [k for k in (at + 1, at - 1) if 0 <= k < len(lines)]
        if 2 * places[at] >= len(lines[at]) > 1 and beside:
            codes = grid.codes.copy()
            own = codes[at] if key == "header" else codes[:, at]
            is_region = [fold(cell) in names for cell in line(at)]
            last = np.maximum.accumulate(np.where(own > 0, np.arange(len(own)), 0))
            own[:] = np.where(np.array(is_region)[last], own[last], own)
            levels = [at + 1, max(beside, key=users.__getitem__) + 1]
            return as_layout(layout, **{key: levels}), replace(grid, codes=codes)
    return layout, grid


def split_labels(labels: pd.Series, regions: Sequence[str]) -> pd.DataFrame:
    """Split labels such as ``DEU steel``, ``DEU_steel`` or ``DEU/steel`` into region and user.

    Both columns are NaN for a label that does not begin with a region.
    """
    names = "|".join(map(re.escape, sorted(regions, key=len, reverse=True)))
    at, distinct = pd.factorize(labels)
    parts = pd.Series(distinct).str.extract(f"(?i)^(?P<region>{names})[ _/](?P<user>.+)$")
    return parts.take(at).set_axis(labels.index)
