"""Import origins by user: which user buys each import from which trading partner.

A multi-region SAM's cells hold only two marginal totals of these flows: imports by user and trade
by partner. The flows themselves are the SAM's table ``user_origins``, and are used only while they
add up to both totals.

In a `World` they are a sparse matrix [(source, good), (destination, user)].
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from samloom.accounts import Note, Sam
from samloom.world.arrays import Array, WorldArrays

TABLE = "user_origins"

LOST = Note(
    "warning",
    "The import origins by user no longer add up to the SAM's imports and trade, so all users "
    "now share one mix of partners. Only the steps aggregate-world, close-world, symmetric-world "
    "and scale preserve origins by user.",
)

_TOLERANCE = 1e-9


def grouping(group: NDArray[np.intp], count: int) -> sparse.csr_array:
    """Return the indicator matrix [group, item]. An item in group -1 belongs to no group."""
    lines = np.flatnonzero(group >= 0).astype(np.int32)
    cells = (np.ones(len(lines)), (group[lines].astype(np.int32), lines))
    return sparse.csr_array(cells, shape=(count, len(group)))


def agree(one: Array, other: Array) -> bool:
    """Return whether two arrays of totals are equal, apart from floating-point rounding."""
    size = np.abs(other)
    return bool((np.abs(one - other) <= _TOLERANCE * size + 1e-13 * size.max(initial=0.0)).all())


def by_user(world: WorldArrays, origins: sparse.csr_array) -> Array:
    """Sum import origins over partners, into the shape of `imported`: [good, user, region]."""
    goods, regions = len(world.goods), len(world.regions)
    sums = grouping(np.tile(np.arange(goods), regions), goods) @ origins
    return sums.toarray().reshape(goods, regions, -1).transpose(0, 2, 1)


def by_partner(world: WorldArrays, origins: sparse.csr_array) -> Array:
    """Sum import origins over users, into the shape of `exports`: [good, source, destination]."""
    regions = len(world.regions)
    sums = origins @ grouping(np.arange(regions).repeat(len(world.users)), regions).T
    return sums.toarray().reshape(regions, -1, regions).transpose(1, 0, 2)


def fitting(world: WorldArrays) -> sparse.csr_array | None:
    """Return the import origins by user if they add up to imports and to trade, or else None."""
    origins, regions = world.user_origins, len(world.regions)
    if origins is None or origins.shape != (regions * len(world.goods), regions * len(world.users)):
        return None
    fits = agree(by_user(world, origins), world.imported)
    return origins if fits and agree(by_partner(world, origins), world.exports) else None


def as_table(
    origins: sparse.csr_array, regions: Sequence[str], goods: Sequence[str], users: Sequence[str]
) -> pd.DataFrame:
    """Return import origins as a long table, with categorical labels to save memory."""
    columns: dict[str, object] = {}
    counts = np.diff(origins.indptr)
    for keys, names, spread in (
        (("partner", "good"), goods, lambda codes: codes.repeat(counts)),
        (("region", "user"), users, lambda codes: codes[origins.indices]),
    ):
        lines = pd.MultiIndex.from_product([range(len(regions)), range(len(names))])
        for key, codes, labels in zip(keys, lines.codes, (regions, names), strict=True):
            known = pd.Index(labels, dtype="str")
            columns[key] = pd.Categorical.from_codes(spread(codes), known, validate=False)
    return pd.DataFrame({**columns, "value": origins.data}, copy=False)


def as_matrix(
    sam: Sam, rows: NDArray[np.intp], cols: NDArray[np.intp], shape: tuple[int, int]
) -> sparse.csr_array | None:
    """Return the SAM's table of import origins by user as a sparse matrix [seller, buyer].

    `rows` and `cols` give the matrix row and column of each account of the SAM. Return None if the
    table names an account that the SAM lacks, or whose row or column is -1.
    """
    table, ends = sam.tables[TABLE], []
    for keys, places in ((("partner", "good"), rows), (("region", "user"), cols)):
        region, name = (pd.Categorical(table[key]) for key in keys)
        lines = sam.index.get_indexer(
            pd.MultiIndex.from_product([region.categories, name.categories])
        )
        known = np.where(lines < 0, -1, places[lines]).astype(np.int32)
        ends.append(known[region.codes * np.int32(len(name.categories)) + name.codes])
    if min(end.min(initial=0) for end in ends) < 0:
        return None
    return sparse.csr_array((table["value"].to_numpy(), tuple(ends)), shape=shape)
