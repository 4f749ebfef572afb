"""The benchmark data of the Lanzi model, read from a multi-region SAM.

The two parts of a combustion sector are merged back into one sector, as in the paper's Figure 1.
The fuel that the covered part burns becomes that sector's covered fuel. Inventories and research
are part of investment.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from samloom.accounts import Note, Sam
from samloom.calibration.shares import Floats
from samloom.core.numbers import ratio
from samloom.errors import listing
from samloom.studies.lanzi.keys import Settings
from samloom.transforms.combustion import PARTS
from samloom.transforms.combustion.coverage import covered_uses
from samloom.world import World
from samloom.world.arrays import AXES, ELASTICITY_AXES, FINALS
from samloom.world.layout import GOODS
from samloom.world.names import Axis

GROUPS = ("covered", "combustion", "non-trading")
FIXED_ROLES = ("resource", "land")

_ASSUMED = {"esubd": 3.0, "esubm": 6.0, "etraq": 5.0}
_MEANING = {
    "esubd": "between domestic and imported goods",
    "esubm": "among imports",
    "etraq": "among an activity's outputs",
}

Mask = NDArray[np.bool_]


class Benchmark:
    """The benchmark flows and parameters of the Lanzi model, as arrays.

    - `bought`, `co2`: purchases and their CO2, as [source, cover, good, user, region]. Source 1 is
      imported, and cover 1 needs permits.
    - `rate`: the tax rate on those purchases, as [source, good, user, region].
    - `flexible`: a mask of the substitutable purchases, which have a positive value and price.
    - `loose_tax`: [user, region], taxes that have no base, and negative payments to
      factors. The model levies them on the user's output.
    - `group`: each sector's index in `GROUPS`.
    - `growth`: [region], baseline endowments as a multiple of the benchmark's. `factor_growth`
      holds the same multiples for each factor that has separate growth rates.
    """

    def __init__(self, sam: Sam, settings: Settings) -> None:
        split = World.from_sam(sam)
        coverage = sam.tables.get("coverage")
        sectors, self.group, capped = _coverage(split, coverage)
        users = [*sectors, *(len(self.group) + min(at, 2) for at in range(len(split.finals)))]
        joins = np.eye(len(self.group) + len(FINALS))[users]
        self.world = world = _joined(split, joins, coverage)

        def by_cover(domestic: Floats, imported: Floats) -> Floats:
            both = np.array([domestic, imported])[:, None] * np.array([~capped, capped])[..., None]
            return np.einsum("ikcur,uv->ikcvr", both, joins, optimize=True)

        self.bought = by_cover(split.domestic, split.imported)
        self.co2 = by_cover(split.co2_domestic, split.co2_imported)
        # The CO2 of a user that buys nothing cannot respond to any price, so it is treated as
        # outside the cap.
        no_spending = world.spending == 0
        self.co2[:, 0] += self.co2[:, 1] * no_spending
        self.co2[:, 1] *= ~no_spending

        base, tax = self.bought.sum(axis=1), np.array([world.domestic_tax, world.imported_tax])
        self.rate = ratio(tax, base)
        self.flexible = (self.bought > 0) & (self.rate > -1)[:, None]
        paid = world.factor_use + world.factor_tax
        self.employed = (world.factor_use > 0) & (paid > 0)
        self.loose_tax = world.user_tax + (tax * (base == 0)).sum(axis=(0, 1))
        self.loose_tax[: len(self.group)] += (paid * ~self.employed).sum(axis=0)

        regions = Axis(world.regions, "region")
        goods = Axis(world.goods, "good", sam, GOODS)
        self.trading = regions.mask(settings.trading or world.regions, "trading")
        self.electricity = goods.mask(settings.electricity, "electricity")
        self.fuels = capped.any(axis=1) if capped.any() else self.co2.any(axis=(0, 1, 3, 4))
        self.numeraire = int(world.spending[len(self.group)].argmax())
        if settings.numeraire is not None:
            self.numeraire = regions.one(settings.numeraire, "numeraire")
        growth = regions.values(settings.baseline.growth, "baseline.growth")
        self.growth = (1 + np.nan_to_num(growth)) ** settings.baseline.years
        self.factor_growth: dict[str, Floats] = {}
        own = settings.baseline.factor_growth
        factors = Axis(world.factors, "factor", sam, ["factor"])
        for at, pattern in factors.closest(own, "baseline.factor_growth").items():
            rates = regions.values(own[pattern], f"baseline.factor_growth.{pattern}")
            grown = (1 + rates) ** settings.baseline.years
            self.factor_growth[world.factors[at]] = np.where(np.isnan(rates), self.growth, grown)
        self._notes: list[Note] = []
        keys = settings.elasticities
        given = goods.values(keys.domestic_imported, "elasticities.domestic_imported")
        self.esubd = self._elasticity("esubd", given)
        given = goods.values(keys.among_imports, "elasticities.among_imports")
        self.esubm = self._elasticity("esubm", given)
        self.etraq = self._elasticity("etraq", np.full(len(world.activities), np.nan))

    @property
    def covered_co2(self) -> Floats:
        """Each region's CO2 that needs permits."""
        return self.co2[:, 1].sum(axis=(0, 1, 2)) * self.trading

    def makes(self, goods: Mask) -> Mask:
        """Return a mask of the sectors whose output, summed over regions, is mostly these goods."""
        make = self.world.make.sum(axis=2)
        return make[goods].sum(axis=0) > make[~goods].sum(axis=0)

    def notes(self) -> list[Note]:
        """Return notes on the model's assumptions and its treatment of irregular data."""
        world, notes = self.world, list(self._notes)
        if self.fuels.any() and not self.electricity.any():
            text = "The key 'electricity' names no good, so the energy nests hold only fuels."
            notes.append(Note.warning(text, "no-electricity"))
        if (rigid := (self.bought != 0) & ~self.flexible).any():
            text = (
                f"{rigid.sum()} purchases are negative or free, so the model holds them in fixed "
                "proportion to their buyer's activity level."
            )
            notes.append(Note("assumption", text))
        if (losses := (world.factor_use != 0) & ~self.employed).any():
            text = f"{losses.sum()} negative payments to factors act as subsidies on output."
            notes.append(Note("assumption", text))
        if unbought := self.co2[~self.flexible].sum():
            text = (
                f"{unbought:.4g} Mt of CO2 match no fuel purchase, so the model holds them in "
                "fixed proportion to their emitter's activity level."
            )
            notes.append(Note("assumption", text))
        return notes

    def _elasticity(self, name: str, given: Floats) -> Floats:
        """Return an elasticity by [item, region] from the model file or data, or else assumed."""
        world = self.world
        codes = getattr(world, ELASTICITY_AXES[name])
        values = given[:, None]
        own = world.elasticities.get(name, np.full((len(codes), len(world.regions)), np.nan))
        values = np.where(np.isnan(values), own, values)
        needed = (world.make != 0).sum(axis=0) > 1 if name == "etraq" else world.imports != 0
        if (missing := np.isnan(values) & needed).any():
            items = listing(np.array(codes)[missing.any(axis=1)])
            text = f"The data has no elasticity {_MEANING[name]} for {items}"
            self._notes.append(Note("assumption", f"{text}, so {_ASSUMED[name]:g} is assumed."))
        return np.where(np.isnan(values), _ASSUMED[name], values)


