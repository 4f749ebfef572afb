"""The intertemporal model's equations, with all periods in one economy in present values.

The equations are in docs/models/intertemporal.md. Names have the additional index ``year``. Every
block is calibrated to the base year's flows, so its level is a multiple of the base year. Foreign
exchange is a single commodity for all periods, in present value, so its market-clearing condition
is the intertemporal balance of payments. Every period's revenue and spending pass to one
government.
"""

from collections.abc import Mapping
from functools import cache
from typing import NamedTuple, Self

from samloom.accounts import Sam
from samloom.calibration import Flow, Model, Nest, Tax
from samloom.calibration.expressions import aux, level, log, price
from samloom.calibration.names import Name
from samloom.calibration.nouns import Number, Part, Text
from samloom.errors import DataError, InputError
from samloom.studies.components.carbon import CARBON, declare_permits
from samloom.studies.components.closures import balanced
from samloom.studies.components.flows import leaves, only
from samloom.studies.components.taxes import divert, pay
from samloom.studies.intertemporal.base_year import (
    CAPITAL,
    CONSUMPTION,
    HOUSEHOLD,
    INVESTMENT,
    LABOUR,
    BaseYear,
)
from samloom.studies.intertemporal.horizon import Horizon, Period
from samloom.studies.intertemporal.keys import Settings
from samloom.studies.standard import names
from samloom.studies.standard.names import BUDGET, EXCHANGE, REVENUE

GOVERNMENT, TIME, WORK, FULL, STOCK = "government", "time", "work", "full consumption", "stock"
LUMP_SUM, CUT = "lump_sum", "labour_tax_cut"


class TimeUse(NamedTuple):
    """The base year's use of time, valued at the net wage, and the leisure-goods elasticity σ.

    With consumption C, leisure F, employment L and labour supply S, the uncompensated elasticity of
    S with respect to the net wage is ε = (F / S)(σ C - L)/(C + F), at given unemployment and other
    income.
    """

    employed: float
    unemployed: float
    leisure: float
    elasticity: float

    @classmethod
    def of(cls, base: BaseYear, settings: Settings) -> Self:
        employed = base.labour * (1 - base.labour_tax)
        rate = settings.wage_curve.unemployment if settings.labour_market == "wage-curve" else 0.0
        supply, goods = employed / (1 - rate), base.consumption
        leisure = (settings.time_endowment - 1) * supply
        if not leisure:
            return cls(employed, supply - employed, 0.0, 0.0)
        response = supply * (goods + leisure) / leisure
        sigma = (settings.elasticities.labour_supply * response + employed) / goods
        if sigma < 0:
            raise InputError(
                f"the labour supply elasticity cannot be below {-employed / response:.3g} with "
                "this data",
                key="elasticities.labour_supply",
            )
        return cls(employed, supply - employed, leisure, sigma)


def declare(sam: Sam, settings: Settings) -> Model:
    base = BaseYear(sam, settings)
    model = _Builder(base, Horizon.of(sam, settings), settings).build()
    model.notes += base.notes()
    model.unused_keys |= base.unused_keys()
    return model


