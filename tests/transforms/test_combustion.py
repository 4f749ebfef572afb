from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from samloom.accounts import Sam
from samloom.errors import DataError, InputError
from samloom.transforms.carbon_free import carbon_free
from samloom.transforms.combustion import combustion
from samloom.validation.identities import check_identities, check_structure
from samloom.world import World
from tests.studies.lanzi.cases import (
    EXAMPLE,
    EXAMPLE_KEYS,
    WORLD_KEYS,
    coefficients,
    example,
    split_world,
    world,
)

WORKED = {
    "zeta_yz": 2.184874,
    "zeta_kz": 0.436975,
    "theta_d": 0.426758,
    "theta_c": 0.032812,
    "lambda": 0.131996,
    "gamma": 0.617143,
    "phi": 0.176939,
}


def split(sam=None, **keys):
    return combustion(sam or example(), **{**EXAMPLE_KEYS, "coverage": 0.4, **keys})


def warnings(sam):
    return " ".join(note.text for note in sam.notes if note.kind == "warning")


def assert_adds_back(before, after):
    """The parts of each account sum to it; what a split sector's good pays its parts is new."""
    check_structure(after)
    check_identities(after)
    origin = after.origins.set_index(["region", "account"])["from_account"]
    cells = after.cells
    old = {
        side: origin[list(zip(cells["region"], cells[side], strict=True))].to_numpy()
        for side in ("row", "col")
    }
    new = (old["row"] == cells["col"]) & (old["row"] != cells["row"])
    merged = before.with_cells(cells.assign(**old)[~new])
    assert abs(merged.matrix - before.matrix).max() < 1e-12 * before.matrix.max()
    assert after.gdp().to_numpy() == pytest.approx(before.gdp().to_numpy())
    assert after.tables["emissions"]["value"].sum() == pytest.approx(
        before.tables["emissions"]["value"].sum()
    )


@pytest.mark.parametrize("layout", ["sectors", "make-use"])
def test_worked_example(layout):
    before = example(layout=layout)
    after = split(before)
    assert coefficients(after) == pytest.approx(WORKED, abs=5e-7)
    assert not warnings(after)
    assert_adds_back(before, after)
    prefix = "a_" if layout == "make-use" else ""
    column = after.frame()[f"{prefix}chem_covered"]
    assert column.sum() == pytest.approx(260 / 119 * 8)
    assert column["capital"] == pytest.approx(52 / 119 * 8)
    assert column[["m_oil", "fuel_tax"]].tolist() == pytest.approx([6.4, 1.6])
    co2 = after.tables["emissions"].set_index("user")["value"]
    assert co2[[f"{prefix}chem_covered", f"{prefix}chem_uncovered"]].tolist() == [20, 30]


def test_competing_imports_are_no_part_of_output():
    before = example(layout="competing")
    with pytest.raises(InputError, match="pay directly for imports"):
        split(before)
    after = split(before, sector_imports="competing")
    assert_adds_back(before, after)
    dirty = 260 / 119 * 0.4 * EXAMPLE["fuel"][["gas", "chem", "manuf"]]
    supply = EXAMPLE["output"] + EXAMPLE["imported"]
    bought = EXAMPLE["domestic"] + EXAMPLE["imported"]
    phi = (66 + ((dirty + EXAMPLE["imported"]) / supply * bought).sum()) / bought.sum()
    assert coefficients(after) == pytest.approx(WORKED | {"phi": phi}, abs=5e-7)
    assert after.frame().at["world", "chem"] == 10
    assert split(before, sector_imports="inputs").frame().at["world", "chem_covered"] > 0


def test_a_world_stays_a_closed_world():
    after = combustion(world(), coverage=0.3, **WORLD_KEYS)
    assert_adds_back(world(), after)
    old, new = World.from_sam(world()), World.from_sam(after)
    assert np.array_equal(old.exports, new.exports)
    whole, part = old.activities.index("chem"), new.activities.index("chem_covered")
    coal = old.goods.index("coal")
    assert new.purchases[coal, part] == pytest.approx(0.3 * old.purchases[coal, whole])
    rates = [
        w.output_tax[:, at].sum(axis=0) / w.output[at] for w, at in ((old, whole), (new, part))
    ]
    assert rates[0] == pytest.approx(rates[1])
    assert new.elasticities["esubd"] == pytest.approx(old.elasticities["esubd"])


