"""Open the files of a GTAP database, whichever format they are in."""

from collections.abc import Sequence
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd

from samloom.errors import InputError
from samloom.sources.gtap.symbols import Database
from samloom.tables import Grid, numbers, read_grid
from samloom.tables.formats import gdx, har
from samloom.tables.formats.har import Entry, Symbol
from samloom.tables.grid import as_text
from samloom.tables.numeric import Decimal, readings, require_labels

_HAR = (".har", ".prm", ".upd")
_GDX = (".gdx",)
_TABLES = (".csv", ".tsv", ".parquet", ".gz")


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
