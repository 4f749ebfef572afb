"""Matching of export, import and domestic-output accounts to their goods, by base, code or name."""

import re
from collections.abc import Iterable, Iterator

from samloom.studies.shared.account_books import AccountBooks

EXPORTED = ("x", "e", "ex", "exp", "export", "exports", "exported")
IMPORTED = ("m", "i", "im", "imp", "import", "imports", "imported")
DOMESTIC = ("d", "dom", "domestic", "home")
_PLAIN = ("c", "i", "q", "com", "commodity", *DOMESTIC)


def stated(books: AccountBooks, account: str, goods: Iterable[str]) -> str:
    """Return the good that the account list links to `account` by `base` or unique code, or ""."""
    goods = [good for good in goods if good != account]
    if books.base[account]:
        return books.base[account] if books.base[account] in goods else ""
    return _only(good for good in goods if books.code[good] == books.code[account])


def namesake(account: str, goods: Iterable[str], marks: tuple[str, ...]) -> str:
    """Return the one good whose name matches `account` apart from a prefix or suffix, or "".

    For example, the export account ``X AGR`` matches the good ``I AGR``.
    """
    own = set(_without_mark(account, marks))
    others = (good for good in goods if good != account)
    return _only(g for g in others if own & {"".join(_words(g)), *_without_mark(g, _PLAIN)})


def _without_mark(name: str, marks: tuple[str, ...]) -> Iterator[str]:
    """Yield `name` without an affix in `marks`: its first or last word, or its first letters."""
    words = _words(name)
    if len(words) > 1 and (words[0] in marks or words[-1] in marks):
        yield from ["".join(words[1:])] * (words[0] in marks)
        yield from ["".join(words[:-1])] * (words[-1] in marks)
        return
    joined = "".join(words)
    yield from (joined[len(m) :] for m in marks if joined.startswith(m) and joined != m)


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", name.casefold())


def _only(found: Iterable[str]) -> str:
    candidates = list(found)
    return candidates[0] if len(candidates) == 1 else ""
