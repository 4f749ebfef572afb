"""The keys of the standard model's scenarios."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, PositiveFloat, model_validator

from samloom.core.keys import Keys
from samloom.studies.components.schemes.scenario import ClimatePolicy
from samloom.studies.components.timing import Timed

Accounts = str | Annotated[list[str], Field(min_length=1)]
_Number = Annotated[float, Field(strict=True)]
_ONE_OR_MORE = BeforeValidator(lambda value: [value] if isinstance(value, dict) else value)


class _Taxed(Keys):
    tax: Literal["tariff", "export", "product", "production", "factor", "income"]
    accounts: Accounts = "*"
    factors: Accounts = "*"

    @model_validator(mode="after")
    def _factors_of_a_factor_tax(self) -> Self:
        if self.factors != "*" and self.tax != "factor":
            raise ValueError('`factors` requires tax = "factor"')
        return self


class TaxShock(_Taxed):
    """A change of tax rates.

    Attributes
    ----------
    tax
        The tax that changes. docs/models/standard.md#taxes gives the base of each tax.
    accounts
        The goods for a tariff, an export tax or a product tax; the activities for a production or a
        factor tax; and the payers for an income tax.
    factors
        For a factor tax, the factors whose use is taxed.
    rate
        The new rate, as a fraction: 0.1 is 10%. Give one of `rate`, `add` and `multiply`.
    add
        The amount added to each old rate: 0.05 is five percentage points.
    multiply
        The multiplier on each old rate: 0.5 halves it.
    """

    rate: float | None = None
    add: float | None = None
    multiply: float | None = None

    @model_validator(mode="after")
    def _one_change(self) -> Self:
        if sum(change is not None for change in (self.rate, self.add, self.multiply)) != 1:
            raise ValueError("give exactly one of `rate`, `add` and `multiply`")
        return self

    def change(self) -> tuple[float, float]:
        """Return (multiply, add), such that the new rate is multiply × the old rate + add."""
        if self.rate is not None:
            return 0.0, self.rate
        return 1.0 if self.multiply is None else self.multiply, self.add or 0.0


class TaxChoice(_Taxed):
    """A selection of the rates of one tax.

    Attributes
    ----------
    tax
        The type of tax. docs/models/standard.md#taxes gives the base of each tax.
    accounts
        The goods for a tariff, an export tax or a product tax; the activities for a production or a
        factor tax; the households and enterprises for `"income"`; and the factors for
        `"factor-income"`.
    factors
        For a factor tax, the factors whose use is taxed.
    users
        For a product tax, the activities, households, government and investment accounts whose
        purchases are affected. The rate is then the user's total product tax as a share of the
        price before that tax, so `rate = 0` exempts the user. By default, the tax changes for every
        buyer.
    """

    tax: Literal["tariff", "export", "product", "production", "factor", "income", "factor-income"]  # type: ignore[assignment]
    users: Accounts | None = None

    @model_validator(mode="after")
    def _users_of_products(self) -> Self:
        if self.users is not None and self.tax != "product":
            raise ValueError('`users` requires tax = "product"')
        return self


class TaxChange(TaxChoice, TaxShock, Timed):
    """A change of tax rates."""


class Multiple(Timed):
    """A change of factor supplies.

    Attributes
    ----------
    accounts
        The factors whose supply changes.
    multiply
        The multiplier on the factors' supply: 1.1 is 10% more.
    """

    accounts: Accounts = "*"
    multiply: PositiveFloat


class CapitalLoss(Timed):
    """A one-off change of capital stocks, as from a flood. It lasts until investment undoes it.

    Attributes
    ----------
    years
        The years at whose start the stocks change, such as `[2025]`.
    accounts
        The factors, among those that accumulate.
    users
        The activities whose stocks change. This key needs sector-specific capital.
    multiply
        The multiplier on the stocks: 0.9 destroys a tenth.
    """

    years: list[int] = Field(min_length=1)
    accounts: Accounts = "*"
    users: Accounts | None = None
    multiply: _Number = Field(gt=0)


class Productivity(Multiple):
    """A change of productivity.

    Attributes
    ----------
    accounts
        The activities whose productivity changes.
    multiply
        The multiplier on productivity: 1.02 is 2% more.
    inputs
        The factors or goods whose efficiency changes, such as `"kind:factor"` for value added.
        Emissions fall with the fuel that is saved. By default, the shock multiplies the gross
        output from given inputs.
    """

    inputs: Accounts | None = None


class WorldPrice(Multiple):
    """A change of world prices.

    Attributes
    ----------
    accounts
        The goods whose prices change.
    multiply
        The multiplier on the goods' prices in foreign currency.
    side
        Whether import prices change, export prices, or both. Under `export_demand`, the export
        price is the price at which the rest of the world buys the benchmark volume.
    """

    side: Literal["imports", "exports", "both"] = "both"


class SpendingChange(Multiple):
    """A change of government consumption or of fixed investment.

    Attributes
    ----------
    accounts
        The goods or factors whose purchases change. To select some, the closure must fix the volume
        of this spending, and its elasticity of substitution must be 0.
    multiply
        The multiplier on what the closure fixes: the volume, the value, or the share of absorption.
    """

    multiply: _Number = Field(gt=0)


class ExchangeRate(Timed):
    """A change of a fixed exchange rate.

    Attributes
    ----------
    multiply
        The multiplier on the price of foreign currency, relative to consumer prices, or to producer
        prices if they are the numeraire: 1.1 is a devaluation.
    """

    multiply: _Number = Field(gt=0)


class Amount(Timed):
    """A change of a payment.

    Attributes
    ----------
    multiply
        The multiplier on the payment. Give this or `add`.
    add
        An amount added to the payment, in the SAM's units at the benchmark exchange rate. It does
        not grow with the trend of `dynamics`.
    """

    multiply: _Number | None = None
    add: _Number | None = None

    @model_validator(mode="after")
    def _one_change(self) -> Self:
        if (self.multiply is None) == (self.add is None):
            raise ValueError("give exactly one of `add` and `multiply`")
        return self


class Remittances(Amount):
    """A change of remittances from the rest of the world to households.

    Attributes
    ----------
    accounts
        The households that receive the remittances. An added amount is shared in proportion to
        their incomes.
    """

    accounts: Accounts = "*"


class Transfer(Amount):
    """A change of payments between institutions.

    Attributes
    ----------
    payers
        Households, enterprises, government or the rest of the world. Only the last two can pay an
        amount given by `add`.
    recipients
        Households, enterprises, government or the rest of the world.
    multiply
        The multiplier on each of the SAM's payments between these accounts, or on its share of
        income if the model treats it as a share. Give this or `add`.
    add
        A sum in the SAM's units, which the recipients share in proportion to their incomes. It is
        fixed in real terms, or in foreign currency if it crosses the border, and does not grow with
        the trend of `dynamics`.
    """

    payers: Accounts = "kind:government"
    recipients: Accounts = "kind:household"


class Policy(ClimatePolicy):
    """The shocks of a standard-model scenario. Timing keys need the model's `dynamics`.

    Attributes
    ----------
    taxes
        Changes of tax rates, made in the order given.
    endowments
        Changes of factor supplies.
    capital_stock
        Under `dynamics`, a change of capital stocks, or a list of them.
    productivity
        Changes of productivity.
    world_prices
        Changes of world prices.
    government_spending
        A change of government consumption, or a list of them. It is an error if the closure lets
        this spending adjust.
    investment
        A change of fixed investment, or a list of them. It is an error if investment follows
        saving.
    transfers
        A change of payments between institutions, or a list of them.
    remittances
        A change of remittances from the rest of the world to households, or a list of them.
    foreign_saving
        A change of foreign saving, which is the deficit on current account, in foreign currency.
        `multiply` makes a surplus larger too. It needs `closure.foreign = "fixed-saving"`.
    exchange_rate
        A change of the real exchange rate. It needs `closure.foreign = "fixed-exchange-rate"`.
    """

    taxes: list[TaxChange] = Field(default_factory=list)
    endowments: list[Multiple] = Field(default_factory=list)
    capital_stock: Annotated[list[CapitalLoss], _ONE_OR_MORE] = Field(default_factory=list)
    productivity: list[Productivity] = Field(default_factory=list)
    world_prices: list[WorldPrice] = Field(default_factory=list)
    government_spending: Annotated[list[SpendingChange], _ONE_OR_MORE] = Field(default_factory=list)
    investment: Annotated[list[SpendingChange], _ONE_OR_MORE] = Field(default_factory=list)
    transfers: Annotated[list[Transfer], _ONE_OR_MORE] = Field(default_factory=list)
    remittances: Annotated[list[Remittances], _ONE_OR_MORE] = Field(default_factory=list)
    foreign_saving: Annotated[list[Amount], _ONE_OR_MORE] = Field(default_factory=list)
    exchange_rate: Annotated[list[ExchangeRate], _ONE_OR_MORE] = Field(default_factory=list)
