"""BEA's Make and Use tables at producers' prices: summary or detail, of any year."""

from pathlib import Path

from samloom.accounts import Sam
from samloom.core.keys import checked
from samloom.sources.shared.bea.assemble import from_make
from samloom.tables import Readable


@checked
def read(
    *,
    make: Readable,
    use: Readable,
    imports: Readable | None = None,
    labels: Path | None = None,
    industry_labels: Path | None = None,
    year: int | None = None,
) -> Sam:
    """Read BEA's Make and Use tables at producers' prices, summary or detail.

    See docs/how-to/sources-bea.md.

    Parameters
    ----------
    make
        The Make table, with industries in rows and commodities in columns.
    use
        The Use table of the same year and level of detail.
    imports
        An Import matrix of the same year, which adds the imported commodities ``m_<code>``. Without
        it, users buy domestic and imported goods as one commodity.
    labels
        A list of codes and names, for files that have no names.
    industry_labels
        A list of codes and names for industries, where their names differ from those in `labels`.
    year
        The sheet to read in a workbook with one for each year. For a file that states no year, it
        is the year to record. A file that states another year is refused.

    Examples
    --------
    >>> from samloom.sources import bea_make_use
    >>> sam = bea_make_use.read(
    ...     make="raw/bea-make-use/Summary_Make_2017_BeforeRedef_17sch.csv",
    ...     use="raw/bea-make-use/Summary_Use_2017_PRO_BeforeRedef_17sch.csv",
    ...     year=2017,
    ... )
    >>> sam
    <Sam: 152 accounts, 5124 cells, million USD, 2017>
    >>> sam.gdp().round().to_dict("records")
    [{'income': 19612097.0, 'spending': 19612108.0}]
    """
    return from_make(make, use, imports, (labels, industry_labels), year)
