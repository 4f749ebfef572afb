"""Factor markets: imperfect mobility, elastic supply, and unemployment."""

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
    """Declare a CET allocation of `factor` among the markets `places`, and return its stock.

    The nest's elasticity is an elasticity of transformation. At 0 the factor is immobile.
    """
    stock = cost_of(places, np.shape(block))
    model.activity(block, places, Flow(factor, stock), region=region)
    return stock


def immobilised(economy: Economy, lines: Lines, places: Names, stock: Floats) -> Economy:
    """Make factors sector-specific: give each flow in `lines` its own market and `stock`.

    `places` names the new markets. `lines` must hold all the uses of each factor, and each factor
    must have one owner.
    """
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
    """Declare a constant-elasticity supply curve: `name` = `real_price` ** `elasticity`.

    Use the auxiliary `name` as the multiplier of a factor's endowment.
    """
    slope = model.constant(qualified("elasticity of", name), elasticity)
    model.auxiliary(name, 1.0, aux(name).equals(real_price**slope))


def declare_wage_floor(model: Model, name: Text, rate: Number, real_wage: Expression) -> None:
    """Declare the unemployment rate `name`, which adjusts to keep a floor under the real wage."""
    model.auxiliary(name, rate, real_wage.at_least(1), lower=0.0)


def declare_wage_curve(
    model: Model, name: Text, rate: Number, real_wage: Expression, elasticity: Number
) -> None:
    """Declare the unemployment rate `name`, determined by a wage curve.

    The real wage falls by `elasticity` per cent for each per cent by which the rate rises.
    """
    before = model.constant(qualified("benchmark", name), rate)
    slope = model.constant(qualified("elasticity of the wage to", name), elasticity)
    model.auxiliary(name, rate, aux(name).equals(before * real_wage ** (-1 / slope)))
