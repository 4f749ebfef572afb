"""Synthetic economies for the tests of the intertemporal model."""

from functools import cache

import pandas as pd

from samloom import shipped
from samloom.accounts import Sam
from samloom.core.toml import read_toml
from samloom.sources import sam as source
from samloom.studies import load_model
from samloom.studies.framework.scenario import merged
from samloom.studies.intertemporal.figures import outcome

RECIPES = shipped.folder("recipes")
UNEMPLOYMENT = {"labour_market": "wage-curve"}


def settings(**keys):
    file = shipped.folder("models") / "intertemporal.toml"
    return load_model(file, keys, {}, origin=file).settings


@cache
def nation():
    tables = RECIPES / "tables"
    files = tables / "synthetic-nation.csv", tables / "synthetic-nation-accounts.csv"
    return source.read(file=files[0], accounts=files[1], units="million euros", year=2020)


def nation_settings(**keys):
    own = read_toml(RECIPES / "demo-intertemporal.toml")["model"]
    del own["file"]
    return settings(**merged(own | {"periods": 8}, keys))


def solved(model=None, **scenario):
    return outcome(nation(), nation_settings(**(model or {})), scenario)


def awkward():
    """Supply and use with margins, two households and labours, land, a loss, a draw-down,
    re-exports, home consumption, public employees and transfers across the border."""
    kinds = {
        "activity": ["farm", "mill", "care"],
        "commodity": ["food", "fuel", "help"],
        "margin": ["trade"],
        "factor": ["skilled:labour", "manual:labour", "plant:capital", "soil:land"],
        "tax": ["sales:product", "duty:import", "direct:income"],
        "household": ["town", "country"],
        "enterprise": ["firms"],
        "government": ["state"],
        "investment": ["saving", "stocks:inventories"],
        "world": ["abroad"],
    }
    columns = {
        "farm": {"fuel": 5, "food": 8, "manual": 30, "plant": 12, "soil": 15},
        "mill": {"food": 20, "fuel": 12, "help": -1, "skilled": 25, "manual": 9, "plant": 45},
        "care": {"fuel": 3, "skilled": 60, "plant": -2, "manual": 19},
        "food": {"farm": 64, "mill": 100, "abroad": 20, "duty": 2, "sales": 9, "trade": 10},
        "fuel": {"mill": 10, "abroad": 35, "sales": 5},
        "help": {"care": 80},
        "trade": {"help": 10},
        "skilled": {"town": 88, "abroad": 3},
        "manual": {"country": 58},
        "plant": {"firms": 45, "state": 10},
        "soil": {"country": 15},
        "sales": {"state": 14},
        "duty": {"state": 2},
        "direct": {"state": 20},
        "town": {"food": 45, "fuel": 8, "help": 25, "direct": 12, "abroad": 2, "saving": 16},
        "country": {"food": 50, "farm": 6, "fuel": 4, "help": 16, "direct": 2, "saving": 4},
        "firms": {"direct": 6, "town": 20, "saving": 19},
        "state": {"help": 30, "skilled": 6, "country": 5, "saving": 6},
        "saving": {"food": 42, "stocks": 3},
        "stocks": {"food": 5, "fuel": -2},
        "abroad": {"food": 35, "fuel": 20, "country": 4, "state": 1},
    }
    cells = [(row, col, value) for col, paid in columns.items() for row, value in paid.items()]
    accounts = [(*n.partition(":")[::2], kind) for kind, names in kinds.items() for n in names]
    return Sam.from_cells(
        pd.DataFrame(cells, columns=["row", "col", "value"]),
        pd.DataFrame(accounts, columns=["account", "role", "kind"]),
    )
