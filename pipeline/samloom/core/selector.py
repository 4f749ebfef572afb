"""Selectors: the syntax by which a key names accounts, regions or other labels.

A selector is read in the first of these ways that matches anything:

1. a name or a code, exactly;
2. ``kind:factor`` or ``role:labour``;
3. a pattern, in which ``*`` stands for any text;
4. a name, a code or a pattern in other letter case;
5. a code without GTAP's ``c_`` or ``a_``.

A selector is an error if it matches nothing, or if it matches two labels that differ only in case.
In a list of selectors, one that begins with ``not:`` excludes its matches.
"""

import fnmatch
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from enum import IntEnum
from typing import Literal, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from samloom.errors import InputError, listing, suggest

EVERYTHING = "*"
Selectors = str | Iterable[str]

_NOT = "not:"
_COLUMNS = ("account", "code", "kind", "role")
_GTAP_PREFIXES = ("c_", "a_")


class Closeness(IntEnum):
    """How specifically a selector matched an account. The lowest value is the most specific."""

    NAME = 0
    CODE = 1
    NAME_IN_OTHER_CASE = 2
    CODE_IN_OTHER_CASE = 3
    CODE_WITHOUT_PREFIX = 4
    PATTERN = 5
    ROLE = 6
    KIND = 7
    EVERYTHING = 8


Matches = dict[int, Closeness]
"""A selector's matches: each account's row index, with how specifically it was matched."""


