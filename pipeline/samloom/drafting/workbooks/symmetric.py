"""Plan how to build a SAM from a symmetric input-output table."""

from collections.abc import Iterator, Sequence
from itertools import takewhile

import pandas as pd

from samloom.drafting.workbooks.block import Block, find_block, stacked
from samloom.drafting.workbooks.lines import (
    USERS,
    Glossary,
    Placed,
    line_meaning,
    place_needed,
    place_rows,
)
from samloom.drafting.workbooks.meanings import VALUE_ADDED
from samloom.drafting.workbooks.plan import (
    FOOT,
    Pairs,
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
from samloom.sources.shared.line_rules import EXPORTS, IMPORTS
from samloom.tables import CodedTable
from samloom.tables.finding import FoundTable
from samloom.tables.totals.closure import SOUND


def block_of(table: CodedTable, glossary: Glossary) -> tuple[Block | None, list[str]]:
    """Return a table's intermediate block, if any, and the prefixes to strip from its codes.

    A prefix such as ``CPA_`` is stripped so that the row codes match the column codes.
    """
    pairs, prefixes = _paired(table)
    if len(pairs) < 2:
        return None, []
    block = find_block(table, pairs)
    inside, candidates = (block.table, block.pairs) if block else (table, pairs)
    own = _sectors(inside, candidates, glossary)
    if (block and block.is_sam) or own == candidates:
        return block, prefixes
    return find_block(table, own), prefixes


def by_sums(
    found: FoundTable, block: Block | None, prefixes: list[str], glossary: Glossary
) -> Iterator[Plan]:
    """Yield ways to build a SAM from a symmetric table in which sales equal costs.

    Any further table stacked below it is included.
    """
    if block is None:
        return
    # If the block balances without outside rows or columns, the sums cannot identify value added
    # and final demand, so only the labels are used.
    if not (block.rows and block.cols):
        worded = by_words_alone(found, glossary)
        if worded and worded.gap <= SOUND and worded.has_factors:
            yield worded
        return
    sectors = [block.table.rows[key] for key in block.pairs]
    shared = (texts[0] for texts in zip(*(n.levels for n in sectors)) if len(set(texts)) == 1)  # noqa: B905
    titled = found._replace(title=" ".join([found.title, *shared]))
    plan = _symmetric(titled.cut(block.table), block.pairs, prefixes, glossary)
    # Value added may be followed by its parts, which the sums would cut off. Read the whole table
    # by its labels, and prefer that reading if it balances as well.
    if VALUE_ADDED in plan.targets:
        whole = _symmetric(titled, block.pairs, prefixes, glossary)
        plan = whole if block.closure.admits(whole.gap) else plan
    table = plan.tables["table"].table
    rows, cols = plan.lines.values()
    if not block.closure.admits(plan.gap):
        down, across = block.pairs.keys(), block.pairs.values()
        rows = place_needed(table, down, across, block.rows, glossary)
        cols = place_needed(table.turned(), across, down, block.cols, glossary, EXPORTS)
        taken_off = [line for line in cols if line.sign < 0]
        is_named = any(line.target == IMPORTS for line in (*rows, *cols))
        if len(taken_off) == 1 and not (is_named or taken_off[0].target):
            taken_off[0].target, taken_off[0].why = (
                IMPORTS,
                "imports, as it is subtracted from final demand",
            )
    _place_transfers(rows, cols, block)
    lines = {("table", "row"): rows, ("table", "column"): cols}
    beyond = list(cut_off(found, table))
    plan = Plan(plan.tables, lines, prefixes, block.closure.gap, True, sectors, beyond)
    if plan.has_factors or not block.pays_out_income:
        yield plan
    for below in stacked(found.table, block):
        yield from by_sums(found.cut(below), *block_of(below, glossary), glossary)


def by_words_alone(found: FoundTable, glossary: Glossary) -> Plan | None:
    """Return a way to build a SAM from a symmetric table's labels alone, or None.

    This serves for a table that does not balance, for example because of a wrong cell.
    """
    pairs, prefixes = _paired(found.table)
    own = _sectors(found.table, pairs, glossary)
    if len(own) < max(2, len(found.table.rows) - FOOT):
        return None
    return _symmetric(found, own, prefixes, glossary)


def _paired(table: CodedTable) -> tuple[Pairs, list[str]]:
    """Pair the labels that are on both axes, and return any prefixes stripped to pair them."""
    turned = table.turned()
    both = [(shared_rows(table, turned, p), p) for p in ([], [*_prefix(table), *_prefix(turned)])]
    return max(both, key=lambda found: len(found[0]))


def _prefix(table: CodedTable) -> Iterator[str]:
    """Yield the common prefix of the first rows' codes, such as ``CPA_``, if there is one."""
    codes = list(table.rows)[: max(len(table.rows) // 2, 2)]
    alike = takewhile(lambda letters: len(set(letters)) == 1, zip(*codes, strict=False))
    if start := "".join(letters[0] for letters in alike):
        yield start


def _sectors(table: CodedTable, pairs: Pairs, glossary: Glossary) -> Pairs:
    """Return `pairs` without the labels that are not sectors, or {} if the table is a SAM."""
    employers = paying_factors(table, glossary)
    makers = [key for key in pairs if pairs[key] in employers]
    turned = table.turned()
    theirs = [pairs[key] for key in paying_factors(turned, glossary).intersection(pairs)]
    sides = (table, makers), (turned, theirs)
    if any(keys and _pays_out_income(side, keys, glossary) for side, keys in sides):
        return {}
    return trimmed(pairs, table, glossary, makers) if makers else pairs


def _pays_out_income(table: CodedTable, makers: Sequence[str], glossary: Glossary) -> bool:
    """Return whether a factor's column buys no goods, as in a SAM with a misspelt label."""
    is_idle = table.values.any() & ~table.values.loc[list(makers)].any()
    columns = (table.cols[key] for key in table.values.columns[is_idle])
    return any(line_meaning(line, glossary) in ("labour", "capital") for line in columns)


def _place_transfers(rows: Sequence[Placed], cols: Sequence[Placed], block: Block) -> None:
    """Assign non-residents' purchases to imports.

    They are recognised as an unassigned row that only shifts spending between households and
    exports.
    """
    users = {line.values.name: line.target for line in cols if line.target in USERS}
    for line in rows:
        if not (line.target or line.values[list(block.pairs.values())].any()):
            paid = line.values[list(users)].groupby(users).sum().loc[lambda sums: sums != 0]
            if set(paid.index) == {"households", EXPORTS} and abs(paid.sum()) < SOUND * paid.max():
                line.target, line.why = IMPORTS, "the purchases of non-residents, a negative import"


def _symmetric(found: FoundTable, own: Pairs, prefixes: list[str], glossary: Glossary) -> Plan:
    table = found.table
    rows = place_rows(table, own, glossary)
    cols = place_rows(table.turned(), own.values(), glossary, EXPORTS)
    inner = table.values.loc[list(own), list(own.values())]
    sales, costs = total_uses(inner, cols), total_costs(inner, rows)
    lines = {("table", "row"): rows, ("table", "column"): cols}
    unplaced = _unknown(rows, inner.columns) + added_up(rows, inner.columns, USERS)
    whole = gap_between(sales + _unknown(cols, inner.index), costs + unplaced)
    return Plan({"table": found}, lines, prefixes, gap_between(sales, costs), whole <= SOUND)


def _unknown(lines: Sequence[Placed], keys: pd.Index) -> pd.Series:
    return added_up([line for line in lines if not line.line.mentions_total], keys, [""])
