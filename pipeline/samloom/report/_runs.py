"""A solved scenario as the report reads it, with labels for its indicators and its swept key."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from samloom.bundle import Bundle, Result
from samloom.core.numbers import figure
from samloom.report._parts import NOISE, UNNAMED, capital, words
from samloom.results.emissions import Levels, emissions, real_gdp
from samloom.results.stored import Stored, labels_for
from samloom.studies.framework.labels import MONEY, Label, Labels
from samloom.studies.framework.sensitivity import STATISTICS

SUMS = "all "
"""The prefix of a region name that stands for a sum over regions."""

_WELFARE = ("welfare", "lifetime welfare", "mean welfare", "equivalent variation", "utility")
_IN_PER_CENT = {"fraction": "%", "added fraction": "percentage points"}


@dataclass(frozen=True, eq=False)
class Run:
    """One solved scenario.

    For a sensitivity analysis, `summary` is the central case and `spread` holds the statistics.
    """

    name: str
    summary: pd.DataFrame
    scenario: Mapping[str, Any] = field(default_factory=dict)
    labels: Labels = field(default_factory=Labels)
    stored: Stored = None  # type: ignore[assignment]
    spread: pd.DataFrame | None = None

    @cached_property
    def moves(self) -> bool:
        """Whether the scenario can be drawn as a curve, because it is a sweep or a time path."""
        return bool(self.summary["x"].nunique() > 1)

    @cached_property
    def is_path(self) -> bool:
        """Whether the scenario is a time path, so that the column ``x`` holds years or periods."""
        return bool(self.summary.groupby("point")["x"].nunique().max() > 1)

    @cached_property
    def regions(self) -> list[str]:
        """The regions that have indicators, excluding sums over regions."""
        return [name for name in self.summary["region"].unique() if not name.startswith(SUMS)]

    @cached_property
    def lines(self) -> pd.Series:
        """The name of the chart curve for each row of `summary`, made from its sweep point and
        region.

        The names are empty if the scenario has only one curve.
        """
        summary, name = self.summary, pd.Series("", index=self.summary.index, dtype="str")
        if self.is_path and summary["point"].nunique() > 1:
            name += ", " + summary["point"].map(self.points)
        if summary["region"].nunique() > 1:
            name += ", " + summary["region"]
        return name.str[2:]

    @cached_property
    def rows(self) -> list[Any]:
        return list(self.summary.assign(line=self.lines).itertuples())

    def title(self, indicator: str) -> str:
        """Return an indicator's display title: the model's label, or else its name as a heading.

        The name is left unchanged if two indicators would get the same heading.
        """
        if label := self.labels.indicators.get(indicator):
            return label.title
        return indicator if self._alike[words(indicator)] > 1 else words(indicator)

    @cached_property
    def _alike(self) -> Counter[str]:
        return Counter(map(words, self.summary["indicator"].unique()))

    @cached_property
    def welfare(self) -> str:
        """The name of the model's welfare indicator, or an empty string if it has none."""
        names = list(self.summary["indicator"].unique())
        return next((name for name in _WELFARE if name in names), "")

    @cached_property
    def swept(self) -> tuple[Label, float]:
        """The label of the swept key, and the factor that converts its values to the label's unit.

        If the model has no label for the key, an indicator that repeats the swept values supplies
        the title and unit.
        """
        key = (self.scenario.get("sweep") or {}).get("key", "")
        if known := self.labels.keys.get(re.sub(r"\[\d+\]", "", key)):
            subject = _subject(self.scenario, key)
            title = f"{known.title} ({subject})" if subject else known.title
            unit = _IN_PER_CENT.get(known.unit, known.unit)
            return Label(title, unit), 100.0 if known.unit in _IN_PER_CENT else 1.0
        asked = pd.to_numeric(self.summary["point"].str.rpartition(" = ")[2], errors="coerce")
        rows = self.summary.assign(asked=asked)
        rows = rows[rows["x"] == rows["x"].max()] if self.is_path else rows
        for (name, measure), part in rows.groupby(["indicator", "unit"], sort=False):
            shares_a_word = set(re.findall("[a-z]+", key.lower())) & set(str(name).lower().split())
            for factor in (1.0, 100.0) if shares_a_word and part["asked"].any() else ():
                if np.allclose(part["value"], factor * part["asked"], rtol=1e-6):
                    return Label(self.title(str(name)), str(measure)), factor
        return _in_words(self.scenario, key), 1.0

    @cached_property
    def points(self) -> dict[str, str]:
        """The display label of each point of a sweep."""
        found = {}
        for point in self.summary["point"].unique():
            found[point] = point
            if " = " in point:
                (label, factor), value = self.swept, float(point.rpartition(" = ")[2])
                unit = label.unit if label.unit.startswith("%") else f" {label.unit}".rstrip()
                found[point] = f"{label.title}: {figure(factor * value)}{unit}"
        return found

    @cached_property
    def end(self) -> tuple[str, float]:
        """The solution that the report shows for the scenario, as (sweep point, ``x``).

        This is the last period of the last sweep point.

        A point with no more than half of the indicators, such as an unattainable target, is
        skipped.
        """
        counts = self.summary.groupby("point", sort=False)["indicator"].nunique()
        point = str(counts.index[counts > counts.max() / 2][-1])
        return point, self.summary["x"][self.summary["point"] == point].max()

    def at_end(self, table: pd.DataFrame) -> pd.DataFrame:
        """Return the rows of a result table for the reported solution: the last period and sweep
        point.
        """
        point, x = self.end
        rows = table[table["point"] == point] if "point" in table else table
        return rows[(rows["x"] == x) | rows["x"].isna()] if self.is_path else rows

    @cached_property
    def place(self) -> str:
        """The label of the reported period and sweep point, or an empty string if there is one
        solution.
        """
        point, x = self.end
        period = (f"{x:g}" if x > 1000 else f"period {x:g}") if self.is_path else ""
        return "; ".join(filter(None, [period, self.points.get(point, "")]))

    def table(self, name: str) -> pd.DataFrame | None:
        return self.stored.table(name) if self.stored else None

    @cached_property
    def emissions(self) -> Levels | None:
        return emissions(self.stored) if self.stored else None

    @cached_property
    def baselines(self) -> dict[str, pd.DataFrame]:
        """A time path's emissions and real GDP, with baseline levels in ``benchmark``."""
        found = [self.emissions, real_gdp(self.stored)] if self.stored and self.is_path else []
        return {levels.indicator: levels.rows for levels in found if levels}

    @cached_property
    def _variables(self) -> tuple[pd.DataFrame, str]:
        whole = self.table("variables")
        if whole is None:
            return pd.DataFrame(columns=["region", "variable", "name", "benchmark", "value"]), ""
        rows = self.at_end(whole)
        reference = "baseline" if self.scenario.get("baseline") else "benchmark"
        if self.is_path:
            keys = ["point", "region", "variable", "name"]
            both = whole[whole["x"] == whole["x"].min()].merge(rows, on=keys)
            if (both["benchmark_x"] - both["benchmark_y"]).abs().max() > NOISE:
                reference = "baseline"
        return rows.reset_index(drop=True), reference

    @property
    def variables(self) -> pd.DataFrame:
        """The model's variables in the reported solution: the last period and sweep point."""
        return self._variables[0]

    @property
    def reference(self) -> str:
        """What the variables are compared with: the benchmark, or a baseline."""
        return self._variables[1]

    def variable(self, name: str) -> pd.DataFrame:
        return self.variables[self.variables["variable"] == name]


