"""What is published is whole: after damage, a race or a kill, and over each kind of server."""

import os
import threading
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest

import samloom
from samloom.bundle import Bundle, publishing, stored_results
from samloom.bundle.publishing import publish_bundle
from samloom.bundle.remote import Remote
from samloom.errors import DataError, InputError
from tests.build.cases import SOURCE, WITH_MODEL, contents, sam_text


@pytest.fixture
def bundle(space, monkeypatch):
    monkeypatch.setattr(publishing, "sleep", lambda seconds: None)
    space.write("toy.toml", SOURCE + WITH_MODEL)
    samloom.solve(built := space.build())
    return built


def published():
    return Bundle.open(Path("shared/toy").resolve().as_uri())


def before_put(monkeypatch, ending, act, times=1):
    """Call `act` just before a file whose name has this ending is sent."""
    put, left = Remote.put, [act] * times

    def interrupted(remote, source, path):
        if path.endswith(ending) and left:
            left.pop()()
        put(remote, source, path)

    monkeypatch.setattr(Remote, "put", interrupted)


def twin_of(bundle, space):
    """The same build as another machine might round it."""
    tables = {name: bundle.table(name) for name in bundle.tables}
    tables["sam"]["value"] *= 1 + 2e-16
    (space.folder / "twin").mkdir()
    facts = {key: value for key, value in bundle.manifest.items() if key != "tables"}
    return Bundle.write(space.folder / "twin" / bundle.id, tables, facts)


@pytest.mark.parametrize(
    "file", ["{id}/sam.parquet", "{id}/manifest.json", "results/{id}/cap/summary.parquet", "LATEST"]
)
def test_publishing_again_repairs_one_changed_byte(space, bundle, file):
    publish_bundle(bundle, "shared")
    with Path("shared/toy", file.format(id=bundle.id)).open("r+b") as opened:
        opened.seek(9)
        opened.write(b"X")
    with pytest.raises(InputError, match="Publish it again"):
        published()
    publish_bundle(bundle, "shared")
    assert contents(Path("shared")) == contents(space.out)


def test_a_changed_result_is_sent_again_without_its_old_tables(space, bundle):
    samloom.solve(bundle, {"cap": {"cap": 80, "sensitivity": {"draws": 2}}})
    publish_bundle(bundle, "shared")
    samloom.solve(bundle, {"cap": {"cap": 70}})
    publish_bundle(bundle, "shared")
    assert stored_results(published())["cap"].scenario == {"cap": 70}
    assert contents(Path("shared")) == contents(space.out)


def test_a_bundle_that_fails_its_checks_is_not_published(bundle):
    checks = [{"name": "GDP", "passed": False}, {"name": "sign", "passed": True}]
    with pytest.raises(DataError, match=r"fails 'GDP'$"):
        publish_bundle(replace(bundle, manifest=bundle.manifest | {"checks": checks}), "shared")
    assert not Path("shared").exists()


def test_a_whole_copy_from_another_machine_is_left_as_it_is(space, bundle):
    publish_bundle(twin := twin_of(bundle, space), "shared")
    publish_bundle(bundle, "shared")
    assert published().manifest == twin.manifest


@pytest.mark.parametrize("moment", ["sam.parquet", "accounts.parquet", "manifest.json"])
def test_two_publishers_leave_one_whole_copy(space, bundle, monkeypatch, moment):
    twin = twin_of(bundle, space)
    before_put(monkeypatch, moment, lambda: publish_bundle(twin, "shared"))
    publish_bundle(bundle, "shared")
    winner = twin if moment == "accounts.parquet" else bundle  # It had overwritten nothing unlike.
    assert published().manifest == winner.manifest


def test_latest_stays_if_the_copy_never_verifies(bundle, monkeypatch):
    table = Path("shared/toy", bundle.id, "sam.parquet")
    before_put(monkeypatch, "manifest.json", lambda: table.write_bytes(b"cut"), times=99)
    with pytest.raises(InputError, match="fails its checksums"):
        publish_bundle(bundle, "shared")
    assert not Path("shared/toy/LATEST").exists()


