"""Declare the model on a world, and solve a scenario along the path of its shocks."""

from collections.abc import Iterator

import numpy as np

from samloom import solver
from samloom.accounts import Sam
from samloom.calibration import Model
from samloom.errors import DataError, InputError, listing
from samloom.solver import Solution, shocks
from samloom.studies.framework.study import Case, Chart, Context, Study
from samloom.studies.framework.warnings import warn
from samloom.studies.gtap import economy, results
from samloom.studies.gtap.benchmark import Benchmark
from samloom.studies.gtap.keys import Policy, Settings
from samloom.studies.gtap.levers import multiples_of
from samloom.studies.gtap.names import FAMILIES
from samloom.studies.gtap.path import Path
from samloom.studies.gtap.technology import Technology

_LOW_RORFLEX = 2.0


class Gtap(Study[Settings, Policy]):
    settings = Settings
    scenario = Policy
    families = tuple(FAMILIES.values())
    charts = tuple(
        map(Chart, ("equivalent variation", "real GDP", "terms of trade", "change in emissions"))
    )

    def declare(self, sam: Sam, settings: Settings) -> Model:
        return economy.declare(Benchmark(sam, settings))

    def run(self, context: Context[Settings], policy: Policy) -> Iterator[Case]:
        if context.economy.unshocked is not None:
            cause = "the GTAP model measures its results from an economy that has had no shock"
            raise InputError(cause, fix="Add to the scenario's `shocks`.")
        if "model" not in context.cache:
            data = Benchmark(context.sam, context.settings)
            context.cache["model"] = data, Technology(data, context.economy)
        data, technology = context.cache["model"]
        if (bent := ((data.subpar > 1) & (data.budget_shares > 0)).any(axis=1)).any():
            warn(
                "subpar is above 1 for {goods:list}, so households may substitute towards what "
                "gets dearer. It is 1 less an elasticity of substitution: 0 gives Cobb-Douglas "
                "demand, and 1 fixed proportions.",
                "irregular-demand",
                goods=np.array(data.world.goods)[bent],
            )
        labels = [
            shock.name or f"{at}: {shock.variable}" for at, shock in enumerate(policy.shocks, 1)
        ]
        labels = labels if policy.contributions else [""] * len(labels)
        groups = list(dict.fromkeys(labels)) or [""]
        members = np.array([[label == group for label in labels] for group in groups], dtype=float)
        path = Path(context.economy, data, technology, multiples_of(data, policy.shocks), members)
        try:
            outcome = path.follow()
        except DataError as error:
            raise _blaming_rorflex(error, data) from None
        solution = _deflated(outcome.solution, float(outcome.indices["numeraire"]))
        yield results.case(outcome, solution, path.state(solution, 1.0), context.sam, groups)


def _blaming_rorflex(error: DataError, data: Benchmark) -> DataError:
    """With equal returns and a `rorflex` near 1, GTAP's equations have a pole at any shock."""
    low = np.array(data.world.regions)[data.rorflex <= _LOW_RORFLEX]
    if not (data.has_equal_returns and len(low)):
        return error
    return DataError(
        f"`rorflex` is {_LOW_RORFLEX:g} or less in {listing(low)}. Investment then responds so "
        "strongly to returns that even a small shock may have no equilibrium",
        fix='Raise `elasticities.rorflex`, or set closure.investment = "fixed-shares". '
        f"The solver reports: {error.cause}",
    )


def _deflated(solution: Solution, index: float) -> Solution:
    """The same equilibrium with all prices and incomes divided by `index`."""
    unknowns = solution.economy.unknowns
    held = unknowns["name"][unknowns["numeraire"]].item()
    return solver.solve(shocks.numeraire(solution.economy, held, 1 / index), solution)


STUDY = Gtap()
