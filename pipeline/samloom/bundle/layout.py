"""The names of the files and folders in a recipe's folder, on a disk or at an address."""

import re
from pathlib import Path

from samloom.core.files import json_hash
from samloom.core.ownership import confined

OUT = Path("processed")
ID_LENGTH = 16
LATEST = "LATEST"
RESULT_MANIFEST = "result.json"
REPORT = "report.html"

_WINDOWS_DEVICES = re.compile(r"con|prn|aux|nul|com\d|lpt\d")


def is_id(name: str) -> bool:
    return re.fullmatch(f"[0-9a-f]{{{ID_LENGTH}}}", name) is not None


def id_in(marker: bytes) -> str | None:
    """Return the build id in the content of a LATEST file, or None if it is not an id."""
    text = marker.decode("utf-8-sig", errors="replace").strip()
    return text if is_id(text) else None


def results_folder(bundle: Path) -> Path:
    return bundle.parent / "results" / bundle.name


def writable_results(bundle: Path) -> Path:
    """Return the folder of results for writing. Raise if a link leads to it or to the bundle."""
    return confined(results_folder(confined(bundle, bundle.parent)), bundle.parent)


def result_name(scenario: str) -> str:
    """Return a folder name for a scenario's result that is unique and valid on any file system."""
    safe = re.sub(r"[^a-z0-9_-]+", "-", scenario.lower())[:40]
    if safe != scenario or not safe or _WINDOWS_DEVICES.fullmatch(safe):
        safe = f"{safe.strip('-') or 'scenario'}-{json_hash(scenario)[:8]}"
    return safe
