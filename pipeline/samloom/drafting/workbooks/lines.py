"""Assign each row or column that is not an industry or product to an account."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations, permutations

import numpy as np
import pandas as pd

from samloom.drafting.wording import has, plain
from samloom.drafting.workbooks import meanings as m
from samloom.sources.shared.line_rules import EXPORTS, IGNORE, IMPORTS, OUTPUT
from samloom.tables import CodedTable, Line, fold, is_sum, mentions_total, rounding_unit
from samloom.tables.totals.closure import SOUND
from samloom.tables.totals.recognition import MOST_MISSED

Glossary = Mapping[str, str]
"""The descriptions that other sheets of a workbook give to codes, by normalised code."""

USERS = ("households", "government", "saving", "inventories", EXPORTS)
FACTORS = ("labour", "capital", m.VALUE_ADDED)
CHARGES = (IMPORTS, "import_tax", "product_tax", "margins")
_CAPITAL = ("capital", m.NET_SURPLUS, m.DEPRECIATION, m.MIXED_INCOME)
_OPEN = (m.TOTAL, m.TAX, m.FINAL_USE, m.DISCREPANCY)
"""Types of row or column that are too vague to assign to an account.

The source either recognises such a row as a total, or asks the user.
"""
_FAMILIES = (
    ("saving", "inventories"),
    ("households", "government"),
    ("import_tax", "product_tax", "production_tax", m.TAX),
)
"""Groups of related accounts, such as fixed investment and inventories.

A table may also give a group's sum, under a label that looks like one member of the group.
"""
_MOST_PARTS = 10
NOT_NEEDED = "the table balances without it"


@dataclass
class Placed:
    """A row or column of a table, with its values and the account (`target`) it is assigned to.

    If `target` is empty, the recipe does not assign it, and the source must identify it.
    """

    line: Line
    values: pd.Series
    target: str
    description: str
    why: str = ""
    """The reason for ignoring the row or column, or the assumption behind its account."""
    hint: str = ""
    """What the table's sums suggest about the row or column, shown in a question to the user."""
    sign: float = 0.0
    """1 if the table balances only with this row or column added, and -1 if subtracted."""
    is_product: bool = False
    """Whether this is a row in a block of imports by product."""

    def ignore(self, why: str) -> None:
        self.target, self.why = IGNORE, why


def line_meaning(line: Line, glossary: Glossary) -> str:
    return _meaning(line.code, line.name, line.levels, glossary.get(fold(line.code), ""))


@lru_cache(maxsize=2**14)
def _meaning(code: str, name: str, levels: tuple[str, ...], described: str) -> str:
    texts = [name, *levels[::-1], code, described]
    # An SNA code may be in any row of a multi-row heading. The code of a total is skipped there,
    # because it only heads a group of columns.
    beside = (found for found in map(m.by_code, levels) if found not in ("", m.TOTAL))
    # A heading may be split over several rows, so the joined levels are tried too.
    found = m.by_code(code) or next(beside, "") or m.by_words([*texts, " ".join(levels)])
    if found in ("", m.TAX, m.CONSUMPTION, m.FINAL_USE):
        return next(filter(None, map(m.by_leading_code, texts)), found)
    return found


def is_subtotal(line: Line) -> bool:
    """Return whether a row's or column's own label, not a heading, says "intermediate use"."""
    return has(m.INTERMEDIATE, plain(line.name or line.code))


def place_rows(
    table: CodedTable, own: Collection[str], glossary: Glossary, world: str = IMPORTS
) -> list[Placed]:
    """Assign each non-sector row to an account, never counting both a sum and its parts.

    `own` holds the sector rows. `world` says whether a rest-of-the-world label means imports or
    exports on this axis.
    """
    filled = table.values.loc[table.values.any(axis=1) & ~table.values.index.isin(list(own))]
    placed = [
        Placed(
            row := table.rows[key], values, line_meaning(row, glossary), _description(row, glossary)
        )
        for key, values in filled.iterrows()
    ]
    for line in placed:
        line.target = world if line.target == m.WORLD else line.target
    if world == IMPORTS:
        _settle_import_block(table, own, placed)
    _settle_value_added(placed)
    _settle_subcodes(placed)
    _settle_consumption(placed)
    unit = rounding_unit(table.values.to_numpy())
    _settle_collective(placed, unit)
    _settle_parts(table, placed)
    for family in _FAMILIES:
        _keep_parts([line for line in placed if line.target in family], unit)
    for target in dict.fromkeys(line.target for line in placed):
        if target not in ("", *_OPEN, m.MEMO, OUTPUT, IGNORE):
            _keep_once([line for line in placed if line.target == target], unit)
    for line in placed:
        if line.target == m.MEMO:
            line.ignore("a memorandum item")
        elif is_subtotal(line.line) and line.line.code in table.cols:
            # Unless it is ignored, the source would read this subtotal as a sector.
            line.ignore("the sum of the sectors")
        elif line.target == m.DISCREPANCY and world == EXPORTS:
            line.target, line.why = "inventories", "a statistical discrepancy, put with inventories"
        elif line.target in _OPEN:
            line.target = ""
    return placed


