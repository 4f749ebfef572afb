"""No message is lost to its length, to a slow service or to a kill."""

import json
import subprocess
import sys

import pytest

from samloom.cli import main
from samloom.operations import notifier, notify, rebuild
from samloom.operations.journal import Event, Journal, now
from samloom.recipe.keys import Notify
from tests.build.cases import NOTIFY, SOURCE, sam_text, told

pytestmark = pytest.mark.usefixtures("no_pages")

HOOK = Notify(urls=["${HOOK}"])


def event(kind, text):
    return Event(kind=kind, name="toy", text=text, time=now())


def test_many_events_are_divided_and_a_long_one_is_cut(site):
    site.refuses = lambda message: len(message["message"]) > 2000
    years = [event("new", f"year {year} " + "x" * 100) for year in range(1997, 2021)]
    assert notify.send(HOOK, [*years, event("failed", "cause " + "y" * 50_000)], {}) == {}
    text = "".join(message["message"] for message in site.posted)
    assert [text.count(each.text) for each in years] == [1] * 24
    assert "cause yyy" in site.posted[-1]["message"]
    assert len(site.posted) <= 4


def test_a_services_known_limit_is_kept_from_the_start(site, monkeypatch):
    monkeypatch.setattr("apprise.plugins.custom_json.NotifyJSON.body_maxlen", 160)
    assert notify.send(HOOK, [event("failed", "y" * 500)], {}) == {}
    assert 100 < len(site.posted[0]["title"] + site.posted[0]["message"]) <= 160


def test_a_refused_message_holds_back_no_later_one(site):
    site.refuses = lambda message: "new" in message["title"]
    new = event("new", "a bundle")
    assert notify.send(HOOK, [event("failed", "an outage")], {1: [new]}) == {1: [new]}
    assert told(site) == ["'toy': failed"]


def test_a_service_that_trickles_is_left_behind(space, site, monkeypatch, capsys):
    monkeypatch.setattr(notify, "SECONDS", 0.3)
    space.write("toy.toml", SOURCE + NOTIFY)
    site.trickles = True
    assert (space.command("run"), main(["status"])) == (0, 1)
    assert "has not answered in 0.3 s" in capsys.readouterr().err
    monkeypatch.setattr(notify, "SECONDS", 20)
    site.trickles = False
    assert (space.command("run"), main(["status"]), told(site)) == (0, 0, ["'toy': new bundle"])


def test_a_service_that_trickles_does_not_keep_the_process_alive(space, site):
    space.write("toy.toml", NOTIFY)
    site.trickles = True
    code = "from samloom import cli; from samloom.operations import notify\n"
    code += "notify.SECONDS = 0.5; exit(cli.main())"
    done = subprocess.run(
        [sys.executable, "-c", code, "build", "toy"], timeout=60, stderr=subprocess.PIPE
    )
    assert (done.returncode, b"has not answered" in done.stderr) == (2, True)


@pytest.mark.parametrize("earlier", [False, True], ids=["first build", "later build"])
@pytest.mark.parametrize(("module", "name"), [(rebuild, "write_page"), (notifier, "send")])
def test_a_kill_after_the_release_loses_no_message(space, site, monkeypatch, module, name, earlier):
    if earlier:
        space.build()
        space.write("raw/sam.csv", sam_text(2))
    space.write("toy.toml", SOURCE + NOTIFY)
    with monkeypatch.context() as patch:
        patch.setattr(module, name, lambda *_: sys.exit())  # As after a kill, the run stays open.
        space.command("run")
    assert not site.posted
    assert space.command("run") == space.command("run") == 0
    assert told(site) == ["'toy': new bundle", "'toy': failed"]
    assert space.latest() in site.posted[0]["message"]


def test_a_bundle_from_before_the_first_record_is_no_news(space, site):
    space.write("toy.toml", SOURCE + NOTIFY)
    space.build()
    assert space.command("run") == 0
    file = Journal(space.out, "toy").folder / "record.json"
    earlier = {k: v for k, v in json.loads(file.read_text()).items() if k != "announced"}
    file.write_text(json.dumps(earlier))
    assert (space.command("run"), site.posted) == (0, [])
