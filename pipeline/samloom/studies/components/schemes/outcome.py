"""The results of carbon pricing schemes in a solution: prices, revenue and leakage."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from samloom.calibration.names import Names
from samloom.core.numbers import ratio
from samloom.solver import Solution
from samloom.studies.components.carbon import price_units
from samloom.studies.components.schemes.border import CHARGE, REBATE
from samloom.studies.components.schemes.markets import Design, Market, Markets
from samloom.studies.components.schemes.revenue import ACCOUNT, ALLOCATION
from samloom.studies.framework.study import Indicator
from samloom.world.arrays import Array

_NO_CUT = 1e-7  # Leakage is not reported if emissions are cut by less than this share.


def volumes(market: Market, solution: Solution | None) -> Array:
    """Return the permits bought in each region, in `solution` or, if None, at the benchmark."""
    if solution is None:
        return market.tons
    return solution.aux.reindex(market.volume, fill_value=0.0).to_numpy()


class Outcome:
    """The results of the carbon schemes in force, measured against `baseline` or the benchmark."""

    def __init__(
        self,
        markets: Markets,
        designs: Sequence[Design],
        solution: Solution,
        baseline: Solution | None,
    ) -> None:
        self._markets, self._designs = markets, designs
        self._solution, self._baseline = solution, baseline
        self._deflator = self._prices(markets.index)

    def indicators(self, money: str) -> Iterator[Indicator]:
        mass = "Mt CO2" + "e" * bool(self._markets.sources.gases)
        columns = self._of_schemes(money, mass) if self._designs else {}
        if self._markets.sources.gases:
            for gas in dict.fromkeys(own for own, _ in self._markets.counters):
                columns[f"emissions of {gas}", mass] = self._counted(self._solution, gas=gas)
        for at, region in enumerate(self._markets.regions):
            known = ((key, values[at]) for key, values in columns.items())
            yield from (
                Indicator(*key, value, region) for key, value in known if not np.isnan(value)
            )

    def _of_schemes(self, money: str, mass: str) -> dict[tuple[str, str], Array]:
        unit, factor = price_units(money, mass.removeprefix("Mt "))
        titled = {
            f"{design.name}, entry {number}" if number else design.name: (
                market,
                self._markets.index if number else self._markets.index_of(design),
            )
            for design in self._designs
            for number, market in design.markets.items()
            if market.there.any()
        }
        markets = [market for market, _ in titled.values()]
        tons = np.array([volumes(market, self._solution) for market in markets])
        nominal = np.array([self._prices(market.permit) for market in markets])
        real, covered = (
            ratio(nominal, [self._prices(index) for _, index in titled.values()]),
            tons.sum(axis=0),
        )
        columns = {
            ("carbon price", unit): factor * ratio((real * tons).sum(axis=0), covered),
            **self._leakage(),
            ("covered emissions", mass): covered,
            ("carbon revenue", money): (nominal * tons).sum(axis=0) / self._deflator,
        }
        for label, own, prices in zip(titled, tons, real, strict=True) if len(tons) > 1 else ():
            columns[f"carbon price, {label}", unit] = factor * prices
            columns[f"covered emissions, {label}", mass] = own
        keys = [design.keys for design in self._designs]
        if any(one.free_allocation for one in keys):
            columns[ALLOCATION, money] = self._allocated()
        for border in (one.border_adjustment for one in keys if one.border_adjustment):
            columns["border charges", money] = self._collected(CHARGE)
            if border.export_rebate:
                columns["export rebates", money] = 0.0 - self._collected(REBATE)
        for design in (design for design in self._designs if design.keys.trading):
            sales = self._solution.aux.reindex(self._markets.sales(design), fill_value=0.0)
            sold = sales.to_numpy() * self._prices(self._markets.index_of(design)) / self._deflator
            key = "net sales of permits", money
            columns[key] = columns.get(key, 0.0) + sold
        return columns

    def _leakage(self) -> dict[tuple[str, str], Array]:
        """Return leakage rates: the rise in unpriced emissions as a share of the cut in priced
        ones.
        """
        (priced, others), (priced_before, others_before) = (
            [self._counted(solution, is_priced=flag) for flag in (True, False)]
            for solution in (self._solution, self._baseline)
        )
        acting, cut, rise = priced_before != 0, priced_before - priced, others - others_before
        has_cut = cut > _NO_CUT * abs(priced_before)
        at_home = np.where(has_cut & (others_before != 0), 100 * ratio(rise, cut), np.nan)
        columns = {("domestic leakage", "% of the covered cut"): at_home}
        whole = (cut - rise)[acting].sum()
        if not acting.all() and whole > _NO_CUT * abs(priced_before).sum():
            abroad = 100 * rise[~acting].sum() / whole
            columns["leakage", "% of the cut"] = np.where(acting, abroad, np.nan)
        return columns

    def _counted(
        self, solution: Solution | None, gas: str = "", is_priced: bool | None = None
    ) -> Array:
        counters = self._markets.counters.items()
        own = [m for (g, p), m in counters if gas in ("", g) and is_priced in (None, p)]
        return np.sum([volumes(market, solution) for market in own], axis=0)

    def _allocated(self) -> Array:
        """Return the cost of free allocation by region, as both lump sums and output subsidies."""
        paid = self._solution.transfers
        paid = paid[self._solution.economy.indices.family(paid["payer"]) == ALLOCATION]
        return 0.0 - self._by_region(paid["recipient"], paid["value"]) - self._collected(ALLOCATION)

    def _collected(self, name: str) -> Array:
        """Return the real revenue of the tax `name` in the schemes' accounts, by region."""
        taxes = self._solution.taxes[self._solution.taxes["name"] == name]
        return self._by_region(taxes["recipient"], taxes["revenue"])

    def _by_region(self, recipients: pd.Series, values: pd.Series) -> Array:
        sums = values.groupby(recipients).sum()
        accounts = [self._markets.named(ACCOUNT, scheme=design.label) for design in self._designs]
        return (
            sum(sums.reindex(own, fill_value=0.0).to_numpy() for own in accounts) / self._deflator
        )

    def _prices(self, names: Names) -> Array:
        return self._solution.prices.reindex(names, fill_value=0.0).to_numpy()
