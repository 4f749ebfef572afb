"""Find the rows of which a given row is the total, wherever it is in the table."""

import numpy as np
from numpy.typing import NDArray

from samloom.tables.totals.recognition import is_sum

_Values = NDArray[np.float64]


def find_parts(total: _Values, lines: _Values, unit: float, least: int = 2) -> list[int] | None:
    """Return the indices of consecutive rows of `lines` that add up to `total`, or None.

    There must be at least `least` such rows, and empty rows are skipped. From each starting row,
    only the two runs whose sums are nearest to the total's are tested.
    """
    live = np.flatnonzero(lines.any(axis=1))
    if len(live) < least or not total.any():
        return None
    # Each row is reduced to a weighted sum for the search. The weights are unequal so that a row
    # whose cells sum to zero, as margins do, still has an effect.
    weights = np.where(total < 0, -1.0, 1.0) * np.linspace(1, 2, len(total))
    peak = np.abs(total).argmax()
    sums, peaks = (np.r_[0, part[live].cumsum()] for part in (lines @ weights, lines[:, peak]))
    order, starts = np.argsort(sums, kind="stable"), np.arange(len(live))
    nearest = np.searchsorted(sums[order], sums[:-1] + total @ weights)
    ends = order[np.r_[nearest - 1, nearest].clip(0, len(live))]
    starts = np.tile(starts, 2)
    slack = unit * (ends - starts + 2) / 2 + 1e-6 * np.abs(total).sum()
    likely = (ends - starts >= least) & (np.abs(peaks[ends] - peaks[starts] - total[peak]) <= slack)
    for start, end in zip(starts[likely].tolist(), ends[likely].tolist(), strict=True):
        if is_sum(total, lines[live[start:end]], unit):
            return live[start:end].tolist()
    return None


def nearest_run(total: _Values, lines: _Values) -> _Values:
    """Return the sum of the consecutive rows of `lines` that comes closest to the row `total`."""
    sums = np.vstack([np.zeros_like(total), lines.cumsum(axis=0)])
    # To save time, consider only ranges of rows that start and end in the first or last 75.
    if len(lines) > 150:
        sums = np.vstack([sums[:75], sums[-75:]])
    runs = (sums[start + 1 :] - sums[start] for start in range(len(sums) - 1))
    best = (run[np.abs(run - total).sum(axis=1).argmin()] for run in runs)
    return min(best, key=lambda run: np.abs(run - total).sum())


def find_aggregates(sides: list[_Values], units: list[float]) -> dict[int, list[int]]:
    """Find the aggregate accounts, and map each to the consecutive accounts that it sums.

    `sides` are matrices whose row k belongs to the same account, such as a sector's sales and its
    purchases. The sum must hold in every matrix. That rules out chance, so the aggregate may be
    anywhere, even between its parts.
    """
    found: dict[int, list[int]] = {}
    parts = sides[0].copy()
    for line in np.argsort(np.abs(sides[0]).sum(axis=1), kind="stable").tolist():
        parts[line] = 0.0
        run = find_parts(sides[0][line], parts, units[0])
        if run and all(
            is_sum(
                side[line],
                side[[k for k in range(run[0], run[-1] + 1) if k != line and k not in found]],
                unit,
            )
            for side, unit in zip(sides[1:], units[1:], strict=True)
        ):
            found[line] = run
        else:
            parts[line] = sides[0][line]
    return found
