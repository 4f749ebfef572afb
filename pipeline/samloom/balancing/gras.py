"""GRAS: x = r a s where a > 0 and x = a / (r s) where a < 0, with given row and column totals.

This minimises Σ |a| (z ln z − z + 1), as Lenzen, Wood and Gallego restate the method of Junius and
Oosterhaven, and is RAS when no cell is negative. Scaling rows and columns in turn is fastest, but
converges slowly when cells must nearly vanish or blocks are weakly connected. Newton's method then
finishes from the last scaling factors.

For the scaling, write the table as P − N, both non-negative. Given the column factors s, the factor
r of a row with the total u solves r p − n / r = u, where p = P s and n = N (1 / s); columns
likewise. One sweep maps ln s to a new ln s, and Anderson acceleration (in Walker and Ni's form)
mixes the last few sweeps to cancel their errors. A sweep touches the cells only in matrix-vector
products.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import count
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dposv

from samloom.balancing import feasibility
from samloom.balancing.arguments import as_cells, as_names, as_numbers, check_square_labels, like
from samloom.balancing.cross_entropy import Exponential
from samloom.balancing.least_squares import Linear
from samloom.balancing.newton import Iterate
from samloom.balancing.problem import (
    TOLERANCE,
    Balanced,
    BalancingError,
    Matrix,
    Problem,
    Vector,
    shares,
)
from samloom.balancing.solve import MOST_STEPS, converge, failure, holds
from samloom.core.numbers import figure
from samloom.errors import InputError

_MEMORY = 10
_PATIENCE = 30
"""Row and column scaling stops if its error does not fall tenfold within this many sweeps."""


class _Factors(NamedTuple):
    """The row factors r and column factors s. A row or column that must be zero has factor 0."""

    rows: Vector
    cols: Vector
    sweeps: int
    converged: bool


def gras(
    matrix: Matrix,
    row_totals: Matrix = None,
    col_totals: Matrix = None,
    *,
    names: Sequence[str] | None = None,
    col_names: Sequence[str] | None = None,
) -> Balanced:
    """Scale a table's rows and columns until they have given totals.

    This is RAS if no cell is negative. Zeros stay zero and no cell changes sign: see
    docs/concepts/balancing.md#methods.

    Parameters
    ----------
    matrix
        The prior, which need not be square: an array, a DataFrame or a SciPy sparse array.
    row_totals
        The total of each row, in the order of the rows. If a square matrix is given no totals, each
        account gets the mean of its row sum and its column sum.
    col_totals
        The total of each column. Their sum must be that of the row totals.
    names
        The rows' names, for messages. The default is a DataFrame's labels, or else the positions
        from 0.
    col_names
        The columns' names. For a square matrix, the default is `names`.

    Returns
    -------
    Balanced
        The result. Its matrix is sparse if the prior was, and otherwise a NumPy array.

    Raises
    ------
    BalancingError
        No matrix with these totals was found. The message says why.

    Examples
    --------
    >>> from samloom.balancing import gras
    >>> gras([[10, 10], [10, 10]], [30, 10], [16, 24]).matrix.round(6).tolist()
    [[12.0, 18.0], [4.0, 6.0]]
    """
    table = _as_table(matrix)
    rows, cols = _totals(table, row_totals, col_totals)
    _check_labels(matrix, row_totals, col_totals)
    rows, cols = _without_noise(table, rows, axis=1), _without_noise(table, cols, axis=0)
    factors = _scale(table, rows, cols)
    if factors.converged:
        untouched = factors.sweeps < 3 and _gap(table, rows, cols) <= TOLERANCE
        result = table.copy() if untouched else _scaled(table, factors)
        if (gap := _gap(result, rows, cols)) <= TOLERANCE:
            dense = sparse.issparse(result) and not sparse.issparse(matrix)
            return Balanced(result.toarray() if dense else result, gap, factors.sweeps)
    if names is None and hasattr(matrix, "columns"):
        names, col_names = matrix.index, matrix.columns
    if col_names is None and len(rows) == len(cols):
        col_names = names
    labels = as_names(names, len(rows)) + as_names(col_names, len(cols))
    cells = as_cells(table)
    found, steps = _finish(_problem(cells, rows, cols, labels), factors)
    gap = float(found.gaps.max(initial=0.0))
    return Balanced(like(matrix, cells, found.flows), gap, factors.sweeps + steps)


def _as_table(matrix: Matrix) -> Matrix:
    """Return a dense array if the matrix is dense and is small or over a third full; else CSR."""
    if not sparse.issparse(matrix):
        matrix = as_numbers(matrix, "the matrix")
        full = matrix.size < 40_000 or np.count_nonzero(matrix != 0) > matrix.size / 3
        if full and matrix.ndim == 2 and np.isfinite(matrix).all():
            return matrix
    return as_cells(matrix)


def _without_noise(table: Matrix, totals: Vector, axis: int) -> Vector:
    """Return the target totals, with 0 for an empty row or column whose total is rounding noise."""
    is_noise = (totals != 0) & (np.abs(totals) < 1e-14 * np.abs(totals).max(initial=0.0))
    if not is_noise.any():
        return totals
    return np.where(is_noise & (abs(table).sum(axis=axis) == 0), 0.0, totals)


def _scaled(table: Matrix, factors: _Factors) -> Matrix:
    both: Vector
    if sparse.issparse(table):
        values, both = table.data, np.repeat(factors.rows, np.diff(table.indptr))
        both *= factors.cols.take(table.indices)
    else:
        values, both = table, np.outer(factors.rows, factors.cols)
    if values.min(initial=0.0) < 0:
        np.reciprocal(both, out=both, where=(values < 0) & (both > 0))
    both *= values
    return like(table, table, both) if sparse.issparse(table) else both


def _gap(table: Matrix, rows: Vector, cols: Vector) -> float:
    """Return the largest relative difference between a row or column sum and its target total."""
    size, (down, across) = abs(table), map(np.ones, table.shape)
    residual = np.concatenate([table @ across - rows, down @ table - cols])
    flows = np.concatenate([size @ across + np.abs(rows), down @ size + np.abs(cols)]) / 2
    return float(shares(residual, flows).max(initial=0.0))


def _finish(problem: Problem, factors: _Factors) -> tuple[Iterate, int]:
    """Finish GRAS by Newton's method, starting from the scaling factors. Raise if it fails."""
    both = np.concatenate([factors.rows, factors.cols])[problem.arcs].prod(axis=1)
    live = both > 0
    problem = replace(problem, upper=np.where(live, np.inf, 0.0), give=1.0 * live)
    feasibility.check_nodes_and_blocks(problem)
    start = np.sign(problem.cells.data) * np.log(np.where(live, both, 1.0))
    found, steps = converge(problem, partial(Exponential, start=start), MOST_STEPS)
    if not holds(found):
        raise failure(problem, found, Linear)
    return found, steps


