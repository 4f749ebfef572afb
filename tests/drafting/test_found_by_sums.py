"""`init` finds a table by its arithmetic. All tables here are synthetic."""

import tomllib
from pathlib import Path

import numpy as np
import pytest

from samloom.drafting.workspace import draft
from samloom.errors import InputError
from samloom.sources import input_output, supply_use
from tests.tables.files import OWNERS, save_csv, save_xlsx

HEADER = ["", "kelp", "boats", "tours", "Households", "Government", "Investment", "Exports"]
SALES = [
    ["kelp", 10, 30, 5, 25, 0, 5, 25],
    ["boats", 20, 40, 15, 40, 5, 20, 60],
    ["tours", 10, 20, 30, 50, 30, 5, 5],
]
IMPORTS, WAGES, SURPLUS = ["Imports", 5, 60, 10], ["Wages", 30, 30, 60], ["Surplus", 25, 20, 30]
TABLE = [HEADER, *SALES, IMPORTS, WAGES, SURPLUS]
SUPPLY = [
    ["", "i1", "i2", "i3", "Imports"],
    ["p1", 100, 0, 0, 30],
    ["p2", 0, 200, 0, 19],
    ["p3", 0, 0, 150, 0],
]
USE = [
    ["", "i1", "i2", "i3", "Households", "Government", "Investment", "Exports"],
    ["p1", 10, 30, 5, 55, 0, 5, 25],
    ["p2", 20, 40, 15, 59, 5, 20, 60],
    ["p3", 10, 20, 30, 50, 30, 5, 5],
    ["Wages", 35, 90, 70],
    ["Surplus", 25, 20, 30],
]


class Drafted:
    """What `init` says of a file, the recipe that it writes, and what its source reads."""

    def __init__(self, path):
        found = draft(path.parent / "workspace", Path(path), {})
        (self.text,) = (text for name, text in found.files.items() if name.endswith(".toml"))
        self.said = "\n".join([*found.findings, *found.advice])
        self.recipe, self.path = tomllib.loads(self.text), path
        self.asks = "Add each of these" in self.said

    def sam(self):
        keys = dict(self.recipe["source"])
        reader = {"input-output": input_output, "supply-use": supply_use}[keys.pop("kind")]
        for key in keys.keys() & {"table", "supply", "use"}:
            keys[key] = keys[key] | {"file": self.path}
        return reader.read(**keys)

    def gdp(self):
        income, spending = self.sam().gdp().sum()
        assert income == pytest.approx(spending)
        return pytest.approx(income)

    def paid(self, *accounts):
        return self.sam().frame().sum()[list(accounts)].tolist()

    def received(self, *accounts):
        return self.sam().frame().sum(axis=1)[list(accounts)].tolist()


@pytest.fixture
def drafted(tmp_path):
    def of(rows=None, **sheets):
        if sheets:
            return Drafted(save_xlsx(tmp_path / "t.xlsx", **sheets))
        return Drafted(save_csv(tmp_path / "t.csv", rows))

    return of


def beside(rows, *columns):
    """`rows` with further columns, each of which may be shorter."""
    width = max(map(len, rows))
    padded = [[*row, *[""] * (width - len(row))] for row in rows]
    return [
        [*row, *(column[at] if at < len(column) else "" for column in columns)]
        for at, row in enumerate(padded)
    ]


def test_output_and_scratch_on_both_axes_are_no_sectors(drafted):
    table = beside(TABLE, ["Output", 100, 200, 150, 75, 120, 75], ["New output", 3, 6, 4.5])
    found = drafted([*table, ["Output", 100, 200, 150, 115, 35, 30, 90], ["New output", 3, 6, 4.5]])
    assert (found.gdp(), found.sam().mask("sector").sum()) == (195, 3)
    assert found.recipe["source"]["table"]["cells"] == "B2:I8"
    assert "not read: 'New output' (row 9), 'New output' (column J)" in found.said


def test_a_memo_block_is_outside_a_symmetric_and_a_use_table(drafted):
    memo = [["Effects of a pier"], ["Wages", 0.03, 0.03, 0.06], ["Surplus", 0.02, 0.02, 0.03]]
    assert drafted([*TABLE, *memo]).gdp() == 195
    use = beside([*USE, *memo], ["Households, new", 0.5, 0.6, 0.4])
    found = drafted(Supply=SUPPLY, Use=use)
    assert (found.gdp(), found.recipe["source"]["use"]["cells"]) == (270, "B2:H7")


