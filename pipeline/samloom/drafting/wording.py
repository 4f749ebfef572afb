"""Normalise labels, and match them against patterns of standard terms."""

import re
import unicodedata
from functools import lru_cache

_ASIDE = re.compile(
    r"\b(excl?|exclud\w+|exclusive|exclu[iy]\w+|except|excep?to|other than|without|hors|sauf"
    r"|(sin|sem)(?! fin| animo)"
    r"|incl|includ\w+|inclusive|inclu[iy]\w+|y compris|(net of|before|after)(?! subsid)) .*"
)


@lru_cache(maxsize=2**14)
def plain(label: str) -> str:
    """Return lower-case words without accents or punctuation: ``UnSkLab-é`` is ``un sk lab e``."""
    bare = "".join(c for c in unicodedata.normalize("NFKD", label) if not unicodedata.combining(c))
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])|(?<=[A-Z][a-z])(?=[A-Z][a-z])", " ", bare)
    return " ".join(re.findall(r"[^\W_]+", spaced.casefold()))


@lru_cache(maxsize=4096)
def subject(label: str) -> str:
    """Return a `plain` label without its "including" and "excluding" clauses.

    ``Taxes (excluding VAT) on products`` becomes ``taxes on products``.
    """
    parts = (_ASIDE.sub("", plain(part)) for part in re.split(r"[()]", label))
    return " ".join(" ".join(parts).split()) or plain(label)


def has(pattern: str, text: str) -> bool:
    """Return whether the pattern matches whole words of a `plain` text."""
    return bool(_whole_words(pattern).search(text))


@lru_cache(maxsize=1024)
def _whole_words(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"\b(?:{pattern})\b")
