"""The step `institutions` gives back the SAM that its table and its accounts were taken from."""

import io
from dataclasses import replace

import pandas as pd
import pytest

from samloom.errors import DataError, InputError
from samloom.transforms.basic_prices import basic_prices
from samloom.transforms.close import close
from samloom.transforms.institutions import institutions
from samloom.transforms.shared.measures import Measures
from samloom.transforms.shared.recording import paid_by_buyers
from samloom.transforms.split import split
from samloom.transforms.symmetric import symmetric
from tests.transforms.estimate_cases import worst_gap
from tests.transforms.institution_cases import (
    SECTORS,
    assert_same_cells,
    macro,
    saved,
    table,
    told,
    whole,
    written,
)

WHOLE, TABLE, MACRO = whole(), table(), macro()


@pytest.fixture
def from_macro(tmp_path):
    return lambda sam=TABLE, cells=MACRO, **keys: institutions(
        sam, macro=saved(cells, tmp_path / "macro.csv"), **keys
    )


@pytest.fixture
def from_sectors(tmp_path):
    return lambda sam=TABLE, text=SECTORS, **keys: institutions(
        sam, sector_accounts=written(tmp_path, text), **keys
    )


def changed(cells, **by):
    """`by` has row_col = amount."""
    more = pd.Series({tuple(name.split("__")): value for name, value in by.items()})
    return cells.add(more.rename_axis(cells.index.names), fill_value=0.0)


def test_a_macro_sam_gives_the_sam_back(from_macro):
    new = from_macro()
    assert_same_cells(new, WHOLE)
    assert told(new, "warning") == ""
    assert new.names("enterprise") == ["enterprises"]


def test_a_macro_sam_without_tax_accounts_or_inventories(from_macro):
    cells = macro(vat="government", income_tax="government", stocks="saving")
    cells = cells.drop([("government", "government"), ("saving", "saving")])
    frame = from_macro(cells=cells).frame()
    found = [frame.at["government", "vat"], frame.at["stocks", "saving"]]
    assert [*found, frame.at["government", "households"]] == pytest.approx([100, 10, 110])


def test_sectors_at_basic_prices_take_a_macro_sam_at_purchasers_prices(from_macro):
    def recast(sam):
        return symmetric(basic_prices(sam), model="D")

    closed = recast(close(TABLE))
    assert_same_cells(from_macro(closed), recast(WHOLE))


def domestic():
    """The table with imports paid for by their users."""
    return paid_by_buyers(
        TABLE,
        TABLE.mask("world"),
        TABLE.matrix * TABLE.mask("commodity")[:, None] * ~TABLE.mask("world"),
    )


@pytest.mark.parametrize("form", ["from_macro", "from_sectors"])
@pytest.mark.slow
def test_a_transfer_abroad_does_not_become_an_import(form, request):
    new = request.getfixturevalue(form)(domestic())
    measures = Measures(new)
    assert measures.sum(measures.parts_of_gdp["imports"]) == pytest.approx(300)
    assert new.frame().at["households", "world"] == pytest.approx(-5)
    assert worst_gap(new) < 1e-10


def test_duties_come_out_of_the_taxes_on_products(from_macro):
    cells = changed(MACRO, duty__commodities=45, vat__commodities=-45)
    cells = changed(cells, government__duty=45, government__vat=-45)
    new = from_macro(cells=cells, accounts={"duty": "tax:import"})
    # At one rate food would bear 15, and it has only 10.
    taxes = new.frame().loc[["duty", "vat"], ["food", "cloth"]]
    assert taxes.to_numpy().ravel() == pytest.approx([10, 35, 0, 55])
    assert "17.5% of every import" in told(new, "warning")


@pytest.mark.parametrize("form", ["from_macro", "from_sectors"])
@pytest.mark.slow
def test_groups_of_households_share_by_their_spending(form, request):
    parts = split(TABLE, account="households", into={"poor": 1, "rich": 3})
    new = request.getfixturevalue(form)(parts)
    assert new.frame().loc[["poor", "rich"], "labour"].tolist() == pytest.approx([122.5, 367.5])


