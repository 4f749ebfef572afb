"""Ratios, percentage changes and the formatting of numbers for display."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray


def ratio(top: ArrayLike, bottom: ArrayLike) -> NDArray[np.float64]:
    """Return top / bottom, with 0 where the denominator is 0."""
    zeros = np.zeros(np.broadcast(top, bottom).shape)
    return np.divide(np.asarray(top), np.asarray(bottom), out=zeros, where=np.not_equal(bottom, 0))


def percent_change(before: Any, after: Any) -> Any:
    """Return 100 (after / before − 1) for numbers, arrays or series, or NaN where `before` is 0."""
    return 100 * (after / (before * np.where(before != 0, 1.0, np.nan)) - 1)


def figure(value: float, digits: int = 6, *, signed: bool = False) -> str:
    """Format `value` with its whole integer part and at least `digits` significant figures.

    Trailing zeros are dropped. Only a very small or very large number gets an exponent.
    """
    value, sign = float(value) + 0.0, "+" * signed  # Adding zero turns −0 into 0.
    if not 1e-4 <= abs(value) < 1e15:
        return f"{value:{sign}.3g}"
    text = f"{value:{sign},.{_decimals(value, digits)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def format_column(values: Iterable[float], digits: int = 4) -> list[str]:
    """Format a table column with common decimals, giving the largest value `digits` figures.

    A number too small for those decimals is never shown as 0, and NaN is left blank.
    """
    array = np.asarray(list(values), dtype=np.float64)
    finite = np.abs(array[np.isfinite(array)])
    decimals = 0 if (finite == finite.round()).all() else _decimals(finite.max(), digits)

    def shown(value: float) -> str:
        fits = abs(value) >= 10.0**-decimals and decimals <= 6
        text = f"{abs(value):,.{decimals}f}" if fits else f"{abs(value):.2g}"
        return "" if math.isnan(value) else "−" * (value < 0) + text

    return [shown(value) for value in array.tolist()]


def percent(share: float, digits: int = 3, *, signed: bool = False) -> str:
    """Format a share as a percentage: 0.0123 becomes 1.23%."""
    return f"{figure(100 * share, digits, signed=signed)}%"


def _decimals(value: float, digits: int) -> int:
    return max(0, digits - 1 - math.floor(math.log10(abs(value))))
