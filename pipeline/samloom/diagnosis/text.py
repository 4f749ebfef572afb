"""The result of diagnosing a SAM, and its rendering as text for a terminal."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from itertools import groupby
from pathlib import Path
from typing import Any

from rich.cells import cell_len

from samloom.core.numbers import figure, percent
from samloom.diagnosis.findings import Finding

_MOST_SHOWN = 10


@dataclass(frozen=True, repr=False)
class Diagnosis:
    """The result of checking a SAM. ``samloom check --json`` and `as_json()` give these fields.

    Attributes
    ----------
    balanced
        Whether every gap is within the tolerance and no label has an error.
    accounts
        The number of accounts, without totals.
    cells
        The number of cells that are not zero.
    total
        The sum of the cells.
    max_gap
        The largest gap, in the SAM's units.
    max_relative_gap
        The largest gap as a share of its account's flows.
    tolerance
        The largest gap that was allowed, as a share of an account's flows.
    rounding_unit
        The unit to which the cells are rounded, or 0 if they are not.
    explained_by_rounding
        Whether rounding can explain every gap. It is None (null in JSON) if there is no gap.
    findings
        Errors, then warnings, then information. Each has a `severity`, a `code` (see
        docs/reference/findings.md#findings), a `message`, the `accounts` concerned, a `place` in
        the file, and its figures unrounded in `details`.
    notes
        Remarks on how the file was read.
    """

    balanced: bool
    accounts: int
    cells: int
    total: float
    max_gap: float
    max_relative_gap: float
    tolerance: float
    rounding_unit: float
    explained_by_rounding: bool | None
    findings: list[Finding]
    notes: list[str]

    def as_json(self) -> dict[str, Any]:
        return asdict(self)

    def __repr__(self) -> str:
        return describe(self, "SAM")


def describe(diagnosis: Diagnosis, file: str | Path) -> str:
    """Format a diagnosis: the verdict, the first few findings of each code, and the notes."""
    lines = [
        f"{file}: {diagnosis.accounts:,} accounts, {diagnosis.cells:,} non-zero cells, "
        f"total {figure(diagnosis.total, 10)}",
        _verdict(diagnosis),
    ]
    for (severity, code), group in groupby(diagnosis.findings, lambda f: (f.severity, f.code)):
        findings = list(group)
        shown = findings[:_MOST_SHOWN]
        lines.append("")
        if code == "gap":
            lines += _gap_table(shown)
        else:
            lines += [f"{severity}: {f.place}{': ' * bool(f.place)}{f.message}" for f in shown]
        if len(findings) > len(shown):
            lines.append(f"  and {len(findings) - len(shown):,} more; --json lists them all")
    if diagnosis.notes:
        lines += ["", *(f"note: {note}" for note in diagnosis.notes)]
    return "\n".join(lines)


def _verdict(diagnosis: Diagnosis) -> str:
    codes = [finding.code for finding in diagnosis.findings if finding.severity == "error"]
    largest, allowed = figure(diagnosis.max_gap, 10), f"{diagnosis.tolerance:g} of its flows"
    if diagnosis.balanced:
        return f"Balanced: no account has a gap of more than {allowed}."
    if set(codes) - {"gap", "suspect-cell", "dead-end"}:
        return f"Not balanced: correct the labels first. The largest gap is {largest}."
    count = codes.count("gap")
    have = "1 account has" if count == 1 else f"{count:,} accounts have"
    verdict = f"Not balanced: {have} a gap, and the largest is {largest}."
    rounding = f"Rounding to the nearest {figure(diagnosis.rounding_unit, 10)}"
    if not diagnosis.explained_by_rounding:
        return verdict + (f" {rounding} cannot explain it all." if diagnosis.rounding_unit else "")
    if "dead-end" in codes:
        return f"{verdict}\n{rounding} could explain the gaps, but a payment is missing."
    if "suspect-cell" in codes:
        return f"{verdict}\n{rounding} could explain the gaps, but so would one mistyped cell."
    return f"{verdict}\n{rounding} can explain every gap; `samloom balance` closes them."


def _gap_table(findings: list[Finding]) -> Iterator[str]:
    rows = [("account", "receives", "pays", "gap", "share", "")]
    for finding in findings:
        facts = finding.details
        figures = [figure(facts[key], 10) for key in ("receipts", "payments", "gap")]
        remark = "within rounding" if facts["rounding"] else ""
        if "misspelling_of" in facts:
            remark = f"a misspelling of {facts['misspelling_of']!r}?"
        share = percent(facts["relative"])
        rows.append((finding.accounts[0], figures[0], figures[1], figures[2], share, remark))
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    for name, *numbers, remark in rows:
        cells = [text.rjust(width) for text, width in zip(numbers, widths[1:], strict=False)]
        yield "  ".join(["", name + " " * (widths[0] - cell_len(name)), *cells, remark]).rstrip()
