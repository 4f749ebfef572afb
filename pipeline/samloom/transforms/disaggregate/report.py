"""The notes of `disaggregate`: how far surveyed shares moved, and how other cells were split."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from samloom.accounts import Note, Sam
from samloom.core.numbers import figure, percent, ratio
from samloom.errors import listing
from samloom.transforms.disaggregate.family import FamilyCells, Mask, outlets
from samloom.transforms.disaggregate.survey import Survey
from samloom.transforms.shared.parts import Array, Lines
from samloom.transforms.shared.satellites import TABLE

LARGE = 0.05
"""Moving more than this share of a part's surveyed flows draws a warning."""

LOPSIDED = 3.0
"""A warning is given if a part's share of unsurveyed flows differs from its size by this factor."""

_NOISE = 1e-8


class Side(NamedTuple):
    """The receipts or the payments of the split accounts, with their survey. Arrays are by cell."""

    key: str
    cells: Mask
    partner: Lines
    """The other account in each cell: the payer of a receipt, or the payee of a payment."""
    survey: Survey | None
    line: Lines
    """The survey's row for each cell, or -1."""
    stated: Mask
    """For each account, whether a row of the survey other than the default ``*`` names it."""


def report(
    cells: FamilyCells,
    parts: Sequence[str],
    sides: Sequence[tuple[Side, Array, Array]],
    totals: Array,
    residual: int | None,
    taxes: Sequence[int],
) -> Iterator[Note]:
    """Yield the notes on a split. `sides` has the requested and final amounts [cell, part]."""
    sam, names = cells.sam, cells.sam.accounts["account"]
    yield from (note for side, _, _ in sides if side.survey for note in side.survey.notes)
    split = listing(names[cells.family])
    yield Note("assumption", f"Split into {_shares_text(parts, totals)}: {split}.")
    if any(side.survey for side, _, _ in sides):
        yield _compromise(cells, parts, sides)
    if taxes:
        levied = listing(dict.fromkeys(names[cells.row[taxes]]))
        yield Note("assumption", f"All parts pay or bear {levied} at the same rate.")
    for side, _, found in sides:
        if side.key == "payments" and residual is not None:
            side = side._replace(cells=side.cells & (np.arange(len(found)) != residual))
            paid = ", ".join(map("{} {}".format, parts, map(figure, found[residual])))
            text = f"The parts' residuals go to {names[cells.row[residual]]!r}: {paid}."
            yield Note("assumption", text)
        yield from _without_shares(cells, parts, side, found, totals / totals.sum())
        yield from _against_levels(cells, side, found)
    if TABLE in sam.tables and sam.tables[TABLE]["user"].isin(names[cells.family]).any():
        yield Note(
            "assumption", "Satellite accounts are divided among the parts by their spending."
        )
    if (cells.family & sam.mask("commodity", "sector")).any():
        yield from _left_whole(cells)


def with_shares_table(
    new: Sam, cells: FamilyCells, parts: Sequence[str], sides: Sequence[tuple[Side, Array, Array]]
) -> Sam:
    """Add each given share and its reconciled value to the table ``survey_shares``."""
    names, lines = cells.sam.accounts["account"].to_numpy(), []
    for side, asked, found in sides:
        own = cells.row if side.key == "receipts" else cells.col
        for k in np.flatnonzero(side.line >= 0):
            cell, value = (names[own[k]], side.key, names[side.partner[k]]), cells.value[k]
            shares = zip(parts, asked[k] / value, found[k] / value, strict=True)
            lines += [(*cell, part, value, given, got) for part, given, got in shares]
    if not lines:
        return new
    columns = ["account", "side", "item", "part", "value", "given", "found"]
    table, earlier = pd.DataFrame(lines, columns=columns), new.tables.get("survey_shares")
    table.insert(0, "split", np.int64(1 if earlier is None else earlier["split"].max() + 1))
    return new.with_table("survey_shares", pd.concat([earlier, table]))


def _left_whole(cells: FamilyCells) -> Iterator[Note]:
    """Warn about unsplit import or export accounts that have no `base`, and may be the good's."""
    sam, family, size = cells.sam, cells.family, abs(cells.sam.matrix)
    makers = sam.mask("activity") & (size @ family > 0)
    exports = outlets(sam) & (makers @ size > 0) & ~(family & outlets(sam)).any()
    for what, found in (("imports", sam.mask("commodity", role="imported")), ("exports", exports)):
        if (loose := found & (sam.accounts["base"] == "") & ~family).any():
            names = listing(sam.accounts["account"][loose])
            text = f"The {what} {names} have no `base`, and so are not split."
            yield Note(
                "warning", f"{text} If one belongs to the good that is split, add it to `account`."
            )


