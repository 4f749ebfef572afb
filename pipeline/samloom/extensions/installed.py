"""Load the sources, steps and models that installed packages provide through entry points."""

import sys
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from samloom.errors import InputError, listing
from samloom.extensions.own_code import LOADED, OwnCode


def offered(group: str) -> list[str]:
    return sorted(metadata.entry_points(group=group).names)


def load_entry(group: str, name: str) -> tuple[Any, OwnCode]:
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
