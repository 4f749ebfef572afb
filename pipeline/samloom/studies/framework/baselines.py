"""Scenarios that name another scenario as their baseline."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Self

import numpy as np

from samloom.errors import InputError, suggest
from samloom.solver import Solution
from samloom.studies.framework.scenario import Scenario, merged
from samloom.studies.framework.study import Study
from samloom.studies.framework.warnings import warn


class WithBaseline(Scenario):
    """A scenario whose results may be measured against another scenario.

    Attributes
    ----------
    baseline
        The name of another scenario to use as the baseline. This scenario's shocks are added to the
        baseline's, and results are measured against the baseline. Keys that are not given,
        including `model`, are inherited, and a shock that repeats one of the baseline's counts
        once. See docs/how-to/scenarios.md#against-a-baseline.
    """

    baseline: str | dict[str, Any] | None = None

    def layers(self) -> list[Self]:
        """Return the chain of scenarios from the first baseline to this one."""
        if isinstance(self.baseline, str):
            raise InputError(f"there is no scenario {self.baseline!r}", key="baseline")
        return [
            *([] if self.baseline is None else self.model_validate(self.baseline).layers()),
            self,
        ]

    def check_baseline(self) -> None:
        """Warn if this scenario's closure differs from its baseline's."""
        *earlier, _ = self.layers()
        if earlier and earlier[-1].model.get("closure") != self.model.get("closure"):
            warn(
                "The baseline is solved again under this scenario's `model.closure`, so the "
                "results leave out the effect of this closure on the baseline's own shocks.",
                "baseline-changed",
            )


def with_baselines(
    study: Study[Any, Any], scenarios: Mapping[str, Any], others: Mapping[str, Any]
) -> dict[str, Any]:
    """Return `scenarios` with each baseline's name replaced by that baseline's keys.

    A stored result then goes out of date when its baseline changes. Baselines are looked up in
    `scenarios` and in `others`.
    """
    known = {**others, **scenarios}

    def whole(keys: Mapping[str, Any], chain: tuple[str, ...]) -> dict[str, Any]:
        key = f"scenarios.{chain[-1]}.baseline"
        if not isinstance(name := keys.get("baseline"), str):
            return dict(keys)
        if name in chain:
            raise InputError(f"{name!r} would be its own baseline", key=key)
        if name not in known:
            raise InputError(f"there is no scenario {name!r}", key=key, fix=suggest(name, known))
        if "sweep" in known[name]:
            raise InputError(
                f"{name!r} cannot be a baseline, because its sweep has no single result", key=key
            )
        base: dict[str, Any] = {**whole(known[name], (*chain, name)), "description": name}
        model = merged(base.get("model", {}), keys.get("model", {}), study.whole)
        return {**keys, "baseline": base} | ({"model": model} if model else {})

    if not issubclass(study.scenario, WithBaseline):
        return dict(scenarios)
    return {name: whole(keys, (name,)) for name, keys in scenarios.items()}


def measured_from(solution: Solution, baseline: Solution) -> Solution:
    """Return `solution` with its benchmark values replaced by those of `baseline`."""
    # Values within rounding error of zero are set to zero, because benchmark values are used as
    # scales.
    x, economy = baseline.x, solution.economy
    unknowns = economy.unknowns.assign(benchmark=np.where(abs(x) < 1e-12, 0.0, x))
    return replace(solution, economy=replace(economy, unknowns=unknowns))
