"""Location quotients: the share of a purchase of the nation's output that is made in the region.

With r_i the region's share of good i and s its share of the whole, the simple quotient is r_i / s.
Flegg's quotient (FLQ) for a sale to industry j is λ r_i / r_j, with λ = log₂(1 + s)^δ. For the
industry that makes i, it is λ r_i / s. FLQ describes sales between industries, so final users keep
the simple quotient. No quotient counts for more than 1.
"""

import numpy as np

from samloom.accounts import PRODUCTION
from samloom.core.numbers import ratio
from samloom.transforms.regionalise.markets import Markets
from samloom.transforms.regionalise.size import Size
from samloom.transforms.shared.measures import INDUSTRIES, Array

DELTA = 0.3
"""The assumed δ of Flegg's quotient. The larger it is, the less a small region buys locally."""


def simple(markets: Markets, size: Size) -> Array:
    """Return the simple location quotient for each cell, capped at 1."""
    produced = markets.producer_shares(size.shares, size.overall)
    return np.minimum(produced / size.overall, 1.0)[markets.good]


def flq(markets: Markets, size: Size, delta: float, cells: Array) -> Array:
    """Return Flegg's location quotient (FLQ) for each cell.

    A buyer that only passes goods on, such as a composite, takes the mean of its customers'
    quotients.
    """
    measures = markets.measures
    produced = markets.producer_shares(size.shares, size.overall)
    buyers = np.where(measures.sam.mask(*INDUSTRIES), size.shares, size.overall)
    buyers = np.where(
        np.arange(len(buyers)) == markets.main_makers()[:, None], size.overall, buyers
    )
    damping = np.where(measures.sam.mask(*PRODUCTION), np.log2(1 + size.overall) ** delta, 1.0)
    quotients = np.minimum(damping * ratio(produced[:, None], buyers), 1.0)
    return (markets.end_users(cells) @ quotients.T)[measures.col, markets.good]
