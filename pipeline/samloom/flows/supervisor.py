"""The supervisor, which starts scheduled runs one at a time and watches each until it ends.

Prefect's scheduler creates the runs. Prefect's own runner is not used to start them, because it has
no timeout that stops a stuck process, orphans that process when killed, and drops missed runs.
"""

import logging
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any
from uuid import UUID

from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.filters import DeploymentFilter, FlowRunFilter
from prefect.client.schemas.responses import SetStateStatus
from prefect.exceptions import ObjectNotFound
from prefect.states import Cancelled, Crashed, Failed, Pending, State

from samloom.flows.cron import next_times
from samloom.flows.server import DETACHED
from samloom.operations.journal import Timetable, now, shown
from samloom.operations.notifier import Notifier
from samloom.recipe.keys import Schedule

log = logging.getLogger(__name__)

SERVE_KILLED = "`samloom serve` was killed during the run"

_SCHEDULER_LAG = timedelta(minutes=1)
_OPEN: Any = {"type": {"any_": ["PENDING", "RUNNING", "CANCELLING"]}}


@dataclass
class Served:
    """A recipe that is being served, with its deployment and the time of its next run."""

    notifier: Notifier
    deployment: UUID
    timetable: Timetable

    @property
    def name(self) -> str:
        return self.notifier.recipe.stem


@dataclass(frozen=True)
class _Run:
    id: UUID
    served: Served
    process: subprocess.Popen[bytes]
    began: datetime


def first_timetable(schedule: Schedule, stored: Timetable | None) -> Timetable:
    """Return the timetable at start-up. A missed run or a pending retry survives a restart."""
    (due,) = next_times(schedule, now())
    if stored and (stored.due <= now() or (stored.retries and stored.due < due)):
        return stored.model_copy(update={"schedule": schedule})
    return Timetable(schedule=schedule, due=due)


def timetable_after(before: Timetable, began: datetime, outage: bool) -> Timetable:
    """Return the timetable after a run: the next scheduled time, or a retry after an `outage`.

    A retry is scheduled only if it comes before the next scheduled time.
    """
    schedule, retries = before.schedule, before.retries
    (due,) = next_times(schedule, began)
    if outage and retries < len(schedule.retry_minutes):
        retry = now() + timedelta(minutes=schedule.retry_minutes[retries])
        if retry < due:
            return Timetable(schedule=schedule, due=retry, retries=retries + 1)
    return Timetable(schedule=schedule, due=due)


