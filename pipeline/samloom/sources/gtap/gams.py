"""GTAP data under GTAPinGAMS names, which holds flows at basic prices and taxes as rates.

Rates on purchases are on the basic value, and `rto` is on gross output. `rtxs` is a subsidy on the
basic value of exports, and `rtms` a tariff on their cif value. Income taxes are not recorded.
"""

from dataclasses import replace

import numpy as np

from samloom.sources.gtap.gempack import margin_goods
from samloom.sources.gtap.symbols import Database
from samloom.world.arrays import Array
from samloom.world.identities import Identity
from samloom.world.world import World

FINAL_DEMAND = ("c", "g", "i")
RATES = ("rto", "rtf", "rtfd", "rtfi", "rtxs", "rtms")
# "sd" and "dd" are parts of household demand in the linear expenditure system.
_UNUSED = ("sd", "dd")


def read_gams(data: Database) -> tuple[World, list[Identity]]:
    regions = data.members(["r"], ("vdfm", 2))
    goods = data.members(["i"], ("vdfm", 0), ("vxmd", 0))
    factors = data.members(["f"], ("vfm", 0))
    margins, n = margin_goods(data, goods, regions), len(goods)
    users, bilateral = (goods + FINAL_DEMAND, regions), (goods, regions, regions)

    def rate(name: str, *axes: tuple[str, ...]) -> Array:
        return data.array(name, *axes, optional=True, skip=_UNUSED)

    domestic, imported = (data.array(name, goods, *users) for name in ("vdfm", "vifm"))
    factor_use, exports = data.array("vfm", factors, goods, regions), data.array("vxmd", *bilateral)
    world = World(
        regions=regions,
        goods=goods,
        activities=goods,
        factors=factors,
        roles=("",) * len(factors),
        margin_goods=margins,
        domestic=domestic,
        imported=imported,
        domestic_tax=domestic * rate("rtfd", goods, *users),
        imported_tax=imported * rate("rtfi", goods, *users),
        factor_use=factor_use,
        factor_tax=factor_use * rate("rtf", factors, *users)[:, :n],
        exports=exports,
        export_tax=-exports * rate("rtxs", *bilateral),
        margins=data.array("vtwr", margins, *bilateral, optional=not margins),
        transport=data.array("vst", margins, regions, optional=not margins),
        co2_domestic=data.array("eco2d", goods, *users, optional=True),
        co2_imported=data.array("eco2i", goods, *users, optional=True),
    )
    rto, diagonal = rate("rto", *users), np.eye(n)[:, :, None]
    user_tax = np.zeros_like(rto)
    user_tax[n:] = world.spending[n:] * rto[n:] / (1 - rto[n:])
    return replace(
        world,
        make=diagonal * world.sales,
        output_tax=diagonal * world.sales * rto[:n],
        user_tax=user_tax,
        tariff=world.cif * rate("rtms", *bilateral),
    ), []