SCRATCH = [["Effect", 0.3, 0.1, 0.2], ["Index", 0.2, 0.5, 0.1]]


@pytest.mark.parametrize("down", [0, 2])
@pytest.mark.parametrize("across", [0, 2])
def test_scratch_under_the_same_labels_in_supply_and_use_is_outside(down, across, drafted):
    columns = [[*line, 0.7, 0.4] for line in SCRATCH[:across]]
    supply, use = (beside([*table, *SCRATCH[:down]], *columns) for table in (SUPPLY, USE))
    found = drafted(Supply=supply, Use=use)
    cells = [found.recipe["source"][table]["cells"] for table in ("supply", "use")]
    assert (found.gdp(), cells) == (270, ["B2:E4", "B2:H6"])
    assert ("not read: 'Effect'" in found.said) == bool(down or across)


def test_an_industry_and_a_product_beyond_final_use_and_value_added_stay(drafted):
    use = [[*row, *[0] * (8 - len(row))] for row in USE]
    use = [[*row[:3], *row[4:], row[3]] for row in (*use[:3], *use[4:], use[3])]
    found = drafted(Supply=SUPPLY, Use=use)
    assert (found.gdp(), found.paid("a_i3", "c_p3")) == (270, [150, 150])


def test_an_imported_product_below_the_total_of_output_stays(drafted):
    supply = [*SUPPLY, ["Total output", 100, 200, 150], ["p4", 0, 0, 0, 12]]
    found = drafted(Supply=supply, Use=[*USE[:4], ["p4", 0, 0, 0, 12], *USE[4:]])
    assert (found.gdp(), found.received("c_p4")) == (270, [12])


def test_an_industry_with_a_wrong_cell_is_no_scratch(drafted):
    use = [
        [*row[:3], "Subtotal" if at == 0 else sum(row[1:3]), *row[3:]] for at, row in enumerate(USE)
    ]
    use[-1][4] += 3
    found = drafted(Supply=SUPPLY, Use=use)
    assert found.paid("a_i3") == [153]
    assert "'a_i3' (-3)" in found.said


def test_the_supply_table_ends_with_its_total(drafted):
    found = drafted(Supply=[*SUPPLY, ["Total", 100, 200, 150, 49], *SCRATCH], Use=USE)
    assert (found.gdp(), found.recipe["source"]["supply"]["cells"]) == (270, "B2:E5")


def test_numbers_that_count_only_products_are_their_codes(drafted):
    supply = [["", *SUPPLY[0]], *([at, f"Made {at}", *SUPPLY[at][1:]] for at in (1, 2, 3))]
    use = [[at if row[0].startswith("p") else "", *row] for at, row in enumerate(USE)]
    assert drafted(Supply=supply, Use=use).received("c_1") == [130]


def test_a_supply_table_with_the_words_of_a_use_table_is_found_by_its_sums(drafted):
    supply = [*SUPPLY, ["Total", 100, 200, 150, 49], ["Wages", 0.1, 0.2, 0.3]]
    supply = beside(supply, ["Exports", 0.1, 0.3, 0.2], ["Households", 0.5, 0.2, 0.2])
    found = drafted(Supply=supply, Use=USE)
    assert (found.gdp(), found.recipe["source"]["supply"]["cells"]) == (270, "B2:E5")


def test_words_read_on_past_the_end_that_sums_show(drafted):
    added = ["Value added", 60, 110, 100], ["Output", 100, 200, 150], ["Jobs", 7, 9, 4]
    found = drafted(Supply=SUPPLY, Use=[*USE[:4], *added, *USE[4:]])
    assert found.received("labour", "capital") == [195, 75]
    abroad = ["Purchases abroad", 0, 0, 0, 8]
    found = drafted(Supply=SUPPLY, Use=[*USE, *added[1:], abroad])
    assert (found.gdp(), found.received("world")) == (270, [57])


def test_a_second_table_of_the_same_purchases_is_no_supply_table(drafted):
    imported = beside([*USE[:4], ["Wages", 0.1, 0.3, 0.2]], ["Surplus", 0.2, 0.1, 0.4])
    copy = [USE[0][:4], ["p1", 33, 7, 11], ["p2", 4, 71, 2], ["p3", 3, 12, 37]]
    found = drafted(Copy=copy, Imported=imported, Supply=SUPPLY, Use=USE)
    assert (found.gdp(), "Copy" in found.said) == (270, False)


