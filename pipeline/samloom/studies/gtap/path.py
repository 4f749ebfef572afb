"""Integrate GTAP's reported changes along a straight path from no shock to the full shocks.

The final equilibrium does not depend on the path. GTAP's indices, its welfare decomposition and
each shock's contribution do, because they are path integrals. The model and its derivative are
solved exactly at Chebyshev points, and the number of points is doubled until the integrals agree
with the values that the solutions give directly.

A prohibitive tariff has nearly all its effect at the start of the path. For a large shock, the
points are therefore spaced in the logarithm of the shock's multiple. The spacing changes neither
the path nor the integrals.
"""

import logging
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from samloom import solver
from samloom.calibration import Economy
from samloom.errors import DataError, listing
from samloom.solver import Solution, shocks
from samloom.solver.equilibrium import from_guess
from samloom.solver.size import LARGE
from samloom.solver.system import System
from samloom.solver.tangents import predicted, tangents, unverified
from samloom.studies.framework.warnings import warn
from samloom.studies.gtap import welfare
from samloom.studies.gtap.benchmark import Benchmark
from samloom.studies.gtap.carbon import Pricing, between, instruments
from samloom.studies.gtap.changes import NOMINAL, Arrays, Step, levels
from samloom.studies.gtap.exogenous import Multiples, partly, product, shocked
from samloom.studies.gtap.state import Reader, State
from samloom.studies.gtap.technology import Technology
from samloom.world.arrays import Array

log = logging.getLogger(__name__)

_INTERVALS = (4, 8, 16, 32)
_TINY = 1e-4
"""The step of the central difference, as a share of a shock. A one-sided difference would need so
small a step that rounding would show in the seventh digit and differ between processors.
"""
_ACCURACY = 2e-6  # The tolerance on an index, and on the equivalent variation as a share of income.
# If a shock multiplies a variable by more than this, integration points are spaced logarithmically.
_STEEP = 3.0
_NONE = 1e-9  # An activity level below this counts as zero. The benchmark level is 1.


class _Point(NamedTuple):
    """The solution and its derivatives at one point of the path.

    `rates` and `real_income` are derivatives, whose first axis is the group of shocks. `unknowns`
    holds the solution vector and its derivative with respect to the share of the shocks.
    """

    unknowns: tuple[Array, Array]
    levels: Arrays
    uepriv: Array
    rates: Arrays
    real_income: Arrays


class Outcome(NamedTuple):
    """The results at the end of a path.

    `indices` are multiples of the benchmark, and `money` holds the equivalent variation and its
    parts. `contributions` decomposes both by group of shocks. `solution` and `state` are in GTAP's
    numeraire.
    """

    solution: Solution
    state: State
    indices: Arrays
    money: Arrays
    contributions: Arrays

    @property
    def multiples(self) -> Multiples:
        return self.state.multiples


class _Integrals(NamedTuple):
    indices: Arrays
    money: Arrays
    contributions: Arrays
    error: float