def test_a_claim_to_more_capital_than_there_is_gets_all_and_is_reported():
    table = EXAMPLE.copy()
    table.loc["chem", "capital"] = 2.0
    after = split(example(table))
    assert "chem 174.8%" in warnings(after)
    assert after.frame().loc["capital", ["chem_covered", "chem_uncovered"]].tolist() == [2, 0]
    assert after.frame()["chem_covered"].sum() == pytest.approx(260 / 119 * 8)
    assert coefficients(after)["lambda"] == pytest.approx((55 + 2 + 52 / 119 * 7.2) / 439)
    assert_adds_back(example(table), after)


def test_a_claim_to_more_output_than_there_is_leaves_the_uncovered_fuel():
    table = EXAMPLE.copy()
    table.loc["chem", ["capital", "fuel"]] = [5.0, 140.0]
    after = split(example(table))
    assert "chem 81.6% -> 44.0%" in warnings(after)
    assert after.frame()["chem_uncovered"].sum() == pytest.approx(0.6 * 140)
    assert_adds_back(example(table), after)


def test_negative_capital_income_is_shared_like_other_inputs():
    table = EXAMPLE.copy()
    table.loc["chem", "capital"] = -10.0
    after = split(example(table))
    assert "chem (it has none)" in warnings(after)
    assert after.frame()["chem_covered"].sum() == pytest.approx(260 / 119 * 8)
    assert_adds_back(example(table), after)


def shares(sam):
    return sam.tables["coverage"].set_index(["region", "sector", "fuel"])["share"].sort_index()


def test_the_closest_share_wins_in_a_list_and_in_a_file(tmp_path):
    entries = [
        {"share": 0.9, "fuel": "COAL", "sector": "chem", "region": "r2"},
        {"share": 0.5, "fuel": "coal"},
        {"share": 0.1},
    ]
    path = tmp_path / "shares.csv"
    path.write_text("region,sector,fuel,share\nr2,chem,COAL,0.9\n,,coal,0.5\n*,*,*,0.1\n,ele,,1\n")
    for given in (entries, path):
        found = shares(combustion(world(), coverage=given, **WORLD_KEYS))
        cells = [("r2", "chem", "coal"), ("r1", "chem", "coal"), ("r2", "chem", "gas")]
        assert found[[*cells, ("r1", "ele", "gas")]].tolist() == [0.9, 0.5, 0.1, 1]


def test_a_file_of_shares_may_have_an_index_a_nil_dash_and_a_column_of_sources(tmp_path):
    (path := tmp_path / "shares.csv").write_text(",fuel,share,Sources\n0,oil,0.25,a\n1,gas,-,b\n")
    assert shares(split(coverage=path))["", "chem"].to_dict() == {"oil": 0.25, "gas": 0}


def test_a_sector_under_its_code_and_its_name_is_given_twice(tmp_path):
    (path := tmp_path / "shares.csv").write_text("sector,share\nchem,0.3\na_chem,0.1\n")
    with pytest.raises(InputError, match="given twice, as 'chem' and 'a_chem'"):
        split(example(layout="make-use"), coverage=path)


def test_coverage_from_unallocated_producers(tmp_path):
    path = tmp_path / "unallocated.csv"
    path.write_text("fuel,unallocated\noil,32\n")  # Of 10 + 50 + 20 Mt.
    after = split(coverage=None, unallocated=path)
    assert coefficients(after) == pytest.approx(WORKED, abs=5e-7)
    assert any(
        "Coverage is 0 for these fuels, which have no unallocated use listed: 'gas'" in note.text
        for note in after.notes
    )
    path.write_text("fuel,unallocated,total\noil,5,4\ngas,1,4\n")
    after = split(coverage=None, unallocated=path)
    assert shares(after)["", "chem"].to_dict() == {"oil": 1, "gas": 0.25}
    assert "oil (5 against 4)" in warnings(after)


