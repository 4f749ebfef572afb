"""Find the mistyped cell that would explain the opposite gaps of two accounts.

An error e in cell (i, j) opens a gap of +e in account i and of −e in account j. So gaps of +g and
−g point to cell (i, j) being g too large, or to cell (j, i) being g too small.
"""

import math
from collections.abc import Iterator, Set
from typing import NamedTuple

import numpy as np
from scipy import sparse

from samloom.core.numbers import figure
from samloom.diagnosis.findings import Finding
from samloom.diagnosis.gaps import Gaps
from samloom.errors import listing
from samloom.tables import SamFile

_MOST_PAIRS = 5
_RELATIVE = 1e-5
"""The relative imbalance treated as noise, as in a balanced table saved with few digits."""
_MATCH = 1e-3
"""Two gaps that differ by less than this share are attributed to the same error."""


class _Suspect(NamedTuple):
    weight: int
    row: int
    col: int
    value: float
    corrected: float
    reason: str


def suspect_cells(matrix: sparse.csr_array, gaps: Gaps, file: SamFile | None) -> list[Finding]:
    """Report the likelier mistyped cell for each pair of opposite gaps, with any alternative."""
    found = []
    misstated = {(wrong.line, wrong.side) for wrong in file.misstated} if file else set()
    for over, under, size, noise in _pairs(gaps):
        best, other = sorted(
            (
                _judge(matrix, over, under, -size, noise, misstated),
                _judge(matrix, under, over, size, noise, misstated),
            ),
            key=lambda suspect: -suspect.weight,
        )
        moved = (
            _misplaced(matrix, over, under, size, noise, gaps.names) if best.weight < 3 else None
        )
        row, col = gaps.names[best.row], gaps.names[best.col]
        message = (
            f"one cell would explain the gaps of {row!r} and {col!r}: row {row!r}, column {col!r} "
            f"is {figure(best.value, 10)}, and "
            f"{'about ' * (noise > 0)}{figure(best.corrected, 10)} "
            f"would close both{best.reason}"
        )
        details: dict[str, object] = {"row": row, "col": col}
        details |= {"value": best.value, "corrected": best.corrected}
        if other.weight >= max(1, best.weight - 1):
            message += (
                f"; or else row {col!r}, column {row!r} should be {figure(other.corrected, 10)}"
            )
            message += f", not {figure(other.value, 10)}{other.reason}"
            details["alternative"] = {
                "row": col,
                "col": row,
                "value": other.value,
                "corrected": other.corrected,
            }
        message += f"; or else {moved}" if moved else ""
        if not best.value and (empty := [gaps.names[k] for k in np.flatnonzero(gaps.gross == 0)]):
            message += (
                f"; or else the payment should pass through an empty account: {listing(empty, 3)}"
            )
        place = file.place(best.row, best.col) if file else ""
        found.append(Finding("error", "suspect-cell", message, (row, col), place, details))
    return found


def _pairs(gaps: Gaps) -> Iterator[tuple[int, int, float, float]]:
    """Yield pairs of accounts with gaps of +g and −g, with g and its uncertainty from rounding.

    If most accounts balance exactly, rounding is an unlikely cause, and the gaps must match
    closely. A gap that is tiny relative to the account's flows counts as zero.
    """
    size, dust = np.abs(gaps.gap), 1e-12 * gaps.gross
    gapped = size > dust
    if gapped.sum() > 2:
        gapped = size > _RELATIVE * gaps.gross
    exact = gapped.sum() == 2 or 2 * gapped.sum() <= np.count_nonzero(gaps.gross)
    likely = np.minimum(gaps.bound, 2 * np.sqrt(gaps.bound * gaps.unit))
    noise = np.zeros_like(size) if exact else likely
    if exact and (size[~gapped] > dust[~gapped]).any():
        noise = _RELATIVE * gaps.gross
    # An account is suspect if its gap exceeds the likely rounding error. The threshold is lower if
    # only two accounts are out of balance.
    is_lone = gapped.sum() == 2 and np.count_nonzero(gaps.gross) > 5
    least = np.minimum(likely, 2.5 * gaps.unit) if is_lone else likely
    clear = gapped & (size > np.maximum(2 * noise, least))
    lines = np.flatnonzero(clear)
    for k in lines[np.argsort(-size[lines], kind="stable")][: 4 * _MOST_PAIRS].tolist():
        slack = np.maximum(noise + noise[k] + dust + dust[k], _MATCH * size[k])
        slack = np.minimum(slack, 0.1 * size[k])
        partners = np.flatnonzero(clear & (np.abs(gaps.gap + gaps.gap[k]) <= slack))
        if gaps.gap[k] > 0 and len(partners) == 1 and gaps.is_open[[k, partners[0]]].any():
            other = int(partners[0])
            surer = k if gaps.bound[k] <= gaps.bound[other] else other
            is_exact = abs(gaps.gap[k] + gaps.gap[other]) <= dust[k] + dust[other]
            doubt = max(noise[surer], abs(gaps.gap[k] + gaps.gap[other]))
            yield k, other, float(size[surer]), 0.0 if is_exact else float(doubt)


