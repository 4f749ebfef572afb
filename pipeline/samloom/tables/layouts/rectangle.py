"""Read a rectangular table, in wide or long format. The entry point is `read_table`."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Annotated, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pydantic import Field

from samloom.core.keys import Keys
from samloom.errors import InputError, listing
from samloom.tables import limits
from samloom.tables.coded_table import CodedTable, Line, Position, keyed
from samloom.tables.grid import Grid, cell_range, column_letters, fold
from samloom.tables.layouts.detection import find_frame
from samloom.tables.layouts.frame import Columns, Frame, Rows, Stated
from samloom.tables.layouts.records import read_records
from samloom.tables.layouts.rectangle_frame import with_labels_first
from samloom.tables.numeric import (
    Block,
    Decimal,
    not_a_number,
    numeric_values,
    read_values,
    require_labels,
    settle_decimals,
)
from samloom.tables.table_file import Readable, TableFile
from samloom.tables.totals.recognition import (
    find_totals,
    is_total_name,
    mentions_total,
    rounding_unit,
)

_RANGE = r"^([A-Za-z]{1,3})([1-9]\d*):([A-Za-z]{1,3})([1-9]\d*)$"

Lenient = Callable[[Line], bool]
"""A predicate for whether a row or column may have text in place of numbers.

