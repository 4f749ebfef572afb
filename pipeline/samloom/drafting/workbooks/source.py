"""Draft the keys of a `supply-use` or `input-output` source, and correct them by trial reading."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any, NamedTuple

from samloom.accounts import PRODUCTION, Sam
from samloom.drafting.workbooks.lines import CHARGES, FACTORS, NOT_NEEDED, USERS, Placed
from samloom.drafting.workbooks.plan import Plan
from samloom.errors import SamloomError
from samloom.recipe import starter
from samloom.sources import input_output, supply_use
from samloom.sources.shared.line_rules import IGNORE, IMPORTS, OUTPUT
from samloom.sources.shared.reconciling import TOLERANCE, Misread
from samloom.sources.shared.set_aside import Stray, Unmatched
from samloom.tables import fold
from samloom.tables.coded_table import Position

_ALLOWED = {
    "row": (*FACTORS, *CHARGES[:3], "production_tax", OUTPUT, IGNORE),
    "column": (*USERS, *CHARGES, OUTPUT, IGNORE),
}
_LEAST_RANGE = 5
"""The fewest consecutive rows or columns that the recipe writes as a range, such as rows 3-9."""


class Trial(NamedTuple):
    """The result of a trial reading: the SAM, or the unassigned rows and columns, or the error."""

    sam: Sam | None = None
    strays: Sequence[Stray] = ()
    error: SamloomError | None = None


class Source:
    """A draft of the recipe's [source] table, which assigns rows and columns to accounts.

    Each row or column is named by its code if that is unambiguous, and otherwise by its position.
    """

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        every = [
            line
            for found in plan.tables.values()
            for line in (*found.table.rows.values(), *found.table.cols.values())
        ]
        self._uses = Counter(t for n in every for t in {fold(n.code), fold(n.name)})
        self.lines: dict[Position, Placed] = {}
        """The assigned rows and columns, keyed by table and position, such as ``use column DC``."""
        self.negate: list[Position] = []
        self.corrections: list[str] = []
        for (table, axis), lines in plan.lines.items():
            imports = sum(line.values.sum() for line in lines if line.target == IMPORTS)
            for line in lines:
                self.lines[place := line.line.position.within(table)] = line
                line.target = line.target if line.target in _ALLOWED[axis] else ""
                # If imports are subtracted from final demand, so are the taxes on them.
                is_taken_off = axis == "column" and imports < 0 and line.values.sum() < 0
                if is_taken_off and line.target in CHARGES[1:3]:
                    self.negate.append(place)

    def settle(self) -> Trial:
        """Read the tables, ignoring unassigned rows and columns that the balance does not need."""
        trial = self._try()
        if trial.strays and (sam := self._try([s.line.position for s in trial.strays]).sam):
            gaps = sam.totals()["gap"][sam.mask(*PRODUCTION)].abs().sum()
            least = TOLERANCE * abs(sam.gdp()["income"].sum())
            for stray in trial.strays:
                if self._is_spare(stray, gaps, least):
                    self.lines[stray.line.position].ignore(NOT_NEEDED)
            trial = self._try()
        return trial

    def _is_spare(self, stray: Stray, gaps: float, least: float) -> bool:
        """Return whether the table's balance shows that an unassigned row or column is unneeded.

        It can if it is negligible, or far larger than the gaps that remain without it. The balance
        gives no evidence about a row that only final users pay, or about a part of value added.
        """
        line = self.lines.get(stray.line.position)
        if line is None or line.sign:
            return False
        if stray.line.position.noun == "row" and (
            not stray.size or "value_added" in self.accounts()
        ):
            return False
        return stray.size > 3 * gaps or stray.size <= least

    def _try(self, also_ignored: Sequence[str] = ()) -> Trial:
        """Read the tables, correcting any wrong sign or double count that the source detects."""
        try:
            try:
                return Trial(self._read(also_ignored))
            except Misread as error:
                if also_ignored:
                    raise
                self._correct(error)
                return Trial(self._read(also_ignored))
        except Unmatched as error:
            return Trial(strays=error.strays)
        except SamloomError as error:
            return Trial(error=error)

    def _correct(self, error: Misread) -> None:
        for line in error.wrong_sign:
            self.negate = list(set(self.negate) ^ {line.position})
            self.corrections.append(f"Negated {line}, since the table then balances.")
        for line in error.counted_twice:
            self.lines[line.position].ignore("counted twice")
            self.corrections.append(f"Ignored {line}, since it would be counted twice.")

    def _read(self, also_ignored: Sequence[str]) -> Sam:
        keys: dict[str, Any] = {key: table.layout for key, table in self.plan.tables.items()}
        reader = supply_use.read if self.plan.kind == "supply-use" else input_output.read
        accounts: dict[str, Any] = {k: self._labels(lines) for k, lines in self.accounts().items()}
        ignore = (*accounts.pop(IGNORE, []), *also_ignored)
        return reader(**keys, **self._lists(), accounts=accounts, ignore=ignore)

    def accounts(self) -> dict[str, list[Position]]:
        """Map each account to the positions of the rows and columns that are assigned to it.

        The ignored rows and columns are listed under `IGNORE`.
        """
        found = defaultdict(list)
        for place, line in self.lines.items():
            found[line.target].append(place)
        return {name: places for name, places in found.items() if name}

    def _lists(self) -> dict[str, Any]:
        ends = [line.position for line in (*self.plan.sectors[:1], *self.plan.sectors[-1:])]
        lists = {
            "sectors": [ends[0].through(ends[1])] if ends else [],
            "imports_by_product": "table" in self.plan.tables
            and any(n.is_product for n in self.lines.values()),
            "prefixes": self.plan.prefixes,
            "negate": self._labels([place for place in self.lines if place in self.negate]),
        }
        return {key: labels for key, labels in lists.items() if labels}

    def _labels(self, places: Sequence[Position]) -> list[str]:
        return [label for label, _ in self._runs(places)]

    def _runs(self, places: Sequence[Position]) -> Iterator[tuple[str, Placed]]:
        """Yield the labels by which a recipe names these rows or columns, using ranges if long.

        Each label comes with the first row or column that it names.
        """
        # If many rows share a code, write that code once to name them all.
        if len(places) > 2 * _LEAST_RANGE:
            codes = Counter(self.lines[place].line.code for place in places)
            every = Counter(line.line.code for line in self.lines.values())
            for code in (c for c in codes if _LEAST_RANGE < codes[c] == every[c]):
                yield code, next(n for n in self.lines.values() if n.line.code == code)
                places = [place for place in places if self.lines[place].line.code != code]
        steps = {p: (p.table, p.noun, p.number - at) for at, p in enumerate(places)}
        for _, group in groupby(places, lambda place: (steps[place], self.lines[place].why)):
            if len(run := list(group)) >= _LEAST_RANGE:
                yield run[0].through(run[-1]), self.lines[run[0]]
            else:
                yield from ((self._label(place), self.lines[place]) for place in run)

    def _label(self, place: Position) -> str:
        line = self.lines[place].line
        is_clear = self._uses[fold(line.code)] == 1 and line.code != line.position
        is_whole = line.code == line.name or not line.name or " " not in line.code
        return line.code if is_clear and is_whole else str(place)

    def as_toml(self) -> Iterator[str]:
        accounts = self.accounts()
        yield starter.keys(self._lists())
        yield "ignore = [\n"
        for label, line in self._runs(accounts.pop(IGNORE, [])):
            why = f"{comment(line.description)}: {comment(line.why)}"
            yield f"    {starter.toml(label)},  # {why}\n"
        yield "]\n\n[source.accounts]\n"
        for name, places in accounts.items():
            runs = dict(self._runs(places))
            for line in (line for line in runs.values() if line.why):
                yield f"# ASSUMED: {comment(line.description)} is {line.why}.\n"
            described = "; ".join(comment(line.description) for line in runs.values())
            yield f"{name} = {starter.toml(list(runs))}  # {described}\n"


def comment(text: str, most: int = 70) -> str:
    """Return text shortened to one printable line, so that it is safe in a TOML comment."""
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())[:most]
