"""Locate a square table in a grid by finding the row and the column that share the most labels."""

from collections import Counter
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from samloom.tables.grid import Grid, as_text
from samloom.tables.layouts.frame import NEARLY_ALL, Frame, Stated
from samloom.tables.layouts.square_pairing import loose, pieces
from samloom.tables.numeric import is_missing, numeric_values

_ROWS, _COLUMNS = 30, 12
"""The number of filled rows and columns that are searched for the header and the labels."""
_SOME, _MOST = 0.3, 0.6
"""The shares of a header's labels that must recur as row labels for a table to be square.

`_SOME` applies to all labels. `_MOST` applies to numeric labels, which otherwise do not count.
"""
_NUMBER_WEIGHT = 0.6
"""The weight of a numeric label on both axes, relative to a text label, in locating the header.

It is below 1 because the number may be only a running number (1, 2, 3, ...).
"""
_LEVELS = 3
"""How many rows above the codes, and columns left of them, may hold groups and descriptions."""


@dataclass(frozen=True)
class _Label:
    at: int
    key: str
    pieces: list[str]
    is_number: bool
    length: int


def by_shared_labels(grid: Grid, table: NDArray[np.float64], stated: Stated) -> Frame | None:
    """Locate the header, labels and body of a square table in a grid, or return None."""
    found = (0, 0, 0) if stated.header and stated.labels else _corner(grid, table, stated)
    if found is None:
        return None
    header, labels = stated.header or [found[0]], stated.labels or [found[1]]
    row, col = max(header), max(labels)
    if row >= grid.shape[0] or col >= grid.shape[1]:
        return None
    body = np.arange(row + 1, grid.shape[0]), np.arange(col + 1, grid.shape[1])
    heads, sides = (range(max(line - _LEVELS, 0), line + 1) for line in (row, col))
    return Frame("square", grid, table, header, labels, *body, heads, sides, found[2])


def _corner(grid: Grid, table: NDArray[np.float64], stated: Stated) -> tuple[int, int, int] | None:
    """Return the header row, the label column and the number of labels that they share."""
    filled, is_number = grid.codes > 0, numeric_values(table)

    @cache
    def describe(code: int) -> tuple[str, list[str], bool, int]:
        text = as_text(grid.values[code])
        return loose(text), pieces(text), bool(is_number[code] or is_missing(text)), len(text)

    def labels(codes: NDArray[np.int32]) -> list[_Label]:
        places = np.flatnonzero(codes)[: 3 * grid.shape[1] + 1000]
        return [_Label(at, *describe(int(codes[at]))) for at in places.tolist()]

    rows = np.flatnonzero(filled.sum(axis=1) > 1)[:_ROWS].tolist()
    cols = np.flatnonzero(filled.sum(axis=0) > 1)[:_COLUMNS].tolist()
    heads = {row: labels(grid.codes[row]) for row in rows}
    sides = {col: labels(grid.codes[:, col]) for col in cols}
    widest = max(map(len, heads.values()), default=0)
    rows = [row for row in rows if row == max(stated.header, default=row)]
    cols = [col for col in cols if col == max(stated.labels, default=col)]
    best: tuple[tuple[float, float], tuple[int, int, int]] | None = None
    known = {col: _keys(side) for col, side in sides.items()}
    for row in rows:
        keys = _keys(heads[row])
        for col in (col for col in cols if 20 * len(keys & known[col]) > len(heads[row])):
            head = [label for label in heads[row] if label.at > col]
            side = [label for label in sides[col] if label.at > row]
            corner = grid.codes[row, col]
            framed = _names(heads.get(row - 1, []), head) and _names(sides.get(col - 1, []), side)
            in_data = corner and is_number[corner] and not _is_year(grid.text(row, col))
            shared = _shared(head, side, numbered=any(stated) or not (framed or in_data))
            if len(shared) < 2 or len(shared) < _SOME * len(head):
                continue
            distinct = {label.key: label for label in shared}.values()
            weight = sum(_NUMBER_WEIGHT if label.is_number else 1 for label in (*shared, *distinct))
            rank = weight * min(1, 1.5 * len(head) / widest), -sum(x.length for x in shared)
            if best is None or rank > best[0]:
                best = rank, (row, col, len(shared))
    return best[1] if best else None


def _keys(labels: list[_Label]) -> set[str]:
    return {key for label in labels for key in (label.key, *label.pieces)}


def _is_year(text: str) -> bool:
    return len(text) == 4 and text.startswith(("19", "20"))


def _names(outer: list[_Label], inner: list[_Label]) -> bool:
    """Return whether row or column `outer` has a text label for nearly every cell of `inner`."""
    return len({label.key for label in outer if not label.is_number}) >= NEARLY_ALL * len(inner)


def _shared(head: list[_Label], side: list[_Label], numbered: bool) -> list[_Label]:
    """Return the header labels (`head`) that are also row labels (`side`).

    Numeric labels count only if `numbered` is true and most of them appear on both axes.
    """
    whole = Counter(label.key for label in side)
    partial = Counter(piece for label in side for piece in label.pieces)
    shared = []
    for label in head:
        for pool, key in [
            (whole, label.key),
            (partial, label.key),
            *((whole, p) for p in label.pieces),
        ]:
            if pool[key] > 0:
                pool[key] -= 1
                shared.append(label)
                break
    codes = {label.key for label in shared if label.is_number}
    across = sum(label.is_number for label in head)
    down = sum(label.is_number for label in side)
    if numbered and len(codes) >= max(_MOST * across, _SOME * down):
        return shared
    return [label for label in shared if not label.is_number]
