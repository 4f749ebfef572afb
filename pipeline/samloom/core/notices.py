"""The one record of a warning, from which its printed and its stored texts are rendered."""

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
"""A result stands and may be misread; or it may be wrong."""

_FORMATS: dict[str, Callable[..., str]] = {"figure": figure, "percent": percent, "list": listing}


class _Renderer(Formatter):
    """``{x:list}`` is a `listing`, and ``{x:figure3}`` a `figure` of three digits."""

    def format_field(self, value: Any, format_spec: str) -> str:
        for name, write in _FORMATS.items():
            if format_spec.startswith(name):
                digits = format_spec.removeprefix(name)
                return write(value, int(digits)) if digits else write(value)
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

    def stored(self) -> dict[str, Any]:
        """As plain JSON."""
        fields = {**self.fields} | ({} if self.year is None else {"year": self.year})
        plain = json.loads(json.dumps(fields, default=lambda value: np.asarray(value).tolist()))
        return {"text": self.text, "code": self.code, "severity": self.severity, "fields": plain}

    @classmethod
    def read(cls, stored: Mapping[str, Any]) -> Self:
        """From what `stored` gave, or from a text alone. Its text no longer follows its fields."""
        text, fields = stored["text"], stored.get("fields", {})
        template = text.replace("{", "{{").replace("}", "}}") if fields else text
        return cls(template, stored.get("code", "other"), stored.get("severity", "caution"), fields)


_listener: ContextVar[list[Notice] | None] = ContextVar("warnings", default=None)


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


def is_listening() -> bool:
    return _listener.get() is not None


class _Said(NamedTuple):
    kind: Literal["assumption", "warning", "info"]
    text: str


class Note(_Said):
    """Something that the user of a SAM should know. It goes into the bundle's manifest."""

    _notice: Notice | None = None

    @property
    def notice(self) -> Notice:
        """The record that the text was rendered from, with its code and its fields."""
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
        """The inverse of `stored`."""
        if "code" not in stored:
            return cls(stored["kind"], stored["text"])
        return cls.of(Notice.read(stored), stored["kind"])

    def stored(self) -> dict[str, Any]:
        """As plain JSON, for a manifest."""
        return self._asdict() | (self._notice.stored() if self._notice else {})
