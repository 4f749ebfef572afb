"""Substitute a recipe's secrets from the environment, and redact them from messages.

A recipe writes a secret as ``${NAME}``. The value is read from the environment only when it is
used, so it never appears in a recipe's keys, a manifest or the parameters of a Prefect run.
"""

import logging
import os
import re
from collections.abc import Iterable
from itertools import groupby
from urllib.parse import parse_qsl, quote, unquote

from samloom.core.addresses import login_in, possible_login_in
from samloom.errors import InputError

VARIABLE = re.compile(r"\$\{(\w+)\}")

_SECRET_NAME = re.compile("secret|pass|token|key|credential|auth|sig|user_?id", re.IGNORECASE)
# Any substring of a secret with this many characters is redacted, even inside a longer word.
_SHORTEST_RUN = 6
_KEPT_IN_LOGIN = "%:!$&'()*+,;="  # "%" is kept so that a value is not percent-encoded twice.


def with_secrets(text: str, key: str) -> str:
    """Return `text` with each ``${NAME}`` substituted. `key` names the recipe's key in errors."""

    def value(found: re.Match[str]) -> str:
        if not (secret := _value(found[1])):
            raise InputError(f"the environment variable {found[1]} is not set", key=key)
        return secret

    return VARIABLE.sub(value, text)


def url_with_secrets(url: str, key: str) -> str:
    """Return `url` with each ``${NAME}`` substituted, percent-encoded in the user and password."""
    start, end = login.span() if (login := login_in(url)) else (0, 0)
    encoded = VARIABLE.sub(
        lambda found: quote(with_secrets(found[0], key), _KEPT_IN_LOGIN), url[start:end]
    )
    return with_secrets(url[:start], key) + encoded + with_secrets(url[end:], key)


def secrets_in(text: str, name: str = "") -> list[str]:
    """Return the secrets in `text`, which is an address or the value of option or header `name`.

    The secrets are the values of its ``${NAME}`` variables, and any literal password or key.
    """
    written = VARIABLE.sub("", text)
    found = [login[0]] if (login := possible_login_in(written)) else []
    for key, value in [(name, written), *parse_qsl(written.partition("?")[2])]:
        found += [value] * bool(_SECRET_NAME.search(key))
    return [secret for secret in (*map(_value, VARIABLE.findall(text)), *found) if secret]


def without_secrets(message: str, secrets: Iterable[str]) -> str:
    """Redact every word and long substring of each secret from a server's or library's `message`.

    Libraries split an address at its punctuation, encode it and change its case, so searching for
    the whole secret is not enough.
    """
    hidden = [False] * len(message)
    forms = {f for s in secrets for f in (s, quote(s), quote(s, ""), unquote(s), repr(s)[1:-1])}
    for form in forms:
        runs = {form[n : n + _SHORTEST_RUN] for n in range(len(form) - _SHORTEST_RUN + 1)}
        words = [rf"(?<![^\W_]){word}(?![^\W_])" for word in re.findall(r"[^\W_]+", form)]
        if pattern := "|".join([*map(re.escape, runs), *words]):
            for found in re.finditer(f"(?=({pattern}))", message, re.IGNORECASE):
                hidden[found.start(1) : found.end(1)] = [True] * len(found[1])
    pieces = groupby(zip(message, hidden, strict=True), key=lambda pair: pair[1])
    return "".join("***" if hide else "".join(c for c, _ in run) for hide, run in pieces)


def silence(*libraries: str) -> None:
    """Disable the loggers of libraries that would log addresses, which may hold secrets."""
    for library in libraries:
        logging.getLogger(library).setLevel(logging.CRITICAL + 1)


def _value(variable: str) -> str:
    return os.environ.get(variable, "").strip()