def place_needed(
    table: CodedTable,
    own: Collection[str],
    across: Collection[str],
    needed: Mapping[str, float],
    glossary: Glossary,
    world: str = IMPORTS,
) -> list[Placed]:
    """Assign rows to accounts, given the `needed` rows and signs that make sales equal costs.

    Labels only choose the accounts of those rows. Any other row with numbers in the sector columns,
    `across`, is a total or a memorandum item.
    """
    rest = [key for key in table.rows if key not in own and key not in needed]
    spare = [key for key in rest if table.values.loc[key, list(across)].any()]
    kept = table.only([key for key in table.rows if key not in spare], list(table.cols))
    placed = place_rows(kept, own, glossary, world)
    signs = {table.rows[key].position: sign for key, sign in needed.items()}
    for line in placed:
        line.sign = signs.get(line.line.position, 0.0)
        if line.sign and line.target in (OUTPUT, IGNORE):
            line.target, line.why = "", ""
        if line.sign:
            line.hint = _hint(line, across, world)
    for key in spare:
        row = table.rows[key]
        placed.append(Placed(row, table.values.loc[key], OUTPUT, _description(row, glossary)))
        if line_meaning(row, glossary) != OUTPUT:
            placed[-1].ignore(NOT_NEEDED)
    return placed


def _hint(line: Placed, sectors: Collection[str], world: str) -> str:
    """Return a hint at what an unidentified row or column is, from its sign and non-zero cells."""
    own = line.values[list(sectors)]
    if world == IMPORTS:
        rest = line.values.drop(list(sectors))
        is_shared = (rest != 0) & ~np.isclose(rest, own.sum(), rtol=SOUND)
        who = "imports or a tax on products" if is_shared.any() else "value added, imports or a tax"
        return f"a cost: {who}"
    if line.sign < 0 or (own <= 0).all():
        return "subtracted from final demand: imports, or a tax on them"
    return "a final use" + ", such as inventories" * bool((own < 0).any())


def _settle_import_block(table: CodedTable, own: Collection[str], placed: list[Placed]) -> None:
    """Mark a second block of rows with the sectors' codes as imports by product."""
    codes = {fold(table.rows[key].code) for key in own}
    again = [line for line in placed if fold(line.line.code) in codes]
    if 2 * len({line.line.code for line in again}) > len(codes) + 1:
        for line in again:
            line.target, line.is_product = IMPORTS, True


def _description(line: Line, glossary: Glossary) -> str:
    own = max((line.name, *line.levels, line.code), key=len)
    return own if own != line.code else glossary.get(fold(own), own)


def _settle_value_added(placed: list[Placed]) -> None:
    """Avoid double counting: prefer gross surplus to its parts, and factors to their total."""
    gross = [line for line in placed if line.target == "capital"]
    is_net = any(line.target == m.DEPRECIATION for line in placed) and not any(
        word in fold(f"{line.line.code} {line.line.name} {' '.join(line.line.levels)}")
        for line in gross
        for word in ("gross", "brut", "2g", "3g")
    )
    holds_mixed = any(
        "3" in line.line.code or "mix" in fold(" ".join(line.line.levels)) for line in gross
    )
    is_split = any(line.target in _CAPITAL for line in placed)
    for line in placed:
        if line.target in _CAPITAL[1:]:
            is_held = holds_mixed if line.target == m.MIXED_INCOME else bool(gross) and not is_net
            line.target = "capital"
            if is_held:
                line.ignore(f"a part of {gross[0].line.code}")
        elif line.target == m.VALUE_ADDED and is_split:
            line.target = ""


def _settle_subcodes(placed: list[Placed]) -> None:
    """Ignore the SNA subcodes of a code that is present, such as D.11 under D.1.

    Likewise, gross mixed income replaces net. D.2 is the exception: it includes taxes on products,
    so its part D.29 is used.
    """
    codes = {plain(line.line.code).replace(" ", ""): line for line in placed}
    for code, line in codes.items():
        wholes = [w for w in ("d1", "d29", "d39") if re.fullmatch(rf"{w}\d+", code)]
        if f"{code}9" in codes and code in ("d2", "d3"):
            line.ignore(f"it holds {codes[f'{code}9'].line.code}")
        wholes += ["b3g", "b3b"] * (code == "b3n")
        if whole := next((codes[whole] for whole in wholes if whole in codes), None):
            line.ignore(f"a part of {whole.line.code}")


