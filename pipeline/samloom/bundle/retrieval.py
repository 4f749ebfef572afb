"""Download a bundle and its results from an address into a temporary folder.

The remote files are untrusted. Only the files that a manifest lists are downloaded, and only if
their names are plain, so nothing is written outside the temporary folder.
"""

import atexit
import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from samloom.bundle.folder import Folder, NewerFormatError
from samloom.bundle.layout import (
    LATEST,
    RESULT_MANIFEST,
    id_in,
    is_id,
    result_name,
    results_folder,
)
from samloom.bundle.remote import Remote, connected
from samloom.core.addresses import public_address
from samloom.core.ownership import is_plain_name
from samloom.errors import InputError, listing


class _ResultFolder(Folder):
    MANIFEST = RESULT_MANIFEST


def retrieve(kind: type[Folder], address: str, options: Mapping[str, Any] | None) -> Path:
    """Download and verify the build at `address`. Return its folder, which is deleted at exit."""
    local = Path(tempfile.mkdtemp(prefix="samloom-")).resolve()
    atexit.register(shutil.rmtree, local, ignore_errors=True)
    with connected(address, options) as remote:
        build = _find_build(remote, kind, public_address(address))
        # The copy keeps the remote folder's name only if that is a build id, since any other name
        # could be a secret part of the address.
        copy = local / "bundle" / (build if is_id(build) else "build")
        try:
            manifest = _get_folder(remote, kind, build, copy).manifest
            own = map(result_name, (manifest["model"] or {}).get("scenarios", {}))
            results = results_folder(Path(build)).as_posix()
            # A server may not list folders, so the bundle's scenarios are requested by name.
            for name in filter(is_plain_name, dict.fromkeys([*own, *remote.names(results)])):
                if remote.read(f"{results}/{name}/{RESULT_MANIFEST}") is not None:
                    _get_folder(
                        remote, _ResultFolder, f"{results}/{name}", results_folder(copy) / name
                    )
        except InputError as error:
            inside = Path(error.file or copy).relative_to(copy.parent).as_posix()
            cause = f"{inside} {error.cause}"
            fix = error.fix if isinstance(error, NewerFormatError) else "Publish it again."
            raise InputError(cause, file=public_address(address), fix=fix) from None
    return copy


def _find_build(remote: Remote, kind: type[Folder], shown: str) -> str:
    """Point `remote` at the recipe's folder, and return the name of the build's folder in it."""
    if remote.name in (LATEST, kind.MANIFEST):
        remote.go_up()
    if (marker := remote.read(LATEST)) is not None:
        if (latest := id_in(marker)) is None:
            raise InputError(f"its {LATEST} names no build", file=shown, fix="Publish it again.")
        return latest
    if is_plain_name(remote.name) and remote.read(kind.MANIFEST) is not None:
        return remote.go_up()
    if remote.refusal:
        raise remote.refusal
    inside = [name for name in remote.names("") if not is_id(name)]
    fix = (
        f"It holds {listing(inside)}."
        if inside
        else "Use `samloom publish` to upload a bundle to this address."
    )
    raise InputError("is not a bundle", file=shown, fix=fix)


def _get_folder(remote: Remote, kind: type[Folder], path: str, local: Path) -> Folder:
    remote.refusal = None
    remote.get(f"{path}/{kind.MANIFEST}", local / kind.MANIFEST)
    for file in () if remote.refusal else kind(local, kind.read_manifest(local)).table_files:
        remote.get(f"{path}/{file.name}", file)
    if remote.refusal:
        raise remote.refusal
    return kind.read(local)
