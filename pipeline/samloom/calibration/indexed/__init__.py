"""A calibrated economy over its sets: a symbol for each family of unknowns and each parameter."""

from samloom.calibration.indexed.model import IndexedModel
from samloom.calibration.indexed.symbols import Glossary, Term

__all__ = ["Glossary", "IndexedModel", "Term"]
