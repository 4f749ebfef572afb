"""Read tables that hold several years, in a column of years or with a column for each year."""

from dataclasses import replace

import numpy as np

from samloom.errors import listing
from samloom.tables.grid import Grid, fold
from samloom.tables.numeric import readings
from samloom.tables.totals.recognition import is_total_name

YEARS = ("year", "time", "period", "time period")
"""The accepted headings of a column of years."""

_HEADER_ROWS = 50


def as_year(text: str) -> int | None:
    """Return the year in a cell, even if a spreadsheet has formatted it as a number, or None."""
    years = (int(n) for n in readings(text) if 1000 <= n <= 9999 and n % 1 == 0)
    return next(years, None) if text else None


def years_in(grid: Grid) -> set[int]:
    """Return the years in a grid's column of years, or else the years among its headings."""
    if found := _column(grid):
        return set(found[2].values())
    header = np.flatnonzero((grid.codes[:_HEADER_ROWS] > 0).sum(axis=1) > 1)[:1]
    return {year for row in header for text in grid.row(row) if (year := as_year(text))}


def years_down(grid: Grid) -> list[int]:
    """Return the sorted years in a grid's column of years, or [] if it has no such column."""
    return sorted(set(found[2].values())) if (found := _column(grid)) else []


def of_year(grid: Grid, year: int | None) -> Grid:
    """Return the grid with the column of years, and the rows of other years, blanked out."""
    if not (found := _column(grid)):
        return grid
    header, col, dated = found
    years = sorted(set(dated.values()))
    if year is None and len(years) > 1:
        fix = "Give the source a `year`, or the recipe its `years`."
        raise grid.error(f"has figures for {listing(years)}, and the SAM has no year", fix=fix)
    if year is not None and year not in years:
        raise grid.error(f"has no row for {year}, only for {listing(years, 30)}", header, col)
    codes = grid.codes.copy()
    codes[header, col] = 0
    for row in range(header + 1, grid.shape[0]):
        if row in dated and dated[row] == (year or years[0]):
            codes[row, col] = 0
        elif row in dated or grid.row(row) == grid.row(header) or not _is_record(grid.row(row)):
            codes[row] = 0
        else:
            fix = "Write the year in every row, as in 2019."
            raise grid.error("this row has no year", row, col, fix)
    return replace(grid, codes=codes)


def _is_record(cells: list[str]) -> bool:
    """Return whether a row holds data, and is not a remark, a row of units or a total."""
    texts = [text for text in cells if text]
    if len(texts) < 2 or texts[0].startswith("#") or ":" in texts[0]:
        return False
    has_figure = any(np.nan_to_num(readings(text)).any() for text in texts)
    return has_figure and not any(map(is_total_name, texts))


def _column(grid: Grid) -> tuple[int, int, dict[int, int]] | None:
    """Find a column of years. Return its heading's row and column, and the year of each row."""
    for header in range(min(grid.shape[0], _HEADER_ROWS)):
        for col, title in enumerate(grid.row(header)):
            if fold(title).replace("_", " ") in YEARS and not as_year(grid.text(header, col + 1)):
                texts = grid.column(col)
                years = {text: as_year(text) for text in set(texts)}
                rows = range(header + 1, len(texts))
                if dated := {row: year for row in rows if (year := years[texts[row]])}:
                    return header, col, dated
    return None
