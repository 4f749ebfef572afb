"""A scenario's tax changes, with checks that each applies to the intended tax."""

from collections.abc import Collection
from math import nan

import pandas as pd

from samloom.accounts import PRODUCTION, Sam
from samloom.calibration import Economy
from samloom.core.numbers import figure, ratio
from samloom.core.selector import EVERYTHING, Closeness, Selector, listed
from samloom.errors import InputError, listing
from samloom.solver import shocks
from samloom.studies.framework.warnings import warn
from samloom.studies.shared.account_books import AccountBooks
from samloom.studies.shared.layouts.folding import Flow
from samloom.studies.shared.layouts.stages import is_bundle
from samloom.studies.shared.treatments import GOODS, is_losses, untaxable
from samloom.studies.standard import names
from samloom.studies.standard.keys import TaxChange, TaxShock
from samloom.studies.standard.names import PRODUCERS, REVENUE
from samloom.studies.standard.selection import held, is_all, picked, unreached

# For each tax: the kinds of account that `accounts` may name, and the activities that pay it.
_TAXED = {
    "tariff": (GOODS, (names.IMPORT,)),
    "export": (GOODS, (names.SUPPLY, names.SHIPPING)),
    "product": (GOODS, (names.SALES,)),
    "production": (PRODUCERS, (names.PRODUCTION, names.MIX, names.EXTANT)),
    "factor": (PRODUCERS, (names.PRODUCTION, names.EXTANT)),
}
_FLOWS: dict[str, Flow] = {
    "tariff": "imports",
    "export": "exports",
    "production": "production",
    "factor": "production",
}
_USERS = (*PRODUCERS, "household", "government", "investment")
_BUYING = (
    names.PRODUCTION,
    names.CONSUMPTION,
    names.SUBSISTENCE,
    names.GOVERNMENT,
    names.INVESTMENT,
)


def changed(economy: Economy, sam: Sam, shock: TaxChange) -> Economy:
    return (taxed if shock.users is None else _taxed_by_user)(economy, sam, shock)


def taxed(
    economy: Economy, sam: Sam, shock: TaxShock, years: Collection[str] | None = None
) -> Economy:
    """Return the economy with a tax shock applied.

    `multiply` scales the existing rates wherever they occur. `add` raises the rate at only one
    stage of supply, so that no good is taxed twice.

    In a multi-period economy, the shock applies in `years`, and the affected revenue is not checked
    against the SAM.
    """
    if shock.tax not in _TAXED:
        return _income_tax(economy, sam, shock)
    (kinds, parts), (multiply, add) = _TAXED[shock.tax], shock.change()
    flow = _FLOWS.get(shock.tax)
    accounts = picked(sam, shock.accounts, kinds, flow)
    taxes, are = economy.taxes, economy.indices.are
    is_meant = taxes["name"] == shock.tax
    if shock.tax == "factor":
        is_meant = are(taxes["name"], names.FACTOR, factor=picked(sam, shock.factors, ("factor",)))
    taxes = taxes[is_meant & (taxes["multiplier"] == "")]
    taxes = taxes.join(economy.flows[["block", "commodity", "quantity"]], on="flow")
    if years is not None:
        taxes = taxes[economy.indices.label(taxes["block"], "year").isin(years)]
    block, payer = taxes["block"], names.accounts_of(economy, taxes["block"])
    own = are(block, *parts) & payer.isin(accounts)
    if shock.tax == "tariff" and is_all(shock.accounts):
        # A bundle in storage format 1 may have tariffs on inputs that producers import directly.
        own |= are(block, names.PRODUCTION, names.EXTANT) & ~are(taxes["commodity"], names.GOOD)
    if not own.any():
        what = f"{shock.factors!r} in" if shock.factors != "*" else f"{parts[0].name} of"
        raise InputError(f"the SAM has no {what} {listing(accounts)} to shock")
    by_user = are(taxes["commodity"], names.GOOD, good=accounts)
    old = taxes[own | (by_user & ~are(block, names.SALES, names.SHIPPING))]
    if multiply != 1:
        private = old[~are(old["block"], names.GOVERNMENT)]
        rates = (economy.unshocked or economy).taxes["rate"]
        rates = rates.reindex(private.index, fill_value=0.0)
        _check_reach(sam, shock, old["rate"], nan if years else rates @ private["quantity"])
    if shock.tax == "product":
        own &= ~are(block, names.SALES, good=_unsold(sam, shock))
        if add and not own.any():
            fix = "To tax a margin, a bundle of goods or home consumption, give its name in full."
            raise InputError(f"{listing(accounts)} is not sold on any market", fix=fix)
    changed = pd.concat([old[old["rate"] * (multiply - 1) != 0], taxes[own & (add != 0)]])
    reached = set(names.accounts_of(economy, pd.concat([changed["block"], changed["commodity"]])))
    if (multiply, add) != (1, 0) and (
        missed := unreached(sam, shock.accounts, kinds, flow, reached)
    ):
        warn(
            "The {change} the {tax} tax changes no rate on {accounts:list}.",
            "idle-shock",
            change="shock to",
            tax=shock.tax,
            accounts=missed,
        )
    elif changed.empty and multiply != 1 and sam.names("tax", role=_role(shock)):
        warn(
            "The {change} the {tax} tax changes no rate.",
            "idle-shock",
            change="shock to",
            tax=shock.tax,
        )
    rate = economy.taxes["rate"].copy()
    rate[old.index] *= multiply
    foreign = payer[own].map(_foreign_shares(sam, shock.tax)).fillna(1.0)
    rate[taxes.index[own]] += add * foreign
    return shocks.tax_rates(economy, rate)


