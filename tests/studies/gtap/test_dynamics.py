"""The GTAP model year after year, on a synthetic world and beside a known path."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from samloom.bundle import solved_sams
from samloom.core.keys import parse
from samloom.errors import InputError
from samloom.sources.synthetic_world.drawing import generate
from samloom.studies.gtap.benchmark import Benchmark
from samloom.studies.gtap.keys import Settings
from samloom.studies.gtap.trends import Trends
from tests.studies.cases import calibrated, solved
from tests.studies.gtap.cases import changes, database

TARIFF = {"variable": "tms", "percent": 10, "source": "r1", "destination": "r2"}
GROWTH = {"years": 3, "population": 0.01, "labour_productivity": {"r1": 0.03}}
KEYS = {"assumed": {"subpar": 0.4}, "elasticities": {"incpar": {"coal": 0.5, "*": 1.1}}}


@pytest.fixture(scope="module")
def sam():
    return replace(generate(2, 3, seed=1).to_sam(), year=2020)


@pytest.fixture(scope="module")
def static(sam):
    return calibrated(sam, "gtap", **KEYS)


def path(sam, dynamics, **scenario):
    return solved(calibrated(sam, "gtap", dynamics=dynamics, **KEYS), **scenario)


def series(result, variable, column="value"):
    """By region and name, and then by year."""
    table = result.tables["variables"].query("variable == @variable")
    return table.set_index(["region", "name", "x"])[column].sort_index()


def indicator(result, name):
    table = result.tables["summary"].query("indicator == @name")
    return table.pivot(index="x", columns="region", values="value")


def trends(static, **keys):
    settings = static.manifest["model"]["settings"] | {"dynamics": {"years": 5, **keys}}
    settings = parse(Settings, settings, file=None)
    return Trends(Benchmark(static.sam, settings), settings.dynamics, 2020)


def test_rates_by_year_are_interpolated_and_held(static):
    found = trends(static, population={"r1": {2021: 0.01, 2023: 0.03}, "r2": [0, 0, 0.1, 0]})
    assert found.given[4]["pop"] == pytest.approx([1.01 * 1.02 * 1.03**2, 1.1])
    assert trends(static, population={2021: 0.01}).given[2]["pop"] == pytest.approx([1.0201] * 2)


def test_levels_grow_at_a_constant_rate_and_replace_the_rates(static):
    levels = {"population": {"r1": {2018: 100, 2026: 200}}, "labour": {"r2": {2020: 5, 2024: 4}}}
    found = trends(static, population=0.01, levels=levels | {"gdp": levels["labour"]})
    roles = static.sam.accounts.query("kind == 'factor' and region == 'r1'")["role"].to_numpy()
    assert found.given[4]["pop"] == pytest.approx([2**0.5, 1.01**4])
    assert found.given[4]["qe"][roles == "labour"].ravel() == pytest.approx([2**0.5, 0.8])
    assert (found.given[4]["qe"][roles != "labour"] == 1).all()
    assert found.gdp_growth[3] == pytest.approx([np.nan, 0.8**0.25 - 1], nan_ok=True)


def test_supply_productivity_and_trends_reach_their_cells(static):
    trend = {"variable": "afa", "good": "coal", "region": "r2", "percent": 2}
    keys = {"supply": 0.1, "productivity": {"coal": {"r1": 0.05}}, "trends": [trend]}
    given = trends(static, population=0.01, **keys).given[2]
    assert sorted(set(given["qe"].round(12).ravel())) == [1, 1.21]
    assert given["ava"][0] == pytest.approx([1.05**2, 1]) and (given["ava"][1:] == 1).all()
    assert given["afa"][0, :, 1] == pytest.approx(1.02**2)
    assert (given["afa"] != 1).sum() == given["afa"].shape[1]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"population": {2022: 0.01}}, "no rate for 2021"),
        ({"population": {2020: 300, 2030: 330}}, "less than 1"),
        ({"population": {"r3": 0.01}}, "r3"),
        ({"gdp_growth": [0.01, 0.02]}, "has 2 rates"),
        ({"levels": {"gdp": {"r1": {2020: 1, 2023: 2}}}}, "runs from 2020 to 2023"),
        ({"supply": {"capital": 0.01}}, "investment sets its growth"),
        ({"trends": [{"variable": "qe", "percent": 1}]}, "supply of capital"),
    ],
)
def test_a_baseline_that_cannot_be_followed_is_refused(static, keys, message):
    with pytest.raises(InputError, match=message):
        trends(static, **keys)


def test_timing_needs_dynamics(static):
    with pytest.raises(InputError, match="require the model's `dynamics`"):
        solved(static, shocks=[TARIFF | {"start": 2021}])


@pytest.mark.slow
def test_a_year_is_a_static_solution_on_the_last_years_updated_database(sam):
    closure = {"closure": {"fixed_trade_balance": ["r1"]}}
    result = path(sam, GROWTH, model=closure, start=2021, shocks=[TARIFF])
    rows = {n: t[t["x"] == 2021] for n, t in result.tables.items() if n in solved_sams.TABLES}
    bundle = calibrated(solved_sams.sam_of(rows), "gtap", **KEYS, **closure)
    data = Benchmark(bundle.sam, parse(Settings, bundle.manifest["model"]["settings"], file=None))
    built = 100 * (data.investment - data.depreciation) / data.stock
    shocks = [
        *({"variable": "kb", "region": f"r{n}", "percent": k} for n, k in enumerate(built, 1)),
        {"variable": "pop", "percent": 1},
        {"variable": "qe", "factor": "role:labour", "percent": 1},
        {"variable": "afe", "factor": "role:labour", "region": "r1", "percent": 3},
    ]
    once = changes(solved(bundle, shocks=shocks, contributions=False))
    for name in ("qo", "pe", "qgdp", "tot", "y", "qinv", "up", "qsave"):
        years = series(result, name).unstack("x")
        chained = 100 * (years[2022] / years[2021] - 1)
        assert chained.to_numpy() == pytest.approx(once[name].to_numpy(), abs=1e-5), name


@pytest.mark.slow
def test_the_first_year_is_the_static_model_and_welfare_is_discounted(sam, static):
    result = path(sam, GROWTH | {"discount_rate": 0.1}, shocks=[TARIFF])
    once, gain = solved(static, shocks=[TARIFF]), indicator(result, "equivalent variation")
    for name in ("equivalent variation", "welfare", "real GDP", "change in emissions"):
        assert indicator(result, name).loc[2020].tolist() == pytest.approx(list(once.summary[name]))
    present = indicator(result, "present value of equivalent variation").loc[2022]
    assert present.tolist() == pytest.approx([1, 1 / 1.1, 1 / 1.21] @ gain.to_numpy())
    summary = result.tables["summary"]
    parts = summary[summary["indicator"].str.contains("effect|allocative|technical")]
    assert parts.groupby(["x", "region"])["value"].sum().tolist() == pytest.approx(
        gain.stack().tolist(), abs=1e-3
    )
    level, base = (series(result, "qgdp", c)["r2", "", 2022] for c in ("value", "benchmark"))
    assert indicator(result, "real GDP")["r2"][2022] == pytest.approx(100 * (level / base - 1))
    assert base > 103 and not result.warnings


@pytest.mark.slow
def test_gdp_meets_its_targets_and_a_policy_keeps_that_productivity(sam):
    keys = GROWTH | {"gdp_growth": {"r2": [0.05, -0.01]}}
    none, policy = path(sam, keys), path(sam, keys, shocks=[TARIFF], start=2022)
    assert indicator(none, "growth of real GDP")["r2"].tolist() == pytest.approx([5, -1], abs=2e-5)
    assert (changes(none).abs() < 1e-12).all()
    needed = indicator(none, "productivity for the path of GDP")
    assert (needed["r1"] == 1).all() and needed["r2"][2022] != 1
    assert indicator(policy, "productivity for the path of GDP").equals(needed)
    effect = indicator(policy, "real GDP")["r2"]
    assert effect[2021] == 0 and 1e-3 < abs(effect[2022]) < 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("timing", "left"),
    [
        ({"start": 2021}, [1, 0.8, 1]),
        ({"years": [2021, 2022]}, [1, 0.8, 0.8]),
        ({"phase": {2020: 0.5, 2021: 1}}, [0.9, 0.8 / 0.9, 1]),
    ],
)
def test_destroyed_capital_stays_lost_until_investment_replaces_it(sam, static, timing, left):
    shock = {"variable": "kb", "percent": -20, "region": "r1"}
    result = path(sam, {"years": 3}, shocks=[shock | timing])
    data = Benchmark(static.sam, parse(Settings, static.manifest["model"]["settings"], file=None))
    stock, invested = (series(result, n)["r1", ""].to_numpy() / 100 for n in ("kb", "qinv"))
    added = (data.investment[0] * invested - data.depreciation[0] * stock) / data.stock[0]
    assert stock == pytest.approx(np.array([1, *(stock + added)[:-1]]) * left)


@pytest.mark.slow
def test_a_rate_is_phased_in_and_a_temporary_shock_ends(sam):
    route = {"variable": "tms", "source": "r1", "destination": "r2"}
    shocks = [route | {"rate": 0, "years": [2020, 2021]}]
    shocks += [route | {"rate": 0.2, "phase": {2020: 0.5, 2021: 1, 2022: 0}}]
    cells = path(sam, {"years": 3}, shocks=shocks).tables["sams"].query("region == 'r2'")
    paid = cells[cells["col"] == "m_coal"].pivot(index="x", columns="row", values="value")
    paid = paid.loc[:, paid.columns.str.endswith("_r1")]
    rate = paid.pop("import_tax_r1") / paid.sum(axis=1)
    world = generate(2, 3, seed=1)
    assert rate.tolist() == pytest.approx([0.1, 0.2, world.tariff[0, 0, 1] / world.cif[0, 0, 1]])


@pytest.mark.slow
def test_five_years_meet_a_separate_integration_of_gtaps_model_files(data_dir, reference_dir):
    keys = {"years": 6, "population": 0.01, "labour_productivity": 0.015}
    bundle = calibrated(database(data_dir / "gtap8"), "gtap", dynamics=keys)
    shock = TARIFF | {"source": "ROW", "destination": "USA"}
    ours = solved(bundle, shocks=[shock], start=2008).tables["variables"]
    ours = ours.assign(region=ours["region"].str.lower(), name=ours["name"].str.lower())
    ours = ours.set_index(["x", "variable", "region", "name"]).sort_index()
    known = pd.read_csv(reference_dir / "gtap/gtap8-dynamics.csv")
    for case, year, variable, index, value in known.to_numpy():
        first, *rest = index.split(":")
        place = (rest[0], ":".join([first, *rest[1:]])) if rest else (first, "")
        column = "benchmark" if case == "baseline" else "value"
        found = ours.loc[(2007 + year, variable, *place), column] / 100
        assert found == pytest.approx(value, abs=1e-5), (case, year, variable, index)
