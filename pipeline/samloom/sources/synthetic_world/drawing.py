"""The generator of the synthetic multi-region SAM. Every number in this module is assumed."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from samloom.world.arrays import Array
from samloom.world.closing import closed
from samloom.world.world import World


class Sector(NamedTuple):
    label: str
    costs: tuple[float, ...]
    """The cost weights of coal, crude, gas, oil, ele, materials, labour, capital and resource."""
    demand: tuple[float, float, float, float]
    """The good's weights in materials, and in household, government and investment demand."""
    imported: float
    co2: float = 0.0
    """The CO2 emitted by the combustion of this good, in megatons per billion of purchases."""


SECTORS = {
    "coal": Sector("Coal", (2, 0, 0.2, 3, 5, 30, 22, 18, 20), (0, 0.02, 0, 0), 0.25, 28),
    "crude": Sector("Crude oil", (0, 0.2, 2, 1, 2, 22, 8, 35, 30), (0, 0, 0, 0), 0.5, 4),
    "gas": Sector("Natural gas", (0, 0, 6, 1, 2, 25, 12, 34, 20), (0, 0.4, 0, 0), 0.35, 7),
    "oil": Sector("Refined oil", (0.3, 72, 2, 6, 1.5, 9, 3, 6, 0), (0, 2, 0, 0), 0.2, 3),
    "ele": Sector("Electricity", (14, 0, 12, 3, 6, 20, 15, 30, 0), (0, 1.6, 0, 0), 0.04),
    "steel": Sector("Iron and steel", (2.5, 0, 2, 3, 7, 55, 17, 14, 0), (4, 0, 0, 1), 0.25),
    "paper": Sector("Paper", (0.4, 0, 1.5, 1, 5, 55, 22, 15, 0), (4, 1, 0, 0), 0.2),
    "chem": Sector("Chemicals", (0.4, 0, 3, 6, 4, 55, 16, 16, 0), (9, 3, 1, 0), 0.3),
    "manuf": Sector("Manufactures", (0.05, 0, 0.4, 0.5, 1.5, 60, 24, 14, 0), (30, 22, 3, 50), 0.3),
    "rnd": Sector("Research", (0, 0, 0.1, 0.2, 1, 35, 46, 18, 0), (6, 1, 8, 0), 0.08),
    "transport": Sector("Transport", (0, 0, 0.3, 14, 1.5, 38, 28, 18, 0), (7, 4, 1, 1), 0.1),
    "services": Sector("Services", (0, 0, 0.2, 0.5, 1, 36, 36, 26, 0), (40, 65, 87, 42), 0.05),
}
_OTHER = Sector("Other industry", (0.1, 0, 0.5, 1, 2, 52, 26, 18, 0), (3, 2, 0.5, 2), 0.2)
_ENERGY = ("coal", "crude", "gas", "oil", "ele")
_DROPPED_FIRST = ("paper", "crude", "rnd", "steel", "chem", "transport", "gas", "oil", "manuf")
_FACTORS = ("labour", "capital", "resource")


def generate(regions: int, sectors: int, seed: int) -> World:
    rng = np.random.default_rng(seed)
    dropped = (*_DROPPED_FIRST, "coal", "ele")[: max(len(SECTORS) - sectors, 0)]
    kinds = {code: sector for code, sector in SECTORS.items() if code not in dropped}
    kinds |= {f"s{number + 1}": _OTHER for number in range(len(SECTORS), sectors)}
    goods = tuple(kinds)
    size = 4000 * rng.lognormal(0, 0.4, regions)
    world = World(
        regions=tuple(f"r{number + 1}" for number in range(regions)),
        goods=goods,
        activities=goods,
        factors=_FACTORS,
        roles=_FACTORS,
        margin_goods=("transport" if "transport" in goods else "services",),
        labels={code: f"{sector.label} (synthetic)" for code, sector in kinds.items()},
        elasticities=_elasticities(goods, regions),
    )
    world = _with_trade(_with_purchases(world, kinds, size, rng), size, rng)
    return _with_emissions(_balanced(world), kinds)