class _Builder:
    def __init__(self, base: BaseYear, horizon: Horizon, settings: Settings) -> None:
        self.base, self.horizon, self.settings = base, horizon, settings
        self.time, self.t = TimeUse.of(base, settings), Period.of(horizon.periods)
        # The names are cached because every buyer of a good looks them up.
        self.name = cache(self.t.__call__)
        flows = [flow for block in base.blocks.values() for side in block for flow in leaves(side)]
        self.goods = {flow.commodity for flow in flows} | {c for _, c in base.owned}
        traded = any(flow.commodity == EXCHANGE for flow in flows)
        self.model = Model(EXCHANGE if traded else horizon.periods[0](CONSUMPTION))
        self.benefits = settings.wage_curve.benefit * self.time.unemployed
        direct = base.labour * base.labour_tax + base.capital.taxes
        self.lump_sum = base.surplus() + direct - self.benefits

        # Capital from the first period's investment is mobile: only older capital can be rigid
        # (putty-clay).
        self.rentals = base.capital.rentals
        self.new_capital = self.rentals * base.capital.investment / base.capital.income
        self.initial = self.rentals - horizon.at_once * self.new_capital
        self.rigid = settings.rigid_capital * self.initial / self.rentals
        used = {
            block: sum(flow.quantity for flow in leaves(inputs) if flow.commodity == CAPITAL)
            for block, (_, inputs) in base.blocks.items()
        }
        self.plants = {
            b: k for b, k in used.items() if k > 0 and Name.of(b).family == names.PRODUCTION.name
        }
        if not sum(self.plants.values()) * self.rigid < self.rentals:
            raise DataError("final users' negative payments to capital leave no mobile capital")

    def build(self) -> Model:
        model, t = self.model, self.t
        lifetime = Flow(t(FULL), (self.base.consumption + self.time.leisure) * t.size)
        elasticity = self.settings.elasticities.intertemporal
        model.consumer(HOUSEHOLD, Nest(elasticity, [lifetime], "intertemporal"))
        model.consumer(GOVERNMENT)
        model.auxiliary(LUMP_SUM, 0.0, balanced(GOVERNMENT))
        model.auxiliary(CUT, 0.0, balanced(GOVERNMENT), lower=0.0, upper=0.0)
        for good in sorted((self.goods | {TIME, FULL}) - {EXCHANGE, CARBON}):
            model.commodity(self.name(good), t.discount)
        self._institutions()
        self._production()
        self._capital()
        self._labour()
        self._ends()
        if emissions := self.base.emissions:
            keys = {"owner": t(REVENUE), "index": t(CONSUMPTION), "unit": emissions * t.size}
            declare_permits(model, 1.0, capped=False, year=t.year, **keys)
        return model

    def _dated(self, part: Part, markets: Mapping[str, str] | None = None) -> Part:
        """Return a copy of a base-year nest tree for all periods, with the year added to each name.

        For production with rigid (putty-clay) capital, `markets` replaces some commodities and the
        tree becomes Leontief. Armington nests keep their elasticity, so domestic goods and imports
        remain substitutes.
        """
        if isinstance(part, Nest):
            children = [self._dated(child, markets) for child in part.children]
            is_fixed = markets and part.name != "armington"
            return Nest(0.0 if is_fixed else part.elasticity, children, part.name)
        taxes = [Tax(_payee(t.recipient, self.name(REVENUE)), t.rate, t.name) for t in part.taxes]
        if part.commodity == EXCHANGE:
            return Flow(EXCHANGE, part.quantity * self.t.discount, taxes)
        market = markets.get(part.commodity, part.commodity) if markets else part.commodity
        return Flow(self.name(market), part.quantity, taxes)

    def _give(self, amount: float, multiplier: Text = "") -> None:
        """Declare a transfer from the government to the household, fixed in consumer goods."""
        t = self.t
        pay(self.model, t(BUDGET), HOUSEHOLD, t(CONSUMPTION), amount * t.size, multiplier)

    def _institutions(self) -> None:
        t = self.t
        # Government revenue and spending are separate accounts, so that the solver can measure the
        # budget's residual against their size.
        for account in (t(REVENUE), t(BUDGET)):
            self.model.consumer(account)
            self.model.transfer(account, GOVERNMENT, 1.0)
        for (owner, good), quantity in self.base.owned.items():
            market, unit = (good, t.discount) if good == EXCHANGE else (t(good), 1.0)
            self.model.endowment(_payee(owner, t(BUDGET)), market, quantity * t.size * unit)
        self._give(self.lump_sum)
        self._give(self.base.consumption, LUMP_SUM)

    def _production(self) -> None:
        """Declare every activity, and a fixed-coefficient copy of each producer for its rigid
        capital.
        """
        model, t, extant = self.model, self.t, self.rigid * self.t.survival
        model.parameter(t("capital_tax"), self.base.capital.taxes / self.rentals)
        rents, tax = (t(name)[extant != 0] for name in ("rents", "capital_tax"))
        model.consumer(rents)
        model.transfer(rents, HOUSEHOLD, 1.0)
        divert(model, rents, t(REVENUE)[extant != 0], HOUSEHOLD, 1.0, tax)
        for block, (outputs, inputs) in self.base.blocks.items():
            if block == INVESTMENT:
                continue
            old, made = extant * (block in self.plants), self._dated(outputs)
            model.activity(t(block), made, self._dated(inputs), level=t.size - old)
            if old.any():
                plant = names.EXTANT(Name.of(block).labels["activity"])
                model.commodity(t(plant), t.discount)
                model.endowment(t("rents"), t(plant), old * self.plants[block])
                sides = (
                    only(side, old != 0) for side in (made, self._dated(inputs, {CAPITAL: plant}))
                )
                model.activity(t(plant), *sides, level=old)

    def _mobile(self, t: Period) -> Number:
        """Return the mobile capital on the balanced growth path, as a multiple of base-year
        capital.
        """
        return t.size - self.rigid * t.survival * sum(self.plants.values()) / self.rentals

    def _capital(self) -> None:
        model, horizon, t = self.model, self.horizon, self.t
        following, kept = Period.of([*horizon.periods[1:], horizon.after]), self.base.capital.income
        for period in (t, horizon.after):
            worth = kept / self.rentals * horizon.stock_price * period.discount
            model.commodity(period(STOCK), worth)
        services = Flow(
            t(CAPITAL), self.rentals, [Tax(t(REVENUE), 1.0, "capital income", t("capital_tax"))]
        )
        left = Flow(following(STOCK), horizon.survival * self.rentals)
        held = Flow(t(STOCK), self.rentals)
        model.activity(t(CAPITAL), Nest(0, [services, left]), held, level=self._mobile(t))
        made, goods = map(self._dated, self.base.blocks[INVESTMENT])
        taxes = next(leaves(made)).taxes
        added = [
            Flow(t(STOCK), horizon.at_once * self.new_capital, taxes),
            Flow(following(STOCK), horizon.later * self.new_capital, taxes),
        ]
        model.activity(t(INVESTMENT), Nest(0, added), goods, level=t.size)

    def _ends(self) -> None:
        """Declare the initial capital stock and the terminal condition.

        In the last period, investment must grow at the same rate as full consumption (goods and
        leisure).
        """
        model, horizon = self.model, self.horizon
        (first, *_, before, last), after = horizon.periods, horizon.after
        early = horizon.at_once * self.new_capital
        model.endowment(HOUSEHOLD, first(STOCK), self._mobile(first) * self.rentals - early)
        final = self._mobile(after) * self.rentals - early * after.size
        model.endowment(HOUSEHOLD, after(STOCK), -final, "terminal_stock")
        growth = level(last(INVESTMENT)) * level(before(FULL))
        rule = growth.equals(level(before(INVESTMENT)) * level(last(FULL)))
        model.auxiliary("terminal_stock", 1.0, rule)

    def _labour(self) -> None:
        model, base, time, t = self.model, self.base, self.time, self.t
        model.endowment(
            HOUSEHOLD, t(TIME), (time.employed + time.unemployed + time.leisure) * t.size
        )
        model.parameter(t("labour_tax"), base.labour_tax)
        taxes = [
            Tax(t(REVENUE), 1.0, "labour income", t("labour_tax")),
            Tax(t(REVENUE), -1.0, "recycling", CUT),
        ]
        work = Flow(t(LABOUR), base.labour, taxes)
        model.activity(t(WORK), work, Flow(t(TIME), time.employed), level=t.size)
        parts = [Flow(t(CONSUMPTION), base.consumption), Flow(t(TIME), time.leisure)]
        full = Flow(t(FULL), base.consumption + time.leisure)
        model.activity(t(FULL), full, Nest(time.elasticity, parts, "leisure"), level=t.size)
        if time.unemployed:
            self._wage_curve()

    def _wage_curve(self) -> None:
        """Declare the wage curve, whose unknown is unemployment as a multiple of its baseline
        level.
        """
        model, t, curve, unemployed = (
            self.model,
            self.t,
            self.settings.wage_curve,
            self.t("unemployed"),
        )
        before = model.constant("benchmark unemployment", curve.unemployment)
        employed = level(t(WORK)) * (1 - before) / model.constant(t("trend"), t.size)
        rate = aux(unemployed) / (before * aux(unemployed) + employed)
        slope = model.constant("elasticity of the wage curve", curve.elasticity)
        wage = price(t(TIME)) / price(t(CONSUMPTION))
        model.auxiliary(unemployed, 1.0, log(wage).equals(slope * log(rate)))
        model.endowment(HOUSEHOLD, t(TIME), -self.time.unemployed * t.size, unemployed)
        self._give(self.benefits, unemployed)


def _payee(owner: str, public: Text) -> Text:
    return public if owner == BUDGET else HOUSEHOLD
