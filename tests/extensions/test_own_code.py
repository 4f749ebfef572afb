import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import samloom
from samloom.bundle import Bundle, stored_results
from samloom.cli import main
from samloom.errors import DataError, InputError
from tests.extensions.cases import BY_FILE, MINE, write, write_project


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_project(tmp_path)
    return tmp_path


def edit(name, old, new):
    text = Path(name).read_text(encoding="utf-8")
    assert old in text
    Path(name).write_text(text.replace(old, new), encoding="utf-8")


def output(results):
    return results.summary.set_index("scenario")["value"].to_dict()


def test_a_source_a_step_and_a_model_of_ones_own(project):
    bundle = samloom.build_bundle("own.toml")
    assert bundle.sam.frame().at["food", "homes"] == 200
    assert bundle.table("jobs")["jobs"].tolist() == [5]
    assert bundle.table("ledger").query("name == 'mine.py:convert'")["change"].sum() == 300
    results = samloom.solve(bundle)
    assert output(results) == pytest.approx({"more": 2, "less": 0.5})
    assert results.tables["wages"]["wage"].tolist() == pytest.approx([0.5, 2])
    assert {"mine.py", "rates.py"} <= {entry["path"] for entry in bundle.manifest["inputs"]}
    assert project.name not in json.dumps(bundle.manifest)


@pytest.mark.parametrize(
    ("name", "old", "new", "total"),
    [
        ("mine.py", "matrix * rate", "matrix / rate", 50),
        ("rates.py", "1", "3", 600),
        ("schemas/jobs.yaml", "str}", "str, unique: true}", 200),
    ],
)
def test_an_edit_gives_a_new_bundle_even_in_the_same_process(name, old, new, total):
    first = samloom.build_bundle("own.toml")
    assert samloom.build_bundle("own.toml").id == first.id
    edit(name, old, new)
    second = samloom.build_bundle("own.toml")
    assert second.id != first.id
    assert second.sam.frame().at["food", "homes"] == total


def test_modules_beside_the_file_are_imported_as_in_a_script_and_hashed(project):
    edit("mine.py", "from . import rates", "import tools.rates\nrates = tools.rates")
    write(project, {"tools/__init__.py": "", "tools/rates.py": "from base import FACTOR\n"})
    for factor in (2, 5):
        write(project, {"base.py": f"FACTOR = {factor}\n"})
        assert samloom.build_bundle("own.toml").sam.frame().at["food", "homes"] == 200 * factor
    assert "tools" not in sys.modules


def test_a_file_that_is_named_in_plain_text_is_hashed_too():
    edit("mine.py", "file: Path", "file")
    first = samloom.build_bundle("own.toml")
    edit("cells.csv", "50", "60")
    edit("cells.csv", "100", "120")
    assert samloom.build_bundle("own.toml").sam.matrix.sum() == 1.2 * first.sam.matrix.sum()


def test_a_step_that_changes_the_sam_in_place_is_still_recorded():
    edit("mine.py", "    jobs = pd", "    sam.matrix.data *= 3\n    return sam\n    jobs = pd")
    assert samloom.build_bundle("own.toml").manifest["steps"][1]["moved"] == 600


@pytest.mark.slow
def test_a_stored_bundle_runs_no_code_unless_its_file_is_named(project):
    assert main(["run", "own.toml"]) == 0
    folder = Bundle.open("processed/own").path
    write(folder, {"mine.py": MINE})
    Path("ran").unlink()

    def fresh(*arguments):
        command = [sys.executable, "-m", "samloom", *arguments]
        return subprocess.run(command, capture_output=True, encoding="utf-8", env=os.environ)

    for command in (["check"], ["report", "-o", "page.html"], ["export", "--to", "csv"]):
        assert fresh(*command, folder).returncode == 0
    assert ">Output<" in Path("page.html").read_text(encoding="utf-8")
    refused = fresh("solve", folder)
    assert (refused.returncode, "--code" in refused.stderr) == (2, True)
    assert not Path("ran").exists()
    assert list(stored_results(Bundle.open(folder))) == ["more", "less"]
    assert fresh("solve", folder, "--code", "mine.py").returncode == 0
    assert Path("ran").exists()


def test_other_code_than_the_bundles_is_refused_before_it_runs():
    path = samloom.build_bundle("own.toml").path
    with pytest.raises(InputError, match="run only if you name that file"):
        samloom.solve(path)
    assert output(samloom.solve(path, "more", code="mine.py")) == pytest.approx({"more": 2})
    edit("rates.py", "1", "2")
    Path("ran").unlink()
    with pytest.raises(InputError, match="that this bundle was built with"):
        samloom.solve(path, code="mine.py")
    assert not Path("ran").exists()


def test_code_is_never_taken_from_the_raw_folder(project):
    write(project, {"raw/theirs.py": MINE, "own.toml": BY_FILE.replace("mine.py", "theirs.py")})
    with pytest.raises(InputError, match="there is no such file"):
        samloom.build_bundle("own.toml")


@pytest.mark.parametrize(
    ("name", "old", "new", "told"),
    [
        ("own.toml", "py:convert", "py:convrt", "Did you mean 'convert'"),
        ("own.toml", "py:convert", "py", 'as in "mine.py:convert"'),
        ("own.toml", "py:convert", "py:rates", "is not a function"),
        ("own.toml", "py:convert", "py:read", "must take the SAM as its first argument"),
        ("own.toml", "py:Farm", "py:read", "is not a samloom.studies.Study"),
        ("own.toml", "rate =", "rat =", "unknown key 'steps\\[1\\].rat'. Did you mean 'rate'"),
        ("mine.py", "def read(", "def read((", r"mine.py, line 17: is not valid Python"),
        ("mine.py", "import pandas", "import pandass", "mine.py, line 5: ModuleNotFoundError"),
        ("mine.py", "* rate *", "* (rate / 0) *", "mine.py, line 23: ZeroDivisionError"),
        ("mine.py", "return replace", "replace", "must return a Sam, not a NoneType"),
        ("mine.py", "return model", "return model.calibrate()", "`declare` must return a Model"),
        ("mine.py", "def run(", "def solve(", "does not define 'run'"),
        ("schemas/jobs.yaml", "columns:", "columns: [", "jobs.yaml: is not a pandera schema"),
    ],
)
def test_slips_are_told_with_their_place(name, old, new, told):
    edit(name, old, new)
    with pytest.raises(InputError, match=told):
        samloom.build_bundle("own.toml")


def test_ones_own_tables_must_meet_their_schemas():
    edit("mine.py", "[5.0]", '["five"]')
    with pytest.raises(DataError, match="table 'jobs': column 'jobs' fails"):
        samloom.build_bundle("own.toml")
    Path("schemas/jobs.yaml").unlink()
    with pytest.raises(DataError, match=r"Add schemas/jobs\.yaml beside the code"):
        samloom.build_bundle("own.toml")


def test_a_case_with_no_indicator_is_an_error():
    edit("mine.py", "Case([output]", "Case([]")
    bundle = samloom.calibrate(samloom.read_sam("cells.csv"), "mine.py:Farm")
    with pytest.raises(DataError, match="a case with no indicator"):
        samloom.solve(bundle, {"less": {"labour": 0.5}})


def test_a_sam_in_memory_reaches_ones_own_model():
    sam = samloom.read_sam("cells.csv")
    with pytest.warns(UserWarning, match="Prices are not determined"):
        bundle = samloom.calibrate(sam, "mine.py:Farm", elasticity=0)
    assert output(samloom.solve(bundle, {"less": {"labour": 0.5}})) == pytest.approx({"less": 0.5})
