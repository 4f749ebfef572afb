"""The Prefect server for a run: the configured one, or else one started on loopback.

Prefect's own temporary server is not used: it fires no schedule and drops task records.
"""

import logging
import os
import secrets
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import httpx
from filelock import FileLock
from prefect.client.orchestration import SyncPrefectClient, get_client
from prefect.events.worker import EventsWorker
from prefect.exceptions import ObjectNotFound
from prefect.logging.handlers import APILogWorker
from prefect.settings import (
    PREFECT_API_AUTH_STRING,
    PREFECT_API_URL,
    get_current_settings,
    temporary_settings,
)

from samloom.core.addresses import public_address
from samloom.errors import InputError

log = logging.getLogger(__name__)

SERVER_ERRORS = (httpx.HTTPError, ObjectNotFound)
DETACHED: dict[str, Any] = {
    "start_new_session": True,
    "creationflags": getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
}
"""Popen arguments that shield a child process from Ctrl-C, so its runs can be closed first."""

_START_SECONDS = 300
_ANSWER_SECONDS = 15
# Requests are retried, since a healthy server answers 503 when two of its own tasks write to SQLite
# at once.
_RETRIES = 3
# The flush interval is a whole second, since Prefect rounds it down and busy-waits at 0.
_FLUSH_SECONDS = 1
_UNUSED_SERVICES = ("FOREMAN", "PAUSE_EXPIRATIONS", "REPOSSESSOR", "CLEANUP_RECONCILER")


@contextmanager
def prefect_server(port: int | None = None) -> Iterator[None]:
    """Check the configured Prefect server, or else start one for the duration of the block.

    A server that is started listens on `port`, or by default on any free port.
    """
    if url := get_current_settings().api.url:
        if port is not None:
            cause = f"--port is for samloom's own server, and {public_address(url)} is configured"
            raise InputError(cause, fix="Leave out --port, or unset PREFECT_API_URL.")
        with short_timeout_client() as client:
            client.read_flows(limit=1)  # Unlike the health check, this request tests the API key.
        yield
        return
    bypass = ",".join(
        filter(None, [os.environ.get("no_proxy", os.environ.get("NO_PROXY")), "127.0.0.1"])
    )
    login = _login()
    with (
        environment({"no_proxy": bypass}),
        _own_server(port or 0, login) as url,
        environment({"PREFECT_API_URL": url, "PREFECT_API_AUTH_STRING": login}),
        temporary_settings({PREFECT_API_URL: url, PREFECT_API_AUTH_STRING: login}),
    ):
        try:
            yield
        finally:
            flush_to_server()
            # The server records task runs in batches, so it needs time to write the last batch.
            time.sleep(2 * _FLUSH_SECONDS)


def flush_to_server() -> None:
    EventsWorker.drain_all(timeout=10)
    APILogWorker.drain_all(timeout=10)


@contextmanager
def short_timeout_client() -> Iterator[SyncPrefectClient]:
    """Yield a Prefect client with short timeouts, and turn its failures into an InputError."""
    brief: Any = {"client.max_retries": _RETRIES, "api.request_timeout": _ANSWER_SECONDS}
    try:
        with temporary_settings(brief), get_client(sync_client=True) as client:
            yield client
    except SERVER_ERRORS as error:
        raise server_failure(error) from None


def server_failure(error: Exception) -> InputError:
    url = public_address(get_current_settings().api.url or "")
    if not isinstance(error, httpx.HTTPStatusError):
        return InputError(
            f"no Prefect server answers at {url}: {str(error) or type(error).__name__}",
            fix="Start that server, or unset PREFECT_API_URL so that samloom starts its own.",
        )
    answer = f"{error.response.status_code} {error.response.reason_phrase}"
    if error.response.status_code in (401, 403):
        fix = "Check PREFECT_API_KEY, or for a server with a password PREFECT_API_AUTH_STRING."
        return InputError(f"the Prefect server at {url} rejects the credentials: {answer}", fix=fix)
    fix = "Check PREFECT_API_URL, which usually ends in /api, and the server's log."
    return InputError(f"the Prefect server at {url} answers {answer}", fix=fix)


