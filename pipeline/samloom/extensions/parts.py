"""Load a source, a step or a model by name: built in, from a file, or from an entry point."""

import sys
from functools import cache
from importlib import import_module, metadata
from pathlib import Path, PureWindowsPath
from typing import Any, Literal, NamedTuple

from samloom.core.modules import module_names
from samloom.errors import InputError, SamloomError, listing, suggest
from samloom.extensions.own_code import LOADED, OwnCode, fault_in_own_code
from samloom.extensions.own_files import import_file

Sort = Literal["source", "step", "study"]

_BUILT_IN = {"source": "samloom.sources", "step": "samloom.transforms", "study": "samloom.studies"}
_ENTRY_POINTS = {"source": "samloom.sources", "step": "samloom.steps", "study": "samloom.studies"}


class Part(NamedTuple):
    """A loaded source, step or model. `name` has no local path, and `code` is None if built in."""

    name: str
    value: Any
    code: OwnCode | None = None


def split_reference(name: str) -> tuple[str, str] | None:
    """Split ``file.py:name`` into the file and the name. Return None for any other form."""
    file, _, inside = name.rpartition(":")
    return (file.replace("\\", "/"), inside.strip()) if file.endswith(".py") else None


def is_built_in(sort: Sort, name: str) -> bool:
    return name.replace("_", "-") in module_names(import_module(_BUILT_IN[sort]))


def choices(sort: Sort) -> list[str]:
    return [*module_names(import_module(_BUILT_IN[sort])), *_offered(_ENTRY_POINTS[sort])]


def load_part(sort: Sort, name: str, folder: Path | None = None, *, key: str = "") -> Part:
    """Load a source, step or model by name. A user's ``file.py:name`` requires `folder`."""
    if is_built_in(sort, name):
        module = name.replace("-", "_")
        inside = {"source": "read", "step": module, "study": "STUDY"}[sort]
        found = getattr(import_module(f"{_BUILT_IN[sort]}.{module}"), inside)
        return Part(name.replace("_", "-"), found)
    try:
        if folder is not None and (reference := split_reference(name)):
            return _from_file(folder, *reference)
        if name in choices(sort):
            return Part(name, *_load_entry(_ENTRY_POINTS[sort], name))
    except SamloomError:
        raise
    except (Exception, SystemExit) as error:
        raise (fault_in_own_code(error) or error) from error
    fix = suggest(name, choices(sort))
    if name.endswith(".py") or ":" in name:
        fix = 'Name the file and the object in it, as in "mine.py:convert".'
    raise InputError(f"{name!r} is not valid. {fix}", key=key)


def _from_file(folder: Path, written: str, inside: str) -> Part:
    file = (folder / Path(written).expanduser()).resolve()
    module, code = import_file(file)
    if not hasattr(module, inside):
        own = (name for name in vars(module) if not name.startswith("_"))
        raise InputError(f"defines no {inside!r}", file=file, fix=suggest(inside, own))
    return Part(f"{PureWindowsPath(written).name}:{inside}", getattr(module, inside), code)


def _offered(group: str) -> list[str]:
    return sorted(metadata.entry_points(group=group).names)


def _load_entry(group: str, name: str) -> tuple[Any, OwnCode]:
    entries = {e.value: e for e in metadata.entry_points(group=group, name=name)}
    if len(entries) > 1:
        cause = f"several installed packages offer {name!r}: {listing(entries)}"
        raise InputError(cause, fix="Uninstall all but one.")
    (entry,) = entries.values()
    top = entry.module.partition(".")[0]
    LOADED.add(top)
    try:
        return entry.load(), _identity(top, entry.module)
    except (ImportError, AttributeError) as error:
        raise InputError(f"{name!r} cannot be loaded from {entry.value}: {error}") from error


@cache
def _identity(top: str, module: str) -> OwnCode:
    """Hash all files of a top-level package, as they were when this process first loaded it."""
    home = Path(sys.modules[module].__file__ or "")
    roots = [Path(folder) for folder in getattr(sys.modules[top], "__path__", ())]
    schemas = tuple(dict.fromkeys(folder / "schemas" for folder in (home.parent, *roots)))
    paths = [path for root in roots for path in root.rglob("*")]
    paths = paths or [home, *schemas[0].glob("*.yaml")]
    above = [root.parent for root in roots] or [home.parent]
    contents = {
        next(path.relative_to(a) for a in above if path.is_relative_to(a)).as_posix(): (
            path.read_bytes()
        )
        for path in paths
        if path.is_file() and "__pycache__" not in path.parts and not path.name.startswith(".")
    }
    return OwnCode.of(contents, schemas)
