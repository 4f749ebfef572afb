"""The GTAP model's equations for the regional household, CDE demand and the global bank."""

import numpy as np
from numpy.typing import NDArray

from samloom.calibration import Flow, Model
from samloom.calibration.expressions import Expression, aux, exp, income, log, price, total
from samloom.calibration.names import Names, qualified
from samloom.errors import DataError, listing
from samloom.studies.components.closures import balanced, declare_instrument
from samloom.studies.components.demand import CdeNames, declare_cde
from samloom.studies.components.flows import cost_of
from samloom.studies.components.taxes import divert, pay
from samloom.studies.gtap import technology
from samloom.studies.gtap.benchmark import PRIVATE, Benchmark
from samloom.studies.gtap.names import BANK, FAMILIES, grid
from samloom.world.arrays import Array

_WORLD_INCOME = "world income"
_BY_ITEM, _BY_REGION = ("demand", "CONSHR", "SUBPAR", "INCPAR"), ("yp", "up", "cde scale", "uepriv")


def declare(data: Benchmark) -> Model:
    """Declare the GTAP model, with the largest region's price of investment as numeraire.

    GTAP's own numeraire is an index along a path, so results are rescaled to it afterwards.
    """
    model = Model(FAMILIES["pinv"](data.world.regions[data.income.argmax()]))
    technology.declare(model, data)
    regions = _Regions(model, data)
    regions.declare_income()
    regions.declare_spending()
    regions.declare_closure()
    regions.declare_real_prices()
    model.notes += data.notes()
    model.unused_keys |= data.unused_keys()
    return model


