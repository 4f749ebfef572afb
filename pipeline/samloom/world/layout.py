"""The mapping between a `World`'s arrays and its SAM: families of accounts and blocks of cells.

An account belongs to a family, within which it is identified by an item (a code on one axis of the
arrays) and a trading partner. A block holds the payments from one family to another.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from samloom.accounts import Sam


class Family(NamedTuple):
    kind: str
    role: str
    axis: str
    partnered: bool
    label: str


FAMILIES: Mapping[str, Family] = {
    "sector": Family("sector", "", "goods", False, "{item}"),
    "activity": Family("activity", "", "activities", False, "{item}"),
    "commodity": Family("commodity", "", "goods", False, "{item}"),
    "imported": Family("commodity", "imported", "goods", False, "{item}, imported"),
    "factor": Family("factor", "", "factors", False, "{item}"),
    "final": Family("", "", "finals", False, "{item}"),
    "domestic_tax": Family("tax", "product", "goods", False, "Tax on domestic {item}"),
    "imported_tax": Family("tax", "product", "goods", False, "Tax on imported {item}"),
    "user_tax": Family("tax", "product", "", False, "Taxes on products"),
    "production_tax": Family("tax", "production", "", False, "Taxes on production"),
    "output_tax": Family("tax", "production", "goods", False, "Tax on the output of {item}"),
    "factor_tax": Family("tax", "factor", "factors", False, "Tax on the use of {item}"),
    "income_tax": Family("tax", "income", "activities", False, "Tax on income from {item}"),
    "export_tax": Family("tax", "export", "goods", False, "Tax on exports of {item}"),
    "tariff": Family("tax", "import", "", True, "Tariffs on imports from {partner}"),
    "margin": Family("margin", "", "margin_goods", True, "{item} on imports from {partner}"),
    "partner": Family("world", "", "", True, "Trade with {partner}"),
    "transport": Family("world", "", "margin_goods", False, "World pool of {item}"),
}

FINAL_USERS: Mapping[str, tuple[str, str, str]] = {
    "households": ("household", "", "Households"),
    "government": ("government", "", "Government"),
    "saving": ("investment", "", "Saving and investment"),
    "inventories": ("investment", "inventories", "Changes in inventories"),
    "research": ("investment", "research", "Research and development"),
}
"""The kind, role and label of each final user."""

GOODS = ("sector", "commodity")
ACTIVITIES = ("sector", "activity")
USERS = (*ACTIVITIES, "final")


class Block(NamedTuple):
    """A block of cells: the payments from the account families `cols` to the families `rows`.

    `axes` has a letter for each axis of the block's array: ``r`` and ``c`` for the item (good,
    activity or factor) of the row and column account, ``u`` for the column account as a user, ``R``
    and ``C`` for the trading partner of the row and column account, and ``h`` for the region that
    holds the cell.
    """

    rows: tuple[str, ...]
    cols: tuple[str, ...]
    axes: str


BLOCKS: Mapping[str, Block] = {
    "make": Block(("activity",), GOODS, "crh"),
    "output_tax": Block(("output_tax",), ACTIVITIES, "rch"),
    "production_tax": Block(("production_tax",), USERS, "uh"),
    "domestic": Block(GOODS, USERS, "ruh"),
    "imported": Block(("imported",), USERS, "ruh"),
    "domestic_tax": Block(("domestic_tax",), USERS, "ruh"),
    "imported_tax": Block(("imported_tax",), USERS, "ruh"),
    "user_tax": Block(("user_tax",), USERS, "uh"),
    "factor_use": Block(("factor",), ACTIVITIES, "rch"),
    "factor_tax": Block(("factor_tax",), ACTIVITIES, "rch"),
    "income_tax": Block(("income_tax",), ("factor",), "crh"),
    "exports": Block(GOODS, ("partner",), "rhC"),
    "export_tax": Block(("export_tax",), ("partner",), "rhC"),
    "fob": Block(("partner",), ("imported",), "cRh"),
    "tariff": Block(("tariff",), ("imported",), "cRh"),
    "margins": Block(("margin",), ("imported",), "rcRh"),
    "pool_sales": Block(GOODS, ("transport",), "crh"),
}


def classify(sam: Sam) -> pd.DataFrame:
    """Return the accounts with two more columns, which place them in a `World`'s arrays.

    `family` is the type of account, such as "activity", or is empty if no type fits. `item` is the
    good, activity, factor or final user that the account refers to.
    """
    accounts = sam.accounts
    kind, role = accounts["kind"], accounts["role"]
    lines = sam.index.get_indexer(pd.MultiIndex.from_frame(accounts[["region", "base"]]))
    based, named = lines >= 0, accounts["base"] != ""
    base = accounts.iloc[lines].reset_index(drop=True)
    partnered = accounts["partner"] != ""

    def tax(name: str) -> pd.Series:
        return (kind == "tax") & (role == name)

    tests = {
        "sector": kind == "sector",
        "activity": kind == "activity",
        "imported": (kind == "commodity") & (role == "imported"),
        "commodity": kind == "commodity",
        "factor": kind == "factor",
        "final": kind.isin(["household", "government", "investment"]),
        "imported_tax": tax("product") & based & (base["role"] == "imported"),
        "domestic_tax": tax("product") & based,
        "user_tax": (tax("product") | tax("")) & ~based,
        "output_tax": tax("production") & based,
        "production_tax": tax("production"),
        "factor_tax": tax("factor") & based,
        "income_tax": tax("income"),
        "export_tax": tax("export") & based,
        "tariff": tax("import") & partnered,
        "margin": (kind == "margin") & based & partnered,
        "partner": (kind == "world") & partnered,
        "transport": (kind == "world") & named & based,
    }
    family = pd.Series(np.select(list(tests.values()), list(tests), ""), dtype="str")
    item = base["code"].where(based, "")
    item = item.mask(family.isin([*GOODS, "activity", "imported", "factor"]), accounts["code"])
    for name, (its_kind, its_role, _) in FINAL_USERS.items():
        item = item.mask((kind == its_kind) & (role == its_role), name)
    return accounts.assign(family=family, item=item)
