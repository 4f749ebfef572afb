"""Decompose a change in output into domestic demand, import substitution and exports.

Because markets clear, a rise in one producer's sales equals a rise in purchases or a fall in other
sales. A block that only passes the good on, such as an Armington composite, is followed to its
buyers.
"""

from collections.abc import Iterator, Sequence

from samloom.core.numbers import ratio
from samloom.results.payments import Payments, change, mean
from samloom.results.prices import OTHER, Part, Parts, summed
from samloom.results.roles import Roles

HOME, IMPORTS, EXPORTS = "home demand", "import substitution", "exports"

Terms = Iterator[tuple[Part, float]]


def output(roles: Roles, flows: Sequence[int]) -> tuple[Parts, float]:
    """Decompose the per cent change in the volume of `flows` by buyer, and return it with the
    total.
    """
    payments, tracer = roles.payments, _Tracer(roles, roles.payments, set(flows))
    before, after = payments.volume[:, flows].sum(axis=1)
    made = [flow for flow in flows if payments.kind[flow] == "output"]
    terms = [*tracer.sales(made, 100 / before, ())]
    terms += [t for f in flows if f not in made for t in tracer.purchase(f, 100 / before, ())]
    return summed(terms), 100 * (after / before - 1)


class _Tracer:
    """A tracer that attributes a change in a good's sales to the buyers of the good.

    Each method multiplies the contributions that it returns by its argument `times`.
    """

    def __init__(self, roles: Roles, payments: Payments, own: set[int]) -> None:
        self._roles, self._payments, self._own = roles, payments, own

    def sales(self, flows: Sequence[int], times: float, above: Sequence[str]) -> Terms:
        p, roles = self._payments, self._roles
        for commodity in dict.fromkeys(p.item[flows]):
            sold = [flow for flow in flows if p.item[flow] == commodity]
            if commodity in roles.currencies or roles[commodity].family == "export":
                yield Part(EXPORTS, EXPORTS), times * change(p.volume[:, sold]).sum()
                continue
            for flow in p.of_item(commodity, "input", "demand"):
                yield from self.purchase(flow, times, above)
            for flow in (flow for flow in p.of_item(commodity, "output") if flow not in sold):
                yield Part(OTHER, "other makers"), -times * change(p.volume[:, flow])
            for line in p.of_item(commodity, "endowment"):
                yield Part(HOME, self._user(line)), -times * change(p.volume[:, line])

    def purchase(self, flow: int, times: float, above: Sequence[str]) -> Terms:
        p, roles = self._payments, self._roles
        block, commodity, volume = p.block[flow], p.item[flow], p.volume[:, flow]
        buyer, market = roles[block], roles[commodity]
        if buyer.region != market.region or roles.is_importer(block):
            to = f"exports to {buyer.region}" if buyer.region else roles.title(block, "y")
            yield Part(EXPORTS, to), times * change(volume)
            return
        goods = {market.good, buyer.good} - {""}
        others = [
            other
            for other in p.of_block(block, p.kind[flow])
            if p.item[other] not in roles.factors
            and (roles[p.item[other]].good in goods or p.item[other] in roles.currencies)
        ]
        is_passed_on = bool(roles.sold(block)) and block not in (*above, *roles.producers)
        if is_passed_on and (
            buyer.good == market.good != "" or (not market.good and roles.is_account(block))
        ):
            whole, rest = p.level[:, flow], self._level(block, [*above, block])
        else:
            others = [other for other in others if roles[p.item[other]].good == market.good]
            whole = p.volume[:, others or [flow]].sum(axis=1)
            rest = [(Part(HOME, self._user(flow)), change(whole))]
        share = ratio(volume, whole)
        share[whole == 0] = share[whole != 0].sum()
        has_imports = any(roles.is_foreign(p.item[other], block) for other in others)
        shift = Part(IMPORTS, IMPORTS) if has_imports else Part(OTHER, "other makers")
        yield shift, times * mean(whole) * change(share)
        yield from ((part, times * mean(share) * value) for part, value in rest)

    def _level(self, block: str, above: Sequence[str]) -> list[tuple[Part, float]]:
        """Decompose the change in a block's activity level among the buyers of its outputs."""
        p, terms = self._payments, list[tuple[Part, float]]()
        for flow in p.of_block(block, "output"):
            weight, per_unit = p.level_weight[flow], ratio(1.0, p.scale[:, flow])
            # An export earns foreign currency, and its `scale` is the world price rather than
            # productivity.
            if p.item[flow] in self._roles.currencies:
                moved = change(p.quantity[:, flow] * p.level[:, flow])
                terms.append((Part(EXPORTS, EXPORTS), weight * moved))
            else:
                terms += self.sales([flow], weight * mean(per_unit), above)
                saved = weight * mean(p.volume[:, flow]) * change(per_unit)
                terms.append((Part(OTHER, "productivity"), saved))
        return list(summed(terms).items())

    def _user(self, line: int) -> str:
        is_activity = self._payments.kind[line] == "input"
        return self._roles.title(self._payments.block[line], "y" if is_activity else "income")
