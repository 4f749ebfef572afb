"""Recognise an inter-country input-output table from its content, and draft its recipe."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from samloom.accounts import Sam
from samloom.drafting.draft import Draft
from samloom.drafting.workbooks.steps import summary
from samloom.errors import InputError, SamloomError, listing
from samloom.extensions import load_part
from samloom.recipe import starter
from samloom.sources.shared.intercountry.files import matches, year_of
from samloom.sources.shared.intercountry.layouts import FIGARO, LAYOUTS, Archive, Listed
from samloom.tables import TableFile, fold
from samloom.tables.archives import Member, members_of
from samloom.tables.formats.contents import TABLE_SUFFIXES
from samloom.validation.identities import TOLERANCE

_HEAD_ROWS, _HEAD_BYTES = 12, 2**12
_RESIDUAL = (
    "As published, sales and costs differ. So the recipe takes output to be what is sold, and adds "
    'the gap to value added (value_added = "residual").'
)
_SCALED = (
    "As published, sales and costs differ, and in {} the industries sell less than their inputs "
    "and taxes cost. Value added cannot absorb that gap, so the recipe scales the industries "
    "(close-world), which changes output and GDP. Check first that the files are complete."
)
_CLOSE = """
[[steps]]
step = "close-world"
tolerance = 2  # Accept gaps of any size.
"""
_STEPS = """
# To merge regions or sectors:
# [[steps]]
# step = "aggregate-world"
# regions = {{ {region} = [{region}], rest = ["*"] }}

# To cut one region out as a national SAM:
# [[steps]]
# step = "extract-region"
# region = {region}
"""

Source = dict[str, Any]


def draft_world(folder: Path, file: TableFile) -> Draft | None:
    """Return the draft for an inter-country table, or None. Raise if an archive is damaged."""
    try:
        members = members_of([file.file])
    except InputError:
        return None
    for layout in LAYOUTS:
        if layout.archive and (source := _archive(layout.archive, file.file, members)):
            return _draft(folder, file.file, layout.source, source)
    if file.file.is_dir():
        return _draft_folder(folder, file, members)
    drafts = []
    for kind, source in _tables(file, members):
        with suppress(SamloomError):
            drafts.append(_draft(folder, file.file, kind, source))
    if len(drafts) > 1:
        fix = "Put this file into a folder with only the table that it belongs with."
        raise InputError(
            "could be paired with several of the tables in its folder", file=file.file, fix=fix
        )
    return next(iter(drafts), None)


def _draft_folder(folder: Path, file: TableFile, members: list[Member]) -> Draft | None:
    """Draft from a folder's only table, or from its supply table and its use table."""
    tables = list(dict.fromkeys(m.file for m in members if m.path.suffix.lower() in TABLE_SUFFIXES))
    roles = sorted(_figaro_table(_inside(table)) for table in tables)
    if len(tables) == 1 or roles == sorted(FIGARO.tables):
        return draft_world(folder, file.model_copy(update={"file": tables[0]}))
    if tables:
        cause = f"is a folder of several files: {listing(table.name for table in tables)}"
        raise InputError(cause, file=file.file, fix="Name the file that holds your table.")
    return None


def _draft(folder: Path, path: Path, kind: str, source: Source) -> Draft:
    read = load_part("source", kind).value
    sam, findings = read(**source), [f"The source {kind!r} reads this layout."]
    if len(sam.regions) < 2 or not sam.gdp()["spending"].any():
        raise InputError("is not an inter-country table with final demand", file=path)
    findings += summary(sam)
    if losing := _without_income(sam):
        findings.append(f"warning: {_SCALED.format(listing(losing))}")
    elif not _is_balanced(sam):
        source, findings = source | {"value_added": "residual"}, [*findings, _RESIDUAL]
    files: starter.Files = {}

    def written(value: Any) -> Any:
        """Convert a source argument to its form in the recipe, and list its files for copying."""
        if isinstance(value, list):
            return list(map(written, value))
        if isinstance(value, TableFile):
            options = value.model_dump(exclude_defaults=True) | {"file": written(value.file)}
            return options if len(options) > 1 else options["file"]
        if not isinstance(value, Path):
            return value
        name = starter.raw_name(folder, value.resolve())
        for one in dict.fromkeys(member.file for member in members_of([value])):
            files[(Path("raw", name) / one.relative_to(value)).as_posix()] = one
        return name

    keys = {key: written(value) for key, value in source.items()}
    text = starter.heading(f"The multi-region table in {path.resolve().name}", kind, keys)
    text += _CLOSE * bool(losing) + _STEPS.format(region=starter.toml(sam.regions[0]))
    recipe = f"recipes/{starter.recipe_name(path.resolve(), None)}.toml"
    return Draft(files | {recipe: text}, [*findings, ""], [f"samloom run {recipe}"])


