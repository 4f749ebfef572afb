"""The region's trade with the rest of the country, and the flows that then balance its accounts."""

from functools import cached_property

import numpy as np
from scipy import sparse

from samloom.accounts import PRODUCTION
from samloom.balancing.problem import sums
from samloom.core.numbers import ratio
from samloom.transforms.regionalise.markets import Markets
from samloom.transforms.shared.conventions import sector_charges
from samloom.transforms.shared.measures import Array, Mask

_NOISE = 1e-13


class Trade:
    """The region's trade with the rest of the country, given its `cells` before that trade.

    In the methods, `local` is the share of each cell that the region supplies itself. The rest of
    the country becomes a new account, followed by an account for each good that `apart` marks.
    """

    def __init__(self, markets: Markets, cells: Array) -> None:
        self.markets, self.cells = markets, cells
        measures = markets.measures
        self.wanted = cells * markets.is_purchase * markets.domestic_share[markets.good]
        """For each cell, the part of the purchase that is produced in the nation and not imported.
        """
        self.demand = self._by_good(self.wanted)
        own = cells * (markets.is_output | markets.is_export_tax)
        self.supply = sums(measures.col, own, len(self.demand))
        self.supply -= markets.own_export_share * self._by_good(cells * markets.is_export)
        """For each good, the region's output that is not exported abroad."""

    def within_supply(self, local: Array) -> tuple[Array, Mask]:
        """Cap the local shares at the region's supply. Return them, and a mask of the capped goods.

        Final users are cut first, so that industries keep their quotients where they can.
        """
        good, is_final = self.markets.good, self._is_final()
        taken = np.maximum(local * self.wanted, 0)
        room = np.maximum(self.supply, 0) - self._by_good(np.minimum(local * self.wanted, 0))
        by_industry, by_final = (self._by_good(taken * part) for part in (1 - is_final, is_final))
        first = np.clip(ratio(room, by_industry), 0, 1)[good]
        then = np.clip(ratio(room - by_industry, by_final), 0, 1)[good]
        cut = np.where(taken > 0, (1 - is_final) * first + is_final * then, 1.0)
        return local * cut, by_industry + by_final > room * (1 + 1e-9)

    def apart(self, local: Array) -> Mask:
        """Return a mask of the goods that need a separate account for supplies from outside.

        Their users have different `local` shares, which one column cannot record.
        """
        measures, count = self.markets.measures, len(self.demand)
        size = np.abs(self.wanted)
        mean = ratio(*(sums(measures.row, w, count) for w in (size * local, size)))[measures.row]
        differs = sums(measures.row, (size > 0) * np.abs(local - mean), count) > 1e-9
        return differs & (self._use > 0) & (not measures.by_user)

    def matrix(self, local: Array) -> sparse.csr_array:
        """Return the region's balanced matrix, given the `local` share of each purchase.

        The remainder of each purchase comes from the rest of the country, and is recorded like
        imports.
        """
        markets, measures, rest = self.markets, self.markets.measures, len(self.demand)
        apart = self.apart(local)
        outside, is_apart = rest + np.cumsum(apart), apart[measures.row] & markets.is_purchase
        bought = (1 - local) * np.where(is_apart, self.cells, self.wanted)
        bought[np.abs(bought) < _NOISE * np.abs(self.cells)] = 0.0
        is_moved = is_apart | measures.by_user
        flows = np.zeros((outside[-1] + 1,) * 2)
        left = self.cells - bought * is_moved
        flows[measures.row, measures.col] = left * (np.abs(left) > _NOISE * np.abs(self.cells))
        payee = np.where(is_apart, outside[measures.row], rest)
        np.add.at(flows, (payee, np.where(is_moved, measures.col, markets.good)), bought)
        for line in np.flatnonzero(apart).tolist():
            self._divert(flows, line, outside[line], flows[outside[line]].sum())
        for line in [*np.flatnonzero(measures.sam.mask(*PRODUCTION)), *outside[apart]]:
            surplus = _surplus(flows, line)
            flows[(line, rest) if surplus < 0 else (rest, line)] += abs(surplus)
        self._settle(flows, rest)
        return sparse.csr_array(flows)

    def _divert(self, flows: Array, line: int, outside: int, amount: float) -> None:
        """Move the imports, taxes and margins on part of a good's supply to the account `outside`.

        That part, worth `amount`, comes from outside the region.
        """
        sam, count = self.markets.measures.sam, len(self.demand)
        moved = flows[:, line] * amount / self._use[line]
        moved[:count] *= ~sam.mask("activity") & ~sam.mask("tax", role="export")
        if sam.mask("sector")[line]:
            moved *= np.pad(self._charges, (0, len(flows) - count))
        flows[:, line] -= moved
        for stage in np.flatnonzero(self.markets.inner & (moved[:count] != 0)).tolist():
            self._divert(flows, stage, outside, moved[stage])
            moved[stage] = 0.0
        flows[:, outside] += moved

    def _settle(self, flows: Array, rest: int) -> None:
        """Balance the institutions' accounts, with saving as the residual.

        Transfers from the rest of the country cover the gaps of government and of the saving
        account.
        """
        sam = self.markets.measures.sam
        funds = sam.mask("investment", role="") * sam.totals()["gross"].to_numpy()
        saving = int(funds.argmax()) if funds.any() else rest
        for kind in ("factor", "tax", "enterprise", "household", "world"):
            for line in np.flatnonzero(sam.mask(kind)):
                owners = np.abs(flows[:rest, line]) * ~sam.mask(*PRODUCTION, kind)
                passes_on = kind in ("factor", "tax") and owners.any()
                flows[owners.argmax() if passes_on else saving, line] += _surplus(flows, line)
        for line in np.flatnonzero(~sam.mask(*PRODUCTION)):
            flows[line, rest] -= _surplus(flows, line)

    @cached_property
    def _charges(self) -> Mask:
        return sector_charges(self.markets.measures.sam)

    @cached_property
    def _use(self) -> Array:
        """Each account's sales to domestic users."""
        return sums(self.markets.measures.row, self.cells * self.markets.is_use, len(self.demand))

    def _is_final(self) -> Array:
        """Return the share of each purchase that is for final use, traced through composites."""
        sam = self.markets.measures.sam
        return (self.markets.end_users(self.cells) @ ~sam.mask(*PRODUCTION))[
            self.markets.measures.col
        ]

    def _by_good(self, cells: Array) -> Array:
        return sums(self.markets.good, cells, len(self.markets.goods))


def _surplus(flows: Array, line: int | np.integer) -> float:
    surplus = float(flows[line].sum() - flows[:, line].sum())
    return surplus if abs(surplus) > _NOISE * np.abs(flows[line]).sum() else 0.0
