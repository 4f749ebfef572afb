"""The manual's commands and code are run as they are printed, and its links lead somewhere."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tomllib
from pathlib import Path

import pytest
import yaml

from samloom import build_bundle
from samloom.bundle import Bundle
from tests import ROOT
from tests.manual.following import blocks, follow, run_console

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_page_for_users_of_mpsge(capsys):
    solution = follow("docs/how-to/from-gams.md", capsys)["solution"]
    # MPSGE has 0.788810638 with 10% more labour, which is half of X's costs.
    assert solution.levels["X"] == pytest.approx(0.788810638 / 1.1**0.5)


@pytest.mark.slow
def test_python_page(capsys):
    assert follow("docs/how-to/python.md", capsys)["results"].scenarios == ["mild", "deep"]


def test_multipliers_page(capsys):
    assert follow("docs/how-to/multipliers.md", capsys)["found"].types == ["I", "II", "SAM"]
    assert "shock_totals" in Bundle.open("processed/farm").tables


@pytest.mark.slow
def test_page_on_scenarios(capsys):
    names = follow("docs/how-to/scenarios.md", capsys)
    assert not names["results"].warnings


@pytest.mark.slow
def test_page_on_carbon_pricing(capsys):
    assert follow("docs/how-to/carbon-pricing.md", capsys)["found"]["border", "carbon price"] == 50


def test_solver_page(capsys):
    names = follow("docs/concepts/solver.md", capsys)
    # With a 20% tax, the coal plant's CES cost is (1/4 + 3/4 √1.2)² whatever the closure.
    for solution in names["solution"], names["swapped"]:
        assert solution.prices["power"] == pytest.approx((0.25 + 0.75 * 1.2**0.5) ** 2)


def test_page_on_components(capsys):
    names = follow("docs/how-to/components.md", capsys)
    page = (ROOT / "docs/how-to/components.md").read_text(encoding="utf-8")
    unlisted = [name for name in names["c"].__all__ if f"`{name}`" not in page]
    assert unlisted == []


def test_the_schemas_of_the_model_tables_describe_every_column():
    page = (ROOT / "docs/reference/model-tables.md").read_text("utf-8")
    tables = re.findall(r"`(\w+)`", page.partition("The tables are")[2].partition(".")[0])
    assert len(tables) == 7
    bundle = build_bundle("us-1995")
    for table in tables:
        columns = yaml.safe_load((ROOT / f"schemas/{table}.yaml").read_text("utf-8"))["columns"]
        assert all(columns[name]["description"] for name in bundle.table(table)), table


@pytest.mark.slow
def test_page_on_parameters(capsys):
    assert len(follow("docs/reference/parameters.md", capsys)["sigma"]) > 4


@pytest.mark.slow
def test_page_on_rebasing(capsys):
    follow("docs/how-to/rebasing.md", capsys)
    assert Bundle.open("processed/next").manifest["origin"][0]["scenario"] == "free-trade"


@pytest.mark.slow
def test_page_on_gtap_dynamics(capsys):
    follow("docs/models/gtap-dynamics.md", capsys)
    assert Bundle.open("processed/growth-tariff-4").manifest["origin"][0]["year"] == 4


@pytest.mark.slow
def test_pages_on_results(capsys):
    for page in ("results", "poverty"):  # The second uses the bundle of the first.
        follow(f"docs/how-to/{page}.md", capsys)
    assert Path("figures/output.pdf").is_file()


@pytest.mark.slow
def test_page_on_worlds_splits_a_sector(capsys):
    for language, path, text in blocks("docs/how-to/multi-region.md"):
        if path:
            Path(path).write_text(text, encoding="utf-8")
        elif language == "console":
            run_console(text, capsys)
    mines = Bundle.open("processed/mines")
    assert "lignite" in mines.sam.names("sector", region="r1")
    assert not [text for text in mines.manifest["warnings"] if "weights" in text]


@pytest.mark.slow
def test_page_on_world_tables(capsys):
    follow("docs/how-to/world-tables.md", capsys)
    paths = Bundle.open("processed/world").table("footprint_paths")
    assert paths["value"].iloc[0] == pytest.approx((400 + 28) / 200 * (26 + 130))


def test_page_on_ones_own_code(capsys):
    follow("docs/how-to/extending.md", capsys)
    assert Bundle.open("processed/farm").sam.frame().at["food", "homes"] == pytest.approx(110)


def test_the_architecture_page_lists_the_packages_in_the_order_of_their_layers():
    table = (ROOT / "docs/architecture.md").read_text("utf-8").split("## ")[1]
    listed = [
        n for cell in re.findall(r"^\| (`.*?) \|", table, re.M) for n in re.findall(r"\w+", cell)
    ]
    contract = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["importlinter"]
    assert listed == re.findall(r"\w+", " ".join(contract["contracts"][0]["layers"]))


@pytest.mark.slow
def test_readme(capsys):
    Path("examples").mkdir()
    shutil.copy(ROOT / "examples/island.csv", "examples")
    follow("README.md", capsys)
    assert Path("processed/us-1995/LATEST").is_file()


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("make") or os.name == "nt", reason="needs make and Unix paths")
def test_the_readmes_commands_to_install(monkeypatch):
    """In a copy of the checkout, with the dependencies borrowed from this environment.

    The Windows lines run with their paths translated. So that the suite does not run itself, the
    copy has one small test.
    """
    ignored = shutil.ignore_patterns(".*", "__pycache__", "processed", "raw", "docs", "tests")
    shutil.copytree(ROOT, "clone", ignore=ignored)
    shutil.copytree(ROOT / "raw/papers", "clone/raw/papers")
    monkeypatch.chdir("clone")
    Path("tests").mkdir()
    Path("tests/test_it.py").write_text(
        "import samloom\ndef test_it():\n    assert 'clone' in samloom.__file__\n", encoding="utf-8"
    )
    borrowed = os.environ | {
        "PYTHONPATH": sysconfig.get_path("purelib"),
        "PYTHON": sys.executable,
        "PIP_NO_INDEX": "1",
        "PIP_NO_DEPS": "1",
        "PIP_IGNORE_INSTALLED": "1",
        "PIP_NO_BUILD_ISOLATION": "0",  # pip reads this one the wrong way round.
    }
    for script in (text for kind, _, text in blocks("README.md") if kind in ("sh", "bat")):
        shutil.rmtree(".venv", ignore_errors=True)
        printed = ""
        for line in script.splitlines():
            line = line.replace("py -m", f"{sys.executable} -m").replace("\\Scripts\\", "/bin/")
            command = shlex.split(line, comments=True)
            done = subprocess.run(command, env=borrowed, capture_output=True, encoding="utf-8")
            assert done.returncode == 0, done.stdout + done.stderr
            printed += done.stdout
        assert "carbon-tax" in printed
        assert "demo-world" in printed
        assert "brazil-2021-carbon: " in printed
        assert "1 passed" in printed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]
