"""Solve the linear system of a Newton step.

Most equations have few terms, such as those of an import price, a composite good or a nest. A
general sparse LU pivots them into the dense input-output core, which fills the whole matrix. This
module eliminates them first, many at a time. Each round takes a set of pivots whose block is
diagonal, chosen by the Markowitz count, and forms the Schur complement by one sparse product. The
small remainder goes to LAPACK. A large multi-region model is solved by regional.py instead.
"""

import warnings
from collections.abc import Callable
from functools import cache
from typing import NamedTuple, TypeVar

import numpy as np
from scipy import sparse
from scipy.linalg import LinAlgWarning, lu_factor, lu_solve
from scipy.sparse.linalg import splu

from samloom.calibration.shares import Floats, Lines
from samloom.solver.regional import ByRegion, is_regional

T = TypeVar("T")
Inverse = Callable[[Floats], Floats]

# Gaussian elimination takes hours on a multi-region matrix with more entries than this.
_MOST_TO_ELIMINATE = 3_000_000
_SMALL = 450  # Up to this many unknowns, a dense LU is faster than another round of elimination.
_LARGEST_DENSE = 4000
_THRESHOLD = 0.02  # A pivot must be at least this share of the largest entry in its row.


class _Round(NamedTuple):
    """The block elimination of [[D, B], [C, E]], which leaves E - C D⁻¹ B."""

    rows: Lines
    cols: Lines
    other_rows: Lines
    other_cols: Lines
    pivots: Floats
    upper: sparse.csr_array  # The block D⁻¹ B.
    lower: sparse.csr_array  # The block C.


def factorised(
    matrix: sparse.csr_array, regions: Lines | None = None, accuracy: float = 1e-10
) -> Inverse | None:
    """Return a function that solves the linear system, or None if the matrix is singular.

    If the unknowns' `regions` are given, a large multi-region system is solved iteratively, to
    `accuracy`. If the iteration stalls, elimination is used. If the system is too large for
    elimination, the solution is NaN.
    """
    matrix.eliminate_zeros()
    if not np.isfinite(matrix.data).all():
        return None
    if regions is None or not is_regional(regions):
        return _eliminated(matrix)
    by_region = _unless_singular(lambda: ByRegion(matrix, regions))
    exact = cache(lambda: _eliminated(matrix) if matrix.nnz <= _MOST_TO_ELIMINATE else None)
    if by_region is None:
        return exact()

    def iterated(rhs: Floats) -> Floats:
        if (solution := by_region.solve(rhs, accuracy)) is not None:
            return solution
        inverse = exact()
        return inverse(rhs) if inverse else np.full(len(rhs), np.nan)

    return iterated


def _unless_singular(factorise: Callable[[], T]) -> T | None:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", LinAlgWarning)
            return factorise()
    except (LinAlgWarning, RuntimeError):
        return None


def _eliminated(matrix: sparse.csr_array) -> Inverse | None:
    if (inverse := _unless_singular(lambda: _factorise(matrix))) is None:
        return None

    def refined(rhs: Floats) -> Floats:
        solution = inverse(rhs)
        for _ in range(2):  # Iterative refinement recovers the digits lost to small pivots.
            residual = rhs - matrix @ solution
            if not np.abs(residual).max() > 1e-11 * np.abs(rhs).max():
                break
            solution += inverse(residual)
        return solution

    return refined


def _factorise(matrix: sparse.csr_array) -> Inverse:
    rounds = []
    while (size := matrix.shape[0]) > _SMALL:
        rows, cols, pivots = _pivots(matrix)
        # A round of elimination costs about 150 floating-point operations per matrix entry.
        dense_saving = 2 * size**2 * len(rows) if size <= _LARGEST_DENSE else np.inf
        if len(rows) < size / 200 or dense_saving < 1500 * matrix.nnz:
            break
        done, matrix = _eliminate(matrix, rows, cols, pivots)
        rounds.append(done)
    core = _core(matrix)

    def inverse(rhs: Floats) -> Floats:
        stages = []
        for done in rounds:
            stages.append(rhs[done.rows] / done.pivots)
            rhs = rhs[done.other_rows] - done.lower @ stages[-1]
        solution = core(rhs)
        for done, first in zip(reversed(rounds), reversed(stages), strict=True):
            whole = np.empty(len(first) + len(solution))
            whole[done.cols], whole[done.other_cols] = first - done.upper @ solution, solution
            solution = whole
        return solution

    return inverse


def _core(matrix: sparse.csr_array) -> Inverse:
    size = matrix.shape[0]
    if size > _LARGEST_DENSE or (size > 1500 and matrix.nnz < 0.02 * size**2):
        return splu(matrix.tocsc()).solve
    if size == 0:
        return np.copy
    factors = lu_factor(matrix.toarray(order="F"), overwrite_a=True, check_finite=False)
    return lambda rhs: lu_solve(factors, rhs, check_finite=False)


def _pivots(matrix: sparse.csr_array) -> tuple[Lines, Lines, Floats]:
    """Choose pivots that are large enough, cause little fill-in, and form a diagonal block."""
    size, starts = matrix.shape[0], matrix.indptr[:-1]
    row_count, col_count = np.diff(matrix.indptr), np.bincount(matrix.indices, minlength=size)
    if not (row_count.all() and col_count.all()):
        raise RuntimeError("the matrix is singular")
    row, col = np.repeat(np.arange(size), row_count), matrix.indices.astype(np.intp)
    relative = np.abs(matrix.data)
    relative /= np.maximum.reduceat(relative, starts)[row]
    # The fractional term breaks ties in the Markowitz count in favour of the larger entry.
    cost = (row_count - 1.0)[row] * (col_count - 1.0)[col] + 0.5 * (1 - relative)
    cost[relative < _THRESHOLD] = np.inf
    best = np.flatnonzero(cost == np.minimum.reduceat(cost, starts)[row])
    best = best[np.argsort(cost[best], kind="stable")]
    best = best[cost[best] <= max(4 * cost[best[len(best) // 4]], size / 2)]

    # Pivots are chosen greedily, cheapest first. Each pivot rules out the columns that its row
    # touches, and the rows that its column touches.
    by_column = matrix.tocsc()
    row_free, col_free = np.ones(size, dtype=bool), np.ones(size, dtype=bool)
    row_at, col_at = matrix.indptr.tolist(), by_column.indptr.tolist()
    chosen, rows = [], by_column.indices.astype(np.intp)
    for entry, i, j in zip(best.tolist(), row[best].tolist(), col[best].tolist(), strict=True):
        if row_free[i] and col_free[j]:
            chosen.append(entry)
            col_free[col[row_at[i] : row_at[i + 1]]] = False
            row_free[rows[col_at[j] : col_at[j + 1]]] = False
    return row[chosen], col[chosen], matrix.data[chosen]


def _eliminate(
    matrix: sparse.csr_array, rows: Lines, cols: Lines, pivots: Floats
) -> tuple[_Round, sparse.csr_array]:
    everything = np.arange(matrix.shape[0])
    other_rows, other_cols = np.delete(everything, rows), np.delete(everything, cols)
    upper, rest = matrix[rows][:, other_cols], matrix[other_rows]
    upper.data /= np.repeat(pivots, np.diff(upper.indptr))
    lower = rest[:, cols]
    done = _Round(rows, cols, other_rows, other_cols, pivots, upper, lower)
    return done, rest[:, other_cols] - lower @ upper
