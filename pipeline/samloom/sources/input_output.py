"""Any statistical office's symmetric input-output table, laid out as the recipe says."""

from samloom.accounts import Sam
from samloom.core.keys import checked
from samloom.sources.shared.generic_tables import symmetric
from samloom.sources.shared.line_keys import Accounts, Table, prepare
from samloom.tables import recalling


@checked
def read(
    *,
    table: Table,
    accounts: Accounts,
    ignore: tuple[str, ...] = (),
    negate: tuple[str, ...] = (),
    prefixes: tuple[str, ...] = (),
    region: str = "",
    units: str = "",
    year: int | None = None,
    sectors: tuple[str, ...] = (),
    imports_by_product: bool = False,
) -> Sam:
    r"""Read any office's symmetric table, with sellers in rows and buyers in columns.

    See docs/how-to/other-offices.md#a-symmetric-table.

    Parameters
    ----------
    table
        The table. A list is for one that goes on over several sheets or files.
    accounts, ignore, negate, prefixes, region, units, year
        As for ``supply-use``.
    sectors
        The lines of the intermediate block, as in ``["rows 7-111"]``. If it is left out, they are
        the codes that are both a row and a column, less totals.
    imports_by_product
        Set it to keep the products of a block of imports. Each row under ``imports`` that has a
        sector's code is then a commodity, ``m_`` and that code, which competes with the sector.
        Otherwise each user's imports are added up.

    Examples
    --------
    >>> from pathlib import Path
    >>> from samloom.sources import input_output
    >>> lines = [",farm,shop,Homes", "farm,20,30,50", "shop,18,57,125", "Wages,62,113,"]
    >>> _ = Path("synthetic.csv").write_text("\n".join(lines))
    >>> accounts = {"households": "Homes", "labour": "Wages"}
    >>> input_output.read(table="synthetic.csv", accounts=accounts).gdp().to_dict("records")
    [{'income': 175.0, 'spending': 175.0}]
    """
    (sheet,), plan = prepare({"table": table}, accounts, ignore, negate, prefixes, sectors)
    with recalling(sheet.notes):
        return symmetric(sheet, plan, imports_by_product, region=region, units=units, year=year)
