"""A solution's flows as labelled arrays, with their volumes at benchmark prices."""

from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from samloom.calibration import Economy
from samloom.calibration.shares import Floats
from samloom.core.numbers import ratio
from samloom.solver import Solution
from samloom.solver.forest import Forest
from samloom.studies.standard import names
from samloom.studies.standard.draft import TREND
from samloom.studies.standard.names import EXCHANGE

K = TypeVar("K", bound=Hashable)
Mask = NDArray[np.bool_]


class FlowLabels:
    """Arrays of labels and masks, with one entry for each flow of an economy.

    `part` and `account` are the family and the SAM account of the flow's block. `market` and `item`
    are the family and the SAM account of its commodity.
    """

    def __init__(self, economy: Economy) -> None:
        flows, sets = economy.flows, economy.indices
        self.holder = flows["nest"].to_numpy()
        self.side, self.nest = (economy.nests[c].to_numpy()[self.holder] for c in ("side", "name"))
        self.block, self.commodity = (flows[c].to_numpy() for c in ("block", "commodity"))
        self.part, self.market = (sets.family(flows[c]).to_numpy() for c in ("block", "commodity"))
        self.account, self.item = (
            names.accounts_of(economy, flows[c]).to_numpy() for c in ("block", "commodity")
        )
        self.calibrated, self.reference = (flows[c].to_numpy() for c in ("quantity", "price"))
        self.is_sold, self.is_input = self.side == "output", self.side == "input"
        self.is_good, self.is_factor = (
            sets.are(flows["commodity"], family).to_numpy() for family in (names.GOOD, names.FACTOR)
        )
        self.is_traded = self.commodity == EXCHANGE
        self._within: dict[tuple[str, ...], Mask] = {}

    def within(self, *parts: str) -> Mask:
        if parts not in self._within:
            self._within[parts] = np.isin(self.part, parts)
        return self._within[parts]


# Flow labels are cached by the solver's `Forest` of nests. Two solutions share a `Forest` only if
# their economies differ by nothing but shocks.
_LABELS: WeakKeyDictionary[Forest, FlowLabels] = WeakKeyDictionary()


class Volumes:
    """A solution's quantities and prices by flow. `benchmark` quantities are scaled by `trend`."""

    def __init__(self, solution: Solution) -> None:
        self.solution, system, point = solution, solution.system, solution._point
        if system.forest not in _LABELS:
            _LABELS[system.forest] = FlowLabels(solution.economy)
        self.labels, self.trend = _LABELS[system.forest], trend_of(solution)
        self.quantity, self.price, self.wedge = point.quantity, point.x[system.price], point.wedge
        self.benchmark = self.labels.calibrated * self.trend

    @cached_property
    def volume(self) -> Floats:
        """Each flow's volume. Imports and exports are measured at benchmark world prices."""
        return ratio(self.quantity, np.where(self.labels.is_traded, self.solution._point.units, 1))

    def by_account(self, chosen: Mask) -> dict[str, Floats]:
        """Return the benchmark and the volume of the `chosen` flows, summed by account."""
        return summed(self.labels.account[chosen], self.benchmark[chosen], self.volume[chosen])


def trend_of(solution: Solution) -> float:
    line = solution.system.line.get(("aux", TREND))
    return 1.0 if line is None else float(solution.x[line])


def summed(keys: Iterable[K], *columns: Any) -> dict[K, Floats]:
    """Sum each column by key, with the keys in order of first appearance."""
    places: dict[K, int] = {}
    codes = np.array([places.setdefault(key, len(places)) for key in keys], dtype=np.intp)
    sums = np.transpose([np.bincount(codes, column, len(places)) for column in columns])
    return dict(zip(places, sums, strict=True))
