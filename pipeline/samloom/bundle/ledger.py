"""The cells that differ between two SAMs, joined by label.

Both matrices are aligned on the union of their accounts, so the change is one sparse subtraction.
Long tables are produced in chunks of rows, so that memory does not grow with their length.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from samloom.accounts import Sam

RUN_LENGTH = 500_000


class Changes:
    """The cell-by-cell difference `after` − `before`. With no `before`, every cell is new."""

    def __init__(self, before: Sam | None, after: Sam) -> None:
        index = after.index if before is None else after.index.append(before.index).unique()
        self.accounts = index.to_frame(index=False)
        self.before, self.after = _aligned(before, index), _aligned(after, index)
        self.change = (self.after - self.before).tocoo()

    def __len__(self) -> int:
        return int(self.change.nnz)

    @property
    def moved(self) -> float:
        """The sum of the absolute changes in all cells."""
        return float(np.abs(self.change.data).sum())

    def runs(self) -> Iterator[pd.DataFrame]:
        """Yield at least one chunk of changed cells: region, row, col, before, after, change."""
        return map(self._rows, _runs(len(self)))

    def largest(self, count: int) -> pd.DataFrame:
        return self._rows(np.argsort(-np.abs(self.change.data), kind="stable")[:count])

    def _rows(self, which: slice | NDArray[np.intp]) -> pd.DataFrame:
        row, col = self.change.row[which], self.change.col[which]
        return _labels(self.accounts, row, col).assign(
            before=_sample(self.before, row, col),
            after=_sample(self.after, row, col),
            change=self.change.data[which],
        )


def cell_runs(sam: Sam) -> Iterator[pd.DataFrame]:
    """Yield `sam.cells` in chunks of rows."""
    cells = sam.matrix.tocoo()
    for run in _runs(cells.nnz):
        yield _labels(sam.accounts, cells.row[run], cells.col[run]).assign(value=cells.data[run])


def _sample(
    matrix: sparse.csr_array, row: NDArray[np.intp], col: NDArray[np.intp]
) -> NDArray[np.float64]:
    """Return the values of a sparse matrix at the positions (`row`, `col`).

    The rows are sliced first, because SciPy uses binary search only if the requested cells are a
    large share of the matrix.
    """
    if not len(row):
        return np.zeros(0)
    return matrix[row.min() : row.max() + 1][row - row.min(), col]


def _runs(length: int) -> Iterator[slice]:
    return (slice(start, start + RUN_LENGTH) for start in range(0, max(length, 1), RUN_LENGTH))


def _labels(accounts: pd.DataFrame, row: NDArray[np.intp], col: NDArray[np.intp]) -> pd.DataFrame:
    region, name = accounts["region"].array, accounts["account"].array
    return pd.DataFrame({"region": region.take(row), "row": name.take(row), "col": name.take(col)})


def _aligned(sam: Sam | None, index: pd.MultiIndex) -> sparse.csr_array:
    shape = (len(index), len(index))
    if sam is None:
        return sparse.csr_array(shape)
    if sam.index.equals(index):
        return sam.matrix
    line, cells = index.get_indexer(sam.index).astype(np.int32), sam.matrix.tocoo()
    return sparse.csr_array((cells.data, (line[cells.row], line[cells.col])), shape=shape)
