"""The labelled cells read from a square or long-format SAM file, before totals are removed."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from samloom.accounts import Note


class Problem(NamedTuple):
    """An error in a SAM's labels, which `samloom check` reports and other commands refuse."""

    code: Literal["duplicate-label", "unmatched-label", "duplicate-cell"]
    cause: str
    place: str
    fix: str
    accounts: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class LabelledCells:
    """The candidate accounts of a SAM file, totals included, and the grid cells that link them.

    `accounts` has region, account and label. Its `row` and `col` give the grid index at which the
    account first appears as a row and as a column, or -1. Cell k, at (`rows[k]`, `cols[k]`) in the
    grid, is a payment from account `payer[k]` to account `payee[k]`. In a long-format file,
    `fields` gives the column of each field. `unread` holds the rows and the columns of numbers that
    were skipped.
    """

    layout: Literal["square", "long"]
    accounts: pd.DataFrame
    payee: NDArray[np.intp]
    payer: NDArray[np.intp]
    rows: NDArray[np.intp]
    cols: NDArray[np.intp]
    header: int
    fields: dict[str, int]
    notes: list[Note] = field(default_factory=list)
    unread: tuple[list[int], list[int]] = field(default_factory=lambda: ([], []))

    def matrix(self, values: NDArray[np.float64]) -> sparse.csr_array:
        size = len(self.accounts)
        matrix = sparse.coo_array((values, (self.payee, self.payer)), shape=(size, size)).tocsr()
        matrix.eliminate_zeros()
        return matrix

    def entries(self, kept: NDArray[np.intp]) -> sparse.csr_array:
        """Count the numbers, zeros included, given for each cell of the `kept` accounts."""
        return self.matrix(np.ones(len(self.rows)))[kept][:, kept]