def test_the_next_publish_clears_what_a_killed_one_left_and_nothing_else(space, bundle):
    publish_bundle(bundle, "shared")
    builds = []
    for scale in (2, 3):
        space.write("raw/sam.csv", sam_text(scale))
        builds.append(space.build())
    kept = [f"{'0' * 16}/sam.parquet", ".tmp-notes", "notes/sam.parquet"]
    litter = [".tmp-0123abcd", f"{builds[0].id}/.tmp-0123abcd", f"{builds[0].id}/sam.parquet"]
    for name in (*kept, *litter):
        space.write(f"shared/toy/{name}", "part")
    publish_bundle(builds[1], "shared")
    assert [name for name in (*kept, *litter) if Path("shared/toy", name).exists()] == kept
    assert not Path("shared/toy", builds[0].id).exists()
    assert Bundle.open(Path("shared/toy", bundle.id)).id == bundle.id


@pytest.mark.slow
@pytest.mark.parametrize("replaces", [True, False], ids=["OpenSSH", "plain"])
def test_sftp(space, bundle, monkeypatch, replaces):
    from tests.operations.sftp_server import sftp_server

    monkeypatch.setenv("PW", password := "dummy/pass#word@1")
    options = {"allow_agent": False, "look_for_keys": False}
    with sftp_server(space.folder, ("me", password), replaces=replaces) as port:
        address = f"sftp://me:${{PW}}@127.0.0.1:{port}/shared"
        publish_bundle(bundle, address, options)
        space.write("raw/sam.csv", sam_text(2))
        samloom.solve(second := space.build())
        assert publish_bundle(second, address, options) == f"sftp://127.0.0.1:{port}/shared/toy"
        opened = Bundle.open(f"{address}/toy", storage_options=options)
    assert (opened.id, list(stored_results(opened))) == (second.id, ["cap"])
    assert contents(Path("shared")) == contents(space.out)
    assert not list(Path("shared").rglob(".*"))


class _NoListing(SimpleHTTPRequestHandler):
    """As S3 answers a reader with no right to list: all but a file that exists is forbidden."""

    def send_head(self):
        if Path(self.translate_path(self.path)).is_file():
            return super().send_head()
        return self.send_error(403)

    def log_message(self, *arguments):
        pass


@contextmanager
def bucket_with_no_listing(folder):
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(_NoListing, directory=folder)) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.mark.slow
@pytest.mark.parametrize("scheme", ["s3", "http"])
def test_a_bundle_opens_with_no_right_to_list(space, bundle, monkeypatch, scheme):
    for name in [name for name in os.environ if name.startswith(("AWS_", "FSSPEC_"))]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "true")
    publish_bundle(bundle, "shared")
    with bucket_with_no_listing(space.folder) as url:
        keys = {"endpoint_url": url, "key": "dummy", "secret": "dummy"}
        keys["client_kwargs"] = {"region_name": "us-east-1"}
        root, options = ("s3:/", keys) if scheme == "s3" else (url, None)
        for place in ("toy", f"toy/{bundle.id}"):
            opened = Bundle.open(f"{root}/shared/{place}", storage_options=options)
            assert (opened.id, list(stored_results(opened))) == (bundle.id, ["cap"])
        with pytest.raises(InputError, match="permissions"):
            Bundle.open(f"{root}/shared/other", storage_options=options)


def test_a_refusal_counts_as_absence_only_where_the_bundle_is_whole_without_it(bundle, monkeypatch):
    def forbidding(files, path, *more, **keys):
        if not Path(path).is_file():
            raise PermissionError("Access Denied")
        return Path(path).read_bytes()

    for method in ("cat_file", "ls"):
        monkeypatch.setattr(f"fsspec.implementations.local.LocalFileSystem.{method}", forbidding)
    publish_bundle(bundle, "shared")
    assert list(stored_results(published())) == ["cap"]
    Path("shared/toy", bundle.id, "sam.parquet").unlink()
    with pytest.raises(InputError, match="Access Denied"):
        published()
