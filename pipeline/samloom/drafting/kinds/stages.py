"""Join each industry's stages, so that the search sees the plain circular flow.

A composite, its home variety, an activity, and accounts for its value added and its inputs each
have one payer, apart from the world. So many steps would let the search start the flow anywhere.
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
"""One account with one payer may be anything. So many that are alike are stages."""
_MOST_PAYERS = 4


class Stages:
    """`parent` is the line of the account that each is a stage of, or -1. `head` is the last stage.

    The accounts in `apart` are not joined to anything.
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
        """The stages that pay a buyer of many goods, by that buyer, the most numerous first.

        They are imports, or else the factors or taxes of one industry, which are no stages.
        """
        size, is_joined = self._size, self.members
        # A commodity goes largely to one maker, where a household spreads its money.
        goods = is_joined | (size[is_joined].max(axis=0, initial=0) > size.sum(axis=0) / 2)
        buyers = ~goods & (self._pays[goods].sum(axis=0) >= SERIES)
        is_end = (self.parent >= 0) & self._pays[buyers].any(axis=0)
        largest = (size * buyers[:, None]).argmax(axis=0)
        groups = (is_end & (largest == buyer) for buyer in np.unique(largest[is_end]))
        return sorted(groups, key=np.count_nonzero, reverse=True)

    @property
    def members(self) -> Mask:
        """The stages and their heads."""
        return np.bincount(self.head, minlength=len(self.head))[self.head] > 1

    @property
    def are_deep(self) -> bool:
        """Whether there is more than an activity under each commodity, which the search knows."""
        is_stage = self.parent >= 0
        buys_goods = self._pays[np.unique(self.head[is_stage])].any(axis=0)
        return len(set(self.head[is_stage & (is_stage[self.parent] | ~buys_goods)])) >= SERIES

    def kinds(self, kinds: NDArray[Any]) -> NDArray[np.str_]:
        """The kind that each account would have as a member, given those of all but the stages."""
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
        # Value added with nothing beside it is the activity itself.
        is_added &= (buys_inputs | is_added)[self.parent]
        produces = self._pays[(kinds == "factor") | is_added].any(axis=0) & ~is_added
        return np.select(
            [is_added, produces & ~is_stage & (kinds == "sector"), produces, ~buys],
            ["factor", "sector", "activity", "tax"],
            "commodity",
        )

    def fill_in(self, guesses: Sequence[Guess], named: Sequence[Sequence[str]]) -> None:
        """Give each stage its kind, once the heads have theirs."""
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
        """Beside an account's one payer, the world may pay it too, as it does many others."""
        pays = self._pays.copy()
        has_few = np.isin(pays.sum(axis=1), range(2, _MOST_PAYERS + 1))
        is_common = pays[has_few].sum(axis=0) >= max(SERIES, has_few.sum() / 4)
        pays[has_few] &= ~is_common
        return np.where(pays.sum(axis=1) == 1, pays.argmax(axis=1), -1)

    def _join(self, payer: Lines) -> None:
        """A stage pays most to another, or to an account that the stages of several others pay."""
        lines, has_payer = np.arange(len(payer)), payer >= 0
        owners = sparse.csr_array(
            (np.ones(has_payer.sum()), (lines[has_payer], payer[has_payer])), shape=self._size.shape
        )
        is_shared = (self._pays @ owners > 0).sum(axis=1) >= SERIES
        has_payer &= owners.sum(axis=0)[payer] <= STAGES  # Not a buyer of many, such as the world.
        largest = self._size.argmax(axis=0)
        is_stage = has_payer & is_shared[largest]
        for _ in range(STAGES):
            is_stage |= has_payer & (self._pays[is_stage].any(axis=0))
        self.parent, self.head = np.where(is_stage, payer, -1), lines
        for _ in range(STAGES):
            self.head = np.where(self.parent[self.head] >= 0, self.parent[self.head], self.head)
        if (circular := self.parent[self.head] >= 0).any():
            self.parent[circular], self.head[circular] = -1, lines[circular]
