"""Conversion of a scenario's solutions into the tidy result tables that are stored."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from samloom.bundle import solved_sams
from samloom.core.numbers import percent_change
from samloom.errors import DataError, InputError, suggest
from samloom.solver import Solution
from samloom.studies.framework.payments import MOST_PAYMENTS, PAYMENTS, payments
from samloom.studies.framework.sensitivity import PERCENTILES, statistics
from samloom.studies.framework.study import Case

Tables = dict[str, pd.DataFrame]

DRAWN = "drawn variables"
"""The temporary table of the model's variables in each draw, dropped once they are summarised."""

_SUMMARY = ["scenario", "point", "x", "region", "indicator", "unit", "value"]
_VARIABLES = ["scenario", "point", "x", "region", "variable", "name", "benchmark", "value"]
# The name of a temporary column that marks the variables which are the model's unknowns.
_UNKNOWN = "is an unknown"
_KEYS = ["scenario", "region", "variable", "name"]

VARIABLE_INDICES = "variable_indices"
INDICES = (
    *("family", "margin", "factor", "payer", "recipient", "account", "good", "consumer_good"),
    *("sector", "activity", "source", "destination", "scheme", "gas", "year"),
)
"""The index columns that a case's variables may have, in display order."""


class Tabulation:
    """A collector of one scenario's cases, which concatenates each table once at the end."""

    def __init__(self, scenario: str, *, is_stored: bool = True) -> None:
        """Start empty tables. Solutions' SAMs and payments are kept only if `is_stored`."""
        self._scenario, self._is_stored, self._cases, self._payments = scenario, is_stored, 0, 0
        self._summary: list[tuple[Any, ...]] = []
        self._pieces: dict[str, list[tuple[dict[str, Any], pd.DataFrame]]] = defaultdict(list)
        self._indices: dict[int, pd.DataFrame] = {}

    def add(self, name: str, table: pd.DataFrame, **keys: Any) -> None:
        """Add rows to the table `name`, with columns for the scenario and for each of `keys`."""
        self._pieces[name].append(({"scenario": self._scenario, **keys}, table))

    def add_case(self, case: Case, point: str, x: float, *, in_full: bool) -> None:
        """Add a case's indicators and, if `in_full`, its variables, SAM and other tables."""
        if not case.indicators:
            raise DataError(
                "the model returned a case with no indicator",
                fix="Give every Case at least one Indicator.",
            )
        if wrong := [i.name for i in case.indicators if not math.isfinite(i.value)]:
            raise DataError(f"the result {wrong[0]!r} is not a finite number")
        self._cases += 1
        x = float(x if case.x is None else case.x)
        self._summary += [
            (self._scenario, point, x, i.region, i.name, i.unit, float(i.value))
            for i in case.indicators
        ]
        for name, table in (case.tables or {}).items() if in_full else ():
            self.add(name, table, point=point, x=x)
        if in_full and (solution := case.solution) is not None:
            known = solution.economy.indices.table
            self._indices[id(known)] = known
            unknowns = solution.unknowns[~solution.system.is_constant]
            if self._is_stored:
                for name, table in solved_sams.tables_of(case.sam or solution.sam()).items():
                    self.add(name, table, point=point, x=x)
                self._add_payments(solution, case.reference, point=point, x=x)
            self.add(
                "variables",
                unknowns.rename(columns={"type": "variable"}),
                point=point,
                x=x,
                **{_UNKNOWN: 1.0},
            )
        if case.variables is not None:
            self.add("variables" if in_full else DRAWN, case.variables, point=point, x=x)

    def _add_payments(self, solution: Solution, reference: Solution | None, **keys: Any) -> None:
        economy = solution.economy
        if len(economy.flows) + len(economy.nests) + len(economy.taxes) > MOST_PAYMENTS:
            return
        self.add(PAYMENTS, table := payments(solution, reference), **keys)
        self._payments += len(table)
        while self._payments > MOST_PAYMENTS and len(self._pieces[PAYMENTS]) > 1:
            self._payments -= len(self._pieces[PAYMENTS].pop(0)[1])

    def tables(self) -> Tables:
        tables = {"summary": pd.DataFrame(self._summary, columns=_SUMMARY)}
        for name, pieces in self._pieces.items():
            keys, parts = zip(*pieces, strict=True)
            rows = pd.concat(parts, ignore_index=True)
            each = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
            keyed = pd.DataFrame(keys).take(each).reset_index(drop=True)
            tables[name] = pd.DataFrame(dict(keyed.items()) | dict(rows.items()))
        for name in tables.keys() & {"variables", DRAWN}:
            rows = tables[name]
            rows["region"] = rows["region"].fillna("") if "region" in rows else ""
            tables[name] = rows.reindex(columns=_VARIABLES)
            if name == "variables" and len(indices := self._indices_of(rows)):
                tables[VARIABLE_INDICES] = indices.assign(scenario=self._scenario)
        return tables

    def _indices_of(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Return one row for each indexed variable, with its keys and its index labels."""
        keys, is_unknown = _KEYS[1:], rows.get(_UNKNOWN, pd.Series(np.nan, rows.index)).notna()
        rows = rows[[*keys, *rows.columns.intersection(INDICES)]]
        found, unknowns = [rows[~is_unknown]], rows[keys][is_unknown].drop_duplicates()
        for known in self._indices.values():
            labels = known[["name", *known.columns.intersection(INDICES)]]
            found.insert(0, unknowns.merge(labels, on="name"))
        rows = pd.concat(found, ignore_index=True)
        labels = rows[[index for index in INDICES if index in rows]]
        rows = pd.concat([rows[keys], labels], axis=1)[labels.notna().any(axis=1)]
        rows = rows.astype("str").fillna("")
        # If a variable's labels differ between cases, as a year would, they are not stored as
        # indices.
        if self._cases > 1:
            rows = rows.drop_duplicates().drop_duplicates(keys, keep=False)
        return rows.reset_index(drop=True)


def concatenated(parts: Sequence[Tables]) -> Tables:
    names = dict.fromkeys(name for part in parts for name in part)
    return {
        name: pd.concat([part[name] for part in parts if name in part], ignore_index=True)
        for name in names
    }


def by_index(tables: Mapping[str, pd.DataFrame], variable: str) -> pd.DataFrame:
    """Return one variable of the results, with its index columns and its per-cent change."""
    known = tables["variables"]["variable"] if "variables" in tables else pd.Series()
    if not (chosen := known == variable).any():
        raise InputError(
            f"there is no variable {variable!r}", fix=suggest(variable, known.unique())
        )
    rows = tables["variables"][chosen]
    if VARIABLE_INDICES in tables:
        rows = rows.merge(tables[VARIABLE_INDICES], how="left", on=_KEYS)
    labels = rows.reindex(columns=INDICES).astype("str").fillna("")
    indexed = labels != ""
    used = {"point": rows["point"].ne("").any(), "x": rows["x"].notna().any()}
    shown = ["scenario", *filter(used.get, used)]
    table = pd.concat([rows[shown], labels.loc[:, indexed.any()]], axis=1)
    if (unindexed := rows["name"].mask(indexed.any(axis=1), "")).ne("").any():
        table["name"] = unindexed
    if rows["region"].nunique() > 1 and "source" not in table:
        table["region"] = rows["region"]
    values = rows[["benchmark", "value"]]
    change = percent_change(*values.to_numpy().T)
    return table.join(values).assign(percent=change).reset_index(drop=True)


def with_spread(summary: pd.DataFrame) -> pd.DataFrame:
    """Append the mean and the lower and upper bounds over the draws to the summary."""
    keys, drawn = ["scenario", "x", "region", "indicator", "unit"], summary[summary["point"] != ""]
    draws = drawn.groupby(keys, sort=False, dropna=False)["value"]
    spread = statistics(draws, drawn["point"].nunique())
    rows = [values.reset_index().assign(point=point) for point, values in spread.items()]
    return pd.concat([summary, *rows], ignore_index=True)


def spread_of(drawn: pd.DataFrame, variables: pd.DataFrame) -> pd.DataFrame:
    """Return the central value and the statistics of each variable that occurs in all draws."""
    keys = ["scenario", "x", "region", "variable", "name"]
    draws = drawn.groupby(keys, sort=False, dropna=False)["value"]
    spread = pd.DataFrame(statistics(draws, drawn["point"].nunique()))
    spread = spread.reindex(columns=["mean", *PERCENTILES]).set_axis(
        ["mean", "low", "high"], axis=1
    )
    spread = spread.assign(lowest=draws.min(), highest=draws.max()).reset_index()
    return variables[[*keys, "benchmark", "value"]].merge(spread, on=keys)
