"""Read a wide or long table together with two files of target row totals and column totals."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from samloom.accounts import Note
from samloom.core.numbers import figure, ratio
from samloom.errors import InputError, listing, suggest
from samloom.tables.formats.saving import save_rows
from samloom.tables.grid import Cell, Grid, as_text, fold, recalling
from samloom.tables.layouts.long_header import by_field_names
from samloom.tables.layouts.records import is_citation
from samloom.tables.layouts.rectangle_frame import find_header, find_labels
from samloom.tables.numeric import (
    Block,
    Decimal,
    is_missing,
    read_values,
    require_labels,
    settle_decimals,
)
from samloom.tables.table_file import TableFile, companion
from samloom.tables.totals.recognition import is_total_name, rounding_unit


@dataclass(frozen=True, eq=False)
class TableWithTotals:
    """A table with its target row and column totals.

    `lines` holds the row and column in `matrix` of each grid cell in `places`. An index one past
    the last row or column marks a total that is inside the table.
    """

    grid: Grid
    row_totals: pd.Series
    col_totals: pd.Series
    places: NDArray[np.intp]
    lines: NDArray[np.intp]
    matrix: sparse.csr_array
    decimal: Decimal
    notes: list[Note]

    def write(self, matrix: sparse.csr_array, path: Path) -> None:
        """Write a copy of the file with the numbers of `matrix`, and with its totals recomputed."""
        values = _with_sums(matrix)[self.lines[0], self.lines[1]]
        cells = np.array(self.grid.values, dtype=object)[self.grid.codes]
        blank = (values == 0) & (cells[tuple(self.places)] == "")
        cells[tuple(self.places[:, ~blank])] = values[~blank].tolist()
        name = path.name.lower().removesuffix(".gz")
        delimiter = "\t" if name.endswith(".tsv") else self.grid.delimiter or ","
        rows: list[list[Cell]] = cells.tolist()
        save_rows(
            rows,
            path,
            delimiter=delimiter,
            decimal="." if delimiter == "," else self.decimal,
            encoding="utf-8" if self.grid.encoding in ("", "utf-8") else "utf-8-sig",
            sheet=self.grid.sheet or "Table",
        )


def read_with_totals(table: TableFile, row_file: Path, col_file: Path) -> TableWithTotals:
    """Read a table and its two files of totals, which share the table's reading options.

    If a decimal mark is ambiguous, the reading that brings the cells nearest to the totals wins.
    """
    grid = table.grid()
    known = {fold(as_text(value)) for value in grid.values}
    given = [companion(file, table.encoding).grid() for file in (row_file, col_file)]
    (rows, row_block), (cols, col_block) = (_totals(one, known, table.zeros) for one in given)
    sides = _Side("row", rows, row_file), _Side("column", cols, col_file)
    with recalling([note for one in (grid, *given) for note in one.named_notes()]):
        places, lines = _long(grid, *sides) or _wide(grid, *sides)
    inner = (lines[0] < len(rows)) & (lines[1] < len(cols))
    down, across = places[:, inner]
    block = Block(grid, down, across, read_values(grid, table.zeros, grid.codes[down, across]))
    blocks = [block, row_block, col_block]

    def misfit(*marks: Decimal) -> float:
        """Score decimal marks by the mean log ratio of sums to totals: 1 is a factor of 1,000."""
        cells, *totals = (one.lenient(mark) for one, mark in zip(blocks, marks, strict=True))
        sums = [
            np.bincount(at, cells, len(t)) for at, t in zip(lines[:, inner], totals, strict=True)
        ]
        factors = ratio(np.concatenate(sums), np.concatenate(totals))
        return float(np.abs(np.log10(factors[factors > 0])).sum() / 3 / len(factors))

    marks = [table.decimal] * 3 if table.decimal else settle_decimals(blocks, misfit)
    cells, *totals = (one.values(mark) for one, mark in zip(blocks, marks, strict=True))
    matrix = sparse.csr_array((cells, lines[:, inner]), (len(rows), len(cols)))
    row_totals, col_totals = pd.Series(totals[0], rows), pd.Series(totals[1], cols)
    _compare_own_totals(grid, places[:, ~inner], lines[:, ~inner], matrix, marks[0])
    notes = [note for one in (grid, *given) for note in one.named_notes()]
    return TableWithTotals(grid, row_totals, col_totals, places, lines, matrix, marks[0], notes)


def _with_sums(matrix: sparse.csr_array) -> sparse.csr_array:
    """Return the matrix with an extra row and an extra column that hold its sums."""
    down, across = (sparse.vstack([sparse.eye_array(n), np.ones((1, n))]) for n in matrix.shape)
    return sparse.csr_array(down @ matrix @ across.T)


def _compare_own_totals(
    grid: Grid,
    places: NDArray[np.intp],
    lines: NDArray[np.intp],
    matrix: sparse.csr_array,
    decimal: Decimal,
) -> None:
    """Warn if the totals inside the table, which will be recomputed, differ from its cells."""
    if not places.size:
        return
    table = read_values(grid, (), grid.codes[places[0], places[1]])
    stated = Block(grid, places[0], places[1], table).lenient(decimal)
    sums, counts = (_with_sums(part)[lines[0], lines[1]] for part in (matrix, matrix != 0))
    slack = rounding_unit(matrix.data) * (counts + 1) / 2 + 1e-6 * np.abs(sums)
    for at in np.flatnonzero((stated != 0) & (np.abs(stated - sums) > slack))[:3].tolist():
        place = grid.place(*places[:, at].tolist())
        text = f"the total at {place} is {figure(stated[at], 10)}"
        grid.remark("warning", f"{text}, and its cells add up to {figure(sums[at], 10)}")


def _totals(grid: Grid, known: set[str], zeros: Collection[str]) -> tuple[pd.Index, Block]:
    """Read a column of labels and one of totals, skipping headers, notes and a grand total."""
    rows = np.flatnonzero((grid.codes > 0).sum(axis=1) > 1).tolist()
    cols = range(grid.shape[1])
    side = max(cols, key=lambda c: len({fold(grid.text(r, c)) for r in rows} & known - {""}))
    labels, numeric = grid.column(side), _numeric(grid)
    if len(rows) > 1 and numeric[rows[0]].any() and fold(labels[rows[0]]) not in known:
        grid.remark("info", f"{grid.place(rows.pop(0))} was read as a header")
    for _ in range(2):  # A header may have two rows.
        is_header = len(rows) > 1 and not numeric[rows[0]].any()
        rows = rows[is_header and not any(map(is_missing, grid.row(rows[0]))) :]
    values = [col for col in cols if col != side and numeric[rows, col].any()]
    if len(values) != 1:
        raise grid.error(f"needs one column of numbers beside its labels, and has {len(values)}")
    for row in [row for row in rows if is_total_name(labels[row]) or is_citation(labels[row])]:
        grid.remark("info", f"{labels[row]!r} was set aside: {grid.place(row)}")
        rows.remove(row)
    require_labels(grid, rows, side)
    names = pd.Index([labels[row] for row in rows], dtype="str")
    for k in np.flatnonzero(names.map(fold).duplicated())[:1]:
        raise grid.error(f"{names[k]!r} is given twice", rows[k])
    return names, Block(grid, np.array(rows, np.intp), np.array(values), read_values(grid, zeros))


def _numeric(grid: Grid) -> NDArray[np.bool_]:
    """Return a mask of the cells that hold a number, with either decimal mark."""
    finite = np.asarray(np.isfinite(read_values(grid, (), grid.codes)).any(axis=1))
    return finite[grid.codes] & (grid.codes > 0)


class _Side:
    """The labels of the rows, or of the columns, as listed in their file of totals."""

    def __init__(self, word: str, names: pd.Index, file: Path) -> None:
        self.word, self.names, self.file = word, list(names), file
        self.position = {fold(name): k for k, name in enumerate(self.names)}

    def has(self, label: str) -> bool:
        return fold(label) in self.position

    def locate(self, grid: Grid, labels: list[str], *, once: bool) -> NDArray[np.intp]:
        """Return each label's position in the file of totals. Raise if a label has no total there.

        With `once`, every name in that file must occur exactly once among `labels`.
        """
        found = {label: self.position.get(fold(label), len(self.names)) for label in set(labels)}
        if unknown := sorted(
            x for x, k in found.items() if k == len(self.names) and not is_total_name(x)
        ):
            cause = f"has no total for the {self.word} {listing(unknown)} of {grid.file}"
            raise InputError(cause, file=self.file, fix=suggest(unknown[0], self.names))
        lines = np.array([found[label] for label in labels], dtype=np.intp)
        counts = np.bincount(lines, minlength=len(self.names) + 1)[:-1]
        for wrong, fault in ((counts == 0, "no"), (counts > 1, "more than one")):
            if once and wrong.any():
                names = listing(np.array(self.names)[wrong])
                raise grid.error(f"has {fault} {self.word} {names}, named in {self.file}")
        return lines


def _long(grid: Grid, rows: _Side, cols: _Side) -> tuple[NDArray[np.intp], ...]:
    header = by_field_names(grid, read_values(grid))
    if header is None:
        return ()
    down = _body(grid, header.head, header.fields["row"], rows)
    texts = [np.array(grid.column(header.fields[f]), dtype=object)[down] for f in ("row", "col")]
    lines = np.array(
        [
            side.locate(grid, list(t), once=False)
            for side, t in zip((rows, cols), texts, strict=True)
        ]
    )
    for k in np.flatnonzero(pd.DataFrame(lines.T).duplicated())[:1]:
        raise grid.error(f"row {texts[0][k]!r}, column {texts[1][k]!r} is given twice", down[k])
    return np.array([down, np.full(len(down), header.fields["value"])]), lines


def _wide(grid: Grid, rows: _Side, cols: _Side) -> tuple[NDArray[np.intp], ...]:
    """Locate the cells of a wide table, finding its header and labels from the files of totals."""
    header = find_header(grid, cols.has)
    named = np.array([cols.has(label) for label in grid.row(header)])
    side = find_labels(replace(grid, codes=grid.codes * ~named), header, rows.has)
    down, place = _body(grid, header, side, rows), np.arange(grid.shape[1])
    # Codes before the labels, and columns of text, are not data, and are written back unchanged.
    numeric = _numeric(grid)[down].any(axis=0) & (place >= min(side, int(named.argmax())))
    across = np.flatnonzero((named | numeric) & (place != side))
    j = cols.locate(grid, [grid.text(header, col) for col in across.tolist()], once=True)
    i = rows.locate(grid, [grid.text(row, side) for row in down], once=True)
    return tuple(np.array(np.meshgrid(*pair)).reshape(2, -1) for pair in ((down, across), (i, j)))


def _body(grid: Grid, header: int, side: int, rows: _Side) -> NDArray[np.intp]:
    """Return the rows under the header, without blank rows, comments and notes."""
    filled, numeric = (grid.codes > 0).sum(axis=1), _numeric(grid)

    def is_data(row: int) -> bool:
        if rows.has(grid.text(row, side)):
            return True
        if filled[row] > 1 and is_citation(next(filter(None, grid.row(row)))):
            grid.remark("info", f"read as a remark: {grid.place(row)}")
            return False
        return bool(filled[row] > 1 and (grid.text(row, side) or numeric[row].any()))

    return np.array([r for r in range(header + 1, grid.shape[0]) if is_data(r)], dtype=np.intp)
