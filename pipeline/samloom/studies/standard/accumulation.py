"""Capital accumulation, after PEP-1-t (Decaluwé, Lemelin, Robichaud and Maisonnave).

Each market for an accumulating factor has a stock K, with K' = (1 − δ)K + I and

    I / K = (g + δ) (R / (α P (δ + r)))^σ,

where g is the trend's growth, R the rent of a unit, and P the price of investment goods. The
interest rate r is the one at which these investments add up to all fixed investment. The stocks of
the SAM's year, and α, are those with which every stock grows at g in that year.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from samloom.accounts import Sam
from samloom.calibration import Economy
from samloom.calibration.shares import Floats
from samloom.errors import DataError, InputError, listing
from samloom.solver import Solution
from samloom.studies.shared.picker import Picker
from samloom.studies.standard import names
from samloom.studies.standard.dynamics_keys import Dynamics
from samloom.studies.standard.keys import CapitalLoss
from samloom.studies.standard.names import PRODUCERS
from samloom.studies.standard.selection import account_selector, picked
from samloom.studies.standard.variables import own_name

_KEY, _LOSS = "dynamics.accumulating", "capital_stock"


class Investment(NamedTuple):
    by_stock: Floats
    interest_rate: float
    price: float


def accumulating(sam: Sam, keys: Dynamics) -> list[str]:
    selectors = [keys.accumulating] if isinstance(keys.accumulating, str) else keys.accumulating
    factors = account_selector(sam, ("factor",))
    # A role that this SAM lacks is allowed, so that one model file can serve many SAMs.
    selectors = [
        selector
        for selector in selectors
        if not selector.startswith("role:") or factors.find(selector)
    ]
    if not (found := factors.names(selectors, _KEY)):
        raise InputError("no factor accumulates", key=_KEY, fix="Name the SAM's capital.")
    if labour := [factor for factor in found if factor in sam.names("factor", role="labour")]:
        raise InputError(
            f"{listing(labour)} is labour, which cannot accumulate through investment", key=_KEY
        )
    return found


class Capital:
    """The capital stocks of a dynamic model. `lines` holds their rows in the endowment table."""

    def __init__(self, sam: Sam, keys: Dynamics, economy: Economy, growth: float) -> None:
        """Calibrate the initial stocks. `growth` is trend growth after the first year."""
        owned, picker = economy.endowments, Picker(sam)
        owners = [names.INCOME(factor) for factor in accumulating(sam, keys)]
        sets = economy.indices
        owned = owned[owned["consumer"].isin(owners) & sets.are(owned["commodity"], names.FACTOR)]
        owned = owned[owned["quantity"] > 0]
        if owned.empty:
            raise InputError("the factors that accumulate have no domestic use", key=_KEY)
        self.lines = owned.index
        self.names = [own_name(sets[market]) for market in owned["commodity"]]
        factors, users = (sets.label(owned["commodity"], index) for index in ("factor", "account"))
        self._sam, self._factors, self._users = sam, factors, users
        self.depreciation, self._elasticity = (
            np.array([picker.pick(getattr(keys, name), f, f"dynamics.{name}") for f in factors])
            for name in ("depreciation", "investment_elasticity")
        )
        self._rate = growth + self.depreciation
        if (self._rate < 0).any() or not self._rate.any():
            cause = "depreciation and the trend's growth must add up to more than 0"
            raise InputError(cause, key="dynamics.depreciation")
        self._public = _owned_by_the_public(sam, keys, users)
        baskets = [names.INVESTMENT(a) for a in sam.names("investment", role="")]
        flows = economy.flows[economy.flows["block"].isin(baskets)]
        self._bought = flows.index[flows["block"] != flows["commodity"]].to_numpy()
        self._made = flows.index[flows["block"] == flows["commodity"]].to_numpy()
        if not (invested := self._volumes(economy).sum()) > 0:
            raise InputError("needs an investment account that buys goods", key="dynamics")
        self._interest = keys.interest_rate
        capitalised = owned["quantity"].to_numpy() / (self.depreciation + keys.interest_rate)
        self._markup = capitalised @ self._rate / invested
        self.initial: Floats = capitalised / self._markup

    def after(self, losses: Iterable[CapitalLoss], stocks: Floats) -> Floats:
        """Return the stocks after a year's `capital_stock` shocks."""
        for loss in losses:
            hit = self._factors.isin(picked(self._sam, loss.accounts, ("factor",), key=_LOSS))
            if loss.users is not None:
                hit &= self._users.isin(
                    picked(self._sam, loss.users, PRODUCERS, "production", _LOSS)
                )
            if not hit.any():
                fix = "Name a factor that accumulates. `users` needs sector-specific capital."
                raise InputError("applies to no capital stock", key=_LOSS, fix=fix)
            stocks = stocks * loss.multiply ** hit.to_numpy()
        return stocks

    def investment(self, solution: Solution, stocks: Floats, trend: float) -> Investment:
        """Allocate a year's fixed investment among the stocks, and find the interest rate."""
        # scipy.optimize is slow to import, and only dynamic runs need it.
        from scipy.optimize import brentq

        x, system = solution.x, solution.system
        total = self._volumes(solution.economy) @ x[system.level[self._bought]]
        price = x[system.price[self._made]] @ solution.quantities[self._made] / total
        returns = solution.endowments["value"][self.lines].to_numpy().clip(0) / stocks
        returns /= self._markup * price
        steady = self._rate * np.where(self._public, trend * self.initial, stocks)
        elasticity = np.where(self._public | (steady == 0), 0.0, self._elasticity)
        follows = elasticity > 0
        if not follows.any():
            follows = ~self._public & (steady > 0)
        if not (follows.any() and (left := total - steady[~follows].sum()) > 0):
            cause = (
                "no investment is left for the capital stocks whose investment depends on their "
                "returns"
            )
            fix = "Name fewer activities in `dynamics.public`, or raise saving."
            raise DataError(cause, fix=fix)
        if not elasticity.any():
            return Investment(
                steady * np.where(follows, left / steady[follows].sum(), 1), self._interest, price
            )
        least = self.depreciation[follows].min()

        def demand(log_cost: float) -> Floats:
            cost = np.where(follows, self.depreciation - least + np.exp(log_cost), 1.0)
            return steady * (returns / cost) ** elasticity

        def gap(log_cost: float) -> float:
            return min(demand(log_cost).sum() / total, 1e9) - 1

        with np.errstate(over="ignore"):
            if not gap(-30) > 0 > gap(30):
                raise DataError(
                    "no interest rate can allocate investment, because capital earns nothing"
                )
            found = brentq(gap, -30, 30, xtol=1e-14)
        return Investment(demand(found), float(np.exp(found) - least), price)

    def _volumes(self, economy: Economy) -> Floats:
        """Return each good's volume per unit of its investment basket, at benchmark prices."""
        columns = (economy.flows[column].to_numpy() for column in ("quantity", "price", "scale"))
        return np.prod([column[self._bought] for column in columns], axis=0)


def _owned_by_the_public(sam: Sam, keys: Dynamics, users: pd.Series) -> np.ndarray:
    """Return a mask of the public stocks. `users` has each stock's user, or "" if it is mobile."""
    if keys.public is None:
        return np.zeros(len(users), dtype=bool)
    if (users == "").all():
        raise InputError('needs closure.capital = "sector-specific"', key="dynamics.public")
    return users.isin(picked(sam, keys.public, PRODUCERS, "production")).to_numpy()