def runs_of(bundle: Bundle, results: Mapping[str, Result]) -> list[Run]:
    """Return a `Run` for each result, without individual draws and with rounding error zeroed."""
    labels, stored = labels_for(bundle), {n: Stored(bundle, one) for n, one in results.items()}
    whole = pd.concat([one.summary for one in stored.values()], keys=list(results))
    size = whole["value"].abs()
    noise = np.maximum(1e-11 * size.groupby(whole["unit"]).transform("max"), NOISE)
    whole["value"] = whole["value"].mask(size < noise, 0.0)
    in_money = [name for name, label in labels.indicators.items() if label.unit == MONEY]
    whole["unit"] = whole["unit"].mask(
        whole["indicator"].isin(in_money) & (whole["unit"] == ""), UNNAMED
    )
    runs = []
    for name, result in results.items():
        summary, spread = whole[whole.index.get_level_values(0) == name].droplevel(0), None
        if "draws" in result.tables:
            summary, spread = (
                summary[summary["point"] == ""],
                summary[summary["point"].isin(STATISTICS)],
            )
        runs.append(Run(name, summary, result.scenario, labels, stored[name], spread))
    return runs


def _subject(scenario: Mapping[str, Any], key: str) -> str:
    """Return what a swept list entry is about, for an axis label.

    For example, the key ``taxes[1].rate`` gives ``tariff`` if the scenario's first tax is a tariff.
    """
    if not (found := re.match(r"(\w+)\[(\d+)\]\.", key)):
        return ""
    entry = scenario[found[1]][int(found[2]) - 1]
    return ", ".join(text for text in entry.values() if isinstance(text, str) and text != "*")


def _in_words(scenario: Mapping[str, Any], key: str) -> Label:
    """Return a label made from the name of a swept key."""
    parts = re.sub(r"\[\d+\]", "", key.removeprefix("model.")).replace("_", " ").split(".")
    unit = "times its base" if len(parts) > 1 and parts[-1] == "multiply" else ""
    title = ", ".join(parts[: len(parts) - bool(unit)])
    return Label(capital(" of ".join(filter(None, [title, _subject(scenario, key)]))), unit)
