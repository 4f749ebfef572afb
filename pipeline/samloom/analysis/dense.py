"""A solver of x = A x + f for a large, dense A, as in a multi-region SAM with origins by user.

Regions buy mostly from themselves, so block Gauss-Seidel iteration with one block for each region
converges in about a dozen passes over A. The solver factorises I − A instead if iterating would
cost more, or does not converge.
"""

import warnings
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, sparse

Floats = NDArray[np.float64]

_MOST_PASSES = 60
# One factorisation costs about as much as iterating on n / 45 columns, for n accounts.
_ACCOUNTS_PER_COLUMN = 45
_EXTRAPOLATION_INTERVAL = 4
_TOLERANCE = 1e-13


class DenseSystem:
    """A dense system x = A x + f. `shares` is A, and `regions` is each account's region index."""

    def __init__(self, shares: sparse.csr_array, regions: NDArray[np.intp]) -> None:
        self._shares = shares
        ends = [0, *(np.flatnonzero(np.diff(regions)) + 1), len(regions)]
        self._spans = [slice(*pair) for pair in pairwise(ends)]
        self._columns_left = len(regions) // _ACCOUNTS_PER_COLUMN if len(self._spans) > 3 else 0

    def solve(self, given: Floats, transposed: bool) -> Floats:
        """Return M f, or M' f, for each column f. Raise LinAlgError if I − A is singular."""
        self._columns_left -= given.size // len(given)
        if self._columns_left >= 0:
            if (found := self._gauss_seidel(given, transposed)) is not None:
                return found
            self._columns_left = -1
        return np.asarray(linalg.lu_solve(self._factors, given, int(transposed)))

    def _gauss_seidel(self, given: Floats, transposed: bool) -> Floats | None:
        """Solve by block Gauss-Seidel iteration. Return None if the iteration fails."""
        trade = self._shares.toarray()
        trade, inverses = trade.T if transposed else trade, []
        for span in self._spans:
            try:
                inverses.append(np.linalg.inv(np.eye(span.stop - span.start) - trade[span, span]))
            except np.linalg.LinAlgError:
                return None
            trade[span, span] = 0
        found, change = np.zeros((2, *given.shape))
        with np.errstate(all="ignore"):
            for number in range(1, _MOST_PASSES):
                before, last = found.copy(), change
                for span, inverse in zip(self._spans, inverses, strict=True):
                    found[span] = inverse @ (given[span] + trade[span] @ found)
                size = np.abs(found).max(axis=0)
                if not np.isfinite(size).all():
                    break
                if (np.abs(change := found - before) <= _TOLERANCE * size).all():
                    return found
                # Aitken extrapolation applies because the changes shrink at a steady rate.
                if number % _EXTRAPOLATION_INTERVAL == 0:
                    rate = np.nan_to_num((change * last).sum(axis=0) / (last * last).sum(axis=0))
                    rate = rate * (np.abs(rate) < 0.9)
                    found += change * rate / (1 - rate)
        return None

    @cached_property
    def _factors(self) -> tuple[Floats, NDArray[np.int32]]:
        matrix = self._shares.toarray(order="F")
        matrix *= -1
        matrix[np.diag_indices(len(matrix))] += 1
        with warnings.catch_warnings(action="ignore", category=linalg.LinAlgWarning):
            factors, pivots = linalg.lu_factor(matrix, overwrite_a=True)
        if not factors.diagonal().all():
            raise np.linalg.LinAlgError
        return factors, pivots
