"""The region's share of each national industry, by output, value added or employment."""

from typing import NamedTuple

import numpy as np

from samloom.accounts import Note
from samloom.core.numbers import figure, percent, ratio
from samloom.errors import InputError, listing
from samloom.transforms.shared.figures import ByAccount, FigureReader, Figures, require_total
from samloom.transforms.shared.measures import INDUSTRIES, Array, Measures
from samloom.transforms.shared.satellites import TABLE

TINY = 1e-3
"""A region below this share of the nation draws a warning, as its figures may be in a wrong unit.
"""

_JOBS = ("employment", "jobs")


class Size(NamedTuple):
    """The region's share of the nation: by account (0 except for industries), and overall."""

    shares: Array
    overall: float
    notes: list[Note]


def regional_size(
    measures: Measures,
    readers: tuple[FigureReader, FigureReader],
    key: str,
    given: ByAccount,
    national_employment: ByAccount | None,
) -> Size:
    """Return the region's shares of the nation, from the figures `given` for the measure `key`.

    `readers` has one reader for the region's figures and one for the nation's.
    """
    output = measures.by_account(measures.output, measures.industry)
    figures = _of_every_industry(measures, readers[0], key, given, output)
    notes = figures.notes
    if key == "employment":
        national, more = _employment(measures, readers[1], national_employment, output)
        notes += more
    else:
        national = measures.by_account(getattr(measures, key), measures.industry)
    shares, excess, blank = np.zeros(len(output)), [], np.zeros(len(output), dtype=bool)
    for word, accounts, value in figures.lines:
        whole = national[accounts].sum()
        shares[accounts] = share = float(ratio(value, whole))
        blank |= accounts & (output != 0) & (not whole)
        if not 0 <= share <= 1 + 1e-9 or (value and not whole):
            excess.append(f"{word!r} ({figure(value)} of {figure(whole)})")
    if excess:
        raise InputError(
            f"a region's {key} must be between 0 and the nation's, but is not for "
            f"{', '.join(excess[:5])}" + f" and {len(excess) - 5} more" * (len(excess) > 5),
            file=figures.file,
            key=key,
            fix="Give the figures in the nation's unit, or group these industries with others "
            "by the key `groups`.",
        )
    if not (overall := float(ratio(shares @ national, national.sum()))) > 0:
        raise InputError(f"the region has no {key}", file=figures.file, key=key)
    if blank.any():
        shares[blank] = overall
        names = listing(measures.sam.accounts["account"][blank])
        text = (
            f"The nation has no {key.replace('_', ' ')} in {names}, so the region's overall share "
        )
        notes.append(Note("assumption", text + "is used there."))
    text = f"The region has {percent(overall)} of the nation's {key.replace('_', ' ')}."
    if overall < TINY:
        notes.append(
            Note("warning", f"{text} Are the region's figures in the same unit as the nation's?")
        )
    elif overall > 1 - TINY:
        notes.append(Note("warning", f"{text} Were national figures given by mistake?"))
    text += (
        " Each of its industries is assumed to have the nation's costs per unit of that measure."
    )
    return Size(shares, overall, [*notes, Note("assumption", text)])


def _of_every_industry(
    measures: Measures, reader: FigureReader, key: str, given: ByAccount, output: Array
) -> Figures:
    sam = measures.sam
    figures = reader.read(key, given, sam.mask(*INDUSTRIES), "industry")
    listed = np.any([line.accounts for line in figures.lines], axis=0)
    if (missing := (output != 0) & ~listed).any():
        cause = f"gives no figure for {listing(sam.accounts['account'][missing], 30)}"
        fix = "Add a row for each industry, with 0 for any that the region lacks."
        raise InputError(cause, file=figures.file, key=key, fix=fix)
    require_total(figures, key)
    return figures


def _employment(
    measures: Measures, reader: FigureReader, given: ByAccount | None, output: Array
) -> tuple[Array, list[Note]]:
    """Return national employment by account. A group's jobs are divided by output."""
    sam, national = measures.sam, np.zeros(len(output))
    if given is not None:
        figures = _of_every_industry(measures, reader, "national_employment", given, output)
        for _, accounts, value in figures.lines:
            national[accounts] = value * ratio(output[accounts], output[accounts].sum())
        return national, figures.notes
    table = sam.tables.get(TABLE)
    jobs = None if table is None else table[table["satellite"].str.casefold().isin(_JOBS)]
    if jobs is None or jobs["satellite"].nunique() != 1:
        raise InputError(
            "regional employment needs national employment to compare it with",
            key="employment",
            fix="Give `national_employment`, or attach a satellite account named employment.",
        )
    np.add.at(national, sam.locate(jobs["user"].tolist()), jobs["value"].to_numpy())
    text = f"The nation's employment is its satellite account, in {jobs['unit'].iloc[0]}."
    return national * sam.mask(*INDUSTRIES), [Note("assumption", text)]
