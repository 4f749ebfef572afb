"""The input, options and output that the commands `multipliers` and `footprints` share."""

import json
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

from typer import Argument, Option

from samloom.cli._reading import Reading, as_flags, read_file, refuse_flags
from samloom.cli._text import short
from samloom.errors import InputError

if TYPE_CHECKING:
    from samloom.accounts import Note, Sam
    from samloom.analysis.outputs import Outputs
    from samloom.bundle import Bundle

_NO_SAM = (
    "For input-output or supply and use tables, draft a recipe with `samloom init FILE`, build "
    "it, and name the bundle here. See docs/how-to/multipliers.md."
)

File = Annotated[str, Argument(help="A SAM, square or long, or a bundle.")]
Accounts = Annotated[
    Path | None,
    Option(
        metavar="FILE",
        help="A file that gives each account's kind. Without one, the kinds are inferred.",
    ),
]
SectorImports = Annotated[
    str | None,
    Option(
        metavar="competing|inputs",
        help="Whether a sector's imports compete with its product or are its inputs.",
    ),
]
Exports = Annotated[
    str | None,
    Option(
        metavar="domestic|composite",
        help="Whether exports are domestic output (the default) or the composite good.",
    ),
]
Linked = Annotated[
    bool | None,
    Option(
        "--linked/--unlinked",
        help="In a multi-region SAM, whether imports induce output abroad or leak.",
    ),
]
Top = Annotated[int, Option(metavar="N", min=1, help="The number of rows to show of each table.")]
Output = Annotated[
    Path | None,
    Option(
        "--output",
        "-o",
        metavar="PATH",
        help="Write every table to a .xlsx file, a .csv file or a folder.",
    ),
]


class Subject(NamedTuple):
    """The SAM to analyse, with its origin.

    `notes` describe how a file was read, and `inputs` are the files that must not be overwritten.
    """

    name: str
    sam: "Sam"
    bundle: "Bundle | None"
    notes: "list[Note]"
    inputs: list[Path]

    def with_kinds(self) -> "Subject":
        """Return the subject with its account kinds inferred, if no account has a kind."""
        from samloom.drafting.kinds import with_inferred_kinds

        sam, inferred = with_inferred_kinds(self.sam)
        return self._replace(sam=sam, notes=[*self.notes, *inferred])


def subject(file: str, accounts: Path | None, reading: Reading) -> Subject:
    """Open `file` as a bundle if it is one, and otherwise read it as a SAM."""
    from samloom.build.outputs import analysed_sam
    from samloom.bundle import Bundle
    from samloom.core.addresses import is_address
    from samloom.tables import with_kinds

    path, options = Path(file), reading.given()
    if is_address(file) or path.is_dir() or Bundle.is_at(path):
        bundle = Bundle.open(file)
        refuse_flags(path, accounts=accounts, **options)
        return Subject(bundle.manifest["name"], analysed_sam(bundle), bundle, [], [])
    try:
        sam = read_file(path, **options).sam
    except InputError as error:
        error.fix = f"{error.fix}\n{_NO_SAM}".strip() if path.is_file() else error.fix
        raise
    sam = with_kinds(sam, accounts, reading.encoding) if accounts else sam
    notes = [note for note in sam.notes if note.kind != "info"]
    return Subject(path.stem, sam, None, notes, [path, *filter(None, [accounts])])


def selectors(given: list[str] | None, names: Iterable[str]) -> list[str] | None:
    """Split an option's comma-separated values into selectors. A name in `names` is never split."""
    whole = set(names)
    parts = (p for text in given or () for p in ([text] if text in whole else text.split(",")))
    return [part.strip() for part in parts] if given else None


def amounts(given: list[str] | None, flag: str, default: float | None = None) -> dict[str, float]:
    """Parse ACCOUNT=NUMBER options into a dict.

    For a price or a cost, 10% means 0.1. A bare ACCOUNT takes the `default`, if one is given.
    """
    found: dict[str, float] = {}
    for text in given or ():
        name, is_given, number = text.rpartition("=")
        if not is_given and default is not None:
            name, number = text, str(default)
        is_share = flag in ("--price", "--cost")
        is_percent = is_share and number.endswith("%")
        try:
            value = float(number[:-1]) / 100 if is_percent else float(number)
        except ValueError:
            name = ""
        if not name.strip():
            raise InputError(f"{flag} takes ACCOUNT=NUMBER, not {text!r}")
        if is_share and not is_percent and abs(value) >= 1:
            fix = f"Write {value:g}% or {100 * value:g}%, whichever you mean."
            raise InputError(f"{flag} takes a share, so {text!r} is ambiguous", fix=fix)
        if name.strip() in found:
            raise InputError(f"{flag} names {name.strip()!r} twice")
        found[name.strip()] = value
    return found


def deliver(
    outputs: "Outputs", read: Subject, blocks: Iterable[str], output: Path | None, as_json: bool
) -> None:
    """Print the text `blocks` or JSON, print the notes, and write the tables to any `output`."""
    from samloom.export import write_tables

    notes = [*read.notes, *outputs.notes]
    name = f"{read.name}-{next(iter(outputs.tables))}"
    files = write_tables(outputs.tables, notes, output, name, read.inputs) if output else []
    if as_json:
        tables = {
            name: table.astype(object).where(table.notna(), None).to_dict("records")
            for name, table in outputs.tables.items()
        }
        print(json.dumps({**tables, "notes": [note._asdict() for note in notes]}, indent=1))
    else:
        print(*blocks, sep="\n\n", end="\n\n")
        for note in (note for note in notes if note.kind != "warning"):
            print(f"note: {as_flags(note.text)}")
        for file in files:
            print(f"Wrote {short(file)}")
    for note in (note for note in notes if note.kind == "warning"):
        print(f"warning: {as_flags(note.text)}", file=sys.stderr)
