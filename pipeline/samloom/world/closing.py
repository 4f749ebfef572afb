"""Exact balancing of a multi-region SAM, by scaling whole columns.

Each activity, domestic good, import composite and transport pool gets one scaling factor, chosen so
that its column sum equals its row sum. Final demand is given, so the scaling factors solve the
global Leontief system s = A s + f. Cost shares, tax rates, margin rates, partners' shares of
imports, signs and zeros are all unchanged. If each user's import origins are kept, partners' shares
of each user's imports are unchanged instead.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, gmres

from samloom.errors import DataError
from samloom.world.arrays import Array
from samloom.world.identities import gaps
from samloom.world.user_origins import by_partner, by_user, fitting
from samloom.world.world import World

_EXACT = 1e-11


def closed(world: World) -> World:
    """Return the multi-region SAM with every identity holding exactly, or raise a DataError."""
    world = _pruned(replace(world, user_origins=fitting(world)))
    # Scaling factors far below 1 lose precision in one pass, so a second pass corrects them.
    for _ in range(2):
        world = _rescaled(world)
        if not (broken := [one.describe(_EXACT) for one in gaps(world) if not one.worst <= _EXACT]):
            return world
    raise DataError("the multi-region SAM cannot be balanced:\n  " + "\n  ".join(broken))


def _rescaled(world: World) -> World:
    system = _Leontief(world)
    ones = np.ones(system.size)
    operator = LinearOperator((system.size,) * 2, lambda s: s - system.step(s, 0.0), dtype=float)
    change, _ = gmres(operator, system.step(ones, 1.0) - ones, rtol=1e-14, restart=100, maxiter=5)
    activity, good, imports, pool = system.split(system.step(ones + change, 1.0))
    if min(part.min(initial=1.0) for part in (activity, good, imports, pool)) < -_EXACT:
        raise DataError(system.negative(activity, good, imports))
    return _scaled(world, activity, good, imports, pool)


class _Leontief:
    """The global Leontief system s = A s + f, whose unknowns s are the columns' scaling factors."""

    def __init__(self, world: World) -> None:
        self.world, self.n = world, len(world.activities)
        self.revenue = world.make - world.output_tax
        self.totals = [
            world.spending[: self.n],
            world.supply,
            world.imports,
            world.transport.sum(axis=1),
        ]
        self.size = sum(total.size for total in self.totals)

    def split(self, factors: Array) -> list[Array]:
        parts = np.split(factors, np.cumsum([total.size for total in self.totals[:-1]]))
        return [part.reshape(total.shape) for part, total in zip(parts, self.totals, strict=True)]

    def step(self, factors: Array, final: float) -> Array:
        world = self.world
        activity, good, imports, pool = self.split(factors)
        users = np.vstack([activity, np.full((len(world.finals), len(world.regions)), final)])
        sales = np.einsum("cur,ur->cr", world.domestic, users)
        if world.user_origins is None:
            sales += np.einsum("csd,cd->cs", world.exports, imports)
        else:
            sales += (world.user_origins @ users.T.ravel()).reshape(sales.T.shape).T
        sales[world.margin_lines] += world.transport * pool[:, None]
        rows = [
            np.einsum("car,cr->ar", self.revenue, good),
            sales,
            np.einsum("cur,ur->cr", world.imported, users),
            np.einsum("mcsd,cd->m", world.margins, imports),
        ]
        ratios = [
            np.divide(row, total, out=np.full_like(row, final), where=total != 0).ravel()
            for row, total in zip(rows, self.totals, strict=True)
        ]
        return np.concatenate(ratios)

    def negative(self, activity: Array, good: Array, imports: Array) -> str:
        world = self.world
        names = (*world.activities, *world.goods, *(f"imported {code}" for code in world.goods))
        factors = np.vstack([activity, good, imports])
        line, region = np.unravel_index(factors.argmin(), factors.shape)
        return (
            f"the multi-region SAM cannot be balanced: the sales of {names[line]} in "
            f"{world.regions[region]} and its costs have opposite signs"
        )


def _pruned(world: World) -> World:
    """Remove the flows that scaling cannot balance: sales with no supply, output with no cost."""
    while True:
        n = len(world.activities)
        made, paid = world.supply != 0, world.spending[:n] != 0
        shipped, pooled = world.imports != 0, world.transport.sum(axis=1) != 0
        # With import origins by user, imports are pruned only through exporters that have no
        # output.
        shipped |= world.user_origins is not None
        keep = {
            **dict.fromkeys(("make", "output_tax"), paid[None]),
            **dict.fromkeys(("domestic", "domestic_tax"), made[:, None]),
            **dict.fromkeys(("imported", "imported_tax"), shipped[:, None]),
            **dict.fromkeys(("exports", "export_tax", "tariff"), made[:, :, None]),
            "transport": made[world.margin_lines],
            "margins": pooled[:, None, None, None] & made[None, :, :, None],
        }
        changes = {
            name: getattr(world, name) * mask
            for name, mask in keep.items()
            if getattr(world, name).any(where=~mask)
        }
        if not changes:
            return world
        if (origins := world.user_origins) is not None:
            origins = sparse.diags_array(1.0 * made.T.ravel()) @ origins
            changes |= {"user_origins": origins, "imported": by_user(world, origins)}
        world = replace(world, **changes)


def _scaled(world: World, activity: Array, good: Array, imports: Array, pool: Array) -> World:
    users = np.vstack([activity, np.ones((len(world.finals), len(world.regions)))])
    factors = {
        **dict.fromkeys(("make", "output_tax"), good[:, None]),
        **dict.fromkeys(("domestic", "imported", "domestic_tax", "imported_tax"), users),
        "user_tax": users,
        **dict.fromkeys(("factor_use", "factor_tax", "income_tax"), activity),
        **dict.fromkeys(("exports", "export_tax", "tariff", "margins"), imports[:, None]),
        "transport": pool[:, None],
    }
    changes = {name: getattr(world, name) * by for name, by in factors.items()}
    if world.user_origins is not None:
        origins = world.user_origins @ sparse.diags_array(users.T.ravel())
        changes |= {"user_origins": origins, "exports": by_partner(world, origins)}
    return replace(world, **changes)
