"""The plan for a supply and a use table."""

from collections.abc import Collection, Iterable, Sequence
from itertools import dropwhile, takewhile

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
from samloom.tables.totals.closure import Lines, find_closure


def supply_and_use(supply: FoundTable, use: FoundTable, glossary: Glossary) -> Plan | None:
    made, used = supply.table, use.table
    if 4 * len(products := shared_rows(used, made)) < len(used.rows):
        return None
    parts = [repeated_parts(table.turned()) for table in (made, used)]
    made, used = made.yielding(parts[0]), used.yielding(parts[1])
    shared = shared_rows(used.turned(), made.turned()).items()
    industries = {key: other for key, other in shared if used.cols[key].position not in parts[1]}
    industries = trimmed(industries, used.turned(), glossary, paying_factors(used, glossary))
    is_made = made.values[list(industries.values())].any(axis=1)
    products = trimmed(
        products, used, glossary, [key for key in products if is_made[products[key]]]
    )
    if 4 * len(products) < len(used.rows) or 4 * len(industries) < len(used.cols) - len(parts[1]):
        return None
    makers = Rows(made, [*products.values()], [*industries.values()])
    rows = Rows(used, [*products], [*industries])
    if ends := _before_scratch(makers, rows, parts):
        cut = [found.cut(part) for found, part in zip((supply, use), ends, strict=True)]
        if plan := supply_and_use(cut[0], cut[1], glossary):
            plan.beyond = [*plan.beyond, *cut_off(supply, ends[0]), *cut_off(use, ends[1])]
        return plan
    use = _without_notes(use, used.cols[list(industries)[-1]], glossary)
    used = use.table.yielding(parts[1])
    lines = {
        ("supply", "row"): place_rows(made, products.values(), glossary),
        ("supply", "column"): place_rows(made.turned(), industries.values(), glossary),
        ("use", "row"): place_rows(used, products, glossary),
        ("use", "column"): place_rows(used.turned(), industries, glossary, EXPORTS),
    }
    _read_once(lines)
    return _summed(supply, use, makers, rows._replace(table=used), lines, glossary)


def _before_scratch(makers: Rows, rows: Rows, parts: Sequence[Collection[str]]) -> list[CodedTable]:
    """Both tables cut before the first label that they share beyond their ends, if there is one.

    The intermediate block is one run of lines. Sums show whether more of it follows a break.
    """
    down, across = _first_run(rows, ()), _first_run(rows.turned(), parts[1])
    if (down, across) == (len(rows.own), len(rows.across)):
        return []
    whole = []
    for side, split in zip((makers, rows), parts, strict=True):
        cols = [key for key, line in side.table.cols.items() if line.position not in split]
        whole.append(side._replace(table=side.table.only(list(side.table.rows), cols)))
    products = _first_beyond([s._replace(across=s.across[:across]) for s in whole], down)
    industries = _first_beyond([s._replace(own=s.own[:down]).turned() for s in whole], across)
    if (products, industries) == (len(rows.own), len(rows.across)):
        return []
    return [
        side.table.only(
            _until(side.table.rows, side.own[products:]),
            _until(side.table.cols, side.across[industries:]),
        )
        for side in (makers, rows)
    ]


def _first_run(rows: Rows, parts: Collection[str]) -> int:
    """How many of the block's rows, at least half, come before another row that is no total."""
    table, own, count = rows.table, set(rows.own), 0
    for (key, line), is_filled in zip(table.rows.items(), table.values.any(axis=1), strict=True):
        count += key in own
        is_other = key not in own and line.position not in parts and not line.mentions_total
        if is_filled and is_other and 2 * count >= len(own):
            break
    return count


def _first_beyond(sides: Sequence[Rows], run: int) -> int:
    """How many of the shared rows stand before the use table's end, which `run` of them show."""
    shared = sides[1].own
    made, used = (side._replace(own=side.own[:run]) for side in sides)
    if run == len(shared) or not (closure := find_closure(made.lines(), used.lines())):
        return len(shared)
    return len(set(used.inside(closure.cols)).intersection(shared))


def _until(keys: Iterable[str], beyond: Collection[str]) -> list[str]:
    return list(takewhile(lambda key: key not in beyond, keys))


def _summed(
    supply: FoundTable,
    use: FoundTable,
    makers: Rows,
    rows: Rows,
    lines: dict[tuple[str, str], list[Placed]],
    glossary: Glossary,
) -> Plan:
    """Where the words do not close the accounts, sums choose the lines and the tables' ends."""
    made, (used, down, across) = makers.table, rows
    make, inputs = made.values.loc[makers.own, makers.across], used.values.loc[down, across]
    gap = gap_between(make.sum(), total_costs(inputs, lines["use", "row"]))
    closure = find_closure(rows.lines(), Lines(make.to_numpy(), make.to_numpy()[:0]))
    if closure and not closure.admits(gap):
        used, gap = used.only(rows.inside(closure.rows), list(used.cols)), closure.gap
        lines["use", "row"] = place_rows(used, down, glossary)
        _read_once(lines)
        if not closure.admits(gap_between(make.sum(), total_costs(inputs, lines["use", "row"]))):
            needed = rows.needed(closure.rows)
            lines["use", "row"] = place_needed(used, down, across, needed, glossary)
    added, final = makers.turned(), rows._replace(table=used).turned()
    supplied = make.sum(axis=1) + added_up(lines["supply", "column"], make.index, CHARGES)
    bought = total_uses(inputs, lines["use", "column"])
    closure = find_closure(added.lines(), final.lines())
    if closure and not closure.admits(gap_between(bought, supplied)):
        made = made.only(list(made.rows), added.inside(closure.rows))
        used = used.only(list(used.rows), final.inside(closure.cols))
        lines["supply", "column"] = place_needed(
            made.turned(), *added[1:], added.needed(closure.rows), glossary
        )
        for line in (line for line in lines["supply", "column"] if line.hint):
            line.hint = "a part of supply: imports, a tax or a margin"
        lines["use", "column"] = place_needed(
            used.turned(), *final[1:], final.needed(closure.cols), glossary, EXPORTS
        )
    _read_once(lines)
    tables = {"supply": supply.cut(made), "use": use.cut(used)}
    return Plan(tables, lines, [], gap, beyond=[*cut_off(supply, made), *cut_off(use, used)])


def _without_notes(use: FoundTable, last_industry: Line, glossary: Glossary) -> FoundTable:
    """Where value added crosses final use, text shows that the corner holds notes and no flows."""
    table, last = use.table, list(use.table.rows)[-OUTER:]
    rows = [*dropwhile(lambda key: line_meaning(table.rows[key], glossary) != VALUE_ADDED, last)]
    at = [line.position for line in table.cols.values()].index(last_industry.position)
    after = list(table.cols)[at + 1 :]
    cols = [*dropwhile(lambda key: line_meaning(table.cols[key], glossary) not in USERS, after)]
    if not cols or sum(bool(table.rows[key].fault) for key in rows) < 2:
        return use
    return use.blanked(rows, cols)


def _read_once(lines: dict[tuple[str, str], list[Placed]]) -> None:
    """Leave out what the two tables both hold, and what adjusts the supply table's totals."""
    for line in lines["supply", "row"]:
        if line.target not in ("", OUTPUT, IGNORE):
            line.ignore("the supply table's rows are its products")
    by_product = {line.target for line in lines["supply", "column"]} & set(CHARGES)
    for line in lines["use", "column"]:
        if line.target in by_product:
            line.ignore("the supply table has it")
    for line in lines["use", "row"]:
        if line.target in by_product - {IMPORTS}:
            line.ignore("the supply table has it by product")
