"""The calibration by economic sets: as stored, as exported, and beside the textbook's formulas."""

import io
import shutil
import subprocess
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from harpy import HarFileObj

import samloom
from samloom import Bundle
from samloom.cli import main
from samloom.errors import InputError
from samloom.export import export
from samloom.sources.synthetic_world.drawing import generate
from tests import ROOT
from tests.export.gams_reader import Program
from tests.export.hand_over_cases import TARIFF, bundle_with, case, small_world
from tests.studies.cases import hosoe

pytestmark = pytest.mark.usefixtures("unflushed")


@pytest.fixture(scope="module")
def textbook(tmp_path_factory):
    sweep = TARIFF | {"sweep": {"key": "taxes[1].add", "values": [0.1, 0.2]}}
    scenarios = {"sweep": sweep, "path": TARIFF | {"model": {"dynamics": {"years": 2}}}}
    return bundle_with(hosoe(), "hosoe", tmp_path_factory.mktemp("textbook"), scenarios)


def array(bundle, name):
    table = bundle.parameter(name)
    values = table.set_index(list(table)[:-1])["value"].sort_index()
    return (values.unstack() if values.index.nlevels > 1 else values).to_numpy().squeeze()


def test_shares_and_scales_are_those_of_the_textbook_s_formulas(textbook):
    """The formulas are those of its standard model, with all benchmark prices at 1."""
    x, f = np.array([[21, 8], [17, 9]]), np.array([[20, 30], [15, 25]])
    tz, tm, m, e = map(np.array, ([5, 4], [1, 2], [13, 11], [8, 4]))
    xp, xg, xv = map(np.array, ([20, 30], [19, 14], [16, 15]))
    y = f.sum(axis=0)
    z = y + x.sum(axis=0)
    q, d = xp + xg + xv + x.sum(axis=1), z + tz - e
    eta, phi, beta = (2 - 1) / 2, (2 + 1) / 2, f / y
    imported, home = (1 + tm / m) * m ** (1 - eta), d ** (1 - eta)
    deltam, deltad = imported / (imported + home), home / (imported + home)
    xie, xid = (own ** (1 - phi) / (e ** (1 - phi) + d ** (1 - phi)) for own in (e, d))
    expected = {
        "alpha_consumption_top_good": xp / xp.sum(),
        "alpha_government_good": xg / xg.sum(),
        "alpha_investment_good": xv / xv.sum(),
        "alpha_value_added_factor": beta,
        "gamma_value_added": y / (f**beta).prod(axis=0),
        "alpha_armington_imported": deltam,
        "alpha_armington_domestic": deltad,
        "gamma_armington": q / (deltam * m**eta + deltad * d**eta) ** (1 / eta),
        "alpha_cet_fx": xie,
        "alpha_cet_domestic": xid,
        "gamma_cet": z / (xie * e**phi + xid * d**phi) ** (1 / phi),
        "theta_production_top_good": x / z,
        "theta_value_added": y / z,
        "q0_armington_imported": m,
        "q0_cet": z,
        "t_tariff_import": tm / m,
    }
    for name, values in expected.items():
        assert array(textbook, name) == pytest.approx(values, rel=1e-12), name
    leontief = array(textbook, "alpha_value_added") / array(textbook, "gamma_production_top")
    assert leontief == pytest.approx(y / z, rel=1e-12)


def test_each_says_what_it_is_and_where_it_is_from(textbook):
    sigma = textbook.parameter("sigma_armington")
    assert sigma.to_dict("list") == {"good": ["BRD", "MLK"], "value": [2, 2]}
    assert sigma.attrs == {
        "description": "Elasticity of substitution in the Armington composite",
        "unit": "elasticity",
        "origin": "assumed",
    }
    listed = textbook.table("parameters").set_index("name")
    assert listed.loc["x0_import_fx", "unit"] == "million USD at benchmark prices"
    names = ["x0_consumption_top_good", "t_tariff_import", "alpha_armington_imported"]
    assert listed["origin"][names].tolist() == ["data", "data", "calibrated"]
    with pytest.raises(InputError, match=r"no parameter 'sigma_armingtn'[\s\S]*sigma_armington"):
        textbook.parameter("sigma_armingtn")


