"""Reading a key's list of entries, such as controls, from a table with a row for each entry."""

from collections.abc import Mapping, Sequence
from math import isnan
from typing import Any, TypeVar

from pydantic import TypeAdapter, ValidatorFunctionWrapHandler, WrapValidator

from samloom.accounts import Note
from samloom.core.keys import Keys, parse
from samloom.errors import InputError, suggest
from samloom.tables import Readable, Records, fold, table_file
from samloom.tables.layouts.records import find_records
from samloom.tables.years import of_year
from samloom.transforms.shared.by_account.sheets import long_table, read_sheets
from samloom.transforms.shared.by_account.table import is_remark

K = TypeVar("K", bound=Keys)

_NUMBERS = ("value", "uncertainty")
_TEXT_KEYS = ("gdp", "row_kind", "col_kind")


def dated_records(
    table: Readable,
    year: int | None,
    required: Sequence[str],
    optional: Sequence[str] = (),
    aliases: Mapping[str, str] | None = None,
) -> Records:
    """Read a table's records for one year. A column headed by that year is read as ``value``."""
    source = table_file(table)
    grids = [of_year(grid, year) for grid in read_sheets(source)]
    aliases = {str(year): "value", **(aliases or {})}
    records = find_records(source, grids, required, optional, aliases)
    if records.frame.empty:
        raise records.grid.error("has a header and no rows")
    return records


def read_entries(table: Readable, kind: type[K], year: int | None) -> tuple[list[K], list[Note]]:
    """Parse each row of a table into the class `kind`, whose fields are the column headings.

    A blank cell leaves its field unset.
    """
    keys = list(kind.model_fields)
    records = dated_records(table, year, ["value"], keys, {"column": "col"})
    frame = records.frame
    for title in frame.columns.difference(keys):
        if not (is_remark(title) or title.isdecimal()):
            fix = suggest(title, [*keys, "year", "note"])
            raise records.grid.error(f"the column {title!r} is not understood", fix=fix)
    columns = {key: frame[key] for key in keys if key in frame}
    numbers = {key: long_table(records, {}, key).values for key in _NUMBERS if key in frame}
    entries = []
    for row in frame.index:
        given = {key: texts[row] for key, texts in columns.items() if texts[row]}
        given |= {key: fold(given[key]) for key in given.keys() & _TEXT_KEYS}
        for key in numbers.keys() & given.keys():
            if isnan(number := float(numbers[key][row])):
                raise records.error(
                    f"{given[key]!r} is not a number", row, key, "Enter 0 if the value is zero."
                )
            given[key] = number
        try:
            entries.append(parse(kind, given, file=None))
        except InputError as error:
            raise records.error(error.cause, row) from None
    return entries, records.grid.named_notes()


def listed_or_read(
    given: Sequence[K] | Readable, kind: type[K], year: int | None
) -> tuple[list[K], list[Note]]:
    """Return the entries that a key lists, or read them from the table that it names."""
    return (list(given), []) if isinstance(given, Sequence) else read_entries(given, kind, year)


def or_file(kind: type[Keys]) -> WrapValidator:
    """Return a validator for a key that takes either a list of `kind` or a file.

    Errors are reported only for the form that was given, and not for both.
    """
    entries = TypeAdapter(list[kind])  # type: ignore[valid-type]

    def check(value: Any, handler: ValidatorFunctionWrapHandler) -> Any:
        is_file = "file" in value if isinstance(value, dict) else type(value) not in (list, tuple)
        return handler(value) if is_file else entries.validate_python(value)

    return WrapValidator(check)
