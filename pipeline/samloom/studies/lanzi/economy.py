"""The multi-region model of the paper's section 2 and Figure 1, with malleable capital.

    output       = CES(fixed factors, KLEM)
    KLEM         = CES(value added, energy, materials)
    each energy  = CES(uncovered use, covered use), and covered fuel comes with its permits
    each use     = CES(domestic, imports),  imports = CES(each partner's goods with their margins)

Each region has one agent. The agent owns the factors and permits, receives all taxes, pays for a
fixed bundle of government purchases, and divides the rest between consumption and investment in
fixed shares.
"""

import numpy as np

from samloom.calibration import Flow, Model, Nest
from samloom.calibration.nouns import OptionalNest, OptionalTax, Part
from samloom.core.numbers import ratio
from samloom.studies.components.carbon import permits, with_permits
from samloom.studies.components.flows import only
from samloom.studies.components.taxes import levy
from samloom.studies.components.trade import WorldMarkets, declare_world_trade
from samloom.studies.lanzi import names
from samloom.studies.lanzi.benchmark import FIXED_ROLES, Benchmark
from samloom.studies.lanzi.keys import LanziElasticities


def declare(data: Benchmark, sigma: LanziElasticities) -> Model:
    builder = _Builder(data, sigma)
    builder.declare_sectors()
    builder.declare_trade()
    builder.declare_agents()
    builder.endow()
    return builder.model


