"""What the tests of `disaggregate`, `update` and `regionalise` share."""

from functools import cache

import numpy as np
import pandas as pd

import samloom
from samloom import shipped
from tests.studies.cases import calibrated, solved


@cache
def nation():
    """The shipped synthetic nation: sectors, taxes with a base, and a negative cell."""
    folder = shipped.folder("recipes") / "tables"
    return samloom.read_sam(
        folder / "synthetic-nation.csv", accounts=folder / "synthetic-nation-accounts.csv"
    )


def worst_gap(sam):
    totals = sam.totals()
    return (totals["gap"].abs() / totals["gross"]).max()


def merged_back(sam, whole):
    """The cells of `sam`, added up into the accounts of `whole` that they came from."""
    origin = sam.origins.set_index("account")["from_account"]
    table = sam.frame().groupby(origin).sum().T.groupby(origin).sum().T
    return table.loc[whole.frame().index, whole.frame().columns]


def shocked(sam):
    """The standard model's indicators after two shocks, once it has passed its tests of meaning."""
    bundle = calibrated(sam, closure={"capital": "sector-specific"})
    meaning = bundle.manifest["validation"]["meaning"]
    assert not meaning["arbitrary_prices"]
    assert meaning["nominal_change_is_neutral"]
    assert meaning["response"] < 500
    shocks = {
        "productivity": [{"multiply": 1.01}],
        "world_prices": [{"multiply": 1.02, "side": "imports"}],
    }
    return solved(bundle, **shocks).summary


def with_amounts(sam):
    """Emissions from gas, and jobs."""
    region = sam.regions[0]
    burnt = {
        "region": region,
        "fuel": "gas",
        "user": ["households", "electricity"],
        "value": [6.0, 9.0],
    }
    jobs = {"region": region, "satellite": "jobs", "unit": "persons", "user": sam.names("sector")}
    jobs["value"] = 100.0 * np.arange(1, 8)
    return sam.with_table("emissions", pd.DataFrame(burnt)).with_table(
        "satellite_accounts", pd.DataFrame(jobs)
    )


def amounts(sam, table):
    return sam.tables[table].groupby("user")["value"].sum().to_dict()
