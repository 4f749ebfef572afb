"""Progress logging for long loops."""

import logging
from collections.abc import Iterable, Iterator, Sized
from time import monotonic
from typing import TypeVar

log = logging.getLogger(__name__)

T = TypeVar("T")

_SECONDS = 10


def with_progress(items: Iterable[T], what: str, total: int = 0) -> Iterator[T]:
    """Yield the `items`, and log every ten seconds how many are done.

    Give `total` if the number of items is known but `items` has no length.
    """
    reported, total = monotonic(), len(items) if isinstance(items, Sized) else total
    for done, item in enumerate(items):
        if monotonic() - reported >= _SECONDS:
            log.info("  %s: %s%s", what, f"{done:,}", f" of {total:,}" if total else "")
            reported = monotonic()
        yield item
