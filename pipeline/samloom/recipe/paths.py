"""Find the file paths among a recipe's keys, and locate those files on disk."""

import re
from collections.abc import Callable, Iterator, Mapping
from datetime import date, time
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import Any
from urllib.parse import unquote, urlsplit

from pydantic import BaseModel

from samloom import shipped
from samloom.core.addresses import public_address
from samloom.core.files import json_hash
from samloom.recipe.calls import Call
from samloom.recipe.keys import is_url


def map_files(call: Call, find: Callable[[str, str], Path]) -> dict[str, Any]:
    """Return the call's arguments, with each path replaced by `find(key, path as written)`."""
    as_written = {Path(text): text for text in strings(call.written)}

    def visit(value: Any, key: str) -> Any:
        if isinstance(value, Path):
            return find(key, as_written.get(value, str(value)))
        if isinstance(value, BaseModel):
            inner = {name: visit(item, f"{key}.{name}") for name, item in value}
            changed = {name: inner[name] for name, item in value if inner[name] is not item}
            return value.model_copy(update=changed)
        if isinstance(value, Mapping):
            return {name: visit(item, f"{key}.{name}") for name, item in value.items()}
        if type(value) in (list, tuple):
            return type(value)(visit(item, f"{key}[{n}]") for n, item in enumerate(value, 1))
        return value

    return {name: visit(value, name) for name, value in call.arguments.items()}


def files_named(call: Call) -> list[str]:
    """Return every path and address among the call's keys, as written."""
    found: list[str] = []

    def note(key: str, written: str) -> Path:
        found.append(written)
        return Path(written)

    map_files(call, note)
    return found


def map_text(value: Any, change: Callable[[str], str]) -> Any:
    """Convert TOML values to plain JSON values, applying `change` to each string."""
    if isinstance(value, Mapping):
        return {key: map_text(item, change) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [map_text(item, change) for item in value]
    if isinstance(value, date | time):
        return value.isoformat()
    return change(value) if isinstance(value, str) else value


def local_name(written: str) -> str:
    """Return a path with forward slashes, or for a URL the path at which `fetch` saves it."""
    if not is_url(written):
        return written.replace("\\", "/")
    name = re.sub(r"[^\w.-]+", "-", PurePosixPath(unquote(urlsplit(written).path)).name)
    return f"downloads/{json_hash(written)[:8]}-{name[-80:].rstrip('.')}"


def public_name(written: str) -> str:
    """Return the file name to record in a bundle, with no absolute path, password or token."""
    if is_url(written):
        return public_address(written)
    path = PureWindowsPath(written)
    return path.name if path.anchor or written.startswith("~") else path.as_posix()


def places(recipe: Path, raw: Path) -> list[Path]:
    """Return the folders in which a relative path is searched for, in order."""
    folders = (raw, recipe.parent, shipped.folder("raw"), shipped.folder("recipes"))
    return list(dict.fromkeys(folder.resolve() for folder in folders))


def locate(written: str, folders: list[Path]) -> Path | None:
    """Return the file that a recipe names as `written`, from the first of `folders` that has it."""
    path = Path(local_name(written))
    path = path.expanduser() if written.startswith(("~/", "~\\")) else path
    return next((folder / path for folder in folders if (folder / path).exists()), None)


def strings(value: Any) -> Iterator[str]:
    """Yield every string in a nested TOML value."""
    if isinstance(value, str):
        yield value
    elif isinstance(value, Mapping | list):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from strings(item)
