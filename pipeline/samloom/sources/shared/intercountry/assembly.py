"""Assembly of an inter-country input-output or use table into a `World`.

Such a table shows which user buys from which partner. A multi-region SAM's cells hold two marginal
totals of those flows: imports by good and user, and trade by good and partner. The flows themselves
may be kept in a separate table. Flows are at basic prices throughout.
"""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd
from scipy import sparse

from samloom.accounts import Note
from samloom.core.numbers import figure, ratio
from samloom.errors import InputError, listing
from samloom.sources.shared.intercountry.codes import ASIDE, CODES, WITH_PRODUCT_TAX
from samloom.sources.shared.intercountry.flows import Flows, Supply
from samloom.sources.shared.published_totals import differences
from samloom.tables import fold, rounding_unit
from samloom.tables.limits import MAX_TEXT_CELLS
from samloom.world.arrays import FINALS, Array
from samloom.world.from_sam import spread
from samloom.world.identities import gaps
from samloom.world.make import as_sectors
from samloom.world.names import SPLIT_REGIONS
from samloom.world.user_origins import grouping
from samloom.world.world import World

ValueAdded = Literal["published", "residual"]

_WIDE = 1e-3
"""The total gap between sales and output that causes a warning, as a share of world output."""

_FINALS = (*FINALS, "inventories")
_FACTORS = {"labour": "labour", "capital": "capital", "value_added": ""}
_PRIMARY = (*_FACTORS, "production_tax", "product_tax", "output")


def assemble(
    use: Flows,
    supply: Supply | None,
    known: Mapping[str, str],
    keep_origins: bool,
    value_added: ValueAdded,
) -> tuple[World, tuple[Note, ...]]:
    """Return the `World` of a use table and its supply table, or of a symmetric table alone."""
    use = use if supply else _with_whole_countries(use)
    products, makers = (supply.rows, supply.cols) if supply else (_producers(use, known),) * 2
    regions, goods = (tuple(products[key].unique()) for key in ("region", "code"))
    activities = tuple(makers["code"].unique())
    if not 0 < len(regions) ** 2 * len(goods) * len(activities) <= MAX_TEXT_CELLS:
        cause = (
            f"{len(regions)} regions and {len(goods)} products do not make an inter-country table"
        )
        fix = "The table's rows and its industry columns need the same labels, such as AUS_c1."
        raise InputError(cause, file=use.file, fix=fix)
    world = World(
        regions=regions, goods=goods, activities=activities, finals=_FINALS, factors=(), roles=()
    )
    rows = placed(use.rows, use.file, "rows", regions, goods, known)
    cols = placed(use.cols, use.file, "columns", regions, activities, known)
    world, users = _with_purchases(world, use, rows, cols, keep_origins), users_of(cols, world)
    primary = _primary_inputs(world, use, rows, users)
    notes = [*use.notes, *(supply.notes if supply else ()), *_set_aside(use, rows, cols)]
    notes += _against_totals(use, rows, cols)
    residual = not any(primary[name].any() for name in _FACTORS)
    world = _with_primary_inputs(world, primary)
    cost = (world.spending + primary["production_tax"])[: len(activities)]
    if supply:
        make = _make(supply, world)
        if value_added == "residual":
            make *= ratio(world.sales, make.sum(axis=1))[:, None]
    else:
        output = _output(use, rows, cols, world, primary) if residual else cost
        make = np.eye(len(goods))[:, :, None] * (
            world.sales if value_added == "residual" else output
        )
    world = _with_output(world, make, primary["production_tax"])
    if residual or value_added == "residual":
        earned, gap = world.factor_use.copy(), world.output - cost
        earned[-1] += gap
        world = replace(world, factor_use=earned)
        text = "Value added is output less inputs, and so includes taxes and transport margins."
        if not residual:
            text = (
                f"Output is set to sales, and {world.factors[-1]!r} absorbs the gap from costs: "
                f"{figure(gap.sum())} in all, and {figure(np.abs(gap).sum())} in absolute terms."
            )
        notes.append(Note("assumption", text))
    worst = max(gaps(world), key=lambda identity: identity.worst)
    is_wide = np.abs(world.sales - world.supply).sum() > _WIDE * np.abs(world.supply).sum()
    text = f"The largest gap, {worst.worst:.2g}, is in {worst.name}."
    if is_wide and value_added == "published":
        text += ' With value_added = "residual", output is set to sales and the table balances.'
    notes.append(Note("warning" if is_wide else "info", text))
    return as_sectors(world), tuple(notes)