Such text is read as 0, and the error is stored in the `fault` of the row or column.
"""

ABSENT = -1


class Repeat(NamedTuple):
    """A header that is repeated at `row` inside a table, possibly in another column order.

    `cols` gives, for each column of the first header, its grid column below the repeat, or
    `ABSENT`. `fault` is the error to raise if the rows below cannot be read.
    """

    row: int
    cols: NDArray[np.intp]
    fault: InputError | None


def _find_repeats(frame: Frame) -> Iterator[Repeat]:
    """Yield the rows in a table's body that repeat most of the header's codes and hold no data."""
    grid, cols = frame.grid, frame.cols
    top = {fold(grid.text(frame.head, col)) for col in cols.tolist()} - {""}
    is_figure, rows = numeric_values(frame.table), np.arange(frame.rows[0] + 1, frame.rows[-1])
    codes = grid.codes[rows, frame.side + 1 :]
    is_label = ~is_figure
    is_label[grid.codes[frame.head, frame.side + 1 :]] = True
    is_label[0] = False
    only_labels = (is_label[codes] == (codes > 0)).all(axis=1) & codes.any(axis=1)
    # With numeric codes, a row of data could look like the header by chance. So a row of numbers
    # counts as a repeated header only if it has no row label.
    is_unlabelled = np.isin(grid.codes[rows, frame.side], [0, grid.codes[frame.head, frame.side]])
    found = []
    for row in rows[only_labels & (is_unlabelled | ~is_figure[codes].all(axis=1))].tolist():
        again = top.intersection(map(fold, grid.row(row)[frame.side + 1 :]))
        if len(again) > max(1, len(top) / 2):
            found.append(row)
    for row, end in zip(found, [*found[1:], frame.rows[-1] + 1], strict=False):
        yield _matched(frame, row, end)


def _matched(frame: Frame, row: int, end: int) -> Repeat:
    """Match the columns of a repeated header to those of the first header, by label.

    A column with a blank, duplicated or total label can match only in its original position.
    """
    grid, cols = frame.grid, frame.cols.tolist()
    every = range(cols[0], grid.shape[1])
    first, second = (
        {
            col: " ".join(fold(grid.text(n + shift, col)) for n in frame.header).strip()
            for col in every
        }
        for shift in (0, row - frame.head)
    )
    counts = Counter(first.values()) | Counter(second.values())
    places = {label: col for col, label in second.items() if label and counts[label] == 1}
    is_moved = any(places.get(first[col], col) != col for col in cols) or any(
        first[col] != second[col] and {first[col], second[col]} <= {*first.values()} - {""}
        for col in cols
    )
    if not is_moved:
        return Repeat(row, frame.cols, None)
    source = {col: places.get(first[col], ABSENT) for col in every}
    for col in set(every) - set(source.values()):
        is_same = first[col] and first[col] == second[col]
        if source[col] == ABSENT and (
            is_same or all(map(mentions_total, (first[col], second[col])))
        ):
            source[col] = col
        elif (
            col in cols and grid.codes[row + 1 : end, col].any() and not mentions_total(second[col])
        ):
            cause = (
                "the header is repeated in another order, and this column matches no single column "
                f"of the first header: {grid.text(row, col)!r}"
            )
            fix = "Give both headers the same labels, and each column a unique label."
            return Repeat(row, frame.cols, grid.error(cause, row, col, fix))
    text = f"the columns under {grid.place(row)} are in another order, and were matched by label"
    grid.remark("info", text)
    return Repeat(row, np.array([source[col] for col in cols]), None)


class Long(Keys):
    """The column headings of a long-format table, which has one row for each cell.

    Attributes
    ----------
    row
        The heading of the column that holds the row codes.
    col
        The heading of the column that holds the column codes.
    value
        The heading of the column that holds the numbers.
    """

    row: str
    col: str
    value: str


class Layout(TableFile):
    """The position of a table in its file, and the options for reading it.

    Attributes
    ----------
    header
        The row that holds the column codes, counted from 1. The default is the first row with more
        than half as many filled cells as the fullest row. With a list, as in ``[5, 6]``, a column's
        code is its cells in those rows, joined by a space.
    labels
        The column that holds the row codes, as a letter or counted from 1. The default is the first
        column that has more than half as many filled cells as the fullest, and is not constant. A
        list joins several columns, as for ``header``.
    cells
        The range of the numbers, without their labels, as in ``"C7:BZ90"``. The default is
        everything below and to the right of the codes, down to the next table, without descriptions
        and footnotes.
    long
        The headings of a long-format table, which has one row for each cell, as in ``{ row =
        "product", col = "user", value = "amount" }``.
    transpose
        Transpose the table. Use this if the products are in columns, as in a make table.
    add_repeats
        Add up the rows that have the same code, and likewise the columns.
    blank
        Ranges to read as empty, such as ``["DA120:DF130"]`` for notes in a corner of the table.
    """

    header: Rows | None = None
    labels: Columns | None = None
    cells: Annotated[str, Field(pattern=_RANGE)] | None = None
    long: Long | None = None
    transpose: bool = False
    add_repeats: bool = False
    blank: tuple[Annotated[str, Field(pattern=_RANGE)], ...] = ()


def as_layout(table: Readable, **known: object) -> Layout:
    """Convert `table` to a `Layout`, overriding its keys with `known`."""
    given = dict(table) if isinstance(table, TableFile) else {"file": table}
    return Layout.model_validate(given | known)


def read_table(
    table: Readable, *, grid: Grid | None = None, lenient: Lenient | None = None
) -> CodedTable:
    """Read the numbers below the header and right of the labels, recording assumptions in `notes`.

    Whatever the `Layout` does not state is detected by `find_frame`. Pass `grid` if the sheet has
    already been read.
    """
    layout = as_layout(table)
    with limits.within_memory(layout.file):
        if layout.long:
            read = _long(layout, layout.long)
        else:
            read = _wide(grid or layout.grid(), layout, lenient or (lambda _: False))
    if layout.add_repeats:
        read = _added(_added(read).turned()).turned()
    return read.turned() if layout.transpose else read


def joined(first: CodedTable, second: CodedTable, *, below: bool = False) -> CodedTable:
    """Join two tables that continue each other, to the right or downwards.

    Set `below` if the second table goes under the first although it repeats the row codes.
    """
    if below or _shared(first, second) < _shared(first.turned(), second.turned()):
        return _beside(first.turned(), second.turned()).turned()
    return _beside(first, second)


def _shared(one: CodedTable, other: CodedTable) -> float:
    mine, theirs = (set(map(fold, table.rows)) for table in (one, other))
    return len(mine & theirs) / min(len(mine), len(theirs))


def _beside(first: CodedTable, second: CodedTable) -> CodedTable:
    if _shared(first, second) < 0.5:
        raise second.error(f"shares neither its rows nor its columns with {first.file}")
    spelling = {fold(key): key for key in first.rows}
    second = second.recoded(lambda code: spelling.get(fold(code), code), str)
    # If a row has a non-numeric cell in either table, the joined row keeps that `fault`.
    rows = {
        **first.rows,
        **{k: n for k, n in second.rows.items() if k not in first.rows or n.fault},
    }
    cols = keyed([*first.cols.values(), *second.cols.values()])
    values = np.hstack([t.values.reindex(list(rows), fill_value=0.0) for t in (first, second)])
    frame = pd.DataFrame(values, list(rows), list(cols))
    return replace(first, values=frame, rows=rows, cols=cols, notes=(*first.notes, *second.notes))


def _added(table: CodedTable) -> CodedTable:
    """Add up the rows that share a code. Raise if one of them is the total of the others."""
    groups: dict[str, list[str]] = {}
    for key, line in table.rows.items():
        groups.setdefault(fold(line.code), []).append(key)
    rows, unit = {}, rounding_unit(table.values.to_numpy())
    for keys in groups.values():
        lines = [table.rows[key] for key in keys]
        totals = [line for line in lines if is_total_name(line.name)]
        totals += [lines[at] for at in find_totals(table.values.loc[keys].to_numpy(), unit)]
        if totals and len(lines) > 1:
            raise table.error(
                f"{totals[0]} totals the others with the same code, so adding them double-counts",
                "Leave out `add_repeats`, and list the parts under `ignore`.",
            )
        fault = next((line.fault for line in lines if line.fault), None)
        name = lines[0].name * all(line.name == lines[0].name for line in lines)
        rows[lines[0].code] = lines[0]._replace(name=name, fault=fault)
    values = table.values.groupby([fold(n.code) for n in table.rows.values()], sort=False).sum()
    return replace(table, values=values.set_axis(list(rows)), rows=rows)


def _wide(grid: Grid, layout: Layout, lenient: Lenient) -> CodedTable:
    if min(grid.shape) < 2:
        raise grid.error("holds no table")
    if layout.blank:
        grid = replace(grid, codes=grid.codes.copy())
        for cells in layout.blank:
            grid.codes[cell_range(cells, grid.file)] = 0
    table = read_values(grid, layout.zeros)
    stated = Stated.of(layout.header, layout.labels)
    if layout.cells:
        stated = stated._replace(bounds=cell_range(layout.cells, grid.file))
    elif not stated.labels:
        grid = with_labels_first(grid, table)
    frame = find_frame(grid, table, "rectangle", stated)
    repeats = list(_find_repeats(frame))
    rows, cols = _lines(replace(frame, rows=np.setdiff1d(frame.rows, [r.row for r in repeats])))
    down, across = np.array(list(rows)), np.array(list(cols))
    if not (len(down) and len(across)):
        raise grid.error("has no numbers below the header and right of the labels")
    require_labels(grid, down, frame.side)
    require_labels(grid, frame.head, across)
    places = np.tile(across, (len(down), 1))
    for repeat in repeats:
        places[down > repeat.row] = repeat.cols[np.isin(frame.cols, across)]
        for row in down[down > repeat.row].tolist():
            rows[row] = rows[row]._replace(fault=repeat.fault)
    for line in rows.values():
        if line.fault and not lenient(line):
            raise line.fault
    # Append a blank column, which supplies zeros for any column that a repeated header lacks.
    if repeats:
        grid = replace(grid, codes=np.pad(grid.codes, ((0, 0), (0, 1))))
    for i, j in np.argwhere(~numeric_values(table)[grid.codes[down[:, None], places]]).tolist():
        row, col, crossed = int(down[i]), int(places[i, j]), int(across[j])
        excused = [(side, at) for side, at in ((rows, row), (cols, crossed)) if lenient(side[at])]
        if not excused:
            raise not_a_number(grid, row, col)
        for lines, at in excused:
            lines[at] = lines[at]._replace(fault=lines[at].fault or not_a_number(grid, row, col))
    table[~numeric_values(table)] = 0.0
    block = Block(grid, down[:, None], places, table)
    keys = keyed(rows.values()), keyed(cols.values())

    def misfit(decimal: Decimal) -> float:
        """Score a decimal mark: 0 if clearly more totals add up with it than the other, else 1."""
        marks: tuple[Decimal, Decimal] = (decimal, "," if decimal == "." else ".")
        mine, other = (_agreeing(pd.DataFrame(block.lenient(m), *map(list, keys))) for m in marks)
        return float((mine & ~other).sum() < 2 + 3 * (other & ~mine).sum())

    values = block.values(layout.decimal or settle_decimals([block], misfit)[0])
    numbers = pd.DataFrame(values, *map(list, keys))
    return CodedTable(numbers, *keys, grid.file, grid.place(), tuple(grid.named_notes()))


def _agreeing(values: pd.DataFrame) -> NDArray[np.bool_]:
    """Return a flat mask of the sums that hold in a table, to compare two decimal marks.

    It tests whether each cell is the sum of all cells before it, or after it, in its row or column,
    and whether each code on both axes has equal row and column sums.
    """
    cells, both = values.to_numpy(), values.index.intersection(values.columns)
    pairs = [(values.sum(axis=1)[both].to_numpy(), values.sum(axis=0)[both].to_numpy())]
    for lines in (cells, cells.T, cells[::-1], cells.T[::-1]):
        pairs.append((lines[2:], lines.cumsum(axis=0)[1:-1]))
    return np.concatenate([(np.isclose(a, b, rtol=1e-3) & (a != 0)).ravel() for a, b in pairs])


def _lines(frame: Frame) -> tuple[dict[int, Line], dict[int, Line]]:
    """Return the `Line` of each row and of each column, by its index in the grid."""
    grid, (name_row, name_col) = frame.grid, frame.names
    filled = grid.codes[np.ix_(frame.rows, frame.cols)] > 0

    def line(
        cells: Callable[[int], str],
        where: Position,
        levels: Sequence[int],
        coded: Sequence[int],
        named: int,
    ) -> Line:
        code = " ".join(filter(None, map(cells, coded)))
        name = "" if named in coded else cells(named)
        texts = tuple(map(cells, levels))
        return Line(code or name or next(filter(None, texts[::-1]), str(where)), where, name, texts)

    rows, cols = {}, {}
    for row in frame.rows.tolist():
        where = Position.of("row", str(grid.row_number(row)), row, grid.row_number(row))
        rows[row] = line(partial(grid.text, row), where, frame.sides, frame.labels, name_col)
    for col in frame.cols.tolist():
        at = grid.columns[col] if grid.columns else col
        where = Position.of("column", column_letters(at), at, at + 1)
        cols[col] = line(partial(grid.text, col=col), where, frame.heads, frame.header, name_row)
    return (
        _in_use(rows, filled.sum(axis=1) > 0, grid.codes[frame.rows, frame.side] > 0),
        _in_use(cols, filled.sum(axis=0) > 0, grid.codes[frame.head, frame.cols] > 0),
    )


def _in_use(
    lines: dict[int, Line], is_filled: NDArray[np.bool_], has_code: NDArray[np.bool_]
) -> dict[int, Line]:
    """Drop the blank rows or columns, except any that has a unique code."""
    taken = {
        fold(line.code) for line, filled in zip(lines.values(), is_filled, strict=True) if filled
    }
    kept = {}
    for (at, line), filled, coded in zip(lines.items(), is_filled, has_code, strict=True):
        if filled or (coded and fold(line.code) not in taken and not line.code.startswith("# ")):
            kept[at] = line
            taken.add(fold(line.code))
    return kept


def _long(layout: Layout, long: Long) -> CodedTable:
    if unused := [key for key in ("header", "labels", "cells", "blank") if getattr(layout, key)]:
        raise InputError(f"`long` cannot be combined with {listing(unused)}", file=layout.file)
    records = read_records(layout, [long.row, long.col, long.value])
    frame = records.frame
    if (twice := frame.duplicated([long.row, long.col])).any():
        fix = "Keep the rows of one country, year and valuation."
        raise records.error("this cell is given twice", twice.idxmax(), long.row, fix)
    for heading in (long.row, long.col):
        if (blank := frame[heading] == "").any():
            raise records.error("a label is missing", blank.idxmax(), heading)
    (i, down), (j, across) = (pd.factorize(frame[heading]) for heading in (long.row, long.col))
    limits.check_extent(len(down), len(across), layout.file)
    values = np.zeros((len(down), len(across)))
    values[i, j] = records.matrix(long.value)[:, 0]
    rows, cols = (
        keyed(Line(code, Position.of(noun, code)) for code in codes)
        for noun, codes in (("row", down), ("column", across))
    )
    numbers = pd.DataFrame(values, list(rows), list(cols))
    return CodedTable(numbers, rows, cols, layout.file, notes=tuple(records.grid.named_notes()))
