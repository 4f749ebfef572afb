"""The fast path for a large SAM in a clean text file, parsed by pyarrow without building a grid.

`find_frame` locates the table from the first lines. A file is clean if it is UTF-8, plain or
gzipped, with at most a title above its header, one row and column of labels, and only plain numbers
in its body. On any deviation `read_clean` returns None, and the tolerant reader starts again. This
module therefore never has to explain an error.
"""

import gzip
import re
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import replace
from io import BufferedIOBase
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import csv

from samloom.errors import InputError
from samloom.tables import limits
from samloom.tables.formats.delimited import read_delimited
from samloom.tables.grid import Grid, clean
from samloom.tables.labelled_cells import LabelledCells
from samloom.tables.layouts.detection import find_frame
from samloom.tables.layouts.frame import Frame
from samloom.tables.layouts.long import SLICES, EncodedLabels, long_cells
from samloom.tables.layouts.records import is_citation
from samloom.tables.layouts.square_axis import is_check_name
from samloom.tables.numeric import Block, Decimal, is_error, read_values
from samloom.tables.totals.recognition import is_total_name, words

SMALL = 2**16
"""The smallest file, in bytes, for which the fast path is used."""

_HEAD_LINES, _CHUNK = 12, 2**22
_WIDE = 50
"""The number of columns from which a file is assumed to hold a square SAM.

The layout of such a file is detected from a sample of its columns.
"""


class Clean(NamedTuple):
    """A SAM file read by the fast path, with a value for each cell of `labelled`.

    `head` is a grid of the first lines, which can report the place of any cell.
    """

    head: Grid
    labelled: LabelledCells
    values: NDArray[np.float64]
    decimal: Decimal


class _NotCleanError(Exception):
    """The signal that a file is not clean, and needs the tolerant reader."""


def read_clean(path: str | Path, decimal: Decimal | None) -> Clean | None:
    try:
        with Path(path).open("rb") as file:
            is_packed = file.peek(2).startswith(b"\x1f\x8b")
            return _read(gzip.GzipFile(fileobj=file) if is_packed else file, path, decimal)
    except (_NotCleanError, OSError, EOFError, zlib.error, UnicodeError, pa.ArrowInvalid):
        return None


def _require(holds: object) -> None:
    if not holds:
        raise _NotCleanError


def _read(stream: BufferedIOBase, path: str | Path, decimal: Decimal | None) -> Clean:
    chunks = _chunks(stream, path)
    first = next(chunks, b"")
    _require(len(first) >= SMALL and not first.startswith((b"PK", b"PAR1")))
    lines = first.rstrip(b"\r\n").split(b"\n", _HEAD_LINES)[:_HEAD_LINES]
    try:
        head = read_delimited(b"\n".join([*lines, b""]), path)
        frame = find_frame(corner := _corner(head), read_values(head, (), corner.codes), "sam")
    except InputError:
        raise _NotCleanError from None
    _require(head.encoding in ("utf-8", "utf-8-sig") and head.delimiter != " ")
    _require(list(head.lines) == list(range(1, len(lines) + 1)))
    top, is_long = frame.head, frame.layout == "long"
    _require(frame.grid is corner and (corner is head if is_long else frame.side == 0))
    # The fast path needs named columns in a long table, since a layout guessed from the first few
    # records may not hold for the whole file.
    _require(not (is_long and frame.shared))
    _require((head.codes[:top] > 0).sum(axis=1).max(initial=0) < 2 and top + 1 < len(lines))
    head = replace(head, lines=range(1, limits.MAX_TEXT_CELLS))
    body = chain([first[sum(len(line) + 1 for line in lines[: top + 1]) :]], chunks)
    numbers = _Numbers(head, top, frame.cols if is_long else np.arange(1, head.shape[1]), decimal)
    labelled, values = (_long if is_long else _square)(replace(frame, grid=head), body, numbers)
    _require(np.isfinite(values).all())
    return Clean(head, labelled, values, numbers.decimal)


def _corner(head: Grid) -> Grid:
    """Return a sample of a wide grid's columns that is enough to detect its layout.

    The sample is the label column, and the columns in which the grid's row labels first recur.
    """
    if (width := head.shape[1]) < _WIDE:
        return head
    again = (int((head.codes[:, 1:] == code).argmax()) for code in head.codes[:, 0] if code)
    return head.rearranged([0, *sorted({1 + at % (width - 1) for at in again})])


def _chunks(stream: BufferedIOBase, path: str | Path) -> Iterator[bytes]:
    """Yield the file in chunks of whole lines."""
    size = 0
    while chunk := stream.read(_CHUNK):
        chunk += stream.readline(_CHUNK)
        size += len(chunk)
        limits.check_bytes(
            size, path, "unpacks to" if isinstance(stream, gzip.GzipFile) else "holds"
        )
        _require(chunk.endswith(b"\n") or not stream.read(1))
        yield chunk


class _Numbers:
    """A pyarrow parser for a file's numbers. With no known decimal mark, it takes only integers."""

    def __init__(self, head: Grid, top: int, cols: NDArray[np.intp], given: Decimal | None) -> None:
        shown = given or ("." if head.delimiter == "," else None)
        if shown is None:
            rows = np.arange(top + 1, head.shape[0])[:, None]
            shown = Block(head, rows, cols, read_values(head, (), head.codes[rows, cols])).decimal
        self.decimal: Decimal = shown or ("," if head.delimiter == ";" else ".")
        self._type = pa.float64() if shown else pa.int64()

    def parse(self, text: bytes, delimiter: str, width: int, column: int) -> pa.Table:
        """Parse lines of `width` fields, of which `column` holds numbers and the others text."""
        types = {str(col): self._type if col == column else pa.string() for col in range(width)}
        return csv.read_csv(
            pa.BufferReader(text),
            csv.ReadOptions(column_names=list(types), use_threads=False),
            csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            csv.ConvertOptions(column_types=types, null_values=[""], decimal_point=self.decimal),
        )


