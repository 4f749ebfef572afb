"""What is said about a layout, what is refused, and how folded accounts can still be named."""

import numpy as np
import pytest

from samloom.errors import InputError
from tests.studies.cases import calibrated, sam_of, solved
from tests.studies.shared.layout_cases import economy, plain, rewritten

FREE_TRADE = {"taxes": [{"tax": "tariff", "rate": 0}]}
KINDS = (
    "farm activity, mill activity, lab factor:labour, cap factor:capital, duty tax:import, "
    "hh household, gov government, row world, food commodity, ware commodity"
)
REST = {
    "farm": "ware 20 lab 60 cap 20",
    "mill": "food 20 lab 40 cap 40",
    "lab": "hh 100",
    "cap": "hh 60",
    "duty": "gov 10",
    "gov": "hh 10",
    "hh": "food 65 ware 105",
}


def with_goods(extra, **columns):
    """A synthetic economy, with these further commodities and these columns for its goods."""
    return sam_of(KINDS + "".join(f", {name} commodity" for name in extra.split()), REST | columns)


def with_export_accounts(one="x_food", two="x_ware"):
    goods = {"food": "farm 70 duty 3 row 12", "ware": "mill 80 duty 7 row 38"}
    exported = {one: "farm 30", two: "mill 20", "row": f"{one} 30 {two} 20"}
    return with_goods(f"{one} {two}", **goods, **exported)


def in_two_stages():
    return with_goods(
        "d_food d_ware",
        d_food="farm 100",
        d_ware="mill 100",
        food="d_food 70 duty 3 row 12",
        ware="d_ware 80 duty 7 row 38",
        row="d_food 30 d_ware 20",
    )


def said(bundle, kind):
    return " ".join(note.text for note in bundle.sam.notes if note.kind == kind)


@pytest.mark.parametrize("layout", [with_export_accounts, in_two_stages])
def test_free_trade_gives_the_figures_of_the_plain_layout(layout):
    bundle = calibrated(layout())
    summary = solved(bundle, **FREE_TRADE).summary
    assert summary["equivalent variation"] == pytest.approx(0.74742, abs=5e-6)
    assert [summary["exports"], summary["imports"]] == pytest.approx([14.359] * 2, abs=5e-4)
    keener = solved(calibrated(layout(), elasticities={"armington": 8}), **FREE_TRADE)
    assert keener.summary["imports"] == pytest.approx(23.65, abs=5e-3)
    dearer = solved(bundle, world_prices=[{"multiply": 1.1}])
    assert dearer.summary["equivalent variation"] == pytest.approx(0, abs=1e-8)
    assert not said(bundle, "warning")


def test_a_pairing_by_makers_alone_is_a_warning_until_the_list_confirms_it():
    sam = with_export_accounts("one", "two")
    assert "'one → food', 'two → ware'" in said(calibrated(sam), "warning")
    bases = sam.accounts["account"].map({"one": "food", "two": "ware"}).fillna("")
    assert not said(
        calibrated(sam.with_cells(sam.cells, sam.accounts.assign(base=bases))), "warning"
    )


def test_an_export_account_still_names_its_exports_and_not_the_imports():
    bundle = calibrated(with_export_accounts())
    by_account = solved(bundle, world_prices=[{"accounts": "x_food", "multiply": 1.2}])
    move = {"accounts": "food", "multiply": 1.2, "side": "exports"}
    assert dict(by_account.summary) == pytest.approx(
        dict(solved(bundle, world_prices=[move]).summary)
    )
    assert by_account.values["exports", "x_food"] > 30
    assert list(by_account.values["imports"].index) == ["food", "ware"]


def test_a_product_tax_is_charged_once_on_a_good_in_stages():
    taxed = solved(calibrated(in_two_stages()), taxes=[{"tax": "product", "add": 0.1}])
    assert taxed.summary["real exchange rate"] == pytest.approx(100 * (1 / 1.1 - 1))


def test_imports_that_nothing_ties_to_a_good_ask_for_a_base():
    table = rewritten(plain(np.random.default_rng(0)), ["imports without base"] * 3, ["plain"] * 3)
    sam, names = table.sam(), {"m_corn": "alpha", "m_iron": "beta", "m_care": "gamma"}
    accounts = sam.accounts[["account", "kind", "role"]].replace({"account": names})
    renamed = sam.with_cells(sam.cells.replace({"row": names, "col": names}), accounts)
    with pytest.raises(InputError, match=r"'alpha', 'beta', 'gamma' have no `base`"):
        calibrated(renamed)


