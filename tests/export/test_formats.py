import csv
import json
import re
import struct

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from samloom.bundle import Bundle
from samloom.cli import main
from samloom.export import export
from samloom.export._names import short_names
from samloom.export._xlsx import Book
from samloom.tables import read_sam_file, with_accounts
from tests.export.cases import LABELS, bundle_of, circular
from tests.world.cases import write_har

PRECISION = {"csv": 0, "xlsx": 1e-15, "har": 1.2e-7}


def by_cell(sam):
    keys = ["region"] * (len(sam.regions) > 1) + ["row", "col"]
    return sam.cells.set_index(keys)["value"].to_dict()


def label_map(file):
    with file.open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


@pytest.fixture
def read_with_harpy(monkeypatch):
    harpy = pytest.importorskip("harpy")
    monkeypatch.setitem(vars(np), "chararray", np.char.chararray)  # Where harpy looks for it.
    return lambda path: {h["name"]: h for h in harpy.HarFileIO.readHeaderArraysFromFile(str(path))}


@pytest.mark.parametrize("to", PRECISION)
@pytest.mark.parametrize("name", ["us-1995", "labels", "regions"])
def test_an_export_reads_back_as_the_same_sam(bundles, name, to, tmp_path, capsys):
    sam, file = bundles[name].sam, tmp_path / f"x.{to}"
    assert main(["export", bundles[name].path, "--to", to, "-o", file]) == 0
    assert capsys.readouterr().out.splitlines()[0] == str(file)
    assert main(["check", file, "--json"]) == 0
    checked = json.loads(capsys.readouterr().out)
    assert (checked["accounts"], checked["cells"]) == (len(sam.accounts), sam.matrix.nnz)
    back = read_sam_file(file).sam
    assert set(back.accounts["account"]) == set(sam.accounts["account"])
    assert by_cell(back) == pytest.approx(by_cell(sam), rel=PRECISION[to], abs=0)
    if name in ("labels", "regions"):
        assert set(back.accounts["account"]) == {*LABELS, "unused"}


def test_csv_keeps_kinds_and_model_tables(bundles, tmp_path):
    bundle = bundles["us-1995"]
    main_file, *_ = export(bundle, "csv", tmp_path).files
    back = with_accounts(read_sam_file(main_file).sam, tmp_path / "us-1995-accounts.csv")
    pd.testing.assert_frame_equal(back.accounts, bundle.sam.accounts)
    for table, column in (("flows", "quantity"), ("unknowns", "lower")):
        read = pd.read_csv(tmp_path / f"us-1995-{table}.csv")
        assert read[column].tolist() == pytest.approx(bundle.table(table)[column].tolist(), 1e-15)


def test_no_csv_cell_is_a_formula(bundles, tmp_path):
    for to in ("csv", "har", "gams"):
        export(bundles["labels"], to, tmp_path)
    cells = [
        c for file in tmp_path.glob("*.csv") for line in label_map(file) for c in line.values()
    ]
    assert "'=1+1" in cells
    assert not [cell for cell in cells if cell.startswith("=")]


def test_the_workbook_has_live_totals_with_their_values(bundles, tmp_path):
    bundle = bundles["us-1995"]
    (file,) = export(bundle, "xlsx", tmp_path).files
    formulas, values = (openpyxl.load_workbook(file, data_only=flag) for flag in (False, True))
    assert [formulas["SAM"][cell].value for cell in ("N2", "B14", "N14")] == [
        "=SUM(B2:M2)",
        "=SUM(B2:B13)",
        "=SUM(N2:N13)",
    ]
    square = pd.read_excel(file, "SAM", index_col=0, engine="calamine").fillna(0)
    totals = bundle.sam.totals()
    assert square["Total"].iloc[:-1].tolist() == pytest.approx(totals["receipts"].tolist())
    assert square.loc["Total"].iloc[:-1].tolist() == pytest.approx(totals["payments"].tolist())
    assert values["SAM"]["N14"].value == pytest.approx(bundle.sam.matrix.sum())
    nests = pd.read_excel(file, "nests", engine="calamine")
    assert nests["elasticity"].tolist() == pytest.approx(
        bundle.table("nests")["elasticity"].tolist()
    )


