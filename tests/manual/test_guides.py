"""Each guide works as it is printed, in an empty folder, with samloom installed from its wheel.

Every command runs in a new process. Only the dependencies come from this environment.
"""

import csv
import os
import re
import shlex
import shutil
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import pytest

from samloom import read_sam
from samloom.bundle import Bundle
from tests import ROOT
from tests.build.cases import hook, publisher
from tests.cli.test_install import PIP, call, install, wheel
from tests.manual.following import blocks, commands, missing_line, write_file

GUIDES = sorted(page for page in (ROOT / "docs/guides").glob("*.md") if page.stem != "index")
SERVERS = ("python -m http.server", "samloom serve")
PRINTED_PORT = "8000"
slow = pytest.mark.slow


class Reader:
    """A reader who types a guide's commands. `failed` lists those that exited with code 1."""

    def __init__(self, site, scratch, servers):
        self.scratch, self.servers, self.failed = scratch, servers, []
        self.programs = {
            "samloom": shutil.which("samloom", path=site / "bin"),
            "python": sys.executable,
        }
        dropped = ("PREFECT_", "SAMLOOM_", "PYTHONDONTWRITEBYTECODE")
        self.environment = {k: v for k, v in os.environ.items() if not k.startswith(dropped)} | {
            "PYTHONPATH": str(site),
            "PYTHONUTF8": "1",
            "PYTHONUNBUFFERED": "1",
            "DO_NOT_TRACK": "1",
            "PREFECT_HOME": str(scratch / "prefect"),
            "PREFECT_SERVER_UI_ENABLED": "false",
        }

    def follow(self, guide):
        port = free_port()  # Another program may be listening on the guide's port.
        for language, path, text in blocks(f"docs/guides/{guide}.md"):
            text = re.sub(rf"\b{PRINTED_PORT}\b", port, text)
            if path:
                write_file(language, path, text)
            elif language == "console":
                for command, expected in commands(text):
                    (self.start if command.startswith(SERVERS) else self.run)(command, expected)
            elif language == "pycon":
                self.run_doctest(text)
            else:
                assert text.startswith("pip install"), f"no test runs this block:\n{text}"

    def launch(self, command, output):
        program, *arguments = shlex.split(command)
        options = {"stdout": output, "stderr": subprocess.STDOUT, "env": self.environment}
        return subprocess.Popen([self.programs[program], *arguments], encoding="utf-8", **options)

    def run(self, command, expected=""):
        process = self.launch(command, subprocess.PIPE)
        printed, _ = process.communicate()
        assert process.returncode in (0, 1), printed
        assert missing_line(expected, printed) is None, printed
        if process.returncode:
            self.failed.append(command)

    def start(self, command, expected):
        """Start a server, and wait for the output that the guide shows."""
        log = self.scratch / f"{command.split()[0]}.log"
        with log.open("wb") as output:
            process = self.servers.enter_context(self.launch(command, output))
        self.servers.callback(process.terminate)
        deadline = time.monotonic() + 600
        while missing_line(expected, printed := log.read_text("utf-8", "replace")):
            assert process.poll() is None, printed
            assert time.monotonic() < deadline, printed
            time.sleep(0.2)

    def run_doctest(self, text):
        file = self.scratch / "session.txt"
        file.write_text(text, encoding="utf-8")
        command = [sys.executable, "-m", "doctest", "-o", "NORMALIZE_WHITESPACE", file]
        done = subprocess.run(command, env=self.environment, capture_output=True, encoding="utf-8")
        assert done.returncode == 0, done.stdout + done.stderr


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return str(probe.getsockname()[1])


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """The folder into which the wheel is installed."""
    site = install(wheel, tmp_path_factory.mktemp("installation"))
    where = [sys.executable, "-c", "import samloom; print(samloom.__file__)"]
    found = call(*where, env=os.environ | {"PYTHONPATH": str(site)}, cwd=site.parent).stdout
    assert Path(found.strip()).is_relative_to(site)
    return site


@pytest.fixture
def reader(site, tmp_path, monkeypatch):
    (tmp_path / "empty").mkdir()
    monkeypatch.chdir(tmp_path / "empty")
    with ExitStack() as servers:
        yield Reader(site, tmp_path, servers)


