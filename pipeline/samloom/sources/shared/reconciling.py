"""Check a table that has just been read against its own accounting, and name the likely cause.

Each industry and product receives what it pays, and so GDP is the same by income and by
expenditure. Each other row or column adds a known vector c to the gaps g of those accounts. If g =
2c, it has the wrong sign; if g = c, it is counted twice; and if g = −c and it was set aside, it is
missing.
"""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from samloom.accounts import PRODUCTION, Note, Sam
from samloom.core.numbers import figure, percent
from samloom.errors import InputError
from samloom.tables import Line, rounding_unit

TOLERANCE = 2e-5
"""The imbalance between receipts and payments that is tolerated beyond rounding, as a share of GDP.
Correctly read tables have shown at most 2.3e-6, and misread tables at least 7.7e-4.
"""

_MOST_CAUSES = 4


class Term(NamedTuple):
    """A row's or column's contribution to the gap (receipts less payments) of each account.

    `is_used` is false if the row or column was left out of the SAM, so that its sign is unknown.
    """

    line: Line
    effect: pd.Series
    is_used: bool
    file: str | Path


class _Cause(NamedTuple):
    term: Term
    factor: float
    """The multiple of the row or column whose removal balances the table: 2 for a wrong sign."""


class Misread(InputError):
    """The error for a table that balances once some rows or columns are negated or left out."""

    wrong_sign: Sequence[Line] = ()
    counted_twice: Sequence[Line] = ()


def gdp_notes(sam: Sam) -> list[Note]:
    """Return a warning if GDP by income and by expenditure differ by more than rounding."""
    income, spending = sam.gdp().sum()
    cells = int(np.count_nonzero(np.subtract(*sam.gdp_weights())))
    allowed = _slack(rounding_unit(sam.matrix.data), cells) + TOLERANCE * abs(income)
    if not abs(income - spending) > allowed:
        return []
    share = percent(abs(income - spending) / max(abs(income), abs(spending)))
    text = f"As read, GDP is {figure(income, 9)} by income and {figure(spending, 9)} by spending"
    return [Note("warning", f"{text}: {share} apart, which is more than rounding explains.")]


def open_gaps(sam: Sam) -> pd.DataFrame:
    """Return each production account's receipts less payments (`gap`) and tolerance (`slack`).

    The tolerance allows for rounding. The table is empty if the gaps beyond it are negligible.
    """
    chosen, filled = sam.mask(*PRODUCTION), sam.matrix != 0
    counts = filled.sum(axis=0) + filled.sum(axis=1)
    totals = sam.totals().assign(slack=_slack(rounding_unit(sam.matrix.data), counts))
    gaps = totals[chosen].set_index("account")[["gap", "slack"]]
    is_open = _beyond(gaps["gap"], gaps["slack"]) > TOLERANCE * abs(sam.gdp()["income"].sum())
    return gaps if is_open else gaps.iloc[:0]


def reconcile(sam: Sam, terms: Iterable[Term]) -> list[Note]:
    """Return warnings about gaps in the production accounts.

    Raise an error if a wrong sign or a double count explains the gaps, since balancing would then
    hide a misreading.
    """
    gaps = open_gaps(sam)
    if gaps.empty:
        return gdp_notes(sam)
    causes = _causes(gaps, list(terms))
    diagnosis = "; ".join(map(_describe, causes))
    if certain := [c for c in causes if c.term.is_used and c.factor in (1, 2)]:
        income, spending = (figure(side, 9) for side in sam.gdp().sum())
        error = Misread(
            f"{diagnosis}. As read, GDP is {income} by income and {spending} by spending, and "
            "with that corrected the industries and products balance",
            file=certain[0].term.file,
            fix=(
                "List a row or column under `negate` to reverse its sign, or under `ignore` to "
                "leave it out."
            ),
        )
        error.wrong_sign = [cause.term.line for cause in certain if cause.factor == 2]
        error.counted_twice = [cause.term.line for cause in certain if cause.factor == 1]
        raise error
    wide = gaps["gap"][gaps["gap"].abs() > gaps["slack"]].sort_values(key=abs, ascending=False)
    worst = ", ".join(f"{name!r} ({figure(gap, signed=True)})" for name, gap in wide[:5].items())
    text = f"As read, receipts differ from payments by more than rounding in {worst}"
    text += f" and {len(wide) - 5} more" * (len(wide) > 5)
    return [
        *gdp_notes(sam),
        Note("warning", text + f". The likely cause: {diagnosis}" * bool(diagnosis) + "."),
    ]


def _slack(unit: float, count: NDArray[np.integer] | int) -> NDArray[np.float64]:
    """Return the largest rounding error to expect in a sum of `count` figures rounded to `unit`.

    The result is the worst case, or about seven standard deviations if that is smaller.
    """
    return unit * np.minimum((count + 1) / 2, 2 * np.sqrt(count))


def _beyond(gaps: pd.Series, slack: pd.Series) -> float:
    return float((gaps.abs() - slack).clip(lower=0).sum())


def _causes(gaps: pd.DataFrame, terms: Sequence[Term]) -> list[_Cause]:
    """Return a few corrections to whole rows or columns that close the gaps, or else none."""
    left, found = gaps["gap"], list[_Cause]()
    effects = {term.line: term.effect.reindex(gaps.index, fill_value=0.0) for term in terms}
    for _ in range(_MOST_CAUSES):
        tried = [
            (_Cause(term, factor), left - factor * effects[term.line])
            for term in terms
            if all(term.line != cause.term.line for cause in found)
            for factor in _factors(term, effects[term.line], left, alone=not found)
        ]
        if not tried:
            break
        # If several corrections fit about equally well, `min` takes the first, which is simplest.
        cause, left = min(tried, key=lambda pair: round(pair[1].abs().sum() / left.abs().sum(), 2))
        found.append(cause)
        if _beyond(left, gaps["slack"]) <= 0.02 * _beyond(gaps["gap"], gaps["slack"]):
            return found
    return []


def _factors(term: Term, effect: pd.Series, gaps: pd.Series, alone: bool) -> Iterator[float]:
    """Yield the multiples of a row's or column's effect whose removal might balance the table.

    For a row that was read, 2 means a wrong sign and 1 a double count. Any other multiple, such as
    a wrong unit, is tried only if it fits far better than those two.
    """
    if not effect.any():
        return
    usual = (2, 1) if term.is_used else (1, -1)
    if term.is_used and alone and np.count_nonzero(effect) > 1:
        scale = float(effect @ gaps / (effect @ effect))
        miss, *others = ((gaps - factor * effect).abs().sum() for factor in (scale, *usual))
        noise = 1e-9 * gaps.abs().sum()
        if miss + noise < min(0.1 * min(others), 0.01 * gaps.abs().sum()):
            yield scale
    yield from usual


def _describe(cause: _Cause) -> str:
    line = cause.term.line
    if not cause.term.is_used:
        return f"{line} was left out, but the accounts need it to balance"
    if cause.factor == 2:
        return f"{line} has the wrong sign"
    if cause.factor == 1:
        return f"{line} is counted twice, since it is a total or a part of other rows or columns"
    return (
        f"{line} is {figure(1 / (1 - cause.factor), 3)} times the size that would balance the "
        "accounts"
    )
