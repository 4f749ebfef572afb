"""Recognise totals and subtotals by their labels and by arithmetic."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from samloom.tables.grid import NARROW

MOST_MISSED = 0.05
"""The largest share by which a total may differ from its parts, however coarse the rounding."""

_TOTAL = (
    r"(sub ?)?(tot|totl|totals?|totale?s|totale|totaux|totaal|totais|totalt|ttl|sums?|summe|suma"
    r"|soma|somme|summa|gesamt|gesamtsumme|insgesamt|zwischensumme|razem|ogołem|celkem|toplam"
    r"|jumlah|yhteensa|osszesen|итого|всего|合计|合計|总计|總計|計|小计|小計|합계|σ|∑)"
)
_QUALIFIER = (
    r"(grand|rows?|col|cols|columns?|sous|general|geral|of|all|check"
    r"|lignes?|colonnes?|filas?|columnas?|linhas?|colunas?|zeilen?|spalten?)"
)
_STEMS = (
    "tot",
    "ttl",
    "sum",
    "som",
    "gesamt",
    "razem",
    "celkem",
    "toplam",
    "jumlah",
    "yht",
    "ossz",
)
"""Substrings for a fast filter: every ASCII word that `_TOTAL` matches contains one of them."""
_BARE = re.compile(rf"({_QUALIFIER} ?)*{_TOTAL}( ?{_QUALIFIER})*( ?\d)?")
_WORD = re.compile(rf"\b{_TOTAL}\b")


@lru_cache(maxsize=2**16)
def words(label: str) -> str:
    """Normalise a label to lower case, with no accents, and with spaces in place of punctuation."""
    letters = unicodedata.normalize("NFD", label.translate(NARROW).casefold())
    plain = unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", letters))
    return re.sub(r"[^\w∑]+|_", " ", plain).strip()


@lru_cache(maxsize=2**16)
def is_total_name(label: str) -> bool:
    """Return whether a label means only "total", as ``Total``, ``Row sum`` or ``Insgesamt`` do."""
    return bool(_BARE.fullmatch(words(label)))


@lru_cache(maxsize=2**16)
def mentions_total(label: str) -> bool:
    """Return whether a label has a word for "total", as the account ``Total income`` also does."""
    return is_total_name(label) or bool(_WORD.search(words(label)))


def which_mention_total(labels: Sequence[str]) -> NDArray[np.bool_]:
    """Apply `mentions_total` to many labels, first trying one fast search of them all."""
    text = " ".join(labels).lower()
    if text.isascii() and not any(stem in text for stem in _STEMS):
        return np.zeros(len(labels), dtype=bool)
    return np.array([mentions_total(label) for label in labels], dtype=bool)


def rounding_unit(values: NDArray[np.float64]) -> float:
    """Return the largest power of ten, from 1 down to 1e-6, that divides all values, or else 0."""
    values = np.abs(values[values != 0])
    for digits in range(7):
        # Test a sample of the values first, to reject a wrong unit quickly.
        parts = (part * 10.0**digits for part in (values[:100], values))
        if all((np.abs(scaled - np.rint(scaled)) <= 1e-14 * scaled).all() for scaled in parts):
            return 10.0**-digits
    return 0.0


def is_sum(total: NDArray[np.float64], parts: NDArray[np.float64], unit: float = 0.0) -> bool:
    """Return whether `total` is the sum of the rows of `parts`, allowing for rounding to `unit`."""
    slack = unit * (np.count_nonzero(parts, axis=0) + 2) / 2 + 1e-7 * np.abs(parts).sum(axis=0)
    miss = np.abs(total - parts.sum(axis=0))
    return bool((miss <= slack).all() and miss.sum() <= MOST_MISSED * np.abs(total).sum())


def find_totals(values: NDArray[np.float64], unit: float | None = None) -> dict[int, list[int]]:
    """Map each row that is the sum of two or more rows just above or below it to those rows.

    A total that has been found is not counted as a part, so subtotals and a grand total are all
    found. The test is purely arithmetic, and in a small table a real account can equal such a sum
    by chance. For columns, pass the transpose.
    """
    unit = rounding_unit(values) if unit is None else unit
    sums, sizes = values.sum(axis=1), np.abs(values).sum(axis=1)
    slack = unit * (np.count_nonzero(values, axis=1) + 1) / 2 + 1e-7 * sizes
    found: dict[int, list[int]] = {}
    is_part = np.ones(len(values), dtype=bool)
    for row in np.argsort(sizes, kind="stable")[np.count_nonzero(sizes == 0) :].tolist():
        above = np.flatnonzero(is_part[:row])[::-1]
        below = np.flatnonzero(is_part[row + 1 :]) + row + 1
        peak = np.abs(values[row]).argmax()
        for run in (above, below):
            near = np.abs(sums[run].cumsum() - sums[row]) <= slack[run].cumsum() + slack[row]
            near &= np.abs(values[run, peak].cumsum() - values[row, peak]) <= (
                unit * (np.arange(len(run)) + 3) / 2 + 1e-6 * sizes[row]
            )
            near &= ((sizes[run] > 0).cumsum() > 1) & (sizes[run] > 0)
            ends = (
                e for e in np.flatnonzero(near) if is_sum(values[row], values[run[: e + 1]], unit)
            )
            if (end := next(ends, None)) is not None:
                found[row], is_part[row] = sorted(run[: end + 1].tolist()), False
                break
    return dict(sorted(found.items()))
