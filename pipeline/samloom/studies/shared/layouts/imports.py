"""Imports recorded outside their good's column: as separate commodities or direct purchases."""

from samloom.accounts import Note
from samloom.core.numbers import figure
from samloom.errors import InputError, listing
from samloom.studies.shared.account_books import AccountBooks
from samloom.studies.shared.layouts.folding import Folding
from samloom.studies.shared.layouts.pairing import IMPORTED, namesake, stated
from samloom.studies.shared.layouts.stages import MARKETED, home_buyers, is_made

DIRECT = "direct_imports"
FINAL_BUYERS = ("household", "government", "investment")
_ASK_FOR_BASE = "In the account list, set each import's `base` to the good that it competes with."


def is_direct(account: str) -> bool:
    """Return whether an account is the commodity that `gather_direct_imports` creates."""
    return account.rstrip("_") == DIRECT


def general_imports(books: AccountBooks) -> list[str]:
    """Return the commodities that pool the imports of all goods, and so compete with all goods."""
    importers = [good for good in books.of(*MARKETED) if books.payments(good, "world")]
    return [a for a in _without_base(books) if is_direct(a) or importers == [a]]


def gather_direct_imports(books: AccountBooks, *, inputs: bool, final_imports: bool) -> None:
    """Pool users' direct imports into one commodity, so that price and tax shocks apply to them."""
    buyers = ["activity", *["sector"] * inputs, *FINAL_BUYERS * final_imports]
    label, total = "What users buy abroad directly", 0.0
    for world in books.of("world"):
        for buyer, value in books.receipts(world, *buyers).items():
            if value > 0:
                books.route(
                    world, buyer, books.account(DIRECT, "commodity", label, "imported"), value
                )
                total += value
    if total:
        books.note(
            f"Users' direct imports, {figure(total)} in all, are pooled into one imported "
            "commodity. It competes with each good that a user buys, in proportion."
        )


def pair_with_goods(folding: Folding) -> None:
    """Set the `base` of each import-only commodity whose code or name identifies its good."""
    books = folding.books
    made = [good for good in books.of(*MARKETED) if is_made(books, good)]
    for account in books.of("commodity"):
        if books.competes_with(account) or is_made(books, account) or is_direct(account):
            continue
        if not (books.payments(account, "world") and home_buyers(books, account)):
            continue
        has_role = books.role[account] == "imported"
        goods = [good for good in made if has_role or not books.payments(good, "world")]
        goods = [good for good in goods if good not in books.payments(account)]
        listed = stated(books, account, goods)
        if good := listed or namesake(account, goods, IMPORTED):
            books.role[account], books.base[account] = "imported", good
            text = "Imports compete with the good that has the same code"
            if not listed:
                text = "Imports compete with the good that their name suggests. To confirm or "
                text += "change that, set each import's `base` in the account list"
            folding.note(text, f"{account} → {good}", guessed=not listed)


def require_bases(books: AccountBooks) -> None:
    """Warn about imports with no `base`, or raise if there are several and no import has one."""
    general = general_imports(books)
    loose = [account for account in _without_base(books) if account not in general]
    if len(loose) > 1 and not any(map(books.competes_with, books.kind)):
        raise InputError(
            f"the imported commodities {listing(loose)} have no `base`, so nothing would "
            "substitute for them",
            fix=f"{_ASK_FOR_BASE} If an import competes with no good, omit its role.",
        )
    if loose:
        text = "The imports {accounts:list} compete with no good. " + _ASK_FOR_BASE
        books.note(Note.warning(text, "imports-without-base", accounts=loose))


def into_goods_columns(books: AccountBooks) -> None:
    """Move all imports into their goods' columns, for a model with one market per good."""
    folding, general = Folding(books), general_imports(books)
    for account in books.of("commodity"):
        if good := books.competes_with(account):
            folding.merge(account, good)
            folding.note("All users of a good import the same share of it", f"{account} → {good}")
    for account in general:
        for buyer, value in books.receipts(account).items():
            goods = {g: v for g, v in books.payments(buyer, *MARKETED).items() if v > 0}
            goods = {g: v for g, v in goods.items() if g not in general}
            for good, bought in goods.items():
                books.route(account, buyer, good, value * bought / sum(goods.values()))
            if goods:
                books.add(account, buyer, -books.payments(buyer).get(account, 0.0))
        if all(books.kind[buyer] in MARKETED for buyer in books.receipts(account)):
            folding.dissolve(account)
    folding.finish()


def _without_base(books: AccountBooks) -> list[str]:
    imported = (a for a in books.of("commodity") if books.role[a] == "imported")
    return [a for a in imported if not books.base[a] and books.payments(a)]
