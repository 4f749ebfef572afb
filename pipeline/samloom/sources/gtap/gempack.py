"""GTAP data under GEMPACK names, in the layouts of model versions 6.2 and 7.

These files hold each flow at two prices, and a tax is the difference. They also hold totals that
follow from the flows, each of which gives one more identity to check.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from samloom.core.selector import Selector
from samloom.errors import in_file
from samloom.sources.gtap.symbols import Database
from samloom.world.arrays import Array
from samloom.world.from_sam import spread
from samloom.world.identities import SMALL, Identity, floor
from samloom.world.world import World

Labels = tuple[str, ...]


class Layout(NamedTuple):
    """The header names of one GTAP version.

    Purchases are listed for firms, households, government and investment, in that order.
    """

    domestic: str
    domestic_paid: str
    imported: str
    imported_paid: str
    co2_domestic: str
    co2_imported: str
    factors: str
    trade: str


V6 = Layout(
    "VDFM VDPM VDGM",
    "VDFA VDPA VDGA",
    "VIFM VIPM VIGM",
    "VIFA VIPA VIGA",
    "MDF/CO2DF MDP/CO2DP MDG/CO2DG",
    "MIF/CO2IF MIP/CO2IP MIG/CO2IG",
    "VFM EVFA",
    "VXMD VXWD VIWS VIMS",
)
V7 = Layout(
    "VDFB VDPB VDGB VDIB",
    "VDFP VDPP VDGP VDIP",
    "VMFB VMPB VMGB VMIB",
    "VMFP VMPP VMGP VMIP",
    "MDF/CO2DF MDP/CO2DP MDG/CO2DG MDI/CO2DI",
    "MMF/CO2MF MMP/CO2MP MMG/CO2MG MMI/CO2MI",
    "EVFB EVFP",
    "VXSB VFOB VCIF VMSB",
)


def read_v7(data: Database) -> tuple[World, list[Identity]]:
    sets = _sets(data, V7)
    sets["activities"] = data.members(["ACTS"], ("VDFB", 1), ("EVFB", 1), ("MAKB", 1))
    by_activity = (sets["activities"], sets["regions"])
    make = data.array("MAKB", sets["goods"], *by_activity)
    world, checks = _flows(data, V7, sets, ())
    kept = data.array("EVOS", world.factors, *by_activity)
    world = replace(
        world,
        make=make,
        output_tax=make - data.array("MAKS", world.goods, *by_activity),
        income_tax=world.factor_use - kept,
    )
    return world, checks + _totals(data, world)


def read_v6(data: Database) -> tuple[World, list[Identity]]:
    """Read the version 6.2 layout, in which output is sales and the output tax is a residual."""
    sets = _sets(data, V6)
    goods = sets["activities"] = sets["goods"]
    world, checks = _flows(data, V6, sets, investment_good(data, goods))
    sales, cost = world.sales, world.spending[: len(goods)]
    tax = world.factor_use.sum(axis=1) - data.array("EVOA", world.factors, world.regions)
    diagonal = np.eye(len(goods))[:, :, None]
    world = replace(
        world,
        make=diagonal * sales,
        output_tax=diagonal * (sales - cost),
        income_tax=spread(tax[:, None], world.factor_use, axis=1),
    )
    if data.has("OSEP"):
        axes = (goods, world.regions)
        subsidy = data.array("OSEP", *axes, skip=(*world.factors, *investment_good(data, goods)))
        name = "zero profit (inputs at purchasers' prices = output before tax, by OSEP)"
        checks.append(Identity(name, cost, sales + subsidy, axes, floor(world)))
    return world, checks + _totals(data, world)


def investment_good(data: Database, goods: Labels) -> Labels:
    """Return the code of the firms' column that stands for investment in the 6.2 layout."""
    known = {code.casefold() for code in goods}
    others = [code for code in data.members([], ("VDFM", 1)) if code.casefold() not in known]
    return tuple(data.texts("H9", "CGDS_COMM") or others[-1:] or ["CGDS"])[:1]


