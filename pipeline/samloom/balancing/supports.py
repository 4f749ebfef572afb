"""The cross-entropy estimators of Robinson, Cattaneo and El-Said, whose errors have supports.

An error is a weighted mean of support points, and its cost is the cross entropy of its weights from
their prior. Each account's total y, and each uncertain control, has such an error. The cells x have
one of two forms:

- `by_coefficients`, as in their paper: x = A y, at the cost Σ A ln(A / Ā).
- `by_errors`, as IFPRI has done since: x = x̄ + error, or x = Ā exp(error) y in chosen columns.

The minimum-entropy weights for a given mean are the prior weights times exp(tilt × point), and the
tilt is the derivative of the cost. So each unknown has one state variable: a tilt, or ln(A / Ā).
Each step solves the linearised constraints for their Lagrange multipliers, using the curvature of
the costs.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import splu
from scipy.special import logsumexp

from samloom.balancing.problem import TOLERANCE, BalancingError, Vector, rows_of
from samloom.core.numbers import ratio
from samloom.errors import listing

MOST_STEPS = 400
SETTLED = 1e-9
"""The convergence tolerance on the step of any unknown, in standard deviations."""

_RIDGE = 1e-13
_FIX = (
    "No error can lie outside its support. Look for a mistyped cell in these accounts, or raise "
    "the uncertainty of the totals, the cells or the controls."
)


class _Unknowns(NamedTuple):
    """The unknowns' values and entropy costs at the current state.

    `slope` is the derivative of the value with respect to the state, and `marginal` is the
    derivative of the cost with respect to the value.
    """

    value: Vector
    slope: Vector
    cost: Vector
    marginal: Vector


class Support(NamedTuple):
    """The values that an error may take, in standard deviations, and their prior weights."""

    points: Sequence[float]
    weights: Sequence[float]

    def tilted(self, tilts: Vector) -> _Unknowns:
        """Return the mean error and its entropy cost, for weights ∝ prior × exp(tilt × point)."""
        points, prior = np.array(self.points, float), np.array(self.weights, float)
        logs = np.log(prior / prior.sum()) + np.outer(tilts, points)
        scale = logsumexp(logs, axis=1)
        weights = np.exp(logs - scale[:, None])
        mean = weights @ points
        variance = (weights * (points - mean[:, None]) ** 2).sum(axis=1)
        return _Unknowns(mean, variance, tilts * mean - scale, tilts)


class Measured(NamedTuple):
    """Account totals or control totals, with the standard deviations of their measurement errors.

    A value whose standard deviation is 0 must be met exactly.
    """

    values: Vector
    deviations: Vector
    support: Support
    names: Sequence[str]


class Estimate(NamedTuple):
    """An estimated SAM: its cells, its accounts' totals, and the minimised cross entropy."""

    cells: Vector
    totals: Vector
    entropy: float