def test_a_traded_mixture_of_other_goods_is_refused_with_a_remedy():
    sam = with_goods(
        "mix",
        food="farm 100 row 10",
        ware="mill 100 row 10",
        mix="food 30 ware 30 duty 10 row 30",
        hh="food 30 ware 40 mix 100",
        row="food 30 ware 20",
    )
    with pytest.raises(InputError, match=r"(?s)no activity makes 'mix'.*base"):
        calibrated(sam)


def test_a_small_home_variety_is_not_taken_for_a_margin():
    sam = with_goods(
        "mix",
        food="farm 100",
        ware="mill 100",
        mix="food 20 duty 10 row 50",
        hh="food 30 ware 60 mix 80",
        row="food 30 ware 20",
    )
    bundle = calibrated(sam)
    assert "'food → mix'" in said(bundle, "warning")
    assert bundle.sam.frame().at["farm", "mix"] == pytest.approx(20)


def test_consumer_goods_stay_goods_and_are_taxed_once():
    sam = with_goods(
        "meals homes",
        food="farm 100 duty 3 row 12",
        ware="mill 100 duty 7 row 38",
        meals="food 55 ware 15",
        homes="food 10 ware 90",
        hh="meals 70 homes 100",
        row="food 30 ware 20",
    )
    bundle = calibrated(sam)
    uniform = solved(bundle, taxes=[{"tax": "product", "add": 0.1}])
    assert uniform.summary["real exchange rate"] == pytest.approx(100 * (1 / 1.1 - 1))
    on_meals = solved(bundle, taxes=[{"tax": "product", "accounts": "meals", "add": 0.1}])
    assert on_meals.values["sales", "meals"] < 0.96 * 70


def test_what_final_users_buy_abroad_is_reached_by_prices_and_tariffs():
    sam = sam_of(
        "goods sector, labour factor:labour, homes household, world world",
        {"goods": "labour 100 world 10", "world": "goods 40", "homes": "goods 70 world 30"}
        | {"labour": "homes 100"},
    )
    bundle = calibrated(sam, sector_imports="inputs")
    assert solved(bundle, world_prices=[{"multiply": 1.1}]).summary["welfare"] == pytest.approx(
        0, abs=1e-8
    )
    taxed = solved(bundle, taxes=[{"tax": "tariff", "add": 0.1}])
    assert taxed.values["imports", "homes"] < 0.96 * 30
    assert taxed.summary["imports"] == pytest.approx(taxed.summary["exports"])
    assert "final_imports" in said(calibrated(sam, sector_imports="competing"), "warning")


def test_a_sam_in_the_plain_layout_is_left_alone():
    sam = economy(0)
    bundle = calibrated(sam)
    assert "folded" not in bundle.sam.tables
    assert bundle.sam.frame().equals(sam.frame())


@pytest.mark.parametrize("payee", ["duty", "gov"])
def test_whatever_tax_an_export_account_pays_is_an_export_tax(payee):
    sam = with_goods(
        "x_food",
        food="farm 70 duty 3 row 17",
        ware="mill 100 duty 7 row 18",
        x_food=f"farm 30 {payee} 5",
        row="x_food 35",
        duty=f"gov {10 + 5 * (payee == 'duty')}",
        gov="hh 15",
        hh="food 70 ware 105",
    )
    model_sam = calibrated(sam).sam
    paid = model_sam.frame()["food"]
    by_role = {role: paid[model_sam.names("tax", role=role)].sum() for role in ("export", "import")}
    assert by_role == {"export": 5, "import": 3}


@pytest.mark.parametrize(("bought", "is_margin"), [(4, True), (18, True), (22, False)])
def test_an_imported_goods_home_variety_is_more_than_half_of_it(bought, is_margin):
    """Nobody makes `oil`, which costs 40. It buys `ware`, as `food` does for its margin."""
    sam = with_goods(
        "oil",
        oil=f"ware {bought} row {40 - bought}",
        food="farm 100 ware 5 duty 10",
        ware="mill 100",
        hh=f"food {55 + bought} ware {75 - bought} oil 40",
        row=f"food {40 - bought}",
    )
    paid = calibrated(sam).sam.frame()["oil"]
    assert (paid["ware"], paid["mill"]) == ((bought, 0) if is_margin else (0, bought))
