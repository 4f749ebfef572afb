"""A world exported for RunGTAP reads back equal."""

import warnings
from dataclasses import replace

import numpy as np
import pytest
from harpy import HarFileObj

import samloom
from samloom.errors import InputError
from samloom.export import export
from samloom.sources import gtap
from samloom.sources.gtap import open_database
from samloom.sources.synthetic_world.drawing import generate
from samloom.world import World
from samloom.world.arrays import AXES
from tests.studies.cases import calibrated, hosoe, solved
from tests.studies.gtap.cases import TARIFF, changes, database

_DATABASE = ("basedata.har", "sets.har", "default.prm")


def exported(sam, folder, **settings):
    with warnings.catch_warnings(action="ignore"):
        bundle = samloom.calibrate(sam, "gtap", out=folder, **settings)
    return export(bundle, "gtap", folder / "database")


def assert_reads_back(sam, folder):
    before, after = (World.from_sam(one) for one in (sam, gtap.read(path=folder / "database")))
    assert (after.regions, after.goods, after.roles) == (before.regions, before.goods, before.roles)
    for name in AXES:
        assert getattr(after, name) == pytest.approx(
            getattr(before, name), abs=2e-7 * before.make.max()
        ), name
    for name, values in before.elasticities.items():
        assert after.elasticities[name] == pytest.approx(values, rel=1e-6, abs=1e-6, nan_ok=True), (
            name
        )


def assert_meets_the_model_file(folder):
    """What the sets and assertions of GTAP's model version 7 require of a database."""
    found, _ = open_database([folder])
    regions, activities, factors = (found.texts(name) for name in ("REG", "ACTS", "ENDW"))
    flags = found.array("EFLG", factors, ("mobile", "sluggish", "fixed")) != 0
    assert (flags.sum(axis=1) == 1).all() and found.texts("MARG")
    assert not flags[[name.lower() for name in factors].index("capital"), 2]
    assert (found.array("ETRQ", activities, regions) < 0).all()
    assert (found.array("ETRE", factors, regions)[flags[:, 1]] < 0).all()
    return factors


@pytest.mark.filterwarnings("ignore:`np.chararray`")
def test_a_synthetic_world(tmp_path):
    world = generate(3, 5, seed=2)
    files, notes = exported(world.to_sam(), tmp_path)
    assert [file.name for file in files] == [*_DATABASE, "version.txt", "default.exp", "cmfstart"]
    assert any("assumed" in note for note in notes)
    assert_reads_back(world.to_sam(), tmp_path)
    base, sets, parameters = (HarFileObj.loadFromDisk(str(file)) for file in files[:3])
    assert base.getHeaderArrayObj("VTWR")["array"] == pytest.approx(world.margins, rel=1e-6)
    assert np.char.strip(sets.getHeaderArrayObj("ENDF")["array"]).tolist() == ["resource"]
    assert parameters.getHeaderArrayObj("RDLT")["array"].tolist() == [[1]]
    version = base.getHeaderArrayObj("DVER")
    assert (version["data_type"], version["storage_type"], version["array"].item()) == (
        "RE",
        "FULL",
        6,
    )
    assert_meets_the_model_file(tmp_path / "database")
    files[4].write_text("mine")
    exported(world.to_sam(), tmp_path)
    assert files[4].read_text() == "mine"


def test_capital_under_another_name_is_known_by_its_set(tmp_path):
    world = generate(2, 5, seed=2)
    factors = tuple("plant" if name == "capital" else name for name in world.factors)
    assert "plant" in factors
    sam = replace(world, factors=factors).to_sam()
    exported(sam, tmp_path)
    assert_reads_back(sam, tmp_path)


@pytest.mark.slow
def test_capital_gets_gtap_s_name_and_is_never_fixed(tmp_path):
    world = generate(2, 5, seed=2)
    swap = {"capital": "plant", "resource": "Capital"}
    sam = replace(world, factors=tuple(swap.get(name, name) for name in world.factors)).to_sam()
    _, notes = exported(sam, tmp_path, elasticities={"etrae": {"plant": 0}})
    factors = assert_meets_the_model_file(tmp_path / "database")
    assert factors.index("capital") == world.factors.index("capital")
    assert any("transformation of 0 are now -1e-06" in note for note in notes)
    roles = tuple("capital" if role == "labour" else role for role in world.roles)
    with pytest.raises(InputError, match="RunGTAP allows one capital factor, and this SAM has"):
        exported(replace(world, roles=roles).to_sam(), tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("path", ["gtap7", "gtap8", "gtap9", "gtap10/rebate_11s_6r_3f.gdx"])
def test_each_release_meets_the_model_file(path, data_dir, tmp_path):
    exported(database(data_dir / path), tmp_path)
    assert_meets_the_model_file(tmp_path / "database")


def test_an_older_database_gives_the_same_results_in_the_new_layout(data_dir, tmp_path):
    sam = database(data_dir / "gtap7")
    exported(sam, tmp_path)
    assert_reads_back(sam, tmp_path)
    before, after = (
        changes(solved(calibrated(one, "gtap"), **TARIFF))
        for one in (sam, database(tmp_path / "database"))
    )
    assert after["qo"].tolist() == pytest.approx(before["qo"].tolist(), abs=1e-4)


def test_a_nation_is_refused(tmp_path):
    with pytest.raises(InputError, match="no trade by partner"):
        export(samloom.calibrate(hosoe(), "standard", out=tmp_path), "gtap", tmp_path / "database")
