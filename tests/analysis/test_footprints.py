"""Footprints against dense input-output tables, for one region and for a world."""

from dataclasses import replace

import numpy as np
import pytest

import samloom
from samloom.sources import synthetic_world
from samloom.world import World
from tests.analysis.cases import GOODS, WORKS, leontief, of, said, table, with_satellite
from tests.studies.shared.layout_cases import economy, mixture

JOBS = {**dict(zip(WORKS, [5, 7, 11], strict=True)), "homes": 2}


def test_each_purchase_carries_what_it_calls_forth():
    sam = with_satellite(table().sam(), JOBS)
    frame, found = sam.frame(), samloom.footprints(sam)
    inverse, output, at_home = leontief(frame)
    content = [5, 7, 11] / output @ inverse
    values = found.table.set_index(["final_use", "product"])["value"]
    for user, share in (("homes", at_home), ("state", at_home), ("world", 1)):
        expected = content * share * frame.loc[GOODS, user]
        assert list(values[user][GOODS]) == pytest.approx(list(expected))
    assert values["homes", "(direct)"] == 2
    assert found.by_product["jobs"].sum() == pytest.approx(25)
    assert "Imports carry no footprint" in said(found)


@pytest.mark.parametrize("seed", range(3))
def test_final_uses_have_the_same_footprints_in_every_layout(seed):
    plain, other = (
        samloom.footprints(with_satellite(economy(0, *layout), JOBS)).by_final_use["jobs"].to_dict()
        for layout in ((), mixture(seed))
    )
    assert other == pytest.approx(plain)


def test_what_no_purchase_accounts_for_is_shown_and_the_total_is_kept():
    flows = table()
    flows.open("closed mine", "activity")
    sam = with_satellite(flows.sam(), JOBS | {"closed mine": 4})
    cells = sam.cells
    cells.loc[(cells["row"] == "iron") & (cells["col"] == "homes"), "value"] -= 6
    with pytest.warns(UserWarning, match="not balanced|closed mine"):
        found = samloom.footprints(sam.with_cells(cells))
    assert found.table["value"].sum() == pytest.approx(29)
    assert found.by_final_use.at["(unallocated)", "jobs"] > 4
    assert found.by_region["consumption"].sum() == pytest.approx(29)


@pytest.fixture(scope="module")
def world():
    return synthetic_world.read(regions=3)


def inter_country(w):
    """[good, seller, user, buyer], with margins bought from the world's carriers."""
    origin = np.einsum("gsr,gur->gsur", w.exports / w.imports[:, None], w.imported)
    carriers = w.transport / w.transport.sum(axis=1, keepdims=True)
    carried = np.einsum("mgsr,gur->mur", w.margins, w.imported / w.imports[:, None])
    origin[w.margin_lines] += np.einsum("ms,mur->msur", carriers, carried)
    return origin + np.einsum("gur,sr->gsur", w.domestic, np.eye(len(w.regions)))


def test_a_world_meets_its_dense_inter_country_table(world):
    w = World.from_sam(world)
    flows, n, count = inter_country(w), len(w.goods), len(w.regions)
    output, co2 = w.output.ravel(), w.co2.sum(axis=0)
    inverse = np.linalg.inv(np.eye(n * count) - flows[:, :, :n].reshape(n * count, -1) / output)
    needed = inverse @ flows[:, :, n:].sum(axis=2).reshape(-1, count)
    expected = ((co2[:n].ravel() / output)[:, None] * needed).reshape(n, count, count).sum(axis=0)
    expected += np.diag(co2[n:].sum(axis=0))
    found = samloom.footprints(world)
    assert found.trade["value"].to_numpy() == pytest.approx(expected.ravel(), rel=1e-9)
    regions = found.by_region.loc["CO2"]
    assert list(regions["production"]) == pytest.approx(co2.sum(axis=0), rel=1e-9)
    assert list(regions["consumption"]) == pytest.approx(expected.sum(axis=0), rel=1e-9)
    assert list(regions.eval("production - exported + imported")) == pytest.approx(expected.sum(0))
    assert list(found.table.groupby("region")["value"].sum()) == pytest.approx(expected.sum(axis=0))
    assert "does not keep each user's import origins" in said(found)
    effects = of(world).effects()["output"].unstack("region").loc[list(w.goods)]
    assert effects.to_numpy().ravel() == pytest.approx(inverse.sum(axis=0), rel=1e-9)


def test_unlinked_regions_keep_their_own(world):
    w, n = World.from_sam(world), 12
    home = np.linalg.inv(np.eye(n) - w.domestic[:, :n, 1] / w.output[:, 1]).sum(axis=0)
    effects = of(world, linked=False).effects().loc["r2", "output"]
    assert list(effects[list(w.goods)]) == pytest.approx(home)
    with pytest.warns(UserWarning, match="not linked"):
        assert not samloom.footprints(world, linked=False).by_region["exported"].any()


def test_a_worlds_accounts_are_named_with_or_without_their_region(world):
    found = of(world, endogenous=["kind:sector", "kind:commodity", "kind:margin"])
    injected = found.shock({"r2/steel": 1.0, "steel": 5.0}).accounts["injection"]
    assert list(injected[injected != 0]) == [5, 1, 5]
    assert found.paths("r1/steel", "r2/coal", most=1)["path"][0].startswith("r1/steel > r1/m_")
    parts = found.decomposition()
    assert (parts.m3 @ parts.m2 @ parts.m1).to_numpy() == pytest.approx(found.matrix.to_numpy())


def test_without_a_satellite_value_added_is_traced():
    sam = replace(table().sam(), tables={})
    added = sam.frame().loc[["labour", "capital", "production_tax"]].sum().sum()
    assert samloom.footprints(sam).by_final_use["value added"].sum() == pytest.approx(added)
    with pytest.raises(samloom.InputError, match="no satellite or measure 'CO2'"):
        samloom.footprints(sam, "CO2")


def test_trade_that_bypasses_the_imported_goods_cannot_be_linked(world):
    cells = world.cells
    cells.loc[len(cells)] = ["r1", "world_r2", "steel", 1.0]
    with pytest.raises(samloom.InputError, match="row 'r1/world_r2', column 'r1/steel'"):
        of(world.with_cells(cells))


def test_consumption_by_region_is_a_warning_where_regions_are_not_linked(world):
    with pytest.warns(UserWarning, match="`consumption` equals its production"):
        found = samloom.footprints(world, linked=False)
    assert list(found.by_region["consumption"]) == pytest.approx(
        list(found.by_region["production"])
    )
