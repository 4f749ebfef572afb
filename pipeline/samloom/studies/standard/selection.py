"""Selection of the SAM accounts that a scenario's keys name."""

from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

from samloom.accounts import Sam
from samloom.calibration import Economy
from samloom.core.selector import EVERYTHING, Selector, split_exclusions
from samloom.errors import InputError
from samloom.studies.shared.layouts.folding import Flow, aliases, require_not_folded
from samloom.studies.standard.keys import Accounts


def is_all(selectors: Accounts) -> bool:
    wanted, unwanted = split_exclusions(selectors)
    return EVERYTHING in wanted and not unwanted


def account_selector(sam: Sam, kinds: tuple[str, ...], flow: Flow | None = None) -> Selector:
    """Return a `Selector` of the accounts of `kinds`.

    If `flow` is given, such as "exports", the names of merged accounts that carried that flow also
    match.
    """
    others = aliases(sam, flow) if flow else {}
    noun = " or ".join(kinds)
    return Selector(sam.accounts, sam.mask(*kinds), noun=noun, prefer="both", aliases=others)


def picked(
    sam: Sam, selectors: Accounts, kinds: tuple[str, ...], flow: Flow | None = None, key: str = ""
) -> list[str]:
    """Return the selected accounts of `kinds`. Selecting a good also selects its imports."""
    finder, merged = account_selector(sam, kinds, flow), aliases(sam)
    wanted, unwanted = split_exclusions(selectors)
    for selector in (selector for selector in (*wanted, *unwanted) if not finder.find(selector)):
        if selector in merged:
            cause = (
                f"the model has merged {selector!r} with {merged[selector]!r}, and this key cannot "
            )
            cause += "distinguish them"
            raise InputError(cause, fix=f"Name {merged[selector]!r}.")
        require_not_folded(sam, selector)
    chosen, left_out = (with_imports(sam, finder.mask(own, key)) for own in (wanted, unwanted))
    return sam.accounts["account"][chosen & ~left_out & sam.mask(*kinds)].tolist()


def selectors_by_flow(
    sam: Sam, selectors: list[str], kinds: tuple[str, ...], flows: list[Flow]
) -> dict[Flow, list[str]]:
    """Group selectors by the trade flow that they match.

    A selector that matches no flow is put in every group, so that using the group raises an error.
    """
    wanted = split_exclusions(selectors)[0]
    found = {flow: list(filter(account_selector(sam, kinds, flow).find, wanted)) for flow in flows}
    unknown = [
        selector for selector in wanted if not any(selector in named for named in found.values())
    ]
    others = [selector for selector in selectors if selector not in wanted]
    return {flow: named + unknown + others * bool(named) for flow, named in found.items()}


def unreached(
    sam: Sam,
    selectors: Accounts,
    kinds: tuple[str, ...],
    flow: Flow | None,
    reached: Collection[str],
) -> list[str]:
    """Return the selectors that had no effect: those that match no account in `reached`."""
    finder, hit = (
        account_selector(sam, kinds, flow),
        sam.accounts["account"].isin(reached).to_numpy(),
    )
    named = (selector for selector in split_exclusions(selectors)[0] if selector != EVERYTHING)
    return [
        selector for selector in named if not (with_imports(sam, finder.mask(selector)) & hit).any()
    ]


def with_imports(sam: Sam, goods: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Extend a mask of goods with the imported commodities that compete with them."""
    if not (imported := sam.mask("commodity", role="imported")).any():
        return goods
    return goods | (imported & sam.accounts["base"].isin(sam.accounts["account"][goods]).to_numpy())


def held(economy: Economy) -> dict[str, float]:
    """Return the values of the parameters and the fixed auxiliaries, by name."""
    unknowns = economy.unknowns
    fixed = unknowns[(unknowns["type"] == "aux") & (unknowns["lower"] == unknowns["upper"])]
    return dict(zip(fixed["name"], fixed["lower"], strict=True))
