"""Permit markets: which emissions buy permits in each market, and at what price.

An emission source buys permits from each scheme that covers it. A permit costs the scheme's tax
plus the scarcity rent of its cap. The source also takes a zero-price permit from a counting market,
which only totals the priced or the unpriced emissions of one gas.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from samloom.calibration import Economy, Model
from samloom.calibration.expressions import Expression, Operand, aux, exp, log, price, total
from samloom.calibration.names import Name, Names, each, qualified
from samloom.calibration.nouns import Text
from samloom.calibration.rows import as_array
from samloom.studies.components.carbon import CARBON, declare_permit_market, no_emissions
from samloom.studies.components.schemes.keys import Scheme
from samloom.studies.components.schemes.scenario import MAIN
from samloom.studies.components.schemes.sources import Mask, Sources
from samloom.world.arrays import Array

PERMITS, COUNTED, COVERED, EMITTED = "permits", "counted", "covered", "emitted"
"""The name families of the permit and counting markets, and of their volume auxiliaries."""
TAX, QUOTA, RENT, SALES = "carbon tax", "quota", "scarcity rent", "permit sales"


class Market(NamedTuple):
    """A market for emission permits.

    `shares` is the covered share of each emission source, and the other fields are by region.
    """

    shares: Array
    tons: Array
    there: Mask
    permit: Names
    volume: Names


class Design(NamedTuple):
    """A carbon scheme with its permit markets.

    In `markets`, key 0 is the main price, and key n is the separate price of coverage entry n.
    """

    name: str
    label: str
    keys: Scheme
    markets: dict[int, Market]

    @property
    def key(self) -> str:
        """The prefix of the scheme's keys in error messages."""
        return "" if self.name == MAIN else f"schemes.{self.name}."

    @property
    def there(self) -> Mask:
        return np.any([market.there for market in self.markets.values()], axis=0)


