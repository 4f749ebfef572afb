"""The keys of the standard model's file."""

from typing import Annotated, Any, Literal, Self

from pydantic import (
    Field,
    FiniteFloat,
    NonNegativeFloat,
    field_validator,
    model_validator,
)

from samloom.core.keys import FOR_ALL, Keys, either_form
from samloom.studies.components.production import ByAccount, TreeKeys
from samloom.studies.components.schemes.scenario import CarbonSettings
from samloom.studies.framework.parameter_files import ParameterFile
from samloom.studies.standard.dynamics_keys import Dynamics, Shares
from samloom.studies.standard.keys import Accounts, TaxChoice
from samloom.transforms.shared.carbon_units import MegatonsOfCO2
from samloom.transforms.shared.conventions import FinalImports

_Size = Annotated[FiniteFloat, Field(ge=0)]
_Entry = Annotated[_Size | dict[str, _Size], either_form(_Size, dict[str, _Size])]
ByPair = Annotated[dict[str, _Entry], FOR_ALL]
"""One number, or a table by account whose entries may be tables by a second account."""
_Amounts = Annotated[dict[str, float], FOR_ALL]
_Frisch = Annotated[FiniteFloat, Field(le=-1)]
_Budget = Literal["lump-sum", "income-tax", "saving", "consumption"]
_Labour = Literal["flexible-wage", "wage-floor", "wage-curve", "sector-specific"]
_Capital = Literal["mobile", "sluggish", "sector-specific"]


class Elasticities(Keys):
    """Elasticities outside the trees of production and consumption.

    Attributes
    ----------
    armington
        The elasticity of substitution between a good's domestic and imported varieties: one number,
        or a table by good.
    transformation
        The elasticity of transformation between domestic sales and exports: one number, or a table
        by good. With `exporters = "activities"`, a good's entry may be a table by maker.
    make
        The elasticity of substitution between the makers of one good: one number, or a table by
        good.
    government
        The elasticity of substitution among the goods that the government buys.
    investment
        The elasticity of substitution among the goods of fixed investment.
    export_demand
        The price elasticity of export demand, η: one number, or a table by good. The export price
        is the world price times (volume / benchmark volume)^(−1/η). A good with no elasticity sells
        at a fixed world price.
    capital_mobility
        The elasticity of transformation between the users of sluggish capital: one number, or a
        table by factor.
    product_mix
        The elasticity of transformation between an activity's products, which then have separate
        prices: one number, or a table by activity. At 0 the yields are fixed. An activity with no
        elasticity makes one homogeneous output, which can become any of its products.
    wage_curve
        The elasticity of the wage curve: the per cent by which the real wage falls when the
        unemployment rate rises by one per cent of itself. It is one number, or a table by type of
        labour.
    labour_supply
        The elasticity of labour supply to the real wage after income tax: one number, or a table by
        type of labour. The equivalent variation is then net of lost leisure. Labour with no
        elasticity is in fixed supply.
    supply
        The price elasticity of an activity's supply, as a table by activity. The activity's land
        and resources or, if it has none, its capital become a fixed factor. Substitution between
        that factor and the other inputs is calibrated to give this elasticity at the benchmark. At
        0, output is fixed.
    """

    armington: ByAccount
    transformation: ByPair
    make: ByAccount
    government: NonNegativeFloat
    investment: NonNegativeFloat
    export_demand: ByAccount = Field(default_factory=dict)
    capital_mobility: ByAccount = Field(default={"*": 1.0})
    product_mix: ByAccount = Field(default_factory=dict)
    wage_curve: ByAccount = Field(default={"*": 0.1})
    labour_supply: ByAccount = Field(default_factory=dict)
    supply: ByAccount = Field(default_factory=dict)

    @field_validator("export_demand")
    @classmethod
    def _slopes(cls, table: dict[str, float]) -> dict[str, float]:
        if not all(table.values()):
            raise ValueError("must be above 0; leave a good out to give it a fixed world price")
        return table

    @field_validator("wage_curve")
    @classmethod
    def _curves(cls, table: dict[str, float]) -> dict[str, float]:
        if not all(table.values()):
            raise ValueError('must be above 0; for a rigid real wage, use the closure "wage-floor"')
        return table


