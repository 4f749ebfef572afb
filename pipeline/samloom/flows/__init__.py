"""The build as Prefect flows, with a task per stage, run on a schedule or on Dask workers."""

import samloom.flows.telemetry  # noqa: F401  # Before Prefect, which reports on import.
from samloom.flows.rebuilding import rebuild, run_as_flow
from samloom.flows.schedules import serve

__all__ = ["rebuild", "run_as_flow", "serve"]
