"""Warnings about a scenario, as records from which the logged and the stored texts are rendered."""

import json
import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from string import Formatter
from typing import Any, Literal, NamedTuple

import numpy as np

from samloom.core.numbers import figure
from samloom.errors import listing

log = logging.getLogger(__name__)

Severity = Literal["caution", "serious"]
"""A result stands and may be misread; or it may be wrong."""


class _Renderer(Formatter):
    """``{x:list}`` is a `listing`, and ``{x:figure3}`` a `figure` of three digits."""

    def format_field(self, value: Any, format_spec: str) -> str:
        if format_spec == "list":
            return listing(value)
        if format_spec.startswith("figure"):
            return figure(value, int(format_spec.removeprefix("figure")))
        return str(super().format_field(value, format_spec))


class Notice(NamedTuple):
    """One warning. Its `template` is filled in with the `fields`, if there are any.

    `year` is that of a path in which it arose.
    """

    template: str
    code: str = "other"
    severity: Severity = "caution"
    fields: Mapping[str, Any] = {}
    year: int | None = None

    @property
    def text(self) -> str:
        text = _Renderer().vformat(self.template, (), self.fields) if self.fields else self.template
        return text if self.year is None else f"{self.year}: {text}"

    def having(self, **fields: Any) -> "Notice":
        """With other values for those of `fields` that it has."""
        return self._replace(fields={key: fields.get(key, old) for key, old in self.fields.items()})

    def stored(self) -> dict[str, str]:
        """As a row of the table ``warnings``."""
        fields = {**self.fields} | ({} if self.year is None else {"year": self.year})
        text = json.dumps(fields, ensure_ascii=False, default=lambda v: np.asarray(v).tolist())
        return {"warning": self.text, "code": self.code, "severity": self.severity, "fields": text}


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
