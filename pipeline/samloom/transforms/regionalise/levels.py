"""The region's cells before it trades with the rest of the country.

Industries have the region's share of their national columns, and so do the exports of their goods.
Government, investment and transfers from abroad follow the region's share of value added. Every
other account scales its national column in proportion to its receipts, which gives a linear system.
"""

from collections.abc import Mapping

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from samloom.accounts import PRODUCTION
from samloom.core.numbers import figure, ratio
from samloom.errors import InputError
from samloom.transforms.regionalise.markets import Markets
from samloom.transforms.shared.measures import Array


def regional_factors(markets: Markets, shares: Array, spending: Mapping[str, float]) -> Array:
    """Return the region's share of each cell of the national SAM.

    `spending` has the region's consumption, government spending and investment, where given.
    """
    measures = markets.measures
    row, col, value = measures.row, measures.col, measures.value
    added = np.abs(measures.by_account(measures.value_added, measures.industry))
    overall = float(ratio(shares @ added, added.sum())) or float(shares[shares > 0].mean())
    produced = markets.producer_shares(shares, overall)
    factors = np.full(len(value), np.nan)
    factors[measures.by("government", "investment", "world")] = overall
    for key, amount in spending.items():
        weights = measures.parts_of_gdp[key]
        if not 0 < amount <= (whole := measures.sum(weights)):
            cause = f"{figure(amount)} is more than the nation's {figure(whole)}"
            raise InputError(cause, key=key, fix="Give the amount in the SAM's unit.")
        factors[weights != 0] = amount / whole
        if key == "investment":
            factors[measures.to("investment") & measures.by("investment")] = amount / whole
    exported = measures.to(*PRODUCTION) & measures.by("world")
    factors[exported] = produced[row[exported]]
    abroad = np.abs(value) * exported
    is_duty = measures.to("tax", role="export") & measures.by("world")
    factors[is_duty] = ratio(abroad @ produced[row], abroad.sum())
    of_output = measures.by("activity") | markets.is_export_tax
    factors[of_output] = produced[col[of_output]]
    sold = measures.to("activity") & ~measures.by("activity", "sector")
    factors[sold] = np.where(np.isnan(factors) | ~markets.is_final, shares[row], factors)[sold]
    factors[markets.is_output] = shares[markets.maker[markets.is_output]]
    follows = np.isnan(factors)
    weights = _receipt_weights(markets)
    size = len(shares)
    inflow = sparse.csc_array((weights * follows, (row, col)), shape=(size, size))
    given = np.bincount(row, weights * np.nan_to_num(factors), size)
    idle = np.bincount(row, np.abs(weights), size) == 0
    levels = spsolve(sparse.eye_array(size, format="csc") - inflow, np.where(idle, produced, given))
    return np.where(follows, np.maximum(levels, 0)[col], factors)


def _receipt_weights(markets: Markets) -> Array:
    """Return each cell's share of its row's receipts, for scaling that account to the region.

    A good's imports, margins and taxes follow its domestic use and its re-exports. Receipts that
    largely cancel are weighted by their absolute size.
    """
    measures, row = markets.measures, markets.measures.row
    passed_on = 1 - markets.own_export_share
    amounts = measures.value * np.where(markets.is_export, passed_on[row], 1.0)
    count = len(markets.goods)
    net, gross = (np.bincount(row, part, count)[row] for part in (amounts, np.abs(amounts)))
    return np.where(np.abs(net) > gross / 5, ratio(amounts, net), ratio(np.abs(amounts), gross))
