"""Which of a SAM's production accounts are fuel, polluting or clean."""

from samloom.accounts import PRODUCTION, Sam
from samloom.core.selector import Selector
from samloom.errors import InputError, listing
from samloom.studies.bovenberg.keys import SECTORS, Collapse
from samloom.studies.shared.account_books import AccountBooks
from samloom.studies.shared.layouts.folding import aliases

_EXAMPLE = 'Under [model.collapse], write for example fuel = ["coal"] and polluting = ["steel"].'


def groups(sam: Sam, books: AccountBooks, keys: Collapse) -> dict[str, str]:
    """Return the sector of each production account: fuel, polluting or clean.

    An unlisted account follows its main product or main producer, or the account that is its base.
    """
    producers = books.of(*PRODUCTION)
    if set(producers) == set(SECTORS):
        return {sector: sector for sector in SECTORS}
    named = _listed(sam, keys)
    own = {a: named.get(a) or named.get(_main_partner(books, a), "clean") for a in producers}
    return {a: named.get(a) or own.get(books.base[a], own[a]) for a in producers}


def _listed(sam: Sam, keys: Collapse) -> dict[str, str]:
    """Return the sector of each account that the keys list."""
    producers = sam.mask(*PRODUCTION)
    selector = Selector(
        sam.accounts, producers, noun="industry or product", prefer="both", aliases=aliases(sam)
    )
    sector_of: dict[str, str] = {}
    for sector, patterns in (("fuel", keys.fuel), ("polluting", keys.polluting)):
        key = f"model.collapse.{sector}"
        if not selector.lines(patterns, key):
            codes = listing(sam.accounts["code"][producers].unique(), most=20)
            raise InputError(f"name the {sector} industries, from {codes}", key=key, fix=_EXAMPLE)
        sector_of |= dict.fromkeys(patterns, sector)
    closest = selector.closest(sector_of, "model.collapse").items()
    return {sam.accounts["account"][line]: sector_of[pattern] for line, pattern in closest}


def _main_partner(books: AccountBooks, account: str) -> str:
    """Return an activity's main product, or a commodity's main producer."""
    if books.kind[account] == "activity":
        made = books.receipts(account, "commodity")
    else:
        made = books.payments(account, "activity") if books.kind[account] == "commodity" else {}
    return max(made, key=made.__getitem__, default="")
