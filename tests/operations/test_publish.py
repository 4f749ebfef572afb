"""Bundles at an address, and in a folder that takes no writes."""

import json
import os
import shutil
import subprocess
import sys
import uuid

import fsspec
import httpx
import pytest

import samloom
from samloom import studies
from samloom.bundle import Bundle, copies, stored_results
from samloom.bundle.remote import Remote
from samloom.cli import main
from samloom.core.files import json_hash
from samloom.errors import DataError, InputError
from tests.build.cases import SECRET, SOURCE, WITH_MODEL, contents, sam_text

pytestmark = pytest.mark.usefixtures("no_pages")

PUBLISH_TO_S3 = """
[publish]
to = "s3://sams/team"
options = { endpoint_url = "${AWS_ENDPOINT_URL}", key = "dummy", secret = "${BUCKET_SECRET}" }
"""


@pytest.fixture
def modelled(space):
    space.write("toy.toml", SOURCE + WITH_MODEL)
    return space


@pytest.fixture
def memory():
    return f"memory://{uuid.uuid4().hex}"


@pytest.fixture
def bucket(monkeypatch, tmp_path):
    """The bucket `sams` on an S3 server on loopback, with nothing of this machine's AWS set-up."""
    pytest.importorskip("s3fs")
    server = pytest.importorskip("moto.server").ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    endpoint = f"http://127.0.0.1:{server.get_host_and_port()[1]}"
    for name in [name for name in os.environ if name.startswith(("AWS_", "FSSPEC_"))]:
        monkeypatch.delenv(name)
    settings = {
        "AWS_ENDPOINT_URL": endpoint,
        "AWS_ACCESS_KEY_ID": "dummy",
        "AWS_SECRET_ACCESS_KEY": SECRET,
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_CONFIG_FILE": str(tmp_path / "none"),
        "AWS_SHARED_CREDENTIALS_FILE": str(tmp_path / "none"),
        "BUCKET_SECRET": SECRET,
        "no_proxy": "127.0.0.1",
    }
    for name, value in settings.items():
        monkeypatch.setenv(name, value)
    httpx.put(f"{endpoint}/sams", trust_env=False).raise_for_status()
    yield {"endpoint_url": endpoint, "key": "dummy", "secret": SECRET}
    server.stop()


@pytest.mark.slow
def test_a_killed_publish_leaves_the_earlier_bundle_and_another_process_solves_it(
    space, bucket, tmp_path_factory, capsys
):
    def current():
        bundle = Bundle.open("s3://sams/team/toy", storage_options=bucket)
        return bundle.id, list(stored_results(bundle))

    space.write("toy.toml", SOURCE + WITH_MODEL + PUBLISH_TO_S3)
    assert space.command("run") == 0
    assert "published  s3://sams/team/toy" in capsys.readouterr().out
    first = space.latest()
    assert current() == (first, ["cap"])

    space.write("raw/sam.csv", sam_text(2))
    samloom.solve(space.build())
    code = "from tests.build import mishaps; mishaps.publish_until(['toy'], 5)"
    paths = os.pathsep.join(sys.path)
    killed = subprocess.run([sys.executable, "-c", code], env=os.environ | {"PYTHONPATH": paths})
    assert killed.returncode not in (0, 1, 2)
    assert len(fsspec.filesystem("s3", **bucket).find(f"sams/team/toy/{space.latest()}")) == 5

    elsewhere = tmp_path_factory.mktemp("elsewhere")
    solve = "import samloom; samloom.solve('s3://sams/team/toy', {'mine': {'cap': 91}})"
    subprocess.run([sys.executable, "-c", solve], cwd=elsewhere, check=True)
    results = stored_results(Bundle.open(elsewhere / "processed/toy" / first))
    summary = results["mine"].table("summary").set_index("indicator")["value"]
    assert (list(results), summary["emissions"]) == (["cap", "mine"], pytest.approx(91))

    assert main(["publish", "toy"]) == 0
    assert current() == (space.latest(), ["cap"])


def test_latest_goes_last_and_every_earlier_moment_shows_the_old_bundle(
    modelled, memory, monkeypatch, capsys
):
    first = modelled.build()
    assert main(["publish", "toy", "--to", memory]) == 0
    assert "published with no result for 'cap'" in capsys.readouterr().err
    modelled.write("raw/sam.csv", sam_text(2))
    samloom.solve(second := modelled.build())
    put, sent = Remote.put, []

    def watching(remote, source, path):
        assert Bundle.open(f"{memory}/toy").id == first.id
        put(remote, source, path)
        sent.append(path)

    monkeypatch.setattr(Remote, "put", watching)
    assert main(["publish", modelled.store, "--to", memory]) == 0
    assert sent[-2:] == [f"toy/results/{second.id}/cap/result.json", "toy/LATEST"]
    assert main(["publish", modelled.store, "--to", memory]) == 0
    assert len(sent) == len(set(sent))
    for address in (first.id, f"{first.id}/manifest.json"):
        assert Bundle.open(f"{memory}/toy/{address}").id == first.id


