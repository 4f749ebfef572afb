"""Text that summarises how balancing changed a matrix."""

from collections.abc import Sequence

import numpy as np

from samloom.balancing.arguments import as_cells
from samloom.balancing.problem import Matrix, Vector, rows_of
from samloom.core.numbers import figure, percent
from samloom.errors import listing


class Movements:
    """The changes that balancing made to the non-zero cells, as arrays in row-major order."""

    def __init__(
        self, before: Matrix, after: Matrix, names: Sequence[str], col_names: Sequence[str]
    ) -> None:
        cells = as_cells(before)
        self.names, self.col_names = names, col_names
        self.rows, self.cols = rows_of(cells), cells.indices
        self.before: Vector = cells.data
        self.after: Vector = as_cells(after)[self.rows, self.cols] if cells.nnz else cells.data
        self.absolute = np.abs(self.after - self.before)
        self.relative = self.absolute / np.abs(self.before)

    def summary(self) -> list[str]:
        """Return sentences on the total change and the largest absolute and relative changes."""
        if not self.absolute.any():
            return ["No cell moved."]
        total = self.absolute.sum()
        return [
            f"{np.count_nonzero(self.absolute):,} of {len(self.before):,} cells moved, by "
            f"{figure(total, 8)} in all ({percent(total / np.abs(self.before).sum())} of "
            "all flows).",
            f"Largest absolute change: {self.cell(int(self.absolute.argmax()))}.",
            f"Largest relative change: {self.cell(int(self.relative.argmax()))}.",
        ]

    def warnings(self) -> list[str]:
        """Return a warning about any cells that fell below a millionth of their prior value."""
        gone = np.flatnonzero(np.abs(self.after) < 1e-6 * np.abs(self.before))
        if not len(gone):
            return []
        gone = gone[np.argsort(-self.absolute[gone], kind="stable")]
        shown = "; ".join(f"{self.place(k)} (was {figure(self.before[k], 8)})" for k in gone[:5])
        more = f"; and {len(gone) - 5:,} more" if len(gone) > 5 else ""
        count = "1 cell" if len(gone) == 1 else f"{len(gone):,} cells"
        return [f"Balancing drove {count} to zero, or nearly: {shown}{more}."]

    def place(self, k: int) -> str:
        row, col = self.names[self.rows[k]], self.col_names[self.cols[k]]
        return f"row {listing([row])}, column {listing([col])}"

    def cell(self, k: int) -> str:
        return f"{self.place(k)}, {from_to(self.before[k], self.after[k])}"


def from_to(before: float, after: float) -> str:
    share = f", {percent(abs(after / before - 1))}" if before else ""
    return (
        f"from {figure(before, 8)} to {figure(after, 8)} "
        f"({figure(after - before, signed=True)}{share})"
    )
