"""The model on a synthetic economy, against the equations of the paper's appendix."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from samloom.core.keys import parse
from samloom.errors import DataError, InputError
from samloom.solver import check_benchmark
from samloom.studies.framework.study import Context
from samloom.studies.sue_wing import STUDY
from samloom.studies.sue_wing.paths import Timeline
from samloom.studies.sue_wing.settings import Settings
from samloom.studies.sue_wing.study import Policy, outcome
from samloom.transforms.carbon import carbon
from samloom.transforms.carbon_free import carbon_free
from samloom.transforms.knowledge import knowledge
from samloom.transforms.stocks import stocks
from tests.transforms.knowledge_cases import SETTINGS, energy_economy


@pytest.fixture(scope="module")
def flows():
    sam = knowledge(energy_economy(), industries=["labs"])
    sam = carbon_free(sam, sector="power", share=0.3, fuels=["fuel", "power"])
    return carbon(sam, totals={"fuel": 300})


def with_rates(sam, growth=0.05):
    rates = {"growth": growth, "depreciation": 0.05}
    return stocks(sam, capital=rates, knowledge={"growth": 2 * growth, "depreciation": 0.01})


def context_of(sam, **keys):
    settings = Settings.model_validate(SETTINGS | keys)
    sam = STUDY.prepare(sam, settings)
    return Context(sam, settings, STUDY.declare(sam, settings).calibrate())


def timeline_of(sam, **keys):
    context = context_of(sam, **keys)
    return Timeline(context.sam, context.settings, context.economy)


def solved(timeline, **policy):
    path, periods = outcome(timeline, Policy(**policy))
    return path, pd.DataFrame([{i.name: i.value for i in period} for period in periods])


@pytest.fixture(scope="module")
def timeline(flows):
    return timeline_of(with_rates(flows))


@pytest.fixture(scope="module")
def taxed(timeline):
    return solved(timeline, carbon_tax=50, start=2005)


@pytest.mark.parametrize("trade", ["shares", "prices"])
def test_with_no_growth_and_no_policy_every_period_is_the_benchmark(flows, trade):
    timeline = timeline_of(with_rates(flows, growth=0), trade=trade)
    assert check_benchmark(timeline.economy) < 1e-12
    path, table = solved(timeline, carbon_tax=0)
    for solution in path:
        np.testing.assert_allclose(solution.x, solution.unknowns["benchmark"], atol=1e-9)
    np.testing.assert_allclose(table["GDP"], flows.gdp()["income"].item())
    np.testing.assert_allclose(table["emissions"], 300)


def test_stocks_follow_the_annual_law(timeline, taxed, flows):
    path, table = taxed
    known = with_rates(flows).tables["coefficients"].set_index("parameter")["value"]
    for asset, use in (("capital", "investment"), ("knowledge", "research")):
        stock = known[f"{asset}_stock"]
        for period, solution in enumerate(path):
            assert table[asset][period] == pytest.approx(stock)
            owned = solution.endowments.set_index("commodity")["quantity"]
            assert owned[asset] == pytest.approx(known[f"{asset}_return"] * stock)
            for _ in range(5):
                stock *= 1 - known[f"{asset}_depreciation"]
                stock += known[f"{asset}_investment"] * solution.levels[use]


def ces(sigma, *parts):
    """The benchmark value and the unit cost of a nest of (value, price) parts."""
    total = sum(value for value, _ in parts)
    return total, sum(v / total * p ** (1 - sigma) for v, p in parts) ** (1 / (1 - sigma))


def test_a_taxed_equilibrium_meets_the_printed_equations(taxed, flows):
    solution, sam = taxed[0][-1], flows.frame()
    price, level, column = solution.prices, solution.levels, sam["fuel"]

    def good(name):
        return column[name], price[f"good {name}"]

    def factor(name):
        return column[name], price[name]

    energy, value_added = (
        ces(1.2, good("fuel"), good("power")),
        ces(0.8, *map(factor, ["labour", "capital"])),
    )
    inputs = ces(0.7, value_added, ces(0.4, energy, good("goods")))
    rest = ces(0, inputs, (column["resource"], price["resource fuel"]))
    output, cost = ces(1.5, rest, factor("knowledge"))
    assert price["output fuel"] == pytest.approx(cost)

    owned = solution.endowments.set_index("commodity")["quantity"]
    assert price["utility"] == 1
    assert owned["labour"] == pytest.approx(sam.loc["labour"].sum() * price["labour"] ** 2)
    rent = price["resource power_carbon_free"]
    assert owned["resource power_carbon_free"] == pytest.approx(3 * rent**0.5)
    assert owned["import fuel"] == pytest.approx(column["world"] * level["supply fuel"])
    assert -owned["export fuel"] == pytest.approx(sam.at["fuel", "world"] * level["supply fuel"])
    theta = 300 / (output + column["tax"] + column["world"] - sam.at["fuel", "world"])
    assert price["good fuel"] == pytest.approx(price["home fuel"] + 0.05 * theta)  # A-6a
    assert solution.aux["emissions"] == pytest.approx(300 * level["supply fuel"])
    ratio = (price["investment"] / price["research"]) ** 2
    assert level["research"] / level["investment"] == pytest.approx(ratio)
    assert min(level["production power_fossil"], level["production power_carbon_free"]) > 0


def test_a_cap_at_the_taxed_emissions_has_the_tax_as_its_price(timeline, taxed):
    emissions = taxed[1]["emissions"]
    table = solved(timeline, cap={"2005": emissions[1], "2010": emissions[2]})[1]
    np.testing.assert_allclose(table["carbon price"], [0, 50, 50], atol=1e-5)
    np.testing.assert_allclose(table["welfare"], taxed[1]["welfare"], atol=1e-7)
    assert solved(timeline, cap=1e4, start=2010)[1]["carbon price"].abs().max() < 1e-9


def test_the_timing_and_the_cap_take_the_forms_of_the_other_models(timeline):
    once = solved(timeline, carbon_tax=50, research="untaxed", years=[2005])
    np.testing.assert_allclose(once[1]["carbon price"], [0, 50, 0], atol=1e-9)
    assert [solution.aux["research_tax"] for solution in once[0]] == [1, 0, 1]
    floor = solved(timeline, carbon_tax=50, cap={"2010": 1e4})[1]
    np.testing.assert_allclose(floor["carbon price"], 50)
    path = solved(timeline, abatement=0.2, phase={"2000": 0, "2010": 1})[0]
    cut = [
        a.aux["emissions"] / b.aux["emissions"]
        for a, b in zip(path, timeline.baseline, strict=True)
    ]
    assert cut == pytest.approx([1, 0.9, 0.8])


def test_the_subsidy_pays_out_the_carbon_revenue(timeline, taxed):
    path, table = solved(timeline, carbon_tax=50, start=2005, research="subsidised")
    revenue = path[-1].taxes.groupby("name")["revenue"].sum()
    assert revenue["research tax"] == 0
    assert -revenue["research subsidy"] == pytest.approx(0.05 * table["emissions"].iloc[-1])
    assert table["R&D"].iloc[-1] > 0 > taxed[1]["R&D"].iloc[-1]


def test_the_decomposition_is_made_of_its_counterfactuals(timeline, taxed):
    held = solved(timeline, carbon_tax=50, start=2005, research="held")[1]
    np.testing.assert_allclose(held[["R&D", "knowledge stock"]], 0, atol=1e-7)
    parts = solved(timeline, carbon_tax=50, start=2005, decompose=1.5)[1]
    total = taxed[1]["cumulative welfare"]
    np.testing.assert_allclose(parts["accumulation"], total - held["cumulative welfare"], atol=1e-7)
    np.testing.assert_allclose(parts["no induced change"], held["cumulative welfare"], atol=1e-7)
    # The "low" elasticity here is the model's own, so nothing is left for substitution.
    np.testing.assert_allclose(parts[["substitution", "poor substitution alone"]], 0, atol=1e-7)


def test_cases_are_years_with_quantities_by_sector(flows):
    cases = list(STUDY.run(context_of(with_rates(flows), periods=2), Policy()))
    assert [case.x for case in cases] == [2000, 2005]
    used = cases[1].variables.query("variable == 'knowledge input'")
    assert used["benchmark"].sum() == pytest.approx(105)
    assert used["value"].sum() == pytest.approx(105 * cases[1].solution.aux["knowledge"])


def test_what_the_model_cannot_take_is_refused(flows, timeline):
    with pytest.raises(InputError, match="step knowledge"):
        context_of(energy_economy())
    with pytest.raises(InputError, match="step stocks"):
        context_of(flows)
    with pytest.raises(InputError, match="step carbon"):
        context_of(with_rates(replace(flows, tables={})))
    sam = with_rates(flows)
    with pytest.raises(InputError, match="year"):
        timeline_of(replace(sam, year=None))
    stray = pd.DataFrame({"region": [""], "row": ["C"], "col": ["goods"], "value": [1.0]})
    with pytest.raises(DataError, match="goods pays C"):
        context_of(sam.with_cells(pd.concat([sam.cells, stray])))
    with pytest.raises(InputError, match="after the last period"):
        solved(timeline, carbon_tax=50, start=2011)
    for keys in ({"decompose": 0.5}, {"research": "subsidised"}, {"cap": {"soon": 1}}, {"cap": {}}):
        with pytest.raises(InputError):
            parse(Policy, keys, file=None)


def test_resource_supply_may_follow_the_output_price(flows):
    supply = SETTINGS["supply"] | {"resource_price": "output"}
    last = timeline_of(with_rates(flows), supply=supply).baseline[-1]
    real = last.prices / last.prices["utility"]
    assert last.aux["supply of resource fuel"] == pytest.approx(real["output fuel"])
    assert last.aux["supply of resource power_carbon_free"] == pytest.approx(
        real["output power"] ** 0.5
    )
    assert real["resource fuel"] > 1.01 * real["output fuel"]


def test_energy_and_results_by_sector_add_up(flows):
    context = context_of(with_rates(flows), exajoules={"fuel": 15, "power_carbon_free": 2})
    usual, taxed = (
        list(STUDY.run(context, Policy(**keys))) for keys in ({}, {"carbon_tax": "20 per t CO2"})
    )
    shown = {i.name: i.value for i in taxed[-1].indicators}
    assert shown["carbon price"] == pytest.approx(20 * 44 / 12)
    last = taxed[-1].variables.set_index(["variable", "name"])
    assert last.loc["emissions", "value"].sum() == pytest.approx(shown["emissions"])
    free, fossil = (last.loc["output", f"power_{kind}"] for kind in ("carbon_free", "fossil"))
    assert shown["energy"] == pytest.approx(
        15 * shown["emissions"] / 300 + 2 * free["value"] / free["benchmark"]
    )
    assert shown["carbon-free share"] == pytest.approx(
        100 * free["value"] / (free + fossil)["value"]
    )
    before, after = (
        sum(
            c.variables.query("variable == 'output' and name.str.startswith('power')")[
                "value"
            ].sum()
            for c in cases
        )
        for cases in (usual, taxed)
    )
    changes = taxed[-1].tables["sue_wing_sectors"].set_index("sector")
    assert changes.at["power", "output"] == pytest.approx(100 * (after / before - 1))


def test_half_centuries_add_up_and_no_share_is_given_of_no_loss(flows):
    timeline = timeline_of(with_rates(flows), periods=13)
    table = solved(timeline, carbon_tax=50, start=2010, decompose=0.5)[1]
    income = np.array([solution.incomes["agent"] for solution in timeline.baseline])
    halves = table["substitution, half-century"][[10, 12]]
    weights = income[:11].sum(), income[11:].sum()
    assert np.average(halves, weights=weights) == pytest.approx(table["substitution"][12])
    assert table["mitigated"][table["no induced change"] >= 0].isna().all()
    assert table["mitigated"].min() > -100
