"""The rule for which files samloom may replace or remove.

The file must be inside the folder that samloom was given, and samloom must be able to show that it
wrote the file. A folder of bundles may come from anyone, so its names and symbolic links are not
trusted.
"""

from collections.abc import Callable
from pathlib import Path

from samloom.errors import InputError

_SYSTEM_FILES = {".ds_store", "thumbs.db", "desktop.ini"}


def is_plain_name(name: str) -> bool:
    """Return whether `name` is a bare file name, which cannot point outside its folder."""
    return bool(name.strip(". ")) and not set(name) & set("/\\\0") and Path(name).name == name


def is_system_file(path: Path) -> bool:
    """Return whether `path` is a file manager's metadata file, such as .DS_Store."""
    return path.name.lower() in _SYSTEM_FILES


def confined(path: Path, given: Path) -> Path:
    """Return `path`, or raise if a symbolic link below the `given` folder redirects it."""
    if (target := path.resolve()) != given.resolve() / path.relative_to(given):
        raise InputError(
            f"leads through a link to {target}, and samloom does not follow symbolic links "
            f"when it writes in {given}",
            file=path,
            fix="Remove the link, or choose another folder.",
        )
    return path


def require_own(path: Path, is_own: bool) -> None:
    """Raise if `path` exists and is not known to have been written by samloom."""
    if not is_own and path.exists():
        raise InputError(
            "already exists, and samloom replaces or removes only what it has written",
            file=path,
            fix="Move or delete it yourself, or choose another place.",
        )


def require_own_folder(path: Path, given: Path, is_own: Callable[[str], bool]) -> None:
    """Raise unless every file in the folder `path` passes `is_own` or is file-manager metadata."""
    require_own(confined(path, given), path.is_dir())
    for entry in sorted(path.glob("*")):
        require_own(entry, (is_own(entry.name) or is_system_file(entry)) and entry.is_file())
