"""The GTAP model's blocks for production, trade and purchases, and their rows in the economy."""

from collections.abc import Sequence

import numpy as np

from samloom.calibration import Economy, Flow, Model, Nest, Tax
from samloom.calibration.lines import FlowLines
from samloom.calibration.names import Names
from samloom.calibration.nouns import Number, Part
from samloom.calibration.rows import cells
from samloom.errors import InputError
from samloom.studies.components.factors import declare_mobility
from samloom.studies.components.flows import beside, cost_of, only
from samloom.studies.components.trade import WorldMarkets, declare_world_trade, route_rates
from samloom.studies.gtap.benchmark import GOVERNMENT, INVESTMENT, PRIVATE, Benchmark
from samloom.studies.gtap.carbon import tax_cuts
from samloom.studies.gtap.names import grid
from samloom.world.arrays import Array

_ON_ROUTES = ("txs", "tms", "tms on margins")
_TAXED = {"to": "make", "td": "domestic", "tm": "imported", "tfe": "factor_use"}
_TAXED |= dict(zip(_ON_ROUTES, ("exports", "exports", "margins"), strict=True))
_BUYERS: dict[str, slice | int] = {
    "qo": slice(PRIVATE),
    "qpa": PRIVATE,
    "qgov": GOVERNMENT,
    "qinv": INVESTMENT,
}


def markets_of(data: Benchmark) -> dict[str, Names]:
    """Return the names of the regions' markets, as arrays whose last axis is the region.

    The producers of a good share one market unless the good's `esubq` is above zero. The users of a
    factor share one market unless the factor has an `etrae`.
    """
    world = data.world
    markets = {name: grid(name, world) for name in ("pds", "pms", "ppa", "pgov", "pinv", "pe")}
    markets["pca"] = markets["pds"][:, None]
    if (apart := _has_own_prices(data)).any():
        markets["pca"] = np.where(apart[:, None], grid("pca", world), markets["pca"])
    markets["pes"] = np.where(_placed(data) > 0, grid("pes", world), markets["pe"][:, None])
    return markets


def declare(model: Model, data: Benchmark) -> None:
    world, markets, rates = data.world, markets_of(data), tax_rates(data.powers)
    owner, regions, sigma = grid("y", world), np.array(world.regions), data.parameter
    places = {n: r for names in markets.values() for n, r in cells(names, regions)}
    model.commodity(np.array(list(places), dtype=object), region=np.array(list(places.values())))

    carbon = data.carbon

    def uses(user: slice | int, taxes: Sequence[Tax] = ()) -> Nest:
        """Return a user's Armington nest of each domestic good and its import."""
        goods = np.s_[:, None] if isinstance(user, slice) else np.s_[:]
        flows = [
            carbon.with_permits(
                Flow(
                    markets[market][goods],
                    values[:, user],
                    [Tax(owner, rates[tax][:, user], tax), *taxes],
                ),
                co2[:, user],
                user,
            )
            for market, values, tax, co2 in (
                ("pds", world.domestic, "td", world.co2_domestic),
                ("pms", world.imported, "tm", world.co2_imported),
            )
        ]
        return Nest(sigma("esubd")[goods], flows, "esubd")

    def emitting(inputs: Part, user: slice | int, share: Number = 1.0) -> Part:
        """Return `inputs` together with the permits for a `share` of the users' non-CO2 gases."""
        return beside(inputs, [only(flow, share) for flow in carbon.released(user)], "other gases")

    def composite(block: str, market: str, inputs: Part, cost: Array | None = None) -> None:
        made = Flow(
            markets[market], cost_of(inputs, markets[market].shape) if cost is None else cost
        )
        model.activity(grid(block, world), made, inputs, region=regions)

    factors = Flow(
        markets["pes"], data.earnings, [Tax(owner, rates["tfe"], "tfe"), *tax_cuts(data, "factor")]
    )
    axes = (data.axis(name, "good or factor") for name in ("factors", "goods"))
    bought: list[Part] = [factors, uses(_BUYERS["qo"])]
    parts = list(zip(axes, bought, strict=True))
    inputs = emitting(data.filled("production", parts), _BUYERS["qo"])
    subsidies = [*carbon.rebates(grid("qo", world), np.s_[:PRIVATE]), *tax_cuts(data, "production")]
    outputs = [Flow(markets["pca"], world.make, [Tax(owner, rates["to"], "to"), *subsidies])]
    model.activity(
        grid("qo", world), Nest(sigma("etraq"), outputs, "etraq"), inputs, region=regions
    )
    if (apart := _has_own_prices(data)).any():
        makers = Flow(markets["pca"].swapaxes(0, 1), world.make.swapaxes(0, 1) * apart)
        composite("qc", "pds", Nest(1 / np.where(apart, sigma("esubq"), 1.0), [makers], "esubq"))
    placed = Flow(markets["pes"].swapaxes(0, 1), _placed(data).swapaxes(0, 1))
    frontier = Nest(sigma("etrae"), [placed], "etrae")
    declare_mobility(model, grid("qes", world), markets["pe"], frontier, region=regions)
    spent = world.purchases[:, PRIVATE]
    inputs = emitting(uses(PRIVATE, tax_cuts(data, "product")), PRIVATE, spent / data.private)
    composite("qpa", "ppa", inputs, spent)
    public = np.s_[GOVERNMENT:INVESTMENT]
    inputs = emitting(
        data.filled("government", [(data.axis("goods", "good"), uses(public))]), public
    )
    made = Flow(markets["pgov"], cost_of(inputs, (1, len(regions))))
    model.activity(grid("qgov", world)[None], made, inputs, region=regions)
    composite(
        "qinv", "pinv", emitting(Nest(sigma("esubi"), [uses(INVESTMENT)], "esubi"), INVESTMENT)
    )
    qms, pt, qtm = (grid(name, world) for name in ("qms", "pt", "qtm"))
    titles = ("esubm", "route", "esubs"), _ON_ROUTES
    trade = WorldMarkets(markets["pds"], markets["pms"], qms, pt, qtm, owner, *titles)
    border = carbon.border_taxes(model, world, markets["pds"])
    declare_world_trade(model, world, trade, sigma("esubm"), sigma("esubs"), taxes=border)
    carbon.declare(model)


