"""The equilibrium conditions of an indexed model, grouped into the blocks of an exported model.

The conditions are those of docs/reference/model-tables.md, with nest prices as indices that are 1
at the benchmark.
"""

from collections import defaultdict
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from samloom.calibration.indexed import IndexedModel
from samloom.calibration.indexed.algebra import (
    Formula,
    Operation,
    Over,
    Ref,
    Symbol,
    added,
    at,
    negative,
    over,
    product,
    quotient,
)
from samloom.calibration.indexed.nests import Flows, Inner, Nests
from samloom.errors import InputError, listing
from samloom.export._algebraic.constraints import constraints


class PriceIndex(NamedTuple):
    """The price index of a CES nest, or of a CET nest if `is_cet`.

    Each of `members` is an input's or output's value share θ times its price.
    """

    sigma: Symbol
    is_cet: bool
    members: list[Over]


class Definition(NamedTuple):
    """An equation of the exported model, `symbol` = `body`, for each index tuple in `domain`."""

    symbol: Symbol
    domain: Symbol
    body: Formula | PriceIndex


class Condition(NamedTuple):
    """A complementarity condition: its two `sides` are equal unless `variable` is at a bound."""

    name: str
    description: str
    variable: Symbol
    domain: Symbol
    sides: dict[str, Formula]


class Block(NamedTuple):
    name: str
    comment: str
    equations: list[Definition | Condition]


def blocks_of(model: IndexedModel) -> list[Block]:
    """Return all equilibrium conditions of `model`, grouped into blocks."""
    return list(_Equilibrium(model).blocks())


