"""Read a long-format SAM: a list of cells with the fields row, col, value and optionally region."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from samloom.accounts import Note
from samloom.errors import listing
from samloom.tables import limits
from samloom.tables.grid import Grid, as_text, fold
from samloom.tables.labelled_cells import LabelledCells
from samloom.tables.layouts.frame import Frame
from samloom.tables.layouts.records import is_citation, is_note
from samloom.tables.layouts.square_pairing import loose
from samloom.tables.numeric import is_missing, numeric_values, require_labels
from samloom.tables.totals.recognition import mentions_total, words

SLICES = ("year", "time", "period", "scenario", "unit", "units", "currency")


@dataclass(frozen=True)
class EncodedLabels:
    """A dictionary-encoded column of labels: `ids` are positions in `names`."""

    ids: NDArray[np.intp]
    names: list[str]

    @classmethod
    def of(cls, grid: Grid, codes: NDArray[np.int32]) -> "EncodedLabels":
        ids, distinct = pd.factorize(codes)
        texts = np.array([as_text(grid.values[code]) for code in distinct], dtype=object)
        merged, names = pd.factorize(texts)
        return cls(merged[ids], list(names))


def read_long(frame: Frame) -> LabelledCells:
    grid, fields, notes = frame.grid, frame.fields, list(frame.notes)
    rows = _records(frame, notes)
    if not len(rows):
        raise grid.error("has a header and no cells")
    _check_other_columns(frame, rows)
    codes = {name: _filled(grid, rows, name, col, notes) for name, col in fields.items()}
    require_labels(grid, rows[:, None], [col for name, col in fields.items() if name != "value"])
    labels = EncodedLabels.of(grid, np.concatenate([codes["row"], codes["col"]]))
    regions = EncodedLabels.of(grid, codes["region"]) if "region" in codes else None
    sizes = np.nan_to_num(np.fmax(*frame.table[codes["value"]].T))
    return long_cells(replace(frame, rows=rows, notes=notes), labels, regions, sizes)


def long_cells(
    frame: Frame, labels: EncodedLabels, regions: EncodedLabels | None, values: NDArray[np.float64]
) -> LabelledCells:
    """Build the accounts and cells of a long table. `labels` has all payees, then all payers."""
    grid, rows, notes, count = frame.grid, frame.rows, list(frame.notes), len(labels.names)
    limits.check_accounts(count, grid.file)
    merged = _merge_spellings(labels, values, notes) if _may_be_alike(labels.names) else labels
    if regions is None and merged is labels:
        ids, names = labels.ids, {"region": "", "account": labels.names}
    else:
        regions = _merge_regions(regions or EncodedLabels(np.zeros(len(rows), dtype=np.intp), [""]))
        ids, keys = pd.factorize(np.tile(regions.ids, 2) * count + merged.ids)
        limits.check_accounts(count := len(keys), grid.file)
        region, label = np.divmod(keys, len(labels.names))
        names = {
            "region": np.array(regions.names)[region],
            "account": np.array(labels.names, dtype=object)[label],
        }
    payee, payer = np.split(ids, 2)
    first = np.full((2, count), -1)
    first[0, payee[::-1]], first[1, payer[::-1]] = rows[::-1], rows[::-1]
    accounts = pd.DataFrame({**names, "label": "", "row": first[0], "col": first[1]})
    cols = np.full(len(rows), frame.fields["value"])
    return LabelledCells(
        "long", accounts, payee, payer, rows, cols, frame.head, frame.fields, notes
    )


def _may_be_alike(names: list[str]) -> bool:
    """Return False only if no two labels can be spellings of one name, as a fast filter."""
    text = "\n" + "\n".join(names).lower()
    if not text.isascii() or re.search(r"[(\[]\d[)\]]|\d/|[.,]\d*0\b", text):
        return True
    bare = re.sub(r"\n[x0]+", "\n", re.sub(r"[^a-z0-9\n]+", "", text))
    return len(set(bare[1:].split("\n"))) < len(names)


def _records(frame: Frame, notes: list[Note]) -> NDArray[np.intp]:
    """Return the data rows, skipping blanks, comments, repeated headers, remarks and totals."""
    grid, rows, is_number = frame.grid, frame.rows, numeric_values(frame.table)
    codes = grid.codes[rows][:, [*frame.labels, *frame.cols]]
    keep = np.asarray(codes.any(axis=1))
    for at in np.flatnonzero(keep & ~grid.codes[rows, 1:].any(axis=1)).tolist():
        keep[at] = not grid.text(rows[at], 0).startswith("#")
    if frame.head >= 0:
        keep &= (grid.codes[rows] != grid.codes[frame.head]).any(axis=1)
    sound = keep & codes.all(axis=1) & is_number[codes[:, 2]]
    uses = np.bincount(codes[sound, :2].ravel(), minlength=len(grid.values))
    strange = np.asarray((uses[codes[:, :2]] <= sound[:, None]).all(axis=1))
    last = np.flatnonzero(keep & ~strange).max(initial=-1)
    for at in np.flatnonzero(keep & (strange | ~codes[:, :2].all(axis=1))).tolist():
        payee, payer, value = (as_text(grid.values[code]) for code in codes[at])
        first = next(filter(None, grid.row(rows[at])))
        is_sum = mentions_total(payee + payer) or (at > last and not payee + payer)
        if at == 0 and not payee + payer and not any(map(str.isdigit, value.strip("'0"))):
            keep[at] = False  # A first row with no labels and no number only states the units.
        elif value and not (payee and payer) and is_sum:
            notes.append(Note("info", f"a total was set aside: {grid.place(rows[at])}"))
            keep[at] = False
        elif strange[at] and at > last >= 0:
            is_cell = sound[at] or is_missing(value) or (value and " " not in payee + payer)
            keep[at] = bool(is_cell) and not (is_citation if sound[at] else is_note)(first)
            if not keep[at] and value:
                notes.append(Note("info", f"read as a remark: {grid.place(rows[at])}"))
        elif strange[at] and not value:
            keep[at] = bool(payee and payer)
    return rows[keep]


def _check_other_columns(frame: Frame, rows: NDArray[np.intp]) -> None:
    grid = frame.grid
    for col in sorted(set(range(grid.shape[1])) - set(frame.fields.values())):
        title, codes = grid.text(frame.head, col), grid.codes[rows, col]
        if words(title) in SLICES and len(found := pd.unique(codes[codes > 0])) > 1:
            values = listing(as_text(grid.values[code]) for code in found)
            cause = f"holds several tables: {title!r} is {values}"
            raise grid.error(cause, frame.head, col, "Keep the rows of only one table.")
        if grid.delimiter and not title and col > frame.fields["value"]:
            for row in rows[codes > 0].tolist():
                if not grid.text(row, col).startswith("#"):
                    fix = (
                        f"Put a number or a label that holds {grid.delimiter!r} in quotation marks."
                    )
                    raise grid.error("this line has more cells than the header", row, fix=fix)


def _filled(
    grid: Grid, rows: NDArray[np.intp], name: str, col: int, notes: list[Note]
) -> NDArray[np.int32]:
    """Return a field's grid codes, filling blank labels down from above, as for merged cells."""
    codes = grid.codes[rows, col]
    blank = codes == 0
    if not blank.any() or (name == "region" and blank.all()):
        return codes
    row = int(rows[blank.argmax()])
    if name == "value":
        text = f"{blank.sum()} blank values were read as 0, the first at {grid.place(row)}"
        notes.append(Note("warning", text))
        return codes
    given = codes[~blank]
    if blank[0] or blank.sum() < 2 or (name != "region" and (given[1:] == given[:-1]).any()):
        raise grid.error(f"the {name} label is missing", row, col)
    notes.append(Note("warning", f"each blank {name} label was taken from the row above"))
    return given[np.cumsum(~blank) - 1]


