import gzip
import hashlib
import json
import zipfile
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime

import pytest

from samloom.build import download
from samloom.cli import main
from tests.build.cases import ACCOUNTS, SECRET, SOURCE, contents, publisher, sam_text, zipped

OLD, NEW = sam_text().encode(), sam_text(2).encode()
ENVELOPE = b"""<?xml version="1.0"?><e:Envelope xmlns:e="urn:soap"><e:Header/><e:Body>
<n:syncResponse><queued><id>1</id><status>SUBMITTED</status></queued></n:syncResponse>
</e:Body></e:Envelope>"""
QUEUED = {"status": 413, "label": "ASYNCHRONOUS_RESPONSE. Later."}
SOAP_FAULT = b"""<?xml version="1.0"?><S:Envelope xmlns:S="urn:soap"><S:Body><S:Fault>
<faultstring>No such table</faultstring></S:Fault></S:Body></S:Envelope>"""


@pytest.fixture
def fetch(space, site, capsys):
    def run(keys='to = "sam.csv"'):
        space.write("toy.toml", f'{SOURCE}[[downloads]]\nurl = "{site.url}/t?a=1"\n{keys}')
        code = main(["fetch", "toy"])
        return code, "".join(capsys.readouterr())

    return run


def earlier(space):
    return [path.read_bytes() for path in sorted(space.raw.glob(".versions/2*/**/*.csv"))]


def test_requests_are_conditional_and_earlier_versions_are_kept(space, site, fetch):
    assert fetch()[0] == 0
    assert "unchanged" in fetch()[1]
    assert ["If-None-Match" in headers for _, headers in site.requests] == [False, True]
    site.body = sam_text(3).encode()
    assert "fetched" in fetch()[1]
    assert contents(space.raw) == {"sam.csv": site.body}
    assert earlier(space) == [OLD, NEW]


def test_a_date_is_a_condition_too_and_equal_bytes_are_no_revision(space, site, fetch):
    date = "Mon, 01 Jan 2024 00:00:00 GMT"
    site.replies = [(200, NEW, {"Last-Modified": date})] * 2
    fetch()
    assert "unchanged" in fetch()[1]
    assert site.requests[1][1]["If-Modified-Since"] == date
    assert earlier(space) == [OLD]


def test_a_damaged_raw_file_is_fetched_again(space, fetch):
    fetch()
    space.write("raw/sam.csv", "edited")
    fetch()
    assert contents(space.raw) == {"sam.csv": NEW}


def test_an_address_can_stand_for_a_path_and_its_secrets_stay_out_of_the_bundle(
    space, site, capsys
):
    space.write("toy.toml", SOURCE.replace("sam.csv", f"{site.url}/sam.csv?key=secret"))
    assert space.command("build") == 2
    assert "samloom fetch" in capsys.readouterr().err
    assert site.requests == []
    assert main(["fetch", "toy"]) == 0
    bundle = space.build()
    assert site.requests[0][0] == "/sam.csv?key=secret"
    assert bundle.sam.gdp().at["syn", "income"] == 320
    assert bundle.manifest["inputs"][0]["path"] == f"{site.url}/sam.csv"
    assert "secret" not in json.dumps(bundle.manifest)


@pytest.mark.parametrize(
    "reply",
    [
        (503, b"busy", {}),
        (200, NEW[:20], {"Content-Length": len(NEW)}),
        (200, b"", {}),
        (200, json.dumps({"warning": QUEUED}).encode(), {}),
        (413, json.dumps({"error": [QUEUED]}).encode(), {}),
        (200, ENVELOPE, {"Content-Type": "application/xml"}),
        (522, b"", {}),
    ],
    ids=["busy", "cut off", "empty", "queued with 200", "queued with 413", "SDMX", "52x"],
)
def test_passing_failures_are_tried_again_with_back_off(space, site, fetch, waits, reply):
    site.replies = [reply] * 4
    assert fetch()[0] == 2
    assert waits == [2, 8, 30]
    assert contents(space.raw) == {"sam.csv": OLD}
    site.replies = [reply, (429, b"", {"Retry-After": 45}), (302, b"", {"Location": "/moved"})]
    assert fetch()[0] == 0
    assert waits[3:] == [2, 45]
    assert contents(space.raw) == {"sam.csv": NEW}


def test_a_silent_server_times_out(site, fetch, monkeypatch):
    monkeypatch.setattr(download, "SILENCE_SECONDS", 0.05)
    site.replies = ["silence"] * 4
    assert "did not respond for 0.05 s (4 attempts)" in fetch()[1]


