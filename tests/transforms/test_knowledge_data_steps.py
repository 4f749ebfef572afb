from dataclasses import replace

import numpy as np
import pytest

from samloom.errors import DataError, InputError
from samloom.sources import synthetic_world
from samloom.transforms.carbon import carbon
from samloom.transforms.carbon_free import carbon_free
from samloom.transforms.close import close
from samloom.transforms.knowledge import knowledge
from samloom.transforms.stocks import stocks
from samloom.validation import check_table
from tests.transforms.knowledge_cases import (
    energy_economy,
    notes,
    sam_of,
    worked_example,
    worst_gap,
)

RATES = {
    "capital": {"growth": 0.05, "depreciation": 0.05},
    "knowledge": {"growth": 0.1, "depreciation": 0},
}


@pytest.fixture(scope="module")
def sam():
    return knowledge(energy_economy(), industries=["labs"])


@pytest.fixture(scope="module")
def world():
    return synthetic_world.read(regions=2, sectors=12)


def coefficients(sam):
    return sam.tables["coefficients"].set_index("parameter")["value"]


def test_fossil_power_takes_the_fuel_and_carbon_free_power_the_resource(sam):
    before = carbon(sam, totals={"fuel": 300})
    after = carbon_free(before, sector="power", share=0.3, fuels=["fuel", "power"])
    old, new = before.frame()["power"], after.frame()
    fossil, free = new["power_fossil"], new["power_carbon_free"]
    assert list(fossil[["fuel", "power", "resource"]]) == [20, 1, 0]
    assert list(free[["fuel", "power"]]) == [0, 0]
    assert free["resource"] == old["resource"]
    shared = ["goods", "labour", "capital", "knowledge"]
    np.testing.assert_allclose(free[shared], 0.3 * old[shared])
    assert new.at["tax", "power"] == 4
    assert worst_gap(after) < 1e-13
    np.testing.assert_allclose(after.gdp(), before.gdp())
    users = set(after.tables["emissions"]["user"])
    assert "power_fossil" in users
    assert "power" not in users


def test_the_split_keeps_a_world_balanced(world):
    after = carbon_free(world, sector="ele", share=0.4, fuels=["coal", "gas", "oil", "crude"])
    assert worst_gap(after) < 1e-12
    for region in world.regions:
        free = after.frame(region)["ele_carbon_free"]
        assert not free.filter(like="coal").any()
        assert free["labour"] == pytest.approx(0.4 * world.frame(region).at["labour", "ele"])


def test_carbon_is_per_unit_of_home_use_and_adds_up_to_its_total():
    after = carbon(energy_economy(), totals={"fuel": 300})
    assert coefficients(after)["carbon_fuel"] == pytest.approx(300 / (41 + 14 - 5))
    emissions = after.tables["emissions"].set_index("user")["value"]
    assert emissions.sum() == pytest.approx(1100)
    assert emissions["power"] == pytest.approx(1100 * 20 / 51)
    check_table("emissions", after.tables["emissions"])


def test_carbon_in_a_world_is_by_region_and_counts_imports(world):
    after = carbon(world, totals={"coal": {"r1": 12, "r2": 24}}).tables["emissions"]
    np.testing.assert_allclose(after.groupby("region")["value"].sum(), [44, 88])
    assert set(after["fuel"]) == {"coal", "m_coal"}
    with pytest.raises(InputError, match="each of the regions"):
        carbon(world, totals={"coal": 12})


def test_stocks_and_returns_of_the_worked_example():
    after = stocks(knowledge(worked_example(), industries=["t"]), **RATES, energy=["a"])
    found = coefficients(after)
    capital, stock = (25.768707 + 37.857143) / 0.1, (7.730612 + 11.357143 + 1) / 0.1
    expected = {
        "capital_stock": capital,
        "knowledge_stock": stock,
        "capital_interest": 73 / capital - 0.05,
        "knowledge_return": 45 / stock,
        "joint_return": 118 / (capital + stock),
        "research_tax_rate": 1 / 19.087755,
    }
    assert found[list(expected)].to_dict() == pytest.approx(expected)
    table = after.tables["knowledge_by_sector"]
    check_table("knowledge_by_sector", table)
    row = table.set_index("sector").loc["a", ["output", "research", "knowledge", "energy_share"]]
    assert list(row) == pytest.approx([120.190476, 7.730612, 18, 10 / 120.190476])


