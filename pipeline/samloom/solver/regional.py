"""Solve the linear system of a Newton step in a model with many regions.

Each region's block of equations is dense. Regions are linked only through trade, good by good, and
through a few global markets. Direct elimination would fill a matrix of all goods in all regions, so
GMRES iterates on the trade links instead. Its preconditioner solves every region exactly, as a
small open economy, together with the global unknowns. The work then grows with the number of flows.
"""

import numpy as np
from scipy import sparse
from scipy.linalg import lu_factor, lu_solve
from scipy.sparse.linalg import LinearOperator, gmres, splu

from samloom.calibration.shares import Floats, Lines

WORLD = -1
"""The region code of a global unknown, which belongs to no region."""

# With fewer unknowns or regions than these, direct elimination is as fast as GMRES.
_FEWEST_UNKNOWNS, _FEWEST_REGIONS = 2500, 4
_LARGEST_REGION, _LARGEST_WORLD = 4000, 500
_RESTART, _CYCLES = 250, 3


def is_regional(regions: Lines) -> bool:
    """Return whether a system with unknowns in these regions is best solved region by region."""
    sizes = np.bincount(regions - WORLD)
    many = len(regions) >= _FEWEST_UNKNOWNS and np.count_nonzero(sizes[1:]) >= _FEWEST_REGIONS
    return bool(many and sizes[0] <= _LARGEST_WORLD and sizes[1:].max() <= _LARGEST_REGION)


class ByRegion:
    """A GMRES solver whose preconditioner is `matrix` without the links between regions.

    The preconditioner is [[D, B], [C, E]], where D holds the regions' blocks and E is the global
    block. The global unknowns are found first, from the Schur complement E - C D⁻¹ B.
    """

    def __init__(self, matrix: sparse.csr_array, regions: Lines) -> None:
        self._matrix, self._world = matrix, np.flatnonzero(regions == WORLD)
        self._world_rows, regions = matrix[self._world], regions.astype(np.int32)
        is_inner = np.repeat(regions, np.diff(matrix.indptr)) == regions[matrix.indices]
        inner = np.flatnonzero(is_inner)
        starts = np.searchsorted(inner, matrix.indptr).astype(matrix.indptr.dtype)
        blocks = sparse.csr_array((matrix.data[inner], matrix.indices[inner], starts), matrix.shape)
        self._own = own = np.flatnonzero(regions != WORLD)
        # Of SuperLU's orderings, minimum degree causes the least fill-in in a region's block.
        self._factors = splu(blocks[own][:, own].tocsc(), permc_spec="MMD_AT_PLUS_A")
        # `_upper` is D⁻¹ B: each region's response to the global unknowns.
        self._upper = np.zeros((len(regions), len(self._world)))
        self._upper[own] = self._factors.solve(matrix[:, self._world].toarray()[own])
        schur = self._world_rows[:, self._world].toarray() - self._world_rows @ self._upper
        self._schur = lu_factor(schur, check_finite=False) if len(schur) else None

    def solve(self, rhs: Floats, accuracy: float) -> Floats | None:
        """Return the solution to the relative tolerance `accuracy`, or None if GMRES stalls."""
        operator = LinearOperator((len(rhs),) * 2, self._step, dtype=np.float64)
        found, failed = gmres(operator, rhs, rtol=accuracy, restart=_RESTART, maxiter=_CYCLES)
        return None if failed else self._approximate(found)

    def _approximate(self, rhs: Floats) -> Floats:
        solution = np.zeros(len(rhs))
        solution[self._own] = self._factors.solve(rhs[self._own])
        if self._schur is not None:
            left = rhs[self._world] - self._world_rows @ solution
            shared = lu_solve(self._schur, left, check_finite=False)
            solution -= self._upper @ shared
            solution[self._world] = shared
        return solution

    def _step(self, vector: Floats) -> Floats:
        """Apply the preconditioner to `vector`, and multiply the result by the matrix."""
        return np.asarray(self._matrix @ self._approximate(vector))
