"""The build cache: a snapshot of the SAM after each stage, from which later builds resume."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

import pandas as pd
from scipy import sparse

from samloom.accounts import Convention, Note, Sam
from samloom.bundle.folder import Folder, discard
from samloom.core.files import clear_scratch
from samloom.core.ownership import confined
from samloom.errors import InputError

_CACHE = ".cache"


class Snapshot(Folder):
    MANIFEST = "snapshot.json"
    REMEDY = "Build again."
    _DEPTH = 2

    @classmethod
    def keep(cls, path: Path, sam: Sam, record: dict[str, Any]) -> Self:
        """Store `sam` with `record`, the manifest's entry for the step that made it."""
        cells = sam.matrix.tocoo()
        numbered = pd.DataFrame({"row": cells.row, "col": cells.col, "value": cells.data})
        tables = {"sam": numbered, "accounts": sam.accounts, **sam.tables}
        if sam.origins is not None:
            tables["origins"] = sam.origins
        notes = [note.stored() for note in sam.notes]
        facts: dict[str, Any] = {"units": sam.units, "year": year_of(sam), "notes": notes}
        facts["conventions"] = dict(sam.conventions)
        return cls.write(path, tables, {**facts, "satellites": list(sam.tables), "step": record})

    def load(self) -> Sam:
        accounts, cells = self.table("accounts"), self.table("sam")
        entries = cells["value"].to_numpy(), (cells["row"].to_numpy(), cells["col"].to_numpy())
        return Sam(
            accounts,
            sparse.csr_array(entries, shape=(len(accounts), len(accounts))),
            units=self.manifest["units"],
            year=self.manifest["year"],
            notes=tuple(map(Note.read, self.manifest["notes"])),
            tables={name: self.table(name) for name in self.manifest["satellites"]},
            conventions={name: Convention(*c) for name, c in self.manifest["conventions"].items()},
        )


def year_of(sam: Sam) -> int | None:
    return None if sam.year is None else int(sam.year)


def snapshot_path(folder: Path, key: str) -> Path:
    return confined(folder / _CACHE, folder) / key[:20]


def forget_others(folder: Path, keys: Iterable[str]) -> None:
    """Delete every snapshot in a recipe's locked `folder`, except those with these cache keys."""
    wanted = {snapshot_path(folder, key) for key in keys}
    clear_scratch(cache := confined(folder / _CACHE, folder))
    for path in set(cache.glob("*")) - wanted:
        with suppress(InputError):  # Files that samloom did not write are harmless, and stay.
            discard(Snapshot, path)
