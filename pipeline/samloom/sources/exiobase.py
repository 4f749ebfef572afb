"""EXIOBASE 3, by product or by industry, with its extensions."""

from samloom.accounts import Sam
from samloom.core.keys import checked
from samloom.sources.shared.intercountry.assembly import ValueAdded
from samloom.sources.shared.intercountry.codes import Meaning
from samloom.sources.shared.intercountry.layouts import EXIOBASE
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
    """Read EXIOBASE 3 as a multi-region SAM, with its extensions as satellite accounts.

    See docs/how-to/world-tables.md.

    Parameters
    ----------
    path
        The zip archive as it is downloaded, such as ``IOT_2020_pxp.zip``, or its folder.
    year
        The year to read, where the files hold several. By default it comes from the files' names.
    satellites
        The stressors to keep, by name or pattern, or by the name of their extension's folder. If
        it is left out, all are kept.
    units
        The units to record in place of the publisher's. No figure is converted.
    codes, keep_origins, value_added
        As for ``figaro``.

    Examples
    --------
    >>> from samloom.sources import exiobase
    >>> sam = exiobase.read(path="raw/world-layouts/exio3")
    >>> sam.regions[:3], sam.units
    (['AUS', 'BRA', 'FIN'], 'Mill USD')
    """
    return read_world(
        EXIOBASE,
        path,
        units=units,
        year=year,
        codes=codes,
        keep_origins=keep_origins,
        value_added=value_added,
        satellites=satellites,
    )