def test_numbers_that_count_the_header_and_the_labels_too_are_no_codes(drafted):
    def numbered(rows):
        lines = [["A title"], *rows]
        return [["", *range(1, 9)], *([at, *row] for at, row in enumerate(lines, 1))]

    found = drafted(Supply=numbered(SUPPLY), Use=numbered(USE))
    assert (found.gdp(), found.paid("a_i1", "c_p1")) == (270, [100, 130])


def test_output_under_one_label_in_supply_and_use_is_no_product(drafted):
    output = ["Tuotos", 100, 200, 150]
    found = drafted(Supply=[*SUPPLY, output], Use=[*USE, output])
    assert found.gdp() == 270
    assert found.paid("a_i1", "a_i2", "a_i3") == [100, 200, 150]


@pytest.mark.parametrize(
    ("made", "used"),
    [((100, 0, 0), (100, 0, 0)), ((9, 9, 9), (9, 9, 9)), ((100, 200, 150), (9, 9, 9))],
    ids=["in one industry", "no sum", "no copy"],
)
def test_a_product_that_only_resembles_output_stays(made, used, drafted):
    surplus = [a + b - c for a, b, c in zip(USE[-1][1:], made, used, strict=True)]
    use = [*USE[:4], ["p4", *used, sum(made) - sum(used)], USE[4], ["Surplus", *surplus]]
    found = drafted(Supply=[*SUPPLY, ["p4", *made]], Use=use)
    assert found.received("c_p4") == [sum(made)]


def test_a_memo_inside_the_table_is_ignored(drafted):
    found = drafted([*TABLE[:-1], ["Wages of women", 11, 13, 29], SURPLUS])
    assert (found.gdp(), found.received("labour")) == (195, [120])


def test_parts_after_their_total_are_read(drafted):
    found = drafted([HEADER, *SALES, IMPORTS, ["Value added", 55, 50, 90], WAGES, SURPLUS])
    assert found.received("labour", "capital") == [120, 75]


def test_an_unknown_language_is_asked_about_by_position(drafted):
    header = [*HEADER[:4], "Haushalte", "Staat", "Anlagen", "Ausfuhr"]
    rows = [["Einfuhr", *IMPORTS[1:]], ["Wert", 55, 50, 90], ["Lohn", *WAGES[1:]]]
    found = drafted([header, *SALES, *rows, ["Gewinn", *SURPLUS[1:]]])
    assert "table row 7: Lohn; sum 120; a cost" in found.said
    assert "table column H: Ausfuhr; sum 90; a final use" in found.said
    assert found.recipe["source"]["ignore"] == ["Wert"]
    assert "model" in found.recipe


def test_running_numbers_make_no_sectors_and_a_column_taken_off_is_imports(drafted):
    found = drafted(
        [
            ["no", "name", 1, 2, 3, 4, 5],
            ["", "", "kelp", "boats", "tours", "Households", "inforsel"],
            [1, "kelp", 10, 30, 5, 75, 20],
            [2, "boats", 20, 40, 15, 155, 30],
            [3, "tours", 10, 20, 30, 90, 0],
            [4, "Wages", 35, 90, 70],
            [5, "Surplus", 25, 20, 30],
        ]
    )
    assert (found.gdp(), found.received("world")) == (270, [50])
    assert "# ASSUMED: inforsel is imports" in found.text


def test_column_numbers_over_the_header_and_two_columns_of_labels(drafted):
    numbered = [["", at, *row[1:]] for at, row in enumerate(SALES, 1)]
    rest = [["", *row] for row in TABLE[4:]]
    header = [["", *range(1, 9)], ["", "Sector", "", "", "", *HEADER[4:]], ["", "", 1, 2, 3]]
    assert drafted([*header, *numbered, *rest]).gdp() == 195
    coded = [[at, f"0{at}00", *row[1:]] for at, row in enumerate(SALES, 1)]
    assert drafted([["No", "Code", 1, 2, 3, *HEADER[4:]], *coded, *rest]).gdp() == 195


