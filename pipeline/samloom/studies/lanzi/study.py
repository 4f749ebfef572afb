"""The Lanzi study: solve the baseline with malleable capital, then the cap in either regime."""

from collections.abc import Iterator

from samloom import solver
from samloom.accounts import Sam
from samloom.calibration import Economy, Model
from samloom.calibration.names import families_in
from samloom.studies.framework.scenario import merged
from samloom.studies.framework.study import Case, Chart, Context, Study
from samloom.studies.framework.warnings import warn
from samloom.studies.lanzi import economy, names, regimes, results
from samloom.studies.lanzi.analytical import analytical_case
from samloom.studies.lanzi.benchmark import Benchmark
from samloom.studies.lanzi.keys import Comparison, Policy, Settings


class Lanzi(Study[Settings, Policy]):
    settings = Settings
    scenario = Policy
    families = families_in(names)
    charts = (Chart("welfare"), Chart("leakage"), Chart("total change"), Chart("permit sales"))

    def declare(self, sam: Sam, settings: Settings) -> Model:
        data = Benchmark(sam, settings)
        model = economy.declare(data, settings.elasticities)
        model.notes += data.notes()
        return model

    def run(self, context: Context[Settings], policy: Policy) -> Iterator[Case]:
        if policy.analytical:
            yield analytical_case(context.sam, policy.analytical, policy.capital)
            return
        cache = context.cache
        if "baseline" not in cache:
            data = Benchmark(context.sam, context.settings)
            cache["baseline"] = data, _baseline(context.economy, data)
        data, baseline = cache["baseline"]
        before = _other_baseline(context, policy.compare_with) if policy.compare_with else baseline
        if not (policy.abatement or policy.allocations):
            if before is baseline:
                yield results.baseline_case(data, baseline)
            else:
                yield results.comparison_case(data, before, baseline)
            return
        permits = regimes.allocate(data, policy, before.capped)
        track = policy.capital, repr(policy.compare_with)
        if track not in cache:
            regime, start = context.economy, baseline.solution
            if policy.capital == "specific":
                regime = regimes.with_specific_capital(regime, data, before.solution)
                start = solver.solve(regimes.unregulated(regime, data))
            cache[track] = regime, start
        regime, start = cache[track]
        solved = solver.solve(regimes.capped(regime, data, permits), start)
        cache[track] = regime, solved
        after = results.observe(solved, data)
        yield results.policy_case(data, before, after, permits, context.sam.units)


def _baseline(calibrated: Economy, data: Benchmark) -> results.State:
    return results.observe(solver.solve(regimes.unregulated(calibrated, data)), data)


def _other_baseline(context: Context[Settings], other: Comparison) -> results.State:
    """Solve the baseline of `compare_with`, which then sets the caps and any specific capital."""
    warn(
        "Changes are measured from the baseline of `compare_with`, so they mix the effect of any "
        "cap with that of the model keys that differ.",
        "other-baseline",
    )
    if (key := repr(other.overrides())) not in context.cache:
        settings = Settings.model_validate(merged(context.settings.model_dump(), other.overrides()))
        data = Benchmark(context.sam, settings)
        context.cache[key] = _baseline(
            economy.declare(data, settings.elasticities).calibrate(), data
        )
    return context.cache[key]


STUDY = Lanzi()
