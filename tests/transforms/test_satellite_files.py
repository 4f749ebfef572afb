"""Emissions and satellite accounts from files, on small synthetic tables."""

import pandas as pd
import pytest

from samloom.errors import InputError
from samloom.transforms.emissions import emissions
from samloom.transforms.satellite import satellite
from tests.studies.cases import coal_sam, sam_of

LONG = "fuel,user,value\ncoal,power,90\ncoal,steel,10\n"


@pytest.fixture(scope="module")
def sam():
    return coal_sam()


@pytest.fixture
def file(tmp_path):
    def write(text):
        (tmp_path / "f.csv").write_text(text, encoding="utf-8")
        return tmp_path / "f.csv"

    return write


def by_user(sam, table="emissions"):
    return sam.tables[table].groupby("user")["value"].sum().to_dict()


def warnings(sam):
    return " ".join(note.text for note in sam.notes if note.kind == "warning")


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        (LONG, {"unit": "Mt CO2"}),
        ("Product;Industry;CO2\nCoal;POWER;90000\nCoal;steel;10000\n", {"unit": "kt CO2"}),
        ("fuel,user,value,unit\ncoal,power,0.09,Gt CO2\ncoal,steel,10,Mt CO2\n", {}),
        (",power,steel,Total\ncoal,90,10,100\nTotal,90,10,100\n", {"unit": "Mt CO2"}),
        (f",power,steel\ncoal,{90 * 12 / 44},{10 * 12 / 44}\n", {"unit": "Mt C"}),
        (",P,steel,x\ncoal,90,10,7\n", {"unit": "Mt CO2", "accounts": {"P": "power", "x": []}}),
    ],
)
def test_every_layout_and_unit_gives_the_published_emissions(sam, file, text, keys):
    read = emissions(sam, file=file(text), **keys)
    assert by_user(read) == pytest.approx({"power": 90, "steel": 10})
    assert not warnings(read)


def test_an_amount_for_several_users_is_divided_by_their_purchases(sam, file):
    both = {"industry": ["power", "steel"]}
    read = emissions(sam, file=file(",industry\ncoal,50\n"), unit="Mt CO2", accounts=both)
    assert by_user(read) == pytest.approx({"power": 30, "steel": 20})


def test_a_fuel_covers_its_imports(file):
    sam = sam_of(
        "oil sector, m commodity:imported, l factor, h household, w world",
        {"oil": "l 40", "m": "w 10", "l": "h 40", "h": "oil 30 m 10", "w": "oil 10"},
    )
    sam = sam.with_cells(sam.cells, sam.accounts.assign(base=["", "oil", "", "", ""]))
    table = emissions(sam, file=file("fuel,user,value\noil,h,8\n"), unit="Mt CO2").tables[
        "emissions"
    ]
    assert dict(zip(table["fuel"], table["value"], strict=True)) == {"oil": 6, "m": 2}


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        (LONG, {"unit": None}, "unit is not stated"),
        ("fuel,user,value\n", {}, "no rows"),
        (LONG, {"unit": "Mt"}, "followed by C or CO2"),
        (LONG + "coal,stel,1\n", {}, "name no user of the SAM: 'stel'"),
        (LONG + "coal,steel,1\n", {}, "given twice"),
        (LONG + "coal,,1\n", {}, "label is missing"),
        (LONG + "power,steel,-1\n", {}, "negative"),
        (LONG, {"accounts": {"iron": "steel"}}, "this file lacks: 'iron'"),
        ("user,value\npower,90\n", {}, "needs the column 'fuel'"),
        (",coal\npower,90\nsteel,10\n", {}, "transpose = true"),
        ("fuel,user,value,unit\ncoal,power,9,kt CO2\n", {}, "disagree"),
        (
            "region,fuel,user,value\na,coal,power,9\nb,coal,power,9\n",
            {},
            "regions that the SAM lacks",
        ),
    ],
)
def test_bad_emissions_are_refused(sam, file, text, keys, message):
    with pytest.raises(InputError, match=message) as caught:
        emissions(sam, file=file(text), **{"unit": "Mt CO2", **keys})
    assert "f.csv" in str(caught.value)


