"""What a SAM means is worked out or asked, is kept, and reaches the model and the multipliers."""

import csv
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import samloom
from samloom.accounts import Convention, Sam
from samloom.analysis.questions import imports_question
from samloom.analysis.readings import readings
from samloom.cli import main
from samloom.drafting.kinds import propose
from samloom.drafting.kinds.stated import stated_classes
from samloom.errors import DataError
from samloom.sources import input_output
from samloom.sources.sam import read as read_sam
from samloom.tables import read_sam_file
from samloom.transforms.balance import balance
from samloom.transforms.close import close
from samloom.transforms.disaggregate import disaggregate
from samloom.transforms.reexports import reexports
from samloom.transforms.regionalise import regionalise
from samloom.transforms.satellite import satellite
from samloom.transforms.scale import scale
from tests.studies.cases import calibrated, hosoe, sam_of, solved

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

KINDS = (
    "agrow activity, abuild activity, cgrow commodity, cbuild commodity, labour factor:labour, "
    "capital factor:capital, vat tax:product, homes household, state government, "
    "saving investment, world world"
)
COLUMNS = {
    "agrow": "cgrow 20 cbuild 30 labour 90 capital 60",
    "abuild": "cgrow 50 cbuild 100 labour 210 capital 140",
    "cgrow": "agrow 200 vat 10 world 40",
    "cbuild": "abuild 500 vat 50 world 150",
    "labour": "homes 300",
    "capital": "homes 200",
    "vat": "state 60",
    "homes": "cgrow 120 cbuild 270 state 40 saving 70",
    "state": "cbuild 90 saving 10",
    "saving": "cbuild 120",
    "world": "cgrow 60 cbuild 90 saving 40",
}


def economy(kinds="", **added):
    """The synthetic economy, with further accounts and with amounts added to its columns."""
    columns = {col: f"{COLUMNS.get(col, '')} {added.get(col, '')}" for col in COLUMNS | added}
    return sam_of(", ".join(filter(None, [KINDS, kinds])), columns)


def guessed(sam):
    bare = replace(sam, accounts=sam.accounts[["account"]])
    return {guess.account: guess for guess in propose(bare)}


