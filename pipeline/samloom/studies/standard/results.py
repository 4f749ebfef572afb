"""A solution of the standard model in terms of the SAM's accounts."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from samloom.accounts import Sam
from samloom.core.numbers import percent_change
from samloom.solver import Solution
from samloom.solver.solution import revenues
from samloom.studies.components.carbon import CARBON, price_units
from samloom.studies.components.schemes.carbon import Baselines
from samloom.studies.framework.baselines import measured_from
from samloom.studies.framework.study import Case, Indicator
from samloom.studies.standard import cautions, names, rebasing
from samloom.studies.standard.accounts import BY_SPENDING, TOTAL, national_accounts
from samloom.studies.standard.carbon_schemes import NationalCarbon
from samloom.studies.standard.draft import DISCOUNT, NET_PAYMENTS, TAX_INSTRUMENT
from samloom.studies.standard.keys import Policy
from samloom.studies.standard.labour_supply import leisure_lost
from samloom.studies.standard.names import CPI, EXCHANGE, REVENUE, SAVING, WORLD
from samloom.studies.standard.new_sam import new_sam
from samloom.studies.standard.settings import Closure, Settings, TaxInstrument
from samloom.studies.standard.variables import (
    BY_PRODUCT,
    Rows,
    by_account,
    former_users,
    with_index_columns,
)
from samloom.studies.standard.volumes import Volumes, summed
from samloom.studies.standard.welfare import Welfare
from samloom.transforms.shared import satellites

Key = tuple[str, str]
"""The key of a result: a variable, and the name of one of its rows."""

_FINAL = ("consumption", "subsistence", "government", "investment")
_ABROAD = "net income paid abroad"
TOTAL_WELFARE = "total welfare"
_INSTRUMENTS = {
    "lump_sum": ("lump-sum transfer", "% of consumption"),
    "income_tax_change": ("income tax rate", "points change"),
    "government_saving_change": ("government saving", "% of factor income, change"),
    "saving_rate_change": ("household saving rate", "points change"),
    "foreign_saving_change": ("foreign saving", "% of factor income, change"),
}


class Results:
    """A calculator of the reported results for any solution of one calibrated economy."""

    def __init__(
        self, sam: Sam, settings: Settings, benchmark: Solution, carbon: NationalCarbon
    ) -> None:
        self._benchmark, self._carbon = benchmark, carbon
        self._sam, self._deflated = sam, settings.real_gdp == "deflated"
        self._gdp = sam.gdp()["spending"].item()
        self._instruments, self._unplaced = _instruments(settings.closure), 0.0
        self._closure = settings.closure
        self._accounts = self._national_accounts(Volumes(benchmark))
        # Taxes that fall on no flow of the model are fixed payments, but still count in GDP.
        if abs(gap := self._gdp - self._accounts[BY_SPENDING, TOTAL]) > 1e-7 * self._gdp:
            self._unplaced = gap
            self._accounts = self._national_accounts(Volumes(benchmark))
        self._start = self.variables(benchmark)["value"] if satellites.TABLE in sam.tables else None

    def real_gdp(self, solution: Solution) -> float:
        flows = Volumes(solution)
        if self._deflated:
            return self._national_accounts(flows)[BY_SPENDING, TOTAL]
        return flows.trend * self._gdp + _change_in_value_added(flows)

    def variables(self, solution: Solution) -> pd.DataFrame:
        """Return a solution's ``benchmark`` and ``value`` columns, indexed by variable and name."""
        return _frame(self._rows(solution))

    def values(self, solution: Solution) -> dict[Key, float]:
        return {key: value for key, (_, value) in self._rows(solution).items()}

    def _rows(self, solution: Solution) -> dict[Key, Any]:
        flows = Volumes(solution)
        of = flows.labels
        final = of.within(*_FINAL) & of.is_input
        parts = ("consumption" if part == "subsistence" else part for part in of.part[final])
        spent = summed(parts, *((v * of.reference)[final] for v in (flows.benchmark, flows.volume)))
        tables: dict[str, Rows] = {
            "real GDP": {"": (flows.trend * self._gdp, self.real_gdp(solution))},
            "final demand": {part: spent[part] for part in _FINAL if part in spent},
            _ABROAD: {"": abroad} if (abroad := _income_paid_abroad(solution)) else {},
            **by_account(flows, self._sam),
        }
        rows = {(v, name): row for v, table in tables.items() for name, row in table.items()}
        former = former_users(self._sam)
        for (variable, name), now in self._national_accounts(flows).items():
            if (before := self._accounts.get((variable, name), 0.0)) or now:
                rows[variable, former.get(name, name)] = before, now
        return rows

    def case(self, solution: Solution, policy: Policy) -> Case:
        """Return a solution's results, measured against the benchmark."""
        return self._case(solution, self.variables(solution), [None], policy, None)[0]

    def compared(
        self,
        solution: Solution,
        baselines: Baselines,
        before: Mapping[Key, float],
        now: Mapping[Key, float],
        policy: Policy,
        year: int | None = None,
    ) -> tuple[Case, Welfare]:
        """Return a solution's results and welfare change, measured against the last of `baselines`.

        `before` holds that baseline's variables, and `now` holds the solution's.
        """
        both = {key: (before.get(key, 0.0), now.get(key, 0.0)) for key in {**before, **now}}
        case, welfare = self._case(solution, _frame(both).fillna(0.0), baselines, policy, year)
        return case._replace(
            solution=measured_from(solution, baselines[-1] or self._benchmark)
        ), welfare

    def _case(
        self,
        solution: Solution,
        variables: pd.DataFrame,
        baselines: Baselines,
        policy: Policy,
        year: int | None,
    ) -> tuple[Case, Welfare]:
        baseline, unpriced = baselines[-1], baselines[policy.unpriced_depth()]
        cautions.require_positive_demand(Volumes(solution))
        cautions.warn_if_offset(solution, baseline)
        cautions.warn_of_subsidies(solution, self._closure)
        gain = solution.equivalent_variation(baseline)
        gain = gain.set_axis(names.accounts_of(solution.economy, gain.index.to_series()))
        gain -= leisure_lost(solution, baseline, self._sam).reindex(gain.index, fill_value=0.0)
        spent = variables.xs("final demand")
        welfare = Welfare.of(gain.sum(), spent, solution, baseline or self._benchmark)
        if year is None:
            welfare.warn_if_misleading(self._gdp)
        schemes = self._carbon.indicators(policy, self._sam.units, solution, unpriced, year)
        if self._carbon.borders:
            before = self.variables(unpriced or self._benchmark)["value"]
            schemes += self._carbon.leakage(variables["value"] - before)
        indicators = self._indicators(solution, variables, welfare, baseline, schemes)
        region, keys = self._sam.regions[0], variables.index.tolist()
        variable, name = zip(*keys, *(("equivalent variation", n) for n in gain.index), strict=True)
        before, after = np.vstack([variables, np.column_stack([np.zeros(len(gain)), gain])]).T
        columns = {"variable": variable, "name": name, "benchmark": before, "value": after}
        table = with_index_columns(pd.DataFrame(columns | {"region": region}), self._sam)
        indicators = [indicator._replace(region=region) for indicator in indicators]
        sam = self._new_sam(solution, variables)
        return Case(indicators, solution, variables=table, sam=sam, reference=baseline), welfare

    def _new_sam(self, solution: Solution, variables: pd.DataFrame) -> Sam:
        volumes = None if self._start is None else variables.assign(benchmark=self._start)
        sam = new_sam(solution, self._sam)
        return rebasing.completed(sam, self._sam, Volumes(solution), volumes)

    def _indicators(
        self,
        solution: Solution,
        variables: pd.DataFrame,
        welfare: Welfare,
        baseline: Solution | None,
        schemes: list[Indicator],
    ) -> list[Indicator]:
        gain = welfare.households
        money, since = self._sam.units, " from baseline" * (baseline is not None)
        totals, change = variables.groupby(level="variable").sum(), f"% change{since}"
        spent, (gdp, real_gdp) = variables.xs("final demand"), totals.loc["real GDP"]
        if "output" in totals.index:
            cautions.warn_of_specialisation(variables.xs("output").reset_index(), real_gdp / gdp)
        if BY_PRODUCT in totals.index:
            cautions.warn_of_secondary_products(variables.xs(BY_PRODUCT), self._sam, real_gdp / gdp)
        indicators = [
            Indicator("real GDP", change, percent_change(gdp, real_gdp)),
            Indicator("equivalent variation", money, gain),
            Indicator(
                "welfare", "% of consumption", 100 * gain / spent["benchmark"]["consumption"]
            ),
        ]
        if _ABROAD in totals.index and _follows_incomes(solution):
            paid = totals["value"][_ABROAD] - totals["benchmark"][_ABROAD]
            indicators.append(Indicator(_ABROAD, f"{money}, change{since}".lstrip(", "), paid))
            cautions.warn_of_income_abroad(gain, paid, gdp)
        prices = solution.prices / solution.prices[CPI]
        if self._carbon.sources.emissions.any():
            gas = "CO2e" if self._carbon.sources.gases else "CO2"
            is_counted = self._carbon.markets.counters
            emitted = self._carbon.emitted(solution)[0] if is_counted else solution.aux["emissions"]
            indicators.append(Indicator("emissions", f"Mt {gas}", emitted))
            if not any(indicator.name == "carbon price" for indicator in schemes):
                unit, factor = price_units(money, gas)
                indicators.append(Indicator("carbon price", unit, prices.get(CARBON, 0.0) * factor))
            indicators += schemes
        for name in ("exports", "imports"):
            if name in totals.index:
                indicators.append(Indicator(name, change, percent_change(*totals.loc[name])))
        if EXCHANGE in prices:
            rate = baseline.prices[EXCHANGE] / baseline.prices[CPI] if baseline else 1
            moved = percent_change(rate, prices[EXCHANGE])
            indicators.append(Indicator("real exchange rate", change, moved))
        for part, name in (("investment", "investment"), ("government", "government consumption")):
            if part in spent.index:
                indicators.append(Indicator(name, change, percent_change(*spent.loc[part])))
        revenue = solution.incomes[REVENUE] / solution.prices[CPI]
        indicators.append(Indicator("real government revenue", money, revenue))
        indicators.append(Indicator(TOTAL_WELFARE, money, sum(welfare)))
        if CARBON in prices and not any(one.name == "carbon revenue" for one in schemes):
            collected = prices[CARBON] * solution.aux["emissions"]
            indicators.append(Indicator("carbon revenue", money, collected))
        for name in solution.economy.constraints["auxiliary"].tolist():
            if name in self._instruments:
                label, unit = self._instruments[name]
                moved = solution.aux[name] - (baseline.aux[name] if baseline else 0.0)
                unit += since if "change" in unit else f", change{since}" * bool(since)
                indicators.append(Indicator(label, unit, 100 * moved))
            elif (own := solution.economy.indices[name]).family == names.UNEMPLOYMENT.name:
                label = f"unemployment of {own.labels['factor']}"
                indicators.append(Indicator(label, "%", 100 * solution.aux[name]))
            elif own.family == names.LABOUR_SUPPLY.name:
                moved = percent_change(baseline.aux[name] if baseline else 1, solution.aux[name])
                indicators.append(Indicator(f"supply of {own.labels['factor']}", change, moved))
        return indicators

    def _national_accounts(self, flows: Volumes) -> dict[Key, float]:
        """Return the national accounts, with rounding errors zeroed to avoid spurious changes."""
        found = national_accounts(flows, self._sam, self._unplaced * flows.trend)
        return {key: 0.0 if abs(v) < 1e-13 * self._gdp else v for key, v in found.items()}


