"""Cross-entropy: minimise Σ |a| (z ln z − z + 1) over balanced x, where z = x / a.

The solution is x = a exp(±(λ_row − λ_col)), with the sign of a, clipped to the bounds. A cell
reaches zero only if it is zero in every balanced matrix.
"""

from collections.abc import Sequence

import numpy as np

from samloom.balancing.arguments import CELL_UNCERTAINTY, Constraints
from samloom.balancing.least_squares import Linear
from samloom.balancing.problem import Balanced, Control, Indices, Matrix, Problem, Vector
from samloom.balancing.solve import balance_sam


def cross_entropy(
    matrix: Matrix,
    *,
    fixed: Matrix = None,
    lower: Matrix = None,
    upper: Matrix = None,
    reliability: Matrix = None,
    controls: Sequence[Control] = (),
    cell_uncertainty: float = CELL_UNCERTAINTY,
    names: Sequence[str] | None = None,
) -> Balanced:
    """Balance a square matrix by cross-entropy, which suits large gaps.

    Cells are scaled multiplicatively, so a cell reaches zero only if it must: see
    docs/concepts/balancing.md#methods.

    Parameters
    ----------
    matrix, fixed, lower, upper, reliability, controls, cell_uncertainty, names
        As for `least_squares`.

    Returns
    -------
    Balanced
        The result. Its matrix is sparse if the prior was, and otherwise a NumPy array.

    Raises
    ------
    BalancingError
        No balanced matrix was found. The message says why.

    Examples
    --------
    >>> from samloom.balancing import Control, cross_entropy
    >>> cross_entropy([[0, 90], [40, 0]]).matrix.round(6).tolist()  # The geometric mean.
    [[0.0, 60.0], [60.0, 0.0]]
    >>> total = Control(weights=1, value=100)
    >>> cross_entropy([[0, 90], [40, 0]], controls=[total]).matrix.round(6).tolist()
    [[0.0, 50.0], [50.0, 0.0]]
    """
    given = Constraints(fixed, lower, upper, reliability, controls, cell_uncertainty, names)
    return balance_sam(matrix, given, Exponential, Linear)


class Exponential:
    """The cross-entropy response of flows to the multipliers. The state is ln(flow / prior)."""

    linear = False

    def __init__(self, problem: Problem, start: Vector | None = None) -> None:
        self.prior = problem.prior
        self.start = np.zeros(len(self.prior)) if start is None else start
        self.rate = problem.give

    def flows(self, state: Vector) -> Vector:
        return self.prior * np.exp(state)

    def state(self, flows: Vector, cells: Indices) -> Vector:
        return np.log(flows / self.prior[cells])

    def slopes(self, flows: Vector) -> Vector:
        return flows * self.rate
