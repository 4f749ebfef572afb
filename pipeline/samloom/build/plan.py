"""The build plan: a recipe's input files and hashes, each stage's cache key, and the build id.

The cache key of stage k hashes the key of stage k − 1, the stage's recipe keys, and the bytes of
its files and of any user code. The chain starts from the hash of samloom's code. The build id
hashes the last key, the recipe's description, the model, the checks and the outputs.
"""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from samloom.analysis.keys import FootprintKeys, MultiplierKeys
from samloom.build.code import code_hash
from samloom.build.failures import MissingFilesError
from samloom.bundle.store import ID_LENGTH
from samloom.core.files import file_hash, json_hash
from samloom.core.toml import WINDOWS_PATHS
from samloom.errors import InputError, did_you_mean
from samloom.extensions import OwnCode
from samloom.recipe import Recipe
from samloom.recipe.calls import Call, default_files, files_read
from samloom.recipe.checks import Check
from samloom.recipe.keys import Hold, is_url
from samloom.recipe.paths import (
    local_name,
    locate,
    map_files,
    map_text,
    places,
    public_name,
    strings,
)
from samloom.recipe.years import with_years_possible

if TYPE_CHECKING:
    from samloom.studies import ModelFile

_CLUTTER = ("__pycache__", "Thumbs.db", "desktop.ini")


class Input(NamedTuple):
    """A file or folder that a source or step reads. Only `location` depends on the machine.

    If `only` lists any files, they are hashed in place of the whole folder.
    """

    key: str
    name: str
    location: Path
    only: tuple[Path, ...] = ()

    def entries(self) -> list[dict[str, Any]]:
        try:
            return [
                {"key": self.key, "path": name, "sha256": file_hash(p), "bytes": p.stat().st_size}
                for name, p in self._files()
            ]
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}", file=error.filename) from error

    def _files(self) -> Iterator[tuple[str, Path]]:
        if self.only:
            yield from ((f"{self.name}/{path.name}", path) for path in self.only)
            return
        if not self.location.is_dir():
            yield self.name, self.location
        found = {p.relative_to(self.location).as_posix(): p for p in self.location.rglob("*")}
        for name, path in sorted(found.items()):
            hidden = any(p.startswith((".", "~$")) or p in _CLUTTER for p in name.split("/"))
            if path.is_file() and not hidden:
                yield f"{self.name}/{name}", path


@dataclass(frozen=True)
class Planned:
    """A call of a source or step, with its paths resolved, its files' hashes and its cache key."""

    call: Call
    inputs: list[Input]
    files: list[dict[str, Any]]
    key: str

    def check_unchanged(self) -> None:
        if [entry for found in self.inputs for entry in found.entries()] != self.files:
            raise InputError("an input changed during the build", fix="Build again.")


@dataclass(frozen=True)
class Plan:
    """The plan of one build. `recipe` is in the form that the manifest stores."""

    calls: list[Planned]
    recipe: dict[str, Any]
    model: "ModelFile | None"
    description: str = ""
    hold: Hold | None = None
    checks: tuple[Check, ...] = ()
    outputs: dict[str, MultiplierKeys | FootprintKeys] = field(default_factory=dict)
    # `model_files` holds the hash of the model's file of parameters.
    model_files: tuple[dict[str, Any], ...] = ()
    source_year: int | None = None

    @cached_property
    def id(self) -> str:
        model = self.model and self.model.described()
        checks = [check.model_dump() for check in self.checks]
        outputs = {name: keys.model_dump() for name, keys in self.outputs.items()}
        parts = [self.calls[-1].key, self.description, model, checks, outputs, *self.model_files]
        return json_hash(parts)[:ID_LENGTH]

    @property
    def own_code(self) -> list[tuple[int, str, OwnCode]]:
        """The user-defined source, steps and model, each with its step number and recipe key."""
        calls = (planned.call for planned in self.calls)
        parts = [(call.number, "step" if call.number else "kind", call.code) for call in calls]
        parts.append((len(self.calls), "study", self.model.code if self.model else None))
        return [(step, key, code) for step, key, code in parts if code]

    @property
    def schemas(self) -> list[Path]:
        return [folder for _, _, code in self.own_code for folder in code.schemas]

    @property
    def inputs(self) -> list[dict[str, Any]]:
        """Every file that the build reads or runs, as the manifest lists it."""
        read = [{"step": p.call.number, **file} for p in self.calls for file in p.files]
        run = [{"step": n, "key": key, **f} for n, key, code in self.own_code for f in code.files]
        return read + [{"step": len(self.calls), **file} for file in self.model_files] + run


