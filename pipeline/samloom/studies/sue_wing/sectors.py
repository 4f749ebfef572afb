"""Quantities by sector in each period, and their cumulative changes as in the paper's Figure 6."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from samloom.calibration.shares import Floats
from samloom.core.numbers import percent_change
from samloom.solver import Solution
from samloom.studies.sue_wing import names
from samloom.studies.sue_wing.paths import Trajectory

_CARBON_FREE = "_carbon_free"  # The step carbon-free gives this suffix to the carbon-free activity.
_COLUMNS = {
    "emissions": "emissions",
    "output": "output",
    "research input": "research",
    "knowledge input": "knowledge",
}


class Sectors:
    """A reader of each producer's output and knowledge, R&D's inputs, and each user's emissions.

    A user emits the carbon in the fuels that it buys, in megatons.
    """

    def __init__(self, benchmark: Solution) -> None:
        flows = benchmark.flows
        block, commodity, quantity = flows["block"], flows["commodity"], flows["quantity"]
        sets, bought = benchmark.economy.indices, flows["side"] == "input"
        producing, supplying = sets.are(block, names.PRODUCTION), sets.are(block, names.SUPPLY)
        user = sets.label(block, "activity").where(producing, block)
        good = sets.label(commodity, "good").where(sets.are(commodity, names.GOOD), commodity)
        of_good = sets.label(block, "good")
        carbon, supplied = (
            quantity[chosen].set_axis(of_good[chosen])
            for chosen in (supplying & (commodity == "carbon"), supplying & ~bought)
        )
        content = good.map(carbon / supplied).where(bought & sets.are(commodity, names.GOOD))
        kinds = {
            "output": user[producing & ~bought],
            "knowledge input": user[producing & (commodity == "knowledge")],
            "research input": good[bought & (block == "research")],
            "emissions": user[content > 0],
        }
        lines = pd.concat(kinds, names=["variable", "flow"]).rename("name").reset_index()
        self._flows = lines["flow"].to_numpy()
        self._weights = np.where(lines["variable"] == "emissions", content[self._flows], 1.0)
        self._rows = lines.groupby(["variable", "name"], sort=False).ngroup().to_numpy()
        table = lines[["variable", "name"]].drop_duplicates()
        is_good, name = table["variable"] == "research input", table["name"]
        table = table.assign(good=name.where(is_good), account=name.mask(is_good))
        self._table = table.assign(benchmark=self._sums(benchmark))

        made = (
            flows[producing & ~bought].sort_values("quantity").drop_duplicates("block", keep="last")
        )
        self._product = sets.label(made["commodity"], "good").set_axis(user[made.index])

    def quantities(self, solution: Solution) -> pd.DataFrame:
        return self._table.assign(value=self._sums(solution))

    def carbon_free_share(self, path: Trajectory) -> float | None:
        """Return the carbon-free technologies' share of their goods' output over `path`, in per
        cent.
        """
        is_free = self._product.index.str.endswith(_CARBON_FREE)
        if not is_free.any():
            return None
        output = self._cumulative(path)["output"][self._product.index]
        return float(
            100 * output[is_free].sum() / output[self._product.isin(self._product[is_free])].sum()
        )

    def cumulative_changes(self, baseline: Trajectory, path: Trajectory) -> pd.DataFrame:
        """Return the per cent change in each quantity's sum over all periods, by sector."""
        before, after = (self._by_sector(one) for one in (baseline, path))
        changes = percent_change(before.to_numpy(), after.to_numpy())
        return pd.DataFrame(changes, before.index, before.columns).reset_index(names="sector")

    def _by_sector(self, path: Trajectory) -> pd.DataFrame:
        """Return cumulative quantities by sector, adding a total of each good's activities."""
        table = self._cumulative(path).unstack("variable")
        table = table.reindex(columns=list(_COLUMNS)).rename(columns=_COLUMNS)
        activities = self._product[self._product != self._product.index]
        sums = table.loc[activities.index].groupby(activities).sum(min_count=1)
        table = table.add(sums, fill_value=0.0)
        return table.assign(
            research_to_output=table["research"] / table["output"],
            knowledge_to_output=table["knowledge"] / table["output"],
        )

    def _cumulative(self, path: Trajectory) -> pd.Series:
        index = pd.MultiIndex.from_frame(self._table[["variable", "name"]])
        return pd.Series(np.sum([self._sums(solution) for solution in path], axis=0), index)

    def _sums(self, solution: Solution) -> Floats:
        quantities = solution.flows["quantity"].to_numpy()[self._flows] * self._weights
        return np.bincount(self._rows, quantities).astype(np.float64)


def energy_use(solution: Solution, exajoules: Mapping[str, float]) -> float:
    """Return energy use, scaling each block's benchmark `exajoules` by its activity level."""
    return float(sum(amount * solution.levels[block] for block, amount in exajoules.items()))
