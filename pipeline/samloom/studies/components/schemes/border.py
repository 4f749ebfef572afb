"""Border carbon adjustment: a charge on imports and a rebate on exports, per unit of the good."""

from typing import NamedTuple, Self

import numpy as np

from samloom.calibration import Model
from samloom.calibration.expressions import Expression, aux, price, total
from samloom.calibration.names import Name, Names, each, qualified
from samloom.calibration.nouns import OptionalTax, Tax, Text
from samloom.calibration.shares import Lines
from samloom.core.numbers import ratio
from samloom.errors import DataError, InputError
from samloom.studies.components.schemes.keys import BorderAdjustment
from samloom.studies.components.schemes.markets import Design, Markets
from samloom.studies.components.schemes.sources import Mask
from samloom.world import World
from samloom.world.arrays import Array

CHARGE, REBATE = "border charge", "export rebate"
"""The names of the two border taxes, which also name the families of their ad valorem rates."""
SHARE = "border share"
_MOST_ROUNDS = 5000


class Technology(NamedTuple):
    """Industries' supply and use at basic prices, with the same axes as a `World`.

    `origins` [good, source, destination] holds the exports from each source per unit of imports.
    """

    make: Array
    domestic: Array
    imported: Array
    origins: Array

    @classmethod
    def of_world(cls, world: World) -> Self:
        count, origins = len(world.activities), ratio(world.exports, world.imports[:, None])
        return cls(world.make, world.domestic[:, :count], world.imported[:, :count], origins)


def intensities(flows: Technology, emitted: Array, counted: Mask) -> Array:
    """Return the emission intensity of each good, by [..., good, region].

    `emitted` holds direct emissions by [..., industry, region]. The emissions embodied in the
    `counted` inputs are added, through all stages of production.
    """
    made = ratio(ratio(flows.make, flows.make.sum(axis=0)), flows.make.sum(axis=1, keepdims=True))
    embodied = np.zeros((*emitted.shape[:-2], *flows.origins.shape[:2]))
    for _ in range(_MOST_ROUNDS):
        own, before = embodied * counted[:, None], embodied
        landed = np.einsum("...gs,gsr->...gr", own, flows.origins)
        used = np.einsum("...gr,gar->...ar", own, flows.domestic)
        used += np.einsum("...gr,gar->...ar", landed, flows.imported)
        embodied = np.einsum("...ar,gar->...gr", emitted + used, made)
        if np.allclose(embodied, before, rtol=1e-13, atol=0):
            return embodied
    raise DataError("embodied emissions have no finite sum, since some industry adds no value")


