"""Errors and warnings for standard-model scenarios whose results are invalid or need care."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from samloom.accounts import Sam
from samloom.core.numbers import figure
from samloom.errors import DataError
from samloom.solver import Solution
from samloom.studies.framework.warnings import warn
from samloom.studies.standard import names
from samloom.studies.standard.draft import TAX_INSTRUMENT
from samloom.studies.standard.keys import Policy, TaxShock
from samloom.studies.standard.names import EXCHANGE
from samloom.studies.standard.settings import Closure, Settings, TaxInstrument, by_account
from samloom.studies.standard.variables import joint_products
from samloom.studies.standard.volumes import Volumes, summed

_MOST_NAMED = 5
# An industry whose growth is within this factor of real GDP's causes no specialisation warning.
_SIMILAR_GROWTH = 1.15


def require_positive_demand(flows: Volumes) -> None:
    """Raise if linear expenditure or a closure's instrument makes some demand negative."""
    solution, of = flows.solution, flows.labels
    for instrument in ("investment", "government"):
        if solution.aux.get(instrument, 1.0) < 0:
            raise DataError(
                f"{instrument} demand would have to be negative to balance its budget",
                fix="Use a smaller shock, or another closure.",
            )
    chosen = of.within("consumption", "subsistence", "household") & of.is_good
    sets, owned = solution.economy.indices, solution.economy.endowments
    is_own = sets.are(owned["consumer"], names.HOUSEHOLD) & sets.are(owned["commodity"], names.GOOD)
    fixed = np.flatnonzero(is_own)
    households = [*of.account[chosen], *sets.label(owned["consumer"], "account").to_numpy()[fixed]]
    goods = [*of.item[chosen], *sets.label(owned["commodity"], "good").to_numpy()[fixed]]
    totals = summed(
        zip(households, goods, strict=True),
        np.append(of.calibrated[chosen], -owned["quantity"].to_numpy()[fixed]),
        np.append(flows.quantity[chosen], -solution.endowments["quantity"].to_numpy()[fixed]),
    )
    negative = [(*key, now) for key, (old, now) in totals.items() if old > 0 and now < -1e-9 * old]
    for name, good, quantity in sorted(negative):
        raise DataError(
            f"{name!r} would buy {figure(quantity, 3)} of {good!r}. Under "
            "linear expenditure, a good whose income elasticity is above minus the Frisch "
            "parameter has a negative subsistence quantity, and demand for it can fall below zero",
            fix="Lower that good's `income_elasticity`, or make `frisch` more negative.",
        )


def warn_if_offset(solution: Solution, baseline: Solution | None) -> None:
    """Warn if the government's closure offsets the shock, so that no price or volume changes."""
    system = solution.system
    before = solution.economy.unknowns["benchmark"].to_numpy() if baseline is None else baseline.x
    moved = np.abs(solution.x - before) > 1e-8
    if not np.isin(system.type[moved], ["price", "level"]).any() and (
        system.names[moved].isin([TAX_INSTRUMENT, "income_tax_change", "lump_sum"]).any()
    ):
        warn(
            "No price or volume changes, because `closure.government` offsets the shock "
            "exactly. Choose another way to balance the budget.",
            "shock-undone",
        )


def warn_of_subsidies(solution: Solution, closure: Closure) -> None:
    """Warn if balancing the budget multiplies tax rates by a negative factor."""
    instrument = closure.government
    if (
        isinstance(instrument, TaxInstrument)
        and instrument.by == "multiply"
        and solution.aux[TAX_INSTRUMENT] < -1
    ):
        warn(
            "To balance the budget, `closure.government` multiplies its rates by {factor:figure3}, "
            "so that taxes become subsidies.",
            "tax-becomes-subsidy",
            factor=1 + solution.aux[TAX_INSTRUMENT],
        )


def warn_of_per_cents(taxes: Iterable[TaxShock]) -> None:
    """Warn about a tax rate of 100% or more, which was probably meant as a percentage."""
    for tax in taxes:
        for key, value in (("rate", tax.rate), ("add", tax.add)):
            if value is not None and abs(value) >= 1:
                warn(
                    "`{key} = {value:g}` in the shock to the {tax} tax means {percent:g}%. "
                    "Rates are fractions: 0.1 is 10%.",
                    "rate-in-per-cent",
                    key=key,
                    value=value,
                    tax=tax.tax,
                    percent=100 * value,
                )


def warn_of_foreign_units(settings: Settings, policy: Policy) -> None:
    """Warn if an exchange-rate shock changes the real value of sums fixed in the numeraire."""
    fixed = {
        "government spending": settings.closure.government_spending == "value",
        "the unindexed part of transfers": settings.incomes.indexation < 1,
    }
    if policy.exchange_rate and settings.numeraire == EXCHANGE and any(fixed.values()):
        warn(
            "The shock to the exchange rate also changes {what} in real terms, because the "
            'numeraire is foreign currency. To prevent that, set model.numeraire = "cpi".',
            "foreign-numeraire",
            what=" and ".join(filter(fixed.get, fixed)),
        )


