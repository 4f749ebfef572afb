from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from samloom.build import build
from samloom.errors import DataError, InputError
from samloom.sources.synthetic_world.drawing import generate
from samloom.transforms.aggregate_world import aggregate_world
from samloom.transforms.close_world import close_world
from samloom.transforms.knowledge import knowledge
from samloom.transforms.split import split
from samloom.transforms.symmetric_world import symmetric_world
from samloom.world import World
from samloom.world.arrays import AXES
from tests.world.cases import assert_same, largest_gap, v7_database, write_har

WORLD = generate(3, 5, seed=1)
SAM = WORLD.to_sam()
REGIONS = {"North": ["R1", "r2"], "South": ["r3"]}
SECTORS = {"energy": ["coal", "oil", "ele"], "other": ["*"]}

AGG = """! A synthetic mapping
= = =
energy & Fuels & power
other  & The rest
= = =
= = =
coal  Coal, hard & energy
oil,Oil & ENERGY
ele & energy
manuf & other
services & other
= = =
= = =
North &
South &
= = =
= = =
R1\tOne\t&\t North
R2 & North
R3 & South
= = =
= = =
Labour & mobile & --- &
Capital & sluggish &-1.5 &
= = =
= = =
labour & Labour
capital & Capital
resource & Capital
= = =
"""


def noisy(world, size, seed=0):
    rng = np.random.default_rng(seed)
    arrays = {name: getattr(world, name) for name in AXES}
    return replace(
        world, **{n: a * rng.uniform(1 - size, 1 + size, a.shape) for n, a in arrays.items()}
    )


@cache
def joint_production():
    """Coal and oil come from one activity."""
    groups = {"fuels": ["coal", "oil"], **{code: [code] for code in WORLD.goods[2:]}}
    return aggregate_world(SAM, activities=groups)


@settings(max_examples=4)
@given(st.integers(0, 10**6), st.booleans())
def test_closing_is_exact_and_keeps_rates_zeros_and_final_demand(seed, diagonal):
    before = noisy(WORLD if diagonal else World.from_sam(joint_production()), 1e-5, seed)
    sam = close_world(before.to_sam())
    after, n = World.from_sam(sam, tolerance=1e-14), len(before.activities)
    assert largest_gap(sam) < 1e-12
    assert after.deficit.sum() == pytest.approx(0, abs=1e-9)
    np.testing.assert_array_equal(after.purchases[:, n:], before.purchases[:, n:])
    np.testing.assert_array_equal(after.co2, before.co2)
    np.testing.assert_allclose(after.tariff * before.cif, before.tariff * after.cif, rtol=1e-12)
    for name in AXES:
        np.testing.assert_allclose(getattr(after, name), getattr(before, name), rtol=1e-4)


def test_real_imbalance_is_refused():
    with pytest.raises(DataError, match="import market"):
        close_world(noisy(WORLD, 0.01).to_sam())


def test_a_crumb_with_no_supplier_is_dropped_and_reported():
    gone = np.ones((5, 1, 3))
    gone[0, 0, 0] = 0
    names = ("imported", "imported_tax", "exports", "export_tax", "tariff", "margins")
    bare = replace(WORLD, **{name: getattr(WORLD, name) * gone for name in names})
    bare = World.from_sam(close_world(bare.to_sam(), tolerance=1))
    crumb = bare.imported.copy()
    crumb[0, 5, 0] = 1e-6
    sam = close_world(replace(bare, imported=crumb).to_sam())
    assert largest_gap(sam) < 1e-12
    assert "worth 1e-06 in all" in sam.notes[-1].text


def test_dropping_tiny_flows():
    world = generate(5, 12, seed=0)
    sam = close_world(world.to_sam(), drop_below=0.005)
    after = World.from_sam(sam)
    assert largest_gap(sam) < 1e-12
    assert np.count_nonzero(after.domestic) < np.count_nonzero(world.domestic)
    assert after.domestic[world.co2_domestic != 0].all()
    assert not after.domestic_tax[after.domestic == 0].any()
    np.testing.assert_allclose(after.gdp, world.gdp, rtol=0.005)
    assert "were dropped" in sam.notes[-1].text


def test_aggregation_adds_flows_and_weights_elasticities():
    esubm = np.arange(15.0).reshape(5, 3)
    stocks = pd.DataFrame({"region": WORLD.regions, "parameter": "population", "value": [1, 2, 4]})
    old = replace(WORLD, elasticities={"esubm": esubm}).to_sam().with_coefficients(stocks)
    sam = aggregate_world(old, regions=REGIONS, sectors=SECTORS)
    world = World.from_sam(sam)
    assert (world.regions, world.goods) == (("North", "South"), ("energy", "other"))
    assert world.margin_goods == ("other",)
    assert largest_gap(sam) < 1e-12
    assert world.gdp == pytest.approx([WORLD.gdp[:2].sum(), WORLD.gdp[2]])
    assert world.tariff[0, 0, 0] == pytest.approx(WORLD.tariff[:3, :2, :2].sum())
    assert world.co2[0, 1, 1] == pytest.approx(WORLD.co2[:3, 3:5, 2].sum())
    imports = (WORLD.imported + WORLD.imported_tax).sum(axis=1)[:3, :2]
    expected = np.average(esubm[:3, :2], weights=imports)
    assert world.elasticities["esubm"][0, 0] == pytest.approx(expected)
    assert sam.tables["coefficients"]["value"].to_list() == [3, 4]
    origins = sam.origins.set_index(["from_region", "from_account"])
    assert len(origins) == len(old.accounts)
    assert origins.loc["r2", "margin_services_r3"].to_list() == ["North", "margin_other_South"]


