"""Balancing by the entropy estimators of Robinson, Cattaneo and El-Said, from the step's keys."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from samloom.accounts import Note
from samloom.balancing import Control, feasibility
from samloom.balancing.arguments import Constraints, sam_problem
from samloom.balancing.problem import rows_of
from samloom.balancing.supports import Estimation, Measured, Support
from samloom.core.numbers import figure
from samloom.errors import InputError, listing
from samloom.transforms.balance.constraints import Cells, Mask
from samloom.transforms.balance.keys import Entropy, Settings, Total

_PAPER = Support((-3, -1, 0, 1, 3), (1, 27, 16, 27, 1))
_SUPPORTS = {
    "coefficient-entropy": {"totals": _PAPER, "controls": _PAPER},
    "error-entropy": {
        "totals": Support((-3, -2, -1, 0, 1, 2, 3), (1,) * 7),
        "controls": Support((-3, -1.5, 0, 1.5, 3), (1, 32, 96, 32, 1)),
        "cells": Support((-3, 0, 3), (1, 16, 1)),
    },
}
_OWN_KEYS = {
    "coefficient-entropy": {"epsilon", "restore_negatives"},
    "error-entropy": {"cells", "cell_deviation", "coefficients"},
}
METHODS = tuple(_SUPPORTS)
MOST_ACCOUNTS = 5000
_BY_COEFFICIENTS = ("activity", "sector", "factor", "enterprise", "household")


def estimated(
    cells: Cells, settings: Settings, stated: Sequence[Total], given: Constraints
) -> tuple[sparse.csr_array, list[Note]]:
    """Return the balanced matrix, and a note on its entropy and the largest error in a total."""
    keys, method, old = settings.entropy or Entropy(), settings.method, cells.sam.matrix
    _require_usable(settings, keys, old.shape[0])
    feasibility.without_dead_ends(sam_problem(old, Constraints(names=cells.names)))
    supports = {
        name: Support(own.points, own.weights) if (own := getattr(keys, name)) else usual
        for name, usual in _SUPPORTS[method].items()
    }
    negative = old.minimum(0) * (method == "coefficient-entropy")
    moved = negative + negative.T
    prior = sparse.csr_array(old - moved).sorted_indices()
    rows, cols = rows_of(prior), prior.indices
    held = negative if keys.restore_negatives else negative * (old.T > 0)
    restored = held + held.T
    back = _to_sam_cells(old, prior, netted=not keys.restore_negatives)
    on_totals = {
        cells.account(control, f"controls[{k + 1}]"): k
        for k, control in enumerate(stated)
        if control.account is not None
    }
    means = (prior.sum(axis=0) + prior.sum(axis=1)) / 2
    totals, others = (means, keys.total_deviation * np.abs(means)), dict(enumerate(given.controls))
    for line, k in on_totals.items():
        totals[0][line] = others[k].value - moved[[line]].sum()
        # If negative cells were transposed, the estimator's account total is not the SAM's, so the
        # control stays a separate constraint.
        if not (moved - restored)[[line]].count_nonzero():
            totals[1][line] = others.pop(k).uncertainty
    controls = [*others.values(), *_fixed(cells, given)]
    size = old.shape[0] ** 2
    weights = sparse.vstack(
        [sparse.csr_array((0, size)), *(c.weights.reshape(1, size) for c in controls)], "csr"
    )
    values = np.array([c.value - (c.weights * restored).sum() for c in controls])
    deviations = np.array([c.uncertainty for c in controls], dtype=np.float64)
    trust = sparse.csr_array((given.reliability, old.indices, old.indptr), old.shape)
    own = trust[rows, cols]
    problem = Estimation(
        prior,
        np.where(own > 0, own, trust[cols, rows]),
        Measured(*totals, supports["totals"], cells.names),
        Measured(values, deviations, supports["controls"], [c.name for c in controls]),
        sparse.csr_array(weights @ back),
    )
    if method == "coefficient-entropy":
        found = problem.by_coefficients(keys.epsilon)
    else:
        scaled = _scaled_columns(cells, keys)[cols]
        found = problem.by_errors(supports["cells"], keys.cell_deviation, scaled)
    new = (back @ sparse.csr_array(found.cells[:, None])).reshape(old.shape) + restored
    errors = np.divide(found.totals - totals[0], totals[1], where=totals[1] > 0, out=0 * totals[0])
    worst = int(np.abs(errors).argmax())
    text = (
        f"The cross entropy is {figure(found.entropy, 7)}. The total that is furthest from its "
        f"prior is that of {cells.names[worst]!r} ({errors[worst]:+.2f} standard deviations)."
    )
    return sparse.csr_array(new), [Note("info", text)]


def _require_usable(settings: Settings, keys: Entropy, accounts: int) -> None:
    if accounts > MOST_ACCOUNTS:
        cause = (
            f"{settings.method} takes at most {MOST_ACCOUNTS:,} accounts, and the SAM has "
            f"{accounts:,}"
        )
        raise InputError(cause, fix="Use least-squares or cross-entropy.")
    others = set().union(*_OWN_KEYS.values()) - _OWN_KEYS[settings.method]
    if unused := sorted(keys.model_fields_set & others):
        raise InputError(f"{settings.method} does not use {listing(unused)}", key="entropy")
    if settings.bounds:
        fix = "Narrow the supports, or use least-squares or cross-entropy."
        raise InputError(f"{settings.method} takes no bounds", key="bounds", fix=fix)


def _to_sam_cells(old: sparse.csr_array, prior: sparse.csr_array, netted: bool) -> sparse.csr_array:
    """Return the matrix that maps the cells of `prior` back to their flat positions in the SAM.

    A negative cell that was moved across the diagonal goes back with its sign reversed.
    """
    rows, cols, count = rows_of(prior).astype(np.int64), prior.indices, old.shape[0]
    turned = netted & (old[rows, cols] <= 0) & (prior.data > 0) & (old[cols, rows] < 0)
    places = np.where(turned, cols * np.int64(count) + rows, rows * count + cols)
    at = places, np.arange(prior.nnz)
    return sparse.csr_array((1.0 - 2 * turned, at), shape=(count**2, prior.nnz))


def _fixed(cells: Cells, given: Constraints) -> Sequence[Control]:
    controls = []
    for k in np.flatnonzero(given.lower == given.upper):
        row, col = cells.rows[k], cells.cols[k]
        weights = sparse.csr_array(([1.0], ([row], [col])), cells.sam.matrix.shape)
        name = f"the fixed cell in row {cells.names[row]}, column {cells.names[col]}"
        controls.append(Control(weights, given.lower[k], name=name))
    return controls


def _scaled_columns(cells: Cells, keys: Entropy) -> Mask:
    """Return a mask of the columns estimated as shares of their totals, which must be positive."""
    sam = cells.sam
    has_sum = sam.matrix.sum(axis=0) > 0
    if keys.coefficients is None:
        return sam.mask(*_BY_COEFFICIENTS) & has_sum
    chosen = cells.accounts.mask(keys.coefficients, "entropy.coefficients")
    if (empty := chosen & ~has_sum & (abs(sam.matrix).sum(axis=0) > 0)).any():
        names = listing(cells.names[line] for line in np.flatnonzero(empty))
        raise InputError(f"the column of {names} has no positive sum", key="entropy.coefficients")
    return chosen
