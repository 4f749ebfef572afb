"""Read a concordance: a table that maps each code to a group."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Literal

import pandas as pd

from samloom.errors import listing
from samloom.tables.layouts.records import MissingColumnsError, Records, read_records
from samloom.tables.table_file import Readable

# These are the accepted headings for the codes and for the groups, in order of preference. "sector"
# heads the groups when paired with "code", and the codes when paired with "to".
_HEADINGS = {
    "code": (("code", "account", "from"), ("group", "to", "aggregate", "sector")),
    "from": (
        ("from", "code", "old", "source", "account", "region", "sector", "factor"),
        ("to", "new", "group", "target", "aggregate"),
    ),
}


def read_concordance(
    table: Readable,
    columns: tuple[str, str] | None = None,
    *,
    usual: Literal["code", "from"] = "code",
) -> Records:
    """Read a concordance as the columns ``code``, ``group`` and ``label``.

    Each code must appear once and have a group. `columns` gives the headings of the codes and the
    groups. By default they are "code" and "group", or "from" and "to", or synonyms; `usual` says
    which pair to look for first.
    """
    first, *others = sorted(_HEADINGS, key=lambda name: name != usual)
    choices = (
        [([columns[0]], [columns[1]])] if columns else [_HEADINGS[n] for n in (first, *others)]
    )
    failures = []
    for (code, *codes), (group, *groups) in choices:
        aliases = dict.fromkeys(codes, code) | dict.fromkeys(groups, group)
        try:
            records = read_records(table, [code, group], ["group_label"], aliases=aliases)
        except MissingColumnsError as error:
            failures.append(error)
        else:
            return _checked(records, {"code": code, "group": group, "label": "group_label"})
    raise failures[0]


def distinct_codes(records: Records, column: str) -> pd.Index:
    """Return the codes in a column. Raise if there are none, or if any is blank or repeated."""
    codes = records.frame[column]
    if codes.empty:
        raise records.grid.error("has a header and no rows")
    if (blank := codes == "").any():
        raise records.error("this row has no code", codes.index[blank][0], column)
    if (twice := codes.duplicated()).any():
        cause = f"lists these codes more than once: {listing(codes[twice].unique(), 30)}"
        raise records.error(cause, codes.index[twice][0], column, "Keep one row for each code.")
    return pd.Index(codes.array)


def with_leading_zeros(codes: Iterable[str], known: Iterable[str]) -> dict[str, str]:
    """Map each code that lost its leading zeros in a spreadsheet to the `known` code: 101 to 0101.

    A code is left out if it is already known, or if it could be either of two known codes.
    """
    codes, known = set(codes), set(known)
    longer: dict[str, list[str]] = {}
    for code in known - codes:
        if code.isdecimal() and code[0] == "0":
            longer.setdefault(code.lstrip("0") or "0", []).append(code)
    return {c: longer[c][0] for c in sorted(codes - known) if len(longer.get(c, ())) == 1}


def restore_zeros(records: Records, known: Iterable[str]) -> Records:
    """Restore the leading zeros in the column ``code``, and note the change."""
    longer = with_leading_zeros(records.frame["code"], known)
    if longer:
        records.grid.remark("info", f"leading zeros were put back in {listing(longer.values())}")
    return replace(records, frame=records.frame.replace({"code": longer}))


def _checked(records: Records, headings: Mapping[str, str]) -> Records:
    frame = pd.DataFrame({name: records.frame.get(old, "") for name, old in headings.items()})
    places = {n: records.positions[old] for n, old in headings.items() if old in records.positions}
    records = replace(records, frame=frame, positions=places)
    distinct_codes(records, "code")
    if (blank := frame["group"] == "").any():
        cause = f"gives no group for {listing(frame['code'][blank])}"
        raise records.error(cause, frame.index[blank][0], "group")
    return records
