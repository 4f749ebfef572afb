import gzip

import pytest

from samloom.errors import DataError, InputError
from samloom.sources import eurostat
from samloom.sources.eurostat.cells import partition
from tests.sources.office_cases import (
    assert_production_balances,
    by_code,
    cells_of,
    eurostat_supply,
    eurostat_use,
    notes_of,
    sector_accounts,
    write_jsonstat,
)


@pytest.fixture
def files(tmp_path):
    def write(supply=None, use=None, books=None, **options):
        found = {
            "supply": write_jsonstat(
                tmp_path / "s.json", "prd_amo ind_impv", supply or eurostat_supply(), **options
            ),
            "use": write_jsonstat(
                tmp_path / "u.json", "prd_ava ind_use", use or eurostat_use(), **options
            ),
        }
        if books:
            path, dimensions = tmp_path / "n.json", "direct na_item sector"
            found["sector_accounts"] = write_jsonstat(path, dimensions, books, unit="CP_MEUR")
        return found

    return write


def halved(cells):
    """The table with two parts beside the aggregate C10-12, on both axes."""

    def parts(code):
        halves = [(code.replace("C10-12", part), 0.5) for part in ("C10", "C11")]
        return [(code, 1), *halves] if "C10-12" in code else [(code, 1)]

    return {
        (r, c): value * a * b
        for (row, col), value in cells.items()
        for r, a in parts(row)
        for c, b in parts(col)
    }


@pytest.mark.parametrize("dense", [False, True])
def test_supply_and_use(files, dense):
    sam = eurostat.read(**files(dense=dense))
    assert_production_balances(sam)
    assert (sam.regions, sam.year, sam.units, sam.notes) == (["grc"], 2015, "million EUR", ())
    expected = {
        ("a_G46", "c_C10-12"): 10,
        ("c_C10-12", "a_G46"): 33,
        ("margins", "c_C10-12"): 25,
        ("c_G46", "margins"): 25,
        ("c_G46", "households"): 47,
        ("c_C10-12", "inventories"): -2,
        ("labour", "a_G46"): 73,
        ("world", "households"): 5,
        ("households", "world"): 7,
    }
    assert expected.items() <= cells_of(sam).items()


@pytest.mark.parametrize(
    ("detail", "codes"), [(False, ["C10-12", "G46"]), (True, ["C10", "C11", "G46"])]
)
def test_an_aggregate_beside_its_parts_counts_once(files, detail, codes):
    sam = eurostat.read(**files(halved(eurostat_supply()), halved(eurostat_use())), detail=detail)
    assert_production_balances(sam)
    assert sam.names("commodity") == [f"c_{code}" for code in codes]
    assert sam.names("activity") == [f"a_{code}" for code in codes]


@pytest.mark.parametrize(
    ("sizes", "chosen"),
    [
        ({"B": 0, "B05": 4, "B08": 6}, ["B05", "B08"]),
        ({"B": 10, "B05": 0, "B08": 0}, ["B"]),
        ({"L68": 100, "L68A": 40, "L68B": 60}, ["L68A", "L68B"]),
        ({"L68": 100, "L68A": 40}, ["L68"]),
        ({"C": 90, "C10-12": 50, "C10": 20, "C11": 30, "C16": 40}, ["C10-12", "C16"]),
        ({"D": 0, "D35": 5, "D11": 5, "D1": 9, "P": 3, "P52": 3, "B1G": 1}, ["D35", "P"]),
    ],
)
def test_partition(sizes, chosen):
    assert partition(sizes, sizes.get, detail=False) == chosen


@pytest.mark.parametrize(
    ("flag", "col"), [("c", "C10-12"), ("|C", "P7"), ("ce", "G46"), ("p|N", "OTTM")]
)
def test_a_confidential_cell_is_not_zero(files, flag, col):
    cell = ("CPA_G46", col)
    with pytest.raises(InputError, match=f"s.json: 1 cell is confidential: 'G46 × {cell[1]}'"):
        eurostat.read(**files(eurostat_supply() | {cell: flag}))


def test_an_absent_cell_is_zero_only_if_the_totals_say_so(files):
    whole = cells_of(eurostat.read(**files()))
    assert (
        cells_of(eurostat.read(**files(eurostat_supply() | {("CPA_G46", "C10-12"): "m"}))) == whole
    )
    for cell in [("CPA_G46", "P3_S15"), ("CPA_G46", "G46"), ("D29X39", "G46")]:
        with pytest.raises(InputError, match=f"1 cell is missing.*× {cell[1]}'"):
            eurostat.read(**files(use=eurostat_use() | {cell: None}))


def test_absent_margins_are_not_cleared_by_their_total_of_zero(files):
    gone = {("CPA_G46", "OTTM"): None, ("CPA_C10-12", "OTTM"): None}
    with pytest.raises(InputError, match="2 cells are missing"):
        eurostat.read(**files(eurostat_supply() | gone))


def test_an_absent_product_is_refused(files):
    tables = [
        {k: v for k, v in t.items() if k[0] != "CPA_G46"}
        for t in (eurostat_supply(), eurostat_use())
    ]
    with pytest.raises(DataError, match="rows are missing"):
        eurostat.read(**files(*tables))


def test_zero_for_a_confidential_cell_is_a_stated_assumption(files):
    sam = eurostat.read(**files(use=eurostat_use() | {("CPA_G46", "G46"): "c"}), missing="zero")
    assert ("c_G46", "a_G46") not in cells_of(sam)
    assert "'G46 × G46'" in notes_of(sam, "assumption")


