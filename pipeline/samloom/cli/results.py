from typing import Annotated

from typer import Option

from samloom.cli._options import BundleAt


def command(
    bundle: BundleAt,
    delete: Annotated[
        list[str] | None,
        Option(
            metavar="NAME", help="Delete the results with this name or pattern. May be repeated."
        ),
    ] = None,
) -> None:
    """List the scenarios whose results are stored beside a bundle, or delete some."""
    from samloom.api import delete_results
    from samloom.bundle import Bundle, stored_results
    from samloom.results.stored import Stored

    opened = Bundle.open(bundle)
    if delete:
        print(*(f"deleted {name}" for name in delete_results(opened, delete)), sep="\n")
        return
    described = {n: Stored(opened, one).described() for n, one in stored_results(opened).items()}
    for name, about in described.items():
        print(f"{name}: {about['description'] or about['shocks'] or 'no shock'}")
    if not described:
        print("No results are stored.")
