import gzip
import re
import zipfile
from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from samloom.errors import InputError
from samloom.tables import (
    limits,
    matrix,
    members,
    numbers,
    read_bytes,
    read_grid,
    read_records,
    read_sam_file,
)
from samloom.tables.formats.book import keeping_sheets
from samloom.tables.numeric import readings
from tests.tables.files import (
    NAMES,
    VALUES,
    assert_reads,
    long,
    save_csv,
    save_ods,
    save_xlsx,
    spelled,
    square,
    told,
)

FRENCH = [*NAMES[:5], "Ménages", *NAMES[6:]]


def zipped(path, **files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name.replace("_", "."), data)
    return path


def patched(path, pattern, replacement):
    """The workbook with the XML of its first sheet changed."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    parts[sheet], count = re.subn(pattern, replacement, parts[sheet])
    assert count
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in parts.items():
            archive.writestr(name, data)
    return path


def with_cell(value):
    rows = square()
    rows[2][3] = value
    return rows


@pytest.mark.parametrize(
    ("encoding", "delimiter", "end"),
    [
        ("utf-8-sig", ",", "\n"),
        ("utf-16", "\t", "\r\n"),
        ("utf-16-be", ",", "\r"),
        ("utf-32", "|", "\n"),
        ("cp1252", ";", "\r\n"),
    ],
)
def test_encodings_and_delimiters(encoding, delimiter, end, tmp_path):
    path = save_csv(
        tmp_path / "a", square(FRENCH), encoding, delimiter=delimiter, lineterminator=end
    )
    assert_reads(read_sam_file(path).sam, FRENCH)


def test_a_code_page_is_assumed_aloud_or_named(tmp_path):
    names = ["Труд", *NAMES[1:]]
    path = save_csv(tmp_path / "sam.csv", square(names), "cp1251")
    assert "Windows-1252" in told(read_sam_file(path).sam)
    assert_reads(read_sam_file(path, encoding="cp1251").sam, names)


@pytest.mark.parametrize(
    ("encoding", "label", "given"),
    [
        ("utf-16-le", "Счёт", None),
        ("utf-16-be", "部门", None),
        ("utf-16-le", "一部", None),
        ("utf-16-le", "一部", "utf-16-le"),
        ("cp1252", "CAFÉ’S été", None),
    ],
)
def test_text_whose_bytes_suggest_another_encoding(encoding, label, given, tmp_path):
    rows = square(names := [label, *NAMES[1:]])
    rows[0][0] = label[0]
    path = save_csv(tmp_path / "sam.csv", rows, encoding)
    assert_reads(read_sam_file(path, encoding=given).sam, names)


def test_a_stray_nul_is_no_sign_of_utf16(tmp_path):
    (path := tmp_path / "sam.csv").write_bytes(b",goods,homes\ngo\0ods,20,80\nhomes,80,0\n\n")
    with pytest.raises(InputError, match="is not a table in a format"):
        read_sam_file(path)


def test_a_stray_byte_spoils_no_other_label(tmp_path):
    path = save_csv(tmp_path / "sam.csv", square(FRENCH))
    path.write_bytes(path.read_bytes().replace("é".encode(), b"\xe9", 1))
    assert_reads(read_sam_file(path).sam, FRENCH)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1 234,5", 1234.5),
        ("1'234.5", 1234.5),
        ("12,34,567", 1234567),
        ("0,125", 0.125),
        ("(12.5)", -12.5),
        ("12.5-", -12.5),
        ("−3", -3),
        ("+3", 3),
        ("-€1.5", -1.5),
        ("1.5E+03", 1500),
        ("1.5D-01", 0.15),
        ("１２．５", 12.5),
        ("Eps", 0),
        ("…", 0),
    ],
)
def test_spellings_of_a_number(text, value, tmp_path):
    grid = read_grid(save_csv(tmp_path / "a.csv", [["a", text]]))
    assert numbers(grid, [0], [1]).item() == value


@pytest.mark.parametrize(
    "text", ["1,23,4", "1.2.3", "12²", "5%", "--3", "(-3)", "1_000", "1-2", "$"]
)
def test_what_is_no_number(text):
    assert np.isnan(readings(text)).all()


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_every_float_is_read_exactly(value):
    assert readings(repr(value))[0] == value


@pytest.mark.parametrize(("delimiter", "mark"), [(";", "."), (";", ","), ("\t", ","), (",", ",")])
def test_the_balance_settles_thousands_or_decimals(delimiter, mark, tmp_path):
    rows = spelled(square(values=2 * VALUES), lambda v: f"{v:,.0f}".replace(",", mark))
    path = save_csv(tmp_path / "sam.csv", rows, delimiter=delimiter)
    sam = read_sam_file(path).sam
    assert_reads(sam, values=2 * VALUES)
    assert "was read as 2680" in told(sam)


def test_a_doubt_that_nothing_settles_names_the_option(tmp_path):
    path = save_csv(
        tmp_path / "sam.csv",
        [["", "a", "b"], ["a", "", "1.250"], ["b", "1.250", ""]],
        delimiter=";",
    )
    with pytest.raises(InputError, match=r"(?s)'1.250' is ambiguous.*`decimal`"):
        read_sam_file(path)
    assert read_sam_file(path, decimal=",").sam.matrix.sum() == 2500
    assert read_sam_file(path, decimal=".").sam.matrix.sum() == 2.5


def test_archives(tmp_path):
    data = save_csv(tmp_path / "sam.csv", square()).read_bytes()
    book = save_xlsx(tmp_path / "sam.xlsx", SAM=square()).read_bytes()
    (tmp_path / "sam.gz").write_bytes(gzip.compress(data))
    assert_reads(read_sam_file(tmp_path / "sam.gz").sam)
    assert_reads(read_sam_file(zipped(tmp_path / "a.zip", sam_xlsx=book, readme_txt="Hi")).sam)
    both = zipped(tmp_path / "b.zip", sam_csv=data, other_csv="x")
    assert members(both) == ["sam.csv", "other.csv"]
    assert read_bytes(both, "SAM.CSV") == data
    with pytest.raises(InputError, match=r"(?s)several files.*`member`"):
        read_sam_file(both)


def test_parquet(tmp_path):
    frame = pd.DataFrame(VALUES, NAMES, NAMES)
    frame.where(frame != 0).astype("float32").to_parquet(tmp_path / "square.parquet")
    cells = pd.DataFrame(long()[1:], columns=long()[0]).astype({"row": "category"})
    cells.set_index(["row", "col"]).to_parquet(tmp_path / "long.parquet", row_group_size=7)
    for name in ("square", "long"):
        assert_reads(read_sam_file(tmp_path / f"{name}.parquet").sam)


def test_opendocument(tmp_path):
    assert_reads(read_sam_file(save_ods(tmp_path / "sam.ods", square())).sam)
    failed = '<t:table-cell o:value-type="string" o:string-value=""><x:p>#REF!</x:p></t:table-cell>'
    with pytest.raises(InputError, match=r"cell D3.*#REF!"):
        read_sam_file(save_ods(tmp_path / "sam.ods", with_cell(failed)))


def test_a_real_xls_workbook(data_dir):
    grid = read_grid(data_dir / "bea-1997/IOUseSummary.xls")
    assert grid.row(6)[2:4] == ["1110", "1120"]


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ("#DIV/0!", "error #DIV/0!"),
        ("=1+2", "no stored value"),
        (True, "'TRUE'"),
        (date(2019, 3, 1), "2019-03-01"),
    ],
)
def test_a_cell_that_excel_does_not_hold_as_a_number(value, message, tmp_path):
    with pytest.raises(InputError, match=f"sheet 'SAM', cell D3.*{message}"):
        read_sam_file(save_xlsx(tmp_path / "sam.xlsx", SAM=with_cell(value)))


def test_a_formula_counts_by_its_stored_value_unless_that_is_a_placeholder(tmp_path):
    def stored(value):
        path = save_xlsx(tmp_path / "sam.xlsx", SAM=with_cell("=800+30"))
        return patched(path, rb"</f><v ?(/>|></v>)", b"</f><v>%d</v>" % value)

    assert_reads(read_sam_file(stored(830)).sam)
    with pytest.raises(InputError, match="no stored value"):
        read_sam_file(stored(0))


def test_the_sheet_with_the_sam_is_found(tmp_path):
    notes = [["Code", "Meaning"], *([name, f"About {name}"] for name in NAMES)]
    old = square(values=2 * VALUES)
    path = save_xlsx(tmp_path / "a.xlsx", ["Old"], Notes=notes, Blank=[], Data=square(), Old=old)
    sam = read_sam_file(path).sam
    assert_reads(sam)
    assert "read the sheet 'Data'" in told(sam)


def test_several_sams_need_a_sheet(tmp_path):
    path = save_xlsx(tmp_path / "a.xlsx", First=square(values=2 * VALUES), Second=long())
    with pytest.raises(InputError, match=r"(?s)'First', 'Second'.*`sheet`"):
        read_sam_file(path)
    with pytest.raises(InputError, match="Did you mean 'Second'"):
        read_sam_file(path, sheet="Secnod")
    assert_reads(read_sam_file(path, sheet="second").sam)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "is empty"),
        (b"%PDF-1.4", "a PDF file"),
        (b"<html><table>", "a web page"),
        (bytes(range(256)), "not a table"),
        (b"PK\x03\x04 and no more", "damaged"),
        (gzip.compress(b"a,b\n" * 99)[:-9], "damaged"),
        (b"PAR1 and no more", "parquet"),
        (b"\xd0\xcf\x11\xe0 and no more", "workbook"),
        (b'row,col,value\na,b,1\n"b,a,1\nc,c,2\n', "line 3.*never closed"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unusable_files(data, message, tmp_path):
    (tmp_path / "sam.csv").write_bytes(data)
    with pytest.raises(InputError, match=message):
        read_sam_file(tmp_path / "sam.csv")


def test_unpacked_size_is_limited(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 5000)
    (tmp_path / "a.gz").write_bytes(gzip.compress(b"0," * 5000))
    for path in (tmp_path / "a.gz", zipped(tmp_path / "a.zip", a_csv="0," * 5000)):
        with pytest.raises(InputError, match="unpacks to more than the limit"):
            read_sam_file(path)


def test_extent_is_limited_but_far_formatting_is_not(tmp_path):
    def far(cell):
        path = save_xlsx(tmp_path / "sam.xlsx", SAM=square())
        return patched(path, b"</sheetData>", b'<row r="1048576">%s</row></sheetData>' % cell)

    assert_reads(read_sam_file(far(b'<c r="XFD1048576" s="0"/>')).sam)
    with pytest.raises(InputError, match="1,048,576 rows and 16,384 columns"):
        read_sam_file(far(b'<c r="XFD1048576"><v>1</v></c>'))
    many = '<t:table-cell t:number-columns-repeated="16000" o:value-type="float" o:value="1"/>'
    path = save_ods(tmp_path / "sam.ods", square(), f"<t:table-row>{many}</t:table-row>")
    with pytest.raises(InputError, match="more than the limit"):
        read_sam_file(path)


def test_a_labelled_matrix(tmp_path):
    rows = [
        ["Title"],
        ["", "", "01", "NA"],
        ["Food", "01", "1,5", "-"],
        ["Pay", "", "(2)", "3"],
        ["Note"],
    ]
    frame = matrix(
        read_grid(save_csv(tmp_path / "a.csv", rows, delimiter=";")), header=1, labels=(1, 0)
    )
    assert frame.to_dict("index") == {"01": {"01": 1.5, "NA": 0}, "Pay": {"01": -2, "NA": 3}}


def test_records_keep_codes_as_text(tmp_path):
    rows = [
        ["# A note"],
        ["Weight", " CODE"],
        ["0.5", "01"],
        [],
        ["# Another note"],
        ["2", "NA"],
        ["Source: us"],
    ]
    records = read_records(save_csv(tmp_path / "a.csv", rows), ["code", "weight"], ["label"])
    assert list(records.frame["code"]) == ["01", "NA"]
    assert list(records.numbers("weight")[:, 0]) == [0.5, 2]
    assert "line 6, column 2" in str(records.error("wrong", records.frame.index[1], "code"))
    with pytest.raises(InputError, match="needs the columns 'code', 'group'"):
        read_records(tmp_path / "a.csv", ["code", "group"])


def test_sheets_are_kept_only_for_a_while_and_each_reader_has_its_own_notes(tmp_path):
    one = save_xlsx(tmp_path / "one.xlsx", A=[["a"]], B=[["b"]])
    other = save_xlsx(tmp_path / "other.xlsx", A=[["c"]])
    with keeping_sheets():
        first = read_grid(one, "A")
        first.remark("info", "seen")
        again = read_grid(one, "a")
        assert again.codes is first.codes
        assert again.notes == []
        assert [read_grid(one, "B").text(0, 0), read_grid(other, "A").text(0, 0)] == ["b", "c"]
    save_xlsx(one, A=[["d"]])
    assert read_grid(one, "A").text(0, 0) == "d"
