"""The Lanzi model's regimes: the baseline, an emissions cap, and sector-specific capital."""

from dataclasses import replace

import numpy as np

from samloom.calibration import Economy
from samloom.calibration.lines import FlowLines
from samloom.calibration.rows import ABSENT
from samloom.calibration.shares import Floats, Lines
from samloom.errors import InputError, listing
from samloom.solver import Solution, shocks
from samloom.studies.components.factors import immobilised
from samloom.studies.lanzi import names
from samloom.studies.lanzi.benchmark import Benchmark
from samloom.studies.lanzi.keys import Policy
from samloom.world.names import Axis


def unregulated(economy: Economy, data: Benchmark) -> Economy:
    """Return the baseline economy, with grown endowments and a permit price fixed at zero."""
    grown = capped(economy, data, data.covered_co2 * data.growth)
    unknowns = grown.unknowns.copy()
    unknowns.loc[(unknowns["type"] == "price") & (unknowns["name"] == names.PERMITS), "upper"] = 0.0
    return replace(grown, unknowns=unknowns)


def capped(economy: Economy, data: Benchmark, allocations: Floats) -> Economy:
    """Return the economy with grown endowments and the given permits by region.

    Trade deficits grow at the GDP-weighted mean rate of all regions.
    """
    regions = np.array(data.world.regions, dtype=object)
    values = dict(zip(map(names.growth, regions), data.growth, strict=True))
    for factor, growth in data.factor_growth.items():
        values.update(zip(names.growth_of(regions, factor), growth, strict=True))
    values[names.WORLD_GROWTH] = np.average(data.growth, weights=data.world.gdp)
    if data.covered_co2.any():
        holders = map(names.allocation, regions[data.trading])
        values.update(zip(holders, allocations[data.trading], strict=True))
    return shocks.fix(economy, values)


def allocate(data: Benchmark, policy: Policy, baseline: Floats) -> Floats:
    """Return permits by region: as allocated, or else the `baseline` covered CO2 less abatement."""
    if not data.covered_co2.any():
        raise InputError(
            "there are no covered emissions to cap in the trading regions",
            fix="A cap needs CO2 by fuel and user, and the step combustion after any aggregation.",
        )
    regions = np.array(data.world.regions, dtype=object)
    traders = list(regions[data.trading])
    axis = Axis(traders, "trading region")
    cut = axis.values(policy.abatement, "abatement")
    permits = (1 - cut) * baseline[data.trading]
    given = [axis.one(pattern, "allocations") for pattern in policy.allocations]
    permits[given] = list(policy.allocations.values())
    if np.isnan(permits).any():
        raise InputError(
            f"no permits are given for {listing(np.array(traders)[np.isnan(permits)])}",
            fix="Name them in 'allocations', or set 'abatement' for the regions not named there.",
        )
    if not permits.sum() > 0:
        raise InputError(
            "the cap allows no emissions at all",
            fix="`abatement` is a fraction: 0.1 is a cut of 10%.",
        )
    allocations = np.zeros(len(regions))
    allocations[data.trading] = permits
    return allocations


def capital_lines(economy: Economy, data: Benchmark) -> Lines:
    """Return the rows of capital inputs by [factor, sector, region], in either regime."""
    world, find = data.world, FlowLines(economy)
    sectors = names.users(world)[: len(world.activities)]
    lines = np.maximum(*(find.of(sectors, markets) for markets in names.factors(world)))
    return np.where(np.equal(world.roles, "capital")[:, None, None], lines, ABSENT)


def with_specific_capital(economy: Economy, data: Benchmark, baseline: Solution) -> Economy:
    """Return the economy with each sector's `baseline` capital fixed, at a separate rental."""
    lines = capital_lines(economy, data)
    if not (used := lines != ABSENT).any():
        raise InputError("sector-specific capital needs a factor with the role 'capital'")
    growth = np.array([data.factor_growth.get(code, data.growth) for code in data.world.factors])
    stock = baseline.quantities[lines] / growth[:, None]
    return immobilised(economy, lines[used], names.factors(data.world)[1][used], stock[used])
