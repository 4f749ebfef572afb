"""Structural path analysis (Defourny and Thorbecke).

A path visits no account twice. Its direct influence is the product of the shares along it, its
multiplier is det M[P, P] over its accounts P, and its total influence is their product. Over all
paths, total influences sum to the global influence M[destination, origin].

A best-first search extends the partial path whose completions carry the most influence. That sum is
known exactly from the multipliers of the system without P, M − M[:, P] M[P, P]⁻¹ M[P, :]. So unless
shares are negative, the paths come out largest first.
"""

import heapq
from collections.abc import Iterator
from functools import cache
from itertools import islice

import numpy as np
import pandas as pd

from samloom.analysis.system import Floats, System
from samloom.core.numbers import ratio

ARROW = " > "
COLUMNS = ["path", "direct", "path_multiplier", "total", "share", "covered"]

_MOST_STEPS = 50_000
# A path is negligible below this share of the largest influence on the destination.
_NEGLIGIBLE = 1e-9


def largest_paths(system: System, origin: int, destination: int, most: int) -> pd.DataFrame:
    """Return the `most` structural paths with the largest total influence.

    `share` is a path's share of the global influence, and `covered` is the cumulative share.
    """

    @cache
    def row(line: int) -> Floats:
        return system.rows(1.0 * (np.arange(len(system.names)) == line))

    def search() -> Iterator[tuple[str, float, float]]:
        spending, onward = system.shares.tocsc(), row(destination)
        floor = _NEGLIGIBLE * min(abs(onward[origin]) or 1.0, np.abs(onward).max())
        waiting: list[tuple[float, tuple[int, ...], float]] = [(0.0, (origin,), 1.0)]
        for _ in range(_MOST_STEPS):
            if not waiting:
                return
            _, path, direct = heapq.heappop(waiting)
            lines = list(path)
            rows = np.array([row(line) for line in lines])
            multiplier = float(np.linalg.det(rows[:, lines]))
            if path[-1] == destination:
                yield ARROW.join(system.names[line] for line in path), direct, multiplier
            elif multiplier:
                span = slice(*spending.indptr[path[-1] : path[-1] + 2])
                payees, reach = spending.indices[span], direct * spending.data[span]
                back = onward[lines] @ np.linalg.solve(rows[:, lines], rows[:, payees])
                carried = np.abs(reach * multiplier * (onward[payees] - back))
                for k in np.flatnonzero((carried > floor) & ~np.isin(payees, lines)):
                    heapq.heappush(waiting, (-carried[k], (*path, int(payees[k])), reach[k]))

    table = pd.DataFrame(islice(search(), most), columns=COLUMNS[:3])
    table = table.astype({"path": "str", "direct": float, "path_multiplier": float})
    table["total"] = table["direct"] * table["path_multiplier"]
    table = table.sort_values("total", key=abs, ascending=False, kind="stable", ignore_index=True)
    table["share"] = ratio(table["total"], row(destination)[origin])
    table["covered"] = table["share"].cumsum()
    table.attrs["global_influence"] = float(row(destination)[origin])
    return table