def _shares_text(parts: Sequence[str], amounts: Array) -> str:
    shares = ratio(amounts, amounts.sum())
    return ", ".join(f"{part} {percent(share)}" for part, share in zip(parts, shares, strict=True))


def _compromise(
    cells: FamilyCells, parts: Sequence[str], sides: Sequence[tuple[Side, Array, Array]]
) -> Note:
    """Return a note on how far reconciling moved the given shares."""
    cell = np.concatenate([np.flatnonzero(side.line >= 0) for side, _, _ in sides])
    asked = np.vstack([amounts[side.line >= 0] for side, amounts, _ in sides])
    found = np.vstack([amounts[side.line >= 0] for side, _, amounts in sides])
    moved = np.abs(found - asked)
    by_part = ratio(moved.sum(axis=0), np.abs(asked).sum(axis=0))
    if not by_part.max() > _NOISE:
        return Note("assumption", "Every share that was given is met: no compromise was needed.")
    places = []
    for k in np.argsort(-moved.sum(axis=1), kind="stable")[:3]:
        part, whole = np.isclose(moved[k], moved[k].max(), atol=0).argmax(), cells.value[cell[k]]
        old, new = (percent(amounts[k, part] / whole) for amounts in (asked, found))
        if moved[k, part] > _NOISE * abs(whole):
            places.append(f"{cells.name(cell[k])} ({parts[part]}: from {old} to {new})")
    overall = moved.sum() / 2 / np.abs(cells.value[cell]).sum()
    text = (
        f"Compromise: to balance the parts, {percent(overall)} of the flows with given shares went "
        f"to another part. That changes the flows of {parts[int(by_part.argmax())]!r} most, by "
        f"{percent(by_part.max())}. The largest moves are in {'; '.join(places)}."
    )
    if by_part.max() > LARGE:
        return Note("warning", f"{text} Check that the figures describe the same groups.")
    return Note("assumption", text)


def _without_shares(
    cells: FamilyCells, parts: Sequence[str], side: Side, found: Array, sizes: Array
) -> Iterator[Note]:
    """Yield a note on how the cells that the survey does not cover were divided."""
    if not (left := side.cells & (side.line < 0)).any():
        return
    names = cells.sam.accounts["account"].to_numpy()[side.partner[left]]
    names = names[np.argsort(-np.abs(cells.value[left]), kind="stable")]
    weight = np.abs(cells.value[left]).sum() / np.abs(cells.value[side.cells]).sum()
    amounts = (np.sign(cells.value[left]) @ found[left]).astype(np.float64)
    against = ratio(amounts / amounts.sum(), sizes)
    lopsided = against.max() > LOPSIDED or against.min() < 1 / LOPSIDED
    yield Note(
        "warning" if lopsided else "assumption",
        f"No shares were given for the {side.key} {'from' if side.key == 'receipts' else 'to'} "
        f"{listing(dict.fromkeys(names))} ({percent(weight)} of all). These flows are first "
        "divided by the parts' sizes, and then adjusted to balance each part, which gives "
        f"{_shares_text(parts, amounts)}.",
    )


def _against_levels(cells: FamilyCells, side: Side, found: Array) -> Iterator[Note]:
    """Yield a note if the surveyed budget shares had to change to keep the SAM's item totals."""
    survey = side.survey
    if survey is None or survey.reading != "shares-of-part":
        return
    covered, asked = side.line >= 0, survey.fractions
    lines = np.zeros(asked.shape)
    np.add.at(lines, side.line[covered], found[covered])
    own = cells.row if side.key == "receipts" else cells.col
    whole = covered if survey.is_complete else side.cells & np.isin(own, own[covered])
    got = ratio(lines, found[whole].sum(axis=0))
    off = np.abs(got - asked)
    line, part = np.unravel_index(off.argmax(), off.shape)
    if off.max() > 1e-4:
        yield Note(
            "warning" if off.max() > LARGE else "assumption",
            "Each item keeps its total in the SAM, so the parts' own shares differ from those "
            f"given. The widest difference is {survey.table.index[line]!r} in the {side.key} of "
            f"{survey.table.columns[part]!r}: {percent(got[line, part])} against "
            f"{percent(asked[line, part])}.",
        )
