"""Choose the tables of a workbook from which a SAM can be built."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import compress, product

import numpy as np

from samloom.drafting.wording import has, plain
from samloom.drafting.workbooks.lines import (
    FACTORS,
    USERS,
    Glossary,
    line_meaning,
)
from samloom.drafting.workbooks.meanings import CONSUMPTION, FINAL_USE
from samloom.drafting.workbooks.plan import OUTER, Plan
from samloom.drafting.workbooks.rectangular import supply_and_use
from samloom.drafting.workbooks.symmetric import block_of, by_sums, by_words_alone
from samloom.tables import Book, CodedTable, Grid, TableFile, fold
from samloom.tables.finding import FoundTable, find_tables
from samloom.tables.totals.closure import SOUND

_DEFLATED = (
    r"constante?s?|previous years?|year before|pyp|chained|volumes?|annee precedente|ano anterior"
)
_WORST_GAP = 0.5
"""The largest gap between costs and sales, as a share of output, for tables to be considered."""
_MOSTLY_TEXT = 0.6
"""The share of text cells above which a sheet is treated as a list of codes and descriptions."""


def grids(book: Book, sheet: str | None = None) -> list[Grid]:
    return [book.grid(name) for name in ([sheet] if sheet else book.names)]


def plans(file: TableFile, sheets: Sequence[Grid], found: Sequence[FoundTable]) -> list[Plan]:
    """Return the ways to build a SAM from the tables, best first.

    The order prefers tables that balance, then current prices, then the latest year, and then
    supply and use over a symmetric table. With `file.sheet`, only plans that use that sheet count.
    """
    glossary = _glossary(sheets)
    blocks = [block_of(table.table, glossary) for table in found]
    sams = set()
    # Group by sheet, since a table may have been found twice with different labels.
    readings = defaultdict(list)
    for table, (block, prefixes) in zip(found, blocks, strict=True):
        if ways := [*by_sums(table, block, prefixes, glossary)]:
            readings[table.grid].append(ways)
        elif block and block.is_sam:
            sams.add(table.grid)
    best = (min(each, key=_doubts) for grid, each in readings.items() if grid not in sams)
    candidates = [plan for ways in best for plan in ways]
    found = [table for table in found if not table.is_square and table.grid not in sams]
    both_ways = [*found, *map(_turned, found)]
    users = [_final_users(table.table, glossary) for table in both_ways]
    # A use table needs two types of final demand, since a single one, such as government, may
    # really be an industry.
    is_use = [count > 1 for count in users]
    # A use table cannot also be the supply table, even when transposed.
    others = [t for at, t in enumerate(both_ways) if not (is_use[at] or is_use[at - len(found)])]
    for use in compress(both_ways, is_use if any(is_use) else users):
        supplies = (t for t in others if _place(t) != _place(use))
        worded = [supply_and_use(supply, use, glossary) for supply in supplies]
        if use.layout.transpose:
            worded += by_sums(use, *block_of(use.table, glossary), glossary)
        if not any(_reads(plan, use) for plan in (*candidates, *worded) if plan):
            worded.append(by_words_alone(use, glossary))
        candidates += [plan for plan in worded if plan and plan.has_factors]
    if not any(plan.gap <= SOUND and plan.has_factors for plan in candidates):
        # Misleading labels may have made a supply table look like a use table.
        pairs = product(both_ways, compress(both_ways, is_use))
        tried = (supply_and_use(a, b, glossary) for a, b in pairs if _place(a) != _place(b))
        candidates += [plan for plan in tried if plan and plan.gap <= SOUND and plan.has_factors]
    usable = [plan for plan in candidates if _is_on(plan, file.sheet)]
    if sound := [plan for plan in usable if plan.gap <= SOUND]:
        return sorted(sound, key=_rank)
    usable = [plan for plan in usable if not sams and (plan.gap < _WORST_GAP or plan.is_whole)]
    return sorted(usable, key=lambda plan: plan.gap)


def _rank(plan: Plan) -> tuple[int, ...]:
    is_wordless = not plan.has_factors
    return is_wordless, _is_deflated(plan), -_year(plan), -len(plan.tables)


def _doubts(ways: Sequence[Plan]) -> tuple[int, int]:
    """Return a sort key for alternative readings of a table, lowest for the best reading.

    More sectors are preferred, and then fewer unreadable or unassigned rows and columns.
    """
    placed = [line for lines in ways[0].lines.values() for line in lines]
    return -len(ways[0].sectors), sum(bool(line.line.fault) or not line.target for line in placed)


def _is_on(plan: Plan, sheet: str | None) -> bool:
    return not sheet or fold(sheet) in {fold(t.layout.sheet or "") for t in plan.tables.values()}


def _reads(plan: Plan, found: FoundTable) -> bool:
    """Return whether `plan` already uses the sheet of `found` as a symmetric input-output table.

    A plan (a way to build the SAM) counts only if it identifies value-added rows.
    """
    table = plan.tables.get("table")
    is_same = table is not None and table.grid is found.grid
    return is_same and plan.has_factors


def all_tables(file: TableFile, sheets: Sequence[Grid]) -> list[FoundTable]:
    return [table for grid in sheets for table in find_tables(grid, file)]


def _place(found: FoundTable) -> tuple[str | None, str | None]:
    return found.layout.sheet, found.layout.cells


def _turned(found: FoundTable) -> FoundTable:
    layout = found.layout.model_copy(update={"transpose": True})
    return found._replace(layout=layout, table=found.table.turned())


def _is_deflated(plan: Plan) -> bool:
    texts = (plain(f"{t.layout.sheet or ''} {t.title}") for t in plan.tables.values())
    return any(has(_DEFLATED, text) for text in texts)


def _year(plan: Plan) -> int:
    """Return the earliest year in the sheet names of a plan's tables, or else in their titles."""
    tables = plan.tables.values()
    for texts in ([t.layout.sheet or "" for t in tables], [t.title for t in tables]):
        if years := re.findall(r"(?<!\d)(?:19|20)\d\d(?!\d)", " ".join(texts)):
            return min(map(int, years))
    return 0


def _glossary(sheets: Sequence[Grid]) -> Glossary:
    """Map codes to the descriptions on their right, from the sheets that are mostly text."""
    found: dict[str, str] = {}
    for grid in sheets:
        is_text = np.array([isinstance(v, str) and any(map(str.isalpha, v)) for v in grid.values])
        is_text = is_text[grid.codes]
        if is_text.sum() > _MOSTLY_TEXT * np.count_nonzero(grid.codes):
            for row, col in np.argwhere(is_text[:, :-1] & is_text[:, 1:]).tolist():
                # Text of three or more words is a heading, not a code.
                if (code := fold(grid.text(row, col))).count(" ") < 2:
                    found.setdefault(code, grid.text(row, col + 1))
    return found


def _final_users(table: CodedTable, glossary: Glossary) -> int:
    """Count the types of final demand in a table's last columns, or 0 if it has no value added."""
    rows, cols = (
        {line_meaning(line, glossary) for line in list(lines.values())[-OUTER:]}
        for lines in (table.rows, table.cols)
    )
    return len(cols & {*USERS, CONSUMPTION, FINAL_USE}) if rows & set(FACTORS) else 0
