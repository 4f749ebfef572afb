"""Separate the totals in a SAM file from its accounts, using three kinds of evidence.

- The label: ``Total`` is nearly always a total, but ``TOT`` or ``Total factor income`` may not be.
- The arithmetic: a total is the sum of its neighbours, but in a small table an account can be too.
- The balance: candidate k adds column k − row k to the gaps of the others. Leaving out a real
  account opens those gaps, and leaving out a total never does.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from samloom.tables.grid import fold
from samloom.tables.totals.recognition import (
    find_totals,
    is_sum,
    is_total_name,
    mentions_total,
    rounding_unit,
    which_mention_total,
    words,
)

_MOST_SEARCHED = 2000
"""Subtotals are searched for by arithmetic only in SAMs with up to this many labels."""

_FEW = 200
"""In a SAM with more labels than this, a fast filter runs before the search for totals."""

_SHORT_NAMES = {"tot", "ttl", "sum", "suma", "soma", "somme", "summa", "σ"}
_HINTS = {"all", "t", "tt", "overall", "aggregate", "ensemble", "all accounts"}
_Mask = NDArray[np.bool_]


class Total(NamedTuple):
    """A total: the accounts that it adds up (None if unknown), and whether it is a grand total."""

    parts: list[int] | None
    is_grand: bool


class Sorting(NamedTuple):
    """The totals found in a SAM, and in `doubts` the kept accounts that look like totals."""

    totals: dict[int, Total]
    doubts: list[int]


def sort_lines(
    accounts: pd.DataFrame, matrix: sparse.csr_array, keep: Collection[str], ignore: Collection[str]
) -> Sorting:
    """Find which of one region's rows and columns are totals and not accounts.

    Labels in `keep` are always treated as accounts, and labels in `ignore` as totals.
    """
    names = accounts["account"].tolist()
    forced, barred = (_among(names, given) for given in (ignore, keep))
    named = which_mention_total(names) & ~barred | forced
    if len(names) > _FEW and not named.any() and not _may_hold_sums(accounts, matrix):
        return Sorting({}, [])
    table = _Table(accounts, matrix)
    suspect = (named | table.sums(named)) & ~barred
    needed, harmful = table.balance_test(suspect, forced)
    core = ~suspect | needed
    totals, doubts = {}, []
    for line in np.flatnonzero(~core).tolist():
        name = words(names[line])
        is_plain = is_total_name(name) and name not in _SHORT_NAMES
        is_hinted = mentions_total(name) or name in _HINTS
        parts, fit = table.parts(line, core, least=1 if named[line] else 2)
        is_outer = table.is_outermost(line, core) and "sub" not in name
        if (
            parts is None
            and is_outer
            and (is_plain or (is_hinted and table.is_near_sum(line, core)))
        ):
            parts = np.flatnonzero(core).tolist()
        is_grand = parts is not None and len(parts) == core.sum()
        if is_hinted:
            is_total = is_plain or parts is not None or (named[line] and harmful[line] and is_outer)
        else:
            is_clear = harmful[line] or (is_grand and table.rules_out_chance(line, core))
            is_total = fit > 0.7 and is_clear
        if is_total or forced[line]:
            totals[line] = Total(parts, is_grand)
        elif is_grand or harmful[line] or is_total_name(name):
            doubts.append(line)
    if (check := table.check_line(core & ~barred)) is not None:
        totals[check] = Total([], False)
    doubts += [line for line in np.flatnonzero(needed).tolist() if is_total_name(names[line])]
    return Sorting(totals, doubts)


def _among(names: list[str], given: Collection[str]) -> _Mask:
    wanted = set(map(fold, given))
    return np.array([fold(n) in wanted for n in names] if given else np.zeros(len(names), bool))


def _may_hold_sums(accounts: pd.DataFrame, matrix: sparse.csr_array) -> bool:
    """Return whether any row or column could be the sum of all the others, or of its neighbours.

    A grand total holds about half of the sum of the table. A subtotal is at least as large as its
    neighbour in most cells, both as a row and as a column.
    """
    size = abs(matrix)
    masses = size.sum(axis=1), size.sum(axis=0)
    if max(mass.max() for mass in masses) > 0.2 * masses[0].sum():
        return True
    if len(accounts) > _MOST_SEARCHED:
        return False
    possible = np.ones(len(accounts), dtype=bool)
    for lines, mass, side in zip((size, size.T.tocsr()), masses, ("row", "col"), strict=True):
        places = accounts[side].to_numpy()
        order = _order(places, mass > 0)
        common = lines[order[:-1]].minimum(lines[order[1:]]).sum(axis=1)
        covers = places < 0
        covers[order[1:]] |= common > 0.8 * mass[order[:-1]]
        covers[order[:-1]] |= common > 0.8 * mass[order[1:]]
        possible &= covers
    return bool(possible.any())


class _Table:
    """A SAM that still includes its totals, with the tests that identify them.

    `sides` holds the matrix and its transpose, each with the file positions of its rows.
    """

    def __init__(self, accounts: pd.DataFrame, matrix: sparse.csr_array) -> None:
        self.matrix, self.unit = matrix, rounding_unit(matrix.data)
        self.sides = [
            (matrix, accounts["row"].to_numpy()),
            (matrix.T.tocsr(), accounts["col"].to_numpy()),
        ]

    def sums(self, named: _Mask) -> _Mask:
        """Return a mask of the accounts that are not labelled as totals, but are sums of others."""
        found, inner = np.zeros_like(named), ~named
        for matrix, _ in self.sides:
            inner[(abs(matrix) @ ~named * ~named).argmax()] = False
        for side, (matrix, places) in enumerate(self.sides):
            order = _order(places, ~named)
            if len(named) > _MOST_SEARCHED:
                continue
            other, theirs = self.sides[1 - side]
            lines, mirrors = matrix.toarray()[:, inner], other.toarray()[:, inner]
            for at, run in find_totals(lines[order], self.unit).items():
                line, parts = order[at], order[run]
                found[line] |= theirs[line] < 0 or is_sum(mirrors[line], mirrors[parts], self.unit)
        for line in np.flatnonzero(~inner & ~named).tolist():
            for core in (inner & ~found, (~named & ~found) & (np.arange(len(named)) != line)):
                found[line] |= self._fit(line, np.flatnonzero(core), core) > 0.7
        return found

    def balance_test(self, suspect: _Mask, forced: _Mask) -> tuple[_Mask, _Mask]:
        """Test each suspected total by its effect on the other accounts' imbalances.

        Return two masks: suspects whose inclusion reduces the imbalances (real accounts), and
        suspects whose inclusion increases them.
        """
        net = (self.matrix.T - self.matrix).tocsr()
        kept, harmful = ~suspect, np.zeros_like(suspect)
        sizes = abs(self.matrix).sum(axis=0) + abs(self.matrix).sum(axis=1)
        gaps, count = -(net @ kept), -1
        while count < (count := kept.sum()):
            for line in np.flatnonzero(~kept & ~forced).tolist():
                span = slice(net.indptr[line], net.indptr[line + 1])
                others, added = net.indices[span], net.data[span]
                change = (np.abs(gaps[others] + added) - np.abs(gaps[others])) @ kept[others]
                least = max(0.5 * np.abs(added) @ kept[others], 0.01 * sizes[line])
                harmful[line] = change > least
                if change < -least:
                    kept[line] = True
                    gaps[others] += added
        return kept & suspect, harmful

    def parts(self, line: int, core: _Mask, least: int) -> tuple[list[int] | None, float]:
        """Return the accounts of which `line` is most likely the total, or None.

        Also return the share of its cells that equal the sums of those accounts.
        """
        runs = [np.flatnonzero(core)]
        if len(core) <= _MOST_SEARCHED:
            for matrix, places in self.sides:
                if places[line] >= 0:
                    order = _order(places, core)
                    dense = matrix.toarray()[:, core]
                    before = places[order] < places[line]
                    for run in (order[before][::-1], order[~before]):
                        misses = np.abs(dense[run].cumsum(axis=0) - dense[line])
                        if len(run) >= least:
                            runs.append(run[: least + misses[least - 1 :].sum(axis=1).argmin()])
        fits = [self._fit(line, run, core) if len(run) >= least else 0.0 for run in runs]
        best = int(np.argmax(fits))
        return (sorted(runs[best].tolist()) if fits[best] > 0.5 else None), fits[best]

    def check_line(self, core: _Mask) -> int | None:
        """Return the last account's index if it is only a balance check, or else None.

        A check's row and column both list the other accounts' imbalances. A real
        statistical-discrepancy account holds them on one side only, and so balances the SAM.
        """
        if len(order := _order(self.sides[0][1], core)) < 5:
            return None
        line, others = int(order[-1]), order[:-1]
        inner = self.matrix[others][:, others]
        gaps = np.abs(inner.sum(axis=1) - inner.sum(axis=0))
        shown = np.abs([matrix[[line]].toarray()[0][others] for matrix, _ in self.sides])
        is_check = np.count_nonzero(gaps) > 3 and np.abs(shown - gaps).sum() < 0.01 * gaps.sum()
        return line if is_check else None

    def is_outermost(self, line: int, core: _Mask) -> bool:
        """Return whether a candidate total comes before or after all the accounts in the file."""
        return not any(
            places[line] >= 0
            and _order(places, core).size
            and places[core & (places >= 0)].min() < places[line] < places[core].max()
            for _, places in self.sides
        )

    def is_near_sum(self, line: int, core: _Mask) -> bool:
        """Return whether a candidate total is within 20% of the true sums, as a stale total is."""
        miss = size = 0.0
        for matrix, places in self.sides:
            if places[line] >= 0:
                computed = (core @ matrix)[core]
                miss += np.abs(matrix[[line]].toarray()[0][core] - computed).sum()
                size += np.abs(computed).sum()
        return miss < 0.2 * size and core.sum() > 2

    def rules_out_chance(self, line: int, core: _Mask) -> bool:
        """Return whether a grand total has too many cells to match the sums by chance.

        That takes four cells, counting the corner cell if it equals the sum of the SAM.
        """
        corner = np.isclose(self.matrix[line, line], core @ self.matrix @ core, rtol=1e-3)
        return bool(core.sum() + corner > 3)

    def _fit(self, line: int, parts: NDArray[np.intp], core: _Mask) -> float:
        """Return the share of a candidate's row and column cells that equal the sums of `parts`."""
        fitting = count = 0
        for matrix, places in self.sides:
            if places[line] >= 0:
                stated = _column_sums(matrix, [line])[0][core]
                computed, counts = (sums[core] for sums in _column_sums(matrix, parts))
                slack = self.unit * (counts + 1) / 2
                slack = np.minimum(slack, 0.1 * np.abs(computed)) + 1e-4 * np.abs(computed)
                used = (stated != 0) | (computed != 0)
                fitting += (np.abs(stated - computed) <= slack)[used].sum()
                count += used.sum()
        return fitting / count if count else 0.0


def _column_sums(
    matrix: sparse.csr_array, rows: list[int] | NDArray[np.intp]
) -> tuple[NDArray[np.float64], NDArray[np.intp]]:
    """Return each column's sum and its count of non-zero cells, over the given rows."""
    size = matrix.shape[0]
    chosen = np.repeat(np.bincount(rows, minlength=size) > 0, np.diff(matrix.indptr))
    cols = matrix.indices[chosen]
    sums = np.bincount(cols, matrix.data[chosen], size).astype(np.float64)
    return sums, np.bincount(cols, minlength=size)


def _order(places: NDArray[np.intp], chosen: _Mask) -> NDArray[np.intp]:
    """Return the chosen indices that exist on one axis, in the order of the file."""
    lines = np.flatnonzero(chosen & (places >= 0))
    return lines[np.argsort(places[lines], kind="stable")]
