"""Translation of a scenario's keys, which name SAM accounts, into shocks to the model."""

import numpy as np
from numpy.typing import NDArray

from samloom.accounts import Sam
from samloom.calibration import Economy
from samloom.core.selector import listed
from samloom.errors import InputError, listing
from samloom.solver import shocks
from samloom.studies.components.carbon import with_their_permits
from samloom.studies.framework.warnings import warn
from samloom.studies.shared.treatments import GOODS
from samloom.studies.standard import names, payments
from samloom.studies.standard.keys import Accounts, Multiple, Policy, Productivity, SpendingChange
from samloom.studies.standard.names import PRODUCERS
from samloom.studies.standard.selection import held, is_all, picked, unreached
from samloom.studies.standard.taxes import changed
from samloom.studies.standard.world_prices import with_world_price

_ADJUSTS = {
    "government": ("government_spending", 'closure.government = "consumption"'),
    "investment": ("investment", 'closure.investment = "saving-driven"'),
}


def applied(economy: Economy, sam: Sam, policy: Policy) -> Economy:
    """Apply all of a policy's shocks, except carbon prices and changes of capital stocks."""
    for tax in policy.taxes:
        economy = changed(economy, sam, tax)
    for change in policy.endowments:
        economy = _endowment(economy, sam, change)
    for gain in policy.productivity:
        economy = _productivity(economy, sam, gain)
    for move in policy.world_prices:
        economy = with_world_price(economy, sam, move)
    for spending in policy.government_spending:
        economy = _spending(economy, sam, "government", spending)
    for spending in policy.investment:
        economy = _spending(economy, sam, "investment", spending)
    for transfer in policy.transfers:
        economy = payments.with_transfer(economy, sam, transfer)
    for remitted in policy.remittances:
        economy = payments.with_remittances(economy, sam, remitted)
    for lent in policy.foreign_saving:
        economy = payments.with_foreign_saving(economy, sam, lent)
    for rate in policy.exchange_rate:
        economy = payments.with_exchange_rate(economy, rate)
    return economy


def _spending(economy: Economy, sam: Sam, part: str, shock: SpendingChange) -> Economy:
    """Scale the fixed volume, value or share of government consumption or of investment."""
    (key, closure), instruments, owned = _ADJUSTS[part], held(economy), economy.endowments
    if not len(baskets := owned["commodity"][owned["multiplier"] == part]):
        raise InputError("the SAM has no such spending to shock", key=key)
    instrument = f"{part}_target" if f"{part}_target" in instruments else part
    if instrument not in instruments:
        fix = "Choose another closure, as with `model.closure` in the scenario."
        raise InputError(f"this spending adjusts under {closure}", key=key, fix=fix)
    if is_all(shock.accounts):
        return shocks.fix(economy, {instrument: instruments[instrument] * shock.multiply})
    nests = economy.nests[economy.nests["block"].isin(baskets) & (economy.nests["name"] == part)]
    if instrument != part or nests["elasticity"].any():
        cause = f"`accounts` needs a basket of fixed volumes, with elasticities.{part} = 0"
        raise InputError(cause, key=key, fix="Leave it out to change all this spending.")
    chosen = _bought(economy, list(baskets), _markets(economy, sam, shock.accounts))
    goods = set(names.accounts_of(economy, economy.flows["commodity"][chosen])) - {""}
    if not goods:
        raise InputError(f"none of this spending is on {listing(listed(shock.accounts))}", key=key)
    if missed := unreached(sam, shock.accounts, (*GOODS, "factor"), None, goods):
        warn(
            (
                "The shock to {key} does not reach {accounts:list}, on which there is no such "
                "spending."
            ),
            "idle-shock",
            key=key,
            accounts=missed,
        )
    return _rescaled(economy, chosen, shock.multiply)


def _endowment(economy: Economy, sam: Sam, change: Multiple) -> Economy:
    factors, owned = picked(sam, change.accounts, ("factor",)), economy.endowments
    own = economy.indices.are(owned["commodity"], names.FACTOR, factor=factors)
    own &= economy.indices.are(owned["consumer"], names.INCOME, account=factors)
    if not own.any():
        raise InputError(f"there is no domestic use of {listing(factors)}")
    return shocks.endowment_quantities(economy, owned["quantity"] * change.multiply**own)


def _productivity(economy: Economy, sam: Sam, gain: Productivity) -> Economy:
    """Apply a productivity shock. Saving fuel also saves its emission permits."""
    accounts = picked(sam, gain.accounts, PRODUCERS, "production")
    present = set(economy.nests["block"])
    if not (reached := [a for a in accounts if names.PRODUCTION(a) in present]):
        raise InputError(f"the SAM has no production of {listing(accounts)} to shock")
    blocks: list[str] = list(map(names.PRODUCTION, reached))
    if missed := unreached(sam, gain.accounts, PRODUCERS, "production", reached):
        warn(
            "The shock to productivity does not reach {accounts:list}, whose volume is fixed.",
            "idle-shock",
            accounts=missed,
        )
    if gain.inputs is None:
        return shocks.productivity(economy, blocks, gain.multiply)
    inputs = _markets(economy, sam, gain.inputs)
    if not (chosen := _bought(economy, blocks, inputs)).any():
        raise InputError(f"{listing(reached)} has no input {listing(listed(gain.inputs))}")
    return _rescaled(economy, chosen, 1 / gain.multiply)


def _bought(economy: Economy, blocks: list[str], markets: list[str]) -> NDArray[np.bool_]:
    """Return a mask of the flows in which the blocks buy in these markets."""
    flows = economy.flows
    return (flows["block"].isin(blocks) & flows["commodity"].isin(markets)).to_numpy()


def _rescaled(economy: Economy, flows: NDArray[np.bool_], multiply: float) -> Economy:
    """Rescale the flows, together with their emission permits."""
    factors = with_their_permits(economy, np.where(flows, multiply, 1.0))
    return shocks.rescale(economy, factors != 1, factors)


def _markets(economy: Economy, sam: Sam, selector: Accounts) -> list[str]:
    """Return the model's markets for the selected goods and factors."""
    accounts = picked(sam, selector, (*GOODS, "factor"))
    markets, are = economy.flows["commodity"].drop_duplicates(), economy.indices.are
    wanted = are(markets, names.GOOD, good=accounts) | are(markets, names.FACTOR, factor=accounts)
    return sorted(markets[wanted])
