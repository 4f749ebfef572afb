"""Inter-country tables as records, with a line for each cell."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from samloom.sources.shared.intercountry.flows import Flows
from samloom.tables import Grid, TableFile
from samloom.tables.layouts.records import find_records
from samloom.tables.limits import check_extent

Headings = Mapping[str, tuple[str, ...]]
"""A long table's five columns (row region and code, column's, value), with their aliases."""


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
