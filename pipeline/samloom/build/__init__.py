"""The build pipeline: from a recipe to a bundle, and from a bundle to stored results."""

from samloom.build.batch import build
from samloom.build.scenarios import solve

__all__ = ["build", "solve"]