def install_command(guide):
    (command,) = (text.strip() for language, _, text in blocks(guide) if language == "sh")
    return command


@pytest.mark.parametrize("guide", GUIDES, ids=lambda guide: guide.stem)
def test_a_guide_is_listed_and_tested_and_installs_the_extra_for_its_data(guide):
    assert f"(docs/guides/{guide.name})" in (ROOT / "README.md").read_text("utf-8")
    assert f"(guides/{guide.name})" in (ROOT / "docs/index.md").read_text("utf-8")
    assert f'reader.follow("{guide.stem}")' in Path(__file__).read_text("utf-8")
    assert ("[brazil]" in install_command(guide)) == ('kind = "ibge"' in guide.read_text("utf-8"))


@slow
@pytest.mark.parametrize("command", sorted(set(map(install_command, GUIDES))))
def test_pip_resolves_the_command_to_install(site, command):
    built = next(site.parent.rglob("samloom-*.whl"))
    arguments = [word.replace("WHEEL", str(built)) for word in shlex.split(command)[1:]]
    assert "does not provide" not in call(*PIP, *arguments, "--dry-run", "--no-index").stderr


@slow
def test_check_and_balance(reader):
    reader.follow("check-and-balance")
    assert reader.failed == ["samloom check island.csv"]
    balanced = read_sam("balanced.csv").frame()
    assert balanced.at["farming", "abroad"] == 37
    assert balanced.loc[["labour", "capital", "tariffs"]].sum().sum() == pytest.approx(334)


@slow
def test_national_tables(reader):
    reader.follow("national-tables")
    assert reader.failed == []
    manifest = Bundle.open("processed/brazil").manifest
    assert (manifest["warnings"], manifest["steps"][-1]["changed"]) == ([], 0)
    assert read_sam("brazil.xlsx").frame().at["labour", "a_utilities"] == 45277


@slow
def test_knowledge_and_combustion(reader):
    reader.follow("knowledge-and-combustion")
    assert reader.failed == []
    manifest = Bundle.open("processed/climate").manifest
    gdp = [round(step["gdp"]["bra"]["income"]) for step in manifest["steps"]]
    assert (set(gdp[:3]), set(gdp[3:])) == ({9_012_142}, {9_235_157})
    assert manifest["warnings"] == []


@slow
def test_scheduled_rebuilds(reader):
    reader.follow("scheduled-rebuilds")
    assert reader.failed == ["samloom run national.toml --fetch", "samloom status"]
    # A mistyped cell fails the next run, which notifies the address that the guide added last.
    write_file("diff", "office/sam.csv", "-labour,700\n+labour,70\n")
    with publisher(b"") as chat:
        reader.environment["TEAM_CHAT"] = hook(chat)
        reader.run("samloom run national.toml --fetch")
    assert len(chat.posted) == 1
    assert Bundle.open("shared/national").sam.gdp()["income"].item() == 1100


@slow
@pytest.mark.skipif(not shutil.which("ipopt"), reason="needs Ipopt on the PATH")
def test_solver_hand_over(reader):
    reader.follow("solver-hand-over")
    assert reader.failed == []
    with Path("pyomo-model/results.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    ours, theirs = ([float(row[column]) for row in rows] for column in ("samloom", "value"))
    assert theirs == pytest.approx(ours, rel=1e-7, abs=1e-6)


@slow
def test_carbon_tax(reader):
    reader.follow("carbon-tax")
    assert reader.failed == []
    assert Bundle.open("processed/carbon").table("emissions")["value"].sum() == pytest.approx(200)
    assert {"results.tex", "output.pdf"} <= {file.name for file in Path("paper").iterdir()}
    # A table with more columns than a label and the four scenarios would overflow the page.
    assert r"\begin{tabular}{lrrrrr" not in Path("paper/results.tex").read_text("utf-8")


@slow
def test_trade_policy(reader):
    reader.follow("trade-policy")
    assert reader.failed == []
    assert Path("war.xlsx").is_file()
    reader.run("samloom export processed/brazil --to csv")
    assert "c_03,0.047" in Path("exports/brazil-parameters/t_tariff_import.csv").read_text("utf-8")
