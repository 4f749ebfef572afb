"""Any statistical office's supply and use tables, laid out as the recipe says."""

from samloom.accounts import Sam
from samloom.core.keys import checked
from samloom.sources.shared.generic_tables import rectangular
from samloom.sources.shared.line_keys import Accounts, Table, prepare
from samloom.tables import recalling


@checked
def read(
    *,
    supply: Table,
    use: Table,
    accounts: Accounts,
    ignore: tuple[str, ...] = (),
    negate: tuple[str, ...] = (),
    prefixes: tuple[str, ...] = (),
    region: str = "",
    units: str = "",
    year: int | None = None,
) -> Sam:
    r"""Read any statistical office's supply and use tables, with products in rows.

    See docs/how-to/other-offices.md.

    Parameters
    ----------
    supply
        The supply table. Give a list for a table that continues over several sheets or files.
    use
        The use table, in the same forms.
    accounts
        The rows and columns that are not products or industries: value added, final use, imports,
        taxes and margins. Give each account the label of its row or column, a list of labels to add
        up, or a table that defines an account of your own. The standard names are ``imports``,
        ``exports``, ``margins``, ``trade_margin``, ``transport_margin``, ``labour``, ``capital``,
        ``value_added``, ``production_tax``, ``product_tax``, ``import_tax``, ``income_tax``,
        ``households``, ``enterprises``, ``government``, ``saving`` and ``inventories``. ``output``
        names a row against which each industry's inputs are checked.
    ignore
        The rows and columns to leave out. They may hold text.
    negate
        The rows and columns whose sign is reversed, such as subsidies that are shown as positive.
    prefixes
        Text to take off the start of codes so that they match, as in ``["CPA_"]``.
    region
        The region's name.
    units
        The units to record. No figure is converted.
    year
        The year to record.

    Examples
    --------
    >>> from pathlib import Path
    >>> from samloom.sources import supply_use
    >>> supply = [",farm,shop", "food,100,10", "trade,0,190"]
    >>> use = [",farm,shop,Homes", "food,21,33,56", "trade,19,57,114", "Wages,60,110,"]
    >>> _ = Path("supply.csv").write_text("\n".join(supply))
    >>> _ = Path("use.csv").write_text("\n".join(use))
    >>> accounts = {"households": "Homes", "labour": "Wages"}
    >>> sam = supply_use.read(supply="supply.csv", use="use.csv", accounts=accounts)
    >>> list(sam.accounts["account"])
    ['a_farm', 'a_shop', 'c_food', 'c_trade', 'labour', 'households']
    """
    sheets, plan = prepare({"supply": supply, "use": use}, accounts, ignore, negate, prefixes)
    with recalling([*sheets[0].notes, *sheets[1].notes]):
        return rectangular(sheets[0], sheets[1], plan, region=region, units=units, year=year)
