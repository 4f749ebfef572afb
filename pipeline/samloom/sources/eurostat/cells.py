"""The choice of a Eurostat table's rows and columns, and the treatment of its missing cells.

Eurostat omits both zeros and unknown values. An absent cell is taken as zero only if the published
totals of its row and column are met without it. Where a download has no totals at all, supply must
equal use without it. A confidential cell is never inferred to be zero.

A table mixes NACE or CPA aggregates with their parts. Each code denotes a set of divisions, such as
10 to 12 for `C10-12`, and codes are chosen so that their sets are disjoint.
"""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from samloom.accounts import Note
from samloom.core.numbers import figure
from samloom.errors import DataError, InputError, listing
from samloom.sources.eurostat.jsonstat import Plane
from samloom.sources.shared.published_totals import differences, excess

Choices = Sequence[Mapping[str, str]]
"""The alternative sets of Eurostat codes that can report one flow, best first. Each set maps its
codes to their accounts.
"""

_MISSING = "missing, and not shown by the published totals to be zero"
_FIX = (
    'Set missing = "zero" to read such cells as 0, as a stated assumption, and add the step '
    "`balance`; or put estimates into the file."
)

_SECTIONS = {
    "A": (1, 3), "B": (5, 9), "C": (10, 33), "D": (35, 35), "E": (36, 39), "F": (41, 43),
    "G": (45, 47), "H": (49, 53), "I": (55, 56), "J": (58, 63), "K": (64, 66), "L": (68, 68),
    "M": (69, 75), "N": (77, 82), "O": (84, 84), "P": (85, 85), "Q": (86, 88), "R": (90, 93),
    "S": (94, 96), "T": (97, 98), "U": (99, 99),
}  # fmt: skip
_GROUPS = {
    (5, 9), (10, 12), (13, 15), (31, 32), (37, 39), (41, 43), (55, 56), (59, 60), (62, 63),
    (69, 70), (74, 75), (80, 82), (87, 88), (90, 92), (97, 98),
}  # fmt: skip
"""The ranges of NACE divisions that count as one industry in Eurostat's 64-industry breakdown."""

_CODE = re.compile(r"([A-U])(?:(\d\d)(?:[-_T]\1?(\d\d)|([AB]))?)?")


def classification(planes: Sequence[Plane], totals: Sequence[str], *, detail: bool) -> list[str]:
    """Return the industry or product codes to read, never both an aggregate and its parts."""
    codes = list(dict.fromkeys(code for plane in planes for code in plane.values.index))
    sizes = pd.Series(0.0, codes)
    for plane, total in zip(planes, totals, strict=True):
        own = plane.block(codes, [total])[total]
        sizes += own.fillna(plane.values.abs().max(axis=1)).fillna(0.0)
    lines = partition(codes, sizes.get, detail=detail)
    listed = [p.values.notna().any(axis=1) | p.hidden.any(axis=1) for p in planes]
    return [code for code in lines if any(found.get(code, False) for found in listed)]


def fullest(plane: Plane, rows: Sequence[str], *flows: Choices) -> dict[str, str]:
    """Choose, for each flow, the alternative set of columns with the least missing data.

    The result maps each chosen column's code to its account.
    """

    def holes(choice: Mapping[str, str]) -> tuple[bool, bool, int]:
        absent = plane.block(rows, list(choice)).isna()
        hidden = plane.withheld(rows, list(choice))
        return absent.all(axis=None) and not hidden, absent.all().any() and not hidden, len(hidden)

    return {code: name for flow in flows for code, name in min(flow, key=holes).items()}


@dataclass
class Cells:
    """A reader of blocks of cells that resolves missing values, and collects notes on them."""

    zero: bool
    notes: list[Note] = field(default_factory=list)
    unproven: list[tuple[Plane, list[tuple[str, str]]]] = field(default_factory=list)

    def take(
        self, plane: Plane, rows: Sequence[str], cols: Sequence[str], total: str, foot: str
    ) -> pd.DataFrame:
        """Return a block of cells, reading a missing cell as 0 if the published totals confirm
        that.

        The block's rows should add up to the column `total`, and its columns to the row `foot`. Any
        other missing cell is an error, unless the user allows it or the file has no totals.
        """
        block = plane.block(rows, cols)
        across, down = plane.block(rows, [total])[total], plane.block([foot], cols).loc[foot]
        hidden = plane.flags(rows, cols)
        self._settle(plane, plane.withheld(rows, cols), "confidential")
        doubtful = _doubtful(block, across, down, hidden)
        absent = [(rows[i], cols[j]) for i, j in np.argwhere(doubtful).tolist()]
        if absent and _has_no_totals(plane):
            self.unproven.append((plane, absent))
        else:
            self._settle(plane, absent, _MISSING)
        if not (absent or hidden.any()):
            self._require_whole(plane, block, down)
        self.notes += differences(block.T, across, f"total {total} in {plane.file.name}")
        return block.fillna(0.0)

    def optional(self, plane: Plane, rows: Sequence[str], cols: Sequence[str]) -> pd.DataFrame:
        """Return a block of optional cells, reading absent cells as 0 without checking totals."""
        self._settle(plane, plane.withheld(rows, cols), "confidential")
        return plane.block(rows, cols).fillna(0.0)

    def settle_unproven(self, *, is_balanced: bool) -> None:
        """Read absent cells as 0 in files that have no totals, provided that the SAM balances."""
        for plane, absent in self.unproven:
            if not is_balanced:
                self._settle(plane, absent, _MISSING)
                continue
            text = "has no totals. Its absent cells are read as 0, since supply then equals use."
            self.notes.append(Note("assumption", f"{plane.file.name} {text}"))

    def _settle(self, plane: Plane, cells: list[tuple[str, str]], state: str) -> None:
        """Raise an error for missing or confidential cells, or if allowed, note that they read as
        0.
        """
        if not cells:
            return
        named = listing(f"{row} × {col}" for row, col in cells)
        count = "1 cell is" if len(cells) == 1 else f"{len(cells)} cells are"
        if not self.zero:
            raise InputError(f"{count} {state}: {named}", file=plane.file, fix=_FIX)
        text = f"In {plane.file.name}, {count} {state}. Each is read as 0: {named}."
        self.notes.append(Note("assumption", text))

    def _require_whole(self, plane: Plane, block: pd.DataFrame, totals: pd.Series) -> None:
        """Reject a block in which whole rows are missing or counted twice."""
        gaps, slack = excess(block, totals)
        if (gaps.abs() - slack).clip(lower=0).sum() <= 1e-3 * totals.abs().sum():
            self.notes += differences(block, totals, f"total in {plane.file.name}")
            return
        worst = gaps.abs().idxmax()
        text = (
            f"the cells of column {worst!r} add up to {figure(block[worst].sum(), 9)} and "
            "its published "
            f"total is {figure(totals[worst], 9)}, so some rows are missing or counted twice"
        )
        if not self.zero:
            raise DataError(text, file=plane.file, fix=_FIX)
        self.notes.append(
            Note("assumption", f"In {plane.file.name}, {text}. The table is read unchanged.")
        )


