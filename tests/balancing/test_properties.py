import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, sparse

from samloom.balancing import Control, cross_entropy, gras, least_squares, linear
from tests.balancing.cases import (
    assert_balanced,
    assert_meets_totals,
    bounds_around,
    circulation,
    disturbed,
    largest_gap,
    sparse_economy,
)

generators = st.integers(0, 2**32).map(np.random.default_rng)
every_method = pytest.mark.parametrize("method", [least_squares, cross_entropy, gras])
free_totals = pytest.mark.parametrize("method", [least_squares, cross_entropy])


def case(rng, orders=6):
    truth = circulation(rng, rng.integers(2, 12), orders)
    return disturbed(rng, truth), truth.sum(axis=1)


def solve(method, prior, totals):
    return (gras(prior, totals, totals) if method is gras else method(prior)).matrix


def assert_close(result, expected, prior):
    """To 1e-8 of the flows of the cell's larger account: no more is settled by gaps of 1e-11."""
    flows = np.abs(prior).sum(axis=0) + np.abs(prior).sum(axis=1)
    assert (np.abs(result - expected) <= 1e-8 * np.maximum.outer(flows, flows)).all()


@every_method
@given(rng=generators)
def test_relabelling(method, rng):
    prior, totals = case(rng)
    order = rng.permutation(len(prior))
    both = np.ix_(order, order)
    expected = solve(method, prior, totals)[both]
    assert_close(solve(method, prior[both], totals[order]), expected, prior[both])


@every_method
@given(rng=generators, unit=st.sampled_from([1e-30, 1e-6, 1e3, 1e30]))
def test_a_change_of_units(method, rng, unit):
    prior, totals = case(rng)
    result = solve(method, prior * unit, totals * unit) / unit
    assert_close(result, solve(method, prior, totals), prior)


@free_totals
def test_an_uncertain_control_weighs_the_same_in_any_unit(method):
    prior = np.array([[0.0, 60], [40, 0]])
    small, large = (
        method(prior * unit, controls=[Control(1, 120 * unit, 10 * unit)]).controls[0] / unit
        for unit in (1, 1e6)
    )
    assert 100 < small < 115
    assert small == pytest.approx(large, rel=1e-9)


@every_method
@given(rng=generators)
def test_a_balanced_input_is_left_alone(method, rng):
    truth = circulation(rng, rng.integers(1, 12), orders=9, negative=0)
    assert np.array_equal(method(truth).matrix, truth)


@every_method
@given(rng=generators)
def test_disconnected_blocks_are_balanced_as_if_alone(method, rng):
    (first, first_totals), (second, second_totals) = case(rng), case(rng)
    prior = linalg.block_diag(first, 0, 1e9 * second)
    result = solve(method, prior, np.r_[first_totals, 0, 1e9 * second_totals])
    alone = solve(method, first, first_totals), 0, 1e9 * solve(method, second, second_totals)
    assert_close(result, linalg.block_diag(*alone), prior)


@free_totals
@given(rng=generators)
def test_any_pattern_that_can_balance_does_over_twelve_orders_of_magnitude(method, rng):
    pattern = np.sign(circulation(rng, rng.integers(2, 20)))
    prior = pattern * 10 ** rng.uniform(0, 12, pattern.shape)
    result = method(prior).matrix
    assert_balanced(prior, result)
    assert np.array_equal(result.diagonal(), prior.diagonal())


@free_totals
@given(rng=generators)
def test_bounds_that_leave_almost_no_room(method, rng):
    truth = circulation(rng, rng.integers(2, 15), orders=9)
    prior = disturbed(rng, truth, 1.0)
    lower, upper = bounds_around(rng, truth, prior)
    result = method(prior, lower=lower, upper=upper).matrix
    assert_balanced(prior, result)
    assert ((lower <= result) & (result <= upper)).all()


@given(rng=generators)
def test_gras_meets_totals_that_force_cells_to_zero(rng):
    shape = rng.integers(1, 12, 2)
    prior = rng.choice([0, 1, -1], shape, p=[0.6, 0.35, 0.05]) * 10 ** rng.uniform(0, 9, shape)
    truth = disturbed(rng, prior) * (rng.random(shape) < 0.6)
    rows, cols = truth.sum(axis=1), truth.sum(axis=0)
    assert_meets_totals(prior, gras(prior, rows, cols).matrix, rows, cols)


@free_totals
def test_a_weak_link_beside_a_strong_one_keeps_its_weight(method):
    """In a ring every cell ends equal: the harmonic mean, or for cross-entropy the geometric."""
    cells = np.array([1e12, 1e-6, 1e12, 2e-6, 1e11])
    mean = 1 / np.mean(1 / cells) if method is least_squares else np.exp(np.log(cells).mean())
    result = method(np.roll(np.diag(cells), 1, axis=1)).matrix
    np.testing.assert_allclose(result.sum(axis=1), mean, rtol=1e-8)


@every_method
def test_every_linear_solver_gives_the_same_answer(method, monkeypatch):
    prior, truth = sparse_economy(np.random.default_rng(1), 300, cells=9)
    kept = prior.copy()
    iterated = solve(method, prior, truth.sum(axis=1))
    assert sparse.issparse(iterated) and largest_gap(iterated) <= 1e-10
    monkeypatch.setattr(linear, "ALWAYS_FACTORISE", 10_000)
    for most_dense in (10_000, 0):
        monkeypatch.setattr(linear, "MOST_DENSE", most_dense)
        factorised = solve(method, prior, truth.sum(axis=1))
        assert_close(factorised.toarray(), iterated.toarray(), prior.toarray())
    assert (prior != kept).nnz == 0


def test_a_total_that_is_only_rounding_needs_no_cell():
    prior, totals = case(np.random.default_rng(2100))
    assert totals[~prior.any(axis=0)].any()
    assert solve(gras, prior, totals).sum(axis=0) == pytest.approx(totals, abs=1e-6)