class Path:
    """The straight path of a set of shocks, along which GTAP's results are integrated."""

    def __init__(
        self,
        economy: Economy,
        data: Benchmark,
        technology: Technology,
        each: Sequence[Multiples],
        groups: Array,
        start: Outcome | None = None,
        pricing: Pricing | None = None,
    ) -> None:
        """Set up the path of the shocks in `each`.

        `groups` is indexed [group, shock], and is 1 where a shock counts in a group's contribution.
        Given a `start`, the shocks are added to its shocks and its indices are chained. Given
        `pricing`, the last item of `each` must be empty: it stands for the move to the final carbon
        prices.
        """
        self._economy, self._data, self._technology = economy, data, technology
        self._each, self._groups, self._start = each, groups, start
        largest = max((float(m.max()) for one in each for m in one.values()), default=1.0)
        self._bend = np.log(largest) if largest > _STEEP else 0.0
        self._points: dict[float, _Point] = {}
        self._reader: Reader | None = None
        self._system: System | None = None
        self._end: Solution | None = None
        if pricing:
            before = start.solution if start else None
            end = solver.solve(pricing(self._shocked(1.0)), before)
            self._end, self._ends = end, [instruments(economy, one) for one in (before, end)]

    def follow(self) -> Outcome:
        """Solve along the path, and return the outcome at its end."""
        indices, money, contributions, _ = self._integrals()
        solution = _deflated(
            self._end or self._recalled(self._along(1.0)[0]), float(indices["numeraire"])
        )
        return Outcome(solution, self._state(solution, 1.0), indices, money, contributions)

    def _integrals(self) -> _Integrals:
        for intervals in _INTERVALS:
            shares = ((1 - np.cos(np.pi * np.arange(intervals + 1) / intervals)) / 2).round(14)
            points = [self._point(t) for t in shares]
            outcome = _integrated(self._data, points, _integrator(shares), self._start)
            if outcome.error <= _ACCURACY:
                return outcome
        warn(
            "Indices are accurate only to {percent:.2g}%, and the equivalent variation, its parts "
            "and the shocks' contributions only to that share of a region's income, so they may "
            "not add up. The path of the shock is not smooth, as when an activity shuts down or a "
            "factor becomes free. The relative prices and the quantities of single goods are "
            "exact.",
            "inexact-indices",
            severity="serious",
            percent=100 * outcome.error,
        )
        return outcome

    def _state(self, solution: Solution, done: Array | float) -> State:
        self._reader = self._reader or Reader(self._data, self._technology, solution)
        return State(self._reader, solution, self._multiples(done))

    def _multiples(self, done: Array | float) -> Multiples:
        shares = np.broadcast_to(done, len(self._each))
        before = self._start.multiples if self._start else {}
        return product(before, *map(partly, self._each, shares))

    def _shocked(self, done: Array | float) -> Economy:
        economy = shocked(self._economy, self._data, self._technology, self._multiples(done))
        return between(economy, self._ends, np.ravel(done)[-1]) if self._end else economy

    def _along(self, position: float) -> tuple[float, float]:
        """Return the share of the shocks that applies at `position` on the path, and its
        derivative.

        Both run from 0 to 1. They are equal unless a large shock needs logarithmic spacing.
        """
        if not self._bend:
            return position, 1.0
        whole = np.expm1(self._bend)
        share = np.expm1(self._bend * position) / whole
        return float(share), float(self._bend * (share + 1 / whole))

    def _solved(self, t: float) -> Solution:
        """Solve the model with the share `t` of the shocks applied.

        The solver starts from a prediction or, if that fails, from the previous point of the path.
        """
        economy = self._shocked(t)
        if self._system is None:
            return solver.solve(economy, self._start.solution if self._start else None)
        guess = predicted({share: point.unknowns for share, point in self._points.items()}, t)
        return from_guess(economy, guess, self._system) or solver.solve(
            economy, self._recalled(max(share for share in self._points if share < t))
        )

    def _recalled(self, t: float) -> Solution:
        """Rebuild the solution for the share `t` of the shocks from its stored vector of unknowns.

        Points store only that vector, to save memory.
        """
        assert self._system is not None
        return unverified(self._shocked(t), self._system, self._points[t].unknowns[0])

    def _point(self, position: float) -> _Point:
        t, speed = self._along(position)
        if t in self._points:
            return self._points[t]
        if len(self._economy.flows) > LARGE:
            log.info("solving at %.0f%% of the shock", 100 * t)
        solution = self._solved(t)
        self._system = solution.system
        now = self._state(solution, t)
        if (lost := ~(now.saving / self._data.saving > 0)).any():
            raise DataError(
                f"net saving changes sign in {listing(np.array(self._data.world.regions)[lost])}, "
                "so the regional household's utility is undefined",
                fix="Use a smaller shock, or do not fix the trade balance there.",
            )
        if (ended := ~(now["qinv"] > _NONE)).any():
            regions = listing(np.array(self._data.world.regions)[ended])
            raise DataError(
                f"gross investment falls to zero in {regions}",
                fix="Use a smaller shock, a larger `rorflex`, or the other `closure.investment`.",
            )
        changes, slope = [], np.zeros(len(solution.x))
        around = [[t + side * _TINY * speed * group for side in (1, -1)] for group in self._groups]
        moves = tangents(solution, (map(self._shocked, pair) for pair in around))
        for pair, move in zip(around, moves, strict=True):
            for side, done in zip((1, -1), pair, strict=True):
                near = unverified(self._shocked(done), solution.system, solution.x, side * move)
                step = Step(now, self._state(near, done))
                changes.append((step.rates(), step.real_income()))
                slope += side * near.x / (2 * _TINY * speed)
                del step, near
        rates, real = map(_derivatives, zip(*changes, strict=True))
        self._points[t] = _Point((solution.x, slope), levels(now), now["uepriv"], rates, real)
        return self._points[t]


