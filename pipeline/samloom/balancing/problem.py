"""Balancing as a flow problem: find f with A f = b and lower ≤ f ≤ upper, nearest to the prior.

Each non-zero cell is a flow f = |x| along an arc from the payer to the receiver; a negative cell
runs the other way. A has an equation for each node (inflow − outflow = demand), then one for each
control. A SAM has a node for each account and no demand. A table with given totals has a node for
each row and for each column.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from samloom.core.numbers import ratio
from samloom.errors import DataError

Vector: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.integer[Any]]
Matrix: TypeAlias = Any
"""A NumPy array, anything that converts to one, or a SciPy sparse array."""

TOLERANCE = 1e-11
"""The largest residual allowed in an equation, as a share of the flows in that equation."""


class Control(NamedTuple):
    """A control total: the constraint Σ weights · x = value on the cells x of a balanced matrix.

    Attributes
    ----------
    weights
        One value, an array shaped like the matrix, or a vector over its non-zero cells in row-major
        order.
    value
        The target of the weighted sum.
    uncertainty
        The standard deviation of `value`. At 0 the control is met exactly.
    name
        The control's name in messages.
    """

    weights: Matrix
    value: float
    uncertainty: float = 0.0
    name: str = ""


class Balanced(NamedTuple):
    """The converged result of a balancing method.

    Attributes
    ----------
    matrix
        The balanced matrix, which is sparse if the prior was.
    gap
        The largest residual, as a share of the flows of its account, row, column or control.
    iterations
        The number of iterations.
    controls
        The value that each control takes.
    """

    matrix: Matrix
    gap: float
    iterations: int
    controls: tuple[float, ...] = ()


class BalancingError(DataError):
    """The error when no balanced matrix is found.

    `accounts` names all the accounts, or rows and columns, at fault.
    """

    def __init__(self, cause: str, accounts: Iterable[str] = (), **where: Any) -> None:
        super().__init__(cause, **where)
        self.accounts = tuple(dict.fromkeys(accounts))


@dataclass(frozen=True, eq=False)
class Problem:
    """A balancing problem, as flows on a network.

    Arrays by cell are in the order of `cells.data`. Arrays by equation have the nodes first, and
    then the controls.
    """

    cells: sparse.csr_array
    """The matrix before balancing, with a row and a column for each node of the flow network."""
    names: Sequence[str]
    lower: Vector
    upper: Vector
    give: Vector
    """How readily each cell moves: the inverse of its reliability, and 0 if it is fixed."""
    target: Vector
    variance: Vector
    """The variance of each equation's target, which is 0 for a hard constraint."""
    controls: sparse.csr_array | None = None
    """The weight of each flow in each control total, as [control, flow]."""
    control_names: Sequence[str] = ()
    rows: int | None = None
    """For GRAS, the number of the table's rows, which are the first nodes. For a SAM it is None."""

    @property
    def nodes(self) -> int:
        return self.cells.shape[0]

    @cached_property
    def prior(self) -> Vector:
        return np.abs(self.cells.data)

    @cached_property
    def arcs(self) -> Indices:
        """For each cell, the node that its flow enters and the node that it leaves."""
        arcs = np.empty((self.cells.nnz, 2), dtype=self.cells.indices.dtype)
        arcs[:, 0] = rows_of(self.cells)
        arcs[:, 1] = self.cells.indices
        arcs[self.negative] = arcs[self.negative, ::-1]
        return arcs

    @cached_property
    def negative(self) -> Indices:
        return np.flatnonzero(self.cells.data < 0)

    @cached_property
    def loops(self) -> Indices:
        """The indices of the diagonal cells, which cancel out and are left out of account sums."""
        return np.flatnonzero(rows_of(self.cells) == self.cells.indices)

    @cached_property
    def equations(self) -> sparse.csc_array:
        """The constraint matrix A, built on demand. `measure` and `push` multiply without it."""
        count = self.cells.nnz
        signs = np.ones(2 * count)
        signs[1::2] = -1.0
        signs.reshape(-1, 2)[self.loops] = 0.0
        starts = np.arange(0, 2 * count + 1, 2, dtype=self.arcs.dtype)
        network = sparse.csc_array((signs, self.arcs.ravel(), starts), shape=(self.nodes, count))
        return network if self.controls is None else sparse.vstack([network, self.controls], "csc")

    @cached_property
    def magnitudes(self) -> sparse.csc_array:
        """The absolute values of the constraint matrix, |A|."""
        a = self.equations
        return sparse.csc_array((np.abs(a.data), a.indices, a.indptr), shape=a.shape)

    @cached_property
    def blocks(self) -> Indices:
        """Each node's connected component in the graph of adjustable cells."""
        links = self.cells.copy()
        links.data = self.give.copy()
        links.eliminate_zeros()
        return connected_components(links, directed=False)[1]

    def links(self, values: Vector) -> sparse.csr_array:
        """Return a matrix with the prior's sparsity pattern that holds `values`, with a zero
        diagonal.
        """
        if len(self.loops):
            values = values.copy()
            values[self.loops] = 0.0
        return sparse.csr_array((values, self.cells.indices, self.cells.indptr), self.cells.shape)

    def measure(self, flows: Vector, slack: Vector | float = 0.0) -> tuple[Vector, Vector]:
        """Return each equation's residual, and its scale: the mean of its inflow and outflow."""
        links, ones, k = self.links(flows), np.ones(self.nodes), self.negative
        rows, cols = links @ ones, links.T @ ones
        ends = np.searchsorted(links.indptr, k, side="right") - 1, links.indices[k]
        paid, received = (sums(end, links.data[k], self.nodes) for end in ends)
        net, gross = rows - cols - 2 * (paid - received), rows + cols
        if self.controls is not None:
            net, gross = np.r_[net, self.controls @ flows], np.r_[gross, abs(self.controls) @ flows]
        return self.target - slack - net, (gross + np.abs(self.target)) / 2

    def push(self, step: Vector) -> Vector:
        """Return Aᵀ step: the effect on each flow of a step in the Lagrange multipliers."""
        push = np.repeat(step[: self.nodes], np.diff(self.cells.indptr))
        push -= step[self.cells.indices]
        push[self.negative] *= -1
        return push if self.controls is None else push + self.controls.T @ step[self.nodes :]


def rows_of(cells: sparse.csr_array) -> Indices:
    """Return the row index of each stored cell."""
    lines = np.arange(cells.shape[0], dtype=cells.indices.dtype)
    return np.repeat(lines, np.diff(cells.indptr))


def sums(groups: Indices, values: Vector, count: int = 0) -> Vector:
    """Return the sum of `values` by group, where `groups` holds each value's group number."""
    return np.bincount(groups, values, count).astype(np.float64, copy=False)


def shares(part: Vector, whole: Vector) -> Vector:
    """Return |part| / whole, and 0 where the whole is 0."""
    return ratio(np.abs(part), whole)
