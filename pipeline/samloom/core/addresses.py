"""Addresses such as s3://bucket/folder, and the parts of them that may not be shown."""

import re
from pathlib import Path

from samloom.errors import InputError

# A scheme has two letters or more, unlike a Windows drive. Path() folds its "//" into one slash.
_ADDRESS = re.compile(r"[a-z][a-z0-9+.-]+(:[/\\]|::)", re.IGNORECASE)
# As URLs have it, or else with a password that holds one of /?# and does not begin as a port does.
_LOGIN = re.compile(r"(?<=://)(?:[^/?#]*|[^/?#:\[]*:(?!\d+[/?#]).*)(?=@)")
_POSSIBLE_LOGIN = re.compile(r"(?<=://)[^/?#:\[]*:.*(?=@)")


def is_address(place: str | Path) -> bool:
    return _ADDRESS.match(str(place)) is not None


def local_path(place: str | Path) -> Path:
    """`place` as a path. An address is refused, since it would make a folder named ``s3:``."""
    if is_address(place):
        scheme = str(place).partition(":")[0]
        raise InputError(
            f"an address ({scheme}://…) stands where a local file or folder is needed",
            fix="Name a local one. `samloom publish` or [publish] sends a bundle to an address.",
        )
    return Path(place)


def login_in(address: str) -> re.Match[str] | None:
    """The ``user:password`` before the host of an address."""
    return _LOGIN.search(address)


def possible_login_in(address: str) -> re.Match[str] | None:
    """The same, or all that could be one. Only a web address often has an ``@`` after its host."""
    is_web = address.lower().startswith(("http://", "https://"))
    return (not is_web and _POSSIBLE_LOGIN.search(address)) or login_in(address)


def public_address(address: str) -> str:
    """`address` without its user, password, query and fragment. A folder's path stays whole."""
    if login := possible_login_in(address):
        address = address[: login.start()] + address[login.end() + 1 :]
    return re.split(r"[?#]", address)[0] if "://" in address else address
