"""The keys that a scenario has in every model: a sweep, a sensitivity analysis, other settings."""

import copy
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Self
from zlib import crc32

import numpy as np
from pydantic import Field, model_validator

from samloom.calibration import Economy
from samloom.core.keys import Keys
from samloom.errors import InputError
from samloom.solver.shocks import select

MOST_POINTS = 10_000


class Sweep(Keys):
    """Solve for each value of one key of the scenario.

    Attributes
    ----------
    key
        Any number in the scenario, such as `"cap"`, `"taxes[1].add"` or
        `"model.elasticities.armington"`. Lists count from 1.
    values
        The values to solve for. Give these, or `first` and `last`.
    first
        The first of evenly spaced values.
    last
        The last of them.
    points
        How many there are, with both ends.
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


class Sensitivity(Keys):
    """Solve again with each named nest's elasticity times a uniform draw from 1 ± `spread`.

    Attributes
    ----------
    draws
        How many times the scenario is solved with other elasticities.
    seed
        The same seed gives the same draws.
    spread
        Each draw multiplies the elasticities of each nest by one uniform factor from 1 ± `spread`.
        An elasticity of 0 stays 0.
    nests
        The names of the nests to vary, or patterns, such as `["armington", "value_added"]`. All
        nests of one name get the same factor.
    """

    draws: int = Field(default=50, ge=2, le=100_000)
    seed: int = Field(default=0, ge=0)
    spread: float = Field(default=0.5, gt=0, le=1)
    nests: str | list[str] = "*"

    def drawn(self, economy: Economy, draw: int) -> tuple[Economy, dict[str, float]]:
        """The economy of one draw, and its factor by nest name. No draw depends on another."""
        nests = economy.nests
        chosen = select(nests["name"], self.nests, "nest") & (nests["elasticity"] > 0)
        if not chosen.any():
            raise InputError(f"the nests {self.nests!r} have no elasticity above 0 to vary")
        factors = {
            name: np.random.default_rng([self.seed, draw, crc32(name.encode())]).uniform(
                1 - self.spread, 1 + self.spread
            )
            for name in nests["name"][chosen].unique()
        }
        elasticity = nests["elasticity"] * nests["name"].map(factors).fillna(1.0)
        # Calibrated shares do not depend on elasticities, and the solver reads no alpha or gamma.
        return replace(economy, nests=nests.assign(elasticity=elasticity)), factors


class Scenario(Keys):
    """The keys of a scenario in every model.

    Attributes
    ----------
    description
        A line that is shown with the results.
    needs
        Accounts, such as `"role:import"`. A recipe leaves the scenario out if its SAM has none of
        them that receives anything.
    model
        Other values for keys of the model file, such as `model.closure.labour = "wage-floor"`. The
        model is calibrated again on the bundle's SAM. Keys that would change that SAM belong in the
        recipe.
    sweep
        Solves the scenario for each of several values of one of its numbers.
    sensitivity
        Solves the scenario again with elasticities drawn at random, and adds the mean and the 5th
        and 95th percentiles of its results. It cannot go with `sweep`.
    """

    description: str = ""
    needs: str | None = None
    model: dict[str, Any] = Field(default_factory=dict)
    sweep: Sweep | None = None
    sensitivity: Sensitivity | None = None


def merged(
    base: Mapping[str, Any], overrides: Mapping[str, Any], whole: Mapping[str, str] | None = None
) -> dict[str, Any]:
    """`base` with `overrides` laid over it, table by table. For `whole`, see `Study`."""
    both = dict(base)
    for key, value in overrides.items():
        deep = isinstance(value, Mapping) and isinstance(both.get(key), Mapping)
        deep = deep and not (whole and whole.get(key) in value)
        both[key] = _without_orphans(merged(both[key], value, whole), value) if deep else value
    return both


def _without_orphans(table: dict[str, Any], own: Mapping[str, Any]) -> dict[str, Any]:
    """If `table` is a nest tree, drop the inherited nests that its `own` leave outside the root.

    The root is in no other nest and has ``*`` below it. One of the `own` nests goes first.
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
    """The label, the x and the keys of each point; one with no label if there is no sweep."""
    if scenario.get("sweep") is None:
        return [("", np.nan, dict(scenario))]
    sweep = Sweep.model_validate(scenario["sweep"])
    return [(f"{sweep.key} = {x:.12g}", x, _with(scenario, sweep.key, x)) for x in sweep.steps()]


def _with(scenario: Mapping[str, Any], key: str, value: float) -> dict[str, Any]:
    steps = re.findall(r"\[(\d+)\]|([^.\[\]]+)", key)
    path = [int(position) - 1 if position else name for position, name in steps]
    table = point = copy.deepcopy(dict(scenario))
    try:
        if -1 in path or path[0] in ("sweep", "sensitivity"):
            raise IndexError
        for step in path[:-1]:
            if step == 0 and isinstance(table, dict):  # One shock may stand without its list.
                continue
            table = table.setdefault(step, {}) if isinstance(step, str) else table[step]  # type: ignore[index]
        table[path[-1]] = value  # type: ignore[index]
    except (LookupError, TypeError, AttributeError):
        raise InputError(
            f"the sweep's key {key!r} is not in the scenario",
            fix="Name a number in it, such as 'cap' or 'taxes[1].rate'; lists count from 1.",
        ) from None
    return point
