"""Equivalent income: the income that gives a region its new utility at benchmark prices
(McDougall).
"""

from typing import NamedTuple

import numpy as np
from scipy.special import exprel

from samloom.errors import DataError
from samloom.studies.gtap.benchmark import Benchmark
from samloom.world.arrays import Array

_MOST_ITERATIONS = 200


class Equivalent(NamedTuple):
    """Each region's equivalent income per head, as a multiple of the benchmark.

    `elasticity` is the elasticity of that income with respect to utility, and `log_saving` is the
    logarithm of real saving per head at that income.
    """

    income: Array
    elasticity: Array
    log_saving: Array


def weights_at(data: Benchmark, dpsave: Array) -> Array:
    """Return the exponents of regional utility, with the saving exponent multiplied by `dpsave`."""
    return data.weights * [np.ones(len(dpsave)), np.ones(len(dpsave)), dpsave]


def utility_elasticity(weights: Array, uepriv: Array) -> Array:
    """Return the elasticity of income with respect to regional utility."""
    return 1 / (weights[0] / uepriv + weights[1] + weights[2])


def equivalent(data: Benchmark, weights: Array, log_utility: Array) -> Equivalent:
    """Solve for equivalent income by Newton's method on private utility and CDE expenditure."""
    private, spending = np.zeros((2, len(log_utility)))  # Utility and spending are in logs.
    for _ in range(_MOST_ITERATIONS):
        log_base = data.incpar * private - spending
        shares = data.budget_shares * np.exp(data.subpar * log_base)
        off = (data.budget_shares * log_base * exprel(data.subpar * log_base)).sum(axis=0)
        spending += off / shares.sum(axis=0)
        uepriv = (shares * data.incpar).sum(axis=0) / shares.sum(axis=0)
        elasticity = utility_elasticity(weights, uepriv)
        income = np.exp(spending) * data.private * uepriv / (weights[0] * elasticity)
        others = np.log(income * elasticity * weights[1:] / [data.government, data.saving])
        short = log_utility - weights[0] * private - (weights[1:] * others).sum(axis=0)
        if np.abs([off, short]).max() < 1e-13:
            return Equivalent(income / data.income, elasticity, others[1])
        private += short * elasticity / uepriv
        spending += short * elasticity
    raise DataError(
        "no income at benchmark prices gives the new utility, so the equivalent variation is "
        "undefined"
    )
