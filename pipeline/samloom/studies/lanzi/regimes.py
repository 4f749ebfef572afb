"""The calibrated economy under a baseline, under a cap, and with its capital fixed in place."""

from dataclasses import replace

import numpy as np
import pandas as pd

from samloom.calibration import Economy
from samloom.calibration.shares import Floats
from samloom.errors import InputError, listing
from samloom.solver import Solution, shocks
from samloom.studies.lanzi import names
from samloom.studies.lanzi.benchmark import Benchmark
from samloom.studies.lanzi.keys import Policy
from samloom.world.names import Axis


def unregulated(economy: Economy, data: Benchmark) -> Economy:
    """The baseline: grown endowments, and permits that are free however many are needed."""
    grown = capped(economy, data, data.covered_co2 * data.growth)
    unknowns = grown.unknowns.copy()
    unknowns.loc[(unknowns["type"] == "price") & (unknowns["name"] == names.PERMITS), "upper"] = 0.0
    return replace(grown, unknowns=unknowns)


def capped(economy: Economy, data: Benchmark, allocations: Floats) -> Economy:
    """Grown endowments and these permits by region. Trade deficits grow as the world does."""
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
    """Permits by region: as given, or else the `baseline` covered emissions less the abatement."""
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
    given = [axis.one(word, "allocations") for word in policy.allocations]
    permits[given] = list(policy.allocations.values())
    if np.isnan(permits).any():
        raise InputError(
            f"no permits are given for {listing(np.array(traders)[np.isnan(permits)])}",
            fix="Name them in 'allocations', or set 'abatement' for the regions not named there.",
        )
    if not permits.sum() > 0:
        raise InputError("the cap allows no emissions at all", fix="Abatement of 0.1 is 10%.")
    allocations = np.zeros(len(regions))
    allocations[data.trading] = permits
    return allocations


def capital_flows(economy: Economy, data: Benchmark) -> pd.DataFrame:
    """The lines of the flows table in which a sector rents capital, under either regime.

    `region` and `sector` are positions, and `specific` is the commodity when it is fixed in place.
    """
    world = data.world
    capital = [
        code for code, role in zip(world.factors, world.roles, strict=True) if role == "capital"
    ]
    rows = [
        (names.sector(region, sector), commodity, r, s, code, names.factor_in(region, code, sector))
        for r, region in enumerate(world.regions)
        for s, sector in enumerate(world.activities)
        for code in capital
        for commodity in (names.factor(region, code), names.factor_in(region, code, sector))
    ]
    table = pd.DataFrame(
        rows, columns=["block", "commodity", "region", "sector", "factor", "specific"]
    )
    return economy.flows[["flow", "block", "commodity", "quantity"]].merge(table)


def with_specific_capital(economy: Economy, data: Benchmark, baseline: Solution) -> Economy:
    """Each sector keeps the capital that it uses in `baseline`, at a rental of its own."""
    rented = capital_flows(economy, data)
    if rented.empty:
        raise InputError("sector-specific capital needs a factor with the role 'capital'")
    flows, unknowns, owned = economy.flows.copy(), economy.unknowns, economy.endowments
    flows.loc[rented["flow"], "commodity"] = rented["specific"].array

    def by_sector(table: pd.DataFrame, column: str, **others: object) -> pd.DataFrame:
        """`table` with each row for a region's capital replaced by one for each of its sectors."""
        mobile = table[column].isin(rented["commodity"])
        copies = table[mobile].set_index(column).loc[rented["commodity"]].reset_index()
        copies = copies.assign(**{column: rented["specific"]}, **others)
        return pd.concat([table[~mobile], copies], ignore_index=True)

    calibrated = replace(
        economy,
        flows=flows,
        unknowns=by_sector(unknowns, "name"),
        endowments=by_sector(owned, "commodity", quantity=rented["quantity"]),
    )
    places = zip(rented["factor"], rented["region"], strict=True)
    growth = [data.factor_growth.get(factor, data.growth)[region] for factor, region in places]
    stock = baseline.flows["quantity"].to_numpy()[rented["flow"]] / growth
    endowments = by_sector(owned, "commodity", quantity=stock)
    return replace(calibrated, endowments=endowments, unshocked=calibrated)
