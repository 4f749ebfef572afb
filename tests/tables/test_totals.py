import numpy as np
import pytest

from samloom.tables import find_totals, is_total_name, read_sam_file, rounding_unit
from samloom.tables.totals.among_parts import find_parts
from tests.tables.files import (
    NAMES,
    VALUES,
    assert_reads,
    long,
    save_csv,
    save_xlsx,
    square,
    told,
    transposed,
    with_subtotals,
)

ALL = range(9)


def read(tmp_path, rows, **options):
    return read_sam_file(save_csv(tmp_path / "sam.csv", rows), **options).sam


def melted(rows):
    values = np.array([row[1:] for row in rows[1:]])
    return long(rows[0][1:], values)


def grouped(first, second, last="Total"):
    lines = [0, 1, 2, (first, [0, 1, 2]), 3, 4, (second, [3, 4]), 5, 6, 7, 8]
    return with_subtotals([*lines, (last, ALL)] if last else lines)


@pytest.mark.parametrize(
    "name",
    [
        "Total",
        "TOT",
        "Sum",
        "Gesamt",
        "Итого",
        "ZZ",
        "",
        ("Total payments", "Total receipts"),
        ("Expenditure", "Income"),
        ("Total", ""),
    ],
)
@pytest.mark.parametrize("corner", [True, False])
def test_a_grand_total_under_any_name(name, corner, tmp_path):
    rows = square(totals=name)
    rows[-1][-1] = rows[-1][-1] if corner else ""
    sam = read(tmp_path, rows)
    assert_reads(sam)
    assert "set aside as totals" in told(sam)


TOTALS = {
    "row only": square(totals="Total")[:-1],
    "column only": [row[:-1] for row in square(totals="Spent")],
    "first": with_subtotals([("Economy", ALL), *ALL]),
    "first, by name": with_subtotals([("Total", ALL), *ALL]),
    "named subtotals": grouped("Total sectors", "Total factors"),
    "one name for all": grouped("Subtotal", "Subtotal"),
    "all called total": grouped("Total", "Total"),
    "unnamed subtotals": grouped("Sectors", "Value added"),
    "nothing named": grouped("Sectors", "Value added", "ZZ"),
    "no grand total": grouped("Sectors", "Value added", None),
    "before their parts": with_subtotals(
        [("Sectors", [0, 1, 2]), 0, 1, 2, ("Factors", [3, 4]), 3, 4, 5, 6, 7, 8]
    ),
    "nested": with_subtotals([0, 1, ("Goods", [0, 1]), 2, ("Sectors", [0, 1, 2]), *range(3, 9)]),
    "of one account": with_subtotals([*range(6), ("Total households", [5]), 6, 7, 8]),
    "away from their parts": with_subtotals([*ALL, ("Total factors", [3, 4])]),
    "unmatched rows or columns": [
        *square()[:6],
        ["Value added", *VALUES[3:5].sum(axis=0).tolist()],
        *square()[6:],
    ],
    "long": melted(square(totals="Total")),
    "long, unnamed": melted(square(totals="ZZ")),
    "long, subtotals": melted(grouped("Total sectors", "Total factors")),
}


@pytest.mark.parametrize("case", TOTALS)
def test_totals_are_set_aside(case, tmp_path):
    sam = read(tmp_path, TOTALS[case])
    assert_reads(sam)
    assert "set aside" in told(sam)


@pytest.mark.parametrize("name", ["Total", "TOT", "ZZ"])
def test_a_mistyped_total_is_set_aside_and_told(name, tmp_path):
    rows = square(totals=name)
    rows[2][-1] = 800.0
    sam = read(tmp_path, rows)
    assert_reads(sam)
    assert "row total of 'MAN' is given as 800, and its cells add up to 8000" in told(sam)


@pytest.mark.parametrize("name", ["Total", "TOT", "Sum"])
def test_totals_that_are_all_out_of_date(name, tmp_path):
    values = VALUES * np.random.default_rng(0).uniform(0.9, 1.1, VALUES.shape)
    rows = square(totals=name)
    for row, new in zip(rows[1:], values.tolist(), strict=False):
        row[1:-1] = new
    assert_reads(read(tmp_path, rows), values=values)


def test_subtotals_of_an_unbalanced_rounded_table(tmp_path):
    values = VALUES * np.random.default_rng(1).uniform(0.95, 1.05, VALUES.shape)
    lines = [0, 1, 2, ("Sectors", [0, 1, 2]), *range(3, 9), ("ZZ", ALL)]
    head, *body = with_subtotals(lines, values=values)
    rows = [head, *([row[0], *np.round(row[1:]).tolist()] for row in body)]
    assert_reads(read(tmp_path, rows), values=values.round())


