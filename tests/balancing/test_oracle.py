"""The two objectives against cvxpy, written out here from their definitions."""

import numpy as np
import pytest
from scipy import sparse

from samloom.balancing import Control, cross_entropy, least_squares
from tests.balancing.cases import assert_balanced, circulation, disturbed

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:Solution may be inaccurate")]
METHODS = [least_squares, cross_entropy]


def oracle(method, prior, lower=None, upper=None, reliability=1.0, controls=()):
    import cvxpy as cp  # Only the slow tests have it.

    rows, cols = np.nonzero(prior)
    a, z = prior[rows, cols], cp.Variable(len(rows))
    x, cells, ones = cp.multiply(a, z), np.arange(len(a)), np.ones(len(a))
    receipts, payments = (
        sparse.csr_array((ones, (lines, cells)), (len(prior), len(a))) for lines in (rows, cols)
    )
    terms = cp.square(z - 1) / 2 if method is least_squares else -cp.entr(z) - z + 1
    objective = (np.abs(prior) * reliability)[rows, cols] @ terms
    constraints = [receipts @ x == payments @ x, z >= 0]
    for bound, sign in ((lower, 1), (upper, -1)):
        if bound is not None and (on := np.isfinite(bound[rows, cols])).any():
            constraints.append(sign * (x[on] - bound[rows, cols][on]) >= 0)
    for control in controls:
        miss = control.weights[rows, cols] @ x - control.value
        if control.uncertainty:
            objective += 0.1**2 * np.abs(a).max() * cp.square(miss / control.uncertainty) / 2
        else:
            constraints.append(miss == 0)
    tight = dict.fromkeys(["tol_feas", "tol_gap_abs", "tol_gap_rel"], 1e-11)
    cp.Problem(cp.Minimize(objective), constraints).solve(solver="CLARABEL", **tight)
    result = np.zeros(prior.shape)
    result[rows, cols] = x.value
    return result


def agreed(method, prior, **constraints):
    result = method(prior, **constraints).matrix
    assert_balanced(prior, result)
    expected = oracle(method, prior, **constraints)
    assert (np.abs(result - expected) <= 2e-5 * (np.abs(prior) + np.abs(expected))).all()
    return result


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(3))
def test_with_reliabilities(method, seed):
    rng = np.random.default_rng(seed)
    prior = disturbed(rng, circulation(rng, 12, orders=2))
    agreed(method, prior)
    agreed(method, prior, reliability=rng.choice([0.5, 1, 10], prior.shape))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(3))
def test_with_active_bounds_and_controls(method, seed):
    rng = np.random.default_rng(seed)
    truth = circulation(rng, 12, orders=2) + circulation(rng, 12, orders=2)
    prior = disturbed(rng, truth)
    room = np.where(rng.random(truth.shape) < 0.3, 0.05 * np.abs(truth), np.inf)
    hard, soft = 1.0 * (rng.random((2, *truth.shape)) < 0.4)
    total = (soft * truth).sum()
    controls = [
        Control(hard, (hard * truth).sum()),
        Control(soft, 1.2 * total, 0.02 * abs(total)),
        Control(soft, 0.9 * total, 0.05 * abs(total)),
    ]
    lower, upper = truth - room, truth + room
    result = agreed(method, prior, lower=lower, upper=upper, controls=controls)
    assert ((result == lower) | (result == upper))[prior != 0].sum() >= 3
    assert ((lower <= result) & (result <= upper)).all()


def test_least_squares_stops_a_cell_at_zero():
    prior = np.array([[0, 100, 0, 1], [1, 0, 100, 0], [0, 1, 0, 100], [1, 0, 0, 0]], dtype=float)
    assert agreed(least_squares, prior)[0, 3] == 0
    assert agreed(cross_entropy, prior)[0, 3] > 0
