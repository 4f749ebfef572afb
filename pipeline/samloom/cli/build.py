from functools import partial

from samloom.cli._options import OUT, RAW, Accept, Dask, Force, Out, Prefect, Raw, Recipes


def command(
    recipes: Recipes,
    raw: Raw = RAW,
    out: Out = OUT,
    force: Force = False,
    accept: Accept = False,
    prefect: Prefect = False,
    dask: Dask = None,
) -> None:
    """Build recipes into bundles, without solving their scenarios."""
    from samloom.cli._batch import perform
    from samloom.operations.rebuild import rebuild

    batch = partial(rebuild, recipes, raw=raw, out=out, force=force, accept=accept, solving=False)
    perform(batch, prefect, dask)
