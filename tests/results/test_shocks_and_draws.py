import pandas as pd
import pytest

import samloom
from samloom.errors import InputError
from samloom.studies.framework import results as tabulating
from samloom.studies.framework.results import with_spread
from tests.results.cases import parts


def test_a_contribution_is_its_mean_over_the_orders_and_a_setting_is_no_shock(toy):
    keys = {"hands": 1.2, "acres": 1.5, "rule": "double", "contributions": True}
    results = samloom.solve(toy, {"s": keys})
    divided = results.tables["contributions"].set_index(["variable", "name", "shock"])["value"]
    # Of twice the product, each has its own effect and half of the joint one.
    assert divided["indicator"]["product"].to_dict() == pytest.approx(
        {"hands": 2 * (0.2 + 0.05), "acres": 2 * (0.5 + 0.05)}
    )
    moved = results.variables.set_index(["variable", "name"]).eval("value - benchmark")
    assert divided.groupby(level=[0, 1]).sum()[moved.index].to_numpy() == pytest.approx(moved)
    for account, measure in (("homes", "welfare"), ("farm", "output")):
        totals = results.explain("s", account).totals
        assert totals[f"{measure} by shock"] == pytest.approx(totals[measure])


@pytest.mark.slow
def test_the_shocks_of_a_list_are_told_apart_in_each_year(nation, tmp_path):
    taxes = [{"tax": "tariff", "add": 0.1}, {"tax": "production", "accounts": "care", "add": 0.1}]
    keys = {"taxes": taxes, "start": 2, "contributions": True}
    keys["model"] = {"dynamics": {"years": 2}}
    results = samloom.solve(nation, {"s": keys}, out=tmp_path)
    why = results.explain("s", "steel")
    shocks = parts(why, "output by shock")["shocks"]
    assert set(shocks.index) == {"taxes[1]: tariff", "taxes[2]: production, care"}
    assert shocks.sum() == pytest.approx(why.totals["output"])
    assert results.tables["contributions"].query("x == 1")["value"].abs().max() < 1e-7


def test_one_shock_has_no_contributions(toy):
    results = samloom.solve(toy, {"s": {"hands": 1.2, "contributions": True}})
    assert "contributions" not in results.tables and "fewer than two shocks" in results.warnings[0]


def test_any_key_can_be_drawn_and_few_draws_give_no_percentile(toy):
    laws = {"hands": {"low": 1.1, "high": 1.2}, "model": {"taste": {"spread": 0.1}}}
    results = samloom.solve(toy, {"s": {"sensitivity": {"draws": 3, "parameters": laws}}})
    drawn = results.tables["draws"].pivot(index="point", columns="nest", values="value")
    found = results.summary.pivot(index="point", columns="indicator", values="value")
    assert set(drawn) == {"hands", "model.taste"} and drawn["hands"].between(1.1, 1.2).all()
    assert drawn["model.taste"].between(0.9, 1.1).all() and drawn["model.taste"].nunique() == 3
    assert found["taste"][drawn.index].tolist() == drawn["model.taste"].tolist()
    assert found["product"][drawn.index].to_numpy() == pytest.approx(drawn["hands"] - 1)
    assert set(found.index) - set(drawn.index) == {"", "mean", "lowest draw", "highest draw"}
    assert found["taste"]["highest draw"] == drawn["model.taste"].max()
    assert "3 draws cannot support" in results.warnings[0]


@pytest.mark.parametrize(("count", "points"), [(39, "lowest draw"), (40, "5th percentile")])
def test_percentiles_need_forty_draws(count, points):
    draws = pd.DataFrame({"point": [f"draw {n}" for n in range(count)], "value": range(count)})
    summary = with_spread(draws.assign(scenario="s", x=0.0, region="", indicator="i", unit=""))
    assert summary["point"].iloc[count + 1] == points
    assert summary["value"].iloc[count + 1] == pytest.approx(1.95 * (count == 40))


@pytest.mark.parametrize(
    ("parameters", "said"),
    [
        ("model.tast", "holds no number"),
        ("duty", "holds no number"),
        ({"hand": {"low": 1, "high": 2}}, "Did you mean 'hands'"),
        ({"hands": {"low": 2, "high": 1}}, "`low` must be below"),
    ],
)
def test_a_parameter_that_cannot_be_drawn_is_refused(toy, parameters, said):
    with pytest.raises(InputError, match=said):
        samloom.solve(toy, {"s": {"duty": 0, "sensitivity": {"parameters": parameters}}})


def test_only_the_last_payments_of_a_long_scenario_are_kept(toy, monkeypatch):
    monkeypatch.setattr(tabulating, "MOST_PAYMENTS", 40)
    results = samloom.solve(toy, {"s": {"sweep": {"key": "hands", "values": [1.1, 1.2, 1.3]}}})
    assert (
        results.explain("s", "farm").totals["output"]
        > results.explain("s", "farm", point=1.2).totals["output"]
    )
    with pytest.raises(InputError, match="has no table `payments`"):
        results.explain("s", "farm", point=1.1)
