"""Link the regions of a multi-region SAM, so that imports pay exporters and global transport."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from samloom.accounts import PRODUCTION, Note, Sam
from samloom.diagnosis.findings import account_names
from samloom.errors import InputError
from samloom.transforms.shared.remap import partnered
from samloom.world import user_origins
from samloom.world.layout import classify

_POOLED = (
    "Regions are linked by trade, so effects are worldwide. All the users in a region buy an "
    "imported good from the same mix of partners, as this SAM does not keep each user's import "
    "origins."
)
_EXACT = (
    "Regions are linked by trade, so effects are worldwide. Each user imports from its own mix "
    "of partners."
)


def with_regions_linked(sam: Sam) -> tuple[Sam, NDArray[np.intp]]:
    """Return a SAM with cells between regions, and the index in `sam` of each of its accounts.

    The importing region's account of a good pays the exporter for the good and its export tax. The
    accounts of trading partners and of margins by route are dropped, and one account remains for
    each margin service. If the SAM keeps each user's import origins, users pay the exporters
    directly and the import accounts are dropped too. The result's notes state these assumptions.
    """
    accounts, cells = classify(sam), sam.matrix.tocoo()
    family, regions = pd.Categorical(accounts["family"]), pd.Index(sam.regions)
    home, partner = (regions.get_indexer(accounts[key]) for key in ("region", "partner"))
    item, items = pd.factorize(accounts["item"])
    is_partner, is_import = (family == "partner") & partnered(sam), family == "imported"
    is_carrier = family.isin(["margin", "transport"])
    importer, pool = np.full((len(items), len(regions)), -1), np.full(len(items), -1)
    importer[item[is_import], home[is_import]] = np.flatnonzero(is_import)
    pool[item[family == "transport"]] = np.flatnonzero(family == "transport")
    own = np.arange(len(accounts))
    line = np.where(is_carrier, pool[item], own)

    row, col, production = cells.row, cells.col, sam.mask(*PRODUCTION) & ~is_carrier
    is_export = is_partner[col] & (production | (family == "export_tax"))[row]
    is_carriage = (is_carrier[row] & production[col]) | (production[row] & is_carrier[col])
    gone = is_partner | is_carrier
    used = is_export | is_carriage | ~(gone[row] | gone[col])
    payee, payer = line[row], line[col]
    payer[is_export] = importer[item[row[is_export]], partner[col[is_export]]]
    is_direct = is_partner[row] & (production & ~is_import)[col]
    for k in np.flatnonzero(is_direct | (used & ((payee < 0) | (payer < 0))))[:1]:
        names = account_names(sam)
        raise InputError(
            "the regions cannot be linked, because this trade flow does not pass through an "
            "account of imported commodities",
            place=f"row {names[row[k]]!r}, column {names[col[k]]!r}",
            fix="Set `linked` to false, or use --unlinked, to let imports leak.",
        )

    kept = ~is_partner & (line == own)
    place = np.cumsum(kept) - 1
    ends = place[payee[used]], place[payer[used]]
    matrix = sparse.csr_array((cells.data[used], ends), shape=(kept.sum(),) * 2)
    listed = sam.accounts.assign(kind=sam.accounts["kind"].mask(is_carrier, "margin"))[kept]
    notes: tuple[Note, ...] = (Note("assumption", _POOLED),)
    if user_origins.TABLE in sam.tables:
        stays = ~is_import[kept]
        if (direct := _from_origins(sam, matrix, kept, is_import, item, home)) is None:
            notes += (user_origins.LOST,)
        else:
            matrix, listed, kept = direct, listed[stays], kept & ~is_import
            notes = (Note("info", _EXACT),)
    return replace(sam, accounts=listed, matrix=matrix, notes=notes), own[kept]


def _from_origins(
    sam: Sam,
    pooled: sparse.csr_array,
    kept: NDArray[np.bool_],
    is_import: NDArray[np.bool_],
    item: NDArray[np.intp],
    home: NDArray[np.intp],
) -> sparse.csr_array | None:
    """Return the linked matrix in which each user buys its imports directly from the exporters.

    `pooled` is the linked matrix in which users buy through import accounts. Return None if the
    SAM's import origins by user do not add up to those accounts.
    """
    others, stays = kept & ~is_import, ~is_import[kept]
    place = np.where(others, np.cumsum(others) - 1, -1)
    origins = user_origins.as_matrix(sam, place, place, (others.sum(), others.sum()))
    if origins is None:
        return None
    goods = user_origins.grouping(item, item.max() + 1)
    regions = user_origins.grouping(home, home.max() + 1)
    imports, rest = kept & is_import, pooled[stays]
    margins = (
        (goods[:, others] @ origins, goods[:, imports] @ pooled[~stays][:, stays]),
        (origins @ regions[:, others].T, rest[:, ~stays] @ regions[:, imports].T),
    )
    fits = all(user_origins.agree(one.toarray(), other.toarray()) for one, other in margins)
    return rest[:, stays] + origins if fits else None
