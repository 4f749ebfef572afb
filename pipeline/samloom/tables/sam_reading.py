"""Read a SAM from a user's file, in square or long format."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from samloom import compat
from samloom.accounts import Note, Sam
from samloom.errors import InputError, suggest
from samloom.tables import limits
from samloom.tables.formats.book import Book
from samloom.tables.grid import Grid, fold, recalling
from samloom.tables.labelled_cells import LabelledCells, Problem
from samloom.tables.layouts.clean_text import read_clean
from samloom.tables.layouts.detection import find_sheet, labelled_cells
from samloom.tables.layouts.frame import Columns, Rows, Stated
from samloom.tables.layouts.label_problems import distinct, repeated_cells, square_problems
from samloom.tables.layouts.unmatched_pairs import evident_pairs, joined, stated_pairs
from samloom.tables.numeric import Block, Decimal, check_decimal, settle_decimals
from samloom.tables.totals.comparison import Misstated, find_misstated, subtotal_notes, total_notes
from samloom.tables.totals.separation import Sorting, Total, sort_lines


@compat.sam_file
@dataclass(frozen=True, eq=False)
class SamFile:
    """A SAM with the layout of its file, for reporting cell positions and writing a similar file.

    `kept` holds the index in `labelled` of each account of `sam`, and `totals` has the other
    indices. `head` is a grid of at least the file's first lines, which can report the place of any
    cell.
    """

    sam: Sam
    problems: list[Problem]
    misstated: list[Misstated]
    head: Grid
    labelled: LabelledCells
    kept: NDArray[np.intp]
    totals: dict[int, Total]
    decimal: Decimal
    is_whole: bool = True

    @cached_property
    def grid(self) -> Grid:
        """The grid of all cells in the file, loaded on demand if the fast path skipped it."""
        return self.head if self.is_whole else Book(self.head.file).grid()

    @property
    def layout(self) -> Literal["square", "long"]:
        return self.labelled.layout

    def place(self, payee: int, payer: int) -> str:
        """Describe where a cell of `sam.matrix` is in the file, or return "" if it is not there."""
        labelled, i, j = self.labelled, self.kept[payee], self.kept[payer]
        if labelled.layout == "long":
            rows = labelled.rows[(labelled.payee == i) & (labelled.payer == j)]
            return self.head.place(int(rows[0])) if len(rows) else ""
        row, col = int(labelled.accounts["row"][i]), int(labelled.accounts["col"][j])
        return self.head.place(row, col) if min(row, col) >= 0 else ""


def read_sam_file(
    path: str | Path,
    *,
    sheet: str | None = None,
    member: str | None = None,
    cells: str | None = None,
    header: Rows | None = None,
    labels: Columns | None = None,
    decimal: Decimal | None = None,
    encoding: str | None = None,
    zeros: Collection[str] = (),
    ignore: Collection[str] = (),
    keep: Collection[str] = (),
    add_repeated: bool = False,
    pairs: Collection[str] = (),
    strict: bool = True,
    year: int | None = None,
) -> SamFile:
    """Read a square or long-format SAM, and keep track of where each cell is in the file.

    See docs/reference/files.md.

    Parameters
    ----------
    path
        The file.
    sheet
        The sheet, if several hold a SAM.
    member
        The file inside a zip archive.
    cells
        The range of the table, labels included, such as ``"B4:N16"``.
    header, labels
        The row (counted from 1) and the column (a letter or a number) that hold the account names
        of a square table. With several rows or columns, the cells are joined by a space.
    decimal
        The decimal mark, ``"."`` or ``","``. By default it is detected from the cells.
    encoding
        The code page of a text file that is not in Unicode.
    zeros
        Cell texts to read as 0, such as ``["NA"]``.
    ignore
        Labels of rows or columns that are not accounts.
    keep
        Labels to read as accounts, although they look like totals.
    add_repeated
        Whether to add up the cells that a long file repeats.
    pairs
        Rows and columns that are one account under two names, as ``"Savings=Investment"``.
    strict
        If false, duplicated or unmatched labels and repeated cells raise no error. They are listed
        in the result's `problems`, for `diagnose` to report.
    year
        The year whose rows are read, if the table has a column of years.

    Returns
    -------
    SamFile
        The SAM and its layout. The accounts of its `sam` are of unknown kind, and its notes say
        what was set aside or assumed.

    Examples
    --------
    >>> from samloom.shipped import folder
    >>> from samloom.tables import read_sam_file
    >>> found = read_sam_file(folder("examples") / "island.csv")
    >>> found.layout, found.sam
    ('square', <Sam: 11 accounts, 46 cells>)
    """
    check_decimal(decimal)
    with limits.within_memory(path):
        is_plain = not (sheet or member or cells or zeros or encoding or pairs or header or labels)
        clean = read_clean(path, decimal) if is_plain and year is None else None
        if clean:
            whole = clean.labelled.matrix(clean.values)
            if clean.labelled.layout == "square" or not _has_repeats(clean.labelled, whole):
                read = _finish(clean.head, clean.labelled, whole, clean.decimal, keep, ignore)
                return _checked(replace(read, is_whole=False), add_repeated, strict)
        book = Book(path, member=member, encoding=encoding)
        found, notes = find_sheet(book, sheet, cells, zeros, Stated.of(header, labels), year)
        grid, labelled = found.grid, labelled_cells(found)
        grid.notes[:0] = notes
        block = Block(grid, labelled.rows, labelled.cols, found.table)

        def imbalance(mark: Decimal) -> float:
            return _imbalance(labelled, labelled.matrix(block.lenient(mark)), keep, ignore)

        decimal = decimal or settle_decimals([block], imbalance)[0]
        whole = labelled.matrix(block.lenient(decimal))
        if stated := stated_pairs(labelled, grid, pairs):
            labelled, whole = joined(labelled, whole, stated, "as stated")
        read = _finish(grid, labelled, whole, decimal, keep, ignore)
        # Raise for a non-numeric cell only if it is a payment between accounts. Text in the totals
        # is tolerated.
        used = _used(read)
        Block(grid, labelled.rows[used], labelled.cols[used], found.table).values(decimal)
        return _checked(read, add_repeated, strict)


def _has_repeats(labelled: LabelledCells, whole: sparse.csr_array) -> bool:
    """Return whether a long file gives a cell twice, which the tolerant reader must then report."""
    count = len(labelled.rows)
    return bool(whole.nnz < count and labelled.matrix(np.ones(count)).nnz < count)


def _finish(
    grid: Grid,
    labelled: LabelledCells,
    whole: sparse.csr_array,
    decimal: Decimal,
    keep: Collection[str],
    ignore: Collection[str],
) -> SamFile:
    """Build a `SamFile`: remove the totals from the matrix, and compare them with the cells."""
    _check_named(labelled, grid, [*ignore, *keep])
    sorting = _sort(labelled, whole, keep, ignore)
    kept = np.delete(np.arange(len(labelled.accounts)), list(sorting.totals))
    if evident := evident_pairs(labelled, whole, kept):
        labelled, whole = joined(labelled, whole, evident, "by their position and balance")
        sorting = _sort(labelled, whole, keep, ignore)
        kept = np.delete(np.arange(len(labelled.accounts)), list(sorting.totals))
    accounts, matrix = labelled.accounts, whole
    if sorting.totals:
        accounts, matrix = accounts.iloc[kept], whole[kept][:, kept]
    misstated = find_misstated(labelled, whole, kept, sorting.totals)
    notes = (*grid.notes, *labelled.notes, *total_notes(labelled, grid, sorting, kept, misstated))
    notes += tuple(subtotal_notes(labelled, whole, kept, sorting.totals))
    sam = Sam(accounts.assign(account=distinct(accounts)), matrix, notes=notes)
    return SamFile(sam, [], misstated, grid, labelled, kept, sorting.totals, decimal)


def _used(read: SamFile) -> NDArray[np.bool_]:
    """Return a mask of the file's cells whose row and column are both accounts, not totals."""
    is_kept = np.isin(np.arange(len(read.labelled.accounts)), read.kept)
    return is_kept[read.labelled.payee] & is_kept[read.labelled.payer]


