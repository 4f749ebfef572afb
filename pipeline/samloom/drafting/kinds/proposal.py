"""Propose a kind, role and base for each account of a SAM, with the evidence."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

import numpy as np
import pandas as pd
from scipy import sparse

from samloom.accounts import Note, Sam
from samloom.drafting.kinds import doubts
from samloom.drafting.kinds.circular_flow import CLASSES, INV, A, B, C, E, F, G, H, S, W
from samloom.drafting.kinds.guess import Guess
from samloom.drafting.kinds.names import suggested_classes
from samloom.drafting.kinds.penalties import Floats, Flows
from samloom.drafting.kinds.roles import add_roles
from samloom.drafting.kinds.search import Search
from samloom.drafting.kinds.stages import SERIES, Mask, Stages
from samloom.drafting.kinds.stated import classes_of, settle_kinds, settle_roles
from samloom.drafting.wording import plain
from samloom.errors import listing
from samloom.transforms.shared.remap import indicator

_CLEAR = 0.5
"""A kind is proposed only if every other kind's penalty is at least this much higher."""
_BASKETS = {
    H: ("commodity", "household"),
    G: ("government", "commodity", "tax", "investment", "household"),
    INV: ("investment", "commodity"),
    W: ("world", "commodity", "investment"),
}
"""The kinds that a basket (one final user's purchases) may have, by its payer, likeliest first."""
_TRANSPOSED = "the payments fit only if rows pay columns: try `transpose = true` under [source]"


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


def _best_fit(matrix: sparse.csr_array, hints: Sequence[Sequence[str]]) -> Fit:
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


def propose(sam: Sam, stated: dict[str, str] | None = None) -> list[Guess]:
    """Return a guess for each account, in the SAM's order, summing over regions.

    `stated` has the class that the file gives each account, which takes precedence over its name.
    """
    stated = stated or {}
    accounts = sam.accounts.drop_duplicates("account")
    guesses = [Guess(*pair) for pair in zip(accounts["account"], accounts["label"], strict=True)]
    lines = pd.Index(accounts["account"]).get_indexer(sam.accounts["account"])
    cells = sam.matrix.tocoo()
    matrix = sparse.csr_array(
        (cells.data, (lines[cells.row], lines[cells.col])), shape=(len(guesses),) * 2
    )
    named = suggested_classes(list(accounts["account"]), list(accounts["label"]))
    named = [
        classes_of(stated.get(g.account, "")) or n for g, n in zip(guesses, named, strict=True)
    ]
    size = abs(matrix)
    is_used = size.sum(axis=0) + size.sum(axis=1) > 2 * size.diagonal()
    if len(used := np.flatnonzero(is_used)):
        own, hints = [guesses[line] for line in used], [named[line] for line in used]
        best = _best_fit(matrix[used][:, used], hints)
        if best.is_transposed():
            return [replace(guess, evidence=_TRANSPOSED) for guess in guesses]
        _fill_in([own[line] for line in best.lines], best.hints, best.flows, best.found)
        if best.stages:
            best.stages.fill_in(own, hints)
        if best.is_loose(own) and Stages(matrix[used][:, used]).are_deep:
            _keep_named(own, hints)
    for line in np.flatnonzero(~is_used).tolist():
        guesses[line].evidence = "the account has no payments"
    for guess, name, has_payments in zip(guesses, named, is_used, strict=True):
        if not guess.kind:
            _place_by_name(guess, guesses, () if has_payments else name)
    settle_kinds(guesses, stated)
    _find_stocks(guesses, matrix)
    _find_pool(guesses, named, matrix)
    add_roles(guesses, matrix)
    settle_roles(guesses, stated)
    return guesses


def applied(sam: Sam, guesses: Sequence[Guess]) -> Sam:
    """Return the SAM with the guessed kinds, roles and bases. A blank kind becomes ``unknown``."""
    by_name = {guess.account: guess for guess in guesses}
    columns = {
        column: [getattr(by_name[name], column) for name in sam.accounts["account"]]
        for column in ("kind", "role", "base")
    }
    return replace(sam, accounts=sam.accounts.assign(**columns))


def with_inferred_kinds(sam: Sam) -> tuple[Sam, list[Note]]:
    """Infer the kinds of a SAM that has none, and return the SAM with a warning that lists them."""
    if not sam.mask("unknown").all():
        return sam, []
    guessed = applied(sam, propose(sam))
    accounts = guessed.accounts.drop_duplicates("account")
    groups = accounts.groupby(["kind", "role"], sort=False)["account"]
    found = "; ".join(f"{' '.join(filter(None, key))} {listing(names, 4)}" for key, names in groups)
    text = (
        f"The accounts have no kinds, so these were inferred: {found}. To check or change them, "
        "draft an account list with `samloom init FILE`, and give it as `accounts`."
    )
    return guessed, [Note("warning", text)]


