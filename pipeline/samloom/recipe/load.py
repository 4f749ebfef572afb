"""Load a recipe and validate all of its keys, before any data is read."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from samloom import shipped
from samloom.analysis.keys import FootprintKeys, MultiplierKeys
from samloom.core.keys import parse
from samloom.core.ownership import is_plain_name
from samloom.core.toml import read_toml
from samloom.errors import InputError, suggest
from samloom.recipe.calls import Call, source_call, step_call
from samloom.recipe.keys import Download, RecipeFile, YearList, YearRange, is_url
from samloom.recipe.paths import files_named, local_name, map_text

if TYPE_CHECKING:
    from samloom.studies import ModelFile


@dataclass(frozen=True)
class Recipe:
    """A validated recipe. `years` is `(None,)` unless the recipe builds a bundle for each year.

    In an `open_ended` recipe, `years` holds only the first year until `with_years_found` has looked
    at the raw files.
    """

    path: Path
    file: RecipeFile
    years: tuple[int | None, ...]
    model: "ModelFile | None"

    @property
    def open_ended(self) -> bool:
        return isinstance(self.file.years, dict) and self.file.years["last"] == "latest"

    @property
    def name(self) -> str:
        return self.path.stem

    @property
    def outputs(self) -> dict[str, MultiplierKeys | FootprintKeys]:
        """The settings of the multipliers and footprints that the recipe stores, by name.

        An unset `sector_imports` is taken from the other analysis, or else from the model.
        """
        model = self.model.described()["settings"] if self.model else {}
        asked = {"multipliers": self.file.multipliers, "footprints": self.file.footprints}
        stated = [keys.sector_imports for keys in asked.values() if keys]
        reading = next(filter(None, [*stated, model.get("sector_imports")]), None)
        return {
            name: keys.model_copy(update={"sector_imports": keys.sector_imports or reading})
            for name, keys in asked.items()
            if keys
        }

    def source_year(self, year: int | None) -> int | None:
        return _source_year(self.file, year)

    def calls(self, year: int | None) -> list[Call]:
        """Return the calls that build `year`: the source, then the steps."""
        return [check() for check in _checks(self.file, year, self.path.parent)]

    def named_files(self, year: int | None) -> list[str]:
        """Return every path and address in the source and the steps, as written."""
        return [name for call in self.calls(year) for name in files_named(call)]

    def downloads(self) -> list[Download]:
        """Return what `samloom fetch` downloads: [[downloads]], and URLs given as paths."""
        found = []
        for year in self.years:
            listed = _dated(self.file, year, [d.model_dump() for d in self.file.downloads])
            found += [Download(**keys) for keys in listed]
            for url in filter(is_url, self.named_files(year)):
                found.append(parse(Download, {"url": url, "to": local_name(url)}, file=self.path))
        return list(dict.fromkeys(found))


def find_recipe(recipe: str | Path) -> Path:
    """Return the path of a recipe, given its path or the name of a shipped recipe."""
    path = _find(recipe, "recipe", Path(), shipped.folder("recipes"))
    if not is_plain_name(path.stem):
        cause = f"the recipe's name {path.stem!r} is not valid for a folder of bundles"
        raise InputError(cause, file=path, fix="Rename the file.")
    return path


def load_recipe(recipe: str | Path) -> Recipe:
    """Load a recipe from a path, or a shipped recipe by name. Report all invalid keys at once."""
    path = find_recipe(recipe)
    file = parse(RecipeFile, read_toml(path), file=path)
    problems: list[str] = []

    def attempt(check: Callable[[], Any]) -> Any:
        try:
            return check()
        except InputError as error:
            error.file = None if error.file == path else error.file
            problems.append(str(error))

    years = attempt(partial(_years, file.years))
    for check in _checks(file, years[0], path.parent) if years else ():
        attempt(check)
    model = attempt(partial(_model, file, path))
    if problems:
        raise InputError("\n".join(problems), file=path)
    loaded = Recipe(path, file, years, model)
    _check_years_matter(loaded)
    _check_years_of_checks(loaded)
    return loaded


def _checks(file: RecipeFile, year: int | None, folder: Path) -> list[Callable[[], Call]]:
    """Return a function for the source and for each step that validates it and returns its call."""
    start = _source_year(file, year)
    source, steps = _dated(file, start, file.source), _dated(file, year, file.steps)
    later = (
        partial(step_call, table, number, folder, year, bool(file.benchmarks))
        for number, table in enumerate(steps, 1)
    )
    return [partial(source_call, source, start, folder), *later]


def _source_year(file: RecipeFile, year: int | None) -> int | None:
    """Return the benchmark year nearest `year` (the earlier on a tie), or else `year` itself."""
    if year is None:
        return None
    return min(sorted(file.benchmarks), key=lambda other: abs(other - year), default=year)


def _dated(file: RecipeFile, year: int | None, tables: Any) -> Any:
    """Substitute {year} and {benchmark} in `tables`, from `years` or from the source's `year`."""
    own, start = (file.source.get("year", y) for y in (year, _source_year(file, year)))

    def filled(text: str) -> str:
        text = text.replace("{year}", str(own or "{year}"))
        return text.replace("{benchmark}", str(start or "{benchmark}"))

    return map_text(tables, filled)