def _checked(read: SamFile, add_repeated: bool, strict: bool) -> SamFile:
    """Return the file with its label problems listed, or raise on any problem if `strict`."""
    grid, labelled, matrix = read.head, read.labelled, read.sam.matrix
    if not matrix.nnz:
        raise grid.error("holds no payment: every cell is blank or zero")
    if not np.abs(matrix.data).max() < 1e150:
        raise grid.error(f"holds a number too large to be a payment: {abs(matrix).max():g}")
    notes, problems = list(read.sam.notes), []
    if labelled.layout == "square":
        problems = square_problems(grid, labelled.accounts.iloc[read.kept], matrix, notes)
    elif read.is_whole:
        problems = repeated_cells(grid, labelled, _used(read))
        if problems and add_repeated:
            notes.append(Note("info", "cells that are given more than once were added up"))
            problems = []
    if strict and problems:
        with recalling(grid.notes):
            raise _refusal(problems, grid)
    sam = read.sam
    for note in notes[len(sam.notes) :]:
        sam = sam.with_note(*note)
    return replace(read, sam=sam, problems=problems)


def _sort(
    labelled: LabelledCells,
    matrix: sparse.csr_array,
    keep: Collection[str],
    ignore: Collection[str],
) -> Sorting:
    if len(labelled.accounts["region"].unique()) == 1:
        return sort_lines(labelled.accounts, matrix, keep, ignore)
    totals, doubts = {}, []
    for lines in labelled.accounts.groupby("region", sort=False).indices.values():
        local = sort_lines(labelled.accounts.iloc[lines], matrix[lines][:, lines], keep, ignore)
        for line, total in local.totals.items():
            parts = None if total.parts is None else lines[total.parts].tolist()
            totals[int(lines[line])] = Total(parts, total.is_grand)
        doubts += lines[local.doubts].tolist()
    return Sorting(totals, doubts)


def _imbalance(
    labelled: LabelledCells, whole: sparse.csr_array, keep: Collection[str], ignore: Collection[str]
) -> float:
    """Return the mean gap of the accounts, each as a share of its flows."""
    kept = np.delete(np.arange(whole.shape[0]), list(_sort(labelled, whole, keep, ignore).totals))
    matrix = whole[kept][:, kept]
    gaps = np.abs(matrix.sum(axis=1) - matrix.sum(axis=0))
    sizes = abs(matrix).sum(axis=1) + abs(matrix).sum(axis=0)
    return float(np.sum(gaps[sizes > 0] / sizes[sizes > 0]) / max(len(kept), 1))


def _check_named(labelled: LabelledCells, grid: Grid, given: list[str]) -> None:
    names = labelled.accounts["account"]
    known = set(map(fold, names)) if given else set()
    if missing := [name for name in given if fold(name) not in known]:
        raise grid.error(f"has no row or column {missing[0]!r}", fix=suggest(missing[0], names))


def _refusal(problems: list[Problem], grid: Grid) -> InputError:
    first, *others = problems
    more = "".join(f"\n{other.place}: {other.cause}" for other in others[:7])
    more += "\nThere are more problems; `samloom check` lists them." * (len(others) > 7)
    return InputError(first.cause + more, file=grid.file, place=first.place, fix=first.fix)
