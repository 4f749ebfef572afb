"""Plan how to build a SAM from a supply table and a use table."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import dropwhile, takewhile

import numpy as np
import pandas as pd

from samloom.drafting.workbooks.block import Rows
from samloom.drafting.workbooks.lines import (
    CHARGES,
    USERS,
    Glossary,
    Placed,
    line_meaning,
    place_needed,
    place_rows,
    repeated_parts,
)
from samloom.drafting.workbooks.meanings import VALUE_ADDED
from samloom.drafting.workbooks.plan import (
    FOOT,
    OUTER,
    Plan,
    added_up,
    cut_off,
    gap_between,
    paying_factors,
    shared_rows,
    total_costs,
    total_uses,
    trimmed,
)
from samloom.sources.shared.line_rules import EXPORTS, IGNORE, IMPORTS, OUTPUT
from samloom.tables import CodedTable, Line
from samloom.tables.finding import FoundTable
from samloom.tables.totals.closure import SOUND, Lines, Side, find_closure

_LEAST_SHARED = 0.25
"""The smallest share of a use table's rows and columns that must be products and industries."""


def supply_and_use(supply: FoundTable, use: FoundTable, glossary: Glossary) -> Plan | None:
    made, used = supply.table, use.table
    if len(products := shared_rows(used, made)) < _LEAST_SHARED * len(used.rows):
        return None
    run = list(products)[: _first_run(used, products)]
    parts = [
        repeated_parts(table.only(keys, list(table.cols)).turned())
        for table, keys in ((made, [products[key] for key in run]), (used, run))
    ]
    made, used = made.yielding(parts[0]), used.yielding(parts[1])
    shared = shared_rows(used.turned(), made.turned()).items()
    industries = {key: other for key, other in shared if used.cols[key].position not in parts[1]}
    industries = trimmed(industries, used.turned(), glossary, paying_factors(used, glossary))
    is_made = made.values[list(industries.values())].any(axis=1)
    products = trimmed(
        products, used, glossary, [key for key in products if is_made[products[key]]]
    )
    shares = len(products) / len(used.rows), len(industries) / (len(used.cols) - len(parts[1]))
    if min(shares) < _LEAST_SHARED:
        return None
    makers = Rows(made, [*products.values()], [*industries.values()])
    rows = Rows(used, [*products], [*industries])
    if ends := _without_working_cells(makers, rows):
        cut = [found.cut(part) for found, part in zip((supply, use), ends, strict=True)]
        if plan := supply_and_use(cut[0], cut[1], glossary):
            plan.beyond = [*plan.beyond, *cut_off(supply, ends[0]), *cut_off(use, ends[1])]
        return plan
    use = _without_notes(use, used.cols[list(industries)[-1]], glossary)
    used = use.table.yielding(parts[1])
    return _summed(supply, use, makers, rows._replace(table=used), glossary)


def _summed(
    supply: FoundTable, use: FoundTable, makers: Rows, rows: Rows, glossary: Glossary
) -> Plan:
    """Return the plan for a supply and a use table, guided by their accounting identities.

    The identities show where each table ends. They also choose the rows and columns to count, if
    those chosen by label do not balance.
    """
    make, inputs = makers.block(), rows.block()
    industries = find_closure(rows.lines(), Lines(make.to_numpy(), make.to_numpy()[:0]))
    products = find_closure(makers.turned().lines(), rows.turned().lines())

    def costs_gap() -> float:
        return gap_between(make.sum(), total_costs(inputs, lines["use", "row"]))

    def sales_gap() -> float:
        supplied = make.sum(axis=1) + added_up(lines["supply", "column"], make.index, CHARGES)
        return gap_between(total_uses(inputs, lines["use", "column"]), supplied)

    lines = _placed(makers, rows, glossary)
    before = makers.table.values.shape, rows.table.values.shape
    if industries:
        named = lines["use", "row"] if industries.admits(costs_gap()) else []
        rows, makers = _ended(rows, industries.rows, named), makers.through_total()
    if products:
        worded = lines if products.admits(sales_gap()) else {}
        makers = _ended(makers.turned(), products.rows, worded.get(("supply", "column"))).turned()
        rows = _ended(rows.turned(), products.cols, worded.get(("use", "column"))).turned()
    if before != (makers.table.values.shape, rows.table.values.shape):
        lines = _placed(makers, rows, glossary)
    if industries and not industries.admits(costs_gap()):
        lines["use", "row"] = place_needed(*rows, rows.needed(industries.rows), glossary)
    if products and not products.admits(sales_gap()):
        added, final = makers.turned(), rows.turned()
        lines["supply", "column"] = place_needed(*added, added.needed(products.rows), glossary)
        for line in (line for line in lines["supply", "column"] if line.hint):
            line.hint = "a part of supply: imports, a tax or a margin"
        lines["use", "column"] = place_needed(
            *final, final.needed(products.cols), glossary, EXPORTS
        )
    _read_once(lines)
    tables = {"supply": supply.cut(makers.table), "use": use.cut(rows.table)}
    beyond = [*cut_off(supply, makers.table), *cut_off(use, rows.table)]
    return Plan(tables, lines, [], industries.gap if industries else costs_gap(), beyond=beyond)


def _placed(makers: Rows, rows: Rows, glossary: Glossary) -> dict[tuple[str, str], list[Placed]]:
    lines = {
        ("supply", "row"): place_rows(makers.table, makers.own, glossary),
        ("supply", "column"): place_rows(makers.table.turned(), makers.across, glossary),
        ("use", "row"): place_rows(rows.table, rows.own, glossary),
        ("use", "column"): place_rows(rows.table.turned(), rows.across, glossary, EXPORTS),
    }
    _read_once(lines)
    return lines


