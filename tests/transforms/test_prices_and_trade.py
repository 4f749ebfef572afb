from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from samloom.errors import InputError
from samloom.transforms.basic_prices import basic_prices
from samloom.transforms.close import close
from samloom.transforms.reexports import reexports
from samloom.transforms.symmetric import symmetric
from tests.transforms.cases import gaps, notes, random_table, sam_of

SHOP = {
    ("a_bread", "c_bread"): 60,
    ("margins", "c_bread"): 20,
    ("product_tax", "c_bread"): 10,
    ("c_bread", "households"): 75,
    ("c_bread", "a_shop"): 25,
    ("c_bread", "inventories"): -10,
    ("a_shop", "c_shop"): 20,
    ("c_shop", "margins"): 20,
}


def test_users_pay_margins_and_taxes_in_proportion_to_their_purchases():
    table = basic_prices(sam_of(SHOP)).frame()
    paid = table.loc[["c_bread", "c_shop", "product_tax"]]
    assert paid["households"].tolist() == pytest.approx([52.5, 15, 7.5])
    assert paid["inventories"].tolist() == [-10, 0, 0]
    assert table["c_bread"].sum() == 60
    assert "margins" not in table


def test_either_charge_can_stay():
    assert basic_prices(sam_of(SHOP), margins=False).frame().loc["margins", "c_bread"] == 20
    table = basic_prices(sam_of(SHOP), product_taxes=False).frame()
    assert table.loc["product_tax", "c_bread"] == 10


def test_a_tax_on_a_service_sold_only_as_margin_reaches_the_final_buyer():
    sam = basic_prices(sam_of(SHOP | {("a_shop", "c_shop"): 16, ("product_tax", "c_shop"): 4}))
    assert sam.frame().loc[["c_shop", "product_tax"], "households"].tolist() == pytest.approx(
        [12, 10.5]
    )
    assert notes(sam, "warning") == ""


@pytest.mark.parametrize("step", [basic_prices, reexports])
@settings(max_examples=4)
@given(seed=st.integers(0, 10_000))
def test_balance_and_gdp_are_kept(step, seed):
    sam = close(random_table(seed))
    after = step(sam)
    assert_allclose(gaps(after), 0, atol=1e-9)
    assert_allclose(after.gdp(), sam.gdp())


def test_basic_prices_comes_before_symmetric():
    with pytest.raises(InputError, match="before symmetric"):
        basic_prices(symmetric(random_table(0)))


PORT = {
    ("labour", "oil"): 10,
    ("world", "oil"): 50,
    ("oil", "world"): 45,
    ("oil", "households"): 15,
    ("labour", "ships"): 30,
    ("world", "ships"): -8,
    ("ships", "world"): 22,
    ("world", "world"): 6,
}


def test_reexports_and_negative_imports_are_netted():
    before = sam_of(PORT)
    sam = reexports(before)
    assert sam.frame()["world"][["oil", "ships", "world"]].tolist() == pytest.approx([10, 30, 0])
    assert sam.frame().loc["world", ["oil", "ships"]].tolist() == pytest.approx([15, 0])
    assert_allclose(gaps(sam), gaps(before), atol=1e-12)
    assert "Re-exports of 41" in notes(sam, "assumption")


def test_exports_out_of_stocks_are_a_warning():
    cells = {("labour", "oil"): 10, ("oil", "world"): 14, ("oil", "inventories"): -4}
    assert "'oil'" in notes(reexports(sam_of(cells)), "warning")


def test_trade_between_regions_of_one_sam_is_not_netted():
    sam = sam_of(PORT)
    accounts = sam.accounts.assign(partner=sam.accounts["kind"].map({"world": "x"}))
    with pytest.raises(InputError, match="partners"):
        reexports(replace(sam, accounts=accounts))


def test_imported_inputs_are_not_taken_for_reexports():
    final = {("world", "households"): 3, ("world", "saving"): 2, ("households", "labour"): 40}
    before = sam_of(PORT | final)
    sam = reexports(before)
    assert (sam.frame().at["oil", "world"], sam.frame().at["world", "oil"]) == (45, 50)
    assert sam.frame().at["world", "world"] == 0
    assert "taken to be its inputs" in notes(sam, "warning")
    assert reexports(before, sector_imports="competing").frame().at[
        "oil", "world"
    ] == pytest.approx(10)
