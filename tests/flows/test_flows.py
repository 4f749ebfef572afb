"""The flows, against one real Prefect server on loopback."""

import json
import os
import re
import socket
import subprocess
import sys
import threading
import time
from dataclasses import replace
from datetime import timedelta

import httpx
import pytest

from samloom import shipped
from samloom.build import build, solve
from samloom.bundle import Bundle, stored_results
from samloom.cli import main
from samloom.errors import InputError
from samloom.operations.journal import Journal, now
from samloom.recipe import load_recipe
from tests.build.cases import (
    BALANCE,
    NOTIFY,
    SECRET,
    SOURCE,
    WITH_MODEL,
    Workspace,
    download_of,
    publisher,
    sam_text,
    told,
)

pytestmark = pytest.mark.slow

LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
YEARLY = '[schedule]\ncron = "0 0 29 2 *"\n'


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    """Search the server that samloom starts when none is configured."""
    home = tmp_path_factory.mktemp("prefect")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PREFECT_HOME", str(home))
        patch.setenv("PREFECT_SERVER_UI_ENABLED", "false")
        patch.delenv("PREFECT_API_URL", raising=False)
        from samloom.flows.server import PREFECT_API_URL, prefect_server, temporary_settings

        with (
            temporary_settings({"home": home}, restore_defaults=[PREFECT_API_URL]),
            prefect_server(),
        ):
            url = os.environ["PREFECT_API_URL"]
            assert url.startswith("http://127.0.0.1:")
            login = tuple(os.environ["PREFECT_API_AUTH_STRING"].split(":"))
            with httpx.Client(base_url=url, auth=login, trust_env=False, timeout=120) as client:
                yield (
                    lambda what, **body: (
                        client.post(f"/{what}/filter", json=body).raise_for_status().json()
                    )
                )
    with pytest.raises(httpx.ConnectError):
        httpx.get(f"{url}/health", trust_env=False)


@pytest.fixture(scope="module")
def scheduler(api):
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 2, "threads_per_worker": 1, "processes": True, "memory_limit": None}
    with distributed.LocalCluster(**options, **LOOPBACK) as cluster:
        yield cluster


def eventually(find, seconds=600):
    deadline = time.monotonic() + seconds
    while not (found := find()):
        assert time.monotonic() < deadline
        time.sleep(0.5)
    return found


def tasks(api, run):
    found = api(
        "task_runs", flow_runs={"id": {"any_": [run["id"]]}}, sort="EXPECTED_START_TIME_ASC"
    )
    return [(task["name"].partition(": ")[2], task["state_type"]) for task in found]


def artifact(api, key):
    found = api("artifacts", artifacts={"key": {"any_": [key]}}, sort="CREATED_DESC")
    return json.loads(found[0]["data"])


def test_prefect_runs_a_task_a_stage_and_fails_without_tracebacks(api, space, capfd):
    space.write("toy.toml", SOURCE + BALANCE + WITH_MODEL)
    assert space.command("run", "--prefect") == 0
    (run,) = api("flow_runs", sort="START_TIME_DESC", limit=1)
    stages = ["hash inputs", "source (sam)", "step 1 (balance)", "validate", "calibrate", "bundle"]
    expected = [(name, "COMPLETED") for name in [*stages, "gate", "solve", "release"]]
    eventually(lambda: tasks(api, run) == expected, 60)
    assert artifact(api, "toy-validation")[0]["result"] == 0
    logs = {"flow_run_id": {"any_": [run["id"]]}}
    eventually(lambda: "toy: source (sam)" in str(api("logs", logs=logs)), 60)

    space.write("raw/sam.csv", sam_text(labour=150))
    space.write("toy.toml", SOURCE)
    assert space.command("build", "--prefect") == 1
    assert api("flow_runs", sort="START_TIME_DESC", limit=1)[0]["state_type"] == "FAILED"
    assert "'goods' in syn receives 200 and pays 210" in str(artifact(api, "toy-validation"))
    printed = capfd.readouterr().err
    assert printed.count("validation failed") == 1
    assert "Traceback" not in printed


