"""The Ramsey planner's problem, solved independently of samloom's solver as a check.

    max Σ β^t U[t]^(1 - 1/σ) / (1 - 1/σ),   U = CES(C, E - L),
    C[t] + K[t+1] = K[t]^α (A[t] L[t])^(1-α) + (1 - δ) K[t].

The first-order conditions are solved in efficiency units, up to a distant year in which capital is
back at its steady state. The one-sector case of the intertemporal model must give the same path.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.optimize import brentq, root

from samloom.accounts import Sam
from samloom.errors import DataError

Floats = NDArray[np.float64]

_YEARS = 250


class Ramsey(NamedTuple):
    """A synthetic closed economy whose steady-state output is 1."""

    capital_share: float = 0.36
    growth: float = 0.02
    interest: float = 0.05
    depreciation: float = 0.07
    intertemporal: float = 0.5
    time_endowment: float = 1.75
    labour_supply: float = 0.15

    @property
    def stock(self) -> float:
        return self.capital_share / (self.interest + self.depreciation)

    @property
    def investment(self) -> float:
        return (self.growth + self.depreciation) * self.stock

    def sam(self) -> Sam:
        cells = [
            ("labour", "good", 1 - self.capital_share),
            ("capital", "good", self.capital_share),
            ("household", "labour", 1 - self.capital_share),
            ("household", "capital", self.capital_share),
            ("good", "household", 1 - self.investment),
            ("saving", "household", self.investment),
            ("good", "saving", self.investment),
        ]
        accounts = {
            "account": ["good", "labour", "capital", "household", "saving"],
            "kind": ["sector", "factor", "factor", "household", "investment"],
            "role": ["", "labour", "capital", "", ""],
        }
        table = pd.DataFrame(cells, columns=["row", "col", "value"])
        return Sam.from_cells(table, pd.DataFrame(accounts))

    def path(self, initial_capital: float) -> pd.DataFrame:
        """Return the optimal path from `initial_capital`, both as multiples of the steady state."""
        alpha, goods, spare = self.capital_share, 1 - self.investment, self.time_endowment - 1
        weight = goods / (goods + spare * (1 - alpha))
        rho = 1 - 1 / self._substitution()

        def allocation(unknowns: Floats) -> tuple[Floats, ...]:
            k = np.concatenate([[initial_capital], unknowns[_YEARS:], [1.0]])
            work = unknowns[:_YEARS]
            output = k[:-1] ** alpha * work ** (1 - alpha)
            invested = self.stock * ((1 + self.growth) * k[1:] - (1 - self.depreciation) * k[:-1])
            return k[:-1], work, output, (output - invested) / goods, invested / self.investment

        def conditions(unknowns: Floats) -> Floats:
            k, work, output, c, _ = allocation(unknowns)
            free = (self.time_endowment - work) / spare
            utility = (weight * c**rho + (1 - weight) * free**rho) ** (1 / rho)
            marginal = utility ** (1 - rho - 1 / self.intertemporal) * c ** (rho - 1)
            earned = 1 - self.depreciation + alpha * output / (k * self.stock)
            euler = marginal[1:] * earned[1:] / (marginal[:-1] * (1 + self.interest)) - 1
            return np.concatenate([(free / c) ** (rho - 1) - output / work, euler])

        guess = initial_capital ** (0.9 ** np.arange(1, _YEARS))
        found = root(conditions, np.concatenate([np.ones(_YEARS), guess]), tol=1e-12).x
        if not np.abs(conditions(found)).max() < 1e-10:
            raise DataError("the Ramsey planner's problem did not converge")
        names = ["capital in use", "employment", "real GDP", "consumption", "investment"]
        return pd.DataFrame(dict(zip(names, allocation(found), strict=True)))

    def _substitution(self) -> float:
        """Return the leisure-goods elasticity that gives the labour supply elasticity."""
        wages, goods = 1 - self.capital_share, 1 - self.investment
        leisure = (self.time_endowment - 1) * wages

        def hours(wage: complex, sigma: float) -> complex:
            income = goods + leisure + (wage - 1) * (wages + leisure)
            spent = leisure * wage ** (1 - sigma)
            return wages + leisure - income * spent / (goods + spent) / wage

        def gap(sigma: float) -> float:  # A complex step differentiates without rounding error.
            return hours(1 + 1e-20j, sigma).imag / 1e-20 / wages - self.labour_supply

        return brentq(gap, 0.01, 20.0, xtol=1e-15)
