"""The figures of the national accounts as sums of a SAM's cells, whatever its layout."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from samloom.accounts import FINAL_USERS, PRODUCTION, Sam
from samloom.transforms.shared.remap import base_lines
from samloom.transforms.shared.trade import (
    FinalImports,
    SectorImports,
    imports_reading,
    notes_on,
)

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]

INDUSTRIES = ("activity", "sector")
BUYERS = {
    "consumption": ("household", "enterprise"),
    "government": ("government",),
    "investment": ("investment",),
}
"""The final uses at home, and the kinds of account that make them."""


class Measures:
    """A measure is an array of weights on `value`, the cells of `sam.matrix` in their order.

    The two keys are those of the standard model, and have its defaults.
    """

    def __init__(
        self,
        sam: Sam,
        sector_imports: SectorImports | None = None,
        final_imports: FinalImports | None = None,
    ) -> None:
        cells = sam.matrix.tocoo()
        self.sam, self.row, self.col, self.value = sam, cells.row, cells.col, cells.data
        self.income, self.spending = sam.gdp_weights()
        reading = imports_reading(sam, sector_imports)
        self.inputs, self.notes = reading.value == "inputs", notes_on(reading)
        abroad = self.to("world")
        by_activities = (abroad & self.by("activity")).any()
        by_goods = (abroad & self.by("sector", "commodity")).any()
        self.by_user = self.inputs or bool(by_activities and not by_goods)
        """Whether producers pay the world for their own imports."""
        self.purchases = self.by_user if final_imports is None else final_imports == "purchases"

    def to(self, *kinds: str, role: str | None = None) -> Mask:
        return self.sam.mask(*kinds, role=role)[self.row]

    def by(self, *kinds: str, role: str | None = None) -> Mask:
        return self.sam.mask(*kinds, role=role)[self.col]

    def sum(self, weights: Array | Mask) -> float:
        return float(self.value @ weights)

    def by_account(self, weights: Array | Mask, ends: NDArray[np.integer]) -> Array:
        """The sums for each account, where `ends` says to which account a cell belongs."""
        return np.bincount(ends, weights * self.value, len(self.sam.accounts)).astype(np.float64)

    @cached_property
    def parts_of_gdp(self) -> dict[str, Array]:
        """GDP is their sum, but with imports taken off. Final uses are at purchasers' prices."""
        direct = (
            self.purchases & self.to("world") & self.by("household", "government", "investment")
        )
        transit = self.to("world") & self.by("world")
        parts = {key: (self.spending + direct) * self.by(*kinds) for key, kinds in BUYERS.items()}
        parts["exports"] = self.spending * self.by("world") + transit
        parts["imports"] = 1.0 * (self.to("world") & self.by(*PRODUCTION)) + direct + transit
        return parts

    @cached_property
    def industry(self) -> NDArray[np.integer]:
        """For each cell, the account whose cost it is. A subsidy is its receiver's."""
        return np.where(self.is_subsidy, self.row, self.col)

    @cached_property
    def is_subsidy(self) -> Mask:
        return self.to(*PRODUCTION) & self.by("tax", "factor")

    @cached_property
    def output(self) -> Array:
        """By `industry`, at basic prices: all its costs, less what a sector pays as a market."""
        on_trade = self.to("tax", role="export")
        if not self.inputs:
            on_trade |= self.to("world") | self.to("tax", role="import")
        on_sales = self.to("tax", role="product") & (base_lines(self.sam)[self.row] < 0)
        if (self.to("tax", role="product") & self.by(*FINAL_USERS)).any():
            on_sales[:] = False
        # Where households pay margins too, each buyer pays them on its own purchases.
        margins = self.to("margin") & ~(self.to("margin") & self.by("household")).any()
        market = self.by("sector") & (on_trade | on_sales | margins)
        return 1.0 * (self.by(*INDUSTRIES) & ~market) - (self.is_subsidy & self.to(*INDUSTRIES))

    @cached_property
    def value_added(self) -> Array:
        """By `industry`, at basic prices: with taxes on production, and without those on goods."""
        roles = self.sam.accounts["role"].isin(["product", "import", "export"]).to_numpy()
        on_goods = self.sam.mask("tax") & roles
        own = self.sam.mask(*INDUSTRIES)[self.industry] & ~(on_goods[self.row] | on_goods[self.col])
        return self.income * own + (self._value_added_accounts()[self.row] & self.by(*INDUSTRIES))

    def _value_added_accounts(self) -> Mask:
        """Commodities that industries pay in place of factors."""
        pays_factors = self.by_account(self.to("factor"), self.col) != 0
        pays_others = self.by_account(~self.to("factor", "tax"), self.col) != 0
        return self.sam.mask("commodity") & pays_factors & ~pays_others
