"""Reasons to distrust the choice of kinds that fits best."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from samloom.drafting.kinds.charges import Choice, Flows
from samloom.drafting.kinds.circular_flow import INV, PAYMENTS, A, B, C, E, F, G, H, M, S, T, W

_STRAINED = 0.08
"""A strain for each account that is about twice the highest of a published SAM."""
LOOSE = 0.25
"""A charge for each account that is just above the highest of a published SAM."""
LOOSE_AMONG_STAGES = 0.2
"""One that is just above the highest of a synthetic SAM whose stages were read right."""
SEVERAL = 0.15
"""A share of accounts in doubt that is above that of any published SAM."""


def misfits(flows: Flows, choice: Choice) -> NDArray[np.bool_]:
    """The accounts that are far from what their class does, though it may be the nearest."""
    sums = flows.sums(choice)
    odd = sums.received * (PAYMENTS.T[choice] > 1) + sums.paid * (PAYMENTS[choice] > 1)
    return np.asarray((odd.sum(axis=1) > 0.4) | (flows.strains(choice) > 2))


def is_lost(flows: Flows, choice: Choice) -> bool:
    """Whether the table as a whole may be misread, so that only what a name confirms is safe."""
    is_circular = F in choice and H in choice and misfits(flows, choice).mean() <= 0.25
    if not is_circular or _has_false_household(flows, choice):
        return True
    # A loose fit may be the flow turned by a step, unless some names tell where it starts.
    is_anchored = len(set(choice[choice == flows.named])) >= 3
    is_loose = flows.charge(choice) > LOOSE * len(choice)
    return not is_anchored and (is_loose or flows.strains(choice).mean() > _STRAINED)


def doubles(flows: Flows, choice: Choice) -> dict[int, int]:
    """Accounts whose payments are just as much those of another class, with that class."""
    found = _stages_of_production(flows, choice)
    for accounts, other in _lookalikes(flows, choice):
        found |= dict.fromkeys(np.flatnonzero(accounts).tolist(), other)
    return found


def _stages_of_production(flows: Flows, choice: Choice) -> dict[int, int]:
    """A producer or margin that has one buyer may be a part of that buyer's costs."""
    paid, found = flows.sums(choice).paid, {}
    for at in np.flatnonzero(np.isin(choice, (A, S, M))).tolist():
        payers = flows.receipts[[at]].indices
        if len(payers) != 1:
            continue
        payer = int(payers[0])
        if choice[at] == M:  # It may be one buyer's inputs.
            found[at] = C
        elif choice[payer] == C and paid[at, F] > 0.999 and paid[payer, [C, M]].any():
            # It may be the value added of an activity, which buys the other inputs itself.
            found |= {at: F, payer: A}
    return found


def _lookalikes(flows: Flows, choice: Choice) -> Iterator[tuple[NDArray[np.bool_], int]]:
    """Groups of accounts, each with the other class that they may have."""
    _, received, paid, *_ = flows.sums(choice)
    # A tax that takes much of what its payers spend may be the rent of what the state owns.
    burden = flows.receipts.multiply(flows.payments.T).sum(axis=1)
    yield (choice == T) & (received[:, [A, S]].sum(axis=1) > 0.99) & (burden > 0.3), F

    # Beside categories of consumption, what households alone pay may be one more.
    is_private = received[:, H] > 0.99
    if is_private[choice == B].any():
        yield (choice == INV) & is_private, C

    # A second world that one good pays may be a stage of that good.
    if (choice == W).sum() > 1:
        yield (choice == W) & _has_one_payer(flows), C

    # Several taxes that fall on all users may be imported goods, and their collector the world.
    on_use = (choice == T) & received[:, [A, S]].any(axis=1) & received[:, [H, INV]].any(axis=1)
    if on_use.sum() > 2:
        yield on_use, C
        yield (choice == G) & (flows.receipts @ on_use.astype(float) > 0.5), W

    # What the government alone pays to activities may be a subsidy.
    is_spread = (paid[:, A] > 0.99) & ((flows.payments > 0).sum(axis=1) > 1)
    yield (choice == C) & (received[:, G] > 0.99) & is_spread, T

    # Saving buys goods for several institutions, as a last stage of a good does.
    if not received[choice == INV][:, [H, E]].any():
        is_final = ~received[:, [A, C, S, M]].any(axis=1) & received[:, [H, E]].any(axis=1)
        yield is_final & np.isin(choice, (C, B)) & (paid[:, [A, W]].sum(axis=1) == 0), INV


def _has_false_household(flows: Flows, choice: Choice) -> bool:
    """Whether one of several households, not named so, spends most on one account that nobody
    else pays. That is how a stage of production looks when the flow is read out of step."""
    is_stage = _has_one_payer(flows) & np.isin(choice, (A, C, S))
    captive = (flows.payments > 0.5) @ is_stage.astype(float)
    return bool((choice == H).sum() > 1 and captive[(choice == H) & (flows.named != H)].any())


def _has_one_payer(flows: Flows) -> NDArray[np.bool_]:
    return np.asarray((flows.receipts > 0).sum(axis=1) == 1)
