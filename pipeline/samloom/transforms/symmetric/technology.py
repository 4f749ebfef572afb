"""The mathematics of Eurostat's models A to D, on arrays.

M is the make matrix with the accounts that disappear as rows and those that stay as columns. Each
model is a matrix T whose rows sum to one, and takes flows X (anything by rows of M) to XT:

    models B and D:  T = diag(M1)⁻¹ M        models A and C:  T = M⁻ᵀ diag(M'1)

Both keep the row totals of X and take the outputs M1 to M'1. Only the second has negative entries.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.optimize import linear_sum_assignment

from samloom.balancing import BalancingError, gras
from samloom.errors import DataError

Array = NDArray[np.float64]

_WORST_CONDITION = 1e10
_ALMON_ROUNDS = 20_000
_OTHER_WAYS = 'Aggregate first, or use negatives = "keep", or model B or D.'


def inverted(make: Array) -> Array:
    """Return the transformation T = M⁻ᵀ diag(M'1) of models A and C, for the make matrix M."""
    output = make.sum(axis=0)
    if not output.all() or np.linalg.cond(make / output) > _WORST_CONDITION:
        raise DataError(
            "the make matrix is singular: one industry's product mix is a linear combination of "
            "other industries'",
            fix="Aggregate those industries, or use model B or D.",
        )
    return np.linalg.inv((make / output).T)


def almon(flows: Array, make: Array) -> Array:
    """Solve X = R M̃' for each row of R by the method of Almon (2000), which changes no sign.

    M̃ is the column shares of M. Each iteration takes from an industry the inputs that its
    secondary products need, but never more than it used, and gives them to those products. Row
    totals are kept. If XT has no negative entry, it is the solution.
    """
    shares = make / make.sum(axis=0)
    _, main = linear_sum_assignment(shares, maximize=True)
    secondary = shares[:, main]
    np.fill_diagonal(secondary, 0)
    result = np.zeros_like(flows)
    for sign in (1, -1):
        part = np.maximum(sign * flows, 0)
        rows = np.flatnonzero(part.any(axis=1))
        result[np.ix_(rows, main)] += sign * _almon_rounds(part[rows], sparse.csr_array(secondary))
    return result


def restored(flows: Array, like: Array) -> Array:
    """Scale `flows` by GRAS, which changes no sign, to the row and column totals of `like`."""
    rows = np.flatnonzero(flows.any(axis=1))
    try:
        scaled = gras(flows[rows], like[rows].sum(axis=1), like[rows].sum(axis=0)).matrix
    except BalancingError as error:
        raise DataError(
            "after Almon's method, GRAS cannot restore the sectors' outputs", fix=_OTHER_WAYS
        ) from error
    result = np.zeros_like(flows)
    result[rows] = scaled
    return result


def _almon_rounds(used: Array, secondary: sparse.csr_array) -> Array:
    recipes, size = used, used.sum(axis=1, keepdims=True)
    for _ in range(_ALMON_ROUNDS):
        claimed = recipes @ secondary.T
        granted = np.divide(used, claimed, out=np.ones_like(used), where=claimed > used)
        new = np.maximum(used - claimed, 0) + recipes * (granted @ secondary)
        if (np.abs(new - recipes) <= 1e-13 * size).all():
            return np.where(np.abs(new) > 1e-12 * size, new, 0.0)
        recipes = new
    raise DataError(
        "Almon's method did not converge: too much of some product comes from secondary production",
        fix=_OTHER_WAYS,
    )