def _is_balanced(sam: Sam) -> bool:
    totals = sam.totals()
    return bool((totals["gap"].abs() <= TOLERANCE * totals["gross"]).all())


def _without_income(sam: Sam) -> list[str]:
    """Return the regions whose factor income would turn negative if it absorbed the imbalances."""
    totals = sam.totals()
    gaps = totals["gap"] * sam.mask("sector", "activity", "commodity")
    income = (totals["receipts"] * sam.mask("factor") + gaps).groupby(sam.accounts["region"]).sum()
    return [] if _is_balanced(sam) else list(income.index[income < 0])


def _archive(archive: Archive, path: Path, members: list[Member]) -> Source | None:
    """Return the source's keys for an archive of multi-region matrices, for its latest year.

    Return None if `path` does not have the layout of `archive`. Label files and tables that `path`
    lacks are taken from neighbouring files.
    """
    flows = archive.flows.files + (archive.coefficients.files if archive.coefficients else ())
    if path.is_file() and not members[0].inside and _named(members, flows):
        # Given one matrix file, read its whole folder.
        path, members = path.parent, _inside(path.parent)
    finals = _named(members, archive.final.files)
    kinds = sum(bool(_named(members, matrix.files)) for matrix in archive.matrices)
    # Three of the layout's matrices are enough to recognise it. The source then reports the missing
    # ones.
    if not (finals and _named(members, flows)) and kinds < 3:
        return None
    years = {year for member in finals if (year := year_of(member))}
    year, paths = max(years, default=None), [path]
    sides = [s for m in archive.matrices for s in (m.rows, m.cols)]
    lists = {part.file for side in sides for part in side if isinstance(part, Listed)}
    parts = [name for m in (archive.stressors, *archive.product_taxes) for name in m.files]
    lacking = [name for name in (*lists, *parts) if not _named(members, [name])]
    for other in sorted(path.resolve().parent.iterdir()) if lists and lacking else ():
        held = _inside(other)
        fits = [m for m in _named(held, lacking) if year_of(m) in (None, year)]
        if fits and not _named(held, archive.final.files):
            paths.append(other)
            lacking = [name for name in lacking if not _named(fits, [name])]
    return {"path": paths if len(paths) > 1 else path} | ({"year": year} if len(years) > 1 else {})


def _tables(file: TableFile, members: list[Member]) -> Iterator[tuple[str, Source]]:
    """Yield the source and keys for an inter-country table, recognised from its top rows."""
    dated = [m for m in _named(members, ["*.csv"]) if m.inside and year_of(m)]
    if len(dated) > 1 and not file.member:
        file = file.model_copy(update={"member": max(dated, key=lambda m: year_of(m) or 0).inside})
    if own := _figaro_table(members):
        for other in sorted(file.file.parent.glob(f"*{file.file.suffix}")):
            role = _figaro_table(held := _inside(other))
            if role not in ("", own) and year_of(held[0]) == year_of(members[0]):
                yield FIGARO.source, {own: file, role: other, "keep_origins": True}
        return
    try:
        grid = file.grid()
    except SamloomError:
        return
    cells = {fold(cell) for row in range(min(grid.shape[0], _HEAD_ROWS)) for cell in grid.row(row)}
    ends = {part for cell in cells for part in (*cell.partition("_"), cell.rpartition("_")[2])}
    for layout in LAYOUTS:
        if (cells | ends) & set(layout.signs):
            yield layout.source, {"file": file, "keep_origins": True}
            return


def _figaro_table(members: list[Member]) -> str:
    """Identify a FIGARO file as "supply" or "use" from its headings. Return "" for other files."""
    if len(members) != 1:
        return ""
    with suppress(InputError), members[0].open() as stream:
        words = set(re.findall(r"\w+", stream.readline(_HEAD_BYTES).decode("latin-1").casefold()))
        return next((role for role, own in FIGARO.tables.items() if words >= set(own)), "")
    return ""


def _inside(path: Path) -> list[Member]:
    with suppress(InputError):
        return members_of([path])
    return []


def _named(members: list[Member], patterns: tuple[str, ...] | list[str]) -> list[Member]:
    return [member for member in members if matches(member.path.name, patterns)]
