"""Read amounts by user from a file, and find the accounts that its labels stand for.

A file is long, with a line for each amount, or wide, with the users along one side. Either becomes
lines of ``region``, ``item`` (a fuel, or the name of a satellite account), ``user``, ``unit`` and
``value``.
"""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from samloom.accounts import Note, Sam
from samloom.core.numbers import figure
from samloom.core.selector import Selector, is_plural, listed
from samloom.errors import InputError, listing, suggest
from samloom.tables import (
    CodedTable,
    Layout,
    fold,
    is_total_name,
    read_records,
    read_table,
    recalling,
    rounding_unit,
)
from samloom.tables.concordance import with_leading_zeros
from samloom.tables.layouts.records import MissingColumnsError, Records
from samloom.tables.layouts.rectangle import as_layout

Labels = Mapping[str, str | list[str]]
"""For labels of a file, the accounts that each stands for. With none, the label is left out."""

_KEYS = ["region", "item", "user"]
_HEADINGS = {
    **dict.fromkeys(("account", "industry", "sector", "activity", "code"), "user"),
    "amount": "value",
    "country": "region",
    "units": "unit",
}


class Amounts(NamedTuple):
    """The `lines` of a `file` without its totals. `is_wide` tells how it was laid out.

    `stated` also has the lines whose amount is zero.
    """

    lines: pd.DataFrame
    file: Path
    notes: list[Note]
    is_wide: bool
    stated: pd.DataFrame


def read_amounts(
    sam: Sam,
    file: Path | Layout,
    item: str,
    headings: Mapping[str, str],
    labels: Labels,
    has_users_in_rows: Callable[[CodedTable], bool] = lambda table: False,
) -> Amounts:
    """In a long file, `item` heads the items, and `headings` gives other names for its columns."""
    layout = as_layout(file)
    records = None
    if not (layout.header or layout.labels or layout.cells or layout.long or layout.transpose):
        records = _records(layout, item, _HEADINGS | dict(headings))
    if records is not None:
        lines, notes = _long(records, item), list(records.grid.named_notes())
    else:
        table = _wide(layout)
        if not layout.transpose and has_users_in_rows(table):
            table = table.turned()
        lines = table.values.rename_axis(index="item", columns="user").stack()
        lines, notes = lines.reset_index(name="value").assign(region="", unit=""), [*table.notes]
    _require_labels_used(lines, labels, layout.file)
    lines = lines.assign(region=_regions(sam, lines["region"], layout.file))
    left_out = [label for label, words in labels.items() if not words]
    left_out += [x for x in lines["item"].unique() if fold(x) == "year" and x not in labels]
    totals = {
        column: [
            label
            for label in lines[column].unique()
            if is_total_name(label) and label not in labels and not _is_account(sam, label)
        ]
        for column in ("item", "user")
    }
    lines = lines[~lines["item"].isin([*totals["item"], *left_out])]
    is_total = lines["user"].isin(totals["user"])
    notes += _total_notes(lines[is_total], lines[~is_total], left_out, layout.file)
    stated = lines[~is_total & ~lines["user"].isin(left_out)]
    if (lines := stated[stated["value"] != 0]).empty:
        raise InputError("holds no amount other than zero", file=layout.file)
    if left_out:
        notes.append(Note("info", f"{layout.file.name}: {listing(left_out, 30)} left out."))
    return Amounts(lines, layout.file, notes, records is None, stated)


def find_accounts(
    sam: Sam, amounts: Amounts, column: str, among: np.ndarray, noun: str, labels: Labels
) -> pd.DataFrame:
    """The accounts that the labels in `column` stand for, as region, label and ``COLUMN_line``.

    A kind or a pattern stands for the accounts that no other line names more closely.
    """
    selector = Selector(sam.accounts, among, noun=noun)
    given, used = list(amounts.stated[column].unique()), set(amounts.lines[column])
    known = sam.accounts[among]
    restored = with_leading_zeros(given, [*known["account"], *known["code"]])
    descriptions = known["label"].map(fold)
    pairs, unknown = [], []
    for label in given:
        matches = {} if label in labels else selector.find(restored.get(label, label))
        if label in labels:
            found = selector.lines(listed(labels[label]), f"accounts.{label}")
        else:
            described = known[descriptions == fold(label)]
            found = list(matches) or list(described.index) * (described["account"].nunique() == 1)
        breadth = max(matches.values(), default=0) * is_plural(matches)
        pairs += [(sam.accounts["region"].iloc[line], label, line, breadth) for line in found]
        unknown += [label] * (not found and label in used)
    table = pd.DataFrame(pairs, columns=["region", column, f"{column}_line", "breadth"])
    if unknown:
        with recalling(amounts.notes):
            raise InputError(
                f"these labels name no {noun} of the SAM: {listing(unknown, 30)}",
                file=amounts.file,
                fix=f"{suggest(unknown[0], known['account'].unique())} The key `accounts` says "
                f'what a label stands for, as in {{ "{unknown[0]}" = "NAME" }}; [] leaves it out.',
            )
    wanted = amounts.lines[["region", column]].drop_duplicates().merge(table, how="left")
    for region, label, _ in wanted[wanted[f"{column}_line"].isna()].itertuples(index=False):
        raise InputError(f"region {region!r} has no {noun} {label!r}", file=amounts.file)
    if table["breadth"].any():
        table = _closest(amounts, table, column)
    return table.drop(columns="breadth")


