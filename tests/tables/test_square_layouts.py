import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from samloom.errors import InputError
from samloom.tables import read_sam_file, write_sam_file
from tests.tables.files import (
    NAMES,
    VALUES,
    assert_reads,
    save_csv,
    save_xlsx,
    spelled,
    square,
    told,
    transposed,
)

HEAD, *BODY = square()
SUMMED = square(totals="Total")
LONG_NAMES = [f"The account of {name.title()}ers" for name in NAMES]
GROUPS = ["Sectors", "", "", "Factors", "", "Institutions", "", "", ""]
COUNT = [float(k) for k in range(1, 10)]
CODES = [101.0, 105.0, 170.0, 210.0, 220.0, 300.0, 350.0, 400.0, 900.0]


def beside(column, rows, at=0):
    """`rows` with one more column; `column` is padded at the top."""
    column = [""] * (len(rows) - len(column)) + list(column)
    return [[*row[:at], cell, *row[at:]] for cell, row in zip(column, rows, strict=True)]


def reordered(rows, order):
    return [[row[0], *(row[1 + k] for k in order)] for row in rows]


BACKWARDS = reordered(square(), range(8, -1, -1))
LAYOUTS = {
    "plain": square(),
    "title in the corner": [["SAM 2019", *NAMES], *BODY],
    "year in the corner": [[2019.0, *NAMES], *BODY],
    "titles and notes": [
        ["Table 3", "Social accounting matrix"],
        ["Year", 2019.0],
        [],
        *square(),
        ["Source: our own", "estimates"],
        [],
        ["1", "Provisional"],
    ],
    "far from A1": [[]] * 40 + [[""] * 20 + row for row in square()],
    "names then codes": beside(["Name", *LONG_NAMES], square()),
    "codes then names": beside(["Name", *LONG_NAMES], square(), at=1),
    "names above codes": [["", "", *LONG_NAMES], *beside(LONG_NAMES, square())],
    "names below codes": [["", "", *NAMES], ["", "", *LONG_NAMES], *beside(LONG_NAMES, BODY, 1)],
    "captioned": [["", "Name", *NAMES], ["Name", "", *LONG_NAMES], *beside(LONG_NAMES, BODY, 1)],
    "source with a year": [*square(), ["Source: the office", 2019.0]],
    "groups": [["", "", *GROUPS], *beside(GROUPS, square())],
    "counted": [["", "", *COUNT], *beside(COUNT, square())],
    "counted inside": [["", "", *NAMES], ["", "", *COUNT], *beside(COUNT, BODY, 1)],
    "counted, columns backwards": [["", "", *COUNT], *beside(COUNT, BACKWARDS)],
    "counted in brackets": [HEAD, ["", *(f"({k})" for k in range(1, 10))], *BODY],
    "numeric codes inside": [["", "", *NAMES], ["", "", *CODES], *beside(CODES, BODY, 1)],
    "numeric code column": beside(["Code", *CODES], square(), at=1),
    "index column": beside([float(k) for k in range(9)], square()),
    "kind column": beside(["kind", *["sector"] * 9], square(), at=1),
    "remarks column": beside(["Remark", *["see text"] * 9], square(), at=10),
    "units row": [HEAD, ["Unit", *["m USD"] * 9], *BODY],
    "dashes row": [HEAD, ["", *["-"] * 9], *BODY],
    "index name row": [HEAD, ["account"], *BODY],
    "section headings": [HEAD, ["Sectors"], *BODY[:3], ["Factors"], *BODY[3:5], [], *BODY[5:]],
    "spacer columns": beside([], beside([], square(), at=4), at=1),
    "header repeated": [HEAD, *BODY[:4], HEAD, *BODY[4:], HEAD],
    "labels on both sides": [[*row, row[0]] for row in square()],
    "labels on the right": [row[::-1] for row in square()],
    "columns backwards": BACKWARDS,
    "case and spaces": [["", *(f" {name.lower()}\u00a0" for name in NAMES)], *BODY],
    "footnote marks": [["", "AGR*", "MAN (1)", "SRV²", *NAMES[3:]], *BODY],
    "code in brackets": [["", *(f"Long name ({name})" for name in NAMES)], *BODY],
    "blanks": spelled(square(), lambda value: value or ""),
    "dots": spelled(square(), lambda value: value or "..."),
    "accounting": spelled(
        square(), lambda v: f" $({-v:,.2f})" if v < 0 else f" ${v:,.2f} " if v else " $-   "
    ),
    "comments": [["# made by us, in 2019"], HEAD, *BODY[:2], ["# more, to come"], *BODY[2:]],
    "check column": beside(["Check", *[0.0] * 10], SUMMED, at=11),
    "check row and column": [*beside(["Diff", *[0.0] * 10], SUMMED, at=11), ["Diff", *[0.0] * 11]],
    "totals after a gap": [*beside([], SUMMED[:-1], at=10), [], beside([], SUMMED, at=10)[-1]],
    "memo under the totals": [*SUMMED, ["Employment", 52.0, 31.0, 77.0]],
    "memo after a gap": [*square(), [], ["GDP", 9596.5]],
    "check list below": [*square(), [], ["", "in", "out"], *([n, 5.0, 5.0] for n in NAMES)],
    "scratch to the right": [HEAD, [*BODY[0], "", "", 3.25], *BODY[1:]],
}
IN_WORKBOOKS = [
    "plain",
    "year in the corner",
    "far from A1",
    "counted inside",
    "scratch to the right",
]


