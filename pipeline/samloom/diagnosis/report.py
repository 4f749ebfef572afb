"""Run every diagnostic check on a SAM, and sort the findings by severity."""

import math

import numpy as np
from scipy import sparse

from samloom.accounts import Sam
from samloom.balancing.rounding import obstacle
from samloom.diagnosis.findings import Finding
from samloom.diagnosis.gaps import Gaps
from samloom.diagnosis.plausibility import implausible_flows, odd_accounts
from samloom.diagnosis.suspects import suspect_cells
from samloom.diagnosis.text import Diagnosis
from samloom.errors import DataError, InputError
from samloom.tables import SamFile

TOLERANCE = 1e-6
_BROKEN, _MANY = 0.2, 10
_SEVERITIES = ("error", "warning", "info")


def diagnose(subject: Sam | SamFile, tolerance: float = TOLERANCE) -> Diagnosis:
    """Check whether a SAM balances, and list its problems with the most serious first.

    See docs/guides/check-and-balance.md.

    Parameters
    ----------
    subject
        A `Sam`, or the result of `read_sam_file`. For a file, the findings also cover its labels
        and totals, and give positions in the file.
    tolerance
        The largest gap (receipts less payments) allowed, as a share of the account's flows.

    Returns
    -------
    Diagnosis
        The findings. Printing the result gives the text of ``samloom check``.

    Examples
    --------
    >>> from samloom.diagnosis import diagnose
    >>> from samloom.shipped import folder
    >>> from samloom.tables import read_sam_file
    >>> diagnosis = diagnose(read_sam_file(folder("examples") / "island.csv", strict=False))
    >>> diagnosis.balanced, diagnosis.max_gap
    (False, 54.0)
    >>> [found.place for found in diagnosis.findings if found.code == "suspect-cell"]
    ['line 10, column 6']
    """
    if not (math.isfinite(tolerance) and tolerance >= 0):
        fix = "The tolerance is a share of an account's flows, such as 1e-6."
        raise InputError(f"the tolerance must be zero or more, not {tolerance}", fix=fix)
    sam, file = (subject, None) if isinstance(subject, Sam) else (subject.sam, subject)
    gaps = Gaps.of(sam, tolerance, _entries(sam, file))
    labels = [
        Finding(
            "error",
            problem.code,
            f"{problem.cause}. {problem.fix}",
            problem.accounts,
            problem.place,
        )
        for problem in (file.problems if file else [])
    ]
    notes = sam.notes if file else ()
    findings = [
        *labels,
        *gaps.findings(),
        *([] if labels else suspect_cells(sam.matrix, gaps, file)),
        *([] if labels else _dead_ends(sam, gaps)),
        *(Finding("warning", "reading", note.text) for note in notes if note.kind == "warning"),
        *implausible_flows(sam, gaps.names, file),
        *odd_accounts(sam, gaps),
    ]
    is_open = bool(gaps.is_open.any())
    return Diagnosis(
        balanced=not (labels or is_open),
        accounts=len(sam.accounts),
        cells=int(sam.matrix.nnz),
        total=float(sam.matrix.sum()),
        max_gap=float(np.abs(gaps.gap).max(initial=0)),
        max_relative_gap=float(gaps.relative.max(initial=0)),
        tolerance=tolerance,
        rounding_unit=gaps.unit,
        explained_by_rounding=not gaps.beyond_rounding.any() if is_open else None,
        findings=sorted(findings, key=lambda finding: _SEVERITIES.index(finding.severity)),
        notes=[note.text for note in notes if note.kind != "warning"],
    )


def suspects(diagnosis: Diagnosis) -> list[Finding]:
    """Return the findings that point to a cell that may be mistyped."""
    return [finding for finding in diagnosis.findings if finding.code == "suspect-cell"]


def refuse_broken(file: SamFile) -> None:
    """Raise if a single grossly wrong cell explains a SAM's imbalance.

    Small tables are exempt, because with few accounts any gap can be attributed to one cell.
    """
    diagnosis = diagnose(file)
    gaps = [finding.details for finding in diagnosis.findings if finding.code == "gap"]
    wide = [gap["relative"] for gap in gaps if gap["relative"] > 1e-4 or not gap["receipts"]]
    is_one_cell = len(wide) == 2 and not diagnosis.explained_by_rounding
    if is_one_cell and max(wide) > _BROKEN and diagnosis.accounts >= _MANY:
        for cell in suspects(diagnosis)[:1]:
            fix = "Correct the cell first. If it is right, set --max-change to allow the change."
            cause = f"the table has a large error, which balancing would hide: {cell.message}"
            raise DataError(cause, file=file.head.file, place=cell.place, fix=fix)


def _dead_ends(sam: Sam, gaps: Gaps) -> list[Finding]:
    """Return a finding if the pattern of non-zero cells makes the SAM impossible to balance."""
    error = obstacle(sam.matrix, gaps.names) if gaps.is_open.any() else None
    if error is None:
        return []
    return [Finding("error", "dead-end", f"{error.cause}. {error.fix}", error.accounts)]


def _entries(sam: Sam, file: SamFile | None) -> sparse.csr_array:
    """Count the published numbers behind each cell, each of which may have a rounding error.

    A written zero counts as a rounded number only if most empty cells are left blank.
    """
    if file is not None:
        entries = file.labelled.entries(file.kept)
        if 2 * (entries.nnz - sam.matrix.nnz) < len(file.kept) ** 2 - sam.matrix.nnz:
            return entries
    return (sam.matrix != 0).astype(np.int64)
