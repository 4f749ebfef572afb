"""HTTP download of one URL to one file, with retries and size limits.

Servers also send error pages and messages with the status 200, so the body is checked too.
"""

import gzip
import json
import logging
import re
import zlib
from collections.abc import Iterable, Iterator, Mapping
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from importlib import metadata
from pathlib import Path
from time import monotonic, sleep
from typing import Any, cast

import httpx
from tenacity import (
    RetryCallState,
    Retrying,
    retry_if_exception_type,
    stop_after_attempt,
    wait_chain,
    wait_fixed,
)

from samloom.build.failures import NoDataError, OutageError
from samloom.core.secrets import (
    secrets_in,
    silence,
    url_with_secrets,
    with_secrets,
    without_secrets,
)
from samloom.errors import InputError
from samloom.recipe.keys import Download
from samloom.recipe.paths import public_name

log = logging.getLogger(__name__)

WAITS = (2.0, 8.0, 30.0)
"""The seconds to wait before each retry."""
SILENCE_SECONDS = 120.0
TOTAL_SECONDS = 3600.0

_LONGEST_WAIT = 120.0
# Requests with these HTTP statuses are retried. The codes 520 to 530 are Cloudflare's.
_TRANSIENT = {202, 408, 425, 429, 500, 502, 503, 504, *range(520, 531)}
_CONDITIONS = {b"etag": "If-None-Match", b"last-modified": "If-Modified-Since"}
_BYTES_AS_TEXT = "latin-1"  # Latin-1 round-trips any bytes, which an ETag needs.

_HEAD_BYTES = 8192

_PROLOGUE = r"\s*(?:<\?.*?\?>\s*|<!--.*?-->\s*)*+"
_HTML = re.compile(
    _PROLOGUE + r"<(!doctype\s+html|(html|head|body|meta|title|script|h1|div)[\s>])",
    re.IGNORECASE | re.DOTALL,
)
_XML_ROOT = re.compile(_PROLOGUE + r"<(?:[\w.-]+:)?([\w.-]+)", re.DOTALL)
_FAULT_WORD = re.compile(r"fault(?<!default)|error|exception", re.IGNORECASE)
_FAULT_INSIDE = re.compile(r"<(?:[\w.-]+:)?(Fault|Error|ErrorMessage)[\s>]", re.IGNORECASE)
# A regular expression is used because the start of a reply may be incomplete JSON.
_NO_VALUES = re.compile(
    r'(?=.*"class"\s*:\s*"dataset").*"value"\s*:\s*(\{\s*\}|\[\s*\])', re.DOTALL
)
_ERROR_KEYS = {"error", "errors", "errormessage", "error_message", "fault", "exception", "warning"}
_MESSAGE_KEYS = {"message", "msg", "detail", "title", "reason", "description"}
_STATUS_KEYS = {"status", "statuscode", "code", "success", "ok", "type", "timestamp", "path"}
_LONGEST_MESSAGE = 300


def download(
    wanted: Download, target: Path, conditions: Mapping[str, str]
) -> dict[str, str] | None:
    """Download `wanted.url` to `target`, and return the headers for a later conditional request.

    `conditions` are those headers from the last download. Return None if the server says that the
    file has not changed since then.
    """
    silence("httpx", "httpcore")
    texts = {**wanted.headers, "": wanted.url}
    secrets = [secret for name, text in texts.items() for secret in secrets_in(text, name)]

    def attempt() -> dict[str, str] | None:
        try:
            return _attempt(wanted, target, conditions)
        except InputError as error:
            # Secrets are removed from errors that quote a server or a library, which are the errors
            # that name no recipe key.
            if not error.key:
                error.cause = without_secrets(error.cause, secrets)
                error.args = (error.cause,)
            raise error from None

    def announce(state: RetryCallState) -> None:
        cause, wait = _outage(state).cause, state.upcoming_sleep
        log.info("%s: %s; trying again in %g s", public_name(wanted.url), cause, wait)

    retrying = Retrying(
        sleep,
        stop_after_attempt(len(WAITS) + 1),
        _wait,
        retry_if_exception_type(OutageError),
        before_sleep=announce,
        reraise=True,
    )
    try:
        return retrying(attempt)
    except OutageError as error:
        error.cause, error.fix = f"{error.cause} ({len(WAITS) + 1} attempts)", "Try again later."
        raise


def _outage(state: RetryCallState) -> OutageError:
    assert state.outcome is not None
    return cast(OutageError, state.outcome.exception())


def _wait(state: RetryCallState) -> float:
    own = wait_chain(*map(wait_fixed, WAITS))(state)
    return max(own, min(_outage(state).retry_after, _LONGEST_WAIT))


