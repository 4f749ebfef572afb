"""What the model calls its commodities, activities, consumers and parameters."""

import numpy as np

from samloom.calibration.names import Family, Names
from samloom.world import World

PERMITS = "permits"
"""The commodity, and also the nest that joins it to a covered fuel."""

WORLD_GROWTH = "world growth"

sector = Family("sector {region} {activity}")
transport = Family("transport {margin}")
agent = Family("agent {region}")
allocation = Family("allocation {region}")

factor = Family("factor {region} {factor}")
factor_in = Family("factor {region} {factor} in {activity}")
growth = Family("growth {region}")
growth_of = Family("growth {region} of {factor}")  # For a factor that has a rate of its own.

_GOODS = _GOOD, _IMPORTS = Family("good {region} {good}"), Family("imports {region} {good}")
_FINAL = _CONSUMPTION, _GOVERNMENT, _INVESTMENT = (
    Family("consumption {region}"),
    Family("government {region}"),
    Family("investment {region}"),
)
FINAL_GOODS = [family.name for family in _FINAL]


def goods(world: World) -> Names:
    """[(domestic, imported), good, region]. An import is also the activity that makes it."""
    return np.array([family.over(world.regions, world.goods).T for family in _GOODS])


def factors(world: World) -> tuple[Names, Names]:
    """The markets [factor, 1, region] of what moves, and [factor, sector, region] of what stays."""
    moving = factor.over(world.regions, world.factors).T[:, None]
    staying = factor_in.over(world.regions, world.factors, world.activities)
    return moving, np.moveaxis(staying, 0, -1)


def finals(world: World) -> Names:
    """[final good, region]: an activity, and the commodity that it makes."""
    return np.array([family.over(world.regions) for family in _FINAL])


def users(world: World) -> Names:
    """[user, region]: the sectors, and then the final goods."""
    return np.vstack([sector.over(world.regions, world.activities).T, finals(world)])