def test_a_published_bundle_is_reported_exported_and_mended(modelled, memory):
    samloom.solve(bundle := modelled.build())
    main(["publish", "toy", "--to", memory])
    shutil.move(modelled.out, "aside")
    assert main(["solve", f"{memory}/toy", "--out", "mine"]) == 0
    assert main(["export", f"{memory}/toy", "--to", "csv"]) == 0
    assert (modelled.folder / "exports/toy.csv").is_file()
    page = samloom.write_report(f"{memory}/toy")
    assert page == modelled.store / "results" / bundle.id / "report.html"
    assert page.with_name("cap").is_dir()

    fsspec.filesystem("memory").pipe(f"{memory}/toy/{bundle.id}/sam.parquet", b"cut")
    with pytest.raises(InputError, match=f"{memory}/toy: {bundle.id}/sam.parquet is damaged"):
        Bundle.open(f"{memory}/toy")
    assert main(["publish", "toy", "--to", memory, "--out", "aside"]) == 0
    assert Bundle.open(f"{memory}/toy").id == bundle.id
    with pytest.raises(InputError, match=r"(?s)is not a bundle.*'toy'"):
        Bundle.open(memory)


def test_a_run_publishes_to_a_folder_but_not_what_it_did_not_release(space, monkeypatch):
    space.write("toy.toml", SOURCE + WITH_MODEL + '[publish]\nto = "shared"')
    assert space.command("run") == 0
    assert contents(space.folder / "shared") == (before := contents(space.out))

    def failing(*arguments):
        raise DataError("did not converge")

    monkeypatch.setattr(studies, "solve", failing)
    space.write("raw/sam.csv", sam_text(2))
    assert space.command("run") == 1
    assert contents(space.folder / "shared") == before


def test_a_failed_publish_fails_the_run_and_shows_no_secret(space, monkeypatch, capsys):
    monkeypatch.setenv("PLACE", SECRET)
    space.write("toy.toml", SOURCE + '[publish]\nto = "${PLACE}://sams"')
    assert space.command("run") == 2
    assert main(["status"]) == 1
    printed = "".join(capsys.readouterr())
    assert "cannot be reached" in printed
    assert SECRET not in printed


@pytest.mark.parametrize("out", [None, "mine"])
def test_results_go_elsewhere_on_request_or_if_the_folder_is_read_only(modelled, monkeypatch, out):
    bundle = modelled.build()
    theirs = shutil.move(modelled.store, modelled.folder / "theirs")
    before = contents(theirs)
    if out is None:  # Permissions do not bind root, who runs the tests in a container.
        monkeypatch.setattr(copies, "can_write", lambda folder: not folder.is_relative_to(theirs))
    assert main(["solve", theirs, *(["--out", out] if out else [])]) == 0
    copy = Bundle.open(modelled.folder / (out or "processed") / "toy" / bundle.id)
    assert list(stored_results(copy)) == ["cap"]
    assert contents(theirs) == before
    assert not (copy.path.parent / "LATEST").exists()


@pytest.mark.parametrize(
    "call",
    [
        ["run", "toy", "--out"],
        ["build", "toy", "--raw"],
        ["status", "--out"],
        ["solve", "processed/toy", "--out"],
        ["report", "processed/toy", "-o"],
        ["export", "processed/toy", "--to", "csv", "-o"],
    ],
)
def test_an_address_is_no_local_folder(modelled, capsys, call):
    modelled.build()
    assert main([*call, "s3://sams/team"]) == 2
    assert "samloom publish" in capsys.readouterr().err
    assert not list(modelled.folder.glob("s3*"))


@pytest.mark.parametrize("key", ["name", "id", "tables"])
def test_names_in_a_manifest_cannot_lead_outside_its_folder(modelled, memory, key):
    bundle = modelled.build()
    main(["publish", "toy", "--to", memory])
    bad = {"../out": bundle.manifest["tables"]["sam"]} if key == "tables" else "../out"
    manifest = bundle.manifest | {key: bad}
    text = json.dumps(manifest | {"checksum": json_hash(manifest)}).encode()
    (bundle.path / "manifest.json").write_bytes(text)
    fsspec.filesystem("memory").pipe(f"{memory}/toy/{bundle.id}/manifest.json", text)
    for place in (bundle.path, f"{memory}/toy"):
        with pytest.raises(InputError, match=r"'\.\./out', which leads outside"):
            Bundle.open(place)
