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
"""The largest gap, as a share of output, at which accounts balance. Rounding errors are smaller."""
_NOISE = 1e-7
"""Gaps below this share of output are floating-point error, and count as zero."""
_MOST_LINES = 80
"""The most value-added rows or final-demand columns to try, besides a block of imports."""
_MOST_CHANGES = 4
"""The most rows and columns whose weight may differ from the first guess.

Each change requires two more equations, so that a small table does not balance by chance.
"""


class Side(NamedTuple):
    """The weights of the rows, or columns, outside the block. The first `end` are in the table."""

    weights: _Values
    end: int


class Closure(NamedTuple):
    """The row and column weights that balance a table, with each sector's gap and output."""

    rows: Side
    cols: Side
    gaps: _Values
    output: _Values

    @property
    def gap(self) -> float:
        return float(np.abs(self.gaps).sum() / np.abs(self.output).sum())

    def admits(self, gap: float) -> bool:
        """Return whether another reading with this `gap` balances the table about as well."""
        return gap <= 1.2 * self.gap + _NOISE


class Lines(NamedTuple):
    """The cost side or the sales side of a table, as vectors with an entry for each account.

    All vectors in `block` count towards the total. Those in `outer`, in file order, may count.
    """

    block: _Values
    outer: _Values


def find_closure(rows: Lines, cols: Lines) -> Closure | None:
    """Return the simplest weights that equate costs (`rows`) and sales (`cols`), or None."""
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
    """Return a mask of the `lines` that equal `total` within the balancing tolerance."""
    return np.asarray(np.abs(lines - total).sum(axis=1) <= SOUND * np.abs(total).sum())


def _adds_up(total: _Values, parts: _Values, unit: float) -> bool:
    """Test `is_sum`, also accepting a match to five digits, since offices add before rounding."""
    miss = np.abs(total - parts.sum(axis=0)).sum()
    size = np.abs(total).sum()
    return bool(miss <= 1e-5 * size or (miss <= MOST_MISSED * size and is_sum(total, parts, unit)))


def _parts(block: _Values, lines: _Values, unit: float) -> _Values:
    """Return weight 0 for each empty vector or total of its neighbours, and 1 for the others."""
    every, kept = np.vstack([block, lines]), list(range(len(block)))
    sums, sizes = every.sum(axis=1), np.abs(every).sum(axis=1)

    def is_total(totals: list[int], firsts: NDArray[np.intp]) -> Iterator[int]:
        """Yield each position at which `totals` is the sum of the kept vectors from `firsts` on."""
        tails = sums[kept][::-1].cumsum()[::-1]
        for at in np.flatnonzero(abs(tails[firsts] - sums[totals]) <= MOST_MISSED * sizes[totals]):
            if _adds_up(every[totals[at]], every[kept[firsts[at] :]], unit):
                yield int(at)

    for line in (np.flatnonzero(sizes[len(block) :]) + len(block)).tolist():
        # A copy of a single row counts as its total, unless it has too few numbers to rule out
        # chance.
        firsts = np.r_[0, len(block) : len(kept) - (np.count_nonzero(every[line]) <= 2)]
        if next(is_total([line] * len(firsts), firsts), None) is None:
            kept.append(line)
            last = len(kept) - 3
            # This row may be the last part of a total that precedes its parts.
            while last >= len(block):
                heads = np.arange(last, len(block) - 1, -1)
                if (found := next(is_total([kept[at] for at in heads], heads + 1), None)) is None:
                    break
                del kept[heads[found]]
                last = min(heads[found] - 1, len(kept) - 3)
    return np.isin(np.arange(len(block), len(every)), kept).astype(np.float64)


def _running(lines: Lines, weights: _Values) -> _Values:
    """Return sales or costs for a table that ends after 0, 1, 2, ... outer rows or columns."""
    return np.vstack([lines.block.sum(axis=0), lines.outer * weights[:, None]]).cumsum(axis=0)


def _squares(costs: _Values, sales: _Values) -> _Values:
    """Return the sum of squared gaps for each choice of last row and last column."""
    return np.array([((sales - cost) ** 2).sum(axis=1) for cost in costs])


def _shortest(rows: Lines, cols: Lines, down: _Values, across: _Values) -> Closure:
    """Return the smallest table that balances about as well as any does with these weights."""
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
    """Extend one side to its row or column of output, or else over trailing totals and blanks."""
    is_output = match(lines[needed:], output)
    more = is_output.argmax() + 1 if is_output.any() else np.append(weights[needed:], 1).argmax()
    return Side(np.where(np.arange(len(lines)) < needed, weights, 0.0), needed + int(more))


def _changed(rows: Lines, cols: Lines, down: _Values, across: _Values) -> tuple[_Values, _Values]:
    """Return the weights after the single change that most reduces the gaps, for any table end."""
    costs = _running(rows, down)
    sales = _running(cols, across)
    squares = _squares(costs, sales)
    least, best = np.inf, (down, across)
    for axis, lines, weights in ((0, rows.outer, down), (1, cols.outer, across)):
        # The gaps g become g + step × line, so the new sum of squares follows from dot products.
        by_row, by_col = lines @ costs.T, lines @ sales.T
        for at, weight in product(range(len(lines)), (0, 1, -1) if axis else (0, 1)):
            if (step := (weight - weights[at]) * (1 if axis else -1)) and lines[at].any():
                i, j = (0, at + 1) if axis else (at + 1, 0)
                after = squares[i:, j:] + 2 * step * (by_col[at, j:] - by_row[at, i:, None])
                if (reached := after.min() + step**2 * lines[at] @ lines[at]) < least:
                    new = np.where(np.arange(len(lines)) == at, weight, weights)
                    least, best = reached, (down, new) if axis else (new, across)
    return best
