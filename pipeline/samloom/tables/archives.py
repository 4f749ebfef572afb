"""List the files in folders and zip archives, and stream matrices too large to hold as text."""

import csv
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from itertools import chain, islice
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import csv as arrow_csv

from samloom.core.progress import with_progress
from samloom.errors import InputError, did_you_mean
from samloom.tables import limits
from samloom.tables.formats.contents import decode, listed_files

_CHUNK = 2**22
_LONGEST_LINE = 2**24
_AS_PUBLISHED = (
    "Use the whole file as published: UTF-8 text, with decimal points and {!r} between its cells. "
    "A spreadsheet may save it otherwise."
)


class Member(NamedTuple):
    """A plain `file`, or the member named `inside` of the zip archive `file`."""

    file: Path
    inside: str
    size: int

    @property
    def path(self) -> Path:
        """The member's full path. Backslashes from Windows archivers also separate folders."""
        return self.file.joinpath(*self.inside.replace("\\", "/").split("/"))

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        try:
            with ExitStack() as stack:
                if not self.inside:
                    yield stack.enter_context(self.file.open("rb"))
                    return
                archive = stack.enter_context(zipfile.ZipFile(self.file))
                if archive.getinfo(self.inside).flag_bits & 1:
                    raise self.error("is protected by a password", fix="Unpack it first.")
                yield stack.enter_context(archive.open(self.inside))
        except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError) as error:
            fix = "If it is damaged or cut short, download it again."
            raise self.error(f"cannot be unpacked: {error}", fix=fix) from error
        except OSError as error:
            raise self.error(f"cannot be read: {error.strerror}") from error

    def rows(self, delimiter: str) -> list[list[str]]:
        """Return the cells of a small text file, skipping blank lines."""
        limits.check_bytes(self.size, self.path)
        with self.open() as stream:
            lines = decode(stream.read(), self.path)[0].splitlines()
        if not any(delimiter in line for line in lines):
            raise self.error("has no columns", fix=_AS_PUBLISHED.format(delimiter))
        return [cells for line in lines if any(cells := _cells(line, delimiter))]

    def error(self, cause: str, place: str = "", fix: str = "") -> InputError:
        return InputError(cause, file=self.path, place=place, fix=fix)


def members_of(paths: Iterable[Path]) -> list[Member]:
    """List the files at or under `paths`, replacing each zip archive by its members."""
    found: list[Member] = []
    for path in paths:
        if not path.exists():
            fix = did_you_mean(path.name, [other.name for other in path.parent.glob("*")])
            raise InputError("there is no such file or folder", file=path, fix=fix)
        inside = islice(path.rglob("*"), limits.MAX_MEMBERS + 1) if path.is_dir() else [path]
        for file in sorted(inside):
            if file.is_file() and not file.name.startswith((".", "~$")):
                found += _content(file)
            if len(found) > limits.MAX_MEMBERS:
                cause = f"holds more than the limit of {limits.MAX_MEMBERS:,} files"
                raise InputError(cause, file=path)
    return list(dict.fromkeys(found))


def _content(file: Path) -> list[Member]:
    whole = Member(file, "", file.stat().st_size)
    with whole.open() as stream:
        if stream.read(4) != b"PK\x03\x04":
            return [whole]
        with zipfile.ZipFile(stream) as archive:
            names = listed_files(archive)
            return [Member(file, n, archive.getinfo(n).file_size) for n in names] or [whole]


class Run(NamedTuple):
    """A chunk of consecutive rows of a streamed matrix."""

    labels: list[list[str]]
    values: NDArray[np.float64]


