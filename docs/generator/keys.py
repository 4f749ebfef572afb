"""Extract the keys of a `Keys` class or a checked function, and describe their types as in TOML."""

import inspect
import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, NamedTuple, Union, get_args, get_origin, get_type_hints

from pydantic import BaseModel

from generator.docstrings import UNDESCRIBED, docstring_of

Table = type[BaseModel]
REQUIRED = inspect.Parameter.empty

_WORDS = {
    str: "text",
    int: "whole number",
    float: "number",
    bool: "`true` or `false`",
    Path: "path",
}


class Key(NamedTuple):
    name: str
    annotation: Any
    default: Any
    text: str


def function_keys(function: Callable[..., Any]) -> list[Key]:
    hints = get_type_hints(inspect.unwrap(function))
    texts = docstring_of(function).entries("Parameters")
    return [
        Key(name, hints[name], given.default, texts.get(name, UNDESCRIBED))
        for name, given in inspect.signature(function).parameters.items()
        if given.kind is given.KEYWORD_ONLY
    ]


def table_keys(table: Table) -> list[Key]:
    """Return a table's keys, each described by the most derived class that documents it."""
    texts: dict[str, str] = {}
    for owner in reversed(table.__mro__[: table.__mro__.index(BaseModel)]):
        texts |= docstring_of(owner).entries("Attributes")
    return [
        Key(
            field.alias or name,
            field.annotation,
            REQUIRED if field.is_required() else field.get_default(call_default_factory=True),
            texts.get(field.alias or name, UNDESCRIBED),
        )
        for name, field in table.model_fields.items()
    ]


def tables_in(annotation: Any) -> Iterator[Table]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from tables_in(argument)


def value_words(annotation: Any, name_of: Callable[[Table], str]) -> str:
    """Describe the values that a key accepts, such as ``number or table``."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return value_words(arguments[0], name_of)
    if origin is Literal:
        return _either([f"`{_toml(choice)}`" for choice in arguments])
    if origin in (Union, UnionType):
        return _either([value_words(a, name_of) for a in arguments if a is not NoneType])
    if origin in (list, tuple, set, frozenset, Sequence):
        inside = value_words(arguments[0], name_of)
        return f"list, each a {inside}" if any(tables_in(annotation)) else "list"
    if origin in (dict, Mapping):
        inside = value_words(arguments[1], name_of)
        return f"table by name, each a {inside}" if any(tables_in(annotation)) else "table"
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return name_of(annotation)
    return _WORDS.get(annotation, "any value")


def default_words(default: Any) -> str:
    """Describe a key's default, or return "" if the default is absent or empty."""
    if default is REQUIRED:
        return "required"
    if default is None or isinstance(default, BaseModel) or default in ("", (), [], {}):
        return ""
    return f"default `{_toml(default)}`"


def _either(choices: list[str]) -> str:
    *others, last = dict.fromkeys(choices)
    return f"{', '.join(others)} or {last}" if others else last


def _toml(value: Any) -> str:
    if isinstance(value, BaseModel):
        return _toml(value.model_dump(by_alias=True, exclude_defaults=True))
    if isinstance(value, Mapping):
        name = {key: key if key.isidentifier() else json.dumps(key) for key in value}
        return "{ " + ", ".join(f"{name[key]} = {_toml(value[key])}" for key in value) + " }"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_toml, value))}]"
    return json.dumps(value, default=str, ensure_ascii=False)
