import json
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

from samloom.cli._reading import Reading, as_flags, read_file, reads_a_sam, refuse_flags

if TYPE_CHECKING:
    from samloom.accounts import Sam
    from samloom.tables import SamFile


@reads_a_sam
def command(
    file: Annotated[Path, Argument(help="A SAM, square or long, or a bundle.")],
    tolerance: Annotated[
        float, Option(metavar="SHARE", help="The gap allowed, as a share of an account's flows.")
    ] = 1e-6,
    accounts: Annotated[
        Path | None,
        Option(
            metavar="FILE", help="An account list, to check each flow against its accounts' kinds."
        ),
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print JSON, with every finding.")] = False,
    *,
    reading: Reading,
) -> None:
    """Check whether a SAM balances, and list its problems, worst first.

    The command exits with 0 if the SAM balances, 1 if it does not, and 2 if it cannot be read.
    """
    from samloom.accounts import Sam
    from samloom.analysis.readings import readings
    from samloom.diagnosis import diagnose
    from samloom.diagnosis.text import describe

    subject = _open(file, accounts, **reading.given())
    diagnosis = diagnose(subject, tolerance)
    report = json.dumps(diagnosis.as_json(), indent=2) if as_json else describe(diagnosis, file)
    print(as_flags(report))
    sam = subject if isinstance(subject, Sam) else subject.sam
    if not as_json and (lines := list(readings(sam))):
        print("\n  ".join(["\nTaxes and imports are read as follows:", *lines]))
    if not diagnosis.balanced:
        raise Exit(1)


def _open(file: Path, accounts: Path | None, **options: Any) -> "Sam | SamFile":
    from samloom.bundle import Bundle
    from samloom.tables import with_kinds

    if file.is_dir() or Bundle.is_at(file):
        bundle = Bundle.open(file)
        refuse_flags(file, **options, accounts=accounts)
        return bundle.sam
    read = read_file(file, strict=False, **options)
    if accounts is None or read.problems:
        return read
    return replace(read, sam=with_kinds(read.sam, accounts, options.get("encoding")))
