"""Fixtures for the tests that build recipes in a workspace. `conftest.py` loads them."""

import multiprocessing

import pytest

from samloom.build import download
from tests.build.cases import Workspace, hook, publisher, sam_text

PRELOAD = ["pytest", "pandera.pandas", "samloom.build", "samloom.cli._batch", "samloom.sources.sam"]


@pytest.fixture(scope="session")
def processes():
    if "forkserver" not in multiprocessing.get_all_start_methods():
        return multiprocessing.get_context("spawn")
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(PRELOAD)
    return context


@pytest.fixture
def site(monkeypatch):
    """A publisher of the SAM at twice its size, which is also the webhook in the variable HOOK."""
    with publisher(sam_text(2).encode()) as running:
        monkeypatch.setenv("HOOK", hook(running))
        yield running


@pytest.fixture
def no_pages(monkeypatch):
    """Drawing a report is most of a small run's cost, so each page is left blank."""
    monkeypatch.setattr("samloom.report._page.page", lambda bundle, results: "")


@pytest.fixture(autouse=True)
def waits(monkeypatch):
    """The seconds for which downloads would have waited."""
    asked = []
    monkeypatch.setattr(download, "sleep", asked.append)
    return asked


@pytest.fixture
def space(tmp_path, monkeypatch):
    """A workspace with the recipe toy.toml, as the working folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    return Workspace(tmp_path.resolve())
