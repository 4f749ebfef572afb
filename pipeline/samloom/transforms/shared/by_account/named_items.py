"""Reading a table whose items have known names, such as a survey's household groups.

The items head the columns, or they head the rows, or the file is long, with a row for each account
and item.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import pandas as pd

from samloom.accounts import Note, Sam
from samloom.errors import InputError, in_file, listing
from samloom.tables import Grid, TableFile, fold, is_total_name, mentions_total
from samloom.tables.concordance import with_leading_zeros
from samloom.tables.layouts.records import MissingColumnsError, find_records, heading, is_citation
from samloom.tables.numeric import is_missing
from samloom.tables.years import as_year, of_year, years_down
from samloom.transforms.shared.by_account.matching import account_test, label_selector, require_once
from samloom.transforms.shared.by_account.sheets import (
    beyond_header,
    header_row,
    read_sheets,
    require_labels,
    unread_columns,
)
from samloom.transforms.shared.by_account.table import Numbers, is_figure

_CODES = ("account", "item", "industry", "sector", "commodity", "product", "good", "from")
_VALUES = ("value", "amount", "share", "percent", "per cent", "%")
_PER_CENT = re.compile(r"^([-+−(]?[\d.,]+\)?) ?%$")
_TYPE_IT = "Enter the value, even if it is 0."


def read_items(
    sam: Sam,
    source: TableFile,
    items: Sequence[str],
    aliases: Mapping[str, str] | None = None,
    year: int | None = None,
) -> Numbers:
    """Read a number for each ``account`` and ``item``. A cell such as ``45%`` is read as 45.

    `aliases` are other headings for the items. From a time series, only `year` is read.
    """
    return _tables(sam, source, items, aliases, lambda years: [year])[0][1]


def _tables(
    sam: Sam,
    source: TableFile,
    items: Sequence[str],
    aliases: Mapping[str, str] | None,
    choose: Callable[[list[int]], Sequence[int | None]],
) -> list[tuple[int | None, Numbers]]:
    """Read the file as one table or, for a time series, as one table for each chosen year."""
    grids = [
        _without_per_cent(grid) for grid in read_sheets(source, account_test(label_selector(sam)))
    ]
    years = sorted({year for grid in grids for year in years_down(grid)})
    try:
        table = _items(sam, source, grids, items, aliases)
        if len(years) < 2 or not table.lines["account"].map(as_year).isin(years).all():
            return [(None, table)]
    except InputError:
        if len(years) < 2:
            raise
    return [
        (year, _items(sam, source, [of_year(grid, year) for grid in grids], items, aliases))
        for year in choose(years)
    ]


def _items(
    sam: Sam,
    source: TableFile,
    grids: list[Grid],
    items: Sequence[str],
    aliases: Mapping[str, str] | None,
) -> Numbers:
    try:
        table = _across(source, grids, items, aliases or {})
    except MissingColumnsError as error:
        error.fix = f"Head a column or a row with {'each of ' * (len(items) > 1)}{listing(items)}."
        table = _down(source, grids, items, error)
    require_labels(table, ["account"])
    known = [*sam.accounts["code"], *sam.accounts["account"]]
    if longer := with_leading_zeros(table.lines["account"], known):
        table.grid.remark("info", f"leading zeros were restored in {listing(longer.values())}")
    table = replace(table, lines=table.lines.replace({"account": longer}))
    if (twice := table.lines.duplicated(["account", "item"])).any():
        account, item = table.lines.loc[twice.idxmax(), ["account", "item"]]
        raise table.error(f"{item!r} has two rows for {account!r}", twice, "Keep one of the rows.")
    return table


def read_shares(
    sam: Sam, source: TableFile, parts: Sequence[str], noun: str
) -> tuple[pd.DataFrame, Numbers]:
    """Read a table of shares by label and part, and return it with the cells that it came from.

    Totals and empty rows are dropped. Messages call each number a `noun`. Surveys are not made
    every year, so a time series is interpolated to the SAM's year, and is held constant before its
    first year and after its last.
    """
    tables = _tables(sam, source, parts, None, lambda years: _around(years, sam.year))
    first, last = tables[0][0], tables[-1][0]
    found = [_shares(sam, table, parts, noun) for _, table in tables]
    (shares, table), later = found[0], found[-1][0]
    if first is None or last is None or sam.year is None or first == sam.year:
        return shares, table
    how = f"those of {first}"
    if last != first:
        spelt = {fold(label): label for label in shares.index}
        later = later.rename(
            lambda label: label if label in shares.index else spelt.get(fold(label), label)
        )
        if len(apart := shares.index.symmetric_difference(later.index)):
            cause = f"only one of {first} and {last} has {noun}s for {listing(apart)}"
            raise table.grid.error(cause, fix="Give the same rows for both years.")
        shares += (later.loc[shares.index] - shares) * (sam.year - first) / (last - first)
        how = f"interpolated between {first} and {last}"
    table.grid.notes.append(Note("assumption", f"the {noun}s for {sam.year} are {how}"))
    return shares, table


def _around(years: list[int], year: int | None) -> Sequence[int | None]:
    """Return `year` if the series has it, and otherwise the nearest year on each side."""
    if year is None or year in years:
        return [year]
    return [*[y for y in years if y < year][-1:], *[y for y in years if y > year][:1]]


def _shares(
    sam: Sam, table: Numbers, parts: Sequence[str], noun: str
) -> tuple[pd.DataFrame, Numbers]:
    source, selector = table.source, label_selector(sam)
    totals = table.lines["account"].map(is_total_name).astype(bool)
    for label in table.lines["account"][totals].unique():
        table.grid.remark("info", f"a row of totals was ignored: {label!r}")
    table = table.only(~totals)
    is_given = table.values.notna().groupby(table.lines["account"]).transform("any")
    if len(empty := table.lines["account"][~is_given].unique()):
        table.grid.remark("info", f"rows with no {noun} were left out: {listing(empty)}")
    table = table.only(is_given)
    table.check_other_columns(["account", "item"], account_test(selector), figures=True)
    lines = table.lines.assign(value=table.filled(f"this {noun} is blank", _TYPE_IT))
    shares = lines.pivot(index="account", columns="item", values="value")
    shares = shares.reindex(index=list(lines["account"].unique()), columns=list(parts))
    for account, part in shares.isna().stack().loc[lambda absent: absent].index:
        raise table.grid.error(f"{part!r} has no row for {account!r}", fix=_TYPE_IT)
    with in_file(source.file):
        named = {label: frozenset(selector.find(label)) or label for label in shares.index}
    lines["account"] = lines["account"].map(named)
    require_once(table, lines.drop_duplicates(["account", "item", "value"])[["account", "item"]])
    return shares.rename_axis(index=None, columns=None), table


def _without_per_cent(grid: Grid) -> Grid:
    """Strip the per-cent sign from numbers. Labels such as ``top 10%`` are unchanged."""
    plain = [_PER_CENT.sub(r"\1", v) if isinstance(v, str) else v for v in grid.values]
    return replace(grid, values=plain)


def _across(
    source: TableFile, grids: list[Grid], items: Sequence[str], aliases: Mapping[str, str]
) -> Numbers:
    """Read a table whose items head the columns.

    The accounts are in the column headed ``code`` or a synonym, or else in the first other column.
    """
    codes = dict.fromkeys((name for name in _CODES if name not in items), "code")
    try:
        records = find_records(source, grids, ["code", *items], (), codes | dict(aliases))
    except MissingColumnsError:
        records = find_records(source, grids, items, (), aliases)
    grid, rows, positions = records.grid, records.frame.index, records.positions
    unread = unread_columns(records, items)
    side = positions.get("code", next((c for c in unread if grid.codes[rows, c].any()), None))
    if side is None:
        raise grid.error(
            "has no rows with the name of an account",
            fix="Give the column of accounts the heading 'code'.",
        )
    has_digits = records.frame[list(items)].sum(axis=1).astype("str").str.contains(r"\d")
    # A row with no label and no digits, such as a row of units, is skipped.
    rows = rows[has_digits | (grid.codes[rows, side] > 0)]
    cells = [(grid.text(row, side), item, row, positions[item]) for row in rows for item in items]
    others = [col for col in unread if col != side]
    return Numbers(_lines(cells), grid, source, header_row(records), others)


def _down(
    source: TableFile, grids: list[Grid], items: Sequence[str], failure: InputError
) -> Numbers:
    """Read a table whose items are in one column, with accounts in the header or another column."""
    spelt = {heading(item): item for item in items}
    found = [
        (grid, col)
        for grid in grids
        for col in range(grid.shape[1])
        if set(spelt) <= set(map(heading, grid.column(col)))
    ]
    if len(found) > 1:
        cause = (
            f"{listing(items)} appears in more than one place: "
            f"{listing(g.place(None, col) for g, col in found)}"
        )
        raise InputError(
            cause, file=source.file, fix="Choose a `sheet` that lists the items in only one column."
        )
    if not found:
        raise failure
    grid, side = found[0]
    item = {r: spelt[heading(t)] for r, t in enumerate(grid.column(side)) if heading(t) in spelt}
    texts = {c: [grid.text(row, c) for row in item] for c in range(grid.shape[1]) if c != side}
    others = [col for col in texts if any(texts[col])]
    figures = [c for c in others if any(map(is_figure, texts[c])) or all(map(is_missing, texts[c]))]
    header = _header(grid, min(item), side, figures)
    titles = {col: heading(grid.text(header, col)) for col in others}
    _warn_of_other_rows(grid, header, side, figures, item)
    values = [col for col in figures if titles[col] in _VALUES]
    is_long = len(item) > len(items) or bool(values)
    for col in (c for c in figures if not titles[c] and (not is_long or c > min(figures))):
        raise beyond_header(grid, next(row for row in item if grid.text(row, col)), col)
    if not is_long:
        cells = [(grid.text(header, col), item[row], row, col) for col in figures for row in item]
        return Numbers(_lines(cells), grid, source, header, sorted(set(others) - set(figures)))
    named = [col for col in others if titles[col] in ("code", *_CODES)]
    values = values or [col for col in figures if col not in named[:1]]
    labels = named or [col for col in others if col not in figures + values]
    labels = labels or [col for col in others if col not in values]
    if len(values) != 1 or not labels:
        cause = "a long table needs one column of items, one of parts and one of figures"
        raise grid.error(
            cause, header, fix="Head the column of items 'item', and the column of figures 'value'."
        )
    cells = [(grid.text(row, labels[0]), item[row], row, values[0]) for row in item]
    unread = sorted(set(others) - {labels[0], values[0]})
    return Numbers(_lines(cells), grid, source, header, unread, "long")


def _lines(cells: list[tuple[str, str, int, int]]) -> pd.DataFrame:
    return pd.DataFrame(cells, columns=["account", "item", "row", "col"])


def _header(grid: Grid, first: int, side: int, figures: list[int]) -> int:
    """Return the header row: the nearest row of text above the figures.

    If the headings are all numeric codes, it is the first row that has them.
    """
    above = {row: [grid.text(row, col) for col in figures] for row in range(first)}
    full = [row for row, texts in above.items() if 2 * sum(map(bool, texts)) >= max(len(texts), 1)]
    worded = [row for row in full if any(text and not is_figure(text) for text in above[row])]
    if not full:
        raise grid.error(
            "no figures with a header row above them were found beside this label", first, side
        )
    return worded[-1] if worded else full[0]


def _warn_of_other_rows(
    grid: Grid, header: int, side: int, figures: list[int], read: Mapping[int, str]
) -> None:
    """Warn about each row of figures that is not read, unless it is a total or a remark."""
    for row in (r for r in range(header + 1, grid.shape[0]) if r not in read):
        label, first = grid.text(row, side), next(filter(None, grid.row(row)), "")
        is_remark = first.startswith("#") or is_citation(first) or mentions_total(label or first)
        if not is_remark and any(is_figure(grid.text(row, col)) for col in figures):
            what = f"the figures of {label!r}" if label else f"the figures in {grid.place(row)}"
            grid.remark("warning", f"{what} are left out")
