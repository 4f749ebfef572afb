"""Find the goods that a recipe names."""

from collections import Counter
from collections.abc import Collection, Iterable

import numpy as np
from numpy.typing import NDArray

from samloom.accounts import Sam
from samloom.core.selector import Selector, is_plural
from samloom.errors import InputError, listing
from samloom.transforms.shared.remap import roots

GOODS = ("sector", "commodity")


def goods_selector(sam: Sam, kinds: tuple[str, ...] = GOODS) -> Selector:
    """Return a selector of domestic goods. Imports follow the good that they compete with."""
    among = sam.mask(*kinds) & ~sam.mask("commodity", role="imported")
    return Selector(sam.accounts, among, noun="sector")


def find_goods(
    sam: Sam, words: Iterable[str], key: str, kinds: tuple[str, ...] = GOODS
) -> list[str]:
    """Return the goods that the selectors name. Each name or code must match one good, once."""
    selector, words = goods_selector(sam, kinds), list(words)
    single = [selector.one(w, key) for w in words if not is_plural(selector.require(w, key))]
    if twice := [name for name, count in Counter(single).items() if count > 1]:
        raise InputError(f"{listing(twice)} is named twice", key=key)
    return selector.names(words, key)


def goods_by_selector(
    sam: Sam, words: Collection[str], key: str, kinds: tuple[str, ...] = GOODS
) -> dict[str, list[str]]:
    """Map each selector to its goods. A good that several match goes to the most specific one."""
    find_goods(sam, words, key, kinds)
    groups = goods_selector(sam, kinds).divide(words, key).items()
    return {word: list(sam.accounts["account"][lines].unique()) for word, lines in groups if lines}


def family(sam: Sam, goods: list[str]) -> NDArray[np.bool_]:
    """Return a mask of `goods` in every region, with their imported varieties and their taxes."""
    return roots(sam, sam.accounts["account"].isin(goods).to_numpy()) >= 0
