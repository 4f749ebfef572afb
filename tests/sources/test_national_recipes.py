"""The shipped recipes against the publishers' own figures."""

import numpy as np
import pytest

from samloom.build import build
from samloom.cli import main
from samloom.sources import ibge, ifpri, oecd
from samloom.tables import matrix, read_grid
from tests.sources.office_cases import notes_of


def built(name, out, raw=None):
    (bundle,) = build(name, raw=raw, out=out)
    return bundle


def paid(sam, to, by):
    return sam.matrix[to][:, by].sum()


def test_netherlands(data_dir, tmp_path):
    bundle = built("nl-2019", tmp_path, data_dir)
    sam, activities = bundle.sam, bundle.sam.mask("activity")
    assert sam.matrix[activities].sum() == pytest.approx(1_569_815, abs=1e-3)
    assert paid(sam, sam.mask("factor", "tax"), activities) == pytest.approx(724_960, abs=1e-3)
    assert sam.matrix[sam.mask("tax", role="product")].sum() == pytest.approx(88_095, abs=1e-3)
    assert bundle.manifest["steps"][1]["changed"] == 0
    assert "different vintages" in " ".join(bundle.manifest["warnings"])


def test_the_uk_leontief_inverse_is_the_one_that_ons_publishes(data_dir, tmp_path):
    sam = built("uk-2019", tmp_path, data_dir).sam
    sectors, frame = sam.names("sector"), sam.frame()
    output = frame[sectors].sum()
    assert output.sum() == pytest.approx(3_824_433, abs=1e-3)
    inverse = np.linalg.inv(np.eye(105) - frame.loc[sectors, sectors] / output)
    grid = read_grid(data_dir / "ons" / "ONS_UK_IO_2019.xlsx", "Leontief")
    theirs = matrix(grid, header=4, labels=0, rows=slice(7, 112), cols=slice(2, 107))
    theirs = theirs.rename(index=(tidy := lambda code: " ".join(code.split())), columns=tidy)
    assert np.abs(inverse - theirs.loc[sectors, sectors].to_numpy()).max() < 1e-10


def test_kenya(data_dir, tmp_path):
    source = ifpri.read(file=data_dir / "ifpri" / "002_IFPRI_SAM_KEN_2019_SAM.csv")
    assert (len(source.accounts), source.matrix.sum()) == (108, 65_675)
    assert source.totals()["gap"].abs().max() == 5
    assert [source.mask(k).sum() for k in ("activity", "commodity", "household")] == [42, 42, 10]
    sam = built("kenya-2019", tmp_path, data_dir).sam
    assert (sam.regions, sam.year) == (["ken"], 2019)
    assert sam.matrix.sum() == pytest.approx(65_675, rel=1e-4)


def test_belgium_shows_its_imbalance_and_its_assumption(data_dir, tmp_path):
    source = oecd.read(file=data_dir / "oecd" / "BEL2020ttl.csv")
    assert "'D69T75' by 595.4" in notes_of(source, "warning")
    bundle = built("belgium-2020", tmp_path, data_dir)
    assert "595.4" in " ".join(bundle.manifest["warnings"])
    assert "'value_added' is split" in " ".join(bundle.manifest["assumptions"])
    assert len(bundle.sam.names("sector")) == 50


def test_brazil_needs_no_raw_files(tmp_path):
    pytest.importorskip("iotbr")
    sam = built("brazil-2021", tmp_path).sam
    assert sam.gdp().to_numpy().ravel() == pytest.approx([9_012_142] * 2, abs=1e-3)
    assert sam.matrix[sam.mask("activity")].sum() == pytest.approx(16_581_873, abs=1e-3)
    assert (len(sam.names("activity")), len(sam.names("commodity"))) == (68, 128)


def test_brazil_without_the_extra(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(ibge, "find_spec", lambda name: None)
    assert main(["build", "brazil-2021", "--out", str(tmp_path)]) == 2
    assert 'pip install "samloom[brazil]"' in capsys.readouterr().err
