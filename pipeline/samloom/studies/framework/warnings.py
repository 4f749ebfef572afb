"""Warn about the scenario that is being solved, so that the warning is stored with its results."""

from typing import Any

from samloom.core.notices import Notice, Severity, tell


def warn(text: str, code: str = "other", *, severity: Severity = "caution", **fields: Any) -> None:
    """Tell the reader of the scenario that is being solved something that may change its result.

    `code` names the kind of warning. With `fields`, `text` is a template for them.
    """
    tell(Notice(text, code, severity, fields))
