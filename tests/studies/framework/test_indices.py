"""Names keep their sets, whatever the accounts are called, and results come by index."""

import pickle
import re
from dataclasses import replace

import pandas as pd
import pytest

import samloom
from samloom.accounts import Note
from samloom.api.bundles import Results
from samloom.calibration import Economy, Flow, Model
from samloom.calibration.names import Family, Indices, dated
from samloom.errors import InputError
from samloom.sources.synthetic_world.drawing import generate
from samloom.studies.framework.migration import with_indices
from samloom.studies.standard import STUDY
from tests.studies.cases import awkward, calibrated, hosoe, solved

SHOCKS = {
    "taxes": [{"tax": "tariff", "multiply": 0.5}, {"tax": "factor", "add": 0.1}],
    "world_prices": [{"multiply": 1.1, "side": "imports"}],
    "endowments": [{"accounts": "role:labour", "multiply": 1.05}],
}
SPECIFIC = {"capital": "sector-specific"}


def renamed(sam, **names):
    cells = sam.cells.replace({"row": names, "col": names})
    return sam.with_cells(cells, sam.accounts.replace({"account": names, "code": names}))


def test_a_name_keeps_its_indices_when_it_is_dated_or_pickled():
    name = pickle.loads(pickle.dumps(dated(Family("made:{good}:{region}")("a:b", "c"), 2020)))
    assert (name, name.family) == ("made:a:b:c@2020", "made")
    assert name.labels == {"good": "a:b", "region": "c", "year": "2020"}


def test_names_are_chosen_by_family_and_label():
    good, use = Family("good:{good}"), Family("use:{factor}:{good}")
    names = pd.Series([use("land", "rice"), good("rice"), good("fish"), "good:plain"])
    sets = Indices.of([use("land", "rice"), good("rice"), good("fish")])
    assert sets.are(names, good).tolist() == [False, True, True, False]
    assert sets.are(names, good, use, good=["rice"]).tolist() == [True, True, False, False]
    assert sets.label(names, "factor", "good").tolist() == ["land", "rice", "fish", ""]
    assert sets.family(names).tolist() == ["use", "good", "good", "good:plain"]


def test_two_markets_with_one_name_are_refused():
    pair, model = Family("pair:{good}:{region}"), Model("labour")
    model.activity("farm", Flow(pair("a:b", "c"), 1), Flow("labour", 1))
    model.consumer("homes", Flow(pair("a", "b:c"), 1), {"labour": 1})
    with pytest.raises(InputError, match="'pair:a:b:c' is ambiguous between"):
        model.calibrate()


def test_separators_in_the_accounts_names_change_no_result_and_no_migration():
    odd = {"BRD": "good:x@1", "MLK": "x:y", "CAP": "k:x", "LAB": "k", "HOH": "a>b:c"}
    bundles = [calibrated(sam, closure=SPECIFIC) for sam in (hosoe(), renamed(hosoe(), **odd))]
    plain, strange = (Results(solved(bundle, **SHOCKS).tables) for bundle in bundles)
    assert strange.summary["value"].tolist() == pytest.approx(plain.summary["value"].tolist())
    for variable in ("employment", "consumption", "real factor price", "output"):
        pd.testing.assert_frame_equal(
            strange.variable(variable), plain.variable(variable).replace(odd)
        )

    economy = Economy.from_tables(bundles[1].table)
    migrated = with_indices(replace(economy, indices=Indices()), STUDY.families, bundles[1].sam)
    assert migrated.indices["factor:k:x:x:y"].labels == {"factor": "k:x", "account": "x:y"}
    constants = set(economy.unknowns["name"][economy.is_constant])  # No old bundle has any.
    assert set(migrated.indices.table["name"]) == set(economy.indices.table["name"]) - constants


def test_the_migration_refuses_a_name_with_two_readings():
    sam = renamed(hosoe(), CAP="LAB:BRD")
    economy = replace(Economy.from_tables(calibrated(sam).table), indices=Indices())
    with pytest.raises(
        InputError, match="'factor:LAB:BRD' in the bundle's model is ambiguous between"
    ):
        with_indices(economy, STUDY.families, sam)


def test_bilateral_trade_has_a_column_for_each_index():
    world = generate(3, 2, seed=1)
    good, shock = world.goods[0], {"variable": "tms", "percent": 10}
    shock |= {"good": good, "source": "r1", "destination": "r3"}
    results = Results(solved(calibrated(world.to_sam(), "gtap"), shocks=[shock]).tables)
    trade = results.variable("qxs").set_index(["good", "source", "destination"])
    assert list(trade) == ["scenario", "benchmark", "value", "percent"]
    assert trade["percent"].idxmin() == (good, "r1", "r3")
    assert trade["percent"].to_numpy() == pytest.approx(trade["value"] - 100)
    assert list(results.variable("qo"))[:3] == ["scenario", "activity", "region"]
    with pytest.raises(InputError, match="Did you mean 'qxs'"):
        results.variable("qxss")


def test_a_sweep_keeps_its_points_and_a_row_with_no_index_its_name():
    sweep = {"key": "taxes[1].add", "values": [0.1, 0.2]}
    found = solved(calibrated(awkward()), taxes=[{"tax": "tariff", "add": 0}], sweep=sweep)
    paid = Results(found.tables).variable("transfer")
    assert list(paid)[:5] == ["scenario", "point", "x", "payer", "recipient"]
    assert paid.query("payer == 'firms'")[["x", "recipient"]].head(1).squeeze().tolist() == [
        0.1,
        "rich",
    ]
    assert len(paid) == (found.tables["variables"]["variable"] == "transfer").sum()
    assert "tariffs" in set(Results(found.tables).variable("government revenue")["name"])


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_warning_of_the_build_is_stored_as_a_record_and_read_back(tmp_path):
    bundle = samloom.calibrate(awkward(), out=tmp_path, unemployment={"labour": 0.1})
    notes = {note.notice.code: note for note in samloom.Bundle.open(bundle.path).model_sam.notes}
    assert notes["idle-key"].notice.fields["key"] == "unemployment"
    assert notes["cells-treated"].notice.fields["accounts"]
    assert all(note.notice.text == note.text for note in notes.values())
    assert Note.read(Note.warning("{name}", "odd", name="{x}").stored()).notice.text == "{x}"


def test_no_constraint_of_a_shipped_model_holds_a_calibrated_number():
    closure = {"investment": "share-of-absorption", "labour": "wage-curve"}
    keys = {"closure": closure, "unemployment": {"labour": 0.1}, "incomes": {"indexation": 0.7}}
    world = generate(3, 4, seed=1).to_sam()
    for bundle in (
        calibrated(awkward(), **keys, elasticities={"export_demand": 2.5}, numeraire="ppi"),
        calibrated(world, "gtap", closure={"fixed_trade_balance": ["r1"]}),
    ):
        texts = " ".join(bundle.table("constraints")["expression"])
        assert set(re.findall(r"[\d.]+", re.sub(r"'[^']*'", "", texts))) <= {"0", "1"}
        constants = bundle.table("unknowns").query("constant")["name"]
        assert (
            len(constants) and not constants.isin(solved(bundle).tables["variables"]["name"]).any()
        )
