import json
import subprocess
import sys

import numpy as np
import pytest

from samloom.cli import main
from tests.tables.files import KINDS, NAMES, VALUES, long, save_accounts, save_csv, square


@pytest.fixture
def check(tmp_path, capsys):
    def run(subject, *options):
        path = save_csv(tmp_path / "sam.csv", subject) if isinstance(subject, list) else subject
        capsys.readouterr()
        code = main(["check", path, "--json", *options])
        return code, json.loads(capsys.readouterr().out)

    return run


def found(report, code):
    return [finding for finding in report["findings"] if finding["code"] == code]


def mistyped(row, col, value, values=VALUES):
    values = values.copy()
    values[NAMES.index(row), NAMES.index(col)] = value
    return values


def test_a_balanced_sam(check):
    code, report = check(square(totals="Total"))
    assert (code, report["balanced"], report["accounts"], report["max_gap"]) == (0, True, 9, 0)
    assert report["total"] == VALUES.sum()
    assert [finding["code"] for finding in report["findings"]] == ["negative-cells"]


def test_the_tolerance_is_a_share_of_the_flows(check):
    rows = square(values=mistyped("AGR", "HOH", 910.01))
    assert check(rows)[0] == 1
    assert check(rows, "--tolerance", "3e-6")[0] == 1
    assert check(rows, "--tolerance", "4e-6")[0] == 0


@pytest.mark.parametrize("tolerance", ["-1", "nan"])
def test_a_senseless_tolerance(tolerance, tmp_path):
    assert main(["check", save_csv(tmp_path / "a.csv", square()), f"--tolerance={tolerance}"]) == 2


def test_gaps_come_largest_first(check):
    values = mistyped("AGR", "HOH", 917, mistyped("LAB", "MAN", 1000))
    _, report = check(square(values=values))
    assert [abs(gap["details"]["gap"]) for gap in found(report, "gap")] == [615, 615, 7, 7]
    assert report["findings"][0]["code"] == "gap"
    assert report["explained_by_rounding"] is False
    assert len(found(report, "suspect-cell")) == 2


def test_rounding_explains_the_gaps_of_a_rounded_table(check):
    code, report = check(square(values=(VALUES / 7).round()))
    assert (code, report["rounding_unit"], report["explained_by_rounding"]) == (1, 1, True)
    assert not found(report, "suspect-cell")


@pytest.mark.parametrize("layout", [square, long])
@pytest.mark.parametrize(
    ("row", "col", "typed", "reason"),
    [
        ("MAN", "HOH", 1275, "swapped"),
        ("MAN", "SRV", 8300, "decimal point"),
        ("SRV", "MAN", 110.5, "decimal point"),
        ("GOV", "AGR", 35, "sign"),
        ("SRV", "GOV", 122, "digit"),
        ("LAB", "SRV", 0, ""),
        ("CAP", "GOV", 44, ""),
    ],
)
def test_a_mistyped_cell_is_named(row, col, typed, reason, layout, check):
    (suspect,) = found(check(layout(values=mistyped(row, col, typed)))[1], "suspect-cell")
    details = suspect["details"]
    cells = [
        (x["row"], x["col"], x["corrected"]) for x in (details, details.get("alternative", details))
    ]
    right = (row, col, VALUES[NAMES.index(row), NAMES.index(col)])
    assert right == cells[0] if reason else right in cells
    assert reason in suspect["message"]


def test_a_mistyped_cell_stands_out_from_rounding(check):
    rounded = (VALUES / 7).round()
    (suspect,) = found(
        check(square(values=mistyped("MAN", "SRV", 1190, rounded)))[1], "suspect-cell"
    )
    assert (suspect["accounts"], suspect["place"]) == (["MAN", "SRV"], "line 3, column 4")


@pytest.mark.parametrize(("row", "col"), [(2, 3), (3, 2)])
def test_the_stated_totals_choose_between_two_cells(row, col, check):
    rows = square(totals="Total")
    rows[row][col] += 137
    (suspect,) = found(check(rows)[1], "suspect-cell")
    assert suspect["accounts"] == [NAMES[row - 1], NAMES[col - 1]]
    assert "alternative" not in suspect["details"]


def test_a_payment_in_the_wrong_row(check):
    values = mistyped("CAP", "GOV", 215, mistyped("HOH", "GOV", 0))
    (suspect,) = found(check(square(values=values))[1], "suspect-cell")
    assert "215 in column 'GOV' belongs in row 'HOH', not 'CAP'" in suspect["message"]


