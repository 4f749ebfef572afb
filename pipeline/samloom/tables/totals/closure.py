"""Find the lines around an intermediate block with which its accounts close.

With Z the block, F the other columns and W the other rows, each sector's sales equal its costs:

    Z1 + Fa = Z'1 + W'b

An entry of b is 1 or 0. So is one of a, or -1 for a column of imports that is taken off. Totals
have the weight 0, and so has all that lies beyond the first row and column at which this holds.
Supply and use tables close in the same way, with two blocks in place of Z and Z'.
"""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from samloom.tables.totals.recognition import MOST_MISSED, is_sum, rounding_unit

_Values = NDArray[np.float64]

SOUND = 0.002
"""Accounts close if their gaps are no larger a share of output. Rounding leaves less."""
_NOISE = 1e-7
"""Gaps below this share of output are those of floating point, and count as none."""
_MOST_LINES = 80
"""The lines of value added or final use that are tried, besides a block of imports."""
_MOST_CHANGES = 4
"""The lines whose weight may differ from what their order suggests. Each needs two more equations,
so that a small table does not close by chance."""


class Side(NamedTuple):
    """The weight of each row, or column, outside the block. The first `end` are in the table."""

    weights: _Values
    end: int


class Closure(NamedTuple):
    """`gaps` and `output` are by sector."""

    rows: Side
    cols: Side
    gaps: _Values
    output: _Values

    @property
    def gap(self) -> float:
        return float(np.abs(self.gaps).sum() / np.abs(self.output).sum())

    def admits(self, gap: float) -> bool:
        """Whether another reading of the table, which leaves this gap, closes it about as well."""
        return gap <= 1.2 * self.gap + _NOISE


class Lines(NamedTuple):
    """One side of the accounts. Each line has a figure for each account.

    The lines of `block` all count. Those in `outer`, which are in their order, may.
    """

    block: _Values
    outer: _Values


