"""Fill in the secrets that a recipe names, and keep every part of them out of messages.

A recipe writes a secret as ``${NAME}``. Its value is read from the environment at the moment of
use, so it is in no key of a recipe, no manifest and no parameter of a Prefect run.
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
_SHORTEST_RUN = 6  # Characters of a secret that are hidden even inside another word.
_KEPT_IN_LOGIN = "%:!$&'()*+,;="  # A value that is percent-encoded already stays as it is.


def with_secrets(text: str, key: str) -> str:
    """`text` with each ``${NAME}`` filled in. `key` is where the recipe holds the text."""

    def value(found: re.Match[str]) -> str:
        if not (secret := _value(found[1])):
            raise InputError(f"the environment variable {found[1]} is not set", key=key)
        return secret

    return VARIABLE.sub(value, text)


def url_with_secrets(url: str, key: str) -> str:
    """The same for a URL, in whose user and password a secret is percent-encoded."""
    start, end = login.span() if (login := login_in(url)) else (0, 0)
    encoded = VARIABLE.sub(
        lambda found: quote(with_secrets(found[0], key), _KEPT_IN_LOGIN), url[start:end]
    )
    return with_secrets(url[:start], key) + encoded + with_secrets(url[end:], key)


def secrets_in(text: str, name: str = "") -> list[str]:
    """The secrets in `text`, which is an address or the value of the option or header `name`.

    They are the values of its variables, and any password or key that is written out in it.
    """
    written = VARIABLE.sub("", text)
    found = [login[0]] if (login := possible_login_in(written)) else []
    for key, value in [(name, written), *parse_qsl(written.partition("?")[2])]:
        found += [value] * bool(_SECRET_NAME.search(key))
    return [secret for secret in (*map(_value, VARIABLE.findall(text)), *found) if secret]


def without_secrets(message: str, secrets: Iterable[str]) -> str:
    """`message`, from a server or a library, less every word and long run of each secret.

    Libraries cut an address at its punctuation, encode it and change its case, so looking for a
    whole secret is not enough.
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
    """Switch off the logs of libraries that write the addresses that they use."""
    for library in libraries:
        logging.getLogger(library).setLevel(logging.CRITICAL + 1)


def _value(variable: str) -> str:
    return os.environ.get(variable, "").strip()