def _attempt(
    wanted: Download, target: Path, conditions: Mapping[str, str]
) -> dict[str, str] | None:
    asked = {name.encode(): text.encode(_BYTES_AS_TEXT) for name, text in conditions.items()}
    try:
        url = httpx.URL(url_with_secrets(wanted.url, "downloads.url"))
        with (
            _client(url, wanted.headers) as client,
            client.stream("GET", url, headers=asked) as response,
        ):
            if response.status_code == 304 and conditions:
                return None
            if response.status_code != 200:
                raise _status_error(response)
            _save(response, target, wanted.max_megabytes * 1e6)
    except httpx.TimeoutException as error:
        raise OutageError(f"the server did not respond for {SILENCE_SECONDS:g} s") from error
    except (httpx.NetworkError, httpx.RemoteProtocolError) as error:
        raise OutageError(f"the connection failed: {error}") from error
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        raise InputError(f"cannot be fetched: {error}") from error
    with target.open("rb") as file:
        _check_is_data(file.read(_HEAD_BYTES), response.headers.get("Content-Type", ""))
    if not _marks_its_end(response):
        # The body may have been truncated unnoticed, so the next fetch must download it again.
        return {}
    sent = {name.lower(): value for name, value in response.headers.raw}
    return {ask: sent[h].decode(_BYTES_AS_TEXT) for h, ask in _CONDITIONS.items() if h in sent}


def _client(url: httpx.URL, own: Mapping[str, str]) -> httpx.Client:
    """Return a client that sends the recipe's headers, `own`, only to the server of `url`."""
    headers = httpx.Headers(encoding="utf-8")
    headers["User-Agent"] = f"samloom/{metadata.version('samloom')}"
    headers["Accept-Encoding"] = "gzip"
    for name, text in own.items():
        key = f"downloads.headers.{name}"
        if not (value := with_secrets(text, key)).isprintable():
            raise InputError("holds a line break or another control character", key=key)
        headers[name] = value

    def strip_headers_on_redirect(request: httpx.Request) -> None:
        there = request.url
        same_port = there.port == url.port and there.scheme in (url.scheme, "https")
        for name in () if there.host == url.host and same_port else own:
            request.headers.pop(name, None)

    return httpx.Client(
        headers=headers,
        timeout=SILENCE_SECONDS,
        follow_redirects=True,
        event_hooks={"request": [strip_headers_on_redirect]},
    )


def _is_gzipped(response: httpx.Response) -> bool:
    return response.headers.get("Content-Encoding", "").strip().lower() in ("gzip", "x-gzip")


def _marks_its_end(response: httpx.Response) -> bool:
    """Return whether the response marks its end, so that truncation can be detected."""
    framed = "Content-Length" in response.headers or "Transfer-Encoding" in response.headers
    return framed or _is_gzipped(response)


def _save(response: httpx.Response, target: Path, limit: float) -> None:
    """Write the response's body to `target`.

    Gzip is decompressed here, because httpx does not notice a truncated gzip stream.
    """
    if int(response.headers.get("Content-Length", 0)) > limit:
        raise _too_large(limit)
    if _is_gzipped(response):
        packed = target.with_suffix(".gz")
        _write(response.iter_raw(), packed, limit)
        _write(_unpacked(packed), target, limit)
        return
    _write(response.iter_bytes(), target, limit)
    with target.open("rb") as file:
        is_gzip_file = file.read(3) == b"\x1f\x8b\x08"
    size = 0
    # A gzip file is decompressed here only to detect truncation.
    for chunk in _unpacked(target) if is_gzip_file else ():
        if (size := size + len(chunk)) > limit:
            break


def _unpacked(packed: Path) -> Iterator[bytes]:
    try:
        with gzip.open(packed) as file:
            while chunk := file.read(1 << 20):
                yield chunk
    except (EOFError, gzip.BadGzipFile, zlib.error) as error:
        raise OutageError(f"the gzip transfer was cut or damaged: {error}") from error


def _write(chunks: Iterable[bytes], target: Path, limit: float) -> None:
    deadline = monotonic() + TOTAL_SECONDS
    with target.open("wb") as file:
        for chunk in chunks:
            file.write(chunk)
            if file.tell() > limit:
                raise _too_large(limit)
            if monotonic() > deadline:
                raise InputError(f"has not finished downloading after {TOTAL_SECONDS:g} s")


def _too_large(limit: float) -> InputError:
    fix = "If that size is expected, raise max_megabytes."
    return InputError(f"is larger than {limit / 1e6:g} MB", fix=fix)


