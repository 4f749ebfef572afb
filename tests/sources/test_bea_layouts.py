import pandas as pd
import pytest

from samloom.accounts import PRODUCTION
from samloom.errors import InputError
from samloom.sources import bea_benchmark, bea_make_use, bea_supply_use
from tests.sources.bea_cases import (
    GDP,
    MAKE,
    TWO_DIGIT,
    USE,
    with_totals,
    write_book,
    write_csv,
    write_long,
)
from tests.transforms.cases import gaps, notes

IMPORTS = pd.DataFrame(0, index=USE.index[:4], columns=USE.columns)
IMPORTS.loc["111CA", ["22", "F010", "F050"]] = [6, 2, -8]
IMPORTS.loc["Other", ["111CA", "F010", "F050"]] = [3, 4, -7]


@pytest.fixture
def read(tmp_path):
    def run(make=MAKE, use=USE, **more):
        tables = {"make": make, "use": use, **more}
        files = {key: write_csv(tmp_path / f"{key}.csv", t) for key, t in tables.items()}
        return bea_make_use.read(**files)

    return run


def check(sam):
    assert sam.gdp().loc["usa"].tolist() == [GDP, GDP]
    assert not gaps(sam, *PRODUCTION).any()
    assert len(sam.names("commodity", role="scrap")) == 1


def test_each_code_goes_to_its_account(read):
    sam = read(with_totals(MAKE), with_totals(USE, "Total Industry Output", "NA"))
    check(sam)
    table = sam.frame()
    assert table.loc["c_22", ["households", "government", "saving", "world"]].tolist() == [
        110,
        18,
        37,
        10,
    ]
    assert table.loc[["labour", "production_tax", "capital"], "a_22"].tolist() == [90, 15, 50]
    assert (table.loc["a_111CA", "c_22"], table.loc["world", "c_Other"]) == (10, 7)
    assert table.loc["c_111CA", "inventories"] == -2
    assert "'NA'" in notes(sam, "info")


def test_tables_are_joined_by_code(read):
    expected = read().frame()
    found = read(MAKE.iloc[::-1, ::-1], USE.iloc[::-1]).frame()
    assert found.loc[expected.index, expected.columns].equals(expected)


def test_long_text_of_both_benchmarks(tmp_path):
    make, use = (t.rename(index=TWO_DIGIT, columns=TWO_DIGIT) for t in (MAKE, USE))
    (tmp_path / "codes.txt").write_text("   01 Corn, oats\n05+06 Ores\n", encoding="ascii")
    old = bea_benchmark.read(
        make=write_long(tmp_path / "m92.txt", make, "1", pad=5),
        use=write_long(tmp_path / "u92.txt", use, "2", pad=5),
        labels=tmp_path / "codes.txt",
    )
    check(old)
    assert old.accounts["label"][:2].tolist() == ["Corn, oats", "Ores"]
    new = bea_benchmark.read(
        make=write_long(tmp_path / "m97.txt", MAKE, "3"),
        use=write_long(tmp_path / "u97.txt", USE, "1997", "4"),
    )
    check(new)
    assert (old.year, new.year) == (None, 1997)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda lines: [*lines, lines[1]], "line 64.*'111CA', '22' is given twice"),
        (lambda lines: [*lines[:-1], "V003,F06E,19"], "line 63.*lacks the file's format"),
        (lambda lines: [*lines[:-1], "V003,F06E,1997,4,(D)"], "line 63.*not zero"),
    ],
)
def test_damaged_long_text(tmp_path, change, message):
    use = write_long(tmp_path / "use.txt", USE, "1997", "4")
    use.write_text("\n".join(change(use.read_text("ascii").splitlines())), encoding="ascii")
    with pytest.raises(InputError, match=f"use.txt, {message}"):
        bea_benchmark.read(make=write_long(tmp_path / "make.txt", MAKE, "3"), use=use)


@pytest.mark.parametrize("names_first", [True, False])
def test_workbooks_with_a_sheet_for_each_year(tmp_path, names_first):
    files = {
        key: write_book(tmp_path / f"{key}.xlsx", {2001: 2 * t, 2002: with_totals(t)}, names_first)
        for key, t in (("make", MAKE), ("use", USE))
    }
    sam = bea_make_use.read(**files, year=2002)
    check(sam)
    assert (sam.year, sam.units, sam.accounts["label"][1]) == (2002, "million USD", "Name of 22")
    for year in (None, 2003):
        with pytest.raises(InputError, match="holds 2001 to 2002"):
            bea_make_use.read(**files, year=year)


