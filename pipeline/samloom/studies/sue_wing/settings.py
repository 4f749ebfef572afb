"""The keys of the model file."""

from typing import Literal

from pydantic import Field, NonNegativeFloat, PositiveFloat

from samloom.core.keys import Keys
from samloom.studies.components.production import ByAccount
from samloom.transforms.shared.conventions import SectorImports


class Production(Keys):
    """Elasticities by sector. Each key is also the name of its nest.

    Attributes
    ----------
    knowledge
        σ_H, between knowledge and all other inputs. The shipped file has 1.
    resource
        σ_F, between a natural resource and the remaining inputs. The shipped file has 0.
    inputs
        σ_Q, between value added and intermediates. The shipped file has 0.7.
    value_added
        σ_KL, between labour and capital.
    intermediates
        σ_EM, between energy and materials. The shipped file has 0.7.
    energy
        σ_E, among the energy goods.
    materials
        σ_M, among all other goods. The shipped file has 0.6.
    imports
        σ_A, between a good's home sales and its imports.
    exports
        σ_T, of transformation between its home sales and its exports. The shipped file has 1.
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
    """The agent's elasticities. Each key is also the name of its nest.

    Attributes
    ----------
    utility
        Between consumption and saving.
    saving
        σ_S, between investment and R&D.
    consumption
        Among the goods that households buy, and the public good.
    government
        Among the inputs of the public good.
    investment
        Among the inputs of investment.
    research
        Among the inputs of R&D.
    """

    utility: NonNegativeFloat
    saving: NonNegativeFloat
    consumption: NonNegativeFloat
    government: NonNegativeFloat
    investment: NonNegativeFloat
    research: NonNegativeFloat


class Supply(Keys):
    """How labour and natural resources follow their real prices.

    Attributes
    ----------
    labour
        η_L, the elasticity of labour supply. The shipped file has 2.
    resources
        η_F, that of a natural resource: one number, or a table by the sector that uses it.
    resource_price
        Whether a resource's supply follows its own rent, or the price of its sector's output. The
        default is the paper's (A-24) as printed. The other was found by trial against the paper's
        figures: see docs/replications.md#sue-wing.
    """

    labour: NonNegativeFloat
    resources: ByAccount
    resource_price: Literal["rent", "output"] = "rent"


class Settings(Keys):
    """The keys of the model file.

    Attributes
    ----------
    periods
        How many periods are solved. The first is the SAM's year. The shipped file has 21.
    step
        The years in each period. The shipped file has 5.
    energy
        The goods of the energy nest. All others are materials.
    exajoules
        Primary energy in the first period, by good or activity. It moves with a good's home use, or
        with an activity's output. If it is left out, the results have no ``energy``.
    trade
        With ``"shares"``, as in the paper and the shipped file, each good's imports and exports are
        fixed shares of its home supply. With ``"prices"``, world prices and the deficit in foreign
        currency are fixed.
    production
        Elasticities, each one number or a table by sector with ``"*"`` for the rest. The shipped
        file has those of the paper's Table 5.
    demand
        The agent's elasticities of substitution. The shipped file has 1 for each.
    supply
        How labour and natural resources follow their real prices.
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
