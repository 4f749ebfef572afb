"""The keys of the Bovenberg model's file and of its scenarios."""

from typing import Annotated, Literal, Self, get_args

from pydantic import Field, NonNegativeFloat, model_validator

from samloom.core.keys import Keys
from samloom.errors import listing
from samloom.studies.framework.scenario import Scenario

Sector = Literal["fuel", "polluting", "clean"]
Instrument = Literal["emissions-tax", "fuel-tax", "performance-standard", "technology-mandate"]
Compensation = Literal["none", "credits", "tax-cuts"]

SECTORS: tuple[Sector, ...] = get_args(Sector)
INSTRUMENTS: tuple[Instrument, ...] = get_args(Instrument)
COMPENSATIONS: tuple[Compensation, ...] = get_args(Compensation)

Share = Annotated[float, Field(ge=0, lt=1)]


class Collapse(Keys):
    """How a SAM is collapsed to three sectors. An omitted share or tax is measured from the SAM.

    Attributes
    ----------
    fuel
        The industries or products that supply fuel. This key is required, unless the SAM's only
        sectors are ``fuel``, ``polluting`` and ``clean``.
    polluting
        The industries or products that burn the fuel and are regulated. This key is required
        whenever `fuel` is. All other industries are clean.
    capital_share
        Capital's share of factor payments in each of the sectors ``fuel``, ``polluting`` and
        ``clean``. An omitted share is measured from the SAM. A SAM with no capital, or with factors
        that have no role, needs all three shares.
    factor_tax
        T, the benchmark tax rate on labour and capital, as a fraction. By default it is measured
        from the SAM.
    """

    fuel: list[str] = Field(default_factory=list)
    polluting: list[str] = Field(default_factory=list)
    capital_share: dict[Sector, Share] = Field(default_factory=dict)
    factor_tax: Share | None = None

    @model_validator(mode="after")
    def _apart(self) -> Self:
        if both := [name for name in self.fuel if name in self.polluting]:
            raise ValueError(f"{listing(both)} is listed under both `fuel` and `polluting`")
        return self


class Elasticities(Keys):
    """The elasticities of substitution and transformation. Each key is also the name of its nest.

    Attributes
    ----------
    fuel
        σx, the elasticity between labour and capital in the fuel sector.
    clean
        σc, the elasticity between labour and capital in the clean sector.
    polluting
        σy, the elasticity between labour and the capital-fuel composite in the polluting sector.
    capital_fuel
        σv, the elasticity between capital and fuel in the polluting sector.
    capital_mobility
        η, the elasticity of transformation of capital between sectors. At 0, capital is immobile.
    utility
        σu, the elasticity between goods and the factors that the household does not supply.
    goods
        σg, the elasticity between the polluting good and the clean good.
    leisure
        σz, the elasticity between leisure and the capital that the household does not supply.
    """

    fuel: NonNegativeFloat
    clean: NonNegativeFloat
    polluting: NonNegativeFloat
    capital_fuel: NonNegativeFloat
    capital_mobility: NonNegativeFloat
    utility: NonNegativeFloat
    goods: NonNegativeFloat
    leisure: NonNegativeFloat


class Potential(Keys):
    """The household's endowments, as multiples of its benchmark factor supplies.

    Attributes
    ----------
    labour
        L̄, the time endowment. At 1 there is no leisure.
    capital
        K̄, the capital endowment.
    """

    labour: float = Field(ge=1)
    capital: float = Field(ge=1)


class EndOfPipe(Keys):
    """The end-of-pipe abatement technology.

    Emissions per unit of fuel are (1 + beta a^rho)^(-1/rho), where a is the spending on treatment.

    Attributes
    ----------
    beta
        β, the effectiveness of treatment. At 0, treatment has no effect.
    rho
        ρ, the curvature of the treatment function, from 0.05 to 0.95.
    """

    beta: NonNegativeFloat
    rho: float = Field(ge=0.05, le=0.95)


class Settings(Keys):
    """The keys of the model file.

    Attributes
    ----------
    collapse
        How the SAM is collapsed to three sectors: see
        docs/models/bovenberg.md#from-a-sam-to-three-sectors. A scenario's ``model`` cannot change
        this key.
    elasticities
        The elasticities of substitution and transformation. The values in models/bovenberg.toml are
        all assumed. Each key is also the name of a nest that a sensitivity analysis can vary.
    potential
        The household's endowments, as multiples of its benchmark factor supplies.
    end_of_pipe
        The end-of-pipe abatement technology. Spending an amount a of goods on each unit of fuel
        leaves the share (1 + β a^ρ)^(−1/ρ) of its emissions.
    """

    collapse: Collapse = Collapse()
    elasticities: Elasticities
    potential: Potential
    end_of_pipe: EndOfPipe


class Policy(Scenario):
    """A scenario: an instrument, its abatement target, and the compensation of industry.

    Attributes
    ----------
    instrument
        The policy instrument that cuts emissions: see
        docs/models/bovenberg.md#the-four-instruments.
    compensation
        How the real profits of the fuel and polluting industries are maintained: not at all, by
        lump-sum credits, or by cuts in the tax on their capital.
    abatement
        The target, as a share of unregulated emissions: 0.3 is a cut of 30%.
    factor_tax
        A pre-existing tax rate on labour and capital that replaces the benchmark rate. The
        unregulated economy is first solved at this rate, and gives the emissions, transfer, profits
        and utility that the policy is measured against.
    """

    instrument: Instrument = "emissions-tax"
    compensation: Compensation = "none"
    abatement: Share = 0.0
    factor_tax: Share | None = None

    @model_validator(mode="after")
    def _same_sam(self) -> Self:
        if "collapse" in self.model:
            raise ValueError(
                "`model.collapse` would change the bundle's SAM: set it under [model] in the "
                "recipe, or for another prior tax use the scenario's own `factor_tax`"
            )
        return self