def test_unallocated_producers_replace_given_shares_only_where_listed(tmp_path):
    path = tmp_path / "unallocated.csv"
    path.write_text("region,fuel,unallocated\nr2,gas,3\n")
    after = combustion(world(), coverage=0.2, unallocated=path, **WORLD_KEYS)
    co2 = after.tables["emissions"].query("region == 'r2' and fuel in ['gas', 'm_gas']")
    assert co2["value"][co2["user"].str.endswith("_covered")].sum() == pytest.approx(3)
    assert shares(after)["r1", "chem", "gas"] == 0.2


def test_without_emissions_gamma_is_a_share_of_fuel():
    after = split(replace(example(), tables={}))
    assert coefficients(after)["gamma"] == pytest.approx((127 + 0.4 * 38) / (190 + 48))
    assert any("no emissions" in note.text for note in after.notes)


def test_emissions_of_goods_that_are_not_fuels_are_reported():
    keys = WORLD_KEYS | {"fuels": ["gas", "oil"]}
    assert "not among the fuels" in warnings(combustion(world(), coverage=0.3, **keys))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"covered": ["elec"]}, "Did you mean 'ele'"),
        ({"covered": ["ele", "oil", "gas"]}, "both a covered and a combustion"),
        ({"archetypes": ["services"]}, "an archetype must be"),
        ({"coverage": 30}, "coverage"),
        ({"coverage": None}, "no coverage is given"),
        ({"coverage": [{"share": 0.3, "fuel": "oil"}]}, "no coverage is given for the fuel 'gas'"),
        ({"coverage": [{"share": 0.3, "sector": "ele"}]}, "not a combustion sector"),
    ],
)
def test_wrong_keys(keys, message):
    with pytest.raises(InputError, match=message):
        split(**keys)


@pytest.mark.parametrize(
    ("key", "text", "message"),
    [
        ("coverage", "fuel,share\noil,30\n", "above 1"),
        ("coverage", "fuel,share\noil,\ngas,0.1\n", "needs a number"),
        ("coverage", "fuel,share\noil,0.1\nOil,0.2\n", "given twice, as 'oil' and 'Oil'"),
        ("coverage", "fuel,share\noil,0.1\ngas,...\n", "needs a number"),
        ("coverage", "fuel,share\noyl,0.1\n", "Did you mean 'oil'"),
        ("coverage", "fuels,share\noil,0.1\n", "unknown column 'fuels'"),
        ("unallocated", "fuel,unallocated\noil,-1\n", "needs a number"),
        ("unallocated", "fuel,unallocated\n", "no rows"),
    ],
)
def test_wrong_files(tmp_path, key, text, message):
    path = tmp_path / "table.csv"
    path.write_text(text)
    with pytest.raises(InputError, match=message) as raised:
        split(**{key: path})
    assert "table.csv" in str(raised.value)


def test_a_split_is_not_repeated():
    with pytest.raises(InputError, match="already split"):
        combustion(split_world(), coverage=0.3, **WORLD_KEYS)


def test_archetypes_must_burn_something():
    with pytest.raises(DataError, match="use no covered fuel"):
        split(fuels=["gas"])


def test_a_region_whose_archetypes_burn_nothing_takes_the_worlds_ratios():
    keys = WORLD_KEYS | {"archetypes": ["gas"]}
    entries = [{"share": 0.3}, {"share": 0, "region": "r3", "sector": "gas"}]
    after = combustion(world(), coverage=entries, **keys)
    assert "no covered fuel in 'r3'" in warnings(after)
    assert pd.notna(coefficients(after, "r3")["zeta_yz"])
    assert after.frame("r3")["chem_covered"].sum() > 0


def test_a_tax_on_production_is_part_of_the_output_that_is_claimed():
    sam = example()
    moved = [("labour", "chem", -15.0), ("levy", "chem", 15.0)]
    moved += [("household", "labour", -15.0), ("household", "levy", 15.0)]
    cells = pd.DataFrame(moved, columns=["row", "col", "value"]).assign(region="")
    levy = pd.DataFrame({"account": ["levy"], "kind": "tax", "role": "production"})
    before = sam.with_cells(pd.concat([sam.cells, cells]), pd.concat([sam.accounts, levy]))
    after = split(before)
    covered, output = after.frame()["chem_covered"], 260 / 119 * 8
    assert covered.sum() == pytest.approx(output)
    assert covered["levy"] == pytest.approx(15 / 150 * output)
    assert not warnings(after)
    assert_adds_back(before, after)


