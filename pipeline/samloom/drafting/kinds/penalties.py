"""Score an assignment of classes to a SAM's accounts, by the penalties of the circular flow."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from samloom.drafting.kinds import circular_flow as rules
from samloom.drafting.kinds.circular_flow import CLASSES, INV, UNSET, A, B, C, F, G, H, S, T, W

Choice = NDArray[np.intp]
"""An assignment of classes: each account's index in `CLASSES`, or `UNSET`."""
Floats = NDArray[np.float64]


def _by_class(penalties: Mapping[int, float]) -> Floats:
    return np.array([penalties.get(k, 0.0) for k in range(UNSET)])


_MARKS = np.eye(UNSET + 1)[:, :UNSET]
_PARTNERS = np.array(
    [
        [k in need.or_paid_by or (not need.pays and k in need.partners) for k in range(UNSET)]
        + [need.pays and k in need.partners for k in range(UNSET)]
        for need in rules.NEEDS
    ],
    dtype=float,
).T
_SIDES = [int(need.pays) for need in rules.NEEDS]
_LEAST = np.array([need.share for need in rules.NEEDS])
_IF_UNMET = np.array([need.penalty * _MARKS[need.of] for need in rules.NEEDS])
_IF_ABSENT, _FOR_EACH_MORE = _by_class(rules.IF_ABSENT), _by_class(rules.FOR_EACH_MORE)
_FREE = 1 - _MARKS[B]
"""How many accounts of each class a SAM may have before the penalty for extra accounts applies."""


class Sums(NamedTuple):
    """Each account's flows summed by its partners' classes, as arrays indexed [account, class]."""

    marks: Floats
    """A one-hot encoding of each account's assigned class."""
    received: Floats
    """The share of each account's receipts that comes from accounts of each class."""
    paid: Floats
    """The share of each account's payments that goes to accounts of each class."""
    ties_in: Floats
    """Each account's receipts from each class, weighted by their strength as evidence of kind."""
    ties_out: Floats
    lesser: Floats
    """The share of each account's payments that goes to each class, leaving out its top two."""

    def amounts(self) -> Floats:
        """Return the evidence-weighted payments from each class (row) to each class (column)."""
        return self.ties_in.T @ self.marks

    def lacking(self, if_unmet: Floats = _IF_UNMET) -> Floats:
        """Return the penalty, by [account, class], for lacking the flows that the class requires.

        Flows with accounts that have no class yet are assumed to meet the requirement.
        """
        sides = self.received, self.paid
        unknown = np.column_stack([1 - side.sum(axis=1) for side in sides])
        shares = np.hstack(sides) @ _PARTNERS + unknown[:, _SIDES]
        lacking: Floats = np.maximum(1 - shares / _LEAST, 0) @ if_unmet
        one_user = self.received[:, [H, G, INV, W]].max(axis=1) + unknown[:, 0]
        lacking[:, B] += rules.MIXED_BASKET * np.interp(one_user, (0.65, 0.95), (1, 0))
        scattered = np.interp(self.lesser[:, C] + self.lesser[:, S], (0.1, 0.2), (0, 1))
        lacking[:, C] += rules.SCATTERED * scattered * (self.paid[:, A] < 0.05)
        return lacking


