"""The report's tables of a model's variables against their benchmark or baseline values."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from samloom.bundle import Bundle
from samloom.core.numbers import format_column, percent_change
from samloom.report._parts import (
    NOISE,
    UNNAMED,
    Columns,
    Fold,
    Gallery,
    Part,
    Table,
    Text,
    account_names,
    bars,
    capital,
    changes,
    columns_table,
    words,
)
from samloom.report._runs import Run
from samloom.studies.framework.labels import MONEY, Label

_UNKNOWNS = ("price", "level", "income", "aux")
_MOST_LINES = 45
_MOST_COLUMNS = 16
_MOST_VARIABLES = 20
_MOST_MOVERS = 8
_TOTAL = "total"


def parts(bundle: Bundle, run: Run) -> Iterator[Part]:
    labels = run.labels.variables
    if labels is None:
        own = [name for name in run.variables["variable"].unique() if name not in _UNKNOWNS]
        labels = {name: Label(words(name)) for name in own[:_MOST_VARIABLES]}
    names = account_names(bundle.model_sam, bundle.sam)
    accounts: list[Table] = []
    others: list[Part] = []
    shown = run.variables[run.variables["variable"].isin(list(labels))]
    shown = _with_pairs(run.labels.with_indices(shown, bundle.model_sam))
    lines = shown.groupby("variable").indices
    for variable, label in labels.items():
        if variable not in lines or _is_unchanged(rows := shown.take(lines[variable])):
            continue
        unit = label.unit.replace(MONEY, bundle.sam.units or UNNAMED)
        if len(run.regions) < 2 and rows["name"].iloc[-1] == _TOTAL:
            accounts.append(_account(rows, run, names)._replace(title=label.title, unit=unit))
        elif MONEY in label.unit and rows["second"].notna().all():
            remark = f"% change in volume from the {run.reference}"
            others.append(Fold(label.title, remark, [_cross_table(rows, names)]))
        else:
            others.append(Fold(label.title, unit, [_listed(rows, run, names)]))
    if run.labels.variables is None and not run.is_path:
        others += _movers(run)
    if run.place and (accounts or others):
        yield Text(f"The tables below are for the scenario's last solution ({run.place}).")
    yield from (Gallery(accounts), *others)


def _with_pairs(rows: pd.DataFrame) -> pd.DataFrame:
    """Add the columns `first` and `second`, which hold a variable's two indices.

    These are a factor and the industry that uses it, or a buyer and the good that it buys.
    """
    labels = rows.reindex(columns=["factor", "account", "good"]).astype("str")
    factor, account, good = (labels[index] for index in labels)
    second = account.where(factor.notna(), good.where(account.notna()))
    kept = rows[["variable", "region", "name", "benchmark", "value"]]
    return kept.assign(first=factor.fillna(account), second=second)


def _is_unchanged(rows: pd.DataFrame) -> bool:
    before, after = rows["benchmark"].to_numpy(), rows["value"].to_numpy()
    return bool((np.abs(after - before) <= NOISE * np.abs(after)).all())


def _levels(rows: pd.DataFrame, run: Run) -> Columns:
    """Return the columns of reference and scenario values, with a common rounding."""
    values = pd.concat([rows["benchmark"], rows["value"]])
    values = values.mask(values.abs() < 1e-9 * values.abs().max(), 0.0)
    texts = format_column(values, 5)
    return {(capital(run.reference), ""): texts[: len(rows)], ("Scenario", ""): texts[len(rows) :]}


def _account(rows: pd.DataFrame, run: Run, names: Mapping[str, str]) -> Table:
    """Return a table of the items of a budget or similar account, with the total last."""
    rows = rows[rows[["benchmark", "value"]].abs().max(axis=1) > 1e-9 * rows["value"].abs().max()]
    columns: Columns = {("", ""): [names.get(name) or capital(name) for name in rows["name"]]}
    columns |= _levels(rows, run)
    columns["Change", ""] = changes(rows["value"] - rows["benchmark"])
    columns["Change", "%"] = changes(_percent(rows))
    return columns_table(columns)._replace(look="sum")


def _percent(rows: pd.DataFrame) -> pd.Series:
    before = rows["benchmark"]
    return percent_change(before.mask(before.abs() < 1e-9 * before.abs().max(), 0.0), rows["value"])


def _listed(rows: pd.DataFrame, run: Run, names: Mapping[str, str]) -> Table:
    change = _percent(rows)
    kept = change.abs().fillna(0.0).nlargest(_MOST_LINES).index
    shown = rows.loc[change[kept].sort_values(ascending=False).index]
    keys = zip(*(shown[key].tolist() for key in ("name", "first", "second")), strict=True)
    columns: Columns = {("", ""): [_named(names, *key) for key in keys]}
    if rows["region"].nunique() > 1:
        columns["Region", ""] = list(shown["region"])
    labels = len(columns)
    columns |= _levels(shown, run)
    columns["Change", "%"] = bars(change[shown.index])
    caption = f"The {len(shown)} largest changes of {len(rows):,}." * (len(shown) < len(rows))
    return columns_table(columns, labels)._replace(caption=caption)


def _named(names: Mapping[str, str], name: str, first: str, second: str) -> str:
    """Return a table row's label, such as "capital in farms" for a variable with two indices."""
    return f"{first} in {names[second]}" if second in names else names.get(name, name)


