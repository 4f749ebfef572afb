"""Decompose the change in a budget into incomes, taxes and the prices paid.

A budget consolidates a group of consumers, so payments within the group are left out.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from samloom.calibration.shares import Floats
from samloom.results.payments import Payments, change, mean
from samloom.results.prices import OTHER, TAXES, Part, Parts, Prices, summed
from samloom.results.roles import Roles

INCOMES, OUTLAYS, PRICES = "incomes", "outlays", "prices"
_DIRECT = Part(TAXES, "direct taxes")


class Payment(NamedTuple):
    """One item of a budget: a receipt, or an outlay if negative, before and after the policy.

    `is_new` marks a lump sum that the benchmark lacks.
    """

    part: Part
    values: Floats
    is_new: bool = False


class Budget:
    """The consolidated budget of a group of consumers, at the reference and at the solution."""

    def __init__(self, roles: Roles, payments: Payments, consumers: Collection[str]) -> None:
        self._roles, self._payments, self._own = roles, payments, consumers
        self._prices = Prices(roles, payments, lambda commodity, _: roles.is_basket(commodity))
        self.demands = [flow for name in consumers for flow in payments.of_block(name, "demand")]
        self.purchases = [
            line
            for name in consumers
            for line in payments.of_block(name, "endowment")
            if payments.value[0, line] < 0 and self._is_bought(line)
        ]
        # A consumer with no utility tree and no transfers has a custom demand system, such as CDE.
        # Its purchases are stored as negative endowments, but they are chosen rather than fixed.
        self.chosen = [
            line
            for line in self.purchases
            if not payments.of_block(payments.block[line], "demand", "transfer", "direct tax")
        ]

    def _is_bought(self, line: int) -> bool:
        commodity = self._payments.item[line]
        return self._roles.is_account(commodity) or self._roles.is_basket(commodity)

    def payments(self) -> Iterator[Payment]:
        """Yield the consumers' receipts and outlays, except purchases and transfers among
        themselves.
        """
        p, roles = self._payments, self._roles
        for name in self._own:
            lines = p.of_item(name, "tax")
            for code, tax in enumerate((taxes := pd.factorize(p.name[lines]))[1]):
                values = p.value[:, lines] @ (taxes[0] == code)
                yield Payment(Part(TAXES, roles.tax(tax)), values)
            for line in p.of_item(name, "transfer", "direct tax"):
                if p.block[line] not in self._own:
                    payer = roles.title(p.block[line], "income")
                    part = Part(INCOMES, payer, payer)
                    is_tax = p.kind[line] == "direct tax" and roles[p.block[line]].owner
                    yield Payment(_DIRECT if is_tax else part, p.value[:, line])
            for line in p.of_block(name, "transfer", "direct tax"):
                if p.item[line] not in self._own:
                    part = Part(OUTLAYS, f"paid to {roles.title(p.item[line], 'income')}")
                    is_tax = p.kind[line] == "direct tax"
                    yield Payment(_DIRECT if is_tax else part, -p.value[:, line])
            for line in (n for n in p.of_block(name, "endowment") if n not in self.purchases):
                is_sum = p.is_new[line] and p.item[line] not in roles.factors
                yield Payment(self._owned(line), p.value[:, line], is_sum)

    def _owned(self, line: int) -> Part:
        p, roles = self._payments, self._roles
        commodity, instrument = p.item[line], roles[p.name[line]].family
        if commodity in roles.permits:
            return Part(TAXES, "carbon revenue")
        if commodity in roles.factors:
            return Part(INCOMES, roles.title(commodity), roles.title(commodity))
        # A lump sum is stored as two consecutive endowments: the payer's and then the recipient's.
        for other in (line - 1, line + 1):
            if other in p.of_item(commodity, "endowment") and (
                p.name[other] == p.name[line] and (p.value[:, other] == -p.value[:, line]).all()
            ):
                party, is_received = roles.title(p.block[other], "income"), other < line
                name = f"transfers from {party}" if is_received else f"paid to {party}"
                name = roles.labels.titles.get(instrument, name)
                return Part(INCOMES, name, party) if is_received else Part(OUTLAYS, name)
        # A new endowment of this type is, for example, the income from selling permits abroad.
        if p.is_new[line] and instrument:
            return Part(INCOMES, roles.title(p.name[line], "aux"))
        held = commodity if roles[commodity].owner else roles.title(commodity)
        return Part(INCOMES, f"holdings of {held}")

    def spending(self) -> Floats:
        """Return the consumers' total spending on goods, at the reference and at the solution."""
        p = self._payments
        demanded = p.value[:, self.demands] * p.wedge[:, self.demands]
        return demanded.sum(axis=1) - p.value[:, self.purchases].sum(axis=1)

    def price_changes(self) -> Parts:
        """Return each price's contribution to the change in the cost of living."""
        p = self._payments
        terms = [t for flow in self.demands for t in self._prices.of_flow(flow, p.level[0, flow])]
        for line in self.purchases:
            market = self._prices.of_market(line).items()
            terms += [(part, -mean(p.volume[:, line]) * value) for part, value in market]
        return summed(
            (part if part.group == TAXES else part._replace(group=PRICES), value)
            for part, value in terms
        )

    def spending_by_good(self) -> dict[str, float]:
        """Return the spending on each good at the reference, including taxes and permits."""
        p, roles, spent = self._payments, self._roles, defaultdict[str, float](float)
        lines = [(line, 1.0) for line in self.demands] + [(line, -1.0) for line in self.purchases]
        for line, times in lines:
            commodity, value = p.item[line], times * p.value[0, line] * p.wedge[0, line]
            if roles.is_basket(commodity):
                inputs = p.of_block(roles.makers(commodity)[0], "input")
                cost = p.value[0, inputs] @ p.wedge[0, inputs]
                lines += [(flow, value / cost) for flow in inputs if cost]
            else:
                spent[self._prices.good(line)] += value
        return spent

    def gain(self) -> float:
        """Return the equivalent variation, at reference prices."""
        p = self._payments
        before, after = self._costs @ change(p.level[:, self.demands])
        return float(
            before if self._has_one_utility else after + sum(map(self._volume_gain, self.chosen))
        )

    def parts_of_gain(self) -> Parts:
        """Decompose the equivalent variation into incomes, taxes and prices.

        With utility u at the price e, spending changes by e' Δu + u Δe, and the gain is e Δu.
        """
        terms = [(part, change(values)) for part, values, _ in self.payments()]
        terms += [(part, -value) for part, value in self.price_changes().items()]
        fixed = (line for line in self.purchases if line not in self.chosen)
        terms.append((Part(OTHER, "fixed purchases"), -sum(map(self._volume_gain, fixed))))
        times = np.divide(*self._costs.sum(axis=1)) if self._has_one_utility else 1.0
        return summed((part, times * value) for part, value in terms)

    @property
    def _costs(self) -> Floats:
        p, at = self._payments, np.s_[:, self.demands]
        return p.price[at] * p.scale[at] * p.wedge[at] * p.quantity[at]

    @property
    def _has_one_utility(self) -> bool:
        return len(set(self._payments.block[self.demands])) == 1 and not self.chosen

    def _volume_gain(self, line: int) -> float:
        """Return the value of the change in a purchase's volume."""
        return -mean(self._payments.price[:, line]) * change(self._payments.volume[:, line])

    def changes(self) -> Parts:
        """Return the change in each receipt and outlay. The changes sum to zero."""
        terms = [(part, change(values)) for part, values, _ in self.payments()]
        return summed([*terms, (Part(OUTLAYS, "purchases"), -change(self.spending()))])


def cost_of_living(roles: Roles, consumers: Collection[str]) -> float:
    """Return the model's deflator, or else a Fisher price index of the consumers' purchases."""
    if roles.labels.deflator:
        return roles.deflator()
    p = roles.payments
    budget = Budget(roles, p, consumers)
    lines = [*budget.demands, *budget.chosen]
    costs = (p.price[:, lines] * p.wedge[:, lines]) @ np.abs(p.volume[:, lines]).T
    return float(np.sqrt((costs[1] / costs[0]).prod())) if lines else 1.0