def _sector_of(split: World, coverage: pd.DataFrame | None) -> list[str]:
    """Return the sector that each activity belongs to."""
    whole = [] if coverage is None else coverage["sector"][coverage["group"] == "combustion"]
    parts = {f"{sector}_{part}": sector for sector in set(whole) for part in PARTS}
    return [parts.get(code, code) for code in split.activities]


def _coverage(
    split: World, coverage: pd.DataFrame | None
) -> tuple[list[int], NDArray[np.intp], Mask]:
    """Return each activity's sector, each sector's index in `GROUPS`, and which fuel uses need
    permits.

    The last result is a mask indexed [good, user].
    """
    owners = _sector_of(split, coverage)
    sectors = list(dict.fromkeys(owners))
    group = np.full(len(sectors), GROUPS.index("non-trading"))
    capped = np.zeros((len(split.goods), len(split.users)), dtype=bool)
    if coverage is not None:
        capped[:] = covered_uses(coverage, split.goods, split.users, split.regions).any(axis=2)
        for row in coverage.drop_duplicates("sector").itertuples():
            group[sectors.index(row.sector)] = GROUPS.index(row.group)
    return [sectors.index(owner) for owner in owners], group, capped


def _joined(split: World, joins: Floats, coverage: pd.DataFrame | None) -> World:
    """Return `split` with its users aggregated by the [old user, new user] matrix `joins`."""
    sectors = tuple(dict.fromkeys(_sector_of(split, coverage)))
    by = {"users": joins, "activities": joins[: len(split.activities), : len(sectors)]}
    arrays = {
        name: np.einsum("...ur,uv->...vr", getattr(split, name), by[axes[-2]])
        for name, axes in AXES.items()
        if axes[-2] in by
    }
    first = by["activities"].argmax(axis=0)
    elasticities = {
        name: values[first] if ELASTICITY_AXES[name] == "activities" else values
        for name, values in split.elasticities.items()
        if ELASTICITY_AXES[name] != "finals"
    }
    return replace(split, activities=sectors, finals=FINALS, elasticities=elasticities, **arrays)
