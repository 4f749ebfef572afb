"""The whole job with no Prefect: who is told, what `status` shows, and when LATEST moves."""

import errno
import json
import logging
import re
import shutil
import subprocess
import sys
from datetime import datetime, timedelta

import pytest

from samloom import studies
from samloom.bundle import Bundle, stored_results
from samloom.cli import main
from samloom.core import files
from samloom.errors import DataError
from samloom.operations.journal import Journal, Timetable, now
from samloom.recipe.keys import Schedule
from tests import ROOT
from tests.build import mishaps
from tests.build.cases import NOTIFY, SECRET, SOURCE, WITH_MODEL, download_of, sam_text, told

pytestmark = pytest.mark.usefixtures("no_pages")

INCOMPLETE = "the record of its runs is damaged or out of date"
HOLD = "[hold]\ngdp = 0.05\n"


@pytest.fixture
def status(capsys):
    def read(*options):
        capsys.readouterr()
        code = main(["status", "--json", *options])
        (recipe,) = json.loads(capsys.readouterr().out)["recipes"]
        assert code == bool(recipe["problems"])
        return recipe

    return read


def test_a_new_a_held_and_a_failed_build_are_told_and_shown(space, site, status, capsys):
    def run(*more):
        code = space.command("run", "--fetch", "--json", *more)
        printed = json.loads(capsys.readouterr().out)
        assert printed["ok"] == (code == 0)
        return code, printed["builds"][0]["state"]

    space.write("toy.toml", SOURCE + download_of(site) + HOLD + NOTIFY)
    assert [run(), run()] == [(0, "new"), (0, "unchanged")]
    good = status()
    assert (good["problems"], good["bundles"][0]["id"]) == ([], space.latest())
    assert space.latest() in site.posted[0]["message"]
    assert status("--max-age", "0")["problems"] == ["no run has succeeded in 0 hours"]

    site.body = sam_text(3).encode()
    assert run() == (1, "held")
    site.replies = [(404, b"", {})]
    assert run() == (2, "failed")
    bad = status()
    (hold,) = bad["holds"]
    assert bad["problems"] == ["the last run failed", f"build {hold['id']} of toy is held back"]
    assert "404 Not Found" in bad["last_failure"]["cause"]
    assert bad["last_success"] == good["last_success"]
    assert main(["status"]) == 1
    assert "GDP in syn moves from 320 to 480" in capsys.readouterr().out

    assert run("--accept") == (0, "new")
    assert (status()["problems"], space.latest()) == ([], hold["id"])
    words = ["new bundle", "held back", "failed", "new bundle"]
    assert told(site) == [f"'toy': {word}" for word in words]


def test_a_message_that_is_not_taken_is_a_problem_until_it_is(space, site, status, capsys, caplog):
    caplog.set_level(logging.DEBUG)
    space.write("toy.toml", SOURCE + NOTIFY)
    site.listening = False
    assert space.command("build") == 0
    printed = capsys.readouterr().err
    assert "a notification failed: key 'notify.urls[1]'" in printed
    assert status()["problems"] == ["notify.urls[1] has undelivered messages"]
    stored = "".join(path.read_text("latin-1") for path in space.out.rglob("*.json"))
    assert SECRET not in printed + caplog.text + stored
    site.listening = True
    assert space.command("build") == 0
    assert (told(site), status()["problems"]) == (["'toy': new bundle"], [])


@pytest.mark.parametrize("text", ["[source", "wrong = 1\n" + NOTIFY, None])
def test_a_recipe_that_is_broken_or_gone_still_tells(space, site, status, text):
    space.write("toy.toml", SOURCE + NOTIFY + 'on = ["failed"]')
    space.command("build")
    space.write("toy.toml", text) if text else space.recipe.unlink()
    assert space.command("build") == 2
    assert (told(site), status()["problems"]) == (["'toy': failed"], ["the last run failed"])


def test_a_killed_run_is_shown_and_told_by_the_next(space, site, status, processes):
    space.write("toy.toml", SOURCE + NOTIFY)
    arguments = space, "kill", 5, processes.RawValue("i", 0)
    child = processes.Process(target=mishaps.build_until, args=arguments)
    child.start()
    child.join()
    assert status()["problems"] == ["a run was killed"]
    assert space.command("build") == 0
    assert told(site) == ["'toy': failed", "'toy': new bundle"]
    assert "was killed" in status()["last_failure"]["cause"]
    assert status()["problems"] == []


def test_status_knows_bundles_with_no_record_and_sees_damage(space, status):
    assert main(["status"]) == 2
    bundle = space.build()
    assert status("--max-age", "1")["problems"] == []
    (bundle.path / "sam.parquet").write_bytes(b"")
    assert status()["problems"] == ["the current bundle of toy is damaged"]


@pytest.mark.parametrize("text", ["", '{"bundles": ["to', "{}", None])
def test_a_record_that_is_cut_or_lost_is_a_problem_until_the_next_run(space, status, text):
    space.command("build")
    file = (journal := Journal(space.out, "toy")).folder / "record.json"
    file.unlink() if text is None else space.write(file, text)
    assert status()["problems"] == [INCOMPLETE]
    with journal.serving():
        assert status()["problems"] == [INCOMPLETE]
    assert (space.command("build"), status()["problems"]) == (0, [])