def warn_of_trade_within_nation(sam: Sam, policy: Policy) -> None:
    """Warn about trade shocks in a subnational SAM, where trade includes the rest of the nation."""
    rest = sam.accounts["account"][sam.mask("world", role="nation")]
    if len(rest) and any(tax.tax in ("tariff", "export") for tax in policy.taxes):
        warn(
            "Trade with {accounts:list} bears no part of this tax. The model pools it with foreign "
            "trade, so buyers cannot substitute between the two.",
            "trade-within-nation",
            accounts=rest,
        )
    if len(rest) and (policy.world_prices or policy.exchange_rate):
        warn(
            "This shock also applies to trade with {accounts:list}, which the model cannot "
            "distinguish from foreign trade. The result is therefore not an estimate of a change "
            "at the nation's border.",
            "trade-within-nation",
            accounts=rest,
        )


def warn_of_specialisation(output: pd.DataFrame, growth: float) -> None:
    """Warn about industries whose output doubles or halves, unless GDP's `growth` is similar."""
    rows = zip(*(output[c].tolist() for c in ("name", "benchmark", "value")), strict=True)
    least, most = min(0.5, growth / _SIMILAR_GROWTH), max(2, _SIMILAR_GROWTH * growth)
    far = {
        name: now / old
        for name, old, now in sorted(rows, key=lambda row: -abs(row[2] - row[1]))
        if old > 0 and not least < now / old < most
    }
    if far:
        shown = [f"{name!r} is {figure(times, 3)}" for name, times in far.items()][:_MOST_NAMED]
        more = f"; and {len(far) - len(shown)} more double or halve" * (len(far) > len(shown))
        warn(
            "Relative to the {reference} (= 1), the output of {outputs}. Such specialisation may "
            "drive these results. `closure.capital` and `elasticities.export_demand` restrain it.",
            "specialisation",
            reference="benchmark",
            outputs=", of ".join(shown) + more,
            multiples=far,
        )


def warn_of_secondary_products(made: pd.DataFrame, sam: Sam, growth: float) -> None:
    """Warn about secondary products that double and add over 5% to their producers' output."""
    doubled = made["value"] >= 2 * growth * made["benchmark"]
    if not doubled.any():
        return
    known = joint_products(sam)
    makers = {name: name.labels["activity"] for name in known}
    size = made["benchmark"].groupby(made.index.map(makers)).transform("sum")
    added = (made["value"] - growth * made["benchmark"]) / size
    far = added[doubled & (added > 0.05) & made.index.map(known)].nlargest(_MOST_NAMED)
    if len(far):
        warn(
            "The output of these secondary products doubles or more: {products:list}. An "
            "activity's output can become any of its products at no cost. Name such a good in "
            "`technologies`, or give its makers an `elasticities.product_mix`.",
            "secondary-product",
            products=far.index.tolist(),
        )


def warn_of_fixed_labour(settings: Settings, policy: Policy) -> None:
    """Warn that cutting a factor or income tax has no double dividend if labour supply is fixed."""
    schemes = [version.whole for version in policy.versions()]
    instrument = settings.closure.government
    cuts: list[str | None] = [use.tax for scheme in schemes for use in scheme.recycling]
    cuts += (
        [instrument.tax if isinstance(instrument, TaxInstrument) else instrument] if schemes else []
    )
    closures = {*by_account(settings.closure.labour).values()}
    is_free = any(settings.elasticities.labour_supply.values()) or closures & {
        "wage-floor",
        "wage-curve",
    }
    if {*cuts} & {"factor", "factor-income", "income", "income-tax"} and not is_free:
        warn(
            "The supply of every factor is fixed, so a cut in a tax on factors or incomes acts as "
            "a lump sum and gives no double dividend. Set `elasticities.labour_supply`.",
            "fixed-labour",
        )


def warn_of_income_abroad(gain: float, paid_abroad: float, size: float) -> None:
    """Warn if the change in net income paid abroad reverses the sign of the welfare change."""
    if gain * (gain + paid_abroad) < 0 and abs(gain) > 1e-7 * size:
        moves = ("rises", "falls") if gain > 0 else ("falls", "rises")
        warn(
            "Welfare {welfare}, by {gain:figure4}, only because net income paid abroad {income} "
            "by {paid:figure4}.",
            "income-paid-abroad",
            welfare=moves[0],
            income=moves[1],
            gain=abs(gain),
            paid=abs(paid_abroad),
        )
