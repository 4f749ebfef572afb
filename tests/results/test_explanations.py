import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import samloom
from samloom import studies
from samloom.cli import main
from samloom.core.modules import module_names
from samloom.errors import InputError
from samloom.results.explain import Explainer
from tests.results.cases import TOY_MODEL, open_economy, parts, released
from tests.studies.cases import awkward

LEFT_OVER = {"not traced", "leisure, or other terms of utility"}


def tariff(size):
    return {"taxes": [{"tax": "tariff", "add": size / 2}], "productivity": [{"multiply": 1.02}]}


SHOCKS = {
    "standard": lambda s: {
        "carbon_tax": 100 * s,
        "world_prices": [{"accounts": "oil", "multiply": 1 + s}],
        "model": {"closure": {"capital": "sluggish"}, "elasticities": {"export_demand": 4}},
    },
    "ifpri": tariff,
    "pep": tariff,
    "gtap": lambda s: {
        "shocks": [
            {"variable": "tms", "percent": 40 * s, "source": "r1", "destination": "r2"},
            {"variable": "ao", "percent": 5 * s, "region": "r1"},
        ]
    },
    "lanzi": lambda s: {"abatement": s / 2, "capital": "specific"},
    "bovenberg": lambda s: {"abatement": s / 2, "compensation": "credits"},
    "mathiesen-hakonsen": lambda s: {"abatement": s, "instrument": "quotas"},
    "sue-wing": lambda s: {"carbon_tax": 100 * s, "start": 2005},
    "intertemporal": lambda s: {"carbon_tax": 100 * s, "vat": 0.01},
}


def all_measures(results):
    """Every measure of every account of the last solution, by (account, region, measure)."""
    (stored,) = results._stored.values()
    explainer = Explainer(stored, stored.point(None), stored.year(None))
    owners = {explainer.owner(name) for name in stored.bundle.model_sam.accounts["account"]}
    return {
        (owner, region, measure.name): measure
        for region in explainer.regions or [""]
        for owner in sorted(owners)
        for measure in explainer.measures(owner, region)
    }


def assert_nothing_is_left_over(found):
    assert {"output", "producer price", "welfare"} <= {name for *_, name in found}
    for key, measure in found.items():
        values = measure.parts.set_index("part")["value"]
        assert not LEFT_OVER & set(values.index), key
        scale = 1 + values.abs().sum()
        assert values.sum() == pytest.approx(measure.total, abs=1e-6 * scale), key
        # Only GTAP's utility has terms that no payment shows, and they are small.
        assert abs(values.get("price of saving, and valuation", 0)) < 0.1 * scale, key


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("models")


@pytest.mark.slow
def test_the_shocks_cover_every_model(folder):
    found = {released(name, folder).manifest["model"]["study"] for name in SHOCKS}
    assert found == set(module_names(studies)) - {"framework", "shared", "components"}


@pytest.mark.slow
@pytest.mark.parametrize("model", SHOCKS)
@settings(max_examples=2)
@given(size=st.floats(0.05, 0.5))
def test_every_explanation_adds_up_in_every_model(folder, model, size):
    results = samloom.solve(released(model, folder), {"s": SHOCKS[model](size)})
    assert_nothing_is_left_over(found := all_measures(results))
    # The totals are the model's own results, which it works out in another way.
    own = {"output": "qo" if model == "gtap" else "output"} if model != "sue-wing" else {}
    own |= {"producer price": "pds"} if model == "gtap" else {"buyers' price": "real price"}
    rows = results.variables
    rows = rows[rows["x"].isna() | (rows["x"] == rows["x"].max())]
    for measure, variable in own.items():
        for row in rows[rows["variable"] == variable].itertuples():
            total = found[row.name, row.region * (model == "gtap"), measure].total
            assert total == pytest.approx(100 * (row.value / row.benchmark - 1), abs=1e-6)


