import shutil
import subprocess

import openpyxl
import pandas as pd
import pytest

import samloom
from samloom.cli import main
from samloom.errors import InputError
from samloom.export import write_tables
from tests.results.cases import released

ODD = ["=1+1", "R&D_50% {a} #1 $x$ ~^\\", "<b>a|b</b> *c* [d](e)", "007", "[a]--b"]


def test_stored_results_load_without_solving_and_can_be_deleted(toy, tmp_path, capsys):
    scenarios = {"trial 1": {"hands": 1.1}, "trial 2": {"hands": 1.2}, "final": {"hands": 1.3}}
    solved = samloom.solve(toy, scenarios, out=tmp_path)
    folder = tmp_path / "toy" / toy.id  # Opened from there, it may not run the model's code.
    loaded = samloom.load_results(folder.as_uri(), list(scenarios))
    pd.testing.assert_frame_equal(loaded.variables, solved.variables)
    assert loaded.explain("final", "farm").totals["output"] > 0
    with pytest.raises(InputError, match="cannot be deleted"):
        samloom.delete_results(folder.as_uri(), "final")
    assert main(["results", folder, "--delete", "final", "--delete", "tiral 1"]) == 2
    assert samloom.delete_results(folder, "trial*") == ["trial 1", "trial 2"]
    assert main(["results", folder]) == 0
    printed = capsys.readouterr().out
    assert "final: hands = 1.3" in printed and "trial" not in printed
    assert solved.explain("trial 1", "farm").totals["output"] > 0  # What was read stays.


def test_levels_changes_and_per_cents_against_the_benchmark_or_a_scenario(taxed):
    output = taxed.variable("output").query("activity == 'steel'").set_index("scenario")["value"]
    steel = taxed.compare(variables="output").tables["output"].set_index("activity").loc["steel"]
    tax, dear = output["tax"], output["dear"]
    assert steel[:4].tolist() == pytest.approx([80, tax, tax - 80, 100 * (tax / 80 - 1)])
    against = taxed.compare(variables="output", against="dear")
    steel = against.tables["output"].set_index("activity").loc["steel"]
    assert steel.to_dict() == pytest.approx(
        {"dear": dear, "tax: level": tax, "tax: change": tax - dear}
        | {"tax: % change": 100 * (tax / dear - 1)}
    )
    per_cents = against.tables["indicators"].set_index("indicator")["tax: % change"]
    assert per_cents["emissions"] < 0 and pd.isna(per_cents["real GDP"])
    about = against.tables["scenarios"].set_index("scenario")
    assert about["shocks"]["tax"] == "carbon_tax = 40" and "income-tax" in about["closure"]["dear"]
    assert any("The closure of dear differs" in note.text for note in against.notes)


def test_a_group_adds_amounts_and_weights_prices(taxed, tmp_path):
    (file := tmp_path / "groups.csv").write_text("code,group\nfuel,goods\nsteel,goods\n", "utf-8")
    chosen = ["output", "real price", "real factor price"]
    plain = taxed.compare(variables=chosen).tables
    grouped = taxed.compare(variables=chosen, groups=file).tables
    level = {
        (name, at): tables[name].set_index(tables[name].columns[0])["tax: level"]
        for at, tables in enumerate([plain, grouped])
        for name in chosen
    }
    assert level["output", 1]["goods"] == pytest.approx(level["output", 0].drop("care").sum())
    prices = level["real price", 0]
    mean = (40 * prices["fuel"] + 72 * prices["steel"]) / 112
    assert level["real price", 1]["goods"] == pytest.approx(mean)
    left = taxed.compare(variables=chosen, groups={"kind:factor": "all"})
    assert len(left.tables["real factor price"]) == 2 and "not grouped" in left.notes[-1].text
    with pytest.raises(InputError, match="Did you mean 'steel'"):
        taxed.compare(groups={"stel": "goods"})
    with pytest.raises(InputError, match="is an input"):
        taxed.compare(variables=[], groups=file).write(file)


