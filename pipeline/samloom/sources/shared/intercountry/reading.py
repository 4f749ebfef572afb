"""The entry point that reads an inter-country table as a multi-region SAM with its satellites."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import Field
from scipy import sparse

from samloom.accounts import Convention, Note, Sam
from samloom.core.selector import Selector
from samloom.errors import InputError
from samloom.sources.shared.intercountry.archived import read_archive, stated_units
from samloom.sources.shared.intercountry.assembly import ValueAdded, assemble, placed, users_of
from samloom.sources.shared.intercountry.codes import meanings
from samloom.sources.shared.intercountry.files import Files, matches
from samloom.sources.shared.intercountry.flows import Flows, Supply
from samloom.sources.shared.intercountry.layouts import Archive, Layout
from samloom.sources.shared.intercountry.single_file import is_long, read_long, read_wide
from samloom.tables import TableFile, recalling
from samloom.tables.limits import within_memory
from samloom.world import World

Paths = Path | Annotated[list[Path], Field(min_length=1)]


def read_world(
    layout: Layout,
    given: Path | Sequence[Path] | Sequence[TableFile],
    *,
    units: str | None,
    year: int | None,
    codes: Mapping[str, str] | None,
    keep_origins: bool,
    value_added: ValueAdded,
    satellites: Sequence[str] | None = None,
) -> Sam:
    """Read an inter-country table as a multi-region SAM.

    `given` is an archive's folders and files, or else a use table and then any supply table.
    """
    given = [given] if isinstance(given, Path) else given
    known, extensions = meanings(codes), list[Flows]()
    paths = [one.file if isinstance(one, TableFile) else one for one in given]
    with within_memory(paths[0]):
        if layout.archive:
            files = Files(layout.archive, paths, year)
            stated, year = stated_units(files), files.year
            use, supply, extensions = read_archive(files, satellites != [])
            units = units or stated or None
        else:
            use, *made = (_table(layout, one, known) for one in given if isinstance(one, TableFile))
            supplies = (Supply(*m[:2], sparse.coo_array(m.values), *m[3:]) for m in made)
            supply = next(supplies, None)
        with recalling(use.notes):
            world, notes = assemble(use, supply, known, keep_origins, value_added)
        del use  # The use table is the largest array, so it is freed before the SAM is made.
        sam = world.to_sam()
        sam = replace(sam, notes=notes, units=layout.units if units is None else units, year=year)
        if layout.archive:
            sam = _with_stressors(sam, world, extensions, known, satellites, layout.archive)
    return sam


def _table(layout: Layout, source: TableFile, known: Mapping[str, str]) -> Flows:
    grid = source.grid()
    if layout.headings and is_long(grid, layout.headings):
        return read_long(source, grid, layout.headings)
    return read_wide(source, grid, known)


def _with_stressors(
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
