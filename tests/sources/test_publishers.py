"""The ONS, OECD, IFPRI and IBGE layouts, filled with synthetic figures."""

import sys

import pytest

from samloom.errors import InputError
from samloom.sources import ibge, ifpri, oecd, ons
from tests.sources.office_cases import (
    assert_production_balances,
    cells_of,
    notes_of,
    write_book,
    write_csv,
)


def ons_rows(prefix=""):
    one, two = f"{prefix}A01", f"{prefix}F41, F42  & F43"
    final = ["P3 S1", "P3 S13", "P3 S14", "P3 S15", "P51G", "P52", "P53", "P61EU", "P61RW", "P62"]
    return [
        ["2011 synthetic analytical tables"],
        [],
        ["", "SIC", one, two, "_T", *final, "TU"],
        [
            "",
            "Industry",
            "Crops",
            "Building",
            "Total",
            *(f"Use {code}" for code in final),
            "Total Use",
        ],
        ["SIC", "Industry"],
        [one, "Crops", 10, 25, 35, 32, 0, 30, 2, 4, 1, 0, 20, 8, 0, 100],
        [two, "Building", 18, 47, 65, 105, 35, 70, 0, 9, 0, 1, 0, 0, 20, 200],
        ["_T", "Total use", 28, 72, 100, 137, 35, 100, 2, 13, 1, 1, 20, 8, 20, 300],
        ["", "Use of imported products", 10, 15, 25, 23, 0, 23, 0, 0, 0, 0, 2, 0, 0, 50],
        ["", "Taxes less subsidies on products", 2, 3, 5, 10, 0, 10, 0, 0, 0, 0, 0, 0, 0, 15],
        ["D1", "Pay", 26, 73, 99],
        ["GOS & MI", "Surplus", 37, 30, 67],
        ["D29-D39", "Other taxes", -3, 7, 4],
        ["GVA", "Added", 60, 110, 170],
        ["P1", "Output", 100, 200, 300],
    ]


@pytest.mark.parametrize("prefix", ["", "CPA_"])
def test_ons(tmp_path, prefix):
    file = write_book(tmp_path / "t.xlsx", {"Menu": [["Menu"]], "IOT": ons_rows(prefix)})
    sam = ons.read(file=file)
    assert_production_balances(sam)
    assert (sam.year, sam.names("sector")) == (2011, ["A01", "F41, F42 & F43"])
    expected = {("A01", "households"): 32, ("world", "households"): 23, ("world", "world"): 2}
    assert expected.items() <= cells_of(sam).items()
    assert not notes_of(sam, "warning")
    with pytest.raises(InputError, match="of 2011, and `year` is 2012"):
        ons.read(file=file, year=2012)


def test_ons_without_wages(tmp_path):
    file = write_csv(tmp_path / "t.csv", [row for row in ons_rows() if "D1" not in row])
    with pytest.raises(InputError, match="no row or column for labour"):
        ons.read(file=file)


OECD_FINAL = ["HFCE", "GGFC", "GFCF", "CONS_ABR", "CONS_NONRES", "EXPO", "IMPO"]
OECD_FOOT = [
    ["TXS_IMP_FNL", 1, 0, 0, 0, 0, 0, 0, 0, -1],
    ["TXS_INT_FNL", 2, 3, 10],
    ["TTL_INT_FNL", 40, 90],
    ["VALU", 60, 110],
    ["OUTPUT", 100, 200],
]


@pytest.mark.parametrize(
    ("rows", "cols"),
    [
        (["TTL_01T03", "TTL_85"], ["D01T03", "D85"]),
        (["TTL_A01_02", "TTL_D"], ["A01_02", "D"]),
        (["TTL_01T03: Crops", "TTL_85: Schools"], ["D01T03: Crops", "D85: Schools"]),
    ],
)
def test_oecd_total_flows(tmp_path, rows, cols):
    body = [
        [rows[0], 19, 30, 40, 0, 5, 5, 3, 27, -29],
        [rows[1], 18, 57, 80, 35, 10, 0, 0, 20, -20],
    ]
    file = write_csv(tmp_path / "CHL2005ttl.csv", [["", *cols, *OECD_FINAL], *body, *OECD_FOOT])
    sam = oecd.read(file=file)
    assert_production_balances(sam)
    first = cols[0].partition(":")[0]
    assert (sam.regions, sam.year, notes_of(sam, "warning")) == (["chl"], 2005, "")
    expected = {("world", first): 30, (first, "world"): 30, (first, "households"): 45}
    assert expected.items() <= cells_of(sam).items()
    with pytest.raises(InputError, match="table of CHL"):
        oecd.read(file=file, region="per")


def test_oecd_domestic_flows(tmp_path):
    body = [
        ["DOM_A", 10, 25, 32, 0, 5, 0, 3, 25, 0],
        ["DOM_P", 18, 47, 70, 35, 10, 0, 0, 20, 0],
        ["IMP_A", 9, 5, 8, 0, 0, 5, 0, 2, -29],
        ["IMP_P", 0, 10, 10, 0, 0, 0, 0, 0, -20],
    ]
    sam = oecd.read(
        file=write_csv(tmp_path / "t.csv", [["", "A", "P", *OECD_FINAL], *body, *OECD_FOOT])
    )
    assert_production_balances(sam)
    assert {("world", "P"): 15, ("world", "households"): 23}.items() <= cells_of(sam).items()


def ifpri_file(path, tax="atax"):
    codes = ["amaiz", "cmaiz", "flab-n", tax, "hhd-r1", "gov"]
    paid = {(0, 1): 100, (1, 4): 90, (1, 5): 10, (2, 0): 90, (3, 0): 10, (4, 2): 90, (5, 3): 10}
    rows = [
        [f"About {c}", c, *(paid.get((i, j), "") for j in range(6))] for i, c in enumerate(codes)
    ]
    return write_csv(path, [["2018 synthetic SAM for Nowhere", "Code", *codes], *rows])


