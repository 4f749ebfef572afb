"""The arrays that hold the flows of a multi-region SAM, and the totals derived from them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from samloom.errors import InputError, listing

Array = NDArray[np.float64]

FINALS = ("households", "government", "saving")

AXES: Mapping[str, tuple[str, ...]] = {
    **dict.fromkeys(("make", "output_tax"), ("goods", "activities", "regions")),
    **dict.fromkeys(
        ("domestic", "imported", "domestic_tax", "imported_tax", "co2_domestic", "co2_imported"),
        ("goods", "users", "regions"),
    ),
    "user_tax": ("users", "regions"),
    **dict.fromkeys(
        ("factor_use", "factor_tax", "income_tax"), ("factors", "activities", "regions")
    ),
    **dict.fromkeys(("exports", "export_tax", "tariff"), ("goods", "regions", "regions")),
    "margins": ("margin_goods", "goods", "regions", "regions"),
    "transport": ("margin_goods", "regions"),
}
"""The labels along each axis of each array. Bilateral arrays end in (source, destination)."""

OF_FINAL_USER = {
    "dparsum": "households",
    "esubg": "government",
    **dict.fromkeys(("esubi", "rorflex", "rordelta"), "saving"),
}
"""GTAP's parameters with one value per region, and the final user that each is stored under."""

ELASTICITY_AXES: Mapping[str, str] = {
    **dict.fromkeys(("esubd", "esubm", "esubq", "incpar", "subpar", "eta", "esubs"), "goods"),
    **dict.fromkeys(("esubva", "esubt", "esubc", "etraq"), "activities"),
    "etrae": "factors",
    **dict.fromkeys(OF_FINAL_USER, "finals"),
}
"""The first axis of each elasticity's array. The second axis is the region."""


STOCKS = {"population": "POP", "capital_stock": "VKB", "depreciation": "VDEP"}
"""The regional totals that are summed when regions are aggregated, each with its GTAP header."""

