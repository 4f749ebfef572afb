"""The model as a user meets it: keys, scenarios, recipes and the command line."""

import json

import pytest

from samloom import studies
from samloom.build import build
from samloom.cli import main
from samloom.errors import DataError, InputError
from samloom.studies.framework.model_files import ModelFile
from samloom.studies.intertemporal.figures import outcome
from samloom.transforms.steady_state import steady_state
from tests.studies.intertemporal.cases import (
    RECIPES,
    awkward,
    nation,
    nation_settings,
    settings,
    solved,
)

SHORT = {"periods": 4}


def calibrated(sam, keys):
    return studies.calibrate(sam, ModelFile("intertemporal", keys, {}))


def test_the_sams_taxes_are_the_models():
    rates = solved(SHORT).solution.taxes.groupby(["block", "name"])["rate"].first()
    frame = calibrated(nation(), nation_settings(**SHORT)).sam.frame()
    for plant in ("production:coal@2023", "extant:coal@2023"):
        for tax, factor in (("payroll_tax", "labour"), ("capital_tax", "capital")):
            paid = frame.loc[tax, "coal"] / frame.loc[factor, "coal"]
            assert rates[plant, f"factor:{factor}"] == pytest.approx(paid)
        assert rates[plant, "production"] == pytest.approx(-600 / 4300)
    assert rates["import:manufacturing@2020", "tariff"] == pytest.approx(0.02)
    assert rates["consumer good:housing@2020", "product"] == pytest.approx(42100 / 350430)
    rentals = frame.loc["capital"].sum() - frame.loc["capital", "labour"]
    assert rates["capital@2020", "capital income"] == pytest.approx(17500 / rentals)


def test_a_consumer_good_takes_its_shares_in_fixed_proportions():
    solution = solved(SHORT, carbon_tax=50).solution
    flows = solution.flows.query("block == 'consumer good:mobility@2020'").set_index("commodity")
    per_unit = flows["quantity"] / solution.levels["consumer good:mobility@2020"]
    assert per_unit[["good:oil@2020", "good:services@2020"]].tolist() == pytest.approx(
        [0.8 * 6490, 0.1 * 258800]
    )


def test_tax_shocks_reach_every_vintage_from_their_start():
    changes = [
        {"tax": "factor", "factors": "role:labour", "accounts": "services", "rate": 0.1},
        {"tax": "product", "accounts": "oil", "multiply": 2},
        {"tax": "tariff", "add": 0.01},
        {"tax": "income", "accounts": "capital", "rate": 0.2},
    ]
    solution = solved(SHORT, taxes=changes, start=2022).solution
    rates = solution.taxes.groupby(["block", "commodity", "name"])["rate"].first()
    for plant in ("production", "extant"):
        assert rates[f"{plant}:services@2023", "labour@2023", "factor:labour"] == 0.1
        assert rates[f"{plant}:services@2020", "labour@2020", "factor:labour"] > 0.19
    vat = [rates[f"consumer good:mobility@{y}", f"good:oil@{y}", "product"] for y in (2020, 2023)]
    assert vat[1] == pytest.approx(2 * vat[0])
    assert rates["import:coal@2026", "exchange-rate", "tariff"] == pytest.approx(0.01)
    assert solution.aux["capital_tax@2023"] == 0.2 != solution.aux["capital_tax@2020"]


def test_a_carbon_tax_by_year_is_interpolated_and_then_held():
    paths = solved({"periods": 5}, carbon_tax={"2029": 40, "2023": 10}).paths
    assert paths["carbon price"].tolist() == pytest.approx([0, 10, 25, 40, 40], abs=1e-7)
    assert paths["lump-sum rebate"][2020] == 0 < paths["lump-sum rebate"][2023]


def test_feedstocks_emit_nothing_and_the_total_stands():
    table = calibrated(nation(), nation_settings(**SHORT)).sam.tables["emissions"]
    oil = table[table["fuel"] == "oil"]
    assert oil["value"].sum() == pytest.approx(70)
    assert "oil" not in set(oil["user"])


