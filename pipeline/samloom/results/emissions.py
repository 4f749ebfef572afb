"""A scenario's emissions against its reference, and who pays for carbon."""

from collections import defaultdict
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from samloom.results.explain import Explainer, placed
from samloom.results.stored import Stored
from samloom.studies.framework.payments import PAYMENTS
from samloom.studies.framework.results import VARIABLE_INDICES


class Levels(NamedTuple):
    """An indicator's levels with and without the policy.

    `rows` has the columns ``value`` and ``benchmark``, by sweep point, ``x`` and region.
    """

    indicator: str
    unit: str
    rows: pd.DataFrame


def emissions(stored: Stored) -> Levels | None:
    """Return the scenario's emissions with and without the policy, or None if they are not stored.

    Emissions are the first indicator in megatons whose reference level is in the stored tables.
    """
    summary = stored.summary[stored.summary["point"].isin(stored.points)]
    if (in_tons := summary[summary["unit"].str.startswith("Mt")]).empty:
        return None
    for find in (_of_variables, _of_permits):
        sums = find(stored)
        for (name, unit), rows in in_tons.groupby(["indicator", "unit"], sort=False):
            if sums is not None and (found := _beside(rows, sums)) is not None:
                return Levels(str(name), str(unit), found)
    return None


def real_gdp(stored: Stored) -> Levels | None:
    """Return real GDP with and without the policy, or None if it is not stored.

    A time path must store real GDP both as an indicator and as a variable.
    """
    rows = stored.summary[stored.summary["indicator"] == "level of real GDP"]
    rows, sums = rows[rows["point"].isin(stored.points)], _of_variables(stored, "real GDP")
    if rows.empty or sums is None or (found := _beside(rows, sums)) is None:
        return None
    return Levels("level of real GDP", rows["unit"].iloc[0], found)


def _beside(rows: pd.DataFrame, sums: pd.DataFrame) -> pd.DataFrame | None:
    """Add reference levels from `sums` to an indicator's `rows`.

    Return None if the solved values in `sums` differ from the indicator's, so that they measure
    something else.
    """
    keys = ["point", "x", *["region"] * (rows["region"].nunique() > 1 and "region" in sums)]
    sums = sums.groupby(keys, dropna=False)[["benchmark", "value"]].sum().reset_index()
    both = rows[["point", "x", "region", "value"]].merge(sums, on=keys, suffixes=("", "_sum"))
    is_same = len(both) and np.allclose(both["value"], both.pop("value_sum"), rtol=1e-6)
    return both if is_same else None


def _of_variables(stored: Stored, *names: str) -> pd.DataFrame | None:
    if (table := stored.table("variables")) is None:
        return None
    rows = table[table["variable"].isin(names or ("emissions", "co2"))]
    return rows if len(rows) and rows["benchmark"].notna().all() else None


def _of_permits(stored: Stored) -> pd.DataFrame | None:
    if (table := stored.table(PAYMENTS)) is None:
        return None
    rows = table[table["is_new"] & table["kind"].isin(["input", "demand"])]
    indices = stored.table(VARIABLE_INDICES)
    # An intertemporal model stores all periods in one solution, so each permit's year is read from
    # its name.
    if indices is not None and "year" in indices:
        years = indices[indices["variable"] == "price"].set_index("name")["year"]
        rows = rows.assign(x=pd.to_numeric(rows["item"].map(years), errors="coerce"))
    volumes = {
        side: rows[[f"{name}{suffix}" for name in ("quantity", "scale", "level")]].prod(axis=1)
        for side, suffix in (("benchmark", "_before"), ("value", ""))
    }
    return rows[["point", "x"]].assign(**volumes)


def carbon_payments(explainer: Explainer) -> pd.Series:
    """Return the change in each user's payments for permits, deflated by its region's prices."""
    roles, year, paid = explainer.roles, f"{explainer.year or 0:g}", defaultdict[str, float](float)
    p, deflator = roles.payments, cache(explainer.cost_of_living)
    for permit in (c for c in sorted(roles.permits) if roles[c].year in ("", year)):
        for flow in (f for f in p.of_item(permit, "input", "demand") if p.value[:, f].any()):
            about = roles[block := p.block[flow]]
            is_basket = about.good and block not in roles.producers
            user = (is_basket and roles.noun(block, "y")) or roles.title(block, "y")
            before, after = p.value[:, flow]
            paid[placed(user, about.region)] += after / deflator(about.region) - before
    return pd.Series(paid, dtype=float)
