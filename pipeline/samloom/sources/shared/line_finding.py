"""Find the rows and columns that a label in a recipe names."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from samloom.errors import InputError, listing, suggest
from samloom.tables import CodedTable, Line, fold
from samloom.tables.coded_table import Position
from samloom.tables.grid import column_number

_PLACE = re.compile(
    r"(?P<table>\w+ (?:\d+ )?)?(?:rows? (\d+)(?: ?- ?(\d+))?"
    r"|columns? ([a-z]{1,3})(?: ?- ?([a-z]{1,3}))?)"
)


def is_position(label: str) -> bool:
    return _span(label) is not None


def covers(label: str, position: Position) -> bool:
    """Return whether a position or range, such as ``rows 75-149``, includes this row or column."""
    if position.at < 0:
        return fold(label) in (fold(position), fold(position.within("")))
    if not (span := _span(label)) or span.table not in ("", position.table):
        return False
    return span.noun == position.noun and position.number in span.numbers


class _Span(NamedTuple):
    table: str
    noun: str
    numbers: range


@lru_cache(maxsize=2**14)
def _span(label: str) -> _Span | None:
    if not (found := _PLACE.fullmatch(fold(label))):
        return None
    table, *ends = found.groups("")
    numbers = [int(end) if found[2] else column_number(end) + 1 for end in ends if end]
    noun = "row" if found[2] else "column"
    return _Span(table.strip(), noun, range(min(numbers), max(numbers) + 1))


class LineFinder:
    """A lookup of rows and columns by label. A label is read in the first way that matches:

    1. a code or a description;
    2. the text in any other row of the header, or column of labels;
    3. a code with a prefix or its leading zeros taken off;
    4. a position or a range, with the table's key or without: ``use row 112``, ``columns C-F``.
    """

    def __init__(self, sheets: Sequence[CodedTable], prefixes: Sequence[str]) -> None:
        self.sheets, self.prefixes = sheets, prefixes
        self.axes = [
            (sheet, list(axis.values())) for sheet in sheets for axis in (sheet.rows, sheet.cols)
        ]
        self._indexes = [
            [_index(lines, texts) for _, lines in self.axes]
            for texts in (
                lambda line: (fold(line.code), fold(line.name)),
                lambda line: map(fold, line.levels),
                lambda line: (self._plain(line.code),),
            )
        ]

    def bare(self, code: str) -> str:
        found = [prefix for prefix in self.prefixes if code.startswith(prefix)]
        return code.removeprefix(max(found, key=len, default="")) or code

    def find(self, label: str, key: str, *, one: bool = False) -> list[Line]:
        """Return the rows and columns that `label` names. With `one`, reject duplicated codes."""
        wanted = fold(label)
        for text, indexes in zip((wanted, wanted, self._plain(label)), self._indexes, strict=True):
            found = [(s, at.get(text, [])) for (s, _), at in zip(self.axes, indexes, strict=True)]
            if wanted and any(lines for _, lines in found):
                for sheet, lines in found if one else []:
                    _require_single(sheet, lines, key)
                return [line for _, lines in found for line in lines]
        if placed := self._at(wanted, key, one):
            return placed
        labels = [text for _, lines in self.axes for n in lines for text in (n.code, *n.levels)]
        raise InputError(
            f"no row or column is labelled {label!r}",
            file=" and ".join(dict.fromkeys(str(sheet.file) for sheet in self.sheets)),
            key=key,
            fix=suggest(label, filter(None, labels)),
        )

    def _plain(self, code: str) -> str:
        return fold(code.lstrip("0") if code.isdecimal() else self.bare(code))

    def _at(self, position: str, key: str, one: bool) -> list[Line]:
        """Return the rows or columns at a position or range.

        If several tables have a single position, prefer those that are not products or industries.
        """
        lines = [line for _, axis in self.axes for line in axis]
        found = [line for line in lines if covers(position, line.position)]
        if "-" in position:
            tables = list(dict.fromkeys(line.position.table for line in found))
            if len(tables) > 1:
                fix = f"Write '{tables[-1]} {position}', or the like."
                raise InputError(f"{position!r} could be in {listing(tables)}", key=key, fix=fix)
            return found
        if len(found) > 1:
            counts = Counter(self._plain(line.code) for line in lines)
            lone = [n for n in found if counts[self._plain(n.code)] == 1 or n.mentions_total]
            found = lone or found
        if len(found) > 1 and one:
            cause = f"{position!r} could be {' or '.join(map(str, found))}"
            raise InputError(cause, key=key, fix=f"Write {found[-1].position!r}, or the like.")
        return found


def _index(lines: list[Line], texts: Callable[[Line], Iterable[str]]) -> dict[str, list[Line]]:
    found: dict[str, list[Line]] = {}
    for line in lines:
        for text in set(texts(line)):
            found.setdefault(text, []).append(line)
    return found


def _require_single(sheet: CodedTable, lines: list[Line], key: str) -> None:
    counts = Counter(fold(line.code) for line in lines)
    if twice := [line for line in lines if counts[fold(line.code)] > 1]:
        raise sheet.error(
            f"{key} names a duplicated label, {twice[0].code!r}",
            f"Name the row or column by its position: {listing(line.position for line in twice)}.",
        )
