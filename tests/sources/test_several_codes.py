"""Lines with several codes, ranges of lines, and labels on both axes that are no sectors."""

import pytest

from samloom.errors import InputError
from samloom.sources import input_output, supply_use
from tests.tables.files import OWNERS, save_csv

ACCOUNTS = {"labour": "Wages", "households": "Households"}
NUMBERED = [
    ["no", "name", 1, 2, 3, 4, 5, 6, 7],
    ["", "", "kelp", "boats", "tours", "mellan", "hushall", "efterfragan", "import"],
    [1, "kelp", 10, 30, 5, 45, 75, 120, 20],
    [2, "boats", 20, 40, 15, 75, 155, 230, 30],
    [3, "tours", 10, 20, 30, 60, 90, 150, 0],
    [4, "insats", 40, 90, 50, 180, 320, 500, 50],
    [5, "loner", 60, 110, 100, 270],
    [6, "produktion", 100, 200, 150, 450],
]
SIMPLE = [["", "a", "b", "Households"], ["a", 20, 30, 50], ["b", 18, 57, 125], ["Wages", 62, 113]]


def sectors(sam):
    return list(sam.accounts["account"][sam.mask("sector", "activity")])


@pytest.fixture
def read(tmp_path):
    def of(rows, layout, accounts=ACCOUNTS, **keys):
        table = {"file": save_csv(tmp_path / "t.csv", rows), **layout}
        return input_output.read(table=table, accounts=accounts, **keys)

    return of


def test_codes_are_joined_or_added(read):
    joined = read(OWNERS, {"header": [1, 2], "labels": ["A", "B"]})
    assert sectors(joined) == ["kelp local", "kelp foreign", "boats local", "boats foreign"]
    added = read(OWNERS, {"header": 1, "labels": "A", "cells": "C3:G7", "add_repeats": True})
    assert added.frame().loc["kelp", ["kelp", "boats", "households"]].tolist() == [6, 14, 60]
    assert list(joined.gdp().sum()) == list(added.gdp().sum()) == [140, 140]


def test_a_total_beside_its_parts_is_chosen_by_level_and_never_added(tmp_path):
    head = [["", *["i1"] * 3, *["i2"] * 3], ["", *["Total", "Local", "Foreign"] * 2]]
    supply = [*head, ["p1", 100, 60, 40, 0, 0, 0], ["p2", 0, 0, 0, 200, 150, 50]]
    use = [
        [*head[0], "Households"],
        head[1],
        ["p1", 20, 12, 8, 30, 20, 10, 50],
        ["p2", 18, 10, 8, 57, 40, 17, 125],
        ["Wages", 62, 38, 24, 113, 90, 23],
    ]
    tables = {
        key: {"file": save_csv(tmp_path / f"{key}.csv", rows), "header": 1, "cells": "B3:H5"}
        for key, rows in (("supply", supply), ("use", use))
    }
    sam = supply_use.read(**tables, accounts=ACCOUNTS, ignore=["Local", "Foreign"])
    assert (sectors(sam), list(sam.gdp().sum())) == (["a_i1", "a_i2"], [175, 175])
    foreign = supply_use.read(**tables, accounts=ACCOUNTS, ignore=["Total", "Local"])
    assert foreign.gdp()["income"].sum() == 47
    added = {key: table | {"add_repeats": True} for key, table in tables.items()}
    with pytest.raises(InputError, match="adding them double-counts"):
        supply_use.read(**added, accounts=ACCOUNTS)
    with pytest.raises(InputError, match="could be in 'supply', 'use'"):
        supply_use.read(**tables, accounts=ACCOUNTS, ignore=["columns C-D"])


def test_totals_that_share_a_running_number_are_no_sector(read):
    accounts = {"labour": "row 7", "households": "column G", "imports": "column I"}
    sam = read(NUMBERED, {"header": 1, "labels": "A", "cells": "C3:I8"}, accounts)
    assert (sectors(sam), list(sam.gdp().sum())) == (["1", "2", "3"], [270, 270])


def test_totals_that_cross_value_added_and_final_use_are_no_sector(read):
    sums = ["X", 100, 200, 175]
    rows = [*([*row, cell] for row, cell in zip(SIMPLE[:3], sums, strict=False))]
    sam = read([*rows, [*SIMPLE[3], 0, 175], [*sums, 999]], {})
    assert (sectors(sam), list(sam.gdp().sum())) == (["a", "b"], [175, 175])


def test_scratch_on_both_axes_is_refused(read):
    rows = [[*SIMPLE[0], "New"], [*SIMPLE[1], 3], [*SIMPLE[2], 7], SIMPLE[3], ["New", 3, 7]]
    with pytest.raises(InputError, match="match no sector, and are not totals: 'New'"):
        read(rows, {})


def test_a_sector_may_stand_after_value_added_and_final_use(read):
    order = [0, 1, 3, 4, 2]
    rows = [
        ["", "a", "z", "b", "Households"],
        ["a", 20, 30, 1, 49],
        ["z", 18, 57, 2, 123],
        ["b", 3, 4, 5, 28],
        ["Wages", 59, 109, 32, 0],
    ]
    sam = read([[rows[i][j] for j in order] for i in order], {})
    assert sectors(sam) == ["a", "b", "z"]


def test_stated_sectors_ranges_and_blank_cells(read):
    rows = [[*SIMPLE[0], "x"], *SIMPLE[1:3], ["x", 2, 3], ["more", 60, 110, "GDP", 175]]
    accounts = {"labour": "rows 4-5", "households": "Households"}
    sam = read(rows, {"blank": ["D4:E5"]}, accounts, sectors=["rows 2-3"])
    assert (sectors(sam), list(sam.gdp().sum())) == (["a", "b"], [175, 175])
    rows = [[*SIMPLE[0][:3], "x"], *SIMPLE[1:3], ["x", 62, 113]]
    with pytest.raises(InputError, match="match no sector"):
        read(rows, {}, {}, sectors=["rows 2-3"])
