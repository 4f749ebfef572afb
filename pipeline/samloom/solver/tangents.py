"""First-order responses of an equilibrium to shocks, and prediction along a path of solutions."""

from collections.abc import Iterable, Mapping

import numpy as np

from samloom.calibration import Economy
from samloom.calibration.shares import Floats
from samloom.errors import DataError
from samloom.solver.equilibrium import problem_at
from samloom.solver.jacobian import jacobian
from samloom.solver.newton import newton_step
from samloom.solver.solution import Solution
from samloom.solver.system import System

_SHIFT = 1e-12  # A diagonal shift handles the indeterminate price of an untraded good.
_MOST_KNOWN = 4
_SMALL = 1e-6  # A value below this may be a rounded zero, so it is not interpolated in logarithms.


@np.errstate(all="ignore")
def tangents(solution: Solution, pairs: Iterable[Iterable[Economy]]) -> list[Floats]:
    """Return the linearised response of the unknowns to each of several small shocks.

    Each pair holds the economy of `solution` shocked forwards and backwards by the same amount,
    which gives a central difference. One factorisation of the Jacobian serves all pairs.
    """
    system, x, point = solution.system, solution.x, solution._point
    step = newton_step(problem_at(system, x, point), point, jacobian(system, point), _SHIFT)
    moves = []
    for pair in pairs:
        ahead, behind = (unverified(economy, system, x)._point.f for economy in pair)
        if step is None or not np.isfinite(move := step((ahead - behind) / 2)).all():
            raise DataError(
                "the equilibrium cannot be differentiated, because some price is indeterminate"
            )
        moves.append(move)
    return moves


@np.errstate(all="ignore")
def unverified(economy: Economy, like: System, x: Floats, move: Floats | float = 0.0) -> Solution:
    """Wrap the values `x` as a `Solution`, without checking that they are an equilibrium.

    The values are clipped to their bounds, and then shifted by `move`.
    """
    system = System(economy, like)
    point = system.evaluate(np.clip(x, system.lower, system.upper) + move)
    return Solution(economy, system, point, 1, np.nan)


def predicted(known: Mapping[float, tuple[Floats, Floats]], at: float) -> Floats:
    """Predict a solution by Hermite interpolation of the nearest `known` values and derivatives.

    Positive values are interpolated in logarithms, in which CES functions are nearly linear.
    """
    near = sorted(known, key=lambda place: abs(place - at))[:_MOST_KNOWN]
    places, powers = np.array(near)[:, None] - at, np.arange(2 * len(near))
    places /= (reach := np.abs(places).max())
    conditions = np.vstack([places**powers, powers * places ** np.maximum(powers - 1, 0) / reach])
    weights = np.linalg.solve(conditions.T, powers == 0)
    values, slopes = (np.array([known[t][part] for t in near]) for part in (0, 1))
    is_positive = (values > _SMALL).all(axis=0)
    slopes[:, is_positive] /= values[:, is_positive]
    values[:, is_positive] = np.log(values[:, is_positive])
    found = np.asarray(weights @ np.vstack([values, slopes]))
    with np.errstate(over="ignore"):
        return np.exp(found, out=found, where=is_positive)
