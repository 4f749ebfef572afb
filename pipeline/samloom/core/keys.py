"""Validate the keys of TOML files and Python calls, with errors that name the invalid key."""

import inspect
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, wraps
from pathlib import Path
from typing import Any, ParamSpec, TypeVar, get_args, get_type_hints

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    TypeAdapter,
    ValidationError,
    ValidationInfo,
    WrapValidator,
    create_model,
)

from samloom.core.addresses import public_address
from samloom.core.notices import Note, collecting_warnings
from samloom.errors import InputError, listing, suggest


class Keys(BaseModel):
    """The base class of a validated TOML table: immutable, with no unknown keys, NaN or inf."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


M = TypeVar("M", bound=BaseModel)
P = ParamSpec("P")
R = TypeVar("R")

_LIST = "must be a list, in square brackets"
_TABLE = "must be a table of keys, as in { key = value }"
_SHAPES = {
    **dict.fromkeys(("list_type", "tuple_type", "sequence_str"), _LIST),
    **dict.fromkeys(("dict_type", "model_type"), _TABLE),
    "float_type": "must be a number",
    "path_type": "must be the name of a file, in quotes",
}
"""Replacements for pydantic's error messages, worded for TOML and keyed by error type."""


FOR_ALL = BeforeValidator(lambda value: value if isinstance(value, dict) else {"*": value})
"""A validator for a key that is set by account or region, so that a single value applies to all.

The single value is converted to ``{"*": value}``.
"""


def either_form(plain: Any, table: Any) -> WrapValidator:
    """Return a validator for a key that takes either a plain value or a table.

    Only the form that was given is validated, so that an error is reported once.
    """
    forms: tuple[TypeAdapter[Any], ...] = TypeAdapter(plain), TypeAdapter(table)

    def check(value: Any, _: Any, info: ValidationInfo) -> Any:
        form = forms[isinstance(value, dict | BaseModel)]
        # The key's name is passed as context, so that the `plausible` validator can cite it.
        return form.validate_python(value, context=info.field_name)

    return WrapValidator(check)


def parse(model: type[M], data: Mapping[str, Any], *, file: str | Path | None, at: str = "") -> M:
    """Validate `data`, found under the key `at` of `file`, and report all invalid keys at once."""
    try:
        parsed = model.model_validate(data)
    except ValidationError as error:
        problems = [_describe(model, dict(found), at) for found in error.errors()]
    else:
        if not (problems := list(_boolean_errors(data, parsed, at))):
            return parsed
    raise InputError("\n".join(dict.fromkeys(problems)), file=file)


@cache
def keys_of(function: Callable[..., Any], skip: int = 0) -> dict[str, inspect.Parameter]:
    """Return the parameters of `function` that a recipe can set by name, after the first `skip`."""
    parameters = list(inspect.signature(function).parameters.values())[skip:]
    return {p.name: p for p in parameters if p.kind in (p.KEYWORD_ONLY, p.POSITIONAL_OR_KEYWORD)}


def parse_arguments(
    function: Callable[..., Any], keys: Mapping[str, Any], *, skip: int = 0, at: str = ""
) -> dict[str, Any]:
    """Validate `keys` against the annotations of `function`, and return all of its arguments."""
    parsed = parse(_table_of(function, skip), keys, file=None, at=at)
    own = {name: getattr(parsed, f"key_{name}") for name in keys_of(function, skip)}
    return own | (parsed.model_extra or {})


def checked(function: Callable[P, R]) -> Callable[P, R]:
    """Decorate a function so that Python calls are validated like a recipe's keys."""
    parameters = inspect.signature(function).parameters.values()
    leading = [p.name for p in parameters if p.kind is p.POSITIONAL_OR_KEYWORD]

    @wraps(function)
    def call(*args: P.args, **keys: P.kwargs) -> R:
        try:
            if len(args) > len(leading) or keys.keys() & leading[: len(args)]:
                raise InputError(
                    f"pass these arguments by keyword: {listing(keys_of(function, len(leading)))}"
                )
            with collecting_warnings() as notices:
                given = dict(zip(leading, args, strict=False)) | keys
                arguments = parse_arguments(function, given)
        except InputError as error:
            raise InputError(error.cause, place=function.__name__) from None
        result: Any = function(**arguments)  # type: ignore[call-arg]
        # Only recipe steps issue warnings about implausible values, so the result is a SAM.
        if notices:
            result = replace(result, notes=(*result.notes, *map(Note.of, notices)))
        return result

    return call


