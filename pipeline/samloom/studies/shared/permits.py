"""A market for emission permits, priced by a tax, by a cap, or by both."""

import re
from collections.abc import Callable, Mapping

import numpy as np

from samloom.calibration import Model
from samloom.calibration.expressions import price
from samloom.errors import InputError
from samloom.transforms.shared.carbon_units import Gas, stated_price, tons_of

_MILLIONS = {"thousand": 1e-3, "million": 1.0, "billion": 1e3, "trillion": 1e6}
_SCALE = re.compile(rf"\b({'|'.join(_MILLIONS)})s?\b(?: of\b)?", re.IGNORECASE)


def declare_permits(
    model: Model, permits: str, emissions: float, *, owner: str, index: str, capped: bool = True
) -> None:
    """`owner` sells permits at the parameter ``carbon_tax``, in units of the price `index`, plus
    the ``rent`` that keeps ``emissions`` within ``cap``. A ``rent`` held at 0 means no cap."""
    model.commodity(permits, 0.0, free=True)
    model.endowment(owner, permits, 1.0, "emissions")
    rule = f"{price(permits)} == (aux('carbon_tax') + aux('rent')) * {price(index)}"
    model.auxiliary("emissions", emissions, rule)
    model.parameter("carbon_tax", 0.0)
    model.parameter("cap", emissions)
    upper = float("inf") if capped else 0.0
    model.auxiliary("rent", 0.0, "aux('cap') >= aux('emissions')", lower=0.0, upper=upper)


def price_units(money: str, gas: str) -> tuple[str, float]:
    """The unit of a carbon price, and what turns the SAM's `money` per megaton into that unit."""
    if (read := _currency(money)) is None:
        return f"{money or 'units of the SAM'}/Mt {gas}", 1.0
    return f"{read[0]}/t {gas}", read[1]


def price_in_model(given: float | str, money: str, gas: Gas) -> float:
    """A scenario's carbon price, in the SAM's `money` per megaton of `gas`.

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
            fix=f'Convert it if need be, and write "... {currency}/t {stated.gas}".',
        )
    return stated.number * tons_of(stated.gas, gas) / millions


def in_force(
    given: float | str | Mapping[str, float | str] | None,
    year: int,
    value: Callable[[float | str], float],
) -> float | None:
    """The `value` of a key in `year`. A table by year has none before its first, and is then
    interpolated, and held after its last."""
    if not isinstance(given, Mapping):
        return None if given is None else value(given)
    years, values = zip(*sorted((int(y), value(entry)) for y, entry in given.items()), strict=True)
    return float(np.interp(year, years, values)) if year >= years[0] else None


def _currency(money: str) -> tuple[str, float] | None:
    """The currency of a SAM's units and the millions of it in one unit, if they can be told."""
    scales, currency = _SCALE.findall(money), " ".join(_SCALE.sub("", money).split()).strip(" ,()")
    multiple = re.match(r"(\d[\d,.]*|ten|hundred)s?\b", money, re.IGNORECASE)  # "100 million JPY".
    if len(scales) == 1 and currency and not multiple:
        return currency, _MILLIONS[scales[0].lower()]
    return None
