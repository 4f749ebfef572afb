"""The recipe keys that assign a published table's rows and columns to accounts."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from pydantic import Field

from samloom.accounts import ROLES
from samloom.core.keys import Keys
from samloom.errors import InputError, suggest
from samloom.sources.shared.line_finding import LineFinder, covers, is_position
from samloom.sources.shared.line_rules import EXPORTS, IGNORE, IMPORTS, OUTPUT, LineRules
from samloom.tables import CodedTable, Layout, Line, fold, read_table
from samloom.tables.layouts.rectangle import joined
from samloom.transforms.shared.standard import STANDARD, Account

_KINDS = ("margin", "factor", "tax", "household", "enterprise", "government", "investment")
_NAMES = [*(name for name in STANDARD if name != "world"), IMPORTS, EXPORTS, OUTPUT]
_FIX = (
    "Assign each row or column that is not an industry or product to an account under "
    "`accounts`, or list it under `ignore`. If the codes are misread, set `header`, `labels`, "
    "`transpose` or `prefixes`."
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
"""A table in one file or sheet, or in several that continue each other."""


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
    finder = LineFinder(sheets, prefixes)
    lists = [(name, f"accounts.{name}", _labels(entry)) for name, entry in accounts.items()]
    targets: dict[str, str] = {}
    claims = [
        (finder.find(label, key, one=name not in (IGNORE, OUTPUT)), label, name)
        for name, key, labels in [*lists, (IGNORE, "ignore", list(ignore))]
        for label in labels
    ]
    exact = {line.position for lines, label, _ in claims for line in lines if is_position(label)}
    for lines, label, name in claims:
        for line in lines:
            if line.position in exact and not is_position(label):
                continue
            if (other := targets.setdefault(line.position, name)) != name:
                raise InputError(f"{label!r} is given to {other!r} and to {name!r}")
    turned = {line.position for label in negate for line in finder.find(label, "negate")}
    stated = {line.position for label in sectors for line in finder.find(label, "sectors")}
    rules = LineRules(targets, {name: a for name, a in own.items() if a}, turned, _FIX, stated)
    named = {fold(label) for _, label, _ in claims}

    def bare(code: str) -> str:
        return code if fold(code) in named else finder.bare(code)

    return [sheet.recoded(bare, bare).yielding(targets) for sheet in sheets], rules


def _read(key: str, table: Table, skipped: set[str], imports: list[str]) -> CodedTable:
    """Read a table, and prefix its positions with its recipe key: ``use row 112``.

    The parts of a table over several sheets are numbered: ``use 2 row 112``. A part whose rows
    `imports` names in that way is a block of imports, and is stacked under the others.
    """
    whole = None
    for number, part in enumerate(table if isinstance(table, list) else [table], 1):
        title = f"{key} {number}" if isinstance(table, list) and len(table) > 1 else key

        def lenient(line: Line, title: str = title) -> bool:
            if line.mentions_total or not skipped.isdisjoint(map(fold, (line.code, *line.levels))):
                return True
            return any(covers(label, line.position.within(title)) for label in skipped)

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
        raise InputError("is not a standard name", place=place, fix=f"{fix} {own}")
    if name in (IMPORTS, EXPORTS, OUTPUT, IGNORE, "world"):
        raise InputError("this name is reserved", place=place)
    if entry.kind not in _KINDS:
        fix = suggest(entry.kind, _KINDS)
        raise InputError(f"a row or column cannot be of kind {entry.kind!r}", place=place, fix=fix)
    if entry.kind == "tax" and not entry.role:
        raise InputError("a tax needs a `role`", place=place, fix=suggest("", ROLES["tax"]))
    return Account(entry.kind, entry.role, entry.label)