def _judge(
    matrix: sparse.csr_array,
    row: int,
    col: int,
    change: float,
    noise: float,
    misstated: Set[tuple[int, str]],
) -> _Suspect:
    """Return a cell's value after adding `change`, and a score of how likely it was mistyped."""
    value = float(matrix[row, col])
    corrected = float(f"{value + change:.10g}") if abs(value + change) > 1e-9 * abs(change) else 0.0
    if noise:  # Show no more digits than the rounding uncertainty allows.
        corrected = round(corrected, max(0, -math.ceil(math.log10(noise)))) + 0.0
    slip = _typing_error(value, corrected, noise)
    if misstated & {(row, "row"), (col, "column")}:
        weight, reason = 5, "the file's stated totals also point to this cell"
    elif slip:
        weight, reason = (2 if slip == "one wrong digit" else 3), slip
    else:
        weight, reason = (
            (
                0
                if value * corrected < 0 or corrected < 0 <= value
                else 1 + bool(value and corrected)
            ),
            "",
        )
    return _Suspect(weight, row, col, value, corrected, f" ({reason})" if reason else "")


def _typing_error(value: float, corrected: float, noise: float) -> str:
    """Name the typing error that turns `corrected` into `value`, or return "" if none does."""
    if not value or not corrected:
        return ""
    noise += 1e-9 * abs(corrected)
    if abs(value + corrected) <= noise:
        return "a wrong sign"
    if any(abs(value * 10.0**shift - corrected) <= noise for shift in (-3, -2, -1, 1, 2, 3)):
        return "a misplaced decimal point"
    typed, meant = figure(value, 10).replace(",", ""), figure(corrected, 10).replace(",", "")
    if len(typed) == len(meant):
        wrong = [at for at, (a, b) in enumerate(zip(typed, meant, strict=True)) if a != b]
        if len(wrong) == 2 and sorted(typed) == sorted(meant):
            return "two digits swapped"
        return "one wrong digit" if len(wrong) == 1 else ""
    short, long = sorted((typed, meant), key=len)
    dropped = any(long[:at] + long[at + 1 :] == short for at in range(len(long)))
    return "a digit too many or too few" if dropped else ""


def _misplaced(
    matrix: sparse.csr_array, over: int, under: int, size: float, noise: float, names: list[str]
) -> str | None:
    """Describe a payment entered in the wrong row or column that would explain both gaps."""
    for side, lines, wrong, right in (
        ("row", matrix, over, under),
        ("column", matrix.T.tocsr(), under, over),
    ):
        here, there = lines[[wrong, right]].toarray()
        fits = np.flatnonzero((np.abs(here - size) <= noise + 1e-9 * size) & (there == 0))
        if len(fits := fits[~np.isin(fits, (over, under))]):
            across = "column" if side == "row" else "row"
            return (
                f"the {figure(here[fits[0]], 10)} in {across} {names[fits[0]]!r} belongs in "
                f"{side} {names[right]!r}, not {names[wrong]!r}"
            )
    return None
