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
    r"""Read any statistical office's symmetric input-output table, with sellers in rows.

    See docs/how-to/other-offices.md#symmetric-input-output-tables.

    Parameters
    ----------
    table
        The table. Give a list for a table that continues over several sheets or files.
    accounts, ignore, negate, prefixes, region, units, year
        As for ``supply-use``.
    sectors
        The rows or columns of the intermediate block, as in ``["rows 7-111"]``. By default they are
        the codes that label both a row and a column, except totals.
    imports_by_product
        Whether to keep imports by product. Each row under ``imports`` that has a sector's code then
        becomes a commodity, named ``m_`` and that code, which competes with the sector. Otherwise
        each user's imports are added up.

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
