from dataclasses import replace

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from samloom.accounts import Sam
from samloom.errors import InputError
from samloom.transforms.aggregate import aggregate
from samloom.transforms.close import close
from samloom.transforms.shared.remap import merge
from samloom.transforms.symmetric import symmetric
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

PAIRS = "code,group\n0,p\n1,p\n2,q\n3,q\n"


@pytest.fixture
def by(tmp_path):
    def run(sam, text, encoding="utf-8", **keys):
        (tmp_path / "map.csv").write_text(text, encoding=encoding)
        return aggregate(sam, concordance=str(tmp_path / "map.csv"), **keys)

    return run


def test_flows_add_up_and_balance_and_gdp_are_kept(by):
    sam = close(random_table(0))
    small = by(sam, PAIRS)
    assert set(small.names("activity", "commodity")) == {"a_p", "c_p", "a_q", "c_q"}
    block = sam.frame().loc[["c_0", "c_1"], ["a_2", "a_3"]]
    assert small.frame().loc["c_p", "a_q"] == pytest.approx(block.to_numpy().sum())
    assert_allclose(gaps(small), 0, atol=1e-9)
    assert_allclose(small.gdp(), sam.gdp())
    assert set(small.origins.query("account == 'a_q'")["from_account"]) == {"a_2", "a_3"}


def test_sectors_take_the_name_and_label_of_their_group(by):
    small = by(
        symmetric(random_table(0)), "code,group,group_label\n0,p,Primary\n1,p,\n2,q,\n3,q,\n"
    )
    sectors = small.accounts[small.mask("sector")]
    assert sectors[["account", "code", "label"]].to_numpy().tolist() == [
        ["p", "p", "Primary"],
        ["q", "q", "q"],
    ]


def test_any_kind_of_account_in_every_region(by):
    cells = {("food", "rural"): 2, ("food", "urban"): 3, ("labour", "food"): 5}
    both = together(sam_of(cells, "n"), sam_of(cells | {("food", "urban"): 7}, "s"))
    small = by(both, "account,group\nrural,households\nurban,households\n")
    assert [small.frame(r).loc["food", "households"] for r in "ns"] == [5, 9]


def test_accounts_of_unknown_kind_go_by_name(by):
    sam = Sam.from_cells(pd.DataFrame({"row": ["01", "NA"], "col": ["NA", "x"], "value": [1, 2]}))
    assert by(sam, "code,group\n01,u\nNA,u\nx,v\n").frame().to_numpy().tolist() == [[1, 2], [0, 0]]


def test_imports_taxes_and_satellites_follow_their_base(by):
    extra = {(f"{p}_{c}", "households"): 1 for p in ("m", "tax") for c in ("food", "goods")}
    lines = [("c_food", "a_goods", 1), ("c_goods", "a_food", 2), ("food", "households", 4)]
    sam = with_emissions(sam_of(two_industries() | extra), lines)
    sigma = {"account": ["a_food", "a_goods", ""], "parameter": "sigma", "value": [1, 8, 0.5]}
    sam = sam.with_table("elasticities", pd.DataFrame({"region": "x", **sigma}))
    small = by(sam, "code,group\nfood,all\ngoods,all\n")
    bases = small.accounts.query("base != ''").set_index("account")["base"]
    assert bases.to_dict() == {"m_all": "c_all", "tax_all": "c_all"}
    assert small.frame().loc["tax_all", "households"] == 2
    assert emissions(small) == {("c_all", "a_all"): 3, ("all", "households"): 4}
    found = small.tables["elasticities"].set_index("account")["value"]
    assert found.to_dict() == pytest.approx({"a_all": (150 * 1 + 200 * 8) / 350, "": 0.5})


def test_a_name_overrides_a_code(by):
    small = by(random_table(0), PAIRS + "a_3,r\n")
    assert set(small.origins.query("account == 'c_q'")["from_account"]) == {"c_2", "c_3"}
    assert small.origins.query("from_account == 'a_3'")["account"].tolist() == ["r"]


def test_a_concordance_as_a_spreadsheet_saves_it(by):
    text = "My mapping;\n;\nTheirs ; Ours\n FOOD ;all\nGoods; all \nfish;all\n"
    small = by(sam_of(two_industries()), text, "utf-16", columns=["theirs", "ours"])
    assert small.frame().loc["a_all", "c_all"] == 350
    assert "'fish'" in notes(small, "info")


def test_merging_roles_is_a_warning(by):
    small = by(sam_of(two_industries()), "code,group\nlabour,factors\ncapital,factors\n")
    assert "'factors'" in notes(small, "warning")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("code,group\n0,p\n1,p\n", "no group for '2', '3'"),
        (PAIRS + "1,q\n", "line 6.*more than once: '1'"),
        (PAIRS + "1,p\n", "more than once: '1'"),
        (PAIRS.replace("2,q", "2,"), "line 4.*no group for '2'"),
        (PAIRS.replace("2,q", "2,Q"), "differ only in case"),
        (PAIRS.replace("2,q", "2,q."), "differ only in case or punctuation"),
        (PAIRS + "labour,work\n", "no group for 'capital'"),
        ("code,group\nx,y\n", "lists none of the SAM's accounts"),
        ("code,group\n", "a header and no rows"),
        ("a,b\n0,p\n", r"needs the columns[\s\S]*columns = "),
        ("code,group\nlabour,world\ncapital,capital\n", "different kinds"),
    ],
)
def test_errors_name_the_code_and_the_file(by, text, message):
    with pytest.raises(InputError, match=f"map.csv.*{message}"):
        by(random_table(0), text)


def test_lost_leading_zeros_are_put_back_unless_two_codes_fit(by):
    merged = by(sam_of({("01", "10"): 1}), "code,group\n1,p\n10,q\n")
    assert merged.frame().loc["p", "q"] == 1
    with pytest.raises(InputError, match="leading zeros of '01', '001'"):
        by(sam_of({("01", "10"): 1, ("001", "10"): 1}), "code,group\n1,p\n10,p\n")


def test_merging_regions_renames_partners_and_drops_their_coefficients():
    sam = together(*(random_table(0, 2, region) for region in "nse"))
    accounts = sam.accounts.assign(partner=sam.accounts["kind"].map({"world": "s"}))
    table = pd.DataFrame({"region": list("nse"), "parameter": "phi", "value": [1.0, 2, 3]})
    sam = replace(sam, accounts=accounts).with_coefficients(table)
    regions = sam.accounts["region"].map({"n": "ns", "s": "ns", "e": "east"})
    merged = merge(sam, sam.accounts[["account"]].assign(region=regions))
    assert_allclose(merged.frame("ns"), 2 * sam.frame("n"))
    assert set(merged.accounts["partner"]) == {"", "ns"}
    assert merged.tables["coefficients"].to_numpy().tolist() == [["east", "phi", 3]]
