import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import samloom
from samloom.cli import main
from samloom.errors import InputError
from samloom.results import poverty as measuring
from tests.studies.cases import hosoe

SURVEY = pd.DataFrame(
    {
        "group": ["poor", "poor", "rich", "rich"],
        "size": [4, 1, 2, 1],
        "weight": [1.0, 2.0, 1.0, 1.0],
        "wages": [30.0, 0.0, 60.0, 0.0],
        "rents": [0.0, 0.0, 0.0, 90.0],
        "total": [30.0, 10.0, 60.0, 90.0],
        "fuel": [15.0, 0.0, 0.0, 0.0],
    }
)
GROWTH = {"endowments": [{"accounts": "CAP", "multiply": 1.1}]}
GROWTH["model"] = {"closure": {"government": "saving"}}
LINKED = {"line": 9, "size": "size", "weight": "weight", "household": "group"}


def test_the_measures_are_those_of_wbpip_and_laeken(data_dir, reference_dir):
    known = pd.read_csv(reference_dir / "studies/poverty.csv").fillna({"group": "all"})
    known = known.set_index(["survey", "measure", "group"])["value"].sort_index()
    file, keys = data_dir / "poverty/wbpip-synthetic.csv", {"income": "welfare", "weight": "weight"}
    found = samloom.poverty(file, line=3_617_167.63, by="survey", **keys).measures.set_index(
        "group"
    )
    for name, own in zip(
        ("headcount", "poverty_gap", "poverty_severity"), measuring.FGT, strict=True
    ):
        assert round(found[own]["1"] / 100, 7) == known["wbpip-synthetic 1", name, "all"]
    for survey in "12345":
        gini = known[f"wbpip-synthetic {survey}", "gini", "all"]
        assert found["Gini"][survey] / 100 == pytest.approx(gini, rel=1e-12)
    keys = {"income": "eqIncome", "weight": "rb050", "relative_line": 0.6, "by": "db040"}
    austria = samloom.poverty(data_dir / "poverty/eusilc.csv.gz", **keys)
    found = austria.measures.set_index("group")
    assert round(austria.line, 2) == known["eusilc", "line_60", "all"]
    assert found["headcount"].round(5).to_dict() == known["eusilc", "rate_60"].to_dict()
    assert round(found["Gini"]["all"], 5) == known["eusilc", "gini", "all"]


@given(st.lists(st.tuples(st.integers(1, 30), st.integers(1, 4)), min_size=2, max_size=12))
def test_the_measures_are_their_definitions_on_the_persons_themselves(records):
    amounts, weights = np.array(records, dtype=float).T
    persons = np.repeat(amounts, weights.astype(int))
    found = measuring.measures(amounts, weights, 10)
    differences = np.abs(persons[:, None] - persons).mean()
    assert found["Gini"] == pytest.approx(differences / 2 / persons.mean(), abs=1e-12)
    assert found["headcount"] == pytest.approx((persons < 10).mean())
    assert found["poverty severity"] == pytest.approx(((1 - persons / 10).clip(0) ** 2).mean())
    assert measuring.median(amounts, weights) == np.median(persons)
    tenfold = np.sort(np.repeat(persons, 10)).reshape(10, -1)
    curve = measuring.incidence(amounts, amounts + 1, weights)
    assert curve.to_numpy() == pytest.approx(100 / tenfold.mean(axis=1))


def test_a_uniform_rise_in_real_income_leaves_the_gini_alone(toy):
    results = samloom.solve(toy, {"growth": {"hands": 1.25, "acres": 1.25}})
    with pytest.raises(InputError, match="several households"):
        samloom.poverty(SURVEY, results, line=9, income="total")
    survey = SURVEY.assign(group="homes")
    found = samloom.poverty(survey, results, income="total", incomes={"wages": "labour"}, **LINKED)
    before, after = found.measures.set_index("scenario").to_dict("records")
    assert after["Gini"] == pytest.approx(before["Gini"], abs=1e-9)
    assert found.incidence["growth"].to_numpy() == pytest.approx(np.full(10, 25))
    assert (before["headcount"], after["headcount"]) == pytest.approx((100 * 4 / 9, 0))


