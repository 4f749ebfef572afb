"""Find duplicated and unmatched labels, and repeated cells, in a SAM file."""

from difflib import get_close_matches

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from samloom.accounts import Note
from samloom.errors import listing
from samloom.tables.grid import Grid, fold
from samloom.tables.labelled_cells import LabelledCells, Problem

_MOST_REPORTED = 50


def square_problems(
    grid: Grid, accounts: pd.DataFrame, matrix: sparse.csr_array, notes: list[Note]
) -> list[Problem]:
    """List the duplicated labels of a square SAM, and the labels that are on only one axis.

    An unmatched row or column that sums to zero draws only a warning.
    """
    names, rows, cols = (accounts[column].tolist() for column in ("account", "row", "col"))
    gaps = np.abs(matrix.sum(axis=1) - matrix.sum(axis=0))
    sizes = abs(matrix).sum(axis=1) + abs(matrix).sum(axis=0)
    if min(*rows, *cols) >= 0 and len(set(names) - {""}) == len(names):
        return []
    paired = {fold(name) for name, r, c in zip(names, rows, cols, strict=True) if min(r, c) >= 0}
    lone = [
        [name for name, at in zip(names, lines, strict=True) if at < 0] for lines in (rows, cols)
    ]
    problems, harmless, seen = [], [], set()
    for at, name in enumerate(names):
        is_row, is_lone = rows[at] >= 0, min(rows[at], cols[at]) < 0
        noun, other = ("row", "column") if is_row else ("column", "row")
        spot = (rows[at], None) if is_row else (None, cols[at])
        if not name and sizes[at]:
            fix = "Give it a label, or delete it. A comma inside a number must be quoted."
            raise grid.error(f"this {noun} holds numbers and has no label", spot[0], spot[1], fix)
        if name in seen or (is_lone and fold(name) in paired):
            cause = f"the {noun} label {name!r} is duplicated"
            fix = "Give each account a unique label."
            problems.append(Problem("duplicate-label", cause, grid.place(*spot), fix, (name,)))
        elif is_lone and gaps[at] <= 1e-9 * sizes[at]:
            harmless.append(name)
        elif is_lone:
            near = (
                get_close_matches(name, lone[not is_row], n=1)
                if len(problems) < _MOST_REPORTED
                else []
            )
            fix = (
                f"Is it the {other} {near[0]!r}?"
                if near
                else "If it is not an account, name it in the option `ignore`."
            )
            if lone[not is_row]:
                fix += " If a row and a column are one account, list ROW=COLUMN in `pairs`."
            cause = f"the {noun} {name!r} has no {other} of that label"
            problems.append(Problem("unmatched-label", cause, grid.place(*spot), fix, (name,)))
        seen.add(name)
    if harmless:
        text = f"these unmatched rows or columns add up to zero: {listing(harmless)}"
        notes.append(Note("warning", text))
    return problems


def repeated_cells(grid: Grid, labelled: LabelledCells, used: NDArray[np.bool_]) -> list[Problem]:
    """List the cells that a long-format file gives more than once."""
    keys = (labelled.payee * len(labelled.accounts) + labelled.payer)[used]
    rows, names = labelled.rows[used], labelled.accounts["account"].tolist()
    again = np.flatnonzero(pd.Index(keys).duplicated())
    problems = []
    for at in again[:_MOST_REPORTED].tolist():
        first = int(rows[(keys == keys[at]).argmax()])
        payee, payer = (names[side] for side in divmod(keys[at], len(names)))
        cause = f"the cell ({payee}, {payer}) is duplicated: it is also at {grid.place(first)}"
        for col in set(range(grid.shape[1])) - set(labelled.fields.values()):
            title = grid.text(labelled.header, col)
            if title and grid.text(first, col) != grid.text(rows[at], col):
                cause += f", with another {title!r}"
        fix = "Keep one row for each cell, or set the option `add_repeated` to add up the repeats."
        problems.append(Problem("duplicate-cell", cause, grid.place(rows[at]), fix, (payee, payer)))
    return problems


def distinct(accounts: pd.DataFrame) -> pd.Series:
    """Return the account names with repeats numbered, so that a faulty file can be checked."""
    labels = accounts["account"].tolist()
    if len(set(labels) - {""}) == len(labels):
        return accounts["account"]
    names = accounts["account"].where(accounts["account"] != "", "(no label)")
    while (repeat := names.groupby([accounts["region"], names]).cumcount()).any():
        names = names.where(repeat == 0, names + " (" + (repeat + 1).astype("str") + ")")
    return names
