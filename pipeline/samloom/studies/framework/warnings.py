"""Warn about the scenario that is being solved, so that the warning is stored with its results."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from samloom.core.notices import Notice, Severity

log = logging.getLogger(__name__)

_listener: ContextVar[list[Notice] | None] = ContextVar("scenario warnings", default=None)


def warn(text: str, code: str = "other", *, severity: Severity = "caution", **fields: Any) -> None:
    """Tell the reader of the scenario that is being solved something that may change its result.

    `code` names the kind of warning. With `fields`, `text` is a template for them.
    """
    tell(Notice(text, code, severity, fields))


def tell(notice: Notice) -> None:
    if (heard := _listener.get()) is None:
        log.warning("warning: %s", notice.text)
    else:
        heard.append(notice)


@contextmanager
def collected() -> Iterator[list[Notice]]:
    """Keep what is warned of inside this block in a list, for the caller to log and store."""
    heard: list[Notice] = []
    token = _listener.set(heard)
    try:
        yield heard
    finally:
        _listener.reset(token)
