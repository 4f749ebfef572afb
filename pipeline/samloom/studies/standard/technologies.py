"""Technologies that compete to make one good, and the fixed factors that limit their supply."""

from samloom.accounts import Sam
from samloom.errors import InputError, listing
from samloom.studies.shared.account_books import AccountBooks
from samloom.studies.shared.picker import Picker
from samloom.studies.shared.treatments import GOODS
from samloom.studies.standard.names import PRODUCERS
from samloom.studies.standard.selection import picked
from samloom.studies.standard.settings import Settings

_KEY, SUPPLY = "technologies", "elasticities.supply"


def main_product(books: AccountBooks, activity: str) -> str:
    made = books.receipts(activity)
    return max(made, key=made.__getitem__, default="")


def makers(sam: Sam, books: AccountBooks, settings: Settings) -> dict[str, list[str]]:
    """Return the activities that are competing technologies, by good."""
    given, found = settings.technologies, {}
    named = given.items() if isinstance(given, dict) else [(given, None)] if given else []
    for selectors, own in named:
        goods = [
            g for g in picked(sam, selectors, GOODS, key=_KEY) if books.payments(g, "activity")
        ]
        if not goods:
            fix = "Split the sector first, with the step carbon-free or disaggregate."
            raise InputError(f"{selectors!r} names no good that activities make", key=_KEY, fix=fix)
        for good in goods:
            made = books.payments(good, "activity")
            found[good] = [maker for maker in made if main_product(books, maker) == good]
            if own:
                found[good] = picked(sam, own, PRODUCERS, "production", f"{_KEY}.{selectors}")
            if strays := [maker for maker in found[good] if maker not in made]:
                raise InputError(f"{listing(strays)} does not make {good!r}", key=_KEY)
    return found


def fixed_factors(picker: Picker, books: AccountBooks, settings: Settings) -> dict[str, list[str]]:
    """Return each supply-limited activity's fixed factors: land and resources, or else capital."""
    found, named = {}, picker.closest(settings.elasticities.supply, SUPPLY)
    for activity in (account for account in books.of(*PRODUCERS) if account in named):
        paid = [factor for factor, value in books.payments(activity, "factor").items() if value > 0]
        natural, built = (
            [f for f in paid if books.role[f] in own]
            for own in (("land", "resource"), ("capital",))
        )
        if not (natural or built):
            cause = f"{activity!r} pays no land, resource or capital that could be its fixed factor"
            raise InputError(cause, key=SUPPLY)
        found[activity] = natural or built
    return found
