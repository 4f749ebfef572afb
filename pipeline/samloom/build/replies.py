"""Detection of the error pages and messages that servers send with the HTTP status 200."""

import json
import re
from typing import Any

from samloom.build.failures import NoDataError, OutageError

HEAD_BYTES = 8192

_PROLOGUE = r"\s*(?:<\?.*?\?>\s*|<!--.*?-->\s*)*+"
_HTML = re.compile(
    _PROLOGUE + r"<(!doctype\s+html|(html|head|body|meta|title|script|h1|div)[\s>])",
    re.IGNORECASE | re.DOTALL,
)
_XML_ROOT = re.compile(_PROLOGUE + r"<(?:[\w.-]+:)?([\w.-]+)", re.DOTALL)
_FAULT_WORD = re.compile(r"fault(?<!default)|error|exception", re.IGNORECASE)
_FAULT_INSIDE = re.compile(r"<(?:[\w.-]+:)?(Fault|Error|ErrorMessage)[\s>]", re.IGNORECASE)
_NO_VALUES = re.compile(  # The head of even an empty dataset may be incomplete JSON.
    r'(?=.*"class"\s*:\s*"dataset").*"value"\s*:\s*(\{\s*\}|\[\s*\])', re.DOTALL
)
_ERROR_KEYS = {"error", "errors", "errormessage", "error_message", "fault", "exception", "warning"}
_MESSAGE_KEYS = {"message", "msg", "detail", "title", "reason", "description"}
_STATUS_KEYS = {"status", "statuscode", "code", "success", "ok", "type", "timestamp", "path"}
_LONGEST_MESSAGE = 300


def check_is_data(head: bytes, content_type: str) -> None:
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
    if reason := service_message(head):
        kind = OutageError if is_queued(reason) else NoDataError
        raise kind(f"the server sent a message instead of data: {reason}")


def service_message(body: bytes) -> str:
    """Return the text of an XML fault or a JSON error, or "" if `body` is neither."""
    try:
        message = _json_error(json.loads(body))
    except (ValueError, RecursionError):
        message = _xml_fault(body.decode("utf-8-sig", errors="replace"))
    return message[:_LONGEST_MESSAGE]


def is_queued(reason: str) -> bool:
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
