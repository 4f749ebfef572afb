"""Closure rules, which make each instrument either exogenous or determined by a condition."""

from collections.abc import Mapping

import numpy as np

from samloom.calibration import Model
from samloom.calibration.expressions import aux, income, price
from samloom.calibration.nouns import Number, Text


def balanced(consumer: Text) -> Text:
    """Return the balanced-budget condition of a consumer with no demand: its income is zero."""
    return income(consumer).equals(0)


def declare_instrument(
    model: Model, name: Text, value: Number, condition: Text, *, region: Text = ""
) -> None:
    """Declare an instrument: endogenous under its `condition`, or a parameter if that is empty."""
    adjusts = np.not_equal(np.asarray(condition, dtype=object), "")
    lower, upper = (np.where(adjusts, bound, value) for bound in (-np.inf, np.inf))
    model.auxiliary(name, value, condition, lower=lower, upper=upper, region=region)


def declare_instruments(
    model: Model, values: Mapping[str, float], closure: Mapping[str, str]
) -> None:
    """Declare instruments: those in `closure` are endogenous, and the rest stay at `values`."""
    for name, value in values.items():
        declare_instrument(model, name, value, closure.get(name, ""))


def declare_equal_yield(
    model: Model, tax: str, rate: float, *, revenue: str, amount: float, index: str
) -> None:
    """Declare an equal-yield closure, in which the auxiliary `tax` keeps real revenue fixed.

    The consumer ``government`` transfers all its income to ``household``. That income equals the
    parameter `revenue`, in units of the commodity `index`.
    """
    model.consumer("government")
    model.transfer("government", "household", 1.0)
    model.parameter(revenue, amount)
    model.auxiliary(tax, rate, income("government").equals(aux(revenue) * price(index)))
