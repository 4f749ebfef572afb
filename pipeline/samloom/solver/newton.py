"""Semismooth Newton for a mixed complementarity problem.

Find x in [lower, upper] with F_i ≥ 0 where x_i is at its lower bound, F_i ≤ 0 at its upper bound
and F_i = 0 between. The Fischer-Burmeister function φ(a, b) = a + b - √(a² + b²) is zero just when
a ≥ 0, b ≥ 0 and ab = 0, so these conditions are the equations φ(x - lower, -φ(upper - x, -F)) = 0.
With 2μ added under the root, ab = μ instead: the kinks are smoothed and all activities run.
"""

import logging
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from samloom.calibration.shares import Floats
from samloom.solver.jacobian import jacobian
from samloom.solver.linear import Inverse, factorised
from samloom.solver.size import LARGE
from samloom.solver.sparsity import Entries
from samloom.solver.system import Point, System

log = logging.getLogger(__name__)

TOLERANCE = 1e-11
"""The residual at which iteration stops, as a share of each equation's gross terms."""

# When a Newton step fails, it is retried with each of these proximal weights, which keep it nearer
# to the current point. This also selects one solution if there are many, as when a good that nobody
# trades has a range of prices.
_PROXIMAL = (0.0, 1e-6, 1e-3, 1e-1, 3.0)

# An unknown's distance to its bound is scaled by this share of the unknown's typical size. Far from
# the bounds, a step is then a plain Newton step.
_REACH = 0.1
_CLIMB = 2.4
_CLOSE = 1e-5
# An iterative linear solve has a relative tolerance of at most `_ROUGHEST` in a Newton step, and of
# `_FINE` when it computes derivatives of the solution.
_ROUGHEST, _FINE = 1e-4, 1e-8


class Problem(NamedTuple):
    """A system with its bounds, and the typical size of each unknown and each equation."""

    system: System
    lower: Floats
    upper: Floats
    x_size: Floats
    f_size: Floats
    smoothing: float = 0.0

    def violations(self, point: Point) -> Floats:
        """Return the scaled natural residual of each complementarity condition."""
        x, f = point.x[:-1], point.f / self.f_size
        violation = np.abs(
            np.clip(f, (x - self.upper) / self.x_size, (x - self.lower) / self.x_size)
        )
        return np.where(self.lower == self.upper, 0.0, np.nan_to_num(violation, nan=np.inf))


class Attempt(NamedTuple):
    point: Point
    iterations: int
    converged: bool


def newton(problem: Problem, start: Floats, limit: int, point: Point | None = None) -> Attempt:
    """Take at most `limit` Newton steps. Pass `point` if `start` has already been evaluated."""
    system = problem.system
    point = system.at(np.clip(start, problem.lower, problem.upper), point)
    merits, inverse = [_merit(problem, point)], None
    for iteration in range(limit):
        if merits[-1] < problem.smoothing**0.5 / 10:
            return Attempt(point, iteration, True)
        if problem.violations(point).max() <= TOLERANCE:
            return Attempt(_snapped(problem, point), iteration, True)
        stalled = len(merits) > 12 and min(merits[-8:]) > 0.8 * min(merits[3:-8])
        if stalled or not np.isfinite(merits[-1]):
            break
        if len(system.price) > LARGE:
            log.info("  Newton step %d, from a residual of %.1e", iteration + 1, merits[-1])
        # Near the solution the last factorisation is reused, because a new one is costly and no
        # better.
        if inverse and merits[-1] < min(_CLOSE, 1e-3 * merits[-2]):
            direction = _direction(problem, point, inverse)
            if direction is not None and (
                near := _line_search(problem, point, direction, merits[-1])
            ):
                merits.append(_merit(problem, point := near))
                continue
        inverse = None
        derivative = jacobian(system, point)
        # The line search lets the first steps raise the merit function, because a starting point
        # can have small residuals and still be far from the solution.
        to_beat = max(*merits[-3:], _CLIMB * 0.6**iteration)
        for weight in _PROXIMAL:
            inverse = _linearised(problem, point, derivative, weight)
            direction = _direction(problem, point, inverse)
            found = direction is not None and _line_search(problem, point, direction, to_beat)
            if found:
                point = found
                break
        else:
            break
        del derivative
        merits.append(_merit(problem, point))
    return Attempt(point, len(merits) - 1, False)


def smoothed_newton(problem: Problem, start: Floats) -> Attempt:
    """Solve by a smoothing method, for a starting point that is far from any equilibrium.

    The kinks of the complementarity conditions are smoothed, and the smoothing is reduced in steps
    to zero.
    """
    iterations = failures = 0
    for smoothing in (1e-1, 1e-2, 1e-3, 1e-4, 1e-6, 1e-8, 1e-12, 0.0):
        attempt = newton(problem._replace(smoothing=smoothing), start, limit=30)
        iterations += attempt.iterations
        if attempt.converged:
            start, failures = attempt.point.x[:-1], 0
        elif (failures := failures + 1) == 3:
            break
    return attempt._replace(iterations=iterations)


def _fischer(a: Floats, b: Floats, smoothing: float) -> tuple[Floats, Floats, Floats]:
    """Return the Fischer-Burmeister φ(a, b) and its derivatives. Infinite `a` means no bound."""
    bounded = np.isfinite(a)
    a = np.where(bounded, a, 1.0)
    root = np.hypot(np.hypot(a, b), np.sqrt(2 * smoothing))
    value = np.where(a + b > 0, 2 * (a * b - smoothing) / (a + b + root), a + b - root)
    by_a, by_b = (np.where(root > 0, 1 - side / root, 1 - np.sqrt(0.5)) for side in (a, b))
    return np.where(bounded, value, b), np.where(bounded, by_a, 0.0), np.where(bounded, by_b, 1.0)


