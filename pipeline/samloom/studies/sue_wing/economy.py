"""The equations of one period of the Sue Wing model, with the nests of the paper's Figure 4.

The parameters ``capital`` and ``knowledge`` are the two stocks as multiples of the benchmark's.
Prices are in units of utility, so the agent's income is its welfare.
"""

from collections.abc import Callable, Mapping, Sequence

import pandas as pd

from samloom.accounts import Sam
from samloom.calibration import Flow, Model, Nest, Tax
from samloom.calibration.expressions import aux, level, price
from samloom.core.numbers import figure
from samloom.core.selector import Selector
from samloom.errors import DataError, InputError
from samloom.studies.components.carbon import CARBON, declare_permits, permits
from samloom.studies.components.demand import declare_basket
from samloom.studies.components.factors import declare_supply
from samloom.studies.components.flows import beside
from samloom.studies.components.taxes import levy
from samloom.studies.shared.picker import Picker
from samloom.studies.sue_wing import names
from samloom.studies.sue_wing.benchmark import Benchmark
from samloom.studies.sue_wing.settings import Settings
from samloom.transforms.shared.goods import find_goods

AGENT = "agent"


def declare(sam: Sam, settings: Settings) -> Model:
    builder = _Builder(sam, settings)
    # This call checks the names in `exajoules` at build time, rather than in a later scenario.
    energy_blocks(sam, settings)
    for producer in builder.data.goods:
        builder.producer(producer)
    for good in builder.data.goods.index:
        builder.market(good)
    builder.demand()
    builder.factors()
    builder.policies()
    return builder.model


def energy_blocks(sam: Sam, settings: Settings) -> dict[str, float]:
    """Return the primary energy in `exajoules`, keyed by the block whose activity level it follows.

    That block is a good's domestic supply, or an activity's production.
    """
    selector = Selector(sam.accounts, sam.mask("sector", "commodity", "activity"), noun="sector")
    activities = sam.names("activity")
    blocks: dict[str, float] = {}
    for pattern, amount in settings.exajoules.items():
        name = selector.one(pattern, "exajoules")
        blocks[(names.PRODUCTION if name in activities else names.SUPPLY)(name)] = amount
    return blocks