def test_ifpri(tmp_path):
    sam = ifpri.read(file=ifpri_file(tmp_path / "t.csv"))
    assert list(sam.accounts["kind"]) == [
        "activity",
        "commodity",
        "factor",
        "tax",
        "household",
        "government",
    ]
    assert list(sam.accounts["code"][:2]) == ["maiz", "maiz"]
    assert sam.year == 2018
    assert_production_balances(sam, 100)
    with pytest.raises(InputError, match="'levy'"):
        ifpri.read(file=ifpri_file(tmp_path / "t.csv", "levy"))


def ibge_book(path, year, sheets):
    def sheet(name, heads, lines):
        top = [[f"Tabela sintética para testes - {year}"], []]
        if name == "VA":
            return [*top, ["Operações"], ["", *heads], [], *lines, ["Fonte: nenhuma"]]
        rows = [[1911, "Milho", *lines[0]], ["45001", "Lojas", *lines[1]]]
        return [*top, ["Código", "Descrição"], ["", "", *heads], [], *rows]

    return write_book(path, {name: sheet(name, *table) for name, table in sheets.items()})


def ibge_files(folder, year=2030):
    industries = ["0191\nRoça", "4500\nComércio"]
    charges = [
        "Oferta total",
        "Margem de comércio",
        "Margem de transporte",
        "Imposto de importação",
        "IPI",
        "ICMS",
        "Outros impostos",
    ]
    final = [
        "Exportação",
        "Consumo do governo",
        "Consumo das famílias",
        "Formação bruta",
        "Variação de estoque",
    ]
    added = [
        ["Remunerações", 26, 73],
        ["  Salários", 20, 60],
        ["Excedente operacional bruto e rendimento misto", 37, 30],
        ["  Excedente operacional bruto (EOB)", 7, 10],
        ["Outros impostos", 1, 7],
        ["Outros subsídios", -4, 0],
    ]
    first = {
        "oferta": (charges, [[177, 20, 5, 1, 2, 9, 0], [188, -20, -5, 0, 0, 0, 3]]),
        "producao": (industries, [[100, 10], [0, 190]]),
        "importacao": (["Ajuste CIF/FOB", "Importação de bens"], [[0, 30], [-2, 22]]),
    }
    second = {
        "CI": (industries, [[21, 33], [19, 57]]),
        "demanda": (final, [[40, 4, 70, 11, -2], [18, 31, 47, 16, 0]]),
        "VA": (industries, added),
    }
    return {
        "supply": ibge_book(folder / "1.xlsx", 2030, first),
        "use": ibge_book(folder / "2.xlsx", year, second),
    }


def test_ibge_own_files(tmp_path):
    sam = ibge.read(**ibge_files(tmp_path))
    assert_production_balances(sam)
    assert (sam.year, sam.notes) == (2030, ())
    expected = {("icms", "c_01911"): 9, ("world", "c_45001"): 20, ("capital", "a_0191"): 37}
    assert expected.items() <= cells_of(sam).items()
    with pytest.raises(InputError, match="table of 2029"):
        ibge.read(**ibge_files(tmp_path, 2029))


@pytest.mark.parametrize(
    ("year", "level", "products", "gdp"),
    [
        (2000, 12, 12, 1_199_092),
        (2000, 51, 107, 1_199_092),
        (2010, 51, 107, 3_885_847),
        (2016, 12, 12, 6_269_328),
        (2016, 20, 20, 6_269_328),
        (2016, 68, 128, 6_269_328),
    ],
)
def test_each_layout_that_iotbr_carries(year, level, products, gdp):
    pytest.importorskip("iotbr")
    sam = ibge.read(year=year, level=level)
    assert_production_balances(sam, gdp)
    assert (len(sam.names("activity")), len(sam.names("commodity"))) == (level, products)
    assert not notes_of(sam, "warning")


def test_a_year_that_iotbr_lacks():
    pytest.importorskip("iotbr")
    with pytest.raises(InputError, match="no tables of 2005 at level 68: it has only 2010"):
        ibge.read(year=2005)


def test_iotbr_is_found_without_being_imported(monkeypatch):
    pytest.importorskip("iotbr")
    monkeypatch.delitem(sys.modules, "iotbr")
    assert ibge.default_files({"year": 2021, "level": 12, "supply": None, "use": None})[
        "use"
    ].is_file()
    assert "iotbr" not in sys.modules


@pytest.mark.parametrize("surplus", [20, 0])
def test_oecd_parts_of_value_added_replace_it_if_they_add_up(tmp_path, surplus):
    rows = [
        ["", "A01", "HFCE", "GGFC", "GFCF", "EXPO", "IMPO"],
        ["TTL_A01", 30, 50, 10, 10, 10, -10],
        ["TXS_INT_FNL", 2, 5],
        ["VALU", 68],
        ["LABR", 30],
        ["OTXS", 3],
        ["CFC", 15],
        ["NOPS", surplus],
        ["OUTPUT", 100],
    ]
    rows = [row + [0] * (7 - len(row)) for row in rows]
    sam = oecd.read(file=write_csv(tmp_path / "AAA2022ttl.csv", rows))
    assert_production_balances(sam, gdp=75)
    parts = {"labour": 30, "production_tax": 3, "capital": 35} if surplus else {"value_added": 68}
    assert {(name, "A01"): value for name, value in parts.items()}.items() <= cells_of(sam).items()
    assert ("do not add up to VALU in 'A01'" in notes_of(sam, "warning")) == (not surplus)