def _foreign_shares(sam: Sam, tax: str) -> dict[str, float]:
    """Return the international share of each good's trade, if some trade is within the nation."""
    world, nation = sam.mask("world"), sam.mask("world", role="nation")
    if tax not in ("tariff", "export") or not nation.any():
        return {}
    trade = sam.matrix.T if tax == "tariff" else sam.matrix
    shares = 1 - ratio(trade @ nation, trade @ world)
    return dict(zip(sam.accounts["account"], shares.clip(0, 1), strict=True))


def _role(shock: TaxShock) -> str:
    return {"tariff": "import", "factor-income": "income"}.get(shock.tax, shock.tax)


def _unsold(sam: Sam, shock: TaxShock) -> list[str]:
    """Return the goods that a product tax shock skips unless it names them exactly.

    These are margins, bundles of other goods, and home consumption.
    """
    goods = Selector(sam.accounts, sam.mask(*GOODS), prefer="both")
    by_name = (Closeness.NAME, Closeness.NAME_IN_OTHER_CASE)
    found = (match for selector in listed(shock.accounts) for match in goods.find(selector).items())
    named = {sam.accounts["account"][line] for line, closeness in found if closeness in by_name}
    books = AccountBooks(sam)
    bundles = [good for good in books.of(*GOODS) if is_bundle(books, good)]
    return [a for a in (*sam.names("margin"), *bundles, *untaxable(sam)) if a not in named]


def _income_tax(economy: Economy, sam: Sam, shock: TaxShock) -> Economy:
    kinds = ("household", "enterprise") if shock.tax == "income" else ("factor",)
    instruments = [names.INCOME_TAX(payer) for payer in picked(sam, shock.accounts, kinds)]
    paid = economy.transfers[economy.transfers["multiplier"].isin(instruments)]
    paid = paid[paid["recipient"] == REVENUE]
    if paid.empty:
        raise InputError(f"the model has no {' or '.join(kinds)} to tax")
    unknowns = economy.unknowns.set_index("name")
    old = unknowns.loc[paid["multiplier"]]
    if shock.change()[0] != 1:
        incomes = unknowns["benchmark"][paid["payer"]]
        _check_reach(sam, shock, old["lower"], old["benchmark"].to_numpy() @ incomes.to_numpy())
    return with_income_tax(economy, old.index.tolist(), shock)