class TaxInstrument(TaxChoice):
    """The tax that adjusts to balance the government's budget.

    Attributes
    ----------
    by
        Whether the same number of percentage points is added to all the selected rates, or all are
        multiplied by the same factor.
    """

    by: Literal["add", "multiply"] = "add"


class Closure(Keys):
    """The closure: what adjusts to balance each budget and to clear each factor market.

    Attributes
    ----------
    government
        The instrument that balances the government's budget. `"lump-sum"`: a transfer to
        households, in proportion to their benchmark consumption. `"income-tax"`: the income tax
        rates of `institutions`, all by the same percentage points. `"saving"`: government saving.
        `"consumption"`: government consumption, with saving a fixed share of revenue. A table
        selects any other tax. See also `government_saving`.
    investment
        The saving-investment closure. `"fixed"`: the volume of investment is fixed, and the saving
        rates of `institutions` adjust. `"share-of-absorption"`: the same, but investment's share of
        domestic final demand is fixed. `"saving-driven"`: investment adjusts.
    foreign
        The external closure. `"fixed-saving"`: foreign saving is fixed in foreign currency, and the
        real exchange rate adjusts. `"fixed-exchange-rate"`: the real exchange rate is fixed, and
        foreign saving adjusts.
    labour
        The labour market closure: one choice, or a table by type of labour. `"flexible-wage"`:
        employment is fixed. `"wage-floor"`: the real wage cannot fall below its benchmark, and
        rises only at full employment. `"wage-curve"`: the real wage falls as unemployment rises.
        `"sector-specific"`: labour is immobile, and each industry has its own wage. See also
        `unemployment`.
    capital
        The closure for capital, land and resources: one choice, or a table by factor. `"mobile"`:
        each factor has one rent. `"sluggish"`: each user pays its own rent, and the factor moves
        towards higher rents with the elasticity `capital_mobility`. `"sector-specific"`: the factor
        is immobile.
    government_spending
        The measure of government consumption that is fixed: its volume, its value in units of the
        numeraire, or its share of domestic final demand.
    institutions
        The households and enterprises whose saving rates adjust. Under `government = "income-tax"`,
        their tax rates adjust too.
    saving_rates
        Whether saving rates adjust by the same percentage points, or in proportion.
    government_saving
        Whether exogenous government saving is fixed in ``"real"`` terms, deflated by consumer
        prices, or as a ``"value"`` in units of the numeraire, as in IFPRI's model.
    specific
        The activities in which each factor is sector-specific, as in ``{ land = ["rice", "jute"]
        }``. In other activities, the factor follows `labour` or `capital`.
    """

    government: Annotated[_Budget | TaxInstrument, either_form(_Budget, TaxInstrument)]
    investment: Literal["fixed", "saving-driven", "share-of-absorption"]
    foreign: Literal["fixed-saving", "fixed-exchange-rate"]
    labour: Annotated[_Labour | dict[str, _Labour], either_form(_Labour, dict[str, _Labour])]
    capital: Annotated[_Capital | dict[str, _Capital], either_form(_Capital, dict[str, _Capital])]
    government_spending: Literal["volume", "value", "share-of-absorption"] = "volume"
    institutions: Accounts = "kind:household"
    saving_rates: Literal["points", "proportional"] = "points"
    government_saving: Literal["real", "value"] = "real"
    specific: dict[str, Accounts] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _one_rule_for_spending(self) -> Self:
        if self.government == "consumption" and self.government_spending != "volume":
            raise ValueError(
                'government = "consumption" lets spending adjust, and government_spending = '
                f'"{self.government_spending}" fixes it. Set government_spending = "volume"'
            )
        return self


class LinearExpenditure(Keys):
    """The linear expenditure system (Stone-Geary demand), which has a subsistence basket.

    Attributes
    ----------
    frisch
        The Frisch parameter, which is minus total spending divided by spending above subsistence,
        and so −1 or less: one number, or a table by household.
    income_elasticity
        The income elasticities of demand: one number, or a table by good whose entries may be
        tables by household. They are rescaled to satisfy each household's budget (Engel
        aggregation).
    """

    frisch: Annotated[_Frisch | dict[str, _Frisch], either_form(_Frisch, dict[str, _Frisch])]
    income_elasticity: ByPair = Field(default={"*": 1.0})


