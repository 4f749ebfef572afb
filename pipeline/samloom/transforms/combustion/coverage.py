"""The coverage shares ω[fuel, sector, region] of the combustion sectors.

They are given, or derived as in section 2.2 of Lanzi and Sue Wing: the fuel that unallocated
producers burn stands for large combustion plants, so ω = unallocated / the combustion sectors' use
of that fuel in that region, alike in all those sectors.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import Field

from samloom.accounts import Note
from samloom.core.keys import Keys
from samloom.core.numbers import ratio
from samloom.core.selector import EVERYTHING, is_plural, listed
from samloom.errors import InputError, listing
from samloom.tables import Readable, Records, TableFile, read_records, table_file
from samloom.transforms.combustion.costs import PRODUCERS, Floats, ProducerCosts, axis_of
from samloom.transforms.shared.goods import GOODS
from samloom.world.names import Axis

Fraction = Annotated[float, Field(ge=0, le=1)]

_AXES = ("fuel", "sector", "region")


class Share(Keys):
    """The covered share of the named fuels, sectors and regions; ``*`` is all of them.

    Attributes
    ----------
    share
        The covered share, from 0 to 1.
    fuel
        The fuels to which it applies.
    sector
        The combustion sectors to which it applies.
    region
        The regions to which it applies.
    """

    share: Fraction
    fuel: str | list[str] = "*"
    sector: str | list[str] = "*"
    region: str | list[str] = "*"


def shares(
    costs: ProducerCosts,
    coverage: float | list[Share] | Readable | None,
    unallocated: Readable | None,
) -> tuple[Floats, list[Note]]:
    """ω[fuel, account], which is 1 in covered sectors and 0 outside the scheme."""
    names, axes, notes = costs.names, _Axes(costs), []
    omega = np.full((len(names.fuels), len(names.combustion), len(names.regions)), np.nan)
    file = table_file(coverage) if isinstance(coverage, Path | TableFile) else None
    if file:
        notes = _read_shares(omega, axes, file)
    elif isinstance(coverage, list):
        for entry in sorted(coverage, key=_breadth, reverse=True):
            axes.place(omega, entry)
    elif isinstance(coverage, int | float):
        omega[:] = coverage
        text = f"The scheme covers {coverage:.4g} of each fuel in every combustion sector."
        notes.append(Note("assumption", text))
    if unallocated is not None:
        notes = _derive(omega, costs, axes, table_file(unallocated))
    if np.isnan(omega).any():
        fuel, sector, region = np.argwhere(np.isnan(omega))[0]
        raise InputError(
            f"no coverage is given for the fuel {names.fuels[fuel]!r} in the sector "
            f"{names.combustion[sector]!r} of the region {names.regions[region]!r}",
            file=file.file if file else None,
            fix="Give 'coverage' or 'unallocated'. A share that names nothing covers all the rest.",
        )
    result = np.zeros(costs.fuel_use.shape)
    result[:, costs.among(names.covered)] = 1.0
    lines = costs.among(names.combustion)
    sector = pd.Index(names.combustion).get_indexer(pd.Index(costs.codes[lines]))
    result[:, lines] = omega[:, sector, costs.region[lines]]
    return result, notes


def _breadth(entry: Share) -> tuple[int, int]:
    """Entries are applied from the broadest to the narrowest, which so has the last word."""
    words = [listed(getattr(entry, axis)) for axis in _AXES]
    everything = sum(EVERYTHING in axis for axis in words)
    several = sum(any("*" in w or w.startswith(("kind:", "role:")) for w in axis) for axis in words)
    return everything, several


class _Axes:
    """The fuels, sectors and regions that a share can name."""

    def __init__(self, costs: ProducerCosts) -> None:
        self.names = costs.names
        self.fuels = Axis(self.names.fuels, "fuel", costs.sam, GOODS)
        self.sectors = axis_of(costs.sam, PRODUCERS, "sector")
        self.regions = Axis(self.names.regions, "region")

    def place(self, omega: Floats, entry: Share) -> None:
        """Write one share into ω. A pattern, a kind or a role reaches only combustion sectors."""
        names, selector = self.names, self.sectors.selector
        single = [word for word in listed(entry.sector) if not is_plural(selector.require(word))]
        for code in selector.codes(single):
            if code not in names.combustion and entry.share != (code in names.covered):
                raise InputError(
                    f"{code!r} is not a combustion sector, so its coverage is "
                    f"{int(code in names.covered)} and cannot be {entry.share:g}"
                )
        chosen = selector.codes(entry.sector)
        sectors = [at for at, code in enumerate(names.combustion) if code in chosen]
        fuels, regions = self.fuels.positions(entry.fuel), self.regions.positions(entry.region)
        omega[np.ix_(fuels, sectors, regions)] = entry.share


def _read_shares(omega: Floats, axes: _Axes, path: TableFile) -> list[Note]:
    records = read_records(path, ["share"], _AXES, aliases={"coverage": "share", "omega": "share"})
    labels = _labels(records, _AXES, ["share"])
    entries = []
    for (row, keys), share in zip(labels.iterrows(), _amounts(records, "share"), strict=True):
        if share > 1:
            raise records.error(f"a share of {share:g} is above 1", row, "share", "0.3 is 30%.")
        entries.append((row, Share(share=share, **keys)))
    for row, entry in sorted(entries, key=lambda pair: _breadth(pair[1]), reverse=True):
        with _at(records, row):
            axes.place(omega, entry)
    return records.grid.named_notes()


def _derive(omega: Floats, costs: ProducerCosts, axes: _Axes, path: TableFile) -> list[Note]:
    names = costs.names
    records = read_records(path, ["fuel", "unallocated"], ["region", "total"])
    labels = _labels(records, ("fuel", "region"), ["unallocated", "total"])
    if len(names.regions) > 1 and (labels["region"] == "*").any():
        raise records.error("this line names no region", labels["region"].eq("*").idxmax())
    if (labels["fuel"] == "*").any():
        raise records.error("this line names no fuel", labels["fuel"].eq("*").idxmax())
    given = _amounts(records, "total") if "total" in records.frame else None
    if given is None and costs.emissions.empty:
        raise InputError(
            "the SAM has no emissions to compare the unallocated producers' with",
            file=path.file,
            fix="Add a column 'total': the combustion sectors' use of the fuel, in the same unit.",
        )
    totals = np.array([costs.by_region(co2 * costs.among(names.combustion)) for co2 in costs.co2])
    excess = []
    for at, used in enumerate(_amounts(records, "unallocated")):
        with _at(records, labels.index[at]):
            fuel = axes.fuels.one(labels["fuel"].iloc[at])
            region = axes.regions.one(labels["region"].iloc[at])
        total = totals[fuel, region] if given is None else given[at]
        omega[fuel, :, region] = min(1.0, float(ratio(used, total))) if total else used > 0
        if used > total:
            place = f"{names.regions[region]} {names.fuels[fuel]}".strip()
            excess.append(f"{place} ({used:.4g} against {total:.4g})")
    text = "Unallocated producers stand for the large plants of all combustion sectors alike."
    notes = [*records.grid.named_notes(), Note("assumption", text)]
    if excess:
        text = "Unallocated producers burn more than the combustion sectors, so coverage is 1 in: "
        notes.append(Note("warning", f"{text}{listing(excess, 30)}."))
    if len(absent := np.argwhere(np.isnan(omega).any(axis=1))):
        pairs = listing(f"{names.regions[r]} {names.fuels[f]}".strip() for f, r in absent)
        notes.append(Note("assumption", f"With no unallocated use listed, coverage is 0: {pairs}."))
        omega[np.isnan(omega)] = 0.0
    return notes


def _labels(records: Records, axes: Sequence[str], numbers: Sequence[str]) -> pd.DataFrame:
    """The label columns, with ``*`` for a blank. A misspelt heading must not pass as absent."""
    frame = records.frame
    if frame.empty:
        raise records.grid.error("has a header and no lines")
    absent = [name for name in (*axes, *numbers) if name not in frame]
    others = [
        c for c in frame if c not in (*axes, *numbers) and c.casefold() not in ("note", "source")
    ]
    if absent and others:
        raise records.grid.error(
            f"has the unknown column {others[0]!r} and no column {listing(absent)}",
            fix="Rename it, or head it 'note' if it is to be passed over.",
        )
    labels = frame.reindex(columns=list(axes), fill_value="").replace("", "*")
    if (twice := labels.map(str.casefold).duplicated()).any():
        raise records.error("this line repeats an earlier one's labels", twice.idxmax())
    return labels


def _amounts(records: Records, column: str) -> Floats:
    try:
        values = records.matrix(column)[:, 0]
    except InputError as error:
        error.fix = "Type a plain number, with no thousands separators."
        raise
    if (wrong := (values < 0) | (records.frame[column] == "")).any():
        raise records.error("this needs a number of 0 or more", wrong.idxmax(), column)
    return values


@contextmanager
def _at(records: Records, row: int) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise records.error(error.cause, row, fix=error.fix) from None
