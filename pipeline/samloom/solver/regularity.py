"""A test of whether an equilibrium is locally unique, from one factorisation of its Jacobian J.

A disturbance r of the equations moves the unknowns by J⁻¹r. If J is singular, a random r gives an
enormous move, in the direction in which the unknowns are indeterminate. If J is regular, the r of a
tiny shock shows how much the model amplifies shocks.
"""

import logging
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from samloom.calibration import Economy
from samloom.solver.equilibrium import problem_at
from samloom.solver.jacobian import jacobian
from samloom.solver.newton import newton_step
from samloom.solver.size import LARGE
from samloom.solver.solution import Solution
from samloom.solver.system import System

log = logging.getLogger(__name__)

_SHIFT = 1e-13  # A tiny shift of the diagonal lets a singular matrix be factorised.
# The Jacobian counts as singular if it amplifies a scaled disturbance by more than this factor.
_SINGULAR = 1e9
_TINY = 1e-7


class Regularity(NamedTuple):
    """The result of the regularity test. `arbitrary` names the indeterminate prices, worst first.

    `response` is the largest per-cent change of any price or level, per 1% of random change in
    productivities. `most_moved` names that price or level. `response` is measured only at a
    benchmark with no indeterminate price, and is NaN otherwise.
    """

    arbitrary: list[str]
    response: float
    most_moved: str


@np.errstate(all="ignore")
def regularity(
    economy: Economy, solution: Solution | None = None, like: System | None = None
) -> Regularity:
    """Test for indeterminacy at `solution` or the benchmark, reusing the index arrays of `like`."""
    if len(economy.flows) > LARGE:
        log.info("checking that every price is determined")
    system = System(economy, solution.system if solution else like)
    x = system.benchmark if solution is None else solution.x
    point = system.at(x, solution._point if solution else None)
    problem, random = problem_at(system, x, point), np.random.default_rng(0)
    step = newton_step(problem, point, jacobian(system, point), _SHIFT)
    names = economy.unknowns["name"].to_numpy()
    # An untraded good's price is indeterminate but harmless, so it is not tested.
    traded = (system.type == "price") & (point.gross > 1e-9 * problem.f_size)
    disturbance = problem.f_size * random.uniform(-1, 1, system.size)
    if step is None or np.isnan(move := np.abs(step(disturbance)) / problem.x_size).any():
        return Regularity(list(names[traded]), np.nan, "")
    if (largest := move[traded].max(initial=0)) > _SINGULAR:
        free = np.flatnonzero(traded & (move > 1e-3 * largest))
        return Regularity(list(names[free[np.argsort(-move[free].round(-3))]]), np.nan, "")
    if solution is not None:
        return Regularity([], np.nan, "")
    shock = _TINY * random.uniform(-1, 1, system.size)[system.level] * (system.sign < 0)
    system.scale = system.scale * (1 + shock)
    change = np.abs(step(system.evaluate(x).f - point.f)) / problem.x_size / _TINY
    change[~(traded | (system.type == "level")) | (x == 0)] = 0.0
    at = int(np.nanargmax(change))
    return Regularity([], float(change[at]), f"the {system.type[at]} of {names[at]!r}")


def moved_to(economy: Economy, values: dict[tuple[str, str], float]) -> Economy:
    """Return `economy` with the benchmark of each (type, name) multiplied by its entry in `values`.

    Parameters and fixed auxiliaries take their fixed values as their benchmark.
    """
    unknowns = economy.unknowns
    factors = [values.get(key, 1.0) for key in zip(unknowns["type"], unknowns["name"], strict=True)]
    held = (unknowns["type"] == "aux") & (unknowns["lower"] == unknowns["upper"])
    benchmark = (unknowns["benchmark"] * factors).mask(held, unknowns["lower"])
    return replace(economy, unknowns=unknowns.assign(benchmark=benchmark))
