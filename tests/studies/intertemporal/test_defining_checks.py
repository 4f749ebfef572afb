"""What makes it this model: balanced growth, the budgets, Ramsey's path and the equations."""

import numpy as np
import pytest

from samloom.studies.intertemporal.figures import (
    Ramsey,
    budget_gaps,
    off_the_path,
    outcome,
    ramsey_gap,
)
from samloom.transforms.steady_state import steady_state
from tests.studies.intertemporal.cases import UNEMPLOYMENT, awkward, settings, solved

CLOSED = {"years_per_period": 1, "rigid_capital": 0.0}


@pytest.fixture(scope="module")
def reform():
    model = UNEMPLOYMENT | {"years_per_period": 1, "periods": 12}
    return solved(model, carbon_tax=150, start=2022)


def series(values, name, paths):
    return values[[f"{name}@{year}" for year in paths.index]].to_numpy()


@pytest.mark.parametrize("years", [1, 5])
def test_with_no_policy_quantities_grow_and_prices_fall_at_the_stated_rates(years):
    solution, paths = solved(UNEMPLOYMENT | {"years_per_period": years})
    elapsed = paths.index.to_numpy() - 2020
    assert solution.iterations == 0
    assert series(solution.levels, "consumption", paths) == pytest.approx(1.02**elapsed, rel=1e-12)
    assert series(solution.prices, "labour", paths) == pytest.approx(1.05**-elapsed, rel=1e-12)
    assert paths[["lifetime welfare", "real GDP", "retired capital"]].abs().max(axis=None) < 1e-9
    assert paths["unemployment"].tolist() == pytest.approx([5.0] * 8)


def test_the_economy_returns_to_balanced_growth_when_the_policy_goes(reform):
    assert reform.paths["emissions"].min() < -20
    assert off_the_path(reform.solution) < 1e-8


def test_both_budgets_close_in_present_value_but_not_in_each_year(reform):
    assert max(budget_gaps(reform.solution)) < 1e-9
    assets = reform.paths[["government assets", "foreign assets"]].abs()
    assert (assets.iloc[-1] < 1e-6).all()
    assert (assets.max() > 0.05).all()


def test_the_wage_curve_and_the_terminal_condition_hold(reform):
    solution, paths = reform
    wage = 1 + paths["real net wage"] / 100
    assert wage.tolist() == pytest.approx((paths["unemployment"] / 5) ** -0.1, rel=1e-9)
    invested, full = (series(solution.levels, n, paths) for n in ("investment", "full consumption"))
    assert invested[-1] / invested[-2] == pytest.approx(full[-1] / full[-2], rel=1e-9)


def test_benefits_are_a_constant_real_sum_for_each_person_out_of_work(reform):
    solution, paths = reform
    owned = solution.endowments[solution.economy.endowments["multiplier"] == "unemployed@2025"]
    got = owned[owned["consumer"] == "household"].set_index("commodity")["quantity"]
    assert got["consumption@2025"] == pytest.approx(-0.5 * got["time@2025"])
    employed = solution.flows.set_index(["block", "commodity"])["quantity"].to_dict()
    rate = -got["time@2025"] / (employed["work@2025", "time@2025"] - got["time@2025"])
    assert 100 * rate == pytest.approx(paths["unemployment"][2025])


def test_an_announced_policy_is_foreseen_but_not_yet_in_force():
    solution, paths = solved(carbon_tax=100, recycling="labour-tax", start=2022)
    base, early, late = 100 * solution.aux["labour_tax@2020"], paths.loc[2020], paths.loc[2023]
    taxes = solution.taxes.query("name == 'recycling'").set_index("block")["revenue"]
    assert taxes["work@2023"] < 0 == taxes["work@2020"]
    assert (early["carbon price"], early["labour tax"]) == pytest.approx((0, base), abs=1e-9)
    assert late["carbon price"] == pytest.approx(100)
    assert late["labour tax"] < base - 1
    assert abs(early["investment"]) > 0.1


def test_one_sector_matches_the_planner():
    assert ramsey_gap(Ramsey(labour_supply=0.3, intertemporal=0.8), 0.6) < 1e-6


def test_one_sector_matches_brock_and_mirman():
    """With log utility and full depreciation, the share of output that is saved is constant."""
    sam = steady_state(Ramsey(depreciation=1.0).sam(), depreciation=1.0)
    elasticities = {"intertemporal": 1.0, "labour_supply": 0.0}
    keys = settings(periods=25, time_endowment=1, elasticities=elasticities, **CLOSED)
    paths = outcome(sam, keys, {"initial_capital": 0.5}).paths[:15]
    output = 0.5 ** (0.36 ** np.arange(1, 16))
    for name in ("real GDP", "investment", "consumption"):
        assert (1 + paths[name] / 100).tolist() == pytest.approx(output, rel=1e-8)


