"""The hash and versions of the code that computes a bundle's tables."""

import hashlib
import platform
from functools import cache
from importlib import metadata
from pathlib import Path

from samloom import shipped
from samloom.core.files import json_hash

_PRESENTATION = ("cli", "flows", "operations", "report", "export")
_LIBRARIES = ("numpy", "scipy", "pandas", "pyarrow", "python-calamine")


@cache
def code_hash() -> str:
    """Return a hash of samloom's numerical code, its schemas and its libraries' versions."""
    package, schemas = Path(shipped.__file__).parent, shipped.folder("schemas")
    files = {path.relative_to(package).as_posix(): path for path in package.rglob("*.py")}
    files |= {path.name: path for path in schemas.glob("*.yaml")}
    hashes = {
        name: hashlib.sha256(files[name].read_bytes().replace(b"\r\n", b"\n")).hexdigest()
        for name in sorted(files)
        if name.split("/")[0] not in _PRESENTATION
    }
    return json_hash([hashes, [metadata.version(name) for name in _LIBRARIES]])


@cache
def versions() -> dict[str, str]:
    found = {name: metadata.version(name) for name in ("samloom", *_LIBRARIES, "pandera")}
    return {**found, "python": platform.python_version()}
