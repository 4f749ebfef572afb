import re

import pytest

from samloom.build import build
from samloom.errors import InputError
from samloom.sources import input_output, supply_use
from tests import ROOT
from tests.sources.office_cases import (
    ACCOUNTS,
    SUPPLY,
    USE,
    assert_production_balances,
    cells_of,
    notes_of,
    write_book,
    write_csv,
)


@pytest.fixture
def read(tmp_path):
    def call(supply=SUPPLY, use=USE, accounts=ACCOUNTS, layout=None, **keys):
        tables = {
            name: {"file": write_csv(tmp_path / f"{name}.csv", rows), **(layout or {})}
            for name, rows in (("supply", supply), ("use", use))
        }
        return supply_use.read(**tables, accounts=accounts, **keys)

    return call


def padded(rows):
    return [[*row, *[""] * (len(rows[0]) - len(row))] for row in rows]


def changed(rows, old, new):
    return [[new if cell == old else cell for cell in row] for row in rows]


def test_every_block_goes_to_its_cells(read):
    sam = read()
    assert_production_balances(sam)
    expected = {
        ("a_shop", "c_food"): 10,
        ("c_food", "a_shop"): 33,
        ("world", "c_food"): 30,
        ("c_food", "world"): 40,
        ("margins", "c_food"): 25,
        ("c_trade", "margins"): 25,
        ("product_tax", "c_trade"): 3,
        ("production_tax", "a_farm"): -3,
    }
    assert expected.items() <= cells_of(sam).items()
    assert list(sam.accounts["label"][sam.mask("commodity")]) == ["Food", "Trade"]
    assert "'Output'" in notes_of(sam, "info")
    assert not notes_of(sam, "warning")


@pytest.mark.parametrize(
    ("rewrite", "keys"),
    [
        (lambda t: [["Table 1, in millions"], [], *t, [], ["Source: made up"]], {}),
        (lambda t: [t[0], ["", "", *(f"About {c}" for c in t[0][2:])], *t[1:]], {}),
        (lambda t: [["", *row] for row in t], {}),
        (lambda t: list(zip(*padded(t), strict=True)), {"layout": {"transpose": True}}),
        (lambda t: [[r[1], r[0], *r[2:]] for r in t], {"layout": {"labels": "B"}}),
        (lambda t: [t[0], list(range(len(t[0]))), *t[1:]], {"layout": {"cells": "C3:J9"}}),
    ],
)
def test_layouts_give_the_same_sam(read, rewrite, keys):
    assert cells_of(read(rewrite(SUPPLY), rewrite(USE), **keys)) == cells_of(read())


def test_tables_are_joined_by_label(read):
    use = changed([[*r[:2], r[3], r[2], *r[4:]] for r in USE], "farm", " FARM ")
    use = changed([use[0], use[2], use[1], *use[3:]], "food", "CPA_food")
    assert cells_of(read(use=use, prefixes=["CPA_"])) == cells_of(read())


def test_long_tables(read):
    def long(rows):
        cells = [(r[0], rows[0][k], r[k]) for r in rows[1:] for k in range(2, len(r)) if r[k]]
        return [("product", "user", "amount"), *cells]

    layout = {"long": {"row": "product", "col": "user", "value": "amount"}}
    assert cells_of(read(long(SUPPLY), long(USE), layout=layout)) == cells_of(read())
    with pytest.raises(InputError, match="given twice"):
        read([*long(SUPPLY), ("food", "farm", 1)], long(USE), layout=layout)


def test_a_subtotal_with_an_ordinary_code_is_found_by_arithmetic(read):
    def grouped(rows):
        group = ["A-G", "Goods", *(a + b for a, b in zip(rows[1][2:], rows[2][2:], strict=True))]
        return [rows[0], group, *rows[1:]]

    assert cells_of(read(grouped(SUPPLY[:3]), grouped(USE))) == cells_of(read())


