"""Reading a table whose row and column labels are not known in advance, such as satellites."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import replace

from samloom.errors import InputError, listing
from samloom.tables import Grid, Layout, read_records, read_table
from samloom.tables.layouts.rectangle import as_layout
from samloom.transforms.shared.by_account.sheets import beyond_header, long_table
from samloom.transforms.shared.by_account.table import Knows, Numbers, is_figure

_YEAR = re.compile(r"(19|20)\d\d")


def read_rectangle(
    layout: Layout, grids: list[Grid], knows: Knows, corners: Collection[str]
) -> tuple[Numbers, str]:
    """Read a table as records labelled ``down`` and ``across``, and return its corner heading too.

    A corner heading that is in `corners` confirms that its row is the header.
    """
    if long := layout.long:
        records = read_records(layout, [long.row, long.col, long.value])
        found = long_table(records, {"down": long.row, "across": long.col}, long.value)
        return replace(found, layout="wide"), ""
    grid = _sheet(layout, grids, knows)
    is_stated = bool(layout.header or layout.cells)
    if grid.shape[1] == 2 and not (is_stated or grid.row(0)[0]):
        layout = as_layout(layout, header=1)  # A lone heading would otherwise be taken for a title.
    table = read_table(as_layout(layout, transpose=False), grid=grid).require_distinct()
    named = (line for line in table.cols.values() if line.code in line.levels)
    if len({line.levels.index(line.code) for line in named if not line.mentions_total}) > 1:
        fix = "Say which row is the header, as in file = { file = ..., header = 2 }."
        raise table.error("the columns' names are spread over several rows", fix)
    rows, cols = ({k: n.position.at for k, n in s.items()} for s in (table.rows, table.cols))
    lines = table.values.rename_axis(index="down", columns="across").stack()
    lines = lines.reset_index(name="value")
    lines = lines.assign(row=lines["down"].map(rows), col=lines["across"].map(cols))
    header = _most([r for c, at in cols.items() for r, t in enumerate(grid.column(at)) if t == c])
    side = _most([c for r, at in rows.items() for c, t in enumerate(grid.row(at)) if t == r])
    last = min(cols.values()) if layout.cells else grid.shape[1]
    unread = [col for col in range(last) if col != side and col not in cols.values()]
    found = Numbers(lines, grid, layout, header, unread)
    corner = grid.text(header, side)
    if not is_stated and corner.casefold() not in corners:
        _require_header(found, corner, knows)
    for key, line in table.cols.items():
        filled = (lines["across"] == key) & (lines["value"] != 0)
        if key == line.position and filled.any() and not knows(key):
            raise beyond_header(grid, *lines.loc[filled.idxmax(), ["row", "col"]])
    return found, corner


def _sheet(layout: Layout, grids: list[Grid], knows: Knows) -> Grid:
    """Return the one sheet that holds both numbers and accounts, so skipping sheets of notes."""
    if len(grids) > 1:
        grids = [g for g in grids if g.cells_where(is_figure).any() and g.cells_where(knows).any()]
        # A number in a note may happen to be an account's code.
        worded = [g for g in grids if (g.cells_where(knows) & ~g.cells_where(is_figure)).any()]
        grids = worded or grids
    if len(grids) > 1:
        cause = f"has several sheets with numbers by account: {listing(g.sheet for g in grids)}"
        raise InputError(cause, file=layout.file, fix="Name one with the option `sheet`.")
    return grids[0] if grids else layout.grid()


def _most(places: list[int]) -> int:
    """Return the most common position, or 0 if there is none."""
    return Counter(places).most_common(1)[0][0] if places else 0


def _require_header(table: Numbers, corner: str, knows: Knows) -> None:
    """Raise if the supposed header is a row of data: a label, and numbers that are not codes."""
    grid = table.grid
    figures = list(filter(None, (grid.text(table.header, c) for c in table.lines["col"].unique())))
    if not (corner and figures and all(map(is_figure, figures))):
        return
    are_codes = len(figures) > 1 and all(map(knows, figures))
    if are_codes or (not knows(corner) and all(map(_YEAR.fullmatch, figures))):
        return
    if grid.delimiter and (grid.codes[: table.header] > 0).sum(axis=1).max(initial=0) > 1:
        raise beyond_header(grid, table.header, 0)
    fix = "Add a header above it. If this is the header, write file = { file = ..., header = "
    cause = f"has no header: its first line is {corner!r} and a number"
    raise grid.error(cause, table.header, fix=f"{fix}{table.header + 1} }}.")
