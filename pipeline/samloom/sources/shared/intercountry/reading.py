"""The entry point that reads an inter-country table's files as a multi-region SAM."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from pydantic import Field
from scipy import sparse

from samloom.accounts import Sam
from samloom.sources.shared.intercountry.archived import read_archive, stated_units
from samloom.sources.shared.intercountry.assembly import ValueAdded, assemble
from samloom.sources.shared.intercountry.codes import meanings
from samloom.sources.shared.intercountry.files import Files
from samloom.sources.shared.intercountry.flows import Flows, Supply
from samloom.sources.shared.intercountry.layouts import Layout
from samloom.sources.shared.intercountry.long import is_long, read_long
from samloom.sources.shared.intercountry.stressors import with_stressors
from samloom.sources.shared.intercountry.wide import read_wide
from samloom.tables import TableFile, recalling
from samloom.tables.limits import within_memory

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
            sam = with_stressors(sam, world, extensions, known, satellites, layout.archive)
    return sam


def _table(layout: Layout, source: TableFile, known: Mapping[str, str]) -> Flows:
    grid = source.grid()
    if layout.headings and is_long(grid, layout.headings):
        return read_long(source, grid, layout.headings)
    return read_wide(source, grid, known)
