"""The reader of one BEA table, from long text or from a sheet whose codes are found by pattern."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from samloom.accounts import Note
from samloom.errors import InputError, listing
from samloom.tables import (
    Book,
    Grid,
    Readable,
    TableFile,
    matrix,
    numbers,
    read_grid,
    read_text,
    table_file,
)
from samloom.tables.layouts.rectangle_frame import find_header, find_labels

_CODE = re.compile(r"[0-9A-Z][0-9A-Z+]{0,7}|(?i:used|other|trade|trans|\w{0,4}\d\w{0,5})")
_YEAR = re.compile(r"\b(?:19|20)\d\d\b")
_ABOUT = re.compile(r"read ?me|.*codes|notes?", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Table:
    """One BEA table. `values` is labelled by code, or by name where a row or column has no code."""

    values: pd.DataFrame
    file: str | Path
    year: int | None = None
    units: str = "million USD"
    row_names: dict[str, str] = field(default_factory=dict)
    col_names: dict[str, str] = field(default_factory=dict)
    notes: tuple[Note, ...] = ()

    def error(self, cause: str, fix: str = "") -> InputError:
        return InputError(cause, file=self.file, fix=fix)


def read_table(path: Readable, year: int | None, what: str) -> Table:
    """Read the table for `year` from a file. The year may be None if the file holds only one.

    Among several sheets, read the sheet whose name contains `what`: Make, Supply, Use or Import.
    """
    source = table_file(path)
    grid = source.grid() if source.sheet else _sheet(source.book(), year, what)
    table = _long(grid, mark, source) if (mark := _long_mark(grid)) else _wide(grid, source)
    if year is not None and table.year not in (None, year):
        raise table.error(f"is the table for {table.year}, not {year}")
    return replace(table, year=table.year or year, notes=tuple(grid.named_notes()))


def read_names(path: Path | None) -> dict[str, str]:
    """Read names by code, from two columns or from lines of a code, a space and a name."""
    if path is None:
        return {}
    grid = read_grid(path)
    rows = [[cell for cell in grid.row(r) if cell] for r in range(grid.shape[0])]
    names = {row[0]: row[1] for row in rows if len(row) > 1 and _CODE.fullmatch(row[0])}
    if grid.delimiter and (grid.delimiter == " " or 2 * len(names) < len(rows)):
        lines = (line.strip().split(maxsplit=1) for line in read_text(path).splitlines())
        names |= {row[0]: row[1] for row in lines if len(row) > 1 and _CODE.fullmatch(row[0])}
    if not names:
        raise InputError("holds no list of codes and their names", file=path)
    return names


def _sheet(book: Book, year: int | None, what: str) -> Grid:
    years = [name for name in book.names if _YEAR.fullmatch(name.strip())]
    for name in years:
        if int(name) == year or (year is None and len(years) == 1):
            return book.grid(name)
    if years:
        held = f"{min(years)} to {max(years)}" if len(years) > 1 else years[0]
        cause = f"has no sheet for {year}" if year else "has a sheet for each year"
        raise InputError(cause, file=book.file, fix=f"Set the key 'year'. The file holds {held}.")
    names = [name for name in book.names if not _ABOUT.fullmatch(name)]
    for word in (what, str(year)):
        names = [name for name in names if word.casefold() in name.casefold()] or names
    grids = [book.grid(name) for name in names]
    grids = [grid for grid in grids if min(grid.shape) > 2]
    if len(grids) != 1:
        cause = f"has several tables: {listing(g.sheet for g in grids)}"
        fix = 'Name the sheet to read, as in { file = "tables.xlsx", sheet = "Use" }.'
        raise InputError(
            cause if grids else "holds no table", file=book.file, fix=fix * bool(grids)
        )
    return grids[0]


def _long_mark(grid: Grid) -> str:
    """Return the table number or year in the third field of a long-format file, or else "".

    BEA's long format has one cell on each line, so "" means that the file is a wide matrix.
    """
    if grid.shape[1] < 4:
        return ""
    third = Counter(filter(None, grid.column(2)))
    first = [code for code in grid.column(0) if code]
    mark, count = third.most_common(1)[0] if third else ("", 0)
    long = 2 * count > third.total() and len(set(first)) < len(first)
    return mark if long and re.fullmatch(r"[1-9]\d{0,3}", mark) else ""


def _long(grid: Grid, mark: str, source: TableFile) -> Table:
    """Read BEA's long format: row code, column code, optional year, table number and value."""
    year = int(mark) if _YEAR.fullmatch(mark) else None
    at = 4 if year else 3
    lines = pd.DataFrame({name: grid.column(c) for c, name in enumerate(("row", "col", "mark"))})
    records = lines["mark"] == mark
    coded = (
        lines["row"].str.fullmatch(_CODE)
        & (lines["col"] != "")
        & lines["row"].isin(lines["row"][records])
    )
    for row in lines.index[~(records | coded) & (grid.codes[:, at:].any(axis=1))][:5]:
        grid.remark("info", f"read as a remark: {grid.place(row)}")
    lines = lines[records | coded]
    filled = (grid.codes[lines.index][:, : at + 1] > 0).sum(axis=1) == at + 1
    if (odd := ~(filled & (lines["mark"] == mark))).any():
        cause = (
            f"this line lacks the file's format: two codes, {mark} and a value in field {at + 1}"
        )
        raise grid.error(cause, lines.index[odd][0])
    if (twice := lines.duplicated(["row", "col"])).any():
        row, col, _ = lines[twice].iloc[0]
        raise grid.error(f"the cell {row!r}, {col!r} is given twice", lines.index[twice][0])
    (i, rows), (j, cols) = (pd.factorize(lines[side]) for side in ("row", "col"))
    values = np.zeros((len(rows), len(cols)))
    values[i, j] = numbers(
        grid, lines.index.to_numpy(), [at], decimal=source.decimal, zeros=source.zeros
    )[:, 0]
    return Table(pd.DataFrame(values, index=rows, columns=cols), grid.file, year)


