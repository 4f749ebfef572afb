"""Factor markets in the standard model: ownership, mobility between users, and unemployment."""

from samloom.calibration import Flow
from samloom.calibration.expressions import price
from samloom.errors import InputError
from samloom.studies.components.factors import (
    declare_mobility,
    declare_wage_curve,
    declare_wage_floor,
)
from samloom.studies.standard import labour_supply, names
from samloom.studies.standard.draft import Draft
from samloom.studies.standard.names import CPI
from samloom.studies.standard.settings import by_account

UNEMPLOYMENT = "unemployment"
_RIGID = ("wage-floor", "wage-curve")


def supply(draft: Draft, factor: str) -> None:
    """Declare the consumer that owns a factor, with the factor's mobility and unemployment."""
    model, owner, closure = draft.model, draft.consumer(factor), draft.closure_of(factor)
    market, used = names.FACTOR(factor), dict(draft.factor_use[factor])
    hours = labour_supply.declare(draft, factor) if used else ""
    if closure == "sluggish":
        staying = {market, *(names.FACTOR_IN(*pair) for pair in draft.specific)}
        places = [Flow(place, used.pop(place)) for place in list(used) if place not in staying]
        key, table = "elasticities.capital_mobility", draft.settings.elasticities.capital_mobility
        moving = draft.picker.nest(table, factor, key, places, "mobility")
        stock = declare_mobility(model, names.MOBILITY(factor), market, moving)
        used[market] = used.get(market, 0.0) + stock
    if used.get(market) and closure in _RIGID:
        rate = _unemployment(draft, factor)
        used[market] /= 1 - rate
        model.consumer(owner, endowments=used)
        model.endowment(owner, market, -used[market], names.UNEMPLOYMENT(factor))
    else:
        model.consumer(owner)
        for place, quantity in used.items():
            model.endowment(owner, place, quantity, hours)


def _unemployment(draft: Draft, factor: str) -> float:
    """Declare a factor's unemployment rate, which is never negative, and return its benchmark."""
    name, wage = names.UNEMPLOYMENT(factor), price(names.FACTOR(factor)) / price(CPI)
    table, picker = draft.settings.unemployment, draft.picker
    is_stated = factor in picker.closest(table, UNEMPLOYMENT)
    rate = picker.use(table, factor, UNEMPLOYMENT) if is_stated else 0.0
    if draft.closure_of(factor) == "wage-floor":
        declare_wage_floor(draft.model, name, rate, wage)
        return rate
    if not rate:
        cause = f'closure.labour = "wage-curve" needs a rate above 0 for {factor!r}'
        raise InputError(cause, key=UNEMPLOYMENT)
    slope = picker.use(draft.settings.elasticities.wage_curve, factor, "elasticities.wage_curve")
    declare_wage_curve(draft.model, name, rate, wage, slope)
    return rate


def check_closures(draft: Draft) -> None:
    """Raise if a labour or capital closure names factors to which it cannot apply."""
    factors, closure = draft.books.of("factor"), draft.settings.closure
    labour = [factor for factor in factors if draft.books.role[factor] == "labour"]
    capital = list(filter(draft.is_capital, factors))
    for name, own, usual in (("capital", capital, "mobile"), ("labour", labour, "flexible-wage")):
        table, key = by_account(getattr(closure, name)), f"closure.{name}"
        draft.picker.check(table, key, ("factor",))
        if not own and any(
            table[selector] != usual for selector in table if not selector.startswith("kind:")
        ):
            what = "a factor with " * (name == "labour") + f"the role {name!r}"
            raise InputError(f"this closure needs {what} in the SAM", key=key)
        used = {draft.picker.closest(table, key).get(factor) for factor in own}
        for selector in (
            selector for selector in table if selector not in (*used, "*") and ":" not in selector
        ):
            other = "labour" if name == "capital" else "capital"
            fix = f"Name the factor in `closure.{other}`, or set its role in the account list."
            raise InputError(f"{selector!r} names no {name}", key=key, fix=fix)
