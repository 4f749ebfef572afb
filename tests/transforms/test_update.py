from dataclasses import replace

import pandas as pd
import pytest

from samloom.errors import DataError, InputError
from samloom.transforms.close import close
from samloom.transforms.regionalise import regionalise
from samloom.transforms.update import update
from tests.analysis.cases import small
from tests.studies.shared import layout_cases as layout_cases
from tests.transforms.cases import notes, random_table, sam_of
from tests.transforms.estimate_cases import amounts, nation, with_amounts, worst_gap

PARTS = {
    "consumption": 470e3,
    "government": 110e3,
    "investment": 130e3,
    "exports": 200e3,
    "imports": 210e3,
}
EARNINGS = ["labour", "capital", "payroll_tax", "capital_tax", "production_tax"]


def test_gdp_alone_is_plain_scaling():
    new = update(nation(), year=2024, gdp=1.25 * nation().gdp()["income"].item())
    pd.testing.assert_frame_equal(new.frame(), 1.25 * nation().frame(), rtol=1e-10)
    assert new.year == 2024


def test_every_kind_of_target_is_met_and_net_lending_may_turn(tmp_path):
    (file := tmp_path / "2024.csv").write_text(
        "industry,output,value added\nCoal,3000,\noil,12000,5000\n"
    )
    trade = {"imports": {"total": 210e3, "oil": 25e3}}
    new = update(nation(), year=2024, **PARTS | trade, output=file, value_added=file)
    table, goods = new.frame(), new.names("sector")
    assert worst_gap(new) < 1e-10
    assert new.gdp().iloc[0].tolist() == pytest.approx([700e3, 700e3])
    assert table.loc[[*goods, "vat"], "households"].sum() == pytest.approx(470e3)
    assert table.loc[goods, ["government", "saving", "world"]].sum().tolist() == pytest.approx(
        [110e3, 130e3, 200e3]
    )
    assert table.at["world", "oil"] == pytest.approx(25e3)
    assert table.drop(["world", "tariff"])[["coal", "oil"]].sum().tolist() == pytest.approx(
        [3000, 12000]
    )
    assert table.loc[EARNINGS, "oil"].sum() == pytest.approx(5000)
    assert table.at["saving", "world"] == pytest.approx(10e3)
    assert "The residual that 'world' pays to 'saving' changes its sign" in notes(new, "warning")


def test_output_goes_with_value_added_and_groups_are_sums(tmp_path):
    (file := tmp_path / "groups.csv").write_text("code,group\ncoal,fuel\ngas,fuel\n")
    old = nation().frame()
    added = {"fuel": 2 * old.loc[EARNINGS, ["coal", "gas"]].sum().sum()}
    gdp = nation().gdp()["income"].item()
    table = update(nation(), year=2024, gdp=gdp, value_added=added, groups=file).frame()
    assert table.loc[EARNINGS, ["coal", "gas"]].sum().sum() == pytest.approx(added["fuel"])
    assert table.at["services", "gas"] / old.at["services", "gas"] == pytest.approx(2, rel=0.1)


def test_what_final_users_buy_abroad_is_consumption_and_imports():
    cells = {("labour", "x"): 90, ("world", "x"): 10, ("x", "households"): 50, ("x", "saving"): 20}
    cells |= {("x", "world"): 30, ("world", "households"): 15, ("world", "saving"): 5}
    parts = {"consumption": 70, "investment": 30, "exports": 36, "imports": 40}
    table = update(close(sam_of(cells)), year=2001, gdp=96, **parts).frame()
    assert table.loc[["x", "world"], ["households", "saving"]].sum().tolist() == pytest.approx(
        [70, 30]
    )
    assert table.at["saving", "world"] == pytest.approx(4)
    with pytest.raises(InputError, match="records what each user imports"):
        update(close(sam_of(cells)), year=2001, gdp=96, imports={"x": 12})


@pytest.mark.parametrize("cost", ["value added as a factor", "value added as a commodity"])
def test_layouts(cost):
    sam = layout_cases.economy(1, ("exports and imports apart",) * 3, (cost,) * 3)
    targets = {
        "value_added": {"iron works": 90},
        "imports": {"corn": 30},
        "exports": {"X care": 22},
    }
    new = update(sam, year=2024, gdp=380, **targets)
    table = new.frame()
    assert table.loc[
        ["value added in iron", "production_tax"], "iron works"
    ].sum() == pytest.approx(90)
    assert [table.at["world", "m_corn"], table.at["X care", "world"]] == pytest.approx([30, 22])
    assert worst_gap(new) < 1e-10


def test_what_is_left_free_is_told_and_a_subtotal_is_no_target():
    new = update(nation(), year=2024, gdp=700e3, exports={"oil": 5000, "gas": 1000, "Total": 6000})
    assert new.frame()["world"].sum() > 150e3
    assert "No figure for exports is given for 'coal', 'electricity'" in notes(new, "assumption")


