"""What the model calls its commodities, activities, consumers and parameters."""

from samloom.calibration.names import Family

PERMITS = "permits"
"""The commodity, and also the nest that joins it to a covered fuel."""

WORLD_GROWTH = "world growth"

sector = Family("sector {region} {activity}")
transport = Family("transport {margin}")
agent = Family("agent {region}")
allocation = Family("allocation {region}")

_GOOD, _IMPORTS = Family("good {region} {good}"), Family("imports {region} {good}")
_FACTOR = Family("factor {region} {factor}")
_FACTOR_IN = Family("factor {region} {factor} in {activity}")
_GROWTH, _GROWTH_OF = Family("growth {region}"), Family("growth {region} of {factor}")
_FINAL = _CONSUMPTION, _GOVERNMENT, _INVESTMENT = (
    Family("consumption {region}"),
    Family("government {region}"),
    Family("investment {region}"),
)
FINAL_GOODS = [family.name for family in _FINAL]


def good(region: str, code: str, imported: bool = False) -> str:
    """An imported good is also the activity that makes it from each partner's exports."""
    return (_IMPORTS if imported else _GOOD)(region, code)


def factor(region: str, code: str, sector: str = "") -> str:
    return _FACTOR_IN(region, code, sector) if sector else _FACTOR(region, code)


def final(region: str, use: str) -> str:
    """One of `FINAL_GOODS`: an activity, and the commodity that it makes."""
    return _FINAL[FINAL_GOODS.index(use)](region)


def users(region: str, sectors: tuple[str, ...]) -> list[str]:
    return [*(sector(region, code) for code in sectors), *(use(region) for use in _FINAL)]


def growth(region: str, factor: str = "") -> str:
    """The multiplier of a region's endowments, or of a `factor` that has a rate of its own."""
    return _GROWTH_OF(region, factor) if factor else _GROWTH(region)
