"""Aggregation of a multi-region SAM: flows are summed, and elasticities are value-weighted."""

from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import block_diag

from samloom.world.arrays import AXES, ELASTICITY_AXES, Array
from samloom.world.world import World


class Grouping(NamedTuple):
    """An aggregation of regions, goods, activities or factors.

    `codes` lists the groups, and `to` gives the group of each old code.
    """

    codes: tuple[str, ...]
    to: tuple[str, ...]

    @property
    def matrix(self) -> Array:
        """The aggregation matrix [new, old], with 1 where the old code belongs to the new."""
        ones = [[code == to for to in self.to] for code in self.codes]
        return np.array(ones, dtype=np.float64).reshape(len(self.codes), len(self.to))


def aggregated(world: World, groups: Mapping[str, Grouping]) -> World:
    """Aggregate regions, goods, activities and factors. Trade within a group stays as trade."""
    goods, activities, factors = groups["goods"], groups["activities"], groups["factors"]
    carriers = tuple(goods.to[line] for line in world.margin_lines)
    margins = Grouping(tuple(code for code in goods.codes if code in carriers), carriers)
    sums = {axis: group.matrix for axis, group in {**groups, "margin_goods": margins}.items()}
    sums["finals"] = np.eye(len(world.finals))
    sums["users"] = block_diag(activities.matrix, sums["finals"])

    def add(array: Array, axes: tuple[str, ...]) -> Array:
        for axis in axes:
            array = np.tensordot(array, sums[axis], axes=(0, 1))
        return array

    elasticities = {}
    for name, values in world.elasticities.items():
        axes, given = (ELASTICITY_AXES[name], "regions"), ~np.isnan(values)
        size = np.abs(_weights(world, name))
        weights = size + 1e-30 * max(size.max(), 1.0)
        counted = add(weights * given, axes)
        mean = add(weights * np.nan_to_num(values), axes) / np.where(counted > 0, counted, 1.0)
        elasticities[name] = np.where(counted >= 0.5 * add(weights, axes), mean, np.nan)
    if (origins := world.user_origins) is not None:
        sellers, buyers = (
            sparse.kron(sparse.csr_array(sums["regions"]), sparse.csr_array(sums[axis]), "csr")
            for axis in ("goods", "users")
        )
        origins = sparse.csr_array(sellers @ origins @ buyers.T)
    return World(
        regions=groups["regions"].codes,
        goods=goods.codes,
        activities=activities.codes,
        factors=factors.codes,
        roles=tuple(_main_role(world, factors, code) for code in factors.codes),
        margin_goods=margins.codes,
        finals=world.finals,
        labels=_labels(world, groups),
        elasticities=elasticities,
        user_origins=origins,
        **{name: add(getattr(world, name), axes) for name, axes in AXES.items()},
    )


def _weights(world: World, name: str) -> Array:
    """Return the value flows that weight an elasticity when it is averaged."""
    if name == "esubd":
        return world.purchases.sum(axis=1)
    if name == "esubm":
        return (world.imported + world.imported_tax).sum(axis=1)
    if name == "esubq":
        return world.supply
    if name == "esubva":
        return (world.factor_use + world.factor_tax).sum(axis=0)
    if name == "etrae":
        return world.factor_use.sum(axis=1)
    if name == "esubs":
        supplied = np.zeros_like(world.supply)
        supplied[world.margin_lines] = world.transport.sum(axis=1, keepdims=True)
        return supplied
    if ELASTICITY_AXES[name] == "finals":
        return world.spending[len(world.activities) :]
    if ELASTICITY_AXES[name] == "goods":
        return world.purchases[:, len(world.activities)]
    return world.spending[: len(world.activities)]


def _main_role(world: World, factors: Grouping, code: str) -> str:
    """Return the role with the most earnings within a group of factors."""
    earned: Counter[str] = Counter()
    for role, to, use in zip(world.roles, factors.to, world.factor_use, strict=True):
        if to == code:
            earned[role] += use.sum()
    return earned.most_common(1)[0][0]


def _only(values: tuple[str, ...], group: Grouping, code: str) -> str | None:
    """Return the value that all members of the group `code` share, or None if they differ."""
    shared = {value for value, to in zip(values, group.to, strict=True) if to == code}
    return shared.pop() if len(shared) == 1 else None


def _labels(world: World, groups: Mapping[str, Grouping]) -> dict[str, str]:
    """Return the aggregated labels: a group of one member keeps that member's description."""
    return {
        code: world.labels[member]
        for axis in ("factors", "activities", "goods")
        for code in groups[axis].codes
        if (member := _only(getattr(world, axis), groups[axis], code))
        and world.labels.get(member, member) != member
    }
