"""The synthetic inputs in cases/, through the commands that a user would type."""

import shutil
from pathlib import Path

import pytest

from samloom.bundle import Bundle
from samloom.cli import main
from samloom.sources import eurostat

CASES = Path(__file__).with_name("cases")
TOTALS = "-o o.csv --row-totals r.csv --col-totals k.csv"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    def call(case, command):
        shutil.copytree(CASES / case, tmp_path, dirs_exist_ok=True)
        monkeypatch.chdir(tmp_path)
        return main(command.split()), "".join(capsys.readouterr())

    return call


@pytest.mark.parametrize(
    ("case", "recipe", "gdp", "warning"),
    [
        ("aggregate-among-parts", "r", 1666, "adds up 'C10', 'C11', 'C12'"),
        ("imports-row-false-warning", "r", 170, ""),
        ("repeated-total", "r", 170, ""),
        ("code-is-product-and-total", "r", 170, ""),
        ("leading-zero", "by-code", 170, ""),
        ("leading-zero", "by-name", 170, ""),
        ("bea-one-workbook", "bea", 170, ""),
        ("bea-one-workbook", "generic", 170, ""),
        ("no-make-matrix", "merged", 170, ""),
        ("no-make-matrix", "two-sheets", 170, ""),
        ("dust", "r", 170e6, "row 'U', column 'farm' (0.001)"),
        ("wiod-own-layout", "r", 220, ""),
        ("gtap-e-parameters", "r", 312, "INCP was skipped"),
        ("icio-split-regions", "r", 270, "merge nothing"),
    ],
)
def test_a_recipe_builds_to_the_right_gdp(run, case, recipe, gdp, warning):
    assert run(case, f"build {recipe}.toml")[0] == 0
    bundle = Bundle.open(f"processed/{recipe}")
    sam, warnings = bundle.sam, " ".join(bundle.manifest["warnings"])
    assert list(sam.gdp().sum()) == pytest.approx([gdp, gdp], rel=1e-9)
    assert warning in warnings if warning else not warnings
    if case == "no-make-matrix":
        assert "no make matrix" in bundle.manifest["assumptions"][0]
        assert sam.frame().loc["a_B", "c_A"] == 10
    if case == "icio-split-regions":
        abroad = sam.mask("world") & (sam.accounts["region"] == "CHN").to_numpy()
        assert sam.matrix[abroad][:, sam.mask("commodity", "sector")].sum() == 25


@pytest.mark.parametrize(
    ("case", "command", "code", "said"),
    [
        ("negative-duty", "build r.toml", 2, "'Duties' (table column H) has the wrong sign"),
        ("thousands-no-warning", f"balance t.csv {TOTALS}", 0, "No cell moved"),
        ("thousands-no-warning", f"balance t.tsv {TOTALS}", 0, "No cell moved"),
        ("hash-lines-dropped", "check long.csv", 0, "total 1,810"),
        ("hash-lines-dropped", "check long2.csv", 2, "line 5, column 1: the cell holds the spread"),
        ("hash-lines-dropped", "check sq.csv", 0, "4 accounts"),
        ("hash-lines-dropped", "check h.csv --accounts h-acc.csv", 0, "2 accounts"),
        ("concordance-error-cells", "build csv.toml", 2, "line 2, column 2: the cell holds"),
        ("concordance-error-cells", "build xlsx.toml", 2, "cell B2: this formula has no stored"),
        ("rounded-away-account", "check sam.csv", 1, "`samloom balance` closes them"),
        ("rounded-away-account", "balance sam.csv -o o.csv", 0, "Tiny cells were dropped"),
        ("encoding-of-lists", "check sam.csv --encoding cp1251 --accounts acc.csv", 0, "(factor)"),
        ("encoding-of-lists", "check sam.csv", 0, "perhaps to cp1251"),
        ("spaces-with-exponents", "check exp.txt", 0, "total 260"),
        ("split-header", "check sam.csv", 0, "5 accounts, 8 non-zero cells, total 270"),
        ("jrc-long-headings", "check sam.csv", 0, "total 360"),
        ("uncalculated-total", "check sam.xlsx", 0, "total 260"),
        ("numbered-group-labels", "check sam.csv", 0, "'excise = tax on use'"),
        ("row-and-column-named-apart", "check sam.csv", 0, "total 1,710"),
        ("row-and-column-named-apart", "init sam.csv --pairs Savings=Investment", 0, "GDP is 300"),
        ("row-and-column-named-apart", "check sam.csv --pairs Savings=Exports", 1, "as stated"),
        ("gams-table-with-blanks", "check sam.inc", 0, "27 non-zero cells, total 1,710"),
        ("region-first-array", "check region-first.har", 0, "total 5,130"),
        ("percent-holds-no-sam", "check p.csv", 2, "line 2, column 2: '20%' is not a number"),
        ("har-unlabelled", "check vector.har", 0, "header ELAS was skipped"),
    ],
)
def test_a_command_says_the_right_thing(run, case, command, code, said):
    exit_code, text = run(case, command)
    assert (exit_code, said in text) == (code, True), text


def test_init_leaves_the_limit_that_stops_a_missing_cell(run):
    assert run("big-gap-let-through", "init --sam sam.csv")[0] == 0
    shutil.copy("sam-accounts.csv", "recipes")
    code, text = run("big-gap-let-through", "build recipes/sam.toml")
    assert code == 1
    assert "row 'lab', column 'farm' is 0, and about 60 would" in text
    assert "raise the limit" not in text


@pytest.mark.parametrize("name", ["l.csv", "t.tsv"])
def test_eurostats_downloads_as_text(name):
    sam = eurostat.read(symmetric=CASES / "eurostat-csv" / name)
    assert (sam.regions, sam.year, sam.gdp().to_numpy().tolist()) == (["nld"], 2020, [[80, 80]])
