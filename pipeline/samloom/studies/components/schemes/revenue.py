"""Carbon revenue recycling: free allocation, lump-sum dividends and tax cuts.

Each use has a fund: a consumer that pays for the use and passes the cost on. The use's instrument,
such as a subsidy rate, adjusts until the fund has spent the amount due. The costs are passed on as
follows:

    free allocation:industry → carbon account (with the border's taxes) → the region's treasury
    recycling:use            →                                            the region's treasury
"""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from samloom.calibration import Economy, Model
from samloom.calibration.expressions import aux, either, income, level, price, total
from samloom.calibration.names import Names, qualified
from samloom.calibration.nouns import OptionalTax, Tax, Text
from samloom.errors import InputError
from samloom.studies.components.schemes.keys import Recycling
from samloom.studies.components.schemes.markets import Design, Markets
from samloom.studies.components.schemes.sources import Mask
from samloom.studies.components.taxes import pay

ACCOUNT, ALLOCATION, RECYCLING = FUNDS = "carbon account", "free allocation", "recycling"
"""The name families of the funds, which are the consumers that spend carbon revenue. `ALLOCATION`
is also the name of the output subsidy.
"""
INSTRUMENT, FREE_SHARE = "lever of", "free share"

Payees = Mapping[str, float]
"""The consumers that receive a payment, with each one's share."""


class Use(NamedTuple):
    """A use of carbon revenue. Its `fund` and its `instrument` are arrays by region."""

    keys: Recycling
    key: str
    there: Mask
    fund: Names
    instrument: Names


class _Allocation(NamedTuple):
    """Free allocation by [user, region]: its rule (or "" for none), share parameter and fund."""

    by: Any
    share: Names
    fund: Names


