"""The names of the Lanzi model's commodities, activities, consumers and parameters."""

import numpy as np

from samloom.calibration.names import Family, Names
from samloom.world import World

PERMITS = "permits"
"""The name of the permit commodity, and of the nest that combines permits with a covered fuel."""

WORLD_GROWTH = "world growth"

sector = Family("sector {region} {activity}")
transport = Family("transport {margin}")
agent = Family("agent {region}")
allocation = Family("allocation {region}")

factor = Family("factor {region} {factor}")
factor_in = Family("factor {region} {factor} in {activity}")
growth = Family("growth {region}")
# These names are for factors whose growth rate differs from their region's.
growth_of = Family("growth {region} of {factor}")

_GOODS = _GOOD, _IMPORTS = Family("good {region} {good}"), Family("imports {region} {good}")
_FINAL = _CONSUMPTION, _GOVERNMENT, _INVESTMENT = (
    Family("consumption {region}"),
    Family("government {region}"),
    Family("investment {region}"),
)
FINAL_GOODS = [family.name for family in _FINAL]


def goods(world: World) -> Names:
    """Return the goods' names, indexed [(domestic, imported), good, region].

    An import has the same name as the activity that supplies it.
    """
    return np.array([family.over(world.regions, world.goods).T for family in _GOODS])


def factors(world: World) -> tuple[Names, Names]:
    """Return the names of the factor markets, for mobile and for sector-specific factors.

    The arrays are indexed [factor, 1, region] and [factor, sector, region].
    """
    moving = factor.over(world.regions, world.factors).T[:, None]
    staying = factor_in.over(world.regions, world.factors, world.activities)
    return moving, np.moveaxis(staying, 0, -1)


def finals(world: World) -> Names:
    """Return the final goods' names, indexed [final good, region]. Each also names its activity."""
    return np.array([family.over(world.regions) for family in _FINAL])


def users(world: World) -> Names:
    """Return the users' names, indexed [user, region]: the sectors, followed by the final goods."""
    return np.vstack([sector.over(world.regions, world.activities).T, finals(world)])
