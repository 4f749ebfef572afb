"""Repairs for rounding in published tables: tiny stranded cells, and totals that just differ."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from samloom.accounts import Note
from samloom.balancing.arguments import Constraints, sam_problem
from samloom.balancing.feasibility import without_dead_ends
from samloom.balancing.problem import BalancingError, Vector, rows_of
from samloom.core.numbers import figure
from samloom.tables import rounding_unit

_UNITS, _SPECK, _MOST = 5, 1e-5, 0.005
"""The limits on "dust": tiny cells that cannot be balanced because their counterparts were rounded
to zero. Each cell is at most `_UNITS` rounding units or the share `_SPECK` of all flows (under a
ten-thousandth of most GDPs). Together they are at most the share `_MOST` of all flows.
"""


def stranded_dust(matrix: sparse.csr_array) -> NDArray[np.bool_]:
    """Return a mask of the tiny cells on no cycle of payments, which no balanced SAM can keep.

    For example, if all of an account's payments were rounded to zero, its receipts are such cells.
    """
    size, rows, cols = np.abs(matrix.data), rows_of(matrix), matrix.indices
    ends = np.where(matrix.data < 0, (cols, rows), (rows, cols))
    graph = sparse.csr_array((size, tuple(ends)), shape=matrix.shape)
    group = connected_components(graph, connection="strong")[1]
    dust = group[rows] != group[cols]
    if dust.any():
        dust &= size <= max(_UNITS * rounding_unit(size), _SPECK * size.sum())
    return dust & (size[dust].sum() <= _MOST * size.sum())


def without(matrix: sparse.csr_array, cells: NDArray[np.bool_]) -> sparse.csr_array:
    rest = matrix.copy()
    rest.data[cells] = 0.0
    rest.eliminate_zeros()
    return rest


def obstacle(matrix: sparse.csr_array, names: list[str]) -> BalancingError | None:
    """Return an error if a SAM's pattern of zeros and signs rules out balancing, or else None.

    Tiny cells whose counterparts were rounded to zero are ignored.
    """
    try:
        without_dead_ends(
            sam_problem(without(matrix, stranded_dust(matrix)), Constraints(names=names))
        )
    except BalancingError as error:
        return error
    return None


def agreeing_totals(rows: Vector, cols: Vector) -> tuple[Vector, Vector, list[Note]]:
    """Scale row and column totals to the same sum, if rounding explains their difference.

    The two sums meet halfway, and each total moves in proportion to its size. Totals that differ by
    more are returned unchanged.
    """
    gap, sizes = rows.sum() - cols.sum(), (np.abs(rows), np.abs(cols))
    reach = sum(rounding_unit(totals) * len(totals) / 2 for totals in (rows, cols))
    least = min(size.sum() for size in sizes)
    if not 1e-12 * least < abs(gap) <= min(max(reach, 1e-7 * least), 0.01 * least):
        return rows, cols, []
    text = (
        f"The row totals sum to {figure(rows.sum(), 12)} and the column totals to "
        f"{figure(cols.sum(), 12)}, which rounding explains. Both were scaled to meet halfway."
    )
    down, across = (gap / 2 * size / size.sum() for size in sizes)
    return rows - down, cols + across, [Note("warning", text)]
