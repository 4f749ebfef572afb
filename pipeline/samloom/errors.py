"""The failures that samloom expects, and the exit code of each."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path


class SamloomError(Exception):
    """The base of every failure that samloom expects. Catch it to catch them all.

    Its message gives the `file`, the `place` in it, the `cause`, and a `fix` that says what to do.
    Each is also an attribute. `key` is the place where that is a key of a recipe, a model file or a
    call, and `exit_code` is what the command line exits with.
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
    """The input or the call is unusable. The command line exits with 2."""


class DataError(SamloomError):
    """The data was read and falls short: unbalanced, infeasible or not converged.

    The command line exits with 1.
    """

    exit_code = 1


def of_machine(error: OSError | MemoryError) -> InputError:
    """A failure of the disk, the network or the memory, as an expected one."""
    if isinstance(error, OSError):
        return InputError(error.strerror or str(error), file=error.filename)
    fix = "Aggregate the accounts or the regions, or allow more memory."
    return InputError("there is not enough memory for this work", fix=fix)


@contextmanager
def in_file(file: str | Path | None) -> Iterator[None]:
    """Name `file` in any failure that does not name one yet."""
    try:
        yield
    except SamloomError as error:
        error.file = error.file or file
        raise


def nearest(name: str, valid: Iterable[str]) -> str | None:
    """The valid name that `name` is most likely a misspelling of, if any is close."""
    choices = {choice.casefold(): choice for choice in valid}
    return next((choices[found] for found in get_close_matches(name.casefold(), choices, 1)), None)


def did_you_mean(name: str, valid: Iterable[str]) -> str:
    """A sentence offering the valid name nearest to `name`; empty if none is close."""
    found = nearest(name, valid)
    return "" if found is None else f"Did you mean {found!r}?"


def suggest(name: str, valid: Iterable[str]) -> str:
    """A sentence offering the valid name nearest to `name`, or else the choices."""
    choices = list(dict.fromkeys(valid))
    listed = f"Choose from {listing(choices, most=20)}." if choices else ""
    return did_you_mean(name, choices) or listed


def listing(names: Iterable[object], most: int = 8) -> str:
    """Quoted names for a message, cut to the first few."""
    quoted = [repr(str(name)) for name in names]
    more = f" and {len(quoted) - most} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + more
