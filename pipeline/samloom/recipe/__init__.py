"""Recipes: TOML files that name the data source, the steps and the model to calibrate."""

from samloom.recipe.load import Recipe, load_recipe
from samloom.shipped import recipes as shipped_recipes

__all__ = ["Recipe", "load_recipe", "shipped_recipes"]
