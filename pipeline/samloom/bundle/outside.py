"""Safe destinations for exports and reports, which must be written outside their bundle."""

import re
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path

from samloom.bundle.results import Result
from samloom.bundle.store import Bundle, is_id
from samloom.core.addresses import local_path
from samloom.core.ownership import require_own
from samloom.errors import InputError

CELLS = "Cell (row, col) is a payment from col to row."
"""A sentence that every export contains, which also marks the file as samloom's."""

# These patterns recognise files that samloom wrote, and so may overwrite: exports, reports, GTAP
# databases and the notes of an analysis.
_SIGNATURES = re.compile(
    rf"{re.escape(CELLS)}|· samloom</title>|samloom(_\d+)?_[0-9a-f]{{16}}|\A\W*kind,text\s".encode()
)
_HEAD_BYTES = 2**20


def destination(path: str | Path, name: str, suffix: str) -> Path:
    """Return the file to write: `path`, or `name` inside it if it is a folder or has no suffix.

    A file that the user names may be overwritten. An existing file at the default name is
    overwritten only if samloom wrote it.
    """
    path = given = local_path(path)
    if path.is_dir() or not path.suffix:
        path /= name + suffix
    if path.suffix.lower() != suffix:
        fix = f"End the name with {suffix}, or name a folder."
        raise InputError(f"does not end in {suffix}", file=path, fix=fix)
    require_outside(path)
    require_signed(path, [path] * (path != given))
    return path


def require_outside(path: Path) -> None:
    for folder in path.resolve().parents:
        is_bundle = is_id(folder.name) and (folder / Bundle.MANIFEST).is_file()
        is_result = is_id(folder.parent.name) and (folder / Result.MANIFEST).is_file()
        if is_bundle or is_result:
            cause = f"is inside a {'bundle' if is_bundle else 'result'}, which is never modified"
            raise InputError(cause, file=path, fix="Choose another place.")


def beside(path: Path, name: str) -> Path:
    """Return the path of the sidecar CSV file for the table `name`, beside the main file `path`."""
    return path.with_name(f"{path.stem}-{name}.csv")


def require_signed(main: Path, files: Iterable[Path]) -> None:
    """Refuse to overwrite `files` unless the export's `main` file has samloom's signature."""
    for file in filter(Path.exists, files):
        require_own(file, any(map(_SIGNATURES.search, _signed_parts(main))))


def _signed_parts(main: Path) -> Iterator[bytes]:
    """Yield the content that may carry an export's signature. For CSV, that is a sidecar file."""
    is_csv = main.suffix.lower() == ".csv"
    for file in (beside(main, "about"), beside(main, "notes")) if is_csv else (main,):
        if zipfile.is_zipfile(file):
            with zipfile.ZipFile(file) as book:
                yield from map(book.read, book.namelist())
        elif file.is_file():
            with file.open("rb") as opened:
                yield opened.read(_HEAD_BYTES)
