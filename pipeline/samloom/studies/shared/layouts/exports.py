"""Merging of export accounts, which hold only a good's exports, as in PEP's layout."""

import math

from samloom.studies.shared.account_books import AccountBooks
from samloom.studies.shared.layouts.folding import Folding
from samloom.studies.shared.layouts.pairing import EXPORTED, namesake, stated
from samloom.studies.shared.layouts.stages import MARKETED, goods_bought, home_buyers, is_made

_JOINED = (
    "Export accounts are merged with their goods, which take over their margins and export taxes"
)
_GUESSED = (
    "Export accounts are merged with the goods that their names or their makers suggest. To "
    "confirm or change that, set each export account's `base` in the account list"
)


def merge_export_accounts(folding: Folding) -> bool:
    books = folding.books
    found = {}
    for account in books.of(*MARKETED):
        only_exported = books.receipts(account) and not home_buyers(books, account)
        is_industry = books.kind[account] == "sector" and is_made(books, account)
        if only_exported and not (is_industry or books.payments(account, "world")):
            found[account] = _good_of(books, account)
    for account, (good, is_certain) in found.items():
        if good:
            _as_export_taxes(books, account)
            folding.merge(account, good, supplied=not is_made(books, account))
            text = _JOINED if is_certain else _GUESSED
            folding.note(text, f"{account} → {good}", guessed=not is_certain)
    return any(good for good, _ in found.values())


def _good_of(books: AccountBooks, account: str) -> tuple[str, bool]:
    """Return the good that an export account belongs to (or ""), and whether that is certain."""
    makers, bought = books.payments(account, "activity"), goods_bought(books, account)
    if not makers:
        main = max(bought, key=bought.__getitem__, default="")
        is_main = main and bought[main] > sum(bought.values()) / 2
        return stated(books, account, bought) or (main if is_main else ""), True
    at_home = [g for g in books.of("commodity") if home_buyers(books, g)]
    at_home = [g for g in at_home if books.role[g] != "imported"]
    if good := stated(books, account, at_home):
        return good, True
    related = [g for g in at_home if makers.keys() & books.payments(g, "activity").keys()]
    named = namesake(account, [*related, *(g for g in at_home if not is_made(books, g))], EXPORTED)
    alike = max(related, key=lambda g: _likeness(makers, books.payments(g, "activity")), default="")
    if named:
        return named, named == alike  # The match is certain if the name and the producers agree.
    # If the producers export their other goods without an export account, this account is a
    # separate product that is wholly exported.
    if any(books.receipts(g, "world") for g in related):
        return "", True
    return alike, False


def _likeness(one: dict[str, float], other: dict[str, float]) -> tuple[float, float]:
    """Return how similar two goods' mixes of producers are: the cosine, then the dot product."""
    product = sum(value * other.get(maker, 0.0) for maker, value in one.items())
    cosine = product / (math.hypot(*one.values()) * math.hypot(*other.values()))
    return round(cosine, 2), product


def _as_export_taxes(books: AccountBooks, account: str) -> None:
    """Reclassify an export account's payments to taxes and government as export taxes."""
    for to, value in books.payments(account, "tax", "government").items():
        if books.role[to] != "export":
            tax = books.account(
                "export_tax", "tax", "Taxes that export accounts pay", role="export"
            )
            books.route(to, account, tax, value)