class Margins(Keys):
    """The flows that bear trade and transport margins.

    Attributes
    ----------
    on
        `"sales"`: the composite of domestic sales and imports. `"home-and-imports"`: domestic sales
        and imports separately, in proportion to their values. `"all-flows"`: exports too, at the
        same rate. With the last two, the margins of an export account fall on exports.
    home
        The margin accounts that fall only on domestic sales.
    imports
        The margin accounts that fall only on imports.
    exports
        The margin accounts that fall only on exports.
    """

    on: Literal["sales", "home-and-imports", "all-flows"] = "sales"
    home: Accounts | None = None
    imports: Accounts | None = None
    exports: Accounts | None = None


class TaxBases(Keys):
    """The base of each tax rate: the price including the tax ("gross") or excluding it ("net").

    Attributes
    ----------
    product
        The base of product tax rates.
    production
        The base of production tax rates.
    export
        The base of export tax rates.
    """

    product: Literal["net", "gross"] = "net"
    production: Literal["net", "gross"] = "gross"
    export: Literal["net", "gross"] = "gross"


class Incomes(Keys):
    """The rules for saving, income taxes and transfers between institutions.

    Attributes
    ----------
    saving
        The income of which saving is a share. Disposable income is net of income tax and of a
        household's other payments to the government.
    transfers
        The income of which the transfers of households and enterprises are shares. With
        `"after-saving"`, enterprises have a saving rate; otherwise their saving is a residual.
    enterprise_tax
        Whether an enterprise's income tax falls on all its income, or only on its factor income.
    to_world
        The rule for payments abroad by households, enterprises and factors. `"mixed"`: households
        pay fixed sums, and the others pay shares of income. `"shares"`: all pay shares. `"netted"`:
        all pay fixed sums, which are deducted from income before any share is taken.
    to_government
        The rule for non-tax payments to the government by households and enterprises: shares of
        income, or fixed sums that are deducted from income first.
    world_transfers
        Whether fixed cross-border transfers are fixed in foreign currency, or indexed as domestic
        transfers are.
    indexation
        The elasticity of fixed transfers and intercepts to consumer prices. At 1 they are fixed in
        real terms, and at 0 in the numeraire.
    saving_intercept
        The part of each account's saving that is a fixed sum, in the SAM's units. The rest is a
        share of income.
    tax_intercept
        The part of each account's income tax that is a fixed sum, in the SAM's units.
    transfer_intercept
        The part of each household's non-tax payments to the government that is a fixed sum, in the
        SAM's units.
    """

    saving: Literal["income", "disposable-income"] = "income"
    transfers: Literal["income", "disposable-income", "after-saving"] = "income"
    enterprise_tax: Literal["income", "factor-income"] = "income"
    to_world: Literal["mixed", "shares", "netted"] = "mixed"
    to_government: Literal["shares", "netted"] = "shares"
    world_transfers: Literal["foreign-currency", "indexed"] = "foreign-currency"
    indexation: float = Field(default=1.0, ge=0, le=1)
    saving_intercept: _Amounts = Field(default_factory=dict)
    tax_intercept: _Amounts = Field(default_factory=dict)
    transfer_intercept: _Amounts = Field(default_factory=dict)


