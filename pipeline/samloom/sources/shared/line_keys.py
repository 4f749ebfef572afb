"""The recipe keys that assign a published table's rows and columns to accounts."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Annotated, NamedTuple

from pydantic import Field

from samloom.accounts import ROLES
from samloom.core.keys import Keys
from samloom.errors import InputError, listing, suggest
from samloom.sources.shared.line_rules import EXPORTS, IGNORE, IMPORTS, OUTPUT, LineRules
from samloom.tables import CodedTable, Layout, Line, fold, read_table
from samloom.tables.coded_table import Position
from samloom.tables.grid import column_number
from samloom.tables.layouts.rectangle import joined
from samloom.transforms.shared.standard import STANDARD, Account

_KINDS = ("margin", "factor", "tax", "household", "enterprise", "government", "investment")
_NAMES = [*(name for name in STANDARD if name != "world"), IMPORTS, EXPORTS, OUTPUT]
_FIX = (
    "Assign each row or column that is not an industry or product to an account under "
    "`accounts`, or list it under `ignore`. If the codes are misread, set `header`, `labels`, "
    "`transpose` or `prefixes`."
)

_PLACE = re.compile(
    r"(?P<table>\w+ (?:\d+ )?)?(?:rows? (\d+)(?: ?- ?(\d+))?"
    r"|columns? ([a-z]{1,3})(?: ?- ?([a-z]{1,3}))?)"
)


class CustomAccount(Keys):
    """A user-defined account, made from rows or columns of the table.

    Attributes
    ----------
    lines
        The label of the table's row or column, or a list of labels to add up.
    kind
        The kind of account: ``margin``, ``factor``, ``tax``, ``household``, ``enterprise``,
        ``government`` or ``investment``.
    role
        The account's role, which a tax must have: see docs/reference/files.md#account-lists.
    label
        A description of the account.
    """

    lines: str | list[str]
    kind: str
    role: str = ""
    label: str = ""


Accounts = dict[str, str | list[str] | CustomAccount]
Table = Path | Layout | Annotated[list[Path | Layout], Field(min_length=1)]
"""A published table: one file or sheet, or a list of parts that continue each other."""


def prepare(
    tables: Mapping[str, Table],
    accounts: Accounts,
    ignore: Sequence[str],
    negate: Sequence[str],
    prefixes: Sequence[str],
    sectors: Sequence[str] = (),
) -> tuple[list[CodedTable], LineRules]:
    """Read the tables, given by recipe key, and return the rules that classify their labels."""
    own = {name: _account(name, entry) for name, entry in accounts.items()}
    skipped = {fold(label) for label in ignore}
    imports = _labels(accounts.get(IMPORTS, []))
    sheets = [_read(key, table, skipped, imports) for key, table in tables.items()]
    finder = _LineFinder(sheets, prefixes)
    lists = [(name, f"accounts.{name}", _labels(entry)) for name, entry in accounts.items()]
    targets: dict[str, str] = {}
    claims = [
        (finder.find(label, key, one=name not in (IGNORE, OUTPUT)), label, name)
        for name, key, labels in [*lists, (IGNORE, "ignore", list(ignore))]
        for label in labels
    ]
    exact = {line.position for lines, label, _ in claims for line in lines if _is_position(label)}
    for lines, label, name in claims:
        for line in lines:
            if line.position in exact and not _is_position(label):
                continue
            if (other := targets.setdefault(line.position, name)) != name:
                raise InputError(f"{label!r} is assigned to both {other!r} and {name!r}")
    turned = {line.position for label in negate for line in finder.find(label, "negate")}
    stated = {line.position for label in sectors for line in finder.find(label, "sectors")}
    rules = LineRules(targets, {name: a for name, a in own.items() if a}, turned, _FIX, stated)
    named = {fold(label) for _, label, _ in claims}

    def bare(code: str) -> str:
        return code if fold(code) in named else finder.bare(code)

    return [sheet.recoded(bare, bare).yielding(targets) for sheet in sheets], rules


def _read(key: str, table: Table, skipped: set[str], imports: list[str]) -> CodedTable:
    """Read a table, and prefix each row's and column's position with the table's recipe key.

    A position then reads ``use row 112``, or ``use 2 row 112`` in the second sheet of a table over
    several sheets. If `imports` names rows of such a sheet, as in ``use 2 rows 7-111``, the sheet
    is a block of imports, and is stacked under the others.
    """
    whole = None
    for number, part in enumerate(table if isinstance(table, list) else [table], 1):
        title = f"{key} {number}" if isinstance(table, list) and len(table) > 1 else key

        def lenient(line: Line, title: str = title) -> bool:
            if line.mentions_total or not skipped.isdisjoint(map(fold, (line.code, *line.levels))):
                return True
            return any(_covers(label, line.position.within(title)) for label in skipped)

        read = read_table(part, lenient=lenient)
        rows, cols = (
            {k: line._replace(position=line.position.within(title)) for k, line in side.items()}
            for side in (read.rows, read.cols)
        )
        read = replace(read, rows=rows, cols=cols)
        below = any(fold(label).startswith(f"{title} rows ") for label in imports)
        whole = read if whole is None else joined(whole, read, below=below)
    assert whole is not None
    return whole


def _labels(entry: str | list[str] | CustomAccount) -> list[str]:
    lines = entry.lines if isinstance(entry, CustomAccount) else entry
    return [lines] if isinstance(lines, str) else lines


def _account(name: str, entry: str | list[str] | CustomAccount) -> Account | None:
    place = f"key 'accounts.{name}'"
    if not isinstance(entry, CustomAccount):
        if name in _NAMES:
            return None
        own = f'For an account of your own, write {name} = {{ lines = "…", kind = "…" }}.'
        fix = "Name `imports` and `exports`." if name == "world" else suggest(name, _NAMES)
        raise InputError("is not a standard account name", place=place, fix=f"{fix} {own}")
    if name in (IMPORTS, EXPORTS, OUTPUT, IGNORE, "world"):
        raise InputError("this name is reserved", place=place)
    if entry.kind not in _KINDS:
        fix = suggest(entry.kind, _KINDS)
        raise InputError(f"a row or column cannot be of kind {entry.kind!r}", place=place, fix=fix)
    if entry.kind == "tax" and not entry.role:
        raise InputError("a tax needs a `role`", place=place, fix=suggest("", ROLES["tax"]))
    return Account(entry.kind, entry.role, entry.label)


def _is_position(label: str) -> bool:
    return _span(label) is not None


def _covers(label: str, position: Position) -> bool:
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


class _LineFinder:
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
        """Return the rows and columns that `label` names. If `one` is true, reject duplicates."""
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
        """Return the rows or columns at a position, such as ``row 112``, or in a range of
        positions.

        If a position exists in several tables, prefer rows or columns that are not products or
        industries.
        """
        lines = [line for _, axis in self.axes for line in axis]
        found = [line for line in lines if _covers(position, line.position)]
        if "-" in position:
            tables = list(dict.fromkeys(line.position.table for line in found))
            if len(tables) > 1:
                fix = f"Name the table too, as in '{tables[-1]} {position}'."
                raise InputError(f"{position!r} could be in {listing(tables)}", key=key, fix=fix)
            return found
        if len(found) > 1:
            counts = Counter(self._plain(line.code) for line in lines)
            lone = [n for n in found if counts[self._plain(n.code)] == 1 or n.mentions_total]
            found = lone or found
        if len(found) > 1 and one:
            cause = f"{position!r} could be {' or '.join(map(str, found))}"
            raise InputError(
                cause, key=key, fix=f"Name the table too, as in {found[-1].position!r}."
            )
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
