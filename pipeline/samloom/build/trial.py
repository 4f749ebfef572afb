"""A trial read of new downloads, before they replace files that the recipe can read."""

from collections.abc import Sequence
from pathlib import Path

from samloom.build.arrivals import Arrival
from samloom.build.plan import resolve_calls
from samloom.build.runner import located
from samloom.core.files import link_or_copy
from samloom.errors import SamloomError
from samloom.recipe import Recipe
from samloom.recipe.paths import files_named, local_name


def trial_error(
    recipe: Recipe, arrivals: Sequence[Arrival], raw: Path, trial: Path
) -> SamloomError | None:
    """Return the error from reading the new files, if the recipe can read the current files.

    `trial` is an unused path, where a copy of the raw folder is laid out with the new files.
    """
    touched = {name for each in arrivals for name in (*each.changed, *each.withdrawn)}
    readings: dict[tuple[str, ...], tuple[int | None, int]] = {}
    for year in recipe.years:  # Of the years that read the same files, only the newest is tried.
        read = [
            (call.number, name)
            for call in recipe.calls(year)
            for name in map(local_name, files_named(call))
            if any(Path(file).is_relative_to(name) for file in touched)
        ]
        if read:
            readings[tuple(name for _, name in read)] = year, read[-1][0]
    for year, last_call in readings.values():
        _lay_out(recipe.named_files(year), arrivals, raw, trial)
        if (error := _failure(recipe, year, last_call, trial)) and not _failure(
            recipe, year, last_call, raw
        ):
            return error
    return None


def _lay_out(named: list[str], arrivals: Sequence[Arrival], raw: Path, trial: Path) -> None:
    present = (raw / local_name(written) for written in named)
    files = {
        file.relative_to(raw).as_posix(): file
        for path in present
        if path.is_relative_to(raw) and ".." not in path.relative_to(raw).parts
        for file in (path, *path.rglob("*"))
        if file.is_file()
    }
    for arrival in arrivals:
        files = {n: f for n, f in files.items() if n not in arrival.withdrawn} | arrival.changed
    for name, file in files.items():
        if not (trial / name).exists():
            link_or_copy(file, trial / name)


def _failure(recipe: Recipe, year: int | None, last_call: int, raw: Path) -> SamloomError | None:
    """Run the source and the steps up to number `last_call`, and return their error, if any."""
    try:
        source, *steps = (call for call, _ in resolve_calls(recipe, year, raw))
        sam = source.function(**source.arguments)
        for step in steps[:last_call]:
            sam = step.function(sam, **step.arguments)
    except Exception as error:
        return located(error, None, "")
    return None
