"""Recognise a long-format SAM by its column headings, or by its having three columns."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from samloom.accounts import Note
from samloom.tables.grid import Grid, as_text, fold
from samloom.tables.layouts.frame import Frame
from samloom.tables.numeric import numeric_values
from samloom.tables.totals.recognition import words

_FIELDS = {
    "row": "row|rows|row account|account row|row code|row id|row label|row name|receiver|recipient"
    "|payee|paid to|received by"
    "|receiving agent code|receiving agent|receiving account"
    "|ligne|fila|zeile|linha|to|to account|target|destination",
    "col": "col|column|cols|columns|col account|column account|account col|col code|column code"
    "|col id|column id|col label|column label|col name|column name|payer|paid by"
    "|spender|paying account|spending agent code|spending agent"
    "|colonne|columna|spalte|coluna|from|from account|source|origin",
    "value": "value|values|val|amount|flow|payment|obs value|valeur|valor|wert|level",
    "region": "region|country",
}
_OF_PAYMENT = ("to", "to account", "target", "destination")


def _frame(
    grid: Grid, table: NDArray[np.float64], row: int, fields: dict[str, int], notes: list[Note]
) -> Frame:
    body = np.arange(row + 1, grid.shape[0]), np.array([fields["value"]])
    labels = fields["row"], fields["col"]
    return Frame("long", grid, table, [row], labels, *body, fields=fields, notes=notes)


def by_field_names(grid: Grid, table: NDArray[np.float64]) -> Frame | None:
    """Find a long table by a header row that names row, col and value. Return None if none does.

    If the value column is not named, it is the only other column.
    """
    for row in np.flatnonzero((grid.codes[:1000] > 0).sum(axis=1) > 2)[:50].tolist():
        titles = [words(cell) for cell in grid.row(row)]
        found = {}
        for name, spellings in _FIELDS.items():
            known = (word for word in spellings.split("|") if word in titles)
            if word := next(known, None):
                found[name] = titles.index(word)
        for name, hints in (("row", {"row"}), ("col", {"col", "column"})):
            hinted = [col for col, title in enumerate(titles) if hints & set(title.split())]
            if name not in found and len(hinted) == 1 and hinted[0] not in found.values():
                found[name] = hinted[0]
        others = [col for col, title in enumerate(titles) if title and col not in found.values()]
        valued = [col for col in others if titles[col].startswith(("value ", "amount "))]
        if "value" not in found and len(valued or others) == 1:
            found["value"] = (valued or others)[0]
        if {"row", "col", "value"} <= found.keys():
            return _frame(grid, table, row, found, _header_notes(grid, row, titles, found))
    return None


def _header_notes(grid: Grid, row: int, titles: list[str], found: dict[str, int]) -> list[Note]:
    if twice := [col for col in found.values() if titles.count(titles[col]) > 1]:
        raise grid.error(f"two columns are named {grid.text(row, twice[0])!r}", row)
    if titles[found["row"]] not in _OF_PAYMENT:
        return []
    payee, payer = (grid.text(row, found[name]) for name in ("row", "col"))
    text = f"{payer!r} was assumed to pay {payee!r}; to confirm, name the columns row and col"
    return [Note("warning", text)]


def by_three_columns(grid: Grid, table: NDArray[np.float64]) -> Frame | None:
    """Find a long table of three columns, whose first two share their labels, or return None."""
    full = np.flatnonzero((grid.codes > 0).sum(axis=1) > 2)
    columns = np.flatnonzero(grid.codes[full].any(axis=0)).tolist()
    if len(columns) != 3 or len(full) < 2:
        return None
    first, codes = int(full[0]), grid.codes[full[1:]][:, columns]
    rows, cols = ({fold(as_text(grid.values[c])) for c in np.unique(codes[:, k])} for k in (0, 1))
    if 2 * len(rows & cols) < len(rows | cols) or numeric_values(table)[codes[:, 2]].mean() < 0.8:
        return None
    titles = [fold(grid.text(first, col)) for col in columns]
    is_record = any(title in rows | cols for title in titles[:2])
    text = "the three columns were assumed to be row, col and value; to confirm, name them so"
    fields = dict(zip(("row", "col", "value"), columns, strict=True))
    frame = _frame(grid, table, first - is_record, fields, [Note("warning", text)])
    return replace(frame, shared=len(rows & cols))
