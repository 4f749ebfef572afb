"""Update the raw folder from a recipe's downloads, and keep the files that they replace."""

import logging
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from samloom.build.arrivals import VERSIONS, Arrival, install, receive
from samloom.build.failures import NoDataError
from samloom.build.trial import trial_error
from samloom.core.files import locked, publish, scratch, writing
from samloom.core.ownership import confined
from samloom.errors import DataError, InputError, SamloomError, in_file, listing
from samloom.recipe import Recipe
from samloom.recipe.keys import Download
from samloom.recipe.paths import public_name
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
        if replacing and (reason := trial_error(recipe, arrivals, raw, draft / "trial")):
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
        return recipe  # The download may repair the files that caused this error.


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
        fix=f"If the publisher has changed the layout, fit the recipe to the files in {shelf}.",
    )
