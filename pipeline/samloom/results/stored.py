"""Read the scenario results that are stored beside a bundle."""

import json
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from samloom.bundle import Bundle, Result, stored_results
from samloom.core.selector import Selector, Selectors
from samloom.core.toml import dotted
from samloom.errors import InputError, suggest
from samloom.sources.solution import point_label
from samloom.studies.framework.labels import Labels, labels_of
from samloom.studies.framework.scenario import merged
from samloom.studies.framework.sensitivity import FEWEST_DRAWS, PERCENTILES, STATISTICS

_CLOSING = ("closure", "numeraire")
_NOT_SHOCKS = ("description", "needs", "model", "contributions")


def chosen_results(bundle: Bundle, scenarios: Selectors | None) -> dict[str, Result]:
    """Return the results that the names or patterns select, in that order, or all results."""
    stored = stored_results(bundle)
    if scenarios is None:
        return stored
    place = bundle.address or bundle.path
    if not stored:
        raise InputError("has no stored results", file=place, fix="`samloom solve` stores them.")
    return {n: stored[n] for n in Selector.of_labels(stored, "solved scenario").names(scenarios)}


def labels_for(bundle: Bundle) -> Labels:
    model = bundle.manifest["model"]
    return labels_of(model.get("extends") or model["study"])


def read(result: Result, name: str) -> pd.DataFrame:
    """Return a result table, dropping a sensitivity analysis's percentiles if it has too few draws.

    Only results from older versions of samloom have such percentiles.
    """
    table = result.table(name)
    draws = (result.scenario.get("sensitivity") or {}).get("draws", FEWEST_DRAWS)
    if draws < FEWEST_DRAWS and name == "summary":
        return table[~table["point"].isin(PERCENTILES)].reset_index(drop=True)
    if draws < FEWEST_DRAWS and name == "spread":
        return table.assign(low=np.nan, high=np.nan)
    return table


@dataclass(frozen=True, eq=False, repr=False)
class Loaded(Result):
    """A result with its tables in memory, so that replacing its folder does not affect them."""

    frames: Mapping[str, pd.DataFrame]

    @classmethod
    def of(cls, result: Result) -> Self:
        return cls(result.path, result.manifest, {n: result.table(n) for n in result.tables})

    def table(self, name: str) -> pd.DataFrame:
        return self.frames[name].copy(deep=False)


def settings(keys: Mapping[str, Any]) -> list[str]:
    """Return a ``key = value`` line for each key, with nested keys written with dots."""
    # A baseline is stored with all its keys, so show only its description.
    if isinstance(baseline := keys.get("baseline"), Mapping):
        keys = {**keys, "baseline": baseline.get("description") or baseline}
    return [f"{k} = {json.dumps(value, ensure_ascii=False)}" for k, value in dotted(keys).items()]


@dataclass(frozen=True, eq=False)
class Stored:
    """One stored scenario of a bundle."""

    bundle: Bundle
    result: Result

    @property
    def name(self) -> str:
        return self.result.name

    @property
    def labels(self) -> Labels:
        return labels_for(self.bundle)

    @cached_property
    def _tables(self) -> dict[str, pd.DataFrame]:
        return {}

    def table(self, name: str) -> pd.DataFrame | None:
        if name in self.result.tables and name not in self._tables:
            self._tables[name] = read(self.result, name)
        return self._tables.get(name)

    @cached_property
    def summary(self) -> pd.DataFrame:
        """The table ``summary``, without the individual draws of a sensitivity analysis."""
        rows = read(self.result, "summary")
        is_drawn = "draws" in self.result.tables
        return rows[rows["point"].isin(["", *STATISTICS])] if is_drawn else rows

    @cached_property
    def points(self) -> list[str]:
        """The labels of the sweep's points, or a single empty label if there is no sweep."""
        return [point for point in self.summary["point"].unique() if point not in STATISTICS]

    @cached_property
    def years(self) -> list[float]:
        """The periods of a time path, or an empty list if the scenario is static."""
        is_path = self.summary.groupby("point")["x"].nunique().max() > 1
        return self.summary["x"].unique().tolist() if is_path else []

    def point(self, value: float | None) -> str:
        """Return the point of the sweep at `value`, or the last point if `value` is None."""
        return self.points[-1] if value is None else point_label(self.result, value)

    def year(self, year: float | None) -> float | None:
        """Return `year` after checking that the scenario has it.

        The default is the last year of a time path, or None for a static scenario.
        """
        if year is not None and year not in self.years:
            fix = (
                suggest("", (f"{one:g}" for one in self.years))
                or "The scenario is not a time path."
            )
            raise InputError(f"the scenario {self.name!r} has no year {year:g}", fix=fix)
        return self.years[-1] if year is None and self.years else year

    def at(self, name: str, point: str, year: float | None = None) -> pd.DataFrame:
        """Return a table's rows for one point and, if given, one year. The result may be empty."""
        if (table := self.table(name)) is None:
            return pd.DataFrame(columns=["x", "region", "variable", "name"])
        return table[(table["point"] == point) & (year is None or table["x"] == year)]

    def described(self) -> dict[str, str]:
        """Return the scenario's description, shocks, closure and other model keys, as text."""
        keys, stated = self.result.scenario, self.bundle.manifest["model"]["settings"]
        whole = merged(stated, own := keys.get("model", {}))
        closure = settings({key: whole[key] for key in _CLOSING if key in whole})
        return {
            "description": keys.get("description", ""),
            "shocks": "; ".join(settings({k: v for k, v in keys.items() if k not in _NOT_SHOCKS})),
            "closure": "; ".join(closure),
            "other model keys": "; ".join(line for line in settings(own) if line not in closure),
        }


def differing_closures(scenarios: Iterable[Stored]) -> dict[str, list[str]]:
    """Return the scenarios that override the bundle's closure, grouped by the keys that differ.

    The result is empty if all the scenarios share one closure.
    """
    found = defaultdict(list)
    for one in scenarios:
        stated = one.bundle.manifest["model"]["settings"]
        own = {k: v for k, v in one.result.scenario.get("model", {}).items() if k in _CLOSING}
        found[", ".join(sorted(set(settings(own)) - set(settings(stated))))].append(one.name)
    return {keys: names for keys, names in found.items() if keys and len(found) > 1}
