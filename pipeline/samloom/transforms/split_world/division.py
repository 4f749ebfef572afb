"""The axes and arrays of a multi-region SAM after one sector is split into parts."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from samloom.accounts import Note
from samloom.core.numbers import figure
from samloom.errors import DataError, InputError, listing
from samloom.world import World
from samloom.world.arrays import AXES, ELASTICITY_AXES, Array
from samloom.world.origins import Moves

Lines = NDArray[np.intp]

FOLLOWS = {
    **dict.fromkeys(("make", "output_tax"), "make"),
    **dict.fromkeys(("domestic", "domestic_tax", "co2_domestic"), "domestic"),
    **dict.fromkeys(("imported", "imported_tax", "co2_imported"), "imported"),
    **dict.fromkeys(("factor_use", "factor_tax", "income_tax"), "factor_use"),
    **dict.fromkeys(("exports", "export_tax", "tariff"), "exports"),
    **{name: name for name in ("user_tax", "margins", "transport")},
}
"""The flow whose shares are used to split each array of a `World`.

A tax is split like the flow that it falls on, so all parts keep the old tax rates.
"""


class Stated(NamedTuple):
    """The shares that the user gave, with the part as their last axis, and NaN where none is given.

    `output` is by region, `trade` by source and destination, `uses` by new user and region, and
    `costs` by old good or factor and region.
    """

    output: Array
    trade: Array
    uses: Array
    costs: Array
    notes: tuple[Note, ...] = ()


class Sales(NamedTuple):
    """Each part's share of a good's sales, with the part as the last axis.

    `output`, `imports` and `domestic` are by region, and `trade` is by route. `domestic` includes
    sales to the international transport pool.
    """

    output: Array
    domestic: Array
    imports: Array
    trade: Array


class Division:
    """The split of one sector of a multi-region SAM into `parts`.

    For each axis, `old` gives the old index of each new position, and `own` the parts' positions.
    """

    def __init__(
        self, world: World, good: int, activity: int | None, parts: tuple[str, ...]
    ) -> None:
        self.world, self.good, self.activity, self.parts = world, good, activity, parts
        code = world.goods[good]
        margin = world.margin_goods.index(code) if code in world.margin_goods else None
        at = {"goods": good, "activities": activity, "users": activity, "margin_goods": margin}
        self.old: dict[str, Lines] = {}
        self.own: dict[str, Lines] = {}
        self.codes: dict[str, tuple[str, ...]] = {}
        for axis in (*at, "regions", "factors", "finals"):
            codes, line = getattr(world, axis), at.get(axis)
            counts = [len(parts) if n == line else 1 for n in range(len(codes))]
            self.old[axis] = np.repeat(np.arange(len(codes)), np.array(counts, dtype=np.intp))
            self.own[axis] = np.flatnonzero(self.old[axis] == line)
            self.codes[axis] = codes if line is None else codes[:line] + parts + codes[line + 1 :]
            folded = [name.casefold() for name in self.codes[axis]]
            if taken := [name for name in parts if folded.count(name.casefold()) > 1]:
                cause = f"the SAM would have {listing(taken)} twice"
                raise InputError(cause, key="into", fix="Choose other names for the parts.")

    def described(self) -> str:
        world, good = self.world, self.world.goods[self.good]
        if self.activity is None:
            return (
                f"{good!r} is not the main product of exactly one activity, so the good alone "
                "is split"
            )
        if world.diagonal:
            return f"{good!r} is split"
        return f"The good {good!r} and the activity {world.activities[self.activity]!r} are split"

    def moves(self) -> Moves:
        return {
            axis: [(getattr(self.world, axis)[n], to) for n, to in zip(lines, codes, strict=True)]
            for axis in ("goods", "activities")
            for lines, codes in [(self.old[axis], self.codes[axis])]
        }

    def spread(self, array: Array, axes: tuple[str, ...]) -> Array:
        """Expand an array to the new axes, giving each part the unsplit account's value."""
        return array[np.ix_(*(self.old[axis] for axis in axes))]

    def shares_of_sales(self, default: Array, stated: Stated) -> Sales:
        """Return each part's share of output, domestic sales, imports and trade.

        Sales with no stated shares follow the output that remains after the stated exports.
        """
        world, good = self.world, self.good
        output = np.where(np.isnan(stated.output), default, stated.output)
        sent = (world.exports[good, ..., None] * np.nan_to_num(stated.trade)).sum(axis=1)
        made = world.sales[good, :, None] * output
        left = made - sent
        if (short := (sent > 0) & (left < -1e-9 * made.sum(axis=1, keepdims=True))).any():
            region, part = at = tuple(np.argwhere(short)[0])
            raise DataError(
                f"{world.regions[region]} would export {figure(sent[at])} of {self.parts[part]} "
                f"and make only {figure(made[at])}",
                fix="Give that part more of the region's output, or less of its exports.",
            )
        domestic = np.where(sent.any(axis=1, keepdims=True), _shares(left.clip(0), output), output)
        trade = np.where(np.isnan(stated.trade), domestic[:, None], stated.trade)
        arriving = ((world.cif + world.tariff)[good, ..., None] * trade).sum(axis=0)
        return Sales(output, domestic, _shares(arriving, output), trade)

    def divided(self, sales: Sales, purchases: Mapping[str, Array]) -> World:
        """Return the split `World`. `purchases` has each new cell's share of its old cell."""
        world, own = self.world, self.own
        shares = {
            name: np.ones([len(self.old[axis]) for axis in AXES[name]])
            for name in ("make", "user_tax", "exports", "margins", "transport")
        }
        shares["make"][own["goods"]] = sales.output.T[:, None]
        shares["exports"][own["goods"]] = np.moveaxis(sales.trade, -1, 0)
        shares["margins"] *= shares["exports"]
        if self.activity is not None:
            shares["user_tax"][own["users"]] = sales.output.T
            shares["make"][:, own["activities"]] = sales.output.T
            alike = np.eye(len(self.parts))[..., None]
            shares["make"][np.ix_(own["goods"], own["activities"])] *= alike
        if len(carriers := own["margin_goods"]):
            shares["transport"][carriers] = sales.domestic.T
            pooled = world.transport[self.old["margin_goods"][carriers[0]]] @ sales.domestic
            shares["margins"][carriers] *= _shares(pooled, sales.output[0])[:, None, None, None]
        shares |= purchases
        arrays: dict[str, Any] = {
            name: self.spread(getattr(world, name), axes) * shares[FOLLOWS[name]]
            for name, axes in AXES.items()
        }
        arrays |= {axis: self.codes[axis] for axis in ("goods", "activities", "margin_goods")}
        elasticities = {
            name: values[self.old[ELASTICITY_AXES[name]]]
            for name, values in world.elasticities.items()
        }
        labels = {code: label for code, label in world.labels.items() if code not in self.parts}
        return replace(world, elasticities=elasticities, labels=labels, **arrays)


def _shares(amounts: Array, otherwise: Array) -> Array:
    total = amounts.sum(axis=-1, keepdims=True)
    return np.where(total != 0, amounts / np.where(total != 0, total, 1), otherwise)
