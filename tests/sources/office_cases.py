"""One synthetic economy, written out in each publisher's layout.

Output is 300, value added 170, product taxes 15, and GDP 185.
"""

import csv
import itertools
import json

import openpyxl
import pytest

GDP = 185

SUPPLY = [
    ["code", "name", "farm", "shop", "Imports", "Margins", "Taxes", "Total supply"],
    ["food", "Food", 100, 10, 30, 25, 12, 177],
    ["trade", "Trade", 0, 190, 20, -25, 3, 188],
    ["Total", "", 100, 200, 50, 0, 15, 365],
]
USE = [
    ["code", "name", "farm", "shop", "HH", "Gov", "GFCF", "Stocks", "Exports", "Total use"],
    ["food", "Food", 21, 33, 70, 4, 11, -2, 40, 177],
    ["trade", "Trade", 19, 57, 47, 31, 16, 0, 18, 188],
    ["Wages", "", 26, 73],
    ["Surplus", "", 37, 30],
    ["Other taxes", "", -3, 7],
    ["Output", "", 100, 200],
]
ACCOUNTS = {
    "imports": "Imports",
    "margins": "Margins",
    "product_tax": "Taxes",
    "households": "HH",
    "government": "Gov",
    "saving": "GFCF",
    "inventories": "Stocks",
    "exports": "Exports",
    "labour": "Wages",
    "capital": "Surplus",
    "production_tax": "Other taxes",
}


def write_csv(path, rows, **options):
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, **options).writerows(rows)
    return path


def write_book(path, sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([None if cell == "" else cell for cell in row])
    book.save(path)
    return path


def cells_of(sam):
    return {(cell.row, cell.col): cell.value for cell in sam.cells.itertuples()}


def notes_of(sam, kind):
    return " ".join(note.text for note in sam.notes if note.kind == kind)


def assert_production_balances(sam, gdp=GDP):
    totals = sam.totals()[sam.mask("activity", "commodity", "sector", "margin")]
    assert totals["gap"].abs().max() <= 1e-9 * totals["gross"].max()
    assert sam.gdp().to_numpy().ravel() == pytest.approx([gdp, gdp], abs=0.5, rel=0)


def by_code(rows, cols, values):
    return {
        (row, col): value
        for row, line in zip(rows.split(), values, strict=True)
        for col, value in zip(cols.split(), line, strict=False)
    }


def eurostat_supply():
    return by_code(
        "CPA_C10-12 CPA_G46 CPA_TOTAL",
        "C10-12 G46 TOTAL P7 OTTM D21X31 TS_PP",
        [
            [100, 10, 110, 30, 25, 12, 177],
            [0, 190, 190, 20, -25, 3, 188],
            [100, 200, 300, 50, 0, 15, 365],
        ],
    )


def eurostat_use():
    products = by_code(
        "CPA_C10-12 CPA_G46 CPA_TOTAL",
        "C10-12 G46 TOTAL P3_S14 P3_S15 P3_S13 P3 P51G P5M P52 P6 TU",
        [
            [21, 33, 54, 70, 0, 4, 74, 11, -2, -2, 40, 177],
            [19, 57, 76, 45, 2, 31, 78, 16, 0, 0, 18, 188],
            [40, 90, 130, 115, 2, 35, 152, 27, -2, -2, 58, 365],
        ],
    )
    added = [[26, 73, 99], [20, 60, 80], [37, 30, 67], [-3, 7, 4], [60, 110, 170]]
    travel = {("OP_RES", "P3_S14"): 5, ("OP_NRES", "P3_S14"): -7, ("OP_NRES", "P6"): 7}
    return products | by_code("D1 D11 B2A3G D29X39 B1G", "C10-12 G46 TOTAL", added) | travel


def sector_accounts():
    """Cells by (direction, transaction, sector)."""
    sectors = "S11 S12 S13 S14_S15 S2"
    paid = by_code(
        "D1 D4 D5 D61 D62 D7",
        sectors,
        [
            [70, 9, 20, 0, 1],
            [30, 0, 4, 0, 2],
            [6, 1, 0, 12, 0],
            [0, 0, 0, 15, 0],
            [0, 0, 18, 0, 0],
            [0, 0, 1, 0, 0],
        ],
    )
    received = by_code(
        "D1 D4 D5 D61 D62 D7 D21 B2A3G",
        sectors,
        [
            [0, 0, 0, 97, 3],
            [0, 0, 0, 24, 12],
            [0, 0, 19, 0, 0],
            [0, 0, 15, 0, 0],
            [0, 0, 0, 18, 0],
            [0, 0, 0, 0, 1],
            [0, 0, 13, 0, 2],
            [40, 5, 2, 20],
        ],
    )
    sides = {"PAID": paid, "RECV": received}
    return {(way, *key): value for way, side in sides.items() for key, value in side.items()}


def write_jsonstat(path, dimensions, cells, *, dense=False, **fixed):
    """`cells` has a key for each of `dimensions`. A value that is text is a flag with no value."""
    fixed = {"unit": "MIO_EUR", "geo": "EL", "time": "2015"} | fixed
    fixed = {name: code for name, code in fixed.items() if name not in dimensions.split()}
    names = [*dimensions.split(), *fixed]
    cells = {(*key, *fixed.values()): value for key, value in cells.items()}
    codes = [list(dict.fromkeys(key[k] for key in cells)) for k in range(len(names))]
    flat = [cells.get(key) for key in itertools.product(*codes)]
    values = [None if isinstance(value, str) else value for value in flat]
    index = [own if dense else {code: k for k, code in enumerate(own)} for own in codes]
    document = {
        "class": "dataset",
        "label": "Synthetic table",
        "id": names,
        "size": [len(own) for own in codes],
        "dimension": {n: {"category": {"index": i}} for n, i in zip(names, index, strict=True)},
        "value": values if dense else {k: v for k, v in enumerate(values) if v is not None},
        "status": {k: flag for k, flag in enumerate(flat) if isinstance(flag, str)},
    }
    path.write_text(json.dumps(document), encoding="utf-8")
    return path
