"""Multi-region data: the array view of a world, its identities, and the files that it comes in."""

from samloom.compat import match
from samloom.world.world import World

__all__ = ["World", "match"]
