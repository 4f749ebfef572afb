"""Staged downloads: fetch into a draft folder, and later move the files into the raw folder."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from samloom.build.archives import only_match, unpack
from samloom.core.files import file_hash, json_hash, link_or_copy, publish, save
from samloom.core.ownership import is_plain_name
from samloom.errors import InputError
from samloom.recipe.keys import Download
from samloom.recipe.paths import public_name

VERSIONS = ".versions"

_RECORD_FORMAT = 2  # A record in format 1 could hold the ETag of a truncated transfer.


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
    """Stage the downloads of one URL from one request, so that all get the same release.

    Return an empty list if nothing has changed since the last request.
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
        raise InputError(f"has the SHA-256 {sha256}, and the recipe pins {pinned}", fix=fix)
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
    """Return the files that a download takes from `body`, placed at or under the new path `own`."""
    if not wanted.unpack and wanted.member is None:
        link_or_copy(body, own)
        return {wanted.to: own}
    names = unpack(body, own, wanted.max_megabytes * 1e6)
    if wanted.member is not None:
        return {wanted.to: own / only_match(names, wanted.member)}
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