def test_a_block_that_repeats_the_sectors_is_imports(drafted):
    block = [["kelp", 2, 10, 0, 4], ["boats", 3, 45, 5, 6, 0, 8], ["tours", 0, 5, 5, 2]]
    found = drafted([HEADER, *SALES, ["From abroad"], *block, WAGES, SURPLUS])
    assert (found.gdp(), found.received("world")) == (195, [95])
    sam = found.sam()
    assert sam.frame().loc["m_boats", ["kelp", "boats", "saving"]].tolist() == [3, 45, 8]
    assert sam.frame().loc["world"].loc[lambda paid: paid != 0].to_dict() == {
        "m_kelp": 16,
        "m_boats": 67,
        "m_tours": 12,
    }
    assert list(sam.accounts["base"][sam.mask("commodity", role="imported")]) == HEADER[1:4]
    found.recipe["source"]["imports_by_product"] = False
    assert found.sam().frame().loc["world", HEADER[1:4]].tolist() == IMPORTS[1:]


BLOCK = [["kelp", 2, 10, 0, 4, 0, 0], ["boats", 3, 45, 5, 6, 0, 8], ["tours", 0, 5, 5, 2, 0, 0]]
USERS = ["kelp", "boats", "tours", "households", "saving"]
NAMED = {"households": "Households", "government": "Government", "saving": "Investment"}
NAMED |= {"exports": "Exports", "labour": "Wages", "capital": "Surplus"}


def reordered(corner=""):
    """The block under its own header, with no column for government or exports."""
    return [[row[at] for at in (0, 6, 3, 1, 4, 2)] for row in ([corner, *HEADER[1:]], *BLOCK)]


def assert_imports(sam):
    bought = sam.frame().loc[["m_kelp", "m_boats", "m_tours"], USERS].to_numpy()
    assert bought.tolist() == [[*row[1:5], row[6]] for row in BLOCK]
    assert sam.frame().loc["labour", USERS[:3]].tolist() == WAGES[1:]


@pytest.mark.parametrize("corner", ["", "From abroad"])
def test_a_block_of_imports_in_another_order_is_matched_by_label(corner, drafted):
    assert_imports(drafted([HEADER, *SALES, WAGES, SURPLUS, *reordered(corner)]).sam())
    assert_imports(drafted([HEADER, *SALES, *reordered(corner), HEADER, WAGES, SURPLUS]).sam())


def test_a_block_of_imports_in_another_file_is_matched_by_label(tmp_path):
    parts = [HEADER, *SALES, WAGES, SURPLUS], reordered()
    files = [save_csv(tmp_path / f"{at}.csv", rows) for at, rows in enumerate(parts)]
    accounts = NAMED | {"imports": "table 2 rows 2-4"}
    assert_imports(input_output.read(table=files, accounts=accounts, imports_by_product=True))


@pytest.mark.parametrize(
    ("row", "text", "cause"),
    [
        (
            0,
            "Stocks",
            "line 7, column 2: .* matches no single column of the first header: 'Stocks'",
        ),
        (
            0,
            "boats",
            "line 7, column [26]: .* matches no single column of the first header: 'boats'",
        ),
        (2, "8o", "line 9, column 2: '8o' is not a number"),
    ],
)
def test_a_fault_in_a_reordered_block_is_told_at_its_place(row, text, cause, tmp_path):
    block = reordered()
    block[row][1] = text
    file = save_csv(tmp_path / "t.csv", [HEADER, *SALES, WAGES, SURPLUS, *block])
    with pytest.raises(InputError, match=cause):
        input_output.read(table=file, accounts=NAMED | {"imports": "rows 8-10"})


def test_imports_by_product_need_a_block(drafted):
    found = drafted(TABLE)
    found.recipe["source"]["imports_by_product"] = True
    with pytest.raises(InputError, match="no row of imports with a sector's code"):
        found.sam()


def test_of_stacked_valuations_current_prices_are_read(drafted):
    before = [["Prices of the year before", r[0], *(0.9 * c for c in r[1:])] for r in TABLE[1:]]
    current = [["Current prices", *row] for row in TABLE[1:]]
    assert drafted([["Valuation", "Product", *HEADER[1:]], *before, *current]).gdp() == 195


def test_undivided_value_added_gets_a_split_that_is_marked(drafted):
    found = drafted([HEADER, *SALES, IMPORTS, ["Value added", 55, 50, 90]])
    assert [step["step"] for step in found.recipe["steps"]] == ["split", "close", "balance"]
    assert "# ASSUMED" in found.text
    assert "stops" not in found.said
    assert found.recipe["model"]["closure"] == {"capital": "sector-specific"}