def with_income_tax(economy: Economy, instruments: list[str], shock: TaxShock) -> Economy:
    """Change the parameters that are the rates of an income tax."""
    old, (multiply, add) = pd.Series(held(economy))[instruments], shock.change()
    if (((rates := old * multiply + add) >= 1) & (rates > old)).any():
        raise InputError(
            "an income tax rate would be 100% or more", fix="Rates are fractions: 0.1 is 10%."
        )
    return shocks.fix(economy, rates.to_dict())


def _check_reach(sam: Sam, shock: TaxShock, rates: pd.Series, revenue: float) -> None:
    """Warn or raise if a shock misses part of the tax that it names.

    The check compares the shocked `rates`, and their benchmark `revenue`, with the SAM's tax
    accounts.
    """
    role = _role(shock)
    accounts = [tax for tax in sam.names("tax", role=role) if not is_losses(tax)]
    if not accounts and not rates.any() and role != "income":
        _require_roles(sam, role)
        if shock.rate == 0:
            warn("The SAM shows no {role} tax to abolish.", "idle-shock", role=role)
    if shock.multiply is not None and not shock.add and not rates.any():
        raise InputError(
            f"every {shock.tax} tax rate that is to be multiplied is zero", fix="Use `add`."
        )
    if not (accounts and is_all(shock.accounts) and is_all(shock.factors)):
        return
    payers = ~sam.mask("tax", "government")
    if role == "income" and shock.tax != role:
        payers = sam.mask("factor")
    recorded = (sam.matrix @ payers)[sam.locate(accounts)].sum()
    if abs(recorded - revenue) > 0.01 * max(abs(recorded), abs(revenue)):
        if shock.rate == 0 and not rates.any():
            cause = (
                f"the SAM records revenue of {figure(recorded)} in {listing(accounts)}, but the "
            )
            cause += f"shock to the {shock.tax} tax covers revenue of {figure(revenue)}"
            raise InputError(
                cause,
                fix=(
                    "Check which accounts pay these taxes, and whether the taxes have the right "
                    "role."
                ),
            )
        by_factors = (
            shock.tax == "income" and (sam.matrix @ sam.mask("factor"))[sam.locate(accounts)].any()
        )
        warn(
            "The SAM records revenue of {recorded:figure6} in {accounts:list}, but the {change} "
            "the {tax} tax covers revenue of {reached:figure6}.{hint}",
            "tax-not-reached",
            severity="serious",
            recorded=recorded,
            accounts=accounts,
            change="shock to",
            tax=shock.tax,
            reached=revenue,
            hint=' For income tax that factors pay, use the tax "factor-income".'
            * bool(by_factors),
        )


def _require_roles(sam: Sam, role: str) -> None:
    """Raise if a tax on production has no role, since it may be the tax that the shock means."""
    paid = sam.matrix @ sam.mask(*PRODUCTION) != 0
    if len(unclear := sam.accounts["account"][sam.mask("tax", role="") & paid]):
        raise InputError(
            f"no tax has the role {role!r}, and {listing(unclear)} has no role",
            fix="Give each tax its role in the account list, and build again.",
        )


