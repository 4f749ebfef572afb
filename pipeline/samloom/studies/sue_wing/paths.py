"""Recursive dynamics for the Sue Wing model: a sequence of equilibria linked by two stocks.

Investment stays at a period's level for its n years, so the annual law K' = I + (1 − δ)K gives

    K_{t+n} = (1 − δ)ⁿ K_t + I_t Σ_{s<n} (1 − δ)ˢ,

and likewise for knowledge and R&D.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

from samloom import solver
from samloom.accounts import Sam
from samloom.calibration import Economy
from samloom.errors import InputError
from samloom.solver import Solution, shocks
from samloom.studies.components.timing import accumulated, solve_recursively
from samloom.studies.sue_wing.benchmark import assets
from samloom.studies.sue_wing.economy import energy_blocks
from samloom.studies.sue_wing.settings import Settings

Trajectory = list[Solution]
Shock = Callable[[Economy, int], Economy]
"""A function that applies a policy to the economy in the period with a given index."""

_BUILT_BY = {"capital": "investment", "knowledge": "research"}


class Timeline:
    """The periods of one calibrated economy, and its path with no policy."""

    def __init__(self, sam: Sam, settings: Settings, economy: Economy) -> None:
        if sam.year is None:
            raise InputError("this model needs the SAM's year", fix="Give the source a 'year'.")
        self.economy, self.step = economy, settings.step
        self.years = [sam.year + self.step * t for t in range(settings.periods)]
        self.assets, self.money = assets(sam), sam.units
        self.exajoules = energy_blocks(sam, settings)
        self.baseline = self.path(lambda economy, _: economy)

    def path(self, shock: Shock, before: Sequence[Solution] = ()) -> Trajectory:
        """Solve a time path under `shock`, continuing from the solved periods in `before`."""

        def solve(period: int, last: Solution | None) -> Solution:
            economy = shocks.fix(self.economy, self._stocks(last)) if last else self.economy
            return solver.solve(shock(economy, period), last)

        return solve_recursively(self.years, solve, before)

    def _stocks(self, last: Solution) -> dict[str, float]:
        stocks = {}
        for name, asset in self.assets.items():
            added = asset.investment * last.levels[_BUILT_BY[name]]
            stocks[name] = accumulated(last.aux[name], added, asset.depreciation, self.step)
        return stocks


def with_research(economy: Economy, solution: Solution) -> Economy:
    """Hold R&D at its level in `solution`, by a tax or subsidy that the agent bears."""
    held = shocks.fix(economy, {"research_target": solution.levels["research"]})
    return shocks.release(held, "research_wedge")


def with_substitution(economy: Economy, elasticity: float) -> Economy:
    """Set every sector's elasticity of substitution between knowledge and its other inputs."""
    nests = economy.nests
    changed = nests["elasticity"].mask(nests["name"] == "knowledge", elasticity)
    return replace(economy, nests=nests.assign(elasticity=changed))
