from pathlib import Path
from typing import Annotated

from typer import Option

from samloom.cli._options import BundleAt


def command(
    bundle: BundleAt,
    to: Annotated[str, Option(metavar="csv|xlsx|har|gams|gtap|pyomo|gams-mcp", help="The format.")],
    output: Annotated[
        Path, Option("--output", "-o", metavar="PATH", help="The file to write, or a folder.")
    ] = Path("exports"),
    scenario: Annotated[
        str | None,
        Option(metavar="NAME", help="For pyomo and gams-mcp, a scenario of the bundle to include."),
    ] = None,
) -> None:
    """Write a bundle's data or model as CSV, or for Excel, GEMPACK, RunGTAP, GAMS or Pyomo."""
    from samloom.bundle import Bundle
    from samloom.export import export

    files, notes = export(Bundle.open(bundle), to, output, scenario)
    print(*files, *(f"note: {note}" for note in notes), sep="\n")
