"""A multi-region model for the study of carbon rebates, built from samloom's components.

The model follows the specification of the MPSGE model in Rivers's repository mrt_cge_ibr, and needs
GTAP data with the goods col, cru, gas, oil and ele. Its scenarios accept all the carbon-pricing
keys.
"""

import numpy as np

from samloom.calibration import Flow, Model, Nest, Tax
from samloom.core.numbers import percent_change, ratio
from samloom.studies import Case, Indicator, Study
from samloom.studies import components as c
from samloom.world import World

SUPPLY = {"col": 4.0, "gas": 1.0, "cru": 1.0}  # The elasticities of supply of the fossil fuels.
HOUSEHOLDS, GOVERNMENT, INVESTMENT = -3, -2, -1  # The indices of the final users among all users.

AGENT = c.Family("agent:{region}")
BASKET = c.Family("basket:{account}:{region}")
FACTOR = c.Family("factor:{factor}:{region}")
PRODUCTION = c.Family("production:{activity}:{region}")
MARGIN = c.Family("margin:{margin}")
HOME, EXPORTED, IMPORTED, COMPOSITE, RESOURCE = (
    c.Family(name + ":{good}:{region}")
    for name in ("home", "exported", "imported", "composite", "resource")
)


class Settings(c.SchemeSettings):
    materials: float = 0.25  # The elasticity of substitution among an industry's materials.
    household_materials: float = 0.5
    power_fuels: float = 1.0  # The elasticity of substitution among fuels in electricity.
    power_energy: float = 0.5  # The elasticity between energy and value added in electricity.
    # The name of the coal elasticity that is used as the esubd of gas.
    gas_armington: str = "esubd"


def carbon_of(world, sam, settings):
    sources = c.Sources.of_world(world, sam, fuels=["col", "oil", "gas"])
    consumption = BASKET.over(world.finals, world.regions)[HOUSEHOLDS]
    return c.Carbon(sources, settings, AGENT.over(world.regions), consumption)


