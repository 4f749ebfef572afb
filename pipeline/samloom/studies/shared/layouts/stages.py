"""Rules that remove pass-through accounts: value added, supply stages and bundles of goods.

Each rule returns whether it changed anything.
"""

from samloom.errors import InputError, listing
from samloom.studies.shared.account_books import AccountBooks
from samloom.studies.shared.layouts.folding import Folding
from samloom.studies.shared.layouts.pairing import DOMESTIC, IMPORTED, namesake, stated

MARKETED = ("commodity", "sector")
_PRODUCERS = ("activity", "sector")
_STAGES = "These accounts are stages in the supply of one good, and are merged"


def home_buyers(books: AccountBooks, account: str) -> list[str]:
    return [by for by in books.receipts(account) if books.kind[by] != "world" and by != account]


def is_made(books: AccountBooks, good: str) -> bool:
    """Return whether a good is produced domestically, in its own account or by activities."""
    return bool(books.payments(good, "activity" if books.kind[good] == "commodity" else "factor"))


def goods_bought(books: AccountBooks, account: str) -> dict[str, float]:
    bought = books.payments(account, *MARKETED).items()
    return {good: value for good, value in bought if good != account and value > 0}


def dissolve_value_added(folding: Folding) -> bool:
    """Remove value-added accounts, which producers pay and which pay only factors and taxes.

    A factor that has a role and passes its income to one other factor is kept as a factor. A sector
    that pays only factors is kept as an industry, unless `merge_stages` merges it.
    """
    books, changed = folding.books, False
    for account in books.of("factor", "commodity", "activity"):
        factors, buyers = books.payments(account, "factor"), books.receipts(account)
        paid = books.payments(account, "factor", "tax", "government")
        if not (factors and buyers and _passes_on(books, account, paid)):
            continue
        if books.kind[account] == "factor" and books.role[account] and len(factors) == 1:
            continue
        if books.kind[account] == "activity" and len(buyers) > 1:
            continue
        if all(books.kind[buyer] in (*_PRODUCERS, "factor") for buyer in buyers):
            folding.dissolve(account)
            folding.note(
                "These value-added accounts are removed, and producers pay their factors directly",
                account,
            )
            changed = True
    return changed


def dissolve_activities(folding: Folding) -> bool:
    """Remove activities that hire no factor and only gather the purchases of a single buyer."""
    books, changed = folding.books, False
    for activity in books.of("activity"):
        buyers = books.receipts(activity)
        paid = books.payments(activity, *MARKETED, "margin", "world", "tax")
        buys = any(books.kind[to] != "tax" for to in paid)
        taxed = any(books.role[to] == "production" for to in paid)
        if not (buys and len(buyers) == 1 and _passes_on(books, activity, paid)) or taxed:
            continue
        if books.kind[next(iter(buyers))] == "world":
            # An activity that only exports is an export account, which a later rule merges.
            books.kind[activity] = "commodity"
        else:
            folding.dissolve(activity)
            folding.note(
                "These activities hire no factor and are removed, so their buyer pays their "
                "suppliers directly",
                activity,
            )
        changed = True
    return changed


def merge_stages(folding: Folding) -> bool:
    """Merge each good with the accounts from which it buys its domestic or imported variety."""
    books, changed = folding.books, False
    for good in books.of(*MARKETED):
        if good not in books.kind or not home_buyers(books, good):
            continue
        was_made, sources = is_made(books, good), goods_bought(books, good)
        # A sector that produces buys other goods as intermediate inputs, so only its own competing
        # imports can be a stage of its supply.
        if was_made and books.kind[good] == "sector":
            sources = {s: v for s, v in sources.items() if books.competes_with(s) == good}
        own = [s for s in sources if home_buyers(books, s) == [good]]
        industries = [s for s in own if books.kind[s] == "sector" and is_made(books, s)]
        if len(industries) > 1 or (industries and was_made):
            changed |= _as_makers(folding, good, industries)
            continue
        for source in sources:
            paired = _is_paired(books, source, good)
            if source in own and (paired or not (was_made and is_made(books, source))):
                _join(folding, source, good)
            elif not _take_share(folding, source, good, paired, was_made):
                continue
            changed = True
    return changed


def is_bundle(books: AccountBooks, account: str) -> bool:
    """Return whether an account is only a basket of other goods, neither produced nor traded."""
    if books.kind[account] not in MARKETED or books.role[account] == "scrap":
        return False
    paid = books.payments(account, *MARKETED, "margin", "tax", "government")
    traded = len(home_buyers(books, account)) < len(books.receipts(account))
    return bool(goods_bought(books, account)) and _passes_on(books, account, paid) and not traded


