"""The keys of the intertemporal model's file and of its scenarios."""

from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from samloom.core.keys import FOR_ALL, Keys
from samloom.core.plausible import plausible
from samloom.studies.components.carbon import CarbonPolicy
from samloom.studies.components.production import ByAccount, TreeKeys
from samloom.studies.standard.keys import TaxChange
from samloom.transforms.shared.carbon_units import MegatonsOfCO2
from samloom.transforms.shared.conventions import FinalImports

Share = Annotated[float, Field(gt=0, le=1)]


class Elasticities(Keys):
    """The elasticities outside the production tree.

    Attributes
    ----------
    armington
        The Armington elasticity between a domestic good and its imports: one number, or a table by
        good.
    transformation
        The elasticity of transformation between a good's domestic sales and its exports.
    make
        The elasticity of substitution among the producers of one good.
    consumption
        The elasticity of substitution among consumer goods.
    intertemporal
        The intertemporal elasticity of substitution.
    labour_supply
        The uncompensated elasticity of labour supply with respect to the real net wage.
    """

    armington: ByAccount
    transformation: ByAccount
    make: ByAccount
    consumption: NonNegativeFloat
    intertemporal: PositiveFloat
    labour_supply: float


class WageCurve(Keys):
    """The wage curve, along which the real wage falls as unemployment rises.

    Attributes
    ----------
    unemployment
        The base year's unemployment rate, as a fraction.
    elasticity
        γ, the elasticity of the real net wage with respect to the unemployment rate. It is
        negative.
    benefit
        The unemployment benefit, as a share of the base year's net wage.
    """

    unemployment: Annotated[float, plausible(0.5)] = Field(gt=0, lt=1)
    elasticity: float = Field(lt=0)
    benefit: float = Field(ge=0, le=1)


class Settings(Keys):
    """The keys of the model file. The shipped values are in models/intertemporal.toml.

    Attributes
    ----------
    periods
        The number of periods to solve. The first is the SAM's year. A warning is given if over 5%
        of an infinite path's present value lies beyond the last period.
    years_per_period
        The length of each period, in years.
    investment_lag
        When investment starts to yield. With ``"partial"``, part of the investment in a period of
        several years yields within that period. With ``"pure"``, as in the paper, none does: see
        docs/models/intertemporal.md#capital.
    rigid_capital
        The share of initial capital that is tied to the base year's input coefficients
        (putty-clay). It must be below 1.
    time_endowment
        The ratio of the household's time endowment to its labour supply. At 1 there is no leisure,
        and ``elasticities.labour_supply`` must be 0.
    labour_tax
        The base year's tax rate on labour income, as a fraction. By default it is measured from the
        SAM. The lump-sum transfer absorbs any difference.
    labour_market
        Whether the wage clears the labour market, or follows `wage_curve` with unemployment.
    wage_curve
        The wage curve, which is used only with ``labour_market = "wage-curve"``.
    elasticities
        The elasticities outside the production tree.
    production
        The producers' nest tree. With the shipped tree, name your energy goods as the ``members``
        of ``electric``, ``solid`` and ``liquid``.
    consumer_goods
        The composition of consumer goods. Each consumer good takes a share of households' purchases
        of each good, as in ``mobility = { oil = 0.8 }``. The remainder of a good is a separate
        consumer good.
    emissions, burners
        As for the standard model: see docs/reference/model-keys.md#standard.
    feedstocks
        For each fuel in `emissions`, the users that buy the fuel as a feedstock and do not burn it.
        The fuel's total emissions are spread over its other users.
    max_export_share, sector_imports, final_imports
        As for the standard model: see docs/reference/model-keys.md#standard.
    """

    periods: int = Field(ge=3, le=1000)
    years_per_period: int = Field(ge=1, le=20)
    investment_lag: Literal["partial", "pure"] = "partial"
    rigid_capital: float = Field(ge=0, lt=1)
    time_endowment: float = Field(ge=1)
    labour_tax: float | None = Field(default=None, gt=-1, lt=1)
    labour_market: Literal["competitive", "wage-curve"]
    wage_curve: WageCurve
    elasticities: Elasticities
    production: TreeKeys
    consumer_goods: dict[str, dict[str, Share]] = Field(default_factory=dict)
    emissions: dict[str, MegatonsOfCO2] = Field(default_factory=dict)
    burners: list[str] | None = Field(default=None, min_length=1)
    feedstocks: dict[str, list[str]] = Field(default_factory=dict)
    max_export_share: Share = 0.9
    sector_imports: Literal["competing", "inputs"] | None = None
    final_imports: FinalImports | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.time_endowment == 1 and self.elasticities.labour_supply != 0:
            raise ValueError("with a `time_endowment` of 1, `labour_supply` must be 0")
        if self.feedstocks and not self.emissions:
            raise ValueError("`feedstocks` can be used only with `emissions`")
        return self


class Policy(CarbonPolicy):
    """A scenario, which is foreseen from the first period and is in force from `start`.

    Attributes
    ----------
    start
        The year from which the policy is in force. The policy is foreseen from the first period.
        With no timing keys, the start is the base year, or the earliest year in their tables if the
        carbon tax and the cap are given only as tables.
    taxes
        Changes in tax rates. For ``tax = "income"``, `accounts` is ``"role:labour"`` or
        ``"role:capital"``, or is omitted to change both.
    vat
        A value-added tax on consumer goods: one rate, or a table by consumer good such as ``{ "*" =
        0.05, food = 0 }``. It falls on the whole price, including the SAM's taxes and any carbon
        price.
    recycling
        The revenue recycling that balances the government's budget: a lump sum, or one change in
        the tax rate on labour income for all periods from `start`.
    initial_capital
        A multiplier on the first period's capital stock, both rigid and mobile.
    """

    taxes: list[TaxChange] = Field(default_factory=list)
    vat: Annotated[dict[str, Annotated[float, Field(gt=-1), plausible(0.999)]], FOR_ALL] = Field(
        default_factory=dict
    )
    recycling: Literal["lump-sum", "labour-tax"] = "lump-sum"
    initial_capital: PositiveFloat = 1.0

    @model_validator(mode="after")
    def _for_all_users(self) -> Self:
        if any(tax.users is not None for tax in self.taxes):
            raise ValueError("this model has no tax by `users`; for consumers alone, use `vat`")
        return self

    def has_untimed_keys(self) -> bool:
        return self.prices_carbon() or bool(self.vat) or self.initial_capital != 1
