"""Read small tables with named columns, such as concordances, account lists and weights."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from samloom import compat
from samloom.core.progress import with_progress
from samloom.errors import InputError, listing
from samloom.tables.grid import Grid, fold
from samloom.tables.numeric import is_error, numbers, require_labels
from samloom.tables.table_file import Readable, TableFile, table_file


class MissingColumnsError(InputError):
    """The error for a file in which no row names all the required columns."""


@compat.records(table_file)
@dataclass(frozen=True, eq=False)
class Records:
    """A table with named columns. `frame` holds text ("" if blank), indexed by row of `grid`."""

    frame: pd.DataFrame
    grid: Grid
    positions: Mapping[str, int]
    source: TableFile

    def matrix(self, *columns: str) -> NDArray[np.float64]:
        """Return columns as a [record, column] array of numbers, with 0 for a blank."""
        rows, cols = self.frame.index.to_numpy(), [self.positions[name] for name in columns]
        return numbers(self.grid, rows, cols, decimal=self.source.decimal, zeros=self.source.zeros)

    def error(self, cause: str, row: int, column: str | None = None, fix: str = "") -> InputError:
        """Return an error that points at a record, given by its index in `frame`."""
        return self.grid.error(cause, row, self.positions.get(column or ""), fix)


@compat.read_records(table_file)
def read_records(
    table: str | Readable,
    required: Sequence[str],
    optional: Sequence[str] = (),
    *,
    aliases: Mapping[str, str] | None = None,
) -> Records:
    """Read the table under the first row that names every `required` column, in any order and case.

    `aliases` maps other headings to those names, in order of preference. Other columns keep their
    headings, and a missing `optional` column is not added. Titles, blank rows, ``#`` comments and
    footnotes are skipped. The grid's notes list any skipped footnote with several cells.
    """
    source = table_file(table)
    return find_records(source, source.book().grids(source.sheet), required, optional, aliases)


def find_records(
    source: TableFile,
    grids: Sequence[Grid],
    required: Sequence[str],
    optional: Sequence[str] = (),
    aliases: Mapping[str, str] | None = None,
) -> Records:
    """Read a table with named columns, as `read_records` does, from sheets already loaded."""
    file = grids[0].file if grids else source.file
    names = {heading(name): name for name in (*required, *optional)}
    others = {heading(other): name for other, name in (aliases or {}).items()}
    found = [(g, *at) for g in grids if (at := _header(g, required, names, others))]
    if len(found) > 1:
        cause = f"several sheets have the required columns: {listing(g.sheet for g, _, _ in found)}"
        raise InputError(cause, file=file, fix="Keep only one of these sheets in the file.")
    if not found:
        heads = (g.row(r) for g in grids for r in range(min(g.shape[0], 200)))
        first = max(heads, key=lambda row: sum(map(bool, row)), default=[])
        cause = f"needs the columns {listing(required)}; found {listing(filter(None, first))}"
        raise MissingColumnsError(cause, file=file, fix="Name the columns in a header row.")
    grid, header, positions = found[0]
    rows = _body(grid, header, positions, len(required))
    asked = [col for name, col in positions.items() if name in names.values()]
    require_labels(grid, np.array(rows)[:, None], asked)
    columns = {name: np.array(grid.column(c), dtype=object)[rows] for name, c in positions.items()}
    return Records(pd.DataFrame(columns, index=rows, dtype="str"), grid, positions, source)


def heading(text: str) -> str:
    """Normalise a column heading for comparison."""
    return re.sub(r"[\s_-]+", " ", fold(text)).strip()


def is_note(text: str) -> bool:
    """Return whether a lone cell under a table reads as a footnote and not as a record."""
    return bool(re.match(r"[*(†]|\w+ ?:|(\S+ ){3}|(?i:sources?|notes?|total|end)\b", text))


def is_citation(text: str) -> bool:
    """Return whether text is a footnote even with cells beside it, as in ``Source: BEA, 2019``."""
    return bool(re.match(r"(?i)[*†]+ \w|(sources?|notes?|fonte|fuente|quelle|units?) ?:", text))


def _header(
    grid: Grid, required: Sequence[str], names: Mapping[str, str], others: Mapping[str, str]
) -> tuple[int, dict[str, int]] | None:
    for row in range(min(grid.shape[0], 1000)):
        cells = grid.row(row)
        keys, known = set(map(heading, cells)), dict(names)
        for key, name in others.items():
            if key in keys and name not in {known.get(other) for other in keys}:
                known[key] = name
        titles = [known.get(heading(cell), cell) for cell in cells]
        if set(required) <= set(titles):
            if twice := [name for name in names.values() if titles.count(name) > 1]:
                raise grid.error(f"two columns stand for {twice[0]!r}", row)
            return row, {title: col for col, title in enumerate(titles) if title}
    return None


def _body(grid: Grid, header: int, positions: Mapping[str, int], needed: int) -> list[int]:
    titles, last = grid.row(header), max(positions.values())
    rows, notes = [], []
    what = f"{Path(grid.file).name}, records checked"
    for row in with_progress(range(header + 1, grid.shape[0]), what):
        cells = grid.row(row)
        filled = [cell for cell in cells if cell]
        is_alone = len(filled) == 1 and not is_error(filled[0])
        if not filled or cells == titles or (is_alone and filled[0].startswith(("#", "```"))):
            continue
        if needed > 1 and (is_note(filled[0]) if is_alone else is_citation(filled[0])):
            notes.append(row)
            continue
        if grid.delimiter and any(c and c[0] != "#" for c in cells[last + 1 :]):
            fix = f"Put text or numbers that hold {grid.delimiter!r} in quotation marks."
            raise grid.error("this line has more cells than the header", row, fix=fix)
        rows += [*notes, row]
        notes = []
    for row in notes:
        if np.count_nonzero(grid.codes[row]) > 1:
            grid.remark("info", f"read as a remark: {grid.place(row)}")
    return rows