def _wide(grid: Grid, source: TableFile) -> Table:
    """Read a BEA matrix with codes in one row and one column, and perhaps names next to them."""
    header = _header(grid)
    left = find_labels(grid, header)
    sides = (left, left + 1) if _are_names(grid.column(left + 1)[header + 1 :]) else (left,)
    near = [r for r in (header + 1, header - 1) if 0 <= r < grid.shape[0]]
    width = sum(map(bool, grid.row(header)[sides[-1] + 1 :]))
    named = [r for r in near if _are_names(grid.row(r)[sides[-1] + 1 :], least=width // 2)]
    heads = (header, *named[:1])
    rows, cols = _body_indices(grid, heads, sides)
    values = matrix(
        grid,
        header=heads,
        labels=sides,
        rows=rows,
        cols=cols,
        decimal=source.decimal,
        zeros=source.zeros,
    )
    title = " ".join([grid.sheet] + [c for r in range(min(heads)) for c in grid.row(r) if c])
    years = set(_YEAR.findall(re.sub(r"\d{4}-\d{4}|\d{4} (?i:naics)", "", title)))
    if _YEAR.fullmatch(grid.sheet.strip()):
        years = {grid.sheet}
    return Table(
        values,
        grid.file,
        year=int(years.pop()) if len(years) == 1 and _is_dated(grid, min(heads)) else None,
        units="billion USD" if "billions" in title.casefold() else "million USD",
        row_names=dict(zip(grid.column(sides[0]), grid.column(sides[-1]), strict=True)),
        col_names=dict(zip(grid.row(heads[0]), grid.row(heads[-1]), strict=True)),
    )


def _is_dated(grid: Grid, top: int) -> bool:
    """Return whether a year above the table is the data's year, rather than a download date."""
    cells = [grid.sheet.strip(), *(cell for r in range(top) for cell in grid.row(r))]
    return any(re.fullmatch(r"((The|Use|Make|Supply|Import) .*, )?\d{4}", cell) for cell in cells)


def _body_indices(
    grid: Grid, heads: tuple[int, ...], sides: tuple[int, ...]
) -> tuple[list[int], list[int]]:
    """Return the indices of the data rows and columns, keeping empty ones that have a code."""
    top, left = max(heads) + 1, max(sides) + 1
    filled = grid.codes[top:, left:] > 0

    def kept(codes: list[str], start: int, axis: int) -> list[int]:
        used = np.any(filled, axis=axis) | [bool(_CODE.fullmatch(c)) for c in codes[start:]]
        return (start + np.flatnonzero(used)).tolist()

    return kept(grid.column(sides[0]), top, 1), kept(grid.row(heads[0]), left, 0)


def _header(grid: Grid) -> int:
    """Return the first row of codes, which must head at least about half of the columns."""
    beside_labels = grid.codes[:50, min(2, grid.shape[1] - 1) :]
    header = find_header(replace(grid, codes=beside_labels), _CODE.fullmatch)
    codes = set(filter(_CODE.fullmatch, grid.row(header)))
    if header < grid.shape[0] - 1 and 2 * len(codes) >= max(grid.codes.any(axis=0).sum() - 2, 3):
        return header
    raise grid.error(
        "has no row of industry or commodity codes", fix="Give one of BEA's tables, with its codes."
    )


def _are_names(cells: list[str], least: int = 1) -> bool:
    filled = [cell for cell in cells if cell]
    words = sum(bool(re.search(r"[^\W\d_]{3}", cell)) for cell in filled)
    return words >= max(least, 1) and 2 * words > len(filled)