@cache
def _table_of(function: Callable[..., Any], skip: int) -> type[BaseModel]:
    """Build a pydantic model that validates a function's arguments.

    Each field has an alias, so that an argument may have a name that pydantic reserves.
    """
    hints = get_type_hints(inspect.unwrap(function), include_extras=True)
    fields: dict[str, Any] = {
        f"key_{name}": (
            hints.get(name, Any),
            Field(... if given.default is given.empty else given.default, alias=name),
        )
        for name, given in keys_of(function, skip).items()
    }
    takes_any = any(
        p.kind is p.VAR_KEYWORD for p in inspect.signature(function).parameters.values()
    )
    own = ConfigDict(arbitrary_types_allowed=True, extra="allow" if takes_any else "forbid")
    return create_model("Arguments", __config__=Keys.model_config | own, **fields)


def _boolean_errors(given: Any, parsed: Any, key: str) -> Iterator[str]:
    """Yield an error for each `true` or `false` where a number is needed.

    pydantic would silently read `true` as 1.
    """
    if isinstance(parsed, BaseModel):
        fields = type(parsed).model_fields.items()
        parsed = {field.alias or name: getattr(parsed, name) for name, field in fields}
    if isinstance(given, bool) and not isinstance(parsed, bool):
        yield f"key {key!r}: must be a number (found {str(given).lower()})"
    elif isinstance(given, Mapping) and isinstance(parsed, Mapping):
        for name in filter(parsed.__contains__, given):
            inner = f"{key}.{name}".lstrip(".")
            yield from _boolean_errors(given[name], parsed[name], inner)
    elif isinstance(given, list | tuple) and isinstance(parsed, list | tuple):
        for position, pair in enumerate(zip(given, parsed, strict=False), 1):
            yield from _boolean_errors(*pair, f"{key}[{position}]")


def _describe(model: type[BaseModel], problem: dict[str, Any], at: str) -> str:
    """Return the message for one pydantic validation error, naming its key."""
    location = problem["loc"]
    parts = (f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in location)
    key = (at + "".join(parts)).lstrip(".")
    if problem["type"] == "extra_forbidden":
        return f"unknown key {key!r}. {suggest(location[-1], _keys_at(model, location[:-1]))}"
    if problem["type"] == "missing":
        return f"the key {key!r} is missing"
    message = _SHAPES.get(problem["type"], problem["msg"].removeprefix("Value error, "))
    if problem.get("ctx", {}).get("class") == "Sequence":
        message = _LIST
    if problem["type"] == "dataclass_type":
        message = f"must be a {problem['ctx']['class_name']}"
    if problem["type"] == "literal_error":
        choices = problem["ctx"]["expected"].replace(" or ", ", ").replace("'", "").split(", ")
        message = f"{problem['input']!r} is not valid. {suggest(str(problem['input']), choices)}"
    elif isinstance(found := problem["input"], str | int | float | Path | None):
        found = public_address(found) if isinstance(found, str) else found
        message += f" (found {str(found).lower() if isinstance(found, bool) else repr(found)})"
    elif not isinstance(found, dict | list):
        message += f" (found a {type(found).__name__})"
    return f"key {key!r}: {message}" if key else message


def _keys_at(model: type[BaseModel], location: Sequence[str | int]) -> list[str]:
    """Return the valid keys of the table at `location`, skipping indices and user-chosen names."""
    tables = [model]
    for part in location:
        fields = [field for t in tables for key, field in _fields(t).items() if key == part]
        tables = [inner for field in fields for inner in _tables_in(field.annotation)] or tables
    return [key for table in tables for key in _fields(table)]


def _fields(model: type[BaseModel]) -> dict[str, Any]:
    return {field.alias or name: field for name, field in model.model_fields.items()}


def _tables_in(annotation: Any) -> Iterator[type[BaseModel]]:
    for argument in get_args(annotation):
        yield from _tables_in(argument)
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
