"""Merge each industry's production stages, so that the search for kinds sees a plain circular flow.

The stages are accounts such as a composite good's domestic variety, its activity, and that
activity's value added and inputs. Each has one payer, apart from the rest of the world. Such long
chains would let the search start the circular flow at any point.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from samloom.drafting.kinds.guess import Guess
from samloom.transforms.shared.measures import STAGES

Lines = NDArray[np.intp]
Mask = NDArray[np.bool_]

PRODUCERS = ("activity", "commodity", "sector")
SERIES = 3
"""The fewest single-payer accounts of one pattern that count as evidence of production stages.

One such account alone could be of any kind.
"""
_MOST_PAYERS = 4


class Stages:
    """The chains of production stages in a SAM, in which each stage has a single payer.

    `parent` is the index of each stage's payer, or -1 for an account that is not a stage. `head` is
    the index of the last account in each chain. The accounts in `apart` are never merged.
    """

    def __init__(self, matrix: sparse.csr_array, apart: Mask | None = None) -> None:
        size = abs(matrix).toarray()
        np.fill_diagonal(size, 0)
        self._size, self._pays = size, size > 0
        payer = self._sole_payers()
        if apart is not None:
            payer[apart] = -1
        self._join(payer)

    def ends(self) -> list[Mask]:
        """Return masks of the ambiguous stages: those that pay a buyer of many goods.

        Such an account is either a good's imports, which is a production stage, or one industry's
        factor or tax, which is not. There is one mask for each buyer, the largest group first.
        """
        size, is_joined = self._size, self.members
        # An account counts as a commodity if it pays mostly one producer. A household spreads its
        # spending.
        goods = is_joined | (size[is_joined].max(axis=0, initial=0) > size.sum(axis=0) / 2)
        buyers = ~goods & (self._pays[goods].sum(axis=0) >= SERIES)
        is_end = (self.parent >= 0) & self._pays[buyers].any(axis=0)
        largest = (size * buyers[:, None]).argmax(axis=0)
        groups = (is_end & (largest == buyer) for buyer in np.unique(largest[is_end]))
        return sorted(groups, key=np.count_nonzero, reverse=True)

    @property
    def members(self) -> Mask:
        """A mask of the accounts in any chain of production stages, including each chain's head."""
        return np.bincount(self.head, minlength=len(self.head))[self.head] > 1

    @property
    def are_deep(self) -> bool:
        """Whether the chains are longer than the usual pair of activity and commodity."""
        is_stage = self.parent >= 0
        buys_goods = self._pays[np.unique(self.head[is_stage])].any(axis=0)
        return len(set(self.head[is_stage & (is_stage[self.parent] | ~buys_goods)])) >= SERIES

    def kinds(self, kinds: NDArray[Any]) -> NDArray[np.str_]:
        """Return the kind that each account would have if it were a production stage.

        The kind follows from what the account pays, given the other accounts' `kinds`.
        """
        members, is_stage = self.members, self.parent >= 0
        buys_inputs = self._pays[np.isin(kinds, PRODUCERS) | members].sum(axis=0) > 1
        is_primary, is_added = (
            np.isin(kinds, ("factor", "tax", "government")),
            np.zeros_like(members),
        )
        for _ in range(STAGES):
            hires = self._pays[(kinds == "factor") | is_added].any(axis=0)
            buys = self._pays[~is_primary & ~is_added].any(axis=0)
            is_added = is_stage & hires & ~buys
        # A stage that pays only factors is value added if its payer also buys other inputs.
        # Otherwise that stage is the activity itself.
        is_added &= (buys_inputs | is_added)[self.parent]
        produces = self._pays[(kinds == "factor") | is_added].any(axis=0) & ~is_added
        return np.select(
            [is_added, produces & ~is_stage & (kinds == "sector"), produces, ~buys],
            ["factor", "sector", "activity", "tax"],
            "commodity",
        )

    def fill_in(self, guesses: Sequence[Guess], named: Sequence[Sequence[str]]) -> None:
        """Set the guessed kind of each production stage, after the other accounts have theirs."""
        kinds, members = np.array([guess.kind for guess in guesses]), self.members
        found = self.kinds(kinds)
        produces = np.isin(found, ("activity", "sector"))
        may_be_factor = np.array([not g.kind and "factor" in g.candidates for g in guesses])
        in_doubt = self._pays[may_be_factor & ~members].any(axis=0) & (found == "commodity")
        is_unsure = np.isin(self.head, self.head[in_doubt | (kinds[self.head] == "")])
        is_unsure |= np.bincount(self.head, produces, len(kinds))[self.head] > 1
        for line in np.flatnonzero(members).tolist():
            guess, kind = guesses[line], str(found[line])
            against = {*named[line][:1]} & {"activity", "commodity"} - {kind}
            if self.parent[line] >= 0:
                guess.evidence = f"it is a stage of {guesses[self.parent[line]].account}"
            guess.kind, guess.candidates = kind, ()
            if (is_unsure[line] and kind not in named[line]) or (against and kind != "sector"):
                guess.kind, guess.candidates = "", tuple(dict.fromkeys([kind, *PRODUCERS[:2]]))

    def _sole_payers(self) -> Lines:
        """Return the index of each account's only payer, or -1 if it has none or several.

        Accounts that pay many others, such as the rest of the world, are ignored as additional
        payers.
        """
        pays = self._pays.copy()
        has_few = np.isin(pays.sum(axis=1), range(2, _MOST_PAYERS + 1))
        is_common = pays[has_few].sum(axis=0) >= max(SERIES, has_few.sum() / 4)
        pays[has_few] &= ~is_common
        return np.where(pays.sum(axis=1) == 1, pays.argmax(axis=1), -1)

    def _join(self, payer: Lines) -> None:
        """Find the production stages, and set the `parent` and `head` that link them into chains.

        An account with a single payer is a stage if it pays another stage, or if its largest
        payment goes to an account that the stages of several chains pay, such as a factor.
        """
        lines, has_payer = np.arange(len(payer)), payer >= 0
        owners = sparse.csr_array(
            (np.ones(has_payer.sum()), (lines[has_payer], payer[has_payer])), shape=self._size.shape
        )
        is_shared = (self._pays @ owners > 0).sum(axis=1) >= SERIES
        # An account that is the only payer of many others, such as the rest of the world, is a
        # final buyer and not the head of a chain of stages.
        has_payer &= owners.sum(axis=0)[payer] <= STAGES
        largest = self._size.argmax(axis=0)
        is_stage = has_payer & is_shared[largest]
        for _ in range(STAGES):
            is_stage |= has_payer & (self._pays[is_stage].any(axis=0))
        self.parent, self.head = np.where(is_stage, payer, -1), lines
        for _ in range(STAGES):
            self.head = np.where(self.parent[self.head] >= 0, self.parent[self.head], self.head)
        if (circular := self.parent[self.head] >= 0).any():
            self.parent[circular], self.head[circular] = -1, lines[circular]
