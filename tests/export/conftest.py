import pytest

from samloom.build import build
from tests.export.cases import LABELS, bundle_of, circular


@pytest.fixture(scope="session")
def bundles(tmp_path_factory):
    out = tmp_path_factory.mktemp("bundles")
    world = circular(LABELS, ["north", "São Tomé / Príncipe"], idle=["unused"])
    return {
        "us-1995": build("us-1995", out=out)[0],
        "demo-world": build("demo-world", out=out)[0],
        "labels": bundle_of(circular(LABELS, idle=["unused"]), out / "labels"),
        "regions": bundle_of(world, out / "regions"),
    }


@pytest.fixture
def unflushed(monkeypatch):
    """A model has hundreds of files, and waiting for the disk after each would take minutes."""
    monkeypatch.setattr("os.fsync", lambda _: None)
