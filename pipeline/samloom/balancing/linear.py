"""Solvers for the Newton system (A D Aᵀ + R) s = r, with diagonal D ≥ 0 and R > 0.

Without controls, A D Aᵀ is the graph Laplacian of the accounts. Conjugate gradients solve the
system in a few dozen passes over the cells when the accounts are well connected, as an economy's
are. If conjugate gradients fail, the matrix is factorised.
"""

from collections.abc import Callable

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import splu

from samloom.balancing.problem import Problem, Vector

ROUNDING = 1e-14
"""The ridge R, as a share of the diagonal. It keeps the matrix positive definite despite
disconnected blocks or redundant equations. It only shortens steps, so the solution is unbiased.
"""

FINE = 1e-24
"""The smaller ridge for a QR factorisation of D^½ Aᵀ. QR never forms A D Aᵀ, so it keeps weak links
that would be lost in rounding. It is dense and slow, and so a last resort.
"""

ALWAYS_FACTORISE = 200
MOST_FINE = 5_000_000
MOST_DENSE = 4000


class NewtonSystem:
    """A solver of the linear system in each Newton step of one balancing problem.

    Once conjugate gradients have failed, it factorises in all later steps.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.size = len(problem.target)
        self.iterate = self.size > ALWAYS_FACTORISE

    def solve(
        self, slopes: Vector, floor: Vector, residual: Vector, allowed: Vector, *, stalled: bool
    ) -> tuple[Vector, Vector]:
        """Return the Newton step s and the ridge R. `allowed` is each equation's tolerance."""
        links = self.problem.links(slopes)
        product, diagonal = self._operator(slopes, links)
        fine = stalled and self.size * (self.size + len(slopes)) <= MOST_FINE
        ridge = self.problem.variance + (FINE if fine else ROUNDING) * (diagonal + floor)
        ridge[ridge < 1e-290] = 1.0
        if not np.isfinite(ridge).all():
            return np.zeros(self.size), ridge
        if self.iterate and not fine:
            precondition = _pair_preconditioner(links, diagonal + ridge)
            step = _conjugate_gradients(product, ridge, precondition, residual, allowed)
            if step is not None:
                return step, ridge
            self.iterate = False
        a, unit = self.problem.equations, 1 / np.sqrt(diagonal + ridge)
        data = a.data * unit[a.indices] * np.repeat(np.sqrt(slopes), np.diff(a.indptr))
        root = sparse.csc_array((data, a.indices, a.indptr), shape=a.shape)
        ridge_scaled, lack_scaled = ridge * unit**2, unit * residual
        if fine or self.size <= MOST_DENSE:
            return unit * (_by_qr if fine else _by_cholesky)(root, ridge_scaled, lack_scaled), ridge
        return unit * _by_sparse_lu(root, ridge_scaled, lack_scaled, unit * allowed), ridge

    def _operator(
        self, slopes: Vector, links: sparse.csr_array
    ) -> tuple[Callable[[Vector], Vector], Vector]:
        """Return the function v → A D Aᵀ v, and the diagonal of that matrix."""
        problem = self.problem
        if problem.controls is not None:
            a, transposed = problem.equations, problem.equations.T
            return lambda v: a @ (slopes * (transposed @ v)), a.power(2) @ slopes
        back, ones = links.T, np.ones(self.size)
        diagonal = links @ ones + back @ ones
        return lambda v: diagonal * v - links @ v - back @ v, diagonal


def _pair_preconditioner(links: sparse.csr_array, diagonal: Vector) -> Callable[[Vector], Vector]:
    """Return a block Jacobi preconditioner, with 2 × 2 blocks for closely linked pairs of accounts.

    An activity and its commodity are such a pair.
    """
    k = np.flatnonzero(
        links.data > np.repeat(diagonal[: links.shape[0]] / 4, np.diff(links.indptr))
    )
    i, j = np.searchsorted(links.indptr, k, side="right") - 1, links.indices[k]
    strength = links.data[k] / np.sqrt(diagonal[i]) / np.sqrt(diagonal[j])
    order = np.argsort(strength)
    best = np.full(len(diagonal), -1)
    best[np.column_stack([i, j])[order].ravel()] = order.repeat(2)
    mutual = np.flatnonzero((best[i] == best[j]) & (best[i] == np.arange(len(k))))
    i, j, strength = i[mutual], j[mutual], 0.999 * strength[mutual]
    mate, link = np.arange(len(diagonal)), np.zeros(len(diagonal))
    mate[i], mate[j], link[i], link[j] = j, i, strength, strength
    own = 1 / (diagonal * (1 - link**2))
    across = own * link * np.sqrt(diagonal / diagonal[mate])
    return lambda v: own * v + across * v[mate]


def _by_cholesky(root: sparse.csc_array, ridge: Vector, residual: Vector) -> Vector:
    """Solve (root rootᵀ + ridge) s = residual by Cholesky factorisation. The diagonal must be 1."""
    matrix = root @ root.T
    while True:
        dense = matrix.toarray(order="F")
        dense[np.diag_indices(len(residual))] += ridge
        try:
            factors = linalg.cho_factor(dense, lower=True, overwrite_a=True, check_finite=False)
        except linalg.LinAlgError:
            ridge = ridge + 10 * max(ridge.min(), ROUNDING)
        else:
            return linalg.cho_solve(factors, residual, check_finite=False)


def _by_sparse_lu(
    root: sparse.csc_array, ridge: Vector, residual: Vector, allowed: Vector
) -> Vector:
    """Solve (root rootᵀ + ridge) s = residual by sparse LU factorisation.

    The factors of a large economy fill in, so first try conjugate gradients, preconditioned with
    the factors of the strong links alone.
    """
    links = sparse.csc_array(root @ root.T)
    step = None
    for weakest in (0.1, 0.01, 0.0):
        strong = links * (abs(links) > weakest) + sparse.diags_array(ridge + 10 * ROUNDING)
        factors = splu(strong.tocsc(), "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
        if weakest:
            step = _conjugate_gradients(links.dot, ridge, factors.solve, residual, allowed)
        if step is not None:
            return step
    return factors.solve(residual)


def _by_qr(root: sparse.csc_array, ridge: Vector, residual: Vector) -> Vector:
    """Solve (root rootᵀ + ridge) s = residual by dense QR factorisation."""
    triangle = np.linalg.qr(np.vstack([root.T.toarray(), np.diag(np.sqrt(ridge))]), mode="r")
    return linalg.cho_solve((triangle, False), residual, check_finite=False)


def _conjugate_gradients(
    product: Callable[[Vector], Vector],
    ridge: Vector,
    precondition: Callable[[Vector], Vector],
    residual: Vector,
    allowed: Vector,
) -> Vector | None:
    """Solve by preconditioned conjugate gradients, or return None if they fail.

    Unlike SciPy's solver, this stops on the residual of each equation, not on a norm.
    """
    step, left = np.zeros(len(residual)), residual.copy()
    direction = precondition(left)
    energy = left @ direction
    for _ in range(150 + len(residual) // 10):
        image = product(direction) + ridge * direction
        curvature = direction @ image
        if not curvature > 0:
            return None
        step += energy / curvature * direction
        left -= energy / curvature * image
        if (np.abs(left) <= allowed).all():
            return step
        scaled = precondition(left)
        energy, before = left @ scaled, energy
        direction = scaled + energy / before * direction
    return None
