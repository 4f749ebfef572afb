from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from samloom.cli._options import BundleAt, Region, TablesTo, Year
from samloom.errors import InputError


def _column(text: str) -> Any:
    return Option(metavar="COLUMN", help=text)


def _pairs(text: str) -> Any:
    return Option(metavar="COLUMN=ACCOUNT", help=f"{text} May be repeated.")


def command(
    bundle: BundleAt,
    survey: Annotated[Path, Argument(help="A table with a row for each record of the survey.")],
    scenarios: Annotated[
        list[str] | None,
        Argument(
            metavar="[SCENARIO]...", help="Names or patterns. The default is all stored scenarios."
        ),
    ] = None,
    line: Annotated[float | None, Option(help="The poverty line, per person.")] = None,
    relative_line: Annotated[
        float | None, Option(metavar="SHARE", help="The poverty line as a share of the median.")
    ] = None,
    income: Annotated[str | None, _column("Each record's total income.")] = None,
    consumption: Annotated[str | None, _column("Consumption, to use in place of income.")] = None,
    weight: Annotated[str | None, _column("The sampling weights.")] = None,
    size: Annotated[str | None, _column("The number of persons.")] = None,
    equivalents: Annotated[str | None, _column("The number of equivalent adults.")] = None,
    household: Annotated[
        str | None, _column("The SAM's household account to which each record belongs.")
    ] = None,
    incomes: Annotated[
        list[str] | None, _pairs("A column of income, and the account that pays that income.")
    ] = None,
    spending: Annotated[
        list[str] | None, _pairs("A column of spending, and the good that it buys.")
    ] = None,
    by: Annotated[str | None, _column("Also give the measures by these groups.")] = None,
    region: Region = None,
    year: Year = None,
    output: TablesTo = None,
) -> None:
    """Measure poverty and inequality in a household survey under each stored scenario."""
    from samloom.api import load_results, poverty
    from samloom.cli._answers import deliver

    found = poverty(
        survey,
        load_results(bundle, scenarios),
        line=line,
        relative_line=relative_line,
        income=income,
        consumption=consumption,
        weight=weight,
        size=size,
        equivalents=equivalents,
        household=household,
        incomes=_by_column(incomes, "--incomes"),
        spending=_by_column(spending, "--spending"),
        by=by,
        region=region,
        year=year,
    )
    deliver(found, output)


def _by_column(pairs: list[str] | None, flag: str) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for pair in pairs or ():
        column, _, account = pair.partition("=")
        if not (column and account):
            raise InputError(f"{pair!r} is not of the form COLUMN=ACCOUNT", place=flag)
        found.setdefault(column.strip(), []).append(account.strip())
    return found
