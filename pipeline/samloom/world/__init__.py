"""Multi-region SAMs (worlds) as arrays, with their accounting identities and aggregation."""

from samloom.compat import match
from samloom.world.world import World

__all__ = ["World", "match"]
