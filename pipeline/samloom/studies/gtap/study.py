"""The GTAP study: declare the model on a multi-region SAM, and solve its scenarios."""

from collections.abc import Iterator
from typing import get_args

import numpy as np
import pandas as pd

from samloom.accounts import Sam
from samloom.calibration import Model
from samloom.core.keys import parse
from samloom.errors import DataError, InputError, listing
from samloom.studies.framework.study import Case, Chart, Context, Study, shared_baseline
from samloom.studies.framework.warnings import warn
from samloom.studies.gtap import dynamics, economy, results
from samloom.studies.gtap.benchmark import PRIVATE, Benchmark
from samloom.studies.gtap.carbon import pricing_of
from samloom.studies.gtap.exogenous import multiples_of
from samloom.studies.gtap.keys import Parameter, Policy, Settings
from samloom.studies.gtap.names import FAMILIES
from samloom.studies.gtap.path import Outcome, Path
from samloom.studies.gtap.technology import Technology
from samloom.studies.gtap.trend_keys import Dynamics
from samloom.studies.gtap.trends import Trends
from samloom.world import World

_LOW_RORFLEX = 2.0
_CHARTED = ("equivalent variation", "real GDP", "terms of trade", "change in emissions")
_ALTERTAX_ZEROS = {"subpar": 0.0, "esubi": 0.0}


class Gtap(Study[Settings, Policy]):
    settings = Settings
    scenario = Policy
    families = tuple(FAMILIES.values())
    charts = tuple(Chart(name, "year") for name in (*_CHARTED, dynamics.LEVEL, dynamics.STOCK))

    def adapt(self, settings: Settings, policy: Policy) -> Settings:
        return policy.adapted(settings)

    def declare(self, sam: Sam, settings: Settings) -> Model:
        data = Benchmark(sam, settings)
        if settings.dynamics:
            # Building the trends now makes an invalid key fail at build time.
            Trends(data, settings.dynamics, sam.year)
        return economy.declare(data)

    def rebased(self, settings: Settings, sam: Sam, variables: pd.DataFrame) -> Settings:
        return settings.model_copy(update={"dynamics": None})

    def run(self, context: Context[Settings], policy: Policy) -> Iterator[Case]:
        if context.economy.unshocked is not None:
            cause = (
                "the GTAP model cannot run a scenario on an economy that has already been shocked"
            )
            raise InputError(cause, fix="Put all the changes in the scenario's `shocks`.")
        if policy.altertax:
            settings = _altertax_settings(context.settings, World.from_sam(context.sam))
            context = Context(
                context.sam, settings, self.declare(context.sam, settings).calibrate()
            )
        if "model" not in context.cache:
            data = Benchmark(context.sam, context.settings)
            context.cache["model"] = data, Technology(data, context.economy)
        data = context.cache["model"][0]
        data.carbon.check(policy)
        policy.check_baseline()
        bought = data.world.purchases[:, PRIVATE] > 0
        if (bent := ((data.subpar[: len(bought)] > 1) & bought).any(axis=1)).any():
            warn(
                "subpar is above 1 for {goods:list}, so households may substitute towards goods "
                "whose prices rise. subpar is 1 minus an elasticity of substitution: 0 gives "
                "Cobb-Douglas demand, and 1 gives fixed proportions.",
                "irregular-demand",
                goods=np.array(data.world.goods)[bent],
            )
        try:
            if context.settings.dynamics:
                yield from _years(context, context.settings.dynamics, policy)
            else:
                yield _static(context, policy)
        except DataError as error:
            raise _with_rorflex_hint(error, data) from None


def _static(context: Context[Settings], policy: Policy) -> Case:
    """Solve a comparative-static scenario, starting from the outcome of each baseline in turn."""
    data, technology = context.cache["model"]
    if policy.altertax and any(part.timing() for part in policy.timed_parts()):
        raise InputError(
            "`altertax` changes the first year's database, so its shocks cannot be timed"
        )
    outcomes: list[Outcome] = []
    inherited = 0
    for depth, layer in enumerate(policy.layers()):
        layer.require_no_years()
        shocks = layer.with_inherited_shocks().shocks
        each, own, inherited = (
            multiples_of(data, shocks)[inherited:],
            shocks[inherited:],
            len(shocks),
        )
        labels = [shock.name or f"{at}: {shock.variable}" for at, shock in enumerate(own, 1)]
        solved = [None, *(outcome.solution for outcome in outcomes)]
        if pricing := pricing_of(data, policy, context.sam.units, None, solved):
            each, labels = [*each, {}], [*labels, "carbon price"]
        is_decomposed = policy.contributions and not policy.altertax and layer is policy
        labels = labels if is_decomposed else [""] * len(labels)
        groups = list(dict.fromkeys(labels)) or [""]
        members = np.array([[label == group for label in labels] for group in groups], dtype=float)
        start = outcomes[-1] if depth else None
        outcomes.append(
            Path(context.economy, data, technology, each, members, start, pricing).follow()
        )
    return results.case(
        outcomes[-1], context.sam, policy, groups, start, [None, *outcomes][policy.unpriced_depth()]
    )


def _years(context: Context[Settings], keys: Dynamics, policy: Policy) -> Iterator[Case]:
    """Solve a recursive-dynamic scenario and its baselines, and yield a case for each year."""

    def start() -> tuple[dynamics.Timeline, list[dynamics.Year]]:
        timeline = dynamics.Timeline(context.sam, keys, context.economy, *context.cache["model"])
        return timeline, timeline.path(Policy())

    timeline, baseline = shared_baseline(context, start)
    paths = [baseline]
    for _ in policy.layers():
        paths.append(timeline.path(policy, paths))
    yield from timeline.compared(paths, policy)


def _altertax_settings(own: Settings, world: World) -> Settings:
    """Return the settings of Altertax (Malcolm, 1998), with the assumed parameters of `own`.

    Altertax changes the tax rates in a database and disturbs little else. Cobb-Douglas functions
    keep cost and budget shares constant, and each trade balance is fixed as a share of world
    income. One region's balance follows from the others, so the solution does not depend on which
    region is left free.
    """
    names = (name for name in get_args(Parameter) if name not in ("etrae", "rorflex"))
    free = world.regions[world.income.argmax()]
    closure = {"investment": "fixed-shares", "balanced_by": "investment"}
    keys = {
        "elasticities": dict.fromkeys(names, 1.0) | _ALTERTAX_ZEROS,
        "mobile": ["*"],
        "closure": closure | {"fixed_trade_balance": [r for r in world.regions if r != free]},
        **own.model_dump(include={"assumed", "assumed_capital"}),
    }
    return parse(Settings, keys, file=None)


def _with_rorflex_hint(error: DataError, data: Benchmark) -> DataError:
    """Return `error`, or an error that names a low `rorflex` if that is the likely cause.

    With equal returns and a `rorflex` near 1, GTAP's equations have a pole at any shock.
    """
    low = np.array(data.world.regions)[data.rorflex <= _LOW_RORFLEX]
    if not (data.has_equal_returns and len(low)):
        return error
    return DataError(
        f"`rorflex` is {_LOW_RORFLEX:g} or less in {listing(low)}. Investment then responds so "
        "strongly to returns that even a small shock may have no equilibrium",
        fix='Raise `elasticities.rorflex`, or set closure.investment = "fixed-shares". '
        f"The solver reports: {error.cause}",
        place=error.place,
    )


STUDY = Gtap()
