"""The child process for one run of a deployment, which ends when `samloom serve` ends.

The module's arguments are the flow run's id, the recipe's file and the folder of bundles. Its
standard input is a pipe that closes however the parent ends, so no run is ever orphaned.
"""

import os
import sys
import threading
from contextlib import suppress
from pathlib import Path
from uuid import UUID

from prefect.client.orchestration import get_client
from prefect.flow_engine import run_flow
from prefect.states import Crashed

from samloom.flows.rebuilding import rebuild
from samloom.flows.server import flush_to_server
from samloom.flows.supervisor import SERVE_KILLED
from samloom.flows.tasks import TaskRunner
from samloom.operations.notifier import Notifier

_REPORT_SECONDS = 20


def main(run: UUID, notifier: Notifier) -> None:
    pipe = os.dup(0)  # On Windows, a thread that waits on standard input blocks some imports.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    threading.Thread(target=_end_with_parent, args=(pipe, run, notifier), daemon=True).start()
    with get_client(sync_client=True) as client:
        flow_run = client.read_flow_run(run)
    run_flow(rebuild, flow_run=flow_run, return_type="state")


def _end_with_parent(pipe: int, run: UUID, notifier: Notifier) -> None:
    os.read(pipe, 1)
    threading.Timer(_REPORT_SECONDS, os._exit, [1]).start()
    try:
        with suppress(Exception), get_client(sync_client=True) as client:
            client.set_flow_run_state(run, Crashed(message=SERVE_KILLED), force=True)
        notifier.report_stopped_run(SERVE_KILLED)
        flush_to_server()
    finally:
        os._exit(1)


if __name__ == "__main__":
    main(UUID(sys.argv[1]), Notifier(Path(sys.argv[2]), Path(sys.argv[3]), TaskRunner()))
