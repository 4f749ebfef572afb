"""A bundle of each model that a release stored opens, whole, and solves to the same figures.

The archives were written by record_bundles.py under each release, and are never made again. That
of be38e0f has the models and the scenarios that it could run.
"""

import zipfile
from pathlib import Path

import pandas as pd
import pytest

import samloom
from samloom import studies
from samloom.api.bundles import Results
from samloom.bundle import Bundle, stored_results
from samloom.calibration import Economy
from samloom.core.modules import module_names
from samloom.results.stored import read
from samloom.studies.framework.migration import with_indices
from tests.released.record_bundles import RECIPES, solved

ARCHIVES = {
    release: Path(__file__).with_name(f"bundles-{release}.zip")
    for release in ("0.3.0", "a1af426", "be38e0f")
}
STORED = [
    pytest.param(commit, folder.name, marks=[pytest.mark.slow] * (commit != "a1af426"))
    for commit, archive in ARCHIVES.items()
    for folder in zipfile.Path(archive).iterdir()
]


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("released")
    for commit, archive in ARCHIVES.items():
        with zipfile.ZipFile(archive) as opened:
            opened.extractall(folder / commit)
    return lambda commit, name: Bundle.open(folder / commit / name)


def assert_holds(found, released, what):
    """Every released row is there with its figures. Rows may move, and others may be added."""
    labels = [c for c in released if c == "x" or not pd.api.types.is_float_dtype(released[c])]
    found, released = (table.set_index(labels) for table in (found, released))
    assert released.index.is_unique, what
    pd.testing.assert_frame_equal(
        found.reindex(released.index)[released.columns], released, rtol=1e-6, atol=1e-6, obj=what
    )


def assert_solves_as(tables, result):
    for name in set(result.tables) - {"warnings"}:
        released = read(result, name)  # Without the percentiles that few draws cannot support.
        if "unit" in released and result.path.parts[-5:-3] == ("be38e0f", "old-lanzi"):
            released = released.drop(columns="unit")  # 0.2.0 corrected the units' names.
        assert_holds(tables(name), released, f"{result.name}: {name}")


def test_every_model_has_a_stored_bundle(stored):
    found = {stored("a1af426", r.stem).manifest["model"]["study"] for r in RECIPES.glob("*.toml")}
    assert found == set(module_names(studies)) - {"framework", "shared"}


@pytest.mark.parametrize(("commit", "name"), STORED)
def test_a_stored_bundle_solves_to_its_stored_results(stored, commit, name):
    bundle = stored(commit, name)
    for table, entry in bundle.manifest["tables"].items():
        assert len(bundle.table(table)) == entry["rows"]
    results = stored_results(bundle)
    assert results
    for result in results.values():
        tables = studies.solve(bundle, result.name, result.scenario)
        assert_solves_as(tables.get, result)
        for name, rows in tables["variables"].groupby("variable") if "variables" in tables else ():
            shown = Results(tables).variable(name)
            assert shown["value"].tolist() == rows["value"].tolist()
            assert not shown.drop(columns=["benchmark", "value", "percent"]).duplicated().any()


@pytest.mark.parametrize(("commit", "name"), STORED)
def test_the_migration_finds_the_declared_indices_in_any_order_of_rows(stored, commit, name):
    bundle = stored(commit, name)
    study, sam = studies.study_of(bundle).value, bundle.model_sam
    declared = study.declare(
        sam, study.settings(**bundle.manifest["model"]["settings"])
    ).calibrate()
    shuffled = Economy.from_tables(lambda table: bundle.table(table).sample(frac=1, random_state=0))
    migrated = with_indices(shuffled, study.families, sam).indices
    names = {*shuffled.unknowns["name"], *shuffled.taxes["name"]}
    names &= {*declared.unknowns["name"], *declared.taxes["name"]}
    found, wanted = (
        {name: (sets[name].family, sets[name].labels) for name in names}
        for sets in (migrated, declared.indices)
    )
    assert found == wanted
    assert any(labels for _, labels in found.values())


@pytest.mark.slow
@pytest.mark.parametrize(("commit", "name"), STORED)
def test_a_stored_bundle_is_reported_and_exported(stored, commit, name, tmp_path):
    bundle = stored(commit, name)
    page = samloom.write_report(bundle, tmp_path).read_text("utf-8")
    assert all(scenario in page for scenario in stored_results(bundle))
    (file, *_) = samloom.export_bundle(bundle, "csv", tmp_path)
    assert file.stat().st_size > 0


@pytest.mark.slow
@pytest.mark.parametrize("recipe", sorted(RECIPES.glob("*.toml")), ids=lambda path: path.stem)
def test_a_stored_bundles_recipe_gives_its_results_again(stored, recipe, tmp_path):
    again = stored_results(solved(recipe, tmp_path))
    for name, result in stored_results(stored("a1af426", recipe.stem)).items():
        assert_solves_as(again[name].table, result)