def test_without_details_each_record_fares_as_its_household_does(taxed):
    found = samloom.poverty(SURVEY, taxed, consumption="total", **LINKED).records
    gains = taxed.variable("equivalent variation").set_index(["scenario", "account"])["value"]
    shares = (gains["dear"] / pd.Series({"poor": 50, "rich": 80}))[SURVEY["group"]]
    assert (found["dear"] / found["survey"] - 1).to_numpy() == pytest.approx(shares)


def test_incomes_follow_their_sources_and_prices_the_records_own_budget(taxed):
    keys = {"incomes": {"wages": "labour", "rents": "capital"}, **LINKED}
    found = samloom.poverty(SURVEY, taxed, income="total", **keys).records
    real = found["dear"] / found["survey"]
    prices = taxed.variable("real factor price").query("scenario == 'dear'").set_index("factor")
    assert real[2] / real[3] == pytest.approx(
        prices["value"]["labour"] / prices["value"]["capital"]
    )

    # The pensioner has no wages, and gets as much of the lump sum as each of the four others.
    lump = taxed.summary.query("scenario == 'tax' and indicator == 'lump-sum transfer'")["value"]
    wage = taxed.variable("real factor price").query("scenario == 'tax'")["value"].iloc[0]
    each = lump.item() / 100 * (30 + 2 * 10) / 6
    assert found["tax"][0] / found["tax"][1] == pytest.approx((7.5 * wage + each) / (10 + each))

    own = samloom.poverty(SURVEY, taxed, income="total", spending={"fuel": "fuel"}, **keys).records
    assert own["tax"][0] < 0.97 * found["tax"][0] and own["tax"][1] > found["tax"][1]


@pytest.mark.slow
def test_a_sam_with_one_household_needs_no_column_for_it(tmp_path):
    results = samloom.solve(samloom.calibrate(hosoe(), out=tmp_path), {"s": GROWTH})
    found = samloom.poverty(SURVEY, results, income="total", incomes={"wages": "LAB"}, line=9)
    earned = results.variable("real factor price").set_index("factor")["value"] * [1.1, 1]
    real = found.records["s"] / found.records["survey"]
    assert real[0] / real[3] == pytest.approx(earned["LAB"] / earned["CAP"])


def test_records_without_an_amount_are_left_out_and_told(tmp_path):
    (file := tmp_path / "s.csv").write_text("y;w\n1,5;1\nNA;1\n;1\n-2;1\n4,5;3\n", "utf-8")
    found = samloom.poverty(file, income="y", weight="w", line=3)
    assert found.measures.iloc[0, 1:3].tolist() == [25, 12.5]
    assert found.notes[0].text.startswith("3 of 5 records are left out")
    file.write_text("y;w\n", "utf-8")
    with pytest.raises(InputError, match="no records"):
        samloom.poverty(file, income="y", line=3)


@pytest.mark.parametrize(
    ("changed", "keys", "said"),
    [
        ({"size": [4, 0, 2, 1]}, {}, "line 3, column 2: a size must be above 0"),
        ({"weight": [1, -1, 1, 1]}, {}, "line 3, column 3: a weight must be"),
        ({"total": [1, "ten", 1, 1]}, {}, "line 3, column 6"),
        ({"group": ["poor", "pour", "rich", "rich"]}, {}, "Did you mean 'poor'"),
        ({}, {"incomes": {"wages": "steel"}}, "for 'wages' are not in the incomes of any"),
        ({}, {"spending": {"wages": "fuel", "fuel": "steel"}}, "add up to more than"),
        ({}, {"relative_line": 60, "line": None}, "share of the median"),
        ({}, {"year": 2030}, "none of the scenarios is a time path"),
    ],
)
def test_a_bad_survey_is_refused_with_its_place(taxed, tmp_path, changed, keys, said):
    SURVEY.assign(**changed).to_csv(file := tmp_path / "survey.csv", index=False)
    with pytest.raises(InputError, match=said):
        samloom.poverty(file, taxed, consumption="total", **LINKED | keys)


def test_the_command_states_what_the_link_assumes(nation, taxed, tmp_path, capsys):
    SURVEY.to_csv(file := tmp_path / "survey.csv", index=False)
    flags = ["--income", "total", "--line", 9, "--household", "group", "--incomes", "wages=labour"]
    assert main(["poverty", nation.path, file, "tax", *flags]) == 0
    printed = capsys.readouterr()
    assert "Real income by decile" in printed.out and "The link is top-down" in printed.err
