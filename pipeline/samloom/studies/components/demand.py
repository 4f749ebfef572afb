"""Final demand: baskets of goods, and non-homothetic CDE demand."""

from typing import NamedTuple

import numpy as np

from samloom.calibration import Flow, Model
from samloom.calibration.expressions import Expression, aux, either, log, price, total
from samloom.calibration.names import Names
from samloom.calibration.nouns import Part, Text
from samloom.calibration.shares import Floats
from samloom.studies.components.closures import balanced
from samloom.studies.components.flows import cost_of


def declare_basket(model: Model, name: Text, goods: Part, *, region: Text = "") -> Flow:
    """Declare an activity that combines `goods` into the basket `name`, and return its output."""
    basket = Flow(name, cost_of(goods, np.shape(name)))
    model.activity(name, basket, goods, region=region)
    return basket


def declare_fixed_basket(
    model: Model, buyer: Text, name: Text, goods: Part, multiplier: Text = ""
) -> Flow:
    """Declare a basket that `buyer` buys in a fixed volume, before any other spending."""
    basket = declare_basket(model, name, goods)
    model.endowment(buyer, name, -basket.quantity, multiplier)
    return basket


class CdeNames(NamedTuple):
    """The names of the markets, variables and constants in a CDE demand system.

    The first five fields are arrays by [good, consumer], and the last four by [consumer].
    """

    market: Names
    demand: Names
    share: Names
    substitution: Names
    expansion: Names
    consumer: Names
    utility: Names
    scale: Names
    elasticity: Names  # The elasticity of expenditure with respect to utility.


def declare_cde(
    model: Model,
    names: CdeNames,
    purchases: Floats,
    parameters: tuple[Floats, Floats],
    spending: Expression,
    population: Expression,
    region: Text = "",
) -> None:
    """Declare constant-difference-of-elasticities (CDE) demand, after Hanoch.

    The consumers must buy nothing else. `spending` and `population` are multiples of their
    benchmark values.

    With spending per head e, utility u and the `parameters` β and γ of each good, let
    z = u^(βγ) (p / e)^β. Utility is defined by Σ s (z - 1) / β = 0, with s the benchmark's budget
    shares, and the budget shares are in proportion to s z.
    """
    shares, bought = purchases / purchases.sum(axis=0), purchases != 0
    share, beta, gamma = (
        model.constant(name, values, region=region, where=bought)
        for name, values in zip(names[2:5], (shares, *parameters), strict=True)
    )
    base = aux(names.utility) ** gamma * price(names.market) / (spending / population)
    outlay = aux(names.demand) * price(names.market) / spending
    demand = outlay.equals(aux(names.scale) * base**beta)
    model.auxiliary(names.demand, 1.0, demand, region=region, where=bought)
    model.endowment(names.consumer, names.market, -purchases, names.demand)
    terms = share * either(parameters[0] != 0, (base**beta - 1) / beta, log(base))
    model.auxiliary(names.utility, 1.0, total(terms, bought).equals(0), region=region)
    model.auxiliary(names.scale, 1.0, balanced(names.consumer), region=region)
    mean = aux(names.elasticity).equals(total(share * gamma * outlay, bought))
    model.auxiliary(names.elasticity, (shares * parameters[1]).sum(axis=0), mean, region=region)
