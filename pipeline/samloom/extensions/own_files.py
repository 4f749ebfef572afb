"""Import a user's Python file, together with the neighbouring modules that it imports.

The modules run from exactly the bytes that were hashed, inside a package named after that hash. An
edit therefore always takes effect, even in a notebook that loaded the old text, and two projects
may each have a ``helpers.py``.
"""

import ast
import builtins
import sys
from collections.abc import Iterator, Mapping, Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType
from typing import Any

from samloom.core.files import json_hash
from samloom.errors import InputError, did_you_mean
from samloom.extensions.own_code import LOADED, OwnCode


def import_file(file: Path) -> tuple[ModuleType, OwnCode]:
    """Import `file`, running it only if this process has not run its current contents."""
    contents, code = _read(file)
    package = f"samloom_own_{json_hash([str(file.parent), code.sha256])[:16]}"
    if package not in LOADED:
        LOADED.add(package)
        sys.meta_path.insert(0, _Importer(package, file.parent, contents))
    return import_module(f"{package}.{_dotted(file.name)}"), code


def identify_file(file: Path) -> OwnCode:
    """Return the checksums of `file` and of its local imports, without running it."""
    return _read(file)[1]


def _read(file: Path) -> tuple[dict[str, bytes], OwnCode]:
    if not file.is_file():
        beside = (path.name for path in file.parent.glob("*.py"))
        raise InputError("there is no such file", file=file, fix=did_you_mean(file.name, beside))
    folder, contents, waiting = file.parent, {}, [file]
    for path in waiting:
        if (name := path.relative_to(folder).as_posix()) not in contents:
            contents[name] = path.read_bytes()
            waiting += [p for top in _imported(contents[name], path) for p in _files(folder, top)]
    schemas = {f"schemas/{path.name}": path.read_bytes() for path in folder.glob("schemas/*.yaml")}
    return contents, OwnCode.of(contents | schemas, (folder / "schemas",), file)


def _imported(source: bytes, path: Path) -> Iterator[str]:
    """Yield the top-level name of each module that the source imports, at any depth."""
    try:
        tree = ast.parse(source, str(path))
    except (SyntaxError, ValueError) as error:
        cause, line = getattr(error, "msg", error), getattr(error, "lineno", None)
        place = f"line {line}" if line else ""
        raise InputError(f"is not valid Python: {cause}", file=path, place=place) from None
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.module:
            yield node.module.partition(".")[0]
        elif isinstance(node, ast.Import | ast.ImportFrom):
            yield from (alias.name.partition(".")[0] for alias in node.names)


def _files(folder: Path, name: str) -> list[Path]:
    """Return the files of the module or package `name` in `folder`, if there are any."""
    if name == "samloom":
        return []
    if (folder / name / "__init__.py").is_file():
        return sorted((folder / name).rglob("*.py"))
    return [path for path in [folder / f"{name}.py"] if path.is_file()]


def _dotted(name: str) -> str:
    """Return the dotted module name for a file's relative path."""
    return name.removesuffix(".py").removesuffix("/__init__").replace(".", "_").replace("/", ".")


class _Importer(MetaPathFinder, Loader):
    """An import hook that serves the files in `contents` as the modules of `package`."""

    def __init__(self, package: str, folder: Path, contents: Mapping[str, bytes]) -> None:
        self.package = package
        self.sources = {
            f"{package}.{_dotted(name)}": (folder / name, data) for name, data in contents.items()
        }

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        holds_others = any(other.startswith(f"{name}.") for other in self.sources)
        if name not in self.sources:
            return ModuleSpec(name, self, is_package=True) if holds_others else None
        file, _ = self.sources[name]
        spec = ModuleSpec(name, self, origin=str(file), is_package=file.name == "__init__.py")
        spec.has_location = True
        return spec

    def exec_module(self, module: ModuleType) -> None:
        if module.__name__ in self.sources:
            file, data = self.sources[module.__name__]
            vars(module)["__builtins__"] = vars(builtins) | {"__import__": self._import}
            exec(compile(data, file, "exec", dont_inherit=True), vars(module))

    def _import(
        self,
        name: str,
        globals: Any = None,
        locals: Any = None,
        fromlist: Sequence[str] = (),
        level: int = 0,
    ) -> ModuleType:
        """Resolve ``import helpers`` to the neighbouring file, as Python does for a script."""
        top = f"{self.package}.{name.partition('.')[0]}"
        if level or top not in self.sources:
            return __import__(name, globals, locals, fromlist, level)
        module = __import__(f"{self.package}.{name}", globals, locals, fromlist)
        return module if fromlist else sys.modules[top]
