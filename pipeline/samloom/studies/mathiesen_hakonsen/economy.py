"""A closed economy in which labour is the only factor, and fuels need permits for their carbon.

The government transfers all its revenue to the household. The labour tax adjusts to keep that
revenue constant in real terms. If the labour tax is fixed at zero, a lump-sum tax raises the
revenue instead, and cancels against the transfer.
"""

from typing import NamedTuple

import pandas as pd
from pydantic import Field, PositiveFloat

from samloom.accounts import Sam
from samloom.calibration import Flow, Model, Nest, Tax
from samloom.calibration.expressions import aux
from samloom.calibration.names import Family
from samloom.core.keys import Keys
from samloom.core.selector import Selector
from samloom.errors import DataError, InputError, listing
from samloom.studies.components.carbon import declare_permits, permits
from samloom.studies.components.closures import declare_equal_yield
from samloom.studies.components.production import Tree, TreeKeys
from samloom.studies.components.taxes import divert
from samloom.studies.shared.picker import Picker
from samloom.transforms.shared.carbon_units import CO2_PER_CARBON, MegatonsOfCarbon

GOOD = Family("{good}", "good")
"""The name family of goods. A good and the sector that makes it are named after their account."""


class Settings(Keys):
    """The keys of the model file.

    Attributes
    ----------
    leisure
        The benchmark value of the household's leisure at the wage after tax, in the SAM's units.
    leisure_elasticity
        The elasticity of substitution between leisure and consumption.
    carbon
        The carbon in each fuel sector's benchmark output, in megatons or as text with a unit: see
        docs/how-to/satellites.md#units-of-carbon.
    production
        The nest tree in which each sector combines labour and goods.
    consumption
        The nest tree of the goods that the household buys.
    """

    leisure: PositiveFloat
    leisure_elasticity: float = Field(ge=0)
    carbon: dict[str, MegatonsOfCarbon] = Field(min_length=1)
    production: TreeKeys
    consumption: TreeKeys


class _Accounts(NamedTuple):
    sectors: list[str]
    labour: str
    tax: str
    household: str
    government: str


def prepare(sam: Sam, settings: Settings) -> Sam:
    """Check that the model can represent every cell, and attach the emissions."""
    names = _accounts(sam)
    cells = sam.cells
    sector_row, sector_col = (cells[side].isin(names.sectors) for side in ("row", "col"))
    pair = pd.MultiIndex.from_frame(cells[["row", "col"]])
    placed = sector_row & (sector_col | (cells["col"] == names.household))
    placed |= sector_col & (cells["row"] == names.labour)
    placed |= pair.isin(
        [
            (names.household, names.labour),
            (names.tax, names.labour),
            (names.government, names.tax),
            (names.household, names.government),
        ]
    )
    if not placed.all():
        found = listing(f"{col} pays {row}" for row, col in pair[~placed])
        raise DataError(f"this model cannot represent these cells: {found}")
    carbon = pd.Series(_carbon(sam, settings))
    emissions = {"region": sam.regions[0], "fuel": carbon.index, "user": carbon.index}
    values = carbon.to_numpy() * CO2_PER_CARBON
    return sam.with_table("emissions", pd.DataFrame({**emissions, "value": values}))


def _carbon(sam: Sam, settings: Settings) -> dict[str, float]:
    """Return megatons of carbon by sector. Each selector in `carbon` must name one sector."""
    sectors = Selector(sam.accounts, sam.mask("sector"), noun="sector")
    patterns = sectors.divide(settings.carbon, "carbon")
    return {sectors.one(pattern, "carbon"): settings.carbon[pattern] for pattern in patterns}


def declare(sam: Sam, settings: Settings) -> Model:
    names, table, picker = _accounts(sam), sam.frame(), Picker(sam)
    model, carbon = Model(numeraire="labour"), _carbon(sam, settings)
    production = Tree(settings.production, picker, "production")
    for sector in names.sectors:
        parts = [(good, Flow(GOOD(good), table.at[good, sector])) for good in names.sectors]
        parts.append((names.labour, Flow("labour", table.at[names.labour, sector])))
        inputs = production.fill(sector, [part for part in parts if part[1].quantity])
        made = Flow(GOOD(sector), table.loc[sector].sum())
        model.activity(made.commodity, made, Nest(0, [permits(carbon.get(sector, 0.0)), inputs]))

    work, revenue = table.loc[names.labour].sum(), table.at[names.tax, names.labour]
    tax = revenue / work
    leisure = settings.leisure / (1 - tax)
    bought = table.loc[names.sectors, names.household]
    goods = Tree(settings.consumption, picker, "consumption").fill(
        names.household,
        [(good, Flow(GOOD(good), value)) for good, value in bought.items() if value],
    )
    utility = Flow("utility", bought.sum() + settings.leisure)
    model.commodity("time", 1 - tax)
    wages = Flow("labour", work, [Tax("government", 1.0, "labour tax", "labour_tax")])
    model.activity("work", wages, Flow("time", work))
    wants = Nest(settings.leisure_elasticity, [Flow("time", leisure), goods], "leisure")
    model.activity("living", utility, wants)
    model.consumer("household", utility, {"time": work + leisure})

    declare_equal_yield(
        model, "labour_tax", tax, revenue="revenue", amount=revenue, index="utility"
    )
    _share_rents(model, sum(settings.carbon.values()))
    return model


def _share_rents(model: Model, emissions: float) -> None:
    """Declare the permit rents, which the government collects or, if grandfathered, taxes."""
    model.consumer("permit holders")
    declare_permits(model, emissions, owner="permit holders", index="utility")
    model.parameter("grandfathered", 0.0)
    kept = aux("grandfathered") * (1 - aux("labour_tax"))
    model.auxiliary("private", 0.0, aux("private").equals(kept))
    model.transfer("permit holders", "government", 1.0)
    divert(model, "permit holders", "household", "government", 1.0, "private")


def _accounts(sam: Sam) -> _Accounts:
    single = []
    for kind in ("factor", "tax", "household", "government"):
        if len(found := sam.names(kind)) != 1:
            raise InputError(f"this model needs exactly one account of kind {kind!r}, not {found}")
        single.append(found[0])
    return _Accounts(sam.names("sector"), *single)
