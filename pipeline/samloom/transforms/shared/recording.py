"""Changes in how a SAM records the same flows. Each keeps every account's balance and GDP."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from samloom.accounts import PRODUCTION, Sam
from samloom.core.numbers import ratio
from samloom.transforms.shared.measures import Mask
from samloom.transforms.shared.remap import carry


def with_net_subsidies(sam: Sam, *kinds: str) -> Sam:
    """Record subsidies from accounts of these kinds as negative payments by the producers."""
    payers, producers = sam.mask(*kinds), sam.mask(*PRODUCTION)
    if not sam.matrix[:, payers][producers].nnz:
        return sam
    paid = sam.matrix * producers[:, None] * payers
    return replace(sam, matrix=sam.matrix - paid - paid.T)


def paid_by_buyers(sam: Sam, payees: Mask, purchases: sparse.csr_array) -> Sam:
    """Make a good's buyers pay the good's taxes or margins directly, in proportion to purchases.

    `payees` marks the tax or margin accounts.

    `purchases` is indexed [good, buyer].
    """
    shares = proportional(purchases)
    moved = sparse.csr_array(sam.matrix * payees[:, None] * (shares.sum(axis=1) != 0))
    relief = sparse.diags_array(moved.sum(axis=0)) @ shares
    return replace(sam, matrix=sam.matrix - moved + moved @ shares - relief)


def dissolved(sam: Sam, accounts: Mask) -> Sam:
    """Remove accounts, passing their receipts and any imbalance on to their suppliers."""
    suppliers = proportional(sparse.csr_array(sam.matrix.T.multiply(accounts[:, None])))
    gone = suppliers.sum(axis=1) != 0
    kept = np.flatnonzero(~gone)
    shares = (suppliers + sparse.diags_array(1.0 * ~gone)).tocsr()[:, kept]
    return carry(sam, sam.accounts.iloc[kept], shares.T @ sam.matrix[:, kept], shares)


def proportional(matrix: sparse.csr_array) -> sparse.csr_array:
    """Divide each cell by its row's sum. A row that sums to zero becomes zeros."""
    return sparse.csr_array(sparse.diags_array(ratio(1.0, matrix.sum(axis=1))) @ matrix)