class Builder:
    def __init__(self, sam, settings):
        self.world = world = World.from_sam(sam)
        self.settings, self.carbon = settings, carbon_of(world, sam, settings)
        self.goods, self.agent = np.array(world.goods), AGENT.over(world.regions)
        self.baskets = BASKET.over(world.finals, world.regions)
        self.model = Model(self.baskets[INVESTMENT, world.regions.index("usa")])

    def names(self, family):
        return family.over(self.world.goods, self.world.regions)

    def among(self, *codes):
        """Return a [good, 1] mask of the goods with these codes."""
        return np.isin(np.char.lower(self.goods), codes)[:, None]

    def bought(self, users):
        """Return the users' purchases, by [good, user, region], with their taxes and permits."""
        goods = Flow(self.names(COMPOSITE)[:, None], self.world.purchases[:, users])
        return self.carbon.with_permits(
            goods, self.carbon.sources.emissions[: len(self.goods), users], users
        )

    def klem(self, bought, value_added, materials, fuels=0.5, top=0.5):
        is_energy = self.among("col", "oil", "gas", "ele")[..., None]
        energy = Nest(fuels, [c.only(bought, is_energy)], "energy")
        others = Nest(materials, [c.only(bought, ~is_energy)], "materials")
        return Nest(0.5, [others, Nest(top, [*value_added, energy], "KLE")], "KLEM")

    def production(self):
        world, keys, shape = self.world, self.settings, self.world.output.shape
        supply = sum(value * self.among(code) for code, value in SUPPLY.items())
        is_fossil, is_labour = supply > 0, np.equal(world.roles, "labour")
        factors = FACTOR.over(["labour", "capital"], world.regions)[:, None].repeat(len(supply), 1)
        factors[1] = np.where(is_fossil, self.names(RESOURCE), factors[1])
        used, tax = (
            np.array([values[is_labour].sum(axis=0), values[~is_labour].sum(axis=0)])
            for values in (world.factor_use, world.factor_tax)
        )
        labour, capital = (
            Flow(factors[n], used[n], [Tax(self.agent, ratio(tax[n], used[n]), "factor")])
            for n in range(2)
        )
        self.model.endowment(self.agent, factors, used)

        bought, is_power = self.bought(np.s_[:HOUSEHOLDS]), self.among("ele")
        fuels, top = (np.where(is_power, own, 0.5) for own in (keys.power_fuels, keys.power_energy))
        value_added = Nest(world.elasticities["esubva"], [labour, capital], "value added")
        usual = self.klem(bought, [value_added], keys.materials, fuels, top)
        fossil = c.with_fixed_factor(capital, Nest(0, [labour, bought], "rest"), supply, shape)
        inputs = Nest(0, [c.only(usual, ~is_fossil), c.only(fossil, is_fossil)], "inputs")

        blocks = PRODUCTION.over(world.activities, world.regions)
        levy = Tax(self.agent, ratio(world.output_tax.sum(axis=0), world.output), "output")
        taxes = [levy, *self.carbon.rebates(blocks, np.s_[:HOUSEHOLDS])]
        home = world.domestic.sum(axis=1)
        sold = [(HOME, home), (EXPORTED, world.sales - home)]
        markets = [Flow(self.names(market), value, taxes) for market, value in sold]
        outputs = Nest(2 * np.minimum(8, world.elasticities["esubd"]), markets, "CET")
        self.model.activity(blocks, outputs, inputs)

    def trade(self):
        world, given, coal = self.world, self.world.elasticities, self.among("col")[:, 0]
        esubm = np.where(self.among("gas"), given["esubm"][coal], given["esubm"])
        esubd = np.where(
            self.among("gas"), given[self.settings.gas_armington][coal], given["esubd"]
        )
        both = []
        for market, name in ((HOME, "domestic"), (IMPORTED, "imported")):
            value, tax = (getattr(world, array).sum(axis=1) for array in (name, f"{name}_tax"))
            both.append(Flow(self.names(market), value, [Tax(self.agent, ratio(tax, value), name)]))
        c.declare_basket(self.model, self.names(COMPOSITE), Nest(esubd, both, "armington"))
        exported, imported, margins = (
            self.names(EXPORTED),
            self.names(IMPORTED),
            MARGIN.over(world.margin_goods),
        )
        titles = ("sources", "route", "carriers"), ("export", "tariff", "tariff on margins")
        markets = c.WorldMarkets(
            exported, imported, imported, margins, margins, self.agent, *titles
        )
        border = self.carbon.border_taxes(self.model, world, exported)
        c.declare_world_trade(self.model, world, markets, esubm, 1.0, taxes=border)

    def demand(self):
        model, baskets, keys = self.model, self.baskets, self.settings
        wants = self.klem(self.bought(np.s_[HOUSEHOLDS:GOVERNMENT]), [], keys.household_materials)
        model.consumer(self.agent[None], c.declare_basket(model, baskets[:GOVERNMENT], wants))
        fixed = Nest(0, [self.bought(np.s_[GOVERNMENT:])], "fixed")
        c.declare_fixed_basket(model, self.agent, baskets[GOVERNMENT:], fixed)
        model.endowment(self.agent, model.numeraire, self.world.deficit)


class CarbonRebates(Study):
    settings, scenario = Settings, c.ClimatePolicy

    def adapt(self, settings, scenario):
        return scenario.adapted(settings)

    def declare(self, sam, settings):
        builder = Builder(sam, settings)
        builder.production()
        builder.trade()
        builder.demand()
        builder.carbon.declare(builder.model)
        return builder.model

    def run(self, context, scenario):
        world, money = World.from_sam(context.sam), context.sam.units
        carbon = carbon_of(world, context.sam, context.settings)
        solution = context.solve(carbon.priced(context.economy, scenario, money))
        changes = {
            "welfare": percent_change(1, solution.levels[AGENT.over(world.regions)].to_numpy()),
            "emissions": percent_change(carbon.emitted(None), carbon.emitted(solution)),
        }
        own = [
            Indicator(name, "% change", values[at], region)
            for at, region in enumerate(world.regions)
            for name, values in changes.items()
        ]
        yield Case([*own, *carbon.indicators(scenario, money, solution)], solution)