def prefect_home() -> Path:
    home = get_current_settings().home
    home.mkdir(parents=True, exist_ok=True)
    return home


def _login() -> str:
    """Return the "user:password" for samloom's own server, from the settings or a private file.

    A file that other users could read is replaced, since its password may have leaked.
    """
    if configured := get_current_settings().server.api.auth_string:
        return configured.get_secret_value()
    file = prefect_home() / "samloom-server.password"
    with FileLock(file.with_suffix(".password.lock")):
        if file.exists() and (not file.stat().st_size or _is_shared(file)):
            file.unlink()
        if not file.exists():
            file.touch(mode=0o600)
            file.write_text(f"samloom:{secrets.token_urlsafe(24)}\n", encoding="utf-8")
        log.info("the Prefect server's password is in %s", file)
        return file.read_text(encoding="utf-8").strip()


def _is_shared(file: Path) -> bool:
    """Return whether other users can access a file.

    Windows has no permission bits. There the file is as private as the user's own folder.
    """
    return os.name != "nt" and bool(file.stat().st_mode & 0o077)


@contextmanager
def _own_server(port: int, login: str) -> Iterator[str]:
    home = prefect_home()
    journal = home / "samloom-server.log"
    settings = {
        "PREFECT_HOME": str(home),
        "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": str(_FLUSH_SECONDS),
        "PREFECT_UI_STATIC_DIRECTORY": str(home / "ui"),
        **{f"PREFECT_SERVER_SERVICES_{name}_ENABLED": "false" for name in _UNUSED_SERVICES},
    }
    logins = dict.fromkeys(("PREFECT_SERVER_API_AUTH_STRING", "PREFECT_API_AUTH_STRING"), login)
    log.info("starting a Prefect server")
    with (
        # Only one server may migrate the database.
        FileLock(home / "samloom-server.lock") as starting,
        journal.open("ab") as errors,
        subprocess.Popen(
            [sys.executable, "-P", str(Path(__file__).with_name("host.py")), str(port)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=errors,
            bufsize=0,
            env={**settings, **os.environ, **logins},
            **DETACHED,
        ) as process,
    ):
        assert process.stdin is not None and process.stdout is not None
        answer = process.stdout.readline().decode(errors="replace").strip()
        if answer and not answer.isdecimal():
            raise InputError(f"port {port} cannot be used: {answer}", fix="Choose another --port.")
        address = f"http://127.0.0.1:{answer}"
        if not (answer and _comes_up(process, address)):
            process.kill()
            raise InputError("the Prefect server did not start", fix=f"Its log is {journal}.")
        starting.release()
        log.info("Prefect is at %s", address)
        try:
            yield f"{address}/api"
        except InputError as error:
            if process.poll() is not None:
                error.fix = f"The server that samloom started has ended. Its log is {journal}."
            raise
        finally:
            with suppress(OSError):
                process.stdin.write(b"\n")
            try:
                process.wait(_ANSWER_SECONDS)
            except subprocess.TimeoutExpired:
                process.kill()


def _comes_up(process: subprocess.Popen[bytes], address: str) -> bool:
    """Wait for the server to start, and return whether it passes its health check."""
    deadline = time.monotonic() + _START_SECONDS
    with httpx.Client(trust_env=False) as client:
        while process.poll() is None and time.monotonic() < deadline:
            try:
                return client.get(f"{address}/api/health").is_success
            except httpx.TransportError:
                time.sleep(0.2)
    return False


@contextmanager
def environment(values: Mapping[str, str]) -> Iterator[None]:
    """Set environment variables temporarily, for the child processes that run flows and tasks."""
    old = {name: os.environ[name] for name in values if name in os.environ}
    os.environ.update(values)
    try:
        yield
    finally:
        for name in values:
            del os.environ[name]
        os.environ.update(old)
