"""Measures of poverty and inequality from weighted records of income or consumption."""

import numpy as np
import pandas as pd

from samloom.calibration.shares import Floats
from samloom.core.numbers import figure, percent_change

FGT = ("headcount", "poverty gap", "poverty severity")


def fgt(amounts: Floats, weights: Floats, line: float, alpha: int) -> float:
    """Return the Foster-Greer-Thorbecke index: the mean of (1 − y / line)^α, with 0 for the
    non-poor.
    """
    gaps = np.where(amounts < line, np.clip(1 - amounts / line, 0, 1) ** alpha, 0.0)
    return float(np.average(gaps, weights=weights))


def gini(amounts: Floats, weights: Floats) -> float:
    """Return the Gini coefficient: one minus twice the area under the Lorenz curve."""
    order = np.argsort(amounts)
    held = (amounts * weights)[order]
    area = weights[order] @ (np.cumsum(held) - held / 2) / (weights.sum() * held.sum())
    return float(1 - 2 * area)


def median(amounts: Floats, weights: Floats) -> float:
    """Return the weighted median, or the mean of two amounts that split the weight in half."""
    order = np.argsort(amounts)
    below = np.cumsum(weights[order])
    at = [np.searchsorted(below, below[-1] / 2, side) for side in ("left", "right")]
    return float(amounts[order][at].mean())


def measures(amounts: Floats, weights: Floats, line: float) -> dict[str, float]:
    """Return the FGT indices and the Gini coefficient as fractions, and the mean."""
    found = {name: fgt(amounts, weights, line, alpha) for alpha, name in enumerate(FGT)}
    mean = float(np.average(amounts, weights=weights))
    return found | {"Gini": gini(amounts, weights) if mean > 0 else np.nan, "mean": mean}


def incidence(before: Floats, after: Floats, weights: Floats) -> pd.Series:
    """Return the per cent change in each decile's mean, with persons kept in their initial decile.

    Persons at an amount that straddles two deciles count in both, so that the order of the records
    does not matter.
    """
    _, rank = np.unique(before, return_inverse=True)
    persons, *sums = (
        np.append(0.0, np.cumsum(np.bincount(rank, weights * each))) for each in (1, before, after)
    )
    edges = np.linspace(0, persons[-1], 11)
    held = (np.diff(np.interp(edges, persons, cumulated)) for cumulated in sums)
    return pd.Series(percent_change(*held), pd.RangeIndex(1, 11, name="decile"))


def tables(
    records: pd.DataFrame, weights: Floats, line: float, groups: pd.Series | None, noun: str
) -> dict[str, pd.DataFrame]:
    """Return the tables of poverty measures and of incidence by decile.

    The first column of `records` holds the survey's amounts, and each later column a scenario's.
    """
    everyone = np.ones(len(records), dtype=bool)
    labels = [] if groups is None else sorted(groups[weights > 0].unique())
    rows = [
        {"scenario": name, "group": group} | measures(amounts.to_numpy()[own], weights[own], line)
        for group, own in [("all", everyone), *((g, np.asarray(groups == g)) for g in labels)]
        for name, amounts in records.items()
    ]
    table = pd.DataFrame(rows).drop(columns=["group"] * (groups is None))
    table[[*FGT, "Gini"]] *= 100
    table.attrs = {
        "title": "Poverty and inequality",
        "unit": f"in % except for the mean; the poverty line is {figure(line)}",
    }
    before, *others = records.to_numpy().T
    if not others:
        return {"measures": table}
    curves = pd.concat([incidence(before, after, weights) for after in others], axis=1)
    curves = curves.set_axis(records.columns[1:], axis=1).reset_index(allow_duplicates=True)
    curves.attrs = {"title": f"{noun} by decile", "unit": "% change", "measure": noun, "labels": 1}
    return {"measures": table, "incidence": curves}
