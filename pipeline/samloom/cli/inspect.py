from pathlib import Path
from typing import Annotated

from typer import Argument, Option


def command(
    file: Annotated[Path, Argument(help="A workbook, or any other table file.")],
    sheet: Annotated[str | None, Option(metavar="NAME", help="Only this sheet.")] = None,
    member: Annotated[
        str | None, Option(metavar="NAME", help="The file inside a zip archive.")
    ] = None,
    encoding: Annotated[
        str | None, Option(metavar="NAME", help="The file's text encoding, such as cp1251.")
    ] = None,
) -> None:
    """Show each table in a file, with the header, labels and range that a recipe would use."""
    from samloom.cli._reading import advice_as_flags
    from samloom.drafting.workbooks.overview import overview
    from samloom.tables import TableFile

    with advice_as_flags():
        lines = overview(TableFile(file=file, sheet=sheet, member=member, encoding=encoding))
        print(*lines, sep="\n")
