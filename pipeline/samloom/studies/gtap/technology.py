"""Production, trade and each user's purchases, as nests of flows."""

import numpy as np

from samloom.calibration.names import Names
from samloom.calibration.shares import Lines
from samloom.calibration.trees import Trees
from samloom.studies.gtap.benchmark import GOVERNMENT, INVESTMENT, PRIVATE, Benchmark
from samloom.studies.gtap.names import grid
from samloom.world.arrays import Array


class Technology:
    """`flows` and `taxes` give, for each cell of the world's arrays, its line in the economy.

    `markets` are the names of the regions' commodities, with the region as their last index.
    """

    def __init__(self, data: Benchmark) -> None:
        self._data, self._world, self.trees = data, data.world, Trees()
        self._regions = np.array(data.world.regions, dtype=object)
        self.markets = {name: grid(name, data.world) for name in ("pds", "pms", "ppa")}
        self.markets |= {name: grid(name, data.world) for name in ("pgov", "pinv")}
        self.markets["pe"] = grid("pe", data.world)
        self.flows: dict[str, Lines] = {}
        self._outputs()
        self._purchases(self._inputs())
        self._imports()
        self._transport()

        owner, self.rates = grid("y", data.world), tax_rates(data.powers)
        taxed = {
            "to": ("make", owner),
            "td": ("domestic", owner),
            "tm": ("imported", owner),
            "tfe": ("factor_use", owner),
            "txs": ("exports", owner[:, None]),
            "tms": ("exports", owner),
            "tms on margins": ("margins", owner),
        }
        self.taxes = {
            name: self.trees.taxes(self.flows[flow], recipient, name, self.rates[name])
            for name, (flow, recipient) in taxed.items()
        }

    def _activities(
        self, blocks: Names, sold: Names, value: Array, elasticity: Array | float, nest: str
    ) -> Lines:
        """Activities with one output each. Gives the top nests of their inputs."""
        keys = {"where": value > 0, "region": self._regions}
        self.trees.flows(self.trees.roots(blocks, "output", 0.0, "output", **keys), sold, value)
        return self.trees.roots(blocks, "input", elasticity, nest, **keys)

    def _outputs(self) -> None:
        """The makers of a good are perfect substitutes, unless its `esubq` is above zero."""
        world, esubq = self._world, self._data.parameter("esubq")
        apart = (esubq > 0) & ((world.make > 0).sum(axis=1) > 1)
        sold = np.broadcast_to(self.markets["pds"][:, None], world.make.shape)
        if apart.any():
            sold = np.where(apart[:, None], grid("pca", world), sold)
            blocks, sigma = grid("qc", world), 1 / np.where(apart, esubq, 1.0)
            top = self._activities(
                blocks, self.markets["pds"], world.supply * apart, sigma, "esubq"
            )
            self.trees.flows(top[:, None], sold, world.make * apart[:, None])
        self.markets["pca"] = sold
        blocks, etraq = grid("qo", world), self._data.parameter("etraq")
        keys = {"where": world.output > 0, "region": self._regions}
        top = self.trees.roots(blocks, "output", etraq, "etraq", **keys)
        self.flows["make"] = self.trees.flows(top, sold, world.make)

    def _inputs(self) -> Lines:
        """Value added, and the nest of each activity's intermediate inputs, which is returned."""
        world, data, trees = self._world, self._data, self.trees
        blocks, keys = grid("qo", world), {"region": self._regions}
        top = trees.roots(
            blocks, "input", data.parameter("esubt"), "esubt", where=world.output > 0, **keys
        )
        hires = data.earnings.any(axis=0)
        value_added = trees.nests(top, data.parameter("esubva"), "esubva", where=hires)
        self.flows["factor_use"] = trees.flows(value_added, self._factor_markets(), data.earnings)
        buys = world.purchases[:, :PRIVATE].any(axis=0)
        return trees.nests(top, data.parameter("esubc"), "esubc", where=buys)

    def _factor_markets(self) -> Names:
        """A factor that is not mobile is transformed into one market for each activity."""
        world, etrae, trees = self._world, self._data.parameter("etrae"), self.trees
        placed = self._data.earnings * ~np.isnan(etrae)[:, None]
        own, whole = grid("pes", world), self.markets["pe"]
        self.markets["pes"] = np.where(placed > 0, own, whole[:, None])
        blocks, keys = (
            grid("qes", world),
            {"where": placed.any(axis=1), "region": self._regions},
        )
        trees.flows(trees.roots(blocks, "output", etrae, "etrae", **keys)[:, None], own, placed)
        trees.flows(trees.roots(blocks, "input", 0.0, "input", **keys), whole, placed.sum(axis=1))
        return self.markets["pes"]

    def _purchases(self, intermediates: Lines) -> None:
        """Each user combines a domestic good with its import. Households' composite is `ppa`."""
        world, data, markets = self._world, self._data, self.markets
        parents = np.empty(world.domestic.shape, dtype=np.intp)
        parents[:, :PRIVATE] = intermediates
        blocks, spent = grid("qpa", world), world.purchases[:, PRIVATE]
        parents[:, PRIVATE] = self._activities(blocks, markets["ppa"], spent, 0.0, "input")
        parents[:, GOVERNMENT] = self._activities(
            grid("qgov", world),
            markets["pgov"],
            data.government,
            data.parameter("esubg"),
            "esubg",
        )
        parents[:, INVESTMENT] = self._activities(
            grid("qinv", world),
            markets["pinv"],
            data.investment,
            data.parameter("esubi"),
            "esubi",
        )
        esubd = data.parameter("esubd")[:, None]
        nests = self.trees.nests(parents, esubd, "esubd", where=world.purchases > 0)
        self.flows["domestic"] = self.trees.flows(nests, markets["pds"][:, None], world.domestic)
        self.flows["imported"] = self.trees.flows(nests, markets["pms"][:, None], world.imported)

    def _imports(self) -> None:
        """A route is the source's good with its margins, in fixed proportions."""
        world, trees, esubm = self._world, self.trees, self._data.parameter("esubm")
        blocks = grid("qms", world)
        top = self._activities(blocks, self.markets["pms"], world.imports, esubm, "esubm")
        routes = trees.nests(top[:, None], 0.0, "route", where=world.exports > 0)
        self.flows["exports"] = trees.flows(routes, self.markets["pds"][..., None], world.exports)
        pools = grid("pt", world)[:, None, None, None]
        self.flows["margins"] = trees.flows(routes, pools, world.margins)

    def _transport(self) -> None:
        world, trees = self._world, self.trees
        blocks, total = grid("qtm", world), world.transport.sum(axis=1)
        made = trees.roots(blocks, "output", 0.0, "output", where=total > 0)
        trees.flows(made, grid("pt", world), total)
        top = trees.roots(blocks, "input", self._data.parameter("esubs"), "esubs", where=total > 0)
        suppliers = self.markets["pds"][world.margin_lines]
        self.flows["transport"] = trees.flows(top[:, None], suppliers, world.transport)


def tax_rates(powers: dict[str, Array]) -> dict[str, Array]:
    """The kernel's rates, which add up on a flow's market price, from powers, which multiply."""
    tariff = powers["tariff"] - 1
    return {
        "to": 1 - 1 / powers["output_tax"],
        "td": powers["domestic_tax"] - 1,
        "tm": powers["imported_tax"] - 1,
        "tfe": powers["income_tax"] * powers["factor_tax"] - 1,
        "txs": powers["export_tax"] - 1,
        "tms": powers["export_tax"] * tariff,
        "tms on margins": tariff,
    }
