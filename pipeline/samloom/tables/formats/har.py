"""Read GEMPACK header array (HAR) files.

A file is a sequence of Fortran records. A header is a record with its four-letter name, a record
with its type and dimensions, and records of data, each of which starts with four blanks and a count
of the records left. Arrays are stored with the first index running fastest, either in full, block
by block, or as the positions and values of their non-zero cells. Memory is allocated only for
values that the file really holds, never from a declared length or dimension.
"""

import struct
from collections.abc import Callable, Iterator
from functools import partial
from math import prod
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from samloom.errors import InputError

HAR_LABEL = 12
_LAHEY = b"\xfd"
STARTS = (b"\x04\x00\x00\x00", _LAHEY + b"\x10")
"""The first bytes of a HAR file: the length of a four-letter name, in either record framing."""
_FIX = "Copy or export the file again."


class Symbol(NamedTuple):
    """A labelled array in sparse form: the labels of each axis, the cells' indices, and values.

    An axis without labels is given by its length. A set is a symbol with one axis and no cells.
    """

    axes: tuple[tuple[str, ...] | int, ...]
    keys: tuple[NDArray[np.integer], ...] = ()
    values: NDArray[np.float64] = np.zeros(0)


class Entry(NamedTuple):
    """A named symbol in a file, which is loaded on demand."""

    name: str
    file: Path
    load: Callable[[], Symbol]
    may_be_set: bool = True


def entries(path: Path, data: bytes | None = None) -> list[Entry]:
    """List a HAR file's headers. Record framing is checked now, and contents when loaded."""
    try:
        data = path.read_bytes() if data is None else data
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", file=path) from error
    if not data.startswith(STARTS):
        raise InputError("is not a header array file", file=path)
    headers: list[tuple[str, list[memoryview]]] = []
    for record in _records(data, path):
        if not headers or (len(record) == 4 and bytes(record).strip()):
            headers.append((_text(record), []))
        else:
            headers[-1][1].append(record)
    return [Entry(name, path, partial(_load, path, name, body)) for name, body in headers]


def _records(data: bytes, path: Path) -> Iterator[memoryview]:
    lahey, view = data.startswith(_LAHEY), memoryview(data)
    at = int(lahey)
    while at < len(data) and view[at:] != b"\x1a":
        if lahey:
            start = at + 1 + (data[at] & 3)
            end = start + (int.from_bytes(data[at:start], "little") >> 2)
            extra = min((end - at).bit_length() + 1, 31) // 8
            trailer = (((end - at) << 2 | extra) % 2**32).to_bytes(extra + 1, "big")
        else:
            start, trailer = at + 4, data[at : at + 4]
            end = start + int.from_bytes(trailer, "little")
        if end > len(data) or data[end : end + len(trailer)] != trailer:
            cause = "is cut off" if end + len(trailer) > len(data) else "is corrupt"
            raise InputError(
                f"{cause}: a record does not end where its length says",
                file=path,
                place=f"byte {at}",
                fix=_FIX,
            )
        yield view[start:end]
        at = end + len(trailer)


def _load(path: Path, name: str, body: list[memoryview]) -> Symbol:
    try:
        return _symbol(iter(body))
    except (ValueError, IndexError, struct.error, StopIteration) as error:
        detail = str(error) if isinstance(error, ValueError) else "its records end too soon"
        raise InputError(
            f"is cut off or corrupt: {detail}", file=path, place=f"header {name}", fix=_FIX
        ) from error


def _symbol(records: Iterator[memoryview]) -> Symbol:
    head = next(records)
    kind, storage = _text(head[4:6]), _text(head[6:10])
    (rank,) = _integers(head, 80, 1)
    _check(0 <= rank <= 14, f"{rank} dimensions")
    shape = _integers(head, 84, rank)
    _check(min(shape, default=0) >= 0 and prod(shape) < 2**31, f"the dimensions {shape}")
    if kind == "1C":
        return Symbol((_strings(records, *shape),))
    _check(kind in ("RE", "RL", "2R", "2I"), f"the unknown type {kind!r}")
    _check(storage in ("FULL", "SPSE"), f"the unknown storage {storage!r}")
    axes = _labels(records, shape) if kind == "RE" else list(shape)
    if storage == "SPSE":
        positions, values = _sparse(records, prod(shape))
    else:
        matrix = kind in ("2R", "2I")
        blocks = _matrix_blocks(records) if matrix else _blocks(records, rank)
        values = _dense(list(blocks), shape, "<i4" if kind == "2I" else "<f4")
        positions = np.flatnonzero(values)
        values = values[positions]
    index = np.unravel_index(positions, shape, order="F") if len(positions) else [positions] * rank
    with np.errstate(invalid="ignore"):
        return Symbol(tuple(axes), tuple(index[: len(axes)]), values.astype(np.float64))


