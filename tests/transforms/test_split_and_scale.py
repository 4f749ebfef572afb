from dataclasses import replace

import pytest
from numpy.testing import assert_allclose

from samloom.errors import InputError
from samloom.transforms.aggregate import aggregate
from samloom.transforms.close import close
from samloom.transforms.scale import scale
from samloom.transforms.split import split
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

ONE_ROW = {
    ("value_added", "corn"): 100,
    ("value_added", "iron"): 50,
    ("corn", "households"): 100,
    ("iron", "households"): 50,
}


def test_value_added_in_one_row_is_split_as_an_assumption():
    tax = {"weight": 1, "kind": "tax", "role": "production"}
    sam = split(sam_of(ONE_ROW), account="value_added", into={"labour": 6, "capital": 3, "t": tax})
    assert sam.frame()["corn"][["labour", "capital", "t"]].tolist() == pytest.approx([60, 30, 10])
    assert sam.names("factor", role="labour") + sam.names("tax") == ["labour", "t"]
    assert "labour 60.00%, capital 30.00%" in notes(sam, "assumption")


def test_weights_by_payer_keep_a_closed_sam_balanced(tmp_path):
    (tmp_path / "w.csv").write_text(
        "Capital;Code;Labour\n0,75;corn;0,25\n1;Total;1\n", encoding="utf-8"
    )
    closed = sam_of(ONE_ROW | {("households", "value_added"): 150})
    into = {"labour": 0.6, "capital": 0.4}
    sam = split(closed, account="value_added", into=into, weights=tmp_path / "w.csv")
    assert sam.frame().loc["labour", ["corn", "iron"]].tolist() == pytest.approx([25, 30])
    assert_allclose(gaps(sam), 0, atol=1e-12)


def test_a_code_splits_an_activity_its_commodity_and_their_followers():
    extra = {("m_goods", "households"): 8, ("tax_goods", "c_goods"): 4}
    sam = with_emissions(sam_of(two_industries() | extra), [("c_food", "a_goods", 12)])
    parts = split(sam, account="goods", into={"cloth": 1, "tools": 3})
    table = parts.frame()
    assert table.loc[["a_cloth", "a_tools"], ["c_cloth", "c_tools"]].to_numpy().tolist() == [
        [50, 0],
        [0, 150],
    ]
    assert table.loc["c_cloth", "a_tools"] == pytest.approx(30 * 0.25 * 0.75)
    assert table.loc["tax_tools", ["c_cloth", "c_tools"]].tolist() == [0, 3]
    assert parts.accounts.set_index("account").loc["m_tools", "base"] == "c_tools"
    assert emissions(parts) == {("c_food", "a_cloth"): 3, ("c_food", "a_tools"): 9}


def test_aggregating_undoes_a_split_in_every_region(tmp_path):
    sam = close(together(random_table(0, 2, "n"), random_table(1, 2, "s")))
    parts = split(sam, account="1", into={"u": 0.3, "v": 0.7})
    assert_allclose(gaps(parts), 0, atol=1e-9)
    (tmp_path / "back.csv").write_text("code,group\n0,0\nu,1\nv,1\n", encoding="utf-8")
    back = aggregate(parts, concordance=tmp_path / "back.csv")
    assert back.index.equals(sam.index)
    assert_allclose(back.matrix.toarray(), sam.matrix.toarray())


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"account": "value_aded"}, "Did you mean 'value_added'"),
        ({"into": {"a": -1, "b": 2}}, "greater than or equal to 0"),
        ({"into": {"a": float("nan")}}, "finite"),
        ({"into": {}}, "above zero"),
        ({"into": {"corn": 1, "b": 1}}, "exist already: 'corn'"),
        ({"weights": "code,a,b\ncorm,1,1\n"}, r"w.csv.*'corm'\nDid you mean 'corn'"),
        ({"weights": "code,a,b\ncorn,,1\n"}, "w.csv, line 2, column 2: this weight is blank"),
        ({"weights": "code,a,b\ncorn,0,0\n"}, "w.csv, line 2.*all zero"),
        ({"weights": "code,a,b\ncorn,x1,1\n"}, "w.csv, line 2.*not a number"),
        ({"weights": "code,a,b\nhouseholds,1,1\n"}, "w.csv.*pay nothing.*'households'"),
    ],
)
def test_unusable_splits(tmp_path, keys, message):
    if "weights" in keys:
        (tmp_path / "w.csv").write_text(keys["weights"], encoding="utf-8")
        keys = {"weights": tmp_path / "w.csv"}
    with pytest.raises(InputError, match=message):
        split(sam_of(ONE_ROW), **{"account": "value_added", "into": {"a": 1, "b": 1}} | keys)


@pytest.mark.parametrize("keys", [{"gdp": 217.8}, {"growth": 0.1}, {"factor": 1.21}])
def test_three_ways_to_scale(keys):
    sam = with_emissions(sam_of(two_industries()), [("c_food", "households", 10)])
    later = scale(sam, year=2002, emissions=1.05, **keys)
    assert_allclose(later.frame(), 1.21 * sam.frame())
    assert later.year == 2002
    assert emissions(later) == {("c_food", "households"): 10.5}
    assert "2002 is assumed to have the structure of 2000" in notes(later, "assumption")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "exactly one"),
        ({"gdp": 1, "factor": 2}, "exactly one"),
        ({"factor": -1}, "greater than 0"),
        ({"growth": 0.02}, "needs the key 'year'"),
        ({"growth": 0.02, "year": 2005}, "SAM's own year"),
        ({"factor": 2, "emissions": 2}, "no emissions"),
    ],
)
def test_unusable_scaling(keys, message):
    with pytest.raises(InputError, match=message):
        scale(replace(sam_of(two_industries()), year=None), **keys)
