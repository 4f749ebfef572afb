"""The scenario keys that all models share, and their expansion into sweep points and draws."""

import copy
import re
from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from pydantic import Field, model_validator

from samloom.core.keys import Keys
from samloom.errors import InputError
from samloom.studies.framework.sensitivity import Sensitivity

MOST_POINTS = 10_000


class Sweep(Keys):
    """A sweep, which solves the scenario for each of several values of one key.

    Attributes
    ----------
    key
        Any number in the scenario, such as `"cap"`, `"taxes[1].add"` or
        `"model.elasticities.armington"`. Lists count from 1.
    values
        The values to solve for. Give these, or `first` and `last`.
    first
        The first of a series of evenly spaced values.
    last
        The last of the evenly spaced values.
    points
        The number of evenly spaced values, including both ends.
    """

    key: str
    values: list[float] | None = Field(default=None, min_length=1, max_length=MOST_POINTS)
    first: float | None = None
    last: float | None = None
    points: int = Field(default=11, ge=2, le=MOST_POINTS)

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        ends = (self.first is not None) + (self.last is not None)
        if ends != (0 if self.values else 2) or {"values", "points"} <= self.model_fields_set:
            raise ValueError("give either `values`, or `first` and `last`")
        if len(set(self.steps())) != len(self.steps()):
            raise ValueError("the sweep repeats a value")
        return self

    def steps(self) -> list[float]:
        spaced = np.linspace(self.first or 0.0, self.last or 0.0, self.points)
        return self.values or [float(f"{value:.12g}") for value in spaced]


class Scenario(Keys):
    """The keys of a scenario in every model.

    Attributes
    ----------
    description
        A one-line description that is shown with the results.
    needs
        A selector of the accounts that the scenario needs, such as `"role:import"`. A recipe skips
        the scenario if no such account in its SAM has any receipts.
    model
        Other values for keys of the model file, such as `model.closure.labour = "wage-floor"`. The
        model is calibrated again on the bundle's SAM. Keys that would change that SAM belong in the
        recipe.
    sweep
        Solves the scenario for each of several values of one of its numbers.
    sensitivity
        Solves the scenario again with parameters drawn at random, and adds the mean and the 5th and
        95th percentiles of its results. It cannot be combined with `sweep`.
    contributions
        Whether to decompose the results into the contribution of each shock: see
        docs/how-to/explain.md#each-shocks-contribution.
    """

    description: str = ""
    needs: str | None = None
    model: dict[str, Any] = Field(default_factory=dict)
    sweep: Sweep | None = None
    sensitivity: Sensitivity | None = None
    contributions: bool = False


def merged(
    base: Mapping[str, Any], overrides: Mapping[str, Any], whole: Mapping[str, str] | None = None
) -> dict[str, Any]:
    """Merge `overrides` into `base` recursively. For `whole`, see `Study.whole`."""
    both = dict(base)
    for key, value in overrides.items():
        deep = isinstance(value, Mapping) and isinstance(both.get(key), Mapping)
        deep = deep and not (whole and whole.get(key) in value)
        both[key] = _without_orphans(merged(both[key], value, whole), value) if deep else value
    return both


def _without_orphans(table: dict[str, Any], own: Mapping[str, Any]) -> dict[str, Any]:
    """Drop the inherited nests that the overrides `own` have disconnected from a nest tree.

    A `table` that is not a nest tree is returned unchanged. The tree's root is a nest that is in no
    other nest and has ``*`` below it. If there are several, a nest in `own` is preferred.
    """
    if not all(
        isinstance(n, Mapping) and isinstance(n.get("members"), list) for n in table.values()
    ):
        return table

    def below(root: str) -> list[str]:
        found = [root]
        for name in found:
            found += [
                m
                for m in table.get(name, {}).get("members", ())
                if isinstance(m, str) and m not in found
            ]
        return found

    roots = [a for a in table if not any(a in below(b) for b in table if b != a)]
    whole = sorted((root for root in roots if "*" in below(root)), key=lambda root: root not in own)
    return {n: nest for n, nest in table.items() if not whole or n in own or n in below(whole[0])}


def sweep_points(scenario: Mapping[str, Any]) -> list[tuple[str, float, dict[str, Any]]]:
    """Return the label, x value and keys of each sweep point, or one unlabelled point if none."""
    if scenario.get("sweep") is None:
        return [("", np.nan, dict(scenario))]
    sweep = Sweep.model_validate(scenario["sweep"])
    return [(f"{sweep.key} = {x:.12g}", x, _with(scenario, sweep.key, x)) for x in sweep.steps()]


def drawn_keys(
    scenario: Mapping[str, Any], settings: Mapping[str, Any], draw: int
) -> tuple[dict[str, Any], list[tuple[str, float, float]]]:
    """Return the scenario with the random parameter values of one Monte Carlo draw.

    Also return each drawn parameter's key, random factor and value.
    """
    keys, drawn = dict(scenario), []
    sensitivity = Sensitivity.model_validate(scenario["sensitivity"])
    stated = {**scenario, "model": merged(settings, scenario.get("model", {}))}
    for key in sensitivity.parameters:
        own: Any = stated
        for step in _path(key):
            if isinstance(own, list):
                own = dict(enumerate(own))
            elif step == 0:  # A single shock may be written without a list.
                continue
            own = own.get(step) if isinstance(own, Mapping) else None
        value, factor = sensitivity.parameter(key, own, draw)
        keys = _with(keys, key, value, "parameter")
        drawn.append((key, factor, value if isinstance(value, float) else np.nan))
    return keys, drawn


def _path(key: str) -> list[Any]:
    steps = re.findall(r"\[(\d+)\]|([^.\[\]]+)", key)
    return [int(position) - 1 if position else name for position, name in steps]


def _with(
    scenario: Mapping[str, Any], key: str, value: Any, noun: str = "sweep's key"
) -> dict[str, Any]:
    path = _path(key)
    table = point = copy.deepcopy(dict(scenario))
    try:
        if -1 in path or path[0] in ("sweep", "sensitivity"):
            raise IndexError
        for step in path[:-1]:
            # A single shock may be written without a list.
            if step == 0 and isinstance(table, dict):
                continue
            table = table.setdefault(step, {}) if isinstance(step, str) else table[step]
        table[path[-1]] = value
    except (LookupError, TypeError, AttributeError):
        raise InputError(
            f"the {noun} {key!r} is not in the scenario",
            fix=(
                "Name a number in the scenario, such as 'cap' or 'taxes[1].rate'; lists count "
                "from 1."
            ),
        ) from None
    return point