def test_a_table_and_an_agg_file_give_the_same_world(tmp_path):
    (tmp_path / "map.agg").write_text(AGG, encoding="cp1252", newline="\r\n")
    (tmp_path / "regions.csv").write_text("code;group\nr1;North\nr2;north\nr3;South\n", "utf-8-sig")
    factors = {"Labour": ["labour"], "Capital": ["*"]}
    table = aggregate_world(SAM, regions=tmp_path / "regions.csv", sectors=SECTORS, factors=factors)
    world = World.from_sam(aggregate_world(SAM, agg=tmp_path / "map.agg"))
    assert_same(world, World.from_sam(table))
    assert world.labels["energy"] == "Fuels & power"
    assert world.roles == ("labour", "capital")
    np.testing.assert_array_equal(world.elasticities["etrae"][:, 0], [np.nan, 1.5])


@pytest.mark.parametrize(
    ("regions", "message"),
    [
        ({"A": ["r1", "r2"]}, "region not mapped: 'r3'"),
        ({"A": ["r1", "r2"], "B": ["R2", "r3"]}, "region mapped twice: 'r2'"),
        ({"A": ["r1", "r7"], "B": ["*"]}, "there is no region 'r7'"),
    ],
)
def test_a_bad_mapping_is_named(regions, message):
    with pytest.raises(InputError, match=message):
        aggregate_world(SAM, regions=regions)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("R2 & North", "R2 & East", "line 19"),
        ("&-1.5", "&x", "ETRAE"),
        ("resource & Capital\n= = =", "", "11 lines"),
    ],
)
def test_a_bad_agg_file_is_named(tmp_path, old, new, message):
    (tmp_path / "map.agg").write_text(AGG.replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match=message):
        aggregate_world(SAM, agg=tmp_path / "map.agg")


def test_industry_technology_shares_inputs_by_value_before_tax():
    joint = joint_production()
    assert {"a_fuels", "c_coal", "production_tax_c_coal"} <= set(joint.accounts["account"])
    sam = symmetric_world(joint)
    world, cost = World.from_sam(sam), WORLD.spending[:2]
    assert world.diagonal
    assert largest_gap(sam) < 1e-12
    np.testing.assert_allclose(world.output_tax, WORLD.output_tax)
    pooled = WORLD.factor_use[:, :2].sum(axis=1)
    np.testing.assert_allclose(world.factor_use[:, 0], pooled * cost[0] / cost.sum(axis=0))
    np.testing.assert_allclose(world.co2.sum(axis=1), WORLD.co2.sum(axis=1))
    assert set(sam.origins.query("from_account == 'a_fuels'")["account"]) == {"coal", "oil"}


def test_a_recipe_builds_a_bundle_and_ledgers_the_residue(tmp_path):
    (tmp_path / "data").mkdir()
    write_har(tmp_path / "data/basedata.har", v7_database(WORLD))
    (tmp_path / "map.agg").write_text(AGG, encoding="utf-8")
    (tmp_path / "small.toml").write_text(
        '[source]\nkind = "gtap"\npath = "data"\n[[steps]]\nstep = "close-world"\n'
        '[[steps]]\nstep = "aggregate-world"\nagg = "map.agg"\n',
        encoding="utf-8",
    )
    (bundle,) = build(tmp_path / "small.toml", out=tmp_path / "out")
    closing = bundle.table("ledger").query("step == 1")
    assert 0 < closing["change"].abs().max() < 1e-6 * WORLD.make.max()
    assert World.from_sam(bundle.sam).gdp.sum() == pytest.approx(WORLD.gdp.sum(), rel=1e-6)


def test_a_world_with_knowledge_accounts_can_be_aggregated():
    sam = knowledge(generate(3, 12, seed=0).to_sam(), industries=["rnd"])
    merged = aggregate_world(sam, regions=REGIONS)
    world = World.from_sam(merged)
    assert (world.roles[-1], world.finals[-1]) == ("knowledge", "research")
    assert largest_gap(merged) < 1e-12
    assert world.gdp.sum() == pytest.approx(sam.gdp()["income"].sum())


def test_detail_that_a_world_cannot_hold_is_not_lost_quietly():
    assert close_world(SAM).notes == SAM.notes
    divided = split(SAM, account="households", into={"rural": 1, "urban": 2})
    for after in (close_world(divided), aggregate_world(divided, regions=REGIONS)):
        assert any(kind == "warning" and "'rural', 'urban'" in text for kind, text in after.notes)
    cells = pd.DataFrame({"row": ["households", "saving"], "col": "government", "value": [5, -5]})
    paid = SAM.with_cells(pd.concat([SAM.cells, cells.assign(region="r1")]))
    assert "transfers, so transfers of 5 " in close_world(paid).notes[-1].text
