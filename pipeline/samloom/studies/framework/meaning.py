"""Tests of a calibrated model's determinacy, conditioning and homogeneity."""

from collections.abc import Collection, Iterator
from typing import Any

from samloom.accounts import Sam
from samloom.calibration import Economy, Model
from samloom.core.notices import Notice
from samloom.errors import DataError
from samloom.solver import Solution
from samloom.solver.equilibrium import checked_benchmark
from samloom.solver.regularity import regularity
from samloom.studies.framework.study import Study

MOST_RESPONSE = 500
"""The largest plausible response to a shock. At 500, a 0.1% productivity shock has a 50% effect."""


def examine(
    study: Study[Any, Any], economy: Economy, sam: Sam
) -> tuple[float, dict[str, Any], list[Notice]]:
    """Check the benchmark, and test the model's determinacy, conditioning and homogeneity.

    Return the benchmark residual, the record of the tests for the manifest, and a warning for each
    test that fails.
    """
    benchmark = checked_benchmark(economy)
    residual, system = benchmark.residual, benchmark.system
    del benchmark
    found = regularity(economy, like=system)
    record: dict[str, Any] = {
        "arbitrary_prices": found.arbitrary[:20],
        "response": None if found.arbitrary else float(f"{found.response:.4g}"),
        "nominal_change_is_neutral": None,
    }
    warnings = [_arbitrary(found.arbitrary)] if found.arbitrary else []
    if found.response > MOST_RESPONSE:
        text = (
            "The model is ill-conditioned: productivity changes of 0.01% move {unknown} by "
            "{percent:figure2}%. Some elasticity is close to zero, or some cost is tied to an "
            "exogenous price."
        )
        fields = {"unknown": found.most_moved, "percent": found.response / 100}
        warnings.append(Notice(text, "ill-conditioned", "serious", fields))
    if (nominal := study.nominal_change(economy, sam)) is not None:
        try:
            checked_benchmark(nominal, system)
            record["nominal_change_is_neutral"] = True
        except DataError as error:
            record["nominal_change_is_neutral"] = False
            text = (
                "The model fails the homogeneity test. Scaling all world prices and all flows in "
                "foreign currency has real effects, so shocks to world prices miss some "
                "trade.{equations}"
            )
            fields = {"equations": error.cause.partition(":")[2]}
            warnings.append(Notice(text, "not-homogeneous", "serious", fields))
    return residual, record, warnings


def solution_warnings(solution: Solution) -> list[Notice]:
    """Return a warning if the solution has indeterminate prices."""
    arbitrary = regularity(solution.economy, solution).arbitrary
    return [_arbitrary(arbitrary)] if arbitrary else []


def unused_key_warnings(model: Model, declared: Collection[str]) -> Iterator[Notice]:
    """Yield a warning for each key that the user has `declared` and the model does not use."""
    for key, why in model.unused_keys.items():
        if any(f"{path}.".startswith(f"{key}.") for path in declared):
            text = "The key {key!r} has no effect: it applies to {why}."
            yield Notice(text, "idle-key", fields={"key": key, "why": why})


def _arbitrary(prices: list[str]) -> Notice:
    text = (
        "Prices are not determined: the prices of {prices:list} are arbitrary, and so is every "
        "result that depends on them. Give a positive value to some elasticity that is zero."
    )
    return Notice(text, "arbitrary-prices", "serious", {"prices": prices})
