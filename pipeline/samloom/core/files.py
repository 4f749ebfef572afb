"""Hashes, locks and writes that happen whole or not at all."""

import errno
import hashlib
import json
import logging
import os
import re
import shutil
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import BaseFileLock, FileLock, Timeout
from tenacity import retry, retry_if_exception_type, stop_after_attempt, wait_exponential

from samloom.core.ownership import require_own, require_own_folder
from samloom.errors import InputError

log = logging.getLogger(__name__)

LOCK_SECONDS = 3600.0
"""How long to wait for another process to leave a folder."""

LOCK = ".lock"

_SCRATCH = ".tmp-"


def file_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def json_hash(value: Any) -> str:
    """The SHA-256 of `value` as compact ASCII JSON, with keys in the order given."""
    return hashlib.sha256(json.dumps(value, separators=(",", ":")).encode()).hexdigest()


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Be the only writer in `folder`, and clear away what a killed writer left there."""
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        lock = FileLock(folder / LOCK)
        try:
            lock.acquire(timeout=0.1)
        except Timeout:
            log.info("waiting for another samloom to finish in %s", folder)
            _wait_for(lock, folder)
        except OSError as error:
            if error.errno not in (errno.ENOLCK, errno.EOPNOTSUPP):
                raise
            cause, fix = "is on a drive that has no file locks", "Choose a folder on a local disk."
            raise InputError(cause, file=folder, fix=fix) from error
    try:
        clear_scratch(folder)
        yield
    finally:
        lock.release()


def _wait_for(lock: BaseFileLock, folder: Path) -> None:
    try:
        lock.acquire(timeout=LOCK_SECONDS)
    except Timeout:
        cause = f"another samloom has been at work here for over {LOCK_SECONDS / 60:g} minutes"
        fix = "If it is stuck, end that process. Its lock goes with it."
        raise InputError(cause, file=folder, fix=fix) from None


def can_write(folder: Path) -> bool:
    """Whether files can be made in `folder`, which is made if need be. Only trying can tell."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with scratch(folder) as probe:
            probe.touch()
    except OSError:
        return False
    return True


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Tell a full disk or a refused write as an error that names `path`."""
    try:
        yield
    except OSError as error:
        raise InputError(
            f"cannot be written: {error.strerror or error}",
            file=path,
            fix="Close it if another program has it open. Otherwise check the free space and the "
            "permissions there, or choose another folder.",
        ) from error


def scratch_name() -> str:
    return f"{_SCRATCH}{uuid.uuid4().hex[:8]}"


def is_scratch(name: str) -> bool:
    return re.fullmatch(f"{re.escape(_SCRATCH)}[0-9a-f]{{8}}", name) is not None


def clear_scratch(folder: Path) -> None:
    """Delete what a killed writer left in the locked `folder`."""
    for leftover in (path for path in folder.glob("*") if is_scratch(path.name)):
        _delete(leftover)


@contextmanager
def scratch(folder: Path) -> Iterator[Path]:
    """An unused hidden path in the locked `folder`. Whatever is still there at the end goes."""
    path = folder / scratch_name()
    try:
        yield path
    finally:
        _delete(path)


def publish(draft: Path, target: Path) -> None:
    """Flush the file or folder `draft` to disk, and rename it to `target` in one move.

    A file replaces a file. A folder replaces nothing: `remove` makes room for it.
    """
    require_own(target, draft.is_file() and target.is_file())
    for path in [*draft.rglob("*"), draft]:
        _flush(path)
    target.parent.mkdir(parents=True, exist_ok=True)
    _rename(draft, target)
    _flush(target.parent)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A hidden path to write to, which then becomes `path`. A failure leaves the old file whole."""
    with writing(path):
        if path.is_dir():
            raise InputError("is a folder", file=path, fix="Name a file.")
        path.parent.mkdir(parents=True, exist_ok=True)
        with scratch(path.parent) as draft:
            yield draft
            publish(draft, path)


def save(path: Path, content: bytes | str) -> None:
    """Write a file whole or not at all. Text is written as UTF-8."""
    with replacing(path) as draft:
        draft.write_bytes(content.encode() if isinstance(content, str) else content)


def link_or_copy(source: Path, target: Path) -> None:
    """Give a file a second name, which takes no space where the file system has hard links."""
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        target.hardlink_to(source)
    except OSError:
        shutil.copyfile(source, target)


def remove(path: Path, given: Path, is_own: Callable[[str], bool]) -> None:
    """Make the folder `path` vanish in one move, if `core.ownership` allows it.

    `is_own` knows the names of samloom's files in it. The caller holds the lock on its parent.
    """
    require_own_folder(path, given, is_own)
    if path.exists():
        with writing(path), scratch(path.parent) as bin_:
            _rename(path, bin_)


@retry(  # Windows refuses while a reader or a virus scanner has the file open.
    retry=retry_if_exception_type(PermissionError),
    stop=stop_after_attempt(7 if os.name == "nt" else 1),
    wait=wait_exponential(0.05),
    reraise=True,
)
def _rename(source: Path, target: Path) -> None:
    source.replace(target)


def _flush(path: Path) -> None:
    if path.is_file():
        with path.open("r+b") as file:
            os.fsync(file.fileno())
        return
    with suppress(OSError):  # Not every system can flush a folder.
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _delete(path: Path) -> None:
    shutil.rmtree(path, ignore_errors=True)
    with suppress(OSError):
        path.unlink()