@pytest.mark.slow
def test_what_an_assumption_touches_is_not_called_data(tmp_path):
    def origins(bundle, *names):
        return [bundle.parameter(name).attrs["origin"] for name in names]

    names = "sigma_qms_esubm", "sigma_qo_esubd", "sigma_qgov_esubg"
    assert origins(bundle_with(small_world(), "gtap", tmp_path), *names) == [
        "data",
        "data",
        "assumed",
    ]
    given = generate(3, 5, seed=2).elasticities["esubm"].max()  # The data has it for another good.
    changed = bundle_with(small_world(), "gtap", tmp_path, elasticities={"esubm": float(given)})
    assert origins(changed, *names[:2]) == ["assumed", "data"]
    assert origins(case("pep", tmp_path), "x0_consumption_top_good") == ["calibrated"]


@pytest.mark.slow
def test_a_route_keeps_its_source_and_its_destination(tmp_path):
    world = generate(3, 5, seed=2)
    table = bundle_with(world.to_sam(), "gtap", tmp_path).parameter("x0_qms_route_pds")
    assert list(table) == ["good", "source", "region", "value"]
    axes = world.goods, world.regions, world.regions
    cells = tuple(
        pd.Index(axis).get_indexer(table[c]) for axis, c in zip(axes, table, strict=False)
    )
    assert table["value"].tolist() == pytest.approx(world.exports[cells].tolist())
    assert len(table) == np.count_nonzero(world.exports)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:`np.chararray`")
def test_the_csv_workbook_and_har_exports_carry_them(textbook, tmp_path):
    name, listed = "alpha_value_added_factor", textbook.table("parameters")
    expected = textbook.parameter(name)
    files = export(textbook, "csv", tmp_path / "a.csv").files
    assert pd.read_csv(tmp_path / "a-parameters.csv")["unit"].tolist() == listed["unit"].tolist()
    assert {file.stem for file in files[-1].iterdir()} == set(listed["name"])
    pd.testing.assert_frame_equal(pd.read_csv(files[-1] / f"{name}.csv"), expected)

    sheets = pd.read_excel(export(textbook, "xlsx", tmp_path).files[0], None, engine="openpyxl")
    for own, sheet in sheets["parameters"][["name", "sheet"]].to_numpy():
        assert sheets[sheet]["value"].tolist() == pytest.approx(
            textbook.parameter(own)["value"].tolist()
        )

    har = HarFileObj.loadFromDisk(str(export(textbook, "har", tmp_path).files[0]))
    names = np.char.strip(har.getHeaderArrayObj("PARS")["array"]).tolist()
    found = har.getHeaderArrayObj(f"{names.index(name) + 1:04}")
    cells = pd.DataFrame(found["array"], *(axis["dim_desc"] for axis in found["sets"])).stack()
    assert cells.to_dict() == pytest.approx(
        expected.set_index(["factor", "activity"])["value"].to_dict()
    )
    assert har.getHeaderArrayObj(f"{names.index('foreign_currency') + 1:04}")["array"].item() == 1
    assert "alpha_value" not in export(textbook, "gams", tmp_path).files[0].read_text()