def _long(
    frame: Frame, body: Iterable[bytes], numbers: _Numbers
) -> tuple[LabelledCells, NDArray[np.float64]]:
    fields, titles = frame.fields, frame.grid.row(frame.head)
    text = b"".join(body).rstrip(b"\r\n")
    table = numbers.parse(text, frame.grid.delimiter, len(titles), fields["value"])
    _require(text.count(b"\n") + 1 == table.num_rows and all(titles[1:]))
    for col, title in enumerate(titles):
        _require(words(title) not in SLICES or len(table.column(col).unique()) == 1)
    _require(not any(is_citation(str(column[-1])) for column in table.columns))
    values = table.column(fields["value"]).to_numpy().astype(np.float64, copy=False)
    labels = _texts(table.column(fields["row"]), table.column(fields["col"]))
    regions = _texts(table.column(fields["region"])) if "region" in fields else None
    rows = np.arange(frame.head + 1, frame.head + 1 + len(values))
    return long_cells(replace(frame, rows=rows), labels, regions, values), values


def _texts(*columns: pa.ChunkedArray) -> EncodedLabels:
    both = pa.concat_arrays([chunk for column in columns for chunk in column.chunks])
    coded = both.dictionary_encode()
    names = coded.dictionary.to_pylist()
    _require_plain(names)
    return EncodedLabels(coded.indices.to_numpy().astype(np.intp), names)


def _require_plain(labels: list[str]) -> None:
    """Reject the file for the fast path if a label is blank, untrimmed or a spreadsheet error."""
    text = "|".join(["", *labels, ""])
    odd = ("||", "| ", " |", "|'", "|#", "|Err:")
    if not (text.isascii() and text.isprintable()) or any(mark in text for mark in odd):
        _require(all(label and clean(label) == label and not is_error(label) for label in labels))


def _square(
    frame: Frame, body: Iterable[bytes], numbers: _Numbers
) -> tuple[LabelledCells, NDArray[np.float64]]:
    """Read a square SAM, parsing each chunk as one long column and dropping the empty cells."""
    head, top = frame.grid, frame.head
    across, mark = head.row(top)[1:], head.delimiter.encode()
    width, columns = len(across), {label: col for col, label in enumerate(across)}
    _require(len(columns) == width > 3 and head.text(top + 1, 0) in columns)
    limits.check_extent(width + 1, width + 1, head.file)
    down: list[str] = []
    places, values, blanks, zeros = [], [], 0, 0
    for chunk in body:
        start = len(down) * width
        if not (text := b"\n".join(_unlabelled(chunk, mark, columns, down))):
            continue
        column = numbers.parse(text.replace(mark, b"\n") + b"\n", "\x01", 1, 0).column(0)
        cells = column.fill_null(0).to_numpy()
        _require(start + len(cells) == len(down) * width <= (width + 1) * width)
        kept = cells != 0
        written = len(cells) - np.count_nonzero(kept) - column.null_count
        # If most empty cells are blank, keep each written zero: it is a small number rounded to 0.
        if 0 < written < column.null_count:
            kept = column.is_valid().to_numpy()
        blanks, zeros = blanks + column.null_count, zeros + written
        places.append(start + np.flatnonzero(kept))
        values.append(cells[kept].astype(np.float64, copy=False))
    # A few blanks among written zeros need the tolerant reader, which warns about them. A blank
    # where the totals cross does not count.
    _require(places and not 0 < 10 * (blanks - (not column[-1].is_valid)) <= zeros)
    accounts, account_of = _paired(down, columns, top)
    i, j = np.divmod(np.concatenate(places), width)
    labelled = LabelledCells(
        "square", accounts, i, account_of[j], top + 1 + i, 1 + j, top, {"label": 0}
    )
    return labelled, np.concatenate(values)


def _unlabelled(
    chunk: bytes, mark: bytes, columns: dict[str, int], labels: list[str]
) -> Iterator[bytes]:
    """Yield each line's numbers, and append its label to `labels`. Skip footnotes at the end."""
    field = re.compile(rb'"([^"]*)"|([^"%s]*)' % re.escape(mark))
    is_under = False
    for line in chunk.splitlines():
        found = field.match(line)
        assert found
        label, cells = str(clean(found[found.lastindex or 0].decode())), line[found.end() + 1 :]
        if label not in columns and not cells.strip(mark):
            _require(len(labels) >= len(columns) - 1)
            is_under = True
            continue
        _require(not is_under and line[found.end() :].startswith(mark))
        _require(cells.count(mark) == len(columns) - 1)
        labels.append(label)
        yield cells


def _paired(
    down: list[str], columns: dict[str, int], top: int
) -> tuple[pd.DataFrame, NDArray[np.intp]]:
    """Return the accounts of a square SAM, and the index of each column's account.

    The fast path rejects the file if any label but a total is on only one axis.
    """
    _require_plain(names := list(dict.fromkeys([*down, *columns])))
    _require(names[: len(down)] == down and all(map(is_total_name, set(down) ^ set(columns))))
    _require(not any(map(is_check_name, (*down[-3:], *list(columns)[-3:]))))
    rows = np.arange(len(names))
    accounts = pd.DataFrame(
        {
            "account": names,
            "label": "",
            "row": np.where(rows < len(down), top + 1 + rows, -1),
            "col": [columns.get(name, -2) + 1 for name in names],
            "region": "",
        }
    )
    return accounts, pd.Index(names).get_indexer(pd.Index(columns))
