"""A symmetric inter-country table in one wide file: WIOD, and others labelled like it."""

from typing import Literal

from samloom.accounts import Sam
from samloom.core.keys import checked
from samloom.sources.shared.intercountry.assembly import ValueAdded
from samloom.sources.shared.intercountry.codes import Meaning
from samloom.sources.shared.intercountry.layouts import WIOD
from samloom.sources.shared.intercountry.reading import read_world
from samloom.tables import Readable, table_file


@checked
def read(
    *,
    file: Readable,
    units: str = "million USD",
    year: int | None = None,
    codes: dict[str, Meaning] | None = None,
    decimal: Literal[".", ","] | None = None,
    keep_origins: bool = False,
    value_added: ValueAdded = "published",
) -> Sam:
    r"""Read a symmetric inter-country table, such as WIOD, as a multi-region SAM.

    See docs/how-to/world-tables.md.

    Parameters
    ----------
    file
        The table, in one wide file. Each row and column has a region and a code.
    units
        The units to record. No figure is converted.
    year
        The year to record.
    codes
        As for ``figaro``.
    decimal
        The decimal mark of text files. By default it is inferred from the cells.
    keep_origins, value_added
        As for ``figaro``.

    Examples
    --------
    >>> from pathlib import Path
    >>> from samloom.sources import wiod
    >>> lines = [
    ...     ",AAA_food,BBB_food,AAA_HFCE,BBB_HFCE",
    ...     "AAA_food,10,5,70,15",
    ...     "BBB_food,8,20,12,160",
    ... ]
    >>> _ = Path("synthetic.csv").write_text("\n".join(lines))
    >>> wiod.read(file="synthetic.csv").gdp()["income"].to_dict()
    {'AAA': 82.0, 'BBB': 175.0}
    """
    return read_world(
        WIOD,
        [table_file(file, decimal=decimal)],
        units=units,
        year=year,
        codes=codes,
        keep_origins=keep_origins,
        value_added=value_added,
    )
