"""samloom replaces or removes only what it wrote, inside the folder that it was given."""

import json
import shutil

import pytest

import samloom
from samloom.bundle import Bundle, stored_results
from samloom.cli import main
from samloom.core.files import json_hash
from tests.build.cases import SOURCE, WITH_MODEL, contents, download_of, sam_text

pytestmark = pytest.mark.usefixtures("no_pages")


@pytest.fixture
def bundle(space):
    space.write("toy.toml", SOURCE + WITH_MODEL)
    return space.build()


@pytest.fixture
def victim(space):
    """A folder of the user's, with files under the names that samloom itself uses."""
    for name in ("cut/precious.txt", "cap/result.json", "report.html", "record.json", "x.lock"):
        space.write(f"victim/{name}", "mine")
    before = contents(folder := space.folder / "victim")
    yield folder
    assert contents(folder) == before


def link(path, target):
    path.parent.mkdir(parents=True, exist_ok=True)
    shutil.rmtree(path, ignore_errors=True)
    try:
        path.symlink_to(target, target_is_directory=True)
    except OSError:
        pytest.skip("needs the right to make links")


def forged(space, bundle, **changes):
    """The address of a copy of `bundle` whose manifest is edited, and sealed again."""
    copy = shutil.copytree(bundle.path, space.folder / "theirs" / bundle.id)
    manifest = bundle.manifest | changes
    (copy / "manifest.json").write_text(json.dumps(manifest | {"checksum": json_hash(manifest)}))
    return copy.as_uri()


def test_an_id_cannot_name_another_folder(space, bundle, capsys):
    samloom.solve(bundle)
    assert main(["report", forged(space, bundle, id="results")]) == 2
    assert "the id 'results', which is not 16 hexadecimal digits" in capsys.readouterr().err
    assert list(stored_results(bundle)) == ["cap"]


def test_a_copy_replaces_no_folder_that_is_not_a_bundle(space, bundle, capsys):
    kept = [space.write(f"raw/{name}", "mine") for name in (f"{bundle.id}/a.parquet", ".tmp-notes")]
    assert main(["solve", forged(space, bundle, name="raw"), "--out", "."]) == 2
    assert "a.parquet: already exists, and samloom" in capsys.readouterr().err
    assert [file.read_text() for file in kept] == ["mine", "mine"]


@pytest.mark.parametrize("command", ["solve", "report", "run"])
@pytest.mark.parametrize("linked", ["results", "results/{id}", "results/{id}/cap"])
def test_results_follow_no_link(space, bundle, victim, capsys, command, linked):
    link(space.store / linked.format(id=bundle.id), victim / ("cap" * linked.endswith("cap")))
    assert (space.command("run") if command == "run" else main([command, space.store])) == 2
    assert linked.endswith("cap") or "leads through a link" in capsys.readouterr().err


def test_a_linked_build_gets_no_results_beside_its_target(space, bundle):
    link(space.folder / "theirs" / bundle.id, bundle.path)
    space.write("theirs/LATEST", bundle.id)
    assert main(["solve", "theirs"]) == 2
    assert not stored_results(bundle)


@pytest.mark.parametrize("linked", ["toy/.cache", ".status/toy"])
def test_a_build_follows_no_link(space, victim, linked):
    link(space.out / linked, victim)
    assert space.command("build") == (2 if "cache" in linked else 0)
    assert main(["status"]) == 1


def test_a_record_cannot_name_a_file_to_delete(space, victim):
    running = {"../../../victim/x": "2020-01-01T00:00:00Z"}
    space.write("processed/.status/toy/record.json", json.dumps({"running": running}))
    assert space.command("build") == 0


def test_a_record_of_downloads_cannot_name_a_file_to_move(space, site, victim):
    space.write("toy.toml", SOURCE + download_of(site))
    assert main(["fetch", "toy.toml"]) == 0
    (record,) = space.raw.glob(".versions/*.json")
    record.write_text(
        json.dumps(json.loads(record.read_text()) | {"files": {"../victim/x.lock": ""}})
    )
    assert main(["fetch", "toy.toml"]) == 0


def test_publishing_follows_no_link(space, bundle, victim):
    samloom.solve(bundle)
    link(space.folder / "shared/toy/results" / bundle.id, victim)
    assert main(["publish", "toy", "--to", "shared"]) == 2


def test_a_users_file_in_a_result_stops_only_that_scenario(space, bundle, capsys):
    samloom.solve(bundle)
    cap = stored_results(bundle)["cap"].path
    space.write(cap / ".DS_Store", "")
    assert main(["solve", space.store]) == 0
    notes = space.write(cap / "mine.parquet", "mine")
    two = space.write("two.toml", "[scenarios.cap]\ncap = 70\n[scenarios.other]\ncap = 70")
    assert main(["solve", space.store, "--scenarios", two]) == 2
    assert "mine.parquet: already exists, and samloom" in capsys.readouterr().err
    caps = {name: result.scenario["cap"] for name, result in stored_results(bundle).items()}
    assert (notes.read_text(), caps) == ("mine", {"cap": 80, "other": 70})


@pytest.mark.parametrize("damage", ["", None], ids=["emptied", "deleted"])
def test_a_bundle_with_no_sound_manifest_is_still_replaced(space, bundle, damage):
    manifest = bundle.path / "manifest.json"
    manifest.unlink() if damage is None else manifest.write_text(damage)
    assert Bundle.open(space.build().path).id == bundle.id


@pytest.mark.parametrize("place", ["{id}", "results/{id}", "results/{id}/cap"])
def test_pruning_removes_nothing_if_a_users_file_would_go(space, bundle, place):
    samloom.solve(bundle)
    samloom.write_report(bundle)
    space.write("raw/sam.csv", sam_text(2))
    current = space.build()
    notes = space.write(space.store / place.format(id=bundle.id) / "notes.txt", "mine")
    before = contents(space.store)
    assert (main(["prune", "--keep", "0"]), contents(space.store)) == (2, before)
    notes.unlink()
    link(space.folder / "theirs/toy", space.store)
    assert (main(["prune", "theirs", "--keep", "0"]), len(space.visible())) == (2, 2)
    assert (main(["prune", "--keep", "0"]), space.visible()) == (0, [current.path])
    assert not list((space.store / "results").iterdir())


@pytest.mark.parametrize(
    ("call", "file"),
    [
        (["export", "--to", "csv"], "toy.csv"),
        (["export", "--to", "csv"], "toy-accounts.csv"),
        (["export", "--to", "xlsx"], "toy.xlsx"),
        (["export", "--to", "har"], "toy.har"),
        (["export", "--to", "gams"], "toy.gms"),
        (["report"], "toy.html"),
    ],
)
def test_a_bundles_name_replaces_only_an_earlier_export(space, bundle, monkeypatch, call, file):
    monkeypatch.setattr("samloom.report._page.page", lambda *_: "<title>toy · samloom</title>")
    mine, call = space.write(f"paper/{file}", "mine"), [call[0], space.store, *call[1:], "-o"]
    assert main([*call, "paper"]) == 2
    assert contents(mine.parent) == {file: b"mine"}
    assert main([*call, "fresh"]) == main([*call, "fresh"]) == 0
    assert main([*call, mine]) == 0
