"""Allocation of a fuel's emissions to its combustion users, in proportion to their purchases."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from samloom.accounts import FINAL_USERS, Sam
from samloom.core.numbers import figure
from samloom.core.selector import Selector
from samloom.errors import DataError, listing
from samloom.transforms.shared.carbon_units import CO2_PER_CARBON

USERS = ("sector", "activity", *FINAL_USERS)
"""The kinds of account whose purchases of fuel can be for combustion."""

Mask = NDArray[np.bool_]


def combustion_users(sam: Sam, burners: Sequence[str] | None, default: Sequence[str]) -> Mask:
    """Return a mask of the accounts in the key `burners`, or else of the `default` kinds."""
    if burners is None:
        return sam.mask(*default)
    return Selector(sam.accounts, sam.mask(*USERS), noun="user").mask(burners, "burners")


def purchases(sam: Sam, fuel: str, goods: Mask, burners: Mask) -> pd.DataFrame:
    """Return the `burners`' purchases of the `goods` of `fuel`, as region, fuel, user and value."""
    rows, cols = np.flatnonzero(goods), np.flatnonzero(burners)
    cells = sam.matrix[rows][:, cols].tocoo()
    regions, names = (sam.accounts[column].array for column in ("region", "account"))
    if not (cells.data > 0).any():
        raise DataError(
            f"{fuel!r} has no domestic combustion use, so emissions cannot be allocated to it",
            place=f"region {regions[rows[0]]!r}" if len(sam.regions) > 1 and len(rows) else "",
        )
    ends = {"fuel": names.take(rows[cells.row]), "user": names.take(cols[cells.col])}
    return pd.DataFrame({"region": regions.take(rows[cells.row]), **ends, "value": cells.data})


def with_emissions(
    sam: Sam, fuels: Mapping[str, Sequence[tuple[pd.DataFrame, float]]], burners: Mask
) -> Sam:
    """Add the table ``emissions`` to the SAM, with a note on how the emissions were allocated.

    `fuels` gives each fuel's `purchases` and its megatons of CO2, for each region. A negative
    purchase, such as a fall in inventories, emits nothing.
    """
    parts = []
    for bought, total in (pair for pairs in fuels.values() for pair in pairs):
        burnt = bought[bought["value"] > 0]
        parts.append(burnt.assign(value=total * burnt["value"] / burnt["value"].sum()))
    spared = sam.accounts["account"][sam.mask(*USERS) & ~burners].unique()
    who = "every domestic user" + (f" except {listing(spared)}" if len(spared) else "")
    return with_emissions_table(sam, pd.concat(parts)).with_note(
        "assumption",
        f"The emissions of {listing(fuels)} are allocated to {who} by the value of their "
        "purchases, as if all paid one price. The key `burners` selects the combustion users.",
    )


def with_emissions_table(sam: Sam, table: pd.DataFrame) -> Sam:
    """Set the SAM's table ``emissions``, replacing any earlier one, and note the total."""
    if "emissions" in sam.tables:
        sam = sam.with_note("warning", "The SAM's earlier emissions are replaced.")
    total = table["value"].sum()
    text = f"Emissions are {figure(total)} Mt CO2, which is {figure(total / CO2_PER_CARBON)} Mt C."
    return sam.with_table("emissions", table).with_note("info", text)
