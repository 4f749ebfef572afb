"""The Mathiesen-Håkonsen study: abatement policies and their cost against the first best.

Every equivalent variation is valued at the prices of the unregulated first best. The excess burden
is the cost of a policy less the cost of the first best under the same cap.
"""

from collections.abc import Iterator
from typing import Literal, Self

from pydantic import Field, model_validator

from samloom.accounts import Sam
from samloom.calibration import Model
from samloom.core.numbers import percent_change
from samloom.solver import Solution, shocks
from samloom.studies.components.carbon import price_in_model, price_units
from samloom.studies.framework.scenario import Scenario
from samloom.studies.framework.study import Case, Chart, Context, Indicator, Study
from samloom.studies.mathiesen_hakonsen import economy
from samloom.studies.mathiesen_hakonsen.economy import GOOD, Settings
from samloom.transforms.shared.carbon_units import MegatonsOfCarbon, Price

# As in the paper, marginal cost is measured over a further cut of this many megatons.
_MARGIN = 0.1


class Policy(Scenario):
    """A scenario: how the government is financed, and how emissions are cut.

    Attributes
    ----------
    financing
        The tax that keeps the government's real revenue constant. The labour tax gives the second
        best, and a lump-sum tax in its place the first best.
    labour_tax
        The labour tax rate before any regulation, as a fraction, which sets the revenue to be
        raised. By default it is the SAM's rate. It cannot be combined with lump-sum financing.
    instrument
        Who gets the permit rents. With ``"tax"``, the government does. With ``"quotas"``, the
        household does, and pays tax on them at the labour tax rate.
    cap
        The cap on emissions, in megatons of carbon or as text with a unit: see
        docs/how-to/satellites.md#units-of-carbon. Give at most one of `cap`, `abatement` and
        `carbon_tax`. With none, emissions are unregulated.
    abatement
        The cut in emissions, as a share of this economy's unregulated emissions.
    carbon_tax
        The real price of a ton of carbon: a number, or text with a unit.
    """

    financing: Literal["labour-tax", "lump-sum"] = "labour-tax"
    labour_tax: float | None = Field(default=None, ge=0, lt=1)
    instrument: Literal["tax", "quotas"] = "tax"
    cap: MegatonsOfCarbon | None = None
    abatement: float | None = Field(default=None, ge=0, lt=1)
    carbon_tax: Price | None = None

    @model_validator(mode="after")
    def _one_target(self) -> Self:
        if sum(target is not None for target in (self.cap, self.abatement, self.carbon_tax)) > 1:
            raise ValueError("give only one of `cap`, `abatement` and `carbon_tax`")
        if self.financing == "lump-sum" and self.labour_tax is not None:
            raise ValueError("lump-sum financing leaves no `labour_tax` to set")
        return self


class MathiesenHakonsen(Study[Settings, Policy]):
    settings = Settings
    scenario = Policy
    families = (GOOD,)
    charts = (
        Chart("marginal cost", against="abatement"),
        Chart("welfare cost", against="emission target"),
        Chart("excess burden", against="emission target"),
    )

    def prepare(self, sam: Sam, settings: Settings) -> Sam:
        return economy.prepare(sam, settings)

    def declare(self, sam: Sam, settings: Settings) -> Model:
        return economy.declare(sam, settings)

    def run(self, context: Context[Settings], policy: Policy) -> Iterator[Case]:
        first_best = _unregulated(context, 0.0)
        lump_sum = policy.financing == "lump-sum"
        before = first_best if lump_sum else _unregulated(context, policy.labour_tax)
        closure = {"grandfathered": float(policy.instrument == "quotas")}
        if lump_sum:
            closure["labour_tax"] = 0.0
        else:
            closure["revenue"] = before.incomes["government"] / before.prices["utility"]

        def regulated(track: str, values: dict[str, float]) -> Solution:
            return context.solve(shocks.fix(context.economy, values), track)

        def cost(solution: Solution) -> float:
            return -solution.equivalent_variation(first_best)["household"]

        money = context.sam.units
        per_ton, factor = price_units(money, "C")
        cap, tax = policy.cap, price_in_model(policy.carbon_tax or 0.0, money, "C")
        if policy.abatement is not None:
            cap = (1 - policy.abatement) * before.aux["emissions"]
        instrument = {"rent": 0.0, "carbon_tax": tax} if cap is None else {"cap": cap}
        after = regulated("policy", closure | instrument)
        emissions = after.aux["emissions"]
        if cap is None:
            cap = emissions if tax else first_best.aux["emissions"]
        best = regulated("first best", {"labour_tax": 0.0, "cap": cap})
        further = regulated("margin", closure | {"cap": emissions - _MARGIN})

        indicators = [
            Indicator("emissions", "Mt C", emissions),
            Indicator("carbon price", per_ton, factor * (after.aux["rent"] + tax)),
            Indicator("labour tax", "%", 100 * after.aux["labour_tax"]),
            Indicator("welfare cost", money, cost(after)),
            Indicator("excess burden", money, cost(after) - cost(best)),
            Indicator("marginal cost", per_ton, factor * (cost(further) - cost(after)) / _MARGIN),
            Indicator("labour supply", "% change", percent_change(1, after.levels["work"])),
            Indicator("abatement", "%", 0.0 - percent_change(before.aux["emissions"], emissions)),
            Indicator("emission target", "Mt C", cap),
        ]
        yield Case(indicators, after, reference=before)


def _unregulated(context: Context[Settings], labour_tax: float | None) -> Solution:
    """Solve the economy with no carbon price, at `labour_tax` or else at the benchmark rate."""
    if labour_tax not in context.cache:
        held = {"rent": 0.0} if labour_tax is None else {"rent": 0.0, "labour_tax": labour_tax}
        context.cache[labour_tax] = context.solve(shocks.fix(context.economy, held), "unregulated")
    return context.cache[labour_tax]


STUDY = MathiesenHakonsen()
