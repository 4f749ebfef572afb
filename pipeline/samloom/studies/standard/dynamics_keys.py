"""The keys of the standard model's recursive dynamics."""

from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from samloom.core.keys import FOR_ALL, Keys, either_form
from samloom.core.plausible import plausible
from samloom.studies.components.growth import LevelsByYear, Rate, rate_count_problem
from samloom.studies.components.production import ByAccount
from samloom.studies.standard.keys import Accounts
from samloom.transforms.shared.carbon_units import Year

Shares = Annotated[dict[str, Annotated[float, Field(ge=0, lt=1), plausible(0.5)]], FOR_ALL]
_Rates = Annotated[dict[str, Rate], FOR_ALL]
_ByYear = Annotated[dict[Year, Rate], Field(min_length=1)]
_People = Annotated[float, Field(gt=-1, lt=1), plausible(0.06)]
_EachYear = Annotated[list[Rate], BeforeValidator(lambda v: v if isinstance(v, list) else [v])]


class Levels(Keys):
    """Paths of levels by year, in any unit, as in `population = { 2020 = 53.8, 2030 = 66.4 }`.

    A path replaces the corresponding growth rate, and must span the years that are solved. Growth
    is constant between two of its years.

    Attributes
    ----------
    population
        The number of people.
    gdp
        Real GDP.
    """

    population: LevelsByYear | None = None
    gdp: LevelsByYear | None = None


class Dynamics(Keys):
    """The keys of recursive dynamics. Rates are fractions per year.

    The trend is population times labour productivity.

    Attributes
    ----------
    years
        The number of years to solve. The first is the SAM's year, or 1 if the SAM has no year.
    population
        The growth of population: one rate, or a table by year that is interpolated.
    labour_productivity
        The growth of labour productivity: one rate, or a table by year that is interpolated. With
        `population` it sets the trend, at which everything that the closure fixes grows.
    supply
        The growth of factors that do not accumulate: one rate, or a table by factor. By default,
        labour grows with population, and other factors, including land, grow with the trend.
    productivity
        The growth of total factor productivity: one rate, or a table by activity.
    efficiency
        The growth of input efficiency, as a table by good or factor: `{ coal = 0.01 }`. It applies
        to industries, households and government, unless the entry is a table by user. Emissions
        fall with the fuel that is saved.
    gdp_growth
        The growth of real GDP in the baseline: one rate, one for each year after the first, or a
        table by year. Total factor productivity is calibrated to meet it, and policy scenarios keep
        that productivity.
    levels
        Paths of population and real GDP, in place of their rates.
    accumulating
        The factors that accumulate through investment.
    depreciation
        The annual depreciation rate: one rate, or a table by factor.
    interest_rate
        The baseline's real interest rate in its first year.
    investment_elasticity
        The elasticity of investment in a stock to the ratio of its rent to its user cost: one
        number, or a table by factor.
    public
        The activities whose investment grows with the trend, whatever they earn. It needs
        sector-specific capital.
    discount_rate
        The real rate at which welfare is discounted to the first year. If it is left out, it is the
        `interest_rate`.
    """

    years: int = Field(default=10, ge=2, le=200)
    population: Annotated[float | dict[str, float], either_form(_People, _ByYear)] = 0.0
    labour_productivity: Annotated[float | dict[str, float], either_form(Rate, _ByYear)] = 0.0
    supply: _Rates = Field(default_factory=dict)
    productivity: _Rates = Field(default_factory=dict)
    efficiency: dict[
        str, Annotated[float | dict[str, float], either_form(Rate, dict[str, Rate])]
    ] = Field(default_factory=dict)
    gdp_growth: Annotated[
        list[float] | dict[str, float] | None, either_form(_EachYear | None, _ByYear)
    ] = None
    levels: Levels = Field(default_factory=Levels)
    accumulating: Accounts = "role:capital"
    depreciation: Shares = Field(default={"*": 0.05})
    interest_rate: Annotated[float, plausible(0.25)] = Field(default=0.04, gt=0, lt=1)
    investment_elasticity: ByAccount = Field(default={"*": 2.0})
    public: Accounts | None = None
    discount_rate: Annotated[float | None, plausible(0.25)] = Field(default=None, ge=0, lt=1)

    @model_validator(mode="after")
    def _consistent_growth(self) -> Self:
        rates = self.gdp_growth
        if isinstance(rates, list) and (problem := rate_count_problem(rates, self.years)):
            raise ValueError(f"`gdp_growth` {problem}")
        if (self.levels.population and self.population) or (self.levels.gdp and self.gdp_growth):
            raise ValueError("give a rate of growth or its path of `levels`, not both")
        return self
