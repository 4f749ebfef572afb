"""The choice of bundles and destinations for `samloom publish`."""

from collections.abc import Iterator
from pathlib import Path

from samloom.build.job import bundle_name
from samloom.bundle import Bundle
from samloom.bundle.publishing import publish_bundle
from samloom.core.addresses import is_address, local_path
from samloom.core.files import locked
from samloom.errors import InputError
from samloom.recipe import Recipe, load_recipe
from samloom.recipe.years import with_years_possible


def publish(subject: str, to: str | None, out: Path) -> Iterator[str]:
    """Publish a bundle, or the current bundles of a recipe in `out`, and yield their addresses."""
    if is_address(subject) or Bundle.is_at(subject):
        if to is None:
            fix = "Give an address with --to, or name a recipe that has [publish]."
            raise InputError("publishing a bundle needs a destination", fix=fix)
        yield publish_bundle(Bundle.open(subject), to)
        return
    recipe = load_recipe(subject)
    if to is None and recipe.file.publish is None:
        fix = "Add a [publish] table, or give an address with --to."
        raise InputError("has no [publish] table", file=recipe.path, fix=fix)
    for folder in _folders(recipe, local_path(out)):
        yield publish_bundle(Bundle.open(folder), to) if to else publish_current(recipe, folder)


def publish_current(recipe: Recipe, folder: Path) -> str:
    """Send the current bundle of one of the recipe's folders to the address in its [publish]."""
    keys = recipe.file.publish
    assert keys is not None
    # Without the lock, two concurrent runs could leave the older bundle published as the current
    # one.
    with locked(folder):
        return publish_bundle(Bundle.open(folder), keys.address(recipe.path), keys.options)


def _folders(recipe: Recipe, out: Path) -> list[Path]:
    years = with_years_possible(recipe).years
    folders = [out / bundle_name(recipe.path, year) for year in years]
    if not (built := list(filter(Bundle.is_at, folders))):
        fix = "`samloom run` builds a bundle; --out names another folder."
        raise InputError(f"holds no released bundle of {recipe.name!r}", file=out, fix=fix)
    return built
