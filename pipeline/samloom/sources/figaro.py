"""Eurostat's FIGARO inter-country supply and use tables, as long records or as wide matrices."""

from typing import Literal

from samloom.accounts import Sam
from samloom.core.keys import checked
from samloom.sources.shared.intercountry.assembly import ValueAdded
from samloom.sources.shared.intercountry.codes import Meaning
from samloom.sources.shared.intercountry.layouts import FIGARO
from samloom.sources.shared.intercountry.reading import read_world
from samloom.tables import Readable, table_file


@checked
def read(
    *,
    supply: Readable,
    use: Readable,
    units: str = "million EUR",
    year: int | None = None,
    codes: dict[str, Meaning] | None = None,
    decimal: Literal[".", ","] | None = None,
    keep_origins: bool = False,
    value_added: ValueAdded = "published",
) -> Sam:
    """Read Eurostat's FIGARO inter-country supply and use tables, as a multi-region SAM.

    The files may be wide or long. See docs/how-to/world-tables.md.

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
        The meaning of each code that is not a product or industry and that samloom does not know,
        as in ``{ Freight = "value_added" }``. It also overrides a known code. The meanings are
        ``households``, ``government``, ``saving``, ``inventories``, ``unallocated``, ``labour``,
        ``capital``, ``value_added``, ``production_tax``, ``product_tax``, ``output``, ``subtotal``
        and ``ignore``.
    decimal
        The decimal mark of text files. By default it is inferred from the cells.
    keep_origins
        Whether to keep which user buys from which partner, so that multipliers and footprints are
        exact. See docs/how-to/world-tables.md#imports-by-user-and-origin.
    value_added
        With ``"residual"``, output is set to total sales, and its gap from costs is added to
        capital income, or to value added if the table does not divide that. The SAM then balances.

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
    tables = [table_file(path, decimal=decimal) for path in (use, supply)]
    return read_world(
        FIGARO,
        tables,
        units=units,
        year=year,
        codes=codes,
        keep_origins=keep_origins,
        value_added=value_added,
    )