def _has_own_prices(data: Benchmark) -> Array:
    """Return a [good, region] mask of the goods whose producers are imperfect substitutes."""
    return (data.parameter("esubq") > 0) & ((data.world.make > 0).sum(axis=1) > 1)


def _placed(data: Benchmark) -> Array:
    """Return the earnings of sluggish factors, indexed [factor, activity, region]."""
    return data.earnings * ~np.isnan(data.parameter("etrae"))[:, None]


class Technology:
    """The map from cells of the `World` arrays to rows of the economy's `flows` and `taxes`."""

    def __init__(self, data: Benchmark, economy: Economy) -> None:
        world, find = data.world, FlowLines(economy)
        self.markets = markets = markets_of(data)
        self.rates, blocks = tax_rates(data.powers), {b: grid(b, world) for b in _BUYERS}
        routes = find.of(grid("qms", world)[:, None], markets["pds"][..., None])
        self.flows = {
            "make": find.of(blocks["qo"], markets["pca"], sold=True),
            "factor_use": find.of(blocks["qo"], markets["pes"]),
            "exports": routes,
            "margins": find.beside(routes, grid("pt", world)[:, None, None, None]),
            "transport": find.of(grid("qtm", world)[:, None], markets["pds"][world.margin_lines]),
        }
        for name, market in (("domestic", markets["pds"]), ("imported", markets["pms"])):
            self.flows[name] = np.empty(world.domestic.shape, dtype=np.intp)
            for block, user in _BUYERS.items():
                goods = market[:, None] if block == "qo" else market
                self.flows[name][:, user] = find.of(blocks[block], goods)
        self.taxes = {tax: find.taxes(self.flows[flow], tax) for tax, flow in _TAXED.items()}
        quantities = np.append(economy.flows["quantity"], 0.0)
        for name, lines in self.flows.items():
            values = data.earnings if name == "factor_use" else getattr(world, name)
            if not np.allclose(quantities[lines], values, rtol=1e-9, atol=0):
                cause = f"the model's flows of {name} do not match the bundle's SAM"
                raise InputError(cause, fix="Rebuild the bundle from its recipe.")


def tax_rates(powers: dict[str, Array]) -> dict[str, Array]:
    """Convert GTAP's multiplicative tax powers to the solver's additive rates on market prices."""
    on_routes = route_rates(powers["export_tax"] - 1, powers["tariff"] - 1)
    return {
        "to": 1 - 1 / powers["output_tax"],
        "td": powers["domestic_tax"] - 1,
        "tm": powers["imported_tax"] - 1,
        "tfe": powers["income_tax"] * powers["factor_tax"] - 1,
        **dict(zip(_ON_ROUTES, on_routes, strict=True)),
    }
