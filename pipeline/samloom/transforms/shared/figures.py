"""Figures by industry or by good, from a file or from a recipe, matched to their accounts."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pydantic import BeforeValidator

from samloom.accounts import Note, Sam
from samloom.core.numbers import figure
from samloom.core.selector import Selector
from samloom.errors import InputError, in_file, listing
from samloom.tables import Readable, is_total_name, read_concordance, recalling, table_file
from samloom.tables.layouts.records import heading
from samloom.tables.years import YEARS
from samloom.transforms.shared.by_account.matching import account_test, label_selector
from samloom.transforms.shared.by_account.named_items import read_items
from samloom.transforms.shared.by_account.table import Numbers, with_nil_dashes

ROUNDING = 5e-4
"""The relative tolerance for published figures that should be equal, to allow for rounding."""


def _from_series(value: Any) -> Any:
    """Convert a pandas Series to a dict. Missing values are dropped, as blanks are in a file."""
    if not isinstance(value, pd.Series):
        return value
    value = value.dropna().rename(index=str)
    if len(twice := value.index[value.index.duplicated()].unique()):
        raise InputError(f"a Series has several figures for {listing(twice)}", fix="Add them up.")
    return value.to_dict()


ByAccount = Annotated[dict[str, float] | Readable, BeforeValidator(_from_series)]
"""A file of numbers by account, or a mapping from selectors to numbers."""


class Figure(NamedTuple):
    """One figure: the total `value` of the `accounts` that the selector `label` names."""

    label: str
    accounts: NDArray[np.bool_]
    value: float


class Figures(NamedTuple):
    lines: list[Figure]
    total: float | None
    """The figure in the row labelled as a total, if there is such a row."""
    file: Path | None
    notes: list[Note]


class FigureReader:
    """A reader of figures by account, or by group of accounts if `groups` gives a concordance.

    A file's figures are in the column that is headed by their key, or else by one of `headings` or
    by the `year`.
    """

    def __init__(
        self, sam: Sam, groups: Readable | None, headings: Sequence[str], year: int | None
    ) -> None:
        self.sam, self.year, self.headings = sam, year, [*headings, str(year)]
        self.groups = None if groups is None else read_concordance(groups)

    def read(self, key: str, given: ByAccount, among: NDArray[np.bool_], noun: str) -> Figures:
        """Read a key's figures, assigning each account of `among` to its most specific selector."""
        file, notes, selector = None, [], label_selector(self.sam, among, noun)
        if not isinstance(given, Mapping):
            aliases = dict.fromkeys([*self.headings, "value", "amount"], key)
            source = with_nil_dashes(table_file(given))
            table = read_items(self.sam, source, [key], aliases, self.year)
            table = table.only(table.values.notna())
            self._warn_of_other_columns(table, key, selector)
            file, notes = table.source.file, table.notes
            given = dict(zip(table.lines["account"], table.values, strict=True))
        totals = [value for label, value in given.items() if is_total_name(label)]
        values = {label: value for label, value in given.items() if not is_total_name(label)}
        if len(totals) > 1 or not values:
            cause = "has several totals" if values else f"has no figure for any {noun}"
            raise InputError(cause, file=file, key=key)
        members = self._members(selector)
        with in_file(file), recalling(notes):
            found = selector.divide((label for label in values if label not in members), key)
        grouped = {label: members[label] for label in values if label in members}
        taken = {line for lines in grouped.values() for line in lines}
        found = {label: sorted(set(lines) - taken) for label, lines in found.items()} | grouped
        if empty := [label for label, lines in found.items() if not lines]:
            raise InputError(
                f"no {noun} is left for {listing(empty)}, since every match has a more specific "
                "label or is in a group",
                file=file,
                key=key,
            )
        everyone = np.arange(len(among))
        figures = [Figure(w, np.isin(everyone, found[w]), value) for w, value in values.items()]
        return Figures(figures, next(iter(totals), None), file, notes)

    def _warn_of_other_columns(self, table: Numbers, key: str, selector: Selector) -> None:
        """Warn if another column may hold the intended figures, or dates them to another year."""
        grid, parts = (
            table.grid,
            table.only(~table.lines["account"].map(is_total_name).astype(bool)),
        )
        parts.check_other_columns(["account"], account_test(selector), figures=False)
        for title, column in table.others():
            name = heading(title)
            if name in map(heading, self.headings):
                place = grid.place(None, table.lines["col"].iloc[0])
                grid.remark("warning", f"{key} is read from {place}, and not from {title!r}")
            elif name in YEARS and self.year is not None:
                years = [text for text in column.unique() if text and str(self.year) not in text]
                if years:
                    text = f"the figures for {key} are dated {listing(years)}, and not {self.year}"
                    grid.remark("warning", text)

    def _members(self, selector: Selector) -> dict[str, list[int]]:
        if self.groups is None:
            return {}
        table = self.groups.frame.set_index("code")["group"].to_dict()
        members: dict[str, list[int]] = {group: [] for group in table.values()}
        with in_file(self.groups.source.file):
            for line, label in selector.closest(table).items():
                members[table[label]].append(line)
        return members


def require_total(figures: Figures, key: str) -> None:
    """Raise an InputError if figures that cover every account do not add up to their total."""
    found = sum(line.value for line in figures.lines)
    if figures.total is not None and abs(found - figures.total) > ROUNDING * abs(figures.total):
        cause = (
            f"the rows add up to {figure(found)}, but their stated total is {figure(figures.total)}"
        )
        raise InputError(cause, file=figures.file, key=key)
