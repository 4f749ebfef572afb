"""Read delimited text files, such as CSV: detect the delimiter, and split the lines into a grid."""

import csv
import re
from array import array
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path

from samloom.errors import InputError
from samloom.tables import limits
from samloom.tables.formats.contents import decode, likely_encoding
from samloom.tables.grid import Grid, encode

_LINE = re.compile(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")
_COMMENT = re.compile(r"#[\s#]|#$")
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*\s*$', re.IGNORECASE)
_END = "\x00"


def read_delimited(
    data: bytes, file: str | Path, encoding: str | None = None, delimiter: str | None = None
) -> Grid:
    """Parse delimited text into a grid of text cells. A comment line becomes a single cell."""
    _check_size(data, file)
    given, (text, encoding) = encoding, decode(data, file, encoding)
    text = text.rstrip("\x00\x1a")
    if "\x00" in text or len(re.findall(r"[\x01-\x08\x0e-\x19]", text[:4096])) > 8:
        fix = "Save it as CSV, xlsx, xls, ods or parquet."
        raise InputError("is not a table in a format that samloom reads", file=file, fix=fix)
    delimiter = delimiter or _delimiter(text)
    starts = array("q")
    codes, values = encode(_rows(text, delimiter, starts, file), file, height=text.count("\n"))
    grid = Grid(codes, values, file, delimiter=delimiter, encoding=encoding, lines=starts)
    if encoding == "cp1252" and not given:
        likely = likely_encoding(data)
        hint = f", perhaps to {likely}" if likely else ""
        text = "read as Windows-1252 text; if labels look wrong, set the option `encoding`"
        grid.remark("warning", text + hint)
    return grid


def _check_size(data: bytes, file: str | Path) -> None:
    """Raise if a count of the delimiters shows too many cells, before the text is decoded."""
    if len(data) > limits.MAX_TEXT_CELLS:
        height = data.count(b"\n") or 1
        mark = max(b"\t;|,", key=data[: 2**20].count)
        limits.check_extent(height, data.count(mark) // height + 1, file)


def _is_comment(line: str, delimiter: str) -> bool:
    """Return whether a line starts with ``#`` and a space, and is prose and not a row of cells.

    In prose a space follows every comma, and the line does not end in two numbers.
    """
    if not _COMMENT.match(line):
        return False
    fields = [field for field in line.rstrip("\r\n").split(delimiter)[1:] if field.strip()]
    figures = sum(bool(re.fullmatch(r" -?[\d.]+", field)) for field in fields[-2:])
    return delimiter == " " or (figures < 2 and all(field[0] == " " for field in fields))


def _lines(text: str) -> Iterator[str]:
    return (match[0] for match in _LINE.finditer(text))


def _delimiter(text: str) -> str:
    """Detect the delimiter of a text table: tab, semicolon, bar, comma or space.

    The best delimiter gives the most fields that contain no tab, semicolon or bar.
    """
    head = list(islice((line for line in _lines(text) if not _COMMENT.match(line)), 200))
    if head and (declared := _DECLARED.match(head[0])):
        return declared[1]
    sample = re.sub(r'"[^"]*"', "q", "".join(line[:5000].rstrip("\r\n") + "\n" for line in head))
    lines = [line[:600] for line in sample.split("\n") if line.strip()]
    split = {mark: [line.split(mark) for line in lines if mark in line] for mark in "\t;|,"}
    most = max(map(len, split.values()))
    spaced = sum(bool(re.search(r"\S +-?[\d.]*\d(?:[eEdD][-+]?\d+)? *$", line)) for line in lines)
    if spaced > 2 * most:
        return " "

    def clean_fields(mark: str) -> float:
        fields = chain.from_iterable(split[mark])
        clean = (field for field in fields if not re.search(r"[\t;|]", field.strip()))
        score = sum(0.1 if mark == "," and field[:1] == " " else 1 for field in clean)
        return score if 2 * len(split[mark]) > most else 0

    return max(split, key=clean_fields) if most else ","


def _rows(text: str, delimiter: str, starts: "array[int]", file: str | Path) -> Iterator[list[str]]:
    lines = enumerate(chain(_lines(text), [_END]), 1)
    pending: list[str] = []

    def feed() -> Iterator[str]:
        while line := pending.pop() if pending else next(lines, (0, ""))[1]:
            yield line

    reader = csv.reader(feed(), delimiter=delimiter, skipinitialspace=True)
    for number, line in lines:
        if line == _END:
            return
        starts.append(number)
        if _is_comment(line, delimiter) or (number == 1 and _DECLARED.match(line)):
            yield [line.rstrip(f"\r\n{delimiter}") if line[0] == "#" else ""]
            continue
        pending.append(line.lstrip(" ") or "\n" if delimiter == " " else line)
        try:
            row = next(reader)
        except csv.Error:
            row = [_END]
        if row and row[-1].endswith(_END):
            cause = "a quotation mark is never closed, or a cell is far too long"
            raise InputError(cause, file=file, place=f"line {number}")
        yield row
