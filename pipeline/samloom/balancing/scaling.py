"""Scale the rows and columns of a table in turn, with Anderson's acceleration.

Write the table as P − N, both non-negative. Given the column factors s, the factor r of a row
with the total u solves r p − n / r = u, where p = P s and n = N (1 / s); columns likewise. One
sweep maps ln s to a new ln s, and the next guess mixes the last few sweeps so as to cancel their
errors (Walker and Ni's form). A sweep touches the cells only in matrix-vector products.
"""

from itertools import count
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dposv

from samloom.balancing.problem import TOLERANCE, Matrix, Vector

MEMORY = 10
PATIENCE = 30
"""The number of sweeps within which the error must fall tenfold, or scaling stops."""


class Factors(NamedTuple):
    """The row factors r and column factors s. A row or column that must be zero has factor 0."""

    rows: Vector
    cols: Vector
    sweeps: int
    converged: bool


class _Axis:
    """One axis of a table, its rows or its columns, with the target totals."""

    def __init__(self, positive: Matrix, negative: Matrix | None, totals: Vector) -> None:
        self.positive, self.negative, self.totals = positive, negative, totals
        self.live = np.ones(len(totals))
        self.empty = np.zeros(0, dtype=np.intp)

    def drop_empty(self, other: "_Axis") -> bool:
        """Drop rows or columns with a zero total and cells of one sign. Return True if any are."""
        if self.totals.all():
            return False
        one_sign = self.negative is None or (
            (self.positive @ other.live == 0) | (self.negative @ other.live == 0)
        )
        found = (self.totals == 0) & one_sign & (self.live == 1)
        self.live[found] = 0.0
        self.empty = np.flatnonzero(self.live == 0)
        return bool(found.any())

    def factors(self, across: Vector, other: "_Axis") -> Vector:
        """Return this axis's scaling factors, given the other axis's. A dropped entry gets 1."""
        u, p = self.totals, self.positive.dot(across * other.live if len(other.empty) else across)
        if self.negative is None:
            factors = u / p
        else:
            n = self.negative.dot(other.live / across)
            root = np.sqrt(u * u + 4 * p * n)
            factors = np.where(u >= 0, (u + root) / (2 * p), 2 * n / (root - u))
        factors[self.empty] = 1.0
        return factors


def scale(table: Matrix, row_totals: Vector, col_totals: Vector) -> Factors:
    """Return the best scaling factors found for a dense or CSR table. They are always finite."""
    positive, negative = _by_sign(table)
    rows = _Axis(positive, negative, row_totals)
    cols = _Axis(positive.T, None if negative is None else negative.T, col_totals)
    while rows.drop_empty(cols) | cols.drop_empty(rows):
        pass
    mixer, logs = _Anderson(len(col_totals)), np.zeros(len(col_totals))
    best, least, earlier = (rows.live, cols.live), np.inf, np.inf
    with np.errstate(all="ignore"):
        for sweeps in count(1):
            s = np.exp(logs)
            r = rows.factors(s, cols)
            change = np.log(cols.factors(r, rows) / s)
            error = float(np.abs(change).max(initial=0.0))
            if error < least:
                best, least = (r, s), error
            if not TOLERANCE / 2 < error < 100:
                break
            if sweeps % PATIENCE == 0:
                if least > earlier / 10:
                    break
                earlier = least
            logs = mixer.next(logs + change, change, restart=error > min(1.0, 10 * least))
    both = np.concatenate(best)
    if not 1e-100 < both.min(initial=1.0) <= both.max(initial=1.0) < 1e100:
        return Factors(rows.live, cols.live, sweeps, False)
    return Factors(best[0] * rows.live, best[1] * cols.live, sweeps, least <= TOLERANCE / 2)


class _Anderson:
    """Anderson acceleration of a fixed-point iteration."""

    def __init__(self, size: int) -> None:
        self.images, self.errors = np.empty((2, MEMORY, size))
        self.last: tuple[Vector, Vector] | None = None
        self.count = 0

    def next(self, image: Vector, error: Vector, *, restart: bool) -> Vector:
        last, self.last = self.last, (image, error)
        if restart or last is None:
            self.count = 0
            return image
        slot, self.count = self.count % MEMORY, self.count + 1
        self.images[slot], self.errors[slot] = image - last[0], error - last[1]
        errors = self.errors[: self.count]
        _, weights, failed = dposv(errors.dot(errors.T), errors.dot(error))
        if failed:
            self.count = 0
            return image
        shift = weights.dot(self.images[: self.count])
        return image - shift if shift.dot(shift) < len(shift) else image


def _by_sign(table: Matrix) -> tuple[Matrix, Matrix | None]:
    values = table.data if sparse.issparse(table) else table
    if values.min(initial=0.0) >= 0:
        return table, None
    positive = np.maximum(values, 0.0)
    if not sparse.issparse(table):
        return positive, positive - values
    below = np.flatnonzero(values < 0)
    negative = (-values[below], table.indices[below], np.searchsorted(below, table.indptr))
    return (
        sparse.csr_array((positive, table.indices, table.indptr), table.shape),
        sparse.csr_array(negative, table.shape),
    )
