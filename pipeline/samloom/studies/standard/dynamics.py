"""The standard model year after year: a baseline, and a policy's path beside it.

All that is fixed in the static model grows with the trend, which is population times labour
productivity. So with nothing else, every price stays and every volume grows with the trend.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from samloom import solver
from samloom.calibration import Economy
from samloom.calibration.shares import Floats
from samloom.core.notices import Notice, collected, tell
from samloom.core.numbers import percent_change
from samloom.core.selector import EVERYTHING
from samloom.errors import DataError, InputError, listing
from samloom.solver import Solution, shocks
from samloom.solver.equilibrium import at_benchmark
from samloom.studies.components.timing import accumulated, through_time
from samloom.studies.framework.study import Case, Context, Indicator
from samloom.studies.framework.warnings import warn
from samloom.studies.shared.picker import Picker
from samloom.studies.standard import names, policy
from samloom.studies.standard.accumulation import Capital, Investment, accumulating, trend_growth
from samloom.studies.standard.draft import PRODUCERS, TREND, Draft
from samloom.studies.standard.finishing import finished
from samloom.studies.standard.keys import Policy
from samloom.studies.standard.results import Results
from samloom.studies.standard.selection import picked
from samloom.studies.standard.settings import Settings
from samloom.studies.standard.variables import with_index_columns

_LEVEL, _STOCK = "level of real GDP", "capital stock"
CHARTED = (_LEVEL, _STOCK)
_MOST_TRIES = 30


class Year(NamedTuple):
    """`productivity` is the factor on all factors' productivity that the path of GDP needed."""

    solution: Solution
    stocks: Floats
    investment: Investment
    productivity: float


def check_keys(draft: Draft) -> None:
    if (keys := draft.settings.dynamics) is None:
        return
    draft.picker.check(keys.productivity, "dynamics.productivity", PRODUCERS)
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
        idle = [f"{key}.{word}" for word in table if word not in used]
        draft.model.idle_keys |= dict.fromkeys(idle, "no factor that is in `dynamics.accumulating`")


def cases(context: Context[Settings], scenario: Policy) -> Iterator[Case]:
    if "timeline" not in context.cache:
        context.cache["timeline"] = Timeline(context)
    timeline: Timeline = context.cache["timeline"]
    yield from timeline.compared(timeline.under(scenario))


def _warn_at_turns(warned: dict[int, list[Notice]]) -> None:
    """A warning recurs with other figures, so it is told at both ends of each run of years."""
    codes = {year: {notice.code for notice in heard} for year, heard in warned.items()}
    for year, heard in warned.items():
        for notice in heard:
            if not all(notice.code in codes.get(year + step, ()) for step in (-1, 1)):
                tell(notice.having(reference="baseline")._replace(year=year))


