from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from samloom.errors import DataError, InputError
from samloom.sources import bea_make_use, gtap, ons, synthetic_world
from samloom.transforms.close_world import close_world
from samloom.transforms.knowledge import knowledge
from samloom.transforms.symmetric import symmetric
from samloom.world import World
from samloom.world.identities import gaps, require
from tests.transforms.knowledge_cases import notes, random_sam, sam_of, worked_example, worst_gap

NAMES = list("abcdef")


def rise(before, after):
    return (after.gdp() - before.gdp()).to_numpy()


@pytest.mark.parametrize("role", ["production", ""])
def test_the_worked_example(role):
    before = worked_example(tax=("tax", role))
    after = knowledge(before, industries=["t"])
    expected = [
        [10, 20, 56.691156, 25.768707, 7.730612],
        [15, 25, 89.595238, 37.857143, 11.357143],
        [18, 27, 0, 0, 0],
        [46.222222, 57.777778, 0, 0, 0],
        [28.968254, 44.031746, 0, 0, 0],
        [2, 5, 0, 0, 1],
    ]
    rows = ["a", "b", "knowledge", "labour", "capital", "tax"]
    found = after.frame().loc[rows, ["a", "b", "C", "I", "research"]]
    np.testing.assert_allclose(found, expected, atol=5e-7)
    assert after.names("sector") == ["a", "b"]
    assert worst_gap(after) < 1e-14
    np.testing.assert_allclose(rise(before, after), 45)


@settings(max_examples=15)
@given(
    st.integers(0, 10**6),
    st.lists(st.sampled_from(NAMES), min_size=1, max_size=5, unique=True),
    st.booleans(),
    st.sampled_from([0.0, 0.3, 0.8]),
)
def test_balance_holds_and_gdp_rises_by_gross_output(seed, industries, closed, sparse):
    before = random_sam(seed, NAMES, closed, sparse)
    after = knowledge(before, industries=industries)
    old, new = before.frame(), after.frame()
    output = old[industries].drop("world").to_numpy().sum()
    assert worst_gap(after) < 1e-12
    np.testing.assert_allclose(rise(before, after), output, rtol=1e-12)
    assert new.loc["knowledge"].sum() == pytest.approx(output, rel=1e-12)
    for account in ("labour", "capital", "tax"):
        assert new.loc[account].sum() == pytest.approx(old.loc[account].sum(), abs=1e-10)
    rest = after.names("sector")
    assert new.loc[rest, rest].equals(old.loc[rest, rest])
    for block in ((rest, ["C", "G", "I", "world"]), (["world"], rest)):
        assert np.sign(new.loc[block]).equals(np.sign(old.loc[block]))


def open_economy(**uses):
    """Sector a gains 10 in all. Its imports are whatever balances it."""
    imports = 30 + sum(uses.values()) - 20
    return sam_of(
        {
            "a": {"b": 30, **uses},
            "b": {"C": 50},
            "t": {"C": 10},
            "labour": {"a": 20, "b": 20, "t": 10},
            "world": {"a": imports},
        }
    )


def test_negative_net_final_demand_is_spread_over_positive_uses():
    after = knowledge(open_economy(C=3, I=-1, world=1), industries=["t"])
    assert list(after.frame().loc["a", ["C", "I", "world"]]) == [13, -1, 1]
    assert after.frame().loc["world", "a"] == 13
    assert "demand for 'a' is negative" in notes(after, "assumption")


def test_with_no_final_use_the_increment_goes_to_inventories():
    after = knowledge(open_economy(), industries=["t"])
    assert after.frame().loc["a", "inventories"] == 10
    assert "inventories" in notes(after, "warning")
    assert worst_gap(after) < 1e-14


def test_imports_grow_with_the_other_final_demands_as_printed():
    rows = {"a": {"C": 60}, "t": {"C": 10}, "labour": {"a": 40, "t": 10}, "world": {"a": 20}}
    after = knowledge(sam_of(rows), industries=["t"]).frame()
    assert (after.loc["a", "C"], after.loc["world", "a"]) == (90, 30)


@settings(max_examples=5)
@given(st.integers(0, 10**6), st.sampled_from([None, 0.35]))
def test_goulder_and_schneider(seed, share):
    before = random_sam(seed, NAMES)
    after = knowledge(
        before, method="goulder-schneider", industries=["a", "b"], capital_share=share
    )
    old, new = before.frame(), after.frame()
    inputs = old.loc[NAMES, ["a", "b"]].sum(axis=1)
    np.testing.assert_allclose(new.loc[NAMES, "research"], inputs)
    np.testing.assert_allclose(
        new.loc["knowledge", NAMES], (share or 0.2) * old.loc["capital", NAMES]
    )
    np.testing.assert_allclose(rise(before, after), inputs.sum(), atol=1e-10)
    assert worst_gap(after) < 1e-12


