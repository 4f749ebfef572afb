"""The keys of one carbon pricing scheme."""

from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    NonNegativeFloat,
    model_validator,
)

from samloom.core.keys import Keys, either_form
from samloom.studies.components.carbon import CarbonPrice
from samloom.studies.components.production import ByAccount
from samloom.studies.components.timing import Timed
from samloom.transforms.shared.carbon_units import AmountByYear, PriceByYear, Year, in_megatons

_Words = str | Annotated[list[str], Field(min_length=1)]
_ONE_OR_MORE = BeforeValidator(lambda value: [value] if isinstance(value, dict | str) else value)
_Share = Annotated[float, Field(ge=0, le=1)]
_ShareByYear = Annotated[
    _Share | dict[Year, _Share],
    either_form(_Share, Annotated[dict[Year, _Share], Field(min_length=1)]),
]
_Cut = Annotated[float, Field(ge=0, lt=1)]
_Group = Literal["all", "combustion", "rest"]


class Coverage(Keys):
    """A group of emission sources, and the share of their emissions that is priced.

    Attributes
    ----------
    users
        The industries, households and governments that emit.
    fuels
        The fuels whose combustion is covered. If it is left out, the other `gases` are covered too.
    gases
        `"CO2"` for the combustion of fuels, and any of the model's `gases`.
    regions
        The regions, within those of the scheme.
    share
        The share of these emissions that is priced. A share of 0 is an exemption.
    price
        A tax, written as `carbon_tax` is, that these emissions pay in place of the scheme's price.
        These emissions are then outside the scheme's cap.
    """

    users: _Words = "*"
    fuels: _Words = "*"
    gases: _Words = "*"
    regions: _Words = "*"
    share: _Share = 1.0
    price: PriceByYear | None = None


class FreeAllocation(Keys):
    """Free permits, or a rebate of the carbon tax, for some industries.

    Attributes
    ----------
    accounts
        The industries that receive the allocation.
    by
        The allocation rule. `"output"`: output-based allocation at benchmark emissions per unit of
        output, which acts as an output subsidy. `"payments"`: an output subsidy equal to the
        industry's current carbon payments. `"grandfathering"`: permits for benchmark emissions,
        which are a lump sum to the owners of the industry's capital.
    share
        The share of the full allocation that is given: one number, or a table by year that is
        interpolated.
    """

    accounts: _Words = "*"
    by: Literal["output", "payments", "grandfathering"]
    share: _ShareByYear = 1.0


class Recycling(Keys):
    """Revenue recycling: a use of the revenue left after free allocation and border adjustment.

    Attributes
    ----------
    to
        `"dividend"` is an equal lump sum per person, and `"tax"` is a cut in a tax.
    share
        The share of the revenue that goes to this use. Any remainder goes to the government's
        budget.
    population
        For a dividend among several households: the number of people in each household, or the name
        of a satellite account that holds those numbers.
    tax
        The tax that is cut, as in the standard model's `taxes`. The GTAP model can cut `"factor"`,
        `"production"` and, for households, `"product"`.
    accounts
        The goods, activities or payers whose rates are cut, as in the standard model's `taxes`.
    factors
        For a factor tax, the factors on whose use it is cut.
    """

    to: Literal["dividend", "tax"]
    share: float = Field(default=1.0, gt=0, le=1)
    population: Annotated[
        str | dict[str, NonNegativeFloat] | None,
        either_form(str | None, dict[str, NonNegativeFloat]),
    ] = None
    tax: (
        Literal["tariff", "export", "product", "production", "factor", "income", "factor-income"]
        | None
    ) = None
    accounts: _Words = "*"
    factors: _Words = "*"

    @model_validator(mode="after")
    def _keys_of_its_use(self) -> Self:
        if (self.to == "tax") != (self.tax is not None):
            raise ValueError('`tax` is required with to = "tax", and is not allowed otherwise')
        if self.to == "tax" and self.population is not None:
            raise ValueError('`population` requires to = "dividend"')
        if self.to == "dividend" and self.accounts != "*":
            raise ValueError("a dividend goes to the households in `population`, not `accounts`")
        if self.factors != "*" and self.tax != "factor":
            raise ValueError('`factors` requires tax = "factor"')
        return self


