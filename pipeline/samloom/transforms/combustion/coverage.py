"""The coverage shares ω[fuel, sector, region] of the combustion sectors.

They are given, or derived as in section 2.2 of Lanzi and Sue Wing: the fuel that unallocated
producers burn stands for large combustion plants, so ω = unallocated / the combustion sectors' use
of that fuel in that region, alike in all those sectors.
"""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pydantic import Field

from samloom.accounts import Note
from samloom.core.keys import Keys
from samloom.core.numbers import ratio
from samloom.core.selector import EVERYTHING, is_plural, listed
from samloom.errors import InputError, in_file, listing
from samloom.tables import Readable, TableFile, table_file
from samloom.tables.layouts.records import find_records
from samloom.transforms.combustion.costs import PRODUCERS, Floats, ProducerCosts, axis_of
from samloom.transforms.combustion.division import PARTS
from samloom.transforms.shared.by_account.matching import require_once
from samloom.transforms.shared.by_account.sheets import (
    long_table,
    read_sheets,
    require_labels,
    unread_columns,
)
from samloom.transforms.shared.by_account.table import Numbers, is_remark, with_nil_dashes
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
    """Return the share of fuel use that the emissions scheme covers, as [fuel, account]."""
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
            fix="Give 'coverage' or 'unallocated'. A share with no fuel, sector or region "
            "applies to all the rest.",
        )
    result = np.zeros(costs.fuel_use.shape)
    result[:, costs.among(names.covered)] = 1.0
    lines = costs.among(names.combustion)
    sector = pd.Index(names.combustion).get_indexer(pd.Index(costs.codes[lines]))
    result[:, lines] = omega[:, sector, costs.region[lines]]
    return result, notes


def _breadth(entry: Share) -> tuple[int, int]:
    """Return a sort key for how general a coverage entry is, since specific entries prevail."""
    words = [listed(getattr(entry, axis)) for axis in _AXES]
    everything = sum(EVERYTHING in axis for axis in words)
    several = sum(any("*" in w or w.startswith(("kind:", "role:")) for w in axis) for axis in words)
    return everything, several


class _Axes:
    """The fuels, sectors and regions to which a coverage share can apply."""

    def __init__(self, costs: ProducerCosts) -> None:
        self.names = costs.names
        self.fuels = Axis(self.names.fuels, "fuel", costs.sam, GOODS)
        self.sectors = axis_of(costs.sam, PRODUCERS, "sector")
        self.regions = Axis(self.names.regions, "region")

    def meaning(self, axis: str, word: str) -> Hashable:
        """Return a key that is equal for two labels that name the same fuel, sector or region.

        A pattern is compared by its text.
        """
        known = dict(zip(_AXES, (self.fuels, self.sectors, self.regions), strict=True))[axis]
        found = known.selector.find(word)
        return tuple(known.positions(word)) if found and not is_plural(found) else word.casefold()

    def place(self, omega: Floats, entry: Share) -> None:
        """Write one coverage share into the array `omega`, indexed [fuel, sector, region].

        A pattern, a kind or a role matches only combustion sectors.
        """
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


def _read_shares(omega: Floats, axes: _Axes, file: TableFile) -> list[Note]:
    (table,) = _read(file, axes, _AXES, ["share"], [], {"coverage": "share", "omega": "share"})
    if (above := table.values > 1).any():
        raise table.error(
            f"a share of {table.values[above].iloc[0]:g} is above 1", above, "0.3 is 30%."
        )
    entries = table.lines[list(_AXES)].assign(share=table.values).to_dict("index")
    for line in sorted(entries, key=lambda line: _breadth(Share(**entries[line])), reverse=True):
        with _at(table, line):
            axes.place(omega, Share(**entries[line]))
    return table.notes


