"""BEA's benchmark Make and Use tables of 1992 and 1997, as long text or as workbooks."""

from pathlib import Path

from samloom.accounts import Sam
from samloom.core.keys import checked
from samloom.sources.shared.bea.assemble import from_make
from samloom.tables import Readable


@checked
def read(
    *, make: Readable, use: Readable, labels: Path | None = None, year: int | None = None
) -> Sam:
    """Read BEA's benchmark Make and Use tables of 1992 or 1997, as long text or as workbooks.

    The SAM has activities and commodities at producers' prices, in millions of dollars. See
    docs/how-to/sources-bea.md.

    Parameters
    ----------
    make
        The Make table: what each industry produces of each commodity.
    use
        The Use table: what each industry and final user buys, and value added.
    labels
        BEA's list of codes and names. The text files have no names, so without this list their
        accounts are labelled by code.
    year
        The year to record, for the files of 1992, which state none. A file that states another year
        is refused.

    Examples
    --------
    >>> from samloom.sources import bea_benchmark
    >>> sam = bea_benchmark.read(
    ...     make="raw/bea-1997/IOMakeSummary.txt",
    ...     use="raw/bea-1997/iousesummary.txt",
    ... )
    >>> sam
    <Sam: 273 accounts, 13483 cells, million USD, 1997>
    >>> sam.gdp().round().to_dict("records")
    [{'income': 8345646.0, 'spending': 8345646.0}]
    """
    return from_make(make, use, None, (labels, None), year)
