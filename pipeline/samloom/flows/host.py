"""A Prefect server on loopback that lives until its standard input closes.

The pipe closes however the parent process ends, so no server is ever orphaned. This file runs as a
script, whose argument is the port, or 0 for any free one. It prints the port, or the reason why the
port cannot be used.
"""

import gc
import os
import socket
import sys
import threading
import time

_GRACE_SECONDS = 10
# If the parent is killed, the server stays up for this long, so that a run can report the kill.
_REPORT_SECONDS = 3


def main() -> None:
    try:
        listener = socket.create_server(("127.0.0.1", int(sys.argv[1])))
    except OSError as error:
        print(os.strerror(error.errno or 0), flush=True)
        return
    port = listener.getsockname()[1]
    os.environ["PREFECT_API_URL"] = os.environ["PREFECT_UI_API_URL"] = (
        f"http://127.0.0.1:{port}/api"
    )
    print(port, flush=True)
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())

    gc.disable()  # Start-up creates millions of objects, none of which becomes garbage.
    import uvicorn
    from prefect.server.api.server import create_app

    server = uvicorn.Server(uvicorn.Config(create_app(), log_level="warning"))
    gc.freeze()
    gc.enable()

    def stop_with_parent() -> None:
        # If standard input closes before any byte arrives, the parent process was killed.
        if not os.read(sys.stdin.fileno(), 1):
            time.sleep(_REPORT_SECONDS)
        server.should_exit = True
        time.sleep(_GRACE_SECONDS)
        os._exit(1)

    threading.Thread(target=stop_with_parent, daemon=True).start()
    server.run([listener])
    os._exit(0)


if __name__ == "__main__":
    main()
