"""Trace an instrument's equilibria as it tightens, up to a target or its maximum abatement.

The equilibria form a curve that starts at the unregulated economy. The curve is traced by
pseudo-arclength continuation: each step solves on a plane normal to the previous step, so the curve
can be followed where it turns back, as past the peak of a Laffer curve. A target is reported as out
of reach only if the curve is seen to stay below it. Losing the curve while abatement is still
rising is an error.
"""

import math
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from samloom import solver
from samloom.calibration import Economy
from samloom.calibration.shares import Floats
from samloom.errors import DataError
from samloom.solver import Solution, shocks
from samloom.studies.bovenberg import names
from samloom.studies.bovenberg.economy import COMPENSATED, COORDINATES

_ABATEMENT = list(COORDINATES).index("abatement")
_FIRST_STEP, _LONGEST_STEP, _SHORTEST_STEP, _MOST_STEPS = 0.15, 0.8, 1e-3, 400
# The step length is adapted so that the curve turns by about this many radians in a step.
_TURN = 0.2
_NOISE = 1e-8  # The tolerance on the logarithm of emissions.
# The curve is followed past peak abatement until log emissions have risen by this much.
_DESCENT = 0.02
_EXTREME = 1e6


class Limit(NamedTuple):
    """The largest share of emissions that an instrument can abate, and the reason why."""

    abatement: float
    reason: str


class _Point(NamedTuple):
    solution: Solution
    at: Floats

    @property
    def depth(self) -> float:
        """The depth of abatement: minus the logarithm of emissions."""
        return float(self.at[_ABATEMENT])


def _point(solution: Solution) -> _Point:
    """Return the solution as a point on the curve of equilibria, with its `COORDINATES`."""
    aux, prices = solution.aux, solution.prices
    cuts = [np.log1p(aux[names.TAX_CUT(s)] / (1 - aux["factor tax"])) / 2 for s in COMPENSATED]
    wage = 3 * np.log(prices["time"] / prices["goods"])
    at = [np.log1p(aux["stringency"]), -np.log(aux["emissions"]), wage, *cuts]
    return _Point(solution, np.array(at))


def _extremity(point: _Point) -> tuple[float, str]:
    """Return how far a point is past the limits on tax rates and the real wage, with a message.

    The distance is the logarithm of the most extreme ratio divided by `_EXTREME`. The curve of
    equilibria is followed only while this distance is negative.
    """
    aux, prices = point.solution.aux, point.solution.prices
    rate = max(aux["fuel tax"], aux["emissions price"])
    cut = max(aux[names.TAX_CUT(sector)] for sector in COMPENSATED)
    size, reason = max(
        (rate, "the tax rate is then a million times the price of fuel"),
        (cut, "the compensating tax cuts are then a million times the capital rentals"),
        (
            prices["goods"] / prices["time"],
            "the real wage after tax is then a millionth of its benchmark",
        ),
    )
    return math.log(size / _EXTREME), reason


