"""Read GAMS GDX files with polars-gdx, in a subprocess so that a crash is contained."""

import io
import os
import subprocess
import sys
from collections.abc import Mapping
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from samloom.errors import InputError
from samloom.tables.formats.har import Entry, Symbol

LOST = "\ufffd"
"""The replacement character that polars-gdx returns for bytes that are not UTF-8."""

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "POLARS_MAX_THREADS"), "1")


def is_gdx(data: bytes) -> bool:
    return b"\x07GAMSGDX" in data[:64]


def entries(path: Path) -> list[Entry]:
    try:
        with path.open("rb") as file:
            start = file.read(64)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", file=path) from error
    if not is_gdx(start):
        raise InputError("is not a GDX file", file=path)
    if find_spec("polars_gdx") is None:
        fix = 'Install it with: pip install "samloom[gdx]"'
        raise InputError("reading GDX needs the package polars-gdx", file=path, fix=fix)
    archive = np.load(io.BytesIO(_copied(path)), allow_pickle=False)
    names = [key.removeprefix("keys:") for key in archive if key.startswith("keys:")]
    labels = _restored(archive["labels"].tolist(), path)
    return [Entry(name, path, partial(_symbol, archive, labels, name)) for name in names]


def _restored(labels: list[str], path: Path) -> list[str]:
    """Re-read the labels that are not UTF-8 as Latin-1, from the file's table of labels.

    That table is not readable in a compressed file, whose labels are returned unchanged.
    """
    if not any(LOST in label for label in labels):
        return labels
    stream = io.BytesIO(path.read_bytes().partition(b"\x05_UEL_")[2][4:])
    raw = [stream.read(int.from_bytes(stream.read(1))) for _ in labels]
    if [label.decode("utf-8", "replace") for label in raw] != labels:
        return labels
    return [r.decode("latin-1") if LOST in x else x for r, x in zip(raw, labels, strict=True)]


def _copied(path: Path) -> bytes:
    """Run the worker process, and return the file's symbols as the bytes of a NumPy archive."""
    command = [sys.executable, "-P", str(Path(__file__).with_name("gdx_worker.py")), str(path)]
    try:
        return subprocess.run(
            command,
            capture_output=True,
            check=True,
            env=os.environ | _ONE_THREAD,
            timeout=120 + path.stat().st_size / 10**6,
        ).stdout
    except subprocess.SubprocessError as error:
        said = (getattr(error, "stderr", None) or b"").decode("utf-8", "replace").strip()
        detail = said.splitlines()[-1][:200] if "Traceback" in said else "the GDX library failed"
        raise InputError(
            f"cannot be read as GDX, and may be cut off or corrupt ({detail})",
            file=path,
            fix="Copy or export the file again.",
        ) from error


def _symbol(archive: Mapping[str, Any], labels: list[str], name: str) -> Symbol:
    used = [np.unique(keys, return_inverse=True) for keys in archive[f"keys:{name}"]]
    axes = tuple(tuple(labels[at] for at in positions.tolist()) for positions, _ in used)
    if f"values:{name}" not in archive:
        return Symbol(axes)
    return Symbol(axes, tuple(index for _, index in used), archive[f"values:{name}"])
