from typing import Annotated

from typer import Argument, Option

from samloom.cli._options import OUT, Out


def command(
    subjects: Annotated[
        list[str], Argument(metavar="RECIPE|BUNDLE...", help="A recipe, or a bundle with --to.")
    ],
    to: Annotated[
        str | None,
        Option(metavar="ADDRESS", help="A folder or an fsspec address, such as s3://bucket/sams."),
    ] = None,
    out: Out = OUT,
) -> None:
    """Copy current bundles, with their results and reports, to a shared folder or an address."""
    from samloom.operations.publishing import publish

    for subject in subjects:
        for address in publish(subject, to, out):
            print(f"published  {address}", flush=True)
