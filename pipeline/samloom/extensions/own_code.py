"""Checksums that identify a user's code, and error reports that point into that code."""

import hashlib
import traceback
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from samloom.core.files import json_hash
from samloom.errors import InputError

LOADED: set[str] = set()
"""The top-level names under which users' code has been imported."""


@dataclass(frozen=True)
class OwnCode:
    """The identity of a user's extension code: the checksums of its files.

    `files` has the path, hash and size of each file, in the form of a manifest's inputs. `schemas`
    lists the folders that may hold schemas for the extension's tables. `file` is the file that the
    user named, or None for an installed package.
    """

    files: tuple[dict[str, Any], ...]
    schemas: tuple[Path, ...]
    file: Path | None = None

    @classmethod
    def of(
        cls, contents: Mapping[str, bytes], schemas: tuple[Path, ...], file: Path | None = None
    ) -> Self:
        """Hash the files, with line endings normalised, since git changes them on Windows."""
        plain = {name: contents[name].replace(b"\r\n", b"\n") for name in sorted(contents)}
        files = (
            {"path": name, "sha256": hashlib.sha256(data).hexdigest(), "bytes": len(data)}
            for name, data in plain.items()
        )
        return cls(tuple(files), schemas, file)

    @property
    def sha256(self) -> str:
        return json_hash(self.files)


def fault_in_own_code(error: BaseException) -> InputError | None:
    """Return `error` as an `InputError` at its innermost frame in user code, or None if none."""
    frames = list(traceback.walk_tb(error.__traceback__))
    own = [at for at, (f, _) in enumerate(frames) if _top(f.f_globals) in LOADED]
    if not own:
        return None
    frame, line = frames[own[-1]]
    shown = traceback.StackSummary.extract(iter(frames[at] for at in own)).format()
    return InputError(
        f"{type(error).__name__}: {error}",
        file=frame.f_code.co_filename,
        place=f"line {line}",
        fix="".join(shown).rstrip(),
    )


def _top(namespace: Mapping[str, Any]) -> str:
    return str(namespace.get("__name__", "")).partition(".")[0]
