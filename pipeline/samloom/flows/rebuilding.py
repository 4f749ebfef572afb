"""The Prefect flows: `rebuild` for deployments, and a wrapper for command-line batches."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from prefect import flow

from samloom.build.batch import Report, raise_failures
from samloom.build.runner import Runner
from samloom.flows.cluster import dask_options, runner_for
from samloom.flows.server import environment, prefect_server
from samloom.flows.tasks import RUN_LOGGERS
from samloom.operations import rebuild as whole_job


@flow(name="samloom-rebuild", persist_result=False)
def rebuild(
    recipes: list[str],
    raw: str = "raw",
    out: str = "processed",
    fetch: bool = True,
    solve: bool = True,
    force: bool = False,
    accept: bool = False,
    dask: str | int | None = None,
) -> list[Path]:
    """Fetch, build and solve recipes as `samloom run --fetch` does. Return the bundles' folders.

    `dask` is a number of local workers or a scheduler's address.
    """
    with runner_for(None if dask is None else str(dask)) as runner:
        reports = whole_job.rebuild(
            recipes,
            runner,
            raw=raw,
            out=out,
            force=force,
            accept=accept,
            fetching=fetch,
            solving=solve,
        )
    raise_failures(reports)
    return [report.built.value for report in reports]


def run_as_flow(work: Callable[[Runner], list[Report]], dask: str | None) -> list[Report]:
    """Run a batch as one flow run, and return every report. The run fails if any part fails."""
    reports: list[Report] = []
    if dask is not None:
        dask_options(dask)

    @flow(name="samloom", persist_result=False)
    def run() -> None:
        with runner_for(dask) as runner:
            reports.extend(work(runner))
        raise_failures(reports)

    with prefect_server(), _quiet_console():
        state = run(return_state=True)
        if not reports:
            state.result()
    return reports


@contextmanager
def _quiet_console() -> Iterator[None]:
    """Keep Prefect's run logs off the terminal. They still go to the server."""
    for logger in RUN_LOGGERS:
        logger.propagate = False
    try:
        # Dask workers read the log level from the environment.
        with environment({"PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL"}):
            yield
    finally:
        for logger in RUN_LOGGERS:
            logger.propagate = True