def _has_no_totals(plane: Plane) -> bool:
    return {"TOTAL", "TU", "TS_PP"}.isdisjoint([*plane.values.index, *plane.values.columns])


def _doubtful(
    block: pd.DataFrame, across: pd.Series, down: pd.Series, hidden: NDArray[np.bool_]
) -> NDArray[np.bool_]:
    """Return a mask of the absent cells that cannot be assumed zero.

    A cell is doubtful if neither its row nor its column meets the published total without it. It is
    also doubtful if its row or column misses the total and no other cell explains the difference.
    """
    by_row, by_col = _verdicts(block.T, across)[:, None], _verdicts(block, down)
    holes = block.isna().to_numpy() & ~hidden
    uncleared = holes & (by_row < 1) & (by_col < 1)
    causes = uncleared | hidden
    unexplained = (by_row < 0) & ~causes.any(axis=1)[:, None] | (by_col < 0) & ~causes.any(axis=0)
    return uncleared | holes & unexplained


def _verdicts(block: pd.DataFrame, totals: pd.Series) -> NDArray[np.int64]:
    """Return 1 for each column that sums to its published total, -1 if not, and 0 if it has none.

    A column with absent cells may miss by at most twice as much as the complete columns do. One
    part in 100,000 is allowed besides, as a table converted to euros has been rounded twice.
    """
    gaps, slack = excess(block, totals)
    whole = gaps[block.notna().all()].abs().dropna()
    if len(whole) > len(gaps) / 2:
        slack = slack.clip(upper=2 * whole.max())
    slack += 1e-5 * block.abs().sum()
    return np.where(gaps.isna(), 0, np.where(gaps.abs() <= slack, 1, -1))


def span(code: str) -> frozenset[tuple[int, str]]:
    """Return the NACE divisions that a code covers, or none for a transaction such as `D11`.

    Each division is listed as two halves, A and B, because imputed rents (`L68A`) are reported
    separately from other real estate (`L68B`).
    """
    if not (match := _CODE.fullmatch(code)):
        return frozenset()
    low, high = _SECTIONS[match[1]]
    first, last = (int(match[2]), int(match[3] or match[2])) if match[2] else (low, high)
    if not low <= first <= last <= high:
        return frozenset()
    return frozenset((n, half) for n in range(first, last + 1) for half in match[4] or "AB")


def partition(
    codes: Iterable[str],
    size: Callable[[str], float],
    *,
    detail: bool,
) -> list[str]:
    """Return the non-overlapping codes to read, in the order of `codes`.

    `size` gives a code's published total, or NaN if there is none. An aggregate is replaced by its
    parts if it is empty and they are not, or if they add up to it. Without `detail`, the groups of
    the 64-industry list stay whole.
    """
    spans = {code: span(code) for code in codes if span(code)}

    def widest(among: list[str]) -> list[str]:
        best: dict[frozenset[tuple[int, str]], str] = {}
        # If two codes cover the same divisions, as `D` and `D35` do, prefer the one with data.
        for code in sorted(among, key=lambda c: not abs(size(c)) > 0):
            best.setdefault(spans[code], code)
        return [code for own, code in best.items() if not any(own < other for other in best)]

    def resolve(code: str) -> list[str]:
        inside = widest([other for other in spans if spans[other] < spans[code]])
        parts = [leaf for part in inside for leaf in resolve(part)]
        whole, summed = size(code), sum(size(part) for part in parts if abs(size(part)) > 0)
        if not summed:
            return [code]
        if not abs(whole) > 0:
            return parts
        grouped = (min(spans[code])[0], max(spans[code])[0]) in _GROUPS and not detail
        adds_up = abs(summed - whole) <= 1e-4 * abs(whole) + len(parts)
        return parts if adds_up and not grouped else [code]

    chosen = {leaf for code in widest(list(spans)) for leaf in resolve(code)}
    return [code for code in spans if code in chosen]
