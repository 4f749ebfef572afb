"""Compare a table's cells with the totals that its publisher gives.

A total of n cells, each rounded to the unit u, may be off by u (n + 1) / 2.
"""

import numpy as np
import pandas as pd

from samloom.accounts import Note
from samloom.core.numbers import figure
from samloom.tables import rounding_unit


def excess(cells: pd.DataFrame, totals: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Return each column's published total minus the sum of its cells, and a rounding tolerance."""
    values = cells.fillna(0.0)
    slack = rounding_unit(values.to_numpy(dtype=np.float64)) * (values.ne(0).sum() + 1) / 2
    return totals - values.sum(), slack + 1e-7 * values.abs().sum()


def differences(
    cells: pd.DataFrame, totals: pd.Series, what: str, least: float = 0.0
) -> list[Note]:
    """Return a warning if column sums differ from published totals by more than rounding explains.

    A difference of at most `least` is always accepted.
    """
    gaps, slack = excess(cells, totals)
    least = max(least, 1e-12 * totals.abs().sum())  # Some offices write 1e-6 for an empty cell.
    gaps = gaps[gaps.abs() > slack.clip(lower=least)].sort_values(key=abs, ascending=False)
    if gaps.empty:
        return []
    worst = ", ".join(f"{code!r} by {figure(gap)}" for code, gap in gaps.head(5).items())
    text = (
        f"As published, the cells of {len(gaps)} of {len(totals)} rows or columns do not add up "
        f"to their {what}, by more than rounding explains. The total exceeds the cells in {worst}."
    )
    return [Note("warning", text)]
