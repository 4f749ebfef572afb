"""Detect what kind of table a file holds, and draft the recipe for it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from samloom.drafting.draft import Draft
from samloom.drafting.own_sam import draft_sam
from samloom.drafting.workbooks.publishers import draft_known
from samloom.drafting.workbooks.recipe import draft_tables
from samloom.drafting.world_tables import draft_world
from samloom.errors import InputError
from samloom.tables import SamFile, TableFile, read_sam_file
from samloom.tables.formats.book import keeping_sheets

_FEW = 0.02
"""The share of defects tolerated in a table that is treated as a SAM.

It limits the share of accounts that only pay or only receive, and the gaps as a share of all flows.
"""


@keeping_sheets()
def draft(folder: Path, path: Path, options: Mapping[str, Any]) -> Draft:
    """Draft a workspace for a file: as a SAM if it clearly is one, or else as a publisher's tables.

    `options` are the keys of the source `sam` that the user gave.
    """
    try:
        read = read_sam_file(path, **options)
    except InputError:
        if path.exists() and (found := _as_tables(folder, path, options)):
            return found
        raise
    # Running numbers can make an input-output table look square, and then only its sums distinguish
    # it from a SAM.
    is_closed = _is_closed(read)
    is_doubtful = not is_closed or _is_unbalanced(read)
    if is_doubtful and (found := _as_tables(folder, path, options, if_closed=is_closed)):
        return found
    return draft_sam(folder, path, read, options)


def _is_closed(read: SamFile) -> bool:
    """Return whether nearly every account both receives and pays, as in a SAM.

    An input-output table's intermediate block passes that test too, so a table that is far from
    balance and drew reading warnings is rejected.
    """
    size = abs(read.sam.matrix)
    if _is_unbalanced(read) and any(note.kind == "warning" for note in read.sam.notes):
        return False
    return bool(np.mean((size.sum(axis=0) > 0) != (size.sum(axis=1) > 0)) < _FEW)


def _is_unbalanced(read: SamFile) -> bool:
    matrix = read.sam.matrix
    return bool(abs(matrix.sum(axis=0) - matrix.sum(axis=1)).sum() > _FEW * abs(matrix).sum())


def _as_tables(
    folder: Path, path: Path, options: Mapping[str, Any], *, if_closed: bool = False
) -> Draft | None:
    # Options other than the file-reading ones apply only to a SAM, so the file must be a SAM.
    if not options.keys() <= TableFile.model_fields.keys():
        return None
    file = TableFile(file=path, **options)
    if (world := draft_world(folder, file)) or path.is_dir():
        return world
    return draft_known(folder, file) or draft_tables(folder, file, if_closed=if_closed)
