"""Compare the totals that a SAM file states with its cells, and write notes on the totals."""

from collections.abc import Collection
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from samloom.accounts import Note
from samloom.core.numbers import figure
from samloom.errors import listing
from samloom.tables.grid import Grid
from samloom.tables.labelled_cells import LabelledCells
from samloom.tables.totals.recognition import rounding_unit
from samloom.tables.totals.separation import Sorting, Total

Side = Literal["row", "column"]


class Misstated(NamedTuple):
    """A stated total that differs from the sum of its account's cells by more than rounding."""

    line: int
    side: Side
    stated: float
    computed: float


def find_misstated(
    labelled: LabelledCells,
    whole: sparse.csr_array,
    kept: NDArray[np.intp],
    totals: dict[int, Total],
) -> list[Misstated]:
    """List the stated grand totals that differ from their cells by more than rounding.

    `whole` includes the totals, and `kept` holds the indices of the accounts.
    """
    grand = {line: total.parts or [] for line, total in totals.items() if total.is_grand}
    if not grand:
        return []
    cells, entries = whole[kept][:, kept], labelled.entries(kept)
    unit, found = rounding_unit(cells.data), []
    sides: list[tuple[Side, int]] = [("row", 1), ("column", 0)]
    for side, axis in sides:
        computed, sizes, counts = (part.sum(axis=axis) for part in (cells, abs(cells), entries))
        for line, parts in grand.items():
            stated = (whole[:, [line]] if axis else whole[[line]]).toarray().ravel()[kept]
            slack = (unit * (counts + 1) + max(unit, rounding_unit(stated))) / 2 + 1e-6 * sizes
            differs = (np.abs(stated - computed) > slack) & np.isin(kept, parts) & stated.any()
            found += [
                Misstated(int(at), side, stated[at], computed[at]) for at in np.flatnonzero(differs)
            ]
    return list(dict.fromkeys(found))


def subtotal_notes(
    labelled: LabelledCells,
    whole: sparse.csr_array,
    kept: NDArray[np.intp],
    totals: dict[int, Total],
) -> list[Note]:
    """Warn of subtotals that differ from their parts beyond rounding, citing the worst cell."""
    subtotals = {line: t.parts for line, t in totals.items() if t.parts and not t.is_grand}
    if not subtotals:
        return []
    names, unit, notes = labelled.accounts["account"].tolist(), rounding_unit(whole.data), []
    for side, matrix in (("row", whole), ("column", whole.T.tocsr())):
        for line, parts in subtotals.items():
            stated, cells = matrix[[line]].toarray()[0][kept], matrix[parts][:, kept]
            computed = cells.sum(axis=0)
            slack = unit * (len(parts) + 1) / 2 + 1e-6 * abs(cells).sum(axis=0)
            at = int((np.abs(stated - computed) - slack).argmax())
            if stated.any() and abs(stated[at] - computed[at]) > slack[at]:
                text = f"the subtotal {side} {names[line]!r} gives {stated[at]:.10g} for"
                text += f" {names[kept[at]]!r}, and its parts add up to {computed[at]:.10g}"
                notes.append(Note("warning", text))
    return notes[:6]


def total_notes(
    labelled: LabelledCells,
    grid: Grid,
    sorting: Sorting,
    kept: NDArray[np.intp],
    misstated: list[Misstated],
) -> list[Note]:
    if not (sorting.totals or sorting.doubts):
        return []
    names, rows, cols = (labelled.accounts[column].tolist() for column in ("account", "row", "col"))

    def shown(lines: Collection[int]) -> str:
        spots = {n: (rows[n], None) if rows[n] >= 0 else (None, cols[n]) for n in lines}
        return listing(dict.fromkeys(names[n] or grid.place(*spots[n]) for n in lines), most=30)

    notes = []
    if sums := [line for line, total in sorting.totals.items() if total.parts is not None]:
        notes.append(Note("info", f"set aside as totals: {shown(sums)}"))
    if others := [line for line, total in sorting.totals.items() if total.parts is None]:
        text = f"set aside as totals, though not the sum of their neighbours: {shown(others)}"
        notes.append(Note("warning", f"{text}; the option `keep` reads them as accounts"))
    if sorting.doubts:
        text = f"read as accounts, though they look like totals: {shown(sorting.doubts)}"
        notes.append(Note("warning", f"{text}; the option `ignore` sets them aside"))
    largest = max((abs(wrong.computed) for wrong in misstated), default=0.0)
    if misstated and all(_is_harmless(wrong, largest) for wrong in misstated):
        most = figure(max(abs(wrong.stated - wrong.computed) for wrong in misstated), 2)
        text = f"{len(misstated)} totals differ from their cells, by {most} at most"
        return [*notes, Note("info", text)]
    for wrong in misstated[:6]:
        text = (
            f"the {wrong.side} total of {names[kept[wrong.line]]!r} is given as {wrong.stated:.10g}"
        )
        notes.append(Note("warning", f"{text}, and its cells add up to {wrong.computed:.10g}"))
    if len(misstated) > 6:
        notes.append(Note("warning", f"{len(misstated) - 6} more totals differ from their cells"))
    return notes


def _is_harmless(wrong: Misstated, largest: float) -> bool:
    """Return whether a total's error is negligible, both for its account and for the economy."""
    return abs(wrong.stated - wrong.computed) < min(1e-3 * abs(wrong.computed), 1e-4 * largest)
