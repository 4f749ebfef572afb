import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from samloom.accounts import PRODUCTION, Sam
from samloom.errors import DataError, InputError
from samloom.transforms.symmetric import symmetric, total_requirements
from tests.transforms.cases import (
    emissions,
    gaps,
    notes,
    random_table,
    sam_of,
    together,
    two_industries,
    with_emissions,
)

BY_HAND = {  # Rows food, goods, labour, capital; columns food, goods, households.
    "A": [[-8, 88, 50], [57, 33, 130], [58, 22, 0], [23, 77, 0]],
    "B": [[0, 80, 50], [52, 38, 130], [52, 28, 0], [26, 74, 0]],
    "C": [[0, 1200 / 13, 750 / 13], [60, 230 / 13, 1590 / 13], [60, 20, 0], [30, 70, 0]],
    "D": [[60 / 11, 910 / 11, 680 / 11], [600 / 11, 300 / 11, 1300 / 11], [60, 20, 0], [30, 70, 0]],
}


def block(sam):
    return sam.frame().loc[["food", "goods", "labour", "capital"], ["food", "goods", "households"]]


@pytest.mark.parametrize("model", "ABCD")
def test_two_industries_worked_by_hand(model):
    table = symmetric(sam_of(two_industries()), model=model, negatives="keep")
    assert_allclose(block(table), BY_HAND[model], atol=1e-12)
    assert (block(table).to_numpy() == 0).tolist() == (np.array(BY_HAND[model]) == 0).tolist()
    assert table.names("sector") == ["food", "goods"]
    assert f"model {model}" in notes(table, "assumption")


@pytest.mark.parametrize("model", "ABCD")
@settings(max_examples=4)
@given(seed=st.integers(0, 10_000), size=st.integers(2, 5))
def test_defining_identity_balance_and_gdp(model, seed, size):
    sam = random_table(seed, size)
    table = symmetric(sam, model=model, negatives="keep")
    a, c, s = ([f"{prefix}{i}" for i in range(size)] for prefix in ("a_", "c_", ""))
    before = sam.frame()
    make, use = before.loc[a, c].to_numpy(), before.loc[c, a].to_numpy()
    flows, g, q = table.frame().loc[s, s].to_numpy(), make.sum(axis=1), make.sum(axis=0)
    left, right = {
        "A": (flows / q @ make.T, use),  # Products' recipes add up to each industry's inputs.
        "B": (flows, use / g @ make),
        "C": (make.T / g @ flows, use),  # Industries' sales add up to each product's uses.
        "D": (flows, make / q @ use),
    }[model]
    assert_allclose(left, right, atol=1e-10)
    assert_allclose(gaps(table, *PRODUCTION), 0, atol=1e-9)
    assert_allclose(table.gdp(), sam.gdp())


def test_negatives_need_a_stated_treatment():
    sam = sam_of(two_industries())
    with pytest.raises(DataError, match=r"1 negative cells, which add up to -8\n.*almon"):
        symmetric(sam, model="A")
    assert "-8" in notes(symmetric(sam, model="A", negatives="keep"), "warning")


def test_almon_takes_no_more_than_an_industry_used():
    table = block(symmetric(sam_of(two_industries()), model="A", negatives="almon"))
    assert table.loc["food"].tolist() == pytest.approx([0, 80, 50])
    assert table.sum().tolist() == pytest.approx([130, 220, 180])
    assert table.sum(axis=1).tolist() == pytest.approx([130, 220, 80, 100])


@pytest.mark.parametrize("model", "AC")
@settings(max_examples=4)
@given(seed=st.integers(0, 10_000))
def test_almon_leaves_no_negative_and_keeps_balance(model, seed):
    sam = random_table(seed)
    table = symmetric(sam, model=model, negatives="almon")
    assert table.matrix.data.min() > 0
    assert_allclose(gaps(table, *PRODUCTION), 0, atol=1e-6)
    assert_allclose(table.gdp(), sam.gdp())


def test_published_negatives_are_data():
    cells = two_industries() | {("c_food", "inventories"): -5, ("c_food", "households"): 55}
    table = symmetric(sam_of(cells), model="C")
    assert table.frame().loc["food", "inventories"] == pytest.approx(-5 * 150 / 130)