@pytest.mark.slow
def test_explanations_add_up_on_a_sam_with_negative_cells_and_joint_products(tmp_path):
    needs = {"frisch": -2, "income_elasticity": {"grain": 0.5, "*": 1.2}}
    bundle = samloom.calibrate(awkward(), out=tmp_path, linear_expenditure=needs)
    results = samloom.solve(bundle, {"s": tariff(0.2)})
    assert_nothing_is_left_over(found := all_measures(results))
    assert ("grain", "", "output") in found and ("farm", "", "producer price") in found


def test_a_cobb_douglas_price_is_divided_by_its_cost_shares(toy):
    results = samloom.solve(toy, {"s": {"acres": 0.5, "duty": 0.25}})
    prices = results.variable("price").set_index("name")["value"]
    food, land = prices["food"], prices["land"]
    assert food == pytest.approx(land**0.4)
    assert parts(results.explain("s", "farm"), "producer price").to_dict() == pytest.approx(
        {("factors", "land"): 100 * (food - 1)}
    )
    # The mill's 20 of food in 50, with the price and the duty each at the other's mean.
    assert parts(results.explain("s", "mill"), "producer price").to_dict() == pytest.approx(
        {("inputs", "food"): 40 * 1.125 * (food - 1), ("taxes", "duty"): 40 * 0.25 * (1 + food) / 2}
    )
    mill = results.variable("level").set_index("name")["value"]["mill"]
    sold = parts(results.explain("s", "farm"), "output")
    assert sold["home demand", "mill"] == pytest.approx(20 * (mill - 1))


@pytest.mark.slow
def test_welfare_does_not_depend_on_the_numeraire(nation):
    keys = {"carbon_tax": 40}
    both = {"a": keys, "b": keys | {"model": {"numeraire": "exchange-rate"}}}
    results = samloom.solve(nation, both, out=nation.path.parents[1] / "numeraire")
    for account, measure in (("poor", "welfare"), ("steel", "producer price")):
        one, other = (parts(results.explain(name, account), measure) for name in both)
        assert one.to_dict() == pytest.approx(other.to_dict(), abs=1e-7)


def test_output_is_divided_among_users_imports_and_exports(taxed):
    found = parts(taxed.explain("dear", "steel"), "output")
    moved = taxed.variables.query("scenario == 'dear'").set_index(["variable", "name"])
    moved = moved["value"] - moved["benchmark"]
    assert found["exports", "exports"] == pytest.approx(100 * moved["exports", "steel"] / 80, 0.02)
    # At home, 52 of the 72 that is bought was made here, and that share rises.
    home = found["home demand", "poor"]
    assert home == pytest.approx(100 * 52 / 72 * moved["consumption", "poor:steel"] / 80, rel=0.05)
    assert found["import substitution", "import substitution"] > 0 > home
    price = parts(taxed.explain("dear", "steel"), "buyers' price")
    assert price["trade", "world price of imports"] == pytest.approx(20 * 20 / 72, rel=0.15)


def test_welfare_is_the_equivalent_variation_by_income_tax_and_price(taxed):
    gains = taxed.variable("equivalent variation").set_index(["scenario", "account"])["value"]
    for (scenario, household), gain in gains.items():
        found = parts(taxed.explain(scenario, household), "welfare")
        assert found.sum() == pytest.approx(gain) and not LEFT_OVER & {p for _, p in found.index}
    poor = parts(taxed.explain("tax", "poor"), "welfare")
    wage = taxed.variable("real factor price").query("scenario == 'tax' and factor == 'labour'")
    assert poor["incomes", "labour"] == pytest.approx(0.4 * wage["percent"].item(), rel=0.02)
    assert poor["incomes", "lump-sum transfer"] > 0 > poor["taxes", "carbon price on fuel"]
    assert ("taxes", "direct taxes") in parts(taxed.explain("tax", "rich"), "welfare")


