"""Pair a row and a column that are one account under two names, such as Savings and Investment."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from samloom.accounts import Note
from samloom.errors import listing, suggest
from samloom.tables.grid import Grid, fold
from samloom.tables.labelled_cells import LabelledCells

_ROUNDING = 1e-3
"""A row and a column balance if their sums differ by no more than this share."""

_MOST = 0.3
"""The share of the table's sum above which an unmatched row is not paired with a column.

Such a row may be the row of totals. The cells, the row of totals and the column of totals have
equal sums, so each makes up a third of the table.
"""


def stated_pairs(labelled: LabelledCells, grid: Grid, pairs: Collection[str]) -> dict[int, int]:
    """Map the row's index to the column's index for each ``ROW=COLUMN`` in `pairs`."""
    if pairs and labelled.layout == "long":
        raise grid.error("is a long table, to which the option `pairs` does not apply")
    accounts, found = labelled.accounts, {}
    taken: set[int] = set()
    for pair in pairs:
        lines = []
        row, _, col = pair.partition("=")
        for name, noun, other in ((row, "row", "col"), (col, "column", "row")):
            lone = accounts["account"][(accounts[other] < 0) & ~accounts.index.isin(taken)]
            if len(named := lone.index[lone.map(fold) == fold(name)]) != 1:
                fix = f"Write a pair as ROW=COLUMN. {suggest(name, lone)}"
                raise grid.error(f"has no unpaired {noun} {name.strip()!r}", fix=fix)
            lines.append(int(named[0]))
        found[lines[0]] = lines[1]
        taken.update(lines)
    return found


def evident_pairs(
    labelled: LabelledCells, whole: sparse.csr_array, kept: NDArray[np.intp]
) -> dict[int, int]:
    """Pair rows and columns whose labels differ, if they have the same position and equal sums."""
    if labelled.layout == "long":
        return {}
    rows, cols = (labelled.accounts[side].to_numpy()[kept] for side in ("row", "col"))
    if min(rows.min(initial=0), cols.min(initial=0)) >= 0:
        return {}
    matrix, names = whole[kept][:, kept], labelled.accounts["account"].iloc[kept].map(fold)
    receipts, payments, flows = matrix.sum(axis=1), matrix.sum(axis=0), abs(matrix).sum()
    is_named = ((names != "") & ~names.duplicated(keep=False)).to_numpy()
    # An empty unmatched row or column does not count towards the positions.
    down = [i for i in np.argsort(rows) if rows[i] >= 0 and (cols[i] >= 0 or receipts[i])]
    across = [j for j in np.argsort(cols) if cols[j] >= 0 and (rows[j] >= 0 or payments[j])]
    return {
        int(kept[i]): int(kept[j])
        for i, j in zip(down, across, strict=False)
        if cols[i] < 0 and rows[j] < 0 and is_named[i] and is_named[j]
        if abs(receipts[i] - payments[j]) <= _ROUNDING * abs(receipts[i])
        if abs(receipts[i]) < _MOST * flows
    }


def joined(
    labelled: LabelledCells, whole: sparse.csr_array, pairs: dict[int, int], why: str
) -> tuple[LabelledCells, sparse.csr_array]:
    """Merge each column of `pairs` into the account of its row, which keeps the row's name."""
    accounts, rows, cols = labelled.accounts.copy(), list(pairs), list(pairs.values())
    names = accounts["account"]
    text = f"rows and columns were paired {why}: "
    text += listing(f"{names[row]} = {names[col]}" for row, col in pairs.items())
    accounts.loc[rows, "col"] = accounts["col"][cols].to_numpy()
    line = np.cumsum(~accounts.index.isin(cols)) - 1
    line[cols] = line[rows]
    accounts, cells = accounts.drop(index=cols).reset_index(drop=True), whole.tocoo()
    places = line[cells.row], line[cells.col]
    return replace(
        labelled,
        accounts=accounts,
        payee=line[labelled.payee],
        payer=line[labelled.payer],
        notes=[*labelled.notes, Note("info", text)],
    ), sparse.csr_array((cells.data, places), shape=(len(accounts), len(accounts)))
