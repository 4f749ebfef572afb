"""Scale a SAM to another year: every flow is multiplied by one factor, so all shares are kept."""

from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field, PositiveFloat

from samloom.accounts import Sam
from samloom.core.keys import checked
from samloom.core.plausible import plausible
from samloom.errors import InputError
from samloom.transforms.shared.requirements import require_kinds
from samloom.transforms.shared.satellites import with_physical_amounts
from samloom.world import user_origins
from samloom.world.arrays import STOCKS


@checked
def scale(
    sam: Sam,
    *,
    year: int | None = None,
    gdp: PositiveFloat | None = None,
    growth: Annotated[float, Field(gt=-1), plausible(0.5)] | None = None,
    factor: PositiveFloat | None = None,
    units: str | None = None,
    emissions: PositiveFloat = 1.0,
) -> Sam:
    """Multiply every flow by one factor. Give exactly one of `gdp`, `growth` and `factor`.

    If more is known of the new year than its GDP, see docs/how-to/updating.md.

    Parameters
    ----------
    sam
        The SAM, which is not changed.
    year
        The year of the result. `growth` needs it.
    gdp
        GDP by income after scaling, summed over the regions.
    growth
        An annual growth rate, such as 0.03, which is compounded from the SAM's year to `year`.
    factor
        The factor by which every flow is multiplied.
    units
        The units of the result, if they are not the SAM's. They are only a label.
    emissions
        A separate factor for emissions, which are physical. Other satellite accounts stay as they
        are.

    Examples
    --------
    >>> import pandas as pd
    >>> from samloom import Sam
    >>> from samloom.transforms.scale import scale
    >>> cells = pd.DataFrame({"row": ["food", "homes"], "col": ["homes", "food"], "value": 100})
    >>> new = scale(Sam.from_cells(cells, year=2020), year=2022, growth=0.1)
    >>> new.year, new.cells["value"].round(6).tolist()
    (2022, [121.0, 121.0])
    """
    if sum(key is not None for key in (gdp, growth, factor)) != 1:
        raise InputError("scale needs exactly one of the keys 'gdp', 'growth' and 'factor'")
    if gdp is not None:
        factor = gdp / _gdp(sam)
    elif growth is not None:
        factor = _compounded(growth, sam.year, year)
    if factor is None or not 0 < factor < np.inf:
        raise InputError(f"the flows cannot be scaled by {factor}")
    text = f"Every flow is scaled by {factor:.9g}"
    if year is not None and sam.year not in (None, year):
        text += f": the economy of {year} is assumed to have the structure of {sam.year}"
    new = replace(
        sam,
        matrix=sam.matrix * factor,
        year=sam.year if year is None else year,
        units=units or sam.units,
    ).with_note("assumption", f"{text}.")
    if (origins := sam.tables.get(user_origins.TABLE)) is not None:
        new = new.with_table(user_origins.TABLE, origins.assign(value=origins["value"] * factor))
    return _with_amounts(new, factor, emissions)


def _with_amounts(sam: Sam, factor: float, emissions: float) -> Sam:
    """Scale emissions, and a multi-region SAM's capital stock and depreciation, which are money."""
    table = sam.tables.get("coefficients")
    if table is None or not (sam.accounts["partner"] != "").any():
        return with_physical_amounts(sam, emissions)
    new = with_physical_amounts(sam, emissions, handled=STOCKS)
    if not (is_stock := table["parameter"].isin(STOCKS)).any():
        return new
    is_money = is_stock & (table["parameter"] != "population")
    values = table["value"].mask(is_money, table["value"] * factor)
    text = "The capital stock and its depreciation are scaled with the flows. Population is not."
    return new.with_coefficients(table.assign(value=values)).with_note("assumption", text)


def _gdp(sam: Sam) -> float:
    require_kinds(sam, "scaling to a GDP")
    gdp = float(sam.gdp()["income"].sum())
    if not gdp > 0:
        raise InputError(f"GDP is {gdp:g}, which no factor can scale", fix="Give a 'factor'.")
    return gdp


def _compounded(growth: float, start: int | None, end: int | None) -> float:
    if end is None:
        raise InputError("'growth' is an annual rate, so scale also needs the key 'year'")
    if start is None:
        raise InputError("'growth' needs the SAM's own year", fix="Give the source a 'year'.")
    with np.errstate(over="ignore"):
        return float(np.float64(1 + growth) ** (end - start))
