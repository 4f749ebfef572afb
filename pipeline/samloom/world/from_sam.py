"""Conversion of a multi-region SAM's cells into the arrays of a `World`."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from samloom.accounts import FINAL_USERS as INSTITUTIONS
from samloom.accounts import Sam
from samloom.errors import DataError, InputError, listing
from samloom.world import user_origins
from samloom.world.arrays import AXES, ELASTICITY_AXES, FINALS, Array
from samloom.world.layout import (
    ACTIVITIES,
    BLOCKS,
    FAMILIES,
    FINAL_USERS,
    GOODS,
    USERS,
    classify,
)

Sets = Mapping[str, tuple[str, ...]]

_AXES = {
    **AXES,
    "fob": AXES["exports"],
    "production_tax": AXES["user_tax"],
    "pool_sales": ("margin_goods", "goods", "regions"),
}
_NOT_A_WORLD = "Read the data with a multi-region source, such as gtap, figaro or wiod."


def arrays_of(sam: Sam, tolerance: float) -> dict[str, Any]:
    """Return the fields of the `World` that holds the flows of `sam`."""
    accounts = classify(sam)
    if not (accounts["family"] == "partner").any() and (
        len(sam.regions) == 1 and sam.mask("world", "unknown").any()
    ):
        raise InputError("this SAM has no trade by partner", fix=_NOT_A_WORLD)
    sets = _sets(accounts)
    arrays = _gather(sam, accounts, sets)
    _check_mirror(arrays, sets, tolerance)
    _complete_production(arrays, accounts, sets)
    margin_lines = [sets["goods"].index(code) for code in sets["margin_goods"]]
    arrays["transport"] = arrays["pool_sales"][np.arange(len(margin_lines)), margin_lines]
    arrays |= _emissions(sam, accounts, sets)
    factors = accounts[accounts["family"] == "factor"].drop_duplicates("item")
    named = accounts[accounts["family"].isin([*GOODS, "activity", "factor"])]
    return {
        **{name: arrays[name] for name in AXES},
        **{name: codes for name, codes in sets.items() if name != "users"},
        "roles": tuple(factors["role"]),
        "labels": dict(zip(named["item"], named["label"], strict=True)),
        "elasticities": _elasticities(sam, accounts, sets),
        "user_origins": _user_origins(sam, accounts, sets),
    }


def _sets(accounts: pd.DataFrame) -> Sets:
    def items(*families: str) -> tuple[str, ...]:
        return tuple(accounts["item"][accounts["family"].isin(families)].unique())

    regions = tuple(accounts["region"].unique())
    if strangers := sorted(set(accounts["partner"].unique()) - {"", *regions}):
        raise InputError(f"trading partners that have no SAM of their own: {listing(strangers)}")
    goods = tuple(dict.fromkeys(items(*GOODS) + items("imported")))
    activities = items(*ACTIVITIES) if items("activity") else goods
    finals = tuple(name for name in FINAL_USERS if name in FINALS + items("final"))
    return {
        "regions": regions,
        "goods": goods,
        "activities": activities,
        "factors": items("factor"),
        "margin_goods": tuple(code for code in goods if code in items("margin", "transport")),
        "finals": finals,
        "users": activities + finals,
    }


def _positions(codes: Sequence[str], names: pd.Series) -> NDArray[np.intp]:
    return pd.Index(codes, dtype="str").get_indexer(pd.Index(names))


def _as_user(accounts: pd.DataFrame, sets: Sets) -> NDArray[np.intp]:
    return np.where(
        accounts["family"] == "final",
        len(sets["activities"]) + _positions(sets["finals"], accounts["item"]),
        _positions(sets["activities"], accounts["item"]),
    )


def _gather(sam: Sam, accounts: pd.DataFrame, sets: Sets) -> dict[str, Array]:
    """Sort the SAM's cells into an array for each type of flow. Reject a cell that fits none."""
    cells = sam.matrix.tocoo()
    family = _positions(list(FAMILIES), accounts["family"]).astype(np.int16) + 1
    block_of = np.full((len(FAMILIES) + 1,) * 2, -1, dtype=np.int8)
    for number, block in enumerate(BLOCKS.values()):
        sides = [[list(FAMILIES).index(name) + 1 for name in side] for side in block[:2]]
        block_of[np.ix_(*sides)] = number
    blocks = block_of[family[cells.row], family[cells.col]]
    item = {axis: _positions(sets[axis], accounts["item"]) for axis in sets if axis != "users"}
    item["users"] = _as_user(accounts, sets)
    partner, home = (_positions(sets["regions"], accounts[key]) for key in ("partner", "region"))
    arrays = {}
    for number, (name, block) in enumerate(BLOCKS.items()):
        chosen = np.flatnonzero(blocks == number)
        row, col = cells.row[chosen], cells.col[chosen]
        index = np.array(
            [
                {"R": partner, "C": partner, "h": home}.get(letter, item[axis])[
                    row if letter in "rR" else col
                ]
                for letter, axis in zip(block.axes, _AXES[name], strict=True)
            ]
        )
        placed = (index >= 0).all(axis=0)
        blocks[chosen[~placed]] = -1
        arrays[name] = np.zeros([len(sets[axis]) for axis in _AXES[name]])
        np.add.at(arrays[name], tuple(index[:, placed]), cells.data[chosen[placed]])
        if name == "income_tax":
            loose = chosen[~placed]
            unplaced = np.zeros((len(sets["factors"]), len(sets["regions"])))
            np.add.at(unplaced, (index[0, ~placed], index[2, ~placed]), cells.data[loose])
            arrays[name] += spread(unplaced[:, None], arrays["factor_use"], axis=1)
    _refuse_strays(sam, cells.row[blocks < 0], cells.col[blocks < 0])
    return arrays


