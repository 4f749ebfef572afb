"""Find a symmetric table's intermediate block and its end, from the numbers and not the labels."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from samloom.tables import CodedTable, is_sum, rounding_unit
from samloom.tables.totals.closure import SOUND, Closure, Lines, Side, find_closure, match

_MOST_NUMBERED = 30
"""How many value-added rows and final-demand columns may continue the sectors' numbering."""
_TYPICAL = 5
"""The largest sales-cost gap of a sector that rounding explains, as a multiple of the median gap.
"""


class Rows(NamedTuple):
    """A view of a table's rows, split into the intermediate block and the other rows.

    `own` holds the keys of the block's rows, and `across` the keys of the sector columns.
    """

    table: CodedTable
    own: Sequence[str]
    across: Sequence[str]

    def turned(self) -> "Rows":
        return Rows(self.table.turned(), self.across, self.own)

    def only(self, keys: Sequence[str]) -> "Rows":
        return self._replace(table=self.table.only(keys, list(self.table.cols)))

    def block(self) -> pd.DataFrame:
        return self.table.values.loc[list(self.own), list(self.across)]

    def through_total(self) -> "Rows":
        """Return the rows down to the first total of the intermediate block, or else all rows."""
        block, outer = self.lines()
        is_total = np.append(match(outer, block.sum(axis=0)), True)
        return self.only(self.inside(Side(np.zeros(0), int(is_total.argmax()) + 1)))

    def outer(self) -> list[str]:
        own = set(self.own)
        return [key for key in self.table.rows if key not in own]

    def lines(self) -> Lines:
        at = {key: at for at, key in enumerate(self.table.rows)}
        values = self.table.values[list(self.across)].to_numpy()
        return Lines(*(values[[at[key] for key in keys]] for keys in (self.own, self.outer())))

    def needed(self, side: Side) -> dict[str, float]:
        return {key: w for key, w in zip(self.outer(), side.weights.tolist(), strict=False) if w}

    def inside(self, side: Side) -> list[str]:
        """Return the keys of the rows in the table proper, without the rows after `side.end`."""
        keys = list(self.table.rows)
        return keys[: max(map(keys.index, [*self.own, *self.outer()[: side.end]])) + 1]


class Block(NamedTuple):
    """The intermediate block of a symmetric table, with the rows and columns that balance it.

    `pairs` maps each sector's row to its column. `table` omits any rows and columns after the table
    proper. `rows` and `cols` are the other rows and columns that are needed for sales to equal
    costs, each with its sign.
    """

    table: CodedTable
    pairs: dict[str, str]
    rows: dict[str, float]
    cols: dict[str, float]
    closure: Closure

    @property
    def is_sam(self) -> bool:
        """Whether the block balances by itself, as a SAM does.

        A symmetric matrix, or a nearly diagonal make matrix, balances trivially and does not count.
        """
        cells = abs(self.table.values.loc[list(self.pairs), list(self.pairs.values())].to_numpy())
        is_trivial = np.array_equal(cells, cells.T) or 2 * cells.trace() > cells.sum()
        return not (self.rows or self.cols or is_trivial)

    @property
    def pays_out_income(self) -> bool:
        """Whether the table looks like a SAM with misspelt labels, in which factors also pay out.

        The evidence is a column that buys no goods, or that every row outside the intermediate
        block has a column with the same sum.
        """
        values = self.table.values
        is_idle = values.any() & ~values.loc[list(self.pairs)].any()
        receipts = values.loc[list(self.rows), [*self.pairs.values(), *self.cols]].sum(axis=1)
        payments = values[list(self.cols)].sum()
        is_met = np.isclose(receipts.to_numpy()[:, None], payments.to_numpy(), rtol=SOUND)
        return bool(is_idle.any() or (len(receipts) > 1 and is_met.any(axis=1).all()))


def find_block(table: CodedTable, pairs: Mapping[str, str]) -> Block | None:
    """Find the intermediate block among `pairs`, the labels on both axes, or return None."""
    run = _before_total(table, _first_run(table, pairs), pairs)
    is_numbered = all(table.rows[key].code.isdecimal() for key in run[-1:])
    for size in range(len(run), max(len(run) - (_MOST_NUMBERED if is_numbered else 1), 1), -1):
        own = {key: pairs[key] for key in run[:size]}
        if size < len(run) and not _has_empty_corner(table, own):
            continue
        block = _closed(table, own)
        if block and (not is_numbered or _last_closes(block)):
            return block
    return None


def _first_run(table: CodedTable, pairs: Mapping[str, str]) -> list[str]:
    """Find the intermediate block: the longest run of labels that are both a row and a column.

    `pairs` maps each such row label to its column label. A run ends where other rows and other
    columns both lie between two of these labels.
    """
    if not (keys := list(pairs)):
        return []
    down, across = (values.any(axis=1).cumsum() for values in (table.values, table.values.T))
    cuts = [
        at + 1
        for at, (one, other) in enumerate(pairwise(keys))
        if down[other] - down[one] > 1 and abs(across[pairs[other]] - across[pairs[one]]) > 1
    ]
    return max((keys[a:b] for a, b in pairwise([0, *cuts, len(keys)])), key=len)


def _before_total(table: CodedTable, run: Sequence[str], pairs: Mapping[str, str]) -> Sequence[str]:
    """Return the sector labels in `run` that precede a total of the intermediate block."""
    cells = table.values.loc[list(run), [pairs[key] for key in run]].to_numpy()
    unit = rounding_unit(cells)
    for at in range(max(2, len(run) - _MOST_NUMBERED), len(run)):
        sides = ((side[at, :at], side[:at, :at]) for side in (cells, cells.T))
        if all(total.any() and is_sum(total, parts, unit) for total, parts in sides):
            return run[:at]
    return run


def _has_empty_corner(table: CodedTable, own: Mapping[str, str]) -> bool:
    """Return whether some row has values mainly in the sector columns, as value added does."""
    filled = table.values.to_numpy()[~table.values.index.isin(list(own))] != 0
    is_inside = table.values.columns.isin(list(own.values()))
    inside, beyond = (2 * filled[:, c].sum(axis=1) > c.sum() for c in (is_inside, ~is_inside))
    return bool((inside & ~beyond).any())


def _closed(table: CodedTable, own: dict[str, str]) -> Block | None:
    rows = Rows(table, list(own), list(own.values()))
    cols = rows.turned()
    if (closure := find_closure(rows.lines(), cols.lines())) is None:
        return None
    cut = table.only(rows.inside(closure.rows), cols.inside(closure.cols))
    return Block(cut, own, rows.needed(closure.rows), cols.needed(closure.cols), closure)


def _last_closes(block: Block) -> bool:
    """Return whether the last sector's sales equal its costs.

    They do not if a value-added row and a final-demand column only share a number by chance.
    """
    closure = block.closure
    typical = _TYPICAL * np.median(np.abs(closure.gaps))
    return bool(abs(closure.gaps[-1]) <= max(10 * SOUND * closure.output[-1], typical))


def stacked(table: CodedTable, block: Block) -> Iterator[CodedTable]:
    """Yield any table stacked below under the same header, such as another year or valuation."""
    if len(below := list(table.rows)[len(block.table.rows) :]) > len(block.pairs):
        yield table.only(below, list(table.cols)).recoded(str, str)
