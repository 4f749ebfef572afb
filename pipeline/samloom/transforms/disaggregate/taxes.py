"""Uniform tax rates across the parts of a split, for taxes that have no shares of their own.

An unconstrained tax would absorb the survey's gaps, and give the parts spurious tax rates.
"""

from typing import NamedTuple

import numpy as np

from samloom.accounts import FINAL_USERS, PRODUCTION
from samloom.transforms.disaggregate.family import FamilyCells, Mask, Pieces
from samloom.transforms.shared.conventions import BY_USER, reading
from samloom.transforms.shared.measures import INDUSTRIES, Measures
from samloom.transforms.shared.parts import Array
from samloom.transforms.shared.remap import base_indices, roots


class Levy(NamedTuple):
    """A tax's cell, and the cells of its tax base, which are its payer's payments or receipts."""

    cell: int
    base: Mask
    on_receipts: bool


def levies(cells: FamilyCells, stated: Mask) -> list[Levy]:
    """Return the taxes whose rate must be the same for all parts, each with its tax base.

    `stated` marks the taxes for which the survey gives shares, which are left out.
    """
    bases, tax = _Bases(cells), cells.sam.mask("tax")
    found = []
    for cell in np.flatnonzero((tax & ~stated)[cells.row] & ~tax[cells.col]).tolist():
        levy = bases.on_purchases(cell) or bases.on_payer(cell)
        if levy and cells.value[levy.base].sum() > np.abs(cells.value[levy.base]).sum() / 2:
            found.append(levy)
    return found


class _Bases:
    def __init__(self, cells: FamilyCells) -> None:
        sam = cells.sam
        self.cells, self.base, self.measures = cells, base_indices(sam), Measures(sam)
        self.role, self.kind = (sam.accounts[key].to_numpy() for key in ("role", "kind"))
        self.inputs = reading(sam, "sector_imports").value == "inputs"
        self.users_pay = reading(sam, "product_taxes").value == BY_USER

    def on_purchases(self, cell: int) -> Levy | None:
        """Return a tax cell with its base, if the base is a purchase of goods or factors."""
        cells, sam = self.cells, self.cells.sam
        tax, payer = cells.row[cell], cells.col[cell]
        role, kind, base = self.role[tax], self.kind[payer], self.base[tax]
        if cells.paired[cell] or kind not in (*INDUSTRIES, *FINAL_USERS, "world"):
            return None
        taxed = sam.mask("factor") if role == "factor" else sam.mask("commodity", "sector")
        on_sales = kind == "sector" and not self.users_pay
        if base >= 0 and (role in ("product", "factor") or not cells.family[payer]):
            taxed = roots(sam, np.arange(len(taxed)) == base) >= 0
            taxed &= sam.mask("factor", "commodity", "sector")
        elif not (role == "factor" or (role == "product" and not on_sales)):
            return None
        return Levy(cell, taxed[cells.row] & (cells.col == payer), False)

    def on_payer(self, cell: int) -> Levy | None:
        """Return a cell and its base if it taxes the payer's trade, sales, output or income."""
        cells = self.cells
        tax, payer = cells.row[cell], cells.col[cell]
        if not cells.family[payer] or cells.crossed[cell]:
            return None
        role, abroad = self.role[tax], self.kind == "world"
        paid, received = cells.col == payer, cells.row == payer
        if self.kind[payer] not in PRODUCTION:
            return Levy(cell, received, True)
        if role == "import":
            return Levy(cell, paid & abroad[cells.row], False)
        if role == "export":
            return Levy(cell, received & abroad[cells.col], True)
        if role == "product" and (domestic := received & ~abroad[cells.col]).any():
            return Levy(cell, domestic, True)
        on_inputs = (self.role == "factor") | ((self.role == "product") & self.users_pay)
        costs = paid & ((self.kind != "tax") | on_inputs)[cells.row] & (cells.row != tax)
        if self.kind[payer] == "sector" and not self.inputs:
            costs &= ~(abroad | (self.kind == "margin"))[cells.row]
        return Levy(cell, costs, False)


def at_uniform_rates(cells: FamilyCells, pieces: Pieces, levies: list[Levy]) -> Pieces:
    """Return the pieces, with each tax divided in proportion to its tax base."""
    first = [levy for levy in levies if any(other.base[levy.cell] for other in levies)]
    # A tax base may include other taxes, so those taxes are divided first.
    return _levied(cells, _levied(cells, pieces, first), levies)


def _levied(cells: FamilyCells, pieces: Pieces, levies: list[Levy]) -> Pieces:
    kept = ~np.isin(pieces.cell, [levy.cell for levy in levies])
    lines = list(
        zip(*(a[kept] for a in (pieces.cell, pieces.to, pieces.by, pieces.value)), strict=True)
    )
    for levy in levies:
        for (to, by), weights in _due(cells, pieces, levy).items():
            if value := weights @ pieces.value:
                lines.append((levy.cell, to, by, value))
    return Pieces(*map(np.array, zip(*lines, strict=True)))


def conditions(cells: FamilyCells, pieces: Pieces, levy: Levy) -> list[Array]:
    """Return the linear constraints that give all parts the same rate of a tax.

    Each constraint is an array of weights on the pieces, whose weighted sum must be 0.

    The last constraint is redundant, and is left out.
    """
    own = pieces.cell == levy.cell
    due = list(_due(cells, pieces, levy).items())[:-1]
    return [weights - (own & (pieces.to == to) & (pieces.by == by)) for (to, by), weights in due]


def _due(cells: FamilyCells, pieces: Pieces, levy: Levy) -> dict[tuple[int, int], Array]:
    """Return weights on the pieces of the tax base that give each part's tax at the uniform rate.

    The result is keyed by (receiving part, paying part).
    """
    taxed = levy.base[pieces.cell]
    by = pieces.to if levy.on_receipts else pieces.by
    to = by if cells.paired[levy.cell] else pieces.to * cells.family[cells.row[levy.cell]]
    rate = cells.value[levy.cell] / cells.value[levy.base].sum()
    ends = sorted(set(zip(to[taxed].tolist(), by[taxed].tolist(), strict=True)))
    return {(t, b): rate * (taxed & (to == t) & (by == b)) for t, b in ends}
