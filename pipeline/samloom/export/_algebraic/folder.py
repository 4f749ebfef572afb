"""Write an exported model into a folder, without overwriting files that the user has changed."""

import json
from collections.abc import Callable, Mapping
from pathlib import Path

import pandas as pd

from samloom.bundle import Bundle
from samloom.bundle.outside import require_outside
from samloom.core.files import file_hash, save
from samloom.core.ownership import confined
from samloom.errors import InputError
from samloom.export._algebraic import gams, pyomo
from samloom.export._algebraic.subject import Subject
from samloom.export._content import Export
from samloom.export._csv import save_table

_RECORD = "samloom-files.json"
_WRITERS: dict[str, Callable[[Subject], Mapping[str, str | pd.DataFrame]]] = {
    "pyomo": pyomo.files,
    "gams-mcp": gams.files,
}


def write_model(bundle: Bundle, to: str, folder: Path, scenario: str | None) -> Export:
    """Write the model, and return an `Export` that lists its programs and any data folder."""
    require_outside(folder / _RECORD)
    subject = Subject(bundle, scenario)
    files, written = _WRITERS[to](subject), _written(folder)
    for name in files:
        file = confined(folder / name, folder)
        if file.exists() and not (file.is_file() and file_hash(file) == written.get(name)):
            cause = "was changed or was not written by samloom, and the export would overwrite it"
            raise InputError(cause, file=file, fix="Move or delete it, or choose another folder.")
    try:
        for old in (folder / "data").glob("*.csv"):
            name = old.relative_to(folder).as_posix()
            if name not in files and file_hash(confined(old, folder)) == written.pop(name, None):
                old.unlink()
        for name, content in reversed(list(files.items())):
            if isinstance(content, str):
                save(folder / name, content)
            else:
                save_table(content, folder / name)
            written[name] = file_hash(folder / name)
    finally:
        save(folder / _RECORD, json.dumps(written, indent=1))
    shown = dict.fromkeys(folder / Path(name).parts[0] for name in files)
    return Export(list(shown), [gams.UNTRIED] * (to == "gams-mcp") + subject.notes)


def _written(folder: Path) -> dict[str, str]:
    """Return the checksum of each file that an earlier export wrote."""
    try:
        return dict(json.loads((folder / _RECORD).read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}