class Selector:
    """A lookup that finds the accounts that a selector (a name, code or pattern, say) refers to.

    Only the rows of `accounts` in the mask `among` are searched. `noun` is what error messages call
    a row. `prefer` decides a selector that is the name of one account and the code of another.
    `aliases` maps further names to account names. Each method takes the `key` that holds the
    selectors, to name it in errors.
    """

    def __init__(
        self,
        accounts: pd.DataFrame,
        among: NDArray[np.bool_] | None = None,
        *,
        noun: str = "account",
        prefer: Literal["name", "code", "both"] = "name",
        aliases: Mapping[str, str] | None = None,
    ) -> None:
        self.noun, self._prefer, self._aliases = noun, prefer, aliases or {}
        self._values = {column: accounts[column].tolist() for column in _COLUMNS}
        self._lines = list(range(len(accounts))) if among is None else among.nonzero()[0].tolist()
        self._indexes: dict[str, dict[str, list[int]]] = {}

    @classmethod
    def of_labels(cls, labels: Iterable[str], noun: str) -> Self:
        """Create a matcher for plain labels, such as regions. A label's index is its position."""
        names = pd.Series(list(labels), dtype=object)
        return cls(pd.DataFrame({**dict.fromkeys(_COLUMNS, ""), "account": names}), noun=noun)

    def find(self, selector: str, key: str = "") -> Matches:
        """Return the matches of one selector, which may be empty."""
        return (
            self._by_label(lambda column: [selector], Closeness.NAME, Closeness.CODE)
            or self._by_group(selector)
            or self._by_pattern(selector)
            or self._in_other_case(selector.strip(), key)
            or self._without_prefix(selector.strip())
        )

    def require(self, selector: str, key: str = "") -> Matches:
        """Return the matches of one selector. Raise if there are none, unless it is ``*``."""
        if (found := self.find(selector, key)) or selector == EVERYTHING:
            return found
        raise InputError(f"there is no {self.noun} {selector!r}", key=key, fix=self._hint(selector))

    def lines(self, selectors: Selectors, key: str = "") -> list[int]:
        """Return the matched row indices, in selector order, less any ``not:`` exclusions."""
        wanted, unwanted = (
            split_exclusions(selectors)
            if isinstance(selectors, str | Sequence)
            else (selectors, [])
        )
        left_out = {line for selector in unwanted for line in self.require(selector, key)}
        found = (line for selector in wanted for line in sorted(self.require(selector, key)))
        return [line for line in dict.fromkeys(found) if line not in left_out]

    def mask(self, selectors: Selectors, key: str = "") -> NDArray[np.bool_]:
        chosen = np.zeros(len(self._values["account"]), dtype=bool)
        chosen[self.lines(selectors, key)] = True
        return chosen

    def names(self, selectors: Selectors, key: str = "") -> list[str]:
        return self._distinct("account", self.lines(selectors, key))

    def codes(self, selectors: Selectors, key: str = "") -> list[str]:
        return self._distinct("code", self.lines(selectors, key))

    def one(self, selector: str, key: str = "") -> str:
        """Return the name of the single account that a selector matches, or raise."""
        if len(names := self.names(selector, key)) != 1:
            cause = f"{selector!r} must name one {self.noun}, and it matches "
            cause += listing(names) or "none"
            raise InputError(
                cause, key=key, fix="Write the name of exactly one of these matches." * bool(names)
            )
        return names[0]

    def closest(self, table: Mapping[str, object], key: str = "") -> dict[int, str]:
        """Map each account's index to the most specific key of `table` that selects the account.

        Selectors that match nothing are ignored. Two equally specific selectors of one account must
        have the same value in `table`.
        """
        best: dict[int, tuple[Closeness, str]] = {}
        matches = [
            (c, n, selector) for selector in table for n, c in self.find(selector, key).items()
        ]
        for closeness, line, selector in sorted(matches, key=lambda match: match[0]):
            so_far, other = best.setdefault(line, (closeness, selector))
            if so_far == closeness and table[other] != table[selector]:
                name = self._values["account"][line]
                cause = f"{other!r} and {selector!r} both match the {self.noun} {name!r}"
                raise InputError(
                    cause,
                    key=key,
                    fix=f"Give {name!r} an entry, or narrow one of the two selectors.",
                )
        return {line: best[line][1] for line in sorted(best)}

    def divide(self, selectors: Iterable[str], key: str = "") -> dict[str, list[int]]:
        """Partition the matched accounts' indices among the selectors, by most specific match.

        Raise if a selector other than ``*`` gets no account.
        """
        groups: dict[str, list[int]] = {selector: [] for selector in selectors}
        for line, selector in self.closest(
            {selector: selector for selector in groups}, key
        ).items():
            groups[selector].append(line)
        for selector in (
            selector for selector in groups if not groups[selector] and selector != EVERYTHING
        ):
            raise InputError(f"{listing(self.names(selector, key))} is named twice", key=key)
        return groups

    def _by_label(
        self, labels: Callable[[str], Sequence[str]], of_name: Closeness, of_code: Closeness
    ) -> Matches:
        """Find accounts by name or by code. `labels(column)` gives the values to look for."""
        columns = [("account", of_name), ("code", of_code)]
        found: Matches = {}
        for column, closeness in reversed(columns) if self._prefer == "code" else columns:
            if not found or self._prefer == "both":
                found = self._having(column, labels(column), closeness) | found
        return found

    def _by_group(self, selector: str) -> Matches:
        column, _, wanted = (part.strip() for part in selector.partition(":"))
        if column not in ("kind", "role"):
            return {}
        closeness = Closeness.KIND if column == "kind" else Closeness.ROLE
        return self._having(column, self._fitting(column, wanted), closeness)

    def _by_pattern(self, selector: str, flags: int = 0) -> Matches:
        if selector == EVERYTHING:
            return dict.fromkeys(self._lines, Closeness.EVERYTHING)
        if "*" not in selector:
            return {}
        return self._by_label(
            lambda column: self._fitting(column, selector, flags),
            Closeness.PATTERN,
            Closeness.PATTERN,
        )

    def _in_other_case(self, selector: str, key: str) -> Matches:
        def spellings(column: str) -> list[str]:
            found = [
                label for label in self._index(column) if label.casefold() == selector.casefold()
            ]
            if len(found) > 1:
                cause = f"{selector!r} could be the {self.noun} {' or '.join(map(repr, found))}"
                raise InputError(
                    cause, key=key, fix="Write the name that you mean in its exact letter case."
                )
            return found

        closeness = Closeness.NAME_IN_OTHER_CASE, Closeness.CODE_IN_OTHER_CASE
        return self._by_label(spellings, *closeness) or self._by_pattern(selector, re.IGNORECASE)

    def _without_prefix(self, selector: str) -> Matches:
        """Match a code without GTAP's prefix: ``coa`` finds ``c_coa``, unless ``a_coa`` exists."""
        column = "code" if self._index("code") else "account"
        wanted = [prefix + selector.casefold() for prefix in _GTAP_PREFIXES]
        found = [label for label in self._index(column) if label.casefold() in wanted]
        return self._having(column, found, Closeness.CODE_WITHOUT_PREFIX) if len(found) == 1 else {}

    def _fitting(self, column: str, pattern: str, flags: int = 0) -> list[str]:
        # fnmatch's regular expression does not backtrack. ? and [ are escaped, since only * is a
        # wildcard.
        fits = re.compile(fnmatch.translate(re.sub(r"[?[]", r"[\g<0>]", pattern)), flags)
        return [label for label in self._index(column) if fits.fullmatch(label)]

    def _having(self, column: str, labels: Iterable[str], closeness: Closeness) -> Matches:
        index = self._index(column)
        return {line: closeness for label in labels for line in index.get(label, ())}

    def _index(self, column: str) -> dict[str, list[int]]:
        """Return the row indices for each value of `column`, leaving out empty codes and roles."""
        if column not in self._indexes:
            index, values = defaultdict(list), self._values[column]
            for line in self._lines:
                if values[line] or column == "account":
                    index[values[line]].append(line)
            others = self._aliases.items() if column == "account" else ()
            self._indexes[column] = dict(index) | {a: index[n] for a, n in others if n in index}
        return self._indexes[column]

    def _distinct(self, column: str, lines: Iterable[int]) -> list[str]:
        return list(dict.fromkeys(self._values[column][line] for line in lines))

    def _hint(self, selector: str) -> str:
        for name, code, kind, role in zip(*self._values.values(), strict=True):
            if selector in (name, code) and kind:
                return f"{selector!r} is of kind {kind!r}" + f", role {role!r}" * bool(role) + "."
        column = selector.partition(":")[0]
        if column in ("kind", "role") and (groups := self._index(column)):
            return suggest(selector, (f"{column}:{group}" for group in groups))
        return suggest(selector, [*self._index("account"), *self._index("code")])


def listed(selectors: Selectors) -> list[str]:
    """Return one selector, or several, as a list."""
    return [selectors] if isinstance(selectors, str) else list(selectors)


def split_exclusions(selectors: Selectors) -> tuple[list[str], list[str]]:
    """Split selectors into included and excluded (``not:``). Exclusions alone include ``*``."""
    unwanted = [
        selector.removeprefix(_NOT) for selector in listed(selectors) if selector.startswith(_NOT)
    ]
    wanted = [selector for selector in listed(selectors) if not selector.startswith(_NOT)]
    return wanted or [EVERYTHING] * bool(unwanted), unwanted


def is_plural(found: Matches) -> bool:
    """Return whether the matches came from a pattern, kind or role, not from a name or code."""
    return all(closeness >= Closeness.PATTERN for closeness in found.values())
