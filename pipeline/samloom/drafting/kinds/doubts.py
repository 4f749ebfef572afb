"""Tests of whether the best-fitting assignment of kinds can be trusted."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from samloom.drafting.kinds.circular_flow import INV, PAYMENTS, A, B, C, E, F, G, H, M, S, T, W
from samloom.drafting.kinds.penalties import Choice, Flows

_MOST_VIOLATIONS = 0.08
"""The mean penalty for breaking the circular flow above which inferred kinds are doubted.

It is about twice the highest value in a published SAM.
"""
LOOSE = 0.25
"""The total penalty per account above which the inferred kinds count as a poor fit.

It is just above the highest value in a published SAM.
"""
LOOSE_AMONG_STAGES = 0.2
"""The penalty per account above which inferred kinds fit poorly, in a SAM with production stages.

It is just above the values for synthetic SAMs whose kinds were inferred correctly.
"""
SEVERAL = 0.15
"""The share of accounts with an undecided kind above which the whole inference is distrusted.

No published SAM reaches this share.
"""


def misfits(flows: Flows, choice: Choice) -> NDArray[np.bool_]:
    """Return a mask of the accounts whose payments fit even their best class badly."""
    sums = flows.sums(choice)
    odd = sums.received * (PAYMENTS.T[choice] > 1) + sums.paid * (PAYMENTS[choice] > 1)
    return np.asarray((odd.sum(axis=1) > 0.4) | (flows.violations(choice) > 2))


def may_be_misread(flows: Flows, choice: Choice) -> bool:
    """Return whether the inferred kinds may be wrong throughout the SAM.

    If so, an account's kind is proposed only when its name confirms that kind.
    """
    is_circular = F in choice and H in choice and misfits(flows, choice).mean() <= 0.25
    if not is_circular or _has_false_household(flows, choice):
        return True
    # In a poor fit, every account may have been given the next class in the circular flow, such as
    # household for factor. Names that confirm at least three classes rule that out.
    is_anchored = len(set(choice[choice == flows.named])) >= 3
    is_loose = flows.penalty(choice) > LOOSE * len(choice)
    return not is_anchored and (is_loose or flows.violations(choice).mean() > _MOST_VIOLATIONS)


def alternatives(flows: Flows, choice: Choice) -> dict[int, int]:
    """Return the alternative class of each account whose payments fit two classes equally well."""
    found = _stages_of_production(flows, choice)
    for accounts, other in _lookalikes(flows, choice):
        found |= dict.fromkeys(np.flatnonzero(accounts).tolist(), other)
    return found


def _stages_of_production(flows: Flows, choice: Choice) -> dict[int, int]:
    """Return an alternative class for accounts that may be a stage in their only buyer's costs.

    For example, a supposed activity may be the value added of the account that pays it.
    """
    paid, found = flows.sums(choice).paid, {}
    for at in np.flatnonzero(np.isin(choice, (A, S, M))).tolist():
        payers = flows.receipts[[at]].indices
        if len(payers) != 1:
            continue
        payer = int(payers[0])
        # A supposed margin with one buyer may be that buyer's composite of intermediate inputs.
        if choice[at] == M:
            found[at] = C
        elif choice[payer] == C and paid[at, F] > 0.999 and paid[payer, [C, M]].any():
            # The account may be the value added of an activity that buys its other inputs directly.
            found |= {at: F, payer: A}
    return found


def _lookalikes(flows: Flows, choice: Choice) -> Iterator[tuple[NDArray[np.bool_], int]]:
    """Yield (mask, class) pairs: accounts that could also belong to that other class."""
    _, received, paid, *_ = flows.sums(choice)
    # A tax that takes much of its payers' spending may be the rent of a state-owned factor.
    burden = flows.receipts.multiply(flows.payments.T).sum(axis=1)
    yield (choice == T) & (received[:, [A, S]].sum(axis=1) > 0.99) & (burden > 0.3), F

    # If the SAM has consumption categories, a supposed investment account that only households pay
    # may be one of those categories.
    is_private = received[:, H] > 0.99
    if is_private[choice == B].any():
        yield (choice == INV) & is_private, C

    # A second rest-of-the-world account with a single payer may really be a commodity, at one stage
    # of its supply chain.
    if (choice == W).sum() > 1:
        yield (choice == W) & _has_one_payer(flows), C

    # Several supposed taxes that all users pay may really be imported goods. The supposed
    # government that collects them is then the rest of the world.
    on_use = (choice == T) & received[:, [A, S]].any(axis=1) & received[:, [H, INV]].any(axis=1)
    if on_use.sum() > 2:
        yield on_use, C
        yield (choice == G) & (flows.receipts @ on_use.astype(float) > 0.5), W

    # An account that passes only government money to activities may be a subsidy.
    is_spread = (paid[:, A] > 0.99) & ((flows.payments > 0).sum(axis=1) > 1)
    yield (choice == C) & (received[:, G] > 0.99) & is_spread, T

    # If no institution pays into investment, a supposed final good that households or enterprises
    # buy may really be the saving account, since both pass money on to goods.
    if not received[choice == INV][:, [H, E]].any():
        is_final = ~received[:, [A, C, S, M]].any(axis=1) & received[:, [H, E]].any(axis=1)
        yield is_final & np.isin(choice, (C, B)) & (paid[:, [A, W]].sum(axis=1) == 0), INV


def _has_false_household(flows: Flows, choice: Choice) -> bool:
    """Return whether an account classed as a household looks more like a stage of production.

    Such an account is one of several households, is not named as one, and spends most of its income
    on one account that nobody else pays.
    """
    is_stage = _has_one_payer(flows) & np.isin(choice, (A, C, S))
    captive = (flows.payments > 0.5) @ is_stage.astype(float)
    return bool((choice == H).sum() > 1 and captive[(choice == H) & (flows.named != H)].any())


def _has_one_payer(flows: Flows) -> NDArray[np.bool_]:
    return np.asarray((flows.receipts > 0).sum(axis=1) == 1)
