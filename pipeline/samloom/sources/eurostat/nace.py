"""Selection of non-overlapping codes from a list that mixes NACE or CPA aggregates and parts.

A code stands for a set of divisions: `C10-12` for 10 to 12, `B` for 05 to 09. A code is a part of
another if its set is a proper subset. The chosen codes have disjoint sets.
"""

import re
from collections.abc import Callable, Iterable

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
