"""SAMs as modellers keep them: in GAMS programs, in arrays, and with two names for an account."""

from pathlib import Path

import numpy as np
import pytest

from samloom import read_sam
from samloom.errors import InputError
from samloom.tables import read_sam_file
from tests.tables.files import NAMES, VALUES, assert_reads, save_csv, square, told
from tests.world.cases import write_gdx, write_har

PROGRAM = """\
$title A synthetic economy
Set u / food, work, homes /;
$onText
Table old(u,v)
        food  work
food             1
work       1      ;
$offText
Table sigma(i,*) elasticities
        trade  value
food        2    0.5;

TABLE Sam(u,v) 'social accounting matrix, in euros'
            food     work
* A comment; with 7 words
food          20
work       1.250
'my homes'          1.250
  +
        'my homes'
FOOD        1.25
;
Display Sam;
"""
CELLS = {
    ("food", "food"): 20,
    ("work", "food"): 1.25,
    ("my homes", "work"): 1.25,
    ("food", "my homes"): 1.25,
}


def cells(sam):
    return sam.cells.set_index(["row", "col"])["value"].to_dict()


@pytest.mark.parametrize(
    "text",
    [
        PROGRAM,
        PROGRAM.replace("\n", "\r\n").replace("Sam(u,v)", "Sam"),
        PROGRAM.replace("  +\n ", "+").replace("food          20", "food\t      20"),
        PROGRAM[PROGRAM.index("            food") : PROGRAM.index(";\nDisplay")],
    ],
)
def test_a_gams_table_is_read_by_its_columns(tmp_path, text):
    (path := tmp_path / "model.gms").write_bytes(text.encode())
    sam = read_sam(path)
    assert cells(sam) == CELLS
    assert not [note for note in sam.notes if note.kind == "warning"]


@pytest.mark.parametrize("line", ["food             20", "food          20.000000"])
def test_a_number_between_two_headings_is_refused(tmp_path, line):
    (path := tmp_path / "model.gms").write_text(PROGRAM.replace("food          20", line))
    with pytest.raises(InputError, match=r"line 16: .* is not aligned under exactly one"):
        read_sam(path)


@pytest.mark.parametrize("delimiter", [",", ";", "\t", " "])
def test_a_title_that_starts_with_table_is_no_statement(tmp_path, delimiter):
    path = save_csv(tmp_path / "sam.csv", square(), delimiter=delimiter)
    path.write_text(f"Table SAM (million, USD){delimiter}\n{path.read_text()}")
    assert_reads(read_sam(path))


def renamed(values=VALUES, order=range(9), **options):
    rows = square(values=values, **options)
    rows[0][8:10] = ["Investment", "Exports"]
    return [[row[0], *(row[1 + k] for k in order), *row[10:]] for row in rows]


@pytest.mark.parametrize("options", [{}, {"totals": "Total"}])
def test_position_and_balance_pair_a_row_with_a_column(tmp_path, options):
    sam = read_sam(save_csv(tmp_path / "sam.csv", renamed(**options)))
    assert_reads(sam)
    assert f"{NAMES[8]} = Exports" in " ".join(note.text for note in sam.notes)


def test_a_pair_that_is_not_evident_must_be_stated(tmp_path):
    values = VALUES.copy()
    values[8, 0] += 0.01 * values[8].sum()
    pairs = [f"{NAMES[7]}=Investment", f"{NAMES[8].lower()} = exports"]
    for table, order in ((values, range(9)), (VALUES, [*range(7), 8, 7])):
        path = save_csv(tmp_path / "sam.csv", renamed(table, order))
        with pytest.raises(InputError, match=r"(?s)has no column.*`pairs`"):
            read_sam(path)
        assert_reads(read_sam(path, pairs=pairs), values=table)
    with pytest.raises(InputError, match="no unpaired column 'Investment'"):
        read_sam(path, pairs=[pairs[0], f"{NAMES[8]}=Investment"])


def test_totals_under_two_names_are_never_paired_into_an_account(tmp_path):
    (path := tmp_path / "sam.csv").write_text(",a,b,In\na,,5,5\nb,5,,5\nOut,5,5,\n")
    read = read_sam_file(path, strict=False)
    assert read.problems or cells(read.sam) == {("a", "b"): 5, ("b", "a"): 5}


@pytest.mark.parametrize("write", [write_har, write_gdx])
@pytest.mark.parametrize("axis", [0, 1])
def test_the_regions_may_be_on_any_axis(tmp_path, write, axis):
    if write is write_gdx:
        pytest.importorskip("polars_gdx")
    sets = ["ACC", "ACC"]
    sets.insert(axis, "REG")
    values = np.stack([VALUES.round(), 2 * VALUES.round()], axis)
    data = {"ACC": tuple(NAMES), "REG": ("north", "south"), "FLOW": (values, *sets)}
    sam = read_sam(write(tmp_path / "sam.bin", data), region="south")
    assert (sam.frame().loc[NAMES, NAMES].to_numpy() == 2 * VALUES.round()).all()


def test_a_sam_comes_before_an_array_of_trade(tmp_path):
    data = {"ACC": tuple(NAMES), "REG": ("north", "south"), "FLOW": (VALUES, "ACC", "ACC")}
    data["TRAD"] = (np.ones((9, 2, 2)), "ACC", "REG", "REG")
    assert read_sam(write_har(tmp_path / "sam.har", data)).regions == [""]


def test_a_gdx_label_in_latin_1():
    pytest.importorskip("polars_gdx")
    sam = read_sam(Path(__file__).with_name("cases") / "gdx-latin1-label/latin1.gdx")
    assert set(sam.accounts["account"]) == {"labour", "café", "homes"}
    assert not told(sam)
