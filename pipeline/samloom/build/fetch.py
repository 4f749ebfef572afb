"""Update the raw folder from a recipe's downloads, and keep the files that they replace.

New downloads get a trial read before they replace files that the recipe can read.
"""

import logging
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from samloom.build.arrivals import VERSIONS, Arrival, install, receive
from samloom.build.failures import NoDataError
from samloom.build.plan import resolve_calls
from samloom.build.runner import located
from samloom.core.files import link_or_copy, locked, publish, scratch, writing
from samloom.core.ownership import confined
from samloom.errors import DataError, InputError, SamloomError, in_file, listing
from samloom.recipe import Recipe
from samloom.recipe.keys import Download
from samloom.recipe.paths import files_named, local_name, public_name
from samloom.recipe.years import with_years_found, with_years_possible

log = logging.getLogger(__name__)


@dataclass
class Fetched:
    """The result of a fetch. `changed` says whether each successful download changed any file."""

    changed: dict[str, bool] = field(default_factory=dict)
    errors: list[SamloomError] = field(default_factory=list)


def fetch(recipe: Recipe, raw: Path) -> Fetched:
    """Bring a recipe's downloads up to date. A failed download does not stop the others."""
    fetched, raw = Fetched(), raw.resolve()
    downloads = with_years_possible(recipe).downloads()
    if not downloads:
        return fetched
    check_distinct(downloads)
    with locked(raw / VERSIONS), writing(raw), scratch(raw / VERSIONS) as draft:
        recipe = _with_years_held(recipe, raw)
        needed, arrivals = recipe.downloads(), []
        for number, group in enumerate(_by_request(downloads)):
            try:
                with in_file(public_name(group[0].url)):
                    arrivals += receive(group, raw, draft / str(number))
                fetched.changed |= {wanted.to: False for wanted in group}
            except InputError as error:
                if isinstance(error, NoDataError) and not any(d in needed for d in group):
                    log.info("%s is not published yet: %s", group[0].to, error.cause)
                else:
                    fetched.errors.append(error)
        replacing = [arrival for arrival in arrivals if arrival.replaces_files(raw)]
        if replacing and (reason := _trial_error(recipe, arrivals, raw, draft / "trial")):
            fetched.errors.append(_refuse(replacing, reason, raw, draft / "trial"))
            arrivals = [arrival for arrival in arrivals if arrival not in replacing]
            for arrival in replacing:
                fetched.changed.pop(arrival.wanted.to, None)
        install(arrivals, raw)
    fetched.changed |= {a.wanted.to: True for a in arrivals if a.changed or a.withdrawn}
    return fetched


def check_distinct(downloads: Iterable[Download]) -> None:
    count = Counter(wanted.to for wanted in set(downloads) if not wanted.unpack)
    if clashing := sorted(name for name in count if count[name] > 1):
        raise InputError(f"several downloads would be saved as {listing(clashing)}")


def _with_years_held(recipe: Recipe, raw: Path) -> Recipe:
    try:
        return with_years_found(recipe, raw)
    except InputError:
        # The current files are unreadable, but fetching goes on, since new files may be readable.
        return recipe


def _by_request(downloads: Iterable[Download]) -> list[list[Download]]:
    groups: dict[tuple[str, frozenset[tuple[str, str]]], list[Download]] = {}
    for wanted in downloads:
        groups.setdefault((wanted.url, frozenset(wanted.headers.items())), []).append(wanted)
    return list(groups.values())


def _refuse(arrivals: list[Arrival], reason: SamloomError, raw: Path, trial: Path) -> SamloomError:
    """Set unreadable downloads aside for inspection, and return the error that explains why."""
    shelf = raw / VERSIONS / "refused"
    for arrival in arrivals:
        for name, file in arrival.changed.items():
            publish(file, confined(shelf / name, raw / VERSIONS))
    kind = DataError if isinstance(reason, DataError) else InputError
    return kind(
        f"the new {listing(arrival.wanted.to for arrival in arrivals)} cannot be read, so the old "
        f"files are kept:\n{str(reason).replace(str(trial), str(shelf))}",
        file=", ".join(dict.fromkeys(public_name(arrival.wanted.url) for arrival in arrivals)),
        fix=f"If the publisher has changed the layout, adapt the recipe to the files in {shelf}.",
    )


def _trial_error(
    recipe: Recipe, arrivals: Sequence[Arrival], raw: Path, trial: Path
) -> SamloomError | None:
    """Return the error that newly downloaded files would cause in the recipe, or None.

    An error is ignored if the recipe fails on the current files too.

    `trial` is an unused path, where a copy of the raw folder is laid out with the new files.
    """
    touched = {name for each in arrivals for name in (*each.changed, *each.withdrawn)}
    readings: dict[tuple[str, ...], tuple[int | None, int]] = {}
    for year in recipe.years:  # Among the years that read the same files, only the newest is tried.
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
    """Run a recipe's source and its first `last_call` steps, and return any error raised."""
    try:
        source, *steps = (call for call, _ in resolve_calls(recipe, year, raw))
        sam = source.function(**source.arguments)
        for step in steps[:last_call]:
            sam = step.function(sam, **step.arguments)
    except Exception as error:
        return located(error, None, "")
    return None