@pytest.mark.parametrize(
    ("reply", "expected"),
    [
        ((404, b"gone", {}), "404 Not Found"),
        (
            (200, b"\xef\xbb\xbf\n<!DOCTYPE html><title>Moved</title>", {}),
            "HTML page titled 'Moved'",
        ),
        ((200, b"<p>Sign in", {"Content-Type": "text/html"}), "HTML page"),
        ((400, b'{"error": [{"id": 100, "label": "No results found"}]}', {}), "No results found"),
        ((413, b'{"error": [{"label": "EXTRACTION_TOO_BIG"}]}', {}), "EXTRACTION_TOO_BIG"),
        ((200, SOAP_FAULT, {}), "No such table"),
        ((200, b"<Error><Code>AccessDenied</Code></Error>", {}), "AccessDenied"),
        ((200, b'<m:Error><m:ErrorMessage code="100">None</m:ErrorMessage></m:Error>', {}), "None"),
        ((200, b'{"errors": [{"detail": "Quota"}]}', {}), "Quota"),
        ((200, b'{"status": "error", "why": "Quota"}', {}), "Quota"),
        ((200, b'[{"message": [{"value": "Invalid"}]}]', {}), "Invalid"),
        ((200, b'{"BEAAPI": {"Results": {"Error": {"Text": "Bad key"}}}}', {}), "Bad key"),
        ((200, b'{"class": "dataset", "value": {}, "dimension": {', {}), "no values"),
        ((200, b"Service is down", {}), "cannot be read, so the old files are kept"),
        ((200, b"1" * 2000, {}), "larger than 0.001 MB"),
        ((200, b"1" * 2000, {"Content-Length": None}), "larger than 0.001 MB"),
        ((200, gzip.compress(b"1" * 2000), {"Content-Encoding": "gzip"}), "larger than 0.001 MB"),
    ],
)
def test_what_is_not_the_data_replaces_nothing(space, site, fetch, reply, expected):
    site.replies = [reply]
    code, printed = fetch('to = "sam.csv"\nmax_megabytes = 0.001')
    assert (code, len(site.requests)) == (2, 1)
    assert expected in printed
    assert f"{site.url}/t" in printed
    assert contents(space.raw) == {"sam.csv": OLD}


def test_a_pinned_hash_is_enforced_and_then_needs_no_request(space, site, fetch):
    right = hashlib.sha256(NEW).hexdigest()
    code, printed = fetch(f'to = "sam.csv"\nsha256 = "{"0" * 64}"')
    assert (code, contents(space.raw)) == (2, {"sam.csv": OLD})
    assert right in printed
    for _ in range(2):
        assert fetch(f'to = "sam.csv"\nsha256 = "{right.upper()}"')[0] == 0
    assert len(site.requests) == 2


def test_an_archive_replaces_its_own_files_only(space, site, fetch):
    space.write("raw/office/mine.txt", "mine")
    site.body = zipped({"2023/sam.csv": OLD, "accounts.csv": ACCOUNTS})
    fetch('to = "office"\nunpack = true')
    site.body = zipped({"2024/sam.csv": NEW, "accounts.csv": ACCOUNTS})
    fetch('to = "office"\nunpack = true')
    assert sorted(contents(space.raw / "office")) == ["2024/sam.csv", "accounts.csv", "mine.txt"]
    assert earlier(space) == [OLD]


def test_a_member_is_found_by_pattern(space, site, fetch):
    site.body = zipped({"x/SAM_1997-2031.csv": NEW, "other.csv": ""})
    assert fetch('to = "sam.csv"\nmember = "sam_1997-*.csv"')[0] == 0
    assert contents(space.raw) == {"sam.csv": NEW}
    assert "holds 2 files like '*.csv'" in fetch('to = "sam.csv"\nmember = "*.csv"')[1]


@pytest.mark.parametrize(
    "body",
    [b"<Workbook><Error/></Workbook>", b'{"value": [1], "warning": "old"}', b'{"a": {"code": 1}}'],
)
def test_xml_and_json_data_are_taken(space, site, fetch, body):
    site.body = body
    assert fetch('to = "other"')[0] == 0
    assert contents(space.raw)["other"] == body


@pytest.mark.parametrize(
    "headers",
    [{"Content-Encoding": "gzip"}, {"Content-Encoding": "gzip", "Content-Length": None}, {}],
    ids=["of a stated length", "ended by closing", "a gzip file"],
)
def test_a_cut_gzip_transfer_is_not_stored_and_a_healthy_one_follows(space, site, fetch, headers):
    whole, headers = gzip.compress(NEW), {"ETag": '"whole"', **headers}
    site.replies = [(200, whole[:-6], headers)] * 4
    code, printed = fetch()
    assert (code, contents(space.raw)) == (2, {"sam.csv": OLD})
    assert "was cut" in printed
    site.replies = [(200, whole, headers)]
    assert fetch()[0] == 0
    assert "If-None-Match" not in site.requests[-1][1]
    assert space.build().sam.gdp().at["syn", "income"] == 320


