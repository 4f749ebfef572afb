"""A solution becomes a new bundle, and Altertax changes a database's taxes."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import samloom
from samloom.accounts import Convention
from samloom.bundle import solved_sams
from samloom.cli import main
from samloom.errors import InputError
from samloom.sources import solution
from samloom.sources.gtap import open_database
from samloom.sources.synthetic_world.drawing import generate
from samloom.world import World
from samloom.world.arrays import AXES
from tests.studies.cases import calibrated, coal_sam, hosoe, solved
from tests.studies.gtap.cases import database
from tests.studies.shared.layout_cases import rewritten
from tests.transforms.recording_cases import rich

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

ROUTE = {"variable": "tms", "source": "r1", "destination": "r2"}
HALVED = {"taxes": [{"tax": "tariff", "multiply": 0.5}]}


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def with_satellites(sam, *users):
    rows = [
        (region, name, "units", user, 10.0)
        for region in sam.regions
        for name in ("jobs", "water")
        for user in users
    ]
    table = pd.DataFrame(rows, columns=["region", "satellite", "unit", "user", "value"])
    sam = sam.with_table("satellite_accounts", table)
    return sam.with_convention("driver of jobs", Convention("labour", "the test says so"))


def world():
    sam = replace(generate(2, 3, seed=1).to_sam(), year=2020)
    people = pd.DataFrame({"region": sam.regions, "parameter": "population", "value": [5.0, 8.0]})
    return with_satellites(sam.with_coefficients(people), "coal", "households")


def sam_of(result):
    return solved_sams.sam_of(result.tables)


def amounts(sam):
    return sam.tables["satellite_accounts"].set_index(["region", "satellite", "user"])["value"]


def test_a_worlds_stocks_and_satellites_follow_volumes_and_not_values():
    shocks = [{"variable": "pop", "percent": 10}, {"variable": "kb", "percent": 30}]
    before = world()
    result = solved(calibrated(before, "gtap"), shocks=shocks, contributions=False)
    new, old = sam_of(result), World.from_sam(before)
    index = result.tables["variables"].set_index(["region", "variable", "name"])["value"]
    index = index.sort_index()["r2"] / 100
    stocks = new.tables["coefficients"].set_index(["region", "parameter"])["value"]["r2"]
    rentals = (old.factor_use - old.income_tax)[old.roles.index("capital"), :, 1].sum()
    assert stocks["population"] == pytest.approx(8.8)
    assert stocks["capital_stock"] == pytest.approx(rentals / 0.12 * 1.3 * index["pinv", ""])
    assert stocks["depreciation"] == pytest.approx(0.04 * stocks["capital_stock"])
    found = amounts(new)["r2"] / 10
    wages = new.frame("r2").at["labour", "coal"] / before.frame("r2").at["labour", "coal"]
    assert found["water", "coal"] == pytest.approx(index["qo", "coal"])
    assert found["jobs", "coal"] == pytest.approx(wages / index["pe", "labour"])
    basket = old.purchases[:, -3, 1]
    bought = basket @ index["qpa"][list(old.goods)] / basket.sum()
    assert found["water", "households"] == pytest.approx(bought, rel=1e-3)
    emitted = new.tables["emissions"].groupby("region")["value"].sum()
    assert emitted.tolist() == pytest.approx(list(result.summary["emissions"]))


def test_the_satellites_of_inventories_join_those_of_investment():
    old = generate(2, 3, seed=1)
    arrays = {}
    for name in (name for name, axes in AXES.items() if axes[-2] == "users"):
        whole = getattr(old, name)
        arrays[name] = np.concatenate([whole, 0.1 * whole[..., -1:, :]], axis=-2)
        arrays[name][..., -2, :] *= 0.9
    sam = replace(old, finals=(*old.finals, "inventories"), **arrays).to_sam()
    new = sam_of(solved(calibrated(with_satellites(sam, "saving", "inventories"), "gtap")))
    assert amounts(new)["r1", "water"].to_dict() == pytest.approx({"saving": 20})


@pytest.mark.slow
def test_accounts_that_the_model_folded_come_back_as_they_were():
    sam = rewritten(rich(0, 0), ["exports from makers"] * 3, ["plain"] * 3).sam()
    sam = replace(sam, accounts=sam.accounts.assign(label="The " + sam.accounts["account"]))
    old = samloom.calibrate(sam, scenarios={"cut": HALVED})
    new, folded = samloom.rebase(old, "cut"), old.sam.tables["folded"]["account"].unique()
    before, after = (b.sam.accounts.set_index("account").loc[folded] for b in (old, new))
    assert len(folded) and after.equals(before)
    assert not [text for text in new.manifest["warnings"] if "dropped" in text]


@pytest.mark.slow
def test_altertax_keeps_shares_and_the_datas_parameters():
    sluggish = {"region": "r1", "account": "capital", "parameter": "etrae", "value": 0.5}
    before = world().with_table("elasticities", pd.DataFrame([sluggish]))
    bundle = calibrated(before, "gtap", elasticities={"esubm": {"coal": 9}, "etrae": 0.5})
    result = solved(bundle, altertax=True, shocks=[ROUTE | {"rate": 0.3}])
    old, new = World.from_sam(before), World.from_sam(sam_of(result))
    assert new.tariff[:, 0, 1] / new.cif[:, 0, 1] == pytest.approx(0.3)
    for share in (
        lambda w: (w.purchases / w.spending)[:, :-1],
        lambda w: (w.cif + w.tariff) / w.imports[:, None],
        lambda w: w.factor_use / w.factor_use.sum(axis=0),
    ):
        assert share(new) == pytest.approx(share(old), abs=1e-9)
    assert "pes" not in set(result.tables["variable_indices"]["family"])  # One price a factor.
    incomes = [w.income.sum() for w in (old, new)]
    assert new.deficit / incomes[1] == pytest.approx(old.deficit / incomes[0], rel=2e-3)
    for name, values in old.elasticities.items():
        assert new.elasticities[name] == pytest.approx(values, nan_ok=True)
    with pytest.raises(InputError, match="sets the parameters"):
        solved(bundle, altertax=True, model={"mobile": ["*"]})


@pytest.mark.slow
def test_a_countrys_satellites_follow_volumes():
    sam = with_satellites(coal_sam(), "steel", "homes")
    bundle = calibrated(sam, emissions={"coal": 50})
    result = solved(bundle, cap=30, endowments=[{"accounts": "labour", "multiply": 1.1}])
    rows = result.tables["variables"].set_index(["variable", "name"]).sort_index()
    index, new = rows["value"] / rows["benchmark"], sam_of(result)
    found = amounts(new)[""] / 10
    assert found["water", "steel"] == pytest.approx(index["output", "steel"])
    assert found["jobs", "steel"] == pytest.approx(index["employment", "labour:steel"])
    assert found["water", "homes"] == pytest.approx(index["final demand", "consumption"])
    emitted = new.tables["emissions"].set_index("user")["value"].to_dict()
    assert emitted == pytest.approx(result.values["emissions"].to_dict())
    assert "no longer knows which goods" in new.notes[0].text
    assert not sam_of(solved(bundle)).notes


@pytest.mark.slow
def test_undoing_a_shock_on_the_new_world_returns_the_old_one():
    keys = {"assumed": {"subpar": 0.4}, "elasticities": {"incpar": {"coal": 0.5, "*": 1.1}}}
    keys["closure"] = {"fixed_trade_balance": ["r1"]}
    there = {"shocks": [ROUTE | {"percent": 25}]}
    old = samloom.calibrate(world(), "gtap", scenarios={"there": there}, **keys)
    new = samloom.rebase(old, "there")
    assert new.manifest["model"]["settings"] == old.manifest["model"]["settings"]
    origin = {"bundle": "calibrated", "id": old.id, "study": "gtap", "scenario": "there"}
    assert new.manifest["origin"] == [origin | {"keys": there, "point": "", "year": None}]
    assert World.from_sam(new.sam).elasticities["dparsum"][0, 0] != pytest.approx(1)
    samloom.solve(new, {"back": {"shocks": [ROUTE | {"percent": -20}]}})
    last = samloom.rebase(new, "back")
    assert [one["scenario"] for one in last.manifest["origin"]] == ["there", "back"]
    before, after = World.from_sam(old.sam), World.from_sam(last.sam)
    for name in AXES:
        assert getattr(after, name) == pytest.approx(getattr(before, name), rel=1e-6, abs=1e-9)
    assert after.elasticities["dparsum"][0] == pytest.approx(1)
    assert amounts(last.sam)[:, :, "coal"].to_numpy() == pytest.approx(10)


@pytest.mark.slow
def test_undoing_a_shock_on_a_countrys_new_bundle_returns_the_old_sam():
    old = samloom.calibrate(hosoe(), scenarios={"there": HALVED, "none": {}})
    new = samloom.rebase(old, "there")
    back = samloom.solve(new, {"back": {"taxes": [{"tax": "tariff", "multiply": 2}]}})
    start = samloom.solve(old, "none")
    before, after = (r.tables["sams"].set_index(["row", "col"])["value"] for r in (start, back))
    assert after.to_dict() == pytest.approx(before.to_dict(), rel=1e-3)


@pytest.mark.slow
def test_facts_of_the_old_benchmark_do_not_stay_in_the_settings():
    keys = {"emissions": {"MLK": 50}, "unemployment": 0.1, "closure": {"labour": "wage-curve"}}
    keys["dynamics"] = {"years": 3, "population": 0.02}
    old = samloom.calibrate(replace(hosoe(), year=2020), scenarios={"cut": HALVED}, **keys)
    new, found = samloom.rebase(old, "cut", year=2022), samloom.solve(old, "cut").summary
    found = found[found["x"] == 2022].set_index("indicator")["value"]
    settings = new.manifest["model"]["settings"]
    assert (new.manifest["name"], new.sam.year) == ("calibrated-cut-2022", 2022)
    assert new.model_sam.tables["emissions"]["value"].sum() == pytest.approx(found["emissions"])
    assert 100 * settings["unemployment"]["LAB"] == pytest.approx(found["unemployment of LAB"])
    assert settings["dynamics"] is None
    with pytest.raises(InputError, match="is a path from 2020 to 2022"):
        samloom.rebase(old, "cut")


@pytest.mark.slow
def test_a_recipe_takes_a_point_of_a_sweep_and_follows_only_that_result(capsys):
    sweep = HALVED | {"sweep": {"key": "taxes[1].multiply", "values": [0, 0.5]}}
    old = samloom.calibrate(hosoe(), scenarios={"cuts": sweep, "half": HALVED})
    source = '[source]\nkind = "solution"\nbundle = "processed/calibrated"\nscenario = "cuts"\n'
    Path("new.toml").write_text(source + "point = 0.5\n")
    assert main(["build", "new.toml"]) == 2
    assert "has no stored result of 'cuts'" in capsys.readouterr().err
    samloom.solve(old, "cuts")
    first = samloom.build_bundle("new.toml")
    assert main(["rebase", "processed/calibrated", "--scenario", "half", "--name", "half"]) == 0
    same = samloom.Bundle.open("processed/half").sam
    assert first.sam.matrix.toarray() == pytest.approx(same.matrix.toarray())
    assert samloom.build_bundle("new.toml").id == first.id
    samloom.solve(old, {"cuts": sweep | {"endowments": [{"accounts": "LAB", "multiply": 2}]}})
    assert samloom.build_bundle("new.toml").id != first.id
    for keys, message in [
        ({"scenario": "cuts"}, "was solved for"),
        ({"scenario": "half", "point": 1}, "is not a sweep"),
        ({"scenario": "half", "year": 2030}, "does not span several years"),
    ]:
        with pytest.raises(InputError, match=message):
            solution.read(bundle=old.path, **keys)
    for name in ("../up", "calibrated"):
        with pytest.raises(InputError, match="not a valid name for the rebased bundle"):
            samloom.rebase(old, "half", name=name)


@pytest.mark.slow
def test_altertax_meets_a_separate_integration_of_gtaps_model_files(data_dir, reference_dir):
    shock = ROUTE | {"good": "MFG", "source": "ROW", "destination": "USA", "rate": 0.25}
    scenarios = {"new": {"altertax": True, "shocks": [shock]}}
    old = samloom.calibrate(database(data_dir / "gtap8"), "gtap", scenarios=scenarios)
    files = samloom.export_bundle(samloom.rebase(old, "new"), "gtap", "altered")
    ours, _ = open_database([files[0].parent])
    known = pd.read_csv(reference_dir / "gtap/gtap8-altertax.csv")
    gaps = {}
    for header, rows in known.groupby("variable"):
        labels = rows["index"].str.split(":", expand=True)
        found = ours.array(header, *(tuple(labels[axis].unique()) for axis in labels))
        gaps[header] = np.max(abs(found.ravel() - rows["after"]) / rows["after"].clip(lower=1))
    assert max(gaps.values()) < 1e-5, json.dumps(gaps)