def _merge_regions(regions: EncodedLabels) -> EncodedLabels:
    first: dict[str, int] = {}
    target = np.array([first.setdefault(fold(name), at) for at, name in enumerate(regions.names)])
    return EncodedLabels(target[regions.ids], regions.names)


def _merge_spellings(
    labels: EncodedLabels, values: NDArray[np.float64], notes: list[Note]
) -> EncodedLabels:
    """Merge labels that differ only in case or spacing into one account.

    The labels stay separate if each has roughly equal receipts and payments, as real accounts do.
    """
    payee, payer = np.split(labels.ids, 2)
    size = len(labels.names)
    receipts, payments = (np.bincount(at, values, size) for at in (payee, payer))
    whole = np.abs(receipts - payments) < 0.2 * np.maximum(np.abs(receipts), np.abs(payments))
    groups: dict[str, list[int]] = {}
    for at in np.argsort(-np.bincount(payee, minlength=size), kind="stable").tolist():
        groups.setdefault(fold(labels.names[at]), []).append(at)
    target = np.arange(size)
    merged, apart = [], []
    for group in (group for group in groups.values() if len(group) > 1):
        spellings = " / ".join(labels.names[at] for at in group)
        if whole[group].all():
            apart.append(spellings)
        else:
            target[group] = group[0]
            merged.append(spellings)
    alike: dict[str, list[int]] = {}
    for at in np.unique(target).tolist():
        alike.setdefault(loose(labels.names[at]), []).append(at)
    apart += [
        " / ".join(labels.names[at] for at in group)
        for group in alike.values()
        if len(group) > 1
        and len({fold(labels.names[at]) for at in group}) > 1
        and not whole[group].all()
    ]
    if merged:
        notes.append(
            Note(
                "warning",
                f"these similar labels were merged into one account each: {listing(merged)}",
            )
        )
    if apart:
        notes.append(
            Note(
                "warning", f"these similar labels were read as different accounts: {listing(apart)}"
            )
        )
    return EncodedLabels(target[labels.ids], labels.names)
