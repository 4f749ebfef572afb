"""The related accounts that are split with the named ones, so that each part is a separate good."""

import numpy as np
from numpy.typing import NDArray

from samloom.accounts import Sam
from samloom.errors import InputError, listing
from samloom.transforms.shared.parts import named_accounts
from samloom.transforms.shared.remap import base_lines, roots

Mask = NDArray[np.bool_]


def named_by(sam: Sam, account: str | list[str]) -> Mask:
    named = np.zeros(len(sam.accounts), dtype=bool)
    for word in [account] if isinstance(account, str) else account:
        named |= named_accounts(sam, word)
    return named


def family_of(sam: Sam, named: Mask) -> Mask:
    """Extend `named` by its imports, taxes, supply stages, export accounts and input bundles."""
    family = roots(sam, named) >= 0
    while (more := _companions(sam, family) & ~family).any():
        family = roots(sam, family | more) >= 0
    return family


def outlets(sam: Sam) -> Mask:
    """Return a mask of the export accounts: commodities that only the rest of the world buys."""
    cells, world = abs(sam.matrix), sam.mask("world")
    return sam.mask("commodity") & (cells @ ~world == 0) & (cells @ world > 0)


def _own_outlets(sam: Sam, family: Mask) -> Mask:
    """Return a mask of the export accounts of the goods in `family`."""
    size = abs(sam.matrix)
    supplied = outlets(sam) & (family @ size > size.sum(axis=0) / 2) & (base_lines(sam) < 0)
    made = sam.mask("activity") @ size > 0
    if (family & made & outlets(sam)).any():
        return supplied & ~made
    if (supplied & made).sum() > 1:
        names = listing(sam.accounts["account"][supplied & made])
        raise InputError(
            f"the good's producers export through {names}, and the SAM does not say which of "
            "these is the good's",
            key="account",
            fix="Add its export account to `account`, or give each export account its good "
            "as `base`.",
        )
    return supplied


def _companions(sam: Sam, family: Mask) -> Mask:
    """Return a mask of the varieties, composites, input bundles and export accounts of `family`."""
    size = abs(sam.matrix)
    cells = size.sign()

    def pays(payees: Mask) -> Mask:
        return payees @ size > 0

    world, commodity = sam.mask("world"), sam.mask("commodity")
    goods = family & sam.mask("commodity", "sector")
    home_buyers, made = cells @ ~world, pays(sam.mask("activity"))

    def bought_only_by(buyers: Mask) -> Mask:
        return (home_buyers == 1) & (cells @ buyers == 1)

    varieties = commodity & bought_only_by(family & commodity)
    composites = commodity & ~made & pays(goods & (home_buyers == 1))
    added = sam.mask("factor") & ~pays(~sam.mask("factor", "tax")) & pays(sam.mask("factor"))
    bundles = added | (commodity & ~made & ~pays(world))
    bundles &= bought_only_by(family & sam.mask("activity", "sector"))
    found = varieties | composites | bundles
    return found | _own_outlets(sam, family) if goods.any() else found