class Border:
    """The border carbon adjustment of one scheme, whose revenue goes to `account` [region]."""

    def __init__(self, markets: Markets, design: Design, account: Names) -> None:
        assert design.keys.border_adjustment is not None
        self.markets, self.design, self.account = markets, design, account
        self.keys: BorderAdjustment = design.keys.border_adjustment
        self.key, sources = f"{design.key}border_adjustment", markets.sources
        self.members, self.permit = design.markets[0].there, design.markets[0].permit
        if not self.members.any():
            raise InputError("needs some emissions that pay the scheme's main price", key=self.key)
        self.goods = sources.find_goods(self.keys.goods, f"{self.key}.goods")
        self._counted = sources.find_goods(self.keys.inputs, f"{self.key}.inputs")
        self._counted &= self.keys.emissions == "embodied"
        # `_embodied` caches, for each permit market, the covered emissions per unit of each good.
        self._embodied: dict[str, Array] = {}
        whole = {"scheme": design.label, "region": np.array([""])}
        self.share, self.foreign_price = (
            markets.named(f, **whole)[0] for f in (SHARE, "foreign price")
        )

    def declare(self, model: Model) -> None:
        model.parameter(self.share, 0.0)

    def intensity(self, flows: Technology, shares: Array | float = 1.0) -> Array:
        """Return emissions per unit of output by [..., good, region].

        Only the fraction `shares` of each source's emissions is counted.
        """
        sources = self.markets.sources
        emitted = (shares * sources.emissions).sum(axis=-3)[..., sources.is_industry, :]
        return intensities(flows, emitted, self._counted)

    def paid(
        self,
        model: Model,
        flows: Technology,
        designs: list[Design],
        instrument: Names,
        at: tuple[Lines, ...],
    ) -> Expression:
        """Return an expression for the carbon cost already paid per unit of the goods `at`.

        The cost is the price of each scheme in `designs` times the good's embodied emissions that
        the scheme covers.
        """
        regions = np.arange(len(self.markets.regions))
        paying = [(m, r) for d in designs for m in d.markets.values() for r in regions[m.there]]
        for m, r in paying:
            if m.permit[r] not in self._embodied:
                self._embodied[m.permit[r]] = self.intensity(flows, m.shares * (regions == r))
        tons = np.array([self._embodied[m.permit[r]][at] for m, r in paying])
        permits = np.array([[m.permit[r]] for m, r in paying], dtype=object)
        names = qualified("tons behind", np.array([_with_payee(instrument, p) for (p,) in permits]))
        return total(model.constant(names, tons, where=tons != 0) * price(permits), tons != 0)

    def specific(
        self, model: Model, instrument: Text, market: Text, due: Expression, region: Text = ""
    ) -> None:
        """Declare the ad valorem rate `instrument` that collects the per-unit amount `due`.

        The amount is scaled by the share of the border adjustment in force. The rate is never
        negative.
        """
        rule = (aux(instrument) * price(market)).at_least(aux(self.share) * due)
        model.auxiliary(instrument, 0.0, rule, lower=0.0, region=region)

    def on_routes(self, model: Model, world: World, home: Names) -> list[Tax]:
        """Return the border charges and export rebates by [good, source, destination].

        `home` names the market for each region's output.
        """
        markets, keys, flows = self.markets, self.keys, Technology.of_world(world)
        if keys.foreign_price is not None or keys.foreign_intensity:
            cause = (
                "a multi-region model computes foreign emissions and prices itself, so it takes "
                "no `foreign_` key"
            )
            raise InputError(cause, key=self.key)
        others = ~self.members
        if keys.exempt:
            others &= ~markets.sources.find_regions(keys.exempt, f"{self.key}.exempt")
        embodied, goods = self.intensity(flows), np.array(world.goods, dtype=object)
        traded = (world.exports > 0) & (self.goods[:, None] & (embodied > 0))[..., None]
        good, source, to = routes = np.nonzero(traded & others[:, None] & self.members)
        if not len(good):
            raise InputError("applies to no imports from a region outside the scheme", key=self.key)
        labels = {
            "scheme": self.design.label,
            "good": goods[good],
            "source": markets.regions[source],
        }
        instrument = markets.named(CHARGE, **labels, destination=markets.regions[to], region="")
        tons = model.constant(qualified("tons behind", instrument), embodied[good, source])
        paid = self.paid(model, flows, list(markets.designs.values()), instrument, (good, source))
        due = tons * price(self.permit[to]) - paid
        self.specific(model, instrument, home[good, source], due, markets.regions[to])
        instruments = np.full(traded.shape, "", dtype=object)
        instruments[routes] = instrument
        taxes: list[Tax] = [
            OptionalTax(self.account, 1.0 * (instruments != ""), CHARGE, instruments)
        ]
        if keys.export_rebate:
            leaving = traded & self.members[:, None] & others
            good, source = at = np.nonzero(leaving.any(axis=2))
            place, instruments = markets.regions[source], np.full(home.shape, "", dtype=object)
            instruments[at] = markets.named(
                REBATE, scheme=self.design.label, good=goods[good], region=place
            )
            self.specific(
                model,
                instruments[at],
                home[at],
                self.paid(model, flows, [self.design], instruments[at], at),
                place,
            )
            taxes.append(
                OptionalTax(self.account[:, None], -1.0 * leaving, REBATE, instruments[..., None])
            )
        return taxes


def _with_payee(instruments: Names, permit: Name) -> Names:
    """Return the names of the border tax rates, extended by an index for the market of `permit`."""
    payee = ":".join(permit.labels.values())
    return each(
        lambda n: Name(f"{n}:{payee}", f"paid {n.family}", {**n.labels, "market": payee}),
        instruments,
    )
