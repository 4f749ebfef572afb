"""`Carbon`, the interface through which a model uses carbon pricing schemes."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from samloom.calibration import Economy, Flow, Model, Tax
from samloom.calibration.names import Names
from samloom.calibration.nouns import Number, OptionalNest, Part, Text
from samloom.errors import InputError
from samloom.solver import Solution, shocks
from samloom.studies.components.carbon import price_in_model
from samloom.studies.components.flows import only
from samloom.studies.components.schemes.border import Border
from samloom.studies.components.schemes.markets import Design, Market, Markets
from samloom.studies.components.schemes.outcome import Outcome, volumes
from samloom.studies.components.schemes.pricing import Terms, in_force_in, terms_of
from samloom.studies.components.schemes.revenue import Payees, Revenue, Use
from samloom.studies.components.schemes.scenario import ClimatePolicy, SchemeSettings
from samloom.studies.components.schemes.sources import Sources
from samloom.studies.components.timing import in_force
from samloom.studies.framework.study import Indicator
from samloom.studies.framework.warnings import warn
from samloom.world import World
from samloom.world.arrays import Array

Baselines = Sequence[Solution | None]
"""The solutions of a scenario's chain of baselines, starting with the economy with no policy. None
denotes the benchmark.
"""


class Carbon:
    """A scenario's carbon pricing schemes in one model. See docs/how-to/components.md.

    `settings` come from `ClimatePolicy.adapted`. In each region, the consumer `owner` receives the
    revenue, and taxes are indexed to the price of the commodity `index`. A method's argument `at`
    indexes the sources' [fuel or gas, user, region] array or, for outputs, their [user, region]
    axes.
    """

    def __init__(
        self, sources: Sources, settings: SchemeSettings, owner: Text, index: Text
    ) -> None:
        self.sources, self.markets = sources, Markets(sources, settings.designs, owner, index)
        self.revenue, designs = Revenue(self.markets), self.markets.designs.values()
        self._usual_coverage = settings.carbon_coverage
        self._unbought: list[Flow] = []
        self.borders = {
            design.label: Border(self.markets, design, self.revenue.account(design))
            for design in designs
            if design.keys.border_adjustment
        }
        for one in (border for border in self.borders.values() if border.keys.export_rebate):
            if any(
                b.design.name != one.design.name and (b.members & ~one.members).any()
                for b in self.borders.values()
            ):
                cause = (
                    "an export rebate cannot be combined with a border adjustment in another region"
                )
                raise InputError(cause, key=one.key)

    def permits(self, emissions: Number, at: Any) -> list[Flow]:
        """Return the permit flows for the `emissions` of the sources `at`, for a Leontief nest."""
        shape, markets = self.sources.emissions.shape, self.markets
        bought: list[tuple[Market, list[Tax]]] = [
            (market, []) for market in markets.counters.values()
        ] + [
            (market, self.revenue.on_permits(design, at[1:]))
            for design in markets.designs.values()
            for market in design.markets.values()
        ]
        return [
            Flow(np.broadcast_to(market.permit, shape)[at], emissions * share, taxes, price=0.0)
            for market, taxes in bought
            if np.any(share := np.broadcast_to(market.shares, shape)[at])
        ]

    def with_permits(self, fuel: Flow, emissions: Array, users: slice | int) -> Part:
        """Nest the fuel purchases [good, user, region] of `users` with their emission permits.

        Emissions with no matching purchase stay constant, and the `owner` buys their permits.
        """
        at, is_bought = np.s_[: len(self.sources.goods), users, :], fuel.quantity > 0
        if not (flows := self.permits(emissions, at)):
            return fuel
        self._unbought += [flow._replace(quantity=flow.quantity * ~is_bought) for flow in flows]
        parts = [fuel, *(only(flow, is_bought) for flow in flows)]
        return OptionalNest(np.zeros(emissions.shape), parts, "fuel")

    def released(self, users: slice | int, regions: slice | int = slice(None)) -> list[Flow]:
        """Return the permit flows for these users' emissions other than CO2 from combustion."""
        lines = range(len(self.sources.goods), len(self.sources.emissions))
        cells = [(line, users, regions) for line in lines]
        return [flow for at in cells for flow in self.permits(self.sources.emissions[at], at)]

    def rebates(self, blocks: Text, at: Any) -> list[Tax]:
        """Return the output subsidies that pay free allocation to the industries `at`.

        `blocks` names those industries' activities in the model.
        """
        return self.revenue.on_output(blocks, at)

    def border_taxes(self, model: Model, world: World, home: Names) -> list[Tax]:
        """Return the border taxes for `declare_world_trade`. `home` names each region's markets."""
        return [tax for one in self.borders.values() for tax in one.on_routes(model, world, home)]

    def tax_cuts(self) -> list[Use]:
        """Return the uses of revenue that cut a tax.

        For each use, the model must add a negative tax, with the use's `fund` as recipient and its
        `instrument` as multiplier.
        """
        uses = (
            use for design in self.markets.designs.values() for use in self.revenue.uses(design)
        )
        return [use for use in uses if use.keys.to == "tax"]

    def declare(
        self,
        model: Model,
        shareholders: Callable[[str], Payees] | None = None,
        people: Callable[[Use], Payees] | None = None,
    ) -> None:
        """Declare the permit markets, uses of revenue and border adjustments. Call `rebates` first.

        `shareholders` returns the recipients of an industry's grandfathered permits, and `people`
        the recipients of a dividend. Both default to the `owner`.
        """
        self.markets.declare(model)
        while self._unbought:
            flow = self._unbought.pop()
            model.endowment(self.markets.owner, flow.commodity, -flow.quantity)
        self.revenue.declare(model, shareholders, people)
        for border in self.borders.values():
            border.declare(model)

    def priced(
        self,
        economy: Economy,
        policy: ClimatePolicy,
        money: str,
        year: int | None = None,
        baselines: Baselines = (),
    ) -> Economy:
        """Return `economy` with the schemes of `policy` applied in `year`.

        `baselines` holds the solutions found so far along the policy's chain of baselines. If it is
        given, the schemes are those of the next scenario to solve, which may itself be a baseline.
        """
        values, rents, markets = dict[str, float](), list[str](), self.markets
        for versions in in_force_in(year, policy, len(baselines)):
            design = markets.designs[versions[-1].label]
            covered = partial(_covered, design.markets[0], baselines)
            terms = terms_of(versions, year, money, self.sources.regions, covered)
            for number, tax in terms.taxes.items():
                there = design.markets[number].there
                values |= dict.fromkeys(markets.tax(design, number)[there], tax)
            if terms.caps is not None:
                there = design.markets[0].there
                values |= dict(zip(markets.cap(design)[there], terms.caps[there], strict=True))
                rents += list(markets.rent(design)[there])
            values |= self._shares(design, terms, money, year or 0)
        economy = shocks.fix(economy, values) if values else economy
        return shocks.release(economy, rents, lower=0.0) if rents else economy

    def emitted(self, solution: Solution | None) -> Array:
        """Return total emissions by region, in `solution` or, if None, at the benchmark."""
        counted = [volumes(market, solution) for market in self.markets.counters.values()]
        return np.sum(counted, axis=0) if counted else self.sources.emissions.sum(axis=(0, 1))

    def indicators(
        self,
        policy: ClimatePolicy,
        money: str,
        solution: Solution,
        unpriced: Solution | None = None,
        year: int | None = None,
    ) -> list[Indicator]:
        """Return carbon prices, revenue and leakage, relative to `unpriced` or the benchmark."""
        known = self.markets.designs
        designs = [known[own[-1].label] for own in in_force_in(year, policy)] if known else []
        return list(Outcome(self.markets, designs, solution, unpriced).indicators(money))

    def check(self, policy: ClimatePolicy) -> None:
        """Warn about scheme keys that are probably mistakes."""
        for name, _, own, keys, _ in (v for v in policy.versions() if v.name == v.label):
            if own.phase and isinstance(own.cap, float):
                warn(
                    "A `phase` of a cap applies a share of the cut from the baseline, so the "
                    "cap rises at first if baseline emissions rise. For a linear path, give "
                    "`cap` by year.",
                    "phased-cap",
                )
            if not keys.prices_carbon():
                warn("The scheme {name!r} has neither a price nor a cap.", "idle-key", name=name)
            elif self.sources.combustion and not (keys.carbon_coverage or self._usual_coverage):
                warn(
                    "All emissions pay the carbon price, not only those that the step "
                    'combustion covers. Set carbon_coverage = "combustion" to price only the '
                    'covered emissions, or "all" to confirm.',
                    "coverage-ignored",
                )

    def _shares(self, design: Design, terms: Terms, money: str, year: int) -> dict[str, float]:
        """Return the parameter values for free allocation and border adjustment in `year`."""

        def share(key: str, given: Any) -> float:
            weight = terms.weight if key in terms.version.own.stated() else 1.0
            return weight * (in_force(given, year) or 0.0)

        values = {
            self.revenue.share(design, number): share("free_allocation", entry.share)
            for number, entry in enumerate(design.keys.free_allocation, 1)
        }
        if border := self.borders.get(design.label):
            values[border.share] = share("border_adjustment", border.keys.share)
            value = partial(price_in_model, money=money, gas="CO2")
            if abroad := in_force(border.keys.foreign_price, year, value):
                values[border.foreign_price] = abroad
        return values


def _covered(market: Market, baselines: Baselines, depth: int) -> Array:
    return volumes(market, baselines[depth] if baselines else None)
