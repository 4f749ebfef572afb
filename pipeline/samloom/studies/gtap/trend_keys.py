"""The keys that select cells of an exogenous variable, and the keys of a dynamic baseline."""

import re
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from samloom.core.keys import Keys, either_form
from samloom.core.plausible import plausible
from samloom.studies.components.growth import Growth, LevelsByYear
from samloom.transforms.shared.carbon_units import Year

Names = str | list[str]


def _for_all(value: Any) -> Any:
    """Convert a growth rate given for all regions or items to the table ``{"*": rate}``.

    A table by year counts as one rate. A table by name is returned unchanged.
    """
    is_table = isinstance(value, dict)
    by_year = is_table and value and all(re.fullmatch(r"\d{4}", str(key)) for key in value)
    return value if is_table and not by_year else {"*": value}


_ByRegion = Annotated[dict[str, Growth], BeforeValidator(_for_all)]
_ByItem = Annotated[dict[str, _ByRegion], BeforeValidator(_for_all)]
_Levels = dict[str, LevelsByYear]
_Percent = Annotated[float, Field(gt=-100)]
_PercentByYear = Annotated[dict[Year, _Percent], Field(min_length=1)]


class Cells(Keys):
    """A selection of cells of one of GTAP's exogenous variables.

    Attributes
    ----------
    variable
        GTAP's name for the variable, such as ``"tms"``. The variables and their indices are listed
        in docs/models/gtap.md#shocks.
    good
        The goods to change. Each index takes a name, a pattern or a list, and covers its whole set
        if it is omitted. Giving an index that the variable lacks is an error.
    activity
        The activities that make the good, or use the input.
    factor
        The factors.
    margin
        The margin services, such as shipping.
    region
        The regions, for a variable that is not bilateral.
    source
        The exporting regions.
    destination
        The importing regions.
    """

    variable: str
    good: Names | None = None
    activity: Names | None = None
    factor: Names | None = None
    margin: Names | None = None
    region: Names | None = None
    source: Names | None = None
    destination: Names | None = None


class Trend(Cells):
    """A yearly change in one of GTAP's exogenous variables, such as the efficiency of an input.

    Attributes
    ----------
    percent
        The annual change in per cent: one number, or a table by year.
    """

    percent: Annotated[float | dict[str, float], either_form(_Percent, _PercentByYear)]


class Levels(Keys):
    """Baseline paths in levels, by region and year, as in `usa = { 2011 = 312, 2030 = 355 }`.

    A path may be in any unit, and must span the years that are solved. Growth is constant between
    two of its years. A path replaces the region's growth rate.

    Attributes
    ----------
    population
        The number of people.
    labour
        The number of workers. The path applies to every type of labour.
    gdp
        Real GDP.
    """

    population: _Levels = Field(default_factory=dict)
    labour: _Levels = Field(default_factory=dict)
    gdp: _Levels = Field(default_factory=dict)


class Dynamics(Keys):
    """The keys of recursive dynamics.

    Rates are annual fractions. Each is one number, a list with a value for each year after the
    first, or a table by year that is interpolated.

    Attributes
    ----------
    years
        The number of years to solve. The first is the SAM's year, or 1 if the SAM has no year.
    population
        Population growth: a rate, or a table by region.
    labour_productivity
        The growth of labour productivity: a rate, or a table by region.
    supply
        The growth of the supply of factors other than capital: a rate, or a table by factor and
        optionally by region. By default labour grows with population, and other factors do not
        grow.
    productivity
        The growth of total factor productivity: a rate, or a table by activity and optionally by
        region.
    gdp_growth
        The target growth of real GDP in the baseline: a rate, or a table for some regions. A
        region's total factor productivity is calibrated to meet the target, and policy scenarios
        keep that productivity.
    levels
        Paths of population, labour and real GDP in levels, which replace their growth rates.
    trends
        Annual changes in any exogenous variable, in addition to the other keys of `dynamics`.
    discount_rate
        The real rate at which the equivalent variation is discounted to the first year.
    """

    years: int = Field(default=10, ge=2, le=200)
    population: _ByRegion = Field(default_factory=dict)
    labour_productivity: _ByRegion = Field(default_factory=dict)
    supply: _ByItem = Field(default_factory=dict)
    productivity: _ByItem = Field(default_factory=dict)
    gdp_growth: _ByRegion = Field(default_factory=dict)
    levels: Levels = Field(default_factory=Levels)
    trends: list[Trend] = Field(default_factory=list)
    discount_rate: Annotated[float, plausible(0.25)] = Field(default=0.04, ge=0, lt=1)