def test_value_added_in_one_row(read):
    sam = read(use=pd.concat([USE[:4], USE[4:].sum().to_frame("T006").T]))
    check(sam)
    assert sam.names("factor", "tax") == ["value_added"]


def test_an_import_matrix_parts_imported_from_domestic_use(read):
    sam = read(imports=IMPORTS)
    check(sam)
    table = sam.frame()
    assert table.loc[["c_111CA", "m_111CA"], "a_22"].tolist() == [24, 6]
    assert table.loc["world", ["c_111CA", "m_111CA"]].tolist() == [0, 8]
    assert sam.accounts.set_index("account").loc["m_111CA", "base"] == "c_111CA"


@pytest.mark.parametrize("sign", [1, -1])
def test_supply_and_use_at_purchasers_prices(tmp_path, sign):
    charges = pd.DataFrame(
        [[7, -1, 12, 2, 9, -4], [0, 0, -12, 0, 0, 0], [0] * 6, [7, 0, 0, 0, 0, 0]],
        index=USE.index[:4],
        columns=["MCIF", "MADJ", "TRADE ", "MDTY", "TOP", "SUB"],
    )
    supply = MAKE.T.reindex(charges.index, fill_value=0).join(charges)
    use = USE.drop(columns="F050").rename(index={"V002": "T00OTOP"})
    use.loc[["111CA", "22"], "F010"] += [17, -12]
    use.loc["V003", "22"] += 3
    for code, value in {"T00OSUB": 3 * sign, "T00TOP": 11, "T00SUB": 4 * sign}.items():
        use.loc[code] = [0, value, *[0] * 6]
    sam = bea_supply_use.read(
        supply=write_csv(tmp_path / "s.csv", with_totals(supply, "T017", "T016")),
        use=write_csv(tmp_path / "u.csv", use),
        imports=write_csv(tmp_path / "i.csv", IMPORTS),
    )
    assert not gaps(sam, *PRODUCTION).any()
    assert sam.gdp().loc["usa"].tolist() == [GDP + 7, GDP + 7]
    table = sam.frame()
    assert table.loc[["trade_margin", "product_tax"], "c_111CA"].tolist() == [12, 5]
    assert table.loc[["world", "import_tax"], "m_111CA"].tolist() == [6, 2]
    with pytest.raises(InputError, match=r"s.csv: is a Supply table\n.*bea-supply-use"):
        bea_make_use.read(make=tmp_path / "s.csv", use=tmp_path / "u.csv")


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"make": USE, "use": MAKE}, "make.csv: is a Use table"),
        ({"use": IMPORTS}, "use.csv: has no value added"),
        ({"imports": USE}, "imports.csv: is not an Import table"),
        ({"use": USE.rename(columns={"F06C": "F99Z"})}, "use.csv.*'F99Z'"),
        ({"use": USE.assign(NA=50)}, "use.csv.*'NA'"),
        ({"use": USE.drop(columns="22")}, "no column for the industries '22'"),
        ({"use": USE.drop(index="22")}, "no row for the commodities '22' of make.csv"),
        ({"use": USE.drop(index="V001")}, "no row of value added for labour"),
        ({"use": USE.rename(index={"V002": "V009"})}, "use.csv.*'V009'"),
        ({"use": USE.rename(index={"V002": "Other taxes"})}, "use.csv.*'Other taxes'"),
        ({"use": USE.drop(columns="F050")}, "no column of imports"),
        ({"use": USE.replace(110, "11O")}, "use.csv, line 3, column 4: '11O' is not a number"),
        ({"use": USE.rename(index={"Other": "22"})}, "duplicated row labels: '22'"),
    ],
)
def test_unusable_tables(read, tables, message):
    with pytest.raises(InputError, match=message):
        read(**tables)


def test_tables_that_do_not_belong_together(read, tmp_path):
    assert "more than rounding" in notes(read(make=MAKE * 2), "warning")
    make, use = (
        write_book(tmp_path / "m.xlsx", {2001: MAKE}),
        write_book(tmp_path / "u.xlsx", {2002: USE}),
    )
    with pytest.raises(InputError, match=r"for 2002, and m.xlsx is for 2001"):
        bea_make_use.read(make=make, use=use)
