"""Declare millions of flows as arrays, where one `Flow` for each would take minutes."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from samloom.calibration.shares import Lines

ABSENT = -1
"""The line of a nest, a flow or a tax that is left out."""


class Trees:
    """The nests, flows and taxes of many activities. Give them to a `Model` when it is made.

    All arguments of a method are broadcast together. It returns, in that shape, the line that each
    item will have in the economy's table, so that shocks and results can be arrays too.
    """

    def __init__(self) -> None:
        self.regions: dict[str, str] = {}  # Of each activity.
        self._columns: dict[str, dict[str, list[NDArray[Any]]]] = defaultdict(
            lambda: defaultdict(list)
        )
        self._counts: dict[str, int] = defaultdict(int)

    def roots(
        self,
        block: ArrayLike,
        side: str,
        elasticity: ArrayLike,
        name: str,
        *,
        where: ArrayLike,
        region: ArrayLike = "",
    ) -> Lines:
        """The top nests of the activities `block`, on their "input" or "output" side."""
        block, region, kept = np.broadcast_arrays(block, np.asarray(region, dtype=object), where)
        self.regions |= dict(zip(block[kept], region[kept], strict=True))
        columns = {"block": block, "side": side, "name": name, "parent": ABSENT}
        return self._add("nests", kept, elasticity=elasticity, **columns)

    def nests(self, parent: Lines, elasticity: ArrayLike, name: str, *, where: ArrayLike) -> Lines:
        """Nests inside `parent`. `where` must leave out those that will hold no flow."""
        columns = {"block": self._of_nests("block", parent), "side": self._of_nests("side", parent)}
        return self._add("nests", where, name=name, parent=parent, elasticity=elasticity, **columns)

    def flows(self, nest: Lines, commodity: ArrayLike, quantity: ArrayLike) -> Lines:
        """Flows inside `nest`. Those of zero are left out."""
        columns = {"block": self._of_nests("block", nest), "price": np.nan, "multiplier": ""}
        kept = np.not_equal(quantity, 0)
        return self._add(
            "flows", kept, nest=nest, commodity=commodity, quantity=quantity, **columns
        )

    def taxes(self, flow: Lines, recipient: ArrayLike, name: str, rate: ArrayLike) -> Lines:
        columns = {"recipient": recipient, "name": name, "rate": rate, "multiplier": ""}
        return self._add("taxes", flow != ABSENT, flow=flow, **columns)

    def commodities(self) -> list[str]:
        return [name for part in self._columns["flows"]["commodity"] for name in pd.unique(part)]

    def count(self, table: str) -> int:
        return self._counts[table]

    def are_in(self, flows: pd.DataFrame) -> bool:
        """Whether an economy's `flows` start with these, so that the lines given out hold there."""
        own = np.concatenate(self._columns["flows"]["quantity"])
        stored = flows["quantity"].to_numpy()[: len(own)]
        return len(stored) == len(own) and np.allclose(stored, own, rtol=1e-9, atol=0)

    def table(self, name: str) -> pd.DataFrame:
        """The rows of "nests", "flows" or "taxes"."""
        columns = {column: np.concatenate(parts) for column, parts in self._columns[name].items()}
        own = {} if name == "taxes" else {name[:-1]: np.arange(self.count(name))}
        return pd.DataFrame(own | columns)

    def _add(self, table: str, where: ArrayLike, **columns: Any) -> Lines:
        arrays = [
            np.asarray(v, dtype=object if isinstance(v, str) else None) for v in columns.values()
        ]
        kept, *arrays = np.broadcast_arrays(where, *arrays)
        for column, values in zip(columns, arrays, strict=True):
            self._columns[table][column].append(values[kept])
        lines, count = np.full(kept.shape, ABSENT), np.count_nonzero(kept)
        lines[kept] = self._counts[table] + np.arange(count)
        self._counts[table] += int(count)
        return lines

    def _of_nests(self, column: str, lines: Lines) -> NDArray[Any]:
        return np.concatenate(self._columns["nests"][column])[lines]