class Revenue:
    """The funds and instruments through which the schemes' revenue is spent."""

    def __init__(self, markets: Markets) -> None:
        self._markets, sources = markets, markets.sources
        self._blocks = np.full(sources.emissions.shape[1:], "", dtype=object)
        designs = (d for d in markets.designs.values() if d.keys.free_allocation)
        self._allocations = {design.label: self._allocation(design) for design in designs}

    def account(self, design: Design) -> Names:
        return self._markets.named(ACCOUNT, scheme=design.label)

    def share(self, design: Design, number: int) -> str:
        """Return the name of the parameter that holds the `share` of a `free_allocation` entry."""
        keys = {"scheme": design.label, "entry": str(number), "region": np.array([""])}
        return self._markets.named(FREE_SHARE, **keys)[0]

    def uses(self, design: Design) -> Iterator[Use]:
        for number, keys in enumerate(design.keys.recycling, 1):
            fund = self._markets.named(RECYCLING, scheme=design.label, entry=str(number))
            key = f"{design.key}recycling[{number}]"
            yield Use(keys, key, design.there, fund, qualified(INSTRUMENT, fund))

    def on_permits(self, design: Design, at: Any) -> list[Tax]:
        """Return the taxes that move the carbon payments of the users `at` to their rebate funds.

        The two taxes on permits cancel for the buyer. One pays the industry's free-allocation fund,
        and the other takes the same amount from the scheme's account.
        """
        if (own := self._allocations.get(design.label)) is None:
            return []
        rate, account = (
            (own.by == "payments") * 1.0,
            np.broadcast_to(self.account(design), own.by.shape),
        )
        payees = (own.fund, rate), (account, -rate)
        return [OptionalTax(to[at], size[at], ALLOCATION, own.share[at]) for to, size in payees]

    def on_output(self, blocks: Text, at: Any) -> list[Tax]:
        """Return the output subsidies that pay free allocation to the users `at`.

        `blocks` names those users' activities in the model.
        """
        self._blocks[at] = blocks
        return [
            OptionalTax(
                fund[at],
                -1.0 * np.isin(by, ["output", "payments"])[at],
                ALLOCATION,
                qualified(INSTRUMENT, fund[at]),
            )
            for by, _, fund in self._allocations.values()
        ]

    def declare(
        self,
        model: Model,
        shareholders: Callable[[str], Payees] | None,
        people: Callable[[Use], Payees] | None,
    ) -> None:
        markets = self._markets
        for design in markets.designs.values():
            there, account, keys = design.there, self.account(design), design.keys
            if not (keys.free_allocation or keys.recycling or keys.border_adjustment):
                continue
            _declare_fund(model, account[there], markets.owner[there], markets.regions[there])
            if keys.free_allocation:
                self._declare_allocation(model, design, shareholders)
            net = markets.revenue(design) + income(account)
            tons = sum(abs(market.tons) for market in design.markets.values())
            for use in self.uses(design):
                _declare_fund(model, use.fund[there], markets.owner[there], markets.regions[there])
                spent = income(use.fund).equals(-use.keys.share * net)
                model.auxiliary(use.instrument, 0.0, spent, region=markets.regions, where=there)
                if use.keys.to == "dividend":
                    for payee, share in people(use).items() if people else [(markets.owner, 1.0)]:
                        pay(model, use.fund, payee, markets.index, share * tons, use.instrument)

    def _allocation(self, design: Design) -> _Allocation:
        sources = self._markets.sources
        shares = sum(market.shares for market in design.markets.values())
        pays = (shares * sources.emissions).sum(axis=0) > 0
        by, share = np.full((2, *pays.shape), "", dtype=object)
        for number, entry in enumerate(design.keys.free_allocation, 1):
            key = f"{design.key}free_allocation[{number}].accounts"
            named = pays & (sources.find_users(entry.accounts, key) & sources.is_industry)[:, None]
            if not named.any():
                raise InputError("names no industry that pays for emissions", key=key)
            by[named], share[named] = entry.by, np.array(self.share(design, number), dtype=object)
        users = np.array(sources.users, dtype=object)[:, None]
        return _Allocation(
            by, share, self._markets.named(ALLOCATION, scheme=design.label, sector=users)
        )

    def _declare_allocation(
        self, model: Model, design: Design, shareholders: Callable[[str], Payees] | None
    ) -> None:
        markets, own = self._markets, self._allocations[design.label]
        for number in range(1, len(design.keys.free_allocation) + 1):
            model.parameter(self.share(design, number), 0.0)
        users, regions = at = np.nonzero((own.by != "") & (self._blocks != ""))
        by, fund, place = own.by[at], own.fund[at], markets.regions[regions]
        _declare_fund(model, fund, self.account(design)[regions], place)
        tiers = design.markets.values()
        tons = np.array([(m.shares * markets.sources.emissions).sum(axis=0)[at] for m in tiers])
        names = np.array(
            [
                qualified(f"benchmark of entry {n} in" if n else "benchmark of", fund)
                for n in design.markets
            ]
        )
        is_used = (tons != 0) & (by != "payments")
        allowed = model.constant(names, tons, region=place, where=is_used)
        worth = total(allowed * price(np.array([m.permit[regions] for m in tiers])), is_used)
        due = aux(own.share[at]) * worth * either(by == "output", level(self._blocks[at]), 1)
        rule = np.where(by == "payments", income(fund).equals(0), income(fund).equals(-due))
        model.auxiliary(instrument := qualified(INSTRUMENT, fund), 0.0, rule, region=place)
        for n in np.flatnonzero(by == "grandfathering"):
            owner, index = markets.owner[regions[n]], markets.index[regions[n]]
            payees = shareholders(markets.sources.users[users[n]]) if shareholders else {owner: 1.0}
            for payee, share in payees.items():
                pay(model, fund[n], payee, index, share * tons[:, n].sum(), instrument[n])


def _declare_fund(model: Model, fund: Names, bearer: Names, region: Names) -> None:
    model.consumer(fund, region=region)
    model.transfer(fund, bearer, 1.0)


def is_fund(economy: Economy, consumers: Any) -> Any:
    """Return a mask of the consumers in a Series that are carbon funds, a part of government."""
    return economy.indices.family(consumers).isin(FUNDS)
