"""Government, saving and the rest of the world, and the closures that balance their budgets.

Their payments are fixed in real terms or in foreign currency. All tax and government accounts share
one budget, as do all investment accounts.
"""

from samloom.calibration import Nest
from samloom.calibration.expressions import Expression, aux, either, level, price, total
from samloom.calibration.names import Family
from samloom.errors import DataError, InputError
from samloom.studies.components.closures import balanced, declare_instruments
from samloom.studies.components.demand import declare_fixed_basket
from samloom.studies.shared.picker import NO_USE
from samloom.studies.standard import factors, households, incomes, names
from samloom.studies.standard.draft import (
    ANY_IMPORT_PRICE,
    FOREIGN_CURRENCY,
    INDEX,
    MONEY,
    NET_PAYMENTS,
    PEG,
    TAX_INSTRUMENT,
    TREND,
    Draft,
)
from samloom.studies.standard.incomes import invests
from samloom.studies.standard.names import BUDGET, CPI, EXCHANGE, PPI, REVENUE, SAVING, WORLD

_OWNERS = ("factor", "tax", "household", "enterprise", "government", "investment")
_Payment = tuple[str, str, float]  # A payment is (payer, recipient, value).


def declare(draft: Draft) -> None:
    books, model = draft.books, draft.model
    for name in (REVENUE, BUDGET, SAVING, WORLD):
        model.consumer(name)
    households.check_keys(draft)
    incomes.declare_private(draft)
    if not draft.baskets["consumption"]:
        raise DataError("the standard model needs a household that buys goods")
    _price_indices(draft)
    public = _spend(draft, books.of("government", "tax"), BUDGET, names.GOVERNMENT)
    invested = _spend(draft, books.of("investment"), SAVING, names.INVESTMENT)
    _government(draft, public)
    _saving(draft, invested)
    _world(draft)
    for factor in books.of("factor"):
        factors.supply(draft, factor)
        incomes.declare_factor(draft, factor)
    factors.check_closures(draft)
    if draft.settings.dynamics:
        draft.parameter(TREND)


def _require(holds: object, closure: str, what: str) -> None:
    if not holds:
        raise InputError(f"this closure needs {what} in the SAM", key=f"closure.{closure}")


def _price_indices(draft: Draft) -> None:
    model = draft.model
    model.price_index(CPI, draft.baskets["consumption"], BUDGET)
    if model.numeraire == PPI:
        model.price_index(PPI, draft.home_sales, BUDGET)
    if draft.index == INDEX:
        eta = model.constant("indexation", draft.settings.incomes.indexation)
        worth = price(CPI) ** eta * _money(draft) ** (1 - eta)
        model.unit_of_account(INDEX, worth, BUDGET, _size(draft))


def _money(draft: Draft) -> Expression:
    """Return the unit of payments that are fixed in nominal terms: the numeraire's price.

    If the numeraire is the exchange rate, the unit is scaled like all sums in foreign currency, so
    that the model passes the homogeneity test.
    """
    unit = price(draft.model.numeraire)
    return (
        unit * aux(draft.parameter(FOREIGN_CURRENCY)) if draft.model.numeraire == EXCHANGE else unit
    )


def _spend(draft: Draft, accounts: list[str], payer: str, baskets: Family) -> list[_Payment]:
    """Declare the accounts' baskets of government consumption or investment, which `payer` buys.

    The variable that is named after the family `baskets` scales their volume. Return the accounts'
    other payments, which are not purchases.
    """
    paid: list[_Payment] = []
    name = baskets.name
    for account in accounts:
        parts, rigid, rest, _ = draft.purchases(account, draft.books.payments(account))
        stock = draft.books.role[account] == "inventories"
        elasticity = 0.0 if stock else getattr(draft.settings.elasticities, name)
        goods = Nest(elasticity, [part for _, part in parts], name)
        instrument = "" if stock else name
        basket = declare_fixed_basket(draft.model, payer, baskets(account), goods, instrument)
        draft.fix_in_volume(payer, rigid)
        if parts:
            draft.baskets["inventories" if stock else name][basket.commodity] = basket.quantity
        for flow in (flow for flow in rigid if flow.price is None):
            draft.drawn[flow.commodity] += flow.quantity
        paid += [(account, to, value) for to, value in rest.items()]
    return paid


def _spending(draft: Draft, *groups: str) -> Expression:
    """Return the cost of these groups of final demand, as a multiple of their benchmark cost."""
    bought = {name: value for group in groups for name, value in draft.baskets[group].items()}
    amounts, baskets = draft.amounts("benchmark spending on", bought)
    before, now = total(amounts), total(amounts * price(baskets) * level(baskets))
    if "inventories" in groups and draft.drawn:
        amounts, goods = draft.amounts("benchmark negative demand for", draft.drawn)
        prices = price(goods)
        if EXCHANGE in draft.drawn:
            prices *= either(goods == EXCHANGE, aux(draft.parameter(ANY_IMPORT_PRICE)), 1)
        before += total(amounts)
        now += total(amounts * prices) * aux(draft.parameter(TREND))
    return now / before


