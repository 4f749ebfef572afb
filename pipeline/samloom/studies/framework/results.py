"""Solved cases as the tidy tables that are stored."""

import math
from collections.abc import Mapping, Sequence

import pandas as pd

from samloom.core.numbers import percent_change
from samloom.errors import DataError, InputError, suggest
from samloom.studies.framework.study import Case

Tables = dict[str, pd.DataFrame]

DRAWN = "drawn variables"
"""The model's own variables in each draw, which are kept only until their spread is known."""

_VARIABLES = ["region", "variable", "name", "benchmark", "value"]
_KEYS = ["scenario", "region", "variable", "name"]

VARIABLE_INDICES = "variable_indices"
INDICES = (
    *("family", "margin", "factor", "payer", "recipient", "account", "good", "consumer_good"),
    *("sector", "activity", "source", "destination", "year"),
)
"""The columns of a case's variables that say what a row stands for, in the order shown."""


def tabulate(case: Case, scenario: str, point: str, x: float, *, in_full: bool) -> Tables:
    """The `summary` of a case and, `in_full`, its `variables`, its SAM and its own tables."""
    if not case.indicators:
        raise DataError("the model gave a case with no indicator", fix="Give it at least one.")
    if wrong := [i.name for i in case.indicators if not math.isfinite(i.value)]:
        raise DataError(f"the result {wrong[0]!r} is not a finite number")
    keys = {"scenario": scenario, "point": point, "x": float(x if case.x is None else case.x)}
    rows = [(*keys.values(), i.region, i.name, i.unit, float(i.value)) for i in case.indicators]
    summary = pd.DataFrame(rows, columns=[*keys, "region", "indicator", "unit", "value"])
    tables = dict(case.tables or {}) if in_full else {}
    variables = [case.variables] if in_full and case.variables is not None else []
    if in_full:
        if case.solution is not None:
            known = case.solution.economy.indices.table.drop(columns="region", errors="ignore")
            unknowns = case.solution.unknowns[~case.solution.economy.is_constant]
            unknowns = unknowns.merge(known, how="left", on="name")
            variables.insert(0, unknowns.rename(columns={"type": "variable"}))
            tables["sams"] = (case.sam or case.solution.sam()).cells
        if variables:
            tables["variables"] = pd.concat(map(_filled, variables), ignore_index=True)
    elif case.variables is not None:
        tables[DRAWN] = _filled(case.variables).reset_index(drop=True)
    keyed = {name: pd.DataFrame(keys | dict(table.items())) for name, table in tables.items()}
    if indexed := [
        _indices_of(own) for own in variables if not own.columns.intersection(INDICES).empty
    ]:
        keyed[VARIABLE_INDICES] = _joined(indexed).assign(scenario=scenario)
    return {"summary": summary, **keyed}


def _indices_of(variables: pd.DataFrame) -> pd.DataFrame:
    """The rows that have an index, with their keys and those indices."""
    labels = variables[[index for index in INDICES if index in variables]]
    rows = pd.concat([_filled(variables)[_KEYS[1:]], labels], axis=1)
    return rows[labels.notna().any(axis=1).to_numpy()]


def _joined(indices: Sequence[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(indices, ignore_index=True).astype("str").fillna("")


def _filled(variables: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame({"region": "", "benchmark": math.nan} | dict(variables.items()))[_VARIABLES]


def concatenated(parts: Sequence[Tables]) -> Tables:
    names = dict.fromkeys(name for part in parts for name in part)
    tables = {
        name: pd.concat([part[name] for part in parts if name in part], ignore_index=True)
        for name in names
    }
    if sum(VARIABLE_INDICES in part for part in parts) > 1:
        # A column whose label changes from case to case is no index.
        rows = _joined([tables[VARIABLE_INDICES]]).drop_duplicates()
        tables[VARIABLE_INDICES] = rows.drop_duplicates(_KEYS, keep=False, ignore_index=True)
    return tables


def by_index(tables: Mapping[str, pd.DataFrame], variable: str) -> pd.DataFrame:
    """One variable of the result `tables`, with a column for each index and its per-cent change."""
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
    """Add the mean and the 5th and 95th percentiles over the draws, as three more points.

    An indicator that some draw lacks gets none, since statistics over the rest would be biased.
    """
    keys = ["scenario", "x", "region", "indicator", "unit"]
    draws = summary[summary["point"] != ""].groupby(keys, sort=False, dropna=False)["value"]
    spread = {
        "mean": draws.mean(),
        "5th percentile": draws.quantile(0.05),
        "95th percentile": draws.quantile(0.95),
    }
    complete = draws.size() == summary["point"][summary["point"] != ""].nunique()
    rows = [values[complete].reset_index().assign(point=point) for point, values in spread.items()]
    return pd.concat([summary, *rows], ignore_index=True)


def spread_of(drawn: pd.DataFrame, variables: pd.DataFrame) -> pd.DataFrame:
    """Each variable that all draws have: its central value, and its mean and percentiles."""
    keys = ["scenario", "x", "region", "variable", "name"]
    draws = drawn.groupby(keys, sort=False, dropna=False)["value"]
    spread = {"mean": draws.mean(), "low": draws.quantile(0.05), "high": draws.quantile(0.95)}
    complete = pd.DataFrame(spread)[draws.size() == drawn["point"].nunique()].reset_index()
    return variables[[*keys, "benchmark", "value"]].merge(complete, on=keys)
