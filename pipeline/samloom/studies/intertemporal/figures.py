"""The intertemporal model's consistency checks and an illustration, as its paper has no results.

One check solves the Ramsey planner's problem, independently of samloom's solver:

    max Σ β^t U[t]^(1 - 1/σ) / (1 - 1/σ),   U = CES(C, E - L),
    C[t] + K[t+1] = K[t]^α (A[t] L[t])^(1-α) + (1 - δ) K[t].

The first-order conditions are solved in efficiency units, up to a distant year in which capital is
back at its steady state. The one-sector case of the intertemporal model must give the same path.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.optimize import brentq, root

from samloom import shipped, solver
from samloom.accounts import Sam
from samloom.bundle import Bundle
from samloom.core.keys import parse
from samloom.errors import DataError
from samloom.solver import Solution
from samloom.studies.framework.model_files import ModelFile, load_model
from samloom.studies.framework.replication import Figure, Replication
from samloom.studies.framework.scenario import merged
from samloom.studies.framework.study import Context
from samloom.studies.intertemporal.base_year import CONSUMPTION
from samloom.studies.intertemporal.study import STUDY
from samloom.studies.standard.names import BUDGET, EXCHANGE, REVENUE
from samloom.transforms.steady_state import steady_state

_RECIPE = "demo-intertemporal"
_ILLUSTRATIVE = "Illustrative: synthetic data and assumed elasticities."
_QUANTITIES = ["emissions", "real GDP", "employment", "consumption", "investment"]

Floats = NDArray[np.float64]

_YEARS = 250


class Ramsey(NamedTuple):
    """A synthetic closed economy whose steady-state output is 1."""

    capital_share: float = 0.36
    growth: float = 0.02
    interest: float = 0.05
    depreciation: float = 0.07
    intertemporal: float = 0.5
    time_endowment: float = 1.75
    labour_supply: float = 0.15

    @property
    def stock(self) -> float:
        return self.capital_share / (self.interest + self.depreciation)

    @property
    def investment(self) -> float:
        return (self.growth + self.depreciation) * self.stock

    def sam(self) -> Sam:
        cells = [
            ("labour", "good", 1 - self.capital_share),
            ("capital", "good", self.capital_share),
            ("household", "labour", 1 - self.capital_share),
            ("household", "capital", self.capital_share),
            ("good", "household", 1 - self.investment),
            ("saving", "household", self.investment),
            ("good", "saving", self.investment),
        ]
        accounts = {
            "account": ["good", "labour", "capital", "household", "saving"],
            "kind": ["sector", "factor", "factor", "household", "investment"],
            "role": ["", "labour", "capital", "", ""],
        }
        table = pd.DataFrame(cells, columns=["row", "col", "value"])
        return Sam.from_cells(table, pd.DataFrame(accounts))

    def path(self, initial_capital: float) -> pd.DataFrame:
        """Return the optimal path from `initial_capital`, both as multiples of the steady state."""
        alpha, goods, spare = self.capital_share, 1 - self.investment, self.time_endowment - 1
        weight = goods / (goods + spare * (1 - alpha))
        rho = 1 - 1 / self._substitution()

        def allocation(unknowns: Floats) -> tuple[Floats, ...]:
            k = np.concatenate([[initial_capital], unknowns[_YEARS:], [1.0]])
            work = unknowns[:_YEARS]
            output = k[:-1] ** alpha * work ** (1 - alpha)
            invested = self.stock * ((1 + self.growth) * k[1:] - (1 - self.depreciation) * k[:-1])
            return k[:-1], work, output, (output - invested) / goods, invested / self.investment

        def conditions(unknowns: Floats) -> Floats:
            k, work, output, c, _ = allocation(unknowns)
            free = (self.time_endowment - work) / spare
            utility = (weight * c**rho + (1 - weight) * free**rho) ** (1 / rho)
            marginal = utility ** (1 - rho - 1 / self.intertemporal) * c ** (rho - 1)
            earned = 1 - self.depreciation + alpha * output / (k * self.stock)
            euler = marginal[1:] * earned[1:] / (marginal[:-1] * (1 + self.interest)) - 1
            return np.concatenate([(free / c) ** (rho - 1) - output / work, euler])

        guess = initial_capital ** (0.9 ** np.arange(1, _YEARS))
        found = root(conditions, np.concatenate([np.ones(_YEARS), guess]), tol=1e-12).x
        if not np.abs(conditions(found)).max() < 1e-10:
            raise DataError("the Ramsey planner's problem did not converge")
        names = ["capital in use", "employment", "real GDP", "consumption", "investment"]
        return pd.DataFrame(dict(zip(names, allocation(found), strict=True)))

    def _substitution(self) -> float:
        """Return the leisure-goods elasticity that gives the labour supply elasticity."""
        wages, goods = 1 - self.capital_share, 1 - self.investment
        leisure = (self.time_endowment - 1) * wages

        def hours(wage: complex, sigma: float) -> complex:
            income = goods + leisure + (wage - 1) * (wages + leisure)
            spent = leisure * wage ** (1 - sigma)
            return wages + leisure - income * spent / (goods + spent) / wage

        def gap(sigma: float) -> float:  # A complex step differentiates without rounding error.
            return hours(1 + 1e-20j, sigma).imag / 1e-20 / wages - self.labour_supply

        return brentq(gap, 0.01, 20.0, xtol=1e-15)


class Outcome(NamedTuple):
    """A solution and its `paths`, with a row for each period and a column for each indicator."""

    solution: Solution
    paths: pd.DataFrame


def outcome(sam: Sam, settings: Mapping[str, Any], scenario: Mapping[str, Any]) -> Outcome:
    """Calibrate the model and solve one scenario in memory."""
    policy = parse(STUDY.scenario, scenario, file=None)
    checked = parse(STUDY.settings, merged(settings, policy.model), file=None)
    sam = STUDY.prepare(sam, checked)
    economy = STUDY.declare(sam, checked).calibrate()
    solver.check_benchmark(economy)
    cases = list(STUDY.run(Context(sam, checked, economy), policy))
    assert cases[0].solution is not None
    rows = {case.x: {i.name: i.value for i in case.indicators} for case in cases}
    return Outcome(cases[0].solution, pd.DataFrame.from_dict(rows, orient="index"))


def off_the_path(solution: Solution) -> float:
    """Return the largest relative gap from balanced growth after the policy is removed again."""
    economy = solution.economy.unshocked or solution.economy
    found = solver.solve(economy, start=solution).unknowns
    found = found[found["type"].isin(["price", "level"]) & (found["benchmark"] > 0)]
    return float((found["value"] / found["benchmark"] - 1).abs().max())


def budget_gaps(solution: Solution) -> tuple[float, float]:
    """Return the gaps in the government and foreign budgets, as shares of present-value
    consumption.

    Both budgets are added up from the solution's payments.
    """
    flows, owned, family = solution.flows, solution.endowments, solution.economy.indices.family
    sold, value = flows["side"] == "output", flows["price"] * flows["quantity"]
    government = sum(
        table[amount][family(table[owner]).isin([REVENUE, BUDGET])].sum()
        for table, owner, amount in (
            (solution.taxes, "recipient", "revenue"),
            (solution.transfers, "recipient", "value"),
            (owned, "consumer", "value"),
        )
    )
    foreign = value.where(sold, -value)[flows["commodity"] == EXCHANGE].sum()
    foreign += owned["value"][owned["commodity"] == EXCHANGE].sum()
    size = value[sold & (family(flows["commodity"]) == CONSUMPTION)].sum()
    return abs(government) / size, abs(foreign) / size


def ramsey_gap(problem: Ramsey, initial_capital: float, years: int = 50) -> float:
    """Return the largest gap from the Ramsey planner's path, as a share of the steady state."""
    file = shipped.folder("models") / "intertemporal.toml"
    keys = {
        "periods": 160,
        "years_per_period": 1,
        "rigid_capital": 0.0,
        "time_endowment": problem.time_endowment,
        "elasticities": {k: getattr(problem, k) for k in ("intertemporal", "labour_supply")},
    }
    sam = steady_state(
        problem.sam(),
        growth=problem.growth,
        interest=problem.interest,
        depreciation=problem.depreciation,
    )
    settings = load_model(file, keys, {}, origin=file).settings
    paths = outcome(sam, settings, {"initial_capital": initial_capital}).paths
    planned = problem.path(initial_capital)[:years]
    return float(
        np.abs(1 + paths[planned.columns][:years].to_numpy() / 100 - planned).max(axis=None)
    )