def test_a_discrepancy_goes_to_inventories_and_is_marked(drafted):
    table = beside(TABLE, ["Statistical discrepancy", 2, -1, 0])
    table[1][4], table[2][4] = 23, 41
    found = drafted(table)
    assert (found.gdp(), found.paid("inventories")) == (195, [1])
    assert "Assumed: 'Statistical discrepancy' (column I)" in found.said


def test_a_sign_that_the_reader_finds_wrong_is_turned(drafted):
    found = drafted([*TABLE[:-1], ["Surplus", 45, 60, 40], ["Subsidies on production", 20, 40, 10]])
    assert found.recipe["source"]["negate"] == ["Subsidies on production"]
    assert found.gdp() == 195


def test_a_draft_that_would_stop_says_so(drafted):
    assert "As drafted, the recipe stops" in drafted([*TABLE[:-1], ["Surplus", 25, 77, 30]]).said


def test_sheets_of_sams_are_no_tables(drafted):
    sam = [
        ["", "a", "b", "L", "H", "G"],
        ["a", 11, 43, 0, 30, 16],
        ["b", 23, 13, 0, 150, 14],
        ["L", 66, 144, 0, 0, 0],
        ["H", 0, 0, 210, 0, 0],
        ["G", 0, 0, 0, 30, 0],
    ]
    memo = [[*row[:4], "Households", "Government"] if row[0] == "" else row for row in sam]
    memo[4][0], memo[5][0] = "Households", "Government"
    with pytest.raises(InputError, match="several sheets hold a SAM"):
        drafted(One=sam, Two=[*memo, ["GVA", 66, 144]])


def test_a_sam_with_groups_over_numbered_accounts_and_a_memo_row_is_no_table(drafted):
    cells = [[0, 0, 100], [0, 0, 0, 300], [10, 30, 0, 0, 0, 70, 15], [20, 70, 0, 0, 0, 200, 90]]
    cells += [[70, 200], [0, 0, 0, 0, 270], [0, 0, 25, 80]]
    rows = [[at, *row, *[0] * (7 - len(row))] for at, row in enumerate(cells, 1)]
    groups = ["Activities", "", "Commodities", "", "K", "Households", "ROW"]
    shown = [["", "", *groups], ["", "", *range(1, 8)]]
    shown += [*([group, *row] for group, row in zip(groups, rows, strict=True)), ["GVA", 270]]
    with pytest.raises(InputError, match="several sheets hold a SAM"):
        drafted(Model=[["", *range(1, 8)], *rows], People=shown)


def test_an_unknown_line_is_ignored_only_if_the_accounts_close_without_it(drafted):
    found = drafted([*TABLE[:-1], ["Stellen", 700, 900, 400], SURPLUS])
    assert (found.gdp(), found.recipe["source"]["ignore"]) == (195, ["Stellen"])
    assert "Gewinn; sum 92" in drafted([*TABLE[:-1], ["Gewinn", 25, 37, 30]]).said


@pytest.mark.parametrize(
    "block", [[[1, 7, 4], [7, 2, 9], [4, 9, 3]], [[1, 9, 2], [2, 3, 9], [9, 2, 4]]]
)
def test_an_intermediate_block_that_balances_by_chance_is_no_sam(block, drafted):
    final = [[31, 20], [43, 30], [59, 40]]
    rows = [[name, *cells, *uses] for name, cells, uses in zip("abc", block, final, strict=True)]
    header = ["", *"abc", "Households", "Investment"]
    assert drafted([header, *rows, ["Wages", 30, 50, 60], ["Surplus", 21, 23, 39]]).gdp() == 223


def test_a_sam_whose_last_labels_differ_is_no_table(drafted):
    sam = [
        ["", "a", "b", "x", "y"],
        ["a", 11, 43, 30, 16],
        ["b", 23, 13, 150, 14],
        ["p", 60, 120, 0, 0],
        ["q", 6, 24, 0, 0],
    ]
    try:
        kind = drafted(sam).recipe["source"]["kind"]
    except InputError:
        kind = "sam"
    assert kind == "sam"


