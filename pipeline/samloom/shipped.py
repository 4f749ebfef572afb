"""The locations of the recipes, schemas, models and tables that ship with samloom."""

from pathlib import Path
from typing import Literal

_PACKAGE = Path(__file__).resolve().parent


def folder(name: Literal["recipes", "schemas", "models", "raw", "examples"]) -> Path:
    """Return the path of a shipped folder, in an installed wheel or in a source checkout."""
    if (_PACKAGE / "_shipped").is_dir():
        return _PACKAGE / "_shipped" / name
    return _PACKAGE.parent / name if name == "recipes" else _PACKAGE.parents[1] / name


def recipes() -> list[str]:
    """Return the names of the shipped recipes."""
    return sorted(path.stem for path in folder("recipes").glob("*.toml"))
