"""The linear system x = A x + f, whose multiplier matrix is M = (I − A)⁻¹.

A few rows or columns of M come from a sparse factorisation of I − A. The factors of a large
multi-region SAM are nearly dense, so for a large system the power series f + A f + A² f + … is
tried first. If A itself is large and dense, `DenseSystem` solves the system.

A dense A comes from a multi-region SAM with import origins by user. Regions buy mostly from
themselves, so block Gauss-Seidel iteration with one block for each region converges in about a
dozen passes over A. `DenseSystem` factorises I − A instead if iterating would cost more, or does
not converge.
"""

import warnings
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import SuperLU, splu

from samloom.errors import DataError, listing

Floats = NDArray[np.float64]

LARGE = 1000
"""In a system of at least this many accounts, the power series is tried before factorisation."""

_DENSE = 0.1
"""The share of non-zero cells above which a large system is solved with dense methods."""

# With more right-hand sides than this, the dense solver is quicker than the power series.
_FEW_SUMS = 8
_MOST_ROUNDS = 500
_PROOF_ROUNDS = 30
# One factorisation costs about as much as n / 25 power series, for n accounts.
_ACCOUNTS_PER_SERIES = 25
_NO_LEAK = 1e-10
_FIX = (
    "Remove from `endogenous` an account that these accounts pay, such as government, saving or "
    "imports."
)

_MOST_PASSES = 60
# One factorisation costs about as much as iterating on n / 45 columns, for n accounts.
_ACCOUNTS_PER_COLUMN = 45
_EXTRAPOLATION_INTERVAL = 4
_TOLERANCE = 1e-13


class SingularError(DataError):
    """The error for a system with no leakage, whose multipliers are infinite."""


class System:
    """The linear system x = A x + f over some endogenous accounts.

    `shares` is A, `names` names the accounts in messages, and `regions` is each account's region
    index. If negative cells make the power series grow, `perverse` marks the columns of M that have
    a negative sum.
    """

    def __init__(
        self, shares: sparse.csr_array, names: list[str], regions: NDArray[np.intp] | None = None
    ) -> None:
        self.shares, self.names = shares, names
        self._sums_left = len(names) // _ACCOUNTS_PER_SERIES if len(names) >= LARGE else 0
        self._dense = None
        if len(names) >= LARGE and shares.nnz >= _DENSE * len(names) ** 2:
            regions = np.zeros(len(names), dtype=np.intp) if regions is None else regions
            self._dense = DenseSystem(shares, regions)
        if len(closed := _closed_groups(shares)):
            raise self._singular(closed)
        sums = np.ones(len(names))
        if not _series_converges(shares):
            sums = self.rows(sums)
        if len(huge := np.flatnonzero(~(np.abs(sums) < 1 / _NO_LEAK))):
            raise self._singular(huge)
        self.perverse = sums < 0

    def columns(self, injections: Floats) -> Floats:
        """Return M f, for a vector f or for each column of a matrix."""
        return self._solve(injections, transposed=False)

    def rows(self, weights: Floats) -> Floats:
        """Return M' w, the weighted sum of M's rows, for a vector w or each column of a matrix."""
        return self._solve(weights, transposed=True)

    def inverse(self) -> Floats:
        """Return the multiplier matrix M.

        Accounts that do not pay each other, such as imports, are eliminated first, for speed.
        """
        apart = _unconnected(self.shares)
        rest, spread = self.shares[~apart], self.shares[apart][:, ~apart]
        reduced = -(rest[:, ~apart] + rest[:, apart] @ spread).toarray()
        reduced[np.diag_indices(len(reduced))] += 1
        eye = sparse.eye_array(len(apart), format="csr")
        entering = eye[~apart] + rest[:, apart] @ eye[apart]
        upper = np.ascontiguousarray(linalg.inv(reduced, overwrite_a=True) @ entering)
        inverse = np.empty(self.shares.shape)
        inverse[~apart], inverse[apart] = upper, spread @ upper
        inverse[apart, apart] += 1
        return inverse

    def within(self, kept: NDArray[np.bool_]) -> "System":
        """Return the subsystem in which only the `kept` accounts are endogenous."""
        return System(self.shares[kept][:, kept], [self.names[k] for k in np.flatnonzero(kept)])

    def _solve(self, given: Floats, transposed: bool) -> Floats:
        if not given.size:
            return np.zeros(given.shape)
        count = given.size // len(given)
        self._sums_left -= count
        if self._sums_left >= 0 and (self._dense is None or count <= _FEW_SUMS):
            summed = _power_series(self.shares.T if transposed else self.shares, given)
            if summed is not None:
                return summed
            self._sums_left = 0
        try:
            if self._dense:
                return self._dense.solve(given, transposed)
            return self._factors.solve(given, "T" if transposed else "N")
        except (RuntimeError, np.linalg.LinAlgError):
            raise self._singular(np.flatnonzero(self.shares.sum(axis=0) > 1 - _NO_LEAK)) from None

    @cached_property
    def _factors(self) -> SuperLU:
        return splu(sparse.csc_array(sparse.eye_array(len(self.names)) - self.shares))

    def _singular(self, lines: NDArray[np.intp]) -> SingularError:
        names = listing(self.names[line] for line in lines)
        return SingularError(f"nothing leaks from {names}, so multipliers are infinite", fix=_FIX)


def _power_series(shares: sparse.sparray, first: Floats) -> Floats | None:
    """Return the power series f + A f + A² f + …, or None if it does not converge quickly."""
    total = np.array(first, dtype=np.float64, order="F")
    for column in total.reshape(len(total), -1, order="F").T:
        last, negligible = column.copy(), 1e-15 * np.abs(column).max()
        for _ in range(_MOST_ROUNDS):
            last = shares @ last
            column += last
            if not negligible < np.abs(last).max() < 1e30 * negligible:
                break
        if not np.abs(last).max() <= negligible:
            return None
    return total


def _unconnected(shares: sparse.csr_array) -> NDArray[np.bool_]:
    """Return a mask of a set of accounts none of which pays itself or another in the set.

    This independent set is chosen greedily, starting with the accounts that have the fewest links.
    """
    links = sparse.csr_array(abs(shares) + abs(shares).T)
    chosen = shares.diagonal() == 0
    for line in np.argsort((links != 0) @ (1.0 * chosen), kind="stable"):
        if chosen[line]:
            chosen[links.indices[links.indptr[line] : links.indptr[line + 1]]] = False
    return chosen


def _series_converges(shares: sparse.csr_array) -> bool:
    """Return True if a cheap norm bound proves that I + A + A² + … converges.

    False means only that no proof was found.
    """
    sizes = (abs(shares) if shares.data.min(initial=0) < 0 else shares).T
    left = np.ones(shares.shape[0])
    for _ in range(_PROOF_ROUNDS):
        left = sizes @ left
        if left.max(initial=0) < 0.99:
            return True
    return False


def _closed_groups(shares: sparse.csr_array) -> NDArray[np.intp]:
    """Return the indices of the accounts in groups that spend all their receipts internally."""
    is_tight = np.abs(shares.sum(axis=0) - 1) < _NO_LEAK
    lines = np.flatnonzero(is_tight)
    inner = shares[lines][:, lines].tocoo()
    count, group = connected_components(inner, connection="strong")
    inside = group[inner.row] == group[inner.col]
    kept = np.bincount(inner.col[inside], inner.data[inside], len(lines))
    leaks = np.bincount(group, np.abs(kept - 1) >= _NO_LEAK, count) > 0
    return lines[~leaks[group]]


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
