"""A local search for the best assignment of classes, and for how much worse each alternative is."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, permutations

import numpy as np

from samloom.drafting.kinds.circular_flow import INV, UNSET, A, B, C, E, F, G, H, S, T, W
from samloom.drafting.kinds.penalties import Choice, Floats, Flows

_STARTS = 20
"""How many of the largest accounts the search starts from, since one of them is always a factor."""
_IMPROVED = 6
_FOLLOWED = 25
_MOST_MOVES = 25
_LARGEST = 4
"""How many of the largest accounts in each class the search tries moving to another class."""
_BUYERS = (G, INV, W, B)
_RENAMINGS = (
    *((_BUYERS, order) for order in permutations(_BUYERS)),
    ((E, H), (H, B)),
    ((E, H, INV), (H, INV, B)),
)
"""Permutations of easily confused classes, as (old, new), that the search tries as single moves."""


class Search:
    """A multi-start local search for the assignment of classes with the lowest penalty.

    `choice` is the best assignment found. `regret` holds, by account and class, the extra penalty
    of the best assignment that gives the account that class.
    """

    def __init__(self, flows: Flows) -> None:
        self._flows = flows
        self._expanded: set[bytes] = set()
        self._tried: dict[bytes, float] = {}
        self._least = np.full((len(flows.size), UNSET), np.inf)
        largest = np.argsort(-flows.size, kind="stable")[:_STARTS].tolist()
        # Keep the best starting assignment for each large account, for variety: the best
        # assignments overall may all share one mistake.
        groups = [[flows.named], *map(self._starts, largest)]
        first = self._ranked(self._ranked(starts)[0] for starts in groups)[:_IMPROVED]
        improved = self._ranked(map(self._improved, first))
        again = self._ranked(self._restarts(improved[0]))[:_IMPROVED]
        self.choice = min([improved[0], *map(self._improved, again)], key=self._penalty)
        self.penalty = self._penalty(self.choice)
        own = flows.penalties(self.choice)
        own -= own[np.arange(len(own)), self.choice][:, None]
        # The search computed exact penalties for moving the largest accounts, so the approximate
        # penalties are discarded for those accounts.
        own[self._influential(self.choice)] = np.inf
        self.regret: Floats = np.minimum(self._least - self.penalty, own)

    def _penalty(self, choice: Choice) -> float:
        if (key := choice.tobytes()) not in self._tried:
            self._tried[key], cells = self._flows.penalty(choice), (np.arange(len(choice)), choice)
            self._least[cells] = np.minimum(self._least[cells], self._tried[key])
        return self._tried[key]

    def _ranked(self, starts: Iterable[Choice]) -> list[Choice]:
        settled = sorted({tuple(self._settled(self._filled(start))) for start in starts})
        return sorted((np.array(choice) for choice in settled), key=self._penalty)

    def _restarts(self, choice: Choice) -> Iterator[Choice]:
        """Yield assignments from which to restart the search, with the producers' classes kept.

        Each tries other classes for the large institutions. Moving one account at a time would not
        find them: for example, a tax fits only if its payee becomes the government too.
        """
        producers = np.where(np.isin(choice, (A, S)), choice, UNSET)
        sole_payers = (self._flows.payments > 0.99).T.astype(float)
        sole_receipts = sole_payers @ (producers == UNSET).astype(float)
        for account in np.argsort(-sole_receipts, kind="stable")[:3]:
            start = np.where(np.isin(choice, (A, S, F, H)), choice, UNSET)
            start[sole_payers[[account]].indices], start[account] = T, G
            yield start
        is_paid = self._flows.receipts @ (choice == F).astype(float) > 0.1
        yield np.where(is_paid, H, np.where(choice == F, F, producers))
        institutions = [a for a in self._influential(choice) if choice[a] >= H]
        for account in sorted(institutions, key=lambda a: -self._flows.size[a])[:6]:
            for other in (H, G, W):
                start = producers.copy()
                start[account] = other
                yield start

    def _starts(self, account: int) -> Iterator[Choice]:
        """Yield starting assignments of classes in which `account` is a household or a factor."""
        flows = self._flows
        is_it = (np.arange(len(flows.size)) == account).astype(float)
        start = np.full(len(is_it), UNSET)
        start[flows.payments @ is_it > 0.5], start[account] = F, H
        yield start
        owners = flows.receipts @ is_it > 0
        makers = (flows.payments @ is_it > 0) & ~owners
        # This start treats all remaining accounts as commodities, because goods may pass through
        # several stages between their producers and households.
        start = np.select([is_it > 0, owners, makers], [F, H, A], C)
        yield start
        yield np.where(start == C, UNSET, start)
        for maker in (A, S):
            sells = (flows.payments @ makers > 0.3) & ~owners if maker == A else makers
            start = np.full(len(is_it), UNSET)
            start[sells], start[makers] = C, maker
            start[owners] = np.where(flows.payments @ sells > 0.1, H, E)[owners]
            start[account] = F
            yield start

    def _filled(self, start: Choice) -> Choice:
        """Assign classes to the unset accounts greedily, the clearest cases first."""
        choice = start.copy()
        while len(unset := np.flatnonzero(choice == UNSET)):
            penalties = self._flows.penalties(choice)[unset]
            best, second = np.sort(penalties, axis=1)[:, :2].T
            clearest = np.argsort(best - second, kind="stable")[: 1 + len(unset) // 3]
            choice[unset[clearest]] = penalties[clearest].argmin(axis=1)
        return choice

    def _settled(self, choice: Choice, pinned: Sequence[int] = ()) -> Choice:
        """Move accounts to better-fitting classes repeatedly; return the best assignment seen."""
        visited = {choice.tobytes(): choice}
        for _ in range(_MOST_MOVES):
            penalties = self._flows.penalties(choice)
            wanted = penalties.argmin(axis=1)
            gain = penalties[np.arange(len(choice)), choice] - penalties.min(axis=1)
            gain[list(pinned)] = 0
            # Move together only the accounts with the same old and new class, since different moves
            # could cancel each other.
            first = gain.argmax()
            moving = (gain > 1e-9) & (wanted == wanted[first]) & (choice == choice[first])
            choice = np.where(moving, wanted, choice)
            if choice.tobytes() in visited:
                break
            visited[choice.tobytes()] = choice
        return min(visited.values(), key=self._penalty)

    def _improved(self, choice: Choice) -> Choice:
        while choice.tobytes() not in self._expanded:
            self._expanded.add(choice.tobytes())
            near = sorted(self._neighbours(choice), key=self._penalty)[:_FOLLOWED]
            # After each move, let the other accounts adjust: a new government, for example, changes
            # which accounts look like taxes.
            followed = (self._settled(new, np.flatnonzero(new != choice).tolist()) for new in near)
            best = self._settled(min(followed, key=self._penalty))
            if self._penalty(best) > self._penalty(choice) - 1e-9:
                break
            choice = best
        return choice

    def _neighbours(self, choice: Choice) -> Iterator[Choice]:
        """Yield the assignments that are one move away from `choice`.

        A move reassigns one account or one whole class, or exchanges the classes of institutions.
        """
        accounts, penalties = self._influential(choice), self._flows.penalties(choice)
        for movers in [*([a] for a in accounts), *(choice == k for k in np.unique(choice))]:
            others = np.argsort(penalties[movers].sum(axis=0), kind="stable")
            for other in others[others != choice[movers][0]][:3]:
                changed = choice.copy()
                changed[movers] = other
                yield changed
        for one, two in combinations((a for a in accounts if choice[a] >= H), 2):
            if choice[one] != choice[two]:
                changed = choice.copy()
                changed[[one, two]] = choice[[two, one]]
                yield changed
        for old, new in _RENAMINGS:
            renamed = np.arange(UNSET)
            renamed[list(old)] = new
            if (renamed[choice] != choice).any():
                yield renamed[choice]

    def _influential(self, choice: Choice) -> list[int]:
        order = np.argsort(-self._flows.size, kind="stable")
        return [int(a) for k in range(UNSET) for a in order[choice[order] == k][:_LARGEST]]
