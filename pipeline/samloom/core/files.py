"""File checksums, folder locks and atomic writes."""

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
"""How long to wait for another process to release a folder's lock."""

LOCK = ".lock"

_SCRATCH = ".tmp-"


def file_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def json_hash(value: Any) -> str:
    """Return the SHA-256 of `value` as compact ASCII JSON, with keys in the order given."""
    return hashlib.sha256(json.dumps(value, separators=(",", ":")).encode()).hexdigest()


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold an exclusive lock on `folder`, and delete temporary files left by a killed process."""
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        lock = FileLock(folder / LOCK)
        try:
            lock.acquire(timeout=0.1)
        except Timeout:
            log.info("waiting for another samloom process to finish in %s", folder)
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
        cause = f"another samloom process has held the lock for over {LOCK_SECONDS / 60:g} minutes"
        fix = "If that process is stuck, end it, which releases the lock."
        raise InputError(cause, file=folder, fix=fix) from None


def can_write(folder: Path) -> bool:
    """Test whether `folder` is writable by creating a file in it. Create the folder if needed."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with scratch(folder) as probe:
            probe.touch()
    except OSError:
        return False
    return True


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Convert an OSError, such as a full disk, into an `InputError` that names `path`."""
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
    """Delete the temporary files that a killed process left in the locked `folder`."""
    for leftover in (path for path in folder.glob("*") if is_scratch(path.name)):
        _delete(leftover)


@contextmanager
def scratch(folder: Path) -> Iterator[Path]:
    """Yield an unused temporary path in `folder`, and delete whatever is at that path on exit."""
    path = folder / scratch_name()
    try:
        yield path
    finally:
        _delete(path)


def publish(draft: Path, target: Path) -> None:
    """Flush the file or folder `draft` to disk, and rename it atomically to `target`.

    An existing file is replaced by a file. An existing folder is never replaced, so call `remove`
    on it first.
    """
    require_own(target, draft.is_file() and target.is_file())
    for path in [*draft.rglob("*"), draft]:
        _flush(path)
    target.parent.mkdir(parents=True, exist_ok=True)
    _rename(draft, target)
    _flush(target.parent)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary path that atomically replaces `path` on exit, unless the block fails."""
    with writing(path):
        if path.is_dir():
            raise InputError("is a folder", file=path, fix="Name a file.")
        path.parent.mkdir(parents=True, exist_ok=True)
        with scratch(path.parent) as draft:
            yield draft
            publish(draft, path)


def save(path: Path, content: bytes | str) -> None:
    """Write a file atomically. Text is written as UTF-8."""
    with replacing(path) as draft:
        draft.write_bytes(content.encode() if isinstance(content, str) else content)


def link_or_copy(source: Path, target: Path) -> None:
    """Hard-link `source` as `target`, or copy it if the file system has no hard links."""
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        target.hardlink_to(source)
    except OSError:
        shutil.copyfile(source, target)


def remove(path: Path, given: Path, is_own: Callable[[str], bool]) -> None:
    """Remove the folder `path` atomically, if the rules of `core.ownership` allow it.

    `is_own` tests whether samloom writes a file of a given name. The caller must hold the lock on
    the parent folder.
    """
    require_own_folder(path, given, is_own)
    if path.exists():
        with writing(path), scratch(path.parent) as bin_:
            _rename(path, bin_)


@retry(  # Windows refuses a rename while a reader or a virus scanner has the file open.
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
    with suppress(OSError):  # Some operating systems cannot fsync a folder.
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _delete(path: Path) -> None:
    shutil.rmtree(path, ignore_errors=True)
    with suppress(OSError):
        path.unlink()