@pytest.mark.parametrize(
    ("layout", "suffix"),
    [*((name, "csv") for name in LAYOUTS), *((name, "xlsx") for name in IN_WORKBOOKS)],
)
def test_layout(layout, suffix, tmp_path):
    path, rows = tmp_path / f"sam.{suffix}", LAYOUTS[layout]
    read = read_sam_file(save_csv(path, rows) if suffix == "csv" else save_xlsx(path, SAM=rows))
    assert_reads(read.sam)


@pytest.mark.parametrize(
    "layout",
    [
        "far from A1",
        "counted inside",
        "labels on the right",
        "check row and column",
        "check list below",
    ],
)
def test_layout_survives_writing(layout, tmp_path):
    read = read_sam_file(save_csv(tmp_path / "sam.csv", LAYOUTS[layout]))
    write_sam_file(read.sam, tmp_path / "again.csv", read)
    assert_reads(read_sam_file(tmp_path / "again.csv").sam)


def read(tmp_path, rows, **options):
    return read_sam_file(save_csv(tmp_path / "sam.csv", rows), **options).sam


def test_names_beside_codes_become_labels(tmp_path):
    assert list(read(tmp_path, LAYOUTS["names then codes"]).accounts["label"]) == LONG_NAMES


def test_numbers_beyond_the_table_are_told(tmp_path):
    assert "Employment" in told(read(tmp_path, LAYOUTS["memo under the totals"]))


@pytest.mark.parametrize(
    "names",
    [
        ["01", "02", "03", "1", "2", "NA", "1.1", "1.10", "nan"],
        [str(k) for k in range(1, 10)],
        [str(k) for k in range(9)],
        [str(int(code)) for code in CODES],
        ["11", "21", "22", "LAB", "CAP", "HOH", "GOV", "INV", "ROW"],
        ["agr", "AGR", "Agr", "row", "col", "value", "c", "x", "None"],
        ["A", "B", "C", "D", "X", "S", "E", "F", "G"],
        ["=1+1", "@home", "[red]x", "a,b", 'say "hi"', "a;b", "#1", "Ménages", "家計"],
    ],
)
def test_labels_stay_as_they_are(names, tmp_path):
    first = read_sam_file(save_csv(tmp_path / "sam.csv", square(names, totals="Total")))
    assert_reads(first.sam, names)
    write_sam_file(first.sam, tmp_path / "again.csv", first)
    assert_reads(read_sam_file(tmp_path / "again.csv").sam, names)


def test_columns_may_be_only_numbered(tmp_path):
    rows = [["", "", *COUNT, "Total"], *beside([*COUNT, ""], SUMMED[1:])]
    sam = read(tmp_path, rows)
    assert_reads(sam, [str(k) for k in range(1, 10)])
    assert list(sam.accounts["label"]) == NAMES


def test_a_number_before_each_name_pairs_with_a_numbered_column(tmp_path):
    names = [f"{k}. {name}" for k, name in enumerate(NAMES, 1)]
    assert_reads(read(tmp_path, [["", *COUNT], *square(names)[1:]]), names)


def test_leading_zeros_lost_in_the_header(tmp_path):
    names = [f"0{k}" for k in range(1, 10)]
    assert_reads(read(tmp_path, [["", *COUNT], *square(names)[1:]]), names)


TWINS = ["food", "cars", "care", "food", "cars", "care", "GOV", "INV", "EXT"]
TWIN_GROUPS = ["Activities", "", "", "Commodities", "", "", "Other", "", ""]
TOLD_APART = [f"{g} {n}" for g in ("Activities", "Commodities") for n in TWINS[:3]] + TWINS[6:]


def test_a_label_under_two_groups_takes_the_group(tmp_path):
    rows = [["", "", *TWIN_GROUPS], *beside(TWIN_GROUPS, square(TWINS))]
    assert_reads(read(tmp_path, rows), TOLD_APART)


def test_groups_may_be_section_headings(tmp_path):
    head, *body = square(TWINS)
    rows = [["", *TWIN_GROUPS], head, ["Activities"], *body[:3], ["Commodities"], *body[3:]]
    assert_reads(read(tmp_path, rows), TOLD_APART)


