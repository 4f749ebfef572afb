"""samloom's exceptions with their exit codes, and helpers for wording error messages."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path


class SamloomError(Exception):
    """The base class of every error that samloom raises on purpose.

    The message gives the `file`, the `place` in that file, the `cause`, and a `fix` that says what
    to do. Each is also an attribute. `key` is set when the place is a key of a recipe, a model file
    or a call. `exit_code` is the exit status of the command line.
    """

    exit_code = 2

    def __init__(
        self,
        cause: str,
        *,
        file: str | Path | None = None,
        place: str = "",
        key: str = "",
        fix: str = "",
    ) -> None:
        super().__init__(cause)
        self.cause = cause
        self.file = file
        self.place = place or (f"key {key!r}" if key else "")
        self.key = key
        self.fix = fix

    def __str__(self) -> str:
        where = ", ".join(str(part) for part in (self.file, self.place) if part)
        text = f"{where}: {self.cause}" if where else self.cause
        return f"{text}\n{self.fix}" if self.fix else text


class InputError(SamloomError):
    """An error for an unusable input file or argument. The command line exits with 2."""


class DataError(SamloomError):
    """An error for data that was read, but is unbalanced or infeasible, or did not converge.

    The command line exits with 1.
    """

    exit_code = 1


def from_system_error(error: OSError | MemoryError) -> InputError:
    """Convert a disk, network or out-of-memory failure into an `InputError`."""
    if isinstance(error, OSError):
        return InputError(error.strerror or str(error), file=error.filename)
    fix = "Aggregate the accounts or the regions, or allow more memory."
    return InputError("there is not enough memory for this work", fix=fix)


@contextmanager
def in_file(file: str | Path | None) -> Iterator[None]:
    """Attach `file` to any samloom error raised in this block that does not name a file yet."""
    try:
        yield
    except SamloomError as error:
        error.file = error.file or file
        raise


def nearest(name: str, valid: Iterable[str]) -> str | None:
    """Return the valid name closest in spelling to `name`, or None if none is close."""
    choices = {choice.casefold(): choice for choice in valid}
    return next((choices[found] for found in get_close_matches(name.casefold(), choices, 1)), None)


def did_you_mean(name: str, valid: Iterable[str]) -> str:
    """Return "Did you mean ...?" for the valid name closest to `name`, or "" if none is close."""
    found = nearest(name, valid)
    return "" if found is None else f"Did you mean {found!r}?"


def suggest(name: str, valid: Iterable[str]) -> str:
    """Return a sentence that suggests the valid name closest to `name`, or lists the choices."""
    choices = list(dict.fromkeys(valid))
    listed = f"Choose from {listing(choices, most=20)}." if choices else ""
    return did_you_mean(name, choices) or listed


def listing(names: Iterable[object], most: int = 8) -> str:
    """Join quoted names for a message, showing only the first `most` and counting the rest."""
    quoted = [repr(str(name)) for name in names]
    more = f" and {len(quoted) - most} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + more
