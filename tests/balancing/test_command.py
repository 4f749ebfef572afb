import numpy as np
import pandas as pd
import pytest

from samloom.cli import main
from tests.balancing.cases import assert_balanced

SQUARE = ",firms,homes,state\nfirms,5,80,22\nhomes,90,,-3\nstate,10,9,\n"
USE = "Use of goods\n,mill,mine,Total\ncorn,1,1,2\ncoal,1,1,2\niron,2,2,4\nTotal,4,4,8\n"
ROWS = "good,total\niron,30\ncorn,10\ncoal,20\n"
COLS = "mine,45\nmill,15\n"
TOTALS = ["--row-totals", "rows.csv", "--col-totals", "cols.csv"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in {"sam": SQUARE, "use": USE, "rows": ROWS, "cols": COLS}.items():
        (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
    return tmp_path


def square(path, **options):
    return pd.read_csv(path, index_col=0, **options).fillna(0.0)


@pytest.mark.parametrize("method", ["least-squares", "cross-entropy", "gras"])
def test_a_square_file_comes_back_square_and_balanced(method, capsys):
    assert main(["balance", "sam.csv", "-o", "out.csv", "--method", method]) == 0
    result = square("out.csv")
    assert list(result.index) == list(result.columns) == ["firms", "homes", "state"]
    assert_balanced(square("sam.csv").to_numpy(), result.to_numpy())
    said = capsys.readouterr().out
    assert f"Balanced by {method}" in said
    assert "Largest absolute change" in said and "Largest relative change" in said


def test_a_long_file_comes_back_long(folder):
    (folder / "long.csv").write_text("row,col,value\nb,a,2\na,b,6\n", encoding="utf-8")
    assert main(["balance", "long.csv", "-o", "out.csv"]) == 0
    result = pd.read_csv("out.csv")
    assert list(result.columns) == ["row", "col", "value"]
    assert list(result["row"]) == ["b", "a"]
    assert list(result["value"]) == pytest.approx([3, 3])  # The harmonic mean.


def test_constraints_and_kinds_come_from_files(folder, capsys):
    kinds = "account,kind\nstate,government\nhomes,household\nfirms,sector\n"
    keys = 'fixed = [{row = "state", col = "homes"}]\ncontrols = [{gdp = "income", value = 101}]'
    (folder / "kinds.csv").write_text(kinds, encoding="utf-8")
    (folder / "keys.toml").write_text(keys, encoding="utf-8")
    options = ["--constraints", "keys.toml", "--accounts", "kinds.csv"]
    assert main(["balance", "sam.csv", "-o", "out.csv", *options]) == 0
    result = square("out.csv")
    assert result.loc["state", "homes"] == 9
    assert result.loc[["homes", "state"], "firms"].sum() == pytest.approx(101, rel=1e-10)
    assert "GDP by spending: from 102 to 101" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("files", "options", "code", "said"),
    [
        ({"sam.csv": ",a,b,sink\na,0,4,0\nb,5,0,0\nsink,1,0,0\n"}, [], 1, "'sink' only receives"),
        ({}, ["--max-change", "0.001"], 1, "would move too much"),
        ({}, ["--max-change", "nan"], 2, "is a share"),
        ({}, ["--method", "grass"], 2, "Did you mean 'gras'?"),
        ({"k.toml": "fixd = []"}, ["--constraints", "k.toml"], 2, "k.toml: unknown key 'fixd'"),
        (
            {"k.toml": "fixed = [{row = 'hones'}]"},
            ["--constraints", "k.toml"],
            2,
            "k.toml, key 'fixed[1]': there is no account 'hones'",
        ),
        ({}, TOTALS[:2], 2, "give both"),
        ({}, [*TOTALS, "--method", "cross-entropy"], 2, "are for --method gras"),
    ],
)
def test_a_failure_leaves_the_old_output(folder, capsys, files, options, code, said):
    for name, text in {**files, "out.csv": "earlier"}.items():
        (folder / name).write_text(text, encoding="utf-8")
    before = set(folder.iterdir())
    assert main(["balance", "sam.csv", "-o", "out.csv", *options]) == code
    assert said in capsys.readouterr().err
    assert (folder / "out.csv").read_text(encoding="utf-8") == "earlier"
    assert set(folder.iterdir()) == before


def test_the_input_is_never_overwritten(folder):
    assert main(["balance", "sam.csv", "-o", folder / "sam.csv"]) == 2
    assert (folder / "sam.csv").read_text(encoding="utf-8") == SQUARE


def test_a_rectangular_table_meets_totals_matched_by_label(folder):
    assert main(["balance", "use.csv", "-o", "out.csv", *TOTALS]) == 0
    assert (folder / "out.csv").read_text(encoding="utf-8").startswith("Use of goods")
    expected = np.outer([10, 20, 30, 60], [15, 45, 60]) / 60
    np.testing.assert_allclose(square("out.csv", skiprows=1), expected, rtol=1e-10)


def test_columns_of_text_may_stand_anywhere(folder):
    use = "mine;good;remark;mill\n0,5;corn;dry;0,5\n1;coal;;1\n2;iron;ore;2\n"
    (folder / "use.csv").write_text(use, encoding="utf-8")
    rows = "total,source,good\n30,survey,iron\n10,census,corn\n20,census,coal\n"
    (folder / "rows.csv").write_text(rows, encoding="utf-8")
    assert main(["balance", "use.csv", "-o", "out.csv", *TOTALS]) == 0
    result = pd.read_csv("out.csv", sep=";", decimal=",")
    assert list(result["mine"]) == pytest.approx([7.5, 15, 22.5])
    assert result["remark"][2] == "ore"


def test_a_long_table_meets_its_totals(folder):
    cells = "row,col,value\ncorn,mill,1\ncoal,mine,1\niron,mill,1\niron,mine,1\n"
    (folder / "use.csv").write_text(cells, encoding="utf-8")
    assert main(["balance", "use.csv", "-o", "out.csv", *TOTALS]) == 0
    assert list(pd.read_csv("out.csv")["value"]) == pytest.approx([10, 20, 5, 25], rel=1e-9)


@pytest.mark.parametrize(
    ("rows", "code", "said"),
    [
        ("iron,30\ncorn,10\ncoal,21\n", 1, "sum to 61 and the column totals to 60"),
        ("iron,30\ncorn,-10\ncoal,40\n", 1, "row 'corn' must sum to -10 but has no negative"),
        ("iron,30\ncorn,30\n", 2, "no total for the row 'coal'"),
        (ROWS + "tin,0\n", 2, "has no row 'tin'"),
        (ROWS + "coal,20\n", 2, "'coal' is given twice"),
        ("iron,30\ncorn,n/a\ncoal,20\n", 2, "line 2"),
    ],
)
def test_wrong_totals_are_named(folder, capsys, rows, code, said):
    (folder / "rows.csv").write_text(rows, encoding="utf-8")
    assert main(["balance", "use.csv", "-o", "out.csv", *TOTALS]) == code
    assert said in capsys.readouterr().err
    assert not (folder / "out.csv").exists()
