"""Cut off the working rows and columns that a supply table and a use table share by chance."""

from collections.abc import Collection, Iterable, Mapping
from itertools import takewhile

import numpy as np
import pandas as pd

from samloom.drafting.workbooks.block import Rows
from samloom.drafting.workbooks.plan import FOOT
from samloom.tables import CodedTable
from samloom.tables.totals.closure import SOUND, Side, find_closure


def before_scratch(makers: Rows, rows: Rows) -> list[CodedTable]:
    """Return both tables cut before any shared working rows or columns, or [] if there are none.

    The first run of products and industries shows which rows balance an industry's account. No row
    below those is a product, and a column after final demand is an industry only if it balances
    too.
    """
    sides = makers, rows
    down = min(first_run(side.table, side.own) for side in sides)
    across = first_run(rows.table.turned(), rows.across)
    if (down, across) == (len(rows.own), len(rows.across)):
        return []
    made, used = (Rows(side.table, side.own[:down], side.across[:across]) for side in sides)
    if not (closure := find_closure(made.lines(), used.lines())):
        return []
    below = _below(made, closure.rows, makers.own), _below(used, closure.cols, rows.own)
    pairs = zip(makers.own, rows.own, strict=True)
    own = {
        mine: theirs for mine, theirs in pairs if mine not in below[0] and theirs not in below[1]
    }
    primary = {key: w for key, w in used.needed(closure.cols).items() if key not in own.values()}
    if not primary:
        return []
    make = makers._replace(own=[*own]).block()
    across = _industries(make, rows._replace(own=[*own.values()]), primary)
    if (len(own), across) == (len(rows.own), len(rows.across)):
        return []
    return [
        side.table.only(
            _until(side.table.rows, keys), _until(side.table.cols, side.across[across:])
        )
        for side, keys in zip(sides, below, strict=True)
    ]


def first_run(table: CodedTable, own: Collection[str]) -> int:
    """Count the rows of `own` that come before another row interrupts their final stretch."""
    own, count = set(own), 0
    for key, is_filled in table.values.any(axis=1).items():
        count += key in own
        if is_filled and key not in own and len(own) - count <= min(count, FOOT):
            break
    return count


def _below(run: Rows, side: Side, shared: Iterable[str]) -> set[str]:
    """Return the shared rows beyond the table's end that have numbers for the industries."""
    is_filled = run.table.values[list(run.across)].any(axis=1)
    return {key for key in set(shared).difference(run.inside(side)) if is_filled[key]}


def _industries(make: pd.DataFrame, rows: Rows, primary: Mapping[str, float]) -> int:
    """Count the shared columns up to the last one that can be an industry.

    A final-demand column is recognised as one that buys products but does not pay the largest
    primary input.
    """
    values, shared = rows.table.values, list(rows.across)
    bought = values.loc[list(rows.own)]
    paid = values.loc[list(primary)].mul(pd.Series(primary), axis=0)
    closes = np.isclose((bought.sum() + paid.sum())[shared], make.sum(), rtol=SOUND)
    largest = paid.loc[paid[shared].sum(axis=1).idxmax()]
    is_final = (bought.any() & (largest == 0) & ~values.columns.isin(shared)).loc[shared[0] :]
    is_beyond = is_final.cummax().reindex(shared, fill_value=False)
    return int(np.flatnonzero(closes | ~is_beyond).max()) + 1


def _until(keys: Iterable[str], beyond: Collection[str]) -> list[str]:
    return list(takewhile(lambda key: key not in beyond, keys))
