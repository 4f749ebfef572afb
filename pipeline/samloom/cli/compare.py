from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from samloom.cli._options import BundleAt, TablesTo, Year


def command(
    bundle: BundleAt,
    scenarios: Annotated[
        list[str] | None,
        Argument(
            metavar="[SCENARIO]...", help="Names or patterns. The default is all stored scenarios."
        ),
    ] = None,
    output: TablesTo = None,
    against: Annotated[
        str | None, Option(metavar="SCENARIO", help="Measure changes from this scenario.")
    ] = None,
    variable: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="Compare only this variable. May be repeated."),
    ] = None,
    groups: Annotated[
        Path | None, Option(metavar="FILE", help="A concordance by which to group accounts.")
    ] = None,
    show: Annotated[
        list[str] | None,
        Option(metavar="level|change|percent", help="Show only these figures. May be repeated."),
    ] = None,
    year: Year = None,
) -> None:
    """Compare stored scenarios, on the screen or as a workbook, CSV, Markdown or LaTeX."""
    from samloom.api import load_results
    from samloom.cli._answers import deliver

    results = load_results(bundle, [*scenarios, *filter(None, [against])] if scenarios else None)
    shown: Any = show or ("level", "change", "percent")
    # Variables are printed only on request, since they would not all fit on the screen.
    chosen = variable or (None if output else [])
    found = results.compare(against=against, variables=chosen, groups=groups, show=shown, year=year)
    deliver(found, output)