def _equations(problem: Problem, point: Point) -> tuple[Floats, Floats, Floats]:
    """Return the Fischer-Burmeister residuals, and their derivatives in scaled x_i and F_i."""
    x, f, smoothing = point.x[:-1], point.f / problem.f_size, problem.smoothing
    reach = _REACH * problem.x_size
    inner, inner_x, inner_f = _fischer((problem.upper - x) / reach, -f, smoothing)
    value, outer_x, outer_f = _fischer((x - problem.lower) / reach, -inner, smoothing)
    value[problem.lower == problem.upper] = 0.0
    return value, (outer_x + outer_f * inner_x) / _REACH, outer_f * inner_f


def _merit(problem: Problem, point: Point) -> float:
    return float(np.linalg.norm(_equations(problem, point)[0]))


def _linearised(problem: Problem, point: Point, entries: Entries, weight: float) -> Inverse | None:
    value, by_x, by_f = _equations(problem, point)
    # As in an inexact Newton method, the linear solve is rough far from the solution, and near the
    # solution is only as accurate as the tolerance needs.
    merit = float(np.linalg.norm(value))
    accuracy = min(_ROUGHEST, max(0.01 * merit, 0.1 * TOLERANCE / (merit or 1)))
    return _inverse(problem, entries, by_x + weight * by_f, by_f, accuracy)


def _direction(problem: Problem, point: Point, inverse: Inverse | None) -> Floats | None:
    """Return the Newton direction, or None if the linear system has no finite solution."""
    direction = None if inverse is None else inverse(-_equations(problem, point)[0])
    return direction if direction is not None and np.isfinite(direction).all() else None


def newton_step(
    problem: Problem, point: Point, entries: Entries, weight: float
) -> Callable[[Floats], Floats] | None:
    """Return a map from a small change in F to the offsetting change in x; None if singular."""
    _, by_x, by_f = _equations(problem, point)
    inverse = _inverse(problem, entries, by_x + weight * by_f, by_f, _FINE)
    return None if inverse is None else lambda change: inverse(-by_f * change / problem.f_size)


def _inverse(
    problem: Problem, entries: Entries, diagonal: Floats, by_f: Floats, accuracy: float
) -> Callable[[Floats], Floats] | None:
    """Factorise the bordered Jacobian, scaled and restricted to the unknowns that are free."""
    border = len(problem.system.regions) - len(by_f)
    free = np.concatenate([problem.lower < problem.upper, np.arange(border) > 0])
    row_size, col_size = (
        np.append(v, np.ones(border)) for v in (by_f / problem.f_size, problem.x_size)
    )
    matrix = _restricted(entries, free, row_size, col_size, np.append(diagonal, np.zeros(border)))
    if (solve := factorised(matrix, problem.system.regions[free], accuracy)) is None:
        return None

    def inverse(rhs: Floats) -> Floats:
        direction = np.zeros(len(free))
        direction[free] = solve(np.append(rhs, np.zeros(border))[free])
        return (direction * col_size)[: len(rhs)]

    return inverse


def _restricted(
    entries: Entries, free: np.ndarray, row_size: Floats, col_size: Floats, diagonal: Floats
) -> sparse.csr_array:
    kept, size = free[entries.rows] & free[entries.cols], int(free.sum())
    rows, cols, values = (axis[kept] for axis in entries)
    values *= row_size[rows]
    values *= col_size[cols]
    lines, place = np.arange(size + 1, dtype=np.int32), np.cumsum(free, dtype=np.int32) - 1
    starts = np.searchsorted(rows, np.append(np.flatnonzero(free), len(free)).astype(rows.dtype))
    matrix = sparse.csr_array((values, place[cols], starts.astype(np.int32)), shape=(size, size))
    return matrix + sparse.csr_array((diagonal[free], lines[:-1], lines), shape=(size, size))


def _line_search(problem: Problem, point: Point, direction: Floats, to_beat: float) -> Point | None:
    """Run a backtracking line search for a point whose merit function is below `to_beat`.

    Positive prices and levels move multiplicatively, as if their logarithms were the unknowns. CES
    functions are nearly linear in logarithms, and one bad step cannot then drive a value to zero.
    Only values that are clearly heading for zero, through excess supply or a loss, move linearly.
    """
    system, x = problem.system, point.x[:-1]
    positive = (problem.lower == 0) & (x > 0) & (system.type != "aux")
    relative = direction[positive] / x[positive]
    leaving = (point.f / problem.f_size > 100 * x / problem.x_size)[positive]
    for length in 0.4 ** np.arange(8):
        change = length * relative
        factor = np.maximum(1 + change, np.exp(np.minimum(change, 1.0)))
        factor = np.where(leaving, 1 + change, factor)
        trial = x + length * direction
        trial[positive] = x[positive] * np.maximum(factor, 0.01)
        found = system.evaluate(np.clip(trial, problem.lower, problem.upper))
        if _merit(problem, found) <= (1 - 1e-4 * length) * to_beat:
            return found
    return None


def _snapped(problem: Problem, point: Point) -> Point:
    """Snap unknowns to bounds that are within tolerance, if all the conditions still hold."""
    x = point.x[:-1].copy()
    for bound in (problem.lower, problem.upper):
        near = np.abs(x - bound) <= TOLERANCE * problem.x_size
        x[near] = bound[near]
    if np.array_equal(x, point.x[:-1]):
        return point
    exact = problem.system.evaluate(x)
    return exact if problem.violations(exact).max() <= 10 * TOLERANCE else point