def _status_error(response: httpx.Response) -> InputError:
    """Return the error for an HTTP status other than 200, which is retried if it is transient."""
    reason = _service_message(next(response.iter_bytes(_HEAD_BYTES), b""))
    cause = f"the server answered {response.status_code} {response.reason_phrase}".rstrip()
    cause += f": {reason}" if reason else ""
    if response.status_code == 401:
        return InputError(cause, fix="Check the download's `headers`, including any API key.")
    if response.status_code not in _TRANSIENT and not _is_queued(reason):
        return NoDataError(cause, fix="Check the address in a browser.")
    error = OutageError(cause)
    error.retry_after = _seconds_until(response.headers.get("Retry-After", "").strip())
    return error


def _seconds_until(retry_after: str) -> float:
    """Return the wait in a Retry-After header, which holds a number of seconds or a date."""
    if retry_after.isdecimal():
        return float(retry_after)
    try:
        then = parsedate_to_datetime(retry_after)
    except (ValueError, OverflowError):
        return 0.0
    return round((then.replace(tzinfo=then.tzinfo or UTC) - datetime.now(UTC)).total_seconds())


def _check_is_data(head: bytes, content_type: str) -> None:
    """Raise an error if a reply that begins with `head` is not data."""
    text = head.decode("utf-8-sig", errors="replace")
    if not text.strip():
        raise OutageError("the server sent an empty file")
    if _HTML.match(text) or ("html" in content_type and text.lstrip().startswith("<")):
        title = re.search(r"<title[^>]*>([^<]+)<", text, re.IGNORECASE)
        named = f" titled {' '.join(title[1].split())!r}" if title else ""
        raise NoDataError(
            f"the server sent an HTML page{named} instead of data",
            fix="Open the address in a browser: the file may have moved or need a login.",
        )
    if _NO_VALUES.match(text):
        raise NoDataError("the server sent a JSON-stat dataset with no values")
    if reason := _service_message(head):
        kind = OutageError if _is_queued(reason) else NoDataError
        raise kind(f"the server sent a message instead of data: {reason}")


def _service_message(body: bytes) -> str:
    """Return the text of an XML fault or a JSON error, or "" if `body` is neither."""
    try:
        message = _json_error(json.loads(body))
    except (ValueError, RecursionError):
        message = _xml_fault(body.decode("utf-8-sig", errors="replace"))
    return message[:_LONGEST_MESSAGE]


def _is_queued(reason: str) -> bool:
    """Return whether Eurostat's message says that it is still preparing a large extract.

    Its statistics API says so in an error's label, and its SDMX API in a SOAP message's status.
    """
    return re.search(r"ASYNCHRONOUS_RESPONSE|\b(SUBMITTED|PROCESSING)\b", reason) is not None


def _xml_fault(text: str) -> str:
    """Return the text of an XML fault, or "" for other XML.

    SDMX, S3 and OGC name a fault in or just inside the root element. SOAP never holds a table.
    """
    if not (root := _XML_ROOT.match(text)):
        return ""
    enveloped = root[1].lower() in ("response", "beaapi") and _FAULT_INSIDE.search(text)
    if not (enveloped or root[1].lower() == "envelope" or _FAULT_WORD.search(root[1])):
        return ""
    return repr(" ".join(re.sub(r"<[^>]*>", " ", text).split()) or " ".join(text.split()))


def _json_error(reply: Any) -> str:
    """Return the text of a JSON error, or "" for other JSON.

    An error is an object with an error key and no values, or with only a message and a status.
    """
    if isinstance(reply, list) and len(reply) == 1:
        reply = reply[0]
    if not isinstance(reply, dict):
        return ""
    keys = {key.lower(): value for key, value in reply.items()}
    if keys.get("value") or keys.get("data"):
        return ""
    if found := next((keys[key] for key in keys if key in _ERROR_KEYS and keys[key]), None):
        entries = found if isinstance(found, list) else [keys.get("message"), found]
        texts = (e.get("label", e) if isinstance(e, dict) else e for e in entries if e)
        return "; ".join(map(repr, texts))
    failed = keys.get("success") is False or str(keys.get("status")).lower() in ("error", "fail")
    if failed or (keys and keys.keys() <= _MESSAGE_KEYS | _STATUS_KEYS):
        return repr(reply)
    if len(keys) <= 2:  # The error may be wrapped, as in {"BEAAPI": {"Results": {"Error": …}}}.
        inner = (_json_error(value) for value in keys.values() if _wraps_error(value))
        return next(filter(None, inner), "")
    return ""


def _wraps_error(value: Any) -> bool:
    return isinstance(value, dict) and any(
        key.lower() in _ERROR_KEYS or _wraps_error(inner) for key, inner in value.items()
    )
