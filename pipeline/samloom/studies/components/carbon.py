"""A market for emission permits, priced by a tax, by a cap, or by both."""

import re
from collections.abc import Mapping
from functools import partial
from typing import Annotated, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from samloom.calibration import Economy, Flow, Model, Nest
from samloom.calibration.expressions import Operand, aux, price
from samloom.calibration.names import dated
from samloom.calibration.nouns import Number, Part, Text
from samloom.calibration.shares import Floats
from samloom.errors import InputError
from samloom.solver import shocks
from samloom.studies.components.timing import Timed, TimedScenario, in_force
from samloom.transforms.shared.carbon_units import (
    AmountByYear,
    Gas,
    PriceByYear,
    in_megatons,
    stated_price,
    tons_of,
)

CARBON = "carbon"
"""The commodity of emission permits."""

_MILLIONS = {"thousand": 1e-3, "million": 1.0, "billion": 1e3, "trillion": 1e6}
_SCALE = re.compile(rf"\b({'|'.join(_MILLIONS)})s?\b(?: of\b)?", re.IGNORECASE)


def permits(emissions: Number, market: Text = CARBON) -> Flow:
    """Return a purchase of permits for `emissions`. Permits have a benchmark price of zero."""
    return Flow(market, emissions, price=0.0)


def with_permits(fuel: Part, emissions: Number, market: Text = CARBON, name: str = "fuel") -> Nest:
    """Return a Leontief nest of a fuel and its emission permits, one nest for each array cell."""
    fixed = np.zeros(np.shape(emissions))[()]
    return Nest(fixed, [fuel, permits(emissions, market)], name)


def declare_permit_market(
    model: Model,
    market: Text,
    volume: Text,
    emissions: Number,
    owner: Text,
    worth: Operand,
    *,
    unit: Number = 1.0,
    region: Text = "",
) -> None:
    """Declare a permit market in which `owner` supplies any quantity at the price `worth`.

    The auxiliary `volume` is the number of permits, and equals `emissions` at the benchmark.
    """
    model.commodity(market, 0.0, free=True, region=region)
    model.endowment(owner, market, unit, volume)
    model.auxiliary(volume, emissions, price(market).equals(worth), region=region)


def with_their_permits(economy: Economy, factors: Floats) -> Floats:
    """Extend a shock's `factors`, by flow, so that each fuel's permits scale with the fuel."""
    flows, nests = economy.flows, economy.nests
    nest, is_permit = flows["nest"].to_numpy(), (flows["price"] == 0).to_numpy()
    is_fuel = (nests["name"] == "fuel").to_numpy()[nest] & ~is_permit
    by_nest = np.ones(len(nests))
    by_nest[nest[is_fuel]] = factors[is_fuel]
    return np.where(is_permit, by_nest[nest], factors)


def no_emissions() -> InputError:
    return InputError(
        "a carbon tax or cap needs emissions, and this bundle has none",
        fix="Add the step emissions or, for totals by fuel, the step carbon.",
    )


def declare_permits(
    model: Model,
    emissions: Number,
    *,
    owner: Text,
    index: Text,
    capped: bool = True,
    year: Number | None = None,
    unit: Number = 1.0,
) -> None:
    """Declare an economy-wide permit market, priced by a carbon tax and optionally by a cap.

    `owner` sells permits at the parameter ``carbon_tax`` plus the ``rent`` that keeps ``emissions``
    within ``cap``, both in units of the price `index`. A ``rent`` fixed at 0 means that there is no
    cap.

    If `year` is an array, each period has its own market. `unit` is the megatons per model unit.
    """
    market, emitted, tax, cap, rent = (
        name if year is None else dated(name, year)
        for name in (CARBON, "emissions", "carbon_tax", "cap", "rent")
    )
    worth = (aux(tax) + aux(rent)) * price(index)
    declare_permit_market(model, market, emitted, emissions, owner, worth, unit=unit)
    model.parameter(tax, 0.0)
    model.parameter(cap, emissions)
    upper = np.inf if capped else 0.0
    model.auxiliary(rent, 0.0, aux(cap).at_least(aux(emitted)), lower=0.0, upper=upper)


