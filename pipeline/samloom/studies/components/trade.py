"""Armington trade among regions, with export taxes, tariffs and transport margins."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from samloom.calibration import Flow, Model, Nest, Tax
from samloom.calibration.names import Names
from samloom.calibration.nouns import Number, OptionalTax, Part
from samloom.core.numbers import ratio
from samloom.studies.components.flows import beside, only
from samloom.world import World
from samloom.world.arrays import Array


class WorldMarkets(NamedTuple):
    """A model's names for the markets, activities, nests and taxes of world trade."""

    home: Names  # [good, region]: the market for a region's output.
    imported: Names  # [good, region]: the market for a region's composite imports.
    importing: Names  # [good, region]: the activity that makes the composite imports.
    transport: Names  # [margin]: the global market for a margin service.
    transporting: Names  # [margin]: the activity that pools the regions' margin services.
    treasury: Names  # [region]: the consumer that receives a region's trade taxes.
    nests: tuple[str, str, str]  # The nests of import sources, of a route and of margin suppliers.
    taxes: tuple[str, str, str]  # The export tax, and the tariffs on the good and on its margins.


def route_rates(export_tax: Array, tariff: Array) -> tuple[Array, Array, Array]:
    """Return the rates of the export tax, the tariff on the good and the tariff on its margins.

    The tariff on the good is grossed up, because its base includes the export tax.
    """
    return export_tax, tariff * (1 + export_tax), tariff


def declare_world_trade(
    model: Model,
    world: World,
    names: WorldMarkets,
    among_sources: Number,
    among_carriers: Number,
    *,
    untaxed_routes: bool = True,
    taxes: Sequence[Tax] = (),
) -> None:
    """Declare each region's CES imports from all sources, with margins in fixed proportions.

    `among_sources` is the elasticity by [good, region], and `among_carriers` the elasticity by
    margin. With `untaxed_routes`, an untaxed route gets a zero rate, which a shock can raise. Any
    further `taxes` fall on the goods of each route.
    """
    tax = Tax if untaxed_routes else OptionalTax
    rates = route_rates(ratio(world.export_tax, world.exports), ratio(world.tariff, world.cif))
    payees = names.treasury[:, None], names.treasury, names.treasury
    *on_goods, on_margins = map(tax, payees, rates, names.taxes)
    flows = [
        Flow(names.home[..., None], world.exports, [*on_goods, *taxes]),
        Flow(names.transport[:, None, None, None], world.margins, [on_margins]),
    ]
    routes, paid = (
        Nest(np.zeros(world.exports.shape), flows, names.nests[1]),
        world.cif + world.tariff,
    )
    elasticity = np.broadcast_to(among_sources, names.home.shape)[:, None]
    inputs: Part = Nest(elasticity, [only(routes, paid > 0)], names.nests[0])
    if (paid < 0).any():
        inputs = beside(inputs, [only(routes, paid < 0)], "rigid")
    made = Flow(names.imported[:, None], world.imports[:, None])
    model.activity(names.importing[:, None], made, inputs, region=np.array(world.regions))

    supplies = [Flow(names.home[world.margin_lines].T, world.transport.T)]
    pooled = Flow(names.transport, world.transport.sum(axis=1))
    model.activity(names.transporting, pooled, Nest(among_carriers, supplies, names.nests[2]))
