"""The steps of a recipe, each of which transforms one SAM into another.

Every module or package here but `shared` is a step that a recipe can name, with hyphens for
underscores. It defines a function of its own name, ``step(sam, *, ...) -> Sam``, whose keyword-only
arguments are the recipe's keys.
"""
