"""Update a SAM to a later year, from the totals that are published long before its tables are.

Each industry's cells first grow with its own output or value added, and all others with the whole
economy. Cross-entropy then moves them as little as it can, until the SAM balances and meets every
target. Saving and net lending are the residuals.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from pydantic import PositiveFloat

from samloom.accounts import PREVIOUS_PRICES, Convention, Note, Sam
from samloom.balancing import BalancingError
from samloom.core.keys import checked
from samloom.core.numbers import figure, percent
from samloom.errors import DataError, InputError, listing
from samloom.tables import Readable
from samloom.transforms.shared.conventions import (
    FinalImports,
    SectorImports,
    with_imports_read,
    with_reading,
)
from samloom.transforms.shared.figures import ByAccount, FigureReader
from samloom.transforms.shared.measures import Measures
from samloom.transforms.shared.requirements import (
    require_balance,
    require_kinds,
    require_one_region,
)
from samloom.transforms.shared.satellites import TABLE, scaled_tables, with_physical_amounts
from samloom.transforms.update.contradictions import check_targets, growth
from samloom.transforms.update.projection import as_matrix, is_turned, projected, settlements
from samloom.transforms.update.targets import Targets, read_totals

BY_YEAR = ("totals", "exports", "imports", "output", "value_added")

LARGE = 0.25
"""The share of all flows by which the update may differ from uniform scaling without a warning."""


@checked
def update(
    sam: Sam,
    *,
    year: int,
    totals: Readable | None = None,
    gdp: PositiveFloat | None = None,
    consumption: PositiveFloat | None = None,
    government: PositiveFloat | None = None,
    investment: float | None = None,
    exports: float | ByAccount | None = None,
    imports: float | ByAccount | None = None,
    output: float | ByAccount | None = None,
    value_added: float | ByAccount | None = None,
    groups: Readable | None = None,
    units: str | None = None,
    emissions: PositiveFloat = 1.0,
    sector_imports: SectorImports | None = None,
    final_imports: FinalImports | None = None,
) -> Sam:
    """Update a SAM to the totals of another year, keeping its structure as far as they allow.

    All figures are amounts at current prices. Give `gdp`, all five of its parts, or most of value
    added or output; the rest is optional. See docs/how-to/updating.md.

    Parameters
    ----------
    sam
        A balanced SAM of one region, with kinds.
    year
        The year of the figures and of the result.
    totals
        A table with any of the eight totals below for each year, in place of those keys: see
        docs/how-to/series.md#tables-by-year.
    gdp
        GDP at market prices.
    consumption
        Household consumption, at purchasers' prices.
    government
        Government consumption, at purchasers' prices.
    investment
        Gross capital formation, with the change in inventories.
    exports
        Exports, as a total or as figures by good: see
        docs/how-to/updating.md#targets-by-industry-or-good.
    imports
        Imports before duties, as a positive total or as figures by good. A good's figure covers the
        imports that have it as their `base`.
    output
        Output at basic prices: the total, or figures by industry.
    value_added
        Value added at basic prices: the total, or figures by industry. It includes taxes on
        production, and not those on products.
    groups
        A concordance as for `aggregate`, if the figures are for groups of the SAM's industries or
        goods.
    units
        The unit of the figures and of the result, if it is not the SAM's.
    emissions
        The factor for total emissions, which are physical. Other satellite accounts keep their
        totals. Each user's share follows its driver, or its purchases of fuel.
    sector_imports
        As in the step `reexports`: see docs/reference/step-keys.md#reexports.
    final_imports
        What final users' payments to the rest of the world are, as in the standard model.
        ``"purchases"`` count in their spending and in imports, and ``"transfers"`` in neither. By
        default they are purchases if producers pay for their own imports too.

    Examples
    --------
    >>> import pandas as pd
    >>> from samloom import Sam
    >>> from samloom.transforms.update import update
    >>> cells = [("homes", "work", 100), ("food", "homes", 60), ("rent", "homes", 40),
    ...          ("work", "food", 60), ("work", "rent", 40)]
    >>> kinds = {"food": "sector", "rent": "sector", "work": "factor", "homes": "household"}
    >>> sam = Sam.from_cells(pd.DataFrame(cells, columns=["row", "col", "value"]),
    ...                      pd.DataFrame(kinds.items(), columns=["account", "kind"]))
    >>> new = update(sam, year=2025, gdp=120, output={"food": 66})
    >>> new.frame().loc[["food", "rent"], "homes"].round(6).to_dict()
    {'food': 66.0, 'rent': 54.0}
    """
    require_one_region(sam, "update")
    require_kinds(sam, "update")
    require_balance(sam, "update")
    sam, _ = with_imports_read(sam, sector_imports)
    if final_imports is not None:
        sam = with_reading(sam, "final_imports", final_imports)
    measures = Measures(sam)
    if not measures.sum(measures.spending) > 0:
        raise InputError("update needs a SAM with a positive GDP")
    targets = Targets(measures, FigureReader(sam, groups, [], year))
    given = {
        "gdp": gdp,
        "consumption": consumption,
        "government": government,
        "investment": investment,
        "exports": exports,
        "imports": imports,
        "output": output,
        "value_added": value_added,
    }
    read, remarks = ({}, []) if totals is None else read_totals(totals, list(given), year)
    targets.notes += remarks
    for key, figures in given.items():
        targets.add(key, figures, read.get(key))
    factor, guide = growth(targets)
    check_targets(targets, factor, new_units=units is not None)
    try:
        new = projected(targets, factor)
    except BalancingError as error:
        error.cause = f"no SAM with these zeros and signs meets the targets, since {error.cause}"
        error.fix = "Correct these targets, or leave some out."
        raise
    _require_met(targets, new)
    text = (
        f"The SAM is updated to {year}. Flows with no target keep the old structure as far as "
        f"possible, and grow like {guide}, by a factor of {figure(factor)}. Saving and net "
        "lending are the residuals."
    )
    notes = (*sam.notes, Note("assumption", text), *targets.notes, *_report(targets, new, factor))
    new = replace(new, year=year, units=units or sam.units, notes=notes)
    return with_physical_amounts(_with_amounts_moved(sam, _at_current_prices(new)), emissions)


def _at_current_prices(sam: Sam) -> Sam:
    if "prices" not in sam.conventions:
        return sam
    sam = replace(sam, units=sam.units.removesuffix(PREVIOUS_PRICES))
    return sam.with_convention("prices", Convention("current", "the step update revalued it"))


def _with_amounts_moved(old: Sam, new: Sam) -> Sam:
    """Redistribute emissions and satellite accounts among users by their drivers.

    Each total is kept, since growth at current prices does not show the growth in volume.
    """
    for name, table in scaled_tables(old, new).items():
        if name in ("emissions", TABLE):
            group = "satellite" if name == TABLE else "region"
            before, after = (t.groupby(group)["value"].sum() for t in (old.tables[name], table))
            factors = table[group].map(before / after.where(after != 0)).fillna(1.0)
            table = table.assign(value=table["value"] * factors)
            was = old.tables[name]["value"]
            if len(table) < len(was) or not np.allclose(table["value"], was, rtol=1e-9, atol=0):
                driver = "their drivers" if name == TABLE else "purchases of fuel"
                text = f"Each user's share of the {name.replace('_', ' ')} follows {driver}."
                new = new.with_table(name, table).with_note("assumption", text)
    return new


def _require_met(targets: Targets, new: Sam) -> None:
    """Raise a DataError if the finished SAM misses any target."""
    for target in targets.all:
        cells = as_matrix(targets.measures, target.weights) * new.matrix
        if abs(cells.sum() - target.value) > 1e-8 * max(abs(cells).sum(), abs(target.old)):
            found, wanted = figure(cells.sum(), 10), figure(target.value, 10)
            raise DataError(f"the update has left {target.name} at {found}, and not at {wanted}")


def _report(targets: Targets, new: Sam, factor: float) -> Iterator[Note]:
    measures, old = targets.measures, targets.measures.sam
    names = old.accounts["account"]
    totals = []
    for key in ("gdp", *measures.parts_of_gdp, "output", "value_added"):
        weights = targets.weights(key)
        now = (as_matrix(measures, weights) * new.matrix).sum()
        free = "" if key in targets.wholes else " (not given)"
        totals.append(f"{key} from {figure(measures.sum(weights))} to {figure(now)}{free}")
    yield Note("assumption", f"All {len(targets.all)} targets are met: {'; '.join(totals)}.")
    if measures.purchases:
        text = (
            "Final users' payments to the rest of the world count in their spending and in imports."
        )
        yield Note("assumption", text)
    moved = (new.matrix - factor * old.matrix).tocoo()
    share = np.abs(moved.data).sum() / (factor * np.abs(measures.value).sum())
    if share > 1e-9:
        most = np.argsort(-np.abs(moved.data))[:3]
        cells = "; ".join(
            f"row {names[row]!r}, column {names[col]!r} ({figure(value, 4, signed=True)})"
            for row, col, value in zip(
                moved.row[most], moved.col[most], moved.data[most], strict=True
            )
        )
        text = f"The cells differ from uniform scaling by {percent(share)} in all, most in {cells}."
        yield Note("warning" if share > LARGE else "assumption", text)
    changes = []
    for payee, payer in settlements(old):
        turned = is_turned(measures, payee, payer)
        was, now = (
            -s.matrix[payer, payee] if turned else s.matrix[payee, payer] for s in (old, new)
        )
        if was * now < 0:
            changes.append((names[payer], names[payee], figure(was), figure(now)))
    if changes:
        text = "The residual that {!r} pays to {!r} changes its sign, from {} to {}.".format(
            *changes[0]
        )
        others = listing(payer for payer, *_ in changes[1:])
        yield Note("warning", f"{text} So does the residual of {others}." if others else text)
