"""A builder of tables, which accepts single rows or arrays of rows."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from samloom.calibration.shares import Lines
from samloom.errors import InputError

ABSENT = -1
"""The row index that marks an omitted row."""


def as_array(value: object) -> NDArray[Any]:
    """Convert to an array. A string gets the object dtype, so that a `Name` keeps its indices."""
    return np.asarray(value, dtype=object if isinstance(value, str) else None)


def cells(*values: Any) -> Iterator[tuple[Any, ...]]:
    """Broadcast `values` together, and iterate over the tuple of values in each cell."""
    if not any(isinstance(value, np.ndarray) for value in values):
        return iter([values])
    arrays = np.broadcast_arrays(*map(as_array, values))
    return zip(*(array.ravel().tolist() for array in arrays), strict=True)


class Rows:
    """A table under construction, with the columns in `types`.

    Strings are encoded as integers, because millions of flows share a few names.
    """

    def __init__(self, title: str, **types: type) -> None:
        self.count = 0
        # The original string objects are kept, because a `Name` also carries index labels.
        self.names: list[str] = []
        self._title, self._types = title, types
        self._codes: dict[str, int] = {}
        self._parts: list[list[NDArray[Any]]] = [[] for _ in types]
        self._single: list[tuple[Any, ...]] = []

    def append(self, *row: Any) -> int:
        """Add one row, and return its index."""
        self._single.append(row)
        self.count += 1
        return self.count - 1

    def pop(self) -> None:
        """Remove the last row, which must have been added by `append`."""
        self._single.pop()
        self.count -= 1

    def extend(self, where: ArrayLike, *columns: Any) -> Lines:
        """Add a row for each true cell of the mask `where`, broadcasting `columns` against it.

        Return the new rows' positions in the broadcast shape, with `ABSENT` where the mask is
        false.
        """
        kept, *arrays = np.broadcast_arrays(where, *self._numbered(map(as_array, columns)))
        lines, count = np.full(kept.shape, ABSENT), int(np.count_nonzero(kept))
        if count:
            self._flush()
            for parts, array in zip(self._parts, arrays, strict=True):
                parts.append(array[kept])
            lines[kept] = self.count + np.arange(count)
            self.count += count
        return lines

    def frame(self) -> pd.DataFrame:
        self._flush()
        texts, table = pd.array(list(map(str, self._codes)), dtype="str"), {}
        for (column, kind), parts in zip(self._types.items(), self._parts, strict=True):
            values = np.concatenate([np.zeros(0, float if kind is float else int), *parts])
            table[column] = texts.take(values) if kind is str else values
        frame = pd.DataFrame(table)
        for column in {"quantity", "rate", "share"} & set(table):
            if len(wrong := frame[~np.isfinite(frame[column])]):
                raise InputError(f"a {column} is not a finite number: {wrong.iloc[0].to_dict()}")
        return frame

    def _flush(self) -> None:
        if self._single:
            columns = (np.fromiter(c, object, len(c)) for c in zip(*self._single, strict=True))
            for parts, array in zip(self._parts, self._numbered(columns), strict=True):
                parts.append(array)
            self._single = []

    def _numbered(self, columns: Iterator[NDArray[Any]]) -> list[NDArray[Any]]:
        pairs = zip(self._types.values(), columns, strict=True)
        try:
            return [
                self._coded(array) if kind is str else array.astype(kind) for kind, array in pairs
            ]
        except (TypeError, ValueError) as error:
            cause = f"one of the model's {self._title} has a value that is not a number: {error}"
            raise InputError(cause) from None

    def _coded(self, texts: NDArray[Any]) -> NDArray[np.int32]:
        given, codes = texts.ravel().tolist(), self._codes
        self.names += {id(text): text for text in given}.values()
        found = [codes.setdefault(text, len(codes)) for text in given]
        return np.array(found, dtype=np.int32).reshape(texts.shape)
