"""The family of accounts that are split together, their cells, and the pieces of those cells.

Related accounts are split with the named ones, so that each part is a separate good.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from samloom.accounts import Sam
from samloom.errors import InputError, listing
from samloom.transforms.shared.parts import Array, Lines, named_accounts
from samloom.transforms.shared.remap import base_indices, roots

Mask = NDArray[np.bool_]


def named_by(sam: Sam, account: str | list[str]) -> Mask:
    named = np.zeros(len(sam.accounts), dtype=bool)
    for word in [account] if isinstance(account, str) else account:
        named |= named_accounts(sam, word)
    return named


def family_of(sam: Sam, named: Mask) -> Mask:
    """Return a mask of the `named` accounts and the related accounts that are split with them.

    Those are their imports, taxes, supply stages, export accounts and input bundles.
    """
    family = roots(sam, named) >= 0
    while (more := _companions(sam, family) & ~family).any():
        family = roots(sam, family | more) >= 0
    return family


def outlets(sam: Sam) -> Mask:
    """Return a mask of the export accounts: commodities that only the rest of the world buys."""
    cells, world = abs(sam.matrix), sam.mask("world")
    return sam.mask("commodity") & (cells @ ~world == 0) & (cells @ world > 0)


def _own_outlets(sam: Sam, family: Mask) -> Mask:
    """Return a mask of the export accounts of the goods in `family`."""
    size = abs(sam.matrix)
    supplied = outlets(sam) & (family @ size > size.sum(axis=0) / 2) & (base_indices(sam) < 0)
    made = sam.mask("activity") @ size > 0
    if (family & made & outlets(sam)).any():
        return supplied & ~made
    if (supplied & made).sum() > 1:
        names = listing(sam.accounts["account"][supplied & made])
        raise InputError(
            f"the good's producers export through {names}, and the SAM does not say which of "
            "these export accounts belongs to the good",
            key="account",
            fix="Add the good's export account to `account`, or give each export account its "
            "good as `base`.",
        )
    return supplied


def _companions(sam: Sam, family: Mask) -> Mask:
    """Return a mask of the varieties, composites, input bundles and exports split with `family`."""
    size = abs(sam.matrix)
    cells = size.sign()

    def pays(payees: Mask) -> Mask:
        return payees @ size > 0

    world, commodity = sam.mask("world"), sam.mask("commodity")
    goods = family & sam.mask("commodity", "sector")
    domestic_buyers, made = cells @ ~world, pays(sam.mask("activity"))

    def bought_only_by(buyers: Mask) -> Mask:
        return (domestic_buyers == 1) & (cells @ buyers == 1)

    varieties = commodity & bought_only_by(family & commodity)
    composites = commodity & ~made & pays(goods & (domestic_buyers == 1))
    added = sam.mask("factor") & ~pays(~sam.mask("factor", "tax")) & pays(sam.mask("factor"))
    bundles = added | (commodity & ~made & ~pays(world))
    bundles &= bought_only_by(family & sam.mask("activity", "sector"))
    found = varieties | composites | bundles
    return found | _own_outlets(sam, family) if goods.any() else found


class FamilyCells:
    """The cells whose row or column is in `family`: the accounts to split, with related accounts.

    A cell with both its row and its column in `family` is `paired` if each part pays only the part
    of the same name, as a commodity pays its activity. Otherwise it is `crossed`: each part pays
    every part.
    """

    def __init__(self, sam: Sam, family: Mask, named: Mask) -> None:
        cells = sam.matrix.tocoo()
        touched = family[cells.row] | family[cells.col]
        self.sam, self.family = sam, family
        self.row, self.col, self.value = cells.row[touched], cells.col[touched], cells.data[touched]
        inside = family[self.row] & family[self.col]
        one_payer = np.diff(sam.matrix.indptr)[self.row] == 1
        passes_on = sam.mask("commodity", "margin", "tax")[self.col]
        self.paired = inside & (self.row != self.col) & (passes_on | one_payer)
        self.crossed = inside & ~self.paired
        self.is_receipt = family[self.row] & ~self.paired
        # A tax that is split only because its base is split just passes its revenue on, so its
        # payments take no survey shares.
        follows = sam.mask("tax") & ~named
        self.is_payment = family[self.col] & ~self.paired & ~follows[self.col]

    def name(self, cell: int) -> str:
        names = self.sam.accounts["account"]
        return f"row {names[self.row[cell]]!r}, column {names[self.col[cell]]!r}"


@dataclass(frozen=True, eq=False)
class Pieces:
    """The cells after a split. Part `by[i]` pays part `to[i]` a piece of the old cell `cell[i]`.

    A payer or payee that is not split counts as part 0.
    """

    cell: Lines
    to: Lines
    by: Lines
    value: Array

    @classmethod
    def of(cls, cells: FamilyCells, received: Array, paid: Array) -> "Pieces":
        """Divide each cell among the parts, by their shares of it as receivers and as payers.

        `received` and `paid` are indexed [cell, part].
        """
        count, family = received.shape[1], cells.family
        whole = np.eye(1, count)[0]
        to = np.where(family[cells.row, None], received, whole)
        by = np.where(family[cells.col, None], paid, whole)
        found = []
        for cell, (own_to, own_by) in enumerate(zip(to, by, strict=True)):
            rows, cols = np.flatnonzero(own_to), np.flatnonzero(own_by)
            if cells.paired[cell]:
                cols, shares = rows, own_to[rows]
            else:
                rows, cols = np.repeat(rows, len(cols)), np.tile(cols, len(rows))
                shares = own_to[rows] * own_by[cols]
            found.append((np.full(len(rows), cell), rows, cols, shares * cells.value[cell]))
        return cls(*map(np.concatenate, zip(*found, strict=True)))

    def by_part(self, part: Lines, shape: tuple[int, int]) -> Array:
        """Return an array [cell, part] of the amount that each part receives or pays in each cell.

        `part` is `self.to` for receipts, or `self.by` for payments.
        """
        sums = np.zeros(shape)
        np.add.at(sums, (self.cell, part), self.value)
        return sums
