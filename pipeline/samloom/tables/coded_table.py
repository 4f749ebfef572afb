"""A rectangular table of numbers with a code for every row and column."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple, Self

import pandas as pd

from samloom.accounts import Note
from samloom.errors import InputError, listing
from samloom.tables.grid import fold
from samloom.tables.totals.recognition import is_total_name, mentions_total


class Position(str):
    """The position of a row or column, as a string such as ``row 112`` that keeps its parts.

    With a `table`, it reads like ``use column DC``. `at` is the zero-based index in the grid, and
    `number` is the one-based number that the user sees. A position in a long-format table has only
    a `name`.
    """

    noun: str
    name: str
    at: int
    number: int
    table: str

    @classmethod
    def of(cls, noun: str, name: str, at: int = -1, number: int = -1, table: str = "") -> Self:
        position = cls(f"{table} {noun} {name}".lstrip())
        vars(position).update(noun=noun, name=name, at=at, number=number, table=table)
        return position

    def within(self, table: str) -> Self:
        return self.of(self.noun, self.name, self.at, self.number, table)

    def through(self, last: Self) -> str:
        """Return the range from this position to `last`, as in ``rows 3-9``."""
        return f"{self.table} {self.noun}s {self.name}-{last.name}".lstrip()


class Line(NamedTuple):
    """A row or a column of a table, with its code, description and position in the file."""

    code: str
    position: Position
    name: str = ""
    """The description of the row or column."""
    levels: tuple[str, ...] = ()
    """The labels of the row or column, one from each label column or header row."""
    fault: InputError | None = None
    """The error that makes the row or column unusable, if lenient reading found text in it."""
    yields: bool = False
    """Whether, if its code is repeated, this row or column is the last choice to have it as key."""

    def __str__(self) -> str:
        return self.position if self.code == self.position else f"{self.code!r} ({self.position})"

    @property
    def mentions_total(self) -> bool:
        return mentions_total(self.code) or mentions_total(self.name)


@dataclass(frozen=True, eq=False)
class CodedTable:
    """A table of numbers whose `values` are labelled by the keys of `rows` and `cols`, in order.

    The key of a row or column is its code. If a code is repeated, the first occurrence that is not
    described as a total keeps it, and the others get their position added: ``Total (column DG)``.
    """

    values: pd.DataFrame
    rows: Mapping[str, Line]
    cols: Mapping[str, Line]
    file: str | Path
    place: str = ""
    notes: tuple[Note, ...] = ()

    @property
    def names(self) -> dict[str, str]:
        """The descriptions of the rows that have one."""
        return {key: line.name for key, line in self.rows.items() if line.name}

    @property
    def headings(self) -> dict[str, str]:
        return self.turned().names

    def turned(self) -> Self:
        """Return the transposed table."""
        return replace(self, values=self.values.T, rows=self.cols, cols=self.rows)

    def recoded(self, row: Callable[[str], str], col: Callable[[str], str]) -> Self:
        rows, cols = (
            keyed(line._replace(code=change(line.code)) for line in lines.values())
            for lines, change in ((self.rows, row), (self.cols, col))
        )
        values = pd.DataFrame(self.values.to_numpy(), list(rows), list(cols))
        return replace(self, values=values, rows=rows, cols=cols)

    def yielding(self, positions: Collection[str]) -> Self:
        """Return a copy with new keys, in which a repeated code prefers rows not at `positions`.

        The same applies to columns. If the only other row with that code is described as a total,
        it takes the code as its key and loses that description.
        """

        def rekeyed(lines: Collection[Line]) -> dict[str, Line]:
            every = Counter(line.code for line in lines)
            left = Counter(line.code for line in lines if line.position not in positions)
            alone = {code for code in every if left[code] == 1 < every[code]}
            return keyed(
                line._replace(
                    name="" if line.code in alone and is_total_name(line.name) else line.name,
                    yields=line.position in positions,
                )
                for line in lines
            )

        rows, cols = rekeyed(self.rows.values()), rekeyed(self.cols.values())
        values = pd.DataFrame(self.values.to_numpy(), list(rows), list(cols))
        return replace(self, values=values, rows=rows, cols=cols)

    def only(self, rows: Sequence[str], cols: Sequence[str]) -> Self:
        return replace(
            self,
            values=self.values.loc[rows, cols],
            rows={key: self.rows[key] for key in rows},
            cols={key: self.cols[key] for key in cols},
        )

    def require_distinct(self) -> Self:
        """Return the table, or raise if a row code or a column code is repeated."""
        for side, lines in (("row", self.rows), ("column", self.cols)):
            if twice := [line for key, line in lines.items() if key != line.code]:
                raise self.duplicated(side, twice)
        return self

    def duplicated(self, side: str, lines: Sequence[Line], fix: str = "") -> InputError:
        codes = listing(dict.fromkeys(line.code for line in lines))
        return self.error(f"duplicated {side} labels: {codes}, as at {lines[0].position}", fix)

    def error(self, cause: str, fix: str = "") -> InputError:
        return InputError(cause, file=self.file, place=self.place, fix=fix)


def keyed(given: Iterable[Line]) -> dict[str, Line]:
    """Return rows or columns by unique key: the code, plus the position if the code is repeated."""
    lines = list(given)
    owners: dict[str, int] = {}
    claims = [(line.yields, mentions_total(line.name)) for line in lines]
    for at in sorted(range(len(lines)), key=claims.__getitem__):
        owners.setdefault(fold(lines[at].code), at)
    return {
        line.code if owners[fold(line.code)] == at else f"{line.code} ({line.position})": line
        for at, line in enumerate(lines)
    }
