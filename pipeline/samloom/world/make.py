"""Diagonal make matrices, in which each activity produces only the good of the same name."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from samloom.errors import DataError
from samloom.world.arrays import AXES, ELASTICITY_AXES, Array
from samloom.world.world import World


def as_sectors(world: World) -> World:
    """Rename each activity after its good if they match one to one. Otherwise change nothing."""
    if world.diagonal or len(world.goods) != len(world.activities):
        return world
    made = (np.abs(world.make) + np.abs(world.output_tax)).sum(axis=2) > 0
    if made.sum(axis=0).max() > 1 or made.sum(axis=1).max() > 1:
        return world
    made[~made.any(axis=1), ~made.any(axis=0)] = True
    shares = np.repeat(made[:, :, None], len(world.regions), axis=2).astype(np.float64)
    return _by_good(world, shares)


def symmetric(world: World) -> World:
    """Return a symmetric product-by-product table, under the industry technology assumption.

    Each activity's inputs go to its goods in proportion to their cost. A good's cost is its value
    before the output tax, so each good keeps its own tax rate.
    """
    if world.diagonal:
        return world
    cost = world.make - world.output_tax
    total = cost.sum(axis=0)
    n = len(world.activities)
    no_output = (total == 0) & ((world.spending[:n] != 0) | world.co2[:, :n].any(axis=0))
    if no_output.any():
        activity, region = np.argwhere(no_output)[0]
        raise DataError(
            f"{world.activities[activity]} in {world.regions[region]} has inputs or emissions "
            "but no output, so they cannot be allocated to a good"
        )
    return _by_good(world, np.divide(cost, total, out=np.zeros_like(cost), where=total != 0))


def _by_good(world: World, shares: Array) -> World:
    """Reallocate each activity's inputs to goods, by `shares` [good, activity, region]."""
    n = len(world.activities)
    changes: dict[str, Any] = {}
    for name, axes in AXES.items():
        array = getattr(world, name)
        if axes[-2] in ("activities", "users") and name not in ("make", "output_tax"):
            moved = np.einsum("gar,...ar->...gr", shares, array[..., :n, :])
            changes[name] = np.concatenate([moved, array[..., n:, :]], axis=-2)
    if world.user_origins is not None:
        finals = sparse.eye_array(len(world.finals))
        blocks = [part for own in shares.T for part in (sparse.csr_array(own), finals)]
        changes["user_origins"] = world.user_origins @ sparse.block_diag(blocks, "csr")
    diagonal = np.eye(len(world.goods))[:, :, None]
    elasticities = dict(world.elasticities)
    for name, values in world.elasticities.items():
        if ELASTICITY_AXES[name] == "activities":
            weights = np.abs(world.make) + 1e-300 * shares.any(axis=2, keepdims=True)
            weights = weights * ~np.isnan(values)
            with np.errstate(invalid="ignore"):
                shared = weights / weights.sum(axis=1, keepdims=True)
            elasticities[name] = (shared * np.nan_to_num(values)).sum(axis=1)
    return replace(
        world,
        activities=world.goods,
        make=diagonal * world.supply,
        output_tax=diagonal * world.output_tax.sum(axis=1),
        elasticities=elasticities,
        **changes,
    )


def products(world: World) -> list[tuple[str, str]]:
    """Return the (activity, good) pairs for which some region has output."""
    pairs = np.argwhere(world.make.any(axis=2))
    return [(world.activities[activity], world.goods[good]) for good, activity in pairs]
