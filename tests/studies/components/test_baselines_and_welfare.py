"""Baselines, labour supply, technologies and total welfare in the standard model."""

import numpy as np
import pandas as pd
import pytest

from samloom import shipped, studies
from samloom.errors import InputError
from tests.studies.cases import calibrated, sam_of, solved
from tests.studies.components.cases import at_home, by_year, national

slow = pytest.mark.slow
EV = "equivalent variation"
SAVED = [{"inputs": "coal", "multiply": 1.1}]
PAYROLL = {"to": "tax", "tax": "factor", "factors": "labour"}


def path(years=3, **dynamics):
    return {"dynamics": {"years": years, **dynamics}}


def offered(**scenarios):
    file = shipped.folder("models") / "standard.toml"
    return studies.load_model(file, {}, scenarios, origin=file).scenarios


def test_a_policy_that_equals_its_baseline_shows_no_change():
    keys = {"abatement": 0.1, "productivity": SAVED}
    result = at_home(baseline=keys, **keys)
    assert result.summary[[EV, "real GDP", "exports"]].abs().max() < 1e-8
    assert result.summary["emissions"] == pytest.approx(4.5)


@slow
def test_a_policy_adds_to_its_baseline_and_is_measured_from_it():
    before, both = at_home(productivity=SAVED), at_home(productivity=SAVED, carbon_tax=5)
    result = at_home(baseline={"productivity": SAVED}, carbon_tax=5)
    assert result.summary["emissions"] == pytest.approx(both.summary["emissions"])
    growth = (100 + both.summary["real GDP"]) / (100 + before.summary["real GDP"])
    assert result.summary["real GDP"] == pytest.approx(100 * (growth - 1))
    output = result.tables["variables"].set_index(["variable", "name"]).loc["output"]
    assert output["benchmark"]["steel"] == pytest.approx(before.values["output", "steel"])


@slow
def test_a_scheme_is_inherited_and_a_cut_replaces_a_cut():
    base, border = {"abatement": 0.1, "carbon_coverage": {"users": "*"}}, {"goods": "steel"}
    added = at_home(baseline=base, border_adjustment=border)
    alone = at_home(**base, border_adjustment=border)
    for name in ("carbon price", "leakage"):
        assert added.summary[name] == pytest.approx(alone.summary[name])
    assert added.summary[EV] == pytest.approx(
        alone.summary[EV] - at_home(**base).summary[EV], rel=0.01
    )
    assert at_home(baseline=base, abatement=0.3).summary["emissions"] == pytest.approx(3.5)
    taxed = at_home(carbon_tax=2).summary["emissions"]
    deeper = at_home(baseline={"carbon_tax": 2}, abatement=0.3)
    assert deeper.summary["emissions"] == pytest.approx(0.7 * taxed)


@slow
def test_a_later_policy_takes_over_from_its_baselines_price():
    base = {"carbon_tax": 2, "model": path(4)}
    keys = {"carbon_tax": 6, "phase": {"2": 0, "4": 1}, "recycling": PAYROLL}
    result = at_home(baseline=base, model=path(4), **keys)
    assert by_year(result, "carbon price").tolist() == pytest.approx([2, 2, 4, 6])
    assert by_year(result, EV)[[1, 2]].tolist() == [0, 0]


def test_a_baseline_is_found_by_name_and_hands_on_its_model():
    found = offered(a={"model": path(5), "carbon_tax": 1}, b={"baseline": "a"}, c={"baseline": "b"})
    assert found["c"]["model"] == path(5)
    assert found["c"]["baseline"]["baseline"]["carbon_tax"] == 1


@pytest.mark.parametrize(
    ("scenarios", "message"),
    [
        ({"a": {"baseline": "b"}, "b": {"baseline": "a"}}, "its own baseline"),
        ({"base": {}, "b": {"baseline": "bse"}}, "there is no scenario 'bse'"),
        (
            {"a": {"sweep": {"key": "cap", "values": [1]}}, "b": {"baseline": "a"}},
            "its sweep has no single result",
        ),
    ],
)
def test_a_baseline_that_cannot_be_one_is_refused(scenarios, message):
    with pytest.raises(InputError, match=message):
        offered(**scenarios)


