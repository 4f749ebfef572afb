"""Remove the rounding gaps of a multi-region SAM exactly, in all regions at once.

Whole columns are scaled by the factors that solve the world's Leontief system for the given final
demand. One region's exports stay its partner's imports, and world saving equals world investment.
"""

from typing import Annotated

import numpy as np
from pydantic import Field, PositiveFloat

from samloom.accounts import Sam
from samloom.core.keys import checked
from samloom.world import World
from samloom.world.closing import closed
from samloom.world.filtering import without_tiny
from samloom.world.identities import gaps, require

_FLOWS = ("domestic", "imported", "exports")


@checked
def close_world(
    sam: Sam,
    *,
    tolerance: PositiveFloat = 1e-4,
    drop_below: Annotated[float, Field(ge=0, le=0.01)] = 0.0,
) -> Sam:
    """Remove the rounding gaps of a multi-region SAM, keeping trade consistent between partners.

    Whole columns are scaled, and a note says where GDP moved most. See docs/how-to/multi-region.md.

    Parameters
    ----------
    sam
        A multi-region SAM with bilateral trade.
    tolerance
        The largest gap that counts as rounding, as a share of the total in which it occurs. A
        larger gap is refused as a real imbalance.
    drop_below
        First drop each purchase or trade flow that is below this share of the totals of both its
        seller and its buyer. The share may be 0.01 at most. The largest flow of each seller and
        buyer stays, and so do purchases that emit CO2.

    Examples
    --------
    >>> from samloom.sources import synthetic_world
    >>> from samloom.transforms.close_world import close_world
    >>> sam = synthetic_world.read(regions=2)
    >>> new = close_world(sam, drop_below=0.01)
    >>> len(sam.cells), len(new.cells)
    (1598, 1390)
    >>> bool(new.totals()["gap"].abs().max() < 1e-9)
    True
    """
    before = World.from_sam(sam, tolerance=tolerance)
    worst = require(gaps(before), tolerance)
    if worst < 1e-13 and not drop_below:
        return before.to_sam(sam)
    after = closed(without_tiny(before, drop_below) if drop_below else before)
    moved = np.abs(after.gdp - before.gdp) / np.maximum(np.abs(before.gdp), np.finfo(float).tiny)
    text = (
        f"Gaps of up to {worst:.2g} of the account totals were closed by scaling columns. GDP "
        f"moved most in {before.regions[moved.argmax()]}, by a relative change of "
        f"{moved.max():.2g}."
    )
    new = after.to_sam(sam).with_note("info", text)
    lost = np.concatenate([getattr(before, name)[getattr(after, name) == 0] for name in _FLOWS])
    if count := np.count_nonzero(lost):
        why = "were tiny or had no supplier" if drop_below else "had no supplier or no buyer"
        text = f"{count} flows, worth {np.abs(lost).sum():.4g} in all, {why} and were dropped."
        new = new.with_note("assumption", text)
    return new
