"""A small table with a line for each account and columns of numbers, as of a survey."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from samloom.accounts import Note, Sam
from samloom.core.selector import Selector
from samloom.tables import Grid, Readable, Records, fold, is_total_name, read_records
from samloom.tables.concordance import distinct_codes, restore_zeros
from samloom.tables.layouts.records import MissingColumnsError

CODES = ("account", "item", "industry", "sector", "commodity", "product", "good", "from")


class LabelledLines(NamedTuple):
    """`values` is by label, with NaN for a blank. `records` places an error in the file."""

    values: pd.DataFrame
    records: Records

    @property
    def notes(self) -> list[Note]:
        return self.records.grid.named_notes()

    @property
    def totals(self) -> NDArray[np.bool_]:
        return np.array([is_total_name(label) for label in self.values.index], dtype=bool)


def read_lines(
    sam: Sam, table: Readable, columns: Sequence[str], aliases: Mapping[str, str] | None = None
) -> LabelledLines:
    """The numbers of `columns`, in which ``45%`` is 45. `aliases` gives other headings for them.

    The labels are in the column headed ``code`` or the like, or else in the first other one.
    """
    others = dict.fromkeys((name for name in CODES if name not in columns), "code")
    try:
        records = read_records(table, ["code", *columns], aliases=others | dict(aliases or {}))
    except MissingColumnsError:
        records = _with_first_as_code(read_records(table, columns, aliases=aliases), columns)
    records = restore_zeros(records, [*sam.accounts["code"], *sam.accounts["account"]])
    has_digits = records.frame[list(columns)].sum(axis=1).astype("str").str.contains(r"\d")
    unlabelled = (records.frame["code"] == "") & ~has_digits  # Such as a row of units.
    records = replace(records, frame=records.frame[~unlabelled])
    labels = distinct_codes(records, "code")
    values = replace(records, grid=without_per_cent(records.grid)).matrix(*columns)
    values[(records.frame[list(columns)] == "").to_numpy()] = np.nan
    return LabelledLines(pd.DataFrame(values, index=labels, columns=list(columns)), records)


def line_selector(
    sam: Sam, among: NDArray[np.bool_] | None = None, noun: str = "account"
) -> Selector:
    """Finds a table's labels: the words of any key, and descriptions that fit one account."""
    accounts = sam.accounts if among is None else sam.accounts[among]
    taken = {fold(word) for word in (*accounts["account"], *accounts["code"])}
    described = accounts.drop_duplicates("label", keep=False)
    pairs = zip(described["label"], described["account"], strict=True)
    aliases = {label: name for label, name in pairs if fold(label) not in taken}
    return Selector(sam.accounts, among, noun=noun, prefer="both", aliases=aliases)


def _with_first_as_code(records: Records, columns: Sequence[str]) -> Records:
    grid, rows = records.grid, records.frame.index
    numeric = {records.positions[name] for name in columns}
    for col in (col for col in range(grid.shape[1]) if col not in numeric):
        if any(labels := [grid.text(row, col) for row in rows]):
            kept = {name: at for name, at in records.positions.items() if at != col}
            frame = records.frame[list(kept)].assign(code=labels)
            return replace(records, frame=frame, positions=kept | {"code": col})
    raise grid.error("has no lines with the name of an account", fix="Head their column 'code'.")


def without_per_cent(grid: Grid) -> Grid:
    """The grid with ``45`` for ``45%``. Words, such as ``top 10%``, stay as they are."""
    marked = re.compile(r"^([-+−(]?[\d.,]+\)?) ?%$")
    plain = [marked.sub(r"\1", value) if isinstance(value, str) else value for value in grid.values]
    return replace(grid, values=plain)
