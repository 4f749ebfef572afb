"""Treatments of SAM cells that CES functions cannot represent. They preserve balance and GDP.

Each treatment yields the amounts that it moved, by account. The treatments are described in
docs/models/standard.md.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from samloom.accounts import FINAL_USERS, PRODUCTION, Note, Sam
from samloom.studies.shared.account_books import AccountBooks
from samloom.studies.shared.layouts import fold
from samloom.studies.shared.layouts.folding import TABLE
from samloom.studies.shared.remarks import Remarks, Whole
from samloom.transforms.shared.conventions import (
    FinalImports,
    SectorImports,
    reading,
    with_imports_read,
    with_reading,
)

GOODS = ("commodity", "sector", "margin")

_LOSSES, _OWN = "losses", "own_"

_LARGE_REMITTANCES = 0.05

Moved = Iterator[tuple[str, float]]
Treatment = tuple[Callable[[AccountBooks], Moved], str, Whole | None]
"""A rule for adjusting a SAM's cells: its function, the text of its note, and the total (such as
exports) against which the adjusted amount is judged large enough for a warning.
"""


class Trade(NamedTuple):
    """A good's domestic output, its trade at world prices, and its trade taxes."""

    output: float
    exports: float
    export_tax: float
    imports: float
    tariff: float


def trade(books: AccountBooks, good: str) -> Trade:
    """Return a good's output and trade. A trade tax with no trade flow is left to the caller."""
    exports = sum(books.receipts(good, "world").values())
    imports = sum(books.payments(good, "world").values())
    taxes = books.payments(good, "tax")
    export_tax, tariff = (
        sum(value for tax, value in taxes.items() if books.role[tax] == role) if flow else 0.0
        for role, flow in (("export", exports), ("import", imports))
    )
    if books.kind[good] == "sector":
        output = sum(books.payments(good).values()) - imports - tariff - export_tax
        output -= sum(books.payments(good, "margin").values())
        output -= sum(sales_taxes(books, good).values())
    else:
        output = sum(books.payments(good, "activity").values())
    return Trade(output, exports, export_tax, imports, tariff)


def sales_taxes(books: AccountBooks, sector: str) -> dict[str, float]:
    """Return the product taxes that fall on a sector's sales, and not on its purchases."""
    taxes = books.payments(sector, "tax")
    return {t: v for t, v in taxes.items() if books.role[t] == "product" and t in books.charges}


def is_losses(tax: str) -> bool:
    """Return whether a tax account holds negative factor income, and so is not a real tax."""
    return tax.rstrip("_") == _LOSSES


def own_use(sam: Sam) -> list[str]:
    """Return the own-use commodities, which hold the activities' output that is not marketed."""
    names = {(_OWN + activity).rstrip("_") for activity in sam.names("activity")}
    goods = sam.accounts[sam.mask("commodity")]
    return [
        good
        for good, base in zip(goods["account"].tolist(), goods["base"].tolist(), strict=True)
        if good.rstrip("_").removesuffix(own_product("", base)).rstrip("_") in names
    ]


def untaxable(sam: Sam) -> list[str]:
    """Return the non-marketed commodities: own-use output, and goods with the role ``home``."""
    return [*own_use(sam), *sam.names("commodity", role="home")]


def own_product(own: str, good: str) -> str:
    """Return the account name for home consumption of `good`, split from the commodity `own`."""
    return f"{own} ({good})"


def treated(
    sam: Sam,
    max_export_share: float = 0.9,
    sector_imports: SectorImports | None = None,
    final_imports: FinalImports | None = None,
    export_margins: Callable[[Sam], dict[str, float]] | None = None,
) -> Sam:
    """Return a single-region SAM after all treatments, with a note for each that applied.

    `export_margins` returns, by good, the part of the value of exports that is margins.
    """
    books = in_canonical_layout(sam, sector_imports, final_imports)
    reexports = partial(_reexports, max_export_share=max_export_share, margins_of=export_margins)
    text = "Exports above or near output become re-exports of fixed volume"
    _apply(books, (*_TREATMENTS, (reexports, text, "exports")))
    return books.to_sam()