def _fill_in(
    guesses: Sequence[Guess], hints: Sequence[Sequence[str]], flows: Flows, found: Search
) -> None:
    _, received, paid, *_ = flows.sums(found.choice)
    misfits, alternatives = (
        doubts.misfits(flows, found.choice),
        doubts.alternatives(flows, found.choice),
    )
    may_be_misread = doubts.may_be_misread(flows, found.choice)
    categories = ((found.choice == B) & (received[:, H] > 0.9)).sum()
    for at, (guess, hint) in enumerate(zip(guesses, hints, strict=True)):
        best, named = found.choice[at], [_kind(name) for name in hint]
        near = [k for k in np.argsort(found.regret[at]) if found.regret[at, k] < _CLEAR]
        if at in alternatives and CLASSES[best] not in hint[:1]:
            near.append(alternatives[at])
        as_basket = _basket_kinds(received[at], named, categories)
        fitting = (as_basket if k == B else CLASSES[k : k + 1] for k in (best, *near))
        kinds = tuple(dict.fromkeys(chain.from_iterable(fitting)))
        guess.evidence = f"paid by {_partners(received[at])}; pays {_partners(paid[at])}"
        if agrees := kinds[0] in named:
            guess.evidence += "; its name agrees"
        if (may_be_misread or misfits[at]) and not agrees:
            guess.evidence += "; these payments fit no kind of account well"
            guess.candidates = tuple(dict.fromkeys([*kinds, *named[:1]]))
        elif len(kinds) > 1:
            guess.candidates = kinds
        else:
            guess.kind = kinds[0]


def _keep_named(guesses: Sequence[Guess], hints: Sequence[Sequence[str]]) -> None:
    """Withdraw each guessed kind that the account's name does not confirm."""
    for guess, hint in zip(guesses, hints, strict=True):
        if guess.kind and guess.kind not in map(_kind, hint):
            guess.kind, guess.candidates = "", (guess.kind,)
            guess.evidence += "; but the SAM has stages of production, and the overall fit is poor"


def _find_stocks(guesses: Sequence[Guess], matrix: sparse.csr_array) -> None:
    """Mark as investment an account with no receipts whose purchases net to zero, as stocks can."""
    size, is_good = abs(matrix), np.array([g.kind in ("commodity", "sector") for g in guesses])
    spent = size.sum(axis=0)
    is_level = (size.sum(axis=1) == 0) & (np.abs(matrix.sum(axis=0)) < 1e-3 * spent)
    for line in np.flatnonzero(is_level & (size.T @ ~is_good == 0)).tolist():
        guesses[line].kind, guesses[line].candidates = "investment", ()
        guesses[line].evidence += "; its purchases add up to zero, as changes in stocks can"


def _find_pool(
    guesses: Sequence[Guess], named: Sequence[Sequence[str]], matrix: sparse.csr_array
) -> None:
    """Detect an account that pools all factor income and taxes, like GTAP's regional household.

    Such an account buys no goods, and gets the kind enterprise. Payments then cannot distinguish a
    tax from a factor, so the names decide.
    """
    size, kinds = abs(matrix), np.array([guess.kind for guess in guesses])
    primary = np.isin(kinds, ("factor", "tax"))
    received = (size @ primary) * ~primary
    pool = int(received.argmax())
    buys = size[:, [pool]].toarray()[np.isin(kinds, ("activity", "commodity", "sector")), 0].any()
    if buys or not received[pool] > 0.99 * received.sum() or size[:, [pool]].nnz < 3:
        return
    if (size @ ~primary)[pool] > 0.05 * received[pool] or "government" not in (
        kind for guess in guesses for kind in (guess.kind, *guess.candidates)
    ):
        return
    guesses[pool].kind, guesses[pool].candidates = "enterprise", ()
    guesses[pool].evidence += "; it only collects income and passes it on"
    for line in np.flatnonzero(primary).tolist():
        guess, by_name = guesses[line], [k for k in named[line] if k in ("factor", "tax")]
        guess.kind, guess.candidates = (by_name[0], ()) if by_name else ("", ("factor", "tax"))


def _basket_kinds(received: Floats, named: Sequence[str], categories: int) -> tuple[str, ...]:
    """Return the possible kinds of a basket (one final user's purchases), from payer and name."""
    payer = max(_BASKETS, key=lambda k: received[k])
    if by_name := [kind for kind in named if kind in _BASKETS[payer]]:
        return (by_name[0],)
    is_usual = payer == INV or (payer == H and categories > 2)
    return _BASKETS[payer][:1] if is_usual else _BASKETS[payer]


def _place_by_name(guess: Guess, guesses: Sequence[Guess], named: Sequence[str]) -> None:
    """Infer an undecided account's kind from its name.

    The account takes the kind of the accounts whose names start with the same word, if they agree,
    or else the kind that its own name suggests.
    """
    first = plain(guess.account).split()[:-1][:1]
    alike = [g for g in guesses if g.kind and first and plain(g.account).split()[:1] == first]
    kinds = {other.kind for other in alike}
    if len(kinds) == 1 and len(alike) > 1 and kinds <= set(guess.candidates or kinds):
        guess.kind, guess.candidates = alike[0].kind, ()
        guess.evidence += f"; it is named like {alike[0].account}"
    elif named:
        guess.kind = _kind(named[0])
        guess.evidence += "; the kind is from its name"


def _kind(named: str) -> str:
    """Return the account kind for a class that a name suggests.

    The class "basket" becomes investment, because only names of inventories suggest it.
    """
    return "investment" if named == "basket" else named


def _partners(shares: Floats) -> str:
    largest = [k for k in np.argsort(-shares, kind="stable")[:3] if shares[k] >= 0.005]
    return ", ".join(f"{CLASSES[k]} {shares[k]:.0%}" for k in largest) or "nobody"