def test_rounding_is_absorbed_and_told():
    new = update(nation(), year=2024, gdp=700_001, **PARTS)
    assert new.gdp()["income"].item() == pytest.approx(700_001, abs=1e-4)
    assert "consumption is changed by +1" in notes(new, "assumption")


def test_other_units_and_satellites():
    new = update(with_amounts(nation()), year=2024, gdp=700, units="billion", emissions=0.5)
    assert new.units == "billion"
    assert amounts(new, "emissions") == {"households": 3, "electricity": 4.5}
    assert amounts(new, "satellite_accounts")["coal"] == 100
    assert "not scaled" in notes(new, "assumption")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (PARTS | {"gdp": 720e3}, "gdp is 720,000, and consumption 470,000 .* 20,000 apart"),
        ({"gdp": 700e3, "exports": 200}, "Check the unit of 'exports'"),
        ({"gdp": 700}, "would multiply the SAM"),
        ({"gdp": 700e3, "value_added": 700e3}, "leaves no taxes on products"),
        (
            {"gdp": 700e3, "output": {"oil": 9e3}, "value_added": {"oil": 9500}},
            "above output of 'oil'",
        ),
        (
            {"gdp": 700e3, "exports": {"total": 1e5, "manufacturing": 2e5}},
            "nothing for the accounts that are not listed",
        ),
        ({"gdp": 700e3, "imports": -200e3}, "Give imports as positive numbers"),
        ({"gdp": 700e3, "consumption": 9e5, "exports": 2e5, "imports": 2e5}, "leaves nothing for"),
    ],
)
def test_contradictions_are_refused_before_any_cell_moves(keys, message, monkeypatch):
    monkeypatch.setattr("samloom.transforms.update.projected", None)
    with pytest.raises(DataError, match=message):
        update(nation(), year=2024, **keys)


def test_unusable_input():
    with pytest.raises(InputError, match="do not determine the growth of the whole economy"):
        update(nation(), year=2024, exports={"oil": 5000})
    with pytest.raises(InputError, match="there is no industry 'cole'"):
        update(nation(), year=2024, gdp=700e3, output={"cole": 5000})
    with pytest.raises(DataError, match="needs a balanced SAM"):
        update(replace(random_table(0), year=2000), year=2024, gdp=1000)


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("code,year,value\ncoal,2023,3000\n", "are dated '2023', and not 2024"),
        ("code,output,2024\ncoal,3000,3300\n", "and not from '2024'"),
        ("code,year,value\ncoal,2024,3000\n", ""),
        ("code,2023,2024\ncoal,2800,3000\n", ""),
    ],
)
def test_figures_that_may_be_of_another_year_are_a_warning(tmp_path, text, told):
    (file := tmp_path / "output.csv").write_text(text)
    new = update(nation(), year=2024, gdp=700e3, output=file)
    assert new.frame().drop("world")["coal"].sum() == pytest.approx(3000)
    assert told in notes(new, "warning") if told else not notes(new, "warning")


def test_a_series_is_read_as_a_file_is():
    new = update(nation(), year=2024, gdp=700e3, output=pd.Series({"coal": 3000, "gas": None}))
    assert "No figure for output is given for 'gas'" in notes(new, "assumption")
    with pytest.raises(InputError, match="several figures for 'coal'"):
        update(nation(), year=2024, gdp=700e3, output=pd.Series([1e3, 2e3], ["coal", "coal"]))


def test_an_industry_without_output_has_no_costs_even_if_it_was_subsidised():
    new = update(nation(), year=2024, gdp=700e3, output={"coal": 0})
    assert not new.frame().drop("world")["coal"].any()
    assert worst_gap(new) < 1e-10
    new = update(nation(), year=2024, gdp=700e3, value_added={"coal": 0})
    assert "economy's by a factor above 10: value_added of 'coal'" in notes(new, "warning")


def test_margins_that_every_buyer_pays_are_part_of_output():
    kinds = {"farms": "sector", "shops": "sector", "trade": "margin", "labour": "factor:labour"}
    rows = [[10, 20, 0, 0, 45], [20, 10, 15, 0, 60], [5, 5, 0, 0, 5], [40, 70, 0, 0, 0]]
    sam = small(kinds | {"homes": "household"}, [*rows, [0, 0, 0, 110, 0]])
    new = update(sam, year=2024, output={"farms": 150, "shops": 210})
    pd.testing.assert_frame_equal(new.frame(), 2 * sam.frame())
    north = regionalise(sam, region="north", method="simple", output={"farms": 15, "shops": 21})
    assert north.frame().loc["labour"].sum() == pytest.approx(22)
