"""The replication of Lanzi and Sue Wing's tables.

Table 8 is compared with the analytical model's solution for the coefficients of Table A.3, which
are printed to two decimals. The model is therefore also solved at the 32 corners of the box of
coefficients that round to the printed ones. A published figure agrees if its own rounding interval
overlaps the range of these solutions.
"""

import math
from collections.abc import Iterator, Mapping
from itertools import product
from typing import get_args

import pandas as pd

from samloom.bundle import Bundle
from samloom.studies.framework.replication import Figure, Replication
from samloom.studies.lanzi.analytical import (
    ELASTICITIES,
    incidence,
    paper_table,
    table_a3,
    thresholds,
)
from samloom.studies.lanzi.closed_forms import CORRECTIONS, table_a1
from samloom.studies.lanzi.keys import Analytical, Capital
from samloom.studies.lanzi.trading_figures import trading_figures

_ROUNDING = 0.005
_WORLD = "gtap10-ets"


def table_8(keys: Analytical) -> list[Figure]:
    printed = table_a3()
    corners = product((-_ROUNDING, _ROUNDING), repeat=printed.shape[1])
    box = pd.concat(printed + list(corner) for corner in corners)
    elasticities = {name: getattr(keys, name) for name in ELASTICITIES}
    figures = []
    for capital, rows in paper_table("table-8").groupby("capital", sort=False):
        computed = incidence(printed.assign(**elasticities), capital, keys.tax)
        around = incidence(box.assign(**elasticities), capital, keys.tax).groupby("region")
        lowest, highest = around.min(), around.max()
        for at, text in rows.drop(columns="capital").set_index("region").stack().dropna().items():
            published, half_digit = float(text), 0.5 * 10 ** -len(text.partition(".")[2])
            agrees = lowest.at[at] - half_digit <= published <= highest.at[at] + half_digit
            name = f"{capital.capitalize()} capital, {at[0]}: {at[1]}"
            figures.append(Figure(name, published, float(computed.at[at]), "%", "", bool(agrees)))
    return figures


def _signs(keys: Analytical) -> Iterator[Figure]:
    for (region, name), value in thresholds(table_a3().assign(eta=keys.eta)).stack().items():
        yield Figure(f"{region}: {name}", None, float(value))


def _closed_forms(keys: Analytical) -> Iterator[Figure]:
    """Compare Table A.1 with the linear system, at the mean of Table A.3 with θ_C = 0."""
    given = {**table_a3().mean(), **keys.model_dump(include=set(ELASTICITIES)), "theta_c": 0.0}
    for capital in get_args(Capital):
        solved = incidence(pd.DataFrame([given]), capital, tax=1.0).iloc[0] / 100
        for name, printed in table_a1(given, capital, printed=True).items():
            fault = CORRECTIONS.get((capital, name))
            note = f"The printed form {fault}." if fault else ""
            title, agrees = f"Table A.1, {capital}: {name}", math.isclose(printed, solved[name])
            yield Figure(title, printed, float(solved[name]), "", note, agrees)


def _figures(bundles: Mapping[str, Bundle]) -> list[Figure]:
    keys = Analytical()
    trading = trading_figures(bundles[_WORLD]) if _WORLD in bundles else ()
    return [*table_8(keys), *_signs(keys), *_closed_forms(keys), *trading]


REPLICATION = Replication(
    recipes=(_WORLD,),
    figures=_figures,
    remarks=(
        "The paper's text has two elasticities swapped. Table 8 follows from sigma_U = 0.4 and "
        "sigma_D = 0.2, which are used here, and not from the sigma_U = 0.2 and sigma_D = 0.4 that "
        "it states. The rest is as stated: sigma_C = 0.6, eta = 4 and a tax of 10%.",
        "Each figure is computed from Table A.3 as printed, to two decimals. It agrees if "
        "coefficients within 0.005 of the printed ones give a result that rounds to Table 8's.",
        "The column of Table 8 that is headed with utility holds total pollution, z.",
        "Table A.1's closed forms are evaluated per unit of tax, at the mean of Table A.3 with "
        "theta_C = 0. We read them from a converted text, so the conversion may have introduced "
        "errors.",
    ),
)
