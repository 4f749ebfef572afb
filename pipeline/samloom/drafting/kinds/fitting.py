"""Search for a SAM's kinds, after merging any production stages of each industry."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from samloom.drafting.kinds import doubts
from samloom.drafting.kinds.circular_flow import CLASSES, A, C, E, F, G, H, S, W
from samloom.drafting.kinds.guess import Guess
from samloom.drafting.kinds.penalties import Flows
from samloom.drafting.kinds.search import Search
from samloom.drafting.kinds.stages import SERIES, Mask, Stages
from samloom.transforms.shared.remap import indicator


class Fit:
    """The best-fitting assignment of classes to a SAM's accounts, with any `stages` merged.

    `lines` holds the indices of the accounts that remain after merging.
    """

    def __init__(
        self, matrix: sparse.csr_array, hints: Sequence[Sequence[str]], stages: Stages | None = None
    ) -> None:
        self.stages, self.lines, self.hints = stages, np.arange(len(hints)), list(hints)
        if stages:
            self.lines, place = np.unique(stages.head, return_inverse=True)
            joined, members = indicator(place, len(self.lines)), stages.members
            matrix = sparse.csr_array(joined.T @ matrix @ joined)
            self.hints = [() if members[line] else hints[line] for line in self.lines.tolist()]
        self.matrix, self.flows = matrix, Flows(matrix, self.hints)
        self.found = Search(self.flows)

    def is_transposed(self) -> bool:
        if self.found.penalty <= doubts.LOOSE * len(self.lines):
            return False
        return Search(Flows(self.matrix.T.tocsr(), self.hints)).penalty < self.found.penalty / 2 - 1

    def has_stages(self) -> bool:
        """Return whether the SAM has production stages beyond plain activity-commodity pairs."""
        if not self.stages:
            return False
        kinds = np.full(len(self.stages.parent), "", dtype=object)
        kinds[self.lines] = np.array(CLASSES)[self.found.choice]
        found = self.stages.kinds(kinds)[self.stages.parent >= 0]
        return bool((found != "activity").sum() >= SERIES)

    def rank(self) -> tuple[int, float]:
        """Return a fit's sort key: how many account names it contradicts, then its penalty.

        Names come first, since merging more accounts lowers the penalty whether or not it is right.
        """
        choice, named = self.found.choice, self.flows.named
        return int((np.isin(named, (H, G, W)) & (choice != named)).sum()), self.found.penalty

    def is_loose(self, guesses: Sequence[Guess]) -> bool:
        """Return whether the kinds inferred for a SAM with production stages are too doubtful.

        With stages, even a wrong assignment fits most accounts, so the fit must be close or
        confirmed by names.
        """
        choice, kinds = self.found.choice, Counter(guess.kind for guess in guesses)
        is_anchored = {F, H} <= set(choice[choice == self.flows.named])
        is_mixed = min(kinds["activity"], kinds["sector"]) >= SERIES
        is_poor = self.found.penalty > doubts.LOOSE_AMONG_STAGES * len(choice)
        is_blank = kinds[""] > doubts.SEVERAL * len(guesses)
        return is_blank or self.rank()[0] > 0 or ((is_poor or is_mixed) and not is_anchored)


def best_fit(matrix: sparse.csr_array, hints: Sequence[Sequence[str]]) -> Fit:
    """Infer the accounts' classes for several ways of merging production stages; return the best.

    A supposed stage is unmerged if it is not part of production, or if it pays households or
    enterprises, as a factor does.
    """
    ends, none = Stages(matrix).ends(), np.zeros(len(hints), dtype=bool)
    released = none.copy()

    def fit(apart: Mask) -> Fit:
        stages = Stages(matrix, apart | released)
        if not stages.are_deep:
            return Fit(matrix, hints)
        found = Fit(matrix, hints, stages)
        others = found.lines[~np.isin(found.found.choice, (A, C, S))]
        owners = found.lines[np.isin(found.found.choice, (H, E))]
        wrong = np.isin(stages.head, others) | (abs(matrix)[owners].sum(axis=0) > 0)
        wrong &= stages.parent >= 0
        released[wrong] = True
        return fit(apart) if wrong.any() else found

    first = fit(np.any([none, *ends], axis=0))
    if not first.has_stages():
        return Fit(matrix, hints) if first.stages else first
    choices = [none, ends[0], np.any(ends[1:], axis=0)] if len(ends) > 1 else [none] * len(ends)
    others = [found for found in map(fit, choices) if found.has_stages()]
    return min([first, *others], key=Fit.rank)