def in_canonical_layout(
    sam: Sam, sector_imports: SectorImports | None = None, final_imports: FinalImports | None = None
) -> AccountBooks:
    """Return the SAM in canonical form, with one account per good, as editable books."""
    # A bundle's untreated SAM may carry the table of accounts that its model removed. That table is
    # stale if those accounts are still present.
    if TABLE in sam.tables and not set(sam.tables[TABLE].query("into != ''")["account"]).isdisjoint(
        sam.accounts["account"]
    ):
        sam = replace(sam, tables={name: t for name, t in sam.tables.items() if name != TABLE})
    sam, inputs = with_imports_read(sam, sector_imports)
    final = reading(sam, "final_imports", final_imports)
    sam = with_reading(with_reading(sam, "final_imports", final_imports), "product_taxes")
    books = AccountBooks(sam)
    _apply(books, _DIRECTIONS)
    if final.assumed and final.value == "transfers":
        _warn_of_large_transfers(books)
    fold(books, inputs=inputs, final_imports=final.value == "purchases")
    return books


def folded(sam: Sam) -> Sam:
    """Return the SAM with one account per good, for a closed-economy model. Trade is unchanged."""
    books = AccountBooks(sam)
    fold(books, inputs=False, final_imports=False, traded=False)
    return books.to_sam()


def _warn_of_large_transfers(books: AccountBooks) -> None:
    abroad = sum(sum(books.receipts(world, "household").values()) for world in books.of("world"))
    spent = sum(sum(books.payments(home, *GOODS).values()) for home in books.of("household"))
    if abroad > _LARGE_REMITTANCES * spent > 0:
        text = (
            "Households' payments to the rest of the world equal {share:percent2} of their "
            "spending on goods. These payments are treated as transfers, which no price or tariff "
            'affects. If they buy imports, set final_imports = "purchases"; to confirm, '
            '"transfers".'
        )
        books.note(Note.warning(text, "taken-as-transfer", share=abroad / spent))


def _apply(books: AccountBooks, treatments: Iterable[Treatment]) -> None:
    remarks = Remarks(books)
    for treatment, text, whole in treatments:
        for account, amount in list(treatment(books)):
            remarks.add(text, account, amount, whole)
    for note in remarks.notes():
        books.note(note)


def _own_payments(books: AccountBooks) -> Moved:
    for account in books.of("commodity", "margin", "factor", "tax", "world", *FINAL_USERS):
        if value := books.payments(account).get(account):
            books.add(account, account, -value)
            yield account, value


def _subsidies(books: AccountBooks) -> Moved:
    for payer in books.of("tax", "factor"):
        for producer, value in books.payments(payer, *PRODUCTION).items():
            books.turn(producer, payer)
            yield producer, value


def _export_taxes_of_the_world(books: AccountBooks) -> Moved:
    for world in books.of("world"):
        exports = {g: v for g, v in books.payments(world, "commodity", "sector").items() if v > 0}
        for tax, value in books.payments(world, "tax").items():
            if books.role[tax] == "export" and exports:
                taxed = {g: v for g, v in exports.items() if g == books.base[tax]} or exports
                for good, amount in taxed.items():
                    books.route(tax, world, good, value * amount / sum(taxed.values()))
                books.add(tax, world, -books.receipts(tax).get(world, 0.0))
                yield tax, value


def _negative_output(books: AccountBooks) -> Moved:
    for activity in books.of("activity"):
        for good, value in books.receipts(activity, "commodity").items():
            if value < 0:
                books.turn(activity, good)
                yield activity, value


def _activity_exports(books: AccountBooks) -> Moved:
    for activity in books.of("activity"):
        made = books.receipts(activity, "commodity")
        for world, value in books.receipts(activity, "world").items():
            if made and value > 0:
                for good, amount in made.items():
                    books.route(activity, world, good, value * amount / sum(made.values()))
                books.add(activity, world, -books.receipts(activity).get(world, 0.0))
                yield activity, value


