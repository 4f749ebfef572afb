"""The cells of the accounts that are split, and the pieces into which each of them falls."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from samloom.accounts import Sam
from samloom.transforms.shared.parts import Array, Lines

Mask = NDArray[np.bool_]


class FamilyCells:
    """The cells whose row or column is in `family`: the accounts to split, with related accounts.

    A cell with both its row and its column in `family` is `paired` if each part pays only the part
    of the same name, as a commodity pays its activity. Otherwise it is `crossed`: each part pays
    every part.
    """

    def __init__(self, sam: Sam, family: Mask, named: Mask) -> None:
        cells = sam.matrix.tocoo()
        touched = family[cells.row] | family[cells.col]
        self.sam, self.family = sam, family
        self.row, self.col, self.value = cells.row[touched], cells.col[touched], cells.data[touched]
        inside = family[self.row] & family[self.col]
        one_payer = np.diff(sam.matrix.indptr)[self.row] == 1
        passes_on = sam.mask("commodity", "margin", "tax")[self.col]
        self.paired = inside & (self.row != self.col) & (passes_on | one_payer)
        self.crossed = inside & ~self.paired
        self.is_receipt = family[self.row] & ~self.paired
        follows = sam.mask("tax") & ~named  # An unnamed tax only passes on what it has collected.
        self.is_payment = family[self.col] & ~self.paired & ~follows[self.col]

    def name(self, cell: int) -> str:
        names = self.sam.accounts["account"]
        return f"row {names[self.row[cell]]!r}, column {names[self.col[cell]]!r}"


@dataclass(frozen=True, eq=False)
class Pieces:
    """The pieces of the split cells. Part `by[i]` pays part `to[i]` a piece of cell `cell[i]`.

    A payer or payee that is not split counts as part 0.
    """

    cell: Lines
    to: Lines
    by: Lines
    value: Array

    @classmethod
    def of(cls, cells: FamilyCells, received: Array, paid: Array) -> "Pieces":
        """Divide the cells by their shares [cell, part] as receipts and as payments."""
        count, family = received.shape[1], cells.family
        whole = np.eye(1, count)[0]
        to = np.where(family[cells.row, None], received, whole)
        by = np.where(family[cells.col, None], paid, whole)
        found = []
        for cell, (own_to, own_by) in enumerate(zip(to, by, strict=True)):
            rows, cols = np.flatnonzero(own_to), np.flatnonzero(own_by)
            if cells.paired[cell]:
                cols, shares = rows, own_to[rows]
            else:
                rows, cols = np.repeat(rows, len(cols)), np.tile(cols, len(rows))
                shares = own_to[rows] * own_by[cols]
            found.append((np.full(len(rows), cell), rows, cols, shares * cells.value[cell]))
        return cls(*map(np.concatenate, zip(*found, strict=True)))

    def by_part(self, part: Lines, shape: tuple[int, int]) -> Array:
        """Sum the pieces to [cell, part], where `part` is the array `to` or `by`."""
        sums = np.zeros(shape)
        np.add.at(sums, (self.cell, part), self.value)
        return sums