def _countdown(records: Iterator[memoryview]) -> Iterator[memoryview]:
    """Yield one array's data records. Each record counts those left, and the last has count 1."""
    left = None
    while left != 1:
        record = next(records, None)
        if record is None:
            raise ValueError("its records end too soon")
        (left,) = _integers(record, 4, 1)
        yield record


def _strings(records: Iterator[memoryview], count: int, width: int) -> tuple[str, ...]:
    text = b"".join(record[16:] for record in _countdown(records))
    _check(len(text) == count * width, f"{len(text)} characters for {count} labels of {width}")
    return tuple(_text(text[at : at + width]) for at in range(0, len(text), width or 1))


def _labels(records: Iterator[memoryview], shape: tuple[int, ...]) -> list[tuple[str, ...] | int]:
    """Read the labels of each dimension in use. The file lists a repeated set only once."""
    record = next(records)
    (used,) = _integers(record, 12, 1)
    _check(
        0 <= used <= len(shape) and prod(shape[used:]) == 1,
        "sets that do not match the array's shape",
    )
    axes: list[tuple[str, ...] | int] = []
    sets: dict[str, tuple[str, ...]] = {}
    for number, size in enumerate(shape[:used]):
        name = _text(record[32 + HAR_LABEL * number :][:HAR_LABEL])
        if record[32 + HAR_LABEL * used + number] != ord("k"):
            axes.append(size)
            continue
        if name not in sets:
            sets[name] = _strings(records, size, HAR_LABEL)
        _check(len(sets[name]) == size, f"two sizes for the set {name}")
        axes.append(sets[name])
    return axes


Block = tuple[tuple[int, ...], memoryview]
"""A block of an array: its first and last one-based index on each dimension, and its values."""


def _blocks(records: Iterator[memoryview], rank: int) -> Iterator[Block]:
    _, *run = _countdown(records)
    for bounds, values in zip(run[::2], run[1::2], strict=True):
        yield _integers(bounds, 8, 2 * rank), values[8:]


def _matrix_blocks(records: Iterator[memoryview]) -> Iterator[Block]:
    for record in _countdown(records):
        yield _integers(record, 16, 4), record[32:]


def _dense(blocks: list[Block], shape: tuple[int, ...], dtype: str) -> NDArray[np.generic]:
    held = sum(len(values) for _, values in blocks) // 4
    _check(held == prod(shape), f"{held} values for {prod(shape)} cells")
    array, filled = np.zeros(shape, dtype=dtype), np.zeros(shape, dtype=bool)
    for bounds, values in blocks:
        where = tuple(map(slice, [first - 1 for first in bounds[::2]], bounds[1::2]))
        _check(array[where].size * 4 == len(values), "a block whose size does not match its bounds")
        array[where] = np.frombuffer(values, dtype).reshape(array[where].shape, order="F")
        filled[where] = True
    _check(bool(filled.all()), "blocks that overlap")
    return array.ravel(order="F")


def _sparse(
    records: Iterator[memoryview], size: int
) -> tuple[NDArray[np.intp], NDArray[np.generic]]:
    total, *widths = _integers(next(records), 4, 3)
    _check(widths == [4, 4], "numbers that are not four bytes wide")
    positions, values = [], []
    for record in _countdown(records):
        (count,) = _integers(record, 12, 1)
        _check(count >= 0 and len(record) == 16 + 8 * count, "a record of the wrong length")
        positions.append(np.frombuffer(record, "<i4", count, 16))
        values.append(np.frombuffer(record, "<f4", count, 16 + 4 * count))
    flat = np.concatenate(positions).astype(np.intp) - 1
    _check(len(flat) == total, f"{len(flat)} of its {total} values")
    _check(bool(((flat >= 0) & (flat < size)).all()), "a value outside the array's dimensions")
    return flat, np.concatenate(values)


def _integers(record: memoryview, offset: int, count: int) -> tuple[int, ...]:
    return struct.unpack_from(f"<{count}i", record, offset)


def _text(raw: bytes | memoryview) -> str:
    return bytes(raw).decode("latin-1").strip(" \0")


def _check(holds: bool, found: str) -> None:
    if not holds:
        raise ValueError(f"it has {found}")