class _Equilibrium:
    def __init__(self, model: IndexedModel) -> None:
        self._model, self._symbols = model, model.symbols
        self._equations: list[Definition | Condition] = []
        self._prices: dict[Nests | Flows, Formula] = {}
        self._levels: dict[Nests, Formula] = {}
        self._supply, self._demand, self._receipts, self._paid = (
            defaultdict[Symbol, list[Formula]](list) for _ in range(4)
        )

    def blocks(self) -> Iterator[Block]:
        model, symbols = self._model, self._symbols
        try:
            TopologicalSorter(
                {n: [h.parent for h in n.holders] for n in model.forest.nests}
            ).prepare()
        except CycleError as error:
            names = listing(nests.title for nests in error.args[1][1:])
            cause = f"the nests {names} are nested in a different order in different blocks"
            raise InputError(cause, fix="Give them different names.") from None
        self._enter_payments()
        by_type = defaultdict[str, list[Symbol]](list)
        for family in symbols.families:
            by_type[symbols.type_of(family)].append(family)
        for level in by_type["level"]:
            self._equations = []
            self._technology(level)
            yield Block(level.stem, self._outline(level), self._equations)
        comment = "Market clearing. Supply is net of fixed demands, which are negative endowments."
        yield Block("markets", comment, [self._market(price) for price in by_type["price"]])
        comment = "Income balance: endowments, less fixed demands, plus taxes and transfers."
        yield Block("incomes", comment, [self._income(income) for income in by_type["income"]])
        rules: list[Definition | Condition] = [
            Condition(symbols.new_name("rule", aux.name), aux.description, aux, domain, sides)
            for aux, domain, sides in constraints(symbols)
        ]
        if rules:
            yield Block("closure", "The closure, and any other conditions.", rules)

    def _enter_payments(self) -> None:
        for domain, amount, owner, price in self._model.endowments:
            self._supply[price.symbol].append(_by(price, domain, amount))
            self._receipts[owner.symbol].append(_by(owner, domain, product(price, amount)))
        for domain, share, payer, payee in self._model.transfers:
            self._receipts[payee.symbol].append(_by(payee, domain, product(share, payer)))
            self._paid[payer.symbol].append(_by(payer, domain, share))

    def _technology(self, level: Symbol) -> None:
        model, sides = self._model, defaultdict[str, list[Formula]](list)
        for root in (n for n in model.forest.nests if n.block is level and n.is_root):
            sides[root.side].append(self._value(root, level))
        for flows in (f for f in model.forest.flows if f.parent.block is level):
            quantity = self._quantity(flows)
            market = self._supply if flows.parent.side == "output" else self._demand
            market[flows.market.symbol].append(_by(flows.market, flows.domain, quantity))
            for _, domain, rate, to in (tax for tax in model.taxes if tax.flows is flows):
                revenue = product(rate, flows.market, quantity)
                self._receipts[to.symbol].append(_by(to, domain, revenue))
        if "demand" in sides:
            title, text = "budget", f"Budget constraint of {level.noun}"
            both = {
                "spending": product(level.ref, added(sides["demand"])),
                "means": self._means(level),
            }
        else:
            title, text = "zero_profit", f"Zero profit in {level.noun}"
            both = {"cost": added(sides["input"]), "revenue": added(sides["output"])}
        name = self._symbols.new_name(title, level.stem)
        self._equations.append(Condition(name, text, level, level, both))

    def _means(self, utility: Symbol) -> Formula:
        """Return a consumer's disposable income: its income less the shares that it transfers."""
        symbols = self._symbols
        names = symbols.economy.unknowns["name"].iloc[symbols.lines[utility]]
        _, income = symbols.refer(utility.cells, symbols.find("income", names))
        paid = (negative(at(income, share)) for share in self._paid[income.symbol])
        return product(income, added([1.0, *paid]))

    def _market(self, price: Symbol) -> Condition:
        sides = {"supply": added(self._supply[price]), "demand": added(self._demand[price])}
        name = self._symbols.new_name("market", price.stem)
        return Condition(name, f"Market for {price.noun}", price, price, sides)

    def _income(self, income: Symbol) -> Condition:
        sides = {"income": income.ref, "receipts": added(self._receipts[income])}
        name = self._symbols.new_name("balance", income.stem)
        return Condition(name, income.description, income, income, sides)

    def _value(self, nests: Nests, outer: Symbol) -> Formula:
        """Return the formula for the nests' cost or revenue per unit of activity, indexed like
        `outer`.
        """
        if not nests.is_single:
            value = product(nests.value.ref, self._price(nests))
            return over(nests.value.ref, outer.indices, outer.cells, value)
        return added(
            over(member.domain.ref, outer.indices, outer.cells, self._worth(member))
            for member in nests.members
        )

    def _worth(self, member: Flows | Inner) -> Formula:
        if isinstance(member, Inner):
            return at(member.cell, self._value(member.child, member.child.value))
        return product(member.domain.ref, self._agent_price(member))

    def _agent_price(self, flows: Flows) -> Formula:
        own, is_sold = flows.domain, flows.parent.side == "output"
        rates = (_by(own.ref, t.domain, t.rate) for t in self._model.taxes if t.flows is flows)
        wedge = added([1.0, *(negative(rate) if is_sold else rate for rate in rates)])
        return product(flows.market, flows.units, wedge)

    def _price(self, of: Nests | Flows | Inner) -> Formula:
        """Return the price of a nest or flow, relative to the benchmark."""
        if isinstance(of, Inner):
            return at(of.cell, self._price(of.child))
        if of not in self._prices:
            self._prices[of] = self._index(of) if isinstance(of, Nests) else self._relative(of)
        return self._prices[of]

    def _relative(self, flows: Flows) -> Formula:
        price = quotient(self._agent_price(flows), flows.reference)
        if isinstance(price, Ref) or not flows.parent.sigma:
            return price
        return self._define(
            f"pa_{flows.stem}",
            f"Price of {flows.market.symbol.noun} after taxes",
            flows.domain,
            price,
        )

    def _index(self, nests: Nests) -> Formula:
        own, is_sold = nests.value, nests.side == "output"
        if nests.is_single:
            return added(_by(own.ref, one.domain, self._price(one)) for one in nests.members)
        members = [
            _by(own.ref, one.domain, Operation("multiply", (one.theta, self._price(one))))
            for one in nests.members
        ]
        body = PriceIndex(nests.sigma, is_sold, members) if nests.sigma else added(members)
        letter, text = ("r", "Unit revenue of") if is_sold else ("c", "Unit cost of")
        return self._define(f"{letter}_{nests.stem}", f"{text} {nests.noun}", own, body)

    def _level(self, nests: Nests) -> Formula:
        """Return the quantity of a nest, relative to the benchmark."""
        if nests.is_root:
            return nests.block.ref
        if nests not in self._levels:
            own, holders = nests.value, nests.holders
            level = added(_by(inner.cell, inner.domain, self._response(inner)) for inner in holders)
            if len(holders) > 1 or (_responds(nests) and not nests.is_single):
                text = f"Quantity index of {nests.noun}"
                level = self._define(f"q_{nests.stem}", text, own, level)
            self._levels[nests] = level
        return self._levels[nests]

    def _response(self, member: Flows | Inner) -> Formula:
        """Return the formula for a nest member's quantity, relative to the benchmark.

        By Shephard's lemma, this is the nest's quantity index times the response to relative
        prices.
        """
        parent = member.parent
        if not parent.sigma:
            return self._level(parent)
        prices = self._price(parent), self._price(member)
        ratio = quotient(*(reversed(prices) if parent.side == "output" else prices))
        return product(self._level(parent), Operation("substitute", (ratio, parent.sigma.ref)))

    def _quantity(self, flows: Flows) -> Formula:
        quantity = product(flows.domain.ref, flows.units, self._response(flows))
        if flows.parent.is_root and not flows.parent.sigma:
            return quantity
        side = "Supply of" if flows.parent.side == "output" else "Demand for"
        text = f"{side} {flows.market.symbol.noun}"
        return self._define(f"x_{flows.stem}", text, flows.domain, quantity)

    def _define(self, name: str, text: str, domain: Symbol, body: Formula | PriceIndex) -> Ref:
        symbol = Symbol(self._symbols.new_name(name), "definition", domain.cells, text)
        self._equations.append(Definition(symbol, domain, body))
        return symbol.ref

    def _outline(self, level: Symbol) -> str:
        """Return a sentence on what a family of blocks buys and sells."""
        goods = defaultdict[bool, dict[str, None]](dict)
        for flows in (f for f in self._model.forest.flows if f.parent.block is level):
            goods[flows.parent.side == "output"][flows.market.symbol.noun] = None
        bought, sold = (_and(list(goods[is_sold]) or ["nothing"]) for is_sold in (False, True))
        title = level.noun[0].upper() + level.noun[1:]
        return f"{title}: from {bought} to {sold if goods[True] else 'utility'}."


def _and(nouns: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(nouns[:-1]), nouns[-1]]))


def _responds(nests: Nests) -> bool:
    """Return whether substitution in an enclosing nest changes this nest's quantity index.

    The search goes up only through nests with one member, which seldom get a named index.
    """
    return any(p.sigma or (p.is_single and _responds(p)) for p in (h.parent for h in nests.holders))


def _by(target: Ref, domain: Symbol, body: Formula) -> Over:
    """Return the formula of a grouped sum: `body` over `domain`, for each element of `target`.

    For example, summing flows by the market that each flow trades in gives each market's total.
    """
    return over(domain.ref, target.arguments, target.symbol.cells, body)
