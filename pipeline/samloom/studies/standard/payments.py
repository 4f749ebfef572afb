"""Shocks to transfers between institutions, to foreign saving and to the exchange rate."""

import pandas as pd

from samloom.accounts import Sam
from samloom.calibration import Economy
from samloom.errors import InputError, listing
from samloom.solver import shocks
from samloom.studies.framework.warnings import warn
from samloom.studies.standard import names
from samloom.studies.standard.draft import INSTITUTIONS, LENT, NET_PAYMENTS, PEG
from samloom.studies.standard.keys import Amount, ExchangeRate, Remittances, Transfer
from samloom.studies.standard.names import BUDGET, CPI, EXCHANGE, REVENUE, SAVING, WORLD
from samloom.studies.standard.selection import held, picked, unreached

BUILD_AGAIN = "If an earlier samloom built this bundle, build its recipe again."


def with_remittances(economy: Economy, sam: Sam, shock: Remittances) -> Economy:
    _require_world(economy, "remittances")
    households = picked(sam, shock.accounts, ("household",))
    selectors = "kind:household" if shock.accounts == "*" else shock.accounts
    change = Transfer(
        payers="kind:world", recipients=selectors, multiply=shock.multiply, add=shock.add
    )
    return _transferred(economy, sam, change, sam.names("world"), households)


def with_transfer(economy: Economy, sam: Sam, shock: Transfer) -> Economy:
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
        fix = "Use `add` for a new one. Income tax is changed with `taxes`."
        if not economy.indices.are(economy.unknowns["name"], names.TRANSFER).any():
            fix += f" {BUILD_AGAIN}"
        raise InputError(f"{listing(payers)} pays no transfer to {listing(recipients)}", fix=fix)
    ends = zip((shock.payers, shock.recipients), zip(*pairs, strict=True), strict=True)
    if missed := [
        w for selectors, hit in ends for w in unreached(sam, selectors, INSTITUTIONS, None, hit)
    ]:
        warn(
            "The shock to transfers does not reach {accounts:list}, which has no such transfer.",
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
        raise InputError(cause, key="payers", fix="Use `multiply` for what others pay.")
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


def with_foreign_saving(economy: Economy, sam: Sam, shock: Amount) -> Economy:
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


def with_exchange_rate(economy: Economy, shock: ExchangeRate) -> Economy:
    _require_world(economy, "exchange_rate")
    if LENT in (instruments := held(economy)):
        raise InputError(
            'the exchange rate adjusts under closure.foreign = "fixed-saving"',
            key="exchange_rate",
            fix='Set model.closure.foreign = "fixed-exchange-rate", or shock `foreign_saving`.',
        )
    if PEG not in instruments:
        raise InputError(
            ("this model's exchange rate cannot be shocked"), key="exchange_rate", fix=BUILD_AGAIN
        )
    return shocks.fix(economy, {PEG: instruments[PEG] * shock.multiply})


def _unit_lent(economy: Economy) -> float:
    owned = economy.endowments
    return owned["quantity"][(owned["multiplier"] == LENT) & (owned["consumer"] == SAVING)].item()


def _require_world(economy: Economy, key: str) -> None:
    if NET_PAYMENTS not in set(economy.unknowns["name"]):
        raise InputError(("the SAM has no transactions with the rest of the world"), key=key)
