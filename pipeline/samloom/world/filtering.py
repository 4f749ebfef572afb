"""Removal of a multi-region SAM's tiny flows, which slow a solver and barely affect results."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from samloom.world.arrays import Array
from samloom.world.user_origins import by_partner, by_user, fitting
from samloom.world.world import World


def without_tiny(world: World, share: float) -> World:
    """Zero each purchase and trade flow below `share` of both its seller's and buyer's totals.

    A flow's taxes and margins are removed with it. The largest flow of each seller and of each
    buyer stays, and so does every purchase that emits CO2. The result must be rebalanced.
    """
    sales, spending, imports = world.sales[:, None], world.spending[None], world.imports[:, None]
    domestic = _kept(world.domestic, share, sales, spending, (1, 0)) | (world.co2_domestic != 0)
    imported = _kept(world.imported, share, imports, spending, (1, 0)) | (world.co2_imported != 0)
    traded = _kept(world.exports, share, world.sales[:, :, None], imports, (2, 1))
    kept = {
        **dict.fromkeys(("domestic", "domestic_tax"), domestic),
        **dict.fromkeys(("imported", "imported_tax"), imported),
        **dict.fromkeys(("exports", "export_tax", "tariff", "margins"), traded),
    }
    changes = {name: getattr(world, name) * mask for name, mask in kept.items()}
    if (origins := fitting(world)) is not None:
        cells = origins.tocoo()
        source, good = np.divmod(cells.row, len(world.goods))
        to, user = np.divmod(cells.col, len(world.users))
        # A user's import from one partner is dropped only if the user's total import of the good
        # and the bilateral trade in the good are both tiny.
        stays = imported[good, user, to] | traded[good, source, to]
        origins = sparse.csr_array((cells.data * stays, cells.coords), shape=cells.shape)
        origins.eliminate_zeros()
        changes |= {"imported": by_user(world, origins), "exports": by_partner(world, origins)}
    return replace(world, user_origins=origins, **changes)


def _kept(
    flows: Array, share: float, seller: Array, buyer: Array, axes: tuple[int, int]
) -> NDArray[np.bool_]:
    size = np.abs(flows)
    kept = (size == 0) | (size >= share * np.minimum(np.abs(seller), np.abs(buyer)))
    for axis in axes:
        kept |= size == size.max(axis=axis, keepdims=True)
    return kept