def _settle_consumption(placed: list[Placed]) -> None:
    """Assign unspecified consumption to households, unless they have their own column."""
    is_split = any(line.target == "households" for line in placed)
    for line in placed:
        if line.target == m.CONSUMPTION:
            line.target = "" if is_split else "households"


def _settle_collective(placed: list[Placed], unit: float) -> None:
    """Assign collective consumption to government, unless a household subtotal includes it."""
    for line in (line for line in placed if line.target == m.COLLECTIVE):
        lines = [other.values.to_numpy() for other in placed if other.target == "households"]
        own = line.values.to_numpy()
        is_theirs = any(is_sum(a, np.array([b, own]), unit) for a, b in permutations(lines, 2))
        line.target = "households" if is_theirs else "government"


def repeated_parts(table: CodedTable) -> dict[str, Line | None]:
    """Find rows that break another row down, such as by ownership, and map each to its total.

    A breakdown is recognised if the same captions recur, and most instances add up to a
    neighbouring row. The keys are the positions of the parts.
    """
    lines, values = list(table.rows.values()), table.values.to_numpy()
    captions = [fold(line.levels[-1]) if line.levels else "" for line in lines]
    counts, unit = Counter(captions), rounding_unit(values)
    runs: list[list[int]] = []
    for at, text in enumerate(captions):
        if text and counts[text] > 1 and not mentions_total(text):
            if not runs or runs[-1][-1] != at - 1 or text in (captions[k] for k in runs[-1]):
                runs.append([])
            runs[-1].append(at)
    runs = [run for run in runs if len(run) > 1]
    wholes = [
        [
            at
            for at in (run[0] - 1, run[-1] + 1)
            if 0 <= at < len(lines) and is_sum(values[at], values[run], unit)
        ]
        for run in runs
    ]
    if 2 * sum(map(bool, wholes)) <= len(runs):
        return {}
    return {
        lines[part].position: lines[whole[0]] if whole else None
        for run, whole in zip(runs, wholes, strict=True)
        for part in run
    }


def _settle_parts(table: CodedTable, placed: list[Placed]) -> None:
    """Ignore the rows that break down a total, such as by ownership, and keep the total.

    A total with no account of its own takes the account and description of its first assigned part.
    """
    wholes, by_position = repeated_parts(table), {line.line.position: line for line in placed}
    for line in placed:
        if line.line.position in wholes:
            whole = wholes[line.line.position]
            kept = by_position.get(whole.position) if whole else None
            if kept and kept.target in ("", m.TOTAL) and line.target:
                kept.target, kept.description = line.target, line.description
            line.ignore("a part of an adjacent total")


def _keep_parts(lines: list[Placed], unit: float) -> None:
    """Ignore a row that is the sum of several accounts' rows, as gross capital formation is."""
    if len(lines) > _MOST_PARTS:
        return
    for whole in _largest_first(lines):
        others = [at for at, line in enumerate(lines) if at != whole and line.target != IGNORE]
        for parts in _adding_up(lines, whole, others, unit):
            if len({lines[at].target for at in parts}) > 1:
                lines[whole].ignore(f"the sum of {', '.join(lines[at].line.code for at in parts)}")
                break


def _keep_once(lines: list[Placed], unit: float) -> None:
    """Avoid double counting among one account's rows: keep each sum, and ignore its parts."""
    if not 1 < len(lines) <= _MOST_PARTS:
        return
    held: dict[int, int] = {}
    order = _largest_first(lines)
    for whole in order:
        others = [at for at in order if at != whole and held.get(whole) != at]
        parts = next(_adding_up(lines, whole, others, unit), ())
        held |= {at: whole for at in parts if at not in held}
    for part, whole in held.items():
        lines[part].ignore(f"a part of {lines[whole].line.code}")


def _largest_first(lines: Sequence[Placed]) -> list[int]:
    return sorted(range(len(lines)), key=lambda at: -abs(lines[at].values.sum()))


def _adding_up(
    lines: Sequence[Placed], whole: int, others: Sequence[int], unit: float
) -> Iterator[tuple[int, ...]]:
    """Yield each combination of `others` that adds up to the row `whole`, the smallest first."""
    values = np.array([line.values.to_numpy() for line in lines])
    sums, slack = values.sum(axis=1).tolist(), MOST_MISSED * np.abs(values[whole]).sum()
    for size in range(1, len(others) + 1):
        for parts in combinations(others, size):
            is_near = abs(sum(sums[at] for at in parts) - sums[whole]) <= slack
            if is_near and is_sum(values[whole], values[list(parts)], unit):
                yield parts