def make_plan(recipe: Recipe, year: int | None, raw: Path) -> Plan:
    named = set(recipe.named_files(year))
    public = partial(map_text, change=lambda text: public_name(text) if text in named else text)
    key, planned = json_hash([code_hash(), recipe.source_year(year)]), []
    for call, inputs in resolve_calls(recipe, year, raw):
        inputs = [found._replace(only=files_read(call)) for found in inputs]
        files = [entry for found in inputs for entry in found.entries()]
        key = json_hash(
            [key, call.name, public(call.written), files, call.code and call.code.files]
        )
        planned.append(Planned(call, inputs, files, key))
    tables = [
        {("step" if p.call.number else "kind"): p.call.name, **p.call.written} for p in planned
    ]
    described = public({"source": tables[0], "steps": tables[1:]})
    file = recipe.file
    model, hashes = with_parameters(recipe.model, places(recipe.path, raw), recipe.path)
    about = file.description, file.hold, file.checks, recipe.outputs
    return Plan(planned, described, model, *about, hashes, recipe.source_year(year))


def with_parameters(
    model: "ModelFile | None", folders: list[Path], origin: Path | None = None
) -> tuple["ModelFile | None", tuple[dict[str, Any], ...]]:
    """Return the model with its file of parameters loaded, and that file's hash."""
    if model is None or (written := model.parameter_file) is None:
        return model, ()
    if (found := locate(written, folders)) is None:
        raise MissingFilesError(_absent(written, folders), file=origin, key="model.parameters")
    table = Input("parameters", public_name(written), found)
    return model.with_parameters(found, table.name), tuple(table.entries())


def resolve_calls(recipe: Recipe, year: int | None, raw: Path) -> list[tuple[Call, list[Input]]]:
    """Return the recipe's source and steps, each with its input files located.

    All missing files are reported in one error.
    """
    folders, missing, resolved = places(recipe.path, raw), {}, []

    def find(call: Call, inputs: list[Input], key: str, written: str) -> Path:
        found = locate(written, folders)
        if found is None:
            missing[written] = f"{call.title}, key {key!r}: {_absent(written, folders)}"
        else:
            inputs.append(Input(key, public_name(written), found))
        return found or Path(written)

    for call in recipe.calls(year):
        inputs: list[Input] = []
        call = replace(call, arguments={**call.arguments, **default_files(call)})
        arguments = map_files(call, partial(find, call, inputs))
        if call.code:
            inputs += _files_given_as_text(arguments)
        resolved.append((replace(call, arguments=arguments), inputs))
    if missing:
        fix = _where_to_get(recipe, list(missing), raw)
        raise MissingFilesError("\n".join(missing.values()), file=recipe.path, fix=fix)
    return resolved


def _files_given_as_text(arguments: dict[str, Any]) -> Iterator[Input]:
    """Yield the existing files that a user's function names in string arguments, as its inputs."""
    for key, value in arguments.items():
        for text in strings(value):
            if os.path.isfile(text):  # noqa: PTH113 (Path.is_file raises on a very long text.)
                yield Input(key, public_name(text), Path(text).resolve())


def _absent(written: str, folders: list[Path]) -> str:
    """Return the message for a missing file, with a hint at the likely cause."""
    if is_url(written):
        return f"{public_name(written)} has not been fetched"
    if re.search(r"[\b\t\n\f\r]", written):
        return (
            f"there is no file {written!r}: TOML has read a backslash in the path as an escape "
            f"character. {WINDOWS_PATHS}"
        )
    path = Path(local_name(written))
    nearby = (found.name for folder in folders for found in (folder / path).parent.glob("*"))
    hint = did_you_mean(path.name, (name for name in nearby if name.endswith(path.suffix)))
    return f"there is no file '{written}'" + (f". {hint}" if hint else "")


def _where_to_get(recipe: Recipe, missing: list[str], raw: Path) -> str:
    lines = [f"Files are looked for in {raw} (--raw chooses another), then beside the recipe."]
    paths = [Path(local_name(written)) for written in missing]
    for download in with_years_possible(recipe).downloads():
        if any(p.is_relative_to(download.to) or Path(download.to).is_relative_to(p) for p in paths):
            address = public_name(download.url)
            lines.append(f"`samloom fetch` with this recipe gets {download.to} from {address}")
    if recipe.file.get_from:
        lines.append(f"Get them from: {recipe.file.get_from}")
    return "\n".join(lines)
