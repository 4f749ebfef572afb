"""Selectors and labels for the codes along the axes of a multi-region SAM's arrays."""

from collections.abc import Mapping, Sequence
from operator import index
from typing import SupportsIndex

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from samloom.accounts import Sam
from samloom.core.selector import Selector, Selectors

SPLIT_REGIONS = {
    **dict.fromkeys(("CN1", "CN2", "CN3", "CN4"), "CHN"),
    **dict.fromkeys(("MX1", "MX2", "MX3"), "MEX"),
}
"""The sub-regions in the OECD's inter-country tables, with the country that each is merged into."""


class Axis:
    """The codes along one axis of a multi-region SAM, such as its goods, for lookup by selector.

    A selector matches a code itself, or an account of `sam` that has this code and one of `kinds`.
    With no SAM, a selector matches only the codes.
    """

    def __init__(
        self, codes: Sequence[str], noun: str, sam: Sam | None = None, kinds: Sequence[str] = ()
    ) -> None:
        self.codes = list(codes)
        known = [] if sam is None else [_accounts(sam, kinds, self.codes)]
        bare = [code for code in codes if not (known and (known[0]["code"] == code).any())]
        alone = pd.DataFrame({"account": bare, "code": bare, "kind": "", "role": ""}, dtype=object)
        accounts = pd.concat([*known, alone])
        self.selector = Selector(accounts, noun=noun, prefer="code")
        self._position: list[int] = [self.codes.index(code) for code in accounts["code"]]

    def positions(self, words: Selectors, key: str = "") -> list[int]:
        """Return the positions of the codes that the selectors in `words` match."""
        return list(dict.fromkeys(self._position[n] for n in self.selector.lines(words, key)))

    def mask(self, words: Selectors, key: str = "") -> NDArray[np.bool_]:
        return np.isin(np.arange(len(self.codes)), self.positions(words, key))

    def one(self, word: str, key: str = "") -> int:
        if len(found := self.positions(word, key)) != 1:
            self.selector.one(word, key)
        return found[0]

    def closest(self, table: Mapping[str, object], key: str = "") -> dict[int, str]:
        """Map each matched code's position to the most specific selector among `table`'s keys."""
        self.selector.lines(table, key)
        words = self.selector.closest(table, key)
        # A code can have several accounts, so the most specific match is assigned last and wins.
        found = {word: self.selector.find(word) for word in table}
        lines = sorted(words, key=lambda line: found[words[line]][line], reverse=True)
        return {self._position[line]: words[line] for line in lines}

    def values(self, table: Mapping[str, float], key: str = "") -> NDArray[np.float64]:
        """Return a value for each code from a mapping of selectors to values, or NaN if none
        matches.
        """
        values = np.full(len(self.codes), np.nan)
        for position, word in self.closest(table, key).items():
            values[position] = table[word]
        return values


def place(axes: Sequence[Sequence[str]], cell: Sequence[SupportsIndex]) -> str:
    """Return the labels of one cell of an array, joined by commas."""
    return ", ".join(axis[index(at)] for axis, at in zip(axes, cell, strict=True))


def _accounts(sam: Sam, kinds: Sequence[str], codes: Sequence[str]) -> pd.DataFrame:
    """Return the accounts with these codes, except imports that share a domestic good's code."""
    accounts = sam.accounts[sam.mask(*kinds) & sam.accounts["code"].isin(codes)]
    imported = accounts["role"] == "imported"
    twin = imported & accounts["code"].isin(accounts["code"][~imported])
    return accounts[~twin].drop_duplicates(["account", "code"])
