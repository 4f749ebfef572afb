"""Projecting a SAM's cells onto the targets of `update`, by cross-entropy."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from samloom.accounts import Sam
from samloom.balancing import Control
from samloom.balancing.arguments import CELL_UNCERTAINTY
from samloom.core.numbers import ratio
from samloom.transforms.shared.measures import (
    STAGES,
    Array,
    Measures,
    passing_accounts,
    value_added_accounts,
)
from samloom.transforms.shared.residuals import balanced_with_residuals, largest_flow
from samloom.transforms.update.targets import Target, Targets

FIRMNESS = 100.0
"""The reliability of an industry's estimated intermediate inputs, relative to an ordinary cell.

The estimate is used for an industry that has a target for value added but none for output.
"""


def projected(targets: Targets, factor: float) -> Sam:
    """Return the balanced SAM that meets the targets and is nearest to the scaled-up old SAM."""
    measures, sam = targets.measures, targets.measures.sam
    growth = _growth_by_industry(targets, factor)
    makes = measures.to("activity") & measures.by("commodity")
    costs = np.where(measures.output != 0, growth[measures.industry], factor)
    guess = measures.value * np.where(makes, growth[measures.row], costs)
    guess = _passed_on(measures, guess)
    for target in (t for t in targets.of("output") if not t.value):
        # Subsidies are dropped, or they could offset costs in an industry with no output.
        guess[target.weights * guess < 0] = 0.0
    prior, pairs = as_matrix(measures, guess), settlements(sam)
    controls = [Control(as_matrix(measures, t.weights), t.value, name=t.name) for t in targets.all]
    for target in _without_output(targets):
        assert target.accounts is not None
        weights = (measures.output - measures.value_added) * target.accounts[measures.industry]
        if (inputs := float(weights @ guess)) > 0:
            spread = CELL_UNCERTAINTY * np.sqrt(inputs * largest_flow(prior) / FIRMNESS)
            controls.append(Control(as_matrix(measures, weights), inputs, spread))
    names = sam.accounts["account"].tolist()
    found = balanced_with_residuals(pairs, prior, names, controls)
    return replace(sam, matrix=_settled(measures, found, pairs), origins=None)


def as_matrix(measures: Measures, values: Array) -> sparse.csr_array:
    own = values != 0
    at = measures.row[own], measures.col[own]
    return sparse.csr_array((values[own], at), shape=measures.sam.matrix.shape)


def settlements(sam: Sam) -> list[tuple[int, int]]:
    """Return the (payee, payer) of each institution's residual cell, which is usually its saving.

    A government with no saving uses a transfer to the households that pay it most. The rest of the
    world always has net lending.
    """
    matrix, pairs = sam.matrix, []
    funds = sam.mask("investment", role="") * sam.totals()["gross"].to_numpy()
    saving = int(funds.argmax())
    for kind in ("government", "enterprise", "household", "world"):
        for line in np.flatnonzero(sam.mask(kind)).tolist():
            paid = np.abs(matrix[[line]].toarray()[0]) * sam.mask("household")
            if funds.any() and (matrix[saving, line] or kind == "world"):
                pairs.append((saving, line))
            elif kind == "government" and paid.any():
                pairs.insert(0, (int(paid.argmax()), line))
    return pairs


def is_turned(measures: Measures, payee: int, payer: int) -> bool:
    """Return whether the SAM records a residual in the transposed cell, as for lending abroad."""
    matrix = measures.sam.matrix
    buys = measures.purchases and measures.sam.mask("world")[payer]
    return bool(matrix[payer, payee] and not matrix[payee, payer] and not buys)


def _settled(
    measures: Measures, found: sparse.csr_array, pairs: list[tuple[int, int]]
) -> sparse.csr_array:
    """Balance each institution by adding its remaining gap to its residual cell, usually saving."""
    matrix = found.tolil()
    for payee, payer in pairs:
        received, paid = matrix[[payer]].sum(), matrix[:, [payer]].sum()
        left = (received - paid) * (abs(received - paid) > 1e-13 * abs(received))
        if is_turned(measures, payee, payer):
            matrix[payer, payee] -= left
        else:
            matrix[payee, payer] += left
    return sparse.csr_array(matrix)


def _growth_by_industry(targets: Targets, factor: float) -> Array:
    """Return each account's growth factor, from its output, its value added or else `factor`."""
    growth = np.full(len(targets.measures.sam.accounts), factor)
    for target in (*targets.of("value_added"), *targets.of("output")):
        if target.accounts is not None and target.old > 0 and target.value > 0:
            growth[target.accounts] = target.value / target.old
    return growth


def _passed_on(measures: Measures, guess: Array) -> Array:
    """Scale the payments of each pass-through account, such as value added, like its receipts."""
    sam, size = measures.sam, np.abs(measures.value)
    passing = passing_accounts(sam) | value_added_accounts(sam)
    for _ in range(STAGES * bool(passing.any())):
        growth = ratio(*(np.bincount(measures.row, w, len(passing)) for w in (np.abs(guess), size)))
        guess = np.where(
            (passing & (growth > 0))[measures.col], measures.value * growth[measures.col], guess
        )
    return guess


def _without_output(targets: Targets) -> list[Target]:
    """Return the value-added targets of the industries that have no output target."""
    known = [t.accounts for t in targets.of("output") if t.accounts is not None]
    return [
        target
        for target in targets.of("value_added")
        if target.accounts is not None and not any((target.accounts & k).any() for k in known)
    ]