def spread(total: Array, weights: Array, axis: int) -> Array:
    """Return `total` distributed along `axis` in proportion to the absolute `weights`."""
    size = np.abs(weights)
    whole = size.sum(axis=axis, keepdims=True)
    return total * np.divide(size, whole, out=np.zeros_like(size), where=whole != 0)


def _refuse_strays(sam: Sam, rows: NDArray[np.int32], cols: NDArray[np.int32]) -> None:
    """Raise an error for cells that fit none of a `World`'s arrays.

    Transfers are allowed, since a `World` derives them as residuals.
    """
    receives = sam.mask(*INSTITUTIONS, "world") | sam.mask("tax", role="income")
    pays = sam.mask(*INSTITUTIONS, "world", "tax", "factor")
    pooled = sam.mask("world")[rows] & sam.mask("margin")[cols]
    if len(stray := np.flatnonzero(~((receives[rows] & pays[cols]) | pooled))):
        row, col = sam.accounts.iloc[rows[stray[0]]], sam.accounts.iloc[cols[stray[0]]]
        raise InputError(
            f"a payment from {col['account']!r} ({col['kind']}) to {row['account']!r} "
            f"({row['kind']}) has no place in a multi-region SAM ({len(stray)} such cells)",
            place=f"region {row['region']!r}",
            fix=_NOT_A_WORLD,
        )


def _check_mirror(arrays: Mapping[str, Array], sets: Sets, tolerance: float) -> None:
    """Raise if exporters and importers report different values for the same trade flows."""
    sent, received = arrays["exports"] + arrays["export_tax"], arrays["fob"]
    size = np.maximum(np.abs(arrays["exports"]), np.abs(received))
    excess = np.abs(sent - received) - tolerance * size
    if (excess > 0).any():
        good, source, to = at = np.unravel_index(excess.argmax(), excess.shape)
        raise DataError(
            f"partners disagree about {(excess > 0).sum()} trade flows: {sets['regions'][source]} "
            f"exports {sent[at]:.9g} of {sets['goods'][good]} to {sets['regions'][to]}, "
            f"which imports {received[at]:.9g}",
            fix="An earlier step changed one region's trade but not its partners'. Balance a "
            "multi-region SAM with the step close-world, and aggregate it with "
            "aggregate-world.",
        )


