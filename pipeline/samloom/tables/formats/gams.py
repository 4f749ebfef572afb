"""Read the `Table` statements of a GAMS program as sheets, or a file with just a table's body.

As in GAMS, a number belongs to the heading above it, and ``+`` starts a block of more columns.
"""

import re
from bisect import bisect, bisect_left
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Self

from samloom.accounts import Note
from samloom.errors import InputError
from samloom.tables import limits
from samloom.tables.formats.contents import decode

_HEAD = 2**20
"""A file is treated as GAMS only if a table starts within this many bytes."""

_MAY_BE = re.compile(rb"(?im)^[ \t]*table[ \t]|\A(?:\*.*\n|[ \t\r]*\n)*+[ \t]")
_STATEMENT = re.compile(r"(?i)\s*table\s+([a-z]\w*)(\s*\([\w\s*]+(?:,[\w\s*]+)+\))?")
_COMMENT = re.compile(r"(?ims)^\$ontext.*?^\$offtext[^\n]*|^(?:\*|\$(?!\w*include))[^\n]*")
_WORD = re.compile(r"""'([^']*)'|"([^"]*)"|(\S+)""")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")

_Lines = list[tuple[int, str]]
"""The non-blank lines of a table, each with its line number."""


class Gams:
    format = "gams"

    def __init__(self, tables: dict[str, _Lines], file: str | Path) -> None:
        self._tables, self._file, self.names = tables, file, list(tables)
        self.hidden: set[str] = set()
        self.notes: list[Note] = []
        for name in self.names:
            try:
                _cells(tables[name], file)
            except InputError as error:
                self.hidden.add(name)
                text = f"the table {name!r} was skipped: at {error.place}, {error.cause}"
                self.notes.append(Note("warning", text))

    @classmethod
    def find(cls, data: bytes, file: str | Path, encoding: str | None) -> Self | None:
        """Parse the GAMS tables in `data`. Return None for other text, even if titled "Table"."""
        if not _MAY_BE.search(data[:_HEAD]):
            return None
        text = "\n".join(decode(data, file, encoding)[0].splitlines())
        text = _COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), text)
        lines = [(n, line) for n, line in enumerate(text.split("\n"), 1) if line.strip()]
        tables = dict(_statements(lines))
        if not tables and _is_body(body := _until_end(lines)[0], file):
            tables = {"": body}
        return cls(tables, file) if tables else None

    def rows(self, name: str) -> Iterator[list[Any]]:
        """Yield a table's rows, with blank rows added so that row numbers match line numbers."""
        lines = self._tables[name]
        cols, rows = _cells(lines, self._file)
        limits.check_extent(lines[-1][0], len(cols) + 1, self._file)
        sheet: dict[int, list[Any]] = {lines[0][0]: ["", *cols.values()]}
        for number, label, cells in rows:
            texts = (cells.get(col, "") for col in cols)
            sheet[number] = [label, *(float(t) if _NUMBER.fullmatch(t) else t for t in texts)]
        return (sheet.get(number, []) for number in range(1, max(sheet) + 1))


def _statements(lines: _Lines) -> Iterator[tuple[str, _Lines]]:
    for at, (_, line) in enumerate(lines):
        if found := _STATEMENT.match(line):
            body, is_ended = _until_end(lines[at + 1 :])
            is_declared = found[2] and not any("\t" in text for _, text in body)
            if (is_ended or is_declared) and _is_spaced(body):
                yield found[1], body


def _until_end(lines: _Lines) -> tuple[_Lines, bool]:
    """Return the lines up to one that ends in a semicolon, and whether there is such a line."""
    for at, (number, line) in enumerate(lines):
        if line.rstrip().endswith(";"):
            last = line.rstrip()[:-1]
            return lines[:at] + [(number, last)] * bool(last.strip()), True
    return lines, False


def _is_spaced(lines: _Lines) -> bool:
    """Return whether the lines are a space-separated header and rows, with no ``$`` directive."""
    words = (word[3] or "" for _, line in lines for word in _WORD.finditer(line))
    return len(lines) > 1 and not any(re.search(r"[,;|]|^\$", word) for word in words)


def _is_body(lines: _Lines, file: str | Path) -> bool:
    """Return whether text is a GAMS table's body, whose numbers are placed by column alignment."""
    if not _is_spaced(lines) or any("\t" in line for _, line in lines):
        return False
    try:
        cols, rows = _cells(lines, file)
    except InputError:
        return False
    texts = [text for _, _, cells in rows for text in cells.values()]
    are_numbers = all(_NUMBER.fullmatch(text) or text.lower() == "eps" for text in texts)
    is_continued = any(line.split()[0] == "+" for _, line in lines)
    return are_numbers and (is_continued or len(texts) < len(rows) * len(cols))


_Key = tuple[str, int]
"""The key of a row or column: its lower-case label, and a counter that separates repeats."""


def _cells(
    lines: _Lines, file: str | Path
) -> tuple[dict[_Key, str], list[tuple[int, str, dict[_Key, str]]]]:
    """Return the column labels, and each row's first line number, label and cells."""
    cols: dict[_Key, str] = {}
    rows: dict[_Key, tuple[int, str, dict[_Key, str]]] = {}
    heads: dict[_Key, re.Match[str]] = {}
    seen: Counter[tuple[str, bool]] = Counter()

    def key(word: re.Match[str], is_row: bool) -> _Key:
        seen[_text(word).lower(), is_row] += 1
        return _text(word).lower(), seen[_text(word).lower(), is_row]

    for number, line in lines:
        first, *words = _WORD.finditer(line.expandtabs())
        if first[0] == "+" or not heads:
            seen.clear()
            heads = {key(word, False): word for word in [first] * (first[0] != "+") + words}
            cols |= {col: _text(word) for col, word in heads.items() if col not in cols}
            order = list(heads)
            starts, ends = ([word.span()[end] for word in heads.values()] for end in (0, 1))
            continue
        cells = rows.setdefault(key(first, True), (number, _text(first), {}))[2]
        for at, word in enumerate(words):
            near = range(bisect(ends, word.start()), bisect_left(starts, word.end()))
            # A row with a value for every heading is read in order, whatever its alignment.
            under = [order[n] for n in ([at] if len(words) == len(heads) else near)]
            if len(under) != 1 or under[0] in cells:
                cause = f"{word[0]!r} is not aligned under exactly one unused heading"
                fix = "Move the value under its heading, or write 0 in the empty cells."
                raise InputError(cause, file=file, place=f"line {number}", fix=fix)
            cells[under[0]] = word[0]
    return cols, list(rows.values())


def _text(word: re.Match[str]) -> str:
    return word[word.lastindex or 0]
