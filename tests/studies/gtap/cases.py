"""GTAP databases under the GTAP model, and GEMPACK's solutions beside ours."""

import pandas as pd

from samloom.sources import gtap
from samloom.transforms.close_world import close_world
from tests.studies.cases import calibrated, solved

TARIFF = {"shocks": [{"variable": "tms", "percent": 10}]}


def database(folder):
    return close_world(gtap.read(path=folder))


def changes(result):
    """Each variable's change by (variable, region, name): in per cent, or in money."""
    table = result.tables["variables"].set_index(["variable", "region", "name"]).sort_index()
    return table["value"] - table["benchmark"]


def beside_gempack(sam, reference, fixed):
    """GEMPACK's figures for ten per cent on the power of every tariff, and ours."""
    ours = changes(
        solved(calibrated(sam, "gtap", closure={"fixed_trade_balance": fixed}), **TARIFF)
    )
    table = pd.read_csv(reference, keep_default_na=False)
    keys = []
    for variable, first, second, third in table.iloc[:, :4].to_numpy():
        if variable == "qxs":
            keys.append((variable, second, f"{first}:{third}"))
        elif second and variable != "CNTalleffr":
            keys.append((variable, second, first))
        else:
            keys.append((variable, first, second))
    return table.assign(ours=ours.reindex(keys).to_numpy())
