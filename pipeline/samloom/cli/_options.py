"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from samloom import shipped


def _recipes_starting(incomplete: str) -> list[str]:
    """Return the recipe names for shell completion. If none matches, the shell offers files."""
    here = (path.as_posix() for folder in (".", "recipes") for path in Path(folder).glob("*.toml"))
    return [name for name in (*sorted(here), *shipped.recipes()) if name.startswith(incomplete)]


def _recipes(metavar: str) -> Any:
    text = "A recipe file, or the name of a shipped one."
    return Argument(metavar=metavar, help=text, autocompletion=_recipes_starting)


Recipes = Annotated[list[str], _recipes("RECIPE...")]
OptionalRecipes = Annotated[list[str] | None, _recipes("[RECIPE]...")]
BundleAt = Annotated[
    str, Argument(help="The path or address of a bundle, or of a recipe's folder of bundles.")
]
Raw = Annotated[Path, Option(metavar="DIR", help="The folder of raw files.")]
Out = Annotated[Path, Option(metavar="DIR", help="The folder of bundles and results.")]
Force = Annotated[bool, Option("--force", help="Rerun every stage, even if nothing changed.")]
Accept = Annotated[
    bool,
    Option(
        "--accept", help="Release a build even if it changes more than the recipe's limits allow."
    ),
]
Prefect = Annotated[
    bool, Option("--prefect", help="Run as a Prefect flow, with one task per stage.")
]
Dask = Annotated[
    str | None,
    Option(
        metavar="WORKERS|ADDRESS",
        help="Run in parallel on this many local Dask workers, or on this Dask scheduler.",
    ),
]
TablesTo = Annotated[
    Path | None,
    Option(
        "--output",
        "-o",
        metavar="FILE",
        help="Write the tables to a .xlsx, .csv, .md or .tex file.",
    ),
]
Year = Annotated[int | None, Option(help="The year of a time path.")]
Region = Annotated[str | None, Option(metavar="NAME", help="The region, in a multi-region SAM.")]
Json = Annotated[bool, Option("--json", help="Print JSON, unrounded.")]

RAW, OUT = Path("raw"), Path("processed")
