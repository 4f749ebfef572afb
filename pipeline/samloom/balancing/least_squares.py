"""Least squares: minimise Σ (x − a)² / |a| over balanced x, with no cell changing sign.

This is the estimator of Stone, Champernowne and Meade with variances proportional to the cells. The
solution is x = a + |a| (λ_row − λ_col), clipped at zero and at the bounds.
"""

from collections.abc import Sequence

from samloom.balancing.arguments import CELL_UNCERTAINTY, Constraints
from samloom.balancing.problem import Balanced, Control, Indices, Matrix, Problem, Vector
from samloom.balancing.solve import balance_sam


def least_squares(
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
    """Balance a square matrix by least squares, which suits the gaps that rounding leaves.

    Each row sum is made equal to its column sum. Zeros stay zero and no cell changes sign: see
    docs/concepts/balancing.md#methods. `fixed`, `lower`, `upper` and `reliability` are each one
    value, an array shaped like the matrix, or a vector over its non-zero cells in row-major order.

    Parameters
    ----------
    matrix
        The prior: an array, a DataFrame or a SciPy sparse array. It is not changed.
    fixed
        True where a cell keeps its value. To fix it at another value, make its bounds equal.
    lower
        The lower bound of each cell, in the matrix's units.
    upper
        The upper bound of each cell.
    reliability
        The weight of a cell's term in the objective, so that a cell at 10 moves about a tenth as
        readily. The default is 1.
    controls
        Sums of cells that must take given values, each a `Control`.
    cell_uncertainty
        The standard deviation of the largest cell, as a share of that cell. It weighs the cells
        against uncertain controls.
    names
        The accounts' names, for messages. The default is a DataFrame's labels, or else the
        positions from 0.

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
    >>> from samloom.balancing import least_squares
    >>> least_squares([[0, 80], [75, 0]]).matrix.round(2).tolist()
    [[0.0, 77.42], [77.42, 0.0]]
    >>> least_squares([[0, 80], [75, 0]], fixed=[True, False]).matrix.round(2).tolist()
    [[0.0, 80.0], [80.0, 0.0]]
    """
    given = Constraints(fixed, lower, upper, reliability, controls, cell_uncertainty, names)
    return balance_sam(matrix, given, Linear, Linear)


class Linear:
    """The least-squares response of flows to the multipliers. The state is the flow itself."""

    linear = True

    def __init__(self, problem: Problem) -> None:
        self.start = problem.prior
        self.rate = problem.prior if (problem.give == 1).all() else problem.prior * problem.give

    def flows(self, state: Vector) -> Vector:
        return state

    def state(self, flows: Vector, cells: Indices) -> Vector:
        return flows

    def slopes(self, flows: Vector) -> Vector:
        return self.rate
