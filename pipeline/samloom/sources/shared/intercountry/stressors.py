"""The extensions (stressors) of an inter-country table, as satellite accounts of its SAM."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from samloom.accounts import Convention, Note, Sam
from samloom.core.selector import Selector
from samloom.errors import InputError
from samloom.sources.shared.intercountry.assembly import placed, users_of
from samloom.sources.shared.intercountry.files import matches
from samloom.sources.shared.intercountry.flows import Flows
from samloom.sources.shared.intercountry.layouts import Archive
from samloom.world import World


def with_stressors(
    sam: Sam,
    world: World,
    extensions: Sequence[Flows],
    known: Mapping[str, str],
    selectors: Sequence[str] | None,
    archive: Archive,
) -> Sam:
    """Add the stressors as satellite accounts. `selectors` match stressor or extension names."""
    if not extensions and selectors:
        raise InputError("the files hold no satellite accounts", key="satellites")
    if not extensions or (selectors is not None and not selectors):
        return sam
    rows = pd.concat([part.rows for part in extensions], ignore_index=True)
    amounts = np.vstack([_by_user(part, world, known) for part in extensions])
    rows["account"] = _distinct(rows)
    if selectors is not None:
        lines = rows[["account"]].assign(code=rows["extension"], kind="", role="").astype(object)
        chosen = Selector(lines, noun="satellite").mask(list(selectors), "satellites")
        rows, amounts = rows[chosen], amounts[chosen]
    users = sam.accounts[sam.mask("sector", "activity", "household", "government", "investment")]
    row, user = np.nonzero(amounts)
    table = {
        "region": users["region"].array.take(user),
        "satellite": rows["account"].astype("str").array.take(row),
        "unit": rows["unit"].astype("str").array.take(row),
        "user": users["account"].array.take(user),
        "value": amounts[row, user],
    }
    held = rows["account"][amounts.any(axis=1)]
    for name in held:
        if matches(name, archive.of_labour):
            sam = sam.with_convention(
                f"driver of {name}", Convention("labour", "of its name", True)
            )
    text = f"{len(held):,} satellite accounts were read."
    if empty := len(rows) - len(held):
        text += f" {empty:,} more are zero throughout, and are left out."
    for note in (*(note for part in extensions for note in part.notes), Note("info", text)):
        sam = sam.with_note(note.kind, note.text)
    return (
        sam.with_table("satellite_accounts", pd.DataFrame(table, copy=False)) if len(row) else sam
    )


def _by_user(part: Flows, world: World, known: Mapping[str, str]) -> np.ndarray:
    """Return an extension's amounts as [stressor, (region, user)]."""
    cols = placed(part.cols, part.file, "columns", world.regions, world.activities, known)
    return np.asarray((users_of(cols, world) @ part.values.T).T)


def _distinct(rows: pd.DataFrame) -> pd.Series:
    """Return unique stressor names, adding the extension, the unit or a number to duplicates."""
    names = rows["code"]
    for mark in (rows["extension"], rows["unit"]):
        differs = mark.groupby(names).transform("nunique") > 1
        names = names.mask(differs, names + " (" + mark + ")")
    number = names.groupby(names).cumcount() + 1
    return names.mask(number > 1, names + " (" + number.astype("str") + ")")