class Supervisor:
    """The controller of scheduled runs.

    Call `begin`, then `poll` every few seconds, and finally `end`. Each raises if the Prefect
    server fails.
    """

    def __init__(self, client: SyncPrefectClient, served: Sequence[Served]) -> None:
        self.client, self.served = client, {each.deployment: each for each in served}
        self.run: _Run | None = None
        self.began = now()

    def begin(self) -> None:
        """Mark as crashed the runs that an earlier `samloom serve` left open."""
        ours: Any = {"any_": list(self.served)}
        for run in self.client.read_flow_runs(
            deployment_filter=DeploymentFilter(id=ours), flow_run_filter=FlowRunFilter(state=_OPEN)
        ):
            self._set(run.id, Crashed(message=SERVE_KILLED))
        for served in self.served.values():
            served.notifier.journal.set_timetable(served.timetable)
            served.notifier.report_killed_runs()

    def poll(self) -> None:
        """Check the run that is under way, and start the next run that is due if there is none."""
        if self.run:
            self._watch(self.run)
        if not self.run:
            self._start_next()

    def end(self) -> None:
        """Cancel any run in progress, and pause the schedules. The cancelled run is still due."""
        if run := self.kill():
            self._set(run.id, Cancelled(message="`samloom serve` was stopped"))
        for deployment in self.served:
            self.client.pause_deployment(deployment)

    def kill(self) -> _Run | None:
        """Kill the process of any run that is under way, without contacting the server."""
        run, self.run = self.run, None
        if run:
            with run.process:
                run.process.kill()
                # The child must have ended before its standard input closes, or it would report
                # that its parent was killed.
                run.process.wait()
            journal = run.served.notifier.journal
            with journal.editing() as record:
                journal.close_runs(record, journal.killed_runs(record))
        return run

    def _watch(self, run: _Run) -> None:
        code, limit = run.process.poll(), run.served.timetable.schedule.timeout_minutes
        try:
            state = self.client.read_flow_run(run.id).state or Pending()
        except ObjectNotFound:
            state = Cancelled()
        if state.is_cancelling() or state.is_cancelled():
            self._finish(run, None, Cancelled() if state.is_cancelling() else None)
        elif code is not None:
            last = run.served.notifier.journal.record().last_run
            has_reported = state.is_completed() or (state.is_failed() and last and last > run.began)
            died = f"the run's process ended with the code {code}"
            cause = (state.is_final() and state.message) or died
            self._finish(
                run, None if has_reported else cause, None if state.is_final() else Crashed()
            )
        elif now() - run.began > timedelta(minutes=limit):
            cause = f"the run was stopped after {limit:g} minutes, which is its timeout_minutes"
            self._finish(run, cause, Failed(name="TimedOut"))

    def _finish(self, run: _Run, cause: str | None, state: State[Any] | None) -> None:
        """End a run, and schedule the recipe's next one.

        `cause` is a failure that the run could not report itself, and `state` its final state.
        """
        served = run.served
        self.kill()
        if cause:
            log.warning("%s: %s", served.name, cause)
            served.notifier.report_stopped_run(cause)
        record = served.notifier.journal.record()
        failure = record.last_failure
        outage = bool(failure and failure.outage and failure.time > run.began)
        served.timetable = timetable_after(served.timetable, run.began, outage)
        served.notifier.journal.set_timetable(served.timetable)
        why = "to retry the download" if served.timetable.retries else "on schedule"
        log.info("%s: the next run is at %s, %s", served.name, shown(served.timetable.due), why)
        if state:
            self._set(run.id, state.model_copy(update={"message": cause}))

    def _start_next(self) -> None:
        moment = now()
        due: list[Any] = self.client.get_scheduled_flow_runs_for_deployments(
            list(self.served), scheduled_before=moment
        )
        for served in self.served.values():
            own = [run for run in due if run.deployment_id == served.deployment]
            if not own and self._is_overdue(served, moment):
                log.info(
                    "%s: starting the overdue run of %s", served.name, shown(served.timetable.due)
                )
                due.append(self.client.create_flow_run_from_deployment(served.deployment))
            late = sorted((run for run in own if run.auto_scheduled), key=_time_of)
            for run in late[:-1]:
                self._set(run.id, Cancelled(message="A later run replaces this one."))
                due.remove(run)
        for run in sorted(due, key=_time_of):
            if self.client.set_flow_run_state(run.id, Pending()).status == SetStateStatus.ACCEPT:
                self._start(run.id, self.served[run.deployment_id])
                return

    def _is_overdue(self, served: Served, moment: datetime) -> bool:
        """Return whether a run is due that Prefect's scheduler has not created and will not."""
        due = served.timetable.due
        ours = served.timetable.retries or due < self.began or moment - due > _SCHEDULER_LAG
        if due > moment or not ours:
            return False
        deployment = self.client.read_deployment(served.deployment)
        return not deployment.paused and any(each.active for each in deployment.schedules)

    def _start(self, run: UUID, served: Served) -> None:
        module = f"{__package__}.scheduled_run"
        arguments = [str(run), str(served.notifier.recipe), str(served.notifier.out)]
        began, command = now(), [sys.executable, "-P", "-m", module, *arguments]
        process = subprocess.Popen(command, stdin=subprocess.PIPE, **DETACHED)
        self.run = _Run(run, served, process, began)

    def _set(self, run: UUID, state: State[Any]) -> None:
        self.client.set_flow_run_state(run, state, force=True)


def _time_of(run: Any) -> datetime:
    return run.expected_start_time or now()
