"""The report's section on the steps that split, update and regionalise, read from the ledger."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any

import pandas as pd

from samloom.bundle import Bundle
from samloom.core.numbers import format_column, percent_change
from samloom.report._parts import (
    Columns,
    Gallery,
    Heading,
    Items,
    Part,
    Table,
    account_names,
    bars,
    columns_table,
)

STEPS = {
    "disaggregate": "accounts are split",
    "update": "the SAM is updated to a later year",
    "regionalise": "a regional SAM is estimated from the national SAM",
}
_MOST_LINES = 25
_MOST_PARTS = 12


def parts(bundle: Bundle) -> Iterator[Part]:
    steps = bundle.manifest["steps"]
    chosen = [(last, step) for last, step in pairwise(steps) if step["name"] in STEPS]
    if not chosen:
        return
    ledger, names = bundle.table("ledger"), account_names(bundle.sam)
    for last, step in chosen:
        yield Heading(f"Step {step['step']}, {step['name']}: {STEPS[step['name']]}")
        notes = [note for note in step["notes"] if note["kind"] != "info"]
        yield Items([(note["kind"], note["text"]) for note in notes])
        before, after = (_cells(ledger, one["step"]) for one in (last, step))
        if step["name"] == "disaggregate":
            yield Gallery(list(_shares(before, after, step, names)))
        else:
            yield _totals(before, after, last["units"], step, names)


def _cells(ledger: pd.DataFrame, step: int) -> pd.Series:
    """Return the SAM's cells after a step, by row and column, summed over regions."""
    latest = ledger[ledger["step"] <= step].sort_values("step", kind="stable")
    latest = latest.drop_duplicates(["region", "row", "col"], keep="last")
    return latest[latest["after"] != 0].groupby(["row", "col"], sort=False)["after"].sum()


def _receipts(before: pd.Series, after: pd.Series) -> pd.DataFrame:
    totals = {"old": before, "new": after}
    return pd.DataFrame({key: cells.groupby("row").sum() for key, cells in totals.items()})


def _shares(
    before: pd.Series, after: pd.Series, step: Mapping[str, Any], names: Mapping[str, str]
) -> Iterator[Table]:
    """Yield tables of how receipts and payments are shared among the parts of split accounts."""
    totals = _receipts(before, after)
    kept = (totals["new"] - totals["old"]).abs() <= 1e-6 * totals["new"].abs()
    rows = after.index.get_level_values("row").unique()
    split = rows[rows.isin(totals.index[~kept])]
    for own, other, noun in (("row", "col", "Receipts from"), ("col", "row", "Payments to")):
        cells = after[after.index.get_level_values(own).isin(split)]
        if cells.empty:
            continue
        amounts = cells.unstack(own).reindex(columns=split).dropna(axis=1, how="all").fillna(0.0)
        amounts = amounts.loc[amounts.abs().sum(axis=1).nlargest(_MOST_LINES).index]
        whole = cells.groupby(other).sum()
        amounts = pd.concat([amounts, cells.groupby(own).sum().to_frame("All").T])
        sums = amounts.sum(axis=1)
        columns: Columns = {(noun, ""): [names.get(name, name) for name in amounts.index]}
        columns["All parts", step["units"]] = format_column(sums)
        for part in amounts.columns[:_MOST_PARTS]:
            shares = 100 * amounts[part] / sums.where(sums != 0)
            columns[part, "% of the row"] = format_column(shares, 3)
        is_cut = len(whole) > _MOST_LINES or len(amounts.columns) > _MOST_PARTS
        caption = "Only the largest rows and the first of the new accounts are shown." * is_cut
        yield columns_table(columns)._replace(look="sum", caption=caption)


def _totals(
    before: pd.Series,
    after: pd.Series,
    old_units: str,
    step: Mapping[str, Any],
    names: Mapping[str, str],
) -> Table:
    """Return a table of the largest accounts' receipts before and after a step."""
    totals = _receipts(before, after)
    shown = totals.loc[totals["new"].abs().fillna(0.0).nlargest(_MOST_LINES).index]
    old, new = shown["old"], shown["new"].fillna(0.0)
    is_region = step["name"] == "regionalise"
    columns: Columns = {("Account", ""): [names.get(name, name) for name in shown.index]}
    columns["Nation" if is_region else "Before", old_units] = format_column(old)
    columns["Region" if is_region else "After", step["units"]] = format_column(new)
    if is_region:
        share = 100 * new / old.where(old != 0)
        columns["Share of the nation", "%"] = bars(share, format_column(share, 3))
    elif old_units == step["units"]:
        columns["Change", "%"] = bars(percent_change(old, new))
    caption = "Each account's receipts."
    caption += f" The {len(shown)} largest of {len(totals):,}." * (len(shown) < len(totals))
    return columns_table(columns)._replace(caption=caption)
