"""Install samloom as a user would, borrowing only its dependencies from this environment."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from samloom.bundle import Bundle, stored_results
from tests import ROOT
from tests.extensions.cases import write, write_package, write_project

pytestmark = pytest.mark.slow

TREE = ["pyproject.toml", "README.md", ".gitignore", "pipeline", "schemas", "models", "raw/papers"]
TREE += ["examples"]
DEMO = re.findall(r"DEMO := (.*)", (ROOT / "Makefile").read_text("utf-8"))[0].split()
PIP = [sys.executable, "-m", "pip", "--disable-pip-version-check", "--no-cache-dir"]
OFFLINE = ["--no-deps", "--no-index", "--no-build-isolation"]


def call(*command, **options):
    done = subprocess.run(command, capture_output=True, encoding="utf-8", **options)
    assert done.returncode == 0, done.stderr
    return done


def wheel(tree):
    call(*PIP, "wheel", *OFFLINE, "--wheel-dir", tree / "dist", tree)
    return next((tree / "dist").glob("*.whl"))


def git_url(tree):
    if not shutil.which("git"):
        pytest.skip("needs git")
    git = ["git", "-C", tree, "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for arguments in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Copy"]):
        call(*git, *arguments)
    return f"git+{tree.as_uri()}"


def install(package, folder):
    """The folder into which samloom has been installed."""
    tree, site = folder / "tree", folder / "site"
    tree.mkdir()
    for name in TREE:
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, tree / name)
    call(*PIP, "install", *OFFLINE, "--no-compile", "--target", site, package(tree))
    assert {p.name for p in site.iterdir() if p.suffix != ".dist-info"} == {"samloom", "bin"}
    return site


@pytest.mark.parametrize("package", [wheel, git_url])
def test_an_installed_samloom_runs_the_demo_in_an_empty_folder(tmp_path, package):
    site, empty = install(package, tmp_path), tmp_path / "empty"
    empty.mkdir()
    environment = os.environ | {"PYTHONPATH": str(site), "PYTHONUTF8": "1"}
    where = "from samloom.shipped import folder; print(folder('recipes'))"
    assert Path(call(sys.executable, "-c", where, env=environment).stdout.strip()).is_relative_to(
        site
    )
    samloom = shutil.which("samloom", path=site / "bin")
    done = call(samloom, "run", *DEMO, cwd=empty, env=environment)
    assert len(DEMO) == 3
    for recipe in DEMO:
        bundle = Bundle.open(empty / "processed" / recipe)
        assert bundle.id in done.stdout
        assert stored_results(bundle).keys() == bundle.manifest["model"]["scenarios"].keys()
    assert [path.name for path in empty.iterdir()] == ["processed"]


def test_users_own_parts_run_against_the_wheel_from_a_file_and_from_a_package(tmp_path):
    site, project = install(wheel, tmp_path), tmp_path / "project"
    write_project(project)
    write_package(site)
    environment = os.environ | {"PYTHONPATH": str(site), "PYTHONDONTWRITEBYTECODE": "1"}

    def samloom(*arguments):
        return call(
            shutil.which("samloom", path=site / "bin"), *arguments, cwd=project, env=environment
        )

    def bundles():
        samloom("run", "own.toml", "installed.toml")
        return [Bundle.open(project / "processed" / name) for name in ("own", "installed")]

    first = bundles()
    for folder in (project, site / "farming"):
        write(folder, {"rates.py": "FACTOR = 10\n"})
    for old, new in zip(first, bundles(), strict=True):
        assert old.id != new.id
        assert [b.sam.frame().at["food", "homes"] for b in (old, new)] == [200, 2000]
        assert stored_results(new)["more"].table("wages")["wage"].item() == pytest.approx(0.5)
    (project / "ran").unlink()
    samloom("report", first[1].path)
    assert not (project / "ran").exists()
    assert "has changed since bundle" in samloom("solve", first[1].path).stderr
