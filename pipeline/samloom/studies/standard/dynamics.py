"""Recursive dynamics of the standard model: a baseline path, and policy paths compared with it.

Everything that is fixed in the static model grows with the trend, which is population times labour
productivity. With no other change, the economy follows a balanced growth path: prices are constant,
and every volume grows with the trend.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from samloom import solver
from samloom.accounts import Sam
from samloom.calibration import Economy
from samloom.calibration.shares import Floats
from samloom.core.notices import Notice, collecting_warnings, issue_warning
from samloom.core.numbers import percent_change
from samloom.core.selector import EVERYTHING
from samloom.errors import DataError, InputError, listing
from samloom.solver import Solution, shocks
from samloom.solver.equilibrium import at_benchmark
from samloom.studies.components.carbon import with_their_permits
from samloom.studies.components.growth import rates_between, yearly_rates, years_from
from samloom.studies.components.schemes.markets import COVERED, EMITTED, SALES
from samloom.studies.components.timing import accumulated, solve_recursively
from samloom.studies.framework.study import Case, Context, Indicator, shared_baseline
from samloom.studies.framework.warnings import warn
from samloom.studies.shared.account_books import AccountBooks
from samloom.studies.shared.picker import Picker
from samloom.studies.shared.treatments import GOODS
from samloom.studies.standard import names, policy
from samloom.studies.standard.accumulation import Capital, Investment, accumulating
from samloom.studies.standard.carbon_schemes import NationalCarbon
from samloom.studies.standard.draft import TREND, Draft
from samloom.studies.standard.dynamics_keys import Dynamics
from samloom.studies.standard.finishing import finished
from samloom.studies.standard.keys import CapitalLoss, Policy
from samloom.studies.standard.names import CPI, PRODUCERS
from samloom.studies.standard.results import TOTAL_WELFARE, Key, Results
from samloom.studies.standard.selection import picked
from samloom.studies.standard.settings import Settings
from samloom.studies.standard.variables import indices_of

_LEVEL, _STOCK = "level of real GDP", "capital stock"
_PRESENT_GAIN, _PRESENT_TOTAL = (
    f"present value of {n}" for n in ("equivalent variation", TOTAL_WELFARE)
)
CHARTED = (_LEVEL, _STOCK)
_MOST_TRIES = 30
# These variables are converted from efficiency units to workers by multiplying them by labour
# efficiency, raised to the given power.
_PER_WORKER = {"real factor price": 1, "employment": -1}
_USERS = (names.PRODUCTION, names.CONSUMPTION, names.SUBSISTENCE, names.GOVERNMENT)


class Year(NamedTuple):
    """One solved year. `productivity` is the total factor productivity that meets the GDP path."""

    solution: Solution
    stocks: Floats
    investment: Investment
    productivity: float


def check_keys(draft: Draft) -> None:
    if (keys := draft.settings.dynamics) is None:
        return
    draft.picker.check(keys.productivity, "dynamics.productivity", PRODUCERS)
    # Building the paths now makes a table with the wrong years fail at build time.
    _Growth(keys, draft.sam.year)
    users = (*PRODUCERS, "household", "government")
    draft.picker.check_pairs(keys.efficiency, "dynamics.efficiency", (*GOODS, "factor"), users)
    for name in ("supply", "depreciation", "investment_elasticity"):
        draft.picker.check(getattr(keys, name), f"dynamics.{name}", ("factor",))
    built = accumulating(draft.sam, keys)
    stated = draft.picker.closest(keys.supply, "dynamics.supply")
    if both := [factor for factor in built if stated.get(factor, "*") != "*"]:
        cause = f"{listing(both)} is in `dynamics.accumulating`, so investment sets its growth"
        raise InputError(cause, key="dynamics.supply")
    for name in ("depreciation", "investment_elasticity"):
        table, key = getattr(keys, name), f"dynamics.{name}"
        used = {EVERYTHING, *map(draft.picker.closest(table, key).get, built)}
        unused = [f"{key}.{selector}" for selector in table if selector not in used]
        draft.model.unused_keys |= dict.fromkeys(
            unused, "no factor that is in `dynamics.accumulating`"
        )


def cases(context: Context[Settings], scenario: Policy) -> Iterator[Case]:
    timeline = shared_baseline(context, lambda: Timeline(context))
    paths = [timeline.baseline]
    for _ in scenario.layers():
        paths.append(timeline.under(scenario, paths))
    yield from timeline.compared(paths, scenario)


def _warn_at_ends_of_runs(warned: dict[int, list[Notice]]) -> None:
    """Issue a warning that recurs in consecutive years only in the first and last of them."""
    codes = {year: {notice.code for notice in notices} for year, notices in warned.items()}
    for year, notices in warned.items():
        for notice in notices:
            if not all(notice.code in codes.get(year + step, ()) for step in (-1, 1)):
                issue_warning(notice.having(reference="baseline")._replace(year=year))


class _Growth:
    """The exogenous growth paths of a baseline.

    `trend` and labour `efficiency` are indices by year, and are 1 in the first year. `gdp` is the
    target growth rate in each later year, or None.
    """

    def __init__(self, keys: Dynamics, first: int | None) -> None:
        self.years = years = years_from(first, keys.years)
        people = yearly_rates(keys.population, years, "dynamics.population")
        if keys.levels.population:
            people = rates_between(keys.levels.population, years, "dynamics.levels.population")
        each = yearly_rates(keys.labour_productivity, years, "dynamics.labour_productivity")
        self.efficiency: Floats = np.cumprod([1.0, *(1 + each)])
        self.trend: Floats = np.cumprod([1.0, *(1 + people)]) * self.efficiency
        self.gdp: Floats | None = None
        if keys.levels.gdp:
            self.gdp = rates_between(keys.levels.gdp, years, "dynamics.levels.gdp")
        elif keys.gdp_growth is not None:
            self.gdp = yearly_rates(keys.gdp_growth, years, "dynamics.gdp_growth")


class _Trends:
    """The growth factors on an economy's endowments and flows in year `t`, counted from 0."""

    def __init__(self, sam: Sam, keys: Dynamics, economy: Economy, growth: _Growth) -> None:
        self._growth, picker, sets = growth, Picker(sam), economy.indices
        owned, flows = economy.endowments, economy.flows
        # Permit endowments must not grow with the trend, because the variable that multiplies them
        # is already the total volume of permits.
        self._is_volume = sets.family(owned["multiplier"]).isin(
            ["emissions", COVERED, EMITTED, SALES]
        )
        stated = picker.closest(keys.supply, "dynamics.supply")
        rates = {
            names.INCOME(f): keys.supply[stated[f]] for f in sam.names("factor") if f in stated
        }
        is_factor = sets.are(owned["commodity"], names.FACTOR)
        self._supply = owned["consumer"].map(rates).where(is_factor).to_numpy(float)
        workers = [names.INCOME(factor) for factor in sam.names("factor", role="labour")]
        self._is_labour = owned["consumer"].isin(workers).to_numpy()

        is_hired = sets.are(flows["block"], names.PRODUCTION) & sets.are(
            flows["commodity"], names.FACTOR
        )
        rising = picker.closest(keys.productivity, "dynamics.productivity")
        rates = {names.PRODUCTION(a): keys.productivity[selector] for a, selector in rising.items()}
        self._is_hired = is_hired.to_numpy()
        self._progress = 1 + flows["block"].map(rates).fillna(0.0).to_numpy(float) * self._is_hired
        if keys.efficiency:
            self._progress *= with_their_permits(economy, 1 + _efficiency(sam, keys, economy))

    def endowments(self, t: int) -> Floats:
        own = (1 + self._supply) ** t * self._growth.efficiency[t] ** self._is_labour
        return np.where(
            self._is_volume, 1.0, np.where(np.isnan(self._supply), self._growth.trend[t], own)
        )

    def inputs(self, t: int, productivity: float) -> Floats:
        """Return each flow's physical units per effective unit in year `t`, relative to year 0."""
        return 1 / (productivity**self._is_hired * self._progress**t)


