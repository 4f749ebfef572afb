"""Sums and products of sparse matrices whose pattern is the same at every Newton step.

`Sparsity` computes the indices at the first call with each key, and later calls compute only the
values. In a large model the cached indices would dominate memory, so `Unplanned` caches none.
"""

from collections.abc import Iterable
from functools import reduce
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from samloom.calibration.shares import Floats, Lines

Places: TypeAlias = NDArray[np.signedinteger[Any]]
"""Row or column indices, which may be 32-bit to save memory in a large model."""


class Entries(NamedTuple):
    rows: Places
    cols: Places
    values: Floats


Matrix: TypeAlias = Any
"""A sparse matrix: `Entries`, or the result of `Sparsity.kept` or `Sparsity.product`."""


class Sparsity:
    """Sparse matrix arithmetic that caches the sparsity pattern of each operation by key."""

    def __init__(self) -> None:
        self._plans: dict[str, tuple[np.ndarray, ...]] = {}

    def sum(self, key: str, terms: Iterable[Matrix]) -> Entries:
        """Sum sparse matrices, and return one entry per position, in row order."""
        parts = list(terms)
        if key not in self._plans:
            rows, cols = (np.concatenate([part[axis] for part in parts]) for axis in (0, 1))
            width = cols.max(initial=0) + 1
            places, slots = _distinct(rows.astype(np.int64) * width + cols)
            self._plans[key] = (*np.divmod(places, width), slots)
        rows, cols, slots = self._plans[key]
        values = np.concatenate([part[2] for part in parts])
        return Entries(rows, cols, np.asarray(np.bincount(slots, values, len(rows)), np.float64))

    def kept(self, entries: Entries) -> Matrix:
        """Convert a matrix to the form that is fastest for use in several products."""
        return entries

    def merged(self, key: str, product: Matrix) -> Matrix:
        """Sum the duplicate entries of a matrix product."""
        return self.sum(key, [product])

    def product(self, key: str, left: Matrix, right: Matrix) -> Matrix:
        """Return the entries of left @ right, with duplicates not yet summed."""
        if key not in self._plans:
            order = np.argsort(right.rows, kind="stable")
            lengths = np.bincount(right.rows, minlength=left.cols.max(initial=0) + 1)
            counts = lengths[left.cols]
            i = np.repeat(np.arange(len(counts)), counts)
            shift = (np.cumsum(lengths) - lengths)[left.cols] - (np.cumsum(counts) - counts)
            j = order[shift[i] + np.arange(len(i))]
            self._plans[key] = (left.rows[i], right.cols[j], i, j)
        rows, cols, i, j = self._plans[key]
        return Entries(rows, cols, left.values[i] * right.values[j])


class Unplanned(Sparsity):
    """Sparse matrix arithmetic that caches no patterns, and drops zero entries."""

    def sum(self, key: str, terms: Iterable[Matrix]) -> Entries:
        cells = reduce(_added, map(self.kept, terms)).tocoo(copy=False)
        return Entries(cells.row, cells.col, cells.data)

    def kept(self, entries: Matrix) -> sparse.csr_array:
        if isinstance(entries, sparse.csr_array):
            return entries
        places = tuple(axis.astype(np.int32, copy=False) for axis in entries[:2])
        shape = tuple(int(axis.max(initial=0)) + 1 for axis in places)
        matrix = sparse.coo_array((entries[2], places), shape=shape)
        # Marking the matrix as canonical makes SciPy skip a sort. Any duplicate entries are added
        # up by the later sums and products.
        matrix.has_canonical_format = True
        return matrix.tocsr()

    def merged(self, key: str, product: Matrix) -> Matrix:
        return product

    def product(self, key: str, left: Matrix, right: Matrix) -> Matrix:
        left, right = self.kept(left), self.kept(right)
        inner = max(left.shape[1], right.shape[0])
        left.resize(left.shape[0], inner)
        right.resize(inner, right.shape[1])
        return left @ right


def _added(one: sparse.csr_array, other: sparse.csr_array) -> sparse.csr_array:
    shape = np.maximum(one.shape, other.shape)
    one.resize(shape)
    other.resize(shape)
    return one + other


def _distinct(keys: Lines) -> tuple[Lines, Lines]:
    """Compute `np.unique` with its inverse, faster, by sorting keys packed with their positions."""
    bits = len(keys).bit_length()
    if int(keys.max(initial=0)).bit_length() + bits > 63:
        return np.unique(keys, return_inverse=True)
    keys = (keys << bits) | np.arange(len(keys))
    keys.sort()
    order = keys & ((1 << bits) - 1)
    keys >>= bits
    is_first = np.diff(keys, prepend=-1) != 0
    slots = np.empty(len(keys), dtype=np.intp)
    slots[order] = np.cumsum(is_first) - 1
    return keys[is_first], slots


def stacked(*parts: tuple[Places, Places, Floats]) -> Entries:
    rows, cols = (np.concatenate([p[axis] for p in parts], dtype=np.int32) for axis in (0, 1))
    return Entries(rows, cols, np.concatenate([part[2] for part in parts]))
