"""Local copies of bundles, for results that cannot or should not be stored beside the original."""

import logging
import shutil
from dataclasses import replace
from pathlib import Path

from samloom.bundle.folder import Folder, install
from samloom.bundle.layout import OUT, results_folder, writable_results
from samloom.bundle.results import Result, stored_results
from samloom.bundle.store import Bundle, note_first_build
from samloom.core.addresses import local_path
from samloom.core.files import can_write, locked, scratch, writing
from samloom.core.ownership import confined

log = logging.getLogger(__name__)


def with_room_for_results(bundle: Bundle, out: str | Path | None = None) -> Bundle:
    """Return the bundle, or a local copy of it, in a place where results can be written.

    If `out` is given, the bundle is copied there. Otherwise only a remote or read-only bundle is
    copied, to the default folder of bundles. A copy includes the results stored so far. Copying
    does not move LATEST.
    """
    if out is None and not bundle.address and can_write(writable_results(bundle.path)):
        return bundle
    given = local_path(out or OUT).resolve()
    path = confined(_copy_path(bundle, given), given)
    if out is None:
        log.info("results cannot be stored beside the bundle, so they go to %s", path.parent)
    with locked(path.parent):
        note_first_build(path.parent)
        copy = Bundle.intact(path) or Bundle.read(_copy(bundle, path))
    with locked(writable_results(path)):
        for result in stored_results(bundle).values():
            if not Result.intact(target := results_folder(path) / result.path.name):
                _copy(result, target)
    return replace(copy, code=bundle.code)


def has_copy(bundle: Bundle) -> bool:
    """Return whether the default folder of bundles holds this build."""
    return Bundle.is_at(_copy_path(bundle, OUT))


def _copy_path(bundle: Bundle, out: Path) -> Path:
    return out.resolve() / str(bundle.manifest["name"]) / bundle.id


def _copy(folder: Folder, target: Path) -> Path:
    """Copy a folder's files without their permissions, which may be read-only."""
    with writing(target), scratch(target.parent) as draft:
        draft.mkdir()
        for file in (*folder.table_files, folder.path / folder.MANIFEST):
            shutil.copyfile(file, draft / file.name)
        install(type(folder), draft, target)
    return target