def _sets(data: Database, layout: Layout) -> dict[str, Any]:
    firms, factors, trade = (
        names.split()[0] for names in (layout.domestic, layout.factors, layout.trade)
    )
    goods = data.members(["COMM", "H2", "TRAD_COMM"], (firms, 0), (trade, 0))
    regions = data.members(["REG", "H1"], (firms, 2))
    return {
        "regions": regions,
        "goods": goods,
        "factors": data.members(["ENDW", "H6", "ENDW_COMM"], (factors, 0)),
        "margin_goods": margin_goods(data, goods, regions),
    }


def margin_goods(data: Database, goods: Labels, regions: Labels) -> Labels:
    """Return the goods in the set of margins, or else those that a region supplies as transport."""
    if named := data.members(["MARG", "MARG_COMM"]):
        with in_file(data.origin):
            return tuple(Selector.of_labels(goods, "good").names(named))
    supplied = data.array("VST", goods, regions, optional=True)
    return tuple(code for code, values in zip(goods, supplied, strict=True) if values.any())


def _flows(
    data: Database, layout: Layout, sets: dict[str, Any], investment: Labels
) -> tuple[World, list[Identity]]:
    regions, goods, factors = sets["regions"], sets["goods"], sets["factors"]
    buyers, n = sets["activities"] + investment, len(sets["activities"])

    def by_user(headers: str, optional: bool = False) -> Array:
        first, *others = (names.split("/") for names in headers.split())
        firms = data.array(first, goods, buyers, regions, optional=optional)
        finals = [data.array(names, goods, regions, optional=optional) for names in others]
        return np.hstack([firms[:, :n], np.stack(finals, axis=1), firms[:, n:]])

    domestic, imported = by_user(layout.domestic), by_user(layout.imported)
    earned, paid = (data.array(name, factors, buyers, regions) for name in layout.factors.split())
    bilateral = (goods, regions, regions)
    basic, fob, cif, landed = (data.array(name, *bilateral) for name in layout.trade.split())
    world = World(
        **sets,
        roles=("",) * len(factors),
        domestic=domestic,
        imported=imported,
        domestic_tax=by_user(layout.domestic_paid) - domestic,
        imported_tax=by_user(layout.imported_paid) - imported,
        factor_use=earned[:, :n],
        factor_tax=(paid - earned)[:, :n],
        exports=basic,
        export_tax=fob - basic,
        tariff=landed - cif,
        margins=data.array("VTWR", sets["margin_goods"], *bilateral),
        transport=data.array("VST", sets["margin_goods"], regions),
        co2_domestic=by_user(layout.co2_domestic, optional=True),
        co2_imported=by_user(layout.co2_imported, optional=True),
    )
    small = SMALL * np.abs(world.spending[:n]).sum(axis=0)
    checks = [Identity("trade (fob + margins = cif)", world.cif, cif, bilateral, small)]
    if investment:
        hired, name = paid[:, n], "investment (buys no factor)"
        checks.append(Identity(name, hired, np.zeros_like(hired), (factors, regions), 0.0))
    return world, checks


def _totals(data: Database, world: World) -> list[Identity]:
    """Return identities that compare the database's stated totals with its flows."""
    regions, n, checks = world.regions, len(world.activities), []
    if data.has("VOSB", "TVOM"):
        axes = (world.goods, regions)
        stated = data.array(["VOSB", "TVOM"], *axes, skip=["CGDS"])
        name = "stated output (VOSB or TVOM = output)"
        checks.append(Identity(name, stated, world.supply, axes, floor(world)))
    if data.has("SAVE") and data.has("VDEP"):
        saved = data.array("SAVE", regions) + data.array("VDEP", regions)
        spent = world.spending[n : n + 2].sum(axis=0) + saved
        name = "regional income (= consumption + SAVE + VDEP)"
        checks.append(Identity(name, world.income, spent, (regions,), 0.0))
        sides = (saved.sum(keepdims=True), world.spending[n + 2].sum(keepdims=True))
        name = "stated world saving (SAVE + VDEP = investment)"
        checks.append(Identity(name, *sides, (("world",),), float(world.income.sum())))
    return checks
