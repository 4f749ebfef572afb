"""The record of a recipe's runs, kept in `<out>/.status/<recipe>/` for `samloom status`.

A process shows that it is alive by holding a file lock there, which the operating system releases
however the process ends.
"""

import logging
import os
import uuid
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated, TypeAlias

from filelock import FileLock, Timeout
from pydantic import AwareDatetime, BaseModel, Field, ValidationError

from samloom.core.files import locked, save, writing
from samloom.core.ownership import confined
from samloom.errors import InputError
from samloom.recipe.keys import EventKind, Notify, Schedule

log = logging.getLogger(__name__)

STATUS = ".status"

_RECORD, _OUTDATED, _TIMETABLE = "record.json", "record-outdated.json", "schedule.json"


def now() -> datetime:
    return datetime.now(UTC)


def shown(time: datetime) -> str:
    """Format a time for display, in its own time zone."""
    return f"{time:%a %Y-%m-%d %H:%M:%S %Z}"


class Event(BaseModel):
    """An event that users are notified of: a new bundle, a build that is held back, or a failure.

    `name` is the bundle's name, or the recipe's if no bundle was begun.
    """

    kind: EventKind
    name: str
    text: str
    time: AwareDatetime
    build: str | None = None
    outage: bool = False


Undelivered: TypeAlias = dict[int, list[Event]]
"""The undelivered events of each notification address, by the address's number in the recipe."""

# A run's name is also the name of its lock file, so the pattern allows only safe file names.
_RunName = Annotated[str, Field(pattern=r"^\d+-[0-9a-f]+$")]


class Record(BaseModel):
    """The stored state of a recipe's runs.

    `failing` says whether the last run failed, and `running` has the start time of each open run.
    `announced` has the build of each bundle that was last reported as new, and `untold` the
    undelivered notifications. `incomplete` says that something has happened since the last run that
    could not be recorded or read.
    """

    bundles: list[str] = []
    last_run: AwareDatetime | None = None
    last_success: AwareDatetime | None = None
    last_failure: Event | None = None
    failing: bool = False
    holds: dict[str, Event] = {}
    running: dict[_RunName, AwareDatetime] = {}
    announced: dict[str, str] | None = None
    untold: Undelivered = {}
    incomplete: bool = False
    notify: Notify | None = None
    schedule: Schedule | None = None


class Timetable(BaseModel):
    """A schedule and the time when its next run is `due`. That run is a retry if `retries` > 0."""

    schedule: Schedule
    due: AwareDatetime
    retries: int = 0


@dataclass(frozen=True)
class Journal:
    """The files and locks that record the runs of one recipe in the folder `out`."""

    out: Path
    recipe: str

    @property
    def folder(self) -> Path:
        return self.out / STATUS / self.recipe

    def record(self) -> Record:
        """Read the run record. A damaged, outdated or lost record is marked `incomplete`."""
        for name in (_RECORD, _OUTDATED):
            try:
                record = Record.model_validate_json((self.folder / name).read_bytes())
            except (FileNotFoundError, NotADirectoryError):
                continue
            except (OSError, ValidationError):
                return Record(incomplete=True)
            record.incomplete |= name == _OUTDATED or "failing" not in record.model_fields_set
            return record
        return Record(incomplete=self.folder.exists())

    @contextmanager
    def editing(self) -> Iterator[Record]:
        """Yield the run record for editing, and save it afterwards.

        A failed write only logs a warning, so that a full disk cannot block notifications.
        """
        is_new = not self.folder.exists()
        with ExitStack() as stack:
            writable = False
            with self._or_outdated():
                stack.enter_context(self._locked())
                writable = True
            record = self.record()
            record.incomplete &= not is_new
            yield record
            if writable:
                with self._or_outdated():
                    save(self.folder / _RECORD, record.model_dump_json(indent=1))
                    (self.folder / _OUTDATED).unlink(missing_ok=True)

    @contextmanager
    def running(self) -> Iterator[None]:
        """Record a run as open, and hold its lock. A killed run stays open but loses its lock."""
        run = f"{os.getpid()}-{uuid.uuid4().hex[:8]}"
        with ExitStack() as stack:
            with self.editing() as record, suppress(OSError, InputError):
                stack.enter_context(FileLock(confined(self._lock(run), self.out)))
                record.running[run] = now()

            def close() -> None:
                with self.editing() as record:
                    stack.close()
                    self.close_runs(record, [run])

            try:
                yield
            except KeyboardInterrupt:  # The user who pressed Ctrl-C needs no notification.
                close()
                raise
            close()

    def killed_runs(self, record: Record) -> list[str]:
        return [run for run in record.running if not self._is_held(run)]

    def own_runs(self, record: Record) -> list[str]:
        return [run for run in record.running if run.startswith(f"{os.getpid()}-")]

    def close_runs(self, record: Record, runs: list[str]) -> None:
        for run in runs:
            record.running.pop(run, None)
            with suppress(OSError, InputError):
                confined(self._lock(run), self.out).unlink()

    def timetable(self) -> Timetable | None:
        try:
            return Timetable.model_validate_json((self.folder / _TIMETABLE).read_bytes())
        except (OSError, ValidationError):
            return None

    def has_damaged_timetable(self) -> bool:
        return (self.folder / _TIMETABLE).exists() and self.timetable() is None

    def set_timetable(self, timetable: Timetable | None) -> None:
        with self._or_outdated(), self._locked(), writing(self.folder):
            if timetable is None:
                (self.folder / _TIMETABLE).unlink(missing_ok=True)
            else:
                save(self.folder / _TIMETABLE, timetable.model_dump_json(indent=1))

    @contextmanager
    def serving(self) -> Iterator[None]:
        """Hold the lock that allows one `samloom serve` for this recipe and folder."""
        # `editing` creates the run record, or `samloom status` would report it as lost.
        with self.editing():
            lock = FileLock(self._lock("serve"))
        with writing(confined(self.folder, self.out)):
            try:
                lock.acquire(timeout=1)  # `samloom status` may hold the lock for a moment.
            except Timeout:
                cause = f"another `samloom serve` is serving {self.recipe!r} into this folder"
                raise InputError(cause, file=self.out, fix="Stop that process first.") from None
        try:
            yield
        finally:
            lock.release()

    def is_served(self) -> bool:
        return self._is_held("serve")

    def _lock(self, holder: str) -> Path:
        return self.folder / f"{holder}.lock"

    def _is_held(self, holder: str) -> bool:
        """Return whether a lock is held. Without permission to take it, assume that it is."""
        if not self._lock(holder).exists():
            return False
        try:
            with FileLock(self._lock(holder), timeout=0.1):
                return False
        except OSError:  # This also catches the lock's Timeout, which is a subclass of OSError.
            return True

    def _locked(self) -> AbstractContextManager[None]:
        return locked(confined(self.folder, self.out))

    @contextmanager
    def _or_outdated(self) -> Iterator[None]:
        """If a write fails, warn and mark the record as outdated.

        The mark is a rename, which works even on a full disk.
        """
        try:
            yield
        except InputError as error:
            log.warning("warning: the status was not recorded: %s: %s", error.file, error.cause)
            with suppress(OSError, InputError):
                confined(self.folder / _RECORD, self.out).replace(self.folder / _OUTDATED)
