"""The Bovenberg model's indicators. Money amounts are real, in units of the household's goods."""

from samloom.core.numbers import percent_change
from samloom.solver import Solution
from samloom.studies.bovenberg import names
from samloom.studies.bovenberg.economy import COMPENSATED
from samloom.studies.bovenberg.keys import SECTORS
from samloom.studies.framework.study import Indicator


def profit(solution: Solution, sector: str) -> float:
    """Return a sector's net rentals plus its credit, as a multiple of its benchmark net rentals."""
    rentals = solution.levels[names.RENTING(sector)] * solution.prices[names.HOLDINGS(sector)]
    return rentals / solution.prices["goods"] + solution.aux.get(names.CREDIT(sector), 0.0)


def indicators(before: Solution, after: Solution, money: str) -> list[Indicator]:
    def level(name: str, block: str) -> Indicator:
        return Indicator(
            name, "% change", percent_change(before.levels[block], after.levels[block])
        )

    aux = after.aux
    cost = 0.0 - after.equivalent_variation(before)["household"] / before.prices["goods"]
    consumption = _quantity(before, "household", "goods")
    owning = [sector for sector in SECTORS if names.HOLDINGS(sector) in after.prices]
    return [
        Indicator("target met", "1 = yes", 1.0),
        Indicator(
            "abatement", "%", 0.0 - percent_change(before.aux["emissions"], aux["emissions"])
        ),
        Indicator("welfare cost", money, cost),
        Indicator("cost share", "% of consumption", 100 * cost / consumption),
        Indicator("factor tax", "%", 100 * aux["factor tax"]),
        Indicator("compensation", money, _compensation(after)),
        Indicator("emissions price", "% of benchmark fuel price", 100 * aux["emissions price"]),
        Indicator("fuel tax", "%", 100 * aux["fuel tax"]),
        Indicator("output subsidy", "%", 100 * aux["output subsidy"]),
        Indicator(
            "emissions per unit of fuel", "% change", percent_change(1, aux["emission rate"])
        ),
        Indicator("end-of-pipe spending", money, _quantity(after, "polluting", "goods")),
        *(level(f"{sector} output", sector) for sector in SECTORS),
        *(
            Indicator(
                f"{s} profit", "% change", percent_change(profit(before, s), profit(after, s))
            )
            for s in owning
        ),
        *(
            Indicator(f"{sector} tax cut", "% of rentals", 100 * aux[names.TAX_CUT(sector)])
            for sector in COMPENSATED
        ),
        level("labour supply", "work"),
        level("capital supply", "capital supply"),
        Indicator("capital lost to friction", "% of capital supply", _friction(after)),
    ]


def _friction(solution: Solution) -> float:
    """Return the per cent of capital lost in moving between sectors (the paper's equation 7)."""
    supplied = _quantity(solution, "capital supply", "wealth")
    used = sum(_quantity(solution, names.RENTING(s), names.CAPITAL(s)) for s in SECTORS)
    return 100 * (1 - used / supplied)


def _quantity(solution: Solution, block: str, commodity: str) -> float:
    flows = solution.flows
    return flows["quantity"][(flows["block"] == block) & (flows["commodity"] == commodity)].sum()


def _compensation(solution: Solution) -> float:
    """Return the real cost of credits and tax cuts to the government."""
    taxes, owned = solution.taxes, solution.endowments
    cuts = taxes["revenue"][taxes["name"] == "tax cut"].sum()
    credits = owned["value"][(owned["consumer"] == "government") & (owned.commodity == "goods")]
    return 0.0 - (cuts + credits.sum()) / solution.prices["goods"]
