"""The numbers of a file with their labels, and the rules for blanks and extra columns.

The rules apply to long and wide tables alike.
"""

import re
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, Self

import numpy as np
import pandas as pd

from samloom.accounts import Note
from samloom.errors import InputError, listing
from samloom.tables import Grid, TableFile, fold, mentions_total
from samloom.tables.layouts.records import heading
from samloom.tables.numeric import ZERO_MARKS, Block, read_values, readings
from samloom.tables.years import YEARS

AccountTest = Callable[[str], object]
"""The type of a function that tests whether a label names an account."""

_BLANKS = ZERO_MARKS - {"eps"}
_REMARK = re.compile(r"\b(source|reference|note|comment|remark)s?\b")
_DESCRIPTION = re.compile(
    r"^$|\b(name|label|description|title|code|id|section|division|group|class|sector|industry)s?\b"
)
_DISTINCT = 5
"""The number of distinct texts from which an extra column can be treated as labels' descriptions.
"""


def is_blank(text: str, zeros: Collection[str] = ()) -> bool:
    """Return whether a cell is blank. A dash or dots count as blank, unless they are in `zeros`."""
    return text in _BLANKS and text not in zeros


def with_nil_dashes(source: TableFile) -> TableFile:
    """Return `source` with dashes read as zero, as statistical offices use them for amounts."""
    dashes = sorted(mark for mark in _BLANKS if mark and not mark.strip("-–—−"))
    return source.model_copy(update={"zeros": (*source.zeros, *dashes)})


def is_remark(title: str) -> bool:
    return bool(_REMARK.search(heading(title)))


def is_figure(text: str) -> bool:
    return bool(text) and not np.isnan(readings(text.rstrip("% "))).all()


@dataclass(frozen=True, eq=False)
class Numbers:
    """The numbers of a file. `lines` has each cell's labels, and its `row` and `col` in `grid`.

    `unread` lists the columns of `grid` that hold neither labels nor these numbers, and `header` is
    the row of their headings.
    """

    lines: pd.DataFrame
    grid: Grid
    source: TableFile
    header: int = 0
    unread: Collection[int] = ()
    layout: Literal["long", "wide"] = "wide"

    @cached_property
    def values(self) -> pd.Series:
        """The value of each record, or NaN for a blank cell."""
        if "value" in self.lines:
            return self.lines["value"]
        grid, zeros = self.grid, self.source.zeros
        rows, cols = (self.lines[side].to_numpy(np.intp) for side in ("row", "col"))
        block = Block(grid, rows, cols, read_values(grid, zeros, grid.codes[rows, cols]))
        values = pd.Series(block.values(self.source.decimal), self.lines.index)
        blank = np.array([isinstance(v, str) and is_blank(v, zeros) for v in grid.values])
        return values.mask(blank[block.codes])

    @property
    def notes(self) -> list[Note]:
        _ = self.values  # Parsing the values may add a note on the decimal mark.
        return self.grid.named_notes()

    def only(self, kept: pd.Series) -> Self:
        return replace(self, lines=self.lines[kept])

    def error(self, cause: str, at: pd.Series, fix: str = "") -> InputError:
        """Return an error located at the first record that the mask `at` marks."""
        row, col = self.lines.loc[at.idxmax(), ["row", "col"]]
        return self.grid.error(cause, int(row), int(col), fix)

    def filled(self, cause: str, fix: str) -> pd.Series:
        """Return the values, or raise an InputError if any is blank."""
        if (blank := self.values.isna()).any():
            row, col = self.lines.loc[blank.idxmax(), ["row", "col"]]
            if mark := self.grid.text(row, col):
                fix += f" If {mark!r} stands for 0, name it in the option `zeros`."
            raise self.error(cause, blank, fix)
        return self.values

    def others(self) -> Iterator[tuple[str, pd.Series]]:
        """Yield the heading of each extra (unread) column, and its text in each record."""
        for col in self.unread:
            texts = np.array(self.grid.column(col), dtype=object)[self.lines["row"].to_numpy(int)]
            if any(texts):
                yield self.grid.text(self.header, col), pd.Series(texts, self.lines.index)

    def check_other_columns(
        self,
        labels: Iterable[str],
        names_account: AccountTest,
        *,
        figures: bool,
        are_added: bool = False,
    ) -> None:
        """Warn about extra columns, such as a varying year, that suggest incomparable rows.

        If the records `are_added` together, such a column is an error. With `figures`, unread
        columns of numbers are reported too. `labels` are the columns of `lines` that an unread
        column may merely describe.
        """
        keys = [self.lines[label] for label in labels]
        for title, texts in self.others():
            name, filled = heading(title), texts[texts != ""].unique()
            varies = texts.map(fold).nunique() > 1
            if name in YEARS:
                if varies:
                    self.grid.remark("warning", f"the rows have different years: {listing(filled)}")
            elif (
                mentions_total(title)
                or is_remark(title)
                or (varies and _describes(name, texts, keys, names_account))
            ):
                continue
            elif all(map(is_figure, filled)):
                if figures and title:
                    self.grid.remark("warning", f"the column {title!r} is left out")
            elif varies and title:
                cause = f"the column {title!r} is not understood, and it varies: {listing(filled)}"
                if are_added:
                    fix = "Exclude the rows that should not be added up, as in "
                    fix += f'accounts = {{ "{filled[-1]}" = [] }}.'
                    if not any(title in key.to_numpy() for key in keys):
                        fix += f' If all rows count, write accounts = {{ "{title}" = [] }}.'
                    raise self.error(cause, texts != texts.iloc[0], fix)
                self.grid.remark("warning", cause)


def _describes(
    name: str, texts: pd.Series, keys: list[pd.Series], names_account: AccountTest
) -> bool:
    """Return whether an unread column only describes a label column, as names describe codes."""
    distinct = texts.unique()
    for key in (key for key in keys if (texts.groupby(key).nunique() == 1).all()):
        if _DESCRIPTION.search(name):
            return True
        is_own = 2 * len(distinct) > key.nunique() and not any(map(is_figure, distinct))
        if is_own and (len(distinct) >= _DISTINCT or all(map(names_account, distinct))):
            return True
    return False
