"""A synthetic SAM, and ways to save it."""

import csv
import io
import zipfile
from xml.sax.saxutils import escape, quoteattr

import numpy as np
import openpyxl

NAMES = ["AGR", "MAN", "SRV", "LAB", "CAP", "HOH", "GOV", "INV", "EXT"]
KINDS = ["sector"] * 3 + ["factor"] * 2 + ["household", "government", "investment", "world"]
VALUES = np.array(
    [
        [120.5, 1340, 75, 0, 0, 910, 12, 48, 394.5],
        [410, 2210, 830, 0, 0, 1725, 96, 1459, 1270],
        [233, 1105, 1480, 0, 0, 3050, 1322, 110, 700],
        [980, 1615, 3390, 0, 0, 0, 0, 0, 0],
        [856.5, 704, 1760, 0, 0, 0, 0, 0, 0],
        [0, 0, 0, 5985, 3320.5, 0, 215, 0, 0],
        [-35, 186, 140, 0, 0, 1417, 0, 0, 0],
        [0, 0, 0, 0, 0, 2418.5, 63, 0, -864.5],
        [335, 840, 325, 0, 0, 0, 0, 0, 0],
    ]
)
OWNERS = [
    ["", "", "kelp", "kelp", "boats", "boats", "Households"],
    ["", "", "local", "foreign", "local", "foreign", ""],
    ["kelp", "local", 1, 2, 3, 4, 40],
    ["kelp", "foreign", 2, 1, 4, 3, 20],
    ["boats", "local", 5, 4, 6, 5, 60],
    ["boats", "foreign", 2, 3, 7, 8, 20],
    ["Wages", "", 40, 20, 60, 20],
]
"""An input-output table with two codes a line."""


def square(names=NAMES, values=VALUES, totals=None):
    """Rows of cells. `totals` names a last row and column of sums."""
    values, down, across = np.array(values, dtype=float), list(names), list(names)
    if totals is not None:
        values = np.c_[values, values.sum(axis=1)]
        values = np.r_[values, [values.sum(axis=0)]]
        row, col = (totals, totals) if isinstance(totals, str) else totals
        down, across = [*down, row], [*across, col]
    return [["", *across], *([name, *row] for name, row in zip(down, values.tolist(), strict=True))]


def with_subtotals(groups, names=NAMES, values=VALUES):
    """`groups` lists the lines in order: an account's position, or (label, positions)."""
    lines = [(names[g], [g]) if isinstance(g, int) else g for g in groups]
    sums = np.array([[k in parts for k in range(len(names))] for _, parts in lines], dtype=float)
    return square([label for label, _ in lines], sums @ values @ sums.T)


def long(names=NAMES, values=VALUES, header=("row", "col", "value")):
    cells = [[names[i], names[j], float(values[i, j])] for i, j in np.argwhere(values)]
    return [list(header), *cells]


def transposed(rows):
    return [list(column) for column in zip(*rows, strict=True)]


def spelled(rows, form):
    return [[form(cell) if isinstance(cell, float) else cell for cell in row] for row in rows]


def save_csv(path, rows, encoding="utf-8", **options):
    text = io.StringIO()
    plain = spelled(rows, lambda value: repr(value).removesuffix(".0"))
    csv.writer(text, **options).writerows(plain)
    path.write_bytes(text.getvalue().encode(encoding))
    return path


def save_xlsx(path, hidden=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in rows:
            sheet.append([None if cell == "" else cell for cell in row])
    book.save(path)
    return path


def save_ods(path, rows, extra=""):
    def cell(value):
        if isinstance(value, float):
            return f'<t:table-cell o:value-type="float" o:value={quoteattr(repr(value))}/>'
        if value.startswith("<"):
            return value
        return f'<t:table-cell o:value-type="string"><x:p>{escape(value)}</x:p></t:table-cell>'

    padding = '<t:table-cell t:number-columns-repeated="16000"/>'
    body = "".join(f"<t:table-row>{''.join(map(cell, r))}{padding}</t:table-row>" for r in rows)
    body += f'<t:table-row t:number-rows-repeated="1000000">{padding}</t:table-row>{extra}'
    spaces = " ".join(
        f'xmlns:{short}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for short, name in {"o": "office", "t": "table", "x": "text"}.items()
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr(
            "content.xml",
            f'<o:document-content {spaces}><o:body><o:spreadsheet><t:table t:name="SAM">{body}'
            "</t:table></o:spreadsheet></o:body></o:document-content>",
        )
    return path


def save_accounts(path, kinds=KINDS):
    return save_csv(path, [["account", "kind"], *zip(NAMES, kinds, strict=True)])


def assert_reads(sam, names=NAMES, values=VALUES):
    assert sorted(sam.accounts["account"]) == sorted(names)
    lines = [list(sam.accounts["account"]).index(name) for name in names]
    np.testing.assert_allclose(sam.matrix.toarray()[np.ix_(lines, lines)], values, rtol=1e-14)


def told(sam):
    return "\n".join(note.text for note in sam.notes)
