"""The content that every export format takes from a bundle."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from samloom.accounts import Sam
from samloom.bundle import Bundle
from samloom.bundle.outside import CELLS
from samloom.bundle.store import BY_SETS
from samloom.tables.grid import Cell

_NOT_PARAMETERS: tuple[str, ...] = (
    "sam",
    "accounts",
    "ledger",
    "satellite_ledger",
    "origins",
    "indices",
)
_NOT_PARAMETERS += ("conventions", "model_conventions", *BY_SETS)


class Export(NamedTuple):
    """The files that an export wrote, with the main file first, and notes for their user."""

    files: list[Path]
    notes: list[str]


def parameters(bundle: Bundle) -> dict[str, pd.DataFrame]:
    """Return the satellite, output and model tables that are not empty."""
    tables = {name: bundle.table(name) for name in bundle.tables if name not in _NOT_PARAMETERS}
    return {name: table for name, table in tables.items() if len(table)}


def by_sets(bundle: Bundle) -> dict[str, pd.DataFrame]:
    """Return each calibrated parameter as a table indexed by its sets, if the bundle has them."""
    names = bundle.table("parameters")["name"] if "parameters" in bundle.tables else ()
    return {name: bundle.parameter(name) for name in names}


def facts(bundle: Bundle) -> list[tuple[str, str]]:
    """Return the (key, text) pairs that describe a bundle in an export."""
    manifest = bundle.manifest
    found = [(key, manifest[key]) for key in ("name", "description", "units", "year")]
    found += [("build", bundle.id), ("model", (manifest["model"] or {}).get("study"))]
    found += [("cells", CELLS)]
    found += [(name, own.value) for name, own in bundle.sam.conventions.items()]
    found += [(kind, text) for kind in ("warning", "assumption") for text in manifest[f"{kind}s"]]
    return [(key, str(value)) for key, value in found if value]


def long_cells(sam: Sam) -> pd.DataFrame:
    """Return the SAM's cells, with a zero for each empty account so that no account is lost."""
    empty = sam.totals().query("gross == 0")
    zeros = empty[["region"]].assign(row=empty["account"], col=empty["account"], value=0.0)
    cells = pd.concat([sam.cells, zeros], ignore_index=True)
    return cells if sam.regions != [""] else cells.drop(columns="region")


def text_columns(table: pd.DataFrame) -> list[str]:
    return [name for name in table if not pd.api.types.is_numeric_dtype(table[name])]


def rows(table: pd.DataFrame) -> Iterator[list[Cell]]:
    """Yield the header and then the rows of a table, with missing numbers blank."""
    yield list(table.columns)
    for line in zip(*(table[column].tolist() for column in table), strict=True):
        yield [_cell(value) for value in line]


def _cell(value: Any) -> Cell:
    return value if isinstance(value, str) or not math.isnan(value) else ""
