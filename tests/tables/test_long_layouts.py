import pandas as pd
import pytest

from samloom.errors import InputError
from samloom.tables import limits, read_sam_file, write_sam_file
from tests.tables.files import NAMES, VALUES, assert_reads, long, save_csv, save_xlsx, told

HEAD, *BODY = long()
FIRSTS = [k == 0 or BODY[k - 1][0] != row[0] for k, row in enumerate(BODY)]
LAYOUTS = {
    "plain": long(),
    "comments": [["# Synthetic, as ever"], ["#row,col"], HEAD, ["# AGR was revised"], *BODY],
    "titles and notes": [["SAM", "2019", "million"], [], *long(), [], ["Source: a", "b", "c"]],
    "numbers in a note": [*long(), ["Source: Smith", "2019", "12"]],
    "other order": [[row[2], row[1], row[0]] for row in long()],
    "other headings": [[" Row ", "COLUMN", "Amount"], *BODY],
    "units in the heading": [["row", "col", "Value (m USD)"], *BODY],
    "a year as heading": [["row", "col", "2019"], *BODY],
    "payer first": [["payer", "payee", "value"], *([c, r, v] for r, c, v in BODY)],
    "from and to": [["from", "to", "value"], *([c, r, v] for r, c, v in BODY)],
    "unknown headings": [["i", "j", "Freq"], *BODY],
    "no header": BODY,
    "index column": [["", *HEAD], *([float(k), *row] for k, row in enumerate(BODY))],
    "more columns": [[*HEAD, "year", "source"], *([*row, "2019", "survey"] for row in BODY)],
    "zeros written": [
        HEAD,
        *([r, c, float(VALUES[i, j])] for i, r in enumerate(NAMES) for j, c in enumerate(NAMES)),
    ],
    "closing sum": [*long(), ["Total", "", float(VALUES.sum())]],
    "bare closing sum": [*long(), ["", "", float(VALUES.sum())]],
    "units row": [HEAD, ["", "", "m USD"], *BODY],
    "header repeated": [HEAD, *BODY[:9], HEAD, *BODY[9:]],
    "lower-case columns": [HEAD, *([r, c.lower(), v] for r, c, v in BODY)],
    "one careless label": [HEAD, ["agr ", *BODY[0][1:]], *BODY[1:]],
    "merged row labels": [
        HEAD,
        *([r * f, c, v] for f, (r, c, v) in zip(FIRSTS, BODY, strict=True)),
    ],
}
IN_WORKBOOKS = ["plain", "a year as heading", "merged row labels"]


def read(tmp_path, rows, **options):
    return read_sam_file(save_csv(tmp_path / "sam.csv", rows), **options).sam


@pytest.mark.parametrize(
    ("layout", "suffix"),
    [*((name, "csv") for name in LAYOUTS), *((name, "xlsx") for name in IN_WORKBOOKS)],
)
def test_layout(layout, suffix, tmp_path):
    path, rows = tmp_path / f"sam.{suffix}", LAYOUTS[layout]
    first = read_sam_file(save_csv(path, rows) if suffix == "csv" else save_xlsx(path, SAM=rows))
    assert first.layout == "long"
    assert_reads(first.sam)


@pytest.mark.parametrize("layout", ["no header", "payer first", "closing sum", "merged row labels"])
def test_layout_survives_writing(layout, tmp_path):
    first = read_sam_file(save_csv(tmp_path / "sam.csv", LAYOUTS[layout]))
    write_sam_file(first.sam, tmp_path / "again.csv", first)
    assert_reads(read_sam_file(tmp_path / "again.csv").sam)


@pytest.mark.parametrize("layout", ["from and to", "unknown headings", "no header"])
def test_an_assumed_direction_is_a_warning(layout, tmp_path):
    assert [note.kind for note in read(tmp_path, LAYOUTS[layout]).notes] == ["warning"]


@pytest.mark.parametrize("header", [True, False])
@pytest.mark.parametrize(
    "names",
    [
        ["01", "02", "03", "1", "2", "NA", "1.1", "1.10", "nan"],
        [str(k) for k in range(1, 10)],
        ["agr", "AGR", "Agr", "row", "col", "value", "#1", "x", "Source: none"],
    ],
)
def test_labels_stay_as_they_are(names, header, tmp_path):
    assert_reads(read(tmp_path, long(names)[not header :]), names)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([*long(), BODY[1]], r"\(AGR, MAN\) is duplicated: it is also at line 3"),
        ([*long(), ["agr", "MAN", 5.0]], r"\(AGR, MAN\) is duplicated"),
        ([[*HEAD, "year"], [*BODY[0], "2018"], [*BODY[1], "2019"]], "several tables: 'year'"),
        ([[*HEAD, "case"], [*BODY[1], "a"], [*BODY[1], "b"]], "with another 'case'"),
        ([*long(), ["AGR", "LAB", "1", "250"]], "more cells than the header"),
        ([*BODY, ["AGR", "LAB", "1", "250"]], "holds no SAM"),
        ([*long(), ["AGR", "", 5.0]], "col label is missing"),
        ([*long(), ["AGR", "LAB", "NaN"]], "missing value is not zero"),
        ([*long(), ["NEW", "OLD", "c"]], "confidential"),
        ([*long(), ["NEW", "OLD", "12 abc"]], "not a number"),
        ([HEAD, ["A", "B", "5"], ["B", "A", "five"]], "'five' is not a number"),
        ([HEAD, ["A", "A", "5"], ["B", "C", "five"]], "'five' is not a number"),
        ([[*HEAD, "value"], *([*row, 1.0] for row in BODY)], "two columns are named"),
        ([HEAD], "no cells"),
    ],
)
def test_faults_are_named(rows, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read(tmp_path, rows)


def test_repeated_cells_add_up_on_request(tmp_path):
    rows = [HEAD, ["AGR", "AGR", 100.0], ["AGR", "AGR", 20.5], *BODY[1:]]
    assert_reads(read(tmp_path, rows, add_repeated=True))


def test_a_blank_value_is_told(tmp_path):
    assert "blank values were read as 0" in told(read(tmp_path, [*long(), ["AGR", "LAB", ""]]))


def test_labels_that_nearly_agree_are_told(tmp_path):
    assert "AGR / AGR." in told(read(tmp_path, [*long(), ["LAB", "AGR.", 1.0]]))


def test_regions_are_separate_blocks(tmp_path):
    rows = [
        ["region", *HEAD],
        *([g, r, c, k * v] for k, g in enumerate(["NA", "EU"], 1) for r, c, v in BODY),
    ]
    first = read_sam_file(save_csv(tmp_path / "sam.csv", rows))
    assert first.sam.regions == ["NA", "EU"]
    assert first.sam.frame("EU").loc["MAN", "HOH"] == 3450
    write_sam_file(first.sam, tmp_path / "again.parquet", first)
    again = read_sam_file(tmp_path / "again.parquet").sam
    pd.testing.assert_frame_equal(
        again.frame("EU").loc[NAMES, NAMES], first.sam.frame("EU").loc[NAMES, NAMES]
    )


def test_twenty_thousand_accounts_and_the_limit(tmp_path, monkeypatch):
    ring = [HEAD, *([f"a{k}", f"a{(k + 1) % 20_000}", 1.0] for k in range(20_000))]
    assert len(read(tmp_path, ring).accounts) == 20_000
    monkeypatch.setattr(limits, "MAX_ACCOUNTS", 8)
    with pytest.raises(InputError, match="9 accounts, more than the limit of 8"):
        read(tmp_path, long())
