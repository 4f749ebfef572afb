"""The imbalance (gap) of each account, and whether rounding can explain it.

The gap of account k is its receipts less its payments: Σ_j x_kj − Σ_i x_ik. If the table was
rounded to a unit u, each of the n off-diagonal entries in row and column k is wrong by at most u/2,
so rounding can explain a gap of up to n u/2.
"""

from dataclasses import dataclass
from difflib import get_close_matches
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from samloom.accounts import Sam
from samloom.core.numbers import figure, percent
from samloom.diagnosis.findings import Finding, account_names
from samloom.tables import rounding_unit


@dataclass(frozen=True, eq=False)
class Gaps:
    """The receipts, payments and gap of each account.

    `is_open` marks the gaps that exceed the tolerance. `bound` is the largest gap that rounding to
    `unit` can explain.
    """

    names: list[str]
    receipts: NDArray[np.float64]
    payments: NDArray[np.float64]
    gap: NDArray[np.float64]
    gross: NDArray[np.float64]
    is_open: NDArray[np.bool_]
    bound: NDArray[np.float64]
    unit: float

    @classmethod
    def of(cls, sam: Sam, tolerance: float, entries: sparse.csr_array) -> Self:
        """Compute the gaps of `sam`. `entries` counts the published numbers in each cell."""
        totals = sam.totals()
        receipts, payments, gap, gross = (
            totals[column].to_numpy() for column in ("receipts", "payments", "gap", "gross")
        )
        unit = rounding_unit(sam.matrix.data)
        count = entries.sum(axis=0) + entries.sum(axis=1) - 2 * entries.diagonal()
        is_open = np.abs(gap) > max(tolerance, 1e-14) * gross
        return cls(
            account_names(sam), receipts, payments, gap, gross, is_open, count * unit / 2, unit
        )

    @property
    def relative(self) -> NDArray[np.float64]:
        return np.abs(self.gap) / np.where(self.gross > 0, self.gross, 1)

    @property
    def beyond_rounding(self) -> NDArray[np.bool_]:
        return self.is_open & (np.abs(self.gap) > self.bound + 1e-13 * self.gross)

    def findings(self) -> list[Finding]:
        """Return a finding for each gap that exceeds the tolerance, largest first."""
        lines = np.flatnonzero(self.is_open)
        lines = lines[np.lexsort((-self.relative[lines], -np.abs(self.gap[lines]).round(9)))]
        beyond, relative = self.beyond_rounding, self.relative
        found = []
        for rank, k in enumerate(lines.tolist()):
            figures = {"receipts": self.receipts, "payments": self.payments, "gap": self.gap}
            details: dict[str, object] = {
                name: float(values[k]) for name, values in figures.items()
            }
            message = (
                f"{self.names[k]!r} receives {figure(self.receipts[k], 10)} and pays "
                f"{figure(self.payments[k], 10)}: a gap of {figure(self.gap[k], 10)} "
                f"({percent(relative[k])} of its flows), which rounding "
                f"{'cannot' if beyond[k] else 'can'} explain"
            )
            if rank < 20 and (near := self._misspelling(k)):
                message += f"; is it a misspelling of {near!r}?"
                details["misspelling_of"] = near
            details |= {"relative": float(relative[k]), "rounding": not beyond[k]}
            found.append(Finding("error", "gap", message, (self.names[k],), details=details))
        return found

    def _misspelling(self, k: int) -> str:
        """Return the name that account `k` may be a misspelling of, if `k` only pays or receives.

        The other account must have a similar name and the opposite gap. Return "" if there is none.
        """
        if (self.receipts[k] and self.payments[k]) or abs(self.gap[k]) <= self.unit:
            return ""
        opposite = np.abs(self.gap + self.gap[k]) <= self.bound + 1e-9 * self.gross
        others = [self.names[n] for n in np.flatnonzero(opposite & self.is_open)[:1000] if n != k]
        near = get_close_matches(self.names[k], others, n=1, cutoff=0.5)
        return near[0] if near else ""
