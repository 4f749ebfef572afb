"""The input of one build: a recipe, or a SAM that was made in Python."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from samloom.accounts import Sam
from samloom.build.code import code_hash
from samloom.build.plan import Plan, Planned, make_plan, with_parameters
from samloom.core.files import json_hash
from samloom.recipe import load_recipe
from samloom.recipe.calls import Call

if TYPE_CHECKING:
    from samloom.studies import ModelFile


def bundle_name(recipe: Path, year: int | None) -> str:
    return recipe.stem if year is None else f"{recipe.stem}-{year}"


@dataclass(frozen=True)
class Job:
    """The build of a recipe, or of one of its years. It is small enough to send to a worker.

    With `release` off, LATEST is left for the caller to move once the scenarios are solved.
    """

    recipe: Path
    year: int | None
    raw: Path
    out: Path
    force: bool = False
    accept: bool = False
    release: bool = True

    @property
    def name(self) -> str:
        return bundle_name(self.recipe, self.year)

    @property
    def folder(self) -> Path:
        return self.out / self.name

    def plan(self) -> Plan:
        return make_plan(load_recipe(self.recipe), self.year, self.raw)


@dataclass(frozen=True)
class SamJob:
    """The build of a SAM in memory, which acts as the source of a recipe with no steps.

    `source` is the manifest's description of the SAM's source.
    """

    sam: Sam
    model: "ModelFile | None"
    folder: Path
    source: Mapping[str, Any]
    recipe = year = None
    force = accept = False
    release = True

    @property
    def name(self) -> str:
        return self.folder.name

    def plan(self) -> Plan:
        written = {"sha256": _content_hash(self.sam)}
        call = Call(0, self.source["kind"], lambda: replace(self.sam, origins=None), written, {})
        source = Planned(call, [], [], json_hash([code_hash(), written]))
        model, hashes = with_parameters(self.model, [Path.cwd()])
        described = {"source": {**self.source, **written}, "steps": []}
        return Plan([source], described, model, model_files=hashes)


def _content_hash(sam: Sam) -> str:
    facts = [sam.units, sam.year, sam.notes, list(sam.tables), dict(sam.conventions)]
    digest = hashlib.sha256(repr(facts).encode())
    for table in (sam.accounts, sam.cells, *sam.tables.values()):
        digest.update(repr(list(table.columns)).encode())
        digest.update(pd.util.hash_pandas_object(table, index=False).to_numpy().tobytes())
    return digest.hexdigest()