@slow
def test_a_trend_of_efficiency_is_in_the_baseline_and_saves_emissions():
    industry = {"coal": {"power": 0.1, "steel": 0.1}}
    trend = at_home(model=path(2, efficiency=industry))
    shock = at_home(model=path(2), productivity=[SAVED[0] | {"start": 2}])
    assert by_year(trend, "emissions").tolist() == pytest.approx(
        by_year(shock, "emissions").tolist()
    )
    assert by_year(trend, EV).abs().max() == 0
    homes = at_home(model=path(2, efficiency={"power": {"poor": 0.25}})).tables["variables"]
    bought = homes.query("variable == 'consumption' and name == 'poor:power'")["value"].tolist()
    assert bought[1] == pytest.approx(bought[0], rel=0.02)  # Cobb-Douglas: all of it rebounds.
    spent = homes.query("variable == 'level' and name == 'household:poor'")["value"].tolist()
    assert spent[1] == pytest.approx(1.25 ** (12 / 140), rel=2e-3)


@slow
def test_population_and_gdp_follow_their_paths():
    levels = {"population": {"1": 10, "2": 10.2, "4": 10.2 * 1.01**2}}
    result = at_home(
        model=path(4, levels=levels, gdp_growth={"2": 0.03, "4": 0.01}),
        carbon_tax=0,
        carbon_coverage={"users": "*"},
    )
    assert by_year(result, "growth of real GDP").tolist() == pytest.approx([3, 2, 1])
    trend = result.tables["variables"].query("variable == 'aux' and name == 'trend'")["value"]
    assert trend.tolist() == pytest.approx([1, 1.02, 1.02 * 1.01, 1.02 * 1.01**2])
    assert by_year(result, "covered emissions").tolist() == pytest.approx(
        by_year(result, "emissions").tolist()
    )
    assert by_year(result, "emissions")[4] == pytest.approx(
        result.tables["variables"].query("variable == 'emissions' and x == 4")["value"].sum()
    )


@slow
def test_a_cap_by_year_is_a_straight_line_and_a_phased_one_warns():
    result = at_home(model=path(3, population=0.04), cap={"1": 5, "3": 4})
    assert by_year(result, "emissions").tolist() == pytest.approx([5, 4.5, 4])
    assert "give `cap` by year" in at_home(model=path(2), cap=4, phase={"1": 0, "2": 1}).warnings


@slow
def test_destroyed_capital_stays_missing_and_counts_at_the_end():
    result = at_home(
        model=path(3, discount_rate=0.1), capital_stock={"years": [2], "multiply": 0.9}
    )
    assert by_year(result, "capital stock").tolist() == pytest.approx([0, -10, -9.5])
    gains = by_year(result, EV) / 1.1 ** np.arange(3)
    assert by_year(result, f"present value of {EV}")[3] == pytest.approx(gains.sum())
    lost = 0.1 * 0.95**2 * 75 / 0.05  # The stock is investment over depreciation.
    assert by_year(result, "present value of total welfare")[3] == pytest.approx(
        gains.sum() - lost / 1.1**2
    )


@slow
@pytest.mark.parametrize(
    ("scenario", "part"),
    [
        ({"investment": {"multiply": 0.99}}, "investment falls by 0.75"),
        ({"government_spending": {"multiply": 0.99}}, "government consumption falls by 0.7"),
        ({"foreign_saving": {"add": 0.7}}, "net lending abroad falls by 0.7"),
    ],
)
def test_what_households_gain_at_the_expense_of_other_demand_is_no_gain_in_total(scenario, part):
    result = at_home(**scenario)
    assert result.summary[EV] == pytest.approx(0.7, rel=0.1)
    assert abs(result.summary["total welfare"]) < 0.01
    assert part in result.warnings