def test_the_table_by_sector_is_the_same_after_a_split_into_technologies(sam):
    split = carbon_free(sam, sector="power", share=0.3, fuels=["fuel"])
    tables = [
        stocks(one, **RATES, energy=["fuel"]).tables["knowledge_by_sector"].set_index("sector")
        for one in (sam, split)
    ]
    np.testing.assert_allclose(*(table.drop(columns="region") for table in tables))


def test_bad_keys_are_refused(sam):
    with pytest.raises(InputError, match="no sector 'powr'"):
        carbon_free(sam, sector="powr", share=0.3, fuels=["fuel"])
    with pytest.raises(InputError, match="share"):
        carbon_free(sam, sector="power", share=30.3, fuels=["fuel"])
    taken = replace(sam, accounts=sam.accounts.replace("goods", "power_fossil"))
    with pytest.raises(InputError, match="power_fossil"):
        carbon_free(taken, sector="power", share=0.3, fuels=["fuel"])
    with pytest.raises(InputError, match="no knowledge factor"):
        stocks(energy_economy(), **RATES)
    with pytest.raises(InputError, match="above zero"):
        stocks(sam, capital=RATES["capital"], knowledge={"growth": 0, "depreciation": 0})


DOMESTIC = {
    "a": {"t": 6, "C": 24, "I": 10},
    "t": {"a": 4, "C": 16},
    "capital": {"a": 31, "t": 10},
    "world": {"a": 5, "t": 4, "C": 2, "I": 7},
}


def test_imported_investment_and_inputs_count_in_a_table_of_domestic_flows():
    sam = knowledge(sam_of(DOMESTIC), method="terleckyj", spending={"t": 2})
    after = stocks(sam, **RATES)
    assert coefficients(after)["capital_investment"] == 17
    assert after.tables["knowledge_by_sector"]["output"].tolist() == pytest.approx([40, 20])
    assert (
        coefficients(stocks(sam, **RATES, sector_imports="competing"))["capital_investment"] == 10
    )
    assert "Imported fuel" in notes(carbon(sam, totals={"a": 1}), "warning")


def test_replaced_emissions_take_their_coefficients_with_them(sam):
    twice = carbon(carbon(sam, totals={"fuel": 5}), totals={"power": 2})
    assert coefficients(twice).index.tolist() == ["carbon_power"]


def test_knowledge_does_not_hide_a_mistyped_transfer():
    frame = close(energy_economy()).frame()
    kinds = {"resource": ("factor", "resource")}
    sound = knowledge(sam_of(frame.T.to_dict(), **kinds), industries=["labs"])
    assert "absorbed" not in notes(sound, "warning")
    frame.loc["G", "tax"] += 100
    after = knowledge(sam_of(frame.T.to_dict(), **kinds), industries=["labs"])
    assert "'tax' (-100)" in notes(after, "warning")


def test_interest_is_the_return_less_depreciation_and_not_less_growth():
    rates = {
        "capital": {"growth": 0.03, "depreciation": 0.07},
        "knowledge": {"growth": 0.08, "depreciation": 0.02},
    }
    found = coefficients(stocks(knowledge(worked_example(), industries=["t"]), **rates))
    assert found["capital_interest"] == pytest.approx(73 / 636.25850 - 0.07)
    assert found["knowledge_interest"] == pytest.approx(45 / 200.87755 - 0.02)


def test_the_ratios_by_sector_of_the_worked_example():
    table = stocks(knowledge(worked_example(), industries=["t"]), **RATES).tables
    row = table["knowledge_by_sector"].set_index("sector").loc["a"]
    ratios = ["knowledge_to_research", "research_share", "knowledge_share"]
    assert list(row[ratios]) == pytest.approx(
        [18 / 7.730612, 7.730612 / 120.190476, 18 / 120.190476]
    )


def test_output_by_sector_leaves_out_competing_imports(sam):
    table = stocks(sam, **RATES).tables["knowledge_by_sector"].set_index("sector")
    column = sam.frame()["fuel"]
    assert column["world"] > 0
    assert table.at["fuel", "output"] == pytest.approx(column.drop("world").sum())


def test_a_stock_needs_both_its_factor_and_investment(sam):
    no_capital = replace(sam, accounts=sam.accounts.replace({"role": {"capital": "land"}}))
    with pytest.raises(DataError, match="the stock of capital needs a factor with that role"):
        stocks(no_capital, **RATES)