def test_a_region_whose_archetypes_burn_nothing_takes_the_ratios_of_all_regions_together():
    """Archetypes' output is 260 in each region, and their covered fuel 119, 84 and none."""
    fuels = {"a": [35, 80, 10], "b": [20, 60, 10], "c": [0, 0, 0]}
    sams = {}
    for region, fuel in fuels.items():
        table = EXAMPLE.copy()
        table.loc[["ele", "oil", "gas"], "fuel"] = fuel
        sams[region] = example(table)
    cells, accounts = (
        pd.concat(getattr(sam, part).assign(region=region) for region, sam in sams.items())
        for part in ("cells", "accounts")
    )
    after = split(Sam.from_cells(cells, accounts))
    assert coefficients(after, "b")["zeta_yz"] == pytest.approx(260 / 84)
    assert coefficients(after, "c")["zeta_yz"] == pytest.approx(3 * 260 / (119 + 84))
    assert coefficients(after, "c")["zeta_kz"] == pytest.approx(3 * 52 / (119 + 84))
    assert "use no covered fuel in 'c'" in warnings(after)


def test_a_pattern_gives_way_to_a_name_whichever_comes_first():
    entries = [{"share": 0.9, "sector": "chem"}, {"share": 0.5, "sector": "*a*"}, {"share": 0.1}]
    entries.insert(1, {"share": 0.7, "sector": "c*"})
    table = split(coverage=entries).tables["coverage"].drop_duplicates("sector").set_index("sector")
    assert table["share"][["chem", "gas", "manuf", "ele"]].tolist() == [0.9, 0.5, 0.5, 1]


def test_a_fuel_with_no_unallocated_use_is_not_covered(tmp_path):
    (tmp_path / "use.csv").write_text("fuel,unallocated,total\noil,0,80\n", encoding="utf-8")
    after = split(coverage=None, unallocated=tmp_path / "use.csv")
    assert set(after.tables["coverage"].query("group == 'combustion'")["share"]) == {0}


def test_co2_from_goods_that_are_not_among_the_fuels_is_never_covered():
    after = combustion(world(), coverage=0.3, **WORLD_KEYS | {"fuels": ["coal", "gas"]})
    covered = after.tables["emissions"].query("user == 'chem_covered'")
    assert set(covered["fuel"].str.removeprefix("m_")) == {"coal", "gas"}


def test_a_tax_on_labour_is_no_part_of_capital():
    sam = example()
    moved = [("labour", "ele", -9.0), ("payroll", "ele", 9.0)]
    moved += [("household", "labour", -9.0), ("household", "payroll", 9.0)]
    cells = pd.DataFrame(moved, columns=["row", "col", "value"]).assign(region="")
    tax = pd.DataFrame({"account": ["payroll"], "kind": "tax", "role": "factor", "base": "labour"})
    after = split(sam.with_cells(pd.concat([sam.cells, cells]), pd.concat([sam.accounts, tax])))
    assert coefficients(after) == pytest.approx(WORKED, abs=5e-7)


def test_both_parts_inherit_the_elasticities_of_their_sectors_technology():
    before, after = (
        sam.tables["elasticities"].query("parameter == 'esubva' and region == 'r1'")
        for sam in (world(), split_world())
    )
    parts = after.set_index("account")["value"][["chem_covered", "chem_uncovered"]]
    assert parts.tolist() == [before.set_index("account").at["chem", "value"]] * 2


@pytest.mark.parametrize("layout", ["sectors", "make-use"])
@pytest.mark.parametrize("sector", ["ele", "chem"])
def test_technologies_that_share_a_code_share_their_coverage(layout, sector):
    whole = example(layout=layout)
    sam = split(carbon_free(whole, sector=sector, share=0.3, fuels=["oil", "gas"]))
    check_structure(sam)
    check_identities(sam)
    found, expected = (
        sorted(s.tables["coverage"].to_numpy().tolist()) for s in (sam, split(whole))
    )
    assert found == expected
    assert coefficients(sam)["gamma"] == pytest.approx(WORKED["gamma"], abs=1e-6)
