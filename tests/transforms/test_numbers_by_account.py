"""The rules that satellites, surveys, weights and targets share, on small synthetic files."""

import pandas as pd
import pytest

from samloom.errors import InputError
from samloom.tables import TableFile
from samloom.transforms.emissions import emissions
from samloom.transforms.satellite import satellite
from samloom.transforms.shared.by_account.named_items import read_shares
from samloom.transforms.shared.figures import FigureReader
from samloom.transforms.split import split
from tests.studies.cases import coal_sam

JOBS = {"power": 3, "steel": 5}
CO2 = {("coal", "power"): 90, ("coal", "steel"): 10}


@pytest.fixture(scope="module")
def sam():
    sam = coal_sam()
    labels = ["Hard coal", "Electricity", "Iron and steel", "", ""]
    return sam.with_cells(sam.cells, sam.accounts.assign(label=labels, code=list("012") + [""] * 2))


@pytest.fixture
def file(tmp_path):
    def write(text):
        (tmp_path / "f.csv").write_text(text, encoding="utf-8")
        return tmp_path / "f.csv"

    return write


def jobs(sam, path, **keys):
    table = satellite(sam, file=path, unit="x", **keys).tables["satellite_accounts"]
    return table.set_index("user")["value"].to_dict()


def co2(sam, path, **keys):
    table = emissions(sam, file=path, **{"unit": "Mt CO2"} | keys).tables["emissions"]
    return table.set_index(["fuel", "user"])["value"].to_dict()


def shares(sam, path, **options):
    table, cells = read_shares(sam, TableFile(file=path, **options), ["a", "b"], "figure")
    return table.T.to_dict("list"), " ".join(n.text for n in cells.notes if n.kind == "warning")


def output(sam, path):
    found = FigureReader(sam, None, [], 2020).read("output", path, sam.mask("sector"), "industry")
    told = " ".join(note.text for note in found.notes if note.kind == "warning")
    return {line.label: line.value for line in found.lines}, told


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        (",industry,jobs\n0,power,3\n1,steel,5\n", {}),
        ('"","industry","jobs"\n"1","steel",5\n"2","power",3\n', {}),
        (",name,jobs\n1,Electricity,3\n2,Iron and steel,5\n", {}),
        ("No,Branche,jobs\n1,Electricity,3\n2,Iron and steel,5\n", {}),
        (",description,jobs\n1,Plants,3\n2,Mills,5\n", {}),
        ("code,Branche,jobs\npower,Electricity,3\nsteel,Iron and steel,5\n", {}),
        ("code,description,jobs,note\npower,Plants,3,guess\nsteel,Mills,5,census\n", {}),
        ("Branche,2019\npower,3\nsteel,5\ncoal,-\n", {}),
        ("coal,1,2\njobs,3,5\n", {}),
        ("satellite,power,steel\ncoal,3,5\nsteel,0,0\n", {}),
        ("user,sex,jobs\npower,f,3\nsteel,m,5\n", {"accounts": {"sex": []}}),
        ("user,sex,value\npower,f,3\nsteel,f,5\nsteel,m,9\n", {"accounts": {"m": []}, "name": "j"}),
        ("user,group,jobs\nA,A,8\npower,A,3\nsteel,A,5\n", {"accounts": {"A": []}}),
        ("user,jobs\npower,3\nsteel,1\niron,4\n", {"accounts": {"iron": "steel"}}),
    ],
)
def test_satellites_that_are_read(sam, file, text, keys):
    assert jobs(sam, file(text), **keys) == JOBS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("coal,120\npower,3\nsteel,5\n", "line 1: has no header"),
        ("coal,2019\npower,3\nsteel,5\n", "has no header"),
        ("mining,120\npower,3\nsteel,5\n", "has no header"),
        ("coal,2\npower,3\nsteel,5\n", "has no header"),
        ("user,jobs\npower,3\nsteel,5,200\n", "line 3: this line has more cells than the header"),
        ("user,jobs\npower,3,100,000\nsteel,5\n", "line 2: this line has more cells"),
        ("user,jobs\nsteel,5\nIron and steel,5\n", "twice, as 'steel' and 'Iron and steel'"),
        ("satellite,user,value\nN,steel,5\nN,steel,0\n", "line 3.*twice"),
        ("satellite,user,to,value\nN,power,air,3\nN,steel,water,7\n", "column 'to' is not"),
        ("user,to,N\npower,air,3\nsteel,water,7\n", "line 3.*column 'to' is not understood"),
        ("user,unit,N\npower,t,3\nsteel,kt,7\n", "several units"),
    ],
)
def test_satellites_that_are_refused(sam, file, text, message):
    with pytest.raises(InputError, match=message):
        jobs(sam, file(text))


def test_a_subtotal_is_not_added_to_its_parts_but_a_rest_is(sam, file):
    both = {"industry": ["power", "steel"]}
    with pytest.raises(InputError, match="'industry' is the subtotal of 'power', 'steel'"):
        jobs(sam, file("user,jobs\nindustry,81\npower,30\nsteel,50\n"), accounts=both)
    found = jobs(sam, file("user,jobs\nindustry,3\npower,30\nsteel,50\n"), accounts=both)
    assert found == pytest.approx({"power": 31, "steel": 52})


def test_a_text_for_each_of_many_users_is_a_description(sam, file):
    lines = zip(
        sam.accounts["account"], ["Kohle", "Strom", "Stahl", "Arbeit", "Heime"], strict=True
    )
    text = "item,Konto,a,b\n" + "".join(f"{name},{word},1,2\n" for name, word in lines)
    assert shares(sam, file(text))[1] == ""


