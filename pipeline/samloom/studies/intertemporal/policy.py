"""Apply a scenario of the intertemporal model to the periods in which it is in force."""

from dataclasses import replace

import numpy as np
import pandas as pd

from samloom.accounts import Sam
from samloom.calibration import Economy
from samloom.core.selector import Selector
from samloom.errors import DataError, InputError, listing
from samloom.solver import Solution, shocks, solve
from samloom.studies.components.timing import Timed
from samloom.studies.intertemporal.base_year import CONSUMPTION, VAT
from samloom.studies.intertemporal.economy import CUT, LUMP_SUM, STOCK
from samloom.studies.intertemporal.horizon import Horizon, Period
from samloom.studies.intertemporal.keys import Policy
from samloom.studies.shared.layouts.folding import aliases
from samloom.studies.standard import names
from samloom.studies.standard.cautions import warn_of_per_cents
from samloom.studies.standard.keys import TaxShock
from samloom.studies.standard.selection import picked
from samloom.studies.standard.taxes import taxed, with_income_tax

# The secant search for the labour tax cut uses this first step, longest step and tolerance.
_PROBE, _LONGEST, _NEAR = 1e-3, 0.05, 2e-3


def applied(economy: Economy, sam: Sam, horizon: Horizon, policy: Policy) -> Economy:
    """Return the economy under the policy, with a lump sum balancing the government's budget."""
    policy.check_timing([t.year for t in horizon.periods])
    warn_of_per_cents(policy.taxes)
    for tax in policy.taxes:
        shares = {t: policy.share_of(tax, t.year) for t in horizon.periods}
        for share in filter(None, dict.fromkeys(shares.values())):
            periods, part = [t for t in shares if shares[t] == share], tax.partly(share)
            if tax.tax in ("income", "factor-income"):
                economy = _income_tax(economy, sam, periods, part)
            else:  # Other taxes apply to all production, including production with rigid capital.
                economy = taxed(economy, sam, part, [str(t.year) for t in periods])
    if policy.vat:
        in_force = {t(CONSUMPTION): policy.share(t.year) for t in horizon.periods}
        economy = _vat(economy, sam, in_force, policy.vat)
    if policy.initial_capital != 1:
        owned = economy.endowments["commodity"]
        stocks = [horizon.periods[0](STOCK), *owned[economy.indices.are(owned, names.EXTANT)]]
        economy = shocks.endowments(economy, stocks, policy.initial_capital)
    emissions = sam.tables["emissions"]["value"].sum() if "emissions" in sam.tables else 0.0
    uncapped = {t.year: emissions * t.size for t in horizon.periods}
    economy = policy.priced(economy, sam.units, uncapped, has_years=True)
    start = first_year(horizon, policy)
    return _not_recycled(economy, [t for t in horizon.periods if t.year < start])


def first_year(horizon: Horizon, policy: Policy) -> int:
    """Return the year of the first period in which any part of the policy is in force."""
    timed: list[Timed] = [tax for tax in policy.taxes if tax.timing()]
    if policy.has_untimed_keys() or len(timed) < len(policy.taxes) or not timed:
        timed.append(policy)
    years = [t.year for t in horizon.periods]
    return next((year for year in years if any(one.share(year) for one in timed)), years[0])


def through_labour_tax(by_lump_sum: Solution) -> Solution:
    """Return the equilibrium in which a labour tax cut replaces the lump sum in `by_lump_sum`.

    The lump sum that remains after a given cut traces a Laffer curve. Secant steps from a cut of
    zero stay on the side where a cut costs revenue, and stop at the peak. A root beyond the peak
    would credit the policy with a jump to another equilibrium.
    """
    economy, last = by_lump_sum.economy, by_lump_sum
    if abs(last.aux[LUMP_SUM]) < 1e-13:
        return last
    step = _PROBE
    for _ in range(50):
        cut = last.aux[CUT] + step
        found = solve(shocks.fix(economy, {CUT: cut}), start=last)
        slope = (found.aux[LUMP_SUM] - last.aux[LUMP_SUM]) / step
        if slope >= 0:
            break
        last, step = found, float(np.clip(-found.aux[LUMP_SUM] / slope, -_LONGEST, _LONGEST))
        if abs(step) < _NEAR:
            return solve(shocks.release(shocks.fix(economy, {LUMP_SUM: 0.0}), CUT), start=last)
    raise DataError(
        "the labour tax reaches the peak of its Laffer curve before it balances the budget: with "
        f"the rate changed by {-100 * cut:+.1f} points, a cut pays for itself",
        fix="Recycle by lump sum, or check `labour_tax`, `wage_curve` and "
        "`elasticities.labour_supply`.",
    )


def _not_recycled(economy: Economy, before: list[Period]) -> Economy:
    """Switch off revenue recycling in the periods `before` the policy starts."""
    if not before:
        return economy
    years = {"year": [str(t.year) for t in before]}
    economy = shocks.taxes(economy, "recycling", block=years, multiply=0.0)
    owned = economy.endowments
    early = owned["commodity"].isin([t(CONSUMPTION) for t in before])
    early &= owned["multiplier"] == LUMP_SUM
    return replace(economy, endowments=owned.assign(quantity=owned["quantity"].mask(early, 0.0)))


def _vat(economy: Economy, sam: Sam, shares: dict[str, float], rates: dict[str, float]) -> Economy:
    """Tax consumer goods on their whole price, which includes other taxes and carbon permits.

    `shares` gives the share of the rates that is in force in each period's consumption block.
    """
    taxes = economy.taxes
    is_vat = economy.indices.are(taxes["name"], VAT)
    if not is_vat.any():
        raise InputError(
            "this bundle's model has no VAT", key="vat", fix="Rebuild the bundle from its recipe."
        )
    goods = economy.indices.label(taxes["name"], "consumer_good").where(is_vat)
    known = pd.DataFrame({"account": goods.dropna().unique()}).merge(sam.accounts, how="left")
    selector = Selector(known.fillna(""), noun="consumer good", prefer="both", aliases=aliases(sam))
    selector.lines(rates, "vat")
    by_good = {known["account"][at]: rates[w] for at, w in selector.closest(rates, "vat").items()}
    blocks = taxes["flow"].map(economy.flows["block"])
    rate = (goods.map(by_good) * blocks.map(shares)).fillna(0.0)
    others = taxes["rate"].groupby(taxes["flow"]).transform("sum")
    return shocks.tax_rates(economy, taxes["rate"] + rate * (1 + others))


def _income_tax(economy: Economy, sam: Sam, periods: list[Period], shock: TaxShock) -> Economy:
    factors = picked(sam, shock.accounts, ("factor",))
    instruments = []
    for role in ("labour", "capital"):
        of_role = set(sam.names("factor", role=role))
        if of_role <= set(factors):
            instruments += [t(f"{role}_tax") for t in periods]
            factors = [factor for factor in factors if factor not in of_role]
    if factors and shock.accounts != "*":
        raise InputError(
            f"there is no income tax on {listing(factors)} alone",
            fix="Choose 'role:labour' or 'role:capital'.",
        )
    return with_income_tax(economy, instruments, shock)
