from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from samloom.accounts import Sam
from samloom.errors import DataError, InputError
from samloom.sources import synthetic_world
from samloom.sources.synthetic_world.drawing import generate
from samloom.world import World
from samloom.world.identities import gaps, require
from tests.world.cases import assert_same, largest_gap

WORLD = generate(3, 5, seed=1)


def with_cell(sam, region, row, col, value):
    cell = pd.DataFrame({"region": [region], "row": [row], "col": [col], "value": [value]})
    return sam.with_cells(pd.concat([sam.cells, cell]))


@settings(max_examples=6)
@given(st.integers(2, 5), st.integers(1, 15), st.integers(0, 10**6))
def test_a_synthetic_world_balances_and_survives_the_round_trip(regions, sectors, seed):
    world = generate(regions, sectors, seed)
    sam = world.to_sam()
    assert world.supply.shape == (sectors, regions)
    assert (world.supply > 0).all()
    assert largest_gap(sam) < 1e-12
    np.testing.assert_allclose(sam.gdp(), np.c_[world.gdp, world.gdp], rtol=1e-12)
    again = World.from_sam(sam)
    assert_same(again, world)
    np.testing.assert_equal(again.elasticities, world.elasticities)


def test_the_source_is_seeded_and_labelled():
    one, same, other = (synthetic_world.read(seed=seed) for seed in (3, 3, 4))
    assert one.cells.equals(same.cells)
    assert not one.cells.equals(other.cells)
    assert "synthetic" in one.units
    assert "synthetic" in one.notes[0].text


def test_trade_lies_in_both_partners_accounts():
    sam, manuf = WORLD.to_sam(), WORLD.goods.index("manuf")
    seller, buyer = sam.frame("r1"), sam.frame("r2")
    at = (manuf, 0, 1)
    assert seller.loc["manuf", "world_r2"] == WORLD.exports[at]
    assert seller.loc["export_tax_manuf", "world_r2"] == WORLD.export_tax[at]
    assert buyer.loc["world_r1", "m_manuf"] == WORLD.fob[at]
    assert buyer.loc["margin_services_r1", "m_manuf"] == WORLD.margins[0][at]
    assert buyer.loc["import_tax_r1", "m_manuf"] == WORLD.tariff[at]
    assert seller.loc["saving", "world_r2"] == pytest.approx(-buyer.loc["saving", "world_r1"])


def test_the_order_of_accounts_does_not_matter():
    sam = WORLD.to_sam()
    again = World.from_sam(sam.with_cells(sam.cells, sam.accounts[::-1]))
    assert again.goods == WORLD.goods[::-1]
    np.testing.assert_allclose(again.margins[:, ::-1, ::-1, ::-1], WORLD.margins)
    np.testing.assert_allclose(again.output[::-1, ::-1], WORLD.output)


def test_arrays_cannot_be_changed():
    with pytest.raises(ValueError, match="read-only"):
        WORLD.exports[0, 0, 0] = 1
    with pytest.raises(InputError, match="exports has the shape"):
        replace(WORLD, exports=WORLD.exports[1:])


def test_knowledge_accounts_are_one_more_factor_and_one_more_final_user():
    sam = WORLD.to_sam()
    new = {"knowledge": ("factor", "knowledge"), "R&D": ("investment", "research")}
    added = [{"region": "r1", "account": a, "kind": k, "role": r} for a, (k, r) in new.items()]
    sam = sam.with_cells(sam.cells, pd.concat([sam.accounts, pd.DataFrame(added)]))
    for row, col, value in [
        ("knowledge", "manuf", 9),
        ("households", "knowledge", 9),
        ("manuf", "R&D", 9),
        ("production_tax", "R&D", 1),
        ("R&D", "saving", 10),
    ]:
        sam = with_cell(sam, "r1", row, col, value)
    world = World.from_sam(sam)
    assert (world.roles[-1], world.finals[-1]) == ("knowledge", "research")
    assert world.spending[-1, 0] == 10
    assert world.gdp[0] == pytest.approx(WORLD.gdp[0] + 10)
    assert require(gaps(world), 1e-12) < 1e-12
    assert world.to_sam().frame("r1").loc["research", "saving"] == 10


def test_a_cell_with_no_place_is_refused():
    with pytest.raises(InputError, match=r"'r2'.*from 'households'.*to 'labour'"):
        World.from_sam(with_cell(WORLD.to_sam(), "r2", "labour", "households", 1))


def test_partners_that_disagree_are_refused():
    with pytest.raises(DataError, match=r"r1 exports .* of manuf to r2"):
        World.from_sam(with_cell(WORLD.to_sam(), "r1", "manuf", "world_r2", 1))


def test_a_national_sam_is_refused():
    cells = pd.DataFrame({"row": ["a", "b"], "col": ["b", "a"], "value": 1.0})
    with pytest.raises(InputError, match="no trade by partner"):
        World.from_sam(Sam.from_cells(cells))
