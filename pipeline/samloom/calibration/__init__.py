"""Building blocks for declaring a model, and the calibration of its nested CES functions."""

from samloom.calibration.economy import Economy
from samloom.calibration.model import Model
from samloom.calibration.nouns import Flow, Nest, Tax

__all__ = ["Economy", "Flow", "Model", "Nest", "Tax"]
