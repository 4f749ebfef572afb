"""Multipliers and footprints as the long tables that a bundle stores, keyed by schema name."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from samloom.accounts import Note, Sam
from samloom.analysis.closure import groups_of
from samloom.analysis.footprints import Footprints
from samloom.analysis.keys import FootprintKeys, MultiplierKeys
from samloom.analysis.multipliers import Multipliers
from samloom.core.numbers import figure
from samloom.errors import listing
from samloom.transforms.shared.measures import INDUSTRIES

MOST_IN_MATRIX = 200
# Beyond this many endogenous accounts, structural paths are found only on request.
_MOST_FOR_PATHS = 3000

Named = Iterator[tuple[str, pd.DataFrame]]


class Outputs(NamedTuple):
    tables: dict[str, pd.DataFrame]
    notes: list[Note]


def footprint_outputs(sam: Sam, keys: FootprintKeys) -> Outputs:
    found = Footprints(sam, keys)
    tables = {"footprints": found.table}
    if len(sam.regions) > 1:
        tables["footprint_trade"] = found.trade
    if keys.emitters:
        tables["footprint_emitters"] = found.by_emitter
    if keys.gross_trade:
        tables["footprint_gross_trade"] = found.gross_trade
    traced = found.table[["satellite", "unit"]].drop_duplicates().to_numpy() if keys.paths else ()
    if paths := [
        _with_leading_columns(found.paths(n, most=keys.paths), satellite=n, unit=u)
        for n, u in traced
    ]:
        tables["footprint_paths"] = pd.concat(paths, ignore_index=True)
    return Outputs(tables, found.notes)


def multiplier_outputs(found: Multipliers, keys: MultiplierKeys) -> Outputs:
    parts: dict[str, list[pd.DataFrame]] = {}
    for name, table in (*_multiplier_tables(found, keys), *_shock_and_path_tables(found, keys)):
        parts.setdefault(name, []).append(table)
    tables = {name: pd.concat(some, ignore_index=True) for name, some in parts.items()}
    return Outputs(tables, [*found.notes, *_notes_on_shocks(tables, keys)])


def _notes_on_shocks(tables: dict[str, pd.DataFrame], keys: MultiplierKeys) -> Iterator[Note]:
    for name, shock in keys.shocks.items():
        table = tables["shock_accounts"]
        amounts = table["injection"][(table["shock"] == name) & (table["injection"] != 0)]
        if len(amounts) > np.count_nonzero(list(shock.demand.values())):
            yield Note(
                "assumption",
                "Each account that a selector matches gets the whole amount, so "
                f"{listing(shock.demand)} injects {figure(amounts.sum())} in all, into "
                f"{len(amounts):,} accounts.",
            )


def _multiplier_tables(found: Multipliers, keys: MultiplierKeys) -> Named:
    """Yield the tables that need no shock: multipliers, linkages, decomposition and matrix."""
    for kind in found.types:
        wide = {"direct": found.direct, "effect": found.effects, "multiplier": found.ratios}
        columns = {k: of(kind).rename_axis(columns="measure").stack() for k, of in wide.items()}
        table = _long(found, pd.DataFrame(columns), type=kind)
        table.insert(4, "unit", table["measure"].map(found.measures.units).fillna("").astype("str"))
        yield "multipliers", table
    if "I" in found.types:
        yield "linkages", _long(found, found.linkages)
    if keys.groups or (
        "I" in found.types and groups_of(found.network, found.endogenous, None).any()
    ):
        yield "multiplier_decomposition", _long(found, found.decomposition(keys.groups).sums)
    if keys.matrix or (keys.matrix is None and len(found.labels) <= MOST_IN_MATRIX):
        values, names = found.matrix.to_numpy(), pd.array(found.system.names, dtype="str")
        row, col = np.nonzero(values)
        cells = {"row": names[row], "col": names[col], "value": values[row, col]}
        yield "multiplier_matrix", pd.DataFrame(cells)


def _shock_and_path_tables(found: Multipliers, keys: MultiplierKeys) -> Named:
    """Yield the tables of demand shocks, price shocks and structural paths."""
    for name, shock in keys.shocks.items():
        accounts, totals = found.shock(shock.demand, fixed=shock.fixed)
        yield "shock_accounts", _long(found, accounts, shock=name)
        yield "shock_totals", _with_leading_columns(totals.reset_index(), shock=name)
    for name, push in keys.prices.items():
        change = found.prices(push.changes, costs=push.costs)
        yield "price_effects", _long(found, (100 * change).to_frame("percent"), shock=name)
    asked = _main_pair(found) if keys.paths is None else keys.paths
    for origin, destination in dict.fromkeys(tuple(map(found.name, pair)) for pair in asked):
        paths = found.paths(origin, destination, most=keys.most_paths)
        paths = paths.assign(global_influence=paths.attrs["global_influence"])
        yield (
            "structural_paths",
            _with_leading_columns(paths, origin=origin, destination=destination),
        )


def _main_pair(found: Multipliers) -> list[tuple[str, str]]:
    """Return the default origin and destination for structural paths, if there are any.

    The origin is the largest industry. The destination is the household, or else the other
    industry, that gains most from it.
    """
    sam, inside, names = found.network.sam, found.endogenous, found.system.names
    industries, households = sam.mask(*INDUSTRIES)[inside], sam.mask("household")[inside]
    if not industries.any() or len(names) > _MOST_FOR_PATHS:
        return []
    origin = int(np.argmax(np.where(industries, found.network.totals[inside], -np.inf)))
    is_origin = np.arange(len(names)) == origin
    gains = found.system.columns(1.0 * is_origin) * ~is_origin
    gains *= households if households.any() else industries
    return [(names[origin], names[int(np.argmax(gains))])] if gains.max() > 0 else []


def _long(found: Multipliers, table: pd.DataFrame, **first: str) -> pd.DataFrame:
    """Return a table by account with its index as columns, always including a region column."""
    table = table.reset_index()
    if "region" not in table:
        table = _with_leading_columns(table, region=found.network.sam.regions[0])
    return _with_leading_columns(table, **first)


def _with_leading_columns(table: pd.DataFrame, **first: str) -> pd.DataFrame:
    return table.assign(**first)[[*first, *table.columns]].astype(dict.fromkeys(first, "str"))