class _Regions:
    """The declarations for all regions at once. Every array has the region as its last axis."""

    def __init__(self, model: Model, data: Benchmark) -> None:
        self.model, self.data, self.regions = model, data, np.array(data.world.regions)
        self.owned = data.earnings.sum(axis=1)
        self.capital = self.owned * data.is_capital[:, None] / data.rentals
        self.stocks = self.constant("CAPSHR", self.capital) * aux(self["qe"])
        self.stock = total(self.stocks, self.capital != 0)
        self.lost = self.constant("VDEP", data.depreciation)
        self.invested = self.constant("REGINV", data.investment)
        self.net_investment = self.invested * aux(self["investment"]) - self.lost * self.stock

    def __getitem__(self, variable: str) -> Names:
        return grid(variable, self.data.world)

    def constant(self, name: str, values: Array) -> Expression:
        return self.model.constant(self[name], values, region=self.regions)

    def declare_income(self) -> None:
        """Declare regional income: all factor income and tax revenue, less depreciation."""
        model, household = self.model, self["y"]
        model.consumer(BANK)
        model.consumer(household, region=self.regions)
        for instrument in ("pop", "qe"):
            model.parameter(self[instrument], 1.0, region=self.regions)
        supply = np.where(
            self.data.labour_supply[:, None] * self.owned > 0, self["hours"], self["qe"]
        )
        model.endowment(household, self["pe"], self.owned, supply)
        pay(model, household, BANK, self["pinv"], self.capital * self.data.depreciation, self["qe"])

    def declare_spending(self) -> None:
        """Declare the Cobb-Douglas division of income among private spending, government and
        saving.

        The private weight is divided by the elasticity of private expenditure to utility.
        """
        model, data, household, regions = self.model, self.data, self["y"], self.regions
        private, public, saving = map(
            self.constant, ("DPARPRIV", "DPARGOV", "DPARSAVE"), data.weights
        )
        private /= aux(self["uepriv"])
        whole = private + public + saving * aux(self["dpsave"])
        model.consumer(self["yp"], region=regions)
        model.consumer(self["yg"], Flow(self["pgov"], data.government), region=regions)
        model.transfer(household, BANK, 1.0)
        for share, spender, weight, spent in (
            (self["private share"], self["yp"], private, data.private),
            (self["public share"], self["yg"], public, data.government),
        ):
            rule = (aux(share) * whole).equals(weight)
            model.auxiliary(share, spent / data.income, rule, region=regions)
            divert(model, household, spender, BANK, 1.0, share)
        outlay = aux(self["private share"]) * income(household)
        bundles = np.array(list(data.bundles), dtype=object)[:, None]
        markets = FAMILIES["pbundle"](bundles, regions)
        for name, market, nest in zip(bundles, markets, data.bundles.values(), strict=True):
            made = Flow(market, cost_of(nest, (1, len(regions))))
            model.commodity(market, region=regions)
            model.activity(FAMILIES["qbundle"](name, regions[None]), made, nest, region=regions)
        items = [*data.world.goods, *(f"{name} bundle" for name in data.bundles)]
        declare_cde(
            model,
            CdeNames(
                np.vstack([self["ppa"], markets]),
                *(FAMILIES[name].over(items, regions.tolist()) for name in _BY_ITEM),
                *(self[name] for name in _BY_REGION),
            ),
            data.wants,
            (data.subpar, data.incpar),
            outlay / self.constant("PRIVEXP", data.private),
            aux(self["pop"]),
            regions,
        )

    def declare_real_prices(self) -> None:
        """Declare the deflators of the carbon tax and of wages.

        The carbon tax is deflated by the price index of income, and wages by that of private
        consumption. Both are geometric means with benchmark shares.
        """
        model, data, regions = self.model, self.data, self.regions
        supplied = data.labour_supply[:, None] * self.owned > 0
        if not (data.has_carbon or supplied.any()):
            return
        shares = data.world.purchases[:, PRIVATE] / data.private
        weights = model.constant(self["PRIVSHR"], shares, region=regions, where=shares > 0)
        private = total(weights * log(price(self["ppa"])), shares > 0)
        if supplied.any():
            slope = model.constant(
                qualified("elasticity of", self["hours"]),
                data.labour_supply[:, None],
                where=supplied,
            )
            rule = aux(self["hours"]).equals(
                aux(self["qe"]) * (price(self["pe"]) / exp(private)) ** slope
            )
            model.auxiliary(self["hours"], 1.0, rule, region=regions, where=supplied)
        if data.has_carbon:
            spent = np.array([data.private, data.government, data.saving]) / data.income
            a, b, c = map(self.constant, ("INCSHRPRIV", "INCSHRGOV", "INCSHRSAVE"), spent)
            worth = exp(a * private + b * log(price(self["pgov"])) + c * log(price(self["pinv"])))
            model.unit_of_account(self["pincome"], worth, self["y"], data.income)

    def declare_closure(self) -> None:
        """Declare the investment closure.

        The global bank equalises changes in either expected returns or real net investment. Where
        the trade balance is fixed, saving or investment adjusts to maintain it.
        """
        model, data = self.model, self.data
        instrument = "rorg" if data.has_equal_returns else "globalcgds"
        model.auxiliary(instrument, 1.0, balanced(BANK))
        model.endowment(BANK, self["pinv"], -data.investment, self["investment"])
        fixed = {data.balanced_by: data.has_fixed_balance}
        balance = self._fixed_balance() if data.has_fixed_balance.any() else ""
        by_bank = ~fixed.get("investment", np.zeros(len(self.regions), dtype=bool))
        if data.has_equal_returns:
            rule = self._expected_return(by_bank).equals(aux(instrument))
        else:
            rule = self.net_investment.equals((self.invested - self.lost) * aux(instrument))
        closure = {
            "dpsave": np.where(fixed.get("saving", False), balance, ""),
            "investment": np.where(by_bank, rule, balance),
        }
        for name, condition in closure.items():
            declare_instrument(model, self[name], 1.0, condition, region=self.regions)

    def _fixed_balance(self) -> Names:
        """Return the condition that saving less net investment is a fixed share of world income."""
        model, data, household = self.model, self.data, income(self["y"])
        world = aux(_WORLD_INCOME) * price(model.numeraire)
        before = model.constant("WORLDINC", data.income.sum())
        model.auxiliary(_WORLD_INCOME, 1.0, world.equals(total(household) / before))
        saved = (1 - aux(self["private share"]) - aux(self["public share"])) * household
        surplus = self.constant("TBAL", data.saving - data.investment + data.depreciation)
        return (saved - price(self["pinv"]) * self.net_investment).equals(surplus * world)

    def _expected_return(self, needed: NDArray[np.bool_]) -> Expression:
        """Return the expected rate of return, as a multiple of its benchmark value."""
        data = self.data
        if (poor := needed & ~(data.rentals > data.depreciation)).any():
            raise DataError(
                f"capital in {listing(self.regions[poor])} earns no more than its depreciation",
                fix='Set closure.investment = "fixed-shares", or aggregate the region with others.',
            )
        rentals, stock = self.constant("GROSSCAP", data.rentals), self.constant("VKB", data.stock)
        earned = rentals * total(self.stocks * price(self["pe"]), self.capital != 0)
        current = (earned / self.stock / price(self["pinv"]) - self.lost) / (rentals - self.lost)
        growth = (stock + self.net_investment / self.stock) / (stock + self.invested - self.lost)
        return current * growth ** -self.constant("RORFLEX", data.rorflex)
