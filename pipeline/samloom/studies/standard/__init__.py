"""The standard model of a small open economy, for any national SAM."""

from collections.abc import Iterator
from functools import partial
from types import MappingProxyType

import pandas as pd

from samloom.accounts import Sam
from samloom.calibration import Economy, Model
from samloom.calibration.names import families_in
from samloom.solver import Solution
from samloom.solver.equilibrium import at_benchmark
from samloom.studies.framework.study import Case, Chart, Context, Study
from samloom.studies.shared.treatments import treated
from samloom.studies.standard import (
    carbon,
    carbon_schemes,
    cautions,
    dynamics,
    home_goods,
    institutions,
    margins,
    names,
    parameters,
    policy,
    producers,
    rebasing,
    world_prices,
)
from samloom.studies.standard.draft import Draft
from samloom.studies.standard.figures import REPLICATIONS
from samloom.studies.standard.finishing import finished
from samloom.studies.standard.keys import Policy
from samloom.studies.standard.results import Results
from samloom.studies.standard.settings import Margins, Settings


class Standard(Study[Settings, Policy]):
    settings = Settings
    scenario = Policy
    families = families_in(names)
    # An override of `closure.government` that names a `tax` replaces that whole table, because the
    # old `accounts` belonged to the old tax.
    whole = MappingProxyType({"government": "tax"})
    charts = tuple(
        Chart(name, "year")
        for name in ("equivalent variation", "real GDP", "emissions", *dynamics.CHARTED)
    )

    def parameter_names(self, settings: Settings) -> dict[str, str]:
        return parameters.key_names(settings)

    def prepare(self, sam: Sam, settings: Settings) -> Sam:
        by_flow = settings.margins != Margins()
        sam = treated(
            sam,
            settings.max_export_share,
            settings.sector_imports,
            settings.final_imports,
            partial(margins.on_exports, keys=settings.margins) if by_flow else None,
        )
        sam = home_goods.by_product(sam, parameters.matched(sam, settings)[0])
        return carbon.with_emissions(sam, settings)

    def adapt(self, settings: Settings, scenario: Policy) -> Settings:
        return carbon_schemes.adapted(settings, scenario)

    def declare(self, sam: Sam, settings: Settings) -> Model:
        settings, notes = parameters.matched(sam, settings)
        draft = Draft(sam, settings)
        producers.declare(draft)
        institutions.declare(draft)
        carbon.declare(draft)
        dynamics.check_keys(draft)
        draft.model.finish = partial(
            finished, sam=sam, settings=settings, cuts=draft.carbon.tax_cuts()
        )
        draft.model.notes += [*notes, *draft.notes()]
        draft.model.unused_keys |= draft.picker.unused_keys()
        return draft.model

    def nominal_change(self, economy: Economy, sam: Sam) -> Economy | None:
        return world_prices.nominal_change(economy, sam)

    def rebased(self, settings: Settings, sam: Sam, variables: pd.DataFrame) -> Settings:
        return rebasing.settings_after(settings, sam, variables)

    def run(self, context: Context[Settings], scenario: Policy) -> Iterator[Case]:
        sam, settings = context.sam, context.settings
        if "carbon" not in context.cache:
            context.cache["carbon"] = carbon_schemes.NationalCarbon(sam, settings)
        context.cache["carbon"].check(scenario)
        scenario.check_baseline()
        cautions.warn_of_trade_within_nation(sam, scenario)
        cautions.warn_of_per_cents(scenario.taxes)
        cautions.warn_of_foreign_units(settings, scenario)
        cautions.warn_of_fixed_labour(settings, scenario)
        yield from (
            dynamics.cases(context, scenario) if settings.dynamics else [_static(context, scenario)]
        )


def _static(context: Context[Settings], scenario: Policy) -> Case:
    sam, settings, schemes = context.sam, context.settings, context.cache["carbon"]
    solved: list[Solution] = []
    for depth, layer in enumerate(scenario.layers()):
        layer.require_no_years()
        economy = policy.applied(context.economy, sam, layer.with_inherited_shocks())
        economy = finished(
            schemes.under(economy, scenario, None, [None, *solved]),
            sam,
            settings,
            schemes.tax_cuts(),
        )
        solved.append(context.solve(economy, str(depth)))
    if "results" not in context.cache:
        benchmark = at_benchmark(context.economy, solved[-1])
        context.cache["results"] = Results(sam, settings, benchmark, schemes)
    results: Results = context.cache["results"]
    if scenario.baseline is None:
        return results.case(solved[-1], scenario)
    before, now = map(results.values, solved[-2:])
    return results.compared(solved[-1], [None, *solved[:-1]], before, now, scenario)[0]


STUDY = Standard()

__all__ = ["REPLICATIONS", "STUDY", "Standard", "names"]
