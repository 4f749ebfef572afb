"""The periods of the intertemporal model, and the balanced growth path through them.

A period of n years is represented by one typical year. With G = (1 + g)^n, R = (1 + r)^n and D = (1
- δ)^n, quantities on the path are G^t times the base year's, and present-value prices are R^-t.
Capital is measured by its rentals at base-year prices, and accumulates as

    K[t+1] = D K[t] + later × I[t] + at_once × I[t+1].

The yields `later` and `at_once` are set so that investment both keeps K on the path and breaks
even: later + at_once × G = (G - D)(r + δ)/(g + δ) and later + at_once × R = R - D. With n = 1,
at_once is 0, so investment takes a year to yield.

The paper's pure lag has at_once = 0 for any n. The second condition then determines R, which is a
little below (1 + r)^n, so that g, δ and the SAM are unchanged.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from samloom.accounts import Sam
from samloom.calibration.names import dated
from samloom.calibration.nouns import Text
from samloom.errors import InputError
from samloom.studies.intertemporal.keys import Settings
from samloom.transforms.steady_state import recorded_rates


class Period(NamedTuple):
    """One period, or several as arrays, with its growth, discount and survival factors.

    `size` is G^t, `discount` is R^-t and `survival` is D^t, in the module's notation.
    """

    year: Any
    size: Any
    discount: Any
    survival: Any

    def __call__(self, name: Text) -> Text:
        """Return a model's `name` with this period's year added as an index."""
        return dated(name, self.year)

    @classmethod
    def of(cls, periods: Sequence["Period"]) -> Self:
        return cls(*map(np.array, zip(*periods, strict=True)))


class Horizon(NamedTuple):
    """The periods that are solved, with the coefficients of capital accumulation.

    `after` is the period that follows the last. `stock_price` is the ratio of the price of capital
    to its rental.
    """

    periods: list[Period]
    after: Period
    survival: float
    at_once: float
    later: float
    stock_price: float

    @property
    def beyond(self) -> float:
        """The share of an infinite balanced path's present value that lies past the horizon."""
        return self.after.size * self.after.discount

    @classmethod
    def of(cls, sam: Sam, settings: Settings) -> Self:
        if (rates := recorded_rates(sam)) is None:
            raise InputError("the SAM has not been reconciled with a steady state")
        (g, r, delta), n = rates, settings.years_per_period
        size, interest, survival = (1 + g) ** n, (1 + r) ** n, (1 - delta) ** n
        needed = (size - survival) * (r + delta) / (g + delta)
        if is_pure := n > 1 and settings.investment_lag == "pure":
            interest = survival + needed
        *periods, after = (
            Period((sam.year or 0) + n * t, size**t, interest**-t, survival**t)
            for t in range(settings.periods + 1)
        )
        if after.size * after.discount < 1e-9:
            raise InputError(
                f"after {n * settings.periods} years a period's present value is less than a "
                "billionth of the first period's, and is lost in rounding",
                key="periods",
                fix="Shorten the horizon.",
            )
        at_once = 0.0 if n == 1 or is_pure else (interest - survival - needed) / (interest - size)
        later = interest - survival - at_once * interest
        return cls(periods, after, survival, at_once, later, interest / (interest - survival))
