"""Reading emissions or satellite amounts by user from a file.

A file is long, with a row for each amount, or wide, with the users along one side. Either becomes
records of ``region``, ``item`` (a fuel, or the name of a satellite account), ``user``, ``unit`` and
``value``.
"""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from samloom.accounts import Note, Sam
from samloom.core.numbers import figure
from samloom.core.selector import Selector
from samloom.errors import InputError, listing, suggest
from samloom.tables import Layout, fold, is_total_name, rounding_unit
from samloom.tables.layouts.records import MissingColumnsError, find_records, heading
from samloom.tables.layouts.rectangle import as_layout
from samloom.tables.layouts.rectangle_frame import HEADER_ROWS
from samloom.transforms.shared.by_account.any_items import read_rectangle, split_labels, with_levels
from samloom.transforms.shared.by_account.matching import account_test, label_selector
from samloom.transforms.shared.by_account.sheets import long_table, read_sheets, require_labels
from samloom.transforms.shared.by_account.table import AccountTest, Numbers

Labels = Mapping[str, str | list[str]]
"""The accounts that each label of a file stands for. An empty list leaves the label out."""

KEYS = ["region", "item", "user"]
_HEADINGS = {
    **dict.fromkeys(("account", "industry", "sector", "activity", "code"), "user"),
    "amount": "value",
    "country": "region",
    "units": "unit",
}


Turns = Callable[[pd.DataFrame, str], bool]
"""The type of a function that tests whether a wide table has the users in its rows."""


class Amounts(NamedTuple):
    """The amounts in a file, without its totals. `lines` omits zeros, and `stated` keeps them."""

    lines: pd.DataFrame
    file: Path
    notes: list[Note]
    stated: Numbers


def read_amounts(
    sam: Sam,
    file: Path | Layout,
    item: str,
    headings: Mapping[str, str],
    labels: Labels,
    turns: Turns,
) -> Amounts:
    """Read the amounts by item and user in a long or wide file.

    In a long file, `item` is the heading of the items, and `headings` maps other column headings to
    the standard ones.
    """
    layout, is_account = as_layout(file), account_test(label_selector(sam))

    def names_account(label: str) -> bool:
        return label in labels or bool(is_account(label))

    table = _table(layout, item, _HEADINGS | dict(headings), names_account, turns, sam.regions)
    lines = table.lines.assign(value=table.values.fillna(0.0))
    _require_labels_used(table, labels)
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
    is_kept = ~lines["item"].isin([*totals["item"], *left_out])
    # An excluded label that is neither an item nor a user drops the rows that have it in any other
    # column.
    elsewhere = set(left_out) - {*lines["item"], *lines["user"]}
    for _, texts in table.others():
        is_kept &= ~texts.isin(elsewhere)
    lines = lines[is_kept].assign(region=_regions(sam, lines["region"], layout.file)[is_kept])
    is_total = lines["user"].isin(totals["user"])
    notes = _total_notes(lines[is_total], lines[~is_total], left_out, layout.file)
    unread = [col for col in table.unread if table.grid.text(table.header, col) not in elsewhere]
    table = replace(table, lines=lines[~is_total & ~lines["user"].isin(left_out)], unread=unread)
    if (lines := table.lines[table.values != 0]).empty:
        raise InputError("holds no amount other than zero", file=layout.file)
    table.check_other_columns(KEYS, names_account, figures=table.layout == "long", are_added=True)
    if left_out:
        notes.append(Note("info", f"{layout.file.name}: {listing(left_out, 30)} left out."))
    return Amounts(lines[[*KEYS, "unit", "value"]], layout.file, [*table.notes, *notes], table)