def test_own_accounts_signs_and_ignored_lines(read):
    use = [*USE[:5], ["Other taxes", "", 1, 7], ["Subsidies", "", 4, 0], ["Jobs", "", "n.a.", 9]]
    accounts = ACCOUNTS | {
        "production_tax": ["Other taxes", "Subsidies"],
        "rural": {"lines": "HH", "kind": "household"},
    }
    del accounts["households"]
    sam = read(use=use, accounts=accounts, negate=["Subsidies"], ignore=["Jobs"])
    assert_production_balances(sam)
    assert sam.names("household") == ["rural"]


def test_a_total_known_only_by_name_is_a_warning(read):
    accounts = {name: line for name, line in ACCOUNTS.items() if name != "product_tax"}
    sam = read(changed(SUPPLY, "Taxes", "Total taxes"), accounts=accounts)
    assert "'Total taxes'" in notes_of(sam, "warning")


def test_inputs_are_compared_with_published_output(read):
    sam = read(use=changed(USE, 73, 53), accounts=ACCOUNTS | {"output": "Output"})
    assert "'shop' by 20" in notes_of(sam, "warning")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"use": changed(USE, "trade", "trde")}, "rows match no product.*'trade'"),
        ({"use": changed(USE, "trade", "food")}, "duplicated row labels: 'food'"),
        ({"use": changed(USE, 57, "(D)")}, "line 3, column 4.*not zero"),
        ({"use": changed(USE, 57, "5 7x")}, "line 3, column 4.*not a number"),
        ({"use": changed(USE, "Gov", "State")}, "no row or column is labelled 'Gov'"),
        ({"accounts": ACCOUNTS | {"government": []}}, "columns match no industry.*'Gov'"),
        ({"accounts": ACCOUNTS | {"labor": "Wages"}}, "Did you mean 'labour'"),
        ({"accounts": ACCOUNTS | {"enterprises": "HH"}}, "'HH' is assigned to both"),
        ({"accounts": ACCOUNTS | {"vat": {"lines": [], "kind": "tax"}}}, "needs a `role`"),
        ({"use": [*USE, ["Taxes", "", 5, 9]]}, "paid twice"),
        ({"supply": USE, "use": SUPPLY}, "row of the supply table"),
        ({"layout": {"header": 40}}, "has no numbers"),
        ({"layout": {"heder": 1}}, "heder"),
    ],
)
def test_faults_are_named(read, keys, message):
    with pytest.raises(InputError, match=message):
        read(**keys)


@pytest.mark.parametrize("sign", [1, -1])
def test_symmetric_table_with_imports_in_a_column(tmp_path, sign):
    rows = [
        ["", "01", "NA", "C", "X", "M"],
        ["01", 20, 30, 50, 30, 30 * sign],
        ["NA", 18, 57, 125, 20, 20 * sign],
        ["Tax", 2, 3, 10],
        ["VA", 60, 110],
    ]
    accounts = {
        "households": "C",
        "exports": "X",
        "imports": "M",
        "product_tax": "Tax",
        "value_added": "VA",
    }
    table = {
        "file": write_book(tmp_path / "t.xlsx", {"Notes": [["Made up"]], "IO": rows}),
        "sheet": "IO",
    }
    sam = input_output.read(table=table, accounts=accounts)
    assert_production_balances(sam)
    assert sam.names("sector") == ["01", "NA"]
    assert cells_of(sam)["world", "NA"] == 20


def test_the_examples_of_the_manual_build(tmp_path):
    page = (ROOT / "docs/how-to/other-offices.md").read_text(encoding="utf-8")
    files = dict(
        re.findall(r"^`([\w-]+\.\w+)`:\n\n```\w+\n(.*?)```", page, re.DOTALL | re.MULTILINE)
    )
    for name, text in files.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    for recipe in ("rectangular.toml", "symmetric.toml"):
        (bundle,) = build(tmp_path / recipe, out=tmp_path / "out")
        assert_production_balances(bundle.sam)
        assert not bundle.manifest["warnings"]
