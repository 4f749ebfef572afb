"""The circular flow of income that every SAM shares, expressed as penalties for departing from it.

An assignment of classes to accounts is penalised for each payment that the circular flow does not
have, and for each account that lacks a flow that its class needs. A penalty of 1 is clear evidence.
The penalties are assumed: they were tuned on published and synthetic SAMs, and benchmarks/kinds.py
measures their accuracy.
"""

from typing import NamedTuple

import numpy as np

CLASSES = (
    *("activity", "commodity", "sector", "margin", "factor", "tax"),
    *("household", "enterprise", "government", "investment", "basket", "world"),
)
"""The classes that kind inference can give an account: the kinds of account, plus "basket".

A basket buys goods with the money of one kind of final user. Examples are inventories, categories
of consumption, and a ministry that the treasury funds.
"""
A, C, S, M, F, T, H, E, G, INV, B, W = range(len(CLASSES))
UNSET = len(CLASSES)

_X = 3.0  # The penalty for a payment between two kinds of account that never occurs in a real SAM.
PAYMENTS = np.array(
    # Each entry is the penalty for a payment from the row's class to the column's class. The
    # columns are in the same order as the rows.
    [
        [1.0, 0.0, 0.5, 0.1, 0.0, 0.0, 1.5, 1.5, 0.2, 1.5, _X, 0.1],  # activity
        [0.0, 0.3, 0.4, 0.0, _X, 0.0, _X, _X, 0.4, 1.5, 0.9, 0.0],  # commodity
        [0.6, 0.4, 0.0, 0.2, 0.0, 0.0, 2.0, 1.5, 0.5, 1.5, 1.5, 0.0],  # sector
        [0.7, 0.0, 0.1, _X, _X, _X, _X, _X, _X, _X, _X, 1.5],  # margin
        [_X, _X, _X, _X, 0.7, 0.5, 0.0, 0.0, 0.5, 0.7, _X, 0.05],  # factor
        [_X, _X, _X, _X, _X, 0.8, 1.5, _X, 0.0, _X, _X, 1.5],  # tax
        [0.2, 0.0, 0.0, 1.5, _X, 0.0, 0.5, 0.2, 0.0, 0.0, 0.05, 0.0],  # household
        [_X, 2.5, 1.3, _X, _X, 0.0, 0.0, 0.1, 0.0, 0.0, 1.0, 0.0],  # enterprise
        [0.9, 0.0, 0.0, 1.5, 1.4, 0.3, 0.0, 0.05, 0.2, 0.2, 0.05, 0.0],  # government
        [1.0, 0.0, 0.0, 1.5, _X, 0.2, 0.4, 0.6, 0.2, 0.05, 0.0, 0.05],  # investment
        [1.0, 0.0, 0.0, 0.7, _X, 0.05, _X, _X, 0.5, 1.0, _X, 0.05],  # basket
        [0.05, 0.0, 0.0, 0.7, 0.5, 0.7, 0.3, 0.0, 0.0, 0.0, 0.5, 0.7],  # world
    ]
)
IS_CONVENTION = PAYMENTS < 1
"""A mask of the payments between account classes that some SAMs make by accounting convention.

The penalty for such payments grows only logarithmically with their number.
"""


class Need(NamedTuple):
    """A flow that an account needs for its class, such as a factor's receipts from producers.

    An account of class `of` must have at least `share` of its flows with `partners`. The flows are
    its payments if `pays`, and otherwise its receipts. Receipts from `or_paid_by` count towards the
    share too.
    """

    of: int
    pays: bool
    partners: tuple[int, ...]
    share: float
    penalty: float
    or_paid_by: tuple[int, ...] = ()


