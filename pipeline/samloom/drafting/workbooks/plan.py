"""A plan for building a SAM from a workbook, with helpers for symmetric and supply-use tables."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import compress, dropwhile

import pandas as pd

from samloom.drafting.wording import has, plain
from samloom.drafting.workbooks.lines import (
    CHARGES,
    FACTORS,
    USERS,
    Glossary,
    Placed,
    is_subtotal,
    line_meaning,
)
from samloom.drafting.workbooks.meanings import VALUE_ADDED, WORLD, by_words
from samloom.sources.shared.line_rules import OUTPUT
from samloom.tables import CodedTable, Line, fold
from samloom.tables.finding import FoundTable

_HOUSEHOLDS = r"^(households?( sector)?|menages|hogares|familias)$"
OUTER = 80
"""How many rows and columns at the end of a table are searched for value added and final demand."""
FOOT = 40
"""The most rows expected below the intermediate block when a table is read from its labels."""
Pairs = dict[str, str]
"""A map from each industry's or product's key to its key on the other axis or in the other table.
"""


@dataclass
class Plan:
    """A way to build a SAM from a workbook's `tables`, which are listed by recipe key.

    `lines` assigns the non-sector rows and columns to accounts, by table and axis.

    `gap` is the share by which the industries' costs and sales differ. `is_whole` says that they
    agree once unidentified rows and columns are counted. If the table's sums have identified them,
    `sectors` holds the rows of the intermediate block, and `beyond` the unused rows and columns
    after the table.
    """

    tables: dict[str, FoundTable]
    lines: dict[tuple[str, str], list[Placed]]
    prefixes: list[str]
    gap: float
    is_whole: bool = False
    sectors: Sequence[Line] = ()
    beyond: Sequence[Line] = ()

    @property
    def targets(self) -> set[str]:
        return {line.target for lines in self.lines.values() for line in lines}

    @property
    def has_factors(self) -> bool:
        """Whether any row is labelled as value added, without which the tables give no factors."""
        rows = (lines for (_, axis), lines in self.lines.items() if axis == "row")
        return any(line.target in FACTORS for lines in rows for line in lines)

    @property
    def kind(self) -> str:
        return "supply-use" if len(self.tables) == 2 else "input-output"

    def __str__(self) -> str:
        places = (f"{t.layout.sheet or ''} {t.layout.cells}".strip() for t in self.tables.values())
        return f"{self.kind} from {' and '.join(places)}"


def shared_rows(first: CodedTable, second: CodedTable, prefixes: Sequence[str] = ()) -> Pairs:
    """Pair the keys of the rows that both tables have, apart from totals."""

    def bare(key: str) -> str:
        return fold(next((key.removeprefix(p) for p in prefixes if key.startswith(p)), key))

    theirs = {bare(key): key for key in second.rows}
    return {
        key: theirs[bare(key)]
        for key, line in first.rows.items()
        if bare(key) in theirs and not line.mentions_total
    }


def trimmed(pairs: Pairs, table: CodedTable, glossary: Glossary, made: Collection[str]) -> Pairs:
    """Return `pairs` without the labels at either end that are not industries or products.

    The dropped labels are output, imports, taxes, margins, factors and final users. Keys in `made`
    have production, so they are industries or products despite such labels.
    """
    sizes = table.values.loc[list(pairs)].abs().sum(axis=1)

    def is_other(key: str) -> bool:
        # Products may be numbered P1, P2 and so on, which look like SNA codes.
        line = table.rows[key]
        found = by_words([line.name, *line.levels]) if line.name else line_meaning(line, glossary)
        if is_subtotal(line):
            return True
        if found == OUTPUT:
            return key not in made or sizes[key] == sizes.max()
        if has(_HOUSEHOLDS, plain(line.name or line.code)):
            # Households are not a sector, even if the table includes them in the intermediate block
            # (as for Type II multipliers) and they pay wages.
            return True
        return found in (*CHARGES, *USERS, *FACTORS, WORLD) and key not in made

    keys = list(dropwhile(is_other, reversed(list(dropwhile(is_other, pairs)))))
    return {key: pairs[key] for key in reversed(keys)}


def paying_factors(table: CodedTable, glossary: Glossary) -> set[str]:
    """Return the keys of the columns that pay factors.

    A row of total value added is used only as a last resort, since it may include taxes.
    """
    last = {k: line_meaning(table.rows[k], glossary) for k in list(table.rows)[-FOOT:]}
    factors = [key for key, found in last.items() if found in FACTORS and key not in table.cols]
    rows = [key for key in factors if last[key] != VALUE_ADDED] or factors
    return set(table.values.columns[table.values.loc[rows].any()])


def cut_off(found: FoundTable, kept: CodedTable) -> Iterator[Line]:
    """Yield the non-empty rows and columns of `found` that are not in `kept`."""
    inside = {line.position for line in (*kept.rows.values(), *kept.cols.values())}
    for table in (found.table, found.table.turned()):
        filled = compress(table.rows.values(), table.values.any(axis=1))
        yield from (line for line in filled if line.position not in inside)


def added_up(lines: Sequence[Placed], keys: pd.Index, targets: Sequence[str]) -> pd.Series:
    kept = (line.values[keys] for line in lines if line.target in targets)
    return sum(kept, pd.Series(0.0, keys))


def total_costs(inputs: pd.DataFrame, rows: Sequence[Placed]) -> pd.Series:
    return inputs.sum() + added_up(rows, inputs.columns, (*FACTORS, *CHARGES, "production_tax"))


def total_uses(inputs: pd.DataFrame, cols: Sequence[Placed]) -> pd.Series:
    """Return each row's intermediate and final demand, less deductions such as imports."""
    used = inputs.sum(axis=1) + added_up(cols, inputs.index, USERS)
    return used - abs(added_up(cols, inputs.index, CHARGES))


def gap_between(one: pd.Series, other: pd.Series) -> float:
    return float(abs(one.to_numpy() - other.to_numpy()).sum() / max(abs(other).sum(), 1e-300))
