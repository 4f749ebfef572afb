"""Structural paths of a footprint: the supply chains from a final purchase back to an emitter.

The chain from a purchase y of product j through its suppliers k, …, i embodies y A[k, j] ⋯ c[i],
and may visit an account more than once. The sum over all chains with that prefix is the same
product with the total (direct and indirect) intensity of i in place of c[i]. A best-first search
extends the prefix with the largest sum, so unless some cells or amounts are negative, the chains
come out largest first.
"""

import heapq
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from samloom.analysis.system import Floats

_MOST_STEPS = 500_000


class _Branches(NamedTuple):
    """An account's suppliers and input coefficients, in descending order of embodied amount."""

    suppliers: NDArray[np.intp]
    amounts: Floats


def largest_chains(
    shares: sparse.csc_array, demand: Floats, rates: Floats, content: Floats
) -> Iterator[tuple[tuple[int, ...], float]]:
    """Yield each supply chain, from the purchased product to the emitter, with its amount."""
    branches: dict[int | None, _Branches] = {}
    waiting: list[tuple[float, int, tuple[int, ...], float, int | None]] = []
    order = count()

    def of(chain: tuple[int, ...]) -> _Branches:
        if (buyer := chain[-1] if chain else None) not in branches:
            bought = demand if buyer is None else shares[:, [buyer]].toarray()[:, 0]
            held = np.abs(bought * content)
            ranked = np.argsort(-held, kind="stable")[: np.count_nonzero(held)]
            branches[buyer] = _Branches(ranked, bought[ranked])
        return branches[buyer]

    def offer(chain: tuple[int, ...], flow: float, rank: int) -> None:
        """Queue the supplier of this rank. Smaller suppliers cannot come first, so they wait."""
        suppliers, amounts = of(chain)
        if rank < len(suppliers):
            held = abs(flow * amounts[rank] * content[suppliers[rank]])
            heapq.heappush(waiting, (-held, next(order), chain, flow, rank))

    offer((), 1.0, 0)
    for _ in range(_MOST_STEPS):
        if not waiting:
            return
        _, _, chain, flow, rank = heapq.heappop(waiting)
        if rank is None:
            yield chain, flow * rates[chain[-1]]
            continue
        offer(chain, flow, rank + 1)
        suppliers, amounts = of(chain)
        chain, flow = (*chain, int(suppliers[rank])), flow * amounts[rank]
        offer(chain, flow, 0)
        if own := abs(flow * rates[chain[-1]]):
            heapq.heappush(waiting, (-own, next(order), chain, flow, None))
