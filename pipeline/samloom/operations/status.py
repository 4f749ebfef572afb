"""The state of every recipe in a folder of bundles, read from its files alone."""

from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from pathlib import Path

from pydantic import BaseModel

from samloom.bundle import Bundle, stored_results
from samloom.bundle.layout import LATEST
from samloom.bundle.store import latest_id
from samloom.errors import InputError
from samloom.operations.journal import STATUS, Event, Journal, now
from samloom.recipe.keys import Schedule

_GRACE = timedelta(minutes=10)


class Current(BaseModel):
    """A recipe's current bundle, which LATEST names. `id` is None if it is absent or damaged."""

    name: str
    id: str | None = None
    created: datetime | None = None
    damage: str | None = None


class Failure(BaseModel):
    time: datetime
    cause: str


class Held(BaseModel):
    name: str
    id: str | None
    since: datetime
    cause: str


class Status(BaseModel):
    """The status of one recipe. `problems` is empty if nothing needs attention."""

    recipe: str
    problems: list[str] = []
    bundles: list[Current]
    last_success: datetime | None
    last_failure: Failure | None
    holds: list[Held]
    running_since: datetime | None
    next_run: datetime | None
    served: bool


def read_status(
    out: Path, max_age: timedelta | None, next_time: Callable[[Schedule], datetime | None]
) -> list[Status]:
    """Return the status of every recipe in the folder `out`.

    `next_time` is called only for a schedule that has never been served.
    """
    journals = [Journal(out, folder.name) for folder in sorted((out / STATUS).glob("*/"))]
    recorded = {name for j in journals for name in (j.recipe, *j.record().bundles)}
    others = sorted({marker.parent.name for marker in out.glob(f"*/{LATEST}")} - recorded)
    journals += [Journal(out, name) for name in others]
    if not journals:
        cause = "holds no bundle and no record of a run" if out.exists() else "does not exist"
        raise InputError(cause, file=out, fix="Name the folder of bundles with --out.")
    found = [_status(journal, next_time) for journal in journals]
    busy = any(status.running_since for status in found)
    for journal, status in zip(journals, found, strict=True):
        status.problems = list(_problems(journal, status, max_age, busy))
    return found


def _status(journal: Journal, next_time: Callable[[Schedule], datetime | None]) -> Status:
    record, timetable = journal.record(), journal.timetable()
    killed, failure = journal.killed_runs(record), record.last_failure
    bundles = [_current(journal.out / name) for name in record.bundles or [journal.recipe]]
    current = {bundle.id for bundle in bundles}
    made = [bundle.created for bundle in bundles if bundle.created]
    unserved = record.schedule and not timetable and next_time(record.schedule)
    return Status(
        recipe=journal.recipe,
        bundles=bundles,
        last_success=record.last_success if record.last_run else max(made, default=None),
        last_failure=Failure(time=failure.time, cause=failure.text) if failure else None,
        holds=[_held(hold) for hold in record.holds.values() if hold.build not in current],
        running_since=min((t for r, t in record.running.items() if r not in killed), default=None),
        next_run=timetable.due if timetable else unserved or None,
        served=journal.is_served(),
    )


def _held(event: Event) -> Held:
    return Held(name=event.name, id=event.build, since=event.time, cause=event.text)


def _current(folder: Path) -> Current:
    if not (folder / LATEST).exists():
        return Current(name=folder.name)
    try:
        stored_results(bundle := Bundle.open(folder))
    except InputError as error:
        return Current(name=folder.name, damage=str(error))
    return Current(name=folder.name, id=latest_id(folder), created=bundle.manifest["created"])


def _problems(
    journal: Journal, status: Status, max_age: timedelta | None, busy: bool
) -> Iterator[str]:
    """Yield a description of each problem of a recipe that needs attention.

    `busy` says whether any recipe is running, since this recipe may be queued behind it.
    """
    record, timetable = journal.record(), journal.timetable()
    if record.incomplete:
        yield "the record of its runs is damaged or out of date"
    if journal.has_damaged_timetable():
        yield "the record of its schedule is damaged"
    if record.failing:
        yield "the last run failed"
    if journal.killed_runs(record):
        yield "a run was killed"
    yield from (f"build {hold.id} of {hold.name} is held back" for hold in status.holds)
    is_awaited = record.running or timetable or status.holds
    for bundle in status.bundles:
        if bundle.damage:
            yield f"the current bundle of {bundle.name} is damaged"
        elif not bundle.id and not record.failing and (record.last_success or not is_awaited):
            yield f"{bundle.name} has no current bundle"
    # Undelivered events are no problem if a build that is still running created them.
    for number, events in record.untold.items():
        if not status.running_since or any(e.time < status.running_since for e in events):
            yield f"notify.urls[{number}] has undelivered messages"
    if timetable and not status.served:
        yield "`samloom serve` has stopped"
    elif timetable:
        queue = timedelta(minutes=timetable.schedule.timeout_minutes if busy else 0)
        if now() - timetable.due > _GRACE + queue:
            yield "a scheduled run is overdue"
    if max_age is not None and (not status.last_success or now() - status.last_success > max_age):
        yield f"no run has succeeded in {max_age / timedelta(hours=1):g} hours"
