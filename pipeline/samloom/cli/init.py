from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from samloom.cli._reading import Reading, advice_as_flags, as_flags, reads_a_sam
from samloom.errors import InputError


@reads_a_sam
def command(
    folder: Annotated[
        Path, Argument(help="The workspace. A file given here is taken as --sam.")
    ] = Path(),
    sam: Annotated[
        Path | None,
        Option(metavar="FILE", help="Your own SAM, or a publisher's workbook."),
    ] = None,
    *,
    reading: Reading,
) -> None:
    """Create a workspace with a starter recipe, for your own file or for an example.

    Existing files are never changed.
    """
    from samloom.drafting.workspace import draft
    from samloom.recipe.starter import example_files, write_files

    if sam is None and (folder.is_file() or _names_a_table(folder)):
        folder, sam = Path(), folder
    if folder.exists() and not folder.is_dir():
        raise InputError("is a file, and the workspace must be a folder", file=folder)
    options = reading.given()
    findings: list[str] = []
    if sam is None:
        if options:
            raise InputError(
                "options for reading a SAM were given without a SAM file",
                fix="Name one with --sam.",
            )
        files, advice = example_files()
    else:
        with advice_as_flags():
            files, findings, advice = draft(folder, sam, options)
    for line in findings:
        print(as_flags(line))
    for path, is_new in write_files(folder, files):
        print(f"{'wrote' if is_new else 'kept '} {path}")
    print("\nNext" + (f", in {folder}:" if folder.resolve() != Path.cwd().resolve() else ":"))
    print(*(f"  {line}" for line in advice), sep="\n")


def _names_a_table(path: Path) -> bool:
    from samloom.tables.formats.contents import TABLE_SUFFIXES

    return not path.is_dir() and path.suffix.lower() in (*TABLE_SUFFIXES, ".zip")
