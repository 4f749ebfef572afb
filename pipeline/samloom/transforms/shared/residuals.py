"""Cross-entropy balancing with residual flows, such as saving, that may take any value."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from samloom.balancing import Control, cross_entropy
from samloom.balancing.arguments import CELL_UNCERTAINTY

EASE = 1e6
"""How much more readily a residual flow moves than an ordinary cell of the same size."""


def balanced_with_residuals(
    pairs: Sequence[tuple[int, int]],
    prior: sparse.csr_array,
    names: Sequence[str],
    controls: Sequence[Control],
    *,
    fixed: sparse.csr_array | None = None,
    reliability: sparse.csr_array | None = None,
    cell_uncertainty: float | None = None,
) -> sparse.csr_array:
    """Balance a SAM by cross-entropy, with residual flows that may take either sign.

    Each of the `pairs` is the payee and the payer of a residual flow. The two accounts are left
    with equal and opposite gaps, which the caller closes with that flow.

    The balancer keeps every sign. Each pair therefore gets a slack account, with large and
    unreliable flows to and from both members, whose difference can have either sign. A
    `cell_uncertainty` refers to the largest cell of `prior`. Without one, the default applies to
    the slack flows.
    """
    count, size = len(names), len(names) + len(pairs)
    ends = np.array(pairs, dtype=np.intp).ravel()
    between = np.repeat(np.arange(count, size), 2)
    at = np.r_[ends, between], np.r_[between, ends]
    loose = sparse.csr_array((np.ones(2 * len(ends)), at), shape=(size, size))

    def widened(matrix: sparse.csr_array) -> sparse.csr_array:
        cells = matrix.tocoo()
        return sparse.csr_array((cells.data, (cells.row, cells.col)), shape=(size, size))

    whole, share = widened(prior) + largest_flow(prior) * loose, CELL_UNCERTAINTY
    if cell_uncertainty is not None:
        share = cell_uncertainty * np.sqrt(abs(prior).max() / abs(whole).max())
    found = cross_entropy(
        whole,
        cell_uncertainty=share,
        names=[*names, *(f"the residual of {names[payer]}" for _, payer in pairs)],
        controls=[control._replace(weights=widened(control.weights)) for control in controls],
        fixed=None if fixed is None else widened(fixed),
        reliability=widened(abs(prior.sign()) if reliability is None else reliability)
        + loose / EASE,
    )
    return sparse.csr_array(found.matrix[:count, :count])


def largest_flow(prior: sparse.csr_array) -> float:
    """Return the largest absolute column sum, which is the size given to the slack flows.

    A control's uncertainty is weighed against flows of this size.
    """
    return float(abs(prior).sum(axis=0).max())