@dataclass(frozen=True, eq=False)
class Estimation:
    """A cross-entropy estimation problem.

    Arrays by cell are in the order of `prior.data`. `weights` has a row for each control.
    """

    prior: sparse.csr_array
    reliability: Vector
    totals: Measured
    controls: Measured
    weights: sparse.csr_array

    def by_coefficients(self, epsilon: float) -> Estimate:
        """Estimate the SAM by the cross entropy of its column coefficients.

        The prior must have no negative cell. `epsilon` is added inside each logarithm of a cell.
        """
        start = self._coefficients()

        def unknowns(logs: Vector) -> _Unknowns:
            new = start * np.exp(logs)
            log = np.log((new + epsilon) / (start + epsilon)) if epsilon else logs
            tail = ratio(epsilon, new + epsilon)
            return _Unknowns(new, new, new * log - new + start, log - tail)

        def cells(new: Vector, totals: Vector) -> tuple[Vector, Vector, Vector]:
            return new * totals, totals, new

        return self._solve(unknowns, cells)

    def by_errors(self, support: Support, share: float, scaled: NDArray[np.bool_]) -> Estimate:
        """Estimate the SAM with an error on each cell.

        `share` is a cell's relative standard deviation. `scaled` marks the cells that move with
        their column's total.
        """
        start, old = self._coefficients(), self.prior.data

        def cells(errors: Vector, totals: Vector) -> tuple[Vector, Vector, Vector]:
            new = scaled * start * np.exp(share * errors)
            values = np.where(scaled, new * totals, old + share * np.abs(old) * errors)
            return values, share * np.where(scaled, values, np.abs(old)), new

        return self._solve(support.tilted, cells)

    def _coefficients(self) -> Vector:
        return ratio(self.prior.data, self.prior.sum(axis=0)[self.prior.indices])

    def _solve(
        self,
        of_cells: Callable[[Vector], _Unknowns],
        cells: Callable[[Vector, Vector], tuple[Vector, Vector, Vector]],
    ) -> Estimate:
        """Minimise the cross entropy, or raise an error that names the accounts at fault.

        `of_cells` maps the solver's state to the cells' unknowns, which are coefficients or errors.
        `cells` returns the cells x, and their derivatives with respect to those unknowns and to
        their column totals.
        """
        count, size, cols = self.prior.nnz, self.prior.shape[0], self.prior.indices
        each = partial(_one_in_each_column, rows=size)
        sums = sparse.vstack([each(rows_of(self.prior)), each(cols), self.weights], "csr")
        measured = self.totals, self.controls
        values = np.r_[self.totals.values, self.totals.values, self.controls.values]
        spread = sparse.diags_array(self.totals.deviations)
        errors = sparse.block_diag(
            [sparse.vstack([spread, spread]), sparse.diags_array(self.controls.deviations)], "csr"
        )
        trust = np.r_[self.reliability, np.ones(errors.shape[1])]
        state, prices = np.zeros(len(trust)), np.zeros(len(values))
        worst, earlier, length = np.ones(len(values)), np.zeros(len(trust)), 1.0
        with np.errstate(all="ignore"):
            for _ in range(MOST_STEPS):
                own, *others = np.split(state, [count, count + size])
                parts = [of_cells(own), *map(Support.tilted, (m.support for m in measured), others)]
                now = _Unknowns(*map(np.concatenate, zip(*parts, strict=True)))
                wanted = values + errors @ now.value[count:]
                flows, by_own, by_total = cells(now.value[:count], wanted[cols])
                if not np.isfinite(flows).all():
                    break
                residual = wanted - sums @ flows
                gaps = ratio(np.abs(residual), abs(sums) @ np.abs(flows) + np.abs(wanted))
                worst = gaps + np.tanh(np.abs(np.r_[others[0], others[0], others[1]]) / 30) ** 9
                through = sums @ sparse.diags_array(by_total) @ errors[cols]
                jacobian = sparse.hstack([sums @ sparse.diags_array(by_own), through - errors])
                step = jacobian.T @ prices / trust - now.marginal
                change = _multipliers(
                    jacobian, now.slope / trust, residual - jacobian @ (now.slope * step)
                )
                step += jacobian.T @ change / trust
                moves = step * np.sqrt(now.slope)
                if gaps.max() < TOLERANCE and np.abs(moves).max() < SETTLED:
                    return Estimate(flows, wanted[:size], float(trust @ now.cost))
                # The step length is halved when a step reverses over half of the previous step.
                overshot = moves @ earlier < -0.5 * (earlier @ earlier)
                length = length / 2 if overshot else min(1.0, 1.25 * length)
                taken = min(length, 1 / np.abs(step * (np.abs(moves) > SETTLED)).max(initial=1.0))
                state, prices, earlier = state + taken * step, prices + taken * change, moves
        labels = [*self.totals.names, *self.totals.names, *self.controls.names]
        order = np.argsort(-worst)
        names = list(dict.fromkeys(labels[k] for k in order if worst[k] >= 0.1 * worst.max()))
        cause = (
            "no balanced SAM was found with every error inside its support: the largest gaps are "
            f"in {listing(names)}"
        )
        raise BalancingError(cause, names, fix=_FIX)


def _one_in_each_column(lines: NDArray[np.integer], rows: int) -> sparse.csr_array:
    at = lines, np.arange(len(lines))
    return sparse.csr_array((np.ones(len(lines)), at), shape=(rows, len(lines)))


def _multipliers(jacobian: sparse.csr_array, give: Vector, residual: Vector) -> Vector:
    """Return the Lagrange multipliers λ that solve J diag(give) Jᵀ λ = residual, for Jacobian J.

    A small ridge keeps the system solvable if some equations are redundant.
    """
    matrix = jacobian @ sparse.diags_array(give) @ jacobian.T
    unit = sparse.diags_array(ratio(1.0, np.sqrt(matrix.diagonal())))
    scaled = sparse.csc_array(unit @ matrix @ unit + _RIDGE * sparse.eye_array(len(residual)))
    if not np.isfinite(scaled.data).all():
        return np.full(len(residual), np.nan)
    return unit @ splu(scaled, "MMD_AT_PLUS_A").solve(unit @ residual)
