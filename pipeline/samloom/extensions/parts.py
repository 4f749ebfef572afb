"""Look up and load a source, a step or a model by name."""

from importlib import import_module
from pathlib import Path, PureWindowsPath
from typing import Any, Literal, NamedTuple

from samloom.core.modules import module_names
from samloom.errors import InputError, SamloomError, suggest
from samloom.extensions import installed
from samloom.extensions.own_code import OwnCode, fault_in_own_code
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
    return [*module_names(import_module(_BUILT_IN[sort])), *installed.offered(_ENTRY_POINTS[sort])]


def load_part(sort: Sort, name: str, folder: Path | None = None, *, key: str = "") -> Part:
    """Load a source, step or model. A user's file is relative to `folder`, and needs one."""
    if is_built_in(sort, name):
        module = name.replace("-", "_")
        inside = {"source": "read", "step": module, "study": "STUDY"}[sort]
        found = getattr(import_module(f"{_BUILT_IN[sort]}.{module}"), inside)
        return Part(name.replace("_", "-"), found)
    try:
        if folder is not None and (reference := split_reference(name)):
            return _from_file(folder, *reference)
        if name in choices(sort):
            return Part(name, *installed.load_entry(_ENTRY_POINTS[sort], name))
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
