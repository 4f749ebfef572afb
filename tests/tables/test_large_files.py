"""The quick way through clean text gives what the tolerant reader gives, and limits hold."""

import gzip

import numpy as np
import openpyxl
import pandas as pd
import pytest

from samloom.errors import InputError
from samloom.tables import read_sam_file, sam_reading, write_sam_file
from samloom.tables.formats import book
from samloom.tables.layouts import clean_text
from tests.tables.files import NAMES, VALUES, long, save_csv, square, with_subtotals

SQUARE, LONG = square(), long()
BLANKS = [[cell or "" for cell in row] for row in SQUARE]


def changed(rows, old, new):
    return [[new if cell == old else cell for cell in row] for row in rows]


def outcome(path):
    try:
        read = read_sam_file(path)
    except InputError as error:
        return str(error), False
    sam = read.sam
    facts = sam.accounts.to_numpy().tolist(), sam.cells.to_numpy().tolist(), sam.notes
    return (*facts, read.place(1, 2), read.labelled.entries(read.kept).nnz), not read.is_whole


@pytest.mark.parametrize(
    ("rows", "is_quick"),
    [
        (SQUARE, True),
        (BLANKS, True),
        (changed(BLANKS, 48, 0), True),
        (square(totals="Total"), True),
        (square(totals=("Total", "Sum of row")), True),
        ([["A title"], [], *SQUARE, [], ["Source: made up"]], True),
        ([SQUARE[0], *SQUARE[:0:-1]], True),
        (changed(SQUARE, "MAN", "Food, drink"), True),
        (with_subtotals([0, 1, 2, ("Goods", [0, 1, 2]), *range(3, 9)]), True),
        (changed(SQUARE, 830, ""), False),
        (changed(SQUARE, 830, "nan"), False),
        (changed(SQUARE, 830, "inf"), False),
        (changed(SQUARE, 830, "(830)"), False),
        (changed(SQUARE, "MAN", "#N/A"), False),
        ([*SQUARE, SQUARE[2]], False),
        ([*SQUARE[:4], SQUARE[4][:-1], *SQUARE[5:]], False),
        (LONG, True),
        ([["A title"], *LONG], True),
        ([*LONG, ["agr", "LAB", 1]], True),
        ([[*LONG[0], "region"], *([*row, r] for r in "NS" for row in LONG[1:])], True),
        ([[*LONG[0], "year"], *([*row, 2000 + k % 2] for k, row in enumerate(LONG[1:]))], False),
        ([*LONG, LONG[3]], False),
        ([*LONG, ["Source: Smith", "2019", "12"]], False),
        (changed(LONG, 830, ""), False),
        (changed(LONG, "MAN", " MAN "), False),
        ([*LONG[:20], [], *LONG[20:]], False),
    ],
)
def test_the_quick_way_agrees_with_the_tolerant_one(rows, is_quick, tmp_path, monkeypatch):
    path = save_csv(tmp_path / "sam.csv", rows)
    slow, _ = outcome(path)
    monkeypatch.setattr(clean_text, "SMALL", 0)
    assert outcome(path) == (slow, is_quick)


def test_a_large_file_in_many_runs_with_decimal_commas(tmp_path, monkeypatch):
    monkeypatch.setattr(clean_text, "_CHUNK", 2**16)
    rng, names = np.random.default_rng(0), [f"a{k}" for k in range(260)]
    values = rng.uniform(1, 99, (260, 260)).round(2) * (rng.random((260, 260)) < 0.1)
    pd.DataFrame(values, names, names).to_csv(tmp_path / "sam.csv.gz", sep=";", decimal=",")
    read = read_sam_file(tmp_path / "sam.csv.gz")
    assert not read.is_whole
    np.testing.assert_array_equal(read.sam.matrix.toarray(), values)
    write_sam_file(read.sam, tmp_path / "copy.csv", like=read)
    np.testing.assert_array_equal(read_sam_file(tmp_path / "copy.csv").sam.frame(), values)


@pytest.mark.parametrize("prefix", ["a", ""])
@pytest.mark.parametrize("step", [1, -1])
def test_a_wide_table_is_framed_from_its_first_lines(prefix, step, tmp_path, monkeypatch):
    rng, names = np.random.default_rng(0), [f"{prefix}{k}" for k in range(60)]
    values = rng.integers(1, 99, (60, 60)) * (rng.random((60, 60)) < 0.3)
    header, *rows = square(names, values)
    path = save_csv(tmp_path / "sam.csv", [["A title"], header, *rows[::step]])
    slow, _ = outcome(path)
    monkeypatch.setattr(clean_text, "SMALL", 0)
    assert outcome(path) == (slow, True)


def test_an_unnamed_subtotal_is_still_found_among_many_accounts(tmp_path):
    rng, names = np.random.default_rng(0), [f"a{k}" for k in range(210)]
    values = sum(size * np.eye(210)[rng.permutation(210)] for size in range(10, 90, 10))
    groups = [*range(5), ("group", range(5)), *range(5, 210)]
    rows = with_subtotals(groups, names, values)
    assert (
        list(read_sam_file(save_csv(tmp_path / "sam.csv", rows)).sam.accounts["account"]) == names
    )


def test_too_many_accounts_are_refused_from_the_header(tmp_path):
    lines = [",".join(["", *(f"a{k}" for k in range(22_500))])]
    lines += [f"a{k}" + ",0" * 22_500 for k in range(3)]
    (tmp_path / "sam.gz").write_bytes(gzip.compress("\n".join(lines).encode()))
    with pytest.raises(InputError, match="22,501 columns, more than the limit"):
        read_sam_file(tmp_path / "sam.gz")


def test_a_stray_cell_far_below_is_refused_before_the_sheet_is_loaded(tmp_path):
    workbook = openpyxl.Workbook()
    for row in SQUARE:
        workbook.active.append(row)
    workbook.active["W1048576"] = "x"
    workbook.save(tmp_path / "sam.xlsx")
    with pytest.raises(InputError, match=r"(?s)1,048,576 rows.*stray cells"):
        read_sam_file(tmp_path / "sam.xlsx")


def test_running_out_of_memory_is_told_plainly(tmp_path, monkeypatch):
    def fail(*_):
        raise MemoryError

    monkeypatch.setattr(book, "read_delimited", fail)
    with pytest.raises(InputError, match="too large for the memory"):
        sam_reading.read_sam_file(save_csv(tmp_path / "sam.csv", square(NAMES, VALUES)))
