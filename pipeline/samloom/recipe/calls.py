"""Resolve a recipe's source and steps to functions, and validate their keys as arguments."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from samloom.accounts import Sam
from samloom.core.keys import keys_of, parse_arguments
from samloom.errors import InputError, suggest
from samloom.extensions import OwnCode, Part, load_part
from samloom.extensions.parts import Sort, choices
from samloom.tables import TableFile, table_file

_TOP_KEYS = {"description", "get_from", "years", "benchmarks"}


@dataclass(frozen=True)
class Call:
    """A recipe's source (`number` 0) or one of its steps, ready to be called.

    `written` holds the keys as the recipe has them, and `arguments` as `function` takes them.
    `code` identifies the function if it is a user's extension.
    """

    number: int
    name: str
    function: Callable[..., Sam]
    written: Mapping[str, Any]
    arguments: Mapping[str, Any]
    code: OwnCode | None = None

    @property
    def title(self) -> str:
        return f"step {self.number} ({self.name})" if self.number else f"source ({self.name})"


def source_call(table: Mapping[str, Any], year: int | None, folder: Path) -> Call:
    """Resolve a recipe's [source] table. A user's code file is relative to `folder`."""
    part = _function("source", table, "source.kind", folder)
    if year is not None and "year" in table:
        fix = "Remove one key. To start every year from one table, list its year in `benchmarks`."
        raise InputError("the key 'source.year' clashes with 'years'", fix=fix)
    if year is not None and "year" in keys_of(part.value):
        table = {**table, "year": year}
    return _call(0, part, _without(table, "kind"), "source")


def step_call(
    table: Mapping[str, Any],
    number: int,
    folder: Path,
    year: int | None = None,
    moves: bool = False,
) -> Call:
    """Resolve one of a recipe's [[steps]] tables.

    The step is passed the `year` being built if it requires a year. With `moves`, which means that
    the recipe updates a benchmark year's table, a step with an optional year is passed it too.
    """
    at = f"steps[{number}]"
    part = _function("step", table, f"{at}.step", folder)
    first = next(iter(inspect.signature(part.value).parameters.values()), None)
    if first is None or first.kind in (first.KEYWORD_ONLY, first.VAR_KEYWORD):
        raise InputError(f"{part.name!r} must take the SAM as its first argument", key=f"{at}.step")
    key = keys_of(part.value, 1).get("year")
    if year is not None and key and (moves or key.default is key.empty):
        table = {"year": year, **table}
    return _call(number, part, _without(table, "step"), at)


def files_by_year(call: Call) -> dict[str, TableFile]:
    """Return, by key, a step's input tables that must have data for the year being built."""
    keys = getattr(inspect.getmodule(inspect.unwrap(call.function)), "BY_YEAR", ())
    given = {key: call.arguments.get(key) for key in keys}
    return {key: table_file(v) for key, v in given.items() if isinstance(v, Path | TableFile)}


def default_files(call: Call) -> dict[str, Any]:
    """Return the files that a source reads from an installed package if the recipe names none."""
    find = _source_hook(call, "default_files")
    return dict(find(call.arguments)) if find else {}


def files_read(call: Call) -> tuple[Path, ...]:
    """Return the files that a source reads in its folder, or () if it does not list them."""
    find = None if call.code else _source_hook(call, "files_read")
    return tuple(find(**call.arguments)) if find else ()


def _source_hook(call: Call, name: str) -> Any:
    """Return the attribute `name` of a source's module, or None for a step or if it is missing."""
    module = inspect.getmodule(inspect.unwrap(call.function))
    return None if call.number else getattr(module, name, None)


def _without(table: Mapping[str, Any], key: str) -> dict[str, Any]:
    return {other: table[other] for other in sorted(table) if other != key}


def _function(sort: Sort, table: Mapping[str, Any], key: str, folder: Path) -> Part:
    if (name := table.get(key.rpartition(".")[2])) is None:
        raise InputError(f"the key {key!r} is missing. {suggest('', choices(sort))}")
    part = load_part(sort, str(name), folder, key=key)
    if not callable(part.value):
        raise InputError(f"{part.name!r} is not a function", key=key)
    return part


def _call(number: int, part: Part, written: dict[str, Any], at: str) -> Call:
    skip = int(number > 0)  # A step's first argument is the SAM.
    if astray := sorted(written.keys() & _TOP_KEYS - keys_of(part.value, skip).keys()):
        raise InputError(
            f"unknown key '{at}.{astray[0]}'. It belongs at the top, above the first [table]."
        )
    arguments = parse_arguments(part.value, written, skip=skip, at=at)
    return Call(number, part.name, part.value, written, arguments, part.code)
