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
    """``row 112``, or ``use column DC`` with a `table`, as text that keeps its parts.

    `at` counts the grid's rows or columns from 0, and `number` counts as the file's user does. A
    line of a long table has only a `name`.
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
        """The range from here to `last`, as in ``rows 3-9``."""
        return f"{self.table} {self.noun}s {self.name}-{last.name}".lstrip()


class Line(NamedTuple):
    """A row or a column as its file has it."""

    code: str
    position: Position
    name: str = ""
    """Its description."""
    levels: tuple[str, ...] = ()
    """Its cell in each of the header rows, or in each of the columns of labels."""
    fault: InputError | None = None
    """Why it cannot be used, if it was read leniently and holds something other than numbers."""
    yields: bool = False
    """Whether it leaves its code to any other line that has the same."""

    def __str__(self) -> str:
        return self.position if self.code == self.position else f"{self.code!r} ({self.position})"

    @property
    def mentions_total(self) -> bool:
        return mentions_total(self.code) or mentions_total(self.name)


@dataclass(frozen=True, eq=False)
class CodedTable:
    """`values` is labelled by the keys of `rows` and `cols`, in their order.

    A line's key is its code. Where a code stands twice, the first line that is not called a total
    keeps it, and the others have their position added: ``Total (column DG)``.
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
        return replace(self, values=self.values.T, rows=self.cols, cols=self.rows)

    def recoded(self, row: Callable[[str], str], col: Callable[[str], str]) -> Self:
        rows, cols = (
            keyed(line._replace(code=change(line.code)) for line in lines.values())
            for lines, change in ((self.rows, row), (self.cols, col))
        )
        values = pd.DataFrame(self.values.to_numpy(), list(rows), list(cols))
        return replace(self, values=values, rows=rows, cols=cols)

    def yielding(self, positions: Collection[str]) -> Self:
        """The table with each repeated code given to a line that is not at one of `positions`.

        A total that alone is left of its code stands for that code, and is no longer called one.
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
        """Refuse a table in which a code stands twice."""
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
    """The lines by their keys: see `CodedTable`."""
    lines = list(given)
    owners: dict[str, int] = {}
    claims = [(line.yields, mentions_total(line.name)) for line in lines]
    for at in sorted(range(len(lines)), key=claims.__getitem__):
        owners.setdefault(fold(lines[at].code), at)
    return {
        line.code if owners[fold(line.code)] == at else f"{line.code} ({line.position})": line
        for at, line in enumerate(lines)
    }
