"""Parallel execution on Dask workers, each of which runs its stages as Prefect tasks."""

import copy
import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from prefect import task
from prefect.cache_policies import NO_CACHE

from samloom.build.runner import Outcome, Runner, Work, attempt
from samloom.errors import InputError, SamloomError
from samloom.flows.tasks import TaskRunner, log_to_runs


class DaskRunner(TaskRunner):
    def __init__(self, dask: Any, workers: int) -> None:
        super().__init__()
        self.dask, self.workers = dask, workers

    def map(self, pieces: Sequence[Work]) -> Iterator[tuple[int, Outcome]]:
        from distributed import as_completed

        positions = {}
        for position, piece in enumerate(pieces):
            named = _do.with_options(name=piece.name)
            positions[self.dask.submit(named, {"piece": piece}).wrapped_future] = position
        for future in as_completed(positions, loop=self.dask.client.loop):
            yield positions[future], _outcome(future)


def dask_options(dask: str) -> dict[str, Any]:
    """Return DaskTaskRunner's arguments for a number of local workers or a scheduler's address."""
    try:
        import prefect_dask  # noqa: F401
    except ImportError:
        raise InputError("Dask is not installed", fix='pip install "samloom[dask]"') from None
    if ":" in dask:
        return {"address": dask}
    if not dask.isdecimal() or int(dask) < 1:
        raise InputError(f"--dask takes a number of workers or tcp://HOST:PORT, not {dask!r}")
    local = {
        "n_workers": int(dask),
        "threads_per_worker": 1,
        "memory_limit": None,
        # The host is given, or Dask would look up an external network route to choose one.
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "scheduler_kwargs": {"dashboard": False},
        "silence_logs": logging.CRITICAL,
    }
    return {"cluster_kwargs": local}


@contextmanager
def runner_for(dask: str | None) -> Iterator[Runner]:
    """Yield the runner to use inside a flow: a Dask runner if `dask` is given."""
    log_to_runs()
    if dask is None:
        yield TaskRunner()
        return
    options = dask_options(dask)
    from prefect_dask import DaskTaskRunner

    with DaskTaskRunner(**options) as task_runner:
        try:
            workers = task_runner.client.nthreads()
        except (OSError, ValueError) as error:
            raise InputError(f"no Dask scheduler answers at {dask}: {error}") from error
        if not workers:
            logging.getLogger(__name__).warning("the scheduler has no workers yet: waiting")
        yield DaskRunner(task_runner, max(len(workers), 2))


@task(cache_policy=NO_CACHE, persist_result=False)
def _do(piece: Work) -> Outcome:
    log_to_runs()
    outcome = attempt(piece, TaskRunner(piece.name))
    if outcome.error:
        # The error is copied to drop its chain of causes, which may not be picklable.
        raise copy.copy(outcome.error)
    return outcome


def _outcome(future: Any) -> Outcome:
    try:
        return Outcome(*future.result().result())
    except SamloomError as error:
        return Outcome(error=error)
    except Exception as error:
        return Outcome(error=InputError(f"a Dask worker failed: {type(error).__name__}: {error}"))
