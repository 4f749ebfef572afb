import gc
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, settings

pytest_plugins = ["tests.build.fixtures"]

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=25,
    phases=[Phase.explicit, Phase.generate],  # Shrinking a failure here can take many minutes.
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

# pandas makes many short-lived objects, and looking for cycles after every 700 slows the tests.
gc.set_threshold(50_000)


@pytest.fixture(autouse=True)
def wide_terminal(monkeypatch):
    """Tables wrap at the terminal's width, which must not differ from one runner to the next."""
    monkeypatch.setenv("COLUMNS", "200")


def _folder(variable):
    folder = os.environ.get(variable)
    if not folder:
        pytest.skip(f"needs the published tables: set {variable} to their folder")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def data_dir():
    return _folder("SAMLOOM_DATA")


@pytest.fixture(scope="session")
def reference_dir():
    return _folder("SAMLOOM_REFERENCE")


def pytest_runtest_setup(item):
    if item.get_closest_marker("slow") and not os.environ.get("SAMLOOM_SLOW_TESTS"):
        pytest.skip("slow, and needs the extra test-all: set SAMLOOM_SLOW_TESTS=1")


def pytest_collection_modifyitems(items):
    """Start with the slowest files, so that no worker is left with one at the end."""
    slow = {"test_flows.py", "test_pages.py", "test_use.py", "test_report.py", "test_pyomo.py"}
    items.sort(key=lambda item: item.path.name not in slow)