class Settings(CarbonSettings):
    """The keys of the standard model's file.

    Attributes
    ----------
    numeraire
        The price that is fixed at 1: `"cpi"`, `"ppi"` (producer prices of domestic sales),
        `"exchange-rate"`, or a factor. Real results depend on the numeraire only if something is
        fixed in its units: the value of government spending or saving, transfers that are not fully
        indexed, or under `"ppi"` the exchange rate.
    closure
        What adjusts to balance each budget and to clear each factor market.
    elasticities
        Elasticities outside the trees of production and consumption.
    production
        The nesting of each activity's inputs, as nests by name.
    consumption
        The nesting of each household's purchases. Under `linear_expenditure`, it applies to
        purchases above subsistence.
    linear_expenditure
        A linear expenditure system, whose subsistence basket lets income elasticities differ from
        1.
    max_export_share
        The share of output beyond which exports are treated as re-exports. See
        docs/models/standard.md#negative-cells-and-re-exports.
    sector_imports
        Whether a sector's payments abroad are competing imports or intermediate inputs, as in the
        step `reexports`: see docs/reference/step-keys.md#reexports.
    final_imports
        Whether payments to the rest of the world by households, government and investment are
        purchases of imports or transfers. By default, this is inferred from the table.
    emissions
        Megatons of CO2 by fuel, which are allocated to `burners` by the value of their purchases.
        By default, the SAM's own table of emissions is used.
    burners
        The accounts whose fuel purchases are for combustion. The default is all domestic users
        except investment.
    unemployment
        The benchmark unemployment rate: one fraction, or a table by type of labour. It applies
        under a wage floor or a wage curve. By default there is no unemployment, so no shock can add
        jobs.
    margins
        The flows that bear trade and transport margins.
    tax_bases
        Whether each tax rate, including a scenario's rates, is a share of the price including the
        tax (`"gross"`) or excluding it (`"net"`).
    incomes
        The rules for saving, income taxes and transfers between institutions.
    exporters
        The level at which output is split between domestic sales and exports: each good, or each
        activity that makes it. With `"activities"`, all makers of a good get the same price,
        `elasticities.make` has no effect, and each activity needs `elasticities.product_mix`.
    technologies
        The goods, such as electricity, whose main makers are technologies that compete with the
        elasticity `elasticities.make`. Makers for which the good is a secondary product then keep a
        fixed share of its supply. A table by good lists the technologies explicitly.
    home_consumption
        The share of each product in a household's home consumption from an activity, as a table by
        activity, then product, then household. It needs `elasticities.product_mix`. The default is
        the shares of the activity's sales.
    consumer_prices
        The consumer price index. `"cost-of-living"` allows for substitution. `"basket"` is the cost
        of the benchmark's purchases, as in PEP's model. `"mean-price"` is the mean of market
        prices, weighted by the benchmark's spending, as in IFPRI's.
    real_gdp
        The measure of real GDP: at benchmark prices, or deflated by the consumer price index as in
        PEP's model.
    parameters
        A file of elasticities and other parameters, by name or with options for reading it. The
        file's values override the model file's, and the recipe's keys override both. See
        docs/models/ifpri-and-pep.md#elasticities-from-a-table.
    parameter_names
        Extra names that the `parameters` file may use, each with the key that it denotes:
        `sigma_M = "elasticities.armington"`.
    dynamics
        Recursive dynamics: the model is solved year by year, and capital accumulates. See
        docs/models/dynamics.md.
    """

    numeraire: str
    closure: Closure
    elasticities: Elasticities
    production: TreeKeys
    consumption: TreeKeys
    linear_expenditure: LinearExpenditure | None = None
    max_export_share: float = Field(default=0.9, gt=0, le=1)
    sector_imports: Literal["competing", "inputs"] | None = None
    final_imports: FinalImports | None = None
    emissions: dict[str, MegatonsOfCO2] = Field(default_factory=dict)
    burners: list[str] | None = Field(default=None, min_length=1)
    unemployment: Shares = Field(default_factory=dict)
    margins: Margins = Field(default_factory=Margins)
    tax_bases: TaxBases = Field(default_factory=TaxBases)
    incomes: Incomes = Field(default_factory=Incomes)
    exporters: Literal["goods", "activities"] = "goods"
    technologies: Annotated[
        Accounts | dict[str, Accounts] | None, either_form(Accounts | None, dict[str, Accounts])
    ] = None
    home_consumption: dict[str, ByPair] = Field(default_factory=dict)
    consumer_prices: Literal["cost-of-living", "basket", "mean-price"] = "cost-of-living"
    real_gdp: Literal["benchmark-prices", "deflated"] = "benchmark-prices"
    parameters: ParameterFile | None = None
    parameter_names: dict[str, str] = Field(default_factory=dict)
    dynamics: Dynamics | None = None


def by_account(given: Any) -> dict[str, Any]:
    """Convert a key that takes one value or a table by account into a table."""
    return given if isinstance(given, dict) else {"*": given}
