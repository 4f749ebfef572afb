"""The exogenous variables and GDP targets of a dynamic baseline, by year."""

from collections.abc import Mapping

import numpy as np

from samloom.errors import InputError, listing
from samloom.studies.components.growth import (
    Growth,
    rate_in,
    rates_between,
    yearly_rates,
    years_from,
)
from samloom.studies.gtap.benchmark import Benchmark
from samloom.studies.gtap.exogenous import Multiples, multiples_of_one, product, require_no_capital
from samloom.studies.gtap.keys import Shock
from samloom.studies.gtap.trend_keys import Dynamics
from samloom.world.arrays import Array


class Trends:
    """The exogenous paths of a baseline.

    `given[t]` holds multiples of the first year's values. `gdp_growth[t]` holds each region's
    target, or NaN for a region without one.
    """

    def __init__(self, data: Benchmark, keys: Dynamics, first: int | None) -> None:
        self._data, self._keys, self._regions = data, keys, data.axis("regions", "region")
        self.years = years_from(first, keys.years)
        self.gdp_growth = self._or_levels(self._by_region(keys.gdp_growth, "gdp_growth"), "gdp")
        people = self._or_levels(self._by_region(keys.population, "population"), "population")
        is_labour = np.array(data.world.roles) == "labour"
        if not is_labour.any() and (keys.labour_productivity or keys.levels.labour):
            fix = 'Set `roles` in the source, as in roles = { l = "labour" }.'
            raise InputError("no factor has the role 'labour'", key="dynamics", fix=fix)
        supply = self._by_item(keys.supply, "supply", "factors", "factor")
        for at in np.flatnonzero(is_labour):
            own = np.where(np.isnan(supply[:, at]), people, supply[:, at])
            supply[:, at] = self._or_levels(own, "labour")
        supply[:, data.is_capital] = 0.0
        efficiency = self._by_region(keys.labour_productivity, "labour_productivity")
        rates = {
            "pop": people,
            "qe": supply,
            "afe": efficiency[:, None, None] * is_labour[:, None, None],
            "ava": self._by_item(keys.productivity, "productivity", "activities", "activity"),
        }
        self.given: list[Multiples] = [{}]
        for t in range(1, keys.years):
            grown = {name: 1 + np.nan_to_num(rate[t]) for name, rate in rates.items()}
            self.given.append(product(self.given[-1], grown, *self._trends(self.years[t])))

    def _trends(self, year: int) -> list[Multiples]:
        found = []
        for number, trend in enumerate(self._keys.trends, 1):
            key = f"dynamics.trends[{number}]"
            percent = rate_in(trend.percent, year, key)
            shock = Shock(**trend.model_dump(exclude={"percent"}), percent=percent)
            found.append(multiples_of_one(self._data, shock, {}, key))
            require_no_capital(self._data, found[-1], key)
        return found

    def _by_item(
        self, table: Mapping[str, Mapping[str, Growth]], key: str, axis: str, noun: str
    ) -> Array:
        """Return growth rates indexed [year, factor or activity, region], with NaN where none is
        given.
        """
        items = self._data.axis(axis, noun)
        rates = np.full((len(self.years), len(items.codes), len(self._regions.codes)), np.nan)
        for at, selector in items.closest(table, f"dynamics.{key}").items():
            if axis == "factors" and self._data.is_capital[at] and selector != "*":
                cause = f"{listing([items.codes[at]])} is capital, so investment sets its growth"
                raise InputError(cause, key=f"dynamics.{key}")
            rates[:, at] = self._by_region(table[selector], f"{key}.{selector}")
        return rates

    def _by_region(self, table: Mapping[str, Growth], key: str) -> Array:
        """Return growth since the previous year by [year, region], with NaN where none is given."""
        key = f"dynamics.{key}"
        rates = np.full((len(self.years), len(self._regions.codes)), np.nan)
        for at, selector in self._regions.closest(table, key).items():
            rates[1:, at] = yearly_rates(table[selector], self.years, key)
        return rates

    def _or_levels(self, rates: Array, name: str) -> Array:
        """Return the growth `rates`, overridden by those that ``dynamics.levels`` implies."""
        table, key, rates = (
            getattr(self._keys.levels, name),
            f"dynamics.levels.{name}",
            rates.copy(),
        )
        for at, selector in self._regions.closest(table, key).items():
            rates[1:, at] = rates_between(table[selector], self.years, f"{key}.{selector}")
        return rates
