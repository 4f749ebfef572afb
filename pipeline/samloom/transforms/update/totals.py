"""Reading one year's macroeconomic totals from a table that covers several years."""

from collections.abc import Sequence
from math import isnan

from samloom.accounts import Note
from samloom.errors import InputError, listing, suggest
from samloom.tables import Readable, Records
from samloom.tables.layouts.records import MissingColumnsError, heading
from samloom.transforms.shared.by_account.sheets import long_table
from samloom.transforms.shared.by_account.table import is_remark
from samloom.transforms.shared.entries import dated_records

_ITEMS = dict.fromkeys(("key", "name", "variable", "indicator", "total"), "item")


def read_totals(
    table: Readable, keys: Sequence[str], year: int
) -> tuple[dict[str, float], list[Note]]:
    """Read a year's totals, whose keys head the columns or fill a column ``item``. Skip blanks."""
    try:
        records = dated_records(table, year, ["item", "value"], aliases=_ITEMS)
        found = list(zip(records.frame["item"], long_table(records, {}).values, strict=True))
    except MissingColumnsError:
        records = _by_column(table, keys, year)
        titles = [title for title in records.frame if not is_remark(title)]
        known = [title for title in titles if title in keys]
        found = [(t, value) for t in known for value in long_table(records, {}, t).values]
        found += [(title, 0.0) for title in titles if title not in known]
    totals, spelt, grid = {}, {heading(key): key for key in keys}, records.grid
    for word, value in found:
        if (key := spelt.get(heading(word))) is None:
            grid.remark("warning", f"{word!r} is left out. {suggest(word, keys).rstrip('.?')}")
        elif not isnan(value):
            if key in totals:
                raise grid.error(f"has several figures for {key} in {year}", fix="Keep one.")
            totals[key] = float(value)
    if not totals:
        raise grid.error(f"has no figure for {year} of {listing(keys)}")
    return totals, grid.named_notes()


def _by_column(table: Readable, keys: Sequence[str], year: int) -> Records:
    for key in keys:
        try:
            return dated_records(table, year, [key], keys)
        except MissingColumnsError as error:
            file = error.file
    cause = f"has no column of {listing(keys)}, and no column 'item' beside one for {year}"
    raise InputError(cause, file=file, fix="Head the columns 'year', 'gdp' and so on.")
