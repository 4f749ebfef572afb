"""Semismooth Newton on the dual of: minimise Σ φ(f) subject to A f = b and lower ≤ f ≤ upper.

Given multipliers λ, each flow has the closed form f = clip(F(u₀ + rate · Aᵀλ)), where F is linear
for least squares and exponential for cross-entropy. Every λ therefore meets all the optimality
conditions except A f = b, whose residual is measured. The state u is updated cell by cell rather
than recomputed from λ, so that a flow which shrinks a billionfold keeps its precision.
"""

from collections.abc import Callable, Iterator
from itertools import count
from typing import NamedTuple, Protocol

import numpy as np

from samloom.balancing.linear import ROUNDING, NewtonSystem
from samloom.balancing.problem import TOLERANCE, Indices, Problem, Vector, shares, sums

EASY_STEPS = 4
"""The number of Newton steps within which a typical table balances. Costlier safeguards, such as
the test for infeasibility, run only after this many steps.
"""


class Response(Protocol):
    """The response of flows to the Lagrange multipliers, under one objective function."""

    linear: bool
    start: Vector
    rate: Vector

    def flows(self, state: Vector) -> Vector:
        """Return the flows F(u) for the solver's state u, before clipping to their bounds."""

    def state(self, flows: Vector, cells: Indices) -> Vector:
        """Return the solver's state u for which F(u) equals `flows`, at the indices `cells`."""

    def slopes(self, flows: Vector) -> Vector:
        """Return the derivative of each unclipped flow with respect to its entry of Aᵀλ."""


class Iterate(NamedTuple):
    """One Newton iterate: the flows, and each equation's residual and gross flows (`size`)."""

    flows: Vector
    slack: Vector
    """For each equation, the deviation of an uncertain control from its target."""
    residual: Vector
    size: Vector

    @property
    def gaps(self) -> Vector:
        return shares(self.residual, self.size)


class _Point(NamedTuple):
    state: Vector
    free: Vector
    """The flows before they are clipped to their bounds."""
    flows: Vector


def iterates(problem: Problem, response: Response) -> Iterator[Iterate]:
    """Yield the starting point and then each Newton iterate, until no step improves the dual."""

    def at(state: Vector) -> _Point:
        free = response.flows(state)
        inside = (free >= problem.lower).all() and (free <= problem.upper).all()
        return _Point(state, free, free if inside else np.clip(free, problem.lower, problem.upper))

    system, point = NewtonSystem(problem), at(response.start)
    slack, worst = np.zeros(len(problem.target)), np.inf
    stiffest = problem.give[(problem.give > 0) & (problem.give < 1)].min(initial=1.0)
    for steps in count():
        now = Iterate(point.flows, slack, *problem.measure(point.flows, slack))
        yield now
        gaps = now.gaps
        residual = np.where(gaps > ROUNDING / 10, now.residual, 0.0)
        if steps > EASY_STEPS:
            residual = _without_rounding(problem, residual, now.size)
        stalled = steps > 16 and steps % 2 == 0 and 0.8 < gaps.max() / worst < 1.25
        worst = gaps.max()
        exact = response.linear and point.free is point.flows
        error = TOLERANCE / 2 if exact else max(TOLERANCE / 2, min(gaps.max(), 0.03) ** 2)
        allowed = np.where(now.size > 0, error * now.size, np.inf)
        slopes = _slopes(problem, response, point, residual)
        step, ridge = system.solve(slopes, stiffest * now.size, residual, allowed, stalled=stalled)
        descent, curvature = float(residual @ step), float(ridge @ step**2)
        if not 0 < descent < np.inf:
            return
        push = problem.push(step)
        if steps > EASY_STEPS and _is_infeasible(problem, now, step, push):
            return
        length, whole = 1.0, at(response.rate * push + point.state)
        # No flow is at a bound, so the dual is quadratic and the full Newton step is exact.
        if exact and whole.free is whole.flows:
            point = whole
        else:
            length, point = _line_search(at, point, whole, response.rate, push, descent, curvature)
        slack = slack + length * problem.variance * step


def _is_infeasible(problem: Problem, now: Iterate, step: Vector, push: Vector) -> bool:
    """Return whether Farkas' lemma, with `step` as the certificate, shows the problem infeasible.

    To allow for rounding, the test caps each flow's increase at 1,000 times the table's size.
    """
    far = 1e3 * (now.size.sum() + problem.prior.sum())
    room = np.where(push > 0, np.minimum(problem.upper - now.flows, far), problem.lower - now.flows)
    gain = push @ room + far * np.abs(step[problem.variance > 0]).sum()
    return bool(now.residual @ step > 2 * gain + 10 * TOLERANCE * (np.abs(step) @ now.size))


def _without_rounding(problem: Problem, residual: Vector, size: Vector) -> Vector:
    """Return the residuals, adjusted to sum to zero in each connected block of accounts.

    Any other sum is rounding error, which is spread over the block's accounts in proportion to
    their size.
    """
    blocks, nodes = problem.blocks, problem.nodes
    left, whole = sums(blocks, residual[:nodes]), sums(blocks, size[:nodes])
    spread = np.copysign(shares(left, whole), left)[blocks] * size[:nodes]
    return np.concatenate([residual[:nodes] - spread, residual[nodes:]])


def _slopes(problem: Problem, response: Response, point: _Point, residual: Vector) -> Vector:
    """Return the diagonal D of the Newton system: each flow's slope with respect to Aᵀλ.

    A flow at its bound has slope 0, which could leave an account with no adjustable flow. Such a
    flow gets a small positive slope instead, in proportion to the residuals of its equations. That
    slope vanishes with the residuals, so the last steps are exact Newton steps.
    """
    slopes = response.slopes(point.flows)
    if point.free is point.flows:
        return slopes
    held = np.flatnonzero((point.free != point.flows) & (slopes > 0))
    beyond = np.abs(point.state[held] - response.state(point.flows[held], held))
    pressure = (problem.magnitudes.T @ np.abs(residual))[held] * response.rate[held]
    slopes = slopes.copy()
    slopes[held] = np.fmin(slopes[held], 0.1 * pressure / beyond)
    return slopes


def _line_search(
    at: Callable[[Vector], _Point],
    start: _Point,
    point: _Point,
    rate: Vector,
    push: Vector,
    descent: float,
    curvature: float,
) -> tuple[float, _Point]:
    """Return a step length along the Newton direction, and the point that the step reaches.

    The full step, `point`, is shortened if the dual objective stops improving before its end.

    The search uses the dual's derivative, summed from changes of flows. Unlike the dual's value,
    the derivative still reflects the smallest accounts once the largest have converged.
    """
    short, long, length = 0.0, 1.0, 1.0
    for _ in range(120):
        slope = (push @ (point.flows - start.flows) + length * curvature) / descent - 1
        if slope <= 0.05 and (length == 1 or slope >= -0.2):
            return length, point
        short, long = (length, long) if slope < 0 else (short, length)
        if long - short <= 1e-15 * long:
            break
        if short == 0:
            length = long / 2 if long > 0.2 else long**2 if long > 1e-4 else long * 1e-4
        else:
            length = np.sqrt(short * long)
        point = at(start.state + length * rate * push)
    return long, at(start.state + long * rate * push)
