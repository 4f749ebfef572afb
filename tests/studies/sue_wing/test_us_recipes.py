import json

import pytest

from samloom.build import build
from samloom.bundle import Bundle
from samloom.cli import main
from samloom.studies.sue_wing import figures as sue_wing_figures


def test_knowledge_income_in_1992_is_the_industries_output(data_dir, tmp_path):
    (bundle,) = build("us-1992-knowledge", raw=data_dir, out=tmp_path)
    income = bundle.sam.frame().loc["knowledge"].sum()
    assert income == pytest.approx(841_567, rel=0.005)
    assert bundle.sam.gdp()["income"].item() == pytest.approx(6_233_905 + income)
    assert len(bundle.table("knowledge_by_sector")) == 19
    assert not bundle.manifest["warnings"]


def test_the_replication_runs_for_a_century(data_dir, tmp_path, capsys, monkeypatch):
    # Two opposite corners of the grid, to save time.
    monkeypatch.setattr("samloom.studies.sue_wing.figures._CORNERS", [(0.5, 2.0), (2.0, 0.5)])
    grid = sue_wing_figures._grid
    monkeypatch.setattr(sue_wing_figures, "_grid", lambda runs, *marks: [] if marks else grid(runs))
    command = ["replicate", "sue-wing", "--raw", str(data_dir), "--out", str(tmp_path), "--json"]
    assert main(command) == 0
    figures = {row["figure"]: row for row in json.loads(capsys.readouterr().out)}
    assert figures["Table 3: knowledge, total"]["computed"] == pytest.approx(1516, abs=0.5)
    verdicts = [row["agrees"] for row in figures.values() if row["agrees"] is not None]
    assert verdicts == [True] * 9
    for year in (2020, 2100):
        usual = figures[f"No policy: emissions in {year}"]["computed"]
        assert figures[f"Tax: emissions in {year}"]["computed"] < usual
    # An independent solve gave 2,702 and 8,019 Mt, on a table whose fallback also raised exports.
    for year, emitted in ((2020, 2702), (2100, 8019)):
        found = figures[f"Output price. No policy: emissions in {year}"]["computed"]
        assert found == pytest.approx(emitted, rel=0.01)
    share = figures["No policy, resource share of 0.002: carbon-free share"]["computed"]
    assert share == pytest.approx(23, abs=0.5)
    bundle = Bundle.open(tmp_path / "us-1997-knowledge")
    assert not bundle.manifest["warnings"]
    assert (
        bundle.table("ledger")
        .query("name == 'knowledge' and row == '2110' and col == 'world'")
        .empty
    )