def _closest(amounts: Amounts, table: pd.DataFrame, column: str) -> pd.DataFrame:
    """For each line of the file, the accounts that are left to it."""
    lines = amounts.stated[_KEYS].merge(table)
    rivals = [f"{key}_line" if key == column else key for key in _KEYS]
    lines = lines[lines["breadth"] == lines.groupby(rivals)["breadth"].transform("min")]
    left = amounts.lines.merge(lines, how="left")
    for label in left[column][left["breadth"].isna()]:
        cause = f"every account of {label!r} has a line of its own, so none is left for its amount"
        raise InputError(cause, file=amounts.file, fix="If it is a subtotal, remove it.")
    return lines


def shared_out(lines: pd.DataFrame, *weights: np.ndarray) -> pd.Series:
    """Divide each amount among its rows of `lines`, by the first `weights` that are not all 0."""
    shares = pd.Series(np.nan, lines.index)
    for weight in (*weights, np.ones(len(lines))):
        by_amount = pd.Series(weight, lines.index).groupby([lines[key] for key in _KEYS])
        shares = shares.fillna(weight / by_amount.transform("sum").replace(0, np.nan))
    return lines["value"] * shares


def _records(layout: Layout, item: str, headings: Mapping[str, str]) -> Records | None:
    """The file's lines, if it has the headings of a long table."""
    try:
        return read_records(layout, ["user", "value"], [item, "region", "unit"], aliases=headings)
    except MissingColumnsError:
        return None


def _wide(layout: Layout) -> CodedTable:
    grid = layout.grid()
    if grid.shape[1] == 2 and not (layout.header or layout.cells or grid.row(0)[0]):
        layout = as_layout(layout, header=1)  # A lone heading would otherwise pass for a title.
    table = read_table(layout, grid=grid).require_distinct()
    named = (line for line in table.cols.values() if line.code in line.levels)
    if len({line.levels.index(line.code) for line in named if not line.mentions_total}) > 1:
        fix = "Say which row holds them, as in file = { file = ..., header = 2 }."
        raise table.error("the columns' names are spread over several rows", fix)
    return table


def _long(records: Records, item: str) -> pd.DataFrame:
    if (frame := records.frame).empty:
        raise records.grid.error("has a header and no lines")
    columns = {"region": "region", "item": item, "user": "user", "unit": "unit"}
    lines = pd.DataFrame({name: frame.get(old, "") for name, old in columns.items()})
    for name in (name for name in _KEYS if columns[name] in frame):
        if (blank := lines[name] == "").any() and not lines[blank].map(is_total_name).any().any():
            raise records.error("a label is missing", blank.idxmax(), columns[name])
    if (twice := lines.duplicated(_KEYS)).any():
        fix = "Keep the lines of one year, and one line for each amount."
        raise records.error("this amount is given twice", twice.idxmax(), "user", fix)
    return lines.assign(value=records.matrix("value")[:, 0])


def _require_labels_used(lines: pd.DataFrame, labels: Labels, file: Path) -> None:
    present = {*lines["item"], *lines["user"]}
    if idle := [label for label in labels if label not in present]:
        cause = f"the key `accounts` has labels that this file lacks: {listing(idle)}"
        raise InputError(cause, file=file, fix=suggest(idle[0], sorted(present)))


def _regions(sam: Sam, given: pd.Series, file: Path) -> pd.Series:
    if len(sam.regions) == 1 and given.nunique() == 1 and "" in (given.iloc[0], sam.regions[0]):
        return pd.Series(sam.regions[0], given.index)
    selector = Selector.of_labels(sam.regions, "region")
    found = {label: list(selector.find(label)) for label in given.unique()}
    if wrong := [label for label in found if len(found[label]) != 1]:
        cause = f"names regions that the SAM lacks: {listing(wrong)}"
        if wrong == [""]:
            cause = "needs a line for each amount, with the column 'region': the SAM has several"
        raise InputError(cause, file=file)
    return given.map({label: sam.regions[lines[0]] for label, lines in found.items()})


def _is_account(sam: Sam, label: str) -> bool:
    return bool(sam.accounts[["account", "code"]].isin([label]).any().any())


def _total_notes(
    totals: pd.DataFrame, parts: pd.DataFrame, left_out: list[str], file: Path
) -> list[Note]:
    """Warn where the file's own total of an item is not the sum over its users."""
    unit = rounding_unit(parts["value"].to_numpy())
    misses = []
    for total in totals.itertuples():
        own = parts[(parts["region"] == total.region) & (parts["item"] == total.item)]
        sums = own["value"].sum(), own["value"][~own["user"].isin(left_out)].sum()
        slack = unit * (len(own) + 1) / 2 + 1e-6 * abs(total.value)
        if min(abs(found - total.value) for found in sums) > slack:
            misses.append(f"{total.item} {figure(total.value)} against {figure(sums[1])}".strip())
    text = f"{file.name}: the totals are not the sums over users: {', '.join(misses[:8])}."
    return [Note("warning", text)] if misses else []