def test_codes_at_the_start_of_headings_and_duties_except_vat(drafted):
    use = [[*row[:5], *row[6:7]] for row in USE]
    government = ["Government, own", 0, 2, 10], ["P.32 Shared", 0, 3, 20]
    exports = ["Exports", 25, 60, 0], ["P.62 Tours", 0, 0, 5]
    use = beside(use, *government, ["Subtotal government", 0, 5, 30], *exports)
    supply = beside(SUPPLY, ["VAT", 6, 9, 0], ["Duties on imports exc. VAT", 4, 0, 0])
    supply[1][4], supply[2][4] = 20, 10
    found = drafted(Supply=supply, Use=use)
    assert (found.gdp(), found.paid("government", "world")) == (289, [35, 90])
    assert found.received("import_tax", "product_tax") == [4, 15]


def test_industries_split_by_ownership_are_read_once_and_notes_in_a_corner_not_at_all(drafted):
    codes, owners = ["", *["i1"] * 3, *["i2"] * 3], ["", *["Total", "Local", "Foreign"] * 2]
    supply = [codes, owners, ["p1", 100, 60, 40, 0, 0, 0], ["p2", 0, 0, 0, 200, 150, 50]]
    use = [
        [*codes, "Households", "Exports"],
        owners,
        ["p1", 20, 12, 8, 30, 20, 10, 41, 9],
        ["p2", 18, 10, 8, 57, 40, 17, 100, 25],
        ["Value added", 62, 38, 24, 113, 90, 23, "check"],
        ["Wages", 40, 30, 10, 60, 50, 10, "GDP", 175],
        ["Surplus", 22, 8, 14, 53, 40, 13],
    ]
    found = drafted(Supply=supply, Use=use)
    assert (found.gdp(), found.sam().mask("activity").sum()) == (175, 2)


def test_two_codes_a_line_are_joined(drafted):
    found = drafted(OWNERS)
    assert (found.gdp(), found.sam().mask("sector").sum()) == (140, 4)


def test_figures_where_value_added_crosses_final_use_are_pointed_out(drafted):
    assert "Final users pay 7 of value added" in drafted([*TABLE[:-1], [*SURPLUS, 0, 7]]).said


def disturbed(seed):
    """A random table with totals and some of five disturbances; and its GDP."""
    rng = np.random.default_rng(seed)
    size = int(rng.integers(3, 12))
    block, costs = rng.integers(0, 90, (size, size)), rng.integers(200, 900, (3, size))
    output = block.sum(axis=0) + costs.sum(axis=0)
    final = rng.integers(1, 60, (size, 3))
    final[:, 0] += output - block.sum(axis=1) - final.sum(axis=1)
    codes = [f"s{at}" for at in range(size)]
    rows = [
        ["", *codes, "Households", "Investment", "Exports", "Output"],
        *([codes[at], *block[at], *final[at], output[at]] for at in range(size)),
        ["Intermediate inputs", *block.sum(axis=0)],
        *([name, *line] for name, line in zip(("Imports", "Wages", "Surplus"), costs, strict=True)),
        ["Output", *output],
    ]
    rows = [[c if isinstance(c, str) else float(c) for c in row] for row in rows]
    scramble, scratch, number, stack, move = rng.random(5) < 0.5
    if stack:
        rows += [[r[0], *(0.9 * c for c in r[1:])] for r in rows[1:]]
    if scratch:
        rows = beside(rows, *([name, *rng.random(size)] for name in ("Exports", "Effect")))
        rows += [[name, *rng.random(size)] for name in ("Wages", "Effect", "Surplus")]
    if scramble:
        words = {"Households", "Exports", "Output", "Intermediate inputs", "Imports", "Wages"}
        hidden = {word: word[::-1] for word in sorted(words) if rng.random() < 0.5}
        rows = [[hidden.get(cell, cell) for cell in row] for row in rows]
    if number:
        rows = [[at or "", *row] for at, row in enumerate(rows)]
        rows.insert(0, ["", "", *range(1, len(rows[0]) - 1)])
    if move:
        rows = [["A title"], [""], *(["", "", *row] for row in rows)]
    return rows, costs[1:].sum(), scramble


@pytest.mark.parametrize(
    "seed", [*range(4), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(4, 40))]
)
def test_a_disturbed_table_gives_the_right_gdp_or_a_question(seed, drafted):
    rows, gdp, is_scrambled = disturbed(seed)
    found = drafted(rows)
    if found.asks:
        assert is_scrambled
        with pytest.raises(InputError):
            found.sam()
    else:
        assert found.gdp() == gdp