def one_good(**keys):
    sam = sam_of(
        "goods sector, labour factor:labour, direct tax:income, homes household, state government",
        {
            "goods": "labour 100",
            "labour": "homes 100",
            "homes": "goods 80 direct 20",
            "direct": "state 20",
            "state": "goods 20",
        },
    )
    return calibrated(sam, **keys)


@pytest.mark.parametrize(
    ("tax", "wage"),
    [({"tax": "income", "rate": 0.3}, 0.7 / 0.8), ({"tax": "factor", "add": 0.25}, 0.8)],
)
def test_labour_follows_its_wage_after_tax_and_welfare_is_net_of_leisure(tax, wage):
    result = solved(one_good(elasticities={"labour_supply": 0.5}), taxes=[tax])
    work = wage**0.5
    assert result.summary["supply of labour"] == pytest.approx(100 * (work - 1))
    assert result.summary[EV] == pytest.approx(100 * (work - 1) - 80 * (work**3 - 1) / 3)


@slow
def test_only_elastic_labour_tells_the_ways_of_recycling_apart():
    elastic = {"elasticities": {"labour_supply": 0.3}}
    income_tax = {"closure": {"government": "income-tax"}}
    lump_sum, payroll, income = (
        at_home(carbon_tax=5, **keys).summary
        for keys in (
            {"model": elastic},
            {"model": elastic, "recycling": PAYROLL},
            {"model": elastic | income_tax},
        )
    )
    for name in (EV, "real GDP", "supply of labour"):
        assert payroll[name] > income[name] > lump_sum[name]
    assert "no double dividend" in at_home(carbon_tax=5, recycling=PAYROLL).warnings
    with pytest.raises(InputError, match="flexible-wage"):
        at_home(model=elastic | {"closure": {"labour": "wage-floor"}})


def power_makers(**keys):
    sam = sam_of(
        "plant activity, hydro activity, mine activity, rest activity, power commodity, "
        "coal commodity, goods commodity, labour factor:labour, capital factor:capital, "
        "hh household",
        {
            "plant": "coal 40 labour 20 capital 20",
            "hydro": "labour 5 capital 15",
            "mine": "labour 30 capital 20",
            "rest": "power 60 labour 140 capital 80",
            "power": "plant 80 hydro 20 mine 10",
            "coal": "mine 40",
            "goods": "rest 280",
            "labour": "hh 195",
            "capital": "hh 135",
            "hh": "power 50 goods 280",
        },
    )
    co2 = pd.DataFrame({"region": [""], "fuel": "coal", "user": "plant", "value": 1.0})
    elasticities = {"make": {"*": 2, "power": 8}} | keys.pop("elasticities", {})
    return calibrated(sam.with_table("emissions", co2), elasticities=elasticities, **keys)


@slow
def test_technologies_compete_and_a_mine_keeps_its_share_of_power():
    free = solved(power_makers(), carbon_tax=20)
    assert "'mine:power'" in free.warnings
    result = solved(power_makers(technologies="power"), carbon_tax=20)
    made, sales = result.values["output by product"], result.values["sales", "power"]
    assert made["mine:power"] / sales == pytest.approx(10 / 110)
    assert result.values["output", "mine"] < 50 < result.values["output", "hydro"]
    assert "secondary" not in result.warnings


@slow
@pytest.mark.parametrize("elasticity", [0, 0.5])
def test_a_fixed_factor_gives_a_technology_its_elasticity_of_supply(elasticity):
    bundle = power_makers(technologies="power", elasticities={"supply": {"hydro": elasticity}})
    values = solved(bundle, carbon_tax=0.01).values
    real = values["price", "output:hydro"] / values["price", "factor:labour"]
    assert np.log(values["output", "hydro"] / 20) / np.log(real) == pytest.approx(
        elasticity, abs=1e-3
    )


def test_a_good_with_no_makers_has_no_technologies():
    with pytest.raises(InputError, match="names no good that activities make"):
        solved(national(), model={"technologies": "power"})
