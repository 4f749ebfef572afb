"""Cross-hauling by CHARM, in Többen and Kronenberg's form for trade between two regions.

A good's heterogeneity is h = min(e, m) / min(x, u), from the nation's exports e, imports m, output
x and use u. Beyond its net trade, the region then both sells to and buys from the rest of the
country h times the least of four amounts: the supply for the domestic market, and the demand for
it, in the region and in the rest of the country.
"""

import numpy as np

from samloom.accounts import Note
from samloom.core.numbers import percent, ratio
from samloom.transforms.regionalise.markets import Markets
from samloom.transforms.shared.figures import Figures
from samloom.transforms.shared.measures import STAGES, Array
from samloom.transforms.shared.remap import base_indices

UNPLACED = 0.1
"""If more than this share of imports cannot be assigned to a good, CHARM lacks imports by good."""


def local_shares(markets: Markets, heterogeneity: Array, supply: Array, demand: Array) -> Array:
    """Return the share of the region's `demand` for each national good that is met locally."""
    whole = markets.for_domestic_use
    least = np.min([supply, demand, whole - supply, whole - demand], axis=0)
    local = np.minimum(supply, demand) - heterogeneity * np.maximum(least, 0)
    return np.clip(ratio(local, demand), 0, 1)


def heterogeneity(markets: Markets, given: Figures | None) -> tuple[Array, list[Note]]:
    """Return each good's heterogeneity, from the SAM's imports or from the imports `given`."""
    measures, notes = markets.measures, []
    apart = _exports_apart(markets) - measures.by_account(markets.is_export_tax, measures.col)
    exports, output = markets.exports + apart, markets.output + apart
    imports, placed = _imports(markets)
    paid = measures.sum(measures.parts_of_gdp["imports"] * ~measures.by("world"))
    unplaced = float(ratio(paid - placed, paid))
    if given is not None:
        imports, notes = np.zeros(len(output)), list(given.notes)
        for _, accounts, value in given.lines:
            imports[accounts] = value * ratio(output[accounts], output[accounts].sum())
    elif unplaced > UNPLACED:
        imports = np.where(imports > 0, imports, exports)
        text = (
            f"CHARM needs the nation's imports of each good, and {percent(unplaced)} of them are "
            "not recorded by good. A good with no recorded imports is assumed to have imports "
            "equal to its exports, which gives the most cross-hauling. Give `national_imports` "
            "instead."
        )
        notes.append(Note("warning", text))
    elif not imports.any():
        notes.append(
            Note("warning", "The nation imports nothing, so CHARM finds no cross-hauling.")
        )
    scale = np.minimum(output, output - exports + imports)
    return np.clip(ratio(np.minimum(exports, imports), np.maximum(scale, 0)), 0, 1), notes


def _exports_apart(markets: Markets) -> Array:
    """Return, by good, the exports that bypass the good's own account.

    Activities sell these directly to the rest of the world, or through a separate export account.
    """
    measures, row, col = markets.measures, markets.measures.row, markets.measures.col
    is_make = markets.is_output & measures.to("activity")
    for_domestic_use = is_make & (markets.use != 0)[col]
    abroad = (is_make & ~for_domestic_use) | (measures.to("activity") & measures.by("world"))
    rate = ratio(measures.by_account(abroad, row), measures.by_account(for_domestic_use, row))
    return measures.by_account(for_domestic_use * rate[row], col)


def _imports(markets: Markets) -> tuple[Array, float]:
    """Return the imports of each domestically produced good, summed over its related accounts.

    The related accounts are the good's imported varieties and its supply stages.

    The second result is the total of all imports whose good is known, including non-competing
    imports.
    """
    measures, row, col = markets.measures, markets.measures.row, markets.measures.col
    count = len(markets.made)
    owner = np.where(markets.made, np.arange(count), base_indices(measures.sam))
    buyers = np.bincount(row, markets.is_use, count)
    links = np.flatnonzero(markets.is_use & (buyers[row] == 1) & measures.by("commodity"))
    for _ in range(STAGES):
        for known, other in ((row, col), (col, row)):
            new = links[(owner[known[links]] >= 0) & (owner[other[links]] < 0)]
            owner[other[new]] = owner[known[new]]
        owner = np.where((owner >= 0) & (owner[owner] >= 0), owner[owner], owner)
    competing = measures.to("world") & markets.goods[col] & ~markets.is_output
    placed = competing & (owner[col] >= 0) & markets.made[owner[col]]
    uncontested = competing & ~placed & measures.by("commodity", role="")
    return measures.by_account(placed, np.maximum(owner[col], 0)), measures.sum(
        placed | uncontested
    )
