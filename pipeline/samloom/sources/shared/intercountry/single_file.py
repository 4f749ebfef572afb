"""Inter-country tables in a single file: long, with a record for each cell, or a wide matrix.

A wide table's labels are either ``REGION_code``, or a region and a code in two header rows and two
label columns, as in WIOD's own workbook and in a table that pandas wrote with two levels.
"""

from collections.abc import Collection, Mapping
from itertools import permutations, product

import numpy as np
import pandas as pd

from samloom.sources.shared.intercountry.codes import DESCRIBED
from samloom.sources.shared.intercountry.flows import Flows
from samloom.tables import CodedTable, Grid, Line, TableFile, fold, read_table
from samloom.tables.layouts.records import find_records
from samloom.tables.layouts.rectangle import as_layout
from samloom.tables.layouts.rectangle_frame import find_header, find_labels
from samloom.tables.layouts.square_axis import filled_down
from samloom.tables.limits import check_extent

Labels = list[tuple[str, str]]
"""The region and the code of each row or column."""

_FIX = (
    "Label rows and columns like AUS_c1, or give the region and the code a row and a column each."
)

Headings = Mapping[str, tuple[str, ...]]
"""The aliases of a long table's columns: the row's and column's region and code, and the value."""


def is_long(grid: Grid, headings: Headings) -> bool:
    heads = {cell.casefold() for row in range(min(grid.shape[0], 20)) for cell in grid.row(row)}
    return grid.shape[1] <= 2 or any(h.casefold() in heads for h in ("value", *headings["value"]))


def read_long(source: TableFile, grid: Grid, headings: Headings) -> Flows:
    aliases = {other: name for name, others in headings.items() for other in others}
    records = find_records(source, [grid], list(headings), aliases=aliases)
    keys = records.frame[list(headings)[:4]]
    if keys.empty:
        raise grid.error("has a header and no records")
    for column in keys:
        if len(blank := keys.index[keys[column] == ""]):
            raise records.error("a label is missing", blank[0], column)
    if len(twice := keys.index[keys.duplicated()]):
        raise records.error(f"({', '.join(keys.loc[twice[0]])}) is given twice", twice[0])
    (row, rows), (col, cols) = (
        pd.MultiIndex.from_frame(keys.iloc[:, at : at + 2]).factorize() for at in (0, 2)
    )
    check_extent(len(rows), len(cols), source.file)
    values = np.zeros((len(rows), len(cols)))
    values[row, col] = records.matrix("value")[:, 0]
    labels = [side.to_frame(index=False, name=["region", "code"]) for side in (rows, cols)]
    return Flows(labels[0], labels[1], values, source.file, tuple(records.grid.named_notes()))


def read_wide(source: TableFile, grid: Grid, known: Collection[str]) -> Flows:
    """Read a wide table. `known` holds the normalised codes that are not products or industries."""
    header = find_header(grid, _is_joined)
    side = find_labels(grid, header, _is_joined)
    if min(sum(map(_is_joined, line)) for line in (grid.row(header), grid.column(side))) > 1:
        table = read_table(as_layout(source, header=header + 1, labels=side + 1), grid=grid)
        down, across = (
            [_split(n.code, known) for n in axis.values()] for axis in (table.rows, table.cols)
        )
        regions = {region for region, _ in set(down) & set(across)}
        down, across = (_region_first(labels, regions, known) for labels in (down, across))
        is_enough = len(set(down)) == len(down) and len(set(down) & set(across)) > 1
        if is_enough or not _has_levels(table):
            return _flows(table.require_distinct(), down, across, known)
    table = read_table(source, grid=grid)
    return _flows(table, *_two_levels(table, known), known)


def _is_joined(label: str) -> bool:
    return "_" in label[1:-1]


def _has_levels(table: CodedTable) -> bool:
    return all(len(next(iter(axis.values())).levels) > 1 for axis in (table.rows, table.cols))


def _split(label: str, known: Collection[str]) -> tuple[str, str]:
    """Split a label such as ``AUS_c1`` into region and code. A known code is left whole."""
    region, joined, code = label.partition("_")
    return (region, code) if joined and label.casefold() not in known else ("", label)


def _region_first(labels: Labels, regions: set[str], known: Collection[str]) -> Labels:
    """Put the region first in each label, since some editions write ``HFCE_AUS``."""
    return [
        (two, one) if one not in regions and two in regions and fold(one) in known else (one, two)
        for one, two in labels
    ]


def _two_levels(table: CodedTable, known: Collection[str]) -> tuple[Labels, Labels]:
    """Return (region, code) for each row and column of a table with multi-level headers.

    The levels that hold the region and the code are chosen so that most labels appear on both a row
    and a column, and then so that fewest labels are unknown. A label on only one axis may be
    recognised by its description.
    """
    codes = set(known) - set(DESCRIBED)

    def choices(lines: Collection[Line]) -> list[Labels]:
        levels = [list(level) for level in zip(*(line.levels for line in lines), strict=True)]
        return [
            list(zip(filled_down(one), two, strict=True)) for one, two in permutations(levels, 2)
        ]

    def fit(labels: tuple[Labels, Labels]) -> tuple[int, int]:
        down, across = map(set, labels)
        both = {label for label in down & across if all(label)}
        regions = {region for region, _ in both}
        finals = sum(region in regions and fold(code) in codes for region, code in across - both)
        return len(both), finals + sum(fold(code) in codes for _, code in down - both)

    pairs = product(choices(table.rows.values()), choices(table.cols.values()))
    best = max(pairs, key=fit, default=None)
    if best is None or fit(best)[0] < 2:
        raise table.error("has no rows and columns labelled by region and code", _FIX)
    both = {label for label in set(best[0]) & set(best[1]) if all(label)}

    def described(label: tuple[str, str], line: Line) -> tuple[str, str]:
        if label in both or fold(label[1]) in known:
            return label
        words = (level for level in line.levels if fold(level) in set(known) - codes)
        return label[0], next(words, label[1])

    down, across = (
        list(map(described, labels, lines.values()))
        for labels, lines in zip(best, (table.rows, table.cols), strict=True)
    )
    return down, across


def _flows(table: CodedTable, down: Labels, across: Labels, known: Collection[str]) -> Flows:
    """Return a table as `Flows`, without footnotes and captions.

    A row is dropped if it is all zeros and its code is neither known nor that of a column. Columns
    are treated likewise.
    """
    values = table.values.to_numpy()
    codes = [{fold(code) for _, code in labels} | set(known) for labels in (across, down)]
    rows, cols = (pd.DataFrame(labels, columns=["region", "code"]) for labels in (down, across))
    i = values.any(axis=1) | rows["code"].map(fold).isin(codes[0]).to_numpy()
    j = values.any(axis=0) | cols["code"].map(fold).isin(codes[1]).to_numpy()
    rows, cols = rows[i].reset_index(drop=True), cols[j].reset_index(drop=True)
    return Flows(rows, cols, values[i][:, j], table.file, table.notes).spelled_alike()