def test_terleckyj_spreads_research_along_sales_to_other_sectors():
    before = worked_example()
    after = knowledge(before, method="terleckyj", spending={"a": 13, "t": 5})
    new = after.frame()
    assert list(new.loc["knowledge", ["a", "b", "t"]]) == [2, 13, 3]
    assert list(new.loc["a", ["a", "b", "t", "research"]]) == [10, 10, 3, 13]
    np.testing.assert_allclose(rise(before, after), 18)
    assert worst_gap(after) < 1e-14
    by_intensity = knowledge(before, method="terleckyj", intensity={"a": 0.13, "t": 5 / 45})
    np.testing.assert_allclose(by_intensity.frame(), new)
    with pytest.raises(DataError, match="'a', 27, exceeds the 26"):
        knowledge(before, method="terleckyj", spending={"a": 27})


@pytest.fixture(scope="module")
def world():
    return synthetic_world.read(regions=3, sectors=12, seed=1)


def check_world(before, **keys):
    after = knowledge(before, **keys)
    old, new = World.from_sam(before), World.from_sam(after)
    require(gaps(new), 1e-10)
    assert worst_gap(after) < 1e-10
    np.testing.assert_allclose(new.co2.sum(axis=(0, 1)), old.co2.sum(axis=(0, 1)))
    if "method" not in keys:
        gone = np.isin(old.goods, keys["industries"])
        np.testing.assert_allclose(new.gdp - old.gdp, old.output[gone].sum(axis=0))
        np.testing.assert_array_equal(new.exports, old.exports[~gone])
        np.testing.assert_allclose(new.tax_revenue, old.tax_revenue)


@pytest.mark.parametrize(
    "keys",
    [
        {"industries": ["rnd"]},
        {"industries": ["rnd", "manuf"]},
        {"industries": ["rnd"], "method": "goulder-schneider"},
        {"intensity": {"chem": 0.03}, "method": "terleckyj"},
        {"spending": {"chem": {"r2": 0.001}}, "method": "terleckyj"},
    ],
)
def test_a_world_keeps_its_identities(world, keys):
    check_world(world, **keys)


def test_gtap_keeps_its_identities(data_dir):
    world = gtap.read(path=data_dir / "gtap10/rebate_11s_6r_3f.gdx")
    check_world(close_world(world), industries=["chm", "ppp"])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"industries": ["rdn"]}, "no sector 'rdn'"),
        ({"industries": ["rnd", "RND"]}, "named twice"),
        ({"industries": []}, "at least one"),
        ({"industries": "rnd"}, "must be a list"),
        ({"industries": ["transport"]}, "supplies the margins"),
        ({"industries": ["coal"]}, "is a fuel"),
        ({"industries": ["rnd"], "capital_share": 0.1}, "does not use"),
        ({"method": "terleckyj"}, "needs one of"),
        ({"method": "terleckyj", "spending": {"rnd": 1}}, "by region"),
        ({"method": "terleckyj", "spending": {"rnd": {"r9": 1}}}, "no region 'r9'"),
    ],
)
def test_bad_keys_are_refused(world, keys, message):
    with pytest.raises(InputError, match=message):
        knowledge(world, **keys)


def test_unsuitable_tables_are_refused():
    with pytest.raises(InputError, match="symmetric"):
        knowledge(worked_example(a=("activity", "")), industries=["t"])
    with pytest.raises(InputError, match="already has"):
        knowledge(knowledge(worked_example(), industries=["t"]), industries=["a"])
    with pytest.raises(DataError, match="no other sector"):
        knowledge(worked_example(), industries=["a", "b", "t"])


@pytest.mark.parametrize("name", ["knowledge", "research"])
def test_the_industry_may_have_the_name_of_a_new_account(name):
    before = worked_example()
    before = replace(before, accounts=before.accounts.replace("t", name))
    after = knowledge(before, industries=[name]).frame()
    assert after.loc["knowledge"].sum() == pytest.approx(45)
    assert after.loc["tax", "research"] == 1


def test_research_that_is_already_investment_is_warned_of():
    sam = worked_example()
    assert not notes(knowledge(sam, industries=["t"]), "warning")
    coded = replace(
        sam, accounts=sam.accounts.assign(code=sam.accounts["code"].replace("t", "M72"))
    )
    assert "18% of the sales of 't'" in notes(knowledge(coded, industries=["M72"]), "warning")
    assert "probably" in notes(knowledge(replace(sam, year=2019), industries=["t"]), "warning")