@pytest.mark.slow
def test_a_conflict_goes_to_the_less_reliable_source(from_macro):
    cells = changed(MACRO, labour__activities=10, capital__activities=-10)
    cells = changed(cells, households__labour=10, households__capital=-10)

    def wages(**keys):
        return macro(from_macro(cells=cells, **keys))["labour", "activities"]

    assert wages() == pytest.approx(510, abs=0.01)
    assert wages(uncertainty=0.1, cell_uncertainty=1e-4) == pytest.approx(500, abs=0.01)
    loose = {"labour": 0.1, "capital": 0.1}
    assert wages(uncertainty=loose, cell_uncertainty=0.001) == pytest.approx(500, abs=0.2)
    frame = from_macro(cells=cells, reliability=[{"col": "farm", "value": 1e6}]).frame()
    assert frame.loc["labour", ["farm", "mill"]].tolist() == pytest.approx([200, 310], abs=0.05)
    # The table's wages have the deviation 0.001 √(700 × 500), and the figure 0.51.
    new = from_macro(cells=cells, cell_uncertainty=0.001, uncertainty={"capital": 1})
    assert "500 against 510 (-12.80 standard deviations" in told(new, "warning")


@pytest.mark.slow
def test_a_mistyped_figure_is_reported_in_standard_deviations(from_macro):
    new = from_macro(cells=changed(MACRO, saving__enterprises=9))
    assert worst_gap(new) < 1e-10
    assert "cannot be met within 3 standard deviations" in told(new, "warning")


@pytest.mark.slow
def test_priors_and_controls(from_macro):
    new = from_macro(
        priors=[{"row": "stocks", "col": "saving", "value": 11, "uncertainty": 0}],
        controls=[{"row": "food", "col": "households", "value": 303}],
    )
    assert [new.frame().at["cloth", "stocks"], new.frame().at["food", "households"]] == (
        pytest.approx([11, 303])
    )


@pytest.mark.slow
def test_accounts_of_another_year_scale_the_table(from_macro):
    new = from_macro(replace(TABLE, year=2015), MACRO * 2, year=2020)
    assert new.year == 2020
    assert_same_cells(new, 2 * WHOLE.frame().stack())
    with pytest.raises(DataError, match="GDP is 950 in the table, and 1,900 in the accounts"):
        from_macro(cells=MACRO * 2)
    with pytest.raises(DataError, match=r"(?s)too far apart.*max_change = 0.2"):
        from_macro(cells=MACRO * 1.2)


@pytest.mark.parametrize(
    ("cells", "keys", "message"),
    [
        (macro(world="row"), {}, "the kind of 'row' is not known"),
        (MACRO.swaplevel(), {}, "GDP is|columns pay rows"),
        (changed(MACRO, land__activities=1), {"accounts": {"land": "factor:land"}}, "table lacks"),
        (MACRO.drop(("commodities", "government")), {}, "that the macro SAM lacks"),
        (MACRO, {"accounts": {"wrold": "world"}}, "Did you mean 'world'"),
        (MACRO, {"keep_table": True}, "cannot be combined with `macro`"),
        (MACRO, {"uncertainty": {"B8": 0.1}}, "no figure 'B8'"),
        (
            changed(macro(households="rural"), urban__labour=1),
            {"accounts": {"rural": "household", "urban": "household"}},
            "divide it first",
        ),
    ],
)
def test_macro_sams_that_do_not_fit(from_macro, cells, keys, message):
    with pytest.raises((InputError, DataError), match=message):
        from_macro(cells=cells, **keys)


@pytest.mark.parametrize("keys", [{}, {"keep_table": True}, {"transfers": "net"}])
def test_sector_accounts_give_the_sam_back(from_sectors, keys):
    new = from_sectors(**keys)
    assert_same_cells(new, WHOLE)
    assert "Who pays whom is not published" in told(new, "assumption")
    assert told(new, "warning") == ""