def test_a_group_of_one_stands_for_its_account(tmp_path):
    inner, outer = [*NAMES[:5], "", "", "", ""], [*GROUPS[:5], *NAMES[5:]]
    assert_reads(read(tmp_path, [["", "", *outer], *beside(outer, square(inner))]))


@pytest.mark.parametrize("delimiter", [" ", "\t", ","])
def test_a_header_without_a_corner_cell(delimiter, tmp_path):
    path = save_csv(tmp_path / "sam.txt", [NAMES, *BODY], delimiter=delimiter)
    assert_reads(read_sam_file(path).sam)


def test_columns_aligned_with_spaces(tmp_path):
    path = tmp_path / "sam.txt"
    path.write_text("\n".join("".join(f"{cell:>9}" for cell in row) for row in square()))
    assert_reads(read_sam_file(path).sam)
    path.write_text("\n".join("".join(f"{cell or '':>9}" for cell in row) for row in square()))
    assert_reads(read_sam_file(path).sam)
    path.write_text("\n".join(" ".join(str(cell) for cell in row if cell) for row in square()))
    with pytest.raises(InputError, match="too few cells"):
        read_sam_file(path)


@pytest.mark.parametrize("turn", [list, transposed])
def test_two_tables_on_a_sheet_need_a_range(turn, tmp_path):
    rows = turn([*square(), [""] * 10, *square(values=2 * VALUES)])
    with pytest.raises(InputError, match=r"(?s)second table.*`cells`.*A1:J10"):
        read(tmp_path, rows)
    second = read(tmp_path, rows, cells="A12:J21" if turn is list else "L1:U10")
    assert_reads(second, values=2 * (VALUES if turn is list else VALUES.T))


def changed(row, col, value, rows=None):
    rows = [list(cells) for cells in rows or square()]
    rows[row][col] = value
    return rows


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (changed(0, 8, "MANU", BACKWARDS), r"(?s)row 'MAN' has no column.*Is it the column 'MANU'"),
        (changed(9, 0, "ROW", BACKWARDS), "row 'ROW' has no column"),
        (changed(1, 0, "AGRI", BACKWARDS), "row 'AGRI' has no column"),
        (changed(0, 9, "AGRI", BACKWARDS), "column 'AGRI' has no row"),
        (changed(3, 0, "MAN"), "row label 'MAN' is duplicated"),
        (changed(9, 0, "MAN"), "row label 'MAN' is duplicated"),
        (square(["MAN", *NAMES[1:]]), "label 'MAN' is duplicated"),
        ([*square(), BODY[2]], "row label 'SRV' is duplicated"),
        (square()[:-1], "column 'EXT' has no row"),
        (changed(4, 0, ""), "line 5: this row holds numbers and has no label"),
        (changed(1, 0, ""), "line 2: this row holds numbers and has no label"),
        ([HEAD, ["AGR", "120.5", "1", "340", *BODY[0][3:]], *BODY[1:]], "column 11.*no label"),
        (changed(2, 3, "(D)"), "line 3, column 4.*suppressed"),
        (changed(1, 1, "n/a"), "line 2, column 2.*missing value is not zero"),
        (changed(9, 9, "tbc"), "line 10, column 10: 'tbc' is not a number"),
        (changed(2, 3, "inf"), "'inf' is not a number"),
        (changed(2, 3, "1e999"), "'1e999' is not a number"),
        (changed(2, 3, "830,5"), "'830,5' is not a number with '.' as decimal mark"),
        ([HEAD, ["AGR", *["x"] * 9], *BODY[1:]], "line 2, column 2.*confidential"),
        ([["", *LONG_NAMES], *BODY], "holds no SAM"),
        (VALUES.tolist(), "holds no SAM"),
        ((VALUES + VALUES.T).tolist(), "holds no SAM"),
        ([HEAD], "holds no SAM"),
        (square(values=0 * VALUES), "every cell is blank or zero"),
    ],
)
def test_faults_are_named(rows, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read(tmp_path, rows)


def test_a_lost_cell_among_written_zeros_is_told(tmp_path):
    assert "line 3, column 10" in told(read(tmp_path, [HEAD, BODY[0], BODY[1][:-1], *BODY[2:]]))


def test_a_mark_can_be_declared_zero(tmp_path):
    assert_reads(read(tmp_path, spelled(square(), lambda value: value or "NA"), zeros=["NA"]))


@given(st.integers(0, 2**32), st.integers(2, 7), st.booleans(), st.booleans())
def test_any_small_table_of_small_numbers(tmp_path_factory, seed, size, numbered, summed):
    random = np.random.default_rng(seed)
    values = random.integers(0, 4, (size, size)) + np.roll(np.eye(size), 1, axis=1)
    names = [str(k + 1) if numbered else f"a{k}" for k in range(size)]
    rows = square(names, values, totals="Total" if summed else None)
    rows = reordered(rows, [*random.permutation(size), *[size] * summed])
    assert_reads(read(tmp_path_factory.mktemp("sam"), rows), names, values)