class StreamedMatrix:
    """A large delimited matrix, read in chunks, with `header` label rows and `side` label columns.

    A row that only names the label columns is skipped. If there is no header, `width` gives the
    count of numbers in a row.
    """

    def __init__(
        self, member: Member, delimiter: str, header: int, side: int, width: int = 0
    ) -> None:
        limits.check_bytes(member.size, member.path, limit=limits.MAX_STREAMED_BYTES)
        self._member, self._delimiter, self._side = member, delimiter, side
        self._skipped, self._path = header, member.path
        with member.open() as stream:
            lines = [self._text(line) for _, line in islice(self._lines(stream), header + 1)]
        rows = [_cells(line, delimiter)[side:] for line in lines]
        if len(rows) <= header:
            raise self._error("has no rows of numbers")
        self.header = [row[: len(row) - (row[-1:] == [""])] for row in rows[:header]]
        self._skipped += bool(header and not any(rows[header]))
        self.width = len(self.header[0]) if header else width
        if not self.width or any(len(row) != self.width or "" in row for row in self.header):
            raise self._error(f"needs a label for every column in each of its first {header} rows")

    def runs(self) -> Iterator[Run]:
        """Yield the rows in chunks of a few megabytes, logging the progress of a long read."""
        with self._member.open() as stream:
            lines = islice(self._lines(stream), self._skipped, None)
            for first in lines:
                yield self._run(list(chain([first], islice(lines, _CHUNK // len(first[1])))))

    def _lines(self, stream: IO[bytes]) -> Iterator[tuple[int, bytes]]:
        """Yield each non-blank line with its line number."""
        number, rest, starts = 0, b"", range(0, self._member.size, _CHUNK)
        for start in with_progress(starts, f"{self._path.name}, blocks read"):
            chunk = stream.read(_CHUNK).removeprefix(b"" if start else b"\xef\xbb\xbf")
            *lines, rest = (rest + chunk).split(b"\n")
            if len(rest) > _LONGEST_LINE:
                raise self._error(f"has a line of over {_LONGEST_LINE:,} bytes")
            for line in lines:
                number += 1
                if line.lstrip(b" \r" + self._delimiter.encode()):
                    yield number, line.rstrip(b"\r")
        if rest.strip():
            yield number + 1, rest.rstrip(b"\r")

    def _run(self, lines: list[tuple[int, bytes]]) -> Run:
        """Parse a chunk of lines. Its numbers are read as one long column, which is much faster."""
        mark, labels, bodies = self._delimiter.encode(), [], []
        for number, line in lines:
            *own, body = line.split(mark, self._side)
            body = body.removesuffix(mark)
            if (count := np.count_nonzero(np.frombuffer(body, np.uint8) == mark[0]) + 1) != (
                self.width
            ) or len(own) < self._side:
                cause = f"has {count:,} numbers, but its labels require {self.width:,}"
                raise self._error(cause, f"line {number}")
            labels.append(_cells(self._text(mark.join(own)), self._delimiter) if own else [])
            bodies.append(body)
        try:
            values = _numbers(mark.join([*bodies, b""]).replace(mark, b"\n"))
            if np.isfinite(values).all():
                return Run(labels, values.reshape(len(lines), self.width))
        except ValueError:
            pass
        raise self._fault([number for number, _ in lines], bodies)

    def _fault(self, numbers: list[int], bodies: list[bytes]) -> InputError:
        """Return the error for the first cell that is not a finite number."""
        mark = self._delimiter.encode()
        for number, body in zip(numbers, bodies, strict=True):
            if not _are_numbers(cells := body.split(mark)):
                col = next(k for k, cell in enumerate(cells) if not _are_numbers([cell]))
                place = f"line {number}, column {self._side + col + 1}"
                return self._error(f"{self._text(cells[col])[:40]!r} is not a number", place)
        return self._error("holds something other than numbers", f"line {numbers[0]}")

    def _error(self, cause: str, place: str = "") -> InputError:
        return self._member.error(cause, place, _AS_PUBLISHED.format(self._delimiter))

    def _text(self, line: bytes) -> str:
        return decode(line, self._path)[0]


def _cells(line: str, delimiter: str) -> list[str]:
    cells = next(csv.reader([line.replace("\r", " ")], delimiter=delimiter), [])
    return [" ".join(cell.split()) for cell in cells]


def _are_numbers(cells: list[bytes]) -> bool:
    try:
        values = _numbers(b"\n".join([*cells, b""]))
    except ValueError:
        return False
    return len(values) == len(cells) and bool(np.isfinite(values).all())


def _numbers(lines: bytes) -> NDArray[np.float64]:
    table = arrow_csv.read_csv(
        pa.BufferReader(lines),
        arrow_csv.ReadOptions(column_names=["x"], use_threads=False, block_size=len(lines) + 1),
        arrow_csv.ParseOptions(delimiter="\x01", ignore_empty_lines=False),
        arrow_csv.ConvertOptions(column_types={"x": pa.float64()}, null_values=[]),
    )
    return np.asarray(table.column(0).to_numpy())
