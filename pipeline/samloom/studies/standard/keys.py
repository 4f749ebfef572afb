"""The keys of the standard model's scenarios."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, PositiveFloat, model_validator

from samloom.core.keys import Keys
from samloom.studies.framework.scenario import Scenario
from samloom.transforms.shared.carbon_units import AmountByYear, PriceByYear, Year, in_megatons

Accounts = str | Annotated[list[str], Field(min_length=1)]
_Number = Annotated[float, Field(strict=True)]
_ONE_OR_MORE = BeforeValidator(lambda value: [value] if isinstance(value, dict) else value)


class Timed(Keys):
    """When a shock is in force, under `dynamics`.

    Attributes
    ----------
    years
        As the scenario's own `years`, for this shock alone.
    phase
        As the scenario's own `phase`, for this shock alone.
    """

    years: list[int] | None = Field(default=None, min_length=1)
    phase: dict[Year, float] | None = Field(default=None, min_length=1)

    @model_validator(mode="after")
    def _one_timing(self) -> Self:
        if self.years and self.phase:
            raise ValueError("give `years` or `phase`, not both")
        return self

    def years_named(self) -> list[int]:
        return self.years or sorted(map(int, self.phase or ()))

    def share(self, year: int) -> float:
        if not self.phase:
            return float(not self.years or year in self.years)
        years, shares = zip(*sorted((int(y), s) for y, s in self.phase.items()), strict=True)
        return float(np.interp(year, years, shares, left=0.0))

    def partly(self, share: float) -> Self:
        """The shock at `share` of its size."""
        given = {key: getattr(self, key, None) for key in ("rate", "add", "multiply")}
        changed: dict[str, Any] = {}
        if given["rate"] is not None:
            changed = {"rate": None, "multiply": 1 - share, "add": share * given["rate"]}
        elif given["add"] is not None:
            changed = {"add": share * given["add"]}
        elif given["multiply"] is not None:
            changed = {"multiply": 1 + share * (given["multiply"] - 1)}
        return self if share == 1 else self.model_copy(update=changed)


class _Taxed(Keys):
    tax: Literal["tariff", "export", "product", "production", "factor", "income"]
    accounts: Accounts = "*"
    factors: Accounts = "*"

    @model_validator(mode="after")
    def _factors_of_a_factor_tax(self) -> Self:
        if self.factors != "*" and self.tax != "factor":
            raise ValueError('`factors` goes only with tax = "factor"')
        return self


class TaxShock(_Taxed):
    """A change of tax rates.

    Attributes
    ----------
    tax
        Which tax changes. docs/models/standard.md#taxes says what each is a share of.
    accounts
        The goods for a tariff, an export tax or a product tax; the activities for a production or a
        factor tax; and those who pay an income tax.
    factors
        For a factor tax, the factors on whose use it falls.
    rate
        The new rate, as a fraction: 0.1 is 10%. Give one of `rate`, `add` and `multiply`.
    add
        What is added to each old rate: 0.05 is five points.
    multiply
        The factor on each old rate: 0.5 halves it.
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
        """The new rate is the first number times the old rate, plus the second."""
        if self.rate is not None:
            return 0.0, self.rate
        return 1.0 if self.multiply is None else self.multiply, self.add or 0.0


