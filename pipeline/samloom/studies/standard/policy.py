"""Translation of a scenario's keys, which name SAM accounts, into shocks to the model."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from samloom.accounts import Sam
from samloom.calibration import Economy
from samloom.core.selector import listed
from samloom.errors import InputError, listing
from samloom.solver import shocks
from samloom.studies.components.carbon import with_their_permits
from samloom.studies.framework.warnings import warn
from samloom.studies.shared.treatments import GOODS
from samloom.studies.standard import names
from samloom.studies.standard.draft import INSTITUTIONS, LENT, NET_PAYMENTS, PEG
from samloom.studies.standard.keys import (
    Accounts,
    Amount,
    ExchangeRate,
    Multiple,
    Policy,
    Productivity,
    Remittances,
    SpendingChange,
    Transfer,
)
from samloom.studies.standard.names import BUDGET, CPI, EXCHANGE, PRODUCERS, REVENUE, SAVING, WORLD
from samloom.studies.standard.selection import held, is_all, picked, unreached
from samloom.studies.standard.taxes import changed
from samloom.studies.standard.world_prices import with_world_price

_ADJUSTS = {
    "government": ("government_spending", 'closure.government = "consumption"'),
    "investment": ("investment", 'closure.investment = "saving-driven"'),
}
_BUILD_AGAIN = "If an earlier samloom built this bundle, build its recipe again."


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
        economy = _transfer(economy, sam, transfer)
    for remitted in policy.remittances:
        economy = _remittances(economy, sam, remitted)
    for lent in policy.foreign_saving:
        economy = _foreign_saving(economy, sam, lent)
    for rate in policy.exchange_rate:
        economy = _exchange_rate(economy, rate)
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
        raise InputError(cause, key=key, fix="Leave out `accounts` to change all this spending.")
    chosen = _bought(economy, list(baskets), _markets(economy, sam, shock.accounts))
    goods = set(names.accounts_of(economy, economy.flows["commodity"][chosen])) - {""}
    if not goods:
        raise InputError(f"none of this spending is on {listing(listed(shock.accounts))}", key=key)
    if missed := unreached(sam, shock.accounts, (*GOODS, "factor"), None, goods):
        warn(
            "The shock to {key} does not apply to {accounts:list}, on which there is no such "
            "spending.",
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
            "The shock to productivity does not apply to {accounts:list}, whose volume is fixed.",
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
    """Return a mask of the flows that are purchases of the commodities `markets` by `blocks`."""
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


def _remittances(economy: Economy, sam: Sam, shock: Remittances) -> Economy:
    _require_world(economy, "remittances")
    households = picked(sam, shock.accounts, ("household",))
    selectors = "kind:household" if shock.accounts == "*" else shock.accounts
    change = Transfer(
        payers="kind:world", recipients=selectors, multiply=shock.multiply, add=shock.add
    )
    return _transferred(economy, sam, change, sam.names("world"), households)


def _transfer(economy: Economy, sam: Sam, shock: Transfer) -> Economy:
    payers, recipients = (picked(sam, w, INSTITUTIONS) for w in (shock.payers, shock.recipients))
    is_public = set(payers) <= set(sam.names("government"))
    to_all = set(sam.names("household")) <= set(recipients)
    shocked = _transferred(economy, sam, shock, payers, recipients)
    if is_public and to_all and "lump_sum" not in held(economy):
        warn(
            'Under closure.government = "lump-sum", households as a whole pay for the change in '
            "their own transfers, so it only redistributes among them.",
            "shock-undone",
        )
    return shocked


def _transferred(
    economy: Economy, sam: Sam, shock: Transfer, payers: list[str], recipients: list[str]
) -> Economy:
    if shock.multiply is None:
        return _with_added_transfer(economy, sam, shock.add or 0.0, payers, recipients)
    instruments = held(economy)
    pairs = [(a, b) for a in payers for b in recipients if names.TRANSFER(a, b) in instruments]
    if not pairs:
        fix = "Use `add` for a new transfer. Income tax is changed with `taxes`."
        if not economy.indices.are(economy.unknowns["name"], names.TRANSFER).any():
            fix += f" {_BUILD_AGAIN}"
        raise InputError(f"{listing(payers)} pays no transfer to {listing(recipients)}", fix=fix)
    ends = zip((shock.payers, shock.recipients), zip(*pairs, strict=True), strict=True)
    if missed := [
        w for selectors, hit in ends for w in unreached(sam, selectors, INSTITUTIONS, None, hit)
    ]:
        warn(
            "The shock to transfers does not apply to {accounts:list}, which has no such transfer.",
            "idle-shock",
            accounts=missed,
        )
    paid = (names.TRANSFER(*pair) for pair in pairs)
    return shocks.fix(economy, {name: instruments[name] * shock.multiply for name in paid})


def _with_added_transfer(
    economy: Economy, sam: Sam, total: float, payers: list[str], recipients: list[str]
) -> Economy:
    """Add a transfer that is fixed in real terms, or in foreign currency if it is cross-border."""
    kind = dict(zip(sam.accounts["account"], sam.accounts["kind"], strict=True))
    paying = {kind[payer] for payer in payers}
    if paying not in ({"government"}, {"world"}):
        cause = (
            "an added transfer must be paid either by the government or by the rest of the world"
        )
        raise InputError(
            cause, key="payers", fix="Use `multiply` to change other payers' transfers."
        )
    payer = BUDGET if paying == {"government"} else WORLD
    if not (recipients := [account for account in recipients if kind[account] not in paying]):
        raise InputError(f"{listing(payers)} cannot pay itself", key="recipients")
    incomes = sam.matrix.sum(axis=1)[sam.locate(recipients)].clip(0)
    shares = incomes / incomes.sum() if incomes.any() else [1 / len(incomes)] * len(incomes)
    rows = []
    for account, share in zip(recipients, shares, strict=True):
        to = {"government": REVENUE, "world": WORLD}.get(kind[account], names.INCOME(account))
        unit = EXCHANGE if WORLD in (payer, to) else CPI
        if unit == EXCHANGE:
            _require_world(economy, "transfers")
        rows += [(payer, unit, -share * total, ""), (to, unit, share * total, "")]
    columns = ["consumer", "commodity", "quantity", "multiplier"]
    return shocks.with_rows(economy, "endowments", pd.DataFrame(rows, columns=columns))


def _foreign_saving(economy: Economy, sam: Sam, shock: Amount) -> Economy:
    _require_world(economy, "foreign_saving")
    if LENT not in (instruments := held(economy)):
        raise InputError(
            'foreign saving adjusts under closure.foreign = "fixed-exchange-rate"',
            key="foreign_saving",
            fix='Shock `exchange_rate`, or set model.closure.foreign = "fixed-saving".',
        )
    unit, calibrated_unit = (_unit_lent(e) for e in (economy, economy.unshocked or economy))
    if shock.multiply is None:
        return shocks.fix(economy, {LENT: instruments[LENT] + (shock.add or 0.0) / unit})
    saving, world = (sam.mask(kind).astype(float) for kind in ("investment", "world"))
    lent = (saving @ sam.matrix @ world - world @ sam.matrix @ saving) / calibrated_unit
    if not lent:
        raise InputError("the SAM has no foreign saving", key="foreign_saving", fix="Use `add`.")
    return shocks.fix(economy, {LENT: (lent + instruments[LENT]) * shock.multiply - lent})


def _exchange_rate(economy: Economy, shock: ExchangeRate) -> Economy:
    _require_world(economy, "exchange_rate")
    if LENT in (instruments := held(economy)):
        raise InputError(
            'the exchange rate adjusts under closure.foreign = "fixed-saving"',
            key="exchange_rate",
            fix='Set model.closure.foreign = "fixed-exchange-rate", or shock `foreign_saving`.',
        )
    if PEG not in instruments:
        raise InputError(
            "this model's exchange rate cannot be shocked", key="exchange_rate", fix=_BUILD_AGAIN
        )
    return shocks.fix(economy, {PEG: instruments[PEG] * shock.multiply})


def _unit_lent(economy: Economy) -> float:
    owned = economy.endowments
    return owned["quantity"][(owned["multiplier"] == LENT) & (owned["consumer"] == SAVING)].item()


def _require_world(economy: Economy, key: str) -> None:
    if NET_PAYMENTS not in set(economy.unknowns["name"]):
        raise InputError("the SAM has no transactions with the rest of the world", key=key)
