"""Checksummed folders: parquet tables, and a JSON manifest with their hashes and its own."""

import hashlib
import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, Self, TypeAlias

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from samloom.core.files import file_hash, json_hash, publish, remove, scratch, writing
from samloom.core.ownership import is_plain_name, require_own_folder
from samloom.errors import InputError, suggest
from samloom.validation.schemas import is_shipped_table

FORMAT_VERSION = 1

Table: TypeAlias = pd.DataFrame | Iterable[pd.DataFrame]
"""A table, as one DataFrame or as an iterable of chunks of rows."""


class NewerFormatError(InputError):
    """The error for a folder in a newer samloom's format. It is not damaged, and must be kept."""


@dataclass(frozen=True, eq=False)
class Folder:
    """A folder of parquet tables whose manifest holds their hashes."""

    path: Path
    manifest: dict[str, Any]

    MANIFEST: ClassVar[str]
    REMEDY: ClassVar[str] = ""
    # `_DEPTH` says how many levels below the recipe's folder this type of folder is stored.
    _DEPTH: ClassVar[int] = 1

    @classmethod
    def read(cls, path: Path) -> Self:
        """Open the folder, checking the manifest and every table against their hashes."""
        folder = cls(path, cls.read_manifest(path))
        for name, entry in folder.manifest["tables"].items():
            file = path / f"{name}.parquet"
            if not file.is_file():
                raise InputError("is missing", file=file, fix=cls.REMEDY)
            if file_hash(file) != entry["sha256"]:
                raise cls._damaged(file)
        return folder

    @classmethod
    def intact(cls, path: Path) -> Self | None:
        """Open the folder at `path`, or return None if it is absent or damaged."""
        try:
            return cls.read(path)
        except NewerFormatError:
            raise
        except (InputError, OSError):
            return None

    @classmethod
    def read_manifest(cls, path: Path) -> dict[str, Any]:
        file = path / cls.MANIFEST
        try:
            return parse_manifest(cls, file.read_bytes(), file)
        except OSError as error:
            cause = f"cannot be read: {error.strerror}"
            raise InputError(cause, file=file, fix=cls.REMEDY) from error

    @classmethod
    def _check_names(cls, manifest: Mapping[str, Any], file: Path) -> None:
        """Reject names that are unsafe as paths, since anyone can write a valid checksum."""
        require_plain_names(manifest["tables"], file)

    @classmethod
    def draft(cls, path: Path, tables: Mapping[str, Table], manifest: Mapping[str, Any]) -> Self:
        """Write a new folder at a temporary path, from which it can be installed atomically."""
        path.mkdir()
        entries = {name: _write(path / f"{name}.parquet", table) for name, table in tables.items()}
        whole = {"format_version": FORMAT_VERSION, **manifest, "tables": entries}
        whole = json.loads(json.dumps(whole))
        text = json.dumps({**whole, "checksum": json_hash(whole)}, indent=1)
        (path / cls.MANIFEST).write_text(text + "\n", encoding="utf-8", newline="\n")
        return cls(path, whole)

    @classmethod
    def write(cls, path: Path, tables: Mapping[str, Table], manifest: Mapping[str, Any]) -> Self:
        """Write the folder atomically. The caller must hold the lock on its parent."""
        with writing(path), scratch(path.parent) as draft:
            written = cls.draft(draft, tables, manifest)
            install(cls, draft, path)
        return cls(path, written.manifest)

    @property
    def tables(self) -> list[str]:
        """The names of the stored tables."""
        return list(self.manifest["tables"])

    @property
    def table_files(self) -> list[Path]:
        return [self.path / f"{name}.parquet" for name in self.tables]

    def table(self, name: str) -> pd.DataFrame:
        """Read one table as a DataFrame, and check it against its hash.

        Parameters
        ----------
        name
            One of `tables`.

        Examples
        --------
        >>> import samloom
        >>> ledger = samloom.build_bundle("us-1995").table("ledger")
        >>> ledger["name"].unique().tolist()[:2]
        ['sam', 'balance']
        """
        if name not in self.tables:
            fix = suggest(name, self.tables)
            raise InputError(f"holds no table {name!r}", file=self.path, fix=fix)
        file = self.path / f"{name}.parquet"
        data = file.read_bytes()
        if hashlib.sha256(data).hexdigest() != self.manifest["tables"][name]["sha256"]:
            raise self._damaged(file)
        return pq.ParquetFile(pa.BufferReader(data)).read(use_threads=False).to_pandas()

    def __repr__(self) -> str:
        return f"<{type(self).__name__} at {self.path}>"

    @classmethod
    def _damaged(cls, file: Path) -> InputError:
        return InputError("is damaged or edited: its hash differs", file=file, fix=cls.REMEDY)


