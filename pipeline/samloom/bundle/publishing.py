"""Publishing: upload a bundle and its results to an address, in the same layout as on a disk.

A bucket can neither rename a folder nor lock one. So a folder's manifest is written after its
tables, the folder is read back and verified, and LATEST moves after everything else.
"""

import hashlib
import logging
import posixpath
import tempfile
from collections.abc import Mapping
from pathlib import Path
from time import sleep
from typing import Any

from tenacity import Retrying, retry_if_exception, stop_after_attempt, wait_random_exponential

from samloom.bundle.folder import Folder, NewerFormatError, own_files, parse_manifest
from samloom.bundle.layout import LATEST, REPORT, is_id, results_folder
from samloom.bundle.remote import Remote, connected
from samloom.bundle.results import stored_results
from samloom.bundle.store import Bundle
from samloom.core.addresses import public_address
from samloom.core.files import is_scratch
from samloom.errors import DataError, InputError, listing

log = logging.getLogger(__name__)

_ATTEMPTS = 5


class _DamagedCopyError(InputError):
    """The error for an uploaded copy that does not match its checksums."""


def publish_bundle(bundle: Bundle, address: str, options: Mapping[str, Any] | None = None) -> str:
    """Make `bundle` the current one at `address`/<its name>, and return that address.

    Files that are already there and verify are not uploaded again. `options` go to fsspec.
    """
    name = bundle.manifest["name"]
    if failed := [check["name"] for check in bundle.checks if not check["passed"]]:
        raise DataError(f"is not published, since it fails {listing(failed)}", file=bundle.path)
    solved = stored_results(bundle)
    own = (bundle.manifest["model"] or {}).get("scenarios", {})
    if unsolved := [scenario for scenario in own if scenario not in solved]:
        log.warning("warning: %s is published with no result for %s", name, listing(unsolved))
    retrying = Retrying(
        sleep,
        stop_after_attempt(_ATTEMPTS),
        wait_random_exponential(0.2),
        retry_if_exception(_is_collision),
        reraise=True,
    )
    report, results = results_folder(bundle.path) / REPORT, f"{name}/results/{bundle.id}"
    with connected(address, options) as remote, tempfile.TemporaryDirectory() as folder:
        _clear_leftovers(remote, bundle)
        retrying(_ensure_uploaded, remote, f"{name}/{bundle.id}", bundle, exactly=False)
        for result in solved.values():
            retrying(
                _ensure_uploaded, remote, f"{results}/{result.path.name}", result, exactly=True
            )
        if report.is_file():
            retrying(_send_if_changed, remote, f"{results}/{REPORT}", report)
        Path(folder, LATEST).write_bytes(f"{bundle.id}\n".encode())
        retrying(_send_if_changed, remote, f"{name}/{LATEST}", Path(folder, LATEST))
    return f"{public_address(address).rstrip('/')}/{name}"


def _is_collision(error: BaseException) -> bool:
    """Return whether a concurrent publisher may have overwritten a file or deleted an upload."""
    kinds = _DamagedCopyError | FileNotFoundError | FileExistsError
    return isinstance(error, kinds) or isinstance(error.__cause__, FileNotFoundError)


def _ensure_uploaded(remote: Remote, there: str, folder: Folder, *, exactly: bool) -> None:
    """Upload `folder` to the path `there`, unless an intact copy is there already.

    If `exactly` is false, a remote copy with the same build id is kept even if its last digits
    differ, as they may between machines. A published bundle is never modified.
    """
    found = _verified(remote, there, folder)
    if found is None or (exactly and found != folder.manifest):
        _send(remote, there, folder)
        if _verified(remote, there, folder) is None:
            raise remote.refusal or _DamagedCopyError(
                f"the uploaded copy of {there} fails its checksums, so {LATEST} is not moved",
                fix="If another run is publishing to this address, publish again when it has "
                "finished.",
            )


def _verified(remote: Remote, there: str, folder: Folder) -> dict[str, Any] | None:
    """Return the manifest of the remote copy of `folder`, or None if that is absent or damaged."""
    remote.refusal = None
    try:
        content = remote.read(f"{there}/{folder.MANIFEST}") or b""
        manifest = parse_manifest(type(folder), content, Path(there, folder.MANIFEST))
    except NewerFormatError:
        raise
    except InputError:
        return None
    if any(manifest.get(key) != folder.manifest.get(key) for key in ("id", "name", "bundle")):
        return None
    for table, entry in manifest["tables"].items():
        content = remote.read(f"{there}/{table}.parquet") or b""
        if hashlib.sha256(content).hexdigest() != entry["sha256"]:
            return None
    return manifest


def _send(remote: Remote, there: str, folder: Folder) -> None:
    """Upload a folder, but stop if a manifest appears, as another publisher has then finished."""
    manifest = f"{there}/{folder.MANIFEST}"
    if (old := remote.read(manifest)) is not None:
        is_own, kept = own_files(type(folder), old), {file.name for file in folder.table_files}
        remote.delete(manifest)
        for stale in filter(is_own, set(remote.names(there)) - kept):
            remote.delete(f"{there}/{stale}")
    for file in (*folder.table_files, folder.path / folder.MANIFEST):
        if remote.read(manifest) is not None:
            return
        remote.put(file, f"{there}/{file.name}")


def _send_if_changed(remote: Remote, there: str, file: Path) -> None:
    if remote.read(there) != file.read_bytes():
        remote.put(file, there)


def _clear_leftovers(remote: Remote, bundle: Bundle) -> None:
    """Delete what an interrupted publish left: partial uploads, and unfinished remote builds.

    A file of an unfinished build is deleted only if it also exists locally.
    """
    name = bundle.manifest["name"]
    found = set(remote.files_under(name))
    for path in sorted(found):
        folder, file = posixpath.split(path)
        build = folder.removeprefix(f"{name}/")
        unfinished = (
            is_id(build) and build != bundle.id and f"{folder}/{Bundle.MANIFEST}" not in found
        )
        if is_scratch(file) or (unfinished and (bundle.path.parent / build / file).is_file()):
            remote.delete(path)
            if unfinished:
                remote.delete_if_empty(folder)
