"""The OECD's inter-country input-output tables (ICIO), from the edition of 2016 on."""

from samloom.accounts import Sam
from samloom.core.keys import checked
from samloom.sources.shared.intercountry.assembly import ValueAdded
from samloom.sources.shared.intercountry.codes import Meaning
from samloom.sources.shared.intercountry.files import chosen_year, matches, year_in
from samloom.sources.shared.intercountry.layouts import ICIO
from samloom.sources.shared.intercountry.reading import read_world
from samloom.tables import Readable, TableFile, table_file
from samloom.tables.archives import members_of


@checked
def read(
    *,
    file: Readable,
    year: int | None = None,
    units: str = "million USD",
    codes: dict[str, Meaning] | None = None,
    keep_origins: bool = True,
    value_added: ValueAdded = "published",
) -> Sam:
    """Read one of the OECD's inter-country input-output tables, as a multi-region SAM.

    See docs/how-to/world-tables.md.

    Parameters
    ----------
    file
        The table, or the zip archive in which it is downloaded.
    year
        The year to read, where the archive holds several. By default it comes from the file's name.
    units, codes, keep_origins, value_added
        As for ``figaro``.

    Examples
    --------
    >>> from samloom.sources import icio
    >>> sam = icio.read(file="raw/world-layouts/oecd/ICIO2018_2010.zip")
    >>> sam.regions, sam.year
    (['AUS', 'BEL', 'MEX', 'BRA', 'COL'], 2010)
    """
    table, year = _of_year(table_file(file), year)
    return read_world(
        ICIO,
        [table],
        units=units,
        year=year,
        codes=codes,
        keep_origins=keep_origins,
        value_added=value_added,
    )


def _of_year(table: TableFile, year: int | None) -> tuple[TableFile, int | None]:
    """Return the table for the requested year, or for the only year, together with that year."""
    if table.member or not table.file.is_file():
        return table, year
    found = [m for m in members_of([table.file]) if not m.inside or matches(m.inside, ["*.csv"])]
    years = {year_in(member.path.name) for member in found} - {None}
    year = chosen_year(years, year, table.file)
    own = [member.inside for member in found if year_in(member.path.name) == year]
    return table_file(table, member=own[0] if len(own) == 1 and own[0] else None), year
