"""Run a batch of builds or solves, directly or as a Prefect flow, and print the outcome."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from samloom.build.batch import Report, raise_failures
from samloom.build.failures import HeldError
from samloom.build.runner import Runner
from samloom.bundle import Bundle
from samloom.cli._results import show
from samloom.errors import SamloomError

Batch = Callable[[Runner], list[Report]]


def perform(
    batch: Batch,
    prefect: bool,
    dask: str | None,
    *,
    page: Callable[[Report], Path | None] = lambda report: report.page,
) -> None:
    """Run a batch, print its results, and raise if any part failed.

    `page` returns the path of a bundle's HTML report, and may write the report first.
    """
    reports = _reports(batch, prefect, dask)
    show(reports, page)
    for report in (report for report in reports if report.published.value):
        print(f"published  {report.published.value}")
    raise_failures(reports)


def perform_as_json(batch: Batch, prefect: bool, dask: str | None) -> None:
    """Run a batch and print its outcome as one JSON object, even if the batch fails."""
    reports: list[Report] = []
    failure = None
    try:
        reports = _reports(batch, prefect, dask)
        raise_failures(reports)
    except SamloomError as error:
        failure = error
    whole = {"ok": not failure, "error": failure and str(failure)}
    print(json.dumps({**whole, "builds": list(map(_entry, reports))}, indent=1, default=str))
    if failure:
        raise failure


def _reports(batch: Batch, prefect: bool, dask: str | None) -> list[Report]:
    if prefect or dask is not None:
        from samloom.flows import run_as_flow

        return run_as_flow(batch, dask)
    return batch(Runner())


def _entry(report: Report) -> dict[str, Any]:
    """Return the JSON entry that describes one build."""
    folder, errors = report.built.value, report.errors
    held = next((error for error in errors if isinstance(error, HeldError)), None)
    well = "new" if report.released.fresh else "unchanged"
    return {
        "name": report.name,
        "state": "held" if held else "failed" if errors else well,
        "id": held.build if held else folder and folder.name,
        "bundle": folder,
        "results": {name: outcome.value for name, outcome in report.solved.items()},
        "report": report.page,
        "published": report.published.value,
        "warnings": Bundle.read_manifest(folder)["warnings"] if folder else [],
        "errors": list(map(str, errors)),
    }