class _Builder:
    def __init__(self, sam: Sam, settings: Settings) -> None:
        self.settings, self.data, self.picker = settings, Benchmark(sam), Picker(sam)
        self.energy = find_goods(sam, settings.energy, "energy")
        self.model = Model(numeraire="utility")
        for name, table in settings.production:
            owner = "commodity" if name in ("imports", "exports") else "activity"
            self.picker.check(table, f"production.{name}", (owner, "sector"))
        self.picker.check(settings.supply.resources, "supply.resources", ("activity", "sector"))

    def nest(self, name: str, owner: str, children: Sequence[Flow | Nest]) -> Nest:
        table = getattr(self.settings.production, name)
        return Nest(self.picker.pick(table, owner, f"production.{name}"), children, name)

    def producer(self, name: str) -> None:
        """Declare a producer that uses knowledge, a resource, value added and intermediates."""
        data = self.data
        goods, negative = _flows(data.goods[name], names.GOOD)
        factors, losses = _flows(
            data.factors[name], lambda f: names.RESOURCE(name) if f == "resource" else f
        )

        def nest(key: str, *children: Flow | Nest | None) -> Nest:
            return self.nest(key, name, [child for child in children if child is not None])

        energy = nest("energy", *(goods[good] for good in goods if good in self.energy))
        materials = nest("materials", *(goods[good] for good in goods if good not in self.energy))
        value_added = nest("value_added", factors.get("labour"), factors.get("capital"))
        inputs = nest("inputs", value_added, nest("intermediates", energy, materials))
        if resource := factors.get("resource"):
            inputs = nest("resource", resource, inputs)
        whole = beside(nest("knowledge", factors.get("knowledge"), inputs), negative + losses)
        made = data.made[name][data.made[name] != 0]
        paid = data.taxes[name] if name in data.activities else 0.0
        taxes = _tax(paid, made.sum(), "output tax", name)
        outputs = [Flow(names.OUTPUT(good), value, taxes) for good, value in made.items()]
        self.model.activity(names.PRODUCTION(name), Nest(0, outputs), whole)

    def market(self, good: str) -> None:
        """Declare a good's market: CET between domestic sales and exports, and taxed Armington
        supply.
        """
        data, model = self.data, self.model
        output, imports, exports = data.made.loc[good].sum(), data.imports[good], data.exports[good]
        home = output - exports
        if min(imports, exports) < 0 or home < -1e-12 * output:
            raise DataError(
                f"{good!r} has output of {figure(output)} before tax, exports of "
                f"{figure(exports)} and "
                f"imports of {figure(imports)}; none may be negative, nor exports above output",
                fix="Merge it with a larger sector.",
            )
        home = home if home > 1e-12 * output else 0.0
        shares = self.settings.trade == "shares"
        bought, sold = (names.IMPORT(good), names.EXPORT(good)) if shares else (names.EXCHANGE,) * 2
        sales = self.nest("exports", good, [Flow(names.HOME(good), home), Flow(sold, exports)])
        model.activity(names.SALES(good), sales, Flow(names.OUTPUT(good), output))
        taxes = _tax(data.taxes[good], home + imports, "product tax", good)
        sources = [Flow(names.HOME(good), home, taxes), Flow(bought, imports, taxes)]
        purchases = self.nest("imports", good, sources)
        supply = Flow(names.GOOD(good), home + imports + data.taxes[good])
        model.activity(names.SUPPLY(good), supply, Nest(0, [permits(data.carbon[good]), purchases]))
        tied = names.TRADE(good) if shares and (imports or exports) else ""
        if tied:
            _require_prices(good, home, (imports, purchases), (exports, sales))
            model.auxiliary(tied, 1.0, aux(tied).equals(level(names.SUPPLY(good))))
        model.endowment(AGENT, bought, imports, tied)
        model.endowment(AGENT, sold, -exports, tied)

    def demand(self) -> None:
        """Declare utility from consumption and saving, which buys investment and R&D."""
        data, model, elasticity = self.data, self.model, self.settings.demand

        def use(name: str, *others: Flow) -> Flow:
            """Declare a final use, such as investment, as a composite good, and return its taxed
            purchase.
            """
            goods, negative = _flows(data.final[name], names.GOOD)
            factors, losses = _flows(data.final_factors[name])
            parts = [*goods.values(), *factors.values(), *others]
            inputs = beside(Nest(getattr(elasticity, name), parts, name), negative + losses)
            basket = declare_basket(model, name, inputs)
            taxes = _tax(data.final_taxes[name], basket.quantity, f"{name} tax", name)
            return basket._replace(taxes=taxes)

        consumption = use("consumption", use("government"))
        investment, research = use("investment"), use("research")
        levies = [tax._replace(multiplier="research_tax") for tax in research.taxes]
        levies.append(Tax(AGENT, -1.0, "research subsidy", "research_subsidy"))
        levies.append(Tax(AGENT, 1.0, "research wedge", "research_wedge"))
        # The reference price of R&D includes only the benchmark taxes, so that R&D costs what the
        # SAM shows.
        taxed = research._replace(taxes=levies, price=1 + sum(tax.rate for tax in research.taxes))
        kinds = [investment, taxed]
        saving = declare_basket(model, "saving", Nest(elasticity.saving, kinds, "saving"))
        wants = Nest(elasticity.utility, [consumption, saving], "utility")
        model.consumer(AGENT, declare_basket(model, "utility", wants))

    def factors(self) -> None:
        """Declare factor supply: services of the two stocks, and elastic labour and resources."""
        data, supply = self.data, self.settings.supply
        if data.final_factors.loc["resource"].any():
            raise DataError("this model cannot represent a final user's payment to a resource")
        totals = data.factors.sum(axis=1) + data.final_factors.sum(axis=1)
        for stock in ("capital", "knowledge"):
            self.model.parameter(stock, 1.0)
            self.model.endowment(AGENT, stock, totals[stock], stock)
        self.supplied("labour", "supply of labour", totals["labour"], supply.labour)
        for producer, rent in data.factors.loc["resource"].items():
            if rent < 0:
                raise DataError(f"{producer!r} pays a negative resource rent, {figure(rent)}")
            if rent:
                elasticity = self.picker.pick(supply.resources, producer, "supply.resources")
                product = names.OUTPUT(data.made[producer].idxmax())
                follows = product if supply.resource_price == "output" else ""
                factor, curve = names.RESOURCE(producer), names.RESOURCE_SUPPLY(producer)
                self.supplied(factor, curve, rent, elasticity, follows)

    def supplied(
        self, factor: str, name: str, quantity: float, elasticity: float, follows: str = ""
    ) -> None:
        """Declare a factor supply that rises with its real price, or with the real price of
        `follows`.
        """
        name = name if elasticity and quantity else ""
        if name:
            declare_supply(
                self.model, name, price(follows or factor) / price("utility"), elasticity
            )
        self.model.endowment(AGENT, factor, quantity, name)

    def policies(self) -> None:
        """Declare the policy instruments, which are inactive until a scenario sets or releases
        them.
        """
        model, emissions = self.model, self.data.carbon.sum()
        declare_permits(model, emissions, owner=AGENT, index="utility", capped=False)
        model.parameter("research_tax", 1.0)
        model.parameter("research_target", 1.0)
        research = model.constant("benchmark research", self.data.spending["research"])
        subsidy = (
            price(CARBON) * aux("emissions") / (research * price("research") * level("research"))
        )
        rules = {
            "research_subsidy": aux("research_subsidy").equals(subsidy),
            "research_wedge": aux("research_target").equals(level("research")),
        }
        for name, rule in rules.items():
            model.auxiliary(name, 0.0, rule, lower=0.0, upper=0.0)


def _flows(
    values: pd.Series, market: Callable[[str], str] = str
) -> tuple[Mapping[str, Flow], list[Flow]]:
    """Return the positive purchases by name, and a list of the negative purchases."""
    flows = {str(name): Flow(market(name), value) for name, value in values.items()}
    negative = [flow for flow in flows.values() if flow.quantity < 0]
    return {name: flow for name, flow in flows.items() if flow.quantity > 0}, negative


def _tax(revenue: float, base: float, name: str, payer: str) -> list[Tax]:
    if revenue and not base > max(-revenue, 0):
        raise DataError(f"{payer!r} pays a tax of {figure(revenue)} on a base of {figure(base)}")
    return [levy(AGENT, revenue, base, name)] if revenue else []


def _require_prices(good: str, home: float, *flows: tuple[float, Nest]) -> None:
    """Raise an InputError if a good's export or import price would be undetermined.

    With trade in fixed shares, these prices need domestic sales and trade elasticities above 0.
    """
    if not home or any(volume and not nest.elasticity for volume, nest in flows):
        raise InputError(
            f"with trade in fixed shares, {good!r} needs domestic sales and trade elasticities "
            "above 0",
            fix='Merge it with another sector, or set trade = "prices".',
        )