@pytest.mark.slow
def test_sector_accounts_replace_the_rules_of_close(from_sectors):
    assert_same_cells(from_sectors(close(TABLE)), WHOLE)


def test_who_pays_whom_keeps_every_total_and_the_world_does_not_pay_itself(from_sectors):
    text = SECTORS.replace("D4,uses,150,,,", "D4,uses,150,50,,40")
    text = text.replace("D4,resources,,,120,30", "D4,resources,60,,120,60")
    paid = from_sectors(text=text, keep_table=True).tables["sector_transfers"]
    paid = paid[paid["transaction"] == "D4"].set_index(["payee", "payer"])["value"]
    assert paid.groupby("payer").sum().tolist() == pytest.approx([150, 50, 40])
    assert paid.groupby("payee").sum().tolist() == pytest.approx([60, 120, 60])
    assert ("world", "world") not in paid
    assert paid["households", "government"] == pytest.approx(140 * 50 / 200 * 120 / 180)


@pytest.mark.slow
def test_capital_transfers_move_saving_only_if_asked(from_sectors):
    frame = from_sectors(capital_transfers=True).frame()
    assert frame.at["enterprises", "government"] == 7
    assert frame.loc["saving", ["enterprises", "government"]].tolist() == pytest.approx([57, -27])


@pytest.mark.slow
def test_published_saving_moves_the_table_unless_that_is_kept(from_sectors):
    text = SECTORS.replace("B8g,resources,50,-20,25,", "B8g,resources,50,-20,35,")
    spent = macro(from_sectors(text=text))["commodities", "households"]
    assert spent == pytest.approx(640, abs=0.02)
    kept = from_sectors(text=text, keep_table=True)
    assert "households 25 against 35" in told(kept, "warning")
    lent = SECTORS.replace("B8g,resources,50,-20,25,", "B9,,-13,-57,15,\nP5,uses,70,30,20,")
    assert_same_cells(from_sectors(text=lent), from_sectors(text=text))


def long_accounts():
    wide = pd.read_csv(io.StringIO(SECTORS))
    return wide.melt(["transaction", "side"], var_name="sector").dropna()


@pytest.mark.slow
def test_sector_accounts_as_offices_write_them(from_sectors):
    long = long_accounts()
    dotted = long.replace({r"^([DBS])(\d)": r"\1.\2"}, regex=True).replace({"D.4": "D.4 Property"})
    sides = long.pivot(index=["transaction", "sector"], columns="side", values="value")
    years = pd.concat([long.assign(value=1, year=2019), long.assign(year=2020)])
    sdmx = years.replace({"uses": "PAID", "resources": "RECV"})
    sdmx.columns = ["na_item", "direct", "sector", "OBS_VALUE", "TIME_PERIOD"]
    across = long.rename(columns={"value": "2020"}).assign(**{"2019": 1})
    parts = long.replace({"D4": "D42", "D5": "D51", "D61": "D6", "D62": "D6"})
    parts = parts.groupby(["transaction", "side", "sector"], as_index=False).sum()
    for frame in (dotted, sides.reset_index(), sdmx, across):
        assert_same_cells(from_sectors(text=frame.to_csv(index=False), year=2020), WHOLE)
    assert "transfers in kind" in told(from_sectors(text=parts.to_csv(index=False)), "warning")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("D4,uses,150", "D4,uses,", "transaction D4: the sectors pay 0 and receive 150"),
        ("D4,uses,150", "D4,uses,c", "D4 paid by S11: is withheld"),
        ("D4,uses,150", "D4,uses,15O", "line 8.*not a number"),
        ("D4,uses", "D4,outlays", "line 8.*neither uses nor resources"),
        ("D9,uses", "D62,uses", "line 18.*given twice"),
        ("B2g", "B2n", "operating surplus"),
        ("transaction,side", "what,side", "Head the columns"),
    ],
)
def test_faults_in_sector_accounts(from_sectors, old, new, message):
    with pytest.raises(InputError, match=f"(?s)sectors.csv.*{message}"):
        from_sectors(text=SECTORS.replace(old, new))
