"""Bundles at `<out>/<recipe>/<build id>/`, and the LATEST file that names the current one."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import pandas as pd

from samloom.accounts import Convention, Note, Sam
from samloom.bundle.folder import FORMAT_VERSION, Folder, require_plain_names
from samloom.bundle.layout import ID_LENGTH, LATEST, id_in, is_id
from samloom.bundle.retrieval import retrieve
from samloom.core.addresses import is_address, public_address
from samloom.core.files import save
from samloom.errors import InputError, listing, suggest

__all__ = ["FORMAT_VERSION", "ID_LENGTH", "Bundle", "is_id", "latest_id", "set_latest"]

BY_SETS = ("parameters", "parameter_values")
"""The tables that hold the model's calibrated parameters, indexed by set."""

_NEVER_RELEASED = ".never-released"


@dataclass(frozen=True, eq=False, repr=False)
class Bundle(Folder):
    """A validated SAM, its provenance, and the model calibrated on it. Get one with `open`.

    docs/reference/bundles.md describes what is stored.

    Attributes
    ----------
    id
        The build id, which changes with any input, key or code.
    manifest
        The manifest, as a dict.
    path
        The build's folder. For a bundle from an address, it is a temporary copy.
    address
        The remote address that the bundle was opened from, if any.
    code
        The file of your own model, if you have named it. This path is never stored, so a bundle
        cannot choose what code is run.
    """

    code: Path | None = None
    address: str | None = None

    MANIFEST = "manifest.json"
    REMEDY = "Build the recipe again to replace a damaged bundle."

    @classmethod
    def open(cls, path: str | Path, *, storage_options: Mapping[str, Any] | None = None) -> Self:
        """Open a bundle, and verify each of its files against its hash.

        Parameters
        ----------
        path
            A build's folder, or a recipe's folder, which stands for its latest build. Either may be
            an fsspec address, such as ``"s3://bucket/sams/us-1995"``.
        storage_options
            The arguments of the address's file system, such as its keys.

        Examples
        --------
        >>> import samloom
        >>> built = samloom.build_bundle("us-1995")
        >>> samloom.Bundle.open("processed/us-1995").id == built.id
        True
        """
        if isinstance(path, str) and is_address(path):
            copy = retrieve(cls, path, storage_options)
            return cls(copy, cls.read_manifest(copy), address=public_address(path))
        path = Path(path)
        folder = (path.parent if _is_marker(path) else path).resolve()
        if (folder / LATEST).is_file():
            if (latest := latest_id(folder)) is None or not (folder / latest).is_dir():
                raise InputError("names no stored build", file=folder / LATEST, fix=cls.REMEDY)
            return cls.read(folder / latest)
        if not cls.is_at(folder):
            markers = [*path.glob(f"*/{LATEST}"), *path.glob(f"[!.]*/{cls.MANIFEST}")]
            inside = sorted(found.parent for found in markers)
            fix = f"Choose from {listing(inside)}." if inside else "`samloom build` makes one."
            cause = "is not a bundle" if path.exists() else "does not exist"
            raise InputError(cause, file=path, fix=fix)
        return cls.read(folder)

    @classmethod
    def is_at(cls, path: str | Path) -> bool:
        """Return whether `path` looks like a bundle, intact or not."""
        path = Path(path)
        return any(map(_is_marker, (path, path / LATEST, path / cls.MANIFEST)))

    @property
    def id(self) -> str:
        return str(self.manifest["id"])

    @property
    def checks(self) -> list[dict[str, Any]]:
        """The outcomes of the recipe's [[checks]]."""
        return list(self.manifest.get("checks", ()))

    @cached_property
    def sam(self) -> Sam:
        """The SAM as the recipe's last step left it, with all notes and satellite tables."""
        return self._sam("")

    @cached_property
    def model_sam(self) -> Sam:
        """The SAM that the model is calibrated on, after the model's own adjustments."""
        return self._sam("model_") if "model_sam" in self.tables else self.sam

    def parameter(self, name: str) -> pd.DataFrame:
        """Read one calibrated parameter, with a column for each of its indices and then `value`.

        Its ``description``, ``unit`` and ``origin`` are in the DataFrame's `attrs`.

        Parameters
        ----------
        name
            One of the names in the table ``parameters``: see docs/reference/parameters.md.

        Examples
        --------
        >>> import samloom
        >>> shares = samloom.build_bundle("demo-world").parameter("theta_agent_saving_investment")
        >>> list(shares), shares.attrs["origin"]
        (['region', 'value'], 'data')
        """
        if "parameters" not in self.tables:
            fix = "Build its recipe again, with a model whose parameters are indexed by set."
            raise InputError("holds no parameters indexed by set", file=self.path, fix=fix)
        listed, values, rows = self._parameters
        if name not in listed:
            fix = suggest(name, listed)
            raise InputError(f"holds no parameter {name!r}", file=self.path, fix=fix)
        about = dict(listed[name])
        table = values.iloc[rows[name]][[*about.pop("indices").split(), "value"]]
        table = table.reset_index(drop=True)
        table.attrs = about
        return table

    @cached_property
    def _parameters(self) -> tuple[dict[str, Any], pd.DataFrame, dict[str, Any]]:
        listed, values = map(self.table, BY_SETS)
        return (
            listed.set_index("name").to_dict("index"),
            values,
            values.groupby("parameter").indices,
        )

    def __repr__(self) -> str:
        manifest, model = self.manifest, self.manifest["model"]
        last = [step for step in manifest["steps"] if not step["by_model"]][-1]
        facts = [f"{last['accounts']} accounts", f"model {model['study']}" if model else "no model"]
        if model and model["scenarios"]:
            facts.append(f"scenarios {listing(model['scenarios'], most=4)}")
        place = self.address or self.path
        return f"<Bundle {manifest['name']} {self.id}: {', '.join(facts)}; at {place}>"

    @classmethod
    def _check_names(cls, manifest: Mapping[str, Any], file: Path) -> None:
        require_plain_names([*manifest["tables"], manifest["name"], manifest["id"]], file)
        if not is_id(manifest["id"]):
            cause = f"has the id {manifest['id']!r}, which is not {ID_LENGTH} hexadecimal digits"
            raise InputError(cause, file=file)

    def _sam(self, prefix: str) -> Sam:
        facts = {key: self.manifest[key] for key in ("units", "year")}
        name = f"{prefix}conventions"
        rows = self.table(name).itertuples(index=False) if name in self.tables else ()
        notes = (Note.read(note) for step in self.manifest["steps"] for note in step["notes"])
        return replace(
            Sam.from_cells(self.table(f"{prefix}sam"), self.table(f"{prefix}accounts"), **facts),
            notes=tuple(notes),
            conventions={key: Convention(*convention) for key, *convention in rows},
            tables={name: self.table(name) for name in self.manifest["satellites"]},
        )


