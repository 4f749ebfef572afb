"""The options that control how a SAM file is read, shared by every command that reads one."""

import inspect
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

from typer import Option

from samloom.errors import InputError

if TYPE_CHECKING:
    from samloom.tables import SamFile

_Text = str | None
_Texts = list[str] | None


class Reading(NamedTuple):
    """The options for reading a SAM file. `reads_a_sam` turns each field into a flag."""

    sheet: Annotated[_Text, Option(metavar="NAME", help="The sheet of a workbook.")] = None
    member: Annotated[_Text, Option(metavar="NAME", help="The file inside a zip archive.")] = None
    cells: Annotated[
        _Text,
        Option(metavar="RANGE", help="The cell range of the table and its labels, such as B4:N16."),
    ] = None
    decimal: Annotated[_Text, Option(metavar="MARK", help="The decimal mark: . or ,")] = None
    encoding: Annotated[
        _Text, Option(metavar="NAME", help="The file's text encoding, such as cp1251.")
    ] = None
    zeros: Annotated[
        _Texts, Option(metavar="MARK", help="Text that stands for 0. May be repeated.")
    ] = None
    ignore: Annotated[
        _Texts, Option(metavar="LABEL", help="A row or column to leave out. May be repeated.")
    ] = None
    keep: Annotated[
        _Texts,
        Option(
            metavar="LABEL",
            help="A label to keep as an account, although it looks like a total. May be repeated.",
        ),
    ] = None
    add_repeated: Annotated[
        bool, Option("--add-repeated", help="Add up cells that a long file gives more than once.")
    ] = False
    pairs: Annotated[
        _Texts,
        Option(
            metavar="ROW=COLUMN", help="A row and a column that are one account. May be repeated."
        ),
    ] = None

    def given(self) -> dict[str, Any]:
        """Return the options that the user set, named as the keys of the source `sam`."""
        return {key: value for key, value in self._asdict().items() if value not in (None, False)}


def reads_a_sam(command: Callable[..., None]) -> Callable[..., None]:
    """Turn a command's argument `reading` into a flag for each field of `Reading`."""
    own = [p for p in inspect.signature(command).parameters.values() if p.name != "reading"]
    flags = inspect.signature(Reading).parameters.values()

    @wraps(command)
    def with_flags(**options: Any) -> None:
        reading = Reading(**{name: options.pop(name) for name in Reading._fields})
        command(**options, reading=reading)

    with_flags.__signature__ = inspect.Signature([*own, *flags])  # type: ignore[attr-defined]
    with_flags.__annotations__ = {p.name: p.annotation for p in (*own, *flags)}
    return with_flags


def read_file(path: Path, **options: Any) -> "SamFile":
    """Read a SAM file. The advice in an error names command-line flags, not recipe keys."""
    from samloom.tables import read_sam_file

    with advice_as_flags():
        return read_sam_file(path, **options)


def refuse_flags(bundle: Path, **options: Any) -> None:
    """Raise an InputError if an option for reading files was given for a bundle."""
    if given := [key for key, value in options.items() if value]:
        flag = given[0].replace("_", "-")
        raise InputError(f"is a bundle, to which --{flag} does not apply", file=bundle)


@contextmanager
def advice_as_flags() -> Iterator[None]:
    """Reword the advice of an InputError so that it names command-line flags."""
    try:
        yield
    except InputError as error:
        error.fix = as_flags(error.fix)
        raise


def as_flags(text: str) -> str:
    """Rewrite option names in a message as flags, so that `sheet` becomes --sheet."""
    return re.sub(r"(?<=the option )`(\w+)`", lambda key: f"--{key[1].replace('_', '-')}", text)