class Timeline:
    """The years of one calibrated economy, and its `baseline`."""

    def __init__(self, context: Context[Settings]) -> None:
        assert context.settings.dynamics is not None
        self._sam, self._settings, self._economy = context.sam, context.settings, context.economy
        self._keys = keys = context.settings.dynamics
        first = 1 if context.sam.year is None else context.sam.year
        self.years = list(range(first, first + keys.years))
        self._capital = Capital(context.sam, keys, context.economy)
        self._results = Results(context.sam, context.settings, at_benchmark(context.economy))
        self._growth, self._hired, self._progress = self._rates()
        self.baseline: list[Year] = through_time(self.years, self._baseline_year)
        self._baseline_values = [self._variables(t, year) for t, year in enumerate(self.baseline)]

    def under(self, scenario: Policy) -> list[Year]:
        """The path under a policy, with the baseline's productivity."""
        fix = "The SAM has no year. Give the source one." * (self._sam.year is None)
        scenario.check_timing(self.years, fix)
        for key, first in scenario.tables_by_year().items():
            if first > self.years[-1]:
                raise InputError(f"starts after the last year, {self.years[-1]}", key=key)
        shocked = {
            f for s in scenario.endowments for f in picked(self._sam, s.accounts, ("factor",))
        }
        if built := [f for f in accumulating(self._sam, self._keys) if f in shocked]:
            warn(
                "The shock to the endowment of {factors:list} changes what a unit of its stock "
                "gives while the shock lasts. It builds or destroys none of the `capital "
                "stock`.",
                "capital-endowment",
                factors=built,
            )

        def solve(t: int, last: Year | None) -> Year:
            base, year = self.baseline[t], self.years[t]
            now, share = scenario.in_year(year), scenario.share(year)
            is_idle = not (any(now.shocks().values()) or (share and scenario.prices_carbon()))
            if is_idle and (last is None or last is self.baseline[t - 1]):
                return base

            def shock(economy: Economy) -> Economy:
                emissions = base.solution.aux.get("emissions")
                return policy.applied(economy, self._sam, now, emissions, year)

            return self._year(t, last, base.productivity, shock, last or base)

        return through_time(self.years, solve)

    def compared(self, path: list[Year]) -> Iterator[Case]:
        """Each year beside the baseline's, which stands in the place of the benchmark."""
        gdp: float | None = None
        warned: dict[int, list[Notice]] = {}
        for t, (year, base) in enumerate(zip(path, self.baseline, strict=True)):
            known = self._baseline_values[t]
            now = known if year is base else self._variables(t, year)
            values = pd.concat({"benchmark": known, "value": now}, axis=1).fillna(0.0)
            with collected() as heard:
                case = self._results.case(year.solution, values, base.solution)
            warned[self.years[t]] = heard
            before, gdp = gdp, values["value"]["real GDP", ""]
            own = [
                Indicator(_LEVEL, self._sam.units, gdp),
                Indicator(
                    _STOCK,
                    "% change from baseline",
                    percent_change(base.stocks.sum(), year.stocks.sum()),
                ),
                Indicator("interest rate", "%", 100 * year.investment.interest_rate),
            ]
            if before is not None:
                own.append(Indicator("growth of real GDP", "% a year", percent_change(before, gdp)))
            if self._keys.gdp_growth:
                own.append(
                    Indicator("productivity for the path of GDP", "index", year.productivity)
                )
            indicators = [*case.indicators, *(i._replace(region=self._sam.regions[0]) for i in own)]
            economy = year.solution.economy
            # Benchmarks serve as scales, which the rounding of a zero must not become.
            reference = np.where(abs(base.solution.x) < 1e-12, 0.0, base.solution.x)
            economy = replace(economy, unknowns=economy.unknowns.assign(benchmark=reference))
            solution = replace(year.solution, economy=economy)
            yield case._replace(indicators=indicators, solution=solution, x=self.years[t])
        _warn_at_turns(warned)

    def _rates(self) -> tuple[Floats, np.ndarray, Floats]:
        """The yearly factor on each endowment; which flows are factors that producers hire, and the
        yearly factor on their productivity."""
        keys, picker = self._keys, Picker(self._sam)
        owned, flows = self._economy.endowments, self._economy.flows
        growth = np.where(owned["multiplier"] == "emissions", 1.0, 1 + trend_growth(keys))
        stated = picker.closest(keys.supply, "dynamics.supply")
        labour = self._sam.names("factor", role="labour")
        sets = self._economy.indices
        is_factor = sets.are(owned["commodity"], names.FACTOR)
        for factor in (factor for factor in self._sam.names("factor") if factor in stated):
            lines = is_factor & (owned["consumer"] == names.INCOME(factor))
            each = 1 + keys.labour_productivity * (factor in labour)
            growth[lines] = (1 + keys.supply[stated[factor]]) * each
        hired = sets.are(flows["block"], names.PRODUCTION) & sets.are(
            flows["commodity"], names.FACTOR
        )
        rising = picker.closest(keys.productivity, "dynamics.productivity")
        rates = {
            names.PRODUCTION(account): keys.productivity[word] for account, word in rising.items()
        }
        return growth, hired.to_numpy(), 1 + flows["block"].map(rates).fillna(0.0).to_numpy(float)

    def _year(
        self,
        t: int,
        last: Year | None,
        productivity: float,
        shock: Callable[[Economy], Economy],
        start: Year | None,
    ) -> Year:
        capital, trend = self._capital, (1 + trend_growth(self._keys)) ** t
        stocks = capital.initial
        if last:
            stocks = accumulated(last.stocks, last.investment.by_stock, capital.depreciation)
        grown = self._growth**t
        grown[capital.lines] = stocks / capital.initial
        economy = shocks.fix(self._economy, {TREND: trend})
        economy = shocks.endowment_quantities(economy, economy.endowments["quantity"] * grown)
        economy = shocks.rescale(economy, self._hired, 1 / (productivity * self._progress**t))
        economy = finished(shock(economy), self._sam, self._settings)
        solution = solver.solve(economy, start.solution if start else None)
        return Year(solution, stocks, capital.investment(solution, stocks, trend), productivity)

    def _baseline_year(self, t: int, last: Year | None) -> Year:
        """If GDP has a path, the productivity that meets it is found by the secant method."""
        level, rates = last.productivity if last else 1.0, self._keys.gdp_growth
        year = self._year(t, last, level, lambda economy: economy, last)
        if not (last and rates):
            return year
        target = self._results.real_gdp(last.solution) * (1 + rates[(t - 1) % len(rates)])
        slope, gap = 1.0, np.log(self._results.real_gdp(year.solution) / target)
        for _ in range(_MOST_TRIES):
            if abs(gap) < 1e-10:
                return year
            step = float(np.clip(-gap / slope, -0.2, 0.2))
            year = self._year(t, last, year.productivity * np.exp(step), lambda e: e, year)
            before, gap = gap, np.log(self._results.real_gdp(year.solution) / target)
            slope = max((gap - before) / step, 0.05)
        raise DataError("no productivity was found that meets it", key="dynamics.gdp_growth")

    def _variables(self, t: int, year: Year) -> pd.Series:
        """Labour is counted in workers, and its wage is a worker's."""
        values = self._results.variables(year.solution)["value"]
        variable = values.index.get_level_values(0)
        labour = self._sam.names("factor", role="labour")
        rows = with_index_columns(values.index.to_frame(), self._sam)
        is_labour = rows["factor"].isin(labour).to_numpy()
        power = (variable == "real factor price").astype(int) - (variable == "employment")
        values = values * (1 + self._keys.labour_productivity) ** (t * power * is_labour)
        own = {_STOCK: year.stocks, "new capital": year.investment.by_stock}
        stocks = {key: pd.Series(part, self._capital.names) for key, part in own.items()}
        return pd.concat([values, pd.concat(stocks, names=values.index.names)])
