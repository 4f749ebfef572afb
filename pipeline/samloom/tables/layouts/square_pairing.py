"""Pair the row labels of a square table with its column labels."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence

from samloom.tables.grid import fold
from samloom.tables.totals.recognition import words

_FOOTNOTE = re.compile(r"(?<=\S)\s*(?:[*†‡¹²³⁴⁵⁶⁷⁸⁹]+|[(\[]\d[)\]]|\s\d/)$")
_CODE_FIRST = re.compile(r"\(?(\d[\w.]*?)[.):]?\s+(\S.*)|(\S+?)(?:\s+[-–—]|:)\s+(\S.*)")
_CODE_LAST = re.compile(r"(.+?)\s*[(\[](\S+)[)\]]")


def loose(label: str) -> str:
    """Normalise a label so that changes by a spreadsheet or by R do not matter.

    For example, ``01`` equals ``1`` and ``X01``, and ``s-i`` equals ``s.i``.
    """
    if number := re.fullmatch(r"[Xx(]?0*(\d+)(?:[.,](\d*?)0*)?\)?", label):
        return f"{number[1]}.{number[2]}" if number[2] else number[1]
    return words(_FOOTNOTE.sub("", label)) or label


def pieces(label: str) -> list[str]:
    """Split a label such as ``1. Farming`` or ``Farming (AGR)`` into its code and its name."""
    found = _CODE_FIRST.fullmatch(label) or _CODE_LAST.fullmatch(label)
    return [loose(piece) for piece in found.groups() if piece] if found else []


def pair(rows: Sequence[str], cols: Sequence[str]) -> dict[int, int]:
    """Map row positions to the column positions with matching labels, trying exact matches first.

    Labels that are repeated exactly are paired in order. A looser comparison pairs only unambiguous
    labels, so ``1.1`` and ``1.10``, or ``AGR`` and ``agr``, stay distinct.
    """
    pairs: dict[int, int] = {}
    same: Callable[[str], list[str]] = lambda label: [label]  # noqa: E731
    folded: Callable[[str], list[str]] = lambda label: [fold(label)]  # noqa: E731
    loosely: Callable[[str], list[str]] = lambda label: [loose(label)]  # noqa: E731
    tests = [
        (same, same),
        (folded, folded),
        (loosely, loosely),
        (pieces, loosely),
        (loosely, pieces),
    ]
    for row_keys, col_keys in tests:
        left = _groups(rows, set(pairs), row_keys)
        right = _groups(cols, set(pairs.values()), col_keys)
        taken: set[int] = set()
        for key, mine in left.items():
            theirs = right.get(key, [])
            if row_keys is same or len(mine) == len(theirs) == 1:
                for row, col in zip(mine, theirs, strict=False):
                    if row not in pairs and col not in taken:
                        pairs[row] = col
                        taken.add(col)
    return pairs


def _groups(
    labels: Sequence[str], done: set[int], keys: Callable[[str], list[str]]
) -> dict[str, list[int]]:
    groups = defaultdict(list)
    for position, label in enumerate(labels):
        if label and position not in done:
            for key in keys(label):
                groups[key].append(position)
    return groups