class TaxChoice(_Taxed):
    """Some rates of one tax.

    Attributes
    ----------
    tax
        Which tax. docs/models/standard.md#taxes says what each is a share of.
    accounts
        The goods for a tariff, an export tax or a product tax; the activities for a production or a
        factor tax; the households and enterprises for `"income"`; and the factors for
        `"factor-income"`.
    factors
        For a factor tax, the factors on whose use it falls.
    users
        For a product tax, the activities, households, government and investment accounts on whose
        purchases alone it changes. The rate is then all the product tax that such a user pays, over
        the price without it, so that `rate = 0` exempts the user. If it is left out, the tax
        changes for every buyer.
    """

    tax: Literal["tariff", "export", "product", "production", "factor", "income", "factor-income"]  # type: ignore[assignment]
    users: Accounts | None = None

    @model_validator(mode="after")
    def _users_of_products(self) -> Self:
        if self.users is not None and self.tax != "product":
            raise ValueError('`users` goes only with tax = "product"')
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
        The factor on their supply: 1.1 is 10% more.
    """

    accounts: Accounts = "*"
    multiply: PositiveFloat


class Productivity(Multiple):
    """A change of productivity.

    Attributes
    ----------
    accounts
        The activities that gain.
    multiply
        The factor on productivity: 1.02 is 2% more.
    inputs
        The factors or goods that each give more service, such as `"kind:factor"` for value added.
        Fuel that is saved emits nothing. If it is left out, the same inputs give more gross output.
    """

    inputs: Accounts | None = None


class WorldPrice(Multiple):
    """A change of world prices.

    Attributes
    ----------
    accounts
        The goods whose prices change.
    multiply
        The factor on their prices in foreign currency.
    side
        Whether the prices of imports change, those of exports, or both. Under `export_demand` it is
        the price at which the world buys the benchmark's volume.
    """

    side: Literal["imports", "exports", "both"] = "both"


class SpendingChange(Multiple):
    """A change of government consumption or of fixed investment.

    Attributes
    ----------
    accounts
        The goods or factors of which more or less is bought. To name some, the closure must fix the
        volume of this spending, and its elasticity must be 0.
    multiply
        The factor on what the closure fixes: the volume, the value, or the share of absorption.
    """

    multiply: _Number = Field(gt=0)


class ExchangeRate(Timed):
    """A change of a fixed exchange rate.

    Attributes
    ----------
    multiply
        The factor on the price of foreign currency, relative to consumer prices, or to producer
        prices if they are the numeraire: 1.1 is a devaluation.
    """

    multiply: _Number = Field(gt=0)


class Amount(Timed):
    """A change of a payment.

    Attributes
    ----------
    multiply
        The factor on the payment. Give this or `add`.
    add
        A sum in the SAM's units that is added to it, at the benchmark's exchange rate. It does not
        grow with the trend of `dynamics`.
    """

    multiply: _Number | None = None
    add: _Number | None = None

    @model_validator(mode="after")
    def _one_change(self) -> Self:
        if (self.multiply is None) == (self.add is None):
            raise ValueError("give exactly one of `add` and `multiply`")
        return self


class Remittances(Amount):
    """A change of what the world pays households.

    Attributes
    ----------
    accounts
        The households that get them. A sum that is added is shared in proportion to their incomes.
    """

    accounts: Accounts = "*"


class Transfer(Amount):
    """A change of payments between institutions.

    Attributes
    ----------
    payers
        Households, enterprises, government or the world. Only the last two can pay a sum that is
        added.
    recipients
        Households, enterprises, government or the world.
    multiply
        The factor on each payment that the SAM has between them, or on its share of income if the
        model makes it one. Give this or `add`.
    add
        A sum in the SAM's units, which the recipients share in proportion to their incomes. It is
        fixed in real terms, or in foreign currency if it crosses the border, and does not grow with
        the trend of `dynamics`.
    """

    payers: Accounts = "kind:government"
    recipients: Accounts = "kind:household"


class Policy(Scenario, Timed):
    """The shocks of a scenario.

    Attributes
    ----------
    years
        Under `dynamics`, the years in which the shocks are in force, such as `[2025, 2026]`. With
        neither this nor `phase`, they are in force in every year. A shock may have a timing of its
        own.
    phase
        Under `dynamics`, the share of each shock that is in force, by year: `{ 2021 = 0.2, 2025 = 1
        }`. It is none before the first year, on a straight line between two, and the last share
        from then on.
    taxes
        Changes of tax rates, made in the order given.
    endowments
        Changes of factor supplies.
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
        A change of what the world pays households, or a list of them.
    foreign_saving
        A change of foreign saving, which is the deficit on current account, in foreign currency.
        `multiply` makes a surplus larger too. It needs `closure.foreign = "fixed-saving"`.
    exchange_rate
        A change of the real exchange rate. It needs `closure.foreign = "fixed-exchange-rate"`.
    carbon_tax
        A real price of a ton of CO2, if the SAM's units read like `million USD`; otherwise in its
        units a megaton. Text may state its own unit: see docs/how-to/satellites.md#units-of-carbon.
        Under `dynamics`, a table by year such as `{ 2025 = 20, 2040 = 100 }` is interpolated and
        then held.
    cap
        The most that may be emitted, in megatons of CO2 or as text with a unit, or a table of these
        by year. Permits are auctioned.
    abatement
        A cap, as the share by which emissions are cut from the benchmark's, or under `dynamics`
        from the baseline's in each year.
    """

    taxes: list[TaxChange] = Field(default_factory=list)
    endowments: list[Multiple] = Field(default_factory=list)
    productivity: list[Productivity] = Field(default_factory=list)
    world_prices: list[WorldPrice] = Field(default_factory=list)
    government_spending: Annotated[list[SpendingChange], _ONE_OR_MORE] = Field(default_factory=list)
    investment: Annotated[list[SpendingChange], _ONE_OR_MORE] = Field(default_factory=list)
    transfers: Annotated[list[Transfer], _ONE_OR_MORE] = Field(default_factory=list)
    remittances: Annotated[list[Remittances], _ONE_OR_MORE] = Field(default_factory=list)
    foreign_saving: Annotated[list[Amount], _ONE_OR_MORE] = Field(default_factory=list)
    exchange_rate: Annotated[list[ExchangeRate], _ONE_OR_MORE] = Field(default_factory=list)
    carbon_tax: PriceByYear | None = None
    cap: Annotated[AmountByYear | None, in_megatons("CO2")] = None
    abatement: float | None = Field(default=None, ge=0, lt=1)

    @model_validator(mode="after")
    def _one_cap(self) -> Self:
        if self.cap is not None and self.abatement is not None:
            raise ValueError("give `cap` or `abatement`, not both")
        return self

    def shocks(self) -> dict[str, list[Timed]]:
        return {key: value for key, value in self if isinstance(value, list) and key != "years"}

    def all_shocks(self) -> list[Timed]:
        return [shock for shocks in self.shocks().values() for shock in shocks]

    def prices_carbon(self) -> bool:
        return (self.carbon_tax, self.cap, self.abatement) != (None, None, None)

    def all_years_named(self) -> list[int]:
        return sorted({year for one in (self, *self.all_shocks()) for year in one.years_named()})

    def in_year(self, year: int) -> Self:
        """With each shock at the size that it has in `year`. Carbon keys are left as they are."""

        def share(shock: Timed) -> float:
            return (shock if shock.years_named() else self).share(year)

        now = {
            key: [shock.partly(share(shock)) for shock in shocks if share(shock)]
            for key, shocks in self.shocks().items()
        }
        return self.model_copy(update=now)
