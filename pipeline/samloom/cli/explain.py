from typing import Annotated

from typer import Argument, Option

from samloom.cli._options import BundleAt, Region, TablesTo, Year


def command(
    bundle: BundleAt,
    scenario: Annotated[str, Argument(help="A scenario whose results are stored.")],
    account: Annotated[
        str, Argument(help="An industry, a good, a household, the government, or a region.")
    ],
    region: Region = None,
    year: Year = None,
    point: Annotated[
        float | None, Option(metavar="VALUE", help="The point of a sweep. The default is the last.")
    ] = None,
    output: TablesTo = None,
) -> None:
    """Decompose the change in an account's output, price or welfare into parts that add up."""
    from samloom.api import load_results
    from samloom.cli._answers import deliver

    results = load_results(bundle, scenario)
    name = results.scenarios[0] if len(results.scenarios) == 1 else scenario
    deliver(results.explain(name, account, region=region, year=year, point=point), output)
