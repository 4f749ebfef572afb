"""National-accounts aggregates as weighted sums of a SAM's cells, in any layout."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from samloom.accounts import FINAL_USERS, PRODUCTION, Sam
from samloom.core.numbers import ratio
from samloom.transforms.shared.conventions import imports_by_user, reading, sector_charges

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]

INDUSTRIES = ("activity", "sector")
BUYERS = {
    "consumption": ("household", "enterprise"),
    "government": ("government",),
    "investment": ("investment",),
}
"""The components of domestic final demand, and the kinds of account that make up each."""

STAGES = 8
"""An upper bound on the number of accounts that a good or value added passes through."""


class Measures:
    """A SAM's national-accounts aggregates, each as an array of weights on its non-zero cells.

    `value` holds those cells, in the order of `sam.matrix`.
    """

    def __init__(self, sam: Sam) -> None:
        cells = sam.matrix.tocoo()
        self.sam, self.row, self.col, self.value = sam, cells.row, cells.col, cells.data
        self.income, self.spending = sam.gdp_weights()
        self.by_user = imports_by_user(sam)
        self.purchases = reading(sam, "final_imports").value == "purchases"

    def to(self, *kinds: str, role: str | None = None) -> Mask:
        """Return a mask of the cells that are paid to accounts of these kinds."""
        return self.sam.mask(*kinds, role=role)[self.row]

    def by(self, *kinds: str, role: str | None = None) -> Mask:
        """Return a mask of the cells that are paid by accounts of these kinds."""
        return self.sam.mask(*kinds, role=role)[self.col]

    def sum(self, weights: Array | Mask) -> float:
        return float(self.value @ weights)

    def by_account(self, weights: Array | Mask, ends: NDArray[np.integer]) -> Array:
        """Return each account's total of `weights` times the cells.

        `ends` assigns each cell to an account, and is typically `row` or `col`.
        """
        return np.bincount(ends, weights * self.value, len(self.sam.accounts)).astype(np.float64)

    @cached_property
    def parts_of_gdp(self) -> dict[str, Array]:
        """The cell weights that give each expenditure component of GDP, at purchasers' prices.

        GDP is the sum of the other components less imports.
        """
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
        """For each cell, the account whose cost it is: the payer, or the receiver of a subsidy."""
        return np.where(self.is_subsidy, self.row, self.col)

    @cached_property
    def is_subsidy(self) -> Mask:
        return self.to(*PRODUCTION) & self.by("tax", "factor")

    @cached_property
    def output(self) -> Array:
        """The cell weights that give output at basic prices: all costs but `sector_charges`."""
        return self.costs_without(sector_charges(self.sam))

    def costs_without(self, charges: Mask) -> Array:
        market = self.by("sector") & charges[self.row]
        return 1.0 * (self.by(*INDUSTRIES) & ~market) - (self.is_subsidy & self.to(*INDUSTRIES))

    @cached_property
    def value_added(self) -> Array:
        """The cell weights that give value added at basic prices."""
        shares = reaching(self.sam, value_added_payees(self.sam))
        subsidies = self.is_subsidy & self.to(*INDUSTRIES)
        return shares[self.row] * self.by(*INDUSTRIES) - shares[self.col] * subsidies


def value_added_payees(sam: Sam) -> Mask:
    """Return a mask of the accounts that receive value added. Taxes on goods are excluded."""
    on_goods = sam.accounts["role"].isin(["product", "import", "export"]).to_numpy()
    return sam.mask("factor", "tax", *FINAL_USERS) & ~on_goods


def value_added_accounts(sam: Sam) -> Mask:
    """Return a mask of the factors and commodities that only pass value added on to its owners.

    Such an account pays factors, and nothing but factors and taxes.
    """
    size = abs(sam.matrix)
    pays_others = ~sam.mask("factor", "tax") @ size > 0
    return sam.mask("factor", "commodity") & (sam.mask("factor") @ size > 0) & ~pays_others


def passing_accounts(sam: Sam) -> Mask:
    """Return a mask of the pass-through commodities, which no industry makes.

    They are the supply stages of a good, composites of goods, and value-added accounts.
    """
    size, goods = abs(sam.matrix), sam.mask("commodity")
    is_composite = sam.mask("commodity", "sector", "factor") @ size > size.sum(axis=0) / 2
    is_stage = (size @ goods > 0) & (size @ ~goods == 0)
    return goods & (sam.mask("activity") @ size == 0) & (is_composite | is_stage)


def reaching(sam: Sam, payees: Mask, passing: Mask | None = None) -> Array:
    """Return, for each account, the share of a payment to it that finally reaches the `payees`.

    A payment is followed through the `passing` accounts, by default the `value_added_accounts`.
    """
    passing = value_added_accounts(sam) if passing is None else passing
    shares = (payees & ~passing).astype(np.float64)
    if passing.any():
        columns = sam.matrix[:, passing]
        for _ in range(STAGES):
            shares[passing] = ratio(shares @ columns, columns.sum(axis=0))
    return shares