def first_decade(paths: pd.DataFrame) -> pd.DataFrame:
    return paths[_QUANTITIES][paths.index <= paths.index[0] + 10]


def _figures(bundles: Mapping[str, Bundle]) -> list[Figure]:
    sam, model = bundles[_RECIPE].sam, ModelFile.of(bundles[_RECIPE])
    policies = {name: keys for name, keys in model.scenarios.items() if "carbon_tax" in keys}
    solved = {name: outcome(sam, model.settings, keys) for name, keys in policies.items()}
    gaps = np.max([budget_gaps(found.solution) for found in solved.values()], axis=0)
    last = "labour-tax-unemployment"
    doubled = merged(policies[last], {"model": {"periods": 2 * model.settings["periods"]}})
    short = first_decade(solved[last].paths)
    moved = (first_decade(outcome(sam, model.settings, doubled).paths) - short).abs().max(axis=None)
    checks = [
        (
            "No policy: gap to balanced growth",
            off_the_path(solved[last].solution),
            1e-8,
            "relative",
        ),
        ("Government budget in present value", gaps[0], 1e-8, "of consumption"),
        ("Foreign budget in present value", gaps[1], 1e-8, "of consumption"),
        ("One sector: gap to the Ramsey optimum", ramsey_gap(Ramsey(), 0.7), 1e-6, "relative"),
        ("Horizon doubled: change in the first decade", moved, 0.05, "% of baseline"),
    ]
    figures = [
        Figure(f"{name}, below {limit:g}", None, float(value), unit, agrees=bool(value < limit))
        for name, value, limit, unit in checks
    ]
    for name, (_, paths) in solved.items():
        year = paths.index[paths.index >= paths.index[0] + 10][0]
        shown = {"lifetime welfare": paths["lifetime welfare"][year]}
        shown |= {f"{key} in {year}": paths[key][year] for key in ("emissions", "employment")}
        figures += [
            Figure(f"{name}: {key}", None, float(value), "% change", _ILLUSTRATIVE)
            for key, value in shown.items()
        ]
    return figures


REPLICATION = Replication(
    recipes=(_RECIPE,),
    figures=_figures,
    remarks=(
        "The paper describes the model and prints no data and no results. The first five rows are "
        "consistency checks, each with its tolerance. The other rows show a carbon tax of 50 a "
        "ton on a synthetic economy, and are not estimates for any real economy.",
    ),
)
