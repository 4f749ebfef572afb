"""The regional household, its CDE demand, and the global bank, declared around the technology."""

from samloom.calibration import Flow, Model
from samloom.calibration.expressions import aux, income, price, weighted
from samloom.errors import DataError
from samloom.studies.gtap.benchmark import Benchmark
from samloom.studies.gtap.names import BANK, FAMILIES, grid
from samloom.studies.gtap.technology import Technology

_WORLD_INCOME = "world income"


def declare(data: Benchmark) -> Model:
    """Results are rescaled to GTAP's numeraire afterwards, as that is an index along a path."""
    technology, regions = Technology(data), data.world.regions
    model = Model(FAMILIES["pinv"](regions[data.income.argmax()]), technology.trees)
    markets = _markets(technology, regions)
    for name, region in markets.items():
        model.commodity(name, region=region)
    model.consumer(BANK)
    lever = "rorg" if data.has_equal_returns else "globalcgds"
    model.auxiliary(lever, 1.0, f"{income(BANK)} == 0")
    if data.has_fixed_balance.any():
        incomes = ((1 / data.income.sum(), income(name)) for name in grid("y", data.world))
        real = f"{aux(_WORLD_INCOME)} * {price(model.numeraire)}"
        model.auxiliary(_WORLD_INCOME, 1.0, f"{real} == {weighted(incomes)}")
    for at in range(len(regions)):
        part = _Region(model, data, at)
        part.declare_income()
        part.declare_spending()
        part.declare_private_demand()
        part.declare_investment(lever)
    model.notes += data.notes()
    model.idle_keys += data.idle_keys()
    return model


def _markets(technology: Technology, regions: tuple[str, ...]) -> dict[str, str]:
    """The region of each commodity."""
    return {
        name: region
        for at, region in enumerate(regions)
        for names in technology.markets.values()
        for name in names[..., at : at + 1].flat
    }


