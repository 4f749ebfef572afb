"""Find the value-added rows and final-demand columns that balance an intermediate-input block.

With Z the block, F the other columns and W the other rows, each sector's sales equal its costs:

    Z1 + Fa = Z'1 + W'b

Each entry of b is 1 or 0. Each entry of a is 1, 0, or -1 for a column of imports that is
subtracted. Totals get the weight 0, as does everything beyond the first row and column at which the
identity holds. Supply and use tables balance in the same way, with two blocks in place of Z and Z'.
"""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from samloom.tables.totals.recognition import MOST_MISSED, is_sum, rounding_unit

_Values = NDArray[np.float64]

SOUND = 0.002
"""The largest gap between sales and costs, as a share of output, that counts as balanced."""
_NOISE = 1e-7
"""Gaps below this share of output are floating-point error, and count as zero."""
_MOST_LINES = 80
"""The most value-added rows or final-demand columns to try, besides a block of imports."""
_MOST_CHANGES = 4
"""The most value-added rows and final-demand columns whose weight the search may change.

A weight is 1, 0 or -1, for added, left out or subtracted. Each change requires two more sectors, so
that a small table does not balance by chance.
"""


class Side(NamedTuple):
    """The rows below the intermediate block, or the columns to its right, that balance a table.

    `weights` is 1 for each that is added, -1 if subtracted, and 0 if left out. Only the first `end`
    belong to the table.
    """

    weights: _Values
    end: int


class Closure(NamedTuple):
    """The value-added rows and final-demand columns that make each sector's sales equal its costs.

    `gaps` holds each sector's remaining sales less costs, and `output` its output.
    """

    rows: Side
    cols: Side
    gaps: _Values
    output: _Values

    @property
    def gap(self) -> float:
        return float(np.abs(self.gaps).sum() / np.abs(self.output).sum())

    def admits(self, gap: float) -> bool:
        """Return whether another reading of the table, with imbalance `gap`, balances as well."""
        return gap <= 1.2 * self.gap + _NOISE


class Lines(NamedTuple):
    """The rows (costs) or columns (sales) of a table, as vectors with an entry for each sector.

    `block` holds the intermediate block, which always counts towards a sector's total. `outer`
    holds the other rows or columns in file order, which may or may not count.
    """

    block: _Values
    outer: _Values


def find_closure(rows: Lines, cols: Lines) -> Closure | None:
    """Find the rows and columns outside the intermediate block that make costs equal sales.

    Return the solution that needs the fewest changes to the first guess, or None if none balances.
    """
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
    """Return a mask of the rows of `lines` that equal the row `total`, within the tolerance."""
    return np.asarray(np.abs(lines - total).sum(axis=1) <= SOUND * np.abs(total).sum())


def _adds_up(total: _Values, parts: _Values, unit: float) -> bool:
    """Return whether `parts` add up to `total`, within rounding or to five significant digits."""
    miss = np.abs(total - parts.sum(axis=0)).sum()
    size = np.abs(total).sum()
    return bool(miss <= 1e-5 * size or (miss <= MOST_MISSED * size and is_sum(total, parts, unit)))


def _parts(block: _Values, lines: _Values, unit: float) -> _Values:
    """Guess which rows outside the intermediate block count: 0 for totals and blanks, else 1."""
    every, kept = np.vstack([block, lines]), list(range(len(block)))
    sums, sizes = every.sum(axis=1), np.abs(every).sum(axis=1)

    def is_total(totals: list[int], firsts: NDArray[np.intp]) -> Iterator[int]:
        """Yield each k for which row `totals[k]` sums the kept rows from `firsts[k]` onwards."""
        tails = sums[kept][::-1].cumsum()[::-1]
        for at in np.flatnonzero(abs(tails[firsts] - sums[totals]) <= MOST_MISSED * sizes[totals]):
            if _adds_up(every[totals[at]], every[kept[firsts[at] :]], unit):
                yield int(at)

    for line in (np.flatnonzero(sizes[len(block) :]) + len(block)).tolist():
        # A row that duplicates the previous row is treated as its total, unless it has so few
        # non-zero cells that they could match by chance.
        firsts = np.r_[0, len(block) : len(kept) - (np.count_nonzero(every[line]) <= 2)]
        if next(is_total([line] * len(firsts), firsts), None) is None:
            kept.append(line)
            last = len(kept) - 3
            # A total may come before its parts. If an earlier row is the sum of the rows after it,
            # up to this one, drop that earlier row.
            while last >= len(block):
                heads = np.arange(last, len(block) - 1, -1)
                if (found := next(is_total([kept[at] for at in heads], heads + 1), None)) is None:
                    break
                del kept[heads[found]]
                last = min(heads[found] - 1, len(kept) - 3)
    return np.isin(np.arange(len(block), len(every)), kept).astype(np.float64)


def _running(lines: Lines, weights: _Values) -> _Values:
    """Return each sector's cumulative costs or sales, adding one outer row or column at a time."""
    return np.vstack([lines.block.sum(axis=0), lines.outer * weights[:, None]]).cumsum(axis=0)


def _squares(costs: _Values, sales: _Values) -> _Values:
    """Return the sum of squared gaps between sales and costs, for each possible table size.

    The result is indexed by the numbers of rows and of columns counted outside the intermediate
    block.
    """
    return np.array([((sales - cost) ** 2).sum(axis=1) for cost in costs])


def _shortest(rows: Lines, cols: Lines, down: _Values, across: _Values) -> Closure:
    """Return the `Closure` with the fewest rows and columns that balances nearly as well as any.

    The weights of the rows (`down`) and of the columns (`across`) are held fixed.
    """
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
    """Return the `Side` that counts the first `needed` outer rows or columns of a table.

    The table extends to its row or column of output, or else over any trailing totals and blanks.
    """
    is_output = match(lines[needed:], output)
    more = is_output.argmax() + 1 if is_output.any() else np.append(weights[needed:], 1).argmax()
    return Side(np.where(np.arange(len(lines)) < needed, weights, 0.0), needed + int(more))


def _changed(rows: Lines, cols: Lines, down: _Values, across: _Values) -> tuple[_Values, _Values]:
    """Add, drop or negate the one outer row or column that brings sales closest to costs.

    Return the new weights of the rows and of the columns, each 1, 0 or -1. Every possible last row
    and last column of the table is tried.
    """
    costs = _running(rows, down)
    sales = _running(cols, across)
    squares = _squares(costs, sales)
    least, best = np.inf, (down, across)
    for axis, lines, weights in ((0, rows.outer, down), (1, cols.outer, across)):
        # Changing a weight by `step` turns the gaps g into g + step × (that row or column), so the
        # new sum of squares follows from dot products.
        by_row, by_col = lines @ costs.T, lines @ sales.T
        for at, weight in product(range(len(lines)), (0, 1, -1) if axis else (0, 1)):
            if (step := (weight - weights[at]) * (1 if axis else -1)) and lines[at].any():
                i, j = (0, at + 1) if axis else (at + 1, 0)
                after = squares[i:, j:] + 2 * step * (by_col[at, j:] - by_row[at, i:, None])
                if (reached := after.min() + step**2 * lines[at] @ lines[at]) < least:
                    new = np.where(np.arange(len(lines)) == at, weight, weights)
                    least, best = reached, (down, new) if axis else (new, across)
    return best
