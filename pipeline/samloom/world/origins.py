"""The provenance of a multi-region SAM's accounts through a step that merges or splits them."""

from collections.abc import Iterable, Mapping

import pandas as pd

from samloom.accounts import Sam
from samloom.world.layout import FAMILIES, classify

Moves = Mapping[str, Iterable[tuple[str, str]]]
"""The (old code, new code) pairs of each axis that a step changes, such as regions or goods."""


def origins(old: Sam, new: Sam, moves: Moves) -> pd.DataFrame:
    """Return, for each account of `new`, the accounts of `old` that it comes from."""
    before, after = _with_sectors_split(old), _with_sectors_split(new)
    merged = before[before["family"] == "output_tax"].assign(family="production_tax", item="")
    before = pd.concat([before, merged]).rename(columns={"account": "from_account"})
    before = before.assign(from_region=before["region"])
    regions = dict(moves.get("regions", ()))
    for column in ("region", "partner"):
        before[column] = before[column].map(lambda region: regions.get(region, region))
    axis = {name: family.axis.removeprefix("margin_") for name, family in FAMILIES.items()}
    pairs = pd.DataFrame(
        [(name, *pair) for name, along in moves.items() for pair in along],
        columns=["axis", "item", "to"],
    )
    before = before.assign(axis=before["family"].map(axis)).merge(pairs, how="left")
    before["item"] = before["to"].fillna(before["item"])
    joined = after.merge(before, on=["region", "family", "item", "partner"])
    columns = ["region", "account", "from_region", "from_account"]
    return joined[columns].drop_duplicates().reset_index(drop=True)


def _with_sectors_split(sam: Sam) -> pd.DataFrame:
    """Return the accounts, listing each sector twice: as an activity and as a commodity."""
    accounts = classify(sam)[["region", "account", "family", "item", "partner"]]
    sector = accounts["family"] == "sector"
    halves = [accounts[sector].assign(family=half) for half in ("activity", "commodity")]
    return pd.concat([accounts[~sector], *halves])