def test_investment_stops_at_zero_while_capital_is_in_glut():
    solution, paths = outcome(
        Ramsey().sam(), settings(periods=40, **CLOSED), {"initial_capital": 8}
    )
    assert paths["investment"][0] == -100 < paths["investment"][30]
    assert solution.prices["stock@1"] < 0.99 * solution.prices["good:good@0"] / 0.12
    stock = 1 + paths["capital in use"] / 100
    assert stock[1] == pytest.approx(8 * 0.93 / 1.02)


def test_long_periods_approximate_annual_ones():
    def capital(years):
        keys = settings(periods=60 // years, years_per_period=years, rigid_capital=0.0)
        return outcome(Ramsey().sam(), keys, {"initial_capital": 0.8}).paths["capital in use"]

    assert capital(3)[[6, 12, 24]].tolist() == pytest.approx(capital(1)[[6, 12, 24]], abs=1.5)


def test_rigid_plant_keeps_its_coefficients_and_retires_when_it_earns_nothing():
    solution, paths = solved({"years_per_period": 1, "periods": 5}, carbon_tax=400)
    flows, calibrated = solution.flows, solution.economy.flows
    inputs = flows["block"].str.startswith("extant:") & (flows["side"] == "input")
    fixed = calibrated["quantity"] * flows["block"].map(solution.levels)
    assert flows["quantity"][inputs].tolist() == pytest.approx(fixed[inputs])
    there = 0.9 * 0.93 ** (paths.index.to_numpy() - 2020)
    used, rent = (
        series(v, "extant:heavy_industry", paths) for v in (solution.levels, solution.prices)
    )
    assert (used <= there * (1 + 1e-9)).all()
    assert (retired := used < 0.99 * there).any()
    assert (rent[retired] == 0).all()
    assert paths["retired capital"].max() > 0


def test_rigid_capital_slows_abatement_in_the_short_run_only():
    clay, putty = (solved({"rigid_capital": s}, carbon_tax=20).paths["emissions"] for s in (0.9, 0))
    assert putty.iloc[0] < clay.iloc[0] - 1
    assert abs(putty.iloc[-1] - clay.iloc[-1]) < abs(putty.iloc[0] - clay.iloc[0]) / 2


def test_recycling_through_the_labour_tax_costs_less_and_employs_more():
    lump, cut = (solved(carbon_tax=50, recycling=r).paths for r in ("lump-sum", "labour-tax"))
    assert (cut["employment"] > lump["employment"]).all()
    assert cut["lifetime welfare"][2020] > lump["lifetime welfare"][2020]
    assert lump["lump-sum rebate"][2020] > 0 == cut["lump-sum rebate"][2020]


def test_enforced_leisure_counts_in_welfare():
    solution, paths = solved(UNEMPLOYMENT, carbon_tax=50)
    flows = solution.flows.set_index(["block", "commodity"])["quantity"].to_dict()
    goods, leisure, work = (
        np.array([flows[f"{block}@{year}", f"{market}@{year}"] for year in paths.index])
        for block, market in (
            ("full consumption", "consumption"),
            ("full consumption", "time"),
            ("work", "time"),
        )
    )
    elapsed = paths.index.to_numpy() - 2020
    base = solution.economy.flows.query("block == 'full consumption@2020'")["quantity"].tolist()
    (_, c0, f0), supply = base, base[2] / 0.75
    rho = 1 - 1 / solution.economy.nests.query("name == 'leisure'")["elasticity"].iloc[0]

    def lifetime(c, f):
        u = ((c0 * (c / c0) ** rho + f0 * (f / f0) ** rho) / (c0 + f0)) ** (1 / rho)
        return 1 / ((1.02**2 / 1.05) ** elapsed / u).sum()

    size = 1.02**elapsed
    before = lifetime(c0 * size, (f0 + 0.05 * supply) * size)
    enforced = lifetime(goods, 1.75 * supply * size - work) / before
    chosen = lifetime(goods, leisure) / lifetime(c0 * size, f0 * size)
    shown = paths.loc[2020, ["lifetime welfare", "lifetime welfare from chosen leisure only"]]
    assert shown.tolist() == pytest.approx([100 * (enforced - 1), 100 * (chosen - 1)], rel=1e-7)


def test_an_awkward_sam_calibrates_and_solves():
    keys = settings(
        periods=6, emissions={"fuel": 0.1}, production={"liquid": {"members": ["fuel"]}}
    )
    solution, paths = outcome(awkward(), keys, {"abatement": 0.1, "recycling": "labour-tax"})
    assert paths["emissions"].tolist() == pytest.approx([-10] * 6)
    assert max(budget_gaps(solution)) < 1e-9
    assert off_the_path(solution) < 1e-8
