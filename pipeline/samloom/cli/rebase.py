from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Option

from samloom.cli._options import OUT, BundleAt, Out


def command(
    bundle: BundleAt,
    scenario: Annotated[str, Option(metavar="NAME", help="The scenario whose solution to take.")],
    year: Annotated[int | None, Option(help="The year to take from a time path.")] = None,
    point: Annotated[
        float | None, Option(metavar="VALUE", help="The point to take from a sweep.")
    ] = None,
    name: Annotated[
        str | None, Option(help="The new bundle's name, in place of BUNDLE-SCENARIO.")
    ] = None,
    code: Annotated[
        Path | None, Option(metavar="FILE", help="The Python file of your own model, which is run.")
    ] = None,
    out: Out = OUT,
) -> None:
    """Make a scenario's solution the benchmark of a new bundle."""
    from samloom.build.rebasing import rebased
    from samloom.bundle import Bundle
    from samloom.cli._text import short

    opened = replace(Bundle.open(bundle), code=code.resolve() if code else None)
    new = rebased(opened, scenario, year, point, name, out)
    warnings = (f"warning: {text}" for text in new.manifest["warnings"])
    print(short(new.path.parent), *warnings, sep="\n")