def find_closure(rows: Lines, cols: Lines) -> Closure | None:
    """The simplest reading with which the two sides agree, or None. `cols` may be taken off."""
    if not rows.block.any():
        return None
    size = rows.block.shape[1]
    rows = rows._replace(outer=rows.outer[: size + _MOST_LINES])
    cols = cols._replace(outer=cols.outer[:_MOST_LINES])
    unit = rounding_unit(np.vstack([rows.block, rows.outer[:1], cols.outer[:1]]))
    down, across = _parts(*rows, unit), _parts(*cols, unit)
    found = [_shortest(rows, cols, down, across)]
    for _ in range(min((size - 1) // 2, _MOST_CHANGES)):
        if found[-1].gap <= _NOISE:
            break
        down, across = _changed(rows, cols, down, across)
        found.append(_shortest(rows, cols, down, across))
    best = min(found, key=lambda closure: closure.gap)
    if best.gap > SOUND:
        return None
    return next(closure for closure in found if best.admits(closure.gap) and closure.gap <= SOUND)


def match(lines: _Values, total: _Values) -> NDArray[np.bool_]:
    """Which of the lines equal `total`, as nearly as accounts must close."""
    return np.asarray(np.abs(lines - total).sum(axis=1) <= SOUND * np.abs(total).sum())


def _adds_up(total: _Values, parts: _Values, unit: float) -> bool:
    """As `is_sum`, or to five digits, since offices add figures that they then round."""
    miss = np.abs(total - parts.sum(axis=0)).sum()
    size = np.abs(total).sum()
    return bool(miss <= 1e-5 * size or (miss <= MOST_MISSED * size and is_sum(total, parts, unit)))


def _parts(block: _Values, lines: _Values, unit: float) -> _Values:
    """0 for each line that is empty or adds up those just before or just after it; else 1."""
    every, kept = np.vstack([block, lines]), list(range(len(block)))
    sums, sizes = every.sum(axis=1), np.abs(every).sum(axis=1)

    def is_total(totals: list[int], firsts: NDArray[np.intp]) -> Iterator[int]:
        """Where each of `totals` is the sum of the kept lines from its one of `firsts` on."""
        tails = sums[kept][::-1].cumsum()[::-1]
        for at in np.flatnonzero(abs(tails[firsts] - sums[totals]) <= MOST_MISSED * sizes[totals]):
            if _adds_up(every[totals[at]], every[kept[firsts[at] :]], unit):
                yield int(at)

    for line in (np.flatnonzero(sizes[len(block) :]) + len(block)).tolist():
        # A copy of one line is its total, unless it has too few figures to rule out chance.
        firsts = np.r_[0, len(block) : len(kept) - (np.count_nonzero(every[line]) <= 2)]
        if next(is_total([line] * len(firsts), firsts), None) is None:
            kept.append(line)
            last = len(kept) - 3
            while last >= len(block):  # The line may complete the parts of totals before it.
                heads = np.arange(last, len(block) - 1, -1)
                if (found := next(is_total([kept[at] for at in heads], heads + 1), None)) is None:
                    break
                del kept[heads[found]]
                last = min(heads[found] - 1, len(kept) - 3)
    return np.isin(np.arange(len(block), len(every)), kept).astype(np.float64)


def _running(lines: Lines, weights: _Values) -> _Values:
    """Sales or costs, as they stand if the table ends after 0, 1, 2, ... outer lines."""
    return np.vstack([lines.block.sum(axis=0), lines.outer * weights[:, None]]).cumsum(axis=0)


def _squares(costs: _Values, sales: _Values) -> _Values:
    """The sum of the squared gaps for each last row and last column."""
    return np.array([((sales - cost) ** 2).sum(axis=1) for cost in costs])


def _shortest(rows: Lines, cols: Lines, down: _Values, across: _Values) -> Closure:
    """The smallest table that closes about as well as any does with these weights."""
    costs = _running(rows, down)
    sales = _running(cols, across)
    squares = _squares(costs, sales)
    enough = 1.2 * squares.min() + _NOISE**2 * (costs[0] ** 2).sum()
    last_row, last_col = min(np.argwhere(squares <= enough).tolist(), key=sum)
    output = costs[last_row]
    return Closure(
        _side(rows.outer, down, last_row, output),
        _side(cols.outer, across, last_col, output),
        sales[last_col] - output,
        np.abs(rows.block).sum(axis=0) + np.abs(output - costs[0]),
    )


def _side(lines: _Values, weights: _Values, needed: int, output: _Values) -> Side:
    """The table goes on to its line of output, or else over the totals and blanks that follow."""
    is_output = match(lines[needed:], output)
    more = is_output.argmax() + 1 if is_output.any() else np.append(weights[needed:], 1).argmax()
    return Side(np.where(np.arange(len(lines)) < needed, weights, 0.0), needed + int(more))


def _changed(rows: Lines, cols: Lines, down: _Values, across: _Values) -> tuple[_Values, _Values]:
    """The weights with the one change that narrows the gaps most, wherever the table then ends."""
    costs = _running(rows, down)
    sales = _running(cols, across)
    squares = _squares(costs, sales)
    least, best = np.inf, (down, across)
    for axis, lines, weights in ((0, rows.outer, down), (1, cols.outer, across)):
        # The gaps g become g + step × line, and so their squares follow from products.
        by_row, by_col = lines @ costs.T, lines @ sales.T
        for at, weight in product(range(len(lines)), (0, 1, -1) if axis else (0, 1)):
            if (step := (weight - weights[at]) * (1 if axis else -1)) and lines[at].any():
                i, j = (0, at + 1) if axis else (at + 1, 0)
                after = squares[i:, j:] + 2 * step * (by_col[at, j:] - by_row[at, i:, None])
                if (reached := after.min() + step**2 * lines[at] @ lines[at]) < least:
                    new = np.where(np.arange(len(lines)) == at, weight, weights)
                    least, best = reached, (down, new) if axis else (new, across)
    return best
