"""The GTAP Data Base, from HAR, GDX, CSV or parquet files, as a multi-region SAM."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd
from pydantic import PositiveFloat

from samloom.accounts import Note, Sam
from samloom.core.keys import checked
from samloom.errors import InputError, listing
from samloom.sources.gtap import parameters
from samloom.sources.gtap.gams import RATES, read_gams
from samloom.sources.gtap.gempack import read_v6, read_v7
from samloom.sources.gtap.symbols import Database
from samloom.tables import Grid, numbers, read_grid
from samloom.tables.formats import gdx, har
from samloom.tables.formats.har import Entry, Symbol
from samloom.tables.grid import as_text
from samloom.tables.numeric import Decimal, readings, require_labels
from samloom.world.identities import gaps, require
from samloom.world.make import as_sectors
from samloom.world.world import World

Role = Literal["labour", "capital", "land", "resource", "knowledge"]

_GAMS, _V6, _V7 = "GTAPinGAMS", "v6.2", "v7"
_READERS = {_GAMS: read_gams, _V6: read_v6, _V7: read_v7}

_HAR = (".har", ".prm", ".upd")
_GDX = (".gdx",)
_TABLES = (".csv", ".tsv", ".parquet", ".gz")


@checked
def read(
    *,
    path: Path | list[Path],
    units: str | None = None,
    year: int | None = None,
    tolerance: PositiveFloat = 1e-4,
    roles: dict[str, Role] | None = None,
    decimal: Literal[".", ","] | None = None,
) -> Sam:
    """Read the GTAP Data Base as a multi-region SAM, and refuse data whose identities fail.

    See docs/how-to/multi-region.md#gtap.

    Parameters
    ----------
    path
        A file, a folder or a list of files. Of a folder, the HAR files are read; if it has none,
        the GDX files; and otherwise the CSV, TSV and parquet files.
    units
        The units to record. If they are left out, values are assumed to be in million USD, or in
        billion USD under GTAPinGAMS names.
    year
        The year to record. If it is left out, it comes from the name of the release, where the data
        has one. A release of another year is refused.
    tolerance
        The largest relative residual allowed in an accounting identity. Smaller residuals stay in
        the SAM, for the step ``close-world`` to remove.
    roles
        The role of each factor that does not have one of GTAP's usual names, as in ``{ water =
        "resource" }``. The roles are ``labour``, ``capital``, ``land``, ``resource`` and
        ``knowledge``.
    decimal
        The decimal mark of text files. By default it is inferred from the cells.

    Examples
    --------
    >>> from samloom.sources import gtap
    >>> sam = gtap.read(path="raw/gtap8")
    >>> sam
    <Sam: 65 accounts in 2 regions, 270 cells, million USD, 2007>
    >>> sam.gdp()["income"].round().to_dict()
    {'USA': 14061780.0, 'ROW': 41769564.0}
    """
    if not path:
        raise InputError("the key 'path' names no file")
    data, files = open_database([path] if isinstance(path, Path) else path, decimal)
    layout = _layout(data)
    world, stated = _READERS[layout](data)
    if not world.make.any():
        raise InputError("holds no production", file=data.origin)
    worst = require([*gaps(world), *stated], tolerance, file=data.origin)
    elasticities, skipped = parameters.elasticities(data, world)
    world = replace(
        world,
        roles=parameters.roles(data, world.factors, roles or {}),
        labels=parameters.descriptions(data, world),
        elasticities=elasticities,
    )
    release, own_year = parameters.release(data)
    if year is not None and own_year not in (None, year):
        raise InputError(
            f"is the release {release}, whose base year is not {year}", file=data.origin
        )
    usual = "billion USD" if layout == _GAMS else "million USD"
    notes = [
        Note(
            "info",
            f"GTAP {release or 'data'} in the {layout} layout, from {_names(files)}. "
            f"The largest relative gap in an identity is {worst:.2g}.",
        ),
        *(
            []
            if units
            else [Note("assumption", f"Values are in {usual}, as usual in this layout.")]
        ),
        *(Note("warning", text) for text in (*skipped, *_warnings(data, layout, world))),
    ]
    stocks = parameters.stocks(data, world)
    sam = as_sectors(world).to_sam()
    sam = replace(sam, units=units or usual, year=year or own_year, notes=tuple(notes))
    return sam.with_coefficients(stocks) if len(stocks) else sam


def _layout(data: Database) -> str:
    if data.has("VDFB", "VDFP", "MAKB"):
        return _V7
    if data.has("VDFA", "VIFA", "EVFA"):
        return _V6
    if data.has("vdfm"):
        return _GAMS
    raise InputError(
        "holds no GTAP flows: there is neither VDFB nor VDFM",
        file=data.origin,
        fix="Name the folder, or list every file of the database under 'path'.",
    )


def _names(files: Sequence[Path]) -> str:
    return listing((file.name for file in files), most=4)


def _warnings(data: Database, layout: str, world: World) -> list[str]:
    found = []
    if layout == _GAMS and (absent := [name for name in RATES if not data.has(name)]):
        found.append(f"These tax rates are not in the data, and count as zero: {listing(absent)}.")
    if layout == _V6 and not data.has("OSEP"):
        found.append("Without OSEP the output tax is a residual, so zero profit is not checked.")
    unknown = [code for code, role in zip(world.factors, world.roles, strict=True) if not role]
    if unknown:
        found.append(f"The role of the factors {listing(unknown)} is unknown: set it in 'roles'.")
    for name, codes in (
        ("esubd", world.goods),
        ("esubm", world.goods),
        ("esubva", world.activities),
    ):
        if name in world.elasticities:
            lines = zip(codes, world.elasticities[name], strict=True)
            if rigid := [code for code, values in lines if not values.all()]:
                found.append(f"{name} is zero, or has no record, for {listing(rigid)}.")
    pairs = ((world.co2_domestic, world.domestic), (world.co2_imported, world.imported))
    unbought = [co2[(co2 != 0) & (bought == 0)] for co2, bought in pairs]
    if cells := sum(map(len, unbought)):
        total = sum(part.sum() for part in unbought)
        found.append(
            f"{cells} cells have CO2 emissions but no purchase of the fuel ({total:.4g} Mt in all)."
        )
    return found


def open_database(
    paths: Sequence[Path], decimal: Decimal | None = None
) -> tuple[Database, list[Path]]:
    """Return the database and its files. In a folder, prefer HAR files, then GDX, then tables.

    GTAP's sets are never read from CSV or parquet tables, where a column heading cannot be
    distinguished from a set's first member.
    """
    files = [file for path in paths for file in (_inside(path) if path.is_dir() else [path])]
    entries = []
    for file in files:
        if not file.is_file():
            raise InputError("there is no such file or folder", file=file)
        if file.suffix.lower() in _TABLES:
            load = cache(partial(_table, file, decimal))
            entries.append(Entry(file.name.partition(".")[0], file, load, may_be_set=False))
        else:
            entries += (gdx if file.suffix.lower() in _GDX else har).entries(file)
    return Database(entries, paths[0]), files


def _inside(folder: Path) -> list[Path]:
    files = sorted(file for file in folder.iterdir() if not file.name.startswith((".", "~$")))
    for suffixes in (_HAR, _GDX, _TABLES):
        if found := [file for file in files if file.suffix.lower() in suffixes]:
            return found
    raise InputError("holds no HAR, GDX, CSV or parquet file", file=folder)


def _table(path: Path, decimal: Decimal | None) -> Symbol:
    """Read an array from a long table: a column of labels for each dimension, and the values."""
    grid = read_grid(path)
    rows, cols = _extent(grid)
    if len(cols) < 2:
        raise grid.error("needs a column of labels for each dimension, and a column of values")
    named = [col for col in cols if grid.text(rows[0], col).casefold() in ("value", "val")]
    value = (named or cols)[-1]
    keys = [col for col in cols if col != value]
    last = grid.text(rows[0], value)
    if grid.format == "parquet" or (last and np.isnan(readings(last)).all() and not _inf(last)):
        rows = rows[1:]
    if (blank := grid.codes[rows][:, cols] == 0).any():
        row, col = np.argwhere(blank)[0]
        raise grid.error("this cell is empty", rows[row], cols[col])
    require_labels(grid, rows[:, None], keys)
    columns = [pd.factorize(grid.codes[rows, col]) for col in keys]
    axes = tuple(tuple(as_text(grid.values[code]) for code in codes) for _, codes in columns)
    infinite = [code for code, cell in enumerate(grid.values) if _inf(cell)]
    finite = ~np.isin(grid.codes[rows, value], infinite)
    values = np.full(len(rows), np.inf)
    values[finite] = numbers(grid, rows[finite], [value], decimal=decimal)[:, 0]
    return Symbol(axes, tuple(index for index, _ in columns), values)


def _inf(cell: str | float) -> bool:
    return cell == np.inf or (isinstance(cell, str) and cell.lower() in ("inf", "+inf"))


def _extent(grid: Grid) -> tuple[np.ndarray, list[int]]:
    """Return the table's rows and columns, without blank lines, titles, notes and row numbers."""
    filled = grid.codes != 0
    rows = np.flatnonzero(filled.sum(axis=1) > 1)
    cols = np.flatnonzero(filled[rows].any(axis=0)).tolist()
    if len(cols) > 2 and not filled[rows[0], cols[0]] and grid.text(rows[-1], cols[0]).isdigit():
        del cols[0]
    return rows, cols
