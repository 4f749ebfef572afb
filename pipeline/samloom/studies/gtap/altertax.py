"""Altertax (Malcolm, 1998): change the tax rates in a database and disturb little else.

Cobb-Douglas functions keep cost and budget shares constant. Each trade balance is fixed as a share
of world income. One region's balance follows from the others, so the solution does not depend on
which region is left free.
"""

from typing import get_args

from samloom.core.keys import parse
from samloom.studies.gtap.keys import Parameter, Settings
from samloom.world import World

_NOT_ONE = {"subpar": 0.0, "esubi": 0.0}


def settings_for(own: Settings, world: World) -> Settings:
    """Return the Altertax settings, keeping only the assumed parameters of the model's `own`."""
    names = (name for name in get_args(Parameter) if name not in ("etrae", "rorflex"))
    free = world.regions[world.income.argmax()]
    closure = {"investment": "fixed-shares", "balanced_by": "investment"}
    keys = {
        "elasticities": dict.fromkeys(names, 1.0) | _NOT_ONE,
        "mobile": ["*"],
        "closure": closure | {"fixed_trade_balance": [r for r in world.regions if r != free]},
        **own.model_dump(include={"assumed", "assumed_capital"}),
    }
    return parse(Settings, keys, file=None)