def test_a_workbook_keeps_every_text_and_number(tmp_path):
    texts = ["=1+1", " a & <b> ", "line\r\nbreak", "#N/A", "é中", "007"]
    numbers = [0.1 + 0.2, np.float64(1e-300), -3, 0.0, True, False]
    book = Book()
    book.add("one", [texts, numbers, ["", None, "bell\a", -np.inf, "x" * 40_000, 1]])
    (tmp_path / "book.xlsx").write_bytes(book.data())
    first, second, third = openpyxl.load_workbook(tmp_path / "book.xlsx")["one"].rows
    assert [(c.value, c.data_type, c.font.b) for c in first] == [(t, "s", True) for t in texts]
    assert [c.value for c in second] == numbers
    assert [c.data_type for c in second] == [*"nnnnbb"]
    assert [c.value for c in third] == [None, None, "bell ", "-inf", "x" * 32_767, 1]


def test_each_region_has_a_square_that_refers_to_the_list(bundles, tmp_path):
    (file,) = export(bundles["regions"], "xlsx", tmp_path).files
    formulas, values = (openpyxl.load_workbook(file, data_only=flag) for flag in (False, True))
    title, listed = "SAM Sao_Tome_Principe", list(values["SAM"].values)
    header, *lines = formulas[title].iter_rows()
    links = [
        (line[0], header[k], c) for line in lines for k, c in enumerate(line) if "!" in str(c.value)
    ]
    assert len(links) == 3 * len(LABELS) + 1
    for row, col, cell in links:
        value = pytest.approx(values[title][cell.coordinate].value)
        line = int(cell.value.removeprefix("=SAM!D"))
        assert listed[line - 1] == ("São Tomé / Príncipe", row.value, col.value, value)
    assert {cell.data_type for cell in header if cell.value == "=1+1"} == {"s"}


@pytest.mark.parametrize("name", ["us-1995", "demo-world", "regions"])
def test_harpy_reads_the_sam_and_the_parameters(bundles, name, tmp_path, read_with_harpy):
    bundle = bundles[name]
    file, labels = export(bundle, "har", tmp_path).files
    headers = read_with_harpy(file)
    original = {(r["type"], r["name"]): r["label"].removeprefix("'") for r in label_map(labels)}

    def cells(header):
        sets = [[original[s["name"], k.strip()] for k in s["dim_desc"]] for s in header["sets"]]
        found = zip(*np.nonzero(header["array"]), strict=True)
        return {tuple(map(list.__getitem__, sets, at)): header["array"][at] for at in found}

    keys = ["row", "col"] + ["region"] * (len(bundle.sam.regions) > 1)
    expected = bundle.sam.cells.set_index(keys)["value"].to_dict()
    assert cells(headers["SAM"]) == pytest.approx(expected, rel=6e-8)
    if bundle.manifest["model"]:
        titled = {header["long_name"].strip(): header for header in headers.values()}
        emissions = bundle.table("emissions").set_index(["region", "fuel", "user"])["value"]
        assert cells(titled["emissions.value"]) == pytest.approx(
            emissions[emissions != 0].to_dict()
        )
        flows = bundle.table("flows")
        assert titled["flows.quantity"]["array"].ravel() == pytest.approx(flows["quantity"].array)
        assert [t.strip() for t in titled["flows.block"]["array"]] == flows["block"].tolist()


def test_a_har_array_of_many_records(tmp_path, read_with_harpy):
    bundle = bundle_of(circular([f"account {k}" for k in range(2600)]), tmp_path)
    file = export(bundle, "har", tmp_path).files[0]
    assert np.array_equal(read_with_harpy(file)["SAM"]["array"], bundle.sam.frame().astype("f4"))
    assert by_cell(read_sam_file(file).sam) == pytest.approx(by_cell(bundle.sam), rel=1.2e-7)