def test_negative_empty_and_isolated_accounts(check):
    values = np.pad(VALUES, (0, 5))
    values[9, 0] = values[0, 9] = -4
    values[11, 12] = values[12, 11] = values[13, 13] = 2
    code, report = check(square([*NAMES, "minus", "void", "p", "q", "self"], values))
    accounts = {
        c: [f["accounts"] for f in found(report, f"{c}-account")]
        for c in ("negative", "empty", "isolated")
    }
    assert code == 0
    assert accounts == {
        "negative": [["minus"]],
        "empty": [["void"]],
        "isolated": [["p", "q"], ["self"]],
    }


def test_faults_of_the_labels_come_first(check):
    head, *body = square()
    for rows, code in [
        ([[*head[:-1], "EXTT"], body[-1], *body[:-1]], "unmatched-label"),
        (square(["MAN", *NAMES[1:]]), "duplicate-label"),
        ([*long(), long()[1]], "duplicate-cell"),
    ]:
        status, report = check(rows)
        assert (status, report["balanced"], report["findings"][0]["code"]) == (1, False, code)


def test_a_misspelled_label_in_a_long_file(check):
    rows = long()
    rows[2][1] = "MANN"
    assert "misspelling of 'MAN'" in str(found(check(rows)[1], "gap"))


def test_kinds_reveal_a_transposed_table_and_odd_flows(check, tmp_path):
    kinds = ["--accounts", save_accounts(tmp_path / "kinds.csv")]
    assert len(check(square(), *kinds)[1]["findings"]) == 1
    assert found(check(square(values=VALUES.T), *kinds)[1], "transposed")
    _, report = check(square(values=mistyped("MAN", "LAB", 9)), *kinds)
    assert [flow["accounts"] for flow in found(report, "implausible-flow")] == [["MAN", "LAB"]]
    assert not found(report, "transposed")


def test_a_half_filled_list_will_do(check, tmp_path):
    kinds = save_accounts(tmp_path / "kinds.csv", [*KINDS[:5], "", "", "", ""])
    assert found(check(square(values=VALUES.T), "--accounts", kinds)[1], "transposed")


def test_a_bundle_and_a_damaged_one(check, tmp_path):
    assert main(["build", "us-1995", "--out", tmp_path]) == 0
    code, report = check(tmp_path / "us-1995")
    assert (code, report["accounts"], report["findings"]) == (0, 12, [])
    table = next(tmp_path.glob("us-1995/*/sam.parquet"))
    table.chmod(0o644)
    table.write_bytes(table.read_bytes()[:-1])
    assert main(["check", tmp_path / "us-1995"]) != 0


def test_the_report_shows_labels_as_they_are_and_speaks_of_flags(tmp_path, capsys):
    rows = square(["[red]AGR", *NAMES[1:]], mistyped("AGR", "HOH", 190))
    assert main(["check", save_csv(tmp_path / "a.csv", rows)]) == 1
    assert "[red]AGR 2,180 2,900 -720" in " ".join(capsys.readouterr().out.split())
    assert main(["check", save_csv(tmp_path / "a.csv", [*long(), ["a", "b", "NA"]])]) == 2
    assert "the option --zeros" in capsys.readouterr().err


def test_check_imports_neither_prefect_nor_the_solver(tmp_path):
    program = "import sys, samloom.cli as c; print(c.main(sys.argv[1:]), *sys.modules)"
    command = [sys.executable, "-c", program, "check", save_csv(tmp_path / "a.csv", square())]
    code, *modules = subprocess.check_output(command, text=True).splitlines()[-1].split()
    assert code == "0"
    assert not {"prefect", "samloom.solver", "pandera", "matplotlib"} & set(modules)


def test_kenya(check, data_dir):
    code, report = check(data_dir / "ifpri/002_IFPRI_SAM_KEN_2019_SAM.csv")
    assert (code, report["accounts"], report["max_gap"], report["total"]) == (1, 108, 5, 65675)
    assert report["explained_by_rounding"]


def test_mozambique(check, data_dir):
    _, report = check(data_dir / "textbook/mozambique_cesam_perturbed.csv")
    assert round(report["max_gap"]) == 793
    assert found(report, "negative-cells")[0]["details"]["count"] == 3


@pytest.mark.parametrize(("level", "accounts", "gap"), [("summary", 150, 11), ("detail", 810, 26)])
def test_united_states(level, accounts, gap, check, reference_dir):
    _, report = check(reference_dir / f"us-2017-{level}-unbalanced.csv")
    assert (report["accounts"], report["max_gap"]) == (accounts, gap)
    assert not found(report, "suspect-cell")