def _efficiency(sam: Sam, keys: Dynamics, economy: Economy) -> Floats:
    """Return each flow's annual efficiency gain. An import takes the rate of its domestic good."""
    flows, sets, picker, books = economy.flows, economy.indices, Picker(sam), AccountBooks(sam)
    used = sets.are(flows["block"], *_USERS) & sets.are(
        flows["commodity"], names.GOOD, names.FACTOR
    )
    pairs = zip(
        *(names.accounts_of(economy, flows[c][used]) for c in ("commodity", "block")), strict=True
    )
    rates = np.zeros(len(flows))
    rates[used] = [
        picker.pick_pair(
            keys.efficiency, books.competes_with(bought) or bought, user, "dynamics.efficiency", 0.0
        )
        for bought, user in pairs
    ]
    return rates


class Timeline:
    """The solver of time paths for one calibrated economy, with its no-policy `baseline` path."""

    def __init__(self, context: Context[Settings]) -> None:
        assert context.settings.dynamics is not None
        self._sam, self._settings, self._economy = context.sam, context.settings, context.economy
        self._keys = keys = context.settings.dynamics
        self._carbon: NationalCarbon = context.cache["carbon"]
        self._growth = growth = _Growth(keys, self._sam.year)
        self.years, self._trends = growth.years, _Trends(self._sam, keys, self._economy, growth)
        self._capital = Capital(self._sam, keys, self._economy, growth.trend[1] - 1)
        self._results = Results(
            self._sam, self._settings, at_benchmark(self._economy), self._carbon
        )
        self._rise, self._slope = 1.0, 1.0
        self.baseline: list[Year] = solve_recursively(self.years, self._baseline_year)
        self._baseline_values: dict[int, dict[Key, float]] = {}

    def under(self, top: Policy, beneath: Sequence[list[Year]]) -> list[Year]:
        """Solve the time path of the next scenario in the chain of baselines that ends in `top`.

        `beneath` holds the paths solved so far, starting with the no-policy path. All paths use the
        no-policy path's productivity.
        """
        scenario = top.layers()[len(beneath) - 1]
        fix = "The SAM has no year. Give the source a `year`." * (self._sam.year is None)
        scenario.check_timing(self.years, fix)
        shocked = {
            f for s in scenario.endowments for f in picked(self._sam, s.accounts, ("factor",))
        }
        if built := [f for f in accumulating(self._sam, self._keys) if f in shocked]:
            warn(
                "The shock to the endowment of {factors:list} changes only the services per unit "
                "of its stock, while the shock lasts. To build or destroy a stock, use "
                "`capital_stock`.",
                "capital-endowment",
                factors=built,
            )
        whole, baseline, versions = (
            scenario.with_inherited_shocks(),
            beneath[-1],
            top.versions(),
        )
        own = [version.own for version in versions if version.depth == len(beneath) - 1]

        def solve(t: int, last: Year | None) -> Year:
            base, year = baseline[t], self.years[t]
            is_idle = not any(
                [*scenario.in_year(year).shock_lists().values(), *(s.share(year) for s in own)]
            )
            if is_idle and (last is None or last is baseline[t - 1]):
                return base
            now, solved = whole.in_year(year), [path[t].solution for path in beneath]

            def shock(economy: Economy) -> Economy:
                economy = policy.applied(economy, self._sam, now)
                return self._carbon.under(economy, top, year, solved)

            return self._year(t, last, base.productivity, last or base, shock, now.capital_stock)

        return solve_recursively(self.years, solve)

    def compared(self, paths: Sequence[list[Year]], scenario: Policy) -> Iterator[Case]:
        """Yield each year's results for the last of `paths`, relative to the path before it."""
        gdp: float | None = None
        warned: dict[int, list[Notice]] = {}
        money, keys, gains, consumed = self._sam.units, self._keys, 0.0, 0.0
        rate = keys.interest_rate if keys.discount_rate is None else keys.discount_rate
        for t, (year, base) in enumerate(zip(paths[-1], paths[-2], strict=True)):
            known = self._known(t, base)
            now = known if year is base else self._variables(t, year)
            with collecting_warnings() as notices:
                case, welfare = self._results.compared(
                    year.solution,
                    [path[t].solution for path in paths[:-1]],
                    known,
                    now,
                    scenario,
                    self.years[t],
                )
            warned[self.years[t]] = notices
            before, gdp = gdp, now["real GDP", ""]
            # Investment enters welfare only through later consumption and the terminal capital
            # stock.
            discount = (1 + rate) ** -t / base.solution.prices[CPI]
            gains += discount * welfare.households
            consumed += discount * (sum(welfare) - welfare.investment)
            left = (self._next_stocks(year) - self._next_stocks(base)).sum() * base.investment.price
            stock = percent_change(base.stocks.sum(), year.stocks.sum())
            own = [
                Indicator(_LEVEL, money, gdp),
                Indicator(_STOCK, "% change from baseline", stock),
                Indicator("interest rate", "%", 100 * year.investment.interest_rate),
                Indicator(_PRESENT_GAIN, money, gains),
                Indicator(_PRESENT_TOTAL, money, consumed + discount * left),
            ]
            if before is not None:
                own.append(Indicator("growth of real GDP", "% a year", percent_change(before, gdp)))
            if self._growth.gdp is not None:
                own.append(
                    Indicator("productivity for the path of GDP", "index", year.productivity)
                )
            indicators = [*case.indicators, *(i._replace(region=self._sam.regions[0]) for i in own)]
            yield case._replace(indicators=indicators, x=self.years[t])
        _warn_at_ends_of_runs(warned)

    def _known(self, t: int, base: Year) -> dict[Key, float]:
        if base is not self.baseline[t]:
            return self._variables(t, base)
        if t not in self._baseline_values:
            self._baseline_values[t] = self._variables(t, base)
        return self._baseline_values[t]

    def _next_stocks(self, year: Year) -> Floats:
        return accumulated(year.stocks, year.investment.by_stock, self._capital.depreciation)

    def _year(
        self,
        t: int,
        last: Year | None,
        productivity: float,
        start: Year | None,
        shock: Callable[[Economy], Economy] = lambda economy: economy,
        losses: Sequence[CapitalLoss] = (),
    ) -> Year:
        capital, trend = self._capital, self._growth.trend[t]
        stocks = capital.after(losses, self._next_stocks(last) if last else capital.initial)
        grown, units = self._trends.endowments(t), self._trends.inputs(t, productivity)
        grown[capital.lines] = stocks / capital.initial
        economy = shocks.fix(self._economy, {TREND: trend})
        economy = shocks.endowment_quantities(economy, economy.endowments["quantity"] * grown)
        economy = shocks.rescale(economy, units != 1, units)
        economy = finished(shock(economy), self._sam, self._settings, self._carbon.tax_cuts())
        solution = solver.solve(economy, start.solution if start else None)
        return Year(solution, stocks, capital.investment(solution, stocks, trend), productivity)

    def _baseline_year(self, t: int, last: Year | None) -> Year:
        """Solve a baseline year, finding productivity for any GDP target by the secant method."""
        level, rates = last.productivity if last else 1.0, self._growth.gdp
        if last is None or rates is None:
            return self._year(t, last, level, last)
        # The search starts from the previous year's productivity growth and secant slope.
        year = self._year(t, last, level * self._rise, last)
        target = self._results.real_gdp(last.solution) * (1 + rates[t - 1])
        gap = np.log(self._results.real_gdp(year.solution) / target)
        for _ in range(_MOST_TRIES):
            if abs(gap) < 1e-10:
                self._rise = float(np.clip(year.productivity / level, 0.95, 1.05))
                return year
            step = float(np.clip(-gap / self._slope, -0.2, 0.2))
            year = self._year(t, last, year.productivity * np.exp(step), year)
            before, gap = gap, np.log(self._results.real_gdp(year.solution) / target)
            self._slope = max((gap - before) / step, 0.05)
        raise DataError(
            "no productivity level was found that gives this growth of GDP",
            key="dynamics.gdp_growth",
        )

    def _variables(self, t: int, year: Year) -> dict[Key, float]:
        """Return a year's variables, with labour measured in workers, not efficiency units."""
        values = self._results.values(year.solution)
        labour = self._sam.names("factor", role="labour")
        for key in [key for key in values if key[0] in _PER_WORKER]:
            if indices_of(*key, self._sam).get("factor") in labour:
                values[key] *= self._growth.efficiency[t] ** _PER_WORKER[key[0]]
        for variable, own in ((_STOCK, year.stocks), ("new capital", year.investment.by_stock)):
            values |= {(variable, n): v for n, v in zip(self._capital.names, own, strict=True)}
        return values
