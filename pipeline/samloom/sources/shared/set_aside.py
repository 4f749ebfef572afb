"""Checks that the rows and columns set aside as totals agree with the cells that were kept."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from samloom.accounts import Note
from samloom.core.numbers import figure
from samloom.errors import InputError, listing, nearest
from samloom.sources.shared.line_rules import IGNORE, IMPORTS, OUTPUT, Axis, LineRules
from samloom.sources.shared.line_sorting import neighbours_sums
from samloom.tables import Line, rounding_unit
from samloom.tables.totals.among_parts import find_parts, nearest_run

# At most this many leftover rows are tested as totals, since more indicate a misread table.
_MOST_TRIED = 40
_REPEATS = (
    "If a second header row or label column distinguishes the duplicates, list both in `header` "
    "or `labels`. To add the duplicates up, set `add_repeats`."
)


class Stray(NamedTuple):
    """A row or column that matches no account, with its sum over the industries or products.

    `size` is the sum of the absolute values in those cells. It is 0 for a row whose figures are all
    in other columns, such as final uses.
    """

    line: Line
    total: float
    size: float

    def __str__(self) -> str:
        texts = dict.fromkeys(filter(None, (self.line.code, self.line.name, *self.line.levels)))
        return f"{self.line.position}: {' | '.join(texts)}; sum {figure(self.total, 9)}"


class Unmatched(InputError):
    """The error for rows or columns that are neither used nor totals. The message lists them."""

    def __init__(self, error: InputError, strays: Sequence[Stray]) -> None:
        shown = "".join(f"\n  {stray}" for stray in strays[:_MOST_TRIED])
        shown += f"\n  and {len(strays) - _MOST_TRIED} more" * (len(strays) > _MOST_TRIED)
        fix = f"Unmatched:{shown}\n{error.fix}"
        super().__init__(error.cause, file=error.file, place=error.place, fix=fix)
        self.first, self.strays = error, strays


def refuse_unmatched(found: Sequence[Unmatched]) -> None:
    """Raise one error that lists the unmatched rows and columns of every table, if any."""
    if found:
        raise Unmatched(found[0].first, [stray for error in found for stray in error.strays])


def account_for_rest(axis: Axis, across: Axis, what: str, rules: LineRules) -> list[Note]:
    """Check that each row left out of the SAM is a total, and return notes on those rows.

    An unassigned row that is not a total raises an error. A row that is labelled as a total but
    differs from the sum of its cells gives a warning.

    `across` holds the columns of the same sheet.
    """
    lines, sums = axis.sheet.rows, _Sums(axis, across, rules)
    for key in axis.kept:
        if fault := lines[key].fault:
            raise fault
    totals = [key for key in axis.rest[:_MOST_TRIED] if sums.explain(key)]
    doubts = [key for key in axis.rest if key not in totals]
    if strays := [key for key in doubts if not lines[key].mentions_total]:
        raise _unmatched(axis, across, strays, what, rules)
    notes = [Note("info", f"Set aside as totals: {listing(totals, 30)}.")] if totals else []
    if ignored := [str(lines[key]) for key, to in axis.targets.items() if to == IGNORE]:
        notes.append(Note("info", f"Ignored: {', '.join(ignored)}."))
    # Only columns of output are checked here, since `compare_output` checks rows of output.
    stated = [key for key, to in axis.targets.items() if to == OUTPUT and axis.noun == "column"]
    stated += [k for k, to in axis.targets.items() if to == IGNORE and lines[k].mentions_total]
    for key in (key for key in (*doubts, *stated) if not sums.explain(key)):
        kind: Literal["info", "warning"] = "info" if axis.targets.get(key) == IGNORE else "warning"
        text = (
            f"{lines[key]} was set aside as a total, but is not the sum of the rows or columns "
            "that were"
        )
        notes.append(Note(kind, f"{text} kept: {sums.miss(key)}."))
    return notes


def _unmatched(axis: Axis, across: Axis, keys: list[str], what: str, rules: LineRules) -> Unmatched:
    lines = axis.sheet.rows
    sums = axis.sheet.values.loc[keys, across.own].sum(axis=1)
    # A row that is zero for industries, such as purchases abroad, is summed over all columns.
    sums = sums.where(sums != 0, axis.sheet.values.loc[keys, across.kept].sum(axis=1))
    sizes = axis.sheet.values.loc[keys, across.own].abs().sum(axis=1)
    strays = [Stray(lines[key], float(sums[key]), float(sizes[key])) for key in keys]
    if twice := [lines[key] for key in keys if key != lines[key].code]:
        fix = (
            "If the repeated label is a different account, refer to it by its position, "
            f"{twice[0].position!r}. {_REPEATS}"
        )
        return Unmatched(axis.sheet.duplicated(axis.noun, twice, fix), strays)
    shown = ", ".join(str(lines[key]) for key in keys[:8]) + ", ..." * (len(keys) > 8)
    cause = f"these {axis.noun}s match no {what}, and are not totals: {shown}"
    if near := nearest(keys[0], axis.unmatched):
        cause += f"; the similar label {near!r} is unmatched too"
    return Unmatched(axis.sheet.error(cause, rules.fix), strays)


class _Sums:
    """A checker of whether a row is a total of other rows, in the columns that go into the SAM."""

    def __init__(self, axis: Axis, across: Axis, rules: LineRules) -> None:
        values = axis.sheet.values[across.kept]
        self.axis, self.values = axis, values.loc[:, values.loc[axis.kept].any()]
        self.unit = rounding_unit(self.values.to_numpy())
        self.kept = self.values.loc[axis.kept]
        # A published total may subtract some rows, such as imports or subsidies, so each such
        # choice of signs is tried.
        negated = [key for key in axis.kept if axis.sheet.rows[key].position in rules.negate]
        imports, charges = axis.of_kind(rules, IMPORTS), axis.of_kind(rules, IMPORTS, "tax")
        self.signed = [
            self.kept.mul(np.where(self.kept.index.isin(list(turned)), -1, 1), axis=0)
            for turned in dict.fromkeys(map(tuple, ((), negated, imports, charges)))
        ]

    def explain(self, key: str) -> bool:
        """Return whether the row `key` is a total, of rows in the SAM or of its adjacent rows.

        Only the columns in which the row is non-zero are normally compared.
        """
        total, line = self.values.loc[key], self.axis.sheet.rows[key]
        filled = total != 0
        # A row that is zero in all the compared columns cannot contradict their cells.
        if not filled.any():
            return True
        if filled.sum() < 2 and not line.mentions_total:
            filled[:] = True
        least = 1 if line.mentions_total or (total != 0).sum() > 2 else 2
        wanted = total[filled].to_numpy()
        if any(
            find_parts(wanted, lines.loc[:, filled].to_numpy(), self.unit, least)
            for lines in self.signed
        ):
            return True
        sheet = self.axis.sheet.only(list(self.values.index), list(total.index[filled]))
        return any(key in neighbours_sums(sheet, named) for named in (self.axis.targets, {}))

    def miss(self, key: str) -> str:
        """Describe the largest discrepancy between the total row `key` and the rows it sums."""
        total = self.values.loc[key].loc[lambda cells: cells != 0]
        sums = pd.Series(
            nearest_run(total.to_numpy(), self.kept[total.index].to_numpy()), total.index
        )
        worst = (total - sums).abs().idxmax()
        given, found = figure(total[worst], 9), figure(sums[worst], 9)
        return f"for {worst!r} the total is {given}, but the closest sum of cells is {found}"
