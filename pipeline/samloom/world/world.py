"""The `World`: a multi-region SAM as arrays, from which models are calibrated."""

from typing import Self

from samloom.accounts import Sam
from samloom.world.arrays import WorldArrays
from samloom.world.from_sam import arrays_of
from samloom.world.to_sam import sam_of


class World(WorldArrays):
    """A multi-region SAM as arrays, with conversions from and to a `Sam`."""

    @classmethod
    def from_sam(cls, sam: Sam, *, tolerance: float = 1e-8) -> Self:
        """Return a SAM's arrays. Partners' records of trade must agree within `tolerance`."""
        return cls(**arrays_of(sam, tolerance))

    def to_sam(self, like: Sam | None = None) -> Sam:
        """Return the multi-region SAM, with the units, year, notes and other tables of `like`."""
        return sam_of(self, like)