def test_the_budget_shows_where_carbon_revenue_goes(taxed):
    budget = parts(taxed.explain("tax", "state"), "budget")
    emitted = taxed.summary.query("scenario == 'tax' and indicator == 'emissions'")["value"].item()
    assert budget["taxes", "carbon revenue"] == pytest.approx(40 * emitted)
    assert budget["outlays", "lump-sum transfer"] < 0 and abs(budget.sum()) < 1e-7


@pytest.mark.slow
def test_leisure_and_a_baseline_are_explained_as_the_model_counts_them(nation, tmp_path):
    supply = {"model": {"elasticities": {"labour_supply": 0.5}}}
    both = {"base": {"carbon_tax": 20} | supply, "more": {"baseline": "base", "carbon_tax": 60}}
    results = samloom.solve(nation, both, out=tmp_path)
    why = results.explain("more", "poor")
    gain = results.variable("equivalent variation").query("scenario == 'more'")["value"].iloc[0]
    assert why.totals["welfare"] == pytest.approx(gain)
    assert parts(why, "welfare")["other", "leisure, or other terms of utility"] > 0  # Less work.
    output = results.variable("output").query("activity == 'steel'")["value"].to_numpy()
    steel = results.explain("more", "steel")
    assert steel.totals["output"] == pytest.approx(100 * (output[1] / output[0] - 1))
    assert "baseline" in steel.tables["output"].attrs["unit"]


@pytest.mark.slow
def test_capital_that_a_policy_ties_down_is_no_revenue(folder):
    (stored,) = samloom.solve(released("lanzi", folder), "specific")._stored.values()
    revenues = Explainer(stored, "", None).revenues()
    assert revenues.abs().idxmax().startswith("carbon revenue")


@pytest.mark.slow
def test_an_industry_that_shuts_down_shows_its_loss(tmp_path):
    rival = '        model.activity("loom", Flow("cloth", 50), Flow("labour", 60), level=0)\n'
    model = TOY_MODEL.replace("        wants =", f"{rival}        wants =")
    (tmp_path / "toy.py").write_text(model, "utf-8")
    bundle = samloom.calibrate(open_economy(), f"{tmp_path / 'toy.py'}:Toy", out=tmp_path)
    why = samloom.solve(bundle, {"s": {"duty": 2}}).explain("s", "mill")
    assert why.totals.to_dict() == pytest.approx({"output": -100, "producer price": 20})
    assert parts(why, "output")["other", "other makers"] < -50
    assert parts(why, "producer price")["other", "loss at which it is idle"] < 0


def test_the_command_prints_and_refuses(nation, taxed, capsys):
    assert main(["explain", nation.path, "tax", "STEEL"]) == 0
    printed = capsys.readouterr().out
    assert "carbon price on fuel" in printed and "import substitution" in printed
    for words, said in (
        (["tax", "stel"], "Did you mean 'steel'?"),
        (["tax", "labour"], "is not an industry, good, household or government"),
        (["tux", "steel"], "Did you mean 'tax'?"),
        (["tax", "steel", "--year", "2030"], "The scenario is not a time path"),
        (["tax", "steel", "--point", "3"], "is not a sweep"),
    ):
        assert main(["explain", nation.path, *words]) == 2
        assert said in capsys.readouterr().err


@pytest.mark.slow
def test_a_world_needs_a_region_and_tells_its_exports_by_destination(folder):
    results = samloom.solve(released("gtap", folder), "agreement")
    with pytest.raises(InputError, match="needs a `region`"):
        results.explain("agreement", "energy")
    why = results.explain("agreement", "energy", region="r1")
    assert parts(why, "output")["exports", "exports to r2"] > 0
    assert why.totals["output by shock"] == pytest.approx(why.totals["output"], rel=1e-4)
    gain = results.variable("EV").set_index("region")["value"]["r2"]
    assert results.explain("agreement", "r2").totals.to_numpy() == pytest.approx(
        np.full(2, gain), 1e-4
    )
