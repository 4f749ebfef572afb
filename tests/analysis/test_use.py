"""From the command line, from Python and from a recipe."""

import json
import re
from pathlib import Path

import pandas as pd
import pytest

import samloom
from samloom.cli import main
from tests.analysis.cases import GOODS, INSIDE, WORKS, of, table, with_satellite
from tests.studies.shared.layout_cases import economy

RECIPE = """
[source]
kind = "sam"
file = "sam.csv"
accounts = "accounts.csv"
units = "million USD"

[[steps]]
step = "satellite"
file = "jobs.csv"
unit = "<b>persons</b>"

[multipliers]
household_income = 900
paths = [["corn", "homes"]]
shocks.boom = { demand = { corn = 10 }, fixed = "iron" }
prices.dear = { changes = { world = 0.1 } }

[footprints]
"""
TABLES = (
    "multipliers linkages multiplier_decomposition multiplier_matrix shock_accounts shock_totals "
    "price_effects structural_paths footprints"
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, sam = tmp_path_factory.mktemp("analysis"), table().sam()
    sam.frame().to_csv(folder / "sam.csv")
    sam.accounts[["account", "kind", "role"]].to_csv(folder / "accounts.csv", index=False)
    jobs = "user,jobs\ncorn works,5\niron works,7\nhomes,1\n"
    (folder / "jobs.csv").write_text(jobs, encoding="utf-8")
    (folder / "farm.toml").write_text(RECIPE, encoding="utf-8")
    return folder


@pytest.fixture(scope="module")
def bundle(folder):
    return samloom.build_bundle(folder / "farm.toml", out=folder / "processed")


@pytest.fixture(autouse=True)
def inside(folder, monkeypatch):
    monkeypatch.chdir(folder)


def test_a_bundle_holds_what_python_computes_with_its_keys(bundle):
    assert set(TABLES.split()) <= set(bundle.tables)
    stored = bundle.table("multipliers").query("type == 'II' and measure == 'output'")["effect"]
    expected = of(table().sam(), household_income=900).effects("II")["output"]
    assert list(stored) == pytest.approx(list(expected))
    assert list(samloom.multipliers(bundle.path).effects("II")["output"]) == list(stored)
    assert samloom.multipliers(bundle, household_income="total").keys.household_income == "total"
    assert bundle.table("footprints")["value"].sum() == pytest.approx(13)
    assert any("income of 900" in text for text in bundle.manifest["assumptions"])


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_models_own_accounts_do_not_move_the_footprints():
    sam = with_satellite(
        economy(0, ["a sector and a composite"] * 3), {"corn works": 5, "homes": 1}
    )
    calibrated = samloom.calibrate(sam)
    assert set(calibrated.table("satellite_accounts")["user"]) != {"corn works", "homes"}
    pd.testing.assert_frame_equal(
        samloom.footprints(calibrated).table, samloom.footprints(sam).table
    )


def test_other_keys_make_another_build(bundle):
    Path("other.toml").write_text(RECIPE.replace("900", "800\nmatrix = false"), encoding="utf-8")
    other = samloom.build_bundle("other.toml")
    assert other.id != bundle.id
    assert "multiplier_matrix" not in other.tables


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("household_income", "houshold_income", "Did you mean 'household_income'"),
        ("900", "-1", "or a positive amount"),
        ("corn = 10", "con = 10", "no endogenous account 'con'"),
    ],
)
def test_a_wrong_key_is_named(old, new, message, capsys):
    Path("wrong.toml").write_text(RECIPE.replace(old, new), encoding="utf-8")
    assert main(["build", "wrong.toml"]) == 2
    assert message in capsys.readouterr().err


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_exports_and_the_report_hold_the_outputs(bundle):
    files = samloom.export_bundle(bundle, "csv")
    assert {f"farm-{name}.csv" for name in TABLES.split()} <= {file.name for file in files}
    (book,) = samloom.export_bundle(bundle, "xlsx")
    assert list(pd.read_excel(book, "linkages", engine="calamine")["account"]) == WORKS
    assert b"structural_paths.total" in samloom.export_bundle(bundle, "har")[0].read_bytes()
    assert "Parameter footprints(" in samloom.export_bundle(bundle, "gams")[0].read_text("ascii")
    page = samloom.write_report(bundle).read_text("utf-8")
    for text in ("Backward linkage", "corn → corn works → labour → homes", "by product", "boom"):
        assert text in page
    assert "<b>persons" not in page


