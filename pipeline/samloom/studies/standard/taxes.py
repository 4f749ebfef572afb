"""A scenario's tax changes, with checks that each applies to the intended tax."""

from collections.abc import Collection
from math import nan

import pandas as pd

from samloom.accounts import PRODUCTION, Sam
from samloom.calibration import Economy
from samloom.core.numbers import figure, ratio
from samloom.core.selector import Closeness, Selector, listed
from samloom.errors import InputError, listing
from samloom.solver import shocks
from samloom.studies.framework.warnings import warn
from samloom.studies.shared.account_books import AccountBooks
from samloom.studies.shared.layouts.folding import Flow
from samloom.studies.shared.layouts.stages import is_bundle
from samloom.studies.shared.treatments import GOODS, is_losses, untaxable
from samloom.studies.standard import names, user_taxes
from samloom.studies.standard.keys import TaxChange, TaxShock
from samloom.studies.standard.names import PRODUCERS, REVENUE
from samloom.studies.standard.selection import held, is_all, picked, unreached

_TAXED = {  # Each tax maps to the kinds of account that select it, and the blocks that may pay it.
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


def changed(economy: Economy, sam: Sam, shock: TaxChange) -> Economy:
    return (taxed if shock.users is None else user_taxes.taxed)(economy, sam, shock)


def taxed(
    economy: Economy, sam: Sam, shock: TaxShock, years: Collection[str] | None = None
) -> Economy:
    """Apply a tax shock: scale old rates wherever they occur, and add points in one place only.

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
        # A bundle of format 1 may have tariffs on inputs that producers buy abroad directly.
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
            fix = "To tax a margin, a bundle or home consumption, give its name in full."
            raise InputError((f"{listing(accounts)} is not sold on any market"), fix=fix)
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
    """Return the untaxable goods (margins, bundles, own use) that a shock does not name exactly."""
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
            "an income tax takes all income",
            fix=("an income tax rate of 100% or more would take all income"),
        )
    return shocks.fix(economy, rates.to_dict())


def _check_reach(sam: Sam, shock: TaxShock, rates: pd.Series, revenue: float) -> None:
    """Warn or raise if the shocked `rates` and their `revenue` do not match the SAM's tax."""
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
            cause = f"the SAM records {figure(recorded)} in {listing(accounts)}, and the shock to "
            cause += f"the {shock.tax} tax reaches rates that raise {figure(revenue)}"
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
            "The SAM records {recorded:figure6} in {accounts:list}, and the {change} the {tax} "
            "tax reaches rates that raise {reached:figure6}.{hint}",
            "tax-not-reached",
            severity="serious",
            recorded=recorded,
            accounts=accounts,
            change="shock to",
            tax=shock.tax,
            reached=revenue,
            hint=(' For income tax that factors pay, use the tax "factor-income".')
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
