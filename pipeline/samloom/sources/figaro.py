"""Eurostat's FIGARO inter-country supply and use tables, as long records or as wide matrices."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd

from samloom.accounts import Sam
from samloom.core.keys import checked
from samloom.sources.shared.intercountry import Flows, Meaning, assemble, meanings
from samloom.sources.shared.wide_intercountry import read_wide
from samloom.tables import Readable, TableFile, read_records, table_file
from samloom.tables.limits import check_extent

_HEADINGS = {
    "product_region": ("refArea", "c_orig"),
    "product_sector": ("rowPi", "prd_ava"),
    "use_region": ("activity_region", "counterpartArea", "c_dest"),
    "use_code": ("activity_sector", "colPi", "ind_use"),
    "value": ("value_meur", "obsValue", "obs_value"),
}


@checked
def read(
    *,
    supply: Readable,
    use: Readable,
    units: str = "million EUR",
    year: int | None = None,
    codes: dict[str, Meaning] | None = None,
    decimal: Literal[".", ","] | None = None,
) -> Sam:
    """Read Eurostat's FIGARO inter-country supply and use tables, as one SAM a region.

    The files may be wide or long. See docs/how-to/multi-region.md#figaro-and-wiod.

    Parameters
    ----------
    supply
        The supply table, with products in rows.
    use
        The use table, with products in rows.
    units
        The units to record. No figure is converted.
    year
        The year to record.
    codes
        The meaning of each code that is no product or industry and that samloom does not know, as
        in ``{ Freight = "value_added" }``. It also overrides a known code. The meanings are
        ``households``, ``government``, ``saving``, ``inventories``, ``labour``, ``capital``,
        ``value_added``, ``production_tax``, ``product_tax``, ``output`` and ``ignore``.
    decimal
        The decimal mark of text files. If it is left out, the cells show it.

    Examples
    --------
    >>> from samloom.sources import figaro
    >>> sam = figaro.read(
    ...     supply="raw/figaro/final_supply_explicit.tsv",
    ...     use="raw/figaro/final_use_explicit.tsv",
    ... )
    >>> sam.regions
    ['DE', 'FR', 'IT', 'PL', 'REU', 'ROW', 'SK']
    """
    known = meanings(codes)
    tables = (_flows(table_file(path, decimal=decimal), known) for path in (use, supply))
    return replace(assemble(next(tables), next(tables), known), units=units, year=year)


def _flows(source: TableFile, known: Mapping[str, str]) -> Flows:
    grid, path = source.grid(), source.file
    heads = {cell.casefold() for row in range(min(grid.shape[0], 20)) for cell in grid.row(row)}
    if grid.shape[1] > 2 and not heads & {h.casefold() for h in ("value", *_HEADINGS["value"])}:
        return read_wide(source, grid, known)
    aliases = {other: name for name, others in _HEADINGS.items() for other in others}
    records = read_records(source, list(_HEADINGS), aliases=aliases)
    keys = records.frame[list(_HEADINGS)[:4]]
    if keys.empty:
        raise grid.error("has a header and no records")
    for column in keys:
        if len(blank := keys.index[keys[column] == ""]):
            raise records.error("a label is missing", blank[0], column)
    if len(twice := keys.index[keys.duplicated()]):
        raise records.error(f"({', '.join(keys.loc[twice[0]])}) is given twice", twice[0])
    (row, rows), (col, cols) = (
        pd.MultiIndex.from_frame(keys.iloc[:, at : at + 2]).factorize() for at in (0, 2)
    )
    check_extent(len(rows), len(cols), path)
    values = np.zeros((len(rows), len(cols)))
    values[row, col] = records.matrix("value")[:, 0]
    labels = [side.to_frame(index=False, name=["region", "code"]) for side in (rows, cols)]
    return Flows(labels[0], labels[1], values, path, tuple(records.grid.named_notes()))
