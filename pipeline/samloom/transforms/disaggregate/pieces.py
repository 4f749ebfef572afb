"""The cells of the accounts that are split, and the pieces into which each of them falls."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from samloom.accounts import Sam
from samloom.transforms.shared.parts import Array, Lines

Mask = NDArray[np.bool_]


class FamilyCells:
    """The cells with an end in `family`: the accounts to split, with their imports and taxes.

    A cell with both ends there is `paired` if it stays between parts of one name, as output does
    between an activity and its commodity. Otherwise it is `crossed`: each part pays each part.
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
        follows = sam.mask("tax") & ~named  # Such a tax only hands on what it has collected.
        self.is_payment = family[self.col] & ~self.paired & ~follows[self.col]

    def name(self, cell: int) -> str:
        names = self.sam.accounts["account"]
        return f"row {names[self.row[cell]]!r}, column {names[self.col[cell]]!r}"


@dataclass(frozen=True, eq=False)
class Pieces:
    """Piece i is of the cell `cell[i]`. It is paid to the part `to[i]` by the part `by[i]`.

    An end that is not split has the part 0.
    """

    cell: Lines
    to: Lines
    by: Lines
    value: Array

    @classmethod
    def of(cls, cells: FamilyCells, received: Array, paid: Array) -> "Pieces":
        """From each cell's shares [cell, part] as a receipt and as a payment."""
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
        """[cell, part]: the sums by one end, which is `to` or `by`."""
        sums = np.zeros(shape)
        np.add.at(sums, (self.cell, part), self.value)
        return sums
