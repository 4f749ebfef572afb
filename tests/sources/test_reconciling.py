"""Ordinary layouts that once were refused, and the causes that reconciling names."""

import numpy as np
import pandas as pd
import pytest

from samloom.accounts import Sam
from samloom.balancing.rounding import agreeing_totals
from samloom.diagnosis import diagnose
from samloom.errors import InputError
from samloom.sources import eurostat, input_output, supply_use, wiod
from samloom.tables import read_concordance, read_sam_file
from tests.sources.office_cases import (
    ACCOUNTS,
    SUPPLY,
    USE,
    cells_of,
    notes_of,
    write_book,
    write_csv,
)
from tests.tables.files import NAMES, VALUES, assert_reads
from tests.world.cases import write_gdx


@pytest.fixture
def read(tmp_path):
    def call(supply=SUPPLY, use=USE, accounts=ACCOUNTS, delimiter=",", **keys):
        files = {
            name: write_csv(tmp_path / f"{name}.csv", rows, delimiter=delimiter)
            for name, rows in (("supply", supply), ("use", use))
        }
        return supply_use.read(**files, accounts=accounts, **keys)

    return call


def test_an_aggregate_named_beside_its_parts_is_refused(read):
    with pytest.raises(InputError, match=r"'GVA' \(use row 8\) is counted twice"):
        read(use=[*USE, ["GVA", "", 60, 110]], accounts=ACCOUNTS | {"value_added": "GVA"})


def test_an_ignored_line_that_the_accounts_need_is_named(read):
    sam = read(accounts=ACCOUNTS | {"government": []}, ignore=["Gov"])
    assert "GDP is 185 by income and 150 by spending" in notes_of(sam, "warning")
    assert "'Gov' (use column F) was left out" in notes_of(sam, "warning")


def test_a_line_in_other_units_is_named(read):
    use = [*USE[:3], ["Wages", "", 26000, 73000], *USE[4:-1]]
    assert "'Wages' (use row 4) is 1,000 times" in notes_of(read(use=use), "warning")


def test_a_total_that_its_cells_miss_is_told(read):
    supply = [*SUPPLY[:3], ["Total", "", 100, 260, 50, 0, 15, 365]]
    assert "for 'shop' the total is 260, but the closest sum of cells is 200" in notes_of(
        read(supply), "warning"
    )


def test_lines_are_named_by_position(read):
    accounts = ACCOUNTS | {"labour": "row 4", "exports": "use column I"}
    with pytest.raises(InputError, match=r"'row 4' could be.*'Wages' \(use row 4\)"):
        read(accounts=accounts)
    accounts |= {"labour": "use row 4", "government": "use column F", "capital": "row 5"}
    assert cells_of(read(accounts=accounts)) == cells_of(read())


@pytest.mark.parametrize("mark", [",", "."])
def test_the_totals_show_that_a_separator_is_of_thousands(read, mark):
    def grouped(rows):
        return [
            [f"{20 * c:,}".replace(",", mark) if isinstance(c, int) else c for c in row]
            for row in rows
        ]

    sam = read(grouped(SUPPLY), grouped(USE), delimiter=";")
    assert cells_of(sam) == {cell: 20 * value for cell, value in cells_of(read()).items()}
    assert not notes_of(sam, "warning")


def test_a_part_of_another_sector_is_shown_up_by_the_total(tmp_path):
    rows = [
        ["", "farm", "homes", "rent", "shop", "Total", "HH"],
        ["farm", 21, 33, 12, 7, 61, 139],
        ["homes", 19, 57, 30, 11, 87, 213],
        ["rent", 4, 9, 5, 2, 15, 85],
        ["shop", 41, 13, 6, 70, 124, 276],
        ["Total", 81, 103, 48, 88, 272, 628],
        ["VA", 119, 197, 52, 312, 628],
    ]
    accounts = {"households": "HH", "value_added": "VA"}
    sam = input_output.read(table=write_csv(tmp_path / "t.csv", rows), accounts=accounts)
    assert sam.names("sector") == ["farm", "homes", "shop"]
    assert "published total excludes it" in notes_of(sam, "warning")


def test_a_table_that_goes_on_down_a_second_sheet(read, tmp_path):
    sheets = {"S": SUPPLY, "Goods": USE[:3], "Incomes": [USE[0][:4], *USE[3:]]}
    path = write_book(tmp_path / "t.xlsx", sheets)
    supply, *use = ({"file": path, "sheet": name} for name in sheets)
    assert cells_of(supply_use.read(supply=supply, use=use, accounts=ACCOUNTS)) == cells_of(read())