def _with_whole_countries(use: Flows) -> Flows:
    """Merge the sub-regions into which the OECD splits China and Mexico back into the countries.

    The sub-regions' sales to each other, and to their country's final users, are not trade.
    """
    regions = set(use.cols["region"])
    parts = {part: whole for part, whole in SPLIT_REGIONS.items() if {part, whole} <= regions}
    if not parts:
        return use
    values, sides = use.values, []
    for lines in (use.rows, use.cols):
        at, whole = pd.MultiIndex.from_frame(lines.replace({"region": parts})).factorize()
        values = pd.DataFrame(values).groupby(at).sum().to_numpy().T
        sides.append(whole.to_frame(index=False, name=["region", "code"]))
    text = ", ".join(f"{part} into {whole}" for part, whole in parts.items())
    note = Note("assumption", f"Split regions were added to their countries: {text}.")
    return Flows(sides[0], sides[1], values, use.file, (*use.notes, note))


def _against_totals(use: Flows, rows: pd.DataFrame, cols: pd.DataFrame) -> list[Note]:
    """Warn where sales, or inputs plus value added, do not add up to the published output."""
    if "output" not in {*rows["meaning"], *cols["meaning"]}:
        return []
    notes, unit = [], rounding_unit(use.values)
    is_whole = rows["meaning"].isin(_FACTORS).any()
    for lines, across, values, what in (
        (rows, cols, use.values, "sales"),
        (cols, rows, use.values.T, "inputs"),
    ):
        is_stated, own = across["meaning"] == "output", lines["item"] >= 0
        parts = ~across["meaning"].isin(ASIDE).to_numpy()
        if is_stated.any() and (what == "sales" or is_whole):
            names = (lines["region"] + "_" + lines["code"])[own]
            stated = pd.Series(values[own][:, np.flatnonzero(is_stated)[-1]], names)
            cells = pd.DataFrame(values[own][:, parts].T, columns=names)
            # Zero cells count towards the rounding tolerance, since many are small rounded figures.
            slack = unit * min((len(cells) + 1) / 2, len(cells) / 10 + 10)
            notes += differences(cells, stated, f"output, as {what}", slack)
    return notes


def users_of(cols: pd.DataFrame, world: World) -> sparse.csr_array:
    """Return the 0/1 matrix that maps each column of the table to its (region, user) pair."""
    meaning = cols["meaning"].replace("unallocated", "inventories")
    final = len(world.activities) + pd.Index(world.finals).get_indexer(pd.Index(meaning))
    user = np.where(meaning.isin(world.finals), final, cols["item"])
    at = np.where((user >= 0) & (cols["home"] >= 0), cols["home"] * len(world.users) + user, -1)
    return grouping(at, len(world.regions) * len(world.users))


def _with_purchases(
    world: World, use: Flows, rows: pd.DataFrame, cols: pd.DataFrame, keep_origins: bool
) -> World:
    """Add domestic purchases, imports and exports, one seller region at a time to save memory."""
    users, count = users_of(cols, world), len(world.regions)
    nowhere = ((cols["meaning"] == "unallocated") & (cols["home"] < 0)).to_numpy()
    domestic, exports = np.zeros(world.domestic.shape), np.zeros(world.exports.shape)
    imported, origins = np.zeros((len(world.goods), count, len(world.users))), []
    for home in range(count):
        sold = rows[(rows["item"] >= 0) & (rows["home"] == home)]
        values, flows = use.values[sold.index], np.zeros(imported.shape)
        flows[sold["item"]] = (users @ values.T).T.reshape(len(sold), *imported.shape[1:])
        flows[sold["item"], home, -1] += values[:, nowhere].sum(axis=1)
        domestic[:, :, home] = flows[:, home]
        flows[:, home] = 0
        imported += flows
        exports[:, home] = flows.sum(axis=2)
        if keep_origins:
            origins.append(_sparse(flows.reshape(len(flows), -1)))
    return replace(
        world,
        domestic=domestic,
        imported=imported.transpose(0, 2, 1),
        exports=exports,
        user_origins=sparse.vstack(origins, format="csr") if keep_origins else None,
    )


def _sparse(values: Array) -> sparse.csr_array:
    """Convert an array to CSR, several times faster than SciPy's conversion through COO."""
    at = np.flatnonzero(values != 0).astype(np.int32)
    starts = np.searchsorted(at, np.arange(len(values) + 1) * values.shape[1]).astype(np.int32)
    cells = (values.ravel()[at], at % values.shape[1], starts)
    return sparse.csr_array(cells, shape=values.shape)


def _primary_inputs(
    world: World, use: Flows, rows: pd.DataFrame, users: sparse.csr_array
) -> dict[str, Array]:
    """Return each primary input, such as labour or product taxes, as [user, region]."""

    def paid(chosen: pd.Series) -> Array:
        return np.asarray(users @ use.values[chosen].sum(axis=0)).reshape(len(world.regions), -1).T

    primary, n = {name: paid(rows["meaning"] == name) for name in _PRIMARY}, len(world.activities)
    is_mixed = (rows["meaning"] == "value_added") & rows["code"].map(fold).isin(WITH_PRODUCT_TAX)
    primary["product_tax"][n:] += paid(is_mixed)[n:]
    primary["value_added"][n:] -= paid(is_mixed)[n:]
    for name in (*_FACTORS, "production_tax"):
        if primary[name][n:].any():
            raise InputError(
                f"a final user pays {name}, which only industries can pay", file=use.file
            )
    return primary