def _with_purchases(
    world: World, kinds: dict[str, Sector], size: Array, rng: np.random.Generator
) -> World:
    """Draw random purchases and taxes.

    Each activity's costs are scaled to 1, and each region's final demand to its `size`.
    """
    n, regions = len(kinds), len(size)
    costs = np.array([sector.costs for sector in kinds.values()]).T
    demand = np.array([sector.demand for sector in kinds.values()])
    weights = np.hstack([np.outer(demand[:, 0] / demand[:, 0].sum(), costs[5]), demand[:, 1:]])
    for row, code in enumerate(_ENERGY):
        if code in kinds:
            weights[world.goods.index(code), :n] = costs[row]
    bought = weights[:, :, None] * rng.lognormal(0, 0.25, (n, n + 3, regions))
    hired = costs[6:, :, None] * rng.lognormal(0, 0.15, (3, n, regions))
    totals = bought.sum(axis=0)
    totals[:n] += hired.sum(axis=0)
    totals[n:] /= np.outer([0.58, 0.18, 0.24], size)
    bought, hired = bought / totals, hired / totals[:n]
    usual = np.array([sector.imported for sector in kinds.values()])[:, None, None]
    imported = bought * usual * rng.uniform(0.7, 1.3, (n, 1, regions))
    rates = rng.uniform(0, 0.04, (n, n + 3, regions))
    rates[:, n] += rng.uniform(0.05, 0.15, regions)
    factor_rates = np.array([0.2, 0.03, 0.0])[:, None, None] * rng.uniform(0.5, 1.5, regions)
    world = replace(
        world,
        domestic=bought - imported,
        imported=imported,
        domestic_tax=(bought - imported) * rates,
        imported_tax=imported * rates,
        factor_use=hired,
        factor_tax=hired * factor_rates,
        income_tax=hired * rng.uniform(0.1, 0.2, (3, 1, regions)),
    )
    diagonal, cost = np.eye(n)[:, :, None], world.spending[:n]
    tax = cost * rng.uniform(-0.01, 0.04, (n, regions))
    return replace(world, make=diagonal * (cost + tax), output_tax=diagonal * tax)


def _with_trade(world: World, size: Array, rng: np.random.Generator) -> World:
    """Draw bilateral trade. Each region imports from all others, and more from larger ones."""
    shape = world.exports.shape
    shares = size[:, None] * rng.lognormal(0, 0.4, shape) * (1 - np.eye(len(size)))
    exports = shares / shares.sum(axis=1, keepdims=True)
    export_tax = exports * rng.uniform(0, 0.01, shape)
    weighty = np.isin(world.goods, ["ele", "rnd", "transport", "services"], invert=True)
    weighty |= not weighty.any()
    margins = exports * rng.uniform(0.02, 0.08, shape) * weighty[:, None, None]
    return replace(
        world,
        exports=exports,
        export_tax=export_tax,
        margins=margins[None],
        tariff=(exports + export_tax + margins) * rng.uniform(0, 0.06, shape),
        transport=size[None] / size.sum(),
    )


def _balanced(world: World) -> World:
    """Solve for output, and rescale final demand so that each region's trade nearly balances."""
    n = len(world.activities)
    for _ in range(3):
        world = closed(world)
        users = np.ones((len(world.users), len(world.regions)))
        users[n:] = world.income / world.spending[n:].sum(axis=0)
        names = ("domestic", "imported", "domestic_tax", "imported_tax")
        world = replace(world, **{name: getattr(world, name) * users for name in names})
    return closed(world)


def _with_emissions(world: World, kinds: dict[str, Sector]) -> World:
    """Add CO2 in proportion to fuel purchases, except the crude oil that refineries transform."""
    intensity = np.outer([sector.co2 for sector in kinds.values()], np.ones(len(world.users)))
    if "crude" in kinds:
        intensity[world.goods.index("crude"), world.users.index("oil")] = 0
    intensity = intensity[:, :, None]
    return replace(
        world, co2_domestic=intensity * world.domestic, co2_imported=intensity * world.imported
    )


def _elasticities(goods: tuple[str, ...], regions: int) -> dict[str, Array]:
    esubd = np.array([{"crude": 5.0, "gas": 5.0, "services": 2.0}.get(code, 3.0) for code in goods])
    esubva = np.where(np.isin(goods, _ENERGY[:3]), 0.2, 1.2)
    etrae = np.array([np.nan, np.nan, 0.0])
    values = {"esubd": esubd, "esubm": 2 * esubd, "esubva": esubva, "etrae": etrae}
    return {name: np.outer(column, np.ones(regions)) for name, column in values.items()}