class BorderAdjustment(Keys):
    """A border carbon adjustment, which charges imports the scheme's price less any paid abroad.

    Attributes
    ----------
    goods
        The goods whose imports are charged.
    emissions
        `"direct"` counts the emissions of the good's producers, and `"embodied"` adds those of
        their whole supply chain. Both are per unit of output at the benchmark.
    inputs
        For embodied emissions, the only inputs whose emissions count, such as electricity.
    share
        The share of the charge and of the rebate that is in force: one number, or a table by year
        that is interpolated.
    export_rebate
        Whether exports of these goods get a rebate of the carbon price paid to the scheme.
    exempt
        In a multi-region model, the regions outside the scheme that are exempt.
    foreign_price
        In a single-country model, the carbon price already paid abroad, written as `carbon_tax` is.
    foreign_intensity
        In a single-country model, the emission intensity of imports as a multiple of the domestic
        good's: one number, or a table by good. The default is 1.
    """

    goods: _Words = "*"
    emissions: Literal["direct", "embodied"] = "direct"
    inputs: _Words = "*"
    share: _ShareByYear = 1.0
    export_rebate: bool = False
    exempt: _Words | None = None
    foreign_price: PriceByYear | None = None
    foreign_intensity: ByAccount = Field(default_factory=dict)

    @model_validator(mode="after")
    def _inputs_of_embodied(self) -> Self:
        if self.inputs != "*" and self.emissions == "direct":
            raise ValueError('`inputs` requires emissions = "embodied"')
        return self


class Scheme(CarbonPrice):
    """A carbon tax or an emissions cap, with its coverage and the use of its revenue.

    Attributes
    ----------
    abatement
        A cap, as the fraction by which covered emissions are cut from the benchmark, or from the
        baseline if there is one. In a multi-region model it may be a table by region.
    quotas
        In a multi-region model, each region's cap, written as `cap` is.
    regions
        In a multi-region model, the participating regions. The default is the regions in `quotas`
        or `abatement`, or else all regions.
    trading
        Whether the regions trade permits, and so have one price. A `cap` is then shared among them
        in proportion to their covered emissions.
    carbon_coverage
        The emissions that are priced: `"all"`, which is the default; `"combustion"`, for those that
        the step `combustion` covers; `"rest"`, for those that no other scheme covers; or a list of
        these and of tables. In a list, only the listed emissions are priced, and a later entry
        overrides an earlier one.
    free_allocation
        Free permits or a rebate for some industries, or a list of these.
    recycling
        A use of the revenue, or a list of uses. If it is left out, the revenue goes to the
        government's budget, which the model's closure balances.
    border_adjustment
        A charge on imports, and optionally a rebate on exports.
    """

    abatement: Annotated[
        _Cut | dict[str, _Cut] | None, either_form(_Cut | None, dict[str, _Cut])
    ] = None  # type: ignore[assignment]
    quotas: Annotated[dict[str, AmountByYear], in_megatons("CO2")] = Field(default_factory=dict)
    regions: _Words | None = None
    trading: bool = False
    carbon_coverage: (
        Annotated[
            list[Annotated[_Group | Coverage, either_form(_Group, Coverage)]],
            Field(min_length=1),
            _ONE_OR_MORE,
        ]
        | None
    ) = None
    free_allocation: Annotated[list[FreeAllocation], _ONE_OR_MORE] = Field(default_factory=list)
    recycling: Annotated[list[Recycling], _ONE_OR_MORE] = Field(default_factory=list)
    border_adjustment: BorderAdjustment | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.quotas and (self.cap, self.abatement) != (None, None):
            raise ValueError("give only one of `cap`, `abatement` and `quotas`")
        if sum(use.share for use in self.recycling) > 1 + 1e-12:
            raise ValueError("the shares of `recycling` add up to more than 1")
        return self

    def prices_carbon(self) -> bool:
        return super().prices_carbon() or bool(self.quotas or self.own_prices())

    def own_prices(self) -> dict[int, Any]:
        """Return the separate prices in `carbon_coverage`, keyed by entry number from 1."""
        entries = enumerate(self.carbon_coverage or (), 1)
        return {n: e.price for n, e in entries if isinstance(e, Coverage) and e.price is not None}

    def tables_by_year(self) -> dict[str, int]:
        border = self.border_adjustment or BorderAdjustment()
        given = {
            "carbon_coverage": self.own_prices().values(),
            "quotas": self.quotas.values(),
            "free_allocation": [entry.share for entry in self.free_allocation],
            "border_adjustment": [border.share, border.foreign_price],
        }
        return super().tables_by_year() | {
            key: min(map(int, value))
            for key, values in given.items()
            for value in values
            if isinstance(value, dict)
        }

    def stated(self) -> dict[str, Any]:
        """Return the keys that the user set, except the timing keys."""
        keys = (self.model_fields_set & Scheme.model_fields.keys()) - Timed.model_fields.keys()
        return {key: getattr(self, key) for key in keys}

    def design(self) -> "Scheme":
        """Return only the keys that shape the equations: not the price, cap or timing."""
        named = list(self.abatement if isinstance(self.abatement, dict) else self.quotas)
        keys = {key: value for key, value in self.stated().items() if key not in _PRICE_KEYS}
        keys["regions"] = self.regions or named or None
        return Scheme.model_construct(**keys)


CAP_KEYS = ("cap", "abatement", "quotas")
_PRICE_KEYS = ("carbon_tax", *CAP_KEYS)