def _table(
    layout: Layout,
    item: str,
    headings: Mapping[str, str],
    names_account: AccountTest,
    turns: Turns,
    regions: list[str],
) -> Numbers:
    """Read the file as a long table if it has a long table's headings, and otherwise as wide."""
    is_stated = layout.header or layout.labels or layout.cells or layout.long
    grids = [layout.grid()] if is_stated else read_sheets(layout, names_account)
    columns = {"region": "region", "item": item, "user": "user", "unit": "unit"}
    if not (is_stated or layout.transpose):
        with suppress(MissingColumnsError):
            records = find_records(
                layout, grids, ["user", "value"], list(columns.values()), headings
            )
            table = long_table(records, columns)
            require_labels(table, [key for key in KEYS if columns[key] in records.frame])
            return table
    corners = {"user": "user", item: item, **headings}
    if len(regions) > 1 and len(grids) == 1 and not is_stated:
        layout, grids[0] = with_levels(layout, grids[0], regions, names_account)
    table, corner = read_rectangle(layout, grids, names_account, corners)
    require_labels(table, ["down", "across"])
    placed = {side: split_labels(table.lines[side], regions) for side in ("down", "across")}
    down, across = (part["user"].count() * (len(regions) > 1) for part in placed.values())
    if down or across:
        is_turned = down > across
    else:
        is_turned = layout.transpose or turns(table.lines, corners.get(heading(corner), ""))
    sides = {"down": "user", "across": "item"} if is_turned else {"down": "item", "across": "user"}
    heads = range(min(HEADER_ROWS, table.grid.shape[0])) if across else [table.header]
    of_units = [
        col
        for col in table.unread
        if any(heading(table.grid.text(row, col)) in ("unit", "units") for row in heads)
    ]
    units = [np.array(table.grid.column(col))[table.lines["row"]] for col in of_units]
    lines = table.lines.rename(columns=sides).assign(region="", unit=next(iter(units), ""))
    if down or across:
        users = placed["down" if is_turned else "across"]
        lines = lines.assign(
            region=users["region"].fillna(""), user=users["user"].fillna(lines["user"])
        )
    return replace(table, lines=lines, unread=[c for c in table.unread if c not in of_units])


def _require_labels_used(table: Numbers, labels: Labels) -> None:
    """Raise an InputError if the key `accounts` has a label that the file lacks.

    To leave something out, the key may also name the heading or a text of an unread column.
    """
    present = {*table.lines["item"], *table.lines["user"]}
    others = {text for title, texts in table.others() for text in (title, *texts)}
    if unused := [x for x in labels if x not in present and (labels[x] or x not in others)]:
        cause = f"the key `accounts` has labels that this file lacks: {listing(unused)}"
        raise InputError(cause, file=table.source.file, fix=suggest(unused[0], sorted(present)))


def _regions(sam: Sam, given: pd.Series, file: Path) -> pd.Series:
    if len(sam.regions) == 1 and given.nunique() == 1 and "" in (given.iloc[0], sam.regions[0]):
        return pd.Series(sam.regions[0], given.index)
    selector = Selector.of_labels(sam.regions, "region")
    found = {label: list(selector.find(label)) for label in given.unique()}
    if wrong := [label for label in found if len(found[label]) != 1]:
        cause = f"names regions that the SAM lacks: {listing(wrong)}"
        if wrong == [""]:
            cause = "needs a region for each user, or the column 'region': the SAM has several"
        raise InputError(cause, file=file)
    return given.map({label: sam.regions[lines[0]] for label, lines in found.items()})


def _is_account(sam: Sam, label: str) -> bool:
    return bool(sam.accounts[["account", "code"]].isin([label]).any().any())


def slack(unit: float, parts: int, total: float) -> float:
    """Return the largest gap that rounding to `unit` can leave between a total and its parts."""
    return unit * (parts + 1) / 2 + 1e-6 * abs(total)


def _total_notes(
    totals: pd.DataFrame, parts: pd.DataFrame, left_out: list[str], file: Path
) -> list[Note]:
    """Return a warning if the file's own total of an item is not the sum over its users."""
    unit = rounding_unit(parts["value"].to_numpy())
    misses = []
    for total in totals.itertuples():
        own = parts[(parts["region"] == total.region) & (parts["item"] == total.item)]
        sums = own["value"].sum(), own["value"][~own["user"].isin(left_out)].sum()
        if min(abs(found - total.value) for found in sums) > slack(unit, len(own), total.value):
            misses.append(f"{total.item} {figure(total.value)} against {figure(sums[1])}".strip())
    text = f"{file.name}: the totals are not the sums over users: {', '.join(misses[:8])}."
    return [Note("warning", text)] if misses else []
