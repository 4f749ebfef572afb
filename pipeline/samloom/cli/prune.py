from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from samloom.cli._options import OUT
from samloom.core.ownership import confined
from samloom.errors import InputError


def command(
    folder: Annotated[Path, Argument(help="The folder of bundles, or one recipe's.")] = OUT,
    keep: Annotated[
        int, Option(metavar="N", min=0, help="How many bundles to keep besides the current one.")
    ] = 2,
    dry_run: Annotated[bool, Option("--dry-run", help="Only list what would be deleted.")] = False,
) -> None:
    """Delete old bundles and their results. The current bundle is always kept."""
    from samloom.bundle.prune import prune, recipe_folders

    removed, problems = [], []
    for recipe in recipe_folders(folder):
        try:
            removed += prune(confined(recipe, folder), keep, dry_run=dry_run)
        except InputError as error:
            problems.append(f"{recipe} is not pruned: {error}")
    verb = "would remove" if dry_run else "removed"
    print("\n".join(f"{verb} {path}" for path in removed) or "nothing to remove")
    if problems:
        raise InputError("\n".join(problems))
