"""The records of a GEMPACK header array file, in the layout of `samloom.tables.formats.har`."""

import struct
from collections.abc import Iterable, Iterator, Sequence
from math import prod
from pathlib import Path

import numpy as np

from samloom.core.files import save
from samloom.errors import InputError
from samloom.export._names import plain
from samloom.tables.formats.har import HAR_LABEL

RANK = 7
_BLANK = b"    "
_RECORD_BYTES = 29_996

Records = Iterator[bytes]
Set = tuple[str, Sequence[str]]
"""A set's name and its members."""


def save_records(path: Path, records: Iterable[bytes]) -> None:
    save(path, b"".join(_integers(len(r)) + r + _integers(len(r)) for r in records))


def _head(header: str, kind: bytes, title: str, shape: Sequence[int]) -> Records:
    yield _padded(header, 4)
    yield _BLANK + kind + _padded(plain(title), 70) + _integers(len(shape), *shape)


def strings(header: str, title: str, texts: Sequence[str], width: int = 1) -> Records:
    width = max([width, *map(len, texts)])
    yield from _head(header, b"1CFULL", title, [len(texts), width])
    yield from _string_records(texts, width)


def _string_records(texts: Sequence[str], width: int) -> Records:
    for left, run in _runs(len(texts), width):
        padded = [_padded(text, width) for text in texts[run]]
        yield _BLANK + _integers(left, len(texts), len(padded)) + b"".join(padded)


def number_list(header: str, title: str, values: np.ndarray) -> Records:
    """Yield the records of an unlabelled list of reals or integers."""
    whole = values.dtype.kind == "i"
    yield from _head(header, b"2IFULL" if whole else b"2RFULL", title, [len(values), 1])
    for left, run in _runs(len(values), 4):
        bounds = _integers(left, len(values), 1, run.start + 1, run.stop, 1, 1)
        yield _BLANK + bounds + (_integers(*values[run]) if whole else _reals(values[run], title))


def real_scalar(header: str, title: str, value: float) -> Records:
    """Yield the records of one real number, as an array with no sets."""
    ones = [1] * RANK
    yield from _head(header, b"REFULL", title, ones)
    yield _BLANK + _integers(0, 1, 0) + _padded(header, HAR_LABEL) + _integers(1, 0)
    yield _BLANK + _integers(3, RANK, *ones)
    yield _BLANK + _integers(2, *ones, *ones)
    yield _BLANK + _integers(1) + _reals(np.array([value]), title)


def real_array(
    header: str, title: str, axes: Sequence[Set], index: Sequence[np.ndarray], values: np.ndarray
) -> Records:
    """Yield the records of a sparse array over `axes` that has `values` at `index`."""
    shape = [len(members) for _, members in axes]
    if prod(shape) >= 2**31:
        raise InputError(f"an array of {prod(shape):,} cells is too large for HAR")
    yield from _head(header, b"RESPSE", title, shape + [1] * (RANK - len(shape)))
    sets = dict(axes)
    yield (
        _BLANK
        + _integers(len(sets), 1, len(axes))
        + _padded(header, HAR_LABEL)
        + _integers(1)
        + b"".join(_padded(name, HAR_LABEL) for name, _ in axes)
        + b"k" * len(axes)
        + _integers(*[0] * (len(axes) + 1))
    )
    for members in sets.values():
        yield from _string_records(members, HAR_LABEL)
    flat, values = np.ravel_multi_index(index, shape, order="F"), np.asarray(values)
    order = np.argsort(flat)
    order = order[values[order] != 0]
    yield _BLANK + _integers(len(order), 4, 4) + _padded("", 80)
    for left, run in _runs(len(order), 8):
        here = order[run]
        positions = (flat[here] + 1).astype("<i4").tobytes()
        counts = _integers(left, len(order), len(here))
        yield _BLANK + counts + positions + _reals(values[here], title)


def _runs(count: int, size: int) -> Iterator[tuple[int, slice]]:
    """Split `count` items of `size` bytes into HAR records.

    For each record, yield the number of records left, including this one, and its slice of the
    items.
    """
    step = max(_RECORD_BYTES // size, 1)
    starts = range(0, max(count, 1), step)
    for done, start in enumerate(starts):
        yield len(starts) - done, slice(start, min(start + step, count))


def _reals(values: np.ndarray, title: str) -> bytes:
    if (largest := np.abs(values).max(initial=0)) > np.finfo(np.float32).max:
        raise InputError(f"{largest:g} is too large a number for HAR", place=title)
    return values.astype("<f4").tobytes()


def _integers(*values: int) -> bytes:
    return struct.pack(f"<{len(values)}i", *values)


def _padded(text: str, width: int) -> bytes:
    return text[:width].ljust(width).encode("ascii")
