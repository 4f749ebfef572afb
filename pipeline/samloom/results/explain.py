"""Explain an account's results: find the account in the model, and decompose its changes."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from samloom.core.selector import Selector
from samloom.errors import InputError, suggest
from samloom.results import outputs, prices
from samloom.results.budgets import OUTLAYS, Budget, cost_of_living
from samloom.results.payments import Payments
from samloom.results.prices import OTHER, TAXES, Part, Parts, summed
from samloom.results.roles import Roles
from samloom.results.stored import Stored
from samloom.studies.framework.contributions import CONTRIBUTIONS
from samloom.studies.framework.payments import MOST_PAYMENTS, PAYMENTS, collector
from samloom.studies.shared.layouts.folding import aliases

OUTPUT, PRODUCER_PRICE, WELFARE, BUDGET = "output", "producer price", "welfare", "budget"
GAIN = "equivalent variation"
UNTRACED = Part(OTHER, "not traced")
# An industry with less than this share of the mean industry's output is never listed among the
# largest winners and losers.
_TINY = 0.002
# A relative change in a price, output or budget below this is treated as zero. It is ten times the
# solver's rounding error.
_NOISE = 1e-7


class Measure(NamedTuple):
    """A change, with its decomposition into parts that add up to it."""

    name: str
    unit: str
    total: float
    parts: pd.DataFrame


class Explainer:
    """The decompositions of one solution of a scenario: one point of its sweep, in one year."""

    def __init__(self, stored: Stored, point: str, year: float | None) -> None:
        self.stored, self.point, self.year = stored, point, year
        is_joint = stored.years and set(stored.at(PAYMENTS, point)["x"]) == {stored.years[0]}
        # An intertemporal model stores all its years in one solution.
        self._solved_in = stored.years[0] if is_joint else year
        if (rows := stored.at(PAYMENTS, point, self._solved_in)).empty:
            raise InputError(
                f"the scenario {stored.name!r} has no table `payments`, which explanations need",
                fix="If an earlier samloom solved the scenario, solve it again. The model "
                "must be a general equilibrium, and only a scenario's last "
                f"{MOST_PAYMENTS:,} payments are kept.",
            )
        self.roles = Roles(stored, Payments(rows))
        self.money = stored.bundle.sam.units or "units of the SAM"

    @property
    def reference(self) -> str:
        return self.roles.payments.reference

    def explain(self, query: str, region: str | None = None) -> tuple[str, list[Measure]]:
        """Return the title and measures of the account or region that `query` selects."""
        if region is None and Selector.of_labels(self.regions, "region").find(query):
            query, region = "", query
        region = self.region(region, repr(query))
        owner = self.owner(query) if query else ""
        found = list(self.measures(owner, region))
        if not found:
            cause = f"{query!r} is not an industry, good, household or government of the model"
            raise InputError(cause + f" in {region!r}" * bool(region))
        return placed(self._shown(owner), region), found

    @cached_property
    def regions(self) -> list[str]:
        found = dict.fromkeys(self.roles[name].region for name in self.roles.consumers)
        return [region for region in found if region]

    def region(self, query: str | None, subject: str) -> str:
        """Return the region that `query` selects, or an empty string in a single-region model."""
        if query is None and self.regions:
            raise InputError(f"{subject} needs a `region`", fix=suggest("", self.regions))
        known = Selector.of_labels(self.regions or self.stored.bundle.sam.regions, "region")
        return known.one(query, "region") * bool(self.regions) if query is not None else ""

    def owner(self, query: str) -> str:
        """Return the name that the model uses for the account, activity or consumer that `query`
        selects.
        """
        roles, sam = self.roles, self.stored.bundle.model_sam
        names = [*roles.activities, *roles.consumers]
        owners = list(dict.fromkeys(filter(None, (roles[name].owner for name in names))))
        if query in owners or query in roles.producers or query in roles.consumers:
            return query
        accounts = sam.accounts.drop_duplicates("account").reset_index(drop=True)
        selector = Selector(accounts, aliases=aliases(sam))
        if not selector.find(query):
            plain = [name for name in (*roles.producers, *roles.consumers) if not roles[name].owner]
            return Selector.of_labels([*owners, *sorted(plain)], "account").one(query)
        name = selector.one(query)
        code = accounts["code"][accounts["account"] == name].item()
        return code if name not in owners and code in owners else name

    def measures(self, owner: str, region: str) -> Iterator[Measure]:
        kinds = self.roles.kinds.get(owner, set())
        if "government" in kinds and self.treasury and not region:
            yield self.budget()
        elif consumers := self.consumers(owner, region):
            yield (gain := self.welfare(consumers, owner, region))
            stored = {(GAIN, owner): 1.0, ("EV", ""): 1.0}
            p = self.roles.payments
            if len(spenders := [name for name in consumers if p.of_block(name, "demand")]) == 1:
                flows = p.of_block(spenders[0], "demand")
                stored["level", spenders[0]] = (
                    p.value[0, flows] @ p.wedge[0, flows] / p.level[0, flows[0]]
                )
            yield from self._by_shock(gain, stored, region)
        elif owner:
            yield from self._industry(owner, region)

    def extremes(self) -> Iterator[tuple[str, Measure]]:
        """Yield the measures of the largest winners and losers.

        These are the output and price of the industries that grow and shrink most, ignoring tiny
        ones, and the welfare of the households or regions that gain and lose most.
        """
        roles, p = self.roles, self.roles.payments
        year, made = f"{self.year or 0:g}", defaultdict[tuple[str, str], Any](float)
        for block in (b for b in sorted(roles.producers) if roles[b].year in ("", year)):
            if (about := roles[block]).owner or not any(roles[b].owner for b in roles.producers):
                volumes = p.volume[:, p.of_block(block, "output")]
                made[about.owner or block, about.region] += volumes.sum(axis=1)
        least = _TINY * sum(before for before, _ in made.values()) / (len(made) or 1)
        moved = {
            place: after / before - 1 for place, (before, after) in made.items() if before > least
        }
        for owner, region in _ends(moved):
            subject = placed(self._shown(owner), region)
            own = self._industry(owner, region)
            yield from ((subject, m) for m in own if m.name in (OUTPUT, PRODUCER_PRICE))
        spenders = [name for name in roles.consumers if p.of_block(name, "demand")]
        places = [("", region) for region in self.regions]
        gains = {}
        for owner, region in places or [(roles[name].owner or name, "") for name in spenders]:
            if consumers := self.consumers(owner, region):
                stated = self._stated_gain(owner, region, consumers)
                gains[owner, region] = stated or self.household(consumers, region).gain()
        for owner, region in _ends(gains):
            yield owner + region, self.welfare(self.consumers(owner, region), owner, region)

    def consumers(self, owner: str, region: str) -> list[str]:
        """Return the model's consumers that make up a household or a region.

        The list is empty if `owner` is an account that does not consume.
        """
        roles, p = self.roles, self.roles.payments
        here = [name for name in roles.consumers if roles[name].region == region]
        own = [name for name in here if owner and owner in (name, roles[name].owner)]
        households = [name for name, kinds in roles.kinds.items() if "household" in kinds]
        if any(p.of_block(name, "demand") for name in own):
            return own
        if owner and owner not in households:
            return []
        spenders = [name for name in here if p.of_block(name, "demand")]
        if region or not len(spenders) == 1 >= len(households):
            return here * bool(region)
        return self.consumers(roles[spenders[0]].owner or spenders[0], region)

    def cost_of_living(self, region: str) -> float:
        roles = self.roles
        return cost_of_living(roles, [c for c in roles.consumers if roles[c].region == region])

    def household(self, consumers: Sequence[str], region: str) -> Budget:
        """Return the joint budget of `consumers`, deflated by the region's cost of living."""
        real = self.roles.payments.deflated(self.cost_of_living(region))
        return Budget(self.roles, real, consumers)

    def welfare(self, consumers: Sequence[str], owner: str, region: str) -> Measure:
        budget = self.household(consumers, region)
        parts, total, size = budget.parts_of_gain(), budget.gain(), budget.spending()[0]
        rest = UNTRACED
        if (stated := self._stated_gain(owner, region, consumers)) is not None:
            total, rest = stated, Part(OTHER, "leisure, or other terms of utility")
        # The model's utility function also counts saving, so outlays are not a loss.
        if stated is not None and budget.chosen:
            parts = {part: value for part, value in parts.items() if part.group != OUTLAYS}
            rest = Part(OTHER, "price of saving, and valuation")
        return _measure(WELFARE, f"equivalent variation, {self.money}", total, parts, size, rest)

    def _stated_gain(self, owner: str, region: str, consumers: Sequence[str]) -> float | None:
        """Return the model's own equivalent variation for a household or region, if any."""
        owners = {owner, *(self.roles[name].owner for name in consumers)} - {""}
        if region:
            rows = self.stored.at("summary", self.point, self.year)
            is_whole = consumers == self.consumers("", region)
            rows = rows[(rows["indicator"] == GAIN) & (rows["region"] == region) & is_whole]
        else:
            rows = self._gains[self._gains["name"].isin(owners)]
        return float(rows["value"].item()) if len(rows) == 1 else None

    @cached_property
    def _gains(self) -> pd.DataFrame:
        rows = self.stored.at("variables", self.point, self.year)
        return rows[rows["variable"] == GAIN].filter(["name", "value"])

    @cached_property
    def treasury(self) -> list[str]:
        """The model's consumers that together form the government.

        These are the tax collector, the accounts that get most of its revenue, and funds that pay
        only to it.
        """
        roles, p = self.roles, self.roles.payments
        is_tax = np.isin(p.kind, ("tax", "direct tax"))
        taxes = pd.DataFrame({"recipient": p.item[is_tax], "name": p.name[is_tax]})
        owners = [p.block[n] for c in sorted(roles.permits) for n in p.of_item(c, "endowment")]
        found = [*p.item[p.kind == "direct tax"][:1]] or [*filter(None, [collector(taxes)])]
        found = found or owners[:1]
        if self.regions or not found or p.of_block(found[0], "demand"):
            return []
        passed = {
            name: p.of_block(name, "transfer", "direct tax")
            for name in roles.consumers
            if name in found or not (p.of_block(name, "demand") or roles.is_private(name))
        }
        for name in found:
            main = p.item[[line for line in passed[name] if p.price[0, line] > 0.5]]
            funds = (other for other, lines in passed.items() if set(p.item[lines]) == {name})
            found += [other for other in (*main, *funds) if other in passed and other not in found]
        return found

    def revenues(self) -> pd.Series:
        """Return the real change in each region's revenue from each tax and from permits."""
        found: dict[str, float] = defaultdict(float)
        for region in self.regions:
            for part, values, is_new in self.household(
                self.consumers("", region), region
            ).payments():
                if part.group == TAXES or is_new:
                    found[placed(part.name, region)] += values[1] - values[0]
        return pd.Series(found, dtype=float)

    def budget(self) -> Measure:
        budget = self.household(self.treasury, "")
        size = sum(abs(payment.values[0]) for payment in budget.payments())
        unit = f"change in receipts (+) and outlays (−), real {self.money}"
        return _measure(BUDGET, unit, 0.0, budget.changes(), size)

    def _industry(self, owner: str, region: str) -> Iterator[Measure]:
        roles, year = self.roles, f"{self.year:g}" if self.year is not None else ""
        p, real = roles.payments, roles.payments.deflated(roles.deflator())
        here = [b for b in roles.activities if roles[b].region == region]
        here = [b for b in here if roles[b].year in ("", year)]
        own = [b for b in here if b in roles.producers and owner in (b, roles[b].owner)]
        flows = [f for b in own for f in p.of_block(b, "output")] or self._supplies(owner, here)
        since = f"% change from the {self.reference}"
        if flows and p.volume[0, flows].sum() > 0:
            parts, total = outputs.output(roles, flows)
            yield (volume := _measure(OUTPUT, since, total, parts))
            stored = [(self.stored.labels.output.variable, self._shown(owner))]
            stored += [("level", block) for block in own if len(own) == 1]
            yield from self._by_shock(volume, dict.fromkeys(stored, 100.0), region)
        since += f", relative to {'consumer prices' if roles.labels.deflator else 'the numeraire'}"
        for block in sorted(own, key=lambda b: -p.value[0, p.of_block(b, "output")].sum())[:1]:
            parts, total = prices.producer_price(roles, real, block)
            is_idle = not p.level[:, p.of_block(block, "output")].all()
            rest = Part(OTHER, "loss at which it is idle") if is_idle else UNTRACED
            yield _measure(PRODUCER_PRICE, since, total, parts, rest=rest)
        if market := self._market(owner, here):
            parts, total = prices.buyers_price(roles, real, market)
            unit = ": ".join(filter(None, [roles.noun(market, "p"), since]))
            yield _measure("buyers' price", unit, total, parts)

    def _market(self, good: str, blocks: Sequence[str]) -> str:
        """Return the market in which users buy most of `good` from a block other than its producer.

        Such a block is, for example, an Armington composite. The result is empty if there is none.
        """
        roles, p = self.roles, self.roles.payments
        sellers = [b for b in blocks if roles[b].good == good and b not in roles.producers]
        used = {
            market: sum(
                abs(p.value[0, line])
                for line in p.of_item(market, "input", "demand", "endowment")
                if p.block[line] not in sellers
            )
            for block in sellers
            for market in roles.sold(block)
            if roles[market].good == good and not roles.is_foreign(market, block)
        }
        return max(used, key=used.__getitem__) if any(used.values()) else ""

    def _supplies(self, good: str, blocks: Sequence[str]) -> list[int]:
        """Return the rows of industries' supplies of `good`, if the good is not an industry."""
        roles, p = self.roles, self.roles.payments
        made = [f for b in blocks if b in roles.producers for f in p.of_block(b, "output")]
        taken = [f for b in blocks if roles[b].good == good for f in p.of_block(b, "input")]
        return [f for f in made if roles[p.item[f]].good == good] or [
            f for f in taken if roles.is_account(p.item[f]) and roles[p.item[f]].by == "activity"
        ]

    def _shown(self, owner: str) -> str:
        own = (b for b in self.roles.producers if self.roles[b].owner == owner)
        return next((self.roles.title(block) for block in own if owner), owner)

    def _by_shock(
        self, measure: Measure, variables: Mapping[tuple[str, str], float], region: str
    ) -> Iterator[Measure]:
        """Yield each shock's contribution to `measure`, from the stored table ``contributions``.

        The first of `variables` that the table holds is used.

        `variables` maps each variable to the factor that converts it to the measure's unit.
        """
        for (variable, name), factor in variables.items():
            year = self._solved_in if variable == "level" else self.year
            divided = self.stored.at(CONTRIBUTIONS, self.point, year)
            rows = divided[(divided["variable"] == variable) & (divided["name"] == name)]
            if len(rows := rows[rows["region"] == region] if region else rows):
                values = factor * rows["value"]
                if measure.name == OUTPUT:
                    known = self.stored.at("variables", self.point, year)
                    keys = ["region", "variable", "name"]
                    after = known.merge(rows[keys][:1])["value"].item()
                    values /= after - rows["value"].sum()
                parts = summed(zip((Part("shocks", s) for s in rows["shock"]), values, strict=True))
                unit = measure.unit
                # Contributions are measured from no shock at all, so their sum can differ from a
                # total that is measured from a baseline.
                if not np.isclose(values.sum(), measure.total, rtol=1e-3):
                    unit = f"{'% change' if measure.name == OUTPUT else unit}, from no shock at all"
                yield _measure(f"{measure.name} by shock", unit, values.sum(), parts, 0.0)
                return


