"""A calibrated economy in indexed form, with one symbol for each family and each parameter."""

from samloom.calibration.indexed.model import IndexedModel
from samloom.calibration.indexed.symbols import Glossary, Term

__all__ = ["Glossary", "IndexedModel", "Term"]
