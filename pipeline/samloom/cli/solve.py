from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Option

from samloom.cli._options import BundleAt, Dask, Prefect
from samloom.errors import InputError, suggest


def command(
    bundle: BundleAt,
    scenarios: Annotated[
        Path | None, Option(metavar="FILE", help="Solve this file's scenarios, not the bundle's.")
    ] = None,
    only: Annotated[
        list[str] | None, Option(metavar="NAME", help="Solve only this scenario. May be repeated.")
    ] = None,
    code: Annotated[
        Path | None, Option(metavar="FILE", help="The Python file of your own model, which is run.")
    ] = None,
    prefect: Prefect = False,
    dask: Dask = None,
    out: Annotated[
        Path | None,
        Option(metavar="DIR", help="Store the results in this folder, with a copy of the bundle."),
    ] = None,
) -> None:
    """Solve scenarios from a bundle, without rebuilding it."""
    from samloom.build.batch import solve_bundle
    from samloom.build.scenarios import own_scenarios
    from samloom.bundle import Bundle
    from samloom.bundle.copies import with_room_for_results
    from samloom.cli._batch import perform
    from samloom.operations.rebuild import write_page
    from samloom.studies import load_scenarios, study_of

    opened = replace(Bundle.open(bundle), code=code.resolve() if code else None)
    # Error messages show the bundle's address without its password.
    bundle = opened.address or bundle
    if opened.manifest["model"] is None:
        fix = "Add a [model] table to its recipe and build again."
        raise InputError("holds a SAM and no model", file=bundle, fix=fix)
    # The model is loaded now, so that a failure to load it cannot replace a stored result.
    study_of(opened)
    offered = load_scenarios(opened, scenarios) if scenarios else own_scenarios(opened)
    if not offered:
        fix = "Write [scenarios.NAME] tables in a file, and pass it with --scenarios."
        raise InputError("holds no scenario", file=scenarios or bundle, fix=fix)
    for name in only or ():
        if name not in offered:
            fix = suggest(name, offered)
            raise InputError(f"holds no scenario {name!r}", file=scenarios or bundle, fix=fix)
    chosen = {name: offered[name] for name in only or offered}
    batch = partial(solve_bundle, with_room_for_results(opened, out), chosen)
    perform(batch, prefect, dask, page=write_page)
