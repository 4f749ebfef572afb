from functools import partial
from typing import Annotated

from typer import Option

from samloom.cli._options import (
    OUT,
    RAW,
    Accept,
    Dask,
    Force,
    OptionalRecipes,
    Out,
    Prefect,
    Raw,
)


def command(
    recipes: OptionalRecipes = None,
    raw: Raw = RAW,
    out: Out = OUT,
    force: Force = False,
    accept: Accept = False,
    prefect: Prefect = False,
    dask: Dask = None,
    fetch: Annotated[
        bool, Option("--fetch", help="First download any raw files that have changed.")
    ] = False,
    as_json: Annotated[bool, Option("--json", help="Print what was done as JSON.")] = False,
) -> None:
    """Build recipes, solve their scenarios and write their reports.

    If no recipe is named, the command runs the shipped recipe us-1995.
    """
    from samloom.cli._batch import perform, perform_as_json
    from samloom.operations.rebuild import rebuild

    names = recipes or ["us-1995"]
    batch = partial(rebuild, names, raw=raw, out=out, force=force, accept=accept, fetching=fetch)
    (perform_as_json if as_json else perform)(batch, prefect, dask)
