"""Store a small bundle with results for every model, as the samloom on the path writes them.

Run this file with the name of the zip archive to write. The recipes are in released/recipes.
"""

import sys
import tempfile
import tomllib
import zipfile
from pathlib import Path

import samloom

RECIPES = Path(__file__).with_name("recipes")


def solved(recipe, out):
    """The recipe's bundle, with results for the scenarios that the recipe itself states."""
    bundle = samloom.build_bundle(recipe, raw=RECIPES, out=out)
    samloom.solve(bundle, tomllib.loads(recipe.read_text("utf-8"))["scenarios"])
    return bundle


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as out:
        for recipe in sorted(RECIPES.glob("*.toml")):
            solved(recipe, out)
        with zipfile.ZipFile(sys.argv[1], "w", zipfile.ZIP_DEFLATED) as archive:
            for file in sorted(Path(out).rglob("*")):
                if file.is_file() and "/." not in (name := file.relative_to(out).as_posix()):
                    archive.write(file, name)