@pytest.fixture
def drafted(tmp_path, monkeypatch):
    """Run `init` on a SAM, and give a function that answers with roles and runs the recipe."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("samloom.report._page.page", lambda bundle, results: "")

    def run(**roles):
        with (file := Path("recipes/sam-accounts.csv")).open(encoding="utf-8") as text:
            lines = list(csv.DictReader(text))
        answered = [line | {"role": roles.get(line["account"], line["role"])} for line in lines]
        pd.DataFrame(answered).to_csv(file, index=False)
        return main(["run", "recipes/sam.toml"])

    def draft(sam):
        sam.frame().to_csv("sam.csv")
        assert main(["init", "sam.csv"]) == 0
        return run

    return draft


def with_duty(name="t9"):
    return economy(
        f"{name} tax:export", world=f"{name} 14 saving -14", state="saving 14", **{name: "state 14"}
    )


@pytest.mark.slow
def test_a_tax_that_the_world_pays_is_asked_about_and_stops_the_recipe(drafted, capsys):
    run = drafted(with_duty())
    assert "t9: role: export or income" in (said := capsys.readouterr().out)
    assert "the 14 paid from abroad adds to GDP" in said
    assert run() == 2
    assert "the role of 't9' is undecided" in capsys.readouterr().err
    recipe = Path("recipes/sam.toml")
    recipe.write_text(recipe.read_text("utf-8").replace("require_answers = true", ""), "utf-8")
    assert run() == 0
    assert "the role of 't9' is undecided" in capsys.readouterr().out
    assert run(t9="none") == 0
    assert "is undecided" not in capsys.readouterr().out


def test_an_export_tax_that_the_world_pays_is_a_tax_on_exports():
    added = {"world": "cgrow 5.6 cbuild 8.4 saving -14", "cgrow": "t9 5.6", "cbuild": "t9 8.4"}
    by_goods = economy("t9 tax:export", **added, t9="state 14", state="saving 14")
    shock = [{"tax": "export", "rate": 0}]
    one, other = (solved(calibrated(sam), taxes=shock) for sam in (with_duty(), by_goods))
    assert one.summary.to_dict() == pytest.approx(other.summary.to_dict())
    assert one.summary["exports"] > 1 and not one.warnings


def test_a_role_that_needs_an_impossible_rate_is_ruled_out_or_refused():
    def excise(amount):
        added = {"cgrow": f"xtax {amount}", "xtax": f"state {amount}", "state": f"homes {amount}"}
        return economy("xtax tax:export", **added, homes=f"cgrow {amount}")

    assert guessed(excise(12))["xtax"].candidates == ("product", "export")
    assert guessed(excise(70))["xtax"].role == "product"
    with pytest.raises(DataError, match="'xtax', whose role is export, on exports of 60"):
        calibrated(excise(70))


@pytest.mark.parametrize("names", [("vat_cgrow", "build vat"), ("t1", "t2")])
def test_a_tax_for_each_good_is_paired_with_it_by_name_or_by_rate(names):
    first, second = (name.replace(" ", "_") for name in names)
    paid = {"homes": (12, 5.4), "agrow": (2, 0.6), "abuild": (5, 2)}
    added = {payer: f"{first} {a} {second} {b}" for payer, (a, b) in paid.items()}
    added["agrow"] += " labour -2.6"
    added["abuild"] += " labour -7"
    added |= {"labour": "homes -9.6", first: "state 19", second: "state 8", "state": "homes 27"}
    found = guessed(economy(f"{first} tax:product, {second} tax:product", **added))
    assert [(found[tax].role, found[tax].base) for tax in (first, second)] == [
        ("product", "cgrow"),
        ("product", "cbuild"),
    ]


def test_a_payment_of_the_government_to_an_activity_is_asked_about(drafted, capsys):
    sam = economy(state="agrow 30", agrow="labour 30", labour="homes 30", homes="state 30")
    run = drafted(sam)
    assert "As purchases, GDP is 590; as subsidies, 560" in capsys.readouterr().out
    assert run() == 2
    assert "As purchases, GDP is 590" in capsys.readouterr().err
    keys = {"file": Path("sam.csv"), "accounts": Path("recipes/sam-accounts.csv")}
    assert read_sam(**keys).notes[-1].notice.fields["other"] == 560
    for reading, gdp in (("purchases", 590), ("subsidies", 560)):
        read = read_sam(**keys, government_pays_activities=reading)
        assert read.gdp().to_numpy().tolist() == [[gdp, gdp]]
        assert not read.totals()["gap"].any()
        assert "warning" not in [note.kind for note in read.notes]
    abolished = solved(calibrated(read), taxes=[{"tax": "production", "rate": 0}])
    assert abolished.values["output", "agrow"] < 0.95 * 200


def test_own_produce_is_found_and_bears_no_product_tax():
    added = {"agrow": "labour 50", "labour": "homes 50", "homes": "cown 50", "cown": "agrow 50"}
    sam = economy("cown commodity:home", **added)
    assert [name for name, guess in guessed(sam).items() if guess.role == "home"] == ["cown"]
    shocks = ({"accounts": ["cgrow", "cbuild"]}, {}, {"accounts": ["cgrow", "cbuild", "cown"]})
    results = [solved(calibrated(sam), taxes=[{"tax": "product", "add": 0.1} | s]) for s in shocks]
    named, everything, in_full = (result.values["consumption", "homes:cown"] for result in results)
    assert everything == pytest.approx(named)
    assert in_full < 0.97 * named


def test_the_rest_of_the_nation_is_asked_for_and_bears_no_tariff(drafted):
    added = {"cgrow": "world -30 rest 30", "cbuild": "world -120 rest 120"}
    added |= {"world": "cgrow -50 cbuild -70 saving -30", "rest": "cgrow 50 cbuild 70 saving 30"}
    sam = economy("rest world:nation", **added)
    run = drafted(sam)
    assert [run(), run(rest="nation")] == [2, 0]
    cells = solved(calibrated(sam), taxes=[{"tax": "tariff", "add": 0.01}]).tables["sams"]
    assert cells.query("row == 'import_tax'")["value"].sum() == pytest.approx(0.4, rel=0.01)


def test_a_stock_account_that_sums_to_nothing_is_inventories():
    found = guessed(economy("adj investment", adj="cgrow 4 cbuild -4", homes="cgrow -4 cbuild 4"))
    assert (found["adj"].kind, found["adj"].role) == ("investment", "inventories")


def test_under_a_regional_household_only_names_tell_taxes_from_factors():
    columns = {
        "crops": "crops 20 goods 30 labour 60 capital 40 r1 30 prodtax 6 world 44",
        "goods": "crops 50 goods 100 labour 200 capital 150 prodtax 40 world 160",
        **{"labour": "pool 260", "capital": "pool 190", "r1": "pool 30", "prodtax": "pool 46"},
        "pool": "household 370 government 90 investment 66",
        **{"household": "crops 100 goods 270", "government": "goods 90", "investment": "goods 110"},
        "world": "crops 60 goods 100 investment 44",
    }
    found = guessed(sam_of(", ".join(f"{name} unknown" for name in columns), columns))
    kinds = [found[name].kind for name in ("pool", "prodtax", "labour", "r1")]
    assert (kinds, found["r1"].candidates) == (
        ["enterprise", "tax", "factor", ""],
        ("factor", "tax"),
    )


@pytest.mark.parametrize(("role", "has_tariff"), [("import", True), ("product", False)])
@pytest.mark.slow
def test_answers_choose_the_starters_scenarios_and_closure(drafted, role, has_tariff):
    sam = economy("t2 tax", cbuild="t2 9", t2="state 9", state="cbuild 9")
    sam = replace(
        sam, accounts=sam.accounts.replace({"labour": "f1", "capital": "f2"})[["account"]]
    )
    assert drafted(sam)(t2=role, f1="labour", f2="capital") == 0
    bundle = samloom.Bundle.open("processed/sam")
    assert ("tariff-cut" in bundle.manifest["model"]["scenarios"]) == has_tariff
    assert "factor:f2:agrow" in set(bundle.table("unknowns")["name"])


def table(tmp_path, *rows):
    lines = {
        "head": ",fish,nets,Homes,Exports\nfish,10,30,40,20\nnets,20,40,90,50",
        "imports": "Imports,10,50,,",
        "wages": "Wages,60,80,,",
        "output": "Output,90,150,,",
        "supply": "Output,100,200,,",
    }
    (file := tmp_path / "table.csv").write_text("\n".join(lines[row] for row in ("head", *rows)))
    accounts = {
        "households": "Homes",
        "labour": "Wages",
        "imports": "Imports",
        "exports": "Exports",
    }
    accounts |= {"output": "Output"} if {"output", "supply"} & set(rows) else {}
    return input_output.read(table=file, accounts=accounts)


@pytest.mark.parametrize(
    ("rows", "reading"),
    [
        ("imports wages", "inputs"),
        ("wages imports supply", "inputs"),
        ("wages output imports", "competing"),
        ("wages imports", None),
    ],
)
def test_the_source_records_what_a_row_of_imports_is(tmp_path, rows, reading):
    sam = table(tmp_path, *rows.split())
    assert getattr(sam.conventions.get("sector_imports"), "value", None) == reading
    flows, totals = np.array([[10, 30], [20, 40]]), np.array([100, 200])
    by_user = np.linalg.inv(np.eye(2) - flows / totals).sum(axis=0)
    found = samloom.multipliers(sam).effects("I")["output"].to_numpy()
    assert np.allclose(found, by_user) == (reading == "inputs")


def test_a_reading_is_kept_by_steps_and_stored_for_each_sam(tmp_path):
    sam = close(table(tmp_path, "wages", "imports"))
    stated = scale(reexports(sam, sector_imports="inputs"), factor=2.0)
    assert stated.conventions["sector_imports"] == Convention(
        "inputs", "the key sector_imports says so"
    )
    bundle = samloom.Bundle.open(samloom.calibrate(stated, out=tmp_path).path)
    assert bundle.sam.conventions == stated.conventions
    assert "direct_imports" in set(bundle.model_sam.accounts["account"])
    other = samloom.calibrate(
        stated, out=tmp_path, sector_imports="competing", max_export_share=0.1
    )
    assert [s.conventions["sector_imports"].value for s in (other.sam, other.model_sam)] == [
        "inputs",
        "competing",
    ]


def test_taxes_are_read_back_with_their_payers_bases_and_rates(tmp_path, capsys):
    assert list(readings(with_duty())) == [
        "'vat': 60 from 'cbuild', 'cgrow', as a tax on sales or purchases, at 4.2% to 7.7%.",
        "'t9': 14 from 'world', as a tax on exports, at 9.3%.",
        "Each commodity pays the rest of the world for its imports.",
    ]
    assert main(["check", str(samloom.calibrate(with_duty(), out=tmp_path).path)]) == 0
    assert "as a tax on exports, at 9.3%" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("keys", "jobs"),
    [({"unit": "persons"}, 0), ({"unit": "TJ"}, 100), ({"unit": "TJ", "driver": "labour"}, 0)],
)
def test_jobs_follow_wages_through_a_split(tmp_path, keys, jobs):
    (file := tmp_path / "use.csv").write_text("user,used\nagrow,300\nabuild,500\n")
    sam = satellite(economy(), file=file, **keys)
    split = disaggregate(
        sam, account="abuild", into={"shops": 4, "lets": 1}, payments={"labour": [1, 0]}
    )
    amounts = split.tables["satellite_accounts"].set_index("user")["value"]
    assert amounts.filter(like="lets").sum() == pytest.approx(jobs)
    assert amounts.sum() == pytest.approx(800)


def test_a_region_keeps_an_industry_that_has_no_jobs():
    jobs = {
        "national_employment": {"agrow": 0, "abuild": 50},
        "employment": {"agrow": 0, "abuild": 5},
    }
    assert regionalise(economy(), region="r", **jobs).gdp()["income"].item() == pytest.approx(56)


def test_a_per_cent_in_place_of_a_fraction_is_pointed_out_wherever_it_stands():
    sam = replace(economy(), year=2020)
    said = "`growth = 3` means 300%. Rates are fractions: 3% is 0.03."
    assert scale(sam, growth=3, year=2021).notes[-1].text == said
    assert "warning" not in [note.kind for note in scale(sam, growth=0.03, year=2021).notes]
    keys = {"closure": {"investment": "saving-driven"}, "dynamics": {"years": 2, "population": 0.8}}
    bundle = calibrated(sam, **keys)
    assert "`population = 0.8` means 80%" in " ".join(bundle.manifest["warnings"])
    assert "population" not in solved(bundle).warnings
    assert "`population = 0.8`" in solved(calibrated(sam), model=keys).warnings


def test_a_negative_multiplier_names_the_cell_behind_it():
    added = {"aore": "labour 30", "core": "aore -15 world 20", "labour": "homes 30"}
    added |= {"homes": "core 5 cbuild 25", "cbuild": "world 25", "world": "aore 45"}
    notes = samloom.multipliers(economy("aore activity, core commodity", **added)).notes
    (fields,) = [n.notice.fields for n in notes if n.notice.code == "negative-multiplier"][:1]
    assert (fields["row"], fields["col"], fields["value"]) == ("aore", "core", -15)


def noisy():
    frame = economy().frame()
    return frame * np.random.default_rng(0).uniform(1 - 1e-5, 1 + 1e-5, frame.shape)


@pytest.mark.parametrize(("miss", "kinds"), [(0.02, {"info"}), (2, {"info", "warning"})])
def test_totals_that_are_off_by_too_little_to_matter_draw_no_warning(tmp_path, miss, kinds):
    frame = noisy().assign(Total=lambda cells: cells.sum(axis=1) + miss)
    frame.to_csv(tmp_path / "sam.csv")
    assert {note.kind for note in read_sam(file=tmp_path / "sam.csv").notes} == kinds


@pytest.mark.parametrize(("sides", "accounts"), [("both", 11), ("column", 12)])
def test_a_line_that_shows_the_gaps_is_no_account_unless_it_closes_them(tmp_path, sides, accounts):
    frame = noisy()
    gaps = frame.sum(axis=1) - frame.sum(axis=0)
    frame["diff"], frame.loc["diff"] = -gaps, (gaps if sides == "both" else 0 * gaps)
    frame.fillna(0).to_csv(tmp_path / "sam.csv")
    assert len(read_sam(file=tmp_path / "sam.csv").accounts) == accounts


def test_a_stranded_speck_is_dropped_in_balancing():
    frame = noisy().assign(etax=0.0)
    frame.loc["etax"] = 0.004 * (frame.columns == "cbuild")
    assert "Tiny cells were dropped" in balance(Sam.from_frame(frame)).notes[0].text


def in_numbers(sam):
    names = {name: str(101 + k) for k, name in enumerate(sam.accounts["account"])}
    return sam.frame().rename(index=names, columns=names), names


CLASSES = {
    "activity": "Activities", "commodity": "Marketed commodities", "factor": "Labour",
    "tax": "Taxes on products", "household": "Households", "government": "Other accounts",
    "investment": "Other accounts", "world": "Other accounts",
}  # fmt: skip


@pytest.mark.parametrize("layout", ["long", "square"])
def test_a_files_own_column_of_classes_settles_kinds_and_roles(tmp_path, layout):
    paid = {"homes": "own 9 saving 3", "saving": "own 3", "own": "abuild 12"}
    sam = economy("own commodity", **paid, abuild="labour 12", labour="homes 12")
    frame, names = in_numbers(sam)
    classes = dict(zip(frame.index, sam.accounts["kind"].map(CLASSES), strict=True))
    classes |= {names["capital"]: "Capital", names["own"]: "Home-consumed commodities"}
    if layout == "long":
        cells = (
            frame.stack().rename_axis(["row", "col"]).reset_index(name="value").query("value != 0")
        )
        cells.assign(group=cells["row"].map(classes)).to_csv(tmp_path / "sam.csv", index=False)
    else:
        frame.set_axis(pd.MultiIndex.from_arrays([frame.index.map(classes), frame.index])).to_csv(
            tmp_path / "sam.csv"
        )
    read = read_sam_file(tmp_path / "sam.csv")
    found = {guess.account.split()[-1]: guess for guess in propose(read.sam, stated_classes(read))}
    assert [found[number].kind for number in names.values()] == list(sam.accounts["kind"])
    roles = [found[names[name]].role for name in ("labour", "capital", "own")]
    assert roles == ["labour", "capital", "home"]
    assert not guessed(Sam.from_frame(frame))[names["labour"]].role


def symmetric_economy(abroad):
    """Two sectors that import, and households that pay the world."""
    return sam_of(
        "farms sector, mills sector, labour factor:labour, households household, "
        "government government, saving investment, world world",
        {
            "farms": f"farms 10 mills 20 labour {70 - abroad} world {abroad}",
            "mills": f"farms 40 mills 30 labour {130 - abroad} world {abroad}",
            "labour": f"households {200 - 2 * abroad}",
            "households": f"farms 30 mills {100 - 2 * abroad} government 30 saving 30 world 10",
            "government": "mills 25 saving 5",
            "saving": "farms 10 mills 25",
            "world": f"farms 10 mills {2 * abroad}",
        },
    )


def test_what_sectors_pay_the_world_is_asked_with_both_multipliers(drafted, capsys):
    sam = symmetric_economy(20)
    run, said = drafted(sam), " ".join(capsys.readouterr().out.split())
    for reading in ("inputs", "competing"):
        found = samloom.multipliers(sam, sector_imports=reading).effects()["output"]
        assert any(f"{value:.4g}" in said for value in found)
    assert run() == 2
    assert "a question is open" in capsys.readouterr().err
    recipe = Path("recipes/sam.toml")
    recipe.write_text(recipe.read_text().replace("[source]", '[source]\nsector_imports = "inputs"'))
    assert run() == 0


def test_it_is_not_asked_where_the_answer_changes_nothing():
    assert imports_question(symmetric_economy(20))
    assert not imports_question(symmetric_economy(0.01))
    assert not imports_question(hosoe())
