"""Record the outcome of a run in its recipe's journal, and send the notifications."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel

from samloom.build.batch import Report
from samloom.build.failures import HeldError, OutageError
from samloom.build.runner import Runner
from samloom.bundle.store import latest_id
from samloom.core.keys import parse
from samloom.core.secrets import VARIABLE
from samloom.core.toml import read_toml
from samloom.errors import InputError
from samloom.operations.journal import Event, Journal, Record, now, shown
from samloom.operations.notify import queued, send
from samloom.recipe.keys import Notify, Schedule

M = TypeVar("M", bound=BaseModel)


@dataclass(frozen=True)
class Notifier:
    """The recorder and notifier of a recipe's runs. The recipe file may be invalid or missing."""

    recipe: Path
    out: Path
    runner: Runner

    @property
    def journal(self) -> Journal:
        return Journal(self.out, self.recipe.stem)

    def report_killed_runs(self) -> None:
        """Report any earlier run that was killed. Call this before a new run.

        On first use, it also records the current builds as announced, so that they are not reported
        as new.
        """
        with self.journal.editing() as record:
            if record.announced is None:
                record.announced = self._current_builds(record)
        if killed := self.journal.killed_runs(record):
            began = record.running[killed[-1]]
            self.report_stopped_run(f"the run that began at {shown(began)} was killed")

    def report_stopped_run(self, cause: str) -> None:
        """Report the failure of a run that has ended, or is ending, without reporting itself."""
        with self._notifying() as (record, events):
            ended = [*self.journal.killed_runs(record), *self.journal.own_runs(record)]
            self.journal.close_runs(record, ended)
            events += [*self._unannounced(record), failure := self._failure(cause)]
            record.last_run, record.last_failure, record.failing = failure.time, failure, True

    def report_stopped_schedule(self, cause: str) -> None:
        """Report that `samloom serve` has stopped."""
        with self._notifying() as (_, events):
            events.append(self._failure(f"`samloom serve` has stopped: {cause}"))

    def report_run(self, reports: Sequence[Report]) -> None:
        """Record a finished run, and report its new bundles, holds and failures."""
        with self._notifying() as (record, events):
            own = [event for report in reports for event in _events(report, self.recipe)]
            _record_run(record, reports, own, self.recipe)
            events += [*self._unannounced(record), *own]
            record.schedule = self._table("schedule", Schedule, record.schedule)
        if record.schedule is None and not self.journal.is_served():
            self.journal.set_timetable(None)

    def _failure(self, cause: str) -> Event:
        return Event(
            kind="failed", name=self.recipe.stem, text=f"{self.recipe}: {cause}", time=now()
        )

    def _current_builds(self, record: Record) -> dict[str, str]:
        found = {name: latest_id(self.out / name) for name in record.bundles or [self.recipe.stem]}
        return {name: build for name, build in found.items() if build}

    def _unannounced(self, record: Record) -> list[Event]:
        """Return events for bundles released by a run that ended before it could report them."""
        current = self._current_builds(record)
        known, record.announced = record.announced, current
        missed = () if known is None else (n for n in current if known.get(n) != current[n])
        return [_new_bundle(name, self.out / name / current[name]) for name in missed]

    @contextmanager
    def _notifying(self) -> Iterator[tuple[Record, list[Event]]]:
        """Yield the run record and a list for new events. On exit, save the record and notify."""
        events: list[Event] = []
        with self.journal.editing() as record:
            yield record, events
            notify = self._table("notify", Notify, record.notify)
            waiting = record.untold = queued(notify, events, record.untold) if notify else {}
            # Addresses that hold no secret are stored, for use if the recipe becomes unreadable.
            record.notify = notify if notify and all(map(VARIABLE.fullmatch, notify.urls)) else None
        for event in events:
            self.runner.emit(event.kind, event.name, event.model_dump(mode="json"))
        if notify and waiting:
            left = send(notify, [], waiting)
            with self.journal.editing() as record:
                for number, tried in waiting.items():
                    later = [e for e in record.untold.pop(number, ()) if e not in tried]
                    if untold := [*left.get(number, ()), *later]:
                        record.untold[number] = untold

    def _table(self, key: str, kind: type[M], remembered: M | None) -> M | None:
        """Parse one table of the recipe, ignoring the others. On failure, return `remembered`."""
        try:
            table = read_toml(self.recipe).get(key)
            return None if table is None else parse(kind, table, file=None)
        except InputError:
            return remembered


def _new_bundle(
    name: str, folder: Path, page: Path | None = None, address: str | None = None
) -> Event:
    places = {"Bundle": folder, "Report": page, "Published": address}
    lines = [f"{what}: {place}" for what, place in places.items() if place]
    text = "\n".join([f"{name} has the new bundle {folder.name}.", *lines])
    return Event(kind="new", name=name, text=text, time=now(), build=folder.name)


def _events(report: Report, recipe: Path) -> Iterator[Event]:
    name = recipe.stem if report.unbuilt else report.name
    if report.released.fresh:
        yield _new_bundle(name, report.released.value, report.page, report.published.value)
    for error in report.errors:
        if isinstance(error, HeldError):
            yield Event(kind="held", name=name, text=str(error), time=now(), build=error.build)
        else:
            outage = isinstance(error, OutageError)
            yield Event(kind="failed", name=name, text=str(error), time=now(), outage=outage)


def _record_run(
    record: Record, reports: Sequence[Report], events: list[Event], recipe: Path
) -> None:
    """Update the run record with the bundles, holds and failures of a finished run."""
    if built := [report.name for report in reports if not report.unbuilt]:
        record.bundles = built
    if record.announced is not None:
        record.announced |= {e.name: e.build for e in events if e.kind == "new" and e.build}
    released = {report.name for report in reports if report.released.value}
    waiting = set(record.bundles) - released
    record.holds = {name: hold for name, hold in record.holds.items() if name in waiting}
    for hold in (event for event in events if event.kind == "held"):
        if hold.name not in record.holds or record.holds[hold.name].build != hold.build:
            record.holds[hold.name] = hold
    failures = [event for event in events if event.kind == "failed"]
    record.last_run, record.failing, record.incomplete = now(), bool(failures), False
    if failures:
        text = "\n\n".join(dict.fromkeys(event.text for event in failures))
        record.last_failure = failures[0].model_copy(update={"name": recipe.stem, "text": text})
    elif not record.holds:
        record.last_success = record.last_run