class Markets:
    """A model's permit markets.

    `designs` holds the carbon schemes by label. `counters` holds the zero-price markets that only
    total emissions, by (gas, whether the emissions are priced).
    """

    def __init__(
        self, sources: Sources, schemes: Mapping[tuple[str, str], Scheme], owner: Text, index: Text
    ) -> None:
        self.sources, self.regions = sources, np.array(sources.regions, dtype=object)
        self.owner, self.index = (np.full(self.regions.shape, as_array(n)) for n in (owner, index))
        self.designs: dict[str, Design] = {}
        if schemes and not sources.emissions.any():
            raise no_emissions()
        # A scheme with carbon_coverage = "rest" prices what the others do not, so it is set up
        # last.
        order = list(schemes)
        for name, label in sorted(
            order, key=lambda k: "rest" in (schemes[k].carbon_coverage or ())
        ):
            mates = _beside(order, (name, label))
            others = self._shares([self.designs[one] for one in mates if one in self.designs])
            design = Design(name, label, schemes[name, label], {})
            for number, shares in sources.covered(
                design.keys, others.clip(max=1), design.key
            ).items():
                own = f"{label}, entry {number}" if number else label
                design.markets[number] = self._market(shares, PERMITS, COVERED, scheme=own)
            self.designs[label] = design
        priced = self._shares([d for d in self.designs.values() if d.label == d.name]) > 0
        self.counters = {
            (gas, is_priced): self._market(
                (sources.gas_of_line == gas)[:, None, None] * (priced == is_priced) * 1.0,
                COUNTED,
                EMITTED,
                gas=gas,
                scheme="priced" if is_priced else "unpriced",
            )
            for gas in dict.fromkeys(sources.gas_of_line.tolist())
            for is_priced in (True, False)
            if schemes or sources.gases
        }

    def named(self, family: str, **labels: Any) -> Names:
        """Return an array of names in `family`, whose last axis is the region.

        In a single-region model, the names do not include the region.
        """
        labels.setdefault("region", self.regions if len(self.regions) > 1 else np.array([""]))

        def render(*cell: str) -> Name:
            own = {index: str(label) for index, label in zip(labels, cell, strict=True) if label}
            return Name(":".join([family, *own.values()]), family, own)

        return np.asarray(each(render, *labels.values()), dtype=object)

    def tax(self, design: Design, number: int) -> Names:
        return self.named(TAX, scheme=design.markets[number].permit[0].labels["scheme"])

    def cap(self, design: Design) -> Names:
        return self.named(QUOTA, scheme=design.label)

    def rent(self, design: Design) -> Names:
        """Return the scarcity rent's name by region. Regions that trade permits share a rent."""
        shared = {"region": np.full(len(self.regions), "")} if design.keys.trading else {}
        return self.named(RENT, scheme=design.label, **shared)

    def sales(self, design: Design) -> Names:
        return self.named(SALES, scheme=design.label)

    def declare(self, model: Model) -> None:
        for market in self.counters.values():
            self._declare(model, market, 0.0)
        for design in self.designs.values():
            for number, market in design.markets.items():
                if not (there := market.there).any():
                    continue
                tax = self.tax(design, number)[there]
                real = aux(tax)
                model.parameter(tax, 0.0, region=self.regions[there])
                if not number:
                    real += aux(self.rent(design)[there])
                    self._declare_cap(model, design)
                index = self.index if number else self.index_of(design)
                self._declare(model, market, real * price(index[there]))

    def index_of(self, design: Design) -> Names:
        """Return the price index of a scheme's tax and rent. Trading regions share a mean index."""
        if not design.keys.trading:
            return self.index
        return self.named(
            "common index", scheme=design.label, region=np.full(len(self.regions), "")
        )

    def revenue(self, design: Design) -> Expression:
        """Return each region's revenue from permit sales, both domestic and to other regions."""
        parts = [(m.permit, m.volume, m.there) for m in design.markets.values()]
        if design.keys.trading:
            parts.append((self.index_of(design), self.sales(design), design.markets[0].there))
        prices, volumes, there = map(np.array, zip(*parts, strict=True))
        return total(price(prices) * aux(volumes), there)

    def _declare(self, model: Model, market: Market, worth: Operand) -> None:
        own = market.permit, market.volume, market.tons, self.owner, self.regions
        permit, volume, tons, owner, region = (part[market.there] for part in own)
        declare_permit_market(model, permit, volume, tons, owner, worth, region=region)

    def _declare_cap(self, model: Model, design: Design) -> None:
        """Declare an emissions cap and its permit price, which is 0 until a scenario sets the cap.

        If the regions trade permits, each region sells the part of its quota that it does not use.
        """
        market, held = design.markets[0], {"lower": 0.0, "upper": 0.0}
        there, cap, rent = market.there, self.cap(design), self.rent(design)
        model.parameter(cap[there], market.tons[there], region=self.regions[there])
        if not design.keys.trading:
            within = aux(cap).at_least(aux(market.volume))
            model.auxiliary(rent, 0.0, within, **held, region=self.regions, where=there)
            return
        within = total(aux(cap), there).at_least(total(aux(market.volume), there))
        model.auxiliary(rent[0], 0.0, within, **held)
        sales, common, tons = self.sales(design), self.index_of(design)[0], abs(market.tons[there])
        weights = model.constant(qualified("weight of", market.permit[there]), tons / tons.sum())
        mean = exp(total(weights * log(price(self.index[there]))))
        model.unit_of_account(common, mean, self.owner[there][0], tons.sum())
        rule = aux(sales).equals(aux(rent) * (aux(cap) - aux(market.volume)))
        model.auxiliary(sales, 0.0, rule, region=self.regions, where=there)
        model.endowment(self.owner, common, 1.0 * there, sales)

    def _market(self, shares: Array, permit: str, volume: str, **labels: str) -> Market:
        emitted = shares * self.sources.emissions
        names = (self.named(family, **labels) for family in (permit, volume))
        return Market(shares, emitted.sum(axis=(0, 1)), abs(emitted).sum(axis=(0, 1)) > 0, *names)

    def _shares(self, designs: list[Design]) -> Array:
        shares = (market.shares for design in designs for market in design.markets.values())
        return sum(shares, np.zeros(self.sources.emissions.shape))


def _beside(order: list[tuple[str, str]], scheme: tuple[str, str]) -> list[str]:
    """Return the labels of the other schemes that are in force together with `scheme`.

    For each other scheme, this is its last version declared before the next version of `scheme`.
    """
    later = [
        at for at, (name, _) in enumerate(order) if name == scheme[0] and at > order.index(scheme)
    ]
    return [
        label
        for name, label in dict(order[: min(later, default=None)]).items()
        if name != scheme[0]
    ]


def is_permit(economy: Economy, markets: Any) -> Any:
    """Return a mask of the commodities in a Series that are emission permits."""
    return economy.indices.family(markets).isin([CARBON, PERMITS, COUNTED])
