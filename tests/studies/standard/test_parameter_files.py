"""Elasticities from a table, in the forms in which people keep them."""

import pandas as pd
import pytest

from samloom.errors import InputError
from samloom.studies.framework.parameter_files import read_parameters
from samloom.tables import TableFile
from tests.studies.cases import awkward, calibrated

LINEAR = {"frisch": -2}
FORMS = {
    "long": "parameter,account,household,value\n"
    "armington,grain,,0.5\nvalue_added,farm,,1.5\nincome_elasticity,grain,poor,0.4\n",
    "a column for each kind, and remarks": "Parameter;good;activity;household;Value;Remarks\n"
    "armington;grain;;;0,5;a\nvalue added;;farm;;1,5;b\nincome_elasticity;grain;;poor;0,4;c\n",
    "numbered columns out of order": "value,index2,index1,parameter\n"
    "0.5,,grain,armington\n1.5,,farm,value_added\n0.4,poor,grain,income_elasticity\n",
    "a name in the corner": "account,armington,value_added\ngrain,0.5,\nfarm,,1.5\n,,\n"
    "income_elasticity,poor,rich\ngrain,0.4,\n",
    "blocks": "Our estimates,,\n,armington,value_added\ngrain,0.5,\nfarm,,1.5\n,,\n"
    "income_elasticity,,\n,poor,rich\ngrain,0.4,\n",
}


@pytest.fixture
def read(tmp_path):
    def calibrate(text, **keys):
        (tmp_path / "table.csv").write_text(text, encoding="utf-8")
        file = str(tmp_path / "table.csv")
        return calibrated(awkward(), parameters=file, linear_expenditure=LINEAR, **keys)

    return calibrate


def elasticity(bundle, block, nest):
    return bundle.table("nests").set_index(["block", "name"])["elasticity"].to_dict()[block, nest]


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_keys(form, read):
    bundle = read(FORMS[form])
    assert elasticity(bundle, "sales:grain", "armington") == 0.5
    assert elasticity(bundle, "sales:cloth", "armington") == 2
    assert elasticity(bundle, "production:farm", "value_added") == 1.5
    flows = bundle.table("flows").set_index(["block", "commodity"])["quantity"].to_dict()
    for home, grain, cloth, slope in (("poor", 40, 22, 0.4), ("rich", 15, 30, 1)):
        free = [flows[f"consumption:{home}", f"good:{good}"] for good in ("grain", "cloth")]
        assert free[0] / free[1] == pytest.approx(slope * grain / cloth)
    assert "`elasticities.armington` for 'cloth'" in " ".join(n.text for n in bundle.sam.notes)


def test_a_recipes_key_wins_and_what_is_not_used_is_told(read):
    text = FORMS["long"] + "armington,rice,,3\nsigma,grain,,1\n"
    bundle = read(text, elasticities={"armington": {"grain": 4, "*": 1}})
    assert elasticity(bundle, "sales:grain", "armington") == 4
    warnings = " ".join(note.text for note in bundle.sam.notes if note.kind == "warning")
    assert "'rice' name no account" in warnings
    assert "'sigma' is not in `parameter_names`" in warnings


@pytest.mark.parametrize(
    ("lines", "told"),
    [
        ("", "holds no parameter"),
        ("armington,grain,,1\narmington,grain,,2\n", "given twice"),
        ("armington,grain,,1\narmington,Grain,,2\n", "twice, for 'grain' and for 'Grain'"),
        ("income_elasticity,grain,poor,1\nincome_elasticity,grain,POOR,2\n", "given twice"),
        ("armington,grain,,\n", "has no value"),
        ("armington,grain,,-1\n", "greater than or equal to 0"),
        ("income_elasticity,poor,grain,0.4\n", "'poor' belongs in a later column"),
    ],
)
def test_a_faulty_table_is_refused(lines, told, read):
    with pytest.raises(InputError, match=told):
        read("parameter,account,household,value\n" + lines)


def warnings_of(bundle):
    return " ".join(note.text for note in bundle.sam.notes if note.kind == "warning")


@pytest.mark.parametrize("column", ["name", "Label"])
def test_the_only_column_of_accounts_is_no_remark(column, read):
    bundle = read(f"parameter,{column},value,source\narmington,grain,0.5,a guess\n")
    assert [elasticity(bundle, f"sales:{g}", "armington") for g in ("grain", "cloth")] == [0.5, 2]


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("good,armington\ngrain,0.5\n,\nIndustry,\ncloth,3\n", "line 5 starts a block"),
        ("parameter,good,value\narmington,grain,0.5\n,cloth,3\n", "line 3 names no parameter"),
        (",armington,,,transformation\ngrain,0.5,,cloth,9\n", "must be stacked vertically"),
    ],
)
def test_a_line_that_is_not_read_is_told_and_goes_to_no_other_account(text, told, read):
    bundle = read(text)
    assert told in warnings_of(bundle)
    assert elasticity(bundle, "sales:grain", "armington") == 0.5
    assert elasticity(bundle, "supply:grain", "transformation") == 2


def test_a_sheet_beside_a_long_table_is_told(tmp_path):
    sheets = {
        "trade": {"parameter": ["armington"], "good": ["grain"], "value": [0.5]},
        "farms": {"activity": ["farm"], "value_added": [1.5]},
        "about": {"author": ["nobody"]},
    }
    with pd.ExcelWriter(file := tmp_path / "table.xlsx") as book:
        for name, columns in sheets.items():
            pd.DataFrame(columns).to_excel(book, sheet_name=name, index=False)
    warnings = warnings_of(calibrated(awkward(), parameters=str(file)))
    assert "sheet 'farms', since sheet 'trade'" in warnings
    assert "about" not in warnings


@pytest.mark.parametrize("mark", ["-", "..."])
def test_a_dash_is_a_blank_and_no_elasticity_of_zero(mark, read):
    with pytest.raises(InputError, match=r"line 2.*has no value"):
        read(f"parameter,good,value\narmington,cloth,{mark}\narmington,grain,3\n")
    bundle = read(f",good,armington\n0,cloth,{mark}\n1,grain,3\n")
    assert [elasticity(bundle, f"sales:{g}", "armington") for g in ("grain", "cloth")] == [3, 2]


def test_an_unquoted_decimal_comma_is_refused(read):
    with pytest.raises(InputError, match="more cells than the header"):
        read("good,armington\ngrain,0,5\n")


@pytest.mark.parametrize("text", ["index,parameter,value\n7,s,3\n", ",source,s\n7,a guess,3\n"])
def test_a_first_column_of_codes_is_no_index(tmp_path, text):
    (file := tmp_path / "table.csv").write_text(text, encoding="utf-8")
    assert read_parameters(TableFile(file=file), {"s": "s"})[0] == {"s": {"7": 3}}
