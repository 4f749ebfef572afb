"""Home consumption by product, for activities whose products have separate prices."""

from collections import defaultdict

from samloom.accounts import Sam
from samloom.core.numbers import figure
from samloom.errors import InputError, listing
from samloom.studies.shared.account_books import AccountBooks
from samloom.studies.shared.picker import Picker
from samloom.studies.shared.treatments import GOODS, own_product, own_use
from samloom.studies.standard.settings import Settings

_KEY = "home_consumption"


def by_product(sam: Sam, settings: Settings) -> Sam:
    """Split each ``own_`` commodity into one commodity per product, with that product as `base`."""
    mix, table = settings.elasticities.product_mix, settings.home_consumption
    if table and not mix:
        raise InputError(f"`{_KEY}` requires `elasticities.product_mix`", key=_KEY)
    if not mix:
        return sam
    books, picker, unsold = AccountBooks(sam), Picker(sam), own_use(sam)
    picker.check(table, _KEY, ("activity",))
    for products in table.values():
        picker.check_pairs(products, _KEY, GOODS, ("household",))
    divided = []
    for own in [good for good in unsold if not books.base[good]]:
        for activity in books.payments(own, "activity"):
            sales = {g: v for g, v in books.receipts(activity).items() if g not in unsold}
            if sales and activity in picker.closest(mix, "elasticities.product_mix"):
                _divide(
                    books, own, activity, _shares(books, picker, settings, own, activity, sales)
                )
                divided.append(activity)
    if divided:
        books.note(f"Home consumption is divided among the products of {listing(divided)}.")
    return books.to_sam() if divided else sam


def _shares(
    books: AccountBooks,
    picker: Picker,
    settings: Settings,
    own: str,
    activity: str,
    sales: dict[str, float],
) -> dict[str, dict[str, float]]:
    """Return each product's share in each user's home consumption from an activity."""
    selector = picker.closest(settings.home_consumption, _KEY).get(activity)
    given = settings.home_consumption[selector] if selector else {}
    shares: dict[str, dict[str, float]] = defaultdict(dict)
    for user in books.receipts(own):
        stated = {good: picker.pick_pair(given, good, user, _KEY, 0.0) for good in sales}
        total = sum(stated.values())
        if total and abs(total - 1) > 1e-3:
            cause = f"the shares of the products that {user!r} takes from {activity!r} sum to "
            raise InputError(f"{cause}{figure(total, 4)}, not 1", key=_KEY)
        weights = stated if total else sales
        shares[user] = {good: v / sum(weights.values()) for good, v in weights.items() if v}
    return shares


def _divide(
    books: AccountBooks, own: str, activity: str, shares: dict[str, dict[str, float]]
) -> None:
    for user, value in books.receipts(own).items():
        for good, share in shares[user].items():
            label = f"{good} from {activity} that is used without a market"
            name = books.account(own_product(own, good), "commodity", label, code=books.code[own])
            books.base[name] = good
            books.add(name, user, share * value)
            books.add(activity, name, share * value)
    books.remove(own)