def _cross_table(rows: pd.DataFrame, names: Mapping[str, str]) -> Table:
    """Return a two-way table of per cent changes in volume, such as factors by industry, with
    totals.

    The column `first` of `rows` gives the table's columns, and `second` gives its rows.
    """
    first, second = rows["first"], rows["second"]
    (line, seconds), (head, firsts) = second.factorize(), first.factorize()
    cells = np.full((2, len(seconds), len(firsts)), np.nan)
    cells[:, line, head] = rows[["benchmark", "value"]].to_numpy().T
    before, after = (pd.DataFrame(side, seconds, firsts) for side in cells)
    lines = before.index[before.index.isin(before.sum(axis=1).nlargest(_MOST_LINES).index)]
    heads = before.columns[before.columns.isin(before.sum().nlargest(_MOST_COLUMNS).index)]

    at = before.index.get_indexer(lines)

    def column(old: pd.Series, new: pd.Series) -> pd.Series:
        sides = (np.append(side.to_numpy()[at], side.sum()) for side in (old, new))
        return pd.Series(percent_change(*sides), dtype=float)

    change = pd.concat([column(before[head], after[head]) for head in heads])
    texts, size = changes(change), len(lines) + 1
    columns: Columns = {("", ""): [*(names.get(name, name) for name in lines), "All"]}
    if len(before.columns) > 1:
        columns["All", " "] = changes(column(before.sum(axis=1), after.sum(axis=1)))
    columns |= {(head, ""): texts[k * size : (k + 1) * size] for k, head in enumerate(heads)}
    is_cut = (len(lines), len(heads)) != before.shape
    caption = (
        "Only the largest rows and columns are shown, but the totals cover all of them." * is_cut
    )
    return columns_table(columns)._replace(caption=caption, look="sum")


def _movers(run: Run) -> Iterator[Gallery]:
    """Yield tables of the levels and prices that are furthest from the benchmark."""
    tables = []
    for kind, noun in (("level", "Activity or consumer"), ("price", "Good or factor")):
        rows = run.variable(kind)
        change = _percent(rows[rows["benchmark"] > 0]).astype(float)
        top = change[change.abs() > 1e-6].abs().nlargest(_MOST_MOVERS).index
        if len(top):
            columns: Columns = {(noun, ""): list(rows["name"][top])}
            columns[capital(kind), "% change"] = bars(change[top])
            caption = "The largest changes from the benchmark."
            caption += " Prices are relative to the numeraire." * (kind == "price")
            tables.append(columns_table(columns)._replace(caption=caption))
    yield from [Gallery(tables)] * bool(tables)
