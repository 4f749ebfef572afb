"""Recognise addresses (URLs) such as s3://bucket/folder, and strip their credentials."""

import re
from pathlib import Path

from samloom.errors import InputError

# A scheme has two letters or more, unlike a Windows drive. One slash is enough, because Path()
# collapses "//".
_ADDRESS = re.compile(r"[a-z][a-z0-9+.-]+(:[/\\]|::)", re.IGNORECASE)
# This matches a standard user:password, or one whose password contains /, ? or # and cannot be
# mistaken for a port number.
_LOGIN = re.compile(r"(?<=://)(?:[^/?#]*|[^/?#:\[]*:(?!\d+[/?#]).*)(?=@)")
_POSSIBLE_LOGIN = re.compile(r"(?<=://)[^/?#:\[]*:.*(?=@)")


def is_address(place: str | Path) -> bool:
    return _ADDRESS.match(str(place)) is not None


def local_path(place: str | Path) -> Path:
    """Return `place` as a path. Reject an address, which would create a folder named ``s3:``."""
    if is_address(place):
        scheme = str(place).partition(":")[0]
        raise InputError(
            f"an address ({scheme}://…) was given where a local file or folder is needed",
            fix="Give a local path. `samloom publish` or [publish] sends a bundle to an address.",
        )
    return Path(place)


def login_in(address: str) -> re.Match[str] | None:
    """Find the ``user:password`` before the host of an address."""
    return _LOGIN.search(address)


def possible_login_in(address: str) -> re.Match[str] | None:
    """Find the longest part of an address that could be a ``user:password``.

    An http(s) address is searched only up to its host, because its path often contains ``@``.
    """
    is_web = address.lower().startswith(("http://", "https://"))
    return (not is_web and _POSSIBLE_LOGIN.search(address)) or login_in(address)


def public_address(address: str) -> str:
    """Return `address` without its user, password, query and fragment. A local path is kept."""
    if login := possible_login_in(address):
        address = address[: login.start()] + address[login.end() + 1 :]
    return re.split(r"[?#]", address)[0] if "://" in address else address
