"""Steps keep a SAM's conventions true, and its satellites with their drivers."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import samloom
from samloom.accounts import PREVIOUS_PRICES, Convention
from samloom.analysis.readings import readings
from samloom.studies.shared.account_books import AccountBooks
from samloom.studies.shared.treatments import sales_taxes
from samloom.transforms.basic_prices import basic_prices
from samloom.transforms.carbon import carbon
from samloom.transforms.carbon_free import carbon_free
from samloom.transforms.combustion import combustion
from samloom.transforms.knowledge import knowledge
from samloom.transforms.regionalise import regionalise
from samloom.transforms.shared.conventions import reading
from samloom.transforms.symmetric import symmetric
from samloom.transforms.update import update
from tests.studies.cases import calibrated, solved
from tests.studies.shared.layout_cases import GOODS, rewritten
from tests.transforms.recording_cases import WORKS, as_sectors, recorded, rich, with_jobs

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def with_remittances(table):
    """Households and investment send money abroad, as they would in a table of domestic flows."""
    for row, col in (
        ("world", "homes"),
        ("homes", "world"),
        ("world", "saving"),
        ("saving", "world"),
    ):
        table.cells[row, col] += 3.0
    return table


def test_symmetric_remembers_that_commodities_paid_for_imports():
    table = with_remittances(rich(0))
    wanted = samloom.multipliers(table.sam()).effects().loc[WORKS]
    new = symmetric(table.sam(), model="D")
    assert not new.conventions["sector_imports"].assumed
    assert samloom.multipliers(new).effects().loc[WORKS].to_numpy() == pytest.approx(
        wanted.to_numpy()
    )
    assert reading(replace(new, conventions={}), "sector_imports").value == "inputs"


def test_taxes_stay_on_inputs_when_no_final_user_buys_the_taxed_good():
    kinds = {"mine": "activity", "mill": "activity", "ore": "commodity", "tin": "commodity"}
    kinds |= {"duty": "tax", "work": "factor", "homes": "household"}
    accounts = pd.DataFrame({"account": list(kinds), "kind": list(kinds.values())})
    accounts["role"] = (accounts["kind"] == "tax").map({True: "product", False: ""})
    cells = [("work", "mine", 40), ("mine", "ore", 40), ("duty", "ore", 10), ("ore", "mill", 50)]
    cells += [("work", "mill", 50), ("mill", "tin", 100), ("tin", "homes", 100)]
    cells += [("homes", "work", 90), ("homes", "duty", 10)]
    sam = samloom.Sam.from_cells(pd.DataFrame(cells, columns=["row", "col", "value"]), accounts)
    assert basic_prices(sam).conventions["product_taxes"].value == "by user"
    for new, payer in (
        (symmetric(basic_prices(sam)), "its inputs"),
        (symmetric(sam), "its product"),
    ):
        assert samloom.multipliers(new).effects().at["tin", "output"] == pytest.approx(1.4)
        assert f"product taxes that a sector pays fall on {payer}, since" in " ".join(readings(new))


def test_technologies_take_their_imported_inputs_with_them():
    keys = {"sector": "care works", "share": 0.3, "fuels": ["iron works"]}
    before = recorded("domestic flows").sam()
    paid = carbon_free(before, **keys).frame().loc["world"]
    assert paid["care works"] == 0
    assert paid["care works_carbon_free"] == pytest.approx(
        0.3 * before.frame().at["world", "care works"]
    )
    assert carbon_free(recorded("sectors").sam(), **keys).frame().at["world", "care works"] > 0


def test_what_update_was_told_holds_for_the_model():
    sam = with_remittances(rich(0)).sam()
    told = update(sam, year=2030, gdp=400, final_imports="purchases")
    assert "direct_imports" in calibrated(told).model_sam.names("commodity")
    assert "direct_imports" not in calibrated(sam).model_sam.names("commodity")


def test_an_update_is_at_current_prices():
    sam = rich(0).sam().with_convention("prices", Convention("constant", "a test says so"))
    new = update(replace(sam, units="million EUR" + PREVIOUS_PRICES), year=2030, gdp=400)
    assert (new.units, new.conventions["prices"].value) == ("million EUR", "current")


def test_jobs_follow_wages_and_emissions_fuel_through_an_update():
    table = rewritten(rich(0), ["plain"] * 3, ["value added as a factor", "plain", "plain"])
    old = carbon(with_jobs(table.sam()), totals={"iron": 9})
    added = dict(zip(WORKS, [150, 70, 90], strict=True))
    new = update(old, year=2030, value_added=added, output={"care works": 160}, emissions=2)
    jobs, wages, co2, fuel = {}, {}, {}, {}
    for when, sam in (("old", old), ("new", new)):
        jobs[when] = sam.tables["satellite_accounts"].set_index("user")["value"]
        wages[when] = sam.frame().loc["labour"].rename({"value added in corn": "corn works"})
        wages[when] = wages[when].groupby(level=0).sum()[WORKS]
        co2[when] = sam.tables["emissions"].set_index("user")["value"]
        fuel[when] = sam.frame().loc["iron", co2[when].index]
    for amounts, driver, total in ((jobs, wages, 1), (co2, fuel, 2)):
        growth = amounts["new"] / amounts["old"]
        assert growth.max() > 1.1 * growth.min()
        assert (growth / (driver["new"] / driver["old"])).std() < 1e-12
        assert amounts["new"].sum() == pytest.approx(total * amounts["old"].sum())


@pytest.mark.parametrize("sectors", [False, True])
def test_flq_reaches_each_industry_where_imports_are_by_product(sectors):
    """With a tenth of every industry, the region's multipliers are those of (I - lambda A)."""
    table = rich(0, export_tax=0)
    if sectors:
        as_sectors(table)
    sam, fuel = table.sam(), "iron works" if sectors else "iron"
    national = samloom.multipliers(sam, domestic=True)
    output = national.measures.amounts["output"].set_axis(national.network.names)[WORKS]
    sam = carbon(sam, totals={fuel: 9})
    region = regionalise(sam, region="r", output=0.1 * output, delta=0.3)
    national = samloom.multipliers(recorded("domestic flows", export_tax=0).sam(), "kind:sector")
    shares = national.coefficients.loc[WORKS, WORKS].to_numpy() * np.log2(1.1) ** 0.3
    wanted = np.linalg.inv(np.eye(len(GOODS)) - shares).sum(axis=0)
    found = samloom.multipliers(region).effects().loc[WORKS, "output"]
    assert found.tolist() == pytest.approx(wanted.tolist())
    emissions = region.tables["emissions"].set_index(["fuel", "user"])["value"]
    assert emissions.sum() == pytest.approx(0.1 * sam.tables["emissions"]["value"].sum())
    intensity = (
        emissions / region.cells.set_index(["row", "col"])["value"][emissions.index].to_numpy()
    )
    assert f"{fuel} (from outside)" in emissions and intensity.std() < 1e-12
    assert solved(calibrated(region), carbon_tax=0.2).summary.notna().all()


