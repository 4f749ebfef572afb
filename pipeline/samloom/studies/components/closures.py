"""A closure as data: which levers are fixed, and which condition each of the others keeps."""

from collections.abc import Mapping

import numpy as np

from samloom.calibration import Model
from samloom.calibration.expressions import aux, income, price
from samloom.calibration.nouns import Number, Text


def balanced(consumer: Text) -> Text:
    """The condition that nothing is left in the budget of a consumer that has no demand."""
    return income(consumer).equals(0)


def declare_lever(
    model: Model, name: Text, value: Number, condition: Text, *, region: Text = ""
) -> None:
    """An auxiliary that keeps its `condition`, or a parameter where the condition is empty."""
    adjusts = np.not_equal(np.asarray(condition, dtype=object), "")
    lower, upper = (np.where(adjusts, bound, value) for bound in (-np.inf, np.inf))
    model.auxiliary(name, value, condition, lower=lower, upper=upper, region=region)


def declare_levers(model: Model, values: Mapping[str, float], closure: Mapping[str, str]) -> None:
    """The levers in `closure` keep their conditions, and the others stay at their `values`."""
    for name, value in values.items():
        declare_lever(model, name, value, closure.get(name, ""))


def declare_equal_yield(
    model: Model, tax: str, rate: float, *, revenue: str, amount: float, index: str
) -> None:
    """The consumer ``government`` hands all that it gets to ``household``. The auxiliary `tax`
    keeps that sum at the parameter `revenue`, in units of the commodity `index`."""
    model.consumer("government")
    model.transfer("government", "household", 1.0)
    model.parameter(revenue, amount)
    model.auxiliary(tax, rate, income("government").equals(aux(revenue) * price(index)))