def test_a_sheet_of_notes_is_passed_over(sam, tmp_path):
    with pd.ExcelWriter(path := tmp_path / "f.xlsx") as book:
        pd.DataFrame({"about": ["Synthetic", 2020]}).to_excel(book, sheet_name="Notes")
        pd.DataFrame({"user": list(JOBS), "jobs": JOBS.values()}).to_excel(book, sheet_name="Jobs")
    assert jobs(sam, path) == JOBS


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("user,coal\npower,90\nsteel,10\n", {}),
        ("industry,power,steel\ncoal,90,10\n", {}),
        ("fuel,unit,power,steel\ncoal,kt CO2,90000,10000\n", {"unit": None}),
        ("fuel,user,value,note\ncoal,power,90,without CH4\ncoal,steel,10,\n", {}),
        (
            "fuel,user,gas,value\ncoal,power,CO2,90\ncoal,power,CH4,4\ncoal,steel,CO2,10\n",
            {"accounts": {"CH4": []}},
        ),
    ],
)
def test_emissions_that_are_read(sam, file, text, keys):
    assert co2(sam, file(text), **keys) == pytest.approx(CO2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("fuel,user,value\ncoal,power,60\nCoal,power,60\n", "line 3.*as 'coal' and 'Coal'"),
        (",power,Electricity\ncoal,60,60\n", "given twice"),
        ("fuel,user,gas,value\ncoal,power,CO2,9\ncoal,steel,CH4,4\n", "column 'gas'"),
        ("fuel,user,gas,value\ncoal,power,CH4,9\ncoal,steel,CH4,4\n", "'gas' names a gas other"),
        ("N2O (kt),power,steel\ncoal,9,4\n", "a gas other than CO2: 'N2O"),
    ],
)
def test_emissions_that_are_refused(sam, file, text, message):
    with pytest.raises(InputError, match=message):
        co2(sam, file(text))


def test_leaving_out_a_fuel_does_not_hide_a_column_of_its_name(sam, file):
    path = file("fuel,user,gas,value\ncoal,power,CO2,9\ncoal,steel,CH4,4\ngas,steel,CO2,1\n")
    with pytest.raises(InputError, match="column 'gas'"):
        co2(sam, path, accounts={"gas": []})
    with pytest.raises(InputError, match=r'"CH4" = \[\] }\.$'):
        co2(sam, path)


@pytest.mark.parametrize("mark", ["", "-", "...", "–"])
@pytest.mark.parametrize(
    "text", ["item,a,b\ncoal,{},4\n", ",coal\nb,4\na,{}\n", "item,g,value\ncoal,a,{}\ncoal,b,4\n"]
)
def test_a_mark_in_a_survey_is_a_blank_unless_it_is_declared(sam, file, text, mark):
    path = file(text.format(mark))
    with pytest.raises(InputError, match="this figure is blank"):
        shares(sam, path)
    if mark:
        assert shares(sam, path, zeros=[mark]) == ({"coal": [0, 4]}, "")


def test_shares_are_matched_before_repeats_are_looked_for(sam, file):
    with pytest.raises(InputError, match="as 'coal' and 'Hard coal'"):
        shares(sam, file("item,a,b\ncoal,1,4\npower,2,3\nHard coal,2,3\n"))
    assert shares(sam, file(",what,a,b\n0,coal,1,4\n1,Coal,1,4\n"))[0]["coal"] == [1, 4]
    with pytest.raises(InputError, match="line 3: this line has more cells"):
        shares(sam, file("item,g,value\ncoal,a,1\ncoal,b,5,200\n"))


@pytest.mark.parametrize(
    "text", ["code,a,b\nHard coal,-,4\n", ",coal\na,0\nb,4\n", "code,to,value\n0,a,0\n0,b,4\n"]
)
def test_weights_may_be_laid_out_as_a_survey_is(sam, file, text):
    new = split(sam, account="labour", into={"a": 1, "b": 1}, weights=file(text))
    assert new.frame().loc[["a", "b"], "coal"].tolist() == [0, 100]


def test_weights_have_one_decimal_mark_and_a_doubt_is_told(sam, file):
    coded = sam.with_cells(sam.cells, sam.accounts.assign(code=["0101", "", "", "", ""]))
    assert shares(coded, file("code;a;b\n101;7.000;0,5\n")) == ({"0101": [7000, 0.5]}, "")
    path = file("code;a;b\ncoal;7,000;500\n")
    assert "'7,000'" in shares(sam, path)[1]
    assert shares(sam, path, decimal=".") == ({"coal": [7000, 500]}, "")


def test_in_a_target_a_dash_is_nil_and_dots_are_no_figure(sam, file):
    found = output(sam, file(",Branche,output\n0,coal,-\n1,power,...\n2,steel,7\n"))
    assert found == ({"coal": 0, "steel": 7}, "")


def test_a_column_that_varies_beside_targets_or_shares_is_named(sam, file):
    assert "'unit'" in output(sam, file("code,unit,output\ncoal,bn,1\npower,m,900\n"))[1]
    assert not output(sam, file("code,unit,output\ncoal,m,1\npower,m,900\nTotal,,901\n"))[1]
    assert (
        "have different years"
        in shares(sam, file("item,year,a,b\ncoal,2010,1,2\npower,2020,1,2\n"))[1]
    )
