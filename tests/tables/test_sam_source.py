import pytest

from samloom import read_sam
from samloom.cli._reading import Reading
from samloom.core.keys import keys_of
from samloom.errors import InputError
from samloom.sources.sam import read
from samloom.tables import read_sam_file
from tests.tables.files import (
    KINDS,
    NAMES,
    VALUES,
    assert_reads,
    long,
    save_accounts,
    save_csv,
    square,
    told,
)

LISTED = [[name, kind] for name, kind in zip(NAMES, KINDS, strict=True)]


@pytest.fixture
def file(tmp_path):
    return save_csv(tmp_path / "sam.csv", square())


def test_kinds_and_facts(file, tmp_path):
    accounts = save_accounts(tmp_path / "accounts.csv")
    sam = read(file=str(file), accounts=accounts, units="m", year=2019, region="xyz")
    assert_reads(sam)
    assert (sam.units, sam.year, sam.regions) == ("m", 2019, ["xyz"])
    assert sam.gdp().loc["xyz"].tolist() == [9596.5, 9596.5]


def test_the_list_is_joined_by_label_and_sets_the_order(file, tmp_path):
    rows = [
        ["Type", "Code", "Role"],
        *([kind.title(), name.lower(), ""] for name, kind in LISTED[::-1]),
    ]
    rows[6][2] = "Labor"
    sam = read(file=file, accounts=save_csv(tmp_path / "accounts.csv", rows, delimiter=";"))
    assert_reads(sam)
    assert list(sam.accounts["kind"]) == KINDS[::-1]
    assert sam.names("factor", role="labour") == ["LAB"]


def test_a_listed_account_without_cells_is_told(file, tmp_path):
    accounts = save_csv(tmp_path / "accounts.csv", [["account", "kind"], *LISTED, ["TAX", "tax"]])
    assert "not in the SAM: 'TAX'" in told(read(file=file, accounts=accounts))


@pytest.mark.parametrize(
    ("first", "message"),
    [
        (["AGR", ""], "line 2, column 2: no kind is given for 'AGR'"),
        (["AGR", "secter"], "Did you mean 'sector'"),
        (["AGR", "labour"], "kind 'factor' and the role 'labour'"),
        (["AGR", "tax", "prodution"], "Did you mean 'production'"),
        (["AGR", "tax", "product", "MANN"], "the base 'MANN' is not an account"),
        (["AGRI", "sector"], "(?s)does not list these accounts of the SAM: 'AGR'.*'AGRI'"),
        (["man", "sector"], "'MAN' is duplicated"),
    ],
)
def test_faults_of_the_list(first, message, file, tmp_path):
    rows = [["account", "kind", "role", "base"], first, *LISTED[1:]]
    with pytest.raises(InputError, match=message):
        read(file=file, accounts=save_csv(tmp_path / "accounts.csv", rows))


def test_regions_share_a_list_or_one_is_picked(tmp_path):
    head, *body = long()
    rows = [
        ["region", *head],
        *([g, r, c, k * v] for k, g in ((1, "A"), (2, "B")) for r, c, v in body),
    ]
    file, accounts = save_csv(tmp_path / "sam.csv", rows), save_accounts(tmp_path / "list.csv")
    assert list(read(file=file, accounts=accounts).gdp()["income"]) == [9596.5, 19193]
    assert_reads(read(file=file, region="b"), values=2 * VALUES)
    with pytest.raises(InputError, match="has no region 'c'"):
        read(file=file, region="c")


def test_transpose(file):
    assert_reads(read(file=file, transpose=True), values=VALUES.T)


def test_the_flags_the_recipe_and_the_reader_have_the_same_options():
    options = set(keys_of(read_sam_file, 1)) - {"strict", "year"}
    assert options == {*Reading._fields, "header", "labels"} <= set(keys_of(read))


LEVELS = [
    ["", "", "", "goods", "factors", "agents"],
    ["", "", "", "Food", "Work", "Homes"],
    ["", "", "", 11, 21, 31],
    ["goods", "Food", 11, 20, 0, 80],
    ["factors", "Work", 21, 80, 0, 0],
    ["agents", "Homes", 31, 0, 80, 0],
]


@pytest.mark.parametrize(
    ("keys", "names"),
    [
        ({"header": 1, "labels": "A"}, ["goods", "factors", "agents"]),
        ({"header": 2}, ["Food", "Work", "Homes"]),
        ({"labels": 3}, ["11", "21", "31"]),
        ({"header": [1, 2], "labels": ["A", "B"]}, ["goods Food", "factors Work", "agents Homes"]),
        ({"header": [1, 3], "labels": ["A", "C"]}, ["goods 11", "factors 21", "agents 31"]),
    ],
)
def test_header_and_labels_choose_the_level_that_names_the_accounts(keys, names, tmp_path):
    sam = read_sam(save_csv(tmp_path / "sam.csv", LEVELS), **keys)
    assert list(sam.accounts["account"]) == names
    assert sam.matrix.toarray().tolist() == [row[3:] for row in LEVELS[3:]]


@pytest.mark.parametrize(
    ("rows", "keys", "cause"),
    [
        (LEVELS, {"header": 1, "labels": "B"}, "cannot be paired"),
        (LEVELS, {"header": 40, "labels": "B"}, "holds no SAM"),
        (LEVELS, {"labels": "Z"}, "holds no SAM"),
        (LEVELS, {"header": 0}, "header"),
        (long(), {"header": 1}, "holds no SAM"),
    ],
)
def test_a_header_and_labels_that_frame_no_sam_are_refused(rows, keys, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        read_sam(save_csv(tmp_path / "sam.csv", rows), **keys)
