"""Staged downloads: fetch into a draft folder, and later move the files into the raw folder.

Zip archives are untrusted, so only regular files are extracted, into one folder and within a size
limit.
"""

import json
import re
import shutil
import stat
import zipfile
import zlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from fnmatch import fnmatchcase
from pathlib import Path, PurePosixPath
from typing import Any

from samloom.core.files import file_hash, json_hash, link_or_copy, publish, save
from samloom.core.numbers import figure
from samloom.core.ownership import is_plain_name
from samloom.errors import InputError, listing
from samloom.recipe.keys import Download
from samloom.recipe.paths import public_name

VERSIONS = ".versions"

# Download records of format 1 are not trusted, since they could hold a truncated file's ETag.
_RECORD_FORMAT = 2

_MOST_MEMBERS = 10_000

_UNSAFE = re.compile(
    r'.*[<>:"|?*\x00-\x1f].*|.*[. ]|(con|prn|aux|nul|com\d|lpt\d)(\..*)?', re.IGNORECASE | re.DOTALL
)


@dataclass(frozen=True)
class Arrival:
    """A download that is staged in a draft folder. Files are keyed by their raw-folder paths."""

    wanted: Download
    changed: dict[str, Path]
    withdrawn: list[str]
    record: dict[str, Any]

    def replaces_files(self, raw: Path) -> bool:
        return any((raw / name).is_file() for name in (*self.changed, *self.withdrawn))


def receive(group: Sequence[Download], raw: Path, draft: Path) -> list[Arrival]:
    """Download a URL once, and stage the files of every download in `group` that uses that URL.

    A single request ensures that all the files come from the same release. Return an empty list if
    nothing has changed since the last request.
    """
    # httpx is slow to import, and builds do not need it.
    from samloom.build.download import download

    records = [_read(_record_path(wanted, raw)) for wanted in group]
    last, pins = records[0], {wanted.sha256.lower() for wanted in group if wanted.sha256}
    intact = all(
        record["files"]
        and not _differing(record["files"], raw)
        and record["sha256"] == last["sha256"]
        for record in records
    )
    if intact and pins == {last["sha256"]}:
        return []
    draft.mkdir(parents=True)
    body, largest = draft / "body", max(group, key=lambda wanted: wanted.max_megabytes)
    conditions = download(largest, body, last["conditions"] if intact and not pins else {})
    if conditions is None:
        return []
    sha256 = file_hash(body)
    for pinned in pins - {sha256}:
        fix = "If the publisher has revised the file, check it and pin the new hash."
        raise InputError(f"has the SHA-256 {sha256}, but the recipe pins {pinned}", fix=fix)
    facts = {"url": public_name(largest.url), "sha256": sha256, "conditions": conditions}
    arrivals = []
    for number, (wanted, record) in enumerate(zip(group, records, strict=True)):
        new = _files(wanted, body, draft / str(number))
        hashes = {name: file_hash(path) for name, path in new.items()}
        changed = {name: new[name] for name in _differing(hashes, raw)}
        own = (name for name in record["files"] if all(map(is_plain_name, name.split("/"))))
        withdrawn = [name for name in own if name not in new]
        kept = {"format": _RECORD_FORMAT, **facts, "files": hashes}
        arrivals.append(Arrival(wanted, changed, withdrawn, kept))
    return arrivals


def install(arrivals: Sequence[Arrival], raw: Path) -> None:
    """Move staged downloads into the raw folder.

    Every old file is moved out first, so that an interruption cannot leave a mix of old and new.
    """
    _move_to_versions((name for each in arrivals for name in (*each.changed, *each.withdrawn)), raw)
    for arrival in arrivals:
        for name, file in arrival.changed.items():
            publish(file, raw / name)
        save(_record_path(arrival.wanted, raw), json.dumps(arrival.record, indent=1))


def _files(wanted: Download, body: Path, own: Path) -> dict[str, Path]:
    """Link or unpack the downloaded file `body` into the staging path `own`.

    Return the staged files, each keyed by its future path in the raw folder.
    """
    if not wanted.unpack and wanted.member is None:
        link_or_copy(body, own)
        return {wanted.to: own}
    names = _unpack(body, own, wanted.max_megabytes * 1e6)
    if wanted.member is not None:
        return {wanted.to: own / _only_match(names, wanted.member)}
    return {f"{wanted.to}/{name}": own / name for name in names}


def _record_path(wanted: Download, raw: Path) -> Path:
    key = json_hash([wanted.url, wanted.to, wanted.unpack, wanted.member])
    return raw / VERSIONS / f"{key[:16]}.json"


def _read(record: Path) -> dict[str, Any]:
    try:
        stored = json.loads(record.read_bytes())
        conditions = stored["conditions"] if stored.get("format") == _RECORD_FORMAT else {}
        return {"sha256": stored["sha256"], "conditions": conditions, "files": stored["files"]}
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return {"files": {}}


def _differing(hashes: Mapping[str, str], raw: Path) -> list[str]:
    return [n for n in hashes if not (raw / n).is_file() or file_hash(raw / n) != hashes[n]]


def _move_to_versions(names: Iterable[str], raw: Path) -> None:
    """Move replaced files to a timestamped folder, keeping their relative paths."""
    backup = raw / VERSIONS / datetime.now(UTC).strftime("%Y%m%dT%H%M%S.%fZ")
    for name in names:
        if (raw / name).is_file():
            (backup / name).parent.mkdir(parents=True, exist_ok=True)
            (raw / name).rename(backup / name)


def _unpack(archive: Path, folder: Path, limit: float) -> list[str]:
    """Extract the archive into the new `folder`, and return the files' paths within it."""
    try:
        with zipfile.ZipFile(archive) as opened:
            members = _members(opened, limit)
            for name, member in members.items():
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                with opened.open(member) as source, (folder / name).open("xb") as target:
                    # The size limit holds because zipfile stops reading at a member's declared
                    # size.
                    shutil.copyfileobj(source, target)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError) as error:
        raise InputError(f"is not a zip archive that can be unpacked: {error}") from error
    return list(members)


def _only_match(names: list[str], pattern: str) -> str:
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
    if not 0 < len(files) <= _MOST_MEMBERS:
        raise InputError(
            f"holds {len(files):,} files, but an archive must hold 1 to {_MOST_MEMBERS:,}"
        )
    if (size := sum(member.file_size for member in files)) > limit:
        cause = f"unpacks to {figure(size / 1e6)} MB, more than {limit / 1e6:g}"
        raise InputError(cause, fix="If that size is expected, raise max_megabytes.")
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
