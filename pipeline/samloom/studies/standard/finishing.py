"""The parts of the model that depend on its tax rates, and so are rebuilt after each shock."""

from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from samloom.accounts import Sam
from samloom.calibration import Economy
from samloom.calibration.expressions import aux, price
from samloom.core.notices import collecting_warnings, issue_warning
from samloom.errors import InputError
from samloom.solver import shocks
from samloom.studies.components.schemes.revenue import Use
from samloom.studies.shared.account_books import AccountBooks
from samloom.studies.shared.treatments import GOODS, own_use
from samloom.studies.standard import labour_supply, margins, names
from samloom.studies.standard.draft import TAX_INSTRUMENT
from samloom.studies.standard.keys import TaxChange
from samloom.studies.standard.names import CPI, REVENUE
from samloom.studies.standard.settings import Settings, TaxInstrument
from samloom.studies.standard.taxes import changed

# The size of the trial shock that gives each tax rate's slope. Rates are linear in it.
_STEP = 2**-10


def finished(economy: Economy, sam: Sam, settings: Settings, cuts: Iterable[Use] = ()) -> Economy:
    """Rewrite the equations that depend on tax rates, so that they use the current rates.

    These equations define the endogenous taxes, after-tax wages and the consumer price index.

    `cuts` are the tax cuts that carbon revenue pays for.
    """
    calibrated = economy.unshocked
    if isinstance(instrument := settings.closure.government, TaxInstrument):
        economy = _with_tax_instrument(
            economy, sam, instrument, "closure.government", TAX_INSTRUMENT, REVENUE
        )
    for use in cuts:
        cut = TaxInstrument.model_validate(
            use.keys.model_dump(include={"tax", "accounts", "factors"})
        )
        economy = _with_tax_instrument(economy, sam, cut, use.key, use.instrument[0], use.fund[0])
    economy = labour_supply.with_tax_rates(economy, sam)
    if settings.consumer_prices != "cost-of-living":
        is_basket = settings.consumer_prices == "basket"
        economy = _with_index(economy, None if is_basket else _price_levels(economy, sam, settings))
    return replace(economy, unshocked=calibrated)


def _with_tax_instrument(
    economy: Economy, sam: Sam, instrument: TaxInstrument, key: str, name: str, recipient: str
) -> Economy:
    """Add an endogenous tax, scaled by the auxiliary `name`, beside each rate that may adjust.

    The revenue of the added taxes goes to `recipient`.
    """
    step = {"add": _STEP} if instrument.by == "add" else {"multiply": 1 + _STEP}
    shock = TaxChange.model_validate(instrument.model_dump(exclude={"by"}) | step)
    try:
        with collecting_warnings() as notices:
            moved = changed(economy, sam, shock)
    except InputError as error:
        fix = error.fix.replace("`add`", 'by = "add"')
        raise InputError(error.cause, key=key, fix=fix) from None
    for notice in notices if economy.unshocked else ():
        issue_warning(notice.having(change="closure's change of"))
    if instrument.tax in ("income", "factor-income"):
        table, column = "transfers", "share"
        slopes = (moved.unknowns["lower"] - economy.unknowns["lower"]).set_axis(
            moved.unknowns["name"]
        )
        slopes = slopes[economy.indices.are(slopes.index, names.INCOME_TAX)]
        rows = economy.transfers[economy.transfers["multiplier"].isin(slopes.index)]
        rows = rows.assign(share=rows["share"] * rows["multiplier"].map(slopes) / _STEP)
    else:
        table, column = "taxes", "rate"
        before = economy.taxes["rate"].reindex(moved.taxes.index, fill_value=0.0)
        rows = moved.taxes.assign(rate=(moved.taxes["rate"] - before) / _STEP)
    if not rows[column].any():
        raise InputError("no rate of this tax can change", key=key)
    old = getattr(economy, table)
    cleared = old.assign(**{column: old[column].mask(old["multiplier"] == name, 0.0)})
    rows = rows[rows[column] != 0].assign(multiplier=name)
    rows["recipient"] = rows["recipient"].replace(REVENUE, recipient)
    return shocks.with_rows(replace(economy, **{table: cleared}), table, rows)


def _price_levels(economy: Economy, sam: Sam, settings: Settings) -> dict[str, float]:
    """Return benchmark purchasers' prices by market, when producers' domestic prices are 1.

    For a good with no domestic sales, the import price is 1 instead. Home consumption has no
    market, and is left out.
    """
    flows = economy.flows[economy.indices.are(economy.flows["block"], names.SALES)]
    quantity = flows.groupby(["block", "commodity"])["quantity"].first().to_dict()
    by_flow = margins.by_flow(sam, AccountBooks(sam), settings.margins)
    levels: dict[str, float] = {}
    for good in sorted(set(sam.names(*GOODS)) - set(own_use(sam))):
        sold, home, landed = (
            quantity.get((names.SALES(good), market(good)), 0.0)
            for market in (names.GOOD, names.DOMESTIC, names.IMPORTED)
        )
        at_home, abroad = (sum(paid.values()) for paid in by_flow[good][:2])
        sources = home + at_home + landed + abroad
        levels[names.GOOD(good)] = (1 + at_home / (home or 1)) * sold / sources if sources else 1.0
    return levels


def _with_index(economy: Economy, levels: dict[str, float] | None) -> Economy:
    """Define the consumer price index as the tax-inclusive cost of the benchmark basket.

    If `levels` is given, the index is the mean price level, weighted by benchmark spending.
    """
    flows, owned = economy.flows, (economy.unshocked or economy).endowments
    are = economy.indices.are
    is_input = (economy.nests["side"] == "input").to_numpy()[flows["nest"]]
    bought = flows[are(flows["block"], names.CONSUMPTION, names.SUBSISTENCE) & is_input]
    fixed = owned[are(owned["consumer"], names.HOUSEHOLD)]
    fixed = fixed[are(fixed["commodity"], names.GOOD)]
    fixed = fixed.assign(quantity=-fixed["quantity"], price=1.0, multiplier="")
    taxes = economy.taxes.join(bought[["commodity", "quantity"]], on="flow", how="inner")
    taxes = taxes.assign(quantity=taxes["quantity"] * taxes["rate"], price=0.0)
    items = pd.concat([bought, fixed, taxes], ignore_index=True)
    if levels is not None:
        items["quantity"] *= items["commodity"].map(levels).fillna(0.0)
    weights = items.groupby(["commodity", "multiplier"], sort=False)["quantity"].sum()
    weights /= items["quantity"] @ items["price"]
    # The weights change with each shock's tax rates, so they are not calibrated constants.
    terms = (
        f"{weight!r} * {price(market)}" + f" * {aux(by)}" * bool(by)
        for (market, by), weight in weights.to_dict().items()
    )
    constraints = economy.constraints
    is_index = constraints["auxiliary"] == f"excess of {CPI}"
    expression = constraints["expression"].mask(
        is_index, f"{price(CPI)} == sum({', '.join(terms)})"
    )
    return replace(economy, constraints=constraints.assign(expression=expression))