@pytest.mark.slow
def test_a_group_of_gtap_indices_is_weighted_by_the_benchmark(tmp_path):
    bundle = released("gtap", tmp_path)
    results = samloom.solve(bundle, "agreement")
    table = results.compare(variables="qo", groups={"energy": "all", "other": "all"}).tables["qo"]
    sam = bundle.model_sam.totals().join(bundle.model_sam.accounts[["code", "kind"]], rsuffix="_")
    weights = sam.query("kind == 'sector' and region == 'r1'").set_index("code")["receipts"]
    each = results.variable("qo").query("region == 'r1'").set_index("activity")["value"]
    found = table.set_index("region")["agreement: level"]["r1"]
    assert found - 100 == pytest.approx((each * weights).sum() / weights.sum() - 100, abs=2e-3)


@pytest.mark.slow
def test_paths_have_a_row_for_each_year_and_sweeps_a_column_for_each_point(nation, tmp_path):
    path = {"carbon_tax": 40, "model": {"dynamics": {"years": 2}}}
    sweep = {"sweep": {"key": "carbon_tax", "values": [10, 40]}}
    results = samloom.solve(nation, {"path": path, "sweep": sweep}, out=tmp_path)
    table = results.compare(variables="output", show="percent").tables["output"]
    assert set(table) == {"year", "activity", "path"} | {
        f"sweep, carbon_tax = {x}" for x in (10, 40)
    }
    steel = table.query("activity == 'steel'").set_index("year")
    assert steel["path"]["1"] == pytest.approx(steel["sweep, carbon_tax = 40"][""])
    with pytest.raises(InputError, match="is a sweep"):
        results.compare(against="sweep")
    with pytest.raises(InputError, match="do not cover the same years"):
        results.compare(against="path")


@pytest.mark.slow
def test_the_command_writes_each_format(nation, taxed, tmp_path, capsys):
    for suffix in ("xlsx", "csv", "md", "tex"):
        file = tmp_path / f"both.{suffix}"
        assert (
            main(["compare", nation.path, "tax", "dear", "--variable", "output", "-o", file]) == 0
        )
    long = pd.read_csv(tmp_path / "both.csv").query("variable == 'output'")
    assert long["percent"].to_numpy() == pytest.approx(taxed.variable("output")["percent"])
    book = openpyxl.load_workbook(tmp_path / "both.xlsx")
    assert book.sheetnames == ["indicators", "output", "scenarios", "notes"]
    assert "Closure: closure.government" in (tmp_path / "both.md").read_text("utf-8")
    assert main(["compare", nation.path, "-o", tmp_path / "both.docx"]) == 2
    assert ".xlsx, .csv, .md, .tex" in capsys.readouterr().err


def odd_table(file):
    table = pd.DataFrame({"label": ODD, ODD[1]: [-1.5, 2, 3, 4, 5]})
    write_tables({"odd": table}, [], file, "odd")
    return file


def test_labels_stay_text(tmp_path):
    sheet = openpyxl.load_workbook(odd_table(tmp_path / "odd.xlsx"))["odd"]
    assert [(cell.value, cell.data_type) for cell in sheet["A"][1:]] == [(t, "s") for t in ODD]
    assert "\n'=1+1," in odd_table(tmp_path / "odd.csv").read_text("utf-8")
    markdown = odd_table(tmp_path / "odd.md").read_text("utf-8")
    assert r"| \<b\>a\|b\</b\> \*c\* \[d\](e) | 3.000 |" in markdown
    latex = odd_table(tmp_path / "odd.tex").read_text("utf-8")
    assert r"R\&D\_50\% \{a\} \#1 \$x\$ \textasciitilde{}" in latex and "$-$1.500" in latex


@pytest.mark.slow
def test_latex_compiles_and_prints_the_labels(taxed, tmp_path):
    if not all(map(shutil.which, ["pdflatex", "pdftotext"])):
        pytest.skip("needs pdflatex and pdftotext on PATH")
    odd_table(tmp_path / "odd.tex")
    taxed.compare().write(tmp_path / "all.tex")
    head = r"\documentclass{article}\usepackage{booktabs,longtable}\begin{document}"
    (tmp_path / "paper.tex").write_text(head + r"\input{odd}\input{all}\end{document}", "utf-8")
    subprocess.run(["pdflatex", "-halt-on-error", "paper"], cwd=tmp_path, check=True)
    text = subprocess.check_output(["pdftotext", "paper.pdf", "-"], cwd=tmp_path, text=True)
    assert all(label in text for label in ("=1+1", "50% {a} #1 $x$", "<b>a|b</b>", "[a]--b"))
