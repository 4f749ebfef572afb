"""Warnings about the scenario being solved, which are stored with its results."""

from typing import Any

from samloom.core.notices import Notice, Severity, issue_warning


def warn(text: str, code: str = "other", *, severity: Severity = "caution", **fields: Any) -> None:
    """Issue a warning about the scenario being solved, to be logged and stored with its results.

    `code` names the kind of warning. If `fields` are given, `text` is a format template for them.
    """
    issue_warning(Notice(text, code, severity, fields))
