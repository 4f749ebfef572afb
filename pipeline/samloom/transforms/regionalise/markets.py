"""The nation's supply and use of each good, in any layout.

A good is `made` if industries supply it: a sector, or a commodity that pays activities. The other
production accounts, such as composites, imports and margins, only pass purchases on. Exports abroad
have the first claim on a good's output, and any excess of them is re-exports.
"""

import numpy as np
from scipy import sparse

from samloom.accounts import FINAL_USERS
from samloom.core.numbers import ratio
from samloom.transforms.shared.measures import INDUSTRIES, STAGES, Array, Mask, Measures


class Markets:
    """The nation's market for each good.

    Masks named ``is_*`` and the array `good` are by cell. Other arrays are by account, except
    `maker`, which gives the producer in each cell of output.
    """

    def __init__(self, measures: Measures) -> None:
        sam, row, col = measures.sam, measures.row, measures.col
        self.measures = measures
        self.goods = sam.mask("sector", "commodity", "margin")
        is_make = measures.to("activity") & measures.by("commodity", "margin")
        self.is_output = is_make | (measures.by("sector") & (measures.output != 0))
        self.maker = np.where(is_make, row, col)
        self.made = self._any(self.is_output, col)
        self.is_export_tax = self.made[col] & measures.to("tax", role="export")
        only_abroad = self.goods & ~self._any(~measures.by("world"), row)
        self.outlets = only_abroad & ~self.made
        """A mask of the export accounts, which buy goods only to sell them abroad."""
        self.is_export = self.goods[row] & (measures.by("world") | self.outlets[col])
        self.is_use = self.goods[row] & ~self.is_export
        self.is_final = measures.by(*FINAL_USERS)
        self.output = measures.by_account(self.is_output | self.is_export_tax, col)
        self.exports = measures.by_account(self.is_export, row)
        is_stage, source = self._stages()
        self.inner = self._any(self.goods[row] & ~measures.to("margin") & is_stage[col], row)
        """A mask of the accounts that sell only to a later supply stage, such as a composite."""
        self.good = source[row]
        """For each cell, the index of the good that it buys, traced through any supply stages."""
        self.is_purchase = self.is_use & ~self.inner[row]
        self.use = measures.by_account(self.is_purchase, self.good)
        own_exports = np.minimum(self.exports, np.maximum(self.output, 0))
        self.own_export_share = np.where(self.exports > 0, ratio(own_exports, self.exports), 1.0)
        self.own_export_share *= self.made
        self.for_domestic_use = self.output - self.own_export_share * self.exports
        self.domestic_share = np.where(
            self.use > 0, ratio(np.maximum(self.for_domestic_use, 0), self.use), 0.0
        )
        """For each good, the share of domestic spending on it that goes to national output."""

    def producer_shares(self, shares: Array, otherwise: float) -> Array:
        """Return the region's share of each good's output, from its `shares` of the industries.

        A pass-through account takes the mean share of the goods that it buys.
        """
        measures = self.measures
        row, col, size = measures.row, measures.col, np.abs(measures.value)
        found = self._mean(shares[self.maker], size * self.is_output, col, otherwise)
        buys = (
            size * (self.goods[row] & ~self.made[col]) * ~measures.to("commodity", role="imported")
        )
        for _ in range(STAGES):
            found = np.where(self.made, found, self._mean(found[row], buys, col, otherwise))
        return np.where(measures.sam.mask(*INDUSTRIES), shares, found)

    def end_users(self, cells: Array) -> sparse.csr_array:
        """Return a matrix [buyer, end user] of the shares in which each buyer's purchases are used.

        A buyer that only passes goods on, such as a composite, is traced to its customers. Any
        other buyer is its own end user.
        """
        measures = self.measures
        passing = self.goods & ~self.made & ~measures.sam.mask("margin")
        size = np.abs(cells) * (self.is_use & passing[measures.row])
        totals = np.bincount(measures.row, size, len(passing))
        entries = ratio(size, totals[measures.row]), (measures.row, measures.col)
        step = sparse.csr_array(entries, shape=measures.sam.matrix.shape)
        users = step = step + sparse.diags_array(1.0 * (totals == 0))
        for _ in range(STAGES):
            users = users @ step
        return sparse.csr_array(users)

    def main_makers(self) -> np.ndarray:
        """Return the index of each good's largest producer, or -1 if no industry makes it."""
        cells = np.flatnonzero(self.is_output)
        cells = cells[np.argsort(self.measures.value[cells], kind="stable")]
        makers = np.full(len(self.made), -1)
        makers[self.measures.col[cells]] = self.maker[cells]
        return makers

    def _stages(self) -> tuple[Mask, np.ndarray]:
        """Return a mask of the composite goods, and the domestic good that each one contains.

        Any other account maps to itself. A composite is the only domestic buyer of all its inputs,
        exactly one of which is produced domestically.
        """
        row, col, count = self.measures.row, self.measures.col, len(self.made)
        bought = self.is_use & ~self.measures.to("margin")
        is_shared = bought & (np.bincount(row, self.is_use, count) > 1)[row]
        passing = self.measures.sam.mask("commodity", role="") & ~self.made & (self.exports == 0)
        passing &= ~self._any(is_shared, col)
        source = np.arange(count)
        for _ in range(STAGES):
            is_made = bought & self.made[source[row]]
            links = is_made & (passing & (np.bincount(col, is_made, count) == 1))[col]
            source[col[links]] = source[row[links]]
        return source != np.arange(count), source

    def _any(self, cells: Mask, ends: np.ndarray) -> Mask:
        return np.bincount(ends, cells, len(self.goods)) > 0

    def _mean(self, values: Array, weights: Array, ends: np.ndarray, otherwise: float) -> Array:
        top, bottom = (np.bincount(ends, w, len(self.goods)) for w in (values * weights, weights))
        return np.where(bottom > 0, ratio(top, bottom), otherwise)
