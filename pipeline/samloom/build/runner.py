"""The interface for running stages and tasks, and its serial, in-process implementation."""

import copy
import traceback
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple, Protocol, TypeVar

from samloom.build.failures import HeldError, OutageError
from samloom.bundle import Bundle
from samloom.errors import DataError, InputError, SamloomError, from_system_error
from samloom.extensions import fault_in_own_code

T = TypeVar("T")


class Outcome(NamedTuple):
    """The result of a task, or its error. `fresh` is false if a stored result was reused."""

    value: Any = None
    fresh: bool = False
    error: SamloomError | None = None
    code: Path | None = None  # `code` is the file of the user-defined model that the build ran.
    # `previous` is the id of the build that was current before this build.
    previous: str | None = None


class Work(Protocol):
    """An independent task, such as one build, that can be sent to a worker process."""

    @property
    def name(self) -> str: ...

    def __call__(self, runner: "Runner") -> Outcome: ...


class Runner:
    """A runner that does stages and tasks serially in this process. Subclasses add parallelism."""

    workers = 1

    def stage(self, name: str, work: Callable[[], T]) -> T:
        return work()

    def announce(self, bundle: Bundle, previous: Path | None) -> None:
        """Report a newly stored bundle. `previous` is the folder of the bundle that was current."""

    def emit(self, event: str, subject: str, details: dict[str, Any]) -> None:
        """Report that the bundle or recipe named `subject` is "new", "held" or "failed"."""

    def for_piece(self, name: str) -> "Runner":
        """Return the runner for the stages of the task `name`, when it runs in this process."""
        return self

    def map(self, pieces: Sequence[Work]) -> Iterator[tuple[int, Outcome]]:
        """Run every task, and yield its position and outcome as it finishes."""
        for position, piece in enumerate(pieces):
            yield position, attempt(piece, self.for_piece(piece.name))


def attempt(piece: Work, runner: Runner) -> Outcome:
    """Run a task, and return any exception as its outcome so that the other tasks continue."""
    try:
        return piece(runner)
    except Exception as error:
        return Outcome(error=located(error, None, ""))


def located(error: Exception, file: Path | None, place: str) -> SamloomError:
    """Return any exception as a SamloomError whose message begins with `file` and `place`."""
    if not isinstance(error, SamloomError):
        error = fault_in_own_code(error) or error
    if isinstance(error, OSError | MemoryError):
        error = from_system_error(error)
    if not isinstance(error, SamloomError):
        trace = "".join(traceback.format_exception(error)).rstrip()
        error = InputError(f"failed unexpectedly, which is a fault in samloom:\n{trace}")
    if file is None or error.file == file:
        return error
    inner = SamloomError(error.cause, file=error.file, place=error.place)
    if isinstance(error, HeldError | OutageError):
        moved = copy.copy(error)
        moved.cause, moved.file, moved.place = str(inner), file, place
        return moved
    kind = DataError if isinstance(error, DataError) else InputError
    return kind(str(inner), file=file, place=place, fix=error.fix)
