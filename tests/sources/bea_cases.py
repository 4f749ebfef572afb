"""A synthetic economy of two industries, written in each of BEA's layouts."""

import csv

import pandas as pd
from openpyxl import Workbook

MAKE = pd.DataFrame(
    [[100, 10, 0], [0, 200, 5]], index=["111CA", "22"], columns=["111CA", "22", "Used"]
)
USE = pd.DataFrame(
    [
        [10, 30, 50, 0, -2, 20, -8, 0, 0],
        [20, 15, 110, 30, 0, 10, 0, 18, 7],
        [0, 5, 0, 0, 0, 0, 0, 0, 0],
        [3, 0, 4, 0, 0, 0, -7, 0, 0],
        [40, 90, 0, 0, 0, 0, 0, 0, 0],
        [7, 15, 0, 0, 0, 0, 0, 0, 0],
        [30, 50, 0, 0, 0, 0, 0, 0, 0],
    ],
    index=["111CA", "22", "Used", "Other", "V001", "V002", "V003"],
    columns=["111CA", "22", "F010", "F02E", "F030", "F040", "F050", "F06C", "F06E"],
)
GDP = 232
TWO_DIGIT = dict(
    zip(
        [*USE.index, *USE.columns[2:]],
        ["01", "05+06", "81", "80", "88", "89", "90", "91", "92", "93", "94", "95", "96C", "96I"],
        strict=True,
    )
)


def with_totals(table, row="T008", col="T007"):
    table = table.assign(**{col: table.sum(axis=1)})
    return pd.concat([table, table.sum().to_frame(row).T])


def write_long(path, table, *marks, pad=0):
    lines = [
        ",".join(
            [row.ljust(pad), col.ljust(pad), *marks, str(value), *["0"] * 9 * (marks != ("1",))]
        )
        for (row, col), value in table.stack().items()
    ]
    path.write_text("\r\n".join(lines) + "\r\n", encoding="ascii", newline="")
    return path


def write_csv(path, table):
    table.to_csv(path, quoting=csv.QUOTE_MINIMAL)
    return path


def write_book(path, sheets, names_first=True):
    """A sheet for each {name: table}, with titles, names beside the codes, dots and a footnote."""
    book = Workbook()
    book.active.title = "ReadMe"
    book.active.append(["Synthetic"])
    for name, table in sheets.items():
        sheet = book.create_sheet(str(name))
        heads = [["", "", *(f"Name of {c}" for c in table)], ["Code", "Description", *table]]
        titles = [["A synthetic table"], ["(Millions of dollars)"], [name], []]
        for row in titles + (heads if names_first else heads[::-1]):
            sheet.append(row)
        for code, row in table.iterrows():
            code = int(code) if code.isdigit() else code
            sheet.append([code, f"Name of {code}", *(value or "..." for value in row)])
        sheet.append([])
        sheet.append(["Note. Parts need not add up to totals."])
    book.save(path)
    return path
