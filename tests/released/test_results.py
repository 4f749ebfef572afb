"""Each shipped recipe gives the numbers that it gave when it was released.

Each results-<release>.json was recorded from that release by record_results.py. A figure there
changes only when a wrong result is corrected, or the recipe itself is changed on purpose. For the
first release, the recipes run without the settings that they have taken since, so that the
defaults are held too.
"""

import json
import re
import shutil
from pathlib import Path

import pytest

from samloom import shipped
from samloom.build.batch import raise_failures, run
from samloom.build.runner import Runner
from samloom.bundle import Bundle
from tests.released.record_results import fingerprint

FIRST, SECOND, THIRD = (
    json.loads(Path(__file__).with_name(f"results-{release}.json").read_text(encoding="utf-8"))
    for release in ("be38e0f", "a1af426", "0.3.0")
)
EMBEDDED = ["us-1995", "demo-world", "brazil-2021", "brazil-2021-carbon"]
EMBEDDED_AND_SLOW = ["us-1995-instruments", "demo-intertemporal"]
PUBLISHED = sorted(
    {*(name for name in THIRD if "annual" not in name), "us-annual"}
    - {*EMBEDDED, *EMBEDDED_AND_SLOW}
)


LATER_SETTINGS = re.compile(
    r"^(closure\.capital|elasticities\.export_demand|capitalised) = .*\n", re.MULTILINE
)
LATER_VARIABLES = ["output by product"]
RELEASED_WITH_THEM = ["pep-1-t"]


def assert_as_released(recipe, raw, out):
    path = shutil.copytree(shipped.folder("recipes"), out / "recipes") / f"{recipe}.toml"
    now = path.read_text(encoding="utf-8")
    then = now if recipe in RELEASED_WITH_THEM else LATER_SETTINGS.sub("", now)
    is_new = recipe in THIRD.keys() - SECOND.keys()
    earlier = [] if is_new else [(now, SECOND, LATER_VARIABLES), (then, FIRST, LATER_VARIABLES)]
    for text, released, left_out in [(now, THIRD, []), *earlier]:
        path.write_text(text, encoding="utf-8")
        reports = run([path], Runner(), raw=raw, out=out / "processed")
        raise_failures(reports)
        for report in reports:
            found = fingerprint(Bundle.open(report.built.value), left_out)
            for what, (rows, size, weighted) in released[report.name].items():
                # Indicators that are the solver's rounding differ from one processor to the next.
                near = pytest.approx([size, weighted], abs=1e-7 * size + 1e-5 * rows)
                assert found[what][0] == rows, (report.name, what)
                assert found[what][1:] == near, (report.name, what)


@pytest.mark.parametrize(
    "recipe", [*EMBEDDED, *(pytest.param(r, marks=pytest.mark.slow) for r in EMBEDDED_AND_SLOW)]
)
def test_recipes_with_embedded_data(recipe, tmp_path):
    assert_as_released(recipe, tmp_path, tmp_path)


@pytest.mark.parametrize("recipe", PUBLISHED)
def test_recipes_on_published_tables(recipe, data_dir, tmp_path):
    assert_as_released(recipe, data_dir, tmp_path)
