"""The keys of the Sue Wing model's file."""

from typing import Literal

from pydantic import Field, NonNegativeFloat, PositiveFloat

from samloom.core.keys import Keys
from samloom.studies.components.production import ByAccount
from samloom.transforms.shared.conventions import SectorImports


class Production(Keys):
    """The producers' elasticities, by sector. Each key is also the name of its nest.

    Attributes
    ----------
    knowledge
        σ_H, the elasticity of substitution between knowledge and all other inputs.
    resource
        σ_F, the elasticity between a natural resource and the remaining inputs.
    inputs
        σ_Q, the elasticity between value added and intermediate inputs.
    value_added
        σ_KL, the elasticity between labour and capital.
    intermediates
        σ_EM, the elasticity between energy and materials.
    energy
        σ_E, the elasticity among the energy goods.
    materials
        σ_M, the elasticity among the non-energy goods.
    imports
        σ_A, the Armington elasticity between a good's domestic sales and its imports.
    exports
        σ_T, the elasticity of transformation between a good's domestic sales and its exports.
    """

    knowledge: ByAccount
    resource: ByAccount
    inputs: ByAccount
    value_added: ByAccount
    intermediates: ByAccount
    energy: ByAccount
    materials: ByAccount
    imports: ByAccount
    exports: ByAccount


class Demand(Keys):
    """The representative agent's elasticities of substitution. Each key also names its nest.

    Attributes
    ----------
    utility
        The elasticity between consumption and saving.
    saving
        σ_S, the elasticity between investment and R&D.
    consumption
        The elasticity among the goods that households buy and the public good.
    government
        The elasticity among the inputs of the public good.
    investment
        The elasticity among the inputs of investment.
    research
        The elasticity among the inputs of R&D.
    """

    utility: NonNegativeFloat
    saving: NonNegativeFloat
    consumption: NonNegativeFloat
    government: NonNegativeFloat
    investment: NonNegativeFloat
    research: NonNegativeFloat


class Supply(Keys):
    """The response of labour and natural resources to their real prices.

    Attributes
    ----------
    labour
        η_L, the elasticity of labour supply.
    resources
        η_F, the elasticity of supply of a natural resource: one number, or a table by the sector
        that uses the resource.
    resource_price
        Whether a resource's supply responds to its rent, or to the price of its sector's output.
        The default is the paper's equation (A-24) as printed. ``"output"`` was found by trial
        against the paper's figures: see docs/replications.md#sue-wing.
    """

    labour: NonNegativeFloat
    resources: ByAccount
    resource_price: Literal["rent", "output"] = "rent"


class Settings(Keys):
    """The keys of the model file. The shipped values are in models/sue-wing.toml.

    Attributes
    ----------
    periods
        The number of periods to solve. The first is the SAM's year.
    step
        The length of each period, in years.
    energy
        The goods of the energy nest. All others are materials.
    exajoules
        Primary energy in the first period, by good or activity. Energy moves with a good's domestic
        use, or with an activity's output. If this key is omitted, the results have no ``energy``.
    trade
        The trade closure. With ``"shares"``, as in the paper, each good's imports and exports are
        fixed shares of its domestic supply. With ``"prices"``, world prices and the deficit in
        foreign currency are fixed.
    production
        The producers' elasticities, each one number or a table by sector with ``"*"`` for the rest.
        The shipped values are from the paper's Table 5.
    demand
        The representative agent's elasticities of substitution.
    supply
        The response of labour and natural resources to their real prices.
    sector_imports
        As for the standard model: see docs/reference/model-keys.md#standard.
    """

    periods: int = Field(ge=1, le=500)
    step: int = Field(ge=1, le=50)
    energy: list[str]
    exajoules: dict[str, PositiveFloat] = Field(default_factory=dict)
    trade: Literal["shares", "prices"]
    production: Production
    demand: Demand
    supply: Supply
    sector_imports: SectorImports | None = None