def _find(name: str | Path, what: str, here: Path, library: Path) -> Path:
    given = Path(str(name).replace("\\", "/"))
    for path in (here / given, here / f"{given}.toml", library / f"{given}.toml"):
        if path.is_file():
            return path.resolve()
    nearby = (path.name for path in (here / given).parent.glob("*.toml"))
    choices = [*sorted(path.stem for path in library.glob("*.toml")), *nearby]
    raise InputError(f"there is no {what} {str(name)!r}", fix=suggest(given.name, choices))


def _years(years: Any) -> tuple[int | None, ...]:
    if years is None:
        return (None,)
    if isinstance(years, dict):
        span = parse(YearRange, years, file=None, at="years")
        return tuple(range(span.first, (span.last or span.first) + 1))
    return tuple(dict.fromkeys(parse(YearList, {"years": years}, file=None).years))


def _check_years_matter(recipe: Recipe) -> None:
    """Raise if the source would read the same table for every year of the recipe."""
    first = recipe.years[0]
    if recipe.file.benchmarks:
        _check_benchmarks(recipe)
    if first is None or len(set(recipe.file.benchmarks)) == 1:
        return
    if "year" in (source := recipe.calls(first)[0]).arguments:
        return
    if not re.search(r"\{(year|benchmark)\}", repr(recipe.file.source)):
        raise InputError(
            f"key 'years': the source {source.name!r} would read the same table for every year",
            file=recipe.path,
            fix="Put {year} in the name of the source's file.",
        )


def _check_benchmarks(recipe: Recipe) -> None:
    first = recipe.years[0]
    if first is None:
        raise InputError("needs the key 'years'", file=recipe.path, key="benchmarks")
    # Test the second year, because a step's hard-coded `year` could equal the first by chance.
    later = first + 1
    if not any(step.arguments.get("year") == later for step in recipe.calls(later)[1:]):
        raise InputError(
            "no step updates the benchmark year's table to the year being built",
            file=recipe.path,
            key="benchmarks",
            fix="Add the step update or institutions, and leave out its key `year`.",
        )


def _check_years_of_checks(recipe: Recipe) -> None:
    """Raise if a check lists a year that the recipe never builds."""
    built = [year for year in recipe.years if year is not None]
    for number, check in enumerate(recipe.file.checks if built else (), 1):
        for year in check.years or ():
            if year not in built and not (recipe.open_ended and year > built[0]):
                key = f"checks[{number}].years"
                raise InputError(f"the recipe does not build {year}", file=recipe.path, key=key)


def _model(file: RecipeFile, path: Path) -> "ModelFile | None":
    if file.model is None:
        if file.scenarios:
            raise InputError("the key 'model' is missing, and the scenarios need a model")
        return None
    overrides = dict(file.model)
    name = overrides.pop("file", None)
    if not (isinstance(name, str) or (name is None and "study" in overrides)):
        raise InputError("the key 'model.file' must name a model file or a shipped model")
    from samloom.studies import load_model

    found = None if name is None else find_model_file(name, path.parent)
    return load_model(found, overrides, file.scenarios, origin=path)


def find_model_file(name: str | Path, here: Path) -> Path:
    """Find a model file from its path relative to `here`, or from a shipped model's name."""
    found = _find(name, "model file", here, library := shipped.folder("models"))
    namesake = library / found.name
    is_recipe = found.name == f"{name}.toml" and namesake.is_file() and "source" in read_toml(found)
    # If the name found a recipe and not a model file, use the shipped model of that name: a recipe
    # is often named after its model.
    return namesake if is_recipe else found