def test_totals_may_be_formulas_with_no_value(tmp_path):
    rows = [[*row, "=SUM(B2:J2)"] for row in square()] + [["Total", *["=SUM(B2:B10)"] * 10]]
    rows[0][-1] = "Total"
    assert_reads(read_sam_file(save_xlsx(tmp_path / "sam.xlsx", SAM=rows)).sam)


@pytest.mark.parametrize(
    ("name", "at"),
    [("Total factor income", 5), ("Tot", 8), ("SUM", 0), ("Totalizator", 8), ("Total", 8)],
)
def test_an_account_may_be_called_total(name, at, tmp_path):
    names = [name if k == at else other for k, other in enumerate(NAMES)]
    assert_reads(read(tmp_path, square(names)), names)
    assert_reads(read(tmp_path, square(names, totals="Grand total")), names)
    assert_reads(read(tmp_path, long(names)), names)


@pytest.mark.parametrize(
    "values",
    [
        [[0, 10, 10], [10, 0, 10], [10, 10, 0]],
        [[1, 1, 2], [1, 1, 2], [2, 2, 4]],
        [[0, 0, 5], [0, 0, 5], [5, 5, 0]],
        [[0, 0, 0, 60], [0, 0, 0, 40], [60, 40, 0, 0], [0, 0, 100, 0]],
        [[0, 0, 0, 50], [30, 0, 0, 0], [20, 0, 0, 0], [0, 30, 20, 0]],
        np.outer([1, 2, 3, 4, 5], [1, 2, 3, 4, 5]),
        np.ones((4, 4)) - np.eye(4),
        [[0, 5], [5, 0]],
        [[5, 5], [5, 5]],
    ],
)
def test_an_account_may_equal_a_sum_by_chance(values, tmp_path):
    names = NAMES[: len(values)]
    assert_reads(read(tmp_path, square(names, values)), names, values)
    assert_reads(read(tmp_path, long(names, np.array(values))), names, values)
    assert_reads(read(tmp_path, square(names, values, totals="Total")), names, values)


def test_a_doubt_is_told_and_an_option_settles_it(tmp_path):
    rows = square(["A", "B"], [[1, 2], [2, 4]], totals="C")
    assert "look like totals: 'C'" in told(read(tmp_path, rows))
    assert_reads(read(tmp_path, rows, ignore=["c"]), ["A", "B"], [[1, 2], [2, 4]])
    assert len(read(tmp_path, square(totals="ZZ"), keep=["ZZ"]).accounts) == 10


def test_a_memo_row_can_be_ignored(tmp_path):
    rows = transposed([*square(), ["Jobs", *[7.0] * 9]])
    assert_reads(read(tmp_path, rows, ignore=["Jobs"]), values=VALUES.T)


def test_find_totals_names_the_parts():
    values = np.array([row[1:] for row in grouped("a", "b")[1:]])
    assert find_totals(values) == {3: [0, 1, 2], 6: [4, 5], 11: [0, 1, 2, 4, 5, 7, 8, 9, 10]}


def test_names_of_totals():
    assert all(map(is_total_name, ["TOTAL", "Row sum", "Sub-total", "Total général", "Total.1"]))
    assert not any(map(is_total_name, ["Total income", "Consumption", "Totalizator", "Summer"]))


def test_rounding_unit():
    cases = [[1, 20], [0.5, 3], [1234567.891], [1 / 3], [1e-9]]
    assert [rounding_unit(np.array(case)) for case in cases] == [1, 0.1, 0.001, 0, 0]


def test_a_subtotal_that_its_parts_miss_is_told(tmp_path):
    rows = with_subtotals([0, 1, 2, ("Total goods", [0, 1, 2]), *range(3, 9)])
    rows[4][2] += 90
    sam = read_sam_file(save_csv(tmp_path / "sam.csv", rows)).sam
    assert "row 'Total goods' gives 4745 for 'MAN', and its parts add up to 4655" in str(sam.notes)


def test_a_total_is_found_although_its_last_parts_each_sum_to_zero():
    margins = [[4, 6, -10], [2, 1, -3], [1, 2, -3], [5, 1, -6], [3, 4, -7]]
    lines = np.array([[100, 200, 150], [30, 19, 0], *margins], dtype=float)
    assert find_parts(lines[:5].sum(axis=0), lines, 1.0) == [0, 1, 2, 3, 4]
