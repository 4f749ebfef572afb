"""Allocation of trade and transport margins among a good's domestic sales, imports and exports."""

from collections import defaultdict
from typing import NamedTuple

from samloom.accounts import Sam
from samloom.errors import InputError
from samloom.studies.shared.account_books import AccountBooks
from samloom.studies.shared.layouts.folding import export_shares
from samloom.studies.shared.treatments import GOODS, trade
from samloom.studies.standard.selection import account_selector
from samloom.studies.standard.settings import Margins


class ByFlow(NamedTuple):
    """The margins on a good's domestic sales, imports and exports, each by margin account.

    Any other margins fall on the Armington composite.
    """

    home: dict[str, float]
    imports: dict[str, float]
    exports: dict[str, float]


def by_flow(sam: Sam, books: AccountBooks, keys: Margins) -> dict[str, ByFlow]:
    """Allocate each good's margins among its domestic sales, imports and exports.

    A flow that is zero bears no margin.
    """
    found: dict[str, ByFlow] = defaultdict(lambda: ByFlow({}, {}, {}))
    named = named_flows(sam, keys)
    if keys.on == "sales" and not named:
        return found
    recorded = export_shares(sam) if keys.on != "sales" else {}
    for good in books.of("commodity", "sector"):
        kinds = GOODS if books.kind[good] == "commodity" else ("margin",)
        paid = {a: value for a, value in books.payments(good, *kinds).items() if value > 0}
        flows, own = trade(books, good), found[good]
        for account, value in paid.items():
            share = named[account] == "exports" if account in named else 0.0
            if flows.exports and (share := share or recorded.get((account, good), 0.0)):
                own.exports[account] = share * value
        shipped = flows.exports - flows.export_tax - sum(own.exports.values())
        if keys.on == "all-flows" and shipped > 0:
            # The value of exports includes their margins, at the rate that all flows bear.
            shared = sum(v - own.exports.get(a, 0.0) for a, v in paid.items() if a not in named)
            shipped /= 1 + shared / (flows.output + flows.imports)
        home = flows.output - shipped
        sizes = {"home": home * (home > 1e-9 * flows.exports), "imports": flows.imports}
        sizes["exports"] = shipped * (keys.on == "all-flows")
        for account, value in paid.items():
            bearers = [named[account]] if account in named else sizes if keys.on != "sales" else []
            bearers = [flow for flow in bearers if sizes[flow] > 0]
            left = value - own.exports.get(account, 0.0)
            for flow in bearers if left > 1e-12 * value else ():
                part = left * sizes[flow] / sum(sizes[other] for other in bearers)
                getattr(own, flow)[account] = getattr(own, flow).get(account, 0.0) + part
    return found


def on_exports(sam: Sam, keys: Margins) -> dict[str, float]:
    """Return, by good, the margins that the SAM records as part of the value of exports."""
    recorded = keys.model_copy(update={"on": "home-and-imports"}) if keys.on != "sales" else keys
    found = by_flow(sam, AccountBooks(sam), recorded)
    return {good: sum(flows.exports.values()) for good, flows in found.items()}


def named_flows(sam: Sam, keys: Margins) -> dict[str, str]:
    """Map each margin account that the keys name to its flow: "home", "imports" or "exports"."""
    named: dict[str, str] = {}
    for flow in ByFlow._fields:
        selectors, key = getattr(keys, flow), f"margins.{flow}"
        for account in account_selector(sam, GOODS).names(selectors, key) if selectors else ():
            if named.setdefault(account, flow) != flow:
                raise InputError(f"{account!r} is in `margins.{named[account]}` too", key=key)
    return named
