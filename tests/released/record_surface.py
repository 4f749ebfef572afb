"""List what users' programs can rely on, one fact a line: names, arguments, flags and keys.

A line is ``where name``, followed by `` = default`` or ``: choice`` where there is one, or by
`` (required)``. Run this file to print the present surface.

The Python names are those of the reference, and those in each package's ``__all__``. A class counts
with its public members, and a module with its public functions.
"""

import inspect
import json
import pkgutil
from importlib import import_module
from operator import attrgetter
from typing import get_type_hints

import typer
from pydantic import BaseModel, ConfigDict, create_model

import samloom
from generator.python_pages import RETURNED
from samloom import cli, sources, studies, transforms
from samloom.recipe.keys import RecipeFile

REQUIRED = " (required)"
STUDIES = "standard mathiesen-hakonsen sue-wing lanzi bovenberg intertemporal gtap"
ALSO_PUBLIC = {
    "samloom.accounts": "Sam",
    "samloom.flows": "rebuild.fn",
    "samloom.transforms.symmetric": "total_requirements",
}
"""What the manual names outside any ``__all__``."""


def surface():
    return sorted({*_python(), *_commands(), *_recipes(), *_models()})


def _python():
    inside = pkgutil.walk_packages(samloom.__path__, "samloom.")
    for package in ["samloom", *(found.name for found in inside if found.ispkg)]:
        for name in getattr(import_module(package), "__all__", ()):
            yield from _name(f"python {package}.{name}", getattr(import_module(package), name))
    for module, name in ALSO_PUBLIC.items():
        yield from _name(f"python {module}.{name}", attrgetter(name)(import_module(module)))
    for function, classes in RETURNED.items():
        for path in classes.split():
            module, _, name = f"samloom.{path}".rpartition(".")
            returned = getattr(import_module(module), name)
            yield from _members(f"python {function}().{name}", returned)


def _name(where, found):
    yield where
    if inspect.ismodule(found):
        for name, function in inspect.getmembers(found, inspect.isfunction):
            if function.__module__ == found.__name__ and not name.startswith("_"):
                yield from _name(f"{where}.{name}", function)
    elif inspect.isclass(found):
        yield from _members(where, found)
        if not issubclass(found, Exception):
            yield from _arguments(where, found)
    elif inspect.isroutine(found):
        yield from _arguments(where, found)


def _members(where, kind):
    for own in (base for base in kind.__mro__ if base.__module__.startswith("samloom")):
        for name in {*vars(own), *inspect.get_annotations(own)} - {"model_config"}:
            if not name.startswith("_"):
                yield f"{where}.{name}"
                member = getattr(kind, name, None)
                if inspect.isfunction(member) or inspect.ismethod(member):
                    yield from _arguments(f"{where}.{name}", member)


def _arguments(where, function):
    """An argument that may be given by position has its position in its name."""
    for position, given in enumerate(inspect.signature(function).parameters.values()):
        if given.kind is not given.VAR_KEYWORD and given.name != "self" and given.name[0] != "_":
            name = given.name + f"@{position}" * (given.kind is not given.KEYWORD_ONLY)
            yield _fact(where, name, given.default, given.default is given.empty)


def _commands():
    for name, command in typer.main.get_command(cli._application([])).commands.items():
        for position, given in enumerate(command.params):
            is_option = given.param_type_name == "option"
            for flag in given.opts if is_option else [f"argument@{position}"]:
                yield _fact(f"command {name}", flag, given.default, given.required)


def _recipes():
    yield from _keys("recipe", RecipeFile)
    for word, package in (("source", sources), ("step", transforms)):
        for found in pkgutil.iter_modules(package.__path__):
            module = import_module(f"{package.__name__}.{found.name}")
            if function := getattr(module, "read" if word == "source" else found.name, None):
                yield f"{word} {found.name}"
                yield from _keys(f"{word} {found.name}", _as_table(function))


def _as_table(function):
    hints = get_type_hints(inspect.unwrap(function), include_extras=True)
    fields = {
        name: (hints[name], ... if given.default is given.empty else given.default)
        for name, given in inspect.signature(function).parameters.items()
        if given.kind is given.KEYWORD_ONLY
    }
    return create_model("Keys", __config__=ConfigDict(arbitrary_types_allowed=True), **fields)


def _models():
    for name in STUDIES.split():
        study = studies.find_study(name)
        yield from _keys(f"model {name}", study.settings)
        yield from _keys(f"scenario {name}", study.scenario)


def _keys(where, table: type[BaseModel]):
    whole = table.model_json_schema()

    def walk(schema, path):
        if "$ref" in schema:
            schema = whole["$defs"][schema["$ref"].rpartition("/")[2]]
        yield from (f"{where} {path}: {choice}" for choice in schema.get("enum", ()))
        for key, inner in schema.get("properties", {}).items():
            name = f"{path}.{key}".lstrip(".")
            yield _fact(where, name, inner.get("default"), key in schema.get("required", ()))
            yield from walk(inner, name)
        inside = [schema.get(part) for part in ("items", "additionalProperties")]
        for inner in (*schema.get("anyOf", ()), *inside):
            if isinstance(inner, dict):
                yield from walk(inner, path)

    yield from walk(whole, "")


def _fact(where, name, default, required):
    if required:
        return f"{where} {name}{REQUIRED}"
    if isinstance(default, dict):  # A table's own keys are listed, each with its default.
        default = None
    return f"{where} {name} = {json.dumps(default, default=str)}"


if __name__ == "__main__":
    print(*surface(), sep="\n")
