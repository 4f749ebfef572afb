import logging
from pathlib import Path
from typing import Annotated

from typer import Option

from samloom.cli._options import OUT, RAW, Dask, OptionalRecipes, Out, Raw
from samloom.core.toml import read_toml
from samloom.errors import InputError, listing

_HOW = 'Give a recipe a [schedule] table, such as cron = "0 6 * * 1" and timezone = "UTC".'


def command(
    recipes: OptionalRecipes = None,
    raw: Raw = RAW,
    out: Out = OUT,
    dask: Dask = None,
    port: Annotated[
        int | None,
        Option(
            metavar="N", min=1, max=65535, help="The port of the Prefect server that is started."
        ),
    ] = None,
) -> None:
    """Fetch, rebuild and solve recipes on their schedules, until stopped.

    If no recipe is named, the command serves the scheduled recipes in the working folder and in
    ./recipes.
    """
    from samloom.recipe import Recipe, load_recipe

    scheduled: dict[str, Recipe] = {}
    for recipe in map(load_recipe, recipes or _scheduled_here()):
        if recipe.file.schedule is None:
            logging.getLogger(__name__).warning("%s has no schedule and is left out", recipe.name)
        elif scheduled.setdefault(recipe.name, recipe).path != recipe.path:
            clashing = listing([scheduled[recipe.name].path, recipe.path])
            raise InputError(f"{clashing} would share a folder", fix="Rename one of them.")
    if not scheduled:
        raise InputError("no recipe has a schedule", fix=_HOW)

    from samloom.flows import serve

    serve(list(scheduled.values()), raw, out, dask, port)


def _scheduled_here() -> list[str]:
    files = sorted([*Path().glob("*.toml"), *Path("recipes").glob("*.toml")])
    return [str(file) for file in files if "schedule" in read_toml(file)]