def test_a_regions_trade_with_its_nation_is_in_no_base_of_a_tax():
    def rates(sam):
        return [line.split(", as")[1] for line in sorted(readings(sam)) if "port_tax" in line]

    nation = rich(0).sam()
    region = regionalise(nation, region="r", output=dict(zip(WORKS, [20, 5, 10], strict=True)))
    assert len(rates(nation)) == 2
    assert rates(region) == rates(nation)


def test_product_taxes_stay_on_sales_when_research_comes_to_pay_some():
    new = knowledge(symmetric(rich(0, 0).sam(), model="D"), industries=["care works"])
    assert reading(replace(new, conventions={}), "product_taxes").value == "by user"
    books = AccountBooks(calibrated(new).model_sam)
    assert sales_taxes(books, "corn works") == {
        "product_tax": new.frame().at["product_tax", "corn works"]
    }


def test_a_split_sector_keeps_its_product_tax_on_what_both_parts_sell():
    sam = recorded("sectors").sam()
    new = combustion(
        sam, fuels=["iron works"], covered=["care works"], combustion=["corn works"],
        archetypes=["care works"], coverage=0.3, sector_imports="competing",
    )  # fmt: skip
    paid, before = (one.frame().at["product_tax", "corn works"] for one in (new, sam))
    assert paid == before