def test_check_reads_a_har_file_from_elsewhere(tmp_path, capsys):
    names = ("firms", "homes", "state")
    values = np.array([[0, 70.5, 20], [90.5, 0, 0], [0, 20, 0]])
    file = write_har(tmp_path / "a.har", {"ACT": names, "MACR": (values, "ACT", "ACT")})
    assert (
        read_sam_file(file).sam.frame().loc[list(names), list(names)].values.tolist()
        == values.tolist()
    )
    two = {name: (values * k, "ACT", "ACT") for k, name in enumerate(["Y19", "Y20"], 1)}
    assert main(["check", write_har(tmp_path / "b.har", {"ACT": names, **two})]) == 2
    assert "--sheet" in capsys.readouterr().err
    assert read_sam_file(tmp_path / "b.har", sheet="Y20").sam.matrix.sum() == 402
    write_har(tmp_path / "c.har", {"ACT": names, "OUT": (values[0], "ACT")})
    assert main(["check", tmp_path / "c.har"]) == 2
    assert "holds no SAM among its headers 'ACT', 'OUT'" in capsys.readouterr().err


def test_a_damaged_har_file_is_refused(bundles, tmp_path, capsys):
    file = export(bundles["labels"], "har", tmp_path).files[0]
    whole = file.read_bytes()
    at = whole.index(b"RESPSE") + 76
    for data in (whole[:-9], whole[:at] + struct.pack("<i", 99) + whole[at + 4 :]):
        file.write_bytes(data)
        assert main(["check", file]) == 2
        assert "Copy or export the file again" in capsys.readouterr().err


@pytest.mark.parametrize("name", ["us-1995", "labels", "regions"])
def test_the_gams_file_holds_the_sam_under_mapped_labels(bundles, name, tmp_path):
    (file, labels), notes = export(bundles[name], "gams", tmp_path)
    text = file.read_text(encoding="ascii")
    assert text.startswith("* This file has not been run under GAMS.") and notes[0] in text
    original = {r["name"]: r["label"].removeprefix("'") for r in label_map(labels)}
    records = re.search(r"^Parameter sam\(.*\n((?: .*\n)*)/;", text, re.M)[1].splitlines()
    cells = {
        tuple(original[key] for key in re.findall(r"'(\w+)'", line)): float(line.split()[1])
        for line in records
    }
    assert cells == by_cell(bundles[name].sam)
    assert "%" not in text and max(map(len, text.splitlines())) < 255
    assert all(line.count('"') % 2 == line.count("'") % 2 == 0 for line in text.splitlines())
    assert ("$MODEL" in text) == (name == "us-1995")


@given(st.lists(st.text("aAb_2 é農", max_size=7), max_size=40), st.integers(4, 12))
def test_short_names_never_collide(labels, width):
    names = short_names(labels, width)
    assert set(names) == set(labels)
    assert len({name.lower() for name in names.values()}) == len(names)
    assert all(re.fullmatch(rf"[A-Za-z]\w{{0,{width - 1}}}", n, re.A) for n in names.values())


def test_a_label_that_fits_keeps_its_name():
    assert short_names(["a b", "a_b", "import_tax_chn"], 12) == {
        "a b": "a_b_2",
        "a_b": "a_b",
        "import_tax_chn": "impo_tax_chn",
    }


def test_nothing_is_written_inside_a_bundle(bundles, tmp_path, capsys, monkeypatch):
    bundle = bundles["labels"]
    before = sorted(bundle.path.iterdir())
    for target in (bundle.path, bundle.path / "deeper" / "x.csv"):
        assert main(["export", bundle.path, "--to", "csv", "-o", target]) == 2
    monkeypatch.chdir(bundle.path)
    assert main(["export", ".", "--to", "har"]) == main(["report", ".", "-o", "x.html"]) == 2
    assert capsys.readouterr().err.count("inside a bundle") == 4
    assert sorted(Bundle.open(bundle.path).path.iterdir()) == before
    monkeypatch.chdir(tmp_path)
    assert main(["export", bundle.path.parent, "--to", "XLSX"]) == 0
    assert [file.name for file in (tmp_path / "exports").iterdir()] == ["toy.xlsx"]


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["--to", "xls"], "Did you mean 'xlsx'?"),
        (["--to", "har", "-o", "notes.txt"], "End the name with .har"),
        (["--to", "har", "-o", "notes.txt/x.har"], "cannot be written"),
    ],
)
def test_a_bad_call_is_explained(bundles, words, said, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "notes.txt").write_text("mine", encoding="utf-8")
    assert main(["export", bundles["labels"].path, *words]) == 2
    assert said in capsys.readouterr().err
    assert [file.read_text(encoding="utf-8") for file in tmp_path.iterdir()] == ["mine"]
