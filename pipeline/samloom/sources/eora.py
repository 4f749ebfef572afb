"""Eora26 at basic prices, with its satellite accounts."""

from samloom.accounts import Sam
from samloom.core.keys import checked
from samloom.sources.shared.intercountry.assembly import ValueAdded
from samloom.sources.shared.intercountry.codes import Meaning
from samloom.sources.shared.intercountry.layouts import EORA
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
    """Read Eora26 as a multi-region SAM, with its satellite accounts.

    See docs/how-to/world-tables.md.

    Parameters
    ----------
    path
        The zip archive at basic prices, such as ``Eora26_2015_bp.zip``, or its folder. If the
        labels are in a separate ``indices.zip``, give a list of both or the folder that holds both.
    year, satellites, units
        As for ``exiobase``.
    codes, keep_origins, value_added
        As for ``figaro``.

    Examples
    --------
    >>> from samloom.sources import eora
    >>> sam = eora.read(path="raw/world-layouts/eora26")
    >>> sam.regions[:3], sam.units
    (['reg1', 'reg2', 'reg3'], 'thousand USD')
    """
    return read_world(
        EORA,
        path,
        units=units,
        year=year,
        codes=codes,
        keep_origins=keep_origins,
        value_added=value_added,
        satellites=satellites,
    )