def test_an_etag_is_not_trusted_if_the_file_may_have_been_cut(space, site, fetch):
    site.replies = [(200, NEW, {"ETag": '"whole"', "Content-Length": None})]
    fetch()
    fetch()
    (record,) = space.raw.glob(".versions/*.json")
    record.write_text(json.dumps(json.loads(record.read_bytes()) | {"format": None}), "utf-8")
    fetch()
    assert ["If-None-Match" in headers for _, headers in site.requests] == [False] * 3


def test_a_file_that_cannot_be_read_waits_until_the_recipe_fits_it(space, site, capsys):
    site.body = zipped({"new.csv": NEW, "notes.csv": "a,b"})
    download = f'[[downloads]]\nurl = "{site.url}"\nto = "sam.csv"\n'
    space.write("toy.toml", SOURCE + download)
    assert space.command("run", "--fetch") == 2
    assert "refused" in capsys.readouterr().err
    assert contents(space.raw) == {"sam.csv": OLD}
    assert contents(space.raw / ".versions/refused") == {"sam.csv": site.body}
    space.write("toy.toml", SOURCE + 'member = "new.csv"\n' + download)
    assert main(["fetch", "toy"]) == 0
    assert earlier(space) == [OLD]


def test_a_file_that_cannot_be_read_replaces_another_such(space, site, fetch):
    space.write("raw/sam.csv", "broken")
    site.body = b"broken otherwise"
    assert fetch()[0] == 0


def test_retry_after_may_be_a_date(site, fetch, waits):
    then = format_datetime(datetime.now(UTC) + timedelta(seconds=100), usegmt=True)
    site.replies = [(503, b"", {"Retry-After": when}) for when in (then, "soon")]
    assert fetch()[0] == 0
    assert 60 < waits[0] <= 100
    assert waits[1] == 8


@pytest.mark.parametrize("etag", ['"år"', '"år"'.encode().decode("latin-1")])
def test_an_etag_goes_back_as_the_bytes_that_came(site, fetch, etag):
    site.replies = [(200, NEW, {"ETag": etag}), (304, b"", {})]
    assert [fetch()[0], fetch()[0]] == [0, 0]
    assert site.requests[1][1]["If-None-Match"] == etag


def test_headers_take_secrets_from_the_environment_and_keep_them(space, site, fetch, monkeypatch):
    keys = 'to = "sam.csv"\nheaders = { X-Key = "Key ${TOKEN}" }'
    monkeypatch.delenv("TOKEN", raising=False)
    assert "the environment variable TOKEN is not set" in fetch(keys)[1]
    monkeypatch.setenv("TOKEN", SECRET)
    site.replies = [(401, json.dumps({"error": f"{SECRET} has expired"}).encode(), {})]
    assert "*** has expired" in fetch(keys)[1]
    with publisher(NEW) as mirror:
        site.replies = [(302, b"", {"Location": place}) for place in ("/moved", mirror.url)]
        assert fetch(keys)[0] == 0
    assert [headers["X-Key"] for _, headers in site.requests] == [f"Key {SECRET}"] * 3
    assert "X-Key" not in mirror.requests[0][1]
    assert space.command("build") == 0
    stored = (path.read_bytes() for path in space.folder.rglob("*") if path.is_file())
    assert not any(SECRET.encode() in content for content in stored)


def test_an_archive_that_is_named_twice_is_fetched_once(space, site, fetch):
    site.body = zipped({"sam.csv": NEW, "accounts.csv": ACCOUNTS})
    keys = (
        f'to = "sam.csv"\nmember = "sam.csv"\n[[downloads]]\nurl = "{site.url}/t?a=1"\n'
        'to = "accounts.csv"\nmember = "accounts.csv"'
    )
    assert fetch(keys)[1].count("fetched") == 2
    assert fetch(keys)[1].count("unchanged") == 2
    (space.raw / "accounts.csv").unlink()
    fetch(keys)
    assert ["If-None-Match" in headers for _, headers in site.requests] == [False, True, False]
    assert contents(space.raw) == {"sam.csv": NEW, "accounts.csv": ACCOUNTS.encode()}


def link():
    member = zipfile.ZipInfo("link")
    member.external_attr = 0o120777 << 16
    return member


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        (zipped({"ok.csv": "", "../out.csv": ""}), "not safe"),
        (zipped({"..\\out.csv": ""}), "not safe"),
        (zipped({"/out.csv": ""}), "not safe"),
        (zipped({"C:out.csv": ""}), "not safe"),
        (zipped({link(): "elsewhere"}), "not safe"),
        (zipped({"a.csv": "", "A.csv": ""}), "twice"),
        (zipped({"big.csv": "0" * 2_000_000}), "unpacks to 2 MB"),
        (zipped({"a.csv": NEW})[:-30], "not a zip archive"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_unsafe_archive_writes_nothing(space, site, fetch, body, expected):
    site.body = body
    code, printed = fetch('to = "office"\nunpack = true\nmax_megabytes = 1')
    assert code == 2
    assert expected in printed
    assert contents(space.raw) == {"sam.csv": OLD}
    assert not list(space.folder.rglob("out.csv"))