def test_confidential_wages_leave_value_added_whole(files):
    sam = eurostat.read(**files(use=eurostat_use() | {("D1", "G46"): "c"}))
    assert cells_of(sam)["value_added", "a_G46"] == 110
    assert "confidential" in notes_of(sam, "warning")


def test_a_file_of_several_years_needs_one_chosen(tmp_path):
    def write(name, dimensions, cells):
        years = {(*k, y): v * n for k, v in cells.items() for y, n in (("2015", 1), ("2016", 2))}
        return write_jsonstat(tmp_path / name, f"{dimensions} time", years, unit="MIO_NAC")

    supply = write("s.json", "prod_na induse", eurostat_supply())
    use = write("u.json", "prod_na induse", eurostat_use())
    supply.write_bytes(gzip.compress(supply.read_bytes()))
    with pytest.raises(InputError, match="key `year`"):
        eurostat.read(supply=supply, use=use)
    sam = eurostat.read(supply=supply, use=use, year=2016)
    assert_production_balances(sam, 370)
    assert sam.units == "million national currency"


def test_files_that_do_not_belong_together(files, tmp_path):
    found = files()
    other = write_jsonstat(tmp_path / "be.json", "prd_ava ind_use", eurostat_use(), geo="BE")
    with pytest.raises(InputError, match=r"be\.json: has no values for the geo 'EL'"):
        eurostat.read(supply=found["supply"], use=other)
    with pytest.raises(InputError, match="not the table that is expected"):
        eurostat.read(supply=found["use"], use=found["supply"])
    with pytest.raises(InputError, match="either `supply` and `use`"):
        eurostat.read(supply=found["supply"])
    with pytest.raises(InputError, match="basic prices"):
        eurostat.read(**files(use=eurostat_use() | {("D21X31", "G46"): 3}))


@pytest.mark.parametrize("text", ["<html>", "[1]", "7", '{"error": "busy"}', '{"id": ["geo"]}'])
def test_a_file_that_is_no_dataset(tmp_path, text):
    (path := tmp_path / "x.json").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=r"x\.json.*is not (a )?JSON"):
        eurostat.read(symmetric=path)


def test_sector_accounts_close_every_account(files):
    sam = eurostat.read(**files(books=sector_accounts()))
    assert sam.totals()["gap"].abs().max() < 1e-12
    cells = cells_of(sam)
    assert cells["households", "labour"] == 97
    assert cells["enterprises", "capital"] == pytest.approx(45)
    assert cells["world", "product_tax"] == 2
    assert cells["households", "enterprises"] == pytest.approx(30 * 24 / 34)
    # Wages, surplus, property income and benefits; less taxes, contributions and consumption.
    assert cells["saving", "households"] == pytest.approx(97 + 20 + 24 + 18 - 12 - 15 - 115)
    assert "saving is the residual" in notes_of(sam, "assumption")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({("PAID", "D4", "S11"): "c"}, "D4 paid by S11: is withheld"),
        ({("PAID", "D4", "S11"): None}, "transaction D4"),
        ({("RECV", "B2A3G", "S13"): None}, "transaction B2A3G"),
        ({("RECV", "B2A3G", "S12"): None, ("RECV", "B2A3G", "S1"): 67}, "transaction B2A3G"),
    ],
)
def test_holes_in_the_sector_accounts(files, change, message):
    with pytest.raises(InputError, match=message):
        eurostat.read(**files(books=sector_accounts() | change))


@pytest.mark.parametrize(
    ("dimensions", "prefix"), [("prd_ava prd_use", "CPA_"), ("ind_ava ind_use", "")]
)
def test_symmetric_tables(tmp_path, dimensions, prefix):
    own = f"{prefix}A01 {prefix}P {prefix}TOTAL"
    cols = f"{own} P3_S14 P3_S13 P51G P6 TU"
    both = by_code("D21X31", cols, [[2, 3, 5, 10, 0, 0, 0, 15]])
    both |= by_code(
        "D1 B2A3G D29X39 B1G", own, [[26, 73, 99], [37, 30, 67], [-3, 7, 4], [60, 110, 170]]
    )
    total = [
        [20, 30, 50, 45, 0, 5, 30, 130],
        [18, 57, 75, 80, 35, 10, 20, 220],
        [38, 87, 125, 125, 35, 15, 50, 350],
    ]
    home = [
        [10, 25, 35, 32, 0, 5, 28, 100],
        [18, 47, 65, 70, 35, 10, 20, 200],
        [28, 72, 100, 102, 35, 15, 48, 300],
    ]
    slices = {
        "TOTAL": both | by_code(own, cols, total) | by_code("P7", own, [[30, 20, 50]]),
        "DOM": both
        | by_code(own, cols, home)
        | by_code("IMP", cols, [[10, 15, 25, 23, 0, 0, 2, 50]]),
    }
    if not prefix:  # Imports by product are then only in the table of imports.
        slices["TOTAL"] = both | by_code(own, cols, total)
        slices["IMP"] = by_code(own, "TU", [[30], [20], [50]])
    cells = {(*key, flow): v for flow, table in slices.items() for key, v in table.items()}
    file = write_jsonstat(tmp_path / "t.json", f"{dimensions} stk_flow", cells)
    for flows, expected in [
        (None, {("A01", "P"): 30, ("world", "A01"): 30}),
        ("domestic", {("A01", "P"): 25, ("world", "A01"): 10, ("world", "households"): 23}),
    ]:
        sam = eurostat.read(symmetric=file, flows=flows)
        assert_production_balances(sam)
        assert expected.items() <= cells_of(sam).items()
        assert sam.notes == ()
