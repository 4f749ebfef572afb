"""Synthetic matrices for the balancing tests, and the conditions that every answer must meet."""

import numpy as np
from scipy import sparse


def circulation(rng, size, orders=3, negative=0.1):
    """A balanced matrix: a sum of cycles whose amounts span `orders` orders of magnitude."""
    flows = np.zeros((size, size))
    for _ in range(rng.integers(1, 2 * size + 1)):
        cycle = rng.permutation(size)[: rng.integers(1, min(size, 5) + 1)]
        flows[cycle, np.roll(cycle, 1)] += 10 ** rng.uniform(0, orders)
    turned = (rng.random(flows.shape) < negative) & (flows.T == 0)
    return np.where(turned, 0, flows) - np.where(turned, flows, 0).T


def sparse_economy(rng, size, cells=50):
    """A sparse prior with about `cells` cells an account, and the balanced matrix behind it.

    Accounts deal mostly within blocks of 100. Cells span nine orders of magnitude, one in a
    hundred is negative, and each is off by about 10%.
    """
    count = size * cells // 3
    near = rng.integers(size, size=count) // 100 * 100 + rng.integers(100, size=(3, count))
    ends = np.where(rng.random(count) < 0.1, rng.integers(size, size=(3, count)), near % size)
    amounts = np.tile(10 ** rng.uniform(0, 9, count), 3)
    rows, cols = ends.ravel(), np.roll(ends, 1, axis=0).ravel()
    turned = rng.random(3 * count) < 0.01
    places = np.where(turned, cols, rows), np.where(turned, rows, cols)
    balanced = sparse.csr_array((np.where(turned, -amounts, amounts), places), (size, size))
    prior = balanced.copy()
    prior.data *= np.exp(rng.normal(0, 0.1, prior.nnz))
    return prior, balanced


def disturbed(rng, matrix, spread=0.3):
    return matrix * np.exp(rng.normal(0, spread, matrix.shape))


def bounds_around(rng, answer, prior, share=0.3):
    """Bounds that `answer` meets: some cells pinned to it, some boxed closely around it."""
    draw = rng.random((2, *answer.shape))
    room = np.abs(answer) * rng.choice([0, 1e-9, 0.01, 0.3], answer.shape)
    lower = np.where((draw[0] < share) & (prior != 0), answer - room, -np.inf)
    upper = np.where((draw[rng.integers(2)] < share) & (prior != 0), answer + room, np.inf)
    return lower, upper


def largest_gap(matrix):
    """The largest gap of an account, as a share of its flows."""
    matrix = sparse.csr_array(matrix)
    gross = np.maximum(abs(matrix).sum(axis=0), abs(matrix).sum(axis=1))
    gaps = np.abs(matrix.sum(axis=0) - matrix.sum(axis=1))
    return (gaps / np.where(gross > 0, gross, 1)).max()


def assert_same_pattern(prior, result):
    assert np.isfinite(result).all()
    assert (result[prior == 0] == 0).all()
    assert (result * np.sign(prior) >= 0).all()


def assert_balanced(prior, result):
    assert_same_pattern(prior, result)
    assert largest_gap(result) <= 1e-10


def assert_meets_totals(prior, result, rows, cols):
    assert_same_pattern(prior, result)
    for axis, totals in ((1, rows), (0, cols)):
        assert (np.abs(result.sum(axis) - totals) <= 1e-10 * np.abs(result).sum(axis)).all()