def _rule(draft: Draft, rule: str, *groups: str) -> str:
    """Return the closure equation that fixes spending on `groups` of final demand.

    `rule` says whether the spending is fixed in value or as a share of absorption.
    """
    if rule == "value":
        target = aux(draft.parameter(TREND)) * _money(draft)
    else:
        target = _spending(draft, "consumption", "government", "investment", "inventories")
    return _spending(draft, *groups).equals(aux(draft.parameter(f"{groups[0]}_target")) * target)


def _government(draft: Draft, paid: list[_Payment]) -> None:
    books, model, closure = draft.books, draft.model, draft.settings.closure
    balancer, buys = closure.government, draft.baskets["government"]
    _require(buys or balancer != "consumption", "government", "a government that buys goods")
    _require(invests(draft) or balancer != "saving", "government", "an investment account")
    revenue = sum(sum(books.receipts(a).values()) for a in books.of("government", "tax"))
    # Payments among the government and tax accounts are not revenue.
    revenue -= sum(value for _, to, value in paid if draft.consumer(to) == REVENUE)
    saving = sum(value for _, to, value in paid if draft.consumer(to) == SAVING)
    saved = saving / revenue if balancer == "consumption" and revenue > 0 else 0.0
    model.transfer(REVENUE, SAVING, saved)
    model.transfer(REVENUE, BUDGET, 1 - saved)
    for account, to, value in paid:
        if draft.consumer(to) not in (REVENUE, SAVING):
            draft.pay_transfer(BUDGET, account, to, value)
    in_value = (
        closure.government_saving == "value" and balancer != "saving" and model.numeraire != CPI
    )
    if in_value:
        model.unit_of_account(MONEY, _money(draft), BUDGET, _size(draft))
    draft.pay_fixed(BUDGET, SAVING, 0.0 if saved else saving, unit=MONEY if in_value else CPI)
    draft.pay_fixed(BUDGET, SAVING, _size(draft), "government_saving_change")
    balancers = {
        "lump-sum": "lump_sum",
        "income-tax": "income_tax_change",
        "saving": "government_saving_change",
        "consumption": "government",
    }
    chosen = balancers[balancer] if isinstance(balancer, str) else TAX_INSTRUMENT
    constraints = {chosen: balanced(BUDGET)}
    if buys and closure.government_spending != "volume":
        constraints["government"] = _rule(draft, closure.government_spending, "government")
    instruments = {name: float(name == "government") for name in (*balancers.values(), chosen)}
    declare_instruments(draft.model, instruments, constraints)


def _saving(draft: Draft, paid: list[_Payment]) -> None:
    for _, to, value in paid:
        draft.pay_fixed(SAVING, draft.consumer(to), value)
    closure, buys = draft.settings.closure.investment, draft.baskets["investment"]
    _require(buys or closure == "fixed", "investment", "an investment account that buys goods")
    chosen = "investment" if closure == "saving-driven" else "saving_rate_change"
    constraints = {chosen: balanced(SAVING)}
    if closure == "share-of-absorption":
        constraints["investment"] = _rule(draft, closure, "investment", "inventories")
    if closure == "saving-driven":
        draft.model.unused_keys["closure.saving_rates"] = NO_USE
        if draft.settings.closure.government != "income-tax":
            draft.model.unused_keys["closure.institutions"] = NO_USE
    declare_instruments(draft.model, {"investment": 1.0, "saving_rate_change": 0.0}, constraints)


def _world(draft: Draft) -> None:
    books, model = draft.books, draft.model
    fixed_rate = draft.settings.closure.foreign == "fixed-exchange-rate"
    traded = any(books.receipts(world) or books.payments(world) for world in books.of("world"))
    _require(not fixed_rate or (traded and invests(draft)), "foreign", "trade and investment")
    if not traded:
        return
    for world in books.of("world"):
        for to, value in books.payments(world, *_OWNERS).items():
            draft.pay_transfer(WORLD, world, to, value)
    # Net factor income and transfers paid to the rest of the world leave as foreign currency.
    currency = sum(
        sum(books.receipts(world, *_OWNERS).values())
        - sum(books.payments(world, *_OWNERS).values())
        for world in books.of("world")
    )
    model.auxiliary(NET_PAYMENTS, currency / _size(draft), balanced(WORLD))
    model.endowment(WORLD, EXCHANGE, -_size(draft), NET_PAYMENTS)
    instrument, unit = "foreign_saving_change", aux(draft.parameter(FOREIGN_CURRENCY))
    draft.pay_fixed(WORLD, SAVING, _size(draft), instrument)
    constraints = {}
    if fixed_rate:
        anchor = price(PPI if model.numeraire == PPI else CPI)
        constraints[instrument] = (price(EXCHANGE) * unit).equals(
            aux(draft.parameter(PEG)) * anchor
        )
    declare_instruments(draft.model, {instrument: 0.0}, constraints)


def _size(draft: Draft) -> float:
    """Return total factor income, which is the unit for measuring changes in saving."""
    books = draft.books
    return sum(sum(books.receipts(factor).values()) for factor in books.of("factor"))