def parse_manifest(kind: type[Folder], content: bytes, file: Path) -> dict[str, Any]:
    """Parse a manifest and verify its checksum. Errors name `file`."""
    try:
        manifest = json.loads(content)
        if (version := manifest["format_version"]) > FORMAT_VERSION:
            cause = f"has format_version {version}, and this samloom reads up to {FORMAT_VERSION}"
            raise NewerFormatError(cause, file=file, fix="Upgrade samloom.")
        if manifest.pop("checksum", None) != json_hash(manifest):
            raise kind._damaged(file)
        kind._check_names(manifest, file)
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise InputError("is not a samloom manifest", file=file, fix=kind.REMEDY) from error
    return dict(manifest)


def require_plain_names(names: Iterable[str], file: Path) -> None:
    for name in (name for name in names if not is_plain_name(name)):
        raise InputError(f"holds the name {name!r}, which leads outside its folder", file=file)


def own_files(kind: type[Folder], manifest: bytes | None) -> Callable[[str], bool]:
    """Return a predicate for the names of samloom's files in a folder with this manifest.

    Those files are the manifest, the tables that it lists, and the tables that samloom has a schema
    for. If the manifest is damaged, any parquet file counts.
    """
    try:
        listed = [] if manifest is None else parse_manifest(kind, manifest, Path())["tables"]
    except InputError:
        listed = None

    def is_own(name: str) -> bool:
        table = name.removesuffix(".parquet")
        known = listed is None or table in listed or is_shipped_table(table)
        return name == kind.MANIFEST or (table != name and known)

    return is_own


def require_removable(kind: type[Folder], path: Path) -> Callable[[str], bool]:
    """Raise if a folder holds files that samloom did not write, and so must not be deleted.

    Otherwise return a function that tests whether a file name is one of samloom's.
    """
    manifest = path / kind.MANIFEST
    is_own = own_files(kind, manifest.read_bytes() if manifest.is_file() else None)
    require_own_folder(path, path.parents[kind._DEPTH - 1], is_own)
    return is_own


def discard(kind: type[Folder], path: Path) -> None:
    """Delete a bundle, result or snapshot folder, whether intact or damaged."""
    remove(path, path.parent, require_removable(kind, path))


def install(kind: type[Folder], draft: Path, path: Path) -> None:
    """Move the finished folder `draft` to `path`, replacing any bundle or result that is there."""
    discard(kind, path)
    publish(draft, path)


def _write(file: Path, table: Table) -> dict[str, Any]:
    runs = map(_to_arrow, [table] if isinstance(table, pd.DataFrame) else table)
    first = next(runs)
    rows = len(first)
    # Dictionary encoding of numbers and min/max statistics of strings cost more than they save.
    texts = [field.name for field in first.schema if field.type == pa.string()]
    others = [name for name in first.schema.names if name not in texts]
    with (
        file.open("wb") as sink,
        pq.ParquetWriter(
            sink, first.schema, use_dictionary=texts, write_statistics=others
        ) as writer,
    ):
        writer.write_table(first)
        for run in runs:
            writer.write_table(run)
            rows += len(run)
    return {"sha256": file_hash(file), "rows": rows}


def _to_arrow(frame: pd.DataFrame) -> pa.Table:
    """Convert to an Arrow table with no pandas metadata, and with string types even when empty."""
    table = pa.Table.from_pandas(frame, preserve_index=False, nthreads=1)
    text = (pa.null(), pa.large_string())
    fields = [pa.field(f.name, pa.string() if f.type in text else f.type) for f in table.schema]
    return table.cast(pa.schema(fields))
