from dataclasses import replace

import numpy as np
import openpyxl
import pytest

from samloom.errors import InputError
from samloom.tables import read_grid, read_sam_file, write_sam_file
from tests.tables.files import (
    NAMES,
    VALUES,
    assert_reads,
    long,
    save_csv,
    spelled,
    square,
    with_subtotals,
)


def rewritten(path, out, factor):
    read = read_sam_file(path)
    write_sam_file(replace(read.sam, matrix=read.sam.matrix * factor), out, read)
    return out


def subtotalled(values):
    lines = [0, 1, 2, ("Total sectors", [0, 1, 2]), *range(3, 9), ("Total", range(9))]
    return with_subtotals(lines, values=values)


@pytest.mark.parametrize("layout", [square, long, subtotalled])
def test_the_file_is_the_same_but_for_its_numbers(layout, tmp_path):
    def saved(name, values):
        rows = [["# Synthetic"], *layout(values=values)]
        rows = spelled(rows, lambda v: f"{v:g}".replace(".", ",") if v else "")
        return save_csv(tmp_path / name, rows, delimiter=";", lineterminator="\n")

    out = rewritten(saved("sam.csv", VALUES), tmp_path / "out.csv", 3)
    assert out.read_text() == saved("expected.csv", 3 * VALUES).read_text()


@pytest.mark.parametrize("layout", [square, long])
@pytest.mark.parametrize("suffix", ["csv", "tsv", "csv.gz", "xlsx", "parquet"])
def test_no_digit_is_lost(layout, suffix, tmp_path):
    out = rewritten(save_csv(tmp_path / "sam.csv", layout()), tmp_path / f"out.{suffix}", np.pi)
    again = read_sam_file(out)
    assert again.layout == layout.__name__
    assert_reads(again.sam, values=np.pi * VALUES)


def test_labels_do_not_become_formulas(tmp_path):
    path = save_csv(tmp_path / "sam.csv", square(["=1+1", *NAMES[1:]]))
    assert "\n'=1+1," in rewritten(path, tmp_path / "out.csv", 1).read_text()
    sheet = openpyxl.load_workbook(rewritten(path, tmp_path / "out.xlsx", 1)).active
    assert (sheet["A2"].value, sheet["A2"].data_type) == ("=1+1", "s")


def test_without_a_model_the_layout_is_long(tmp_path):
    write_sam_file(read_sam_file(save_csv(tmp_path / "a.csv", square())).sam, tmp_path / "b.csv")
    assert read_grid(tmp_path / "b.csv").row(0) == ["row", "col", "value"]


def test_a_format_that_cannot_be_written_leaves_the_old_file(tmp_path):
    (tmp_path / "out.xls").write_text("old")
    with pytest.raises(InputError, match="cannot write this format"):
        rewritten(save_csv(tmp_path / "sam.csv", square()), tmp_path / "out.xls", 1)
    assert (tmp_path / "out.xls").read_text() == "old"