def _taxed_by_user(economy: Economy, sam: Sam, shock: TaxChange) -> Economy:
    """Apply a product tax shock to the purchases of chosen users.

    Let t be the tax that every buyer pays on a good, as a share of its price before tax, and u a
    user's own tax on the price that includes t. The user's total rate is T = (1 + t)(1 + u) − 1. A
    shock sets T by changing u, so an exempt user gets a refund of t.
    """
    assert shock.users is not None
    users, flows = picked(sam, shock.users, _USERS, "production"), economy.flows
    untraded = set(untaxable(sam)) - set(listed(shock.accounts))
    goods = [good for good in picked(sam, shock.accounts, GOODS) if good not in untraded]
    markets: list[str] = [names.GOOD(good) for good in goods]
    blocks = [part(user) for part in _BUYING for user in users]
    bought = flows[flows["block"].isin(blocks) & flows["commodity"].isin(markets)]
    if bought.empty:
        raise InputError(f"{listing(users)} buys none of {listing(goods)}", key="users")
    _check_user_reach(economy, sam, shock, bought, users, markets)

    taxes = economy.taxes[economy.taxes["name"] == "product"]
    taxes = taxes[taxes["multiplier"] == ""]
    own = taxes.groupby("flow")["rate"].sum().reindex(bought.index, fill_value=0.0)
    by_market = _general_rates(economy, taxes)
    if users == picked(sam, EVERYTHING, _USERS, "production"):
        _warn_of_margins(economy, sam, [market for market in markets if by_market.get(market)])
    general = bought["commodity"].map(by_market).fillna(0.0)
    whole, (multiply, add) = (1 + general) * (1 + own) - 1, shock.change()
    if shock.multiply is not None and not add and not whole.any():
        raise InputError(
            "every product tax rate that is to be multiplied is zero", fix="Use `add`."
        )
    change = ((multiply - 1) * whole + add) / (1 + general)
    rows = pd.DataFrame({"flow": bought.index, "rate": change.to_numpy()})
    rows = rows.assign(name="product", recipient=REVENUE, multiplier="")
    return shocks.with_rows(economy, "taxes", rows)


def _general_rates(economy: Economy, taxes: pd.DataFrame) -> pd.Series:
    """Return the product tax that all buyers pay, by market, as a share of the pre-tax price."""
    rates = taxes.groupby("flow")["rate"].sum().to_frame()
    rates = rates.join(economy.flows[["block", "nest"]]).join(economy.nests["side"], on="nest")
    rates = rates[economy.indices.are(rates["block"], names.SALES)].drop_duplicates("block")
    net = rates["rate"].mask(rates["side"] == "output", rates["rate"] / (1 - rates["rate"]))
    return net.set_axis(economy.indices.label(rates["block"], "good").map(names.GOOD))


def _warn_of_margins(economy: Economy, sam: Sam, taxed_markets: list[str]) -> None:
    """Warn that a product tax shock that lists all `users` omits purchases by margin accounts."""
    buyers = set(economy.flows["block"][economy.flows["commodity"].isin(taxed_markets)])
    if margins := [name for name in sam.names("margin") if names.SALES(name) in buyers]:
        warn(
            "The shock names every user, but the product tax on the inputs of {accounts:list} "
            "does not change. To change that tax too, leave out `users`.",
            "margins-not-reached",
            accounts=margins,
        )


def _check_user_reach(
    economy: Economy,
    sam: Sam,
    shock: TaxChange,
    bought: pd.DataFrame,
    users: list[str],
    markets: list[str],
) -> None:
    assert shock.users is not None
    buyers, goods = (set(names.accounts_of(economy, bought[c])) for c in ("block", "commodity"))
    missed = unreached(sam, shock.users, _USERS, "production", buyers)
    if missed := missed + unreached(sam, shock.accounts, GOODS, None, goods):
        warn(
            "The {change} the product tax by user changes no rate on {accounts:list}.",
            "idle-shock",
            change="shock to",
            accounts=missed,
        )
    owned = economy.endowments[economy.endowments["commodity"].isin(markets)]
    if fixed := [user for user in users if (owned["consumer"] == names.HOUSEHOLD(user)).any()]:
        raise InputError(
            f"the subsistence basket of {listing(fixed)} has no net cost, so its purchases "
            "cannot be taxed",
            key="users",
            fix="Make `linear_expenditure.frisch` less than -1.",
        )
