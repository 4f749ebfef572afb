"""A scenario's keys as shocks to the periods in which they are in force."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from samloom.accounts import Sam
from samloom.calibration import Economy
from samloom.core.selector import Selector
from samloom.errors import InputError, listing
from samloom.solver import shocks
from samloom.studies.intertemporal.base_year import CONSUMPTION, VAT
from samloom.studies.intertemporal.economy import LUMP_SUM, STOCK, WORK
from samloom.studies.intertemporal.horizon import Horizon, Period
from samloom.studies.intertemporal.keys import Policy
from samloom.studies.shared.layouts.folding import aliases
from samloom.studies.shared.permits import in_force, price_in_model
from samloom.studies.standard import names
from samloom.studies.standard.cautions import warn_of_per_cents
from samloom.studies.standard.keys import TaxShock
from samloom.studies.standard.selection import picked
from samloom.studies.standard.taxes import taxed


def applied(economy: Economy, sam: Sam, horizon: Horizon, policy: Policy) -> Economy:
    """The economy under the policy, with a lump sum to keep the budget."""
    start = first_year(horizon, policy)
    periods = [t for t in horizon.periods if t.year >= start]
    warn_of_per_cents(policy.taxes)
    for tax in policy.taxes:
        economy = (_income_tax if tax.tax == "income" else _tax)(economy, sam, periods, tax)
    if policy.vat:
        economy = _vat(economy, sam, periods, policy.vat)
    if policy.initial_capital != 1:
        owned = economy.endowments["commodity"]
        stocks = [horizon.periods[0](STOCK), *owned[economy.indices.are(owned, names.EXTANT)]]
        economy = shocks.endowments(economy, stocks, policy.initial_capital)
    if policy.carbon_tax is not None or policy.abatement is not None:
        economy = _carbon(economy, sam, periods, policy)
    return _not_recycled(economy, [t for t in horizon.periods if t.year < start])


def first_year(horizon: Horizon, policy: Policy) -> int:
    """`start`, or else the first year of a lone carbon tax by year, or else the base year."""
    start, last = policy.start, horizon.periods[-1].year
    if start is None and isinstance(policy.carbon_tax, dict):
        start = min(map(int, policy.carbon_tax))
    if start is not None and start > last:
        raise InputError(f"the policy starts in {start}, after the last period, {last}")
    return horizon.periods[0].year if start is None else start


def _not_recycled(economy: Economy, before: list[Period]) -> Economy:
    """The levers that keep the government's budget act only from the start."""
    if not before:
        return economy
    economy = shocks.taxes(economy, "recycling", block=[t(WORK) for t in before], multiply=0.0)
    owned = economy.endowments
    early = owned["commodity"].isin([t(CONSUMPTION) for t in before])
    early &= owned["multiplier"] == LUMP_SUM
    return replace(economy, endowments=owned.assign(quantity=owned["quantity"].mask(early, 0.0)))


def _carbon(economy: Economy, sam: Sam, periods: list[Period], policy: Policy) -> Economy:
    if "emissions" not in sam.tables:
        raise InputError(
            "this scenario needs emissions, and the bundle has none",
            fix="Add the step emissions, or give megatons of CO2 by fuel under [model.emissions].",
        )
    priced = partial(price_in_model, money=sam.units, gas="CO2")
    values = {t("carbon_tax"): in_force(policy.carbon_tax, t.year, priced) or 0.0 for t in periods}
    if policy.abatement is None:
        return shocks.fix(economy, values)
    economy = shocks.fix(economy, values | {t("cap"): 1 - policy.abatement for t in periods})
    unknowns = economy.unknowns
    rents = (unknowns["type"] == "aux") & unknowns["name"].isin([t("rent") for t in periods])
    return replace(economy, unknowns=unknowns.assign(upper=unknowns["upper"].mask(rents, np.inf)))


def _vat(economy: Economy, sam: Sam, periods: list[Period], rates: dict[str, float]) -> Economy:
    """Tax consumer goods on their whole price, which includes other taxes and carbon permits."""
    taxes = economy.taxes
    is_vat = economy.indices.are(taxes["name"], VAT)
    if not is_vat.any():
        raise InputError("this bundle's model has no VAT", key="vat", fix="Build its recipe again.")
    goods = economy.indices.label(taxes["name"], "consumer_good").where(is_vat)
    known = pd.DataFrame({"account": goods.dropna().unique()}).merge(sam.accounts, how="left")
    selector = Selector(known.fillna(""), noun="consumer good", prefer="both", aliases=aliases(sam))
    selector.lines(rates, "vat")
    by_good = {known["account"][at]: rates[w] for at, w in selector.closest(rates, "vat").items()}
    blocks = taxes["flow"].map(economy.flows["block"])
    rate = goods.map(by_good).where(blocks.isin([t(CONSUMPTION) for t in periods])).fillna(0.0)
    others = taxes["rate"].groupby(taxes["flow"]).transform("sum")
    return shocks.tax_rates(economy, taxes["rate"] + rate * (1 + others))


def _income_tax(economy: Economy, sam: Sam, periods: list[Period], shock: TaxShock) -> Economy:
    factors = picked(sam, shock.accounts, ("factor",))
    levers = []
    for role in ("labour", "capital"):
        of_role = set(sam.names("factor", role=role))
        if of_role <= set(factors):
            levers += [t(f"{role}_tax") for t in periods]
            factors = [factor for factor in factors if factor not in of_role]
    if factors and shock.accounts != "*":
        raise InputError(
            f"there is no income tax on {listing(factors)} alone",
            fix="Choose 'role:labour' or 'role:capital'.",
        )
    multiply, add = shock.change()
    rates = economy.unknowns.set_index("name")["lower"][levers] * multiply + add
    if (rates >= 1).any():
        raise InputError("an income tax takes all income", fix="Rates are fractions: 0.1 is 10%.")
    return shocks.fix(economy, rates.to_dict())


def _tax(economy: Economy, sam: Sam, periods: list[Period], shock: TaxShock) -> Economy:
    """As in the standard model, on the flows of `periods`. Rigid plant is taxed like the rest."""
    return taxed(economy, sam, shock, [str(t.year) for t in periods])