@pytest.mark.parametrize("name", ["w.csv", "w.xlsx"])
def test_a_world_that_pandas_wrote_with_two_levels(tmp_path, name):
    rows = [(r, s) for r in ("AUS", "BRA") for s in ("farm_land", "shop_etc")]
    cols = [*rows, ("AUS", "HFCE"), ("BRA", "HFCE")]
    values = np.arange(24).reshape(4, 6) + np.array([1, 1, 1, 1, 90, 70])
    index, columns = (
        pd.MultiIndex.from_tuples(t, names=["region", "sector"]) for t in (rows, cols)
    )
    table = pd.DataFrame(values, index, columns)
    (table.to_csv if name == "w.csv" else table.to_excel)(tmp_path / name)
    pd.DataFrame(values, map("_".join, rows), map("_".join, cols)).to_csv(tmp_path / "flat.csv")
    assert wiod.read(file=tmp_path / name).cells.equals(wiod.read(file=tmp_path / "flat.csv").cells)


SDMX = """DATAFLOW,LAST UPDATE,freq,unit,stk_flow,prd_use,prd_ava,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG
ESTAT:X(1.0),01/01/25,A,MIO_EUR,TOTAL,CPA_A01,CPA_A01,NL,2020,20.5,p
ESTAT:X(1.0),01/01/25,A,MIO_EUR,TOTAL,P3_S14,CPA_A01,NL,2020,80,
ESTAT:X(1.0),01/01/25,A,MIO_EUR,TOTAL,CPA_A01,D1,NL,2020,80,
"""


def test_eurostats_flags_and_date_are_kept(tmp_path):
    def read(text):
        (tmp_path / "t.csv").write_text(text)
        return eurostat.read(symmetric=tmp_path / "t.csv")

    assert "updated on 01/01/25" in notes_of(read(SDMX), "info")
    assert "'p' on 1" in notes_of(read(SDMX), "info")
    with pytest.raises(InputError, match="confidential: 'A01 × A01'"):
        read(SDMX.replace("20.5,p", ",c"))
    with pytest.raises(InputError, match="missing, and not shown by the published totals"):
        read(SDMX.replace("D1,NL,2020,80", "D1,NL,2020,60"))
    with pytest.raises(InputError, match="line 2, column 10: '2o' is not a number"):
        read(SDMX.replace("20.5", "2o"))


def test_a_sam_in_gdx(tmp_path):
    pytest.importorskip("polars_gdx")
    write_gdx(tmp_path / "sam.gdx", {"u": tuple(NAMES), "sam": (VALUES, "u", "u")})
    assert_reads(read_sam_file(tmp_path / "sam.gdx").sam)


def test_a_hash_or_a_colon_does_not_hide_a_record(tmp_path):
    rows = [["code", "group"], ["# 2 oil", "fuel"], ["Mining: coal", "fuel"], ["Source: us"]]
    records = read_concordance(write_csv(tmp_path / "c.csv", rows))
    assert list(records.frame["code"]) == ["# 2 oil", "Mining: coal"]


def test_totals_that_differ_by_rounding_meet_halfway():
    rows, cols, notes = agreeing_totals(np.array([300.0, 101]), np.array([150.0, 250]))
    assert (rows.sum(), cols.sum(), len(notes)) == pytest.approx((400.5, 400.5, 1))
    assert agreeing_totals(np.array([300.0, 103]), np.array([150.0, 250]))[0].sum() == 403


def test_check_does_not_promise_to_balance_a_dead_end():
    cells = pd.DataFrame({"row": ["a", "b", "sink"], "col": ["b", "a", "a"], "value": [5, 5, 1]})
    diagnosis = diagnose(Sam.from_cells(cells))
    assert "dead-end" in [finding.code for finding in diagnosis.findings]
    assert "closes them" not in repr(diagnosis)


def test_rounding_alone_accuses_no_cell():
    rng = np.random.default_rng(0)
    for _ in range(20):
        flows = rng.uniform(0, 60, (6, 6))
        values = (flows + flows.T + rng.uniform(0, 9) * np.roll(np.eye(6), 1, 0)).round()
        findings = diagnose(Sam.from_frame(pd.DataFrame(values))).findings
        assert "suspect-cell" not in [finding.code for finding in findings]
