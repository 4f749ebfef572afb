"""Amounts and prices of carbon that state their unit, as in "900 Mt C" and "50 EUR/t CO2".

A bare number is in the unit that its key documents. One ton of carbon is 44/12 tons of CO2.
"""

import math
import re
from collections.abc import Callable, Mapping
from functools import partial
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import BeforeValidator, Field, PositiveFloat

CO2_PER_CARBON = 44 / 12

Gas = Literal["C", "CO2"]

_MEGATONS = {"kg": 1e-9, "t": 1e-6, "kt": 1e-3, "Gg": 1e-3, "Mt": 1.0, "Tg": 1.0, "Gt": 1e3}
_NUMBER = r"\s*(?P<number>\d+\.?\d*(?:[eE][-+]?\d+)?)\s*"
_GAS = r"\s*(?P<gas>CO2e?|CO₂e?|C)\s*"
_MASS = re.compile(rf"\s*(?P<mass>{'|'.join(_MEGATONS)}){_GAS}")
_ANY_MASS = re.compile(
    rf"\s*(?P<mass>{'|'.join(_MEGATONS)})(?:\s+(?:of )?|$|(?=[A-Z]))(?P<gas>.*?)\s*"
)
_AMOUNT = re.compile(rf"{_NUMBER}(?P<unit>\D.*)")
_PRICE = re.compile(rf"{_NUMBER}(?P<currency>[^\d/,.][^/]*?)??\s*(?:/|per )\s*t{_GAS}")


class StatedPrice(NamedTuple):
    """A price per ton of `gas`, in `currency`, which is empty if the price does not state it."""

    number: float
    currency: str
    gas: str


def tons_of(wanted: str, given: str) -> float:
    """Return the tons of the gas `wanted` that correspond to one ton of the gas `given`."""
    as_co2 = {"C": CO2_PER_CARBON}
    return as_co2.get(given, 1.0) / as_co2.get(wanted, 1.0)


def megatons_in(unit: str, gas: Gas) -> float:
    """Return the megatons of `gas` in one `unit`, such as "kt CO2"."""
    if not (found := _MASS.fullmatch(unit)):
        masses = ", ".join(_MEGATONS)
        raise ValueError(f'a unit is one of {masses}, followed by C or CO2, as in "Mt CO2"')
    return _MEGATONS[found["mass"]] * tons_of(gas, found["gas"])


def megatons_of_gas(unit: str, weight: float) -> float:
    """Return the megatons of CO2 equivalent in one `unit`, such as "kt CH4".

    `weight` is the gas's global warming potential.
    """
    if not (found := _ANY_MASS.fullmatch(unit)):
        raise ValueError(f'the unit must start with one of {", ".join(_MEGATONS)}, as in "kt CH4"')
    if re.match(r"(?i)CO[2₂]", found["gas"]) and weight != 1:
        raise ValueError("the unit is already CO2 or its equivalent, so the weight must be 1")
    if found["gas"] == "C":
        raise ValueError("give the mass of the gas, and not that of its carbon")
    return _MEGATONS[found["mass"]] * weight


def stated_price(text: str) -> StatedPrice:
    if not (found := _PRICE.fullmatch(text)):
        raise ValueError('write a number, or a price such as "50 EUR/t CO2" or "180 per t C"')
    return StatedPrice(float(found["number"]), found["currency"] or "", found["gas"])


def in_megatons(gas: Gas) -> BeforeValidator:
    """Return a validator that converts an amount with a unit, or a table of them, to megatons."""
    return BeforeValidator(partial(_each, partial(_amount, gas=gas)))


def _amount(value: Any, gas: Gas) -> Any:
    if not isinstance(value, str) or re.fullmatch(_NUMBER, value):
        return value
    if not (found := _AMOUNT.fullmatch(value)):
        raise ValueError('write a number, or an amount such as "900 Mt C" or "3.3 Gt CO2"')
    return float(found["number"]) * megatons_in(found["unit"], gas)


def _price(value: Any) -> Any:
    """Validate a carbon price. One with a unit stays text until the SAM's currency is known."""
    if isinstance(value, str) and re.fullmatch(_NUMBER, value):
        return float(value)
    if isinstance(value, str):
        stated_price(value)
    elif isinstance(value, int | float) and not 0 <= value < math.inf:
        raise ValueError("must be a finite number, greater than or equal to 0")
    return value


def _each(check: Callable[[Any], Any], value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _each(check, item) for key, item in value.items()}
    return check(value)


PRICES = BeforeValidator(partial(_each, _price))
"""The validator of a key that holds a carbon price, or a table of prices."""

Price = Annotated[float | str, PRICES]
Year = Annotated[str, Field(pattern=r"^\d{1,4}$"), BeforeValidator(str)]
PriceByYear = Annotated[
    float | str | Annotated[dict[Year, float | str], Field(min_length=1)], PRICES
]
AmountByYear = PositiveFloat | Annotated[dict[Year, PositiveFloat], Field(min_length=1)]
MegatonsOfCarbon = Annotated[PositiveFloat, in_megatons("C")]
MegatonsOfCO2 = Annotated[PositiveFloat, in_megatons("CO2")]
