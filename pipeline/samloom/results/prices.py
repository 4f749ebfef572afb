"""Decompose a price change into inputs, factors and taxes, using the zero-profit conditions."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from samloom.results.payments import Payments, change, mean
from samloom.results.roles import Roles

INPUTS, FACTORS, TAXES, TRADE, OTHER = "inputs", "factors", "taxes", "trade", "other"


class Part(NamedTuple):
    """One term of a decomposition. `account` is the good that the term concerns, or the payer."""

    group: str
    name: str
    account: str = ""


Parts = dict[Part, float]


def summed(terms: Iterable[tuple[Part, float]]) -> Parts:
    parts: Parts = defaultdict(float)
    for part, value in terms:
        parts[part] += value
    return parts


class Prices:
    """A tracer that attributes a price change to the input prices and taxes of the good's
    producers.
    """

    def __init__(
        self, roles: Roles, payments: Payments, is_followed: Callable[[str, str], bool]
    ) -> None:
        """Set up the tracer.

        `is_followed(commodity, buyer)` says whether to trace an input's price further, to the costs
        of its producers.
        """
        self._roles, self._payments, self._is_followed = roles, payments, is_followed

    def weight(self, flow: int) -> float:
        """Return the effect of a unit rise in a flow's price on its block's cost or revenue."""
        p = self._payments
        return float(p.price_weight[flow] * mean(p.scale[:, flow] * p.wedge[:, flow]))

    def of_outputs(self, block: str, outputs: Sequence[int], above: Sequence[str] = ()) -> Parts:
        """Decompose the price change of a block's `outputs` into changes in its costs and taxes.

        The parts add up to the sum, over `outputs`, of `weight` times the change in market price.
        """
        p, above = self._payments, [*above, block]
        terms = [term for flow in outputs for term in self._beside_price(flow, -1.0)]
        for flow in p.of_block(block, "input", "output"):
            if flow not in outputs:
                terms += self.of_flow(flow, p.sign[flow], above)
        return summed(terms)

    def of_flow(
        self, flow: int, times: float, above: Sequence[str] = ()
    ) -> list[tuple[Part, float]]:
        """Decompose one flow's effect on its block's unit cost or revenue into prices, taxes and
        productivity.
        """
        market = self.of_market(flow, above).items()
        terms = [(part, times * self.weight(flow) * value) for part, value in market]
        return terms + self._beside_price(flow, times)

    def of_market(self, line: int, above: Sequence[str] = ()) -> Parts:
        """Decompose the change in the market price of a flow or an endowment."""
        p, commodity = self._payments, self._payments.item[line]
        is_bought = p.kind[line] != "output" and self._is_followed(commodity, p.block[line])
        if is_bought and (parts := self.of_commodity(commodity, above)):
            return parts
        return {self._part(line): change(p.price[:, line])}

    def of_commodity(self, commodity: str, above: Sequence[str] = ()) -> Parts:
        """Decompose a commodity's price change, as the sales-weighted mean over its producers.

        Only producers that stay active are counted, because only their price equals their cost.
        """
        p, made = self._payments, defaultdict(list)
        for flow in p.of_item(commodity, "output"):
            if (p.value[:, flow] > 0).all() and p.block[flow] not in above:
                made[p.block[flow]].append(flow)
        sales = {block: mean(p.value[:, flows].sum(axis=1)) for block, flows in made.items()}
        return summed(
            (part, value / sum(map(self.weight, flows)) * sales[block] / sum(sales.values()))
            for block, flows in made.items()
            for part, value in self.of_outputs(block, flows, above).items()
        )

    def _beside_price(self, flow: int, times: float) -> list[tuple[Part, float]]:
        """Return the effects on unit cost or revenue of changes in a flow's taxes and productivity.

        The flow's market price is held constant.
        """
        p, roles = self._payments, self._roles
        weight, good = times * p.price_weight[flow] * mean(p.price[:, flow]), self.good(flow)
        terms = [
            (
                Part(TAXES, roles.tax(p.name[tax]), good),
                weight * mean(p.scale[:, flow]) * p.sign[flow] * change(p.price[:, tax]),
            )
            for tax in p.below(flow)
        ]
        part = Part(OTHER, "productivity", good)
        if p.item[flow] in roles.currencies:
            part = Part(TRADE, f"world price of {'exports' if p.sign[flow] < 0 else 'imports'}")
        return [*terms, (part, weight * mean(p.wedge[:, flow]) * change(p.scale[:, flow]))]

    def good(self, line: int) -> str:
        p, roles = self._payments, self._roles
        if p.item[line] in roles.permits:
            return roles.burnt_with(line) if p.is_flow[line] else ""
        about = roles[p.item[line]]
        return about.good or (about.owner if p.item[line] in roles.factors else "")

    def _part(self, line: int) -> Part:
        p, roles, good = self._payments, self._roles, self.good(line)
        commodity, block = p.item[line], p.block[line]
        if commodity in roles.permits:
            return Part(TAXES, f"carbon price on {good}" if good else "carbon price", good)
        if commodity in roles.currencies:
            return Part(TRADE, "exchange rate")
        if commodity in roles.factors:
            return Part(FACTORS, roles.title(commodity), good)
        title = good or roles.title(commodity)
        if p.kind[line] == "output":
            return Part(OTHER, f"price of other sales of {title}", good)
        if good == roles[block].good and roles[commodity].region != roles[block].region:
            return Part(TRADE, f"imports from {roles[commodity].region}", good)
        return Part(INPUTS, title, good)


def producer_price(roles: Roles, payments: Payments, block: str) -> tuple[Parts, float]:
    """Decompose the per cent change in a block's output price, and return it with the total."""
    prices, outputs = Prices(roles, payments, lambda *_: False), payments.of_block(block, "output")
    before, after = payments.price[:, outputs] @ [prices.weight(flow) for flow in outputs]
    parts = prices.of_outputs(block, outputs)
    return {part: 100 * value / before for part, value in parts.items()}, 100 * (after / before - 1)


def buyers_price(roles: Roles, payments: Payments, commodity: str) -> tuple[Parts, float]:
    """Decompose the per cent change in the price that buyers pay for a good, and return it with the
    total.

    The good is traced through trade and its producers to their costs.
    """
    good = roles[commodity]

    def is_followed(other: str, buyer: str) -> bool:
        about = roles[other]
        is_own = roles.is_account(other) and about.good in ("", good.good)
        return is_own and about.region == good.region and buyer not in roles.producers

    before, after = payments.price[:, payments.of_item(commodity, "output")[0]]
    parts = Prices(roles, payments, is_followed).of_commodity(commodity)
    return {part: 100 * value / before for part, value in parts.items()}, 100 * (after / before - 1)