class _Builder:
    """The declarations for all regions at once. Every array has the region as its last axis."""

    def __init__(self, data: Benchmark, sigma: LanziElasticities) -> None:
        self.data, self.world, self.sigma = data, data.world, sigma
        world, self.regions = data.world, np.array(data.world.regions)
        self.agent, self.finals = names.agent(self.regions), names.finals(world)
        self.goods, (self.factors, self.placed) = names.goods(world), names.factors(world)
        self.is_fixed = np.isin(world.roles, FIXED_ROLES)[:, None, None]
        self.model = Model(self.finals[0, data.numeraire])
        self.model.commodity(names.PERMITS, 0.0)
        for markets in (self.goods, self.finals, self.factors, self.placed):
            self.model.commodity(markets, region=self.regions)

    def declare_sectors(self) -> None:
        data, world, sigma = self.data, self.world, self.sigma
        uses, rigid = self._uses(slice(len(world.activities)))
        is_energy = data.fuels | data.electricity
        supplies, generates = (
            data.makes(goods)[:, None] for goods in (is_energy, data.electricity)
        )
        taxes = [levy(self.agent, world.factor_tax, world.factor_use, "factor tax")]
        markets = np.where(self.is_fixed, self.placed, self.factors)
        factors = Flow(markets, world.factor_use * data.employed, taxes)
        interfuel = np.where(generates, sigma.interfuel_electricity, sigma.interfuel)
        klem = Nest(
            np.where(supplies, sigma.energy_sectors, sigma.other_sectors),
            [
                Nest(sigma.value_added, [only(factors, ~self.is_fixed)], "value_added"),
                Nest(interfuel, [only(uses, is_energy[:, None, None])], "interfuel"),
                Nest(sigma.materials, [only(uses, ~is_energy[:, None, None])], "materials"),
            ],
            np.where(supplies, "energy_sectors", "other_sectors"),
        )
        top = OptionalNest(sigma.fixed_factor, [only(factors, self.is_fixed), klem], "fixed_factor")
        blocks, inputs = (
            names.users(world)[: len(world.activities)],
            Nest(0.0, [top, *rigid], "rigid"),
        )
        self.model.activity(blocks, self._outputs(), inputs, region=self.regions)

    def declare_trade(self) -> None:
        world, (home, imported) = self.world, self.goods
        transport = names.transport(np.array(world.margin_goods, dtype=object))
        titles = ("among_imports", "margins", "transport"), ("export tax", "tariff", "tariff")
        markets = WorldMarkets(home, imported, imported, transport, transport, self.agent, *titles)
        carriers = (world.transport >= 0).all(axis=1).astype(float)
        declare_world_trade(
            self.model, world, markets, self.data.esubm, carriers, untaxed_routes=False
        )

    def declare_agents(self) -> None:
        users = slice(len(self.world.activities), None)
        (uses, rigid), spending = self._uses(users), self.world.spending[users]
        taxes = [levy(self.agent, self.data.loose_tax[users], spending, "product tax")]
        titles = np.array(["household", *names.FINAL_GOODS[1:]])[:, None]
        goods = Nest(self.sigma.household * (titles == "household"), [uses], titles)
        made, inputs = Flow(self.finals, spending, taxes), Nest(0.0, [goods, *rigid], "rigid")
        self.model.activity(self.finals, made, inputs, region=self.regions)
        wants = Nest(1.0, [Flow(self.finals[::2], spending[::2])], "saving")
        self.model.consumer(self.agent, wants, region=self.regions)
        self.model.endowment(self.agent, self.finals[1], -spending[1], names.growth(self.regions))

    def endow(self) -> None:
        model, data, world, regions = self.model, self.data, self.world, self.regions
        codes, growth = np.array(world.factors)[:, None, None], names.growth(regions)
        has_own = np.isin(codes, list(data.factor_growth))
        own = names.growth_of(regions, codes)
        model.parameter(np.vstack([growth, own[has_own[..., 0, 0], 0]]), 1.0, region=regions)
        used, growth = world.factor_use * data.employed, np.where(has_own, own, growth)
        model.endowment(self.agent, self.placed, used * self.is_fixed, growth)
        mobile = used.sum(axis=1, keepdims=True) * ~self.is_fixed
        model.endowment(self.agent, self.factors, mobile, growth)
        model.parameter(names.WORLD_GROWTH, 1.0)
        model.endowment(self.agent, model.numeraire, world.deficit, names.WORLD_GROWTH)
        holds = data.trading & data.covered_co2.any()
        allocation = names.allocation(regions[holds])
        model.parameter(allocation, data.covered_co2[holds], region=regions[holds])
        model.endowment(self.agent[holds], names.PERMITS, 1.0, allocation)

    def _outputs(self) -> Nest:
        """Return the nest of each sector's outputs.

        The nest is CET if every product has a positive value and price, and otherwise has fixed
        proportions.
        """
        make, tax = self.world.make, self.world.output_tax
        loose = self.data.loose_tax[: make.shape[1]] + (tax * (make == 0)).sum(axis=0)
        rates = ratio(tax, make) + ratio(loose, make.sum(axis=0))
        bends = ((make != 0).sum(axis=0) > 1) & ((make == 0) | (make > 0) & (rates < 1)).all(axis=0)
        sold = Flow(self.goods[0][:, None], make, [OptionalTax(self.agent, rates, "output tax")])
        return Nest(self.data.etraq * bends, [sold], "outputs")

    def _uses(self, users: slice) -> tuple[Nest, list[Part]]:
        """Return the users' purchases: a nest for each good, and the flows that allow no
        substitution.

        Those flows are proportional to the user's activity level.
        """
        data = self.data
        bought, flexible = data.bought[..., users, :], data.flexible[..., users, :]
        emitted = data.co2[:, 1, :, users] * data.trading
        taxes = [OptionalTax(self.agent, data.rate[..., users, :], "product tax")]
        # Uncovered (`free`) and covered purchases are both indexed [source, good, user, region].
        free, covered = (Flow(self.goods[:, :, None], bought[:, at], taxes) for at in (0, 1))
        fuel = with_permits(
            only(covered, flexible[:, 1]), emitted * flexible[:, 1], *[names.PERMITS] * 2
        )
        both = [
            Nest(data.esubd[:, None], [use], "domestic_imported")
            for use in (only(free, flexible[:, 0]), fuel)
        ]
        unbought = permits((emitted * ~flexible[:, 1]).sum(axis=(0, 1)), names.PERMITS)
        rigid = [unbought, only(free, ~flexible[:, 0]), only(covered, ~flexible[:, 1])]
        coverage = np.full((len(data.esubd), 1, 1), self.sigma.coverage)
        return OptionalNest(coverage, both, "coverage"), rigid