def test_a_wrong_total_and_emissions_with_no_purchase_are_warned_of(sam, file):
    read = emissions(sam, file=file(",power,homes,Total\ncoal,90,10,120\n"), unit="Mt CO2")
    assert "coal 120 against 100" in warnings(read)
    assert "'coal in homes'" in warnings(read)


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("code,jobs\npower,3\nsteel,5\n", {"unit": "thousand"}),
        (",power,steel\njobs,3,5\nhours,1,1\n", {"unit": "thousand", "accounts": {"hours": []}}),
        ("industry,value\npower,3\nsteel,5\nTotal,8\n", {"unit": "thousand", "name": "jobs"}),
        ("satellite,user,value,unit\njobs,power,3,thousand\njobs,steel,5,thousand\n", {}),
    ],
)
def test_every_layout_gives_the_same_satellite_account(sam, file, text, keys):
    table = satellite(sam, file=file(text), **keys).tables["satellite_accounts"]
    assert table.to_numpy().tolist() == [
        ["", "jobs", "thousand", "power", 3],
        ["", "jobs", "thousand", "steel", 5],
    ]


def test_each_account_needs_a_unit_and_a_second_file_adds_to_the_first(sam, file):
    path = file("code,jobs,energy\npower,3,7\n")
    with pytest.raises(InputError, match="unit of 'energy'"):
        satellite(sam, file=path, unit={"jobs": "thousand"})
    sam = satellite(sam, file=path, unit={"jobs": "thousand", "energy": "PJ"})
    sam = satellite(sam, file=file("code,CH4,jobs\nsteel,2,4\n"), unit="k")
    table = sam.tables["satellite_accounts"]
    assert dict(zip(table["satellite"], table["value"], strict=True)) == {
        "energy": 7,
        "CH4": 2,
        "jobs": 4,
    }
    assert "earlier 'jobs' is replaced" in warnings(sam)


def test_germanys_published_air_accounts(data_dir):
    path = data_dir / "satellites/germany-1995-air.csv"
    users = list(pd.read_csv(path, skipinitialspace=True).columns[1:-1])
    sam = sam_of(", ".join(f"{u} sector" for u in users), {u: f"{u} 1" for u in users})
    read = satellite(sam, file=path, unit="kt", accounts={"output_bp": []})
    totals = read.tables["satellite_accounts"].groupby("satellite")["value"].sum()
    assert len(totals) == 8
    assert totals["CO2"] == pytest.approx(904_158, abs=2)


def test_a_kind_or_a_pattern_covers_only_the_accounts_without_a_closer_line(sam, file):
    text = "satellite,user,value\njobs,coal,5\njobs,kind:sector,30\nwater,coal,0\nwater,*l,8\n"
    read = satellite(sam, file=file(text + "land,kind:sector,40\n"), unit="x")
    found = read.tables["satellite_accounts"].set_index(["satellite", "user"])["value"]
    assert found["jobs"].to_dict() == pytest.approx({"coal": 5, "power": 10, "steel": 20})
    assert found["water"].to_dict() == pytest.approx({"steel": 8})
    assert found["land"].to_dict() == pytest.approx({"coal": 10, "power": 10, "steel": 20})
    read = emissions(sam, file=file(",power,*\ncoal,90,10\n"), unit="Mt CO2")
    assert by_user(read) == pytest.approx({"power": 90, "steel": 10})
    read = emissions(sam, file=file("fuel,user,value\ncoal,steel,9\n*,steel,1\n"), unit="Mt CO2")
    by_fuel = read.tables["emissions"].set_index("fuel")["value"].to_dict()
    assert by_fuel == pytest.approx({"coal": 9, "power": 1})
    with pytest.raises(InputError, match=r"every account that 'st.' matches has a row of its own"):
        satellite(sam, file=file("user,jobs\nsteel,5\nst*,5\n"), unit="x")


def test_a_column_of_years_is_no_satellite(sam, file):
    read = satellite(sam, file=file("industry,Year,jobs\ncoal,2019,5\nsteel,2019,7\n"), unit="x")
    assert set(read.tables["satellite_accounts"]["satellite"]) == {"jobs"}
