from pathlib import Path
from typing import Annotated

from typer import Option

from samloom.cli._options import BundleAt
from samloom.errors import InputError


def command(
    bundle: BundleAt,
    output: Annotated[
        Path | None,
        Option(
            "--output",
            "-o",
            metavar="PATH",
            help="A file or a folder. By default the report goes with the results.",
        ),
    ] = None,
    only: Annotated[
        list[str] | None,
        Option(
            metavar="NAME",
            help="Show only the scenarios with this name or pattern. May be repeated.",
        ),
    ] = None,
    charts: Annotated[
        str | None,
        Option(metavar="svg|pdf|png", help="Also write each chart and its data, beside the page."),
    ] = None,
) -> None:
    """Write a self-contained HTML report on a bundle and its results."""
    from samloom.bundle import Bundle
    from samloom.cli._text import short
    from samloom.report import write_charts, write_report

    if charts is not None and output is None:
        raise InputError("--charts needs -o, which says where the page and its charts go")
    opened = Bundle.open(bundle)
    print(short(page := write_report(opened, output, scenarios=only)))
    if charts is not None:
        print(short(write_charts(opened, page.with_name(f"{page.stem}-charts"), charts, only)))
