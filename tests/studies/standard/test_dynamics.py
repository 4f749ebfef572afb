"""The standard model year after year."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

from samloom import studies
from samloom.cli._batch import _solutions
from samloom.core.notices import Notice, collecting_warnings
from samloom.core.numbers import figure
from samloom.errors import InputError
from samloom.studies.framework.contexts import context_of, sharing_models
from samloom.studies.standard import Standard, cautions, dynamics
from tests.studies.cases import awkward, calibrated
from tests.studies.shared.layout_cases import economy, mixture

CLOSURE = {"capital": "sector-specific", "investment": "saving-driven"}
GROWTH = {"years": 3, "population": 0.02, "labour_productivity": 0.01}
TREND = 1.02 * 1.01


def path(bundle, **scenario):
    """Indicators by year; and the baseline's and the policy's variables, with a column a year."""
    tables = studies.solve(bundle, "test", scenario)
    summary = tables["summary"].pivot(index="indicator", columns="x", values="value")
    wide = tables["variables"].pivot(index=["variable", "name"], columns="x")
    return summary, *(wide[column].astype(float).fillna(0.0) for column in ("benchmark", "value"))


@cache
def growing():
    sam = replace(awkward(), year=2020)
    return calibrated(sam, closure=CLOSURE, dynamics=GROWTH, emissions={"grain": 50.0})


def test_a_start_is_the_years_from_then_on():
    shock = {"productivity": [{"multiply": 1.01}], "carbon_tax": 0.1}
    started, listed = (
        path(growing(), **shock, **k)[0] for k in ({"start": 2021}, {"years": [2021, 2022]})
    )
    assert started.loc["real GDP"].ne(0).tolist() == [False, True, True]
    assert started.equals(listed)
    with pytest.raises(InputError, match="require the model's `dynamics`"):
        path(calibrated(awkward()), productivity=[{"multiply": 1.01, "start": 2021}])


def test_the_baseline_grows_in_balance():
    summary, _, value = path(growing())
    ratio = (value[2022] / value[2020])[value[2020].abs() > 1e-9]
    for variable in ("output", "imports", "consumption", "capital stock", "government revenue"):
        assert ratio[variable].to_numpy() == pytest.approx(TREND**2)
    assert ratio["real price"].to_numpy() == pytest.approx(1)
    assert ratio["employment", "labour:farm"] == pytest.approx(1.02**2)
    assert ratio["real factor price", "labour"] == pytest.approx(1.01**2)
    assert summary.loc["interest rate"].tolist() == pytest.approx([4] * 3)


def test_a_baseline_has_no_warning_and_is_printed_in_levels():
    tables = studies.solve(growing(), "baseline", {})
    assert "warnings" not in tables
    shown = _solutions(tables["summary"])
    assert "level of real GDP" in shown.columns.get_level_values(0)


def test_scenarios_with_the_same_model_keys_share_a_baseline_and_its_warnings(monkeypatch):
    made, make = [], dynamics.Timeline.__init__

    def counted(timeline, context):
        made.append(context.settings.dynamics.population)
        studies.warn("The baseline is doubtful.")
        make(timeline, context)

    monkeypatch.setattr(dynamics.Timeline, "__init__", counted)
    faster = {"dynamics": {"population": 0.03, "depreciation": {"labour": 0.1}}}
    shock = {"productivity": [{"multiply": 1.01}]}
    scenarios = [{}, shock, {"model": faster}, shock | {"model": faster}]
    with sharing_models():
        together = [studies.solve(growing(), "test", keys) for keys in scenarios]
    assert made == [0.02, 0.03]
    assert together[3]["warnings"]["warning"].str.contains("dynamics.depreciation.labour").any()
    for tables, keys in zip(together[1::2], scenarios[1::2], strict=True):
        alone = studies.solve(growing(), "test", keys)
        assert "The baseline is doubtful." in alone["warnings"]["warning"].tolist()
        assert {name: table.equals(tables[name]) for name, table in alone.items()} == dict.fromkeys(
            tables, True
        )


def test_a_users_own_model_gets_a_fresh_economy_for_each_scenario():
    class Own(Standard):
        pass

    def is_shared(study):
        arguments = growing(), study, growing().manifest["model"]["settings"], study.scenario()
        with sharing_models():
            return context_of(*arguments).economy is context_of(*arguments).economy

    assert (is_shared(Standard()), is_shared(Own())) == (True, False)


def test_industries_that_double_or_halve_are_named_by_the_size_of_their_change():
    rows = [("up", 10, 25), ("steady", 100, 150), ("down", 100, 40), ("new", 0, 5)]
    with collecting_warnings() as notices:
        cautions.warn_of_specialisation(
            pd.DataFrame(rows, columns=["name", "benchmark", "value"]), 1
        )
    assert list(notices[0].fields["multiples"].items()) == [("down", 0.4), ("up", 2.5)]


def test_a_warning_that_recurs_is_given_for_its_first_and_its_last_year():
    scenario = {"productivity": [{"accounts": "farm", "multiply": 3}]}
    texts = studies.solve(growing(), "boom", scenario)["warnings"]["warning"]
    assert texts[texts.str.contains("Relative to the baseline")].str[:4].tolist() == [
        "2020",
        "2022",
    ]


def test_capital_accumulates_where_it_earns_most():
    gain = {"accounts": "farm", "multiply": 1.1, "years": [2021]}
    summary, base, value = path(growing(), productivity=[gain])
    stock, new = value.loc["capital stock"], value.loc["new capital"]
    assert value[2020].to_numpy() == pytest.approx(base[2020].to_numpy())
    assert stock[2022].to_numpy() == pytest.approx(0.95 * stock[2021] + new[2021])
    invested = value.at[("final demand", "investment"), 2021]
    stocks_bought = TREND * 1.0  # Inventories, which build no capital.
    assert new[2021].sum() == pytest.approx(invested - stocks_bought)
    # With an elasticity of 2, the rates of investment are as the squares of the rents.
    rents = value.loc["real factor price"].loc[stock.index, 2021]
    assert np.ptp(new[2021] / stock[2021] / rents**2) < 1e-10
    assert np.ptp(rents) > 1e-3
    assert summary.at["real GDP", 2021] > 10 * abs(summary.at["real GDP", 2022]) > 0


def test_the_baseline_follows_a_path_of_gdp_and_a_policy_keeps_its_productivity():
    model = {"dynamics": {"gdp_growth": [0.06, -0.01], "productivity": {"farm": 0.03}}}
    summary, base, value = path(growing(), model=model, taxes=[{"tax": "tariff", "add": 0.2}])
    assert base.loc["real GDP", ""].pct_change()[1:].tolist() == pytest.approx([0.06, -0.01])
    assert (summary.loc["real GDP"] < -0.05).all()
    spent = [
        t.loc[["final demand", "exports"]].sum() - t.loc["imports"].sum() for t in (base, value)
    ]
    moved = value.loc["real GDP", ""] - base.loc["real GDP", ""]
    assert (spent[1] - spent[0]).tolist() == pytest.approx(moved.tolist())


def test_shocks_are_phased_and_a_cut_is_from_the_baseline():
    tariff = {"tax": "tariff", "rate": 0, "phase": {"2020": 0, "2022": 1}}
    summary, _, value = path(growing(), taxes=[tariff], abatement=0.2, years=[2022])
    assert summary.loc["emissions", [2020, 2022]].tolist() == pytest.approx([50, 40 * TREND**2])
    assert summary.at["carbon price", 2021] == pytest.approx(0)
    revenue = value.loc["government revenue", "tariffs"]
    assert revenue.tolist() == pytest.approx([7, 3.5 * TREND, 0], rel=0.05, abs=1e-9)


def test_layouts_agree_through_time():
    keys = {"closure": CLOSURE, "dynamics": {"years": 2, "supply": {"labour": 0.05}}}
    shock = {"taxes": [{"tax": "tariff", "multiply": 0.2}]}
    wanted, found = (
        path(calibrated(sam, **keys), **shock)[2] for sam in (economy(2), economy(2, *mixture(2)))
    )
    for variable in ("capital stock", "output", "employment"):
        assert dict(found[2][variable]) == pytest.approx(dict(wanted[2][variable]), rel=1e-7)
    jobs = found.loc["employment"].filter(like="labour", axis=0).sum()
    assert jobs[2] / jobs[1] == pytest.approx(1.05)


@pytest.mark.parametrize(
    ("scenario", "told"),
    [
        ({"years": [2030], "abatement": 0.1}, "no year '2030': the years are 2020 to 2022"),
        ({"model": {"dynamics": {"supply": {"capital": 0.1}}}}, "investment sets its growth"),
        (
            {"model": {"dynamics": {"accumulating": "labour"}}},
            "cannot accumulate through investment",
        ),
        ({"model": {"dynamics": {"gdp_growth": [0.1] * 3}}}, "has 3 rates"),
    ],
)
def test_what_cannot_be_is_refused(scenario, told):
    with pytest.raises(InputError, match=told):
        path(growing(), **scenario)


@pytest.mark.parametrize(
    ("scenario", "told"),
    [
        (
            {"transfers": {"add": 0.01, "phase": {"2021": 50, "2022": 100}}},
            "multiplies a shock by 100",
        ),
        ({"transfers": {"add": 1, "years": [2021]}, "years": [2022]}, "`years` has no effect"),
        ({"endowments": [{"accounts": "capital", "multiply": 0.9}]}, "use `capital_stock`"),
        (
            {"model": {"dynamics": {"depreciation": {"labour": 0.1}}}},
            "'dynamics.depreciation.labour' has no effect",
        ),
    ],
)
def test_a_key_that_does_not_do_what_it_seems_to_says_so(scenario, told):
    assert told in " ".join(studies.solve(growing(), "test", scenario)["warnings"]["warning"])


def test_an_industrys_productivity_is_compounded():
    _, base, _ = path(growing(), model={"dynamics": {"productivity": {"farm": 0.03}}})
    gains = [
        {"accounts": "farm", "inputs": "kind:factor", "multiply": 1.03**t, "years": [2020 + t]}
        for t in (1, 2)
    ]
    assert base.loc["output"].to_numpy() == pytest.approx(
        path(growing(), productivity=gains)[2].loc["output"].to_numpy()
    )


def test_a_stated_labour_supply_keeps_its_productivity():
    stated = path(growing(), model={"dynamics": {"supply": {"labour": GROWTH["population"]}}})[1]
    assert (stated.loc["output", 2022] / stated.loc["output", 2020]).to_numpy() == pytest.approx(
        TREND**2
    )


def test_public_capital_grows_with_the_trend_whatever_it_earns():
    boom = {"accounts": "shop", "multiply": 1.2}
    *_, value = path(growing(), model={"dynamics": {"public": "shop"}}, productivity=[boom])
    stock = value.loc["capital stock"]
    growth = stock.div(stock[2020], axis=0)
    assert growth.loc["capital:shop"].tolist() == pytest.approx([1, TREND, TREND**2])
    assert growth.at["capital:farm", 2022] != pytest.approx(TREND**2, rel=1e-3)


def test_a_carbon_tax_or_a_cap_may_be_a_table_by_year():
    summary, *_ = path(growing(), carbon_tax={"2021": 0.02, "2023": "0.06 USD/t CO2"})
    assert summary.loc["carbon price"].tolist() == pytest.approx([0, 0.02, 0.04])
    summary, *_ = path(growing(), cap={2021: 48})
    assert summary.loc["emissions"].tolist() == pytest.approx([50, 48, 48])
    with pytest.raises(InputError, match="starts after the last year, 2022"):
        path(growing(), cap={"2030": 48})
    with pytest.raises(InputError, match="requires the model's `dynamics`"):
        path(growing(), cap={"2021": 48}, model={"dynamics": None})


def test_years_with_equally_many_warnings_lose_none_of_them():
    heard = {year: [Notice(code, code)] for year, code in enumerate("aaabccc", 1)}
    with collecting_warnings() as told:
        dynamics._warn_at_ends_of_runs(heard)
    assert [notice.text for notice in told] == ["1: a", "3: a", "4: b", "5: c", "7: c"]


def test_a_stored_warning_has_its_code_and_its_fields():
    scenario = {"productivity": [{"accounts": "farm", "multiply": 3}]}
    stored = studies.solve(growing(), "boom", scenario)["warnings"]
    first = stored.query("code == 'specialisation'").iloc[0]
    fields = json.loads(first["fields"])
    assert (first["severity"], fields["year"], fields["reference"]) == ("caution", 2020, "baseline")
    assert f"'farm' is {figure(fields['multiples']['farm'], 3)}" in first["warning"]