def test_a_file_without_kinds_is_inferred_aloud_or_taken_as_named(capsys):
    with pytest.warns(UserWarning, match="these were inferred.*household 'homes'"):
        assert sorted(samloom.multipliers("sam.csv").matrix) == sorted(INSIDE)
    with pytest.warns(UserWarning, match="cannot check that imports leak"):
        found = samloom.multipliers(table().sam().frame(), pd.Index(INSIDE))
    assert found.matrix.to_numpy() == pytest.approx(of(table().sam()).matrix.to_numpy())
    with pytest.raises(samloom.InputError, match="needs the kind of every account"):
        found.effects("I")
    assert main(["multipliers", "sam.csv", "--endogenous", ",".join(GOODS + WORKS)]) == 0
    assert "all accounts" in capsys.readouterr().out
    half = Path("accounts.csv").read_text("utf-8").replace("household", "")
    Path("half.csv").write_text(half, encoding="utf-8")
    assert main(["multipliers", "sam.csv", "--accounts", "half.csv"]) == 2
    assert "sam.csv: the endogenous accounts cannot be chosen" in capsys.readouterr().err


def test_kinds_are_inferred_for_keys_that_need_them(capsys):
    with (
        pytest.warns(UserWarning, match="unless you add kind:commodity"),
        pytest.warns(UserWarning, match="these were inferred"),
    ):
        assert list(samloom.multipliers("sam.csv", "kind:activity").matrix) == WORKS
    named = ["--endogenous", ",".join(INSIDE), "--household-income", "900"]
    assert main(["multipliers", "sam.csv", *named]) == 0
    assert "income of 900" in capsys.readouterr().out


@pytest.mark.parametrize("command", ["multipliers", "footprints"])
def test_a_transposed_table_is_refused(command, capsys):
    table().sam().frame().T.to_csv("turned.csv")
    assert main([command, "turned.csv", "--accounts", "accounts.csv"]) == 1
    assert "turned.csv: the table looks transposed" in capsys.readouterr().err


def test_a_table_that_is_no_sam_is_sent_to_a_recipe(capsys):
    table().sam().frame().loc[[*GOODS, "labour"], WORKS].to_csv("use.csv")
    assert main(["multipliers", "use.csv"]) == 2
    assert "draft a recipe" in capsys.readouterr().err


def test_the_command_prints_and_writes_what_is_asked(capsys):
    call = ["multipliers", "sam.csv", "--accounts", "accounts.csv"]
    flags = ["--shock", "corn=10", "--fixed", "iron", "--price", "world=10%", "--decompose"]
    assert main([*call, *flags, "--path", "corn", "homes", "-o", "all.xlsx"]) == 0
    printed, found = capsys.readouterr().out, of(table().sam())
    for title in ("The whole economy", "does not meet", "Prices", "Parts of", "Paths from corn"):
        assert title in printed
    sheets = pd.read_excel("all.xlsx", None, engine="calamine")
    assert list(sheets["price_effects"]["percent"]) == pytest.approx(
        list(100 * found.prices({"world": 0.1}))
    )
    assert main([*call, "--json"]) == 0
    first = json.loads(capsys.readouterr().out)["multipliers"][0]
    assert first["effect"] == pytest.approx(found.effects().at["corn works", "output"])
    assert main([*call, "-o", "sam.csv"]) == 2
    assert "would be overwritten" in capsys.readouterr().err
    assert main([*call, "--shock", "corn=10%"]) == 2
    assert "ACCOUNT=NUMBER" in capsys.readouterr().err
    assert main([*call, "--price", "world=10"]) == 2
    assert "Write 10% or 1000%, whichever you mean." in capsys.readouterr().err
    assert main([*call, "--shock", "corn=10", "--ratios"]) == 2
    assert "--ratios applies to" in capsys.readouterr().err


def test_footprints_of_a_file_and_of_a_bundle_agree(bundle, capsys):
    flags = ["--accounts", "accounts.csv", "--satellite", "jobs.csv", "--unit", "persons"]
    printed = []
    for call in (["sam.csv", *flags], [bundle.path]):
        assert main(["footprints", *call]) == 0
        printed.append(re.findall(r"^  (\S+) +([\d.]+)$", capsys.readouterr().out, re.MULTILINE))
    assert printed[0] == printed[1]
    assert ("(direct)", "1") in printed[0]


def test_a_satellites_effects_are_shown_with_their_unit(bundle, capsys):
    main(["multipliers", "processed/farm"])
    assert "jobs (<b>persons</b> per million USD)" in capsys.readouterr().out
    main(["multipliers", "processed/farm", "--ratios"])
    assert "per million USD" not in capsys.readouterr().out