_ZEROS: Any = None
"""A placeholder default, which is replaced by an array of zeros of the right shape."""


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class WorldArrays:
    """The flows of a multi-region SAM as arrays. Flows are at basic prices, and taxes are revenue.

    `AXES` gives the shape of each array. `factor_use` is before the factor tax and includes the
    income tax. `user_tax` falls on a user's purchases with no good stated. `transport` is what a
    region sells to the global pool of margin services. An elasticity is NaN where none is given.
    `user_origins`, if kept, are the imports [(source, good), (destination, user)].
    """

    regions: tuple[str, ...]
    goods: tuple[str, ...]
    activities: tuple[str, ...]
    factors: tuple[str, ...]
    roles: tuple[str, ...]
    margin_goods: tuple[str, ...] = ()
    finals: tuple[str, ...] = FINALS
    labels: Mapping[str, str] = field(default_factory=dict)
    elasticities: Mapping[str, Array] = field(default_factory=dict)
    user_origins: sparse.csr_array | None = None

    make: Array = _ZEROS
    output_tax: Array = _ZEROS
    domestic: Array = _ZEROS
    imported: Array = _ZEROS
    domestic_tax: Array = _ZEROS
    imported_tax: Array = _ZEROS
    user_tax: Array = _ZEROS
    factor_use: Array = _ZEROS
    factor_tax: Array = _ZEROS
    income_tax: Array = _ZEROS
    exports: Array = _ZEROS
    export_tax: Array = _ZEROS
    tariff: Array = _ZEROS
    margins: Array = _ZEROS
    transport: Array = _ZEROS
    co2_domestic: Array = _ZEROS
    co2_imported: Array = _ZEROS

    def __post_init__(self) -> None:
        for axis in ("regions", "goods", "activities", "factors", "margin_goods"):
            folded = [code.casefold() for code in getattr(self, axis)]
            if twice := [code for code in set(folded) if folded.count(code) > 1]:
                raise InputError(f"duplicated {axis}: {listing(sorted(twice))}")
        if len(self.roles) != len(self.factors):
            raise InputError(f"there are {len(self.roles)} roles for {len(self.factors)} factors")
        if strays := [code for code in self.margin_goods if code not in self.goods]:
            raise InputError(f"margin services that are not among the goods: {listing(strays)}")
        for name, axes in AXES.items():
            object.__setattr__(self, name, self._frozen(name, getattr(self, name), axes))
        elasticities = {
            name: self._frozen(name, values, (ELASTICITY_AXES[name], "regions"))
            for name, values in self.elasticities.items()
        }
        object.__setattr__(self, "elasticities", elasticities)

    @property
    def users(self) -> tuple[str, ...]:
        return self.activities + self.finals

    @cached_property
    def margin_lines(self) -> NDArray[np.intp]:
        """The index of each margin service among the goods."""
        return np.array([self.goods.index(code) for code in self.margin_goods], dtype=np.intp)

    @cached_property
    def diagonal(self) -> bool:
        """Whether each activity is named after the only good that it makes."""
        if self.activities != self.goods:
            return False
        aside = ~np.eye(len(self.goods), dtype=bool)
        return not (self.make[aside].any() or self.output_tax[aside].any())

    @property
    def output(self) -> Array:
        """Output at basic prices, as [activity, region]."""
        return self.make.sum(axis=0)

    @property
    def supply(self) -> Array:
        """Domestic supply, as [good, region]."""
        return self.make.sum(axis=1)

    @property
    def sales(self) -> Array:
        """Domestic sales, exports and international transport supplied, as [good, region]."""
        sales = self.domestic.sum(axis=1) + self.exports.sum(axis=2)
        sales[self.margin_lines] += self.transport
        return sales

    @property
    def purchases(self) -> Array:
        """Domestic and imported purchases at purchasers' prices, as [good, user, region]."""
        return self.domestic + self.domestic_tax + self.imported + self.imported_tax

    @property
    def spending(self) -> Array:
        """Activities' costs and final expenditure at purchasers' prices, as [user, region]."""
        spending = self.purchases.sum(axis=0) + self.user_tax
        spending[: len(self.activities)] += (self.factor_use + self.factor_tax).sum(axis=0)
        return spending

    @property
    def fob(self) -> Array:
        return self.exports + self.export_tax

    @property
    def cif(self) -> Array:
        return self.fob + self.margins.sum(axis=0)

    @property
    def imports(self) -> Array:
        """Imports including margins and tariffs, as [good, region]."""
        return (self.cif + self.tariff).sum(axis=1)

    @property
    def deficit(self) -> Array:
        """Each region's trade deficit: imports cif less exports fob and transport supplied."""
        return self.cif.sum(axis=(0, 1)) - self.fob.sum(axis=(0, 2)) - self.transport.sum(axis=0)

    @property
    def tax_revenue(self) -> Array:
        """Each region's revenue from all taxes, including the income tax."""
        taxes = (self.output_tax, self.domestic_tax, self.imported_tax, self.tariff)
        return (
            sum(tax.sum(axis=(0, 1)) for tax in (*taxes, self.factor_tax, self.income_tax))
            + self.user_tax.sum(axis=0)
            + self.export_tax.sum(axis=(0, 2))
        )

    @property
    def income(self) -> Array:
        """Each region's GDP by income."""
        return (self.factor_use - self.income_tax).sum(axis=(0, 1)) + self.tax_revenue

    @property
    def gdp(self) -> Array:
        """Each region's GDP by expenditure."""
        return self.spending[len(self.activities) :].sum(axis=0) - self.deficit

    @property
    def co2(self) -> Array:
        """CO2 emissions in megatons, as [fuel, user, region]."""
        return self.co2_domestic + self.co2_imported

    def __repr__(self) -> str:
        axes = ("regions", "goods", "activities", "factors")
        return f"<World: {', '.join(f'{len(getattr(self, axis))} {axis}' for axis in axes)}>"

    def _frozen(self, name: str, values: Array | None, axes: tuple[str, ...]) -> Array:
        shape = tuple(len(getattr(self, axis)) for axis in axes)
        array = np.zeros(shape) if values is None else np.asarray(values, dtype=np.float64)
        if array.shape != shape:
            raise InputError(f"{name} has the shape {array.shape}; its labels need {shape}")
        if array.flags.writeable:
            array = array.copy()
            array.flags.writeable = False
        return array