def _derive(omega: Floats, costs: ProducerCosts, axes: _Axes, file: TableFile) -> list[Note]:
    """Derive the coverage `omega` from unallocated autoproducers' fuel use. Return the notes."""
    names = costs.names
    table, *given = _read(file, axes, ("fuel", "region"), ["unallocated", "fuel"], ["total"])
    for axis in ("region", "fuel") if len(names.regions) > 1 else ("fuel",):
        if (blank := table.lines[axis] == EVERYTHING).any():
            raise table.error(f"this row names no {axis}", blank)
    if not given and costs.emissions.empty:
        raise InputError(
            "the SAM has no emissions from which to compute the unallocated producers' share of "
            "fuel use",
            file=file.file,
            fix="Add a column 'total': the combustion sectors' use of the fuel, in the same unit.",
        )
    totals = np.array([costs.by_region(co2 * costs.among(names.combustion)) for co2 in costs.co2])
    excess = []
    for line, used in table.values.items():
        with _at(table, line):
            fuel = axes.fuels.one(table.lines["fuel"][line])
            region = axes.regions.one(table.lines["region"][line])
        total = given[0].values[line] if given else totals[fuel, region]
        omega[fuel, :, region] = min(1.0, float(ratio(used, total))) if total else used > 0
        if used > total:
            place = f"{names.regions[region]} {names.fuels[fuel]}".strip()
            excess.append(f"{place} ({used:.4g} against {total:.4g})")
    text = (
        "The unallocated producers' share of each fuel is applied as coverage to all combustion "
        "sectors alike."
    )
    notes = [*table.notes, Note("assumption", text)]
    if excess:
        text = (
            "Unallocated producers use more fuel than the combustion sectors, so coverage is 1 in: "
        )
        notes.append(Note("warning", f"{text}{listing(excess, 30)}."))
    if len(absent := np.argwhere(np.isnan(omega).any(axis=1))):
        pairs = listing(f"{names.regions[r]} {names.fuels[f]}".strip() for f, r in absent)
        notes.append(
            Note(
                "assumption",
                f"Coverage is 0 for these fuels, which have no unallocated use listed: {pairs}.",
            )
        )
        omega[np.isnan(omega)] = 0.0
    return notes


def _read(
    file: TableFile,
    axes: _Axes,
    labels: Sequence[str],
    required: Sequence[str],
    optional: Sequence[str],
    aliases: Mapping[str, str] | None = None,
) -> list[Numbers]:
    """Read a table for each column of numbers, with ``*`` for a blank label.

    A misspelt heading is rejected. If its column counted as absent, each row would apply to all
    fuels, sectors or regions.
    """
    file = with_nil_dashes(file)
    records = find_records(file, read_sheets(file), required, [*labels, *optional], aliases)
    numbers = [name for name in (required[0], *optional) if name in records.frame]
    tables = [long_table(records, {axis: axis for axis in labels}, name) for name in numbers]
    lines = tables[0].lines.replace("", EVERYTHING)
    table = replace(tables[0], lines=lines, unread=unread_columns(records, [*labels, *numbers]))
    require_labels(table, labels)
    others = [title for title, _ in table.others() if title and not is_remark(title)]
    if others and (absent := [name for name in (*labels, *optional) if name not in records.frame]):
        raise records.grid.error(
            f"has the unknown column {others[0]!r} and no column {listing(absent)}",
            fix="Rename the column, or head it 'note' to have it ignored.",
        )
    for values in tables:
        if (wrong := ~(values.values >= 0)).any():
            raise values.error("this cell needs a number of 0 or more", wrong)
    with in_file(file.file):
        require_once(
            table, pd.DataFrame({a: lines[a].map(partial(axes.meaning, a)) for a in labels})
        )
    table.check_other_columns(labels, lambda _: False, figures=True)
    return [table, *tables[1:]]


@contextmanager
def _at(table: Numbers, line: Hashable) -> Iterator[None]:
    """Add the position of a table's row to any InputError that the block raises."""
    try:
        yield
    except InputError as error:
        raise table.error(error.cause, table.lines["row"] == line, error.fix) from None


def covered_uses(
    table: pd.DataFrame, fuels: Sequence[str], users: Sequence[str], regions: Sequence[str]
) -> NDArray[np.bool_]:
    """Return a mask [fuel, user, region] of the uses that the table ``coverage`` lists."""
    user = table["sector"].where(table["group"] == "covered", table["sector"] + f"_{PARTS[0]}")
    wanted = (table["fuel"], fuels), (user, users), (table["region"], regions)
    if lost := [name for names, codes in wanted for name in names.unique() if name not in codes]:
        raise InputError(
            f"the scheme's coverage names {listing(lost)}, which the SAM no longer has",
            fix="Put the step combustion after every step that merges or removes accounts.",
        )
    cells = pd.MultiIndex.from_product([fuels, users, regions])
    named = cells.isin(pd.MultiIndex.from_arrays([names for names, _ in wanted]))
    return named.reshape(len(fuels), len(users), len(regions))