def _ended(rows: Rows, side: Side, placed: Sequence[Placed] | None) -> Rows:
    """Return `rows` without those after the last row that the accounting identity needs.

    `placed` has the rows' accounts, if the rows chosen by label balance too. No row is then dropped
    if the later rows include the parts of a total, or a row that only final users pay.
    """
    inside = rows.inside(side)
    named = {n.values.name: n for n in placed or () if n.target not in ("", OUTPUT, IGNORE)}
    beyond = (line for key, line in named.items() if key not in inside)
    is_split = not rows.needed(side).keys() <= named.keys()
    if any(is_split or not line.values[list(rows.across)].any() for line in beyond):
        return rows
    return rows.only(inside)


def _without_notes(use: FoundTable, last_industry: Line, glossary: Glossary) -> FoundTable:
    """Blank the cells where value-added rows cross final-demand columns, if they hold notes."""
    table, last = use.table, list(use.table.rows)[-OUTER:]
    rows = [*dropwhile(lambda key: line_meaning(table.rows[key], glossary) != VALUE_ADDED, last)]
    at = [line.position for line in table.cols.values()].index(last_industry.position)
    after = list(table.cols)[at + 1 :]
    cols = [*dropwhile(lambda key: line_meaning(table.cols[key], glossary) not in USERS, after)]
    if not cols or sum(bool(table.rows[key].fault) for key in rows) < 2:
        return use
    return use.blanked(rows, cols)


def _read_once(lines: dict[tuple[str, str], list[Placed]]) -> None:
    """Ignore items that both tables hold, and rows that only adjust the supply table's totals."""
    for line in lines["supply", "row"]:
        if line.target not in ("", OUTPUT, IGNORE):
            line.ignore("only product rows are read from the supply table")
    by_product = {line.target for line in lines["supply", "column"]} & set(CHARGES)
    for line in lines["use", "column"]:
        if line.target in by_product:
            line.ignore("already in the supply table")
    for line in lines["use", "row"]:
        if line.target in by_product - {IMPORTS}:
            line.ignore("already in the supply table, by product")


def _without_working_cells(makers: Rows, rows: Rows) -> list[CodedTable]:
    """Return the supply and use tables without any scratch rows or columns at their ends.

    Scratch calculations whose labels appear in both tables could be mistaken for products or
    industries. Return [] if there are none. No row below those that balance the industries'
    accounts is a product, and a column after final demand is an industry only if it balances too.
    """
    sides = makers, rows
    down = min(_first_run(side.table, side.own) for side in sides)
    across = _first_run(rows.table.turned(), rows.across)
    if (down, across) == (len(rows.own), len(rows.across)):
        return []
    made, used = (Rows(side.table, side.own[:down], side.across[:across]) for side in sides)
    if not (closure := find_closure(made.lines(), used.lines())):
        return []
    below = _below(made, closure.rows, makers.own), _below(used, closure.cols, rows.own)
    pairs = zip(makers.own, rows.own, strict=True)
    own = {
        mine: theirs for mine, theirs in pairs if mine not in below[0] and theirs not in below[1]
    }
    primary = {key: w for key, w in used.needed(closure.cols).items() if key not in own.values()}
    if not primary:
        return []
    make = makers._replace(own=[*own]).block()
    across = _industries(make, rows._replace(own=[*own.values()]), primary)
    if (len(own), across) == (len(rows.own), len(rows.across)):
        return []
    return [
        side.table.only(
            _until(side.table.rows, keys), _until(side.table.cols, side.across[across:])
        )
        for side, keys in zip(sides, below, strict=True)
    ]


def _first_run(table: CodedTable, own: Collection[str]) -> int:
    """Count the product or industry rows (`own`) up to where the main list of them ends.

    The list ends at the first other non-empty row that few of `own` follow. Those later rows may be
    scratch calculations.

    Labels that recur after that row may be scratch calculations.
    """
    own, count = set(own), 0
    for key, is_filled in table.values.any(axis=1).items():
        count += key in own
        if is_filled and key not in own and len(own) - count <= min(count, FOOT):
            break
    return count


def _below(run: Rows, side: Side, shared: Iterable[str]) -> set[str]:
    """Return the `shared` rows that come after the table proper and have values for industries."""
    is_filled = run.table.values[list(run.across)].any(axis=1)
    return {key for key in set(shared).difference(run.inside(side)) if is_filled[key]}


def _industries(make: pd.DataFrame, rows: Rows, primary: Mapping[str, float]) -> int:
    """Return the number of industry columns, among the columns that supply and use tables share.

    A final-demand column is recognised as one that buys products but does not pay the largest
    primary input.
    """
    values, shared = rows.table.values, list(rows.across)
    bought = values.loc[list(rows.own)]
    paid = values.loc[list(primary)].mul(pd.Series(primary), axis=0)
    closes = np.isclose((bought.sum() + paid.sum())[shared], make.sum(), rtol=SOUND)
    largest = paid.loc[paid[shared].sum(axis=1).idxmax()]
    is_final = (bought.any() & (largest == 0) & ~values.columns.isin(shared)).loc[shared[0] :]
    is_beyond = is_final.cummax().reindex(shared, fill_value=False)
    return int(np.flatnonzero(closes | ~is_beyond).max()) + 1


def _until(keys: Iterable[str], beyond: Collection[str]) -> list[str]:
    return list(takewhile(lambda key: key not in beyond, keys))
