"""Run each stage as a Prefect task.

The build keeps its own cache, keyed on content, so Prefect's cache is off and tasks take no
arguments.
"""

import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any

from prefect import task
from prefect.cache_policies import NO_CACHE
from prefect.context import FlowRunContext, TaskRunContext
from prefect.events import emit_event
from prefect.logging.handlers import APILogHandler

from samloom.build.runner import Runner, T
from samloom.bundle import Bundle
from samloom.errors import SamloomError
from samloom.flows import artifacts

RUN_LOGGERS = [logging.getLogger(f"prefect.{name}") for name in ("flow_runs", "task_runs")]

_LONGEST_TEXT = 10_000  # Prefect rejects a large event.
_TO_RUNS = APILogHandler()
_TO_RUNS.addFilter(lambda record: bool(FlowRunContext.get() or TaskRunContext.get()))


class TaskRunner(Runner):
    """A runner that runs each stage as a Prefect task, named after the build `subject`."""

    def __init__(self, subject: str = "") -> None:
        self.subject = subject

    def stage(self, name: str, work: Callable[[], T]) -> T:
        made: list[T] = []

        @task(
            name=name,
            task_run_name=lambda: f"{self.subject}: {name}",
            cache_policy=NO_CACHE,
            persist_result=False,
        )
        def stage() -> None:
            try:
                made.append(work())
            except SamloomError as error:
                artifacts.failure(self.subject, name, error)
                raise

        stage()
        return made[-1]

    def announce(self, bundle: Bundle, previous: Path | None) -> None:
        artifacts.validation(bundle)
        artifacts.changes(bundle, Bundle.intact(previous) if previous else None)

    def emit(self, event: str, subject: str, details: dict[str, Any]) -> None:
        resource = {
            "prefect.resource.id": f"samloom.bundle.{subject}",
            "prefect.resource.name": subject,
        }
        payload = {**details, "text": details["text"][:_LONGEST_TEXT]}
        emit_event(f"samloom.build.{event}", resource, payload=payload)

    def for_piece(self, name: str) -> Runner:
        return TaskRunner(name)


def log_to_runs() -> None:
    """Forward samloom's log records to the Prefect run in which they are logged."""
    logger = logging.getLogger("samloom")
    if logger.level == logging.NOTSET:
        logger.setLevel(logging.INFO)
    logger.addHandler(_TO_RUNS)


def _without_expected_tracebacks(record: logging.LogRecord) -> bool:
    if record.exc_info and isinstance(record.exc_info[1], SamloomError):
        record.exc_info = None
    return True


for _logger in RUN_LOGGERS:
    _logger.addFilter(_without_expected_tracebacks)
