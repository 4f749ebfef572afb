"""Write a SAM to a file, optionally in the layout of the file that it was read from."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy import sparse

from samloom.accounts import Sam
from samloom.errors import InputError
from samloom.tables.formats.saving import save_rows
from samloom.tables.grid import Cell
from samloom.tables.sam_reading import SamFile


def write_sam_file(sam: Sam, path: str | Path, like: SamFile | None = None) -> None:
    """Write the non-zero cells as row, col, value, or write a copy of `like` with new numbers.

    The copy keeps the titles, labels, order and delimiter. A square copy has its totals recomputed.
    Other rows and columns of numbers would be out of date, and are left out.
    """
    name = Path(path).name.lower().removesuffix(".gz")
    tabbed = name.endswith(".tsv")
    if like is None:
        return save_rows(_plain_long(sam), path, delimiter="\t" if tabbed else ",")
    if not sam.index.equals(like.sam.index):
        raise InputError("the accounts differ from those of the file whose layout is to be kept")
    is_long, grid = like.layout == "long", like.grid
    if name.endswith(".parquet"):
        return save_rows(_plain_long(sam) if is_long else _plain_square(sam), path)
    given = str(grid.file).lower().removesuffix(".gz")
    alike = grid.delimiter in (";", "|") or (grid.delimiter == "\t" and given[-4:] == name[-4:])
    delimiter = "\t" if tabbed else grid.delimiter if alike else ","
    return save_rows(
        _long(sam, like) if is_long else _square(sam, like),
        path,
        delimiter=delimiter,
        decimal="." if delimiter == "," else like.decimal,
        encoding="utf-8" if grid.encoding in ("", "utf-8") else "utf-8-sig",
        sheet=grid.sheet or "SAM",
    )


def _plain_long(sam: Sam) -> Iterator[list[Cell]]:
    cells = sam.cells if sam.regions != [""] else sam.cells.drop(columns="region")
    yield list(cells.columns)
    yield from map(list, zip(*(cells[column].tolist() for column in cells), strict=True))


def _plain_square(sam: Sam) -> Iterator[list[Cell]]:
    frame = sam.frame()
    yield ["", *frame.columns]
    for name, values in zip(frame.index, frame.to_numpy(), strict=True):
        yield [name, *values.tolist()]


def _copy(like: SamFile, row: int) -> list[Cell]:
    return [like.grid.values[code] for code in like.grid.codes[row].tolist()]


def _square(sam: Sam, like: SamFile) -> Iterator[list[Cell]]:
    """Yield the rows of a copy of the square file `like`, with the numbers of `sam`.

    The totals are recomputed as S M Sᵀ, where M is the SAM and S sums the parts of each total.
    """
    labelled, size = like.labelled, len(like.labelled.accounts)
    sums = sparse.eye_array(size, format="lil")
    for line, total in like.totals.items():
        sums[line, total.parts or []] = 1
    spread = sums.tocsr()[:, like.kept]
    values = (spread @ sam.matrix @ spread.T).tocsr()
    rows, cols = labelled.accounts["row"].to_numpy(), labelled.accounts["col"].to_numpy()
    stale = [line for line, total in like.totals.items() if total.parts is None]
    lost_rows = {*labelled.unread[0], *rows[stale].tolist()}
    lost_cols = {*labelled.unread[1], *cols[stale].tolist()}
    lines = {row: line for line, row in enumerate(rows.tolist())}
    across = np.flatnonzero(cols >= 0)
    for row in range(like.grid.shape[0]):
        cells = _copy(like, row)
        if row in lines:
            numbers = values[[lines[row]]].toarray()[0][across]
            for col, value in zip(cols[across].tolist(), numbers.tolist(), strict=True):
                cells[col] = value if value or cells[col] != "" else ""
        if row not in lost_rows:
            yield [cell for col, cell in enumerate(cells) if col not in lost_cols]


def _long(sam: Sam, like: SamFile) -> Iterator[list[Cell]]:
    labelled, fields = like.labelled, like.labelled.fields
    names, regions = sam.accounts["account"].tolist(), sam.accounts["region"].tolist()
    unwritten = dict(sam.matrix.todok().items())

    def line(cells: list[Cell], payee: int, payer: int) -> list[Cell]:
        value = float(unwritten.pop((payee, payer), 0))
        new = {"row": names[payee], "col": names[payer], "region": regions[payee], "value": value}
        for name, col in fields.items():
            cells[col] = new[name]
        return cells

    yield from (_copy(like, row) for row in range(labelled.header + 1))
    account = dict(zip(like.kept.tolist(), range(len(names)), strict=True))
    seen = set()
    for row, i, j in zip(
        labelled.rows.tolist(), labelled.payee.tolist(), labelled.payer.tolist(), strict=True
    ):
        if i in account and j in account and (i, j) not in seen:
            seen.add((i, j))
            yield line(_copy(like, row), account[i], account[j])
    for payee, payer in list(unwritten):
        yield line([""] * like.grid.shape[1], payee, payer)
