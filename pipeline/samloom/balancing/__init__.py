"""Matrix balancing on arrays. Each method returns a converged matrix or raises an error."""

from samloom.balancing.cross_entropy import cross_entropy
from samloom.balancing.gras import gras
from samloom.balancing.least_squares import least_squares
from samloom.balancing.problem import Balanced, BalancingError, Control

__all__ = ["Balanced", "BalancingError", "Control", "cross_entropy", "gras", "least_squares"]