def scrap_table():
    changes = {("a_goods", "c_scrap"): 10, ("c_scrap", "a_food"): 10}
    return sam_of(
        two_industries() | changes | {("capital", "a_goods"): 80, ("capital", "a_food"): 20}
    )


@pytest.mark.parametrize("model", "ABCD")
def test_scrap_takes_no_inputs(model):
    table = symmetric(scrap_table(), model=model, negatives="keep")
    assert table.frame()["scrap"].loc[["goods", "labour", "capital"]].tolist() == pytest.approx(
        [11 if model == "A" else 10, 0, 0]
    )
    assert table.names("sector", role="scrap") == ["scrap"]
    assert_allclose(gaps(table, "sector"), 0, atol=1e-12)


def test_without_the_scrap_step_scrap_is_a_product_like_any_other():
    table = symmetric(scrap_table(), scrap=False).frame()
    assert table.loc["labour", "scrap"] == pytest.approx(20 * 10 / 210)


def test_total_requirements_give_output_from_final_use():
    commodity, industry = total_requirements(sam_of(two_industries()))
    final = pd.Series({"food": 50, "goods": 130})
    assert (commodity @ final).to_dict() == pytest.approx({"food": 130, "goods": 220})
    assert (industry @ final).to_dict() == pytest.approx({"food": 150, "goods": 200})


@pytest.mark.parametrize("model", "ABCD")
def test_a_commodity_with_no_output_only_imports(model):
    tea = {("c_tea", "households"): 7, ("world", "c_tea"): 7}
    table = symmetric(sam_of(two_industries() | tea), model=model, negatives="keep")
    assert table.frame()["tea"].loc[lambda paid: paid != 0].to_dict() == {"world": 7}
    assert "'tea'" in notes(table, "info")


def test_imports_taxes_and_emissions_follow():
    extra = {("m_goods", "a_food"): 15, ("world", "m_goods"): 15, ("capital", "a_food"): 15}
    sam = with_emissions(sam_of(two_industries() | extra), [("m_goods", "a_food", 30)])
    table = symmetric(sam)
    assert table.accounts.set_index("account").loc["m_goods", "base"] == "goods"
    assert table.frame().loc["m_goods", ["food", "goods"]].tolist() == pytest.approx([13, 2])
    assert emissions(table) == pytest.approx({("m_goods", "food"): 26, ("m_goods", "goods"): 4})
    sources = table.origins.query("account == 'goods'")["from_account"]
    assert set(sources) == {"a_food", "a_goods", "c_goods"}


@pytest.mark.parametrize("model", "AD")
def test_each_region_is_done_alone_whatever_the_order_of_accounts(model):
    north, south = random_table(1, 3, "n"), random_table(2, 4, "s")
    both = together(north, south)
    both = Sam.from_cells(both.cells, both.accounts.sample(frac=1, random_state=0))
    alone = symmetric(south, model=model, negatives="almon").frame()
    found = symmetric(both, model=model, negatives="almon").frame("s")
    assert_allclose(found.loc[alone.index, alone.columns], alone, atol=1e-7)


def test_models_that_invert_refuse_a_make_matrix_with_no_inverse():
    third = {("a_mill", "c_goods"): 5, ("labour", "a_mill"): 5}
    with pytest.raises(InputError, match=r"as many industries as products.*'mill'"):
        symmetric(sam_of(two_industries() | third), model="A")
    alike = {("a_goods", "c_food"): 1300}
    with pytest.raises(DataError, match="singular"):
        symmetric(sam_of(two_industries() | alike), model="C")


def test_unusable_calls():
    sam = sam_of(two_industries())
    with pytest.raises(InputError, match="symmetric already"):
        symmetric(symmetric(sam))
    with pytest.raises(InputError, match="model"):
        symmetric(sam, model="E")
    with pytest.raises(InputError, match="kind of every account"):
        symmetric(Sam.from_cells(sam.cells))
    with pytest.raises(InputError, match="other accounts are named 'labour'"):
        symmetric(sam_of(two_industries() | {("a_labour", "c_labour"): 1}))
