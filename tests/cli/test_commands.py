import json
import shutil

import pandas as pd
import pytest

from samloom import studies
from samloom.build import solve
from samloom.bundle import stored_results
from samloom.bundle.results import result_path
from samloom.cli import main
from samloom.core.numbers import figure
from samloom.errors import DataError
from tests.build.cases import SOURCE, WITH_MODEL, contents


@pytest.fixture
def modelled(space):
    space.write("toy.toml", SOURCE + WITH_MODEL + "[scenarios.deep]\ncap = 70")
    return space


def summary(scenario, points=("",), regions=("syn",)):
    rows = [
        (scenario, point, float(x), region, "GDP [bold]", "%", 1000.5 + x)
        for x, point in enumerate(points)
        for region in regions
    ]
    columns = ["scenario", "point", "x", "region", "indicator", "unit", "value"]
    return {"summary": pd.DataFrame(rows, columns=columns)}


def test_help_version_and_wrong_calls(capsys):
    assert main([]) == 0
    listed = capsys.readouterr().out
    assert all(f"\n  {name} " in listed for name in ("run", "solve", "serve", "diff", "prune"))
    assert main(["--version"]) == 0
    assert capsys.readouterr().out.startswith("samloom 0.")
    assert main(["rnu"]) == main(["run", "--fast"]) == main(["solve", "nowhere"]) == 2


def test_run_prints_results_and_stores_them_beside_the_bundle(modelled, capsys):
    bundle = modelled.build()
    before = contents(bundle.path)
    assert main(["run", "toy"]) == 0
    printed = capsys.readouterr()
    lines = [line.split() for line in printed.out.splitlines()]
    assert "toy: 6 accounts, 12 cells, GDP 160 billion USD" in printed.out
    assert [line[:2] for line in lines if line[:1] in (["cap"], ["deep"])] == [
        ["cap", "80"],
        ["deep", "70"],
    ]
    assert (modelled.folder / lines[-3][1] / "deep" / "summary.parquet").is_file()
    assert contents(bundle.path) == before

    (result_path(bundle, "deep") / "summary.parquet").write_bytes(b"damaged")
    assert main(["run", "toy"]) == 0
    again = capsys.readouterr()
    assert again.out == printed.out
    assert "scenario deep: done" in again.err
    assert "scenario cap" not in again.err


def test_solve_needs_only_the_bundle_and_the_scenario_file(modelled, tmp_path_factory, capsys):
    elsewhere = tmp_path_factory.mktemp("elsewhere")
    copy = shutil.copytree(modelled.build().path, elsewhere / "handed over")
    for name in ("toy.toml", "model.toml", "accounts.csv", "raw/sam.csv"):
        (modelled.folder / name).unlink()
    shutil.rmtree(modelled.out)
    mine = modelled.write("mine.toml", "[scenarios.a]\ncap = 91\n[scenarios.b]\ncap = 92")
    assert main(["solve", copy, "--scenarios", mine, "--only", "b"]) == 0
    (table,) = map(pd.read_parquet, elsewhere.glob("results/*/*/summary.parquet"))
    assert table.set_index("indicator").at["emissions", "value"] == pytest.approx(92)
    assert main(["solve", copy, "--only", "depe"]) == 2
    assert "Did you mean 'deep'?" in capsys.readouterr().err


def test_a_failed_scenario_leaves_no_result_and_loses_no_other(modelled, monkeypatch, capsys):
    bundle = modelled.build()
    monkeypatch.setattr(studies, "solve", lambda bundle, name, scenario: summary(name))
    solve(bundle, "cap", {"cap": 80})

    def failing(bundle, name, scenario):
        if name == "cap":
            with studies.in_scenario(name):
                raise DataError("did not converge")
        return summary(name)

    monkeypatch.setattr(studies, "solve", failing)
    assert main(["solve", bundle.path]) == 1
    assert list(stored_results(bundle)) == ["deep"]
    printed = capsys.readouterr()
    assert "scenario 'cap': did not converge" in printed.err
    assert "deep" in printed.out


def test_any_scenario_name_gets_a_folder_of_its_own(space):
    bundle = space.build()
    names = ["tax", "Tax", "a/b", "a-b", "..", "", "nul", "碳税", "x" * 300, "x" * 301]
    paths = [result_path(bundle, name) for name in names]
    assert len({path.name.casefold() for path in paths}) == len(names)
    assert {path.parent for path in paths} == {space.store / "results" / bundle.id}
    assert all(path.name.isascii() and 0 < len(path.name) < 60 for path in paths)


def test_paths_and_regions_are_shown_compactly(modelled, monkeypatch, capsys):
    years = [str(year) for year in range(2000, 2101, 5)]

    def solved(bundle, name, scenario):
        return summary(name, years, ("north", "south") if name == "deep" else ("north",))

    monkeypatch.setattr(studies, "solve", solved)
    assert modelled.command("run") == 0
    printed = " ".join(capsys.readouterr().out.split())
    assert "GDP [bold] % cap 2000 north 1,000.5 2035 north 1,007.5" in printed
    assert "2100 north 1,020.5 deep 2100 north 1,020.5 2100 south 1,020.5 Some points" in printed


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (8345645.6, "8,345,646"),
        (-0.0, "0"),
        (99999.96, "100,000"),
        (0.012, "0.012"),
        (3e-7, "3e-07"),
    ],
)
def test_numbers_are_shown_in_full(value, text):
    assert figure(value) == text


def test_replicate_shows_differences_as_differences(space, monkeypatch, capsys):
    def figures(bundles):
        gdp = bundles["toy"].sam.gdp().at["syn", "income"]
        return [
            studies.Figure.printed("a third", "53.3", gdp / 3),
            studies.Figure.printed("GDP", "170", gdp, "bn", "Other data."),
            studies.Figure("sign", "positive", "positive"),
            studies.Figure("unprinted", None, gdp),
        ]

    made = studies.Replication(("toy",), figures, ("A remark.",))
    monkeypatch.setattr(studies, "replication", lambda name: made)
    assert main(["replicate", "toy"]) == 0
    printed = " ".join(capsys.readouterr().out.split())
    assert "GDP [1] bn 170 160 -10 DIFFERS" in printed
    assert "1 of 2 comparable figures agree. [1] Other data. A remark." in printed
    assert main(["replicate", "toy", "--json", "--out", "other"]) == 0
    records = json.loads(capsys.readouterr().out)
    assert (records[0]["published"], records[0]["computed"]) == (53.3, 160 / 3)
    assert [record["agrees"] for record in records] == [True, False, None, None]


@pytest.mark.parametrize(
    ("typed", "offered"),
    [("bal", ["balance"]), ("run us-1995-", ["us-1995-instruments"]), ("build to", ["toy.toml"])],
)
def test_the_shell_completes_commands_and_recipes(modelled, monkeypatch, capsys, typed, offered):
    monkeypatch.chdir(modelled.folder)
    monkeypatch.setenv("_SAMLOOM_COMPLETE", "complete_bash")
    monkeypatch.setenv("COMP_WORDS", f"samloom {typed}")
    monkeypatch.setenv("COMP_CWORD", str(len(typed.split())))
    assert main([]) == 0
    assert capsys.readouterr().out.split() == offered
