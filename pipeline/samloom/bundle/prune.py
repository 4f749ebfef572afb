"""Delete old bundles and their results, but never the current one."""

from pathlib import Path

from samloom.bundle.folder import NewerFormatError, discard, require_removable
from samloom.bundle.layout import REPORT, writable_results
from samloom.bundle.results import Result
from samloom.bundle.store import Bundle, is_id
from samloom.core.files import LOCK, is_scratch, locked, remove
from samloom.core.ownership import is_system_file
from samloom.errors import InputError

_BESIDE_RESULTS = (REPORT, LOCK)


def recipe_folders(folder: Path) -> list[Path]:
    """Return `folder` if it is a recipe's folder, or else the recipes' folders inside it."""
    if (folder / "LATEST").is_file():
        return [folder]
    if found := sorted(marker.parent for marker in folder.glob("*/LATEST")):
        return found
    cause = "holds no recipe's folder with a LATEST file" if folder.exists() else "does not exist"
    raise InputError(cause, file=folder)


def prune(folder: Path, keep: int, *, dry_run: bool = False) -> list[Path]:
    """Delete all but the current bundle and the `keep` newest others. Return the deleted paths.

    Nothing is deleted unless the current bundle verifies and samloom wrote every file to be
    deleted. A bundle in a newer format is always kept.
    """
    with locked(folder):
        current = Bundle.open(folder)
        others = (p for p in folder.iterdir() if is_id(p.name) and p.name != current.id)
        ages = {path: age for path in others if (age := _created(path)) is not None}
        old = sorted(ages, key=ages.__getitem__, reverse=True)[keep:]
        for path in old:
            require_removable(Bundle, path)
            for entry in writable_results(path).glob("*"):
                if not (
                    entry.name in _BESIDE_RESULTS or is_scratch(entry.name) or is_system_file(entry)
                ):
                    require_removable(Result, entry)
        for path in () if dry_run else old:
            with locked(results := writable_results(path)):
                for result in filter(Path.is_dir, sorted(results.iterdir())):
                    discard(Result, result)
            remove(results, folder, _BESIDE_RESULTS.__contains__)
            discard(Bundle, path)
        return old


def _created(path: Path) -> str | None:
    """Return a bundle's creation time, "" if it is damaged, or None if it must not be deleted."""
    try:
        return str(Bundle.read_manifest(path)["created"])
    except NewerFormatError:
        return None
    except InputError:
        return "" if (path / "sam.parquet").exists() else None
