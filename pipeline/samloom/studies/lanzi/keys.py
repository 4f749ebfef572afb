"""The keys of the Lanzi model's file and scenarios. Defaults are the paper's where it gives any."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, NonNegativeFloat, model_validator

from samloom.core.keys import FOR_ALL, Keys
from samloom.core.plausible import plausible
from samloom.studies.components.production import ByAccount
from samloom.studies.framework.scenario import Scenario
from samloom.transforms.shared.carbon_units import in_megatons

Capital = Literal["malleable", "specific"]

_Share = Annotated[float, Field(ge=0, le=1)]
_Rates = Annotated[dict[str, Annotated[float, Field(gt=-1), plausible(0.2)]], FOR_ALL]


class LanziElasticities(Keys):
    """The elasticities of substitution of the paper's Figure 1.

    Attributes
    ----------
    fixed_factor
        The elasticity between a sector's immobile resources and land, and all its other inputs.
    energy_sectors
        The elasticity among value added, energy and materials, in a sector that mainly makes fuels
        or electricity.
    other_sectors
        The elasticity among value added, energy and materials, in every other sector.
    value_added
        The elasticity among capital, labour and any other mobile factor.
    interfuel
        The elasticity among the fuels and electricity that a sector buys.
    interfuel_electricity
        The interfuel elasticity in a sector that mainly makes electricity. A sensitivity analysis
        varies it as part of `interfuel`.
    materials
        The elasticity among the non-energy goods that a sector buys.
    coverage
        The elasticity between the covered and uncovered use of one fuel, in a combustion sector.
    household
        The elasticity among the goods that households consume.
    domestic_imported
        The Armington elasticity between a user's domestic and imported purchases: one number, or a
        table by good. An omitted good has the data's value, or else an assumed 3.
    among_imports
        The Armington elasticity among import sources, each with its margins in fixed proportion:
        one number, or a table by good. An omitted good has the data's value, or else an assumed 6.
    """

    fixed_factor: NonNegativeFloat = 0.3
    energy_sectors: NonNegativeFloat = 0.4
    other_sectors: NonNegativeFloat = 0.8
    value_added: NonNegativeFloat = 1.0
    interfuel: NonNegativeFloat = 0.5
    interfuel_electricity: NonNegativeFloat = 1.0
    materials: NonNegativeFloat = 0.0
    coverage: NonNegativeFloat = 0.5
    household: NonNegativeFloat = 0.5
    domestic_imported: ByAccount = Field(default_factory=dict)
    among_imports: ByAccount = Field(default_factory=dict)


class Baseline(Keys):
    """Baseline growth, which multiplies each region's endowments by (1 + `growth`) ** `years`.

    Attributes
    ----------
    growth
        The annual growth of factors and of government purchases, as a fraction: one number, or a
        table by region. An omitted region does not grow.
    factor_growth
        Growth rates that override `growth` for some factors, each one number or a table by region,
        as in ``{ "role:resource" = 0 }``.
    years
        The number of years of growth after the SAM's year.
    """

    growth: _Rates = Field(default_factory=dict)
    factor_growth: dict[str, _Rates] = Field(default_factory=dict)
    years: float = Field(default=1.0, ge=0, le=200)


class Settings(Keys):
    """The keys of the model file.

    Attributes
    ----------
    trading
        The regions that share the cap and trade permits. By default all regions do.
    electricity
        The goods that are electricity. If this key is omitted, the energy nests hold only fuels,
        with a warning.
    numeraire
        The region whose consumption good is the numeraire. By default it is the region with the
        largest consumption.
    baseline
        The growth from the SAM's year to the year of the policy.
    elasticities
        The elasticities of substitution. The defaults are from the paper's Figure 1. Each key is
        also the name of a nest that a sensitivity analysis can vary.
    """

    trading: list[str] | None = Field(default=None, min_length=1)
    electricity: list[str] = Field(default_factory=list)
    numeraire: str | None = None
    baseline: Baseline = Baseline()
    elasticities: LanziElasticities = LanziElasticities()


class Coefficients(Keys):
    """The coefficients of one economy in the analytical model.

    Attributes
    ----------
    theta_d, theta_c
        θ, pollution's share of costs in the dirty and in the clean industry.
    lambda
        λ, the dirty industry's share of capital.
    gamma
        γ, the dirty industry's share of pollution.
    phi
        φ, the dirty good's share of households' spending.
    """

    theta_d: _Share
    theta_c: _Share
    lambda_: _Share = Field(alias="lambda")
    gamma: _Share
    phi: _Share


class MonteCarlo(Keys):
    """A Monte Carlo analysis, with independent uniform draws of the four elasticities.

    Attributes
    ----------
    draws
        The number of draws.
    seed
        The random seed. With one seed, all regions and both capital regimes get the same draws.
    sigma_u, sigma_c, sigma_d, eta
        The range of the elasticity, as ``[lowest, highest]``.
    """

    draws: int = Field(default=1000, ge=2, le=100_000)
    seed: int = Field(default=0, ge=0)
    sigma_u: tuple[NonNegativeFloat, NonNegativeFloat] = (0.0, 1.0)
    sigma_c: tuple[NonNegativeFloat, NonNegativeFloat] = (0.0, 1.0)
    sigma_d: tuple[NonNegativeFloat, NonNegativeFloat] = (0.0, 1.0)
    eta: tuple[NonNegativeFloat, NonNegativeFloat] = (0.0, 6.0)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if any(low > high for low, high in (self.sigma_u, self.sigma_c, self.sigma_d, self.eta)):
            raise ValueError("write each range as [lowest, highest]")
        return self


class Analytical(Keys):
    """The keys of the analytical two-sector model.

    Attributes
    ----------
    coefficients
        The economies to solve: the bundle's regions, whose coefficients come from the step
        ``combustion``, or those of the paper's Table A.3.
    economies
        Your own economies, by name, to solve in place of `coefficients`.
    tax
        τ, the tax on the dirty industry's pollution, as a fraction of its price.
    sigma_u
        σ_U, the household's elasticity of substitution between the two goods. The defaults of
        `sigma_u` and `sigma_d` were chosen because they reproduce the paper's Table 8. The paper's
        text states them the other way round.
    sigma_c
        σ_C, the elasticity of substitution between capital and pollution in the clean industry.
    sigma_d
        σ_D, the elasticity of substitution between capital and pollution in the dirty industry.
    eta
        η, the price elasticity of the supply of the polluting input.
    damage
        δζ, the damage from pollution as a share of income.
    monte_carlo
        Draws the four elasticities uniformly and independently, in place of their fixed values.
    """

    coefficients: Literal["bundle", "table-a3"] = "bundle"
    economies: dict[str, Coefficients] = Field(default_factory=dict)
    tax: float = Field(default=0.1, gt=-1)
    sigma_u: NonNegativeFloat = 0.4
    sigma_c: NonNegativeFloat = 0.6
    sigma_d: NonNegativeFloat = 0.2
    eta: NonNegativeFloat = 4.0
    damage: NonNegativeFloat = 0.0
    monte_carlo: MonteCarlo | None = None

    @model_validator(mode="after")
    def _no_idle_key(self) -> Self:
        given = self.model_fields_set
        if self.economies and "coefficients" in given:
            raise ValueError("give either `coefficients` or `economies`")
        if self.monte_carlo and given & {"sigma_u", "sigma_c", "sigma_d", "eta"}:
            raise ValueError("`monte_carlo` draws the elasticities: give their ranges inside it")
        return self


class Comparison(Keys):
    """The model keys in which a comparison baseline differs from this scenario's baseline.

    Attributes
    ----------
    elasticities
        The elasticities that differ. The others keep this scenario's values, not the defaults.
    baseline
        The growth keys that differ. The others keep this scenario's values.
    """

    elasticities: LanziElasticities = LanziElasticities()
    baseline: Baseline = Baseline()

    def overrides(self) -> dict[str, Any]:
        return self.model_dump(exclude_unset=True)


class Policy(Scenario):
    """A scenario. With no cap, `compare_with` or `analytical`, the scenario is the baseline.

    Attributes
    ----------
    capital
        Whether capital is ``"malleable"`` and moves between a region's sectors, or ``"specific"``
        so that each sector keeps its baseline capital.
    abatement
        The cut in covered CO2, as a share of the baseline: one number, or a table by trading
        region. With neither `abatement` nor `allocations`, there is no cap.
    allocations
        Permits by trading region, in megatons of CO2 or as text with its own unit: see
        docs/how-to/satellites.md#units-of-carbon. For these regions they replace `abatement`.
    compare_with
        The model keys that define a different baseline. That baseline then sets the cap and any
        specific capital, and changes are measured from it, with a warning. With no cap, the result
        is the difference between the two baselines.
    analytical
        Solves the two-sector model in place of the multi-region model: see
        docs/models/lanzi.md#the-analytical-model. It can be combined with `capital`, but not with a
        cap, ``model`` or ``sensitivity``.
    """

    capital: Capital = "malleable"
    abatement: Annotated[dict[str, Annotated[float, Field(le=1)]], FOR_ALL] = Field(
        default_factory=dict
    )
    allocations: Annotated[dict[str, NonNegativeFloat], in_megatons("CO2")] = Field(
        default_factory=dict
    )
    compare_with: Comparison | None = None
    analytical: Analytical | None = None

    @model_validator(mode="after")
    def _one_model(self) -> Self:
        if self.analytical and (self.abatement or self.allocations or self.model):
            raise ValueError("the analytical model has no `abatement`, `allocations` or `model`")
        if self.compare_with and (self.analytical or self.sensitivity):
            raise ValueError("`compare_with` cannot be combined with `analytical` or `sensitivity`")
        if self.analytical and self.sensitivity:
            raise ValueError("the analytical model has `monte_carlo` in place of `sensitivity`")
        return self
