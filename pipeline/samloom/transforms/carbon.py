"""Attach emissions to a SAM from national totals by fuel.

A fuel's coefficient is θ = total carbon / (output + imports − exports), and each user emits in
proportion to what it buys. No flow changes.
"""

from collections import defaultdict
from typing import Annotated

import pandas as pd
from pydantic import Field, PositiveFloat

from samloom.accounts import Sam
from samloom.core.keys import checked
from samloom.errors import DataError, InputError, listing
from samloom.transforms.shared.carbon_units import CO2_PER_CARBON, in_megatons
from samloom.transforms.shared.conventions import reading
from samloom.transforms.shared.emissions import (
    USERS,
    combustion_users,
    purchases,
    with_emissions,
)
from samloom.transforms.shared.goods import GOODS, family, goods_by_selector
from samloom.transforms.shared.requirements import require_kinds

_UNSEEN_IMPORTS = (
    "Every kind of user pays directly for its imports, as in a table of domestic flows. Imported "
    "fuel cannot then be distinguished from other imports, and its carbon goes to the buyers "
    "of domestic fuel."
)


@checked
def carbon(
    sam: Sam,
    *,
    totals: dict[str, Annotated[PositiveFloat | dict[str, PositiveFloat], in_megatons("C")]],
    burners: Annotated[list[str], Field(min_length=1)] | None = None,
) -> Sam:
    """Attach emissions from national totals by fuel, which are spread by the value of purchases.

    It writes the table ``emissions`` and the coefficients ``carbon_FUEL``. No flow changes. See
    docs/how-to/satellites.md#co2-from-national-totals-by-fuel.

    Parameters
    ----------
    sam
        The SAM, which is not changed.
    totals
        Megatons of carbon, not of CO2, by fuel, unless a total states its unit, as in ``"2076 Mt
        CO2"``. A selector that names several goods gives one total for them all. In a multi-region
        SAM, each fuel has a table by region.
    burners
        The users whose purchases of fuel are for combustion. The default is all producers and
        domestic final users, including investment.

    Examples
    --------
    >>> import pandas as pd
    >>> from samloom import Sam
    >>> from samloom.transforms.carbon import carbon
    >>> cells = [("work", "gas", 30), ("gas", "power", 20), ("gas", "homes", 10),
    ...          ("power", "homes", 20), ("homes", "work", 30)]
    >>> kinds = {"gas": "sector", "power": "sector", "work": "factor", "homes": "household"}
    >>> sam = Sam.from_cells(pd.DataFrame(cells, columns=["row", "col", "value"]),
    ...                      pd.DataFrame(kinds.items(), columns=["account", "kind"]))
    >>> new = carbon(sam, totals={"gas": 9})
    >>> new.tables["emissions"].set_index("user")["value"].round(6).to_dict()  # As CO2.
    {'power': 22.0, 'homes': 11.0}
    """
    require_kinds(sam, "carbon")
    if not totals:
        raise InputError("the key 'totals' must name at least one fuel")
    users = combustion_users(sam, burners, USERS)
    fuels: dict[str, list[tuple[pd.DataFrame, float]]] = defaultdict(list)
    coefficients = []
    for word, names in goods_by_selector(sam, totals, "totals").items():
        goods = family(sam, names) & sam.mask(*GOODS)
        for region, total in _by_region(sam, word, totals[word]).items():
            here = (sam.accounts["region"] == region).to_numpy()
            bought = purchases(sam, word, goods & here, users & here)
            if not (domestic_use := bought["value"].sum()) > 0:
                raise DataError(
                    f"domestic use of {word!r} is not positive, so emissions cannot be "
                    "allocated to it"
                )
            fuels[word].append((bought, total * CO2_PER_CARBON))
            coefficients += [(region, f"carbon_{name}", total / domestic_use) for name in names]
    if (old := sam.tables.get("coefficients")) is not None:
        sam = sam.with_table("coefficients", old[~old["parameter"].str.startswith("carbon_")])
    if reading(sam, "sector_imports").value == "inputs":
        sam = sam.with_note("warning", _UNSEEN_IMPORTS)
    table = pd.DataFrame(coefficients, columns=["region", "parameter", "value"])
    return with_emissions(sam, fuels, users).with_coefficients(table)


def _by_region(sam: Sam, fuel: str, given: float | dict[str, float]) -> dict[str, float]:
    totals = given if isinstance(given, dict) else {sam.regions[0]: given}
    if set(totals) != set(sam.regions):
        raise InputError(
            f"the carbon in {fuel!r} must be given for each of the regions {listing(sam.regions)}",
            key="totals",
            fix=f"Write {fuel} = {{ {sam.regions[0]} = ..., ... }}.",
        )
    return totals
