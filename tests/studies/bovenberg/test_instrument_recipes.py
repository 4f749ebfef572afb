import json

import pytest

from samloom import shipped
from samloom.build import build
from samloom.bundle import stored_results
from samloom.cli import main
from samloom.studies.bovenberg import figures
from tests.studies.bovenberg.cases import context, run

SCENARIOS = """
[scenarios.weak]
instrument = "technology-mandate"
model.end_of_pipe.beta = 0.02
sweep = { key = "abatement", values = [0.05, 0.95, 0.1] }
"""


@pytest.fixture(scope="module")
def bundle(tmp_path_factory):
    out = tmp_path_factory.mktemp("instruments")
    return build("us-1995-instruments", raw=out, out=out)[0]


def test_the_recipe_has_twelve_sweeps_and_the_collapse_in_its_ledger(bundle):
    scenarios = bundle.manifest["model"]["scenarios"].values()
    assert len({(s["instrument"], s["compensation"]) for s in scenarios}) == 12
    assert {s["sweep"]["last"] for s in scenarios} == {0.75}
    replayed = bundle.table("ledger").groupby(["row", "col"])["change"].sum()
    cells = bundle.model_sam.cells.set_index(["row", "col"])["value"]
    assert replayed.sub(cells, fill_value=0).abs().max() < 1e-6
    assert "The factor tax of 40.00% is the ratio of the SAM's net taxes to GDP" in " ".join(
        bundle.manifest["assumptions"]
    )


def test_a_sweep_keeps_the_points_that_can_be_reached(bundle, tmp_path, capsys):
    file = tmp_path / "mine.toml"
    file.write_text(SCENARIOS, encoding="utf-8")
    assert main(["solve", str(bundle.path), "--scenarios", str(file)]) == 0
    assert "target met" in capsys.readouterr().out
    summary = stored_results(bundle)["weak"].table("summary").set_index(["indicator", "x"])["value"]
    assert summary["target met"].to_dict() == {0.05: 1, 0.95: 0, 0.1: 1}
    assert summary["welfare cost"].index.tolist() == [0.05, 0.1]
    assert 10 < summary["most it can abate", 0.95] < 95

    file.write_text('[scenarios.a]\nmodel.collapse.fuel = ["FC"]', encoding="utf-8")
    assert main(["solve", str(bundle.path), "--scenarios", str(file)]) == 2
    assert "would change the bundle's SAM" in capsys.readouterr().err


@pytest.mark.slow
def test_replicate_needs_no_data_and_all_twelve_reach_75_per_cent(bundle, capsys, monkeypatch):
    monkeypatch.setattr(figures, "_TARGETS", [0.05, 0.75])
    out = str(bundle.path.parents[1])
    assert main(["replicate", "bovenberg", "--json", "--raw", out, "--out", out]) == 0
    printed = capsys.readouterr()
    assert "illustrative" in printed.err
    found = {row["figure"]: row["computed"] for row in json.loads(printed.out)}
    # The article's rankings: all hold but the first, which holds if factors are equally elastic.
    verdicts = [row["agrees"] for row in json.loads(printed.out) if row["agrees"] is not None]
    assert verdicts == [False, True, True, True, True, True]
    assert found["No compensation: cheapest at every target"] == "technology-mandate, emissions-tax"
    assert found["No compensation, 5%, factors equally elastic: cheapest"] == "emissions-tax"
    assert found["No prior tax, no compensation: cheapest at every target"] == "emissions-tax"
    deep = {name: cost for name, cost in found.items() if "75%" in name and "cheapest" not in name}
    assert len(deep) == 12
    assert all(0 < found[name.replace("75%", "5%")] < cost for name, cost in deep.items())
    credits = {name: cost for name, cost in deep.items() if name.startswith("Credits")}
    assert min(credits, key=credits.get).endswith(found["Credits, 75%: cheapest"])


def test_bea_1997_keeps_its_gdp(data_dir, tmp_path):
    (bundle,) = build("us-1997-instruments", raw=data_dir, out=tmp_path)
    before, after = (step["gdp"]["usa"]["income"] for step in bundle.manifest["steps"][-2:])
    assert after == pytest.approx(before, rel=1e-12)
    assert run(context(bundle.model_sam), abatement=0.1)[0]["welfare cost"] > 0


def test_kenyas_published_sam_collapses(data_dir, tmp_path):
    text = (shipped.folder("recipes") / "kenya-2019.toml").read_text(encoding="utf-8")
    model = '[model]\nfile = "bovenberg"\ncollapse = { fuel = ["mine"], polluting = ["elec"] }\n'
    recipe = tmp_path / "kenya.toml"
    recipe.write_text(text.partition("[model]")[0] + model, encoding="utf-8")
    (bundle,) = build(recipe, raw=data_dir, out=tmp_path)
    origins = bundle.table("origins").query("account == 'fuel'")
    assert set(origins["from_account"]) == {"amine", "cmine"}
    assert bundle.manifest["validation"]["residual"] < 1e-12
