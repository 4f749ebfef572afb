import shutil
from pathlib import Path

import pytest

from samloom import shipped
from samloom.build import build, solve
from samloom.bundle import Bundle
from samloom.report import write_report
from tests.export.cases import LABELS, bundle_of, circular
from tests.report.cases import NATION, OWN_MODEL, OWN_RECIPE
from tests.studies.cases import awkward


def _solved(out, name, recipe):
    file = out / f"{name}.toml"
    file.write_text(recipe, encoding="utf-8")
    (bundle,) = build(file, out=out)
    for scenario, keys in bundle.manifest["model"]["scenarios"].items():
        solve(bundle, scenario, keys)
    return bundle


@pytest.fixture(scope="session")
def pages(tmp_path_factory):
    out = tmp_path_factory.mktemp("reports")
    (us,) = build("us-1995", out=out)
    solve(us, "second-best", {})
    solve(us, "carbon-tax", {"cap": 900})
    solve(us, "curve", {"sweep": {"key": "abatement", "values": [0, 0.2]}})
    (world,) = build("demo-world", out=out)
    solve(world, "<b>cut</b> $1$", {"abatement": 0.1, "description": "<script>alert(2)</script>"})
    solve(world, "analytical", {"analytical": {"tax": 0.1}})
    old = Bundle.open(shutil.copytree(Path(__file__).parents[1] / "released/format-1", out / "old"))
    solve(old, "cap", {"cap": 80})
    shutil.copytree(shipped.folder("recipes") / "tables", out / "tables")
    (out / "farm.py").write_text(OWN_MODEL, encoding="utf-8")
    large = circular([f"account {k}" for k in range(800)])
    bundles = {
        "us-1995": us,
        "world": world,
        "format 1": old,
        "nation": _solved(out, "nation", NATION),
        "own": _solved(out, "own", OWN_RECIPE),
        "labels": bundle_of(circular(LABELS, idle=["unused"]), out / "labels", units="<i>$ & $"),
        "large": bundle_of(large, out / "large"),
        "awkward": bundle_of(awkward(), out / "awkward", '[model]\nfile = "standard"\n'),
    }
    return {name: (bundle, write_report(bundle)) for name, bundle in bundles.items()}