@pytest.mark.parametrize(
    ("schedule", "expected"),
    [
        ("", "no recipe has a schedule"),
        ('[schedule]\ncron = "0 25 * * *"', "not a cron schedule"),
        ('[schedule]\ncron = "0 6 30 2 *"', "never fires"),
        (YEARLY + '[notify]\nurls = "${NO_SUCH_HOOK}"', "NO_SUCH_HOOK is not set"),
        (YEARLY + '[notify]\nurls = "nowhere"', "not an address that apprise knows"),
    ],
)
def test_serve_refuses_what_it_cannot_schedule(api, space, capsys, schedule, expected):
    space.write("toy.toml", SOURCE + schedule)
    assert main(["serve"]) == 2
    assert expected in capsys.readouterr().err


def automate(url):
    """A Prefect automation that posts the name of each of samloom's events to `url`."""
    from prefect.automations import Automation
    from prefect.blocks.webhook import Webhook
    from prefect.events import EventTrigger
    from prefect.events.actions import CallWebhook

    hook = Webhook(url=url).save("hook")
    action = CallWebhook(block_document_id=hook, payload='"{{ event.event }}"')
    trigger = EventTrigger(expect={"samloom.build.*"}, posture="Reactive", threshold=1)
    return Automation(name="tell", trigger=trigger, actions=[action]).create()


def test_a_schedule_fires_and_tells_of_a_new_a_held_and_a_failed_build(api, space, site, capsys):
    site.body = sam_text(4).encode()[:-60]
    site.replies = [(200, sam_text(scale).encode(), {}) for scale in (1.5, 9)]
    schedule = '[schedule]\ncron = "* * * * * */2"\ntimezone = "Europe/Oslo"\n[hold]\ngdp = 0.6\n'
    space.write("toy.toml", SOURCE + download_of(site) + schedule + NOTIFY)
    space.build()
    command = [sys.executable, "-m", "samloom", "serve"]
    environment = os.environ | {"PREFECT_RUNNER_POLL_FREQUENCY": "1"}
    with publisher(b"") as automated, (space.folder / "log").open("wb") as log:
        automation = automate(automated.url)
        with subprocess.Popen(command, stderr=log, env=environment) as serving:
            try:
                eventually(lambda: len(site.posted) >= 3 or serving.poll() is not None)
                eventually(lambda: len(automated.posted) >= 3, 60)
            finally:
                serving.terminate()
                automation.delete()

    assert serving.returncode == 0
    assert told(site)[:3] == ["'toy': new bundle", "'toy': held back", "'toy': failed"]
    assert automated.posted[:3] == [f"samloom.build.{kind}" for kind in ("new", "held", "failed")]
    printed = (space.folder / "log").read_text(encoding="utf-8")
    assert re.search(r"(?s)has six fields.*next: \w{3} \d{4}-\d\d-\d\d \S+ CES?T", printed)
    assert "Traceback" not in printed
    assert SECRET not in printed + str(api("logs"))

    ended = {"state": {"type": {"any_": ["COMPLETED", "FAILED"]}}}
    served = {"name": {"any_": ["toy"]}}
    new, held, *later = api("flow_runs", deployments=served, flow_runs=ended, sort="START_TIME_ASC")
    assert new["state_type"] == "COMPLETED"
    # A time that passes while `serve` starts is made up, so the first run may be our own.
    assert any(run["auto_scheduled"] for run in (new, held, *later))
    assert "held back" in held["state"]["message"]
    assert Bundle.open(space.store).sam.gdp().at["syn", "income"] == 240
    assert (space.store / "results" / space.latest() / "report.html").is_file()
    moved = {"in": "aggregates", "what": "GDP, syn", "before": 240, "after": 1440}
    assert moved in artifact(api, "toy-changes")
    assert main(["status"]) == 1
    assert "`samloom serve` has stopped" in capsys.readouterr().out


@pytest.fixture
def supervisor(api):
    """Begin to serve a workspace's recipe in this process, where the test does the looking."""
    from samloom.flows.schedules import register
    from samloom.flows.server import short_timeout_client
    from samloom.flows.supervisor import Supervisor

    def begin(space):
        recipe, shared = load_recipe(space.recipe), {"raw": str(space.raw), "out": str(space.out)}
        begun.append(Supervisor(client, [register(client, recipe, recipe.file.schedule, shared)]))
        begun[-1].begin()
        return begun[-1]

    begun = []
    with short_timeout_client() as client:
        yield begin
        for each in begun:
            each.kill()


