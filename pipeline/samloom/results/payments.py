"""One solution's stored payments against its reference, with exact weights for their changes.

Every array has two rows: the reference and the solution. A nest's price changes by a weighted sum
of its members' price changes. A Leontief nest's weights are its fixed proportions. Other nests use
Sato-Vartia weights, which are exact for any constant elasticity and so leave no residual.
"""

from copy import copy
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import exprel

from samloom.calibration.shares import Floats, Lines, depths
from samloom.core.numbers import ratio

_FLOWS = ("input", "output", "demand")


def mean(pair: Any) -> Any:
    return (pair[0] + pair[1]) / 2


def change(pair: Any) -> Any:
    """Return the change from the reference to the solution in a (reference, solution) pair.

    With `mean`, it splits a product's change exactly: Δ(ab) = mean(a) Δb + mean(b) Δa.
    """
    return pair[1] - pair[0]


def _log_mean(pair: Floats) -> Floats:
    """Return the logarithmic mean (b − a) / ln(b / a), or 1 unless both values are positive."""
    before, after = np.where((pair > 0).all(axis=0), pair, 1.0)
    return np.asarray(before * exprel(np.log(after / before)))


class Payments:
    """The table ``payments`` of one solution, as arrays that are indexed by row."""

    def __init__(self, rows: pd.DataFrame) -> None:
        self.reference = str(rows["reference"].iloc[0])
        self.kind, self.block, self.item, self.name = (
            rows[column].to_numpy() for column in ("kind", "block", "item", "name")
        )
        self.is_new: NDArray[np.bool_] = rows["is_new"].to_numpy()
        self.parent: Lines = rows["parent"].to_numpy()
        self.price, self.quantity, self.scale, self.level = (
            rows[[f"{column}_before", column]].to_numpy(copy=True).T
            for column in ("price", "quantity", "scale", "level")
        )
        self.is_flow = rows["kind"].isin(_FLOWS).to_numpy()
        self._is_nest = self.kind == "nest"
        self._is_share = ~(self.is_flow | self._is_nest | (self.kind == "endowment"))
        self.volume = self.quantity * self.scale * self.level
        self.value = self.price * self.volume
        self._by = {
            column: rows.groupby([column, "kind"], sort=False).indices
            for column in ("block", "item")
        }
        self._children = np.argsort(self.parent, kind="stable")
        self._parents = self.parent[self._children]
        self.sign = np.where(self.kind == "output", -1.0, 1.0)
        taxes = np.flatnonzero(self.kind == "tax")
        rates = [np.bincount(self.parent[taxes], rate[taxes], len(rows)) for rate in self.price]
        self.wedge = 1 + self.sign * np.array(rates)

    def deflated(self, deflator: float) -> "Payments":
        """Return a copy with the solution's money values divided by `deflator`."""
        real, by = copy(self), np.array([[1.0], [deflator]])
        vars(real).pop("_weights", None)
        real.price = np.where(self._is_share, self.price, self.price / by)
        real.volume = np.where(self._is_share, self.volume / by, self.volume)
        real.value = self.value / by
        return real

    def of_block(self, block: str, *kinds: str) -> list[int]:
        return self._lines("block", block, kinds)

    def of_item(self, item: str, *kinds: str) -> list[int]:
        return self._lines("item", item, kinds)

    def _lines(self, column: str, name: str, kinds: tuple[str, ...]) -> list[int]:
        found = (self._by[column].get((name, kind)) for kind in kinds)
        return [line for lines in found if lines is not None for line in lines.tolist()]

    def below(self, line: int) -> list[int]:
        """Return the child rows of row `line`: the members of a nest, or the taxes on a flow."""
        first, last = np.searchsorted(self._parents, [line, line + 1])
        return self._children[first:last].tolist()

    @property
    def price_weight(self) -> Floats:
        """The effect of a unit rise in each flow's price on its block's unit cost."""
        return self._weights[0]

    @property
    def level_weight(self) -> Floats:
        """The effect of one more unit of each flow on its block's activity level, at given
        productivity.
        """
        return self._weights[1]

    @cached_property
    def _weights(self) -> tuple[Floats, Floats]:
        count = int((self.is_flow | self._is_nest).sum())
        parent, quantity = self.parent[:count], self.quantity[:, :count]
        price = (self.price * self.scale * self.wedge)[:, :count]
        member = np.flatnonzero(parent >= 0)
        nest, value = parent[member], (price * quantity)[:, member]
        fixed = ratio(quantity[:, member], quantity[:, nest])

        def in_all(holds: NDArray[np.bool_]) -> NDArray[np.bool_]:
            return np.asarray(np.bincount(nest, ~holds, count)[nest] == 0)

        def shares(weights: Floats) -> Floats:
            return ratio(weights, np.bincount(nest, weights, count)[nest])

        is_ces = in_all((value > 0).all(axis=0))
        is_ces &= ~in_all(np.isclose(fixed[0], fixed[1], rtol=1e-12, atol=0))
        logs = shares(_log_mean(ratio(value, (price * quantity)[:, nest])))
        in_nest = np.ones((2, count))
        ces = logs * _log_mean(price[:, nest]) / _log_mean(price[:, member])
        in_nest[0, member] = np.where(is_ces, ces, mean(fixed))
        in_nest[1, member] = np.where(is_ces, logs, shares(mean(value)))
        weights = np.array([quantity[0], np.ones(count)])
        first = int(self.is_flow.sum())  # The rows of the nests come after the rows of the flows.
        depth = depths(np.where(parent[first:] < 0, -1, parent[first:] - first))[nest - first]
        for lines in (member[depth == step] for step in range(depth.max() + 1)):
            weights[:, lines] = weights[:, parent[lines]] * in_nest[:, lines]
        level = self.level[:, :count]
        used = _log_mean(np.abs(quantity * level))
        # An activity that is idle in one of the two solutions has no logarithmic mean, so its input
        # proportions come from the solution in which it operates.
        per_unit = np.where(
            (level > 0).all(axis=0),
            np.sign(quantity[0]) * _log_mean(level) / used,
            ratio(1.0, quantity[(level[1] > 0).astype(int), np.arange(count)]),
        )
        return weights[0], weights[1] * per_unit
