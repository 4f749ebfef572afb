"""Monte Carlo sensitivity analysis: random draws of parameters, and statistics of the results."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Annotated, Any, Self
from zlib import crc32

import numpy as np
import pandas as pd
from pydantic import BeforeValidator, Field, model_validator

from samloom.calibration import Economy
from samloom.core.keys import Keys
from samloom.errors import InputError
from samloom.solver.shocks import select

FEWEST_DRAWS = 40
"""The fewest draws for 5th and 95th percentiles, so that two draws lie beyond each."""

PERCENTILES = ("5th percentile", "95th percentile")
EXTREMES = ("lowest draw", "highest draw")
STATISTICS = ("mean", *PERCENTILES, *EXTREMES)
"""The statistics that a summary can hold: the mean, and either the percentiles or the extremes."""


class Distribution(Keys):
    """The distribution of one parameter. By default it uses the analysis's `spread`.

    Attributes
    ----------
    spread
        The parameter is multiplied by a uniform factor from 1 ± `spread`.
    low
        The lower end of a uniform distribution, which replaces the parameter's value.
    high
        The upper end of the distribution.
    mode
        The most likely value, which makes the distribution from `low` to `high` triangular.
    """

    spread: float | None = Field(default=None, gt=0, le=1)
    low: float | None = None
    high: float | None = None
    mode: float | None = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if (self.low, self.high, self.mode) == (None, None, None):
            return self
        if self.low is None or self.high is None or self.spread is not None:
            raise ValueError("give either `spread`, or `low` and `high`")
        if not self.low < self.high:
            raise ValueError("`low` must be below `high`")
        if self.mode is not None and not self.low <= self.mode <= self.high:
            raise ValueError("`mode` must lie between `low` and `high`")
        return self


def _by_key(given: Any) -> Any:
    """Normalise `parameters` to a flat table, from a key, a list of keys or dotted TOML keys."""
    if isinstance(given, str) or (isinstance(given, list) and {*map(type, given)} <= {str}):
        return {key: {} for key in ([given] if isinstance(given, str) else given)}

    def flat(table: Mapping[str, Any], at: str) -> Iterator[tuple[str, Any]]:
        for key, value in table.items():
            inner = value.values() if isinstance(value, Mapping) else ()
            is_deep = any(isinstance(one, Mapping) for one in inner)
            yield from flat(value, f"{at}{key}.") if is_deep else [(at + key, value)]

    return dict(flat(given, "")) if isinstance(given, Mapping) else given


class Sensitivity(Keys):
    """A Monte Carlo sensitivity analysis, with elasticities or other numbers drawn at random.

    Attributes
    ----------
    draws
        The number of random draws. Percentiles need at least 40. With fewer, the lowest and the
        highest draw are reported instead.
    seed
        The same seed gives the same draws.
    spread
        Each draw multiplies the elasticities of each nest by one uniform factor from 1 ± `spread`.
        An elasticity of 0 stays 0.
    nests
        The names of the nests to vary, or patterns, such as `["armington", "value_added"]`. All
        nests of one name get the same factor. If only `parameters` is given, no nest is varied.
    parameters
        Other numbers to draw, by their keys as a sweep writes them, such as `"carbon_tax"` or
        `"model.linear_expenditure.frisch"`. It is a list of keys, or a table that gives each a
        distribution. All the numbers of a key that holds a table get the same factor.
    """

    draws: int = Field(default=50, ge=2, le=100_000)
    seed: int = Field(default=0, ge=0)
    spread: float = Field(default=0.5, gt=0, le=1)
    nests: str | list[str] = "*"
    parameters: Annotated[dict[str, Distribution], BeforeValidator(_by_key)] = Field(
        default_factory=dict
    )

    def drawn(self, economy: Economy, draw: int) -> tuple[Economy, dict[str, float]]:
        """Return the economy in one independent draw, and the factor drawn for each nest name."""
        if self.parameters and "nests" not in self.model_fields_set:
            return economy, {}
        nests = economy.nests
        chosen = select(nests["name"], self.nests, "nest") & (nests["elasticity"] > 0)
        if not chosen.any():
            raise InputError(f"the nests {self.nests!r} have no elasticity above 0 to vary")
        factors = {
            name: self._random(name, draw).uniform(1 - self.spread, 1 + self.spread)
            for name in nests["name"][chosen].unique()
        }
        elasticity = nests["elasticity"] * nests["name"].map(factors).fillna(1.0)
        # The model needs no recalibration: value shares do not depend on elasticities, and the
        # solver does not read alpha or gamma.
        return replace(economy, nests=nests.assign(elasticity=elasticity)), factors

    def parameter(self, key: str, own: Any, draw: int) -> tuple[Any, float]:
        """Return a random value for the parameter `key`, and the factor on its stated value `own`.

        The factor is NaN if the value is drawn between `low` and `high` instead.
        """
        law, random = self.parameters[key], self._random(key, draw)
        if law.low is not None and law.high is not None:
            if law.mode is None:
                return float(random.uniform(law.low, law.high)), np.nan
            return float(random.triangular(law.low, law.mode, law.high)), np.nan
        spread = law.spread or self.spread
        factor = float(random.uniform(1 - spread, 1 + spread))
        if _times(own, 2.0) == own:
            raise InputError(
                f"{key!r} holds no number other than 0 to multiply",
                key="sensitivity.parameters",
                fix="Check the key, or give it a `low` and a `high`.",
            )
        return _times(own, factor), factor

    def _random(self, name: str, draw: int) -> np.random.Generator:
        return np.random.default_rng([self.seed, draw, crc32(name.encode())])


def _times(value: Any, factor: float) -> Any:
    if isinstance(value, Mapping):
        return {key: _times(inner, factor) for key, inner in value.items()}
    if isinstance(value, list):
        return [_times(inner, factor) for inner in value]
    return value * factor if type(value) in (int, float) else value


def statistics(draws: Any, count: int) -> dict[str, pd.Series]:
    """Return the statistics of grouped draws, for each result that occurs in all `count` draws.

    Statistics of a result that some draws lack would be biased.
    """
    found = {"mean": draws.mean()}
    if count >= FEWEST_DRAWS:
        found |= zip(PERCENTILES, (draws.quantile(0.05), draws.quantile(0.95)), strict=True)
    else:
        found |= zip(EXTREMES, (draws.min(), draws.max()), strict=True)
    return {point: values[draws.size() == count] for point, values in found.items()}
