"""Give each line of a table that is no industry or product to an account."""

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
"""The description that another sheet of the workbook gives to a folded code."""

USERS = ("households", "government", "saving", "inventories", EXPORTS)
FACTORS = ("labour", "capital", m.VALUE_ADDED)
CHARGES = (IMPORTS, "import_tax", "product_tax", "margins")
_CAPITAL = ("capital", m.NET_SURPLUS, m.DEPRECIATION, m.MIXED_INCOME)
_OPEN = (m.TOTAL, m.TAX, m.FINAL_USE, m.DISCREPANCY)
"""Meanings that give no account. The reader finds such a line a total, or else asks."""
_FAMILIES = (
    ("saving", "inventories"),
    ("households", "government"),
    ("import_tax", "product_tax", "production_tax", m.TAX),
)
"""Accounts of which a table may also give the sum, under a name that fits one of them."""
_MOST_PARTS = 10
NOT_NEEDED = "the accounts close without it"


@dataclass
class Placed:
    """A line and its figures. `target` is empty if the reader is left to find it a total."""

    line: Line
    values: pd.Series
    target: str
    description: str
    why: str = ""
    """The reason, if it is ignored, or else what was assumed in giving it to an account."""
    hint: str = ""
    """What sums say of it, for a question."""
    sign: float = 0.0
    """1 if sums show that the accounts need it, and -1 if they need it taken off."""
    is_product: bool = False
    """Whether it is a row of a block of imports."""

    def ignore(self, why: str) -> None:
        self.target, self.why = IGNORE, why


def line_meaning(line: Line, glossary: Glossary) -> str:
    return _meaning(line.code, line.name, line.levels, glossary.get(fold(line.code), ""))


@lru_cache(maxsize=2**14)
def _meaning(code: str, name: str, levels: tuple[str, ...], described: str) -> str:
    texts = [name, *levels[::-1], code, described]
    # The SNA code may stand beside the one that is used, but a total there is a group's heading.
    beside = (found for found in map(m.by_code, levels) if found not in ("", m.TOTAL))
    # A heading that is broken over several rows makes sense only when they are joined.
    found = m.by_code(code) or next(beside, "") or m.by_words([*texts, " ".join(levels)])
    if found in ("", m.TAX, m.CONSUMPTION, m.FINAL_USE):
        return next(filter(None, map(m.by_leading_code, texts)), found)
    return found


def is_subtotal(line: Line) -> bool:
    """Whether the line itself, and not a heading over it, is called intermediate use."""
    return has(m.INTERMEDIATE, plain(line.name or line.code))


def place_rows(
    table: CodedTable, own: Collection[str], glossary: Glossary, world: str = IMPORTS
) -> list[Placed]:
    """The rows whose keys are not in `own`, with no sum counted beside its parts.

    `world` is what a line for the rest of the world holds on this side of the table.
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
            line.ignore("the sum of the sectors")  # Unnamed, it would be paired as one of them.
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
    """As `place_rows`, where sums have shown the rows that the accounts need, with their signs.

    Words only name those rows. Any other row with figures for the sectors, whose columns are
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
    """What a line that the accounts need can be, by its sign and by who else it crosses."""
    own = line.values[list(sectors)]
    if world == IMPORTS:
        rest = line.values.drop(list(sectors))
        is_shared = (rest != 0) & ~np.isclose(rest, own.sum(), rtol=SOUND)
        who = "imports or a tax on products" if is_shared.any() else "value added, imports or a tax"
        return f"a cost: {who}"
    if line.sign < 0 or (own <= 0).all():
        return "taken off final use: imports, or a tax on them"
    return "a final use" + ", such as inventories" * bool((own < 0).any())


def _settle_import_block(table: CodedTable, own: Collection[str], placed: list[Placed]) -> None:
    """Rows that repeat the codes of most sectors are the imports of their products."""
    codes = {fold(table.rows[key].code) for key in own}
    again = [line for line in placed if fold(line.line.code) in codes]
    if 2 * len({line.line.code for line in again}) > len(codes) + 1:
        for line in again:
            line.target, line.is_product = IMPORTS, True


def _description(line: Line, glossary: Glossary) -> str:
    own = max((line.name, *line.levels, line.code), key=len)
    return own if own != line.code else glossary.get(fold(own), own)


def _settle_value_added(placed: list[Placed]) -> None:
    """Gross surplus holds its parts. Value added is an account only if it is not split."""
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
    """D.1 holds D.11 and D.111, as D.29 holds D.291; and gross mixed income holds the net.

    D.2 also holds taxes on products, so its part D.29 is taken.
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
    """Consumption is that of households, unless they have a line and it is a total."""
    is_split = any(line.target == "households" for line in placed)
    for line in placed:
        if line.target == m.CONSUMPTION:
            line.target = "" if is_split else "households"


def _settle_collective(placed: list[Placed], unit: float) -> None:
    """Collective consumption is government's, unless it is in a subtotal of non-profit bodies."""
    for line in (line for line in placed if line.target == m.COLLECTIVE):
        lines = [other.values.to_numpy() for other in placed if other.target == "households"]
        own = line.values.to_numpy()
        is_theirs = any(is_sum(a, np.array([b, own]), unit) for a, b in permutations(lines, 2))
        line.target = "households" if is_theirs else "government"


def repeated_parts(table: CodedTable) -> dict[str, Line | None]:
    """The rows that split many others in one way, as by ownership, with the row that each splits.

    They have the same captions each time, and most add up to a row beside them.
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
    """Keep the whole of `repeated_parts`. A heading over them all stands in the first."""
    wholes, by_position = repeated_parts(table), {line.line.position: line for line in placed}
    for line in placed:
        if line.line.position in wholes:
            whole = wholes[line.line.position]
            kept = by_position.get(whole.position) if whole else None
            if kept and kept.target in ("", m.TOTAL) and line.target:
                kept.target, kept.description = line.target, line.description
            line.ignore("a part of the total beside it")


def _keep_parts(lines: list[Placed], unit: float) -> None:
    """Leave out a line that adds up those of several accounts, as gross capital formation does."""
    if len(lines) > _MOST_PARTS:
        return
    for whole in _largest_first(lines):
        others = [at for at, line in enumerate(lines) if at != whole and line.target != IGNORE]
        for parts in _adding_up(lines, whole, others, unit):
            if len({lines[at].target for at in parts}) > 1:
                lines[whole].ignore(f"the sum of {', '.join(lines[at].line.code for at in parts)}")
                break


def _keep_once(lines: list[Placed], unit: float) -> None:
    """Of one account's lines, keep a sum and leave out its parts, the largest sum first."""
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
    """Each choice among `others` whose lines add up to the line `whole`, the fewest first."""
    values = np.array([line.values.to_numpy() for line in lines])
    sums, slack = values.sum(axis=1).tolist(), MOST_MISSED * np.abs(values[whole]).sum()
    for size in range(1, len(others) + 1):
        for parts in combinations(others, size):
            is_near = abs(sum(sums[at] for at in parts) - sums[whole]) <= slack
            if is_near and is_sum(values[whole], values[list(parts)], unit):
                yield parts