def _deflated(solution: Solution, index: float) -> Solution:
    """Return the same equilibrium with all prices and incomes divided by `index`."""
    unknowns = solution.economy.unknowns
    held = unknowns["name"][unknowns["numeraire"]].item()
    return solver.solve(shocks.numeraire(solution.economy, held, 1 / index), solution)


def _derivatives(changes: Sequence[Arrays]) -> Arrays:
    """Return derivatives by central differences, for each group of shocks.

    `changes` holds a forward step and then a backward step for each group.
    """
    steps = {name: np.array([change[name] for change in changes]) for name in changes[0]}
    return {name: (both[::2] - both[1::2]) / (2 * _TINY) for name, both in steps.items()}


def _integrator(shares: Array) -> Array:
    """Return the matrix that integrates a function's values at `shares` from 0 to each share."""
    x, degree = 2 * shares - 1, len(shares) - 1
    integrals = chebyshev.chebint(np.linalg.inv(chebyshev.chebvander(x, degree)), lbnd=-1, scl=0.5)
    return np.asarray(chebyshev.chebvander(x, degree + 1) @ integrals, dtype=np.float64)


def _integrated(
    data: Benchmark, points: Sequence[_Point], integrator: Array, start: Outcome | None
) -> _Integrals:
    """Integrate the indices and the welfare decomposition over `points`, and estimate the error."""

    def stacked(field: str) -> Arrays:
        """Return a field of every point, stacked along a new first axis."""
        return {
            n: np.array([getattr(p, field)[n] for p in points]) for n in getattr(points[0], field)
        }

    def up_to_each(derivatives: Array) -> Array:
        return np.tensordot(integrator, derivatives, 1)

    rates, exact = stacked("rates"), stacked("levels")
    indices = {name: np.exp(up_to_each(rate.sum(axis=1))) for name, rate in rates.items()}
    if start:
        indices = {name: index * start.indices[name] for name, index in indices.items()}
    unit = indices.pop("numeraire")
    exact = {
        n: v / unit.reshape(-1, *[1] * (v.ndim - 1)) if n in NOMINAL else v
        for n, v in exact.items()
    }
    error = max(np.abs(indices[name] / exact[name] - 1).max() for name in ("y", "qinv", "up"))
    indices |= exact
    changes = {name: index[:, None] * rates[name] for name, index in indices.items()}

    per_head = np.log(
        [indices["up"], indices["qgov"] / indices["pop"], indices["qsave"] / indices["pop"]]
    )
    weights = np.array([welfare.weights_at(data, dpsave) for dpsave in indices["dpsave"]])
    log_utility = (weights * per_head.swapaxes(0, 1)).sum(axis=1)
    found = [welfare.equivalent(data, *given) for given in zip(weights, log_utility, strict=True)]
    multiple, elasticity, log_saving = np.array(found).swapaxes(0, 1)
    income = multiple * indices["pop"] * data.income
    actual = [welfare.utility_elasticity(w, p.uepriv) for w, p in zip(weights, points, strict=True)]
    parts = {
        name: (income * elasticity / actual)[:, None] * v
        for name, v in stacked("real_income").items()
    }
    parts["CNTpopr"] = income[:, None] * rates["pop"]
    preference = income * elasticity * weights[:, 2] * (per_head[2] - log_saving)
    parts["CNTdpar"] = preference[:, None] * rates["dpsave"]
    parts["EV"] = np.sum(list(parts.values()), axis=0)

    contributions = {name: up_to_each(change)[-1] for name, change in (changes | parts).items()}
    money = {name: contributions[name].sum(axis=0) for name in parts}
    if start:
        money = {name: value + start.money[name] for name, value in money.items()}
    gain = income[-1] - data.income
    error = max(error, np.abs((money["EV"] - gain) / data.income).max())
    last = {name: index[-1] for name, index in indices.items()}
    last |= {"u": np.exp(log_utility[-1]), "numeraire": unit[-1]}
    return _Integrals(last, money | {"EV": gain}, contributions, float(error))