_PAYS, _IS_PAID_BY = True, False
_GOODS = (A, C, S)
NEEDS = (
    Need(A, _IS_PAID_BY, (C, S), 0.15, 2.0),
    Need(A, _PAYS, (F,), 0.01, 2.0),
    Need(A, _PAYS, (F,), 0.1, 0.5),
    Need(A, _PAYS, (C, S), 0.02, 0.3),
    Need(C, _PAYS, (A, S, W), 0.05, 1.2, or_paid_by=(H, G, W)),
    Need(C, _PAYS, (*_GOODS, W), 0.2, 2.0),
    Need(C, _PAYS, (*_GOODS, W), 0.5, 0.8),
    Need(S, _PAYS, (F,), 0.01, 2.5),
    Need(S, _IS_PAID_BY, (A, S, H, G, INV, B, W), 0.2, 1.0),
    Need(S, _IS_PAID_BY, (A, S), 0.01, 1.2),
    Need(S, _IS_PAID_BY, (H, G, INV, B, W), 0.01, 0.5),
    Need(M, _IS_PAID_BY, _GOODS, 0.9, 2.0),
    Need(F, _IS_PAID_BY, (A, S, F), 0.6, 3.0),
    Need(F, _PAYS, (H, E, F), 0.3, 1.0),
    Need(F, _PAYS, (H, E, F), 0.7, 0.7),
    Need(T, _PAYS, (G, T), 0.9, 3.0),
    Need(H, _PAYS, (*_GOODS, B), 0.2, 3.0),
    Need(H, _PAYS, (*_GOODS, B, W), 0.5, 1.0),
    Need(H, _PAYS, (H, E, G, T, INV), 0.001, 0.7),
    Need(H, _PAYS, (INV,), 0.001, 0.5),
    Need(H, _IS_PAID_BY, (F, E), 0.3, 2.0),
    Need(H, _IS_PAID_BY, (F, E), 0.7, 0.3),
    Need(H, _IS_PAID_BY, (F,), 0.05, 1.0),
    Need(E, _IS_PAID_BY, (F,), 0.3, 2.0),
    Need(E, _PAYS, (H, INV, W, E), 0.1, 1.5),
    Need(E, _PAYS, (INV,), 0.02, 0.8),
    Need(G, _PAYS, (H, E, INV), 0.01, 1.0),
    Need(G, _PAYS, (H, E), 0.05, 0.4),
    Need(G, _PAYS, (*_GOODS, B), 0.1, 1.5),
    Need(G, _IS_PAID_BY, (*_GOODS, T, H, E, G), 0.4, 1.5),
    Need(G, _IS_PAID_BY, (T, H, E), 0.15, 1.0),
    Need(G, _IS_PAID_BY, (*_GOODS, T), 0.15, 1.0),
    Need(INV, _PAYS, (*_GOODS, B, INV), 0.5, 2.0),
    Need(INV, _PAYS, (*_GOODS, B, INV, W), 0.9, 0.4),
    Need(INV, _IS_PAID_BY, (F, H, E, G, INV, W), 0.7, 1.0),
    Need(B, _PAYS, _GOODS, 0.3, 2.0),
    Need(W, _IS_PAID_BY, _GOODS, 0.4, 2.0),
    Need(W, _PAYS, _GOODS, 0.3, 2.0),
    Need(W, _PAYS, (*_GOODS, B), 0.7, 1.0),
)
ESSENTIAL = 1.5
"""The penalty from which a rule in `NEEDS` is essential. Correct SAMs break some lesser rules."""
IF_ABSENT = {F: 5.0, H: 5.0, G: 2.0, INV: 1.2, W: 0.3}
FOR_EACH_MORE = {F: 0.1, E: 0.1, G: 1.0, INV: 0.7, W: 0.8, B: 0.2}
"""The penalty for an extra account of a class, such as a second government.

It starts at the second account, or at the first for a basket, and each further account costs less.
"""
MIXED_BASKET = 1.5
"""The penalty for a basket (one final user's purchases) that several kinds of final user pay."""
SCATTERED = 1.5
"""The penalty for classing an account as a commodity if it buys many goods and pays no activity.

A commodity in a chain of supply stages buys only one or two goods. Without this penalty, the rest
of the world or any other pure buyer could be mistaken for a commodity.
"""
OVERTAXED = 2.0
"""The penalty for an assignment of kinds in which producers pay more in taxes than to factors.

Without it, the flow from taxes through the government to goods could be mistaken for the flow from
factors through households.
"""
AGAINST_NAME = 1.5
"""The penalty for giving an account a class other than the one that its name suggests.

It is small enough for the payments to overrule a misleading name.
"""
