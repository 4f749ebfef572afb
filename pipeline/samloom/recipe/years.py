"""Find the newest year that the raw files hold, for `last = "latest"`.

A year counts if it appears in the names of the files, or of their sheets, archive members or
periods. Every step's table by year must have that year too. Whether the year's table can be read is
not tested, so a damaged year fails the build and is not skipped.
"""

import logging
import re
from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from pathlib import Path

from samloom.errors import InputError, in_file, listing
from samloom.recipe.calls import Call, default_files, files_by_year
from samloom.recipe.load import Recipe
from samloom.recipe.paths import files_named, locate, places
from samloom.tables import Book, TableFile, fold, members
from samloom.tables.years import years_in

log = logging.getLogger(__name__)


def with_years_found(recipe: Recipe, raw: Path) -> Recipe:
    """Return `recipe` with every year up to the newest in the raw files, and at least the first."""
    if not recipe.open_ended:
        return recipe
    possible = _years(with_years_possible(recipe))
    with in_file(recipe.path):
        last = _last_year(recipe, possible, places(recipe.path, raw))
    return replace(recipe, years=tuple(year for year in possible if year <= last))


def with_years_possible(recipe: Recipe) -> Recipe:
    """Return an open-ended `recipe` with every year from its first to the current year."""
    if not recipe.open_ended:
        return recipe
    first = _years(recipe)[0]
    return replace(recipe, years=tuple(range(first, max(first, date.today().year) + 1)))


def _years(recipe: Recipe) -> list[int]:
    return [year for year in recipe.years if year is not None]


def _last_year(recipe: Recipe, years: list[int], folders: list[Path]) -> int:
    calls = {year: recipe.calls(year) for year in (years[0] - 1, *years)}
    # Steps before the update to the year being built read the benchmark year's data, so they do not
    # limit the last year.
    moving = [call.number for call in calls[years[0]][1:] if "year" in call.written]
    start = moving[0] if recipe.file.benchmarks else 0
    shown: list[Iterable[int] | None] = [
        _years_of_table({y: _written(own[n], key) for y, own in calls.items()}, folders)
        for n, step in enumerate(calls[years[0]][start:], start)
        for key in files_by_year(step)
    ]
    if not recipe.file.benchmarks:
        shown.append(_years_there(recipe, {year: calls[year][0] for year in years}, folders))
    if not (lasts := [max(found, default=years[0]) for found in shown if found is not None]):
        whose = "steps' tables" if recipe.file.benchmarks else "source's files"
        raise InputError(
            f"the {whose} do not show which years from {years[0]} they hold",
            key="years.last",
            fix="Put {year} in the name of a file, a sheet or a member, give a step a table with a "
            "column of years, or write the last year.",
        )
    return max(years[0], min(lasts))


def _written(step: Call, key: str) -> tuple[str, TableFile]:
    """Return the path or URL that a step's `key` has in the recipe, and its `TableFile`."""
    given = step.written[key]
    return given if isinstance(given, str) else given["file"], files_by_year(step)[key]


def _years_of_table(
    tables: dict[int, tuple[str, TableFile]], folders: list[Path]
) -> set[int] | None:
    """Return the years for which a step's table has data, or None if the table is undated."""
    if len(set(tables.values())) > 1:
        return {year for year, (name, table) in tables.items() if _exists(name, table, folders)}
    name, table = next(iter(tables.values()))
    if (file := locate(name, folders)) is None:
        return set()  # The build of the first year will report the missing file.
    try:
        grids = table.model_copy(update={"file": file}).book().grids(table.sheet)
    except InputError:
        return set()
    return set().union(*map(years_in, grids)) or None


def _exists(name: str, table: TableFile, folders: list[Path]) -> bool:
    if (file := locate(name, folders)) is None:
        return False
    try:
        if table.member and not _has_member(file, table.member):
            return False
        return not table.sheet or fold(table.sheet) in map(
            fold, Book(file, member=table.member).names
        )
    except InputError:
        return True


def _has_member(file: Path, member: str) -> bool:
    return fold(member) in {
        fold(part) for name in members(file) for part in (name, Path(name).name)
    }


def _years_there(recipe: Recipe, sources: dict[int, Call], folders: list[Path]) -> list[int] | None:
    """Return the years that the source's files have, or None if the files do not show years."""
    years = list(sources)
    named = {year: files_named(source) for year, source in sources.items()}
    common = files_named(recipe.calls(years[0] - 1)[0])
    if named[years[0]] != common:
        dated = {year: [name for name in named[year] if name not in common] for year in years}
        return [year for year in years if _all_there(dated[year], folders)]
    if not common and (offered := [year for year in years if _is_offered(sources[year])]):
        return offered
    files = [locate(name, folders) for name in common]
    if None in files:
        return []  # The build of the first year will report the missing file.
    listed = [_years_inside(file, sources) for file in files if file and file.is_file()]
    return sorted(set.intersection(*filter(None, listed))) if any(listed) else None


def _all_there(names: list[str], folders: list[Path]) -> bool:
    missing = [name for name in names if locate(name, folders) is None]
    if 0 < len(missing) < len(names):
        log.warning("warning: a year's input files are incomplete; missing: %s", listing(missing))
    return not missing


def _is_offered(source: Call) -> bool:
    """Return whether the installed data package that a source reads has the source's year."""
    try:
        return bool(default_files(source))
    except InputError:
        return False


def _years_inside(file: Path, sources: dict[int, Call]) -> set[int]:
    """Return the years for which `file` has a period, or the source's sheet or archive member."""
    from samloom.sources.eurostat.jsonstat import Dataset

    first = next(iter(sources.values()))
    if first.name == "eurostat":
        dataset, geo = Dataset(file), first.written.get("geo")
        at = {"geo": dataset.choose("geo", geo.upper(), "geo", {})} if geo else {}
        return _among(dataset.present("time", at), sources)
    try:
        if len({source.written.get("member") for source in sources.values()}) > 1:
            return {year for year in sources if _has_member(file, sources[year].written["member"])}
        sheets = Book(file, member=first.written.get("member")).names
    except InputError:
        # An unreadable file shows no years: it may be an account list, or in a user's custom
        # format.
        return set()
    if len({source.written.get("sheet") for source in sources.values()}) > 1:
        held = set(map(fold, sheets))
        return {year for year in sources if fold(sources[year].written["sheet"]) in held}
    return set() if "sheet" in first.written else _among(sheets, sources)


def _among(names: Iterable[str], years: Iterable[int]) -> set[int]:
    return {int(name) for name in names if re.fullmatch(r"\s*\d{4}\s*", name)} & set(years)
