"""Reusable components of models. See docs/how-to/components.md for examples.

Each component declares a single item if given names and numbers, or a whole set if given arrays.
"""

from samloom.calibration.expressions import aux, either, income, level, log, price, total
from samloom.calibration.names import Family
from samloom.studies.components.carbon import CarbonPolicy, declare_permits, permits, with_permits
from samloom.studies.components.closures import balanced, declare_instrument
from samloom.studies.components.demand import (
    CdeNames,
    declare_basket,
    declare_cde,
    declare_fixed_basket,
)
from samloom.studies.components.factors import (
    declare_mobility,
    declare_supply,
    declare_wage_curve,
    declare_wage_floor,
)
from samloom.studies.components.flows import cost_of, only, taxed
from samloom.studies.components.production import Tree, TreeKeys, fill_arrays, with_fixed_factor
from samloom.studies.components.schemes.carbon import Carbon
from samloom.studies.components.schemes.scenario import ClimatePolicy, SchemeSettings
from samloom.studies.components.schemes.sources import Sources
from samloom.studies.components.taxes import divert, levy, pay
from samloom.studies.components.timing import TimedScenario, accumulated, solve_recursively
from samloom.studies.components.trade import WorldMarkets, declare_world_trade

__all__ = [
    "Carbon",
    "CarbonPolicy",
    "CdeNames",
    "ClimatePolicy",
    "Family",
    "SchemeSettings",
    "Sources",
    "TimedScenario",
    "Tree",
    "TreeKeys",
    "WorldMarkets",
    "accumulated",
    "aux",
    "balanced",
    "cost_of",
    "declare_basket",
    "declare_cde",
    "declare_fixed_basket",
    "declare_instrument",
    "declare_mobility",
    "declare_permits",
    "declare_supply",
    "declare_wage_curve",
    "declare_wage_floor",
    "declare_world_trade",
    "divert",
    "either",
    "fill_arrays",
    "income",
    "level",
    "levy",
    "log",
    "only",
    "pay",
    "permits",
    "price",
    "solve_recursively",
    "taxed",
    "total",
    "with_fixed_factor",
    "with_permits",
]
