"""The Sue Wing study: carbon and R&D policies, against a baseline with the same elasticities."""

from collections.abc import Iterator
from typing import Annotated, ClassVar, Literal, Self

from pydantic import PositiveFloat, model_validator

from samloom.accounts import Sam
from samloom.calibration import Economy, Model
from samloom.calibration.names import families_in
from samloom.solver import shocks
from samloom.studies.components.carbon import CarbonPolicy
from samloom.studies.framework.study import Case, Chart, Context, Indicator, Study, shared_baseline
from samloom.studies.shared.layouts.imports import into_goods_columns
from samloom.studies.shared.treatments import in_canonical_layout
from samloom.studies.sue_wing import names, results
from samloom.studies.sue_wing.benchmark import assets
from samloom.studies.sue_wing.economy import declare
from samloom.studies.sue_wing.paths import (
    Shock,
    Timeline,
    Trajectory,
    with_research,
    with_substitution,
)
from samloom.studies.sue_wing.sectors import Sectors
from samloom.studies.sue_wing.settings import Settings
from samloom.transforms.reexports import reexports
from samloom.transforms.shared.carbon_units import AmountByYear, Gas, in_megatons


class Policy(CarbonPolicy):
    """A scenario. A tax or cap is one number, or a table by year that is interpolated and then
    held.

    Attributes
    ----------
    start
        The year from which the policy is in force. With no timing keys, the start is the SAM's
        year, or the earliest year in their tables if the tax and the cap are given only as tables.
    carbon_tax
        The real price of a ton of carbon: a number, or text with a unit (see
        docs/how-to/satellites.md#units-of-carbon). A table by year, such as ``{ 2010 = 50, 2050 =
        200 }``, is interpolated and then held at its last value.
    cap
        The cap in megatons of carbon a year, in the same forms as `carbon_tax`. If both are given,
        the tax is a floor under the carbon price.
    research
        The policy on R&D, which is ``"taxed"`` as in the SAM, or ``"untaxed"``. With
        ``"subsidised"``, R&D is untaxed and receives all the carbon revenue. With ``"held"``, R&D
        is fixed at its baseline level.
    decompose
        Decomposes the effect on income, with this value of σ_H standing for no substitution: see
        docs/models/sue-wing.md#the-decomposition. It needs a `carbon_tax` or a `cap`.
    """

    GAS: ClassVar[Gas] = "C"

    cap: Annotated[AmountByYear | None, in_megatons("C")] = None
    research: Literal["taxed", "untaxed", "subsidised", "held"] = "taxed"
    decompose: PositiveFloat | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.decompose and not self.prices_carbon():
            raise ValueError("`decompose` needs a `carbon_tax` or a `cap`")
        if self.research == "subsidised" and not self.prices_carbon():
            raise ValueError("the R&D subsidy needs the revenue of a `carbon_tax` or a `cap`")
        return self

    def has_untimed_keys(self) -> bool:
        return self.prices_carbon() or self.research != "taxed"


class SueWing(Study[Settings, Policy]):
    settings = Settings
    scenario = Policy
    families = families_in(names)
    charts = tuple(
        Chart(name, x_label="year")
        for name in ("emissions", "welfare", "R&D", "knowledge stock", "GDP")
    )

    def prepare(self, sam: Sam, settings: Settings) -> Sam:
        books = in_canonical_layout(sam, settings.sector_imports)
        into_goods_columns(books)
        sam = books.to_sam()
        assets(sam)
        return reexports(sam, sector_imports="competing")

    def declare(self, sam: Sam, settings: Settings) -> Model:
        return declare(sam, settings)

    def run(self, context: Context[Settings], policy: Policy) -> Iterator[Case]:
        model = context.sam, context.settings, context.economy
        timeline = shared_baseline(context, lambda: Timeline(*model))
        path, indicators = outcome(timeline, policy)
        layout = Sectors(timeline.baseline[0])
        changes = layout.cumulative_changes(timeline.baseline, path)
        for year, solution, shown in zip(timeline.years, path, indicators, strict=True):
            tables = {"sue_wing_sectors": changes} if year == timeline.years[-1] else None
            base = timeline.baseline[timeline.years.index(year)]
            yield Case(shown, solution, year, layout.quantities(solution), tables, reference=base)


def outcome(timeline: Timeline, policy: Policy) -> tuple[Trajectory, list[list[Indicator]]]:
    """Return each period's equilibrium under `policy`, and each period's indicators."""
    policy = policy.starting_with_tables()
    policy.check_timing(timeline.years)
    baseline, shock = timeline.baseline, _shock(timeline, policy)
    acts = [policy.has_untimed_keys() and policy.share(year) != 0 for year in timeline.years]
    before = baseline[: [*acts, True].index(True)]
    path = timeline.path(shock, before)
    indicators = results.indicators(timeline, path)
    if (low := policy.decompose) is None:
        return path, indicators

    def held(economy: Economy, period: int) -> Economy:
        return with_research(economy, baseline[period])

    def rigid(economy: Economy, period: int) -> Economy:
        return with_substitution(held(economy, period), low)

    parts = results.decomposition(
        timeline.years,
        baseline,
        path,
        no_accumulation=timeline.path(lambda e, t: shock(held(e, t), t), before),
        no_change=timeline.path(lambda e, t: shock(rigid(e, t), t), before),
        rigid_baseline=timeline.path(rigid, before),
    )
    return path, [[*own, *rest] for own, rest in zip(parts, indicators, strict=True)]


def _shock(timeline: Timeline, policy: Policy) -> Shock:
    def shock(economy: Economy, period: int) -> Economy:
        year, emissions = timeline.years[period], timeline.baseline[period].aux["emissions"]
        if not policy.share(year):
            return economy
        economy = policy.priced(economy, timeline.money, {year: emissions})
        if policy.research in ("untaxed", "subsidised"):
            economy = shocks.fix(economy, {"research_tax": 0.0})
        if policy.research == "subsidised":
            economy = shocks.release(economy, "research_subsidy")
        if policy.research == "held":
            economy = with_research(economy, timeline.baseline[period])
        return economy

    return shock


STUDY = SueWing()