def placed(account: str, region: str) -> str:
    return " in ".join(filter(None, [account, region]))


def _ends(changes: Mapping[tuple[str, str], float]) -> list[tuple[str, str]]:
    """Return the keys of the largest loss and the largest gain, where they exist."""
    ranked = sorted(changes, key=changes.__getitem__)
    losses = [place for place in ranked[:1] if changes[place] < -_NOISE]
    return losses + [place for place in ranked[-1:] if changes[place] > _NOISE]


def _measure(
    name: str, unit: str, total: float, parts: Parts, size: float = 100.0, rest: Part = UNTRACED
) -> Measure:
    """Return a `Measure` with its parts sorted by group and size, and any residual as `rest`."""
    merged = summed((part._replace(account=""), value) for part, value in parts.items())
    merged = {part: value for part, value in merged.items() if abs(value) > 1e-13 * size}
    if abs(left := total - sum(merged.values())) > _NOISE * size > 0:
        merged[rest] = left
    sizes: dict[str, float] = defaultdict(float)
    for part, value in merged.items():
        sizes[part.group] += abs(value)
    order = sorted(merged, key=lambda part: (-sizes[part.group], -abs(merged[part])))
    table = pd.DataFrame([(*p[:2], merged[p]) for p in order], columns=["group", "part", "value"])
    return Measure(name, unit, float(total), table.astype({"value": float}))
