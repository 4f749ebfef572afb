"""Recursive dynamics for the GTAP model: solve a path of years and compare it with a baseline.

Each year starts from the previous year's solution, with net investment added to the capital stock.
Recalibrating on each year's updated database would give the same equations, so one calibrated
economy serves all years. GTAP's indices and its welfare decomposition are chained from year to
year.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from samloom.accounts import Sam
from samloom.calibration import Economy
from samloom.core.notices import collecting_warnings, issue_warning
from samloom.core.numbers import percent_change
from samloom.errors import DataError, InputError
from samloom.studies.components.timing import solve_recursively
from samloom.studies.framework.study import Case, Indicator
from samloom.studies.gtap import results
from samloom.studies.gtap.benchmark import Benchmark
from samloom.studies.gtap.carbon import Pricing, pricing_of
from samloom.studies.gtap.exogenous import (
    Multiples,
    destroys_capital,
    multiples_of_one,
    partly,
    product,
    require_no_capital,
)
from samloom.studies.gtap.keys import Policy
from samloom.studies.gtap.path import Outcome, Path
from samloom.studies.gtap.technology import Technology
from samloom.studies.gtap.trend_keys import Dynamics
from samloom.studies.gtap.trends import Trends
from samloom.world.arrays import Array

LEVEL, STOCK = "level of real GDP", "capital stock"
PRESENT_VALUE = "present value of equivalent variation"
_ON_TARGET = 1e-7  # The tolerance on the logarithm of a year's real GDP.
_MOST_TRIES = 40


class Year(NamedTuple):
    """One solved year, with the total factor `productivity` by region that meets the GDP targets.

    Next year's search for productivity starts from this year's productivity `growth` and from
    `slopes`, the Broyden estimate of the Jacobian.
    """

    outcome: Outcome
    productivity: Array
    growth: Array | float = 1.0
    slopes: Array | None = None


class Timeline:
    """The recursive-dynamic solver for one calibrated economy."""

    def __init__(
        self, sam: Sam, keys: Dynamics, economy: Economy, data: Benchmark, technology: Technology
    ) -> None:
        self._sam, self._keys, self._data = sam, keys, data
        self._economy, self._technology = economy, technology
        self._trends = Trends(data, keys, sam.year)
        self.years = self._trends.years

    def path(self, top: Policy, beneath: Sequence[Sequence[Year]] = ()) -> list[Year]:
        """Solve all years of one time path: the no-policy path, a baseline of `top`, or `top`
        itself.

        `beneath` holds the paths that are already solved, and the next in the chain of baselines is
        solved. The first path has no policy, and its productivity is calibrated to meet the GDP
        targets.
        """
        layer = top.layers()[len(beneath) - 1] if beneath else Policy()
        fix = "The SAM has no year, so years count from 1." * (self._sam.year is None)
        layer.check_timing(self.years, fix)
        timing = layer.with_inherited_shocks()
        own = [version.own for version in top.versions() if version.depth == len(beneath) - 1]

        def solve(t: int, last: Year | None) -> Year:
            given, year = self._given(t, last, timing), self.years[t]
            if not beneath:
                return self._meet_gdp_targets(t, last, given)
            base = beneath[-1][t]
            given = product(given, {"ava": base.productivity})
            is_unchanged = _same(given, base.outcome.multiples) and not any(
                s.share(year) for s in own
            )
            if is_unchanged and (last is None or last is beneath[-1][t - 1]):
                return base
            solved = [path[t].outcome.solution for path in beneath]
            pricing = pricing_of(self._data, top, self._sam.units, year, solved)
            return Year(self._follow(last, given, pricing), base.productivity)

        return solve_recursively(self.years, solve)

    def compared(self, paths: Sequence[Sequence[Year]], policy: Policy) -> Iterator[Case]:
        """Yield a case for each year of the last path, measured against the path before it."""
        world, units = self._data.world, self._sam.units
        present, before = np.zeros(len(world.regions)), None
        for t, (year, base) in enumerate(zip(paths[-1], paths[-2], strict=True)):
            now, then = year.outcome, base.outcome
            gain = now.money["EV"] - then.money["EV"]
            present = present + gain / (1 + self._keys.discount_rate) ** t
            gdp = now.indices["qgdp"] * world.gdp
            columns = {
                (PRESENT_VALUE, units): present,
                (LEVEL, units): gdp,
                (STOCK, "% change from baseline"): percent_change(
                    then.state.stock, now.state.stock
                ),
            }
            if before is not None:
                columns["growth of real GDP", "% a year"] = percent_change(before, gdp)
            if not np.isnan(self._trends.gdp_growth).all():
                columns["productivity for the path of GDP", "index"] = year.productivity
            own = [
                Indicator(*key, values[at], region)
                for at, region in enumerate(world.regions)
                for key, values in columns.items()
            ]
            ends = _with_stock(then), paths[policy.unpriced_depth()][t].outcome
            before, case = (
                gdp,
                results.case(_with_stock(now), self._sam, policy, (), *ends, self.years[t]),
            )
            yield case._replace(indicators=[*case.indicators, *own])

    def _given(self, t: int, last: Year | None, timing: Policy) -> Multiples:
        """Return the exogenous variables of year `t`, except the productivity calibrated to GDP
        targets.
        """
        data, year = self._data, self.years[t]
        stock = np.ones(len(data.stock))
        if last:
            stock = last.outcome.state.stock + last.outcome.state.net_investment / data.stock
        given = product(self._trends.given[t], {"qe": stock ** data.is_capital[:, None]})
        for number, shock in enumerate(timing.shocks, 1):
            key, share = f"shocks[{number}]", timing.share_of(shock, year)
            whole = multiples_of_one(data, shock, given, key)
            given = product(given, partly(whole, share))
            if not destroys_capital(shock):
                require_no_capital(data, whole, key)
            elif t and not shock.years:
                # Capital that was destroyed in earlier years is already missing from the stock.
                earlier = partly(whole, min(timing.share_of(shock, year - 1), share))
                given = product(given, {"qe": 1 / earlier["qe"]})
            if not all((multiple > 0).all() for multiple in given.values()):
                raise InputError("makes the shocked variable zero or negative", key=key)
        return given

    def _follow(
        self, last: Year | None, given: Multiples, pricing: Pricing | None = None
    ) -> Outcome:
        """Solve a year with the exogenous variables `given`, starting from the `last` year."""
        start = last.outcome if last else None
        undone = {name: 1 / m for name, m in start.multiples.items()} if start else {}
        step = product(given, undone)
        model = self._economy, self._data, self._technology
        return Path(*model, [step, {}], np.ones((1, 2)), start, pricing).follow()

    def _meet_gdp_targets(self, t: int, last: Year | None, given: Multiples) -> Year:
        """Solve year `t` with the productivity that meets the GDP targets.

        The search uses Broyden's method on the logarithms of productivity and GDP.
        """
        level = last.productivity if last else np.ones(len(self._data.stock))
        rates = self._trends.gdp_growth[t]
        if last is None or not (aimed := ~np.isnan(rates)).any():
            return Year(self._follow(last, product(given, {"ava": level})), level)
        target = last.outcome.indices["qgdp"] * (1 + rates)
        level, step, gap = level * last.growth, None, np.zeros(aimed.sum())
        slopes = np.eye(aimed.sum()) if last.slopes is None else last.slopes.copy()
        for _ in range(_MOST_TRIES):
            with collecting_warnings() as notices:
                outcome = self._follow(last, product(given, {"ava": level}))
            before, gap = gap, np.log(outcome.indices["qgdp"] / target)[aimed]
            if np.abs(gap).max() < _ON_TARGET:
                for notice in notices:
                    issue_warning(notice)
                return Year(outcome, level, level / last.productivity, slopes)
            if step is not None:
                slopes += np.outer(gap - before - slopes @ step, step) / (step @ step)
            step = np.clip(-np.linalg.solve(slopes, gap), -0.2, 0.2)
            level = level.copy()
            level[aimed] *= np.exp(step)
        raise DataError(
            "no level of productivity was found that meets this GDP target",
            key="dynamics.gdp_growth",
        )


def _same(one: Multiples, other: Multiples) -> bool:
    names = one.keys() | other.keys()
    return all(np.all(one.get(name, 1.0) == other.get(name, 1.0)) for name in names)


def _with_stock(outcome: Outcome) -> Outcome:
    return outcome._replace(indices=outcome.indices | {"kb": outcome.state.stock})
