"""The fixed-price quantity and price models, in which some accounts may be fixed.

Quantities: dx = A dx + df − u. A fixed account has its dx given, and u is the unmet demand for it.
Every other account has u = 0.

Prices: dp = A' dp + dv, where dv is the change in exogenous unit cost. A fixed account has its dp
given.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from samloom.analysis.network import Mask
from samloom.analysis.system import Floats, System


class Shock(NamedTuple):
    """The effects of a change in demand.

    Attributes
    ----------
    accounts : DataFrame
        For each endogenous account: its total ``before``, the ``injection``, the ``change``, the
        change in ``percent``, and the demand for a fixed account that domestic supply leaves
        ``unmet``.
    totals : DataFrame
        For each measure: its ``unit``, ``before``, ``change`` and ``percent``.
    """

    accounts: pd.DataFrame
    totals: pd.DataFrame

    def __repr__(self) -> str:
        return repr(self.totals)


def quantities(system: System, demand: Floats, held: Mask, supply: Floats) -> tuple[Floats, Floats]:
    """Return each account's change in total and its unmet demand, after a demand shock.

    `held` marks the supply-constrained accounts, and `supply` is the change in their supply.
    """
    change = supply * held
    if not held.all():
        free = system.within(~held) if held.any() else system
        change[~held] = free.columns((demand + system.shares @ change)[~held])
    return change, np.where(held, system.shares @ change + demand - change, 0.0)


def prices(system: System, costs: Floats, held: Mask, given: Floats) -> Floats:
    """Return each account's price change. `held` marks the prices whose change is `given`."""
    change = given * held
    if not held.all():
        free = system.within(~held) if held.any() else system
        change[~held] = free.rows((costs + change @ system.shares)[~held])
    return change
