"""The combustion step's inputs from a SAM: each producer's fuels, capital, output and CO2.

Every array here has one entry for each account of the SAM, in all regions at once.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from samloom.accounts import Sam
from samloom.errors import InputError, listing
from samloom.transforms.shared.conventions import reading, sector_charges
from samloom.transforms.shared.goods import GOODS
from samloom.transforms.shared.remap import roots
from samloom.world.names import Axis

Floats = NDArray[np.float64]
Lines = NDArray[np.intp]
PRODUCERS = ("sector", "activity")


class Groups(NamedTuple):
    """The regions, and the codes of the fuels and of covered, combustion and archetype sectors."""

    regions: list[str]
    fuels: list[str]
    covered: list[str]
    combustion: list[str]
    archetypes: list[str]


def axis_of(sam: Sam, kinds: Sequence[str], noun: str) -> Axis:
    return Axis(list(sam.accounts["code"][sam.mask(*kinds)].unique()), noun, sam, kinds)


def groups(sam: Sam, **names: Sequence[str]) -> Groups:
    """Resolve the selectors in each of the step's keys to codes, and check that they agree."""
    sectors, goods = axis_of(sam, PRODUCERS, "sector"), axis_of(sam, GOODS, "good")
    found = {
        key: (goods if key == "fuels" else sectors).selector.codes(words, key)
        for key, words in names.items()
    }
    if both := [code for code in found["covered"] if code in found["combustion"]]:
        raise InputError(f"{listing(both)} cannot be both a covered and a combustion sector")
    abating = found["covered"] + found["combustion"]
    if outside := [code for code in found["archetypes"] if code not in abating]:
        raise InputError(
            "an archetype must be a covered or a combustion sector, and these are neither: "
            f"{listing(outside)}"
        )
    return Groups(sam.regions, **found)


class ProducerCosts:
    """Each account's payments for fuels, capital and other inputs, as arrays by account.

    - `good`: for a good, or a tax on its purchase, the index of that good; otherwise -1.
    - `fuel`: that good's position in the list of fuels; otherwise -1.
    - `charges`: the accounts that a symmetric sector pays on its product, and not as a producer.
    - `output`: a producer's payments, less those charges.
    - `fuel_use`: [fuel, account], at purchasers' prices.
    """

    def __init__(self, sam: Sam, names: Groups) -> None:
        self.sam, self.names = sam, names
        self.codes = sam.accounts["code"]
        self.region = pd.Index(names.regions).get_indexer(pd.Index(sam.accounts["region"]))
        self.sector, self.producer = sam.mask("sector"), sam.mask("sector", "activity")
        self.household = sam.mask("household")
        self.output_tax = sam.mask("tax", role="production")
        self.charges = sector_charges(sam)

        goods, capital = sam.mask("sector", "commodity"), sam.mask("factor", role="capital")
        if not capital.any():
            raise InputError(
                "the combustion split needs a factor with the role 'capital'",
                fix="Give a factor the role capital, or separate capital from value added with "
                "the step split.",
            )
        bought = goods | sam.mask("tax", role="product")
        self.good = np.where(bought, roots(sam, goods), -1)
        fuel = pd.Index(names.fuels).get_indexer(pd.Index(self.codes))
        self.fuel = np.where(self.good >= 0, fuel[self.good], -1)
        self.capital = capital | (sam.mask("tax", role="factor") & (roots(sam, capital) >= 0))

        competing = reading(sam, "sector_imports").value == "competing"
        self.imports = self.paid_to(sam.mask("world")) * goods * (competing | ~self.sector)
        self.output = self.producer * (
            sam.matrix.sum(axis=0) - self.sector * self.paid_to(self.charges)
        )
        self.fuel_use = np.array([self.paid_to(self.fuel == f) for f in range(len(names.fuels))])
        self.emissions = self._emissions()

    def paid_to(self, weights: NDArray[np.bool_] | Floats) -> Floats:
        """Return each account's total payments, each multiplied by the weight of its recipient."""
        return self.sam.matrix.T @ weights.astype(np.float64)

    def among(self, sectors: Sequence[str]) -> NDArray[np.bool_]:
        return self.producer & self.codes.isin(sectors).to_numpy()

    def by_region(self, values: Floats) -> Floats:
        return np.bincount(self.region, values, len(self.names.regions)).astype(np.float64)

    def name(self, line: int | np.integer) -> str:
        return " ".join(filter(None, self.sam.accounts.loc[line, ["region", "code"]]))

    @property
    def co2(self) -> Floats:
        """Emissions [fuel, account] in megatons of CO2, from the step's fuels only."""
        rows = self.emissions[self.emissions["fuel_place"] >= 0]
        cells = (rows["value"], (rows["fuel_place"], rows["user_line"]))
        return sparse.coo_array(cells, shape=self.fuel_use.shape).toarray()

    def _emissions(self) -> pd.DataFrame:
        """Return the emissions table, with each fuel's position and each user's account index."""
        table = self.sam.tables.get("emissions")
        if table is None:
            table = pd.DataFrame({"region": [], "fuel": [], "user": []}, dtype="str")
            table = table.assign(value=0.0)
        fuels = self._lines(table, "fuel", self.sam.mask("sector", "commodity"))
        users = self._lines(table, "user", ~self.sam.mask("commodity"))
        return table.assign(fuel_place=self.fuel[fuels], user_line=users)

    def _lines(self, table: pd.DataFrame, column: str, coded: NDArray[np.bool_]) -> Lines:
        """Return the index of each account that a table's `column` names.

        A label is matched by name, or else by code among the accounts that `coded` marks.
        """
        wanted = pd.MultiIndex.from_frame(table[["region", column]])
        codes = self.sam.accounts.loc[coded, ["region", "code"]].drop_duplicates()
        by_code = pd.MultiIndex.from_frame(codes).get_indexer(wanted)
        lines = self.sam.index.get_indexer(wanted)
        if (lost := (lines < 0) & (by_code < 0)).any():
            missing = listing(table[column][lost].unique())
            raise InputError(f"the emissions name accounts that the SAM lacks: {missing}")
        return np.where(lines >= 0, lines, codes.index.to_numpy()[by_code])
