"""Reading a wide multi-region table, in which each user is labelled by region and account."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from samloom.tables import Grid, Layout, fold
from samloom.tables.layouts.rectangle import as_layout
from samloom.tables.layouts.rectangle_frame import HEADER_ROWS
from samloom.transforms.shared.by_account.table import Knows

_SAMPLE = 200


def with_levels(
    layout: Layout, grid: Grid, regions: Sequence[str], knows: Knows
) -> tuple[Layout, Grid]:
    """Detect a two-level header or label column of regions and accounts, and add it to the layout.

    In the grid that is returned, each region also fills the blanks that merged cells leave after
    it.
    """
    names = set(map(fold, regions))
    for key, line, count in zip(
        ("header", "labels"), (grid.row, grid.column), grid.shape, strict=True
    ):
        lines = [list(filter(None, line(k)))[:_SAMPLE] for k in range(min(count, HEADER_ROWS))]
        places = [sum(fold(cell) in names for cell in cells) for cells in lines]
        users = [len(list(filter(knows, cells))) for cells in lines]
        at = places.index(max(places))
        beside = [k for k in (at + 1, at - 1) if 0 <= k < len(lines)]
        if 2 * places[at] >= len(lines[at]) > 1 and beside:
            codes = grid.codes.copy()
            own = codes[at] if key == "header" else codes[:, at]
            is_region = [fold(cell) in names for cell in line(at)]
            last = np.maximum.accumulate(np.where(own > 0, np.arange(len(own)), 0))
            own[:] = np.where(np.array(is_region)[last], own[last], own)
            levels = [at + 1, max(beside, key=users.__getitem__) + 1]
            return as_layout(layout, **{key: levels}), replace(grid, codes=codes)
    return layout, grid


def split_labels(labels: pd.Series, regions: Sequence[str]) -> pd.DataFrame:
    """Split labels such as ``DEU steel``, ``DEU_steel`` or ``DEU/steel`` into region and user.

    Both columns are NaN for a label that does not begin with a region.
    """
    names = "|".join(map(re.escape, sorted(regions, key=len, reverse=True)))
    at, distinct = pd.factorize(labels)
    parts = pd.Series(distinct).str.extract(f"(?i)^(?P<region>{names})[ _/](?P<user>.+)$")
    return parts.take(at).set_axis(labels.index)
