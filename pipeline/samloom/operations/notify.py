"""Send events to the addresses of a recipe's [notify], through apprise.

An address contains a secret, so messages refer to it only by its number in the list.
"""

import logging
from collections.abc import Mapping, Sequence
from threading import Thread
from time import monotonic
from typing import Any

from samloom.core.secrets import silence, url_with_secrets
from samloom.errors import InputError, listing
from samloom.operations.journal import Event, Undelivered, shown
from samloom.recipe.keys import EventKind, Notify

log = logging.getLogger(__name__)

SECONDS = 20.0
"""The time limit for delivering all of a run's messages to one address."""

_MOST_UNDELIVERED = 50
_SHORT = 250  # No service is expected to reject a message of this length as too long.
_CUT = "… See `samloom status`."
_STYLES: Mapping[EventKind, tuple[str, str]] = {
    "new": ("success", "new bundle"),
    "held": ("warning", "held back"),
    "failed": ("failure", "failed"),
}


def check_addresses(notify: Notify) -> None:
    """Raise an InputError if a notification address is invalid. Nothing is sent."""
    for number, url in enumerate(notify.urls, 1):
        _service(url, number)


def queued(notify: Notify, events: Sequence[Event], undelivered: Undelivered) -> Undelivered:
    """Return each address's queue: its undelivered events, followed by the new `events`."""
    waiting = {
        number: [
            event for event in (*undelivered.get(number, ()), *events) if event.kind in notify.on
        ]
        for number in range(1, len(notify.urls) + 1)
    }
    return {number: own for number, own in waiting.items() if own}


def send(notify: Notify, events: Sequence[Event], undelivered: Undelivered) -> Undelivered:
    """Send the undelivered events and the new `events`. Return those still undelivered."""
    left = {}
    for number, waiting in queued(notify, events, undelivered).items():
        accepted: list[Event] = []
        try:
            # apprise times out each read but not the whole reply, so the delivery runs in a thread
            # that can be abandoned.
            arguments = _service(notify.urls[number - 1], number), waiting, accepted
            (sending := Thread(target=_deliver, args=arguments, daemon=True)).start()
            sending.join(SECONDS)
            if len(accepted) < len(waiting):
                late = f"has not answered in {SECONDS:g} s"
                cause = late if sending.is_alive() else "the message was not accepted"
                raise InputError(cause, key=_key(number))
        except InputError as error:
            log.warning("warning: a notification failed: %s. The next run tries again.", error)
            left[number] = [event for event in waiting if event not in accepted][
                -_MOST_UNDELIVERED:
            ]
    return left


def _deliver(service: Any, events: list[Event], accepted: list[Event]) -> None:
    """Send `events`, and add the delivered ones to `accepted`. Continue after a rejected message.

    A service's length limit may be lower than apprise knows, so a rejected long message is retried
    at half the length.
    """
    deadline, limit = monotonic() + SECONDS, min(each.body_maxlen for each in service)
    while events and monotonic() < deadline:
        count, title, body = _message(events, limit)
        if service.notify(body, title, _STYLES[events[0].kind][0], body_format="text"):
            accepted += events[:count]
        elif len(body) > _SHORT:
            limit = max(_SHORT, len(body) // 2)
            continue
        events = events[count:]


def _message(events: list[Event], limit: int) -> tuple[int, str, str]:
    """Return the number of `events` that fit in the next message, its title and its body.

    Consecutive events of one kind, such as the years of a recipe, share a message. The title counts
    towards the `limit`, since some services put it into the body.
    """
    kind, texts = events[0].kind, [f"{shown(event.time)}: {event.text}" for event in events]
    alike = next((n for n, event in enumerate(events) if event.kind != kind), len(events))
    for count in range(alike, 0, -1):
        names = listing(dict.fromkeys(event.name for event in events[:count]), 3)
        title, body = f"samloom: {names}: {_STYLES[kind][1]}", "\n\n".join(texts[:count])
        if len(body) <= (room := limit - len(title) - len("# \r\n")):
            return count, title, body
    return 1, title, body[: max(room - len(_CUT), 0)] + _CUT


def _service(url: str, number: int) -> Any:
    from apprise import Apprise, AppriseAsset

    silence("apprise", "urllib3")
    # With its own timeout, apprise would use a thread pool, which Python waits for at exit.
    service = Apprise(asset=AppriseAsset(async_mode=False, service_timeout=0))
    if not service.add(url_with_secrets(url, _key(number))):
        cause = "is not an address that apprise knows, such as json://host/path or mailto://…"
        raise InputError(cause, key=_key(number))
    return service


def _key(number: int) -> str:
    return f"notify.urls[{number}]"