def test_two_projects_with_one_recipe_name_leave_each_other_alone(api, supervisor, tmp_path):
    def deployment(of):
        (found,) = api("deployments", deployments={"id": {"any_": list(map(str, of.served))}})
        return found["name"], found["parameters"]["out"], found["paused"]

    ours, theirs = (Workspace(tmp_path / name, SOURCE + YEARLY) for name in ("ours", "theirs"))
    first, second = supervisor(ours), supervisor(theirs)
    second.end()
    assert deployment(first)[1:] == (str(ours.out), False)
    assert deployment(second)[1:] == (str(theirs.out), True)
    assert deployment(first)[0] != deployment(second)[0]
    assert list(supervisor(theirs).served) == list(second.served)
    assert deployment(second)[2] is False

    journal = Journal(ours.out, "toy")
    with journal.serving(), pytest.raises(InputError, match="another `samloom serve`"):
        journal.serving().__enter__()


def test_a_missed_time_is_made_up_and_a_stuck_or_orphaned_run_is_ended(supervisor, space, site):
    def state(run):
        return serving.client.read_flow_run(run.id).state

    def restart_into_a_stuck_run(requests):
        restarted = supervisor(space)
        restarted.poll()
        assert restarted.run is not None
        eventually(lambda: len(site.requests) == requests)
        return restarted, restarted.run

    site.replies = ["silence"] * 2
    space.write("toy.toml", SOURCE + download_of(site) + YEARLY + NOTIFY)
    serving, journal = supervisor(space), Journal(space.out, "toy")
    serving.poll()
    assert serving.run is None
    serving.end()
    journal.set_timetable(journal.timetable().model_copy(update={"due": now()}))

    serving, run = restart_into_a_stuck_run(1)
    run.process.stdin.close()  # This is all that a run sees of `kill -9` of its parent.
    assert (run.process.wait(60), state(run).name) == (1, "Crashed")

    serving, run = restart_into_a_stuck_run(2)
    serving.poll()
    assert state(run).name == "Running"
    serving.run = replace(run, began=run.began - timedelta(minutes=361))
    serving.poll()
    assert (serving.run, state(run).name) == (None, "TimedOut")
    assert run.process.poll() is not None
    assert journal.timetable().due > now()
    assert journal.record().running == {}
    killed, stuck = (message["message"] for message in site.posted)
    assert "was killed during the run" in killed
    assert "stopped after 360 minutes" in stuck


def test_an_outage_is_tried_again_a_few_times_and_across_a_restart(api, space, site):
    from samloom.flows.supervisor import first_timetable, timetable_after

    space.write("toy.toml", SOURCE + download_of(site) + YEARLY + "retry_minutes = [5, 30]")
    schedule, outages = load_recipe(space.recipe).file.schedule, []
    for status in (404, 503):
        site.replies = [(status, b"", {})] * 4
        assert space.command("run", "--fetch") == 2
        outages.append(Journal(space.out, "toy").record().last_failure.outage)
    assert outages == [False, True]
    timetable = regular = first_timetable(schedule, None)
    assert timetable_after(regular, now(), outage=False) == regular
    for minutes in (5, 30):
        timetable = first_timetable(schedule, timetable_after(timetable, now(), outage=True))
        assert round((timetable.due - now()) / timedelta(minutes=1)) == minutes
    assert timetable_after(timetable, now(), outage=True) == regular


def test_our_server_needs_its_password_and_a_rejected_key_is_told(api, space, site, capsys):
    from samloom.flows.server import prefect_home, temporary_settings

    file = prefect_home() / "samloom-server.password"
    assert file.read_text(encoding="utf-8").strip() == os.environ["PREFECT_API_AUTH_STRING"]
    assert os.name == "nt" or file.stat().st_mode & 0o777 == 0o600
    flows = httpx.post(f"{os.environ['PREFECT_API_URL']}/flows/filter", trust_env=False)
    assert flows.status_code == 401

    space.write("toy.toml", SOURCE + YEARLY + NOTIFY)
    with temporary_settings({"api.auth_string": "samloom:wrong"}):
        assert main(["serve"]) == 2
    printed = capsys.readouterr().err
    assert ("rejects the credentials: 401" in printed, len(printed.splitlines())) == (True, 2)
    assert "`samloom serve` has stopped" in site.posted[0]["message"]


