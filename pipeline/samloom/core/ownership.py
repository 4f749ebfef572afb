"""The one rule for what samloom may replace or remove.

It must be inside the folder that samloom was given, and samloom must be able to show that it wrote
it. A folder of bundles may come from anyone, so neither its names nor its links are trusted.
"""

from collections.abc import Callable
from pathlib import Path

from samloom.errors import InputError

_SYSTEM_FILES = {".ds_store", "thumbs.db", "desktop.ini"}


def is_plain_name(name: str) -> bool:
    """Whether `name` can only mean an entry of a folder, and never a place outside it."""
    return bool(name.strip(". ")) and not set(name) & set("/\\\0") and Path(name).name == name


def is_litter(path: Path) -> bool:
    """Whether `path` is a file that a file manager leaves in the folders that it shows."""
    return path.name.lower() in _SYSTEM_FILES


def confined(path: Path, given: Path) -> Path:
    """Return `path`, unless a link on the way to it from the `given` folder leads elsewhere."""
    if (target := path.resolve()) != given.resolve() / path.relative_to(given):
        raise InputError(
            f"leads through a link to {target}, and samloom writes through no link in {given}",
            file=path,
            fix="Remove the link, or choose another folder.",
        )
    return path


def require_own(path: Path, is_own: bool) -> None:
    """Refuse to go on if something is at `path`, and it is not shown to be samloom's."""
    if not is_own and path.exists():
        raise InputError(
            "is in the way, and samloom replaces or removes only what it has written",
            file=path,
            fix="Move or delete it yourself, or choose another place.",
        )


def require_own_folder(path: Path, given: Path, is_own: Callable[[str], bool]) -> None:
    """Refuse to go on unless `is_own` knows the name of every file in the folder `path`."""
    require_own(confined(path, given), path.is_dir())
    for entry in sorted(path.glob("*")):
        require_own(entry, (is_own(entry.name) or is_litter(entry)) and entry.is_file())
