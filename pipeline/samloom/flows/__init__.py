"""The build as Prefect flows, with a task per stage, run on a schedule or on Dask workers."""

# Telemetry is turned off first, since Prefect sends a report as soon as it is imported.
import samloom.flows.telemetry  # noqa: F401
from samloom.flows.rebuilding import rebuild, run_as_flow
from samloom.flows.schedules import serve

__all__ = ["rebuild", "run_as_flow", "serve"]
