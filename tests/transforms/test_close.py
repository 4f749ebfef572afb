import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from samloom.accounts import PRODUCTION, Sam
from samloom.errors import InputError
from samloom.transforms.close import close
from tests.transforms.cases import gaps, notes, random_table, sam_of, together, two_industries

OPEN = {
    ("labour", "corn"): 60,
    ("capital", "corn"): 30,
    ("production_tax", "corn"): 10,
    ("world", "corn"): 25,
    ("corn", "households"): 70,
    ("corn", "government"): 18,
    ("corn", "saving"): 24,
    ("corn", "inventories"): -2,
    ("corn", "world"): 15,
}


def added(cells, **keys):
    closed = close(sam_of(cells), **keys).cells.set_index(["row", "col"])["value"]
    return {pair: value for pair, value in closed.items() if cells.get(pair) != value}


def test_each_rule_adds_one_flow():
    assert added(OPEN) == {
        ("households", "labour"): 60,
        ("households", "capital"): 30,
        ("government", "production_tax"): 10,
        ("government", "households"): 8,
        ("inventories", "saving"): -2,
        ("saving", "households"): 12,
        ("saving", "world"): 10,
    }
    assert "lump sum (negative: a surplus): 8." in notes(close(sam_of(OPEN)), "assumption")


def test_the_deficit_may_be_borrowed_and_a_surplus_is_handed_back():
    flows = added(OPEN, deficit="saving")
    assert (flows["saving", "government"], flows["saving", "households"]) == (-8, 20)
    surplus = OPEN | {("corn", "government"): 4, ("corn", "saving"): 38}
    assert added(surplus)["households", "government"] == 6


def test_households_share_in_proportion_to_their_spending():
    cells = {pair: v for pair, v in OPEN.items() if pair[1] != "households"}
    flows = added(cells | {("corn", "rural"): 14, ("corn", "urban"): 56})
    assert (flows["rural", "labour"], flows["urban", "labour"]) == pytest.approx((12, 48))


@settings(max_examples=4)
@given(seed=st.integers(0, 10_000), deficit=st.sampled_from(["households", "saving"]))
def test_every_region_balances_and_closing_again_changes_nothing(seed, deficit):
    sam = together(random_table(seed, 2, "n"), random_table(seed + 1, 3, "s"))
    closed = close(sam, deficit=deficit)
    assert_allclose(gaps(closed), 0, atol=1e-9)
    assert_allclose(closed.gdp(), sam.gdp())
    assert (close(closed).matrix != closed.matrix).nnz == 0


def test_an_imbalance_of_production_is_not_hidden():
    sam = sam_of(OPEN | {("corn", "households"): 73})
    closed = close(sam)
    assert gaps(closed, *PRODUCTION).to_dict() == {"corn": 3}
    assert gaps(closed)["saving"] == -3
    assert "largest gap is 3, in 'corn'" in notes(closed, "info")


def test_only_the_institutions_that_are_needed_are_added():
    closed = close(sam_of(two_industries()))
    assert closed.names("government", "investment", "world") == []
    taxed = close(sam_of(two_industries() | {("capital", "a_food"): 25, ("tax_food", "a_food"): 5}))
    assert taxed.frame().loc["households", "government"] == 5


def test_undivided_value_added_and_unknown_kinds_are_refused():
    with pytest.raises(InputError, match=r"single row 'value_added'.*\n.*split"):
        close(sam_of({("value_added", "corn"): 5, ("corn", "households"): 5}))
    with pytest.raises(InputError, match="kind of every account"):
        close(Sam.from_cells(sam_of(OPEN).cells))


def test_a_mistyped_cell_in_a_complete_sam_is_not_absorbed_quietly():
    assert not notes(close(close(sam_of(OPEN))), "warning")
    mistyped = close(sam_of(OPEN | added(OPEN) | {("households", "labour"): 600}))
    assert "'labour' (-540), 'households' (+540)" in notes(mistyped, "warning")