def test_what_cannot_be_one_model_is_refused_by_name(textbook, bundles, tmp_path):
    for bundle, to, scenario, cause in [
        (textbook, "pyomo", "sweep", "'sweep'.*a `sweep` cannot be exported"),
        (textbook, "gams-mcp", "free trade", r"no scenario 'free trade'[\s\S]*free-trade"),
        (textbook, "gams", "free-trade", "'gams' cannot hold a scenario"),
        (bundles["labels"], "pyomo", None, "holds a SAM and no model"),
    ]:
        with pytest.raises(InputError, match=cause):
            export(bundle, to, tmp_path, scenario)
    with pytest.raises(InputError, match="is inside a bundle"):
        export(textbook, "pyomo", textbook.path)
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_a_path_is_refused_and_its_first_period_is_written(textbook, bundles, tmp_path):
    with pytest.raises(InputError, match="several periods"):
        export(textbook, "pyomo", tmp_path, "path")
    with pytest.raises(InputError, match="no general equilibrium"):
        export(bundles["demo-world"], "pyomo", tmp_path, "analytical")
    with pytest.raises(InputError, match="would run a custom model's code"):
        export(Bundle.open(case("own", tmp_path).path), "pyomo", tmp_path, "policy")
    bundle = bundle_with(hosoe(), "pep", tmp_path, dynamics={"years": 2})
    files, notes = export(bundle, "pyomo", tmp_path / "model")
    assert "first period" in notes[0] and "weights of the consumer price index" in notes[1]
    assert "first period" in files[0].read_text()


@pytest.mark.slow
def test_a_file_that_its_user_has_changed_is_never_replaced(
    textbook, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    command = ["export", str(textbook.path), "--to", "gams-mcp", "--scenario", "free-trade"]
    assert main(command) == main(command) == 0
    file = Path("exports/calibrated-free-trade-gams-mcp/model.gms")
    file.write_text("mine")
    assert (
        main(command) != 0
        and "was changed or was not written by samloom" in capsys.readouterr().err
    )
    assert file.read_text() == "mine"


@pytest.mark.slow
def test_a_later_export_leaves_none_of_an_earlier_one_s_data(textbook, bundles, tmp_path):
    data = export(bundles["us-1995"], "pyomo", tmp_path).files[-1]
    (data / "mine.csv").write_text("value\n1\n")
    assert (data / "p_carbon.csv").exists()
    export(textbook, "pyomo", tmp_path)
    assert (data / "mine.csv").exists() and not (data / "p_carbon.csv").exists()


@pytest.mark.slow
def test_the_model_file_does_not_grow_with_the_sam(tmp_path):
    def length(regions, sectors):
        bundle = bundle_with(generate(regions, sectors, seed=2).to_sam(), "gtap", tmp_path)
        return len(
            export(bundle, "pyomo", tmp_path / f"{regions}").files[0].read_text().splitlines()
        )

    assert length(8, 20) <= length(4, 12) + 10


@pytest.mark.slow
def test_the_detailed_united_states_is_short(data_dir, tmp_path):
    bundle = samloom.build_bundle("us-2017-detail", raw=data_dir, out=tmp_path)
    lines = export(bundle, "pyomo", tmp_path / "model").files[0].read_text().splitlines()
    assert len(lines) <= 600 and max(map(len, lines)) <= 100


@pytest.mark.slow
def test_a_released_bundle_has_no_tables_by_sets_but_its_model_is_written(tmp_path):
    with zipfile.ZipFile(ROOT / "tests/released/bundles-a1af426.zip") as archive:
        archive.extractall(tmp_path)
    bundles = [Bundle.open(marker) for marker in tmp_path.glob("*/LATEST")]
    wanted = [b for b in bundles if b.manifest["model"]["study"] in ("standard", "gtap", "lanzi")]
    assert len(wanted) >= 3
    for bundle in wanted:
        with pytest.raises(InputError, match="holds no parameters indexed by set"):
            bundle.parameter("sigma_armington")
        program = Program(export(bundle, "gams-mcp", tmp_path / bundle.id).files[0])
        assert max(map(abs, program.residuals.values())) < 1e-9 * bundle.sam.cells["value"].max()
        assert len(program.equations) < 200


@pytest.mark.slow
def test_r_reads_a_bundle(textbook):
    if not shutil.which("Rscript") or subprocess.call(["Rscript", "-e", "library(arrow)"]):
        pytest.skip("needs R with arrow on the PATH")
    name = "alpha_value_added_factor"
    command = ["Rscript", ROOT / "examples/read_bundle.R", textbook.path.parent, name]
    first, rest = subprocess.check_output(command, text=True).split("\n", 1)
    assert float(first.split()[-1]) == textbook.sam.cells["value"].sum()
    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(rest)), textbook.parameter(name))
