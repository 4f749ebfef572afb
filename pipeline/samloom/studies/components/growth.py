"""Annual growth rates, from a `dynamics` key that is a constant, a list or a table by year."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any

import numpy as np
from pydantic import Discriminator, Field, PositiveFloat, Tag

from samloom.calibration.shares import Floats
from samloom.core.plausible import plausible
from samloom.errors import InputError
from samloom.studies.components.timing import in_force
from samloom.transforms.shared.carbon_units import Year


def _form(value: Any) -> str:
    """Return whether growth is given as one rate, a list or a table by year.

    Pydantic then validates the value, and reports errors, against that form only.
    """
    return "by-year" if isinstance(value, dict) else "list" if isinstance(value, list) else "rate"


Rate = Annotated[float, Field(gt=-1, lt=1), plausible(0.2)]
Growth = Annotated[
    Annotated[Rate, Tag("rate")]
    | Annotated[list[Rate], Tag("list")]
    | Annotated[dict[Year, Rate], Field(min_length=1), Tag("by-year")],
    Discriminator(_form),
]
"""A growth rate: a constant, a list with a rate for each year after the first, or a table by year.
"""
LevelsByYear = Annotated[dict[Year, PositiveFloat], Field(min_length=2)]


def years_from(first: int | None, count: int) -> list[int]:
    """Return `count` consecutive years from `first`, or from 1 if the SAM has no year."""
    start = 1 if first is None else first
    return list(range(start, start + count))


def rate_in(given: float | Mapping[str, float], year: int, key: str) -> float:
    if (rate := in_force(given, year)) is None:
        cause = f"has no rate for {year}, since its table starts later"
        raise InputError(cause, key=key, fix=f"Add a rate for that year, such as {year} = 0.")
    return rate


def rate_count_problem(rates: Sequence[float], years: int) -> str:
    """Return why a list of growth rates does not fit a path of so many years, or "" if it fits."""
    if len(rates) in (1, years - 1):
        return ""
    return f"has {len(rates)} rates, and {years} `years` need either 1 rate or {years - 1}"


def yearly_rates(given: Growth, years: Sequence[int], key: str) -> Floats:
    """Return the growth rate in each year after the first."""
    if not isinstance(given, list):
        return np.array([rate_in(given, year, key) for year in years[1:]])
    if problem := rate_count_problem(given, len(years)):
        raise InputError(problem, key=key)
    return np.resize(given, len(years) - 1)


def rates_between(levels: Mapping[str, float], years: Sequence[int], key: str) -> Floats:
    """Return the growth rate in each year after the first, interpolating `levels` in logs."""
    known, values = zip(*sorted((int(year), value) for year, value in levels.items()), strict=True)
    if known[0] > years[0] or known[-1] < years[-1]:
        cause = f"runs from {known[0]} to {known[-1]}, but the model is solved from "
        raise InputError(f"{cause}{years[0]} to {years[-1]}", key=key)
    return np.expm1(np.diff(np.interp(years, known, np.log(values))))
