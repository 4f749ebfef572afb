"""GLORIA's supply and use tables at basic prices, with taxes on products and satellite accounts."""

from samloom.accounts import Sam
from samloom.core.keys import checked
from samloom.sources.shared.intercountry.assembly import ValueAdded
from samloom.sources.shared.intercountry.codes import Meaning
from samloom.sources.shared.intercountry.layouts import GLORIA
from samloom.sources.shared.intercountry.reading import Paths, read_world


@checked
def read(
    *,
    path: Paths,
    year: int | None = None,
    satellites: list[str] | None = None,
    units: str | None = None,
    codes: dict[str, Meaning] | None = None,
    keep_origins: bool = True,
    value_added: ValueAdded = "published",
) -> Sam:
    """Read GLORIA as a multi-region SAM, with its satellite accounts.

    See docs/how-to/world-tables.md.

    Parameters
    ----------
    path
        The folder that holds the tables, the satellite accounts and the workbook ``ReadMe``, zipped
        or unpacked; or a list of them. The satellite accounts may be absent. Without the files of
        taxes and subsidies on products (``Markup004`` and ``Markup005``), GDP omits them.
    year, satellites, units
        As for ``exiobase``.
    codes, keep_origins, value_added
        As for ``figaro``.

    Examples
    --------
    >>> from samloom.sources import gloria
    >>> sam = gloria.read(path="raw/world-layouts/gloria")
    >>> sam.regions[:3], sam.units
    (['AUS', 'AUT', 'AZE'], 'thousand USD')
    """
    return read_world(
        GLORIA,
        path,
        units=units,
        year=year,
        codes=codes,
        keep_origins=keep_origins,
        value_added=value_added,
        satellites=satellites,
    )
