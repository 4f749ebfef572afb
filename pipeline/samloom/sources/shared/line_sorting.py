"""Classification of a published table's rows and columns as industries, products or others.

A row or column is an industry or a product if its code is found on both sides: in supply and in
use, or as a row and as a column. A code that sums other codes on both sides is an aggregate, and is
set aside. `set_aside` then checks that the remaining rows and columns are totals.
"""

from collections.abc import Sequence

import numpy as np

from samloom.accounts import Note
from samloom.errors import listing
from samloom.sources.shared.line_rules import IGNORE, OUTPUT, Axis, LineRules
from samloom.tables import CodedTable, find_totals, fold, is_sum, is_total_name, rounding_unit
from samloom.tables.concordance import with_leading_zeros
from samloom.tables.totals.among_parts import find_aggregates


def spelled_alike(first: CodedTable, second: CodedTable) -> tuple[CodedTable, CodedTable]:
    """Return both sheets with their row codes matched in letter case, spacing and leading zeros."""
    spelling = {fold(code): code for code in first.rows}
    longer = with_leading_zeros(first.rows, second.rows)
    longer |= with_leading_zeros(second.rows, first.rows)
    return (
        first.recoded(lambda code: longer.get(code, code), str),
        second.recoded(lambda code: longer.get(code) or spelling.get(fold(code), code), str),
    )


def sort_rows(
    sheets: Sequence[CodedTable], nouns: Sequence[str], what: str, rules: LineRules
) -> list[Axis]:
    """Classify two sheets' rows as shared industries or products, other accounts, or leftovers."""
    targets = [rules.of_rows(sheet) for sheet in sheets]
    free = [[key for key in s.rows if key not in t] for s, t in zip(sheets, targets, strict=True)]
    sums = [neighbours_sums(sheet, named) for sheet, named in zip(sheets, targets, strict=True)]
    blank = [set(sheet.values.index[~sheet.values.any(axis=1)]) for sheet in sheets]
    others, footnotes = set(free[1]), {key for key in blank[0] & blank[1] if " " in key}
    own = [
        key
        for key in free[0]
        if key in others
        and key not in footnotes
        and not _is_total(key, sheets[0], [key in found for found in sums])
    ]
    if rules.sectors:
        own = [k for k in own if any(s.rows[k].position in rules.sectors for s in sheets)]
    elif nouns[0] != nouns[1]:
        own = _without_outliers(own, sheets, targets)
    else:
        own = _without_output(own, *sheets)
    if not own:
        raise sheets[1].error(
            f"no {what} code appears in both lists of labels: {listing(free[0], 3)} against "
            f"{listing(free[1], 3)}",
            rules.fix,
        )
    aggregates = _aggregates(sheets, own)
    own = [key for key in own if key not in aggregates]
    notes = [
        Note("warning", f"The {what} {sheets[0].rows[key]} was set aside, as {why}.")
        for key, why in aggregates.items()
    ]
    placed = {*own, *aggregates}
    rest = [[key for key in free[k] if key not in placed and key not in blank[k]] for k in (0, 1)]
    return [Axis(sheets[k], nouns[k], own, targets[k], rest[k], rest[1 - k], notes) for k in (0, 1)]


def neighbours_sums(sheet: CodedTable, targets: dict[str, str]) -> set[str]:
    """Return the rows that are totals of the rows just above or below, skipping ignored rows."""
    values = sheet.values.drop([key for key, target in targets.items() if target == IGNORE])
    return set(values.index[list(find_totals(values.to_numpy()))])


def _is_total(key: str, sheet: CodedTable, adds_up: list[bool]) -> bool:
    """Return whether the row `key` is a total rather than an industry or product.

    A row is a total if it is named as one, or if it sums its neighbours in both sheets. Summing
    them in one sheet is enough if the label mentions a total. `adds_up` has a flag for each sheet.
    """
    line = sheet.rows[key]
    is_named = is_total_name(line.code) or is_total_name(line.name)
    return is_named or all(adds_up) or (line.mentions_total and any(adds_up))


def _without_outliers(
    own: list[str], sheets: Sequence[CodedTable], targets: Sequence[dict[str, str]]
) -> list[str]:
    """Return a symmetric table's sectors, without totals or memo items that look like sectors.

    Such a false sector labels both a row and a column, and comes after value added and final use. A
    real sector may come there too if the table is sorted by code, but it does not sum its
    neighbours, and it has value added or final use.
    """
    named = [[key for key, to in found.items() if to not in (IGNORE, OUTPUT)] for found in targets]
    beyond = set(own)
    for sheet, accounts in zip(sheets, named, strict=True):
        keys = sheet.values.index
        is_past = np.logical_or.accumulate(keys.isin(own)) & keys.isin(accounts)
        beyond &= set(keys[np.logical_or.accumulate(is_past)])
    block = [key for key in own if key not in beyond]
    if not beyond or len(block) < 2:
        return own
    sums = [
        neighbours_sums(sheet.only(list(sheet.rows), block), found)
        for sheet, found in zip(sheets, targets, strict=True)
    ]

    def is_outlier(key: str) -> bool:
        lines = [sheet.values.loc[key] for sheet in sheets]
        is_cut_off = not (lines[0][named[1]].any() or lines[1][named[0]].any())
        return all(key in found for found in sums) or (is_cut_off and bool(lines[0].any()))

    return [key for key in own if key not in beyond or not is_outlier(key)]


def _without_output(own: list[str], supply: CodedTable, use: CodedTable) -> list[str]:
    """Return the products in `own`, without any that is really the row of total output.

    That row sums all earlier rows of the supply table, and has the same label and values in the use
    table. The industries' accounts would not reveal the mistake, since they also balance if total
    output counts as a product.
    """
    shared = [key for key in supply.cols if key in use.cols]
    made, used = (sheet.values.loc[own, shared].to_numpy() for sheet in (supply, use))
    unit = rounding_unit(made)

    def is_output(at: int) -> bool:
        same = (made[at] != 0) & (np.abs(made[at] - used[at]) <= unit + 1e-7 * np.abs(made[at]))
        is_copy = at > 1 and same.sum() > max(1, made[: at + 1].any(axis=0).sum() / 2)
        return is_copy and is_sum(made[at, same], made[:at, same], unit)

    return [key for at, key in enumerate(own) if not is_output(at)]


def _aggregates(sheets: Sequence[CodedTable], own: list[str]) -> dict[str, str]:
    """Return the industry or product codes that are aggregates of others, with the evidence."""
    sides = [sheet.values.loc[own].to_numpy() for sheet in sheets]
    units = [rounding_unit(side) for side in sides]
    found = {
        own[line]: f"it adds up {listing(own[k] for k in parts)}"
        for line, parts in find_aggregates(sides, units).items()
    }
    rest = [key for key in own if key not in found]
    for key in set.intersection(
        *(_surplus(s, rest, u) for s, u in zip(sheets, units, strict=True))
    ):
        found[key] = "the published total excludes it"
    return found


def _surplus(sheet: CodedTable, own: list[str], unit: float) -> set[str]:
    """Return the industry or product, if any, without which the rest sum to a published total."""
    values = sheet.values.loc[own].to_numpy()
    for key, line in sheet.rows.items():
        if key in own or not line.mentions_total:
            continue
        total = sheet.values.loc[key].to_numpy()
        at = int(np.abs(values - (values.sum(axis=0) - total)).sum(axis=1).argmin())
        if not is_sum(total, values, unit) and is_sum(total, np.delete(values, at, 0), unit):
            return {own[at]}
    return set()
