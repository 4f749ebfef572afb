import itertools

import numpy as np
import pytest
from scipy.optimize import minimize

from samloom.solver import check_benchmark
from samloom.studies.bovenberg.keys import COMPENSATIONS, INSTRUMENTS
from tests.studies.bovenberg.cases import TAX, context, run
from tests.studies.bovenberg.oracle import equilibrium


@pytest.fixture(scope="module")
def economy():
    return context()


def quantities(solution, block, side="input"):
    flows = solution.flows.query("block == @block and side == @side")
    return flows.set_index("commodity")["quantity"]


def test_no_abatement_is_the_benchmark(economy):
    assert check_benchmark(economy.economy) < 1e-12
    found, solution = run(economy, instrument="technology-mandate", compensation="credits")
    assert solution.iterations == 0
    assert found["welfare cost"] == found["emissions price"] == found["end-of-pipe spending"] == 0
    assert found["factor tax"] == pytest.approx(100 * TAX)


@pytest.mark.parametrize(("instrument", "paid"), [*itertools.product(INSTRUMENTS, COMPENSATIONS)])
def test_the_appendixs_algorithm_finds_the_same_equilibrium(economy, instrument, paid):
    found, solution = run(economy, instrument=instrument, compensation=paid, abatement=0.4)
    known = equilibrium(economy.settings, instrument, paid, 0.4)
    assert abs(known.labour_gap) < 1e-6
    assert found["abatement"] == pytest.approx(40, abs=1e-7)
    assert found["welfare cost"] == pytest.approx(known.cost, rel=1e-7)
    assert found["factor tax"] == pytest.approx(100 * known.tax, rel=1e-7)
    assert found["emissions price"] == pytest.approx(100 * known.price, rel=1e-7)
    assert found["compensation"] == pytest.approx(known.compensation, rel=1e-7, abs=1e-9)

    # Labour is the numeraire, so its market is the one that the solver leaves out.
    hired = sum(quantities(solution, s)["labour"] for s in ("fuel", "polluting", "clean"))
    assert hired == pytest.approx(quantities(solution, "work", "output")["labour"], rel=1e-9)
    goods = solution.prices["goods"]
    assert solution.incomes["government"] / goods == pytest.approx(1000 * TAX, rel=1e-9)
    for sector, capital in (("fuel", 30), ("polluting", 60)):
        name = f"capital in {sector}"
        rentals = quantities(solution, sector)[name] * solution.prices[name] / goods
        kept = 1 - solution.aux["factor tax"] + solution.aux[f"tax cut for {sector}"]
        profit = kept * rentals / ((1 - TAX) * capital) + solution.aux[f"credit to {sector}"]
        assert found[f"{sector} profit"] == pytest.approx(100 * (profit - 1), abs=1e-7)
        assert (profit == pytest.approx(1, abs=1e-9)) == (paid != "none")


def technology(sigma, benchmark, inputs):
    """CES output, as a multiple of the benchmark's."""
    shares, ratios = np.divide(benchmark, sum(benchmark)), np.divide(inputs, benchmark)
    if sigma == 1:
        return np.prod(ratios**shares)
    return (shares @ ratios ** (1 - 1 / sigma)) ** (sigma / (sigma - 1))


def least_cost(cost, output, count):
    """The inputs for one benchmark's worth of output. Returns are constant, so one is held at 1."""

    def inputs(logs):
        trial = np.exp([0.0, *logs])
        return trial / output(trial)

    options = {"xatol": 1e-9, "fatol": 1e-12, "maxiter": 5000}
    start = np.full(count - 1, -1.0)
    return inputs(
        minimize(lambda v: cost(inputs(v)), start, method="Nelder-Mead", options=options).x
    )


@pytest.mark.parametrize(("beta", "rho"), [(2.0, 0.6), (0.5, 0.3), (4.0, 0.9)])
def test_unit_demands_minimise_cost(beta, rho):
    sigma = {"fuel": 0.6, "clean": 1.4, "polluting": 0.75, "capital_fuel": 0.4}
    model = context(end_of_pipe={"beta": beta, "rho": rho}, elasticities=sigma)
    _, solution = run(model, abatement=0.3)
    prices = solution.prices

    def emissions(v):
        return (1 + beta * (v[3] / v[2]) ** rho) ** (-1 / rho) * v[2]

    def output(v):
        inner = 110 * technology(sigma["capital_fuel"], [60, 50], v[1:3])
        return technology(sigma["polluting"], [90, 110], [v[0], inner])

    names = ["labour", "capital in polluting", "fuel", "goods"]
    paid, permit = prices[names].to_numpy(), prices["permits"]
    best = least_cost(lambda v: paid @ v + permit * emissions(v), output, 4)
    used = quantities(solution, "polluting") / solution.levels["polluting"]
    assert used[[*names, "permits"]].tolist() == pytest.approx([*best, emissions(best)], rel=1e-5)
    for sector, benchmark in (("fuel", [20, 30]), ("clean", [560, 240])):
        used = quantities(solution, sector) / solution.levels[sector]
        best = least_cost(
            prices[used.index].to_numpy().dot,
            lambda v, s=sigma[sector], b=benchmark: technology(s, b, v),
            2,
        )
        assert used.tolist() == pytest.approx(best, rel=1e-5)


def test_compensation_restores_the_profits_of_the_economy_with_the_same_prior_tax(economy):
    assert run(economy, factor_tax=0)[0]["factor tax"] == 0
    found, _ = run(economy, compensation="credits", abatement=0.1, factor_tax=0.1)
    assert [found["fuel profit"], found["polluting profit"]] == pytest.approx([0, 0], abs=1e-7)
    assert found["factor tax"] == pytest.approx(10, abs=0.5)


def test_a_fuel_sector_with_no_capital_needs_no_compensation():
    model = context(collapse={"capital_share": {"fuel": 0}})
    found, _ = run(model, compensation="tax-cuts", abatement=0.1)
    assert found["fuel tax cut"] == 0 != found["polluting tax cut"]
    assert "fuel profit" not in found


def test_capital_lost_to_friction_is_what_the_frontier_leaves_over(economy):
    assert run(economy)[0]["capital lost to friction"] == pytest.approx(0, abs=1e-10)
    found, solution = run(economy, instrument="fuel-tax", abatement=0.3)
    shares = {"fuel": 30 / 330, "polluting": 60 / 330, "clean": 240 / 330}
    used = np.array([solution.levels[f"renting to {sector}"] for sector in shares])
    power = 1 + 1 / economy.settings.elasticities.capital_mobility
    supplied = np.average(used**power, weights=list(shares.values())) ** (1 / power)
    lost = 100 * (1 - np.average(used, weights=list(shares.values())) / supplied)
    assert found["capital lost to friction"] == pytest.approx(lost)
    assert lost > 0.01
