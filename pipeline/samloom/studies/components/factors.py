"""Factor markets: limited mobility, supply that follows its price, and unemployment."""

from dataclasses import replace

import numpy as np
import pandas as pd

from samloom.calibration import Economy, Flow, Model, Nest
from samloom.calibration.expressions import Expression, aux
from samloom.calibration.names import Indices, Names, qualified
from samloom.calibration.nouns import Number, Text
from samloom.calibration.shares import Floats, Lines
from samloom.studies.components.flows import cost_of


def declare_mobility(
    model: Model, block: Text, factor: Text, places: Nest, *, region: Text = ""
) -> Number:
    """Transform a `factor` into its markets in several `places`. Gives the quantity that it takes.

    The nest's elasticity is that of transformation: with 0 the factor stays where it is.
    """
    stock = cost_of(places, np.shape(block))
    model.activity(block, places, Flow(factor, stock), region=region)
    return stock


def immobilised(economy: Economy, lines: Lines, places: Names, stock: Floats) -> Economy:
    """Give each of the flows at `lines`, which are all the uses of some factors with one owner
    each, a market of its own among `places`, with `stock` in it."""
    flows = economy.flows.copy()
    mobile, own = flows["commodity"][lines], pd.array(places, dtype="str")
    flows.loc[lines, "commodity"] = own

    def by_place(table: pd.DataFrame, column: str, **others: object) -> pd.DataFrame:
        copies = table.set_index(column).loc[mobile].reset_index().assign(**{column: own}, **others)
        return pd.concat([table[~table[column].isin(mobile)], copies], ignore_index=True)

    before = by_place(economy.endowments, "commodity", quantity=flows["quantity"][lines].array)
    indices = pd.concat([economy.indices.table, Indices.of(places).table], ignore_index=True)
    placed = replace(economy, flows=flows, unknowns=by_place(economy.unknowns, "name"))
    placed = replace(placed, endowments=before, indices=Indices(indices.fillna("")))
    after = by_place(economy.endowments, "commodity", quantity=stock)
    return replace(placed, endowments=after, unshocked=placed)


def declare_supply(model: Model, name: Text, real_price: Expression, elasticity: Number) -> None:
    """Declare the auxiliary `name`, by which to multiply an endowment that follows its price."""
    slope = model.constant(qualified("elasticity of", name), elasticity)
    model.auxiliary(name, 1.0, aux(name).equals(real_price**slope))


def declare_wage_floor(model: Model, name: Text, rate: Number, real_wage: Expression) -> None:
    """Declare the rate of unemployment `name`, which keeps the real wage from falling."""
    model.auxiliary(name, rate, real_wage.at_least(1), lower=0.0)


def declare_wage_curve(
    model: Model, name: Text, rate: Number, real_wage: Expression, elasticity: Number
) -> None:
    """Declare the rate of unemployment `name`. The real wage falls by `elasticity` per cent for
    each per cent by which it rises."""
    before = model.constant(qualified("benchmark", name), rate)
    slope = model.constant(qualified("elasticity of the wage to", name), elasticity)
    model.auxiliary(name, rate, aux(name).equals(before * real_wage ** (-1 / slope)))
