"""No part of a secret reaches the terminal, the record or a notification."""

import base64
import json
import logging

import pytest

from samloom.cli import main
from samloom.core.addresses import public_address
from samloom.core.secrets import secrets_in, without_secrets
from tests.build.cases import NOTIFY, SOURCE

pytestmark = pytest.mark.usefixtures("no_pages")

PASSWORD = "Qzxjw/Vkq#Pxwzq?Jq@Zzvkx"
PARTS = ["qzxjw", "vkq", "pxwzq", "zzvkx"]


@pytest.fixture
def assert_fails_with_no_leak(space, site, monkeypatch, capsys, caplog):
    def run(tables):
        caplog.set_level(logging.INFO)
        monkeypatch.setenv("PW", PASSWORD)
        monkeypatch.setenv("WHOLE", f"ftp://me:{PASSWORD}@127.0.0.1:1/x")
        space.write("toy.toml", SOURCE + NOTIFY + tables)
        assert (space.command("run", "--fetch"), main(["status"]), len(site.posted) > 0) == (
            2,
            1,
            True,
        )
        stored = [path.read_text("utf-8") for path in space.out.rglob("*.json")]
        seen = "".join([*capsys.readouterr(), caplog.text, json.dumps(site.posted), *stored])
        assert [part for part in PARTS if part in seen.lower()] == []

    return run


@pytest.mark.parametrize(
    "address",
    [
        "ftp://me:${PW}@127.0.0.1:1/x",
        f"ftp://me:{PASSWORD}@127.0.0.1:1/x",
        "ftp://127.0.0.1:${PW}/x",
        "${WHOLE}",
        "toy.toml/${PW}",
    ],
)
def test_a_failed_publish(assert_fails_with_no_leak, address):
    assert_fails_with_no_leak(f'[publish]\nto = "{address}"')


def test_a_download_sends_its_password_whole_and_hides_an_echo(assert_fails_with_no_leak, site):
    site.replies = [(403, json.dumps({"error": f"bad key {PASSWORD[:18].upper()}"}).encode(), {})]
    url = site.url.replace("://", "://me:${PW}@")
    assert_fails_with_no_leak(f'[[downloads]]\nurl = "{url}/x?key=${{PW}}"\nto = "sam.csv"')
    login = site.requests[0][1]["Authorization"].removeprefix("Basic ")
    assert base64.b64decode(login).decode() == f"me:{PASSWORD}"


def test_an_address_that_is_refused_as_a_key(assert_fails_with_no_leak):
    assert_fails_with_no_leak(f'[[downloads]]\nurl = "ftp://me:{PASSWORD}@127.0.0.1/x"\nto = "x"')


@pytest.mark.parametrize(
    ("address", "shown"),
    [
        ("https://me:a/b#c@host/x?key=1", "https://host/x"),
        ("https://host:8080/x?mail=me@office.example", "https://host:8080/x"),
        ("sftp://me:12/b@host/x", "sftp://host/x"),
        ("s3://bucket/a@b", "s3://bucket/a@b"),
        ("shared/#1", "shared/#1"),
    ],
)
def test_what_an_address_shows(address, shown):
    assert public_address(address) == shown


def test_words_and_long_runs_of_a_secret_are_hidden_and_nothing_else():
    secrets = secrets_in("https://host/x?geo=NL&token=ab/longsecret") + secrets_in(
        "k3y", "password"
    )
    message = "NL: about AB, xlongsecx and k3y"
    assert without_secrets(message, secrets) == "NL: about ***, x***x and ***"