def test_a_run_that_cannot_be_recorded_is_a_problem_and_is_told(space, site, status, monkeypatch):
    def full(*arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    space.write("toy.toml", SOURCE + NOTIFY)
    space.command("build")
    good = status()
    space.write("raw/sam.csv", sam_text(2))
    with monkeypatch.context() as patch:
        patch.setattr(files, "_flush", full)
        assert space.command("build") == 2
    assert told(site) == ["'toy': new bundle", "'toy': failed"]
    assert status() == good | {"problems": [INCOMPLETE]}
    assert (space.command("build"), status()["problems"]) == (0, [])


def test_status_sees_a_damaged_result_a_damaged_schedule_and_no_bundle(space, status):
    with Journal(space.out, "toy").editing():
        pass
    assert status()["problems"] == ["toy has no current bundle"]
    space.write("toy.toml", SOURCE + WITH_MODEL)
    space.command("run")
    space.write(next(space.store.rglob("summary.parquet")), "")
    space.write("processed/.status/toy/schedule.json", "{")
    assert status()["problems"] == [
        "the record of its schedule is damaged",
        "the current bundle of toy is damaged",
    ]


@pytest.mark.skipif(sys.platform == "win32", reason="imitates a failure of flock")
def test_a_drive_with_no_locks_is_refused_at_once(space, monkeypatch, capsys):
    def refuse(*arguments):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr("fcntl.flock", refuse)
    assert space.command("build") == 2
    assert "a drive that has no file locks" in capsys.readouterr().err


def test_status_shows_a_schedule_that_is_stopped_or_overdue(space, status):
    space.build()
    journal, schedule = Journal(space.out, "toy"), Schedule(cron="0 6 * * 1")
    with journal.serving():
        for minutes, problems in ((5, []), (11, ["a scheduled run is overdue"])):
            due = now() - timedelta(minutes=minutes)
            journal.set_timetable(Timetable(schedule=schedule, due=due))
            assert status()["problems"] == problems
    stopped = status()
    assert stopped["problems"] == ["`samloom serve` has stopped"]
    assert datetime.fromisoformat(stopped["next_run"]) == due


def test_a_lock_that_is_never_freed_fails_the_run(space, monkeypatch, capsys):
    monkeypatch.setattr(files, "LOCK_SECONDS", 0.06)
    with files.locked(space.store):
        assert space.command("build") == 2
    assert "another samloom process has held the lock" in capsys.readouterr().err


def test_latest_moves_only_when_the_results_are_there(space, monkeypatch):
    space.write("toy.toml", SOURCE + WITH_MODEL)
    solve, seen = studies.solve, []

    def watching(bundle, *scenario):
        seen.append(space.latest())
        if len(seen) == 2:
            raise DataError("did not converge")
        return solve(bundle, *scenario)

    monkeypatch.setattr(studies, "solve", watching)
    assert space.command("run") == 0
    first = space.latest()
    space.write("raw/sam.csv", sam_text(1.1))
    assert (space.command("run"), space.latest()) == (1, first)
    assert space.command("run") == 0
    assert seen == [None, first, first]
    assert space.latest() != first
    assert list(stored_results(Bundle.open(space.store))) == ["cap"]


def test_a_slow_run_does_not_undo_a_release_of_newer_inputs(space, monkeypatch):
    space.write("toy.toml", SOURCE + WITH_MODEL)
    solve = studies.solve

    def overtaken(*arguments):
        space.write("raw/sam.csv", sam_text(2))
        space.build()
        return solve(*arguments)

    monkeypatch.setattr(studies, "solve", overtaken)
    assert space.command("run") == 0
    assert Bundle.open(space.store).sam.gdp().at["syn", "income"] == 320


@pytest.mark.parametrize("name", ["...toml", "..toml", ".. .toml"])
def test_a_recipes_name_cannot_lead_outside_the_folder_of_bundles(space, capsys, name):
    recipe = space.write(name, SOURCE)
    before = set(space.folder.rglob("*"))
    assert main(["run", recipe]) == 2
    assert "is not valid for a folder of bundles" in capsys.readouterr().err
    assert set(space.folder.rglob("*")) == before


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="needs systemd-analyze")
def test_the_manuals_systemd_units_verify(tmp_path):
    page = (ROOT / "docs/how-to/system-scheduler.md").read_text(encoding="utf-8")
    units = re.findall(r"```ini\n# /etc/systemd/system/(\S+)\n(.*?)```", page, re.DOTALL)
    assert len(units) == 3
    for name, text in units:
        text = text.replace("/srv/sams/.venv/bin/samloom", sys.executable)
        (tmp_path / name).write_text(text, encoding="utf-8")
    command = ["systemd-analyze", "verify", *(tmp_path / name for name, _ in units)]
    done = subprocess.run(command, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    assert "samloom" not in done.stderr
