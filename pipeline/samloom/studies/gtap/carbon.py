"""Carbon pricing in the GTAP model: revenue recycling, carbon payments and the solution path."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Literal

import numpy as np

from samloom.calibration import Economy, Tax
from samloom.calibration.nouns import OptionalTax
from samloom.core.numbers import ratio
from samloom.errors import InputError
from samloom.solver import Solution, shocks
from samloom.studies.components.schemes.border import CHARGE, REBATE, SHARE
from samloom.studies.components.schemes.carbon import Baselines
from samloom.studies.components.schemes.markets import QUOTA, RENT, SALES, TAX
from samloom.studies.components.schemes.revenue import FREE_SHARE, RECYCLING
from samloom.studies.gtap.benchmark import Benchmark
from samloom.studies.gtap.keys import Policy
from samloom.world.arrays import Array

Pricing = Callable[[Economy], Economy]
"""A function that applies a scenario's carbon pricing schemes to an economy."""
_INSTRUMENTS = (TAX, QUOTA, RENT, SALES, FREE_SHARE, SHARE, CHARGE, REBATE)


def tax_cuts(data: Benchmark, tax: Literal["factor", "production", "product"]) -> list[Tax]:
    """Return the cuts in one type of tax that recycle carbon revenue.

    A cut is indexed [factor or good, activity, region], or [good, region] for the tax on
    households' purchases.
    """
    taxes: list[Tax] = []
    for use in data.carbon.tax_cuts():
        if use.keys.tax not in ("factor", "production", "product"):
            cause = 'the GTAP model can cut only a "factor", "production" or "product" tax'
            raise InputError(cause, key=f"{use.key}.tax")
        if use.keys.tax == tax:
            axis = (
                data.axis("goods", "good")
                if tax == "product"
                else data.axis("activities", "activity")
            )
            chosen = axis.mask(use.keys.accounts, f"{use.key}.accounts")[:, None] & use.there
            if tax == "factor":
                factors = data.axis("factors", "factor").mask(
                    use.keys.factors, f"{use.key}.factors"
                )
                chosen = chosen & factors[:, None, None]
            taxes.append(OptionalTax(use.fund, 1.0 * chosen, RECYCLING, use.instrument))
    return taxes


def pricing_of(
    data: Benchmark, policy: Policy, money: str, year: int | None, baselines: Baselines
) -> Pricing | None:
    """Return the function that applies the scenario's carbon pricing, or None if it has none."""
    if not data.carbon.markets.designs:
        return None
    return partial(data.carbon.priced, policy=policy, money=money, year=year, baselines=baselines)


def instruments(economy: Economy, solution: Solution | None) -> dict[str, float]:
    """Return the carbon prices, quotas and border taxes in `solution`, or at the benchmark."""
    unknowns = economy.unknowns
    own = economy.indices.family(unknowns["name"]).isin(_INSTRUMENTS) & (unknowns["type"] == "aux")
    values = unknowns["benchmark"].to_numpy() if solution is None else solution.x
    return dict(zip(unknowns["name"][own], values[own], strict=True))


def between(economy: Economy, ends: Sequence[Mapping[str, float]], share: float) -> Economy:
    """Return `economy` with its carbon prices, quotas and border taxes interpolated between two
    `ends`.

    `share` is 0 at the first end and 1 at the second. Fixing the interpolated values gives a smooth
    path, whereas tightening a cap gives a kink where the cap starts to bind.
    """
    start, end = ends
    return shocks.fix(
        economy, {name: (1 - share) * start[name] + share * end[name] for name in end}
    )


def payments(solution: Solution, lines: Mapping[str, np.ndarray]) -> dict[str, Array]:
    """Return the payments for carbon permits as arrays of taxes, keyed by the tax's name in
    `World`.

    `lines` maps each array of flows to its rows in the economy. Permits for non-CO2 gases are
    charged to an industry's output or to a final user's purchases.
    """
    economy, flows, taxes = solution.economy, solution.flows, solution.taxes
    count, value = len(flows) + 1, (flows["price"] * flows["quantity"]).to_numpy()
    is_permit, nest = (economy.flows["price"] == 0).to_numpy(), economy.flows["nest"].to_numpy()
    is_fuel, is_sold = (flows["nest"] == "fuel").to_numpy(), (flows["side"] == "output").to_numpy()
    block = flows["block"].factorize()[0]
    makes = np.isin(block, block[lines["make"][lines["make"] >= 0]])

    def spread(paying: np.ndarray, bearing: np.ndarray, group: np.ndarray) -> Array:
        due, base = (np.bincount(group, value * own) for own in (paying, bearing))
        return ratio(due, base)[group] * value * bearing

    paid = spread(is_permit & is_fuel, is_fuel & ~is_permit, nest)
    paid += spread(is_permit & ~is_fuel, ~is_permit & (is_sold == makes), block)
    taxed, revenue = economy.taxes["flow"].to_numpy(), taxes["revenue"].to_numpy()
    is_own, is_rebate = (
        (economy.taxes["multiplier"] != "").to_numpy(),
        (taxes["name"] == REBATE).to_numpy(),
    )
    paid = np.append(paid, 0.0) + np.bincount(taxed, revenue * (is_own & ~is_rebate), count)
    bases = {
        "output": "make",
        "factor": "factor_use",
        "domestic": "domestic",
        "imported": "imported",
    }
    return {f"{tax}_tax": paid[lines[base]] for tax, base in bases.items()} | {
        "tariff": paid[lines["exports"]],
        "export_tax": np.bincount(taxed, revenue * is_rebate, count)[lines["exports"]],
    }
