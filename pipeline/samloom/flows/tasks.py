"""Run each stage as a Prefect task, and show a bundle's validation and changes as artifacts.

The build keeps its own cache, keyed on content, so Prefect's cache is off and tasks take no
arguments.
"""

import json
import logging
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from prefect import task
from prefect.artifacts import create_table_artifact
from prefect.cache_policies import NO_CACHE
from prefect.context import FlowRunContext, TaskRunContext
from prefect.events import emit_event
from prefect.logging.handlers import APILogHandler

from samloom.build.runner import Runner, T
from samloom.bundle import Bundle
from samloom.bundle.compare import Comparison
from samloom.errors import SamloomError

RUN_LOGGERS = [logging.getLogger(f"prefect.{name}") for name in ("flow_runs", "task_runs")]

# Text in an event is cut to this length, since Prefect rejects large events.
_LONGEST_TEXT = 10_000
_TO_RUNS = APILogHandler()
_TO_RUNS.addFilter(lambda record: bool(FlowRunContext.get() or TaskRunContext.get()))

_MOST_ROWS = 20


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
                _publish_failure(self.subject, name, error)
                raise

        stage()
        return made[-1]

    def announce(self, bundle: Bundle, previous: Path | None) -> None:
        _publish_validation(bundle)
        _publish_changes(bundle, Bundle.intact(previous) if previous else None)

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


def _publish_validation(bundle: Bundle) -> None:
    """Publish a bundle's validation results and warnings as a table artifact."""
    found = bundle.manifest["validation"]
    rows = [
        ("largest gap between row and column, as a share of gross flows", found["largest_gap"]),
        ("gap between GDP by income and by spending, as a share", found["gdp_gap"]),
        ("residual of the model at its benchmark", found["residual"]),
        ("tables that meet their schemas", ", ".join(found["schemas"])),
        *(("warning", text) for text in bundle.manifest["warnings"]),
    ]
    table = [{"check": check, "result": result} for check, result in rows if result is not None]
    _publish(bundle.manifest["name"], "validation", table, f"Validation of build {bundle.id}")


def _publish_failure(subject: str, stage: str, error: SamloomError) -> None:
    """Publish the error of a failed stage as a table artifact."""
    table = [{"check": stage, "result": line.strip()} for line in str(error).splitlines()]
    _publish(subject, "validation", table, "Why this run failed")


def _publish_changes(bundle: Bundle, previous: Bundle | None) -> None:
    """Publish what each step changed, and how the bundle differs from the `previous` one."""
    name, columns = bundle.manifest["name"], ("step", "name", "accounts", "changed", "moved")
    steps = [
        {key: step[key] for key in columns}
        | {"GDP": sum(sides["income"] for sides in step["gdp"].values()) if step["gdp"] else None}
        for step in bundle.manifest["steps"]
    ]
    _publish(name, "steps", steps, f"What each step of build {bundle.id} changed")
    if previous is None or previous.id == bundle.id:
        return
    table = []
    for section, (_, rows) in Comparison(previous, bundle).sections(_MOST_ROWS).items():
        labels = rows.columns[: list(rows.columns).index("before")]
        for row in json.loads(rows.to_json(orient="records", double_precision=15)):
            what = ", ".join(row[label] for label in labels if row[label])
            table.append(
                {"in": section, "what": what, "before": row["before"], "after": row["after"]}
            )
    _publish(name, "changes", table, f"From build {previous.id} to build {bundle.id}")


def _publish(subject: str, topic: str, table: list[dict[str, Any]], description: str) -> None:
    key = re.sub(r"[^a-z0-9]+", "-", f"{subject}-{topic}".lower()).strip("-")
    create_table_artifact(table, key=key, description=description)
