"""The main loop of `samloom serve`, with one Prefect deployment for each scheduled recipe."""

import logging
import signal
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from prefect.client.orchestration import SyncPrefectClient
from prefect.settings import get_current_settings

from samloom.build.runner import Runner, located
from samloom.core.addresses import local_path
from samloom.errors import in_file
from samloom.flows.cluster import dask_options
from samloom.flows.cron import checked_schedule, next_times
from samloom.flows.deployments import deploy
from samloom.flows.server import SERVER_ERRORS, impatient_client, prefect_server, server_failure
from samloom.flows.supervisor import Served, Supervisor, first_timetable
from samloom.flows.tasks import TaskRunner
from samloom.operations.journal import now, shown
from samloom.operations.notify import check_addresses
from samloom.operations.telling import Teller
from samloom.recipe import Recipe
from samloom.recipe.keys import Schedule

log = logging.getLogger(__name__)

SILENCE_SECONDS = 20.0
"""How long the Prefect server may be unresponsive before serving fails."""

_LOOK_SECONDS = 3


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
    tellers = [Teller(recipe.path, out, Runner()) for recipe in recipes]
    with ExitStack() as locks:
        for teller in tellers:
            locks.enter_context(teller.journal.serving())
        try:
            with prefect_server(port), impatient_client() as client, _stop_signal() as stop:
                served = [
                    register(client, recipe, schedule, shared)
                    for recipe, schedule in zip(recipes, schedules, strict=True)
                ]
                supervise(Supervisor(client, served), stop)
        except Exception as error:
            failure = located(error, None, "")
            for teller in tellers:
                teller.of_stopped_schedule(str(failure))
            raise failure from None


def register(
    client: SyncPrefectClient, recipe: Recipe, schedule: Schedule, shared: dict[str, Any]
) -> Served:
    """Deploy a recipe, log its next run times, and return its state for the supervisor."""
    teller = Teller(recipe.path, Path(shared["out"]), TaskRunner())
    timetable = first_timetable(schedule, teller.journal.timetable())
    deployment, name = deploy(client, recipe, schedule, shared)
    log.info(
        "%s: scheduled for '%s' (%s) as %s\n  next: %s",
        recipe.name,
        schedule.cron,
        schedule.timezone,
        name,
        ", ".join(map(shown, next_times(schedule, now(), 3))),
    )
    return Served(teller, deployment, timetable)


def supervise(supervisor: Supervisor, stop: threading.Event) -> None:
    """Poll the supervisor until `stop` is set, or the server has been unresponsive for too long."""
    pause = min(_LOOK_SECONDS, get_current_settings().runner.poll_frequency)
    supervisor.begin()
    log.info("serving; Ctrl-C stops")
    answered = time.monotonic()
    try:
        while not stop.is_set():
            try:
                supervisor.look()
                answered = time.monotonic()
            except SERVER_ERRORS as error:
                if time.monotonic() - answered > SILENCE_SECONDS:
                    raise server_failure(error) from None
            time.sleep(pause)  # On Windows, Ctrl-C cannot interrupt a wait for an event.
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