class CarbonPrice(Timed):
    """A price on carbon.

    Attributes
    ----------
    carbon_tax
        A real price per ton of CO2, if the SAM's units look like `million USD`, and otherwise in
        the SAM's units per megaton. Text may state its own unit: see
        docs/how-to/satellites.md#units-of-carbon. In a dynamic model, a table by year such as `{
        2025 = 20, 2040 = 100 }` is interpolated, and is constant after its last year.
    cap
        A cap on emissions, in megatons of CO2 or as text with a unit, or a table of caps by year.
        Permits are auctioned, and any `carbon_tax` is a price floor.
    abatement
        A cap, as the fraction by which emissions are cut from the benchmark. In a dynamic model,
        the cut is from the baseline's emissions in each period.
    """

    GAS: ClassVar[Gas] = "CO2"

    carbon_tax: PriceByYear | None = None
    cap: Annotated[AmountByYear | None, in_megatons("CO2")] = None
    abatement: float | None = Field(default=None, ge=0, lt=1)

    @model_validator(mode="after")
    def _one_cap(self) -> Self:
        if self.cap is not None and self.abatement is not None:
            raise ValueError("give `cap` or `abatement`, not both")
        return self

    def prices_carbon(self) -> bool:
        return (self.carbon_tax, self.cap, self.abatement) != (None, None, None)

    def tables_by_year(self) -> dict[str, int]:
        """Return the first year listed in `carbon_tax` and in `cap`, if they are tables by year."""
        given = {key: getattr(self, key) for key in ("carbon_tax", "cap")}
        return {key: min(map(int, one)) for key, one in given.items() if isinstance(one, dict)}


class CarbonPolicy(CarbonPrice, TimedScenario):
    """A scenario that may set a uniform carbon price on all emissions."""

    def has_untimed_keys(self) -> bool:
        return self.prices_carbon()

    def starting_with_tables(self) -> Self:
        """Return the policy with `start` defaulting to the first year of its tax or cap table.

        The default applies only if there is no timing key, and each tax or cap is a table by year.
        """
        tables = self.tables_by_year()
        given = (self.carbon_tax is not None) + (self.cap is not None)
        if self.timing() or not tables or len(tables) < given:
            return self
        return self.model_copy(update={"start": min(tables.values())})

    def priced(
        self,
        economy: Economy,
        money: str,
        uncapped: Mapping[int | None, float],
        *,
        has_years: bool = False,
    ) -> Economy:
        """Return `economy` with the carbon tax and the cap applied.

        `uncapped` holds the no-policy emissions of each year to be priced, or has the one key None
        in a static model. `has_years` means that the economy contains all those periods at once.
        """
        owned = economy.endowments
        units = dict(zip(owned["multiplier"].tolist(), owned["quantity"].tolist(), strict=True))
        in_model, values, rents = partial(price_in_model, money=money, gas=self.GAS), {}, []
        for year, emissions in uncapped.items():
            if not (self.prices_carbon() and (share := 1.0 if year is None else self.share(year))):
                continue
            emitted, tax, cap, rent = (
                dated(name, year) if has_years else name
                for name in ("emissions", "carbon_tax", "cap", "rent")
            )
            if emitted not in units:
                raise no_emissions()
            values[tax] = share * (in_force(self.carbon_tax, year or 0, in_model) or 0.0)
            most = in_force(self.cap, year or 0)
            most = most if self.abatement is None else (1 - self.abatement) * emissions
            if most is not None:
                values[cap] = (share * most + (1 - share) * emissions) / units[emitted]
                rents.append(rent)
        economy = shocks.fix(economy, values) if values else economy
        return shocks.release(economy, rents, lower=0.0) if rents else economy


def price_units(money: str, gas: str) -> tuple[str, float]:
    """Return the unit of a carbon price, and the factor that converts `money` per megaton to it."""
    if (read := _currency(money)) is None:
        return f"{money or 'units of the SAM'}/Mt {gas}", 1.0
    return f"{read[0]}/t {gas}", read[1]


def price_in_model(given: float | str, money: str, gas: Gas) -> float:
    """Convert a scenario's carbon price to the SAM's `money` per megaton of `gas`.

    A number is in the unit of `price_units`. Text states its own, as in "50 EUR/t CO2".
    """
    if not isinstance(given, str):
        return given / price_units(money, gas)[1]
    stated = stated_price(given)
    if (read := _currency(money)) is None:
        raise InputError(
            f"{given!r} cannot be converted, since the SAM's units are {money or 'not stated'}",
            key="carbon_tax",
            fix='Give the source units such as "million EUR".',
        )
    currency, millions = read
    if stated.currency and stated.currency.casefold() != currency.casefold():
        raise InputError(
            f"{given!r} is not in the SAM's currency, {currency}",
            key="carbon_tax",
            fix=f'Convert the price if needed, and write "... {currency}/t {stated.gas}".',
        )
    return stated.number * tons_of(stated.gas, gas) / millions


def _currency(money: str) -> tuple[str, float] | None:
    """Parse a SAM's units into a currency and its millions per unit, or return None."""
    scales, currency = _SCALE.findall(money), " ".join(_SCALE.sub("", money).split()).strip(" ,()")
    # Units such as "100 million JPY" are not parsed.
    multiple = re.match(r"(\d[\d,.]*|ten|hundred)s?\b", money, re.IGNORECASE)
    if len(scales) == 1 and currency and not multiple:
        return currency, _MILLIONS[scales[0].lower()]
    return None