class _Region:
    def __init__(self, model: Model, data: Benchmark, at: int) -> None:
        self.model, self.data, self.at, self.region = model, data, at, data.world.regions[at]
        self.balanced_by = data.balanced_by if data.has_fixed_balance[at] else None
        self.owned = dict(
            zip(data.world.factors, data.earnings[..., at].sum(axis=1).tolist(), strict=True)
        )
        self.capital = {
            factor: value / float(data.rentals[at])
            for (factor, value), is_capital in zip(self.owned.items(), data.is_capital, strict=True)
            if is_capital and value
        }
        self.stock = weighted((share, aux(self.name("qe", f))) for f, share in self.capital.items())
        self.investment, self.lost = float(data.investment[at]), float(data.depreciation[at])
        self.spending = f"{aux(self.name('private share'))} * {income(self.name('y'))}"

    def name(self, variable: str, *labels: str) -> str:
        return FAMILIES[variable](*labels, self.region)

    def unknown(self, name: str, value: float, constraint: str) -> None:
        self.model.auxiliary(name, value, constraint, region=self.region)

    def declare_income(self) -> None:
        """The household gets all factor income and taxes, and makes good the depreciation."""
        model, household = self.model, self.name("y")
        model.consumer(household, region=self.region)
        model.parameter(self.name("pop"), 1.0, region=self.region)
        for factor, value in self.owned.items():
            model.parameter(self.name("qe", factor), 1.0, region=self.region)
            model.endowment(household, self.name("pe", factor), value, self.name("qe", factor))
        for factor, share in self.capital.items():
            for owner, sign in ((household, -1), (BANK, 1)):
                model.endowment(
                    owner, self.name("pinv"), sign * share * self.lost, self.name("qe", factor)
                )

    def declare_spending(self) -> None:
        """Cobb-Douglas shares, with the private weight divided by its elasticity of spending."""
        model, data, at, household = self.model, self.data, self.at, self.name("y")
        private, public, saving = data.weights[:, at].tolist()
        weights = {"private": f"{private!r} / {aux(self.name('uepriv'))}", "public": repr(public)}
        total = f"({' + '.join(weights.values())} + {saving!r} * {aux(self.name('dpsave'))})"
        model.consumer(self.name("yp"), region=self.region)
        model.consumer(
            self.name("yg"), Flow(self.name("pgov"), data.government[at]), region=self.region
        )
        model.transfer(household, BANK, 1.0)
        for use, spender, spent in (
            ("private", "yp", data.private),
            ("public", "yg", data.government),
        ):
            share = self.name(f"{use} share")
            self.unknown(
                share, spent[at] / data.income[at], f"{aux(share)} * {total} == {weights[use]}"
            )
            model.transfer(household, self.name(spender), 1.0, share)
            model.transfer(household, BANK, -1.0, share)
        if self.balanced_by == "saving":
            self.unknown(self.name("dpsave"), 1.0, self._fixed_balance())
        else:
            model.parameter(self.name("dpsave"), 1.0, region=self.region)

    def _fixed_balance(self) -> str:
        """Saving less net investment stays the same share of world income."""
        shares = (aux(self.name(f"{use} share")) for use in ("private", "public"))
        saved = f"(1 - {' - '.join(shares)}) * {income(self.name('y'))}"
        surplus = float(self.data.saving[self.at]) - self.investment + self.lost
        world = f"{aux(_WORLD_INCOME)} * {price(self.model.numeraire)}"
        invested = f"{price(self.name('pinv'))} * {self._net_investment()}"
        return f"{saved} - {invested} == {surplus!r} * {world}"

    def declare_private_demand(self) -> None:
        """With spending per head e and utility u, let z = u^(βγ) (p / e)^β for each good.

        Utility is defined by Σ s (z - 1) / β = 0, with s the benchmark's budget shares, and the
        budget shares are in proportion to s z. β is SUBPAR and γ is INCPAR.
        """
        model, data, at = self.model, self.data, self.at
        spender, utility, scale = (self.name(n) for n in ("yp", "up", "cde scale"))
        spent = f"({self.spending} / {float(data.private[at])!r})"
        per_head = f"({spent} / {aux(self.name('pop'))})"
        definition, elasticity = [], []
        columns = (data.budget_shares, data.subpar, data.incpar)
        for good, share, beta, gamma in zip(
            data.world.goods, *(c[:, at].tolist() for c in columns), strict=True
        ):
            if not share:
                continue
            market, demand = self.name("ppa", good), self.name("demand", good)
            base = f"({aux(utility)} ** {gamma!r} * {price(market)} / {per_head})"
            outlay = f"{aux(demand)} * {price(market)} / {spent}"
            self.unknown(demand, 1.0, f"{outlay} == {aux(scale)} * {base} ** {beta!r}")
            model.endowment(spender, market, -share * data.private[at], demand)
            definition.append(
                (share / beta, f"{base} ** {beta!r} - 1") if beta else (share, f"log{base}")
            )
            elasticity.append((share * gamma, outlay))
        self.unknown(utility, 1.0, f"{weighted(definition)} == 0")
        self.unknown(scale, 1.0, f"{income(spender)} == 0")
        uepriv = self.name("uepriv")
        self.unknown(
            uepriv, data.private_elasticity[at], f"{aux(uepriv)} == {weighted(elasticity)}"
        )

    def declare_investment(self, lever: str) -> None:
        """The bank equates changes in expected returns, or else in real net investment."""
        data, at, volume = self.data, self.at, self.name("investment")
        self.model.endowment(BANK, self.name("pinv"), -self.investment, volume)
        if self.balanced_by == "investment":
            self.unknown(volume, 1.0, self._fixed_balance())
            return
        if not data.has_equal_returns:
            net = self.investment - self.lost
            self.unknown(volume, 1.0, f"{self._net_investment()} == {net!r} * {aux(lever)}")
            return
        rentals, stock = float(data.rentals[at]), float(data.stock[at])
        if not rentals > self.lost:
            raise DataError(
                f"capital in {self.region} earns no more than its depreciation",
                fix='Set closure.investment = "fixed-shares", or aggregate the region with others.',
            )
        earned = weighted(
            (share * rentals, f"{price(self.name('pe', f))} * {aux(self.name('qe', f))}")
            for f, share in self.capital.items()
        )
        real = f"{earned} / {self.stock} / {price(self.name('pinv'))}"
        current = f"({real} - {self.lost!r}) / {rentals - self.lost!r}"
        ahead = stock + self.investment - self.lost
        growth = f"({stock!r} + {self._net_investment()} / {self.stock}) / {ahead!r}"
        rorflex = float(data.rorflex[at])
        self.unknown(volume, 1.0, f"{current} * ({growth}) ** {-rorflex!r} == {aux(lever)}")

    def _net_investment(self) -> str:
        return (
            f"({self.investment!r} * {aux(self.name('investment'))} - {self.lost!r} * {self.stock})"
        )