def test_a_port_in_use_is_refused(api, space, site, capsys):
    from samloom.flows.server import PREFECT_API_URL, temporary_settings

    space.write("toy.toml", SOURCE + YEARLY)
    with temporary_settings({PREFECT_API_URL: None}):
        assert main(["serve", "--port", site.server_port]) == 2
    assert f"port {site.server_port} cannot be used" in capsys.readouterr().err


def test_a_server_whose_database_is_busy_is_asked_again(supervisor, api, space, monkeypatch):
    space.write("toy.toml", SOURCE + YEARLY)
    serving, send = supervisor(space), httpx.HTTPTransport.handle_request
    busy = [httpx.Response(503, headers={"Retry-After": "0"}) for _ in range(2)]

    def answer(transport, request):
        return busy.pop() if busy and request.method == "PATCH" else send(transport, request)

    monkeypatch.setattr(httpx.HTTPTransport, "handle_request", answer)
    serving.end()
    (found,) = api("deployments", deployments={"id": {"any_": list(map(str, serving.served))}})
    assert found["paused"] and not busy


def test_a_server_that_dies_is_soon_given_up(supervisor, space, monkeypatch):
    from samloom.flows import schedules
    from samloom.flows.server import PREFECT_API_URL, short_timeout_client, temporary_settings

    space.write("toy.toml", SOURCE + YEARLY)
    serving = supervisor(space)
    monkeypatch.setattr(serving, "begin", lambda: None)
    monkeypatch.setattr(schedules, "SILENCE_SECONDS", 0)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{deaf.getsockname()[1]}/api"
        with (
            pytest.raises(InputError, match="no Prefect server answers"),
            temporary_settings({PREFECT_API_URL: url}),
            short_timeout_client() as serving.client,
        ):
            schedules.supervise(serving, threading.Event())


def test_years_and_draws_fan_out_and_one_failure_loses_no_other(scheduler, space, capsys):
    scenario = {"cap": 85, "sensitivity": {"draws": 3, "seed": 1}}
    keys = "[scenarios.cap]\ncap = 85\nsensitivity = { draws = 3, seed = 1 }"
    space.write(
        "toy.toml", "years = [2001, 2002]" + SOURCE.replace("sam.", "{year}.") + WITH_MODEL + keys
    )
    space.write("raw/2001.csv", sam_text(labour=150))
    space.write("raw/2002.csv", sam_text())
    assert space.command("run", "--dask", scheduler.scheduler_address) == 1
    printed = capsys.readouterr()
    assert "'toy-2001' failed" in printed.err
    assert "[4/4] toy-2002, scenario cap, draws" in printed.err
    assert "highest draw" in printed.out

    bundle = Bundle.open(space.out / "toy-2002")
    spread = stored_results(bundle)["cap"].manifest["tables"]
    assert solve(bundle, "cap", scenario).manifest["tables"] == spread


def test_us_annual_is_the_same_serially_and_on_two_worker_processes(data_dir, scheduler, tmp_path):
    """Three of its years; benchmarks/rebuild.py compares them all."""
    text = (shipped.folder("recipes") / "us-annual.toml").read_text(encoding="utf-8")
    recipe = tmp_path / "us-annual.toml"
    recipe.write_text(re.sub(r"(?m)^years = .*", "years = [1997, 2009, 2020]", text), "utf-8")
    call = ["build", recipe, "--raw", data_dir, "--out", tmp_path / "dask"]
    with scheduler.get_client() as client:
        assert len(set(client.run(os.getpid).values()) - {os.getpid()}) == 2
        before = client.run(lambda dask_worker: dask_worker.state.executed_count)
        assert main([*call, "--dask", scheduler.scheduler_address]) == 0
        after = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert all(after[worker] > before[worker] for worker in before)

    serial = build(recipe, raw=data_dir, out=tmp_path / "serial")
    assert [bundle.manifest["year"] for bundle in serial] == [1997, 2009, 2020]
    for bundle in serial:
        spread = Bundle.open(tmp_path / "dask" / bundle.manifest["name"])
        assert (spread.id, spread.manifest["tables"]) == (bundle.id, bundle.manifest["tables"])
