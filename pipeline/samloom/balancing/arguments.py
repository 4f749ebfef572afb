"""Validation of a caller's arrays, and their conversion to and from a balancing `Problem`."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from samloom.balancing.problem import BalancingError, Control, Matrix, Problem, Vector, rows_of
from samloom.errors import InputError

CELL_UNCERTAINTY = 0.1


class Constraints(NamedTuple):
    """The keyword arguments of `least_squares`, which describes them, and of `cross_entropy`."""

    fixed: Matrix = None
    lower: Matrix = None
    upper: Matrix = None
    reliability: Matrix = None
    controls: Sequence[Control] = ()
    cell_uncertainty: float = CELL_UNCERTAINTY
    names: Sequence[str] | None = None


def sam_problem(matrix: Matrix, given: Constraints) -> Problem:
    """Return the problem of making each row sum equal to its column sum."""
    cells = as_cells(matrix)
    count = cells.shape[0]
    if cells.shape[1] != count:
        raise InputError(
            f"a SAM is square, and this table has {count} rows and {cells.shape[1]} columns",
            fix="Balance a rectangular table with GRAS, to given row and column totals.",
        )
    names = as_names(getattr(matrix, "index", None) if given.names is None else given.names, count)
    check_square_labels(matrix)
    lower, upper, give = (np.broadcast_to(value, cells.nnz) for value in (0.0, np.inf, 1.0))
    if given.reliability is not None:
        reliability = _by_cell(given.reliability, cells, "reliability")
        if not ((reliability > 0) & np.isfinite(reliability)).all():
            raise InputError("each reliability must be a positive, finite number")
        give = 1 / reliability
    if any(array is not None for array in (given.fixed, given.lower, given.upper)):
        lower, upper = _bounds(cells, given, names)
        give = np.where(lower == upper, 0.0, give)
    controls = given.controls
    target = np.r_[np.zeros(count), [control.value for control in controls]]
    variance = np.r_[np.zeros(count), _variances(cells, given)]
    labels = [control.name or f"control {k + 1}" for k, control in enumerate(controls)]
    weights = _weights(cells, controls) if controls else None
    return Problem(cells, names, lower, upper, give, target, variance, weights, labels)


def as_cells(matrix: Matrix) -> sparse.csr_array:
    """Return the non-zero cells as a CSR array, which may share memory with `matrix`."""
    if not sparse.issparse(matrix):
        matrix = as_numbers(matrix, "the matrix")
    if matrix.ndim != 2:
        raise InputError(f"the matrix must have two dimensions, not {matrix.ndim}")
    if sparse.issparse(matrix):
        cells = matrix if isinstance(matrix, sparse.csr_array) else sparse.csr_array(matrix)
        if cells.dtype != np.float64 or not (cells.has_canonical_format and cells.data.all()):
            cells = cells.astype(np.float64, copy=True)
            cells.sum_duplicates()
            cells.eliminate_zeros()
    else:  # Building CSR directly is several times faster than SciPy's conversion through COO.
        places = np.flatnonzero(matrix != 0)
        starts = np.searchsorted(places, np.arange(len(matrix) + 1) * matrix.shape[1])
        columns = places - np.repeat(np.arange(len(matrix)) * matrix.shape[1], np.diff(starts))
        cells = sparse.csr_array((matrix.take(places), columns, starts), shape=matrix.shape)
    if not (finite := np.isfinite(cells.data)).all():
        k = int(np.argmin(finite))
        place = f"row {rows_of(cells)[k]}, column {cells.indices[k]}"
        raise InputError(f"{cells.data[k]} is not a finite number", place=place)
    # Indices of 32 bits are faster, since more of the matrix fits in the processor's cache.
    narrow = np.int32 if 2 * cells.nnz + sum(cells.shape) < 2**31 else np.int64
    indices, starts = (part.astype(narrow, copy=False) for part in (cells.indices, cells.indptr))
    return sparse.csr_array((cells.data, indices, starts), shape=cells.shape)


def as_numbers(values: Matrix, what: str) -> Vector:
    try:
        return np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must be an array of numbers: {error}") from error


def as_names(names: Matrix, count: int) -> list[str]:
    names = list(map(str, range(count) if names is None or callable(names) else names))
    if len(names) != count:
        raise InputError(f"there are {len(names)} names for {count} rows or columns")
    return names


def check_square_labels(matrix: Matrix) -> None:
    if hasattr(matrix, "columns") and list(matrix.index) != list(matrix.columns):
        raise InputError("the rows and the columns do not have the same labels in the same order")


def like(matrix: Matrix, cells: sparse.csr_array, flows: Vector) -> Matrix:
    """Return the balanced `flows` as a signed matrix, sparse only if `matrix` is sparse."""
    values = np.copysign(flows, cells.data)
    result = sparse.csr_array((values, cells.indices.copy(), cells.indptr.copy()), cells.shape)
    if not flows.all():
        result.eliminate_zeros()
    return result if sparse.issparse(matrix) else result.toarray()


def _by_cell(values: Matrix, cells: sparse.csr_array, what: str) -> Vector:
    """Broadcast an argument, such as a bound, to a vector with a value for each non-zero cell.

    The argument may be a scalar, a full matrix, or such a vector already.
    """
    values = sparse.csr_array(values) if sparse.issparse(values) else as_numbers(values, what)
    if values.shape == cells.shape:
        values = values[rows_of(cells), cells.indices] if cells.nnz else np.zeros(0)
    elif values.shape not in ((), (cells.nnz,)):
        raise InputError(
            f"{what} has the shape {values.shape}, which fits neither the {cells.shape} matrix "
            f"nor its {cells.nnz} non-zero cells"
        )
    if sparse.issparse(values):
        values = values.toarray()
    if np.isnan(values).any():
        raise InputError(f"{what} holds NaN")
    return np.broadcast_to(values, cells.nnz).astype(np.float64)


def _bounds(
    cells: sparse.csr_array, given: Constraints, names: Sequence[str]
) -> tuple[Vector, Vector]:
    """Return each flow's bounds: the given bounds, narrowed by the cell's sign and by `fixed`."""
    low, high, fixed = (
        _by_cell(default if getattr(given, key) is None else getattr(given, key), cells, key)
        for key, default in (("lower", -np.inf), ("upper", np.inf), ("fixed", 0))
    )
    positive, size = cells.data > 0, np.abs(cells.data)
    lower = np.maximum(np.where(positive, low, -high), np.where(fixed, size, 0.0))
    upper = np.minimum(np.where(positive, high, -low), np.where(fixed, size, np.inf))
    for k in np.flatnonzero((lower > upper) | np.isinf(lower))[:1]:
        rule = "is fixed" if fixed[k] else "keeps its sign"
        ends = names[rows_of(cells)[k]], names[cells.indices[k]]
        raise _bound_conflict(ends, f"{cells.data[k]:.10g} and {rule}", low[k], high[k])
    for bound, side in ((given.lower, 1), (given.upper, -1)):
        if bound is not None and np.shape(bound) == cells.shape:
            for i, j in zip(*(sparse.csr_array(bound) * side > 0).nonzero(), strict=True):
                if cells[i, j] == 0:
                    limits = sorted([sparse.csr_array(bound)[i, j], side * np.inf])
                    raise _bound_conflict((names[i], names[j]), "zero and stays zero", *limits)
    return lower, upper


def _bound_conflict(ends: tuple[str, str], state: str, low: float, high: float) -> BalancingError:
    wanted = f"be {low:.10g}" if low == high else f"lie between {low:.10g} and {high:.10g}"
    place = f"row {ends[0]!r}, column {ends[1]!r}"
    return BalancingError(f"the cell is {state}, so it cannot {wanted}", ends, place=place)


def _weights(cells: sparse.csr_array, controls: Sequence[Control]) -> sparse.csr_array:
    lines = []
    for control in controls:
        weights = _by_cell(control.weights, cells, "a control's array of weights")
        if not (np.isfinite(weights).all() and np.isfinite(control.value)):
            raise InputError("a control's weights and value must be finite")
        lines.append(as_cells([weights * np.sign(cells.data)]))
    return sparse.vstack(lines, "csr")


def _variances(cells: sparse.csr_array, given: Constraints) -> Vector:
    """Return each control's variance, on the scale where a cell's variance is |a| / reliability."""
    deviations = np.array([control.uncertainty for control in given.controls], float)
    share = given.cell_uncertainty
    if not (0 < share < np.inf and (deviations >= 0).all() and np.isfinite(deviations).all()):
        raise InputError("an uncertainty must be a positive, finite number")
    if not (deviations.any() and cells.nnz):
        return deviations
    return (deviations / share) ** 2 / np.abs(cells.data).max()
