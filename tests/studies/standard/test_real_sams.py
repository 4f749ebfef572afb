"""Published SAMs and the shipped national recipes, solved by the standard model."""

import tomllib

import pytest
from published_sams import FILES, published

from samloom.build import build
from samloom.recipe import starter
from tests.studies.cases import calibrated, solved


@pytest.mark.parametrize("recipe", ["kenya-2019", "nl-2019", "brazil-2021", "us-2017-detail"])
def test_a_tariff_a_product_tax_and_productivity(recipe, data_dir, tmp_path):
    (bundle,) = build(recipe, raw=data_dir, out=tmp_path)
    scenarios = bundle.manifest["model"]["scenarios"]
    names = ("tariff", "product-tax", "productivity")
    tariff, tax, better = (solved(bundle, **scenarios[name]) for name in names)
    assert tariff.summary["imports"] < 0
    assert tariff.summary["real GDP"] < 0
    assert tax.summary["lump-sum transfer"] > 5
    assert better.summary["real GDP"] > 2
    for result in (tariff, tax, better):  # Real GDP is found by production; check it by spending.
        totals = result.tables["variables"].groupby("variable")[["value", "benchmark"]].sum()
        change = totals["value"] - totals["benchmark"]
        spending = change["final demand"] + change["exports"] - change["imports"]
        assert change["real GDP"] == pytest.approx(spending, rel=1e-6)


def test_us_1997_solves_a_tax_on_fuels(data_dir, tmp_path):
    (bundle,) = build("us-1997", raw=data_dir, out=tmp_path)
    result = solved(bundle, **bundle.manifest["model"]["scenarios"]["fuel-tax"])
    variables = result.tables["variables"].set_index(["variable", "name"]).sort_index()
    for fuel in ("coal", "refining", "gas_supply"):
        assert result.values["real price", fuel] > 1.15
        assert result.values["sales", fuel] < 0.97 * variables.at[("sales", fuel), "benchmark"]
    assert result.summary["emissions"] < 0.95 * (1860 + 2195 + 1165)


def init_settings():
    """What `samloom init` writes under [model]."""
    files, _ = starter.example_files()
    keys = tomllib.loads(files["recipes/example.toml"])["model"]
    return {key: value for key, value in keys.items() if key != "file"}


@pytest.mark.parametrize("name", [*FILES, "nl-2019", "uk-2019"])
def test_ordinary_shocks_double_no_industry(name, data_dir, reference_dir, tmp_path):
    if name in FILES:
        sam = published(name, data_dir, reference_dir)
    else:
        sam = build(name, raw=data_dir, out=tmp_path)[0].sam
    bundle = calibrated(sam, **init_settings())
    meaning = bundle.manifest["validation"]["meaning"]
    assert meaning["nominal_change_is_neutral"]
    assert meaning["response"] < 100
    before = solved(bundle).values
    imported = "*" if name == "uk-2019" else before["imports"].idxmax()
    for shock in (
        {"taxes": [{"tax": "tariff", "add": 0.1}]},
        {"taxes": [{"tax": "product", "rate": 0}]},
        {"productivity": [{"multiply": 1.05}]},
        {"world_prices": [{"accounts": imported, "side": "imports", "multiply": 1.5}]},
        {"taxes": [{"tax": "product", "accounts": before["sales"].idxmax(), "add": 0.1}]},
    ):
        assert (solved(bundle, **shock).values["output"] / before["output"]).max() < 2, shock


def test_peps_export_accounts_respond_as_if_merged(data_dir, reference_dir):
    sam = published("pep", data_dir, reference_dir)
    home = {name: name.replace("X ", "I ") for name in sam.accounts["account"]}
    cells = sam.cells.replace({"row": home, "col": home})
    merged = sam.with_cells(cells, sam.accounts[sam.accounts["account"].isin(home.values())])
    free_trade = {"taxes": [{"tax": "tariff", "rate": 0}]}
    found, wanted = (solved(calibrated(one), **free_trade) for one in (sam, merged))
    assert found.summary["imports"] == pytest.approx(10.5, abs=0.1)
    assert found.summary["imports"] == pytest.approx(wanted.summary["imports"], rel=0.01)
    assert set(found.values["exports"].index) == {"X AGR", "X FOOD", "X OTHIND", "X SER"}


def test_shocks_reach_what_the_uks_final_users_buy_abroad(data_dir, tmp_path):
    (bundle,) = build("uk-2019", raw=data_dir, out=tmp_path)
    assert solved(bundle, world_prices=[{"multiply": 1.1}]).summary["welfare"] < 0
    tariff = {"taxes": [{"tax": "tariff", "add": 0.1}]}
    low, high = (
        solved(bundle, **tariff, model={"elasticities": {"armington": value}}).summary["imports"]
        for value in (1, 4)
    )
    assert high < 1.5 * low < 0
