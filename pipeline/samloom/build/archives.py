"""Safe extraction of untrusted zip archives: regular files, in one folder, within a size limit."""

import re
import shutil
import stat
import zipfile
import zlib
from fnmatch import fnmatchcase
from pathlib import Path, PurePosixPath

from samloom.core.numbers import figure
from samloom.errors import InputError, listing

MOST_MEMBERS = 10_000

_UNSAFE = re.compile(
    r'.*[<>:"|?*\x00-\x1f].*|.*[. ]|(con|prn|aux|nul|com\d|lpt\d)(\..*)?', re.IGNORECASE | re.DOTALL
)


def unpack(archive: Path, folder: Path, limit: float) -> list[str]:
    """Extract the archive into the new `folder`, and return the files' paths within it."""
    try:
        with zipfile.ZipFile(archive) as opened:
            members = _members(opened, limit)
            for name, member in members.items():
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                with opened.open(member) as source, (folder / name).open("xb") as target:
                    shutil.copyfileobj(source, target)  # zipfile stops at the declared size.
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError) as error:
        raise InputError(f"is not a zip archive that can be unpacked: {error}") from error
    return list(members)


def only_match(names: list[str], pattern: str) -> str:
    """Return the single name that `pattern` matches, ignoring case, in any of the folders."""
    wanted = pattern.casefold()
    found = [n for n in names if any(fnmatchcase(n.casefold(), p) for p in (wanted, f"*/{wanted}"))]
    if len(found) != 1:
        cause = f"holds {len(found)} files like {pattern!r}, and `member` must match one"
        raise InputError(cause, fix=f"Choose from {listing(found or names, most=20)}.")
    return found[0]


def _members(archive: zipfile.ZipFile, limit: float) -> dict[str, zipfile.ZipInfo]:
    """Return the archive's files by path. Reject unsafe paths, links and oversized archives."""
    files = [m for m in archive.infolist() if not m.is_dir() and "__MACOSX/" not in m.filename]
    if not 0 < len(files) <= MOST_MEMBERS:
        raise InputError(f"holds {len(files):,} files; 1 to {MOST_MEMBERS:,} can be unpacked")
    if (size := sum(member.file_size for member in files)) > limit:
        cause = f"unpacks to {figure(size / 1e6)} MB, more than {limit / 1e6:g}"
        raise InputError(cause, fix="If that is right, raise max_megabytes.")
    members, seen = {}, set()
    for member in files:
        path = PurePosixPath(member.filename.replace("\\", "/"))
        unsafe = path.is_absolute() or not path.parts or any(map(_UNSAFE.fullmatch, path.parts))
        if unsafe or stat.S_ISLNK(member.external_attr >> 16):
            raise InputError(f"holds {member.filename!r}, which is not safe to unpack")
        if str(path).casefold() in seen:
            raise InputError(f"holds {member.filename!r} twice")
        seen.add(str(path).casefold())
        members[str(path)] = member
    return members