def _complete_production(arrays: dict[str, Array], accounts: pd.DataFrame, sets: Sets) -> None:
    """Set each sector's output to its column sum, and allocate production taxes to outputs."""
    n = len(sets["activities"])
    tax = arrays["production_tax"]
    arrays["user_tax"][n:] += tax[n:]
    bought = ("domestic", "imported", "domestic_tax", "imported_tax", "factor_use", "factor_tax")
    total = sum(arrays[name].sum(axis=0)[:n] for name in (*bought, "output_tax"))
    total = total + arrays["user_tax"][:n] + tax[:n]
    sectors = accounts[accounts["family"] == "sector"]
    good, activity = (_positions(sets[axis], sectors["item"]) for axis in ("goods", "activities"))
    region = _positions(sets["regions"], sectors["region"])
    arrays["make"][good, activity, region] += total[activity, region]
    weights = np.abs(arrays["make"])
    weights[good, activity, region] = 1.0
    arrays["output_tax"] += spread(tax[None, :n], weights, axis=0)
    arrays["user_tax"][:n] += np.where(weights.any(axis=0), 0.0, tax[:n])


def _account_indices(sam: Sam, table: pd.DataFrame, column: str) -> NDArray[np.intp]:
    return sam.index.get_indexer(pd.MultiIndex.from_frame(table[["region", column]]))


def _emissions(sam: Sam, accounts: pd.DataFrame, sets: Sets) -> dict[str, Array]:
    co2 = np.zeros((2, *(len(sets[axis]) for axis in AXES["co2_domestic"])))
    if (table := sam.tables.get("emissions")) is not None:
        found = {}
        for column, families in (("fuel", (*GOODS, "imported")), ("user", USERS)):
            lines = _account_indices(sam, table, column)
            found[column] = accounts.iloc[lines]
            lost = (lines < 0) | ~found[column]["family"].isin(families).to_numpy()
            if lost.any():
                names = listing(table[column][lost].unique())
                raise InputError(f"the emissions table names a {column} that is unknown: {names}")
        index = (
            (found["fuel"]["family"] == "imported").to_numpy(dtype=np.intp),
            _positions(sets["goods"], found["fuel"]["item"]),
            _as_user(found["user"], sets),
            _positions(sets["regions"], table["region"]),
        )
        np.add.at(co2, index, table["value"].to_numpy(dtype=np.float64))
    return {"co2_domestic": co2[0], "co2_imported": co2[1]}


def _user_origins(sam: Sam, accounts: pd.DataFrame, sets: Sets) -> sparse.csr_array | None:
    if user_origins.TABLE not in sam.tables:
        return None
    home, family = _positions(sets["regions"], accounts["region"]), accounts["family"]
    regions, goods, users = (len(sets[axis]) for axis in ("regions", "goods", "users"))
    good = _positions(sets["goods"], accounts["item"])
    rows = np.where(family.isin(GOODS), home * goods + good, -1)
    cols = np.where(family.isin(USERS), home * users + _as_user(accounts, sets), -1)
    return user_origins.as_matrix(sam, rows, cols, (regions * goods, regions * users))


def _elasticities(sam: Sam, accounts: pd.DataFrame, sets: Sets) -> dict[str, Array]:
    if (table := sam.tables.get("elasticities")) is None:
        return {}
    lines = _account_indices(sam, table, "account")
    table = table.assign(item=accounts["item"].array.take(lines))
    table = table[table["parameter"].isin(ELASTICITY_AXES) & (lines >= 0)]
    found = {}
    for name, rows in table.groupby("parameter", sort=False):
        codes = sets[ELASTICITY_AXES[name]]
        item = _positions(codes, rows["item"])
        region = _positions(sets["regions"], rows["region"])
        found[name] = np.full((len(codes), len(sets["regions"])), np.nan)
        found[name][item[item >= 0], region[item >= 0]] = rows["value"].to_numpy()[item >= 0]
    return found
