"""The main loop of `samloom serve`, with one Prefect deployment for each scheduled recipe."""

import logging
import platform
import signal
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any
from uuid import UUID

from filelock import FileLock
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.responses import DeploymentResponse
from prefect.client.schemas.schedules import CronSchedule
from prefect.exceptions import ObjectNotFound
from prefect.settings import get_current_settings
from prefect.types.entrypoint import EntrypointType

from samloom.build.runner import Runner, located
from samloom.core.addresses import local_path
from samloom.core.files import json_hash
from samloom.errors import in_file
from samloom.flows.cluster import dask_options
from samloom.flows.cron import checked_schedule, next_times
from samloom.flows.rebuilding import rebuild
from samloom.flows.server import (
    SERVER_ERRORS,
    prefect_home,
    prefect_server,
    server_failure,
    short_timeout_client,
)
from samloom.flows.supervisor import Served, Supervisor, first_timetable
from samloom.flows.tasks import TaskRunner
from samloom.operations.journal import now, shown
from samloom.operations.notifier import Notifier
from samloom.operations.notify import check_addresses
from samloom.recipe import Recipe
from samloom.recipe.keys import Schedule

log = logging.getLogger(__name__)

SILENCE_SECONDS = 20.0
"""How long the Prefect server may be unresponsive before serving fails."""

_POLL_SECONDS = 3

_PROJECT = "samloom-project-"


def serve(
    recipes: Sequence[Recipe],
    raw: Path,
    out: Path,
    dask: str | None = None,
    port: int | None = None,
) -> None:
    """Rebuild each recipe on its schedule, one run at a time, until interrupted.

    If serving ends for any other reason, the addresses in each recipe's [notify] are notified.
    """
    raw, out = local_path(raw).resolve(), local_path(out).resolve()
    if dask is not None:
        dask_options(dask)
    schedules = [checked_schedule(recipe) for recipe in recipes]
    for recipe in recipes:
        if recipe.file.notify:
            with in_file(recipe.path):
                check_addresses(recipe.file.notify)
    shared = {"raw": str(raw), "out": str(out), "dask": dask}
    notifiers = [Notifier(recipe.path, out, Runner()) for recipe in recipes]
    with ExitStack() as locks:
        for notifier in notifiers:
            locks.enter_context(notifier.journal.serving())
        try:
            with prefect_server(port), short_timeout_client() as client, _stop_signal() as stop:
                served = [
                    register(client, recipe, schedule, shared)
                    for recipe, schedule in zip(recipes, schedules, strict=True)
                ]
                supervise(Supervisor(client, served), stop)
        except Exception as error:
            failure = located(error, None, "")
            for notifier in notifiers:
                notifier.report_stopped_schedule(str(failure))
            raise failure from None


def register(
    client: SyncPrefectClient, recipe: Recipe, schedule: Schedule, shared: dict[str, Any]
) -> Served:
    """Deploy a recipe, log its next run times, and return its state for the supervisor."""
    notifier = Notifier(recipe.path, Path(shared["out"]), TaskRunner())
    timetable = first_timetable(schedule, notifier.journal.timetable())
    deployment, name = _deploy(client, recipe, schedule, shared)
    log.info(
        "%s: scheduled for '%s' (%s) as %s\n  next: %s",
        recipe.name,
        schedule.cron,
        schedule.timezone,
        name,
        ", ".join(map(shown, next_times(schedule, now(), 3))),
    )
    return Served(notifier, deployment, timetable)


def supervise(supervisor: Supervisor, stop: threading.Event) -> None:
    """Poll the supervisor until `stop` is set, or the server has been unresponsive for too long."""
    pause = min(_POLL_SECONDS, get_current_settings().runner.poll_frequency)
    supervisor.begin()
    log.info("serving; Ctrl-C stops")
    answered = time.monotonic()
    try:
        while not stop.is_set():
            try:
                supervisor.poll()
                answered = time.monotonic()
            except SERVER_ERRORS as error:
                if time.monotonic() - answered > SILENCE_SECONDS:
                    raise server_failure(error) from None
            # The loop sleeps instead of calling `stop.wait`, which Ctrl-C cannot interrupt on
            # Windows.
            time.sleep(pause)
    finally:
        with suppress(*SERVER_ERRORS):
            supervisor.end()


@contextmanager
def _stop_signal() -> Iterator[threading.Event]:
    """Yield an event that SIGINT or SIGTERM sets, so that serving stops between two polls."""
    stop = threading.Event()
    in_main = threading.current_thread() is threading.main_thread()
    signals = (signal.SIGINT, signal.SIGTERM) if in_main else ()
    before = {number: signal.signal(number, lambda *_: stop.set()) for number in signals}
    try:
        yield stop
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _deploy(
    client: SyncPrefectClient, recipe: Recipe, schedule: Schedule, shared: dict[str, Any]
) -> tuple[UUID, str]:
    """Create or update a recipe's deployment, and return its id and name.

    A project is identified by a machine, a recipe file and a folder of bundles. The first project
    to deploy gets the recipe's name, and any other gets that name followed by its hash.
    """
    parameters = {"recipes": [str(recipe.path)], **shared}
    project = json_hash([platform.node(), str(recipe.path), shared["out"]])[:8]
    plain = recipe.name.translate(str.maketrans("%&<>", "----"))
    with FileLock(prefect_home() / "samloom-deployments.lock"):
        name, holder = f"{plain}-{project}", _named(client, plain)
        if not _named(client, name) and (not holder or _is_ours(holder, project, parameters)):
            name = plain
        deployment: Any = rebuild.to_deployment(
            name=name,
            schedules=[CronSchedule(cron=schedule.cron, timezone=schedule.timezone)],
            paused=False,
            parameters=parameters,
            tags=["samloom", _PROJECT + project],
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        return deployment.apply(), f"{rebuild.name}/{name}"


def _named(client: SyncPrefectClient, name: str) -> DeploymentResponse | None:
    try:
        return client.read_deployment_by_name(f"{rebuild.name}/{name}")
    except ObjectNotFound:
        return None


def _is_ours(deployment: DeploymentResponse, project: str, parameters: dict[str, Any]) -> bool:
    """Return whether a deployment belongs to this project.

    A deployment with the same paths also counts if it is paused or has no project tag, since the
    host may have been renamed.
    """
    projects = [tag for tag in deployment.tags if tag.startswith(_PROJECT)]
    same_paths = all(
        deployment.parameters.get(key) == parameters[key] for key in ("recipes", "out")
    )
    return _PROJECT + project in projects or (same_paths and (deployment.paused or not projects))
