"""The cells of a sparse array indexed over sets, with labels encoded as integers."""

from collections.abc import Mapping
from itertools import count
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from samloom.calibration.shares import Lines

_ORDER = ("margin", "good", "factor", "activity", "account", "payer", "recipient")
_LAST = ("source", "region", "year", "part")


class Index(NamedTuple):
    """An index over a set, named after the set unless an array has two indices over that set."""

    name: str
    set: str


Indices = tuple[Index, ...]
PART = Index("part", "part")
"""A counter from 0 that distinguishes cells with the same labels. It is stored unencoded."""


class Cells:
    """The cells of a sparse array, as a column of integer label codes for each index.

    The indices are sorted into a fixed order, so that all symbols list them alike.
    """

    def __init__(self, columns: Mapping[Index, Lines], size: int) -> None:
        self.indices: Indices = tuple(sorted(columns, key=_rank))
        self.columns, self.size = {index: columns[index] for index in self.indices}, size

    def take(self, rows: Lines) -> Self:
        return type(self)({i: labels[rows] for i, labels in self.columns.items()}, len(rows))

    def only(self, indices: Indices) -> Self:
        return type(self)({index: self.columns[index] for index in indices}, self.size)

    def numbers(self) -> Lines:
        """Return an integer ID for each cell, from 0. Cells with the same labels share an ID."""
        found = np.zeros(self.size, dtype=np.intp)
        for labels in self.columns.values():
            found = pd.factorize(found * (int(labels.max()) + 1) + labels)[0]
        return found

    def count_distinct(self) -> int:
        return int(self.numbers().max()) + 1

    def joined(self, other: "Cells") -> tuple[Self, Indices]:
        """Add the index columns of `other`, which lists the same number of cells, to these cells.

        A column of `other` reuses an existing index whose labels are equal, or else becomes a new
        index. Return the extended cells, and the index that each index of `other` became.
        """
        columns, found = dict(self.columns), dict[Index, Index]()
        for index, labels in other.columns.items():
            if index in columns and np.array_equal(columns[index], labels):
                found[index] = index
        for index, labels in other.columns.items():
            if index not in found:
                free = (own for own in self.indices if own not in found.values())
                free = (own for own in free if (own.set == PART.set) == (index.set == PART.set))
                equal = (own for own in free if np.array_equal(columns[own], labels))
                found[index] = next(equal, None) or _new(index, columns)
                columns[found[index]] = labels
        return type(self)(columns, self.size), tuple(found[index] for index in other.indices)

    def made_unique(self) -> Self:
        """Return the cells, adding a counter index to distinguish any with equal labels."""
        numbers = self.numbers()
        if numbers.max() + 1 == self.size:
            return self
        parts = pd.Series(numbers).groupby(numbers).cumcount().to_numpy()
        return type(self)({**self.columns, _new(PART, self.columns): parts}, self.size)


def groups(*columns: Lines) -> list[Lines]:
    """Group the rows that agree in all `columns`, in order of appearance. Codes must be ≥ -1."""
    if not (size := len(columns[0])):
        return []
    keys = {Index(str(at), ""): column.astype(np.intp) + 1 for at, column in enumerate(columns)}
    numbers = Cells(keys, size).numbers()
    return np.split(np.argsort(numbers, kind="stable"), np.cumsum(np.bincount(numbers))[:-1])


def _new(index: Index, taken: Mapping[Index, Lines]) -> Index:
    second = "source" if index.set == "region" else f"other_{index.set}"
    names = {own.name for own in taken}
    offers = (index.name if n == 0 else second if n == 1 else f"{second}_{n}" for n in count())
    return Index(next(name for name in offers if name not in names), index.set)


def _rank(index: Index) -> tuple[int, int, bool, str]:
    is_second = index.name != index.set
    for word in (index.name, index.set):
        if word in _LAST:
            return 2, _LAST.index(word), is_second, index.name
    first = index.set in _ORDER
    return int(not first), _ORDER.index(index.set) if first else 0, not is_second, index.name