def test_the_uk_table_has_imported_inputs_and_capitalised_research(data_dir):
    before = ons.read(file=next((data_dir / "ons").glob("*.xlsx")))
    after = knowledge(before, industries=["M72"])
    assert "of the sales of 'M72' go to fixed investment" in notes(after, "warning")
    np.testing.assert_allclose(rise(before, after), before.frame()["M72"].sum())


def test_current_bea_tables_are_warned_of(data_dir):
    make, use = (
        next((data_dir / "bea-make-use").glob(f"*Summary*{name}*2017*")) for name in ("Make", "Use")
    )
    after = knowledge(symmetric(bea_make_use.read(make=make, use=use)), industries=["5415"])
    assert "'5412OP' go to fixed investment" in notes(after, "warning")


@pytest.mark.parametrize(("method", "gain"), [("sue-wing", 14), ("goulder-schneider", 4)])
def test_imported_inputs_are_research_in_a_table_of_domestic_flows(method, gain):
    rows = {
        "a": {"C": 30, "I": 10},
        "t": {"C": 14},
        "capital": {"a": 35, "t": 10},
        "world": {"a": 5, "t": 4, "C": 2, "I": 1},
    }
    before = sam_of(rows)
    after = knowledge(before, method=method, industries=["t"])
    assert after.frame().at["world", "research"] == 4
    assert "taken to be its inputs" in notes(after, "warning")
    np.testing.assert_allclose(rise(before, after), gain)
    assert worst_gap(after) < 1e-14


def test_a_sector_with_negative_capital_income_gets_none_of_the_industrys_capital():
    rows = {
        "a": {"t": 5, "C": 40},
        "b": {"t": 5, "C": 25},
        "t": {"a": 5, "b": 5, "C": 20},
        "labour": {"a": 10, "b": 29, "t": 8},
        "capital": {"a": 30, "b": -4, "t": 12},
    }
    after = knowledge(sam_of(rows), industries=["t"])
    assert after.frame().loc["capital", ["a", "b"]].tolist() == pytest.approx([42, -4])
    assert worst_gap(after) < 1e-14


def test_a_subsidy_is_one_thing_whichever_way_it_is_written():
    """As a negative payment to the tax account, or as a payment from it."""
    frame = worked_example().frame()
    frame.loc[["tax", "capital"], "t"] = [-3, 14]
    turned = frame.copy()
    turned.loc["tax", "t"], turned.loc["t", "tax"] = 0, 3
    one, other = (knowledge(sam_of(f.T.to_dict()), industries=["t"]) for f in (frame, turned))
    assert one.frame().at["tax", "research"] == -3
    assert "GDP rises by 45." in notes(one, "info")
    np.testing.assert_allclose(
        other.frame().loc[one.frame().index, one.frame().columns], one.frame()
    )


def test_stated_imported_inputs_of_the_industry_become_research():
    rows = {"a": {"t": 6, "C": 34, "world": 4}, "t": {"a": 4, "C": 16}}
    sam = sam_of(rows | {"capital": {"a": 40, "t": 10}, "world": {"t": 4}})
    for meaning, bought, output in (("inputs", 4, 20), ("competing", 0, 16)):
        after = knowledge(sam, industries=["t"], sector_imports=meaning).frame()
        assert after.at["world", "research"] == bought
        assert after.loc["knowledge"].sum() == pytest.approx(output)


def test_in_a_world_spending_is_by_region_and_the_others_spend_nothing():
    world = synthetic_world.read(regions=2)
    after = knowledge(world, method="terleckyj", spending={"chem": {"r2": 3}})
    research = [after.frame(region)["research"].sum() for region in world.regions]
    assert research == pytest.approx([0, 3])
    with pytest.raises(InputError, match="must be given by region"):
        knowledge(world, method="terleckyj", spending={"chem": 3})


def test_an_industry_that_goes_takes_its_elasticities_and_leaves_the_rest():
    world = synthetic_world.read(regions=2)
    before, after = (
        set(sam.tables["elasticities"]["account"])
        for sam in (world, knowledge(world, industries=["chem"]))
    )
    assert before - after == {"chem"}


def test_a_large_move_of_the_trade_balance_is_warned_of():
    rows = {"a": {"C": 50}, "t": {"world": 10}, "labour": {"a": 50, "t": 10}}
    after = knowledge(sam_of(rows), industries=["t"])
    assert "trade balance goes from 10 to 0" in notes(after, "warning")
    assert "trade balance" not in notes(knowledge(worked_example(), industries=["t"]), "warning")
