"""The GTAP model on real databases, beside GEMPACK's solutions."""

import json

import pandas as pd
import pytest

from samloom.transforms.aggregate_world import aggregate_world
from samloom.world import World
from tests.studies.cases import calibrated, solved
from tests.studies.gtap.cases import TARIFF, beside_gempack, changes, database

MONEY = ["EV", "del_tbal", "CNTalleffr", "CNTtotr", "CNTpinv"]


@pytest.mark.parametrize(("name", "free"), [("gtap8", "ROW"), ("gtap9", "NAmerica")])
def test_every_stored_figure_is_met(name, free, data_dir, reference_dir):
    sam, stored = (
        database(data_dir / name),
        reference_dir / f"gtap/{name}-tariff10-balance-fixed.csv",
    )
    table = beside_gempack(sam, stored, [region for region in sam.regions if region != free])
    gaps, money = (table["ours"] - table["value"]).abs(), table["variable"].isin(MONEY)
    assert gaps.notna().all()
    assert gaps[~money].max() < 1e-3
    assert gaps[money].max() < 5


@pytest.mark.parametrize("file", ["gtap7", "gtap10/rebate_11s_6r_3f.gdx"])
def test_older_and_gams_layouts_run(file, data_dir):
    bundle = calibrated(database(data_dir / file), "gtap")
    result = solved(bundle, **TARIFF)
    assert changes(result)["EV"].sum() < 0
    assert (changes(result)["qmwreg"] < -5).all()
    assert ("change in emissions" in result.summary) == ("gtap10" in file)
    assert result.tables["warnings"]["code"].tolist() == ["trade-within-region"]


def test_all_parameters_come_through_aggregation(data_dir):
    sam = aggregate_world(database(data_dir / "gtap9"), regions={"a": ["EU_28"], "b": ["*"]})
    found = World.from_sam(sam).elasticities
    assert found["rorflex"][2].tolist() == pytest.approx([10, 10])
    assert found["rordelta"][2].tolist() == found["esubg"][1].tolist() == pytest.approx([1, 1])
    assert not [note for note in calibrated(sam, "gtap").sam.notes if "lacks" in note.text]


@pytest.mark.slow
def test_every_shock_meets_a_separate_integration_of_gtaps_model_files(data_dir, reference_dir):
    """These answers are not GEMPACK's. Their program meets GEMPACK within 4e-4 points."""
    cases = json.loads((reference_dir / "gtap/gtap8-shocks.json").read_text("utf-8"))
    answers = pd.read_csv(reference_dir / "gtap/gtap8-shocks.csv", keep_default_na=False)
    sam, labels = database(data_dir / "gtap8"), ["part", "variable", "region", "name"]
    assert set(answers["case"]) == set(cases)
    for name, rows in answers.groupby("case"):
        result = solved(
            calibrated(sam, "gtap", **cases[name]["model"]), shocks=cases[name]["shocks"]
        )
        found = [pd.concat({"total": changes(result)}, names=["part"])]
        if "contributions" in result.tables:
            parts = result.tables["contributions"].rename(columns={"shock": "part"})
            found.append(parts.set_index(labels)["value"])
        wanted = rows.set_index(labels)["value"]
        gaps = (pd.concat(found).reindex(wanted.index) - wanted).abs()
        money = rows["variable"].str.match("EV|del_tbal|CNT").to_numpy()
        assert gaps.notna().all(), name
        assert gaps[~money].max() < 1e-3, name
        assert gaps[money].max() < 5, name


def test_a_trade_balance_held_by_investment_meets_the_same_programs_altertax(
    data_dir, reference_dir
):
    ones = "esubd esubm esubva esubt esubc esubg esubs esubq incpar etraq"
    sam = database(data_dir / "gtap8")
    bundle = calibrated(
        sam,
        "gtap",
        elasticities=dict.fromkeys(ones.split(), 1) | {"subpar": 0},
        mobile=["*"],
        closure={"fixed_trade_balance": ["USA"], "balanced_by": "investment"},
    )
    tariff = {"variable": "tms", "rate": 0.25, "good": "MFG", "source": "ROW", "destination": "USA"}
    cells = solved(bundle, shocks=[tariff]).tables["sams"]
    after = World.from_sam(sam.with_cells(cells[["region", "row", "col", "value"]]))
    stored = pd.read_csv(reference_dir / "gtap/gtap8-altertax.csv").query("variable == 'VCIF'")
    assert after.cif.ravel().tolist() == pytest.approx(stored["after"].tolist(), rel=1e-5, abs=1e-3)