def latest_id(folder: Path) -> str | None:
    """Return the id in a recipe folder's LATEST file, or None if it is absent or invalid."""
    try:
        return id_in((folder / LATEST).read_bytes())
    except (FileNotFoundError, NotADirectoryError):
        return None


def set_latest(bundle: Bundle) -> None:
    """Make `bundle` the current one. The caller holds the lock on the recipe's folder."""
    if latest_id(bundle.path.parent) != bundle.id:
        save(bundle.path.parent / LATEST, bundle.id + "\n")
    (bundle.path.parent / _NEVER_RELEASED).unlink(missing_ok=True)


def note_first_build(folder: Path) -> None:
    """Mark a recipe's folder as never released, if it holds no build yet.

    Call this before storing a build. The mark distinguishes a recipe that never had a LATEST file
    from one whose LATEST file was lost.
    """
    if not any(is_id(path.name) for path in folder.iterdir()):
        save(folder / _NEVER_RELEASED, b"")


def never_released(folder: Path) -> bool:
    """Return whether none of the builds in a recipe's folder has been released yet."""
    return (folder / _NEVER_RELEASED).exists() and not (folder / LATEST).exists()


def _is_marker(path: Path) -> bool:
    return path.name in (LATEST, Bundle.MANIFEST) and path.is_file()
