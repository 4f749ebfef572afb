"""The Bovenberg study: each policy is measured against the unregulated economy at its prior tax."""

from collections.abc import Iterator

from samloom.accounts import Sam
from samloom.calibration import Economy, Model
from samloom.calibration.names import families_in
from samloom.solver import Solution, shocks
from samloom.studies.bovenberg import economy, names, results
from samloom.studies.bovenberg.collapse import collapse
from samloom.studies.bovenberg.economy import COMPENSATED
from samloom.studies.bovenberg.keys import Policy, Settings
from samloom.studies.bovenberg.path import Limit, Path
from samloom.studies.framework.study import Case, Chart, Context, Indicator, Study
from samloom.studies.framework.warnings import warn
from samloom.studies.shared.treatments import folded

_COMPENSATION_VARIABLES = {"credits": names.CREDIT, "tax-cuts": names.TAX_CUT}


class Bovenberg(Study[Settings, Policy]):
    settings = Settings
    scenario = Policy
    families = families_in(names)
    charts = (
        Chart("cost share", against="abatement"),
        Chart("factor tax", against="abatement"),
        Chart("compensation", against="abatement"),
    )

    def prepare(self, sam: Sam, settings: Settings) -> Sam:
        return collapse(folded(sam), settings.collapse)

    def declare(self, sam: Sam, settings: Settings) -> Model:
        return economy.declare(sam, settings)

    def run(self, context: Context[Settings], policy: Policy) -> Iterator[Case]:
        key = (policy.instrument, policy.compensation, policy.factor_tax)
        if key not in context.cache:
            held = {} if policy.factor_tax is None else {"factor tax": policy.factor_tax}
            before = context.solve(shocks.fix(context.economy, held), "unregulated")
            context.cache[key] = before, Path(_regulated(context.economy, policy, before), before)
        before, path = context.cache[key]
        after = path.reach(policy.abatement)
        if isinstance(after, Limit):
            yield _out_of_reach(policy, after)
        else:
            yield Case(
                results.indicators(before, after, context.sam.units), after, reference=before
            )


def _regulated(calibrated: Economy, policy: Policy, before: Solution) -> Economy:
    """Switch on the instrument, and hold the real transfer and any compensated profits constant."""
    values = {"transfer": before.incomes["government"] / before.prices["goods"]}
    if policy.instrument != "emissions-tax":
        values[policy.instrument] = 1.0
    for sector in COMPENSATED:
        if policy.compensation in _COMPENSATION_VARIABLES and names.PROFIT(sector) in before.aux:
            calibrated = shocks.release(
                calibrated, _COMPENSATION_VARIABLES[policy.compensation](sector)
            )
            values[names.PROFIT(sector)] = results.profit(before, sector)
    return shocks.fix(calibrated, values)


def _out_of_reach(policy: Policy, limit: Limit) -> Case:
    """Warn that the abatement target is unattainable, and return a result with the maximum
    abatement.

    The result has no cost, because any cost could be misread as that of meeting the target.
    """
    warn(
        "{instrument} (compensation: {compensation}) cannot abate {target:.6g}%. The most is "
        "{most:.2%}: {reason}.",
        "target-out-of-reach",
        instrument=policy.instrument,
        compensation=policy.compensation,
        target=100 * policy.abatement,
        most=limit.abatement,
        reason=limit.reason,
    )
    return Case(
        [
            Indicator("target met", "1 = yes", 0.0),
            Indicator("abatement", "%", 100 * limit.abatement),
            Indicator("most it can abate", "%", 100 * limit.abatement),
        ]
    )


STUDY = Bovenberg()