def _with_primary_inputs(world: World, primary: Mapping[str, Array]) -> World:
    factors = tuple(name for name in _FACTORS if primary[name].any()) or ("value_added",)
    earned = np.array([primary[name][: len(world.activities)] for name in factors])
    return replace(
        world,
        factors=factors,
        roles=tuple(_FACTORS[name] for name in factors),
        factor_use=earned,
        factor_tax=np.zeros_like(earned),
        income_tax=np.zeros_like(earned),
        user_tax=primary["product_tax"],
    )


def _with_output(world: World, make: Array, tax: Array) -> World:
    """Add the make matrix and production taxes to `world`.

    A production tax falls on the industry's products, or on its inputs if it has no output.
    """
    n = len(world.activities)
    no_output = np.pad(~make.any(axis=0), ((0, len(world.finals)), (0, 0)))
    return replace(
        world,
        make=make,
        output_tax=spread(tax[None, :n], make, axis=0),
        user_tax=world.user_tax + tax * no_output,
    )


def _producers(use: Flows, known: Mapping[str, str]) -> pd.DataFrame:
    """Return a symmetric table's producers: the (region, code) pairs on both a row and a column."""
    both = use.rows.merge(use.cols)
    total = both["code"].map(fold).map(known).isin(ASIDE)
    return both[(both["region"] != "") & ~total]


def placed(
    lines: pd.DataFrame,
    file: str | Path,
    side: Literal["rows", "columns"],
    regions: tuple[str, ...],
    codes: tuple[str, ...],
    known: Mapping[str, str],
) -> pd.DataFrame:
    """Identify each row or column of a table, and raise an error if any is unknown.

    The result is `lines` with three more columns: `home`, the index of the region; `item`, the
    index of the product or industry in `codes`; and for any other label its `meaning`, such as
    "labour".
    """
    home = pd.Index(regions).get_indexer(lines["region"])
    item = pd.Index(codes).get_indexer(lines["code"])
    meaning = lines["code"].map(lambda code: known.get(fold(code), "")).where(item < 0, "")
    final, aside = meaning.isin([*_FINALS, "unallocated"]), meaning.isin(ASIDE)
    has_home = (home >= 0) | (meaning == "unallocated")
    fits = final & has_home if side == "columns" else ~final & (meaning != "")
    if (lost := ~(((item >= 0) & (home >= 0)) | fits | aside)).any():
        labels = (lines["region"] + "_" + lines["code"]).str.lstrip("_")[lost]
        raise InputError(
            f"unknown {side}: {listing(labels)}",
            file=file,
            fix="Correct these labels, or give each a meaning in the key 'codes': "
            f"{', '.join(CODES)}.",
        )
    return lines.assign(home=home, item=item, meaning=meaning)


def _make(supply: Supply, world: World) -> Array:
    rows = placed(supply.rows, supply.file, "rows", world.regions, world.goods, {})
    cols = placed(supply.cols, supply.file, "columns", world.regions, world.activities, {})
    row, col = supply.values.coords
    rows, cols = rows.iloc[row], cols.iloc[col]
    if (abroad := rows["home"].to_numpy() != cols["home"].to_numpy()).any():
        product, maker = rows[abroad].iloc[0], cols[abroad].iloc[0]
        raise InputError(
            f"{maker['code']} in {maker['region']} makes a product of {product['region']}",
            file=supply.file,
        )
    make = np.zeros(world.make.shape)
    make[rows["item"], cols["item"], rows["home"]] = supply.values.data
    return make


def _output(
    use: Flows, rows: pd.DataFrame, cols: pd.DataFrame, world: World, primary: Mapping[str, Array]
) -> Array:
    """Return output as the table states it in a column or a row, or else each industry's sales."""
    if len(stated := cols.index[cols["meaning"] == "output"]):
        output, sold = np.zeros(world.supply.shape), rows[rows["item"] >= 0]
        output[sold["item"], sold["home"]] = use.values[sold.index, stated[-1]]
        return output
    return primary["output"][: len(world.goods)] if primary["output"].any() else world.sales


def _set_aside(use: Flows, rows: pd.DataFrame, cols: pd.DataFrame) -> list[Note]:
    """Return notes on the rows and columns that are ignored, or counted as inventories."""
    notes = []
    for meaning, note in (
        ("ignore", Note("warning", "Rows or columns left out, as they are not flows of products")),
        (
            "unallocated",
            Note("assumption", "Counted as changes in inventories, with no known user"),
        ),
    ):
        totals: dict[str, float] = {}
        for lines, values in ((rows, use.values), (cols, use.values.T)):
            for line, code in lines["code"][lines["meaning"] == meaning].items():
                if values[line].any():
                    totals[code] = totals.get(code, 0.0) + values[line].sum()
        if text := ", ".join(f"{code} ({total:,.0f})" for code, total in totals.items()):
            notes.append(Note(note.kind, f"{note.text}: {text}."))
    return notes