class Flows:
    """The payments among a SAM's non-empty accounts, prepared for scoring assignments of classes.

    `named` holds the classes that each account's name suggests, the likeliest first.
    """

    def __init__(self, matrix: sparse.csr_array, named: Sequence[Sequence[str]]) -> None:
        size = abs(matrix).tolil()
        size.setdiag(0)
        received = sparse.csr_array(size)
        received.eliminate_zeros()
        self._spent: Floats = received.sum(axis=0)
        self.size: Floats = received.sum(axis=0) + received.sum(axis=1)
        self.receipts, self.payments = _shares(received), _shares(received.T.tocsr())
        # The square root raises the weight of small payments, because even a small payment is
        # evidence of an account's kind.
        ties = self.receipts.sqrt() + self.payments.T.sqrt()
        lesser = _without_largest(self.payments, 2)
        self._lines = sparse.vstack([self.receipts, self.payments, ties, ties.T, lesser]).tocsr()
        self.named = np.array([CLASSES.index(names[0]) if names else UNSET for names in named])
        self._names = np.array([_against(names) for names in named])

    def sums(self, choice: Choice) -> Sums:
        marks = _MARKS[choice]
        return Sums(marks, *(self._lines @ marks).reshape(-1, *marks.shape))

    def penalty(self, choice: Choice) -> float:
        """Score how badly the classes in `choice` fit the accounts' payments and names."""
        sums = self.sums(choice)
        amounts, counts = sums.amounts(), sums.marks.sum(axis=0)
        paid = (_rates(amounts) * amounts).sum()
        own = ((sums.lacking() + self._names) * sums.marks).sum()
        cast = _IF_ABSENT @ (counts == 0) + _FOR_EACH_MORE @ _tapered(np.maximum(counts - _FREE, 0))
        costs = (self._spent * (sums.marks[:, A] + sums.marks[:, S])) @ sums.paid
        return float(paid + own + cast + rules.OVERTAXED * (costs[T] > costs[F]))

    def violations(self, choice: Choice) -> Floats:
        """Return each account's penalty for departures from the circular flow of income.

        Departures that an accounting convention explains are not counted.
        """
        sums = self.sums(choice)
        paid = sums.ties_out @ np.where(rules.IS_CONVENTION, 0, rules.PAYMENTS).T
        lacking = sums.lacking(_IF_UNMET * (_IF_UNMET >= rules.ESSENTIAL))
        return np.asarray(((paid + lacking) * sums.marks).sum(axis=1))

    def penalties(self, choice: Choice) -> Floats:
        """Estimate the penalty of giving each account each class, with the others' held fixed."""
        sums = self.sums(choice)
        rates = _rates(sums.amounts())
        paid = sums.ties_in @ rates + sums.ties_out @ rates.T
        others = sums.marks.sum(axis=0) - sums.marks
        more = _FOR_EACH_MORE * (others >= _FREE) / np.maximum(others + 1 - _FREE, 1)
        total: Floats = paid + sums.lacking() + self._names + more
        for k in (G, INV, W):
            total[:, k] -= _IF_ABSENT[k] * (others[:, k] == 0) * (choice != UNSET)
        return total


def _against(named: Sequence[str]) -> Floats:
    """Return the penalty of each class for an account whose name suggests the classes `named`."""
    penalties = np.full(UNSET, rules.AGAINST_NAME * bool(named))
    classes, slight = [CLASSES.index(name) for name in named], rules.AGAINST_NAME / 3
    if classes and classes[0] >= T:
        # A good's name may contain any word, but an institution is rarely named after another, so
        # contradicting an institution's name costs double.
        penalties[T:] *= 2
    if set(classes) & {A, C, F}:
        # A name that suggests an activity, commodity or factor may also be a sector's name.
        penalties[S] = slight
    if set(classes) & {C, T, H, G, INV, W}:
        # A basket (one final user's purchases of goods) may be named after that user.
        penalties[B] = slight
    if set(classes) & {F}:
        penalties[T] = slight  # A tax may be named after the factor that it falls on.
    penalties[classes] = slight
    penalties[classes[:1]] = 0
    return penalties


def _rates(amounts: Floats) -> Floats:
    """Return the penalty per unit of payment from each class to each other class.

    The rate falls as `amounts` rise for payments that are an accounting convention.
    """
    many = np.maximum(amounts, 1)
    return np.where(rules.IS_CONVENTION, _tapered(many) / many, 1) * rules.PAYMENTS


def _tapered(counts: Floats) -> Floats:
    """Dampen counts logarithmically: unchanged up to 1, and 1 + log(count) above that."""
    return np.minimum(counts, 1) + np.log(np.maximum(counts, 1))


def _without_largest(lines: sparse.csr_array, count: int) -> sparse.csr_array:
    rest = lines.copy()
    for start, end in pairwise(rest.indptr):
        rest.data[start + np.argsort(-rest.data[start:end], kind="stable")[:count]] = 0
    return rest


def _shares(lines: sparse.csr_array) -> sparse.csr_array:
    sums = lines.sum(axis=1)
    return sparse.csr_array(sparse.diags_array(1 / np.where(sums > 0, sums, 1)) @ lines)