def _direct_sales(books: AccountBooks) -> Moved:
    for activity in books.of("activity"):
        for buyer, value in books.receipts(activity).items():
            if books.kind[buyer] != "commodity":
                label = f"Output of {activity} that is used without a market"
                own = books.account(_OWN + activity, "commodity", label, code=books.code[activity])
                books.route(activity, buyer, own, value)
                yield activity, value


def _negative_trade(books: AccountBooks) -> Moved:
    for world in books.of("world"):
        for good, value in books.payments(world, *GOODS).items():
            if value < 0:
                books.turn(good, world)
                yield good, value
        for good, value in books.receipts(world, *GOODS).items():
            if value < 0:
                books.turn(world, good)
                yield good, value


def _negative_factor_income(books: AccountBooks) -> Moved:
    for factor in books.of("factor"):
        for producer, value in books.receipts(factor, *PRODUCTION).items():
            if value < 0:
                label = "Negative factor income, as a subsidy that the factor's owners pay"
                losses = books.account(_LOSSES, "tax", label, role="production")
                books.add(factor, producer, -value)
                books.add(losses, producer, value)
                books.add(losses, factor, -value)
                yield producer, value


def _negative_purchases(books: AccountBooks) -> Moved:
    for user in books.of(*FINAL_USERS):
        for good, value in books.payments(user, *GOODS).items():
            if value < 0:
                label = "Goods drawn from stocks, and other negative final demand"
                stocks = books.account("drawdowns", "investment", label, role="inventories")
                if user != stocks:
                    books.route(good, user, stocks, value)
                    yield good, value


def _reexports(
    books: AccountBooks,
    max_export_share: float,
    margins_of: Callable[[Sam], dict[str, float]] | None,
) -> Moved:
    """Reclassify exports above `max_export_share` of output as re-exports.

    If exports are a larger share of all the good's sales, that share is the limit instead.

    With almost no domestic sales, a producer's cost would be tied to the world price, and the
    smallest shock would shut the industry down or multiply its output.
    """
    margins = margins_of(books.to_sam()) if margins_of else {}
    resellers = {a for a in books.of("margin") if books.receipts(a) == books.receipts(a, "world")}
    for good in books.of("commodity", "sector"):
        flows = trade(books, good)
        if flows.exports <= 0:
            continue
        sales = {user: max(value, 0.0) for user, value in books.receipts(good).items()}
        abroad = flows.exports + sum(sales.get(account, 0.0) for account in resellers)
        kept = flows.output * max(max_export_share, min(abroad / sum(sales.values()), 1.0))
        kept += margins.get(good, 0.0)
        share = 1 - (kept + flows.export_tax) / flows.exports if flows.output > 0 else 1.0
        if share > 1e-12:
            through = books.account("reexports", "margin", "Exports that are not domestic output")
            for world, value in books.receipts(good, "world").items():
                books.route(good, world, through, share * value)
            yield good, share * flows.exports


_DIRECTIONS: tuple[Treatment, ...] = (
    (_own_payments, "Payments from an account to itself are dropped", None),
    (_subsidies, "Payments from a tax or a factor to a producer become negative costs", None),
)
_TREATMENTS: tuple[Treatment, ...] = (
    (
        _export_taxes_of_the_world,
        "Export taxes that the rest of the world pays are spread over exports in proportion",
        None,
    ),
    (_activity_exports, "An activity's exports go through the commodities that it makes", None),
    (_direct_sales, "Home consumption and other direct sales get a commodity of their own", None),
    (_negative_output, "Negative output becomes an input", "output"),
    (_negative_trade, "Negative imports become exports, and negative exports imports", "exports"),
    (
        _negative_factor_income,
        "Negative factor income becomes a subsidy that its owners pay",
        "factor income",
    ),
    (
        _negative_purchases,
        "Negative final demand becomes a fixed draw-down of stocks",
        "final demand",
    ),
)
