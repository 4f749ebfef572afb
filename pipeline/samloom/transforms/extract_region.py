"""Extract one region from a multi-region SAM, as a national SAM with its trade."""

from dataclasses import replace

import numpy as np

from samloom.accounts import Sam
from samloom.core.keys import checked
from samloom.core.numbers import figure
from samloom.errors import InputError
from samloom.transforms.shared.remap import merge, partnered
from samloom.world import user_origins
from samloom.world.layout import classify
from samloom.world.names import Axis

_MERGED = {
    "partner": ("world", "Rest of the world"),
    "transport": ("world", "Rest of the world"),
    "margin": ("world", "Rest of the world"),
    "tariff": ("import_tax", "Tariffs"),
}


@checked
def extract_region(sam: Sam, *, region: str) -> Sam:
    """Extract one region as a national SAM, with one account for the rest of the world.

    The region's GDP, imports by good and user, exports and satellite tables are unchanged. See
    docs/how-to/world-tables.md#extract-one-country.

    Parameters
    ----------
    sam
        A multi-region SAM with bilateral trade.
    region
        The region to keep.

    Examples
    --------
    >>> from samloom.sources import synthetic_world
    >>> from samloom.transforms.extract_region import extract_region
    >>> nation = extract_region(synthetic_world.read(regions=2, sectors=4), region="r2")
    >>> nation.names("world"), nation.gdp()["income"].round().to_dict()
    (['world'], {'r2': 3669.0})
    """
    if not partnered(sam).any():
        raise InputError(
            "extract-region needs a multi-region SAM, and this SAM has no trade by partner"
        )
    name = sam.regions[Axis(sam.regions, "region").one(region, "region")]
    lines = np.flatnonzero(sam.accounts["region"] == name)
    tables = {
        key: table[table["region"].isin([name, ""])] if "region" in table else table
        for key, table in sam.tables.items()
        if key != user_origins.TABLE
    }
    tables = {key: table.reset_index(drop=True) for key, table in tables.items() if len(table)}
    own = replace(
        sam, accounts=sam.accounts.iloc[lines], matrix=sam.matrix[lines][:, lines], tables=tables
    )
    accounts = classify(own)
    is_self = ((accounts["family"] == "partner") & (accounts["partner"] == name)).to_numpy()
    if within := is_self @ own.matrix @ own.mask("commodity"):
        text = f"Trade of {figure(within)} among the members of {name} stays in its exports and"
        own = own.with_note("warning", f"{text} imports, as if it were with the rest of the world.")
    for family, (account, label) in _MERGED.items():
        chosen = accounts["family"] == family
        columns = ["account", "code", "label", "base", "partner"]
        accounts.loc[chosen, columns] = account, account, label, "", ""
    accounts.loc[accounts["family"] == "margin", "kind"] = "world"
    new = merge(own, accounts.drop(columns=["family", "item"]))
    matrix, world = new.matrix.copy(), new.mask("world")
    cells = matrix.tocoo()
    # Payments from the rest of the world to itself are dropped. They are freight that is only
    # passed on to foreign carriers.
    matrix.data[world[cells.row] & world[cells.col]] = 0
    return replace(new, matrix=matrix)