def _check_labels(matrix: Matrix, rows: Matrix, cols: Matrix) -> None:
    """Reject totals whose pandas labels are out of order, since totals are matched by position."""
    if not hasattr(matrix, "columns"):
        return
    if rows is None:
        check_square_labels(matrix)
    for labels, totals in zip(matrix.axes, (rows, cols), strict=True):
        if hasattr(totals, "iloc") and list(totals.index) != list(labels):
            raise InputError("the totals do not have the table's labels in the same order")


def _totals(cells: Matrix, rows: Matrix, cols: Matrix) -> tuple[Vector, Vector]:
    if rows is None and cols is None and cells.shape[0] == cells.shape[1]:
        means = (cells.sum(axis=1) + cells.sum(axis=0)) / 2
        return means, means
    if rows is None or cols is None:
        raise InputError("GRAS needs both row and column totals, or a square table and neither")
    rows, cols = as_numbers(rows, "the row totals"), as_numbers(cols, "the column totals")
    for side, totals, length in zip(("row", "column"), (rows, cols), cells.shape, strict=True):
        if totals.shape != (length,) or not np.isfinite(totals).all():
            raise InputError(f"the table needs {length} {side} totals, each a finite number")
    if abs(rows.sum() - cols.sum()) > TOLERANCE / 2 * (np.abs(rows).sum() + np.abs(cols).sum()):
        raise BalancingError(
            f"the row totals sum to {figure(rows.sum(), 12)} and the column totals to "
            f"{figure(cols.sum(), 12)}: they differ by {figure(abs(rows.sum() - cols.sum()))}",
            fix=(
                "Each set of totals must add up to the sum of all cells. Correct the totals, or "
                "scale one set to the other."
            ),
        )
    return rows, cols


def _problem(cells: sparse.csr_array, rows: Vector, cols: Vector, names: list[str]) -> Problem:
    """Return GRAS as a flow problem, in which rows receive their totals and columns pay theirs."""
    nodes, arcs = len(names), cells.nnz
    starts = np.pad(cells.indptr, (0, len(cols)), mode="edge")
    square = sparse.csr_array((cells.data, cells.indices + len(rows), starts), (nodes, nodes))
    lower, upper, give = np.zeros(arcs), np.full(arcs, np.inf), np.ones(arcs)
    target = np.r_[rows, -cols]
    return Problem(square, names, lower, upper, give, target, np.zeros(nodes), rows=len(rows))


class _Axis:
    """One axis of a table, its rows or its columns, with the target totals."""

    def __init__(self, positive: Matrix, negative: Matrix | None, totals: Vector) -> None:
        self.positive, self.negative, self.totals = positive, negative, totals
        self.live = np.ones(len(totals))
        self.empty = np.zeros(0, dtype=np.intp)

    def drop_empty(self, other: "_Axis") -> bool:
        """Drop rows or columns that must be all zeros, and return whether any were dropped.

        A row or column must be all zeros if its target total is 0 and its cells have one sign.
        """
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
        """Return the scaling factors of the rows given those of the columns, or the reverse.

        A row or column that `drop_empty` dropped gets the factor 1.
        """
        u, p = self.totals, self.positive.dot(across * other.live if len(other.empty) else across)
        if self.negative is None:
            factors = u / p
        else:
            n = self.negative.dot(other.live / across)
            root = np.sqrt(u * u + 4 * p * n)
            factors = np.where(u >= 0, (u + root) / (2 * p), 2 * n / (root - u))
        factors[self.empty] = 1.0
        return factors


def _scale(table: Matrix, row_totals: Vector, col_totals: Vector) -> _Factors:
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
            if sweeps % _PATIENCE == 0:
                if least > earlier / 10:
                    break
                earlier = least
            logs = mixer.next(logs + change, change, restart=error > min(1.0, 10 * least))
    both = np.concatenate(best)
    if not 1e-100 < both.min(initial=1.0) <= both.max(initial=1.0) < 1e100:
        return _Factors(rows.live, cols.live, sweeps, False)
    return _Factors(best[0] * rows.live, best[1] * cols.live, sweeps, least <= TOLERANCE / 2)


class _Anderson:
    """Anderson acceleration of a fixed-point iteration."""

    def __init__(self, size: int) -> None:
        self.images, self.errors = np.empty((2, _MEMORY, size))
        self.last: tuple[Vector, Vector] | None = None
        self.count = 0

    def next(self, image: Vector, error: Vector, *, restart: bool) -> Vector:
        last, self.last = self.last, (image, error)
        if restart or last is None:
            self.count = 0
            return image
        slot, self.count = self.count % _MEMORY, self.count + 1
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