class Path:
    """The equilibria as an instrument tightens, traced only as far as the targets require."""

    def __init__(self, economy: Economy, unregulated: Solution) -> None:
        self._economy = shocks.release(economy, "stringency", lower=0.0)
        self._points = [_point(unregulated)]
        self._step = _FIRST_STEP
        self._end = ""

    def reach(self, abatement: float) -> Solution | Limit:
        """Return the least stringent equilibrium that achieves `abatement`, or the limit."""
        start = self._points[0]
        if abatement == 0:
            return start.solution
        depth = start.depth - math.log1p(-abatement)
        while self._best().depth < depth and not self._end:
            self._extend()
        for low, high in pairwise(self._points):
            if high.depth >= depth:
                return self._meet(depth, low, high)
        return Limit(self._most(), self._end)

    def _best(self) -> _Point:
        return max(self._points, key=lambda point: point.depth)

    def _most(self) -> float:
        gain = self._best().depth - self._points[0].depth
        return -math.expm1(-gain) if gain > _NOISE else 0.0

    def _solve(self, weights: Floats, position: float, start: _Point) -> _Point:
        plane = {f"weight of {name}": w for name, w in zip(COORDINATES, weights, strict=True)}
        economy = shocks.fix(self._economy, plane | {"position": position})
        return _point(solver.solve(economy, start.solution))

    def _extend(self) -> None:
        advanced = self._advance()
        size, reason = _extremity(self._points[-1])
        if size > 0:
            self._stop_at_edge()
            self._end = reason
        fallen = self._best().depth - self._points[-1].depth
        past_a_peak = fallen > _DESCENT and self._most() > 0
        if past_a_peak or (fallen > _NOISE and (self._end or not advanced)):
            self._stop_at_peak()
            self._end = "tightening the instrument further raises emissions"
        elif not advanced:
            raise DataError(
                f"the solver lost the equilibrium at {self._most():.2%} abatement, which was still "
                "rising: it is not known whether the instrument can reach the target",
                fix="Try a lower target, or elasticities further from zero.",
            )

    def _advance(self) -> bool:
        """Add one point, with a step short enough to keep the curve nearly straight.

        Return False if no step succeeds.
        """
        last = self._points[-1]
        if len(self._points) > 1:
            direction = last.at - self._points[-2].at
        else:
            direction = np.isin(list(COORDINATES), ["stringency", "abatement"]).astype(float)
        direction /= np.linalg.norm(direction)
        while self._step >= _SHORTEST_STEP and len(self._points) < _MOST_STEPS:
            with suppress(DataError):
                new = self._solve(direction, float(direction @ last.at) + self._step, last)
                distance = np.linalg.norm(new.at - last.at)
                if self._step / 2 < distance < max(1.3 * self._step, 2 * _FIRST_STEP):
                    self._points.append(new)
                    turn = math.acos(min(self._step / distance, 1.0))
                    growth = 1.5 if len(self._points) == 2 else _TURN / max(turn, _TURN / 1.5)
                    self._step = min(max(growth, 0.3) * self._step, _LONGEST_STEP)
                    return True
            self._step /= 3
        return False

    def _between(self, low: _Point, high: _Point, share: float) -> _Point:
        """Return the equilibrium a `share` of the way from `low` to `high` along the curve.

        The equilibrium lies on the plane that cuts their chord at right angles at that share.
        """
        if share in (0, 1):
            return high if share else low
        chord = high.at - low.at
        position = float(chord @ (low.at + share * chord))
        return self._solve(chord, position, high if share > 0.5 else low)

    def _meet(self, depth: float, low: _Point, high: _Point) -> Solution:
        """Return the equilibrium that meets the abatement target `depth`, between the points `low`
        and `high`.

        Emissions are first fixed at the target. If that solution lies outside the segment, a root
        search along the chord is used instead.
        """
        chord = high.at - low.at
        from_low = low is not self._points[0] and depth - low.depth < high.depth - depth
        with suppress(DataError):
            found = self._solve(np.eye(len(chord))[_ABATEMENT], depth, low if from_low else high)
            inside = 0 <= chord @ (found.at - low.at) <= chord @ chord
            if inside and abs(found.depth - depth) < _NOISE:
                return found.solution
        share = brentq(lambda s: self._between(low, high, s).depth - depth, 0, 1, xtol=1e-11)
        return self._between(low, high, share).solution

    def _stop_at_edge(self) -> None:
        low, high = self._points[-2:]
        share = brentq(lambda s: _extremity(self._between(low, high, s))[0], 0, 1, xtol=1e-4)
        self._points[-1] = self._between(low, high, share)

    def _stop_at_peak(self) -> None:
        """End the curve at its maximum abatement, searching both sides of the best point."""
        depths = [point.depth for point in self._points]
        best = depths.index(max(depths))
        ends = [self._points[: best + 1]]
        for at in range(max(best - 1, 0), best + 1):
            low, high = self._points[at : at + 2]
            ends.append([*self._points[: at + 1], self._highest(low, high)])
        self._points = max(ends, key=lambda points: points[-1].depth)

    def _highest(self, low: _Point, high: _Point) -> _Point:
        found = minimize_scalar(
            lambda share: -self._between(low, high, share).depth,
            bounds=(0, 1),
            options={"xatol": 0.02},
        )
        return self._between(low, high, found.x)