def dissolve_bundles(folding: Folding) -> bool:
    """Remove each bundle of goods, unless it is taxed, is a fuel or competes with other goods."""
    books, changed = folding.books, False
    for bundle in books.of(*MARKETED):
        if not is_bundle(books, bundle) or books.is_fuel(bundle):
            continue
        if books.payments(bundle, "tax", "government") or _has_rivals(books, bundle):
            continue
        folding.dissolve(bundle)
        folding.note(
            "These bundles of goods are removed, and users buy their contents directly", bundle
        )
        changed = True
    return changed


def _has_rivals(books: AccountBooks, bundle: str) -> bool:
    """Return whether a bundle of goods competes with similar goods, and so must stay in the model.

    An example is a consumer good made of several products, whose buyers also buy other such goods.
    """
    if len(goods_bought(books, bundle)) == 1:
        return False
    others = {g for buyer in books.receipts(bundle) for g in goods_bought(books, buyer)} - {bundle}
    return any(books.kind[bundle] == "sector" or is_bundle(books, good) for good in others)


def require_known_structure(books: AccountBooks) -> None:
    """Raise if a traded commodity has no maker and consists mostly of other goods.

    The model would wrongly treat all those goods as margins.
    """
    for good in books.of("commodity"):
        bought, cost = goods_bought(books, good), sum(books.payments(good).values())
        traded = books.payments(good, "world") or books.receipts(good, "world")
        has_maker = is_made(books, good) or books.competes_with(good)
        if traded and not has_maker and sum(bought.values()) > cost / 2 > 0:
            raise InputError(
                f"no activity makes {good!r}, which is traded and consists mostly of "
                f"{listing(bought)}: the model cannot distinguish its domestic variety from "
                "its margins",
                fix=(
                    f"In the account list, give its domestic variety the base {good!r}, or give "
                    f"{good!r} the kind margin if it is only a bundle of goods. Or merge them "
                    "with the step aggregate."
                ),
            )


def _passes_on(books: AccountBooks, account: str, paid: dict[str, float]) -> bool:
    """Return whether an account is a pure pass-through: `paid` is its whole, positive column."""
    whole = books.payments(account)
    return len(paid) == len(whole) and account not in whole and sum(whole.values()) > 0


def _is_paired(books: AccountBooks, source: str, good: str) -> bool:
    if books.base[source] or stated(books, source, [good]):
        return bool(stated(books, source, [good]))
    return bool(namesake(source, [good], DOMESTIC if is_made(books, source) else IMPORTED))


def _join(folding: Folding, source: str, good: str) -> None:
    books = folding.books
    if is_made(books, source) and not is_made(books, good):
        books.kind[good] = books.kind[source]
        books.role[good] = "" if books.role[good] == "imported" else books.role[good]
    folding.merge(source, good)
    folding.note(_STAGES, f"{source} → {good}")


def _as_makers(folding: Folding, good: str, industries: list[str]) -> bool:
    """Reclassify `industries` as the activities that make `good`, and return whether that was done.

    It is done only if none of them imports, and each sells only to `good`.
    """
    books = folding.books
    if any(books.payments(s, "world") or len(books.receipts(s)) > 1 for s in industries):
        return False
    books.kind[good] = "commodity"
    for industry in industries:
        books.kind[industry], books.role[industry] = "activity", ""
        folding.note(
            "These sectors sell to one good only, and are treated as the activities that make it",
            industry,
        )
    return True


def _take_share(folding: Folding, source: str, good: str, paired: bool, was_made: bool) -> bool:
    """Make `good` pay the producers or importers of `source` directly, for the part that it buys.

    This applies if `source` is the good's domestic or imported variety, and has other buyers too.
    Return whether anything changed.
    """
    books = folding.books
    if (books.kind[source], books.kind[good]) != ("commodity", "commodity"):
        return False
    column, bought = books.payments(source), books.payments(good)[source]
    if good in column or not sum(column.values()) > 0:
        return False
    is_home_variety = (
        not was_made
        and is_made(books, source)
        and books.payments(good, "world")
        and not books.payments(source, "world")
        # A margin is not a domestic variety: it is small, and other commodities pay it too.
        and (
            bought > sum(books.payments(good).values()) / 2
            or len(books.receipts(source, "commodity")) == 1
        )
    )
    if not (paired or is_home_variety):
        return False
    folding.pass_on(source, good)
    text = (
        "A good's purchases of its own domestic or imported variety count as its output or imports"
    )
    folding.note(text, f"{source} → {good}", guessed=not stated(books, source, [good]))
    return True
