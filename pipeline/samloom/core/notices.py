"""Structured warnings and notes, from which both the printed and the stored text are rendered."""

import json
import logging
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from string import Formatter
from typing import Any, Literal, NamedTuple, Self

import numpy as np

from samloom.core.numbers import figure, percent
from samloom.errors import listing

log = logging.getLogger(__name__)

Severity = Literal["caution", "serious"]
"""How grave a warning is: "caution" if a result may be misread, "serious" if it may be wrong."""

_FORMATS: dict[str, Callable[..., str]] = {"figure": figure, "percent": percent, "list": listing}


class _Renderer(Formatter):
    """A formatter with the extra specs ``list``, ``percent`` and ``figure``, as in ``figure3``."""

    def format_field(self, value: Any, format_spec: str) -> str:
        for name, write in _FORMATS.items():
            if format_spec.startswith(name):
                digits = format_spec.removeprefix(name)
                return write(value, int(digits)) if digits else write(value)
        return str(super().format_field(value, format_spec))


class Notice(NamedTuple):
    """A structured warning, whose text is its `template` filled in with its `fields`, if any.

    `year` is the year of a dynamic path in which the warning arose.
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
        """Return a copy with new values for `fields`, ignoring any that this notice lacks."""
        return self._replace(fields={key: fields.get(key, old) for key, old in self.fields.items()})

    def stored(self) -> dict[str, Any]:
        """Return the notice as a JSON-serialisable dict."""
        fields = {**self.fields} | ({} if self.year is None else {"year": self.year})
        plain = json.loads(json.dumps(fields, default=lambda value: np.asarray(value).tolist()))
        return {"text": self.text, "code": self.code, "severity": self.severity, "fields": plain}

    @classmethod
    def read(cls, stored: Mapping[str, Any]) -> Self:
        """Rebuild a notice from the output of `stored`, or from a dict with only a text.

        The text is then fixed, and does not change with the fields.
        """
        text, fields = stored["text"], stored.get("fields", {})
        template = text.replace("{", "{{").replace("}", "}}") if fields else text
        return cls(template, stored.get("code", "other"), stored.get("severity", "caution"), fields)


_listener: ContextVar[list[Notice] | None] = ContextVar("warnings", default=None)


def issue_warning(notice: Notice) -> None:
    """Issue a warning: add it to the enclosing `collecting_warnings` block, or log it if there is
    none."""
    if (notices := _listener.get()) is None:
        log.warning("warning: %s", notice.text)
    else:
        notices.append(notice)


@contextmanager
def collecting_warnings() -> Iterator[list[Notice]]:
    """Collect the warnings issued inside this block in a list, for the caller to log and store."""
    notices: list[Notice] = []
    token = _listener.set(notices)
    try:
        yield notices
    finally:
        _listener.reset(token)


def is_collecting() -> bool:
    """Return whether a `collecting_warnings` block is active."""
    return _listener.get() is not None


class _NoteFields(NamedTuple):
    kind: Literal["assumption", "warning", "info"]
    text: str


class Note(_NoteFields):
    """An assumption, warning or remark about a SAM, which is stored in the bundle's manifest."""

    _notice: Notice | None = None

    @property
    def notice(self) -> Notice:
        """The `Notice` from which the text was rendered, with its code and fields."""
        return self._notice or Notice(self.text)

    @classmethod
    def of(cls, notice: Notice, kind: Any = "warning") -> Self:
        note = cls(kind, notice.text)
        note._notice = notice
        return note

    @classmethod
    def warning(cls, template: str, code: str, **fields: Any) -> Self:
        return cls.of(Notice(template, code, fields=fields))

    @classmethod
    def read(cls, stored: Mapping[str, Any]) -> Self:
        """Rebuild a note from the output of `stored`."""
        if "code" not in stored:
            return cls(stored["kind"], stored["text"])
        return cls.of(Notice.read(stored), stored["kind"])

    def stored(self) -> dict[str, Any]:
        """Return the note as a JSON-serialisable dict, for a manifest."""
        return self._asdict() | (self._notice.stored() if self._notice else {})
