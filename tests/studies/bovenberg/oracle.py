"""The appendix's own algorithm for `three_sectors`, sharing nothing with the kernel.

Prices are guessed, treatment comes from its first-order condition, and the mandate is an emissions
tax with an explicit subsidy on fuel. Every tax is in units of the goods bundle.
"""

from types import SimpleNamespace

import numpy as np
from scipy.optimize import brentq, root

from tests.studies.bovenberg.cases import TAX


def ces(sigma, values, prices):
    """The price index and the unit demands, for benchmark values at prices of 1."""
    shares, prices = np.divide(values, sum(values)), np.array(prices)
    if sigma == 1:
        index = np.prod(prices**shares)
    else:
        index = (shares @ prices ** (1 - sigma)) ** (1 / (1 - sigma))
    return index, shares * (index / prices) ** sigma


def treatment(price, beta, rho):
    def saving(a):
        return price * beta * a ** (rho - 1) * (1 + beta * a**rho) ** (-1 / rho - 1) - 1

    a = brentq(saving, 1e-30, 1e6, xtol=1e-15, maxiter=500) if price > 0 else 0.0
    return a, (1 + beta * a**rho) ** (-1 / rho)


def _state(unknowns, keys, instrument, compensation):
    sigma, rental, (py, lever) = keys.elasticities, np.exp(unknowns[:3]), np.exp(unknowns[3:5])
    tax, subsidy, paid = unknowns[5], unknowns[6], np.append(unknowns[7:], 0.0)
    cuts, credits = paid * (compensation == "tax-cuts"), paid * (compensation == "credits")
    px, (lx, kx) = ces(sigma.fuel, [20, 30], [1, rental[0]])
    pc, (lc, kc) = ces(sigma.clean, [560, 240], [1, rental[2]])
    pg, (y_per_g, c_per_g) = ces(sigma.goods, [200, 800], [py, pc])
    te, tx = (0.0, lever) if instrument == "fuel-tax" else (lever, 0.0)
    sy, sx = (subsidy * (instrument == i) for i in ("performance-standard", "technology-mandate"))
    a, e = treatment(te, keys.end_of_pipe.beta, keys.end_of_pipe.rho)
    burning = px + pg * (a + te * e + tx - sx)
    pv, (kv, xv) = ces(sigma.capital_fuel, [60, 50], [rental[1], burning])
    cost, (ly, vy) = ces(sigma.polluting, [90, 110], [1, pv])

    net = (1 - tax + cuts) * rental
    pk, allotted = ces(-sigma.capital_mobility, [30, 60, 240], net / (1 - TAX))
    owned = np.array([670 * keys.potential.labour, 330 * keys.potential.capital])
    idle, returns = (1 - TAX) * (owned - [670, 330]), np.array([(1 - tax) / (1 - TAX), pk])
    pz, kept = ces(sigma.leisure, idle, returns)
    pu, (g_per_u, z_per_u) = ces(sigma.utility, [1000, idle.sum()], [pg, pz])
    outlay = pg * 1000 * TAX + (1 - tax) * credits.sum()
    utility = ((1 - TAX) * owned @ returns + outlay) / pu
    labour, capital = owned - kept * z_per_u * utility / (1 - TAX)

    goods = g_per_u * utility / (1 - a * xv * vy * y_per_g)
    y, c = y_per_g * goods, c_per_g * goods
    x = xv * vy * y
    used = np.array([kx * x, kv * vy * y, kc * c])
    revenue = tax * labour + (tax - cuts) * rental @ used + pg * (x * (te * e + tx - sx) - sy * y)
    profit = (net * used + (1 - tax) * credits)[:2] / pg / (1 - TAX) / [30, 60]
    rebate = sy * y + sx * x - te * e * x if instrument.startswith(("perf", "tech")) else subsidy
    gaps = [*(used / (allotted * capital) - 1), py + pg * sy - cost, (revenue - outlay) / 1000]
    gaps += [rebate / 50, *(paid[:2] if compensation == "none" else profit - 1)]
    return SimpleNamespace(
        gaps=gaps,
        abatement=1 - e * x / 50,
        cost=1000 + idle.sum() - utility,
        tax=tax,
        price=te,
        labour_gap=lx * x + ly * y + lc * c - labour,
        compensation=((1 - tax) * credits.sum() + cuts * rental @ used) / pg,
    )


def equilibrium(keys, instrument, compensation, abatement):
    unknowns = np.array([0, 0, 0, 0, -3.0, TAX, 0, 0, 0])
    for target in np.linspace(0, abatement, 9)[1:]:

        def gaps(unknowns, target=target):
            state = _state(unknowns, keys, instrument, compensation)
            return [*state.gaps, state.abatement - target]

        unknowns = root(gaps, unknowns, tol=1e-12, options={"factor": 0.1}).x
        assert np.abs(gaps(unknowns)).max() < 1e-9
    return _state(unknowns, keys, instrument, compensation)
