"""Calls as each release took them, where the working code has since changed its spelling."""

import pandas as pd
import pytest

from samloom import InputError, shipped
from samloom.solver import shocks
from samloom.tables import Records, SamFile, TableFile, read_records, read_sam_file
from samloom.world import match


@pytest.fixture
def weights(tmp_path):
    (file := tmp_path / "weights.csv").write_bytes(
        "code;a;b\nуголь;1,250;3\nгаз;2,500;4\n".encode("cp1251")
    )
    return file


def test_records_are_read_by_path_and_encoding_or_by_a_table_file(weights):
    for records in (
        read_records(path=weights, required=["code"], encoding="cp1251"),
        read_records(str(weights), ["code"], sheet=None, encoding="cp1251"),
        read_records(table=TableFile(file=weights, encoding="cp1251"), required=["code"]),
    ):
        assert records.frame["code"].tolist() == ["уголь", "газ"]


def test_records_are_read_from_a_sheet(tmp_path):
    with pd.ExcelWriter(file := tmp_path / "book.xlsx") as book:
        for sheet in ("one", "two"):
            pd.DataFrame({"code": [sheet]}).to_excel(book, sheet_name=sheet, index=False)
    assert read_records(file, ["code"], sheet="two").frame["code"].tolist() == ["two"]


def test_numbers_are_a_vector_as_in_the_first_release_and_a_matrix_as_in_the_second(weights):
    read = read_records(weights, ["code", "a", "b"], encoding="cp1251")
    for records in (read, Records(read.frame, read.grid, read.positions)):
        assert records.numbers("a", ",").tolist() == [1.25, 2.5]
        assert records.numbers(column="a", decimal=".").tolist() == [1250, 2500]
        assert records.numbers("b").tolist() == records.numbers("b")[:, 0].tolist() == [3, 4]
        assert (records.numbers("b") * [1, 2]).sum() == 11
        assert records.numbers("b", "b").tolist() == [[3, 3], [4, 4]]


def test_a_sam_file_has_a_grid_and_a_draft():
    read = read_sam_file(shipped.folder("examples") / "island.csv")
    names = ("sam", "problems", "misstated", "grid", "draft", "kept", "totals", "decimal")
    made = SamFile(**{name: getattr(read, name) for name in names})
    assert (made.layout, made.place(0, 1)) == (made.draft.layout, read.place(0, 1))
    assert made.grid is read.grid


@pytest.mark.parametrize("key", ["selector", "words"])
def test_select_takes_a_selector_or_words(key):
    chosen = shocks.select(pd.Series(["coal", "gas", "coke"]), noun="good", **{key: "co*"})
    assert chosen.tolist() == [True, False, True]


def test_codes_are_matched_in_any_case_and_without_their_prefix():
    assert match([" USA", "coa", "usa"], ["c_coa", "usa"], "code") == [1, 0, 1]
    with pytest.raises(InputError, match=r"map\.csv: there is no region 'eu'"):
        match(["eu"], ["usa"], "region", file="map.csv")