def test_preparing_twice_changes_no_cell_and_says_what_it_assumes():
    keys = settings(emissions={"fuel": 1}, **SHORT)
    once = calibrated(steady_state(awkward(), growth=0.01), keys).sam
    assert (calibrated(once, keys).sam.matrix != once.matrix).nnz == 0
    notes = " ".join(note.text for note in once.notes)
    for words in (
        "growth of 1.00%",
        "perfect substitutes",
        "'soil'",
        "one lump sum",
        "materials",
        "horizon",
    ):
        assert words in notes


@pytest.mark.parametrize(
    ("model", "scenario", "words"),
    [
        ({"consumer_goods": {"heat": {"coal": 0.5}}}, {}, "add up to over 1"),
        ({"consumer_goods": {"heat": {"col": 0.5}}}, {}, "Did you mean 'coal'"),
        ({"feedstocks": {"oil": ["farms"]}}, {}, "no buyer of 'oil' named 'farms'"),
        ({"feedstocks": {"peat": ["oil"]}}, {}, "there is no fuel 'peat'"),
        ({"time_endowment": 1}, {}, "must be 0"),
        ({"elasticities": {"labour_supply": -2}}, {}, "labour supply elasticity cannot be below"),
        ({"periods": 500}, {}, "lost in rounding"),
        ({}, {"start": 2100}, "after the last period"),
        ({}, {"taxes": [{"tax": "income", "rate": 40}]}, "Rates are fractions"),
        ({}, {"taxes": [{"tax": "tariff", "accounts": "cole", "add": 1}]}, "Did you mean 'coal'"),
    ],
)
def test_refusals(model, scenario, words):
    with pytest.raises(InputError, match=words):
        solved(SHORT | model, **scenario)


def test_a_carbon_tax_needs_emissions():
    with pytest.raises(InputError, match="needs emissions"):
        outcome(nation(), settings(**SHORT), {"carbon_tax": 10})


def test_a_labour_tax_beyond_the_laffer_peak_is_refused():
    model = {"labour_market": "wage-curve", "labour_tax": 0.7}
    with pytest.raises(DataError, match="pays for itself"):
        solved(model | {"years_per_period": 10}, carbon_tax=1, recycling="labour-tax")


def test_a_sam_without_capital_is_refused(tmp_path):
    with pytest.raises(DataError, match="role 'capital'"):
        calibrated(build("us-1995", out=tmp_path)[0].sam, settings())


def test_the_step_is_in_the_ledger_and_a_bundle_solves_sweeps_and_draws(tmp_path):
    text = (RECIPES / "demo-intertemporal.toml").read_text("utf-8")
    recipe = tmp_path / "short.toml"
    recipe.write_text(text.replace("[model]\n", "[model]\nperiods = 4\n"), "utf-8")
    (bundle,) = build(recipe, out=tmp_path)
    ledger = bundle.table("ledger")
    assert {"capital", "labour"} == set(ledger["row"][ledger["step"] == 1])
    sweep = {"sweep": {"key": "carbon_tax", "values": [10, 20]}}
    summary = studies.solve(bundle, "s", sweep)["summary"].query("indicator == 'carbon price'")
    assert summary["value"].tolist() == pytest.approx([10] * 4 + [20] * 4)
    draws = {"carbon_tax": 10, "sensitivity": {"draws": 2}}
    summary = studies.solve(bundle, "d", draws)["summary"].query("indicator == 'emissions'")
    assert summary.query("x == 2029")["value"].nunique() > 3


@pytest.mark.slow
def test_replicate_needs_no_data_and_every_check_holds(tmp_path, capsys):
    main(["replicate", "intertemporal", "--json", "--raw", str(tmp_path), "--out", str(tmp_path)])
    figures = json.loads(capsys.readouterr().out)
    assert [figure["agrees"] for figure in figures[:5]] == [True] * 5
    assert all("Illustrative" in figure["note"] for figure in figures[5:])


def test_the_netherlands(data_dir, tmp_path):
    (bundle,) = build("nl-2019-intertemporal", raw=data_dir, out=tmp_path)
    model = ModelFile.of(bundle)
    coarse = model.settings | {"periods": 10, "years_per_period": 10}
    paths = outcome(bundle.sam, coarse, model.scenarios["labour-tax-unemployment"]).paths
    assert (paths["emissions"] < 0).all()
    assert paths[["government assets", "foreign assets"]].iloc[-1].abs().max() < 1e-5