def _frame(rows: Mapping[Key, Any]) -> pd.DataFrame:
    values = np.array(list(rows.values()), dtype=np.float64)
    return pd.DataFrame(values, _index(tuple(rows)), ["benchmark", "value"])


@lru_cache(maxsize=2)
def _index(keys: tuple[Key, ...]) -> pd.MultiIndex:
    """Return the pandas index of (variable, name) keys, cached because most years share them."""
    return pd.MultiIndex.from_tuples(keys, names=["variable", "name"])


def _instruments(closure: Closure) -> dict[str, tuple[str, str]]:
    """Return the indicator name and the unit of each closure instrument."""
    instruments = dict(_INSTRUMENTS)
    if closure.saving_rates == "proportional":
        instruments["saving_rate_change"] = ("household saving rate", "% change")
    if isinstance(tax := closure.government, TaxInstrument):
        name = "tariff rate" if tax.tax == "tariff" else f"{tax.tax} tax rate"
        instruments[TAX_INSTRUMENT] = (name, "points change" if tax.by == "add" else "% change")
    return instruments


def _income_paid_abroad(solution: Solution) -> tuple[float, float] | None:
    """Return net factor income and transfers paid abroad, at the benchmark and in the solution.

    The amounts are all net non-trade payments to the rest of the world, excluding foreign saving.
    Both are at the benchmark exchange rate.
    """
    system, owned = solution.system, solution.economy.endowments
    holder, market, instrument = (
        owned[c].to_numpy() for c in ("consumer", "commodity", "multiplier")
    )
    if not (net := instrument == NET_PAYMENTS).any():
        return None
    lent = (holder == SAVING) & (market == EXCHANGE)
    lent &= ~solution.economy.indices.are(owned["multiplier"], names.IMPORT_PRICE).to_numpy()
    old, new = (
        system.owned * np.append(x, 1.0)[system.owned_multiplier]
        for x in (solution.economy.unknowns["benchmark"], solution.x)
    )
    discounts = revenues(solution)[solution.economy.taxes["name"] == DISCOUNT].sum()
    old, new = (sums[lent].sum() - sums[net].sum() for sums in (old, new))
    return float(old), float(new - discounts / solution.prices[EXCHANGE])


def _follows_incomes(solution: Solution) -> bool:
    """Return whether the rest of the world receives a share of some income, not only fixed sums."""
    taxes, transfers = solution.economy.taxes, solution.economy.transfers
    taxed = taxes["recipient"][taxes["name"] != DISCOUNT]
    return WORLD in {*transfers["recipient"].tolist(), *taxed.tolist()}


def _change_in_value_added(flows: Volumes) -> float:
    """Return the change in real GDP at benchmark prices, from the production side.

    GDP is output less intermediate inputs, plus the taxes and wages that final users pay.
    """
    of = flows.labels
    used = (~of.is_factor & (of.reference != 0)).astype(float)
    weight = np.where(
        of.within(*_FINAL),
        np.where(of.is_sold, 0.0, of.reference - used),
        np.where(of.is_sold, 1, -used),
    )
    change = (flows.volume - flows.benchmark) * weight
    return float(change[(of.is_sold | of.is_input) & ~of.within("mobility")].sum())
