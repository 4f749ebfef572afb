"""Attach physical accounts by industry, such as jobs, energy or other gases. No flow changes."""

import re
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Literal

import pandas as pd

from samloom.accounts import Convention, Sam
from samloom.core.keys import checked
from samloom.core.numbers import figure
from samloom.core.selector import Selector
from samloom.errors import InputError, listing, suggest
from samloom.tables import Layout
from samloom.transforms.shared.emissions import USERS
from samloom.transforms.shared.requirements import require_kinds
from samloom.transforms.shared.satellite_files import Amounts, read_amounts
from samloom.transforms.shared.satellite_labels import (
    find_accounts,
    require_counted_once,
    shared_out,
)
from samloom.transforms.shared.satellites import TABLE, spending, summed

_HEADINGS = dict.fromkeys(("indicator", "variable", "stressor"), "satellite")
_OF_LABOUR = re.compile(
    r"\b(jobs?|employ\w+|persons?|people|workers?|hours?|fte|labou?r)\b", re.IGNORECASE
)
_MOST_LISTED = 30
_Driver = Literal["labour", "costs"]


@checked
def satellite(
    sam: Sam,
    *,
    file: Path | Layout,
    unit: str | dict[str, str] | None = None,
    name: str | None = None,
    accounts: dict[str, str | list[str]] | None = None,
    driver: _Driver | dict[str, _Driver] | None = None,
) -> Sam:
    r"""Attach physical amounts by user from a file, such as jobs or energy. No flow changes.

    The amounts go to the table ``satellite_accounts``. See
    docs/how-to/satellites.md#employment-energy-and-other-gases.

    Parameters
    ----------
    sam
        The SAM, which is not changed.
    file
        A table with the users along one side and the satellite accounts along the other, or with
        the columns ``satellite``, ``user`` and ``value``. In a multi-region SAM, each user has its
        region too.
    unit
        The unit, as any text: one for all the satellite accounts, or a table by account. It is
        required unless the file has the column ``unit``.
    name
        The satellite account's name, for a file that holds only one.
    accounts
        The accounts that the file's labels stand for, where they are not the SAM's names or
        descriptions: an account, a list of them, or ``[]`` to leave the label out. An amount that
        covers several users is divided by their costs.
    driver
        What the amounts are proportional to when a later step splits a user: ``"labour"`` or
        ``"costs"``, for all the satellite accounts or in a table by account. By default an account
        whose name or unit mentions jobs, persons or hours follows labour, and any other follows
        costs.

    Examples
    --------
    >>> from pathlib import Path
    >>> import pandas as pd
    >>> from samloom import Sam
    >>> from samloom.transforms.satellite import satellite
    >>> cells = [("work", "gas", 30), ("gas", "power", 20), ("gas", "homes", 10),
    ...          ("power", "homes", 20), ("homes", "work", 30)]
    >>> kinds = {"gas": "sector", "power": "sector", "work": "factor", "homes": "household"}
    >>> sam = Sam.from_cells(pd.DataFrame(cells, columns=["row", "col", "value"]),
    ...                      pd.DataFrame(kinds.items(), columns=["account", "kind"]))
    >>> _ = Path("jobs.csv").write_text("code,jobs\nenergy,500\n")
    >>> new = satellite(sam, file="jobs.csv", unit="persons", accounts={"energy": ["gas", "power"]})
    >>> new.tables["satellite_accounts"].set_index("user")["value"].to_dict()
    {'gas': 300.0, 'power': 200.0}
    """
    require_kinds(sam, "satellite")
    labels, users = accounts or {}, sam.mask(*USERS)
    selector = Selector(sam.accounts, users)

    def has_users_in_rows(lines: pd.DataFrame, corner: str) -> bool:
        down, across = (
            sum(bool(labels.get(label) or selector.find(label)) for label in lines[side].unique())
            for side in ("down", "across")
        )
        return corner == "user" if corner and down and across else down >= across

    amounts = read_amounts(sam, file, "satellite", _HEADINGS, labels, has_users_in_rows)
    lines = amounts.lines.assign(satellite=_names(amounts, name))
    lines["unit"] = _units(lines, unit, amounts.file)
    found = find_accounts(sam, amounts, "user", users, "user", labels)
    require_counted_once(amounts, labels, user=found)
    lines = lines.merge(found)
    user = lines["user_line"].to_numpy()
    lines["value"] = shared_out(lines, spending(sam)[user])
    table = summed(lines.assign(user=sam.accounts["account"].array.take(user)))
    sam = replace(sam, notes=(*sam.notes, *amounts.notes))
    if len(lines) > len(amounts.lines):
        text = (
            f"An amount in {amounts.file.name} that covers several users is divided in proportion "
            "to their output or spending."
        )
        sam = sam.with_note("assumption", text)
    totals = table.groupby(["satellite", "unit"], sort=False, as_index=False)["value"].sum()
    summary = (f"{row.satellite} {figure(row.value, 7)} {row.unit}" for row in totals.itertuples())
    more = f"; and {len(totals) - _MOST_LISTED:,} more" * (len(totals) > _MOST_LISTED)
    text = "; ".join(islice(summary, _MOST_LISTED)) + more
    sam = sam.with_note("info", f"From {amounts.file.name}: {text}.")
    for word in set(driver) - set(totals["satellite"]) if isinstance(driver, dict) else ():
        raise InputError(
            f"there is no account {word!r}", key="driver", fix=suggest(word, totals["satellite"])
        )
    for own, measure in totals[["satellite", "unit"]].to_numpy():
        if stated := driver.get(own) if isinstance(driver, dict) else driver:
            found = Convention(stated, "the key driver says so")
        else:
            is_labour = _OF_LABOUR.search(f"{own} {measure}".replace("_", " "))
            found = Convention("labour" if is_labour else "costs", "of its name and unit", True)
        sam = sam.with_convention(f"driver of {own}", found)
    if (old := sam.tables.get(TABLE)) is not None:
        if (again := old["satellite"].isin(table["satellite"])).any():
            text = f"The SAM's earlier {listing(old['satellite'][again].unique())} is replaced."
            sam = sam.with_note("warning", text)
        table = pd.concat([old[~again], table])
    return sam.with_table(TABLE, table)


def _names(amounts: Amounts, name: str | None) -> pd.Series:
    names = amounts.lines["item"]
    if name and names.nunique() > 1:
        cause = f"`name` is for a file of one account, and this holds {listing(names.unique())}"
        raise InputError(cause, file=amounts.file)
    if not name and (names == "").any():
        fix = 'Add a key such as name = "jobs", or give the file the column "satellite".'
        raise InputError("does not name its satellite account", file=amounts.file, fix=fix)
    return pd.Series(name, names.index) if name else names


def _units(lines: pd.DataFrame, unit: str | dict[str, str] | None, file: Path) -> pd.Series:
    """Return each record's unit, from the file or the key. Each account must have exactly one."""
    names = list(lines["satellite"].unique())
    given = unit if isinstance(unit, dict) else dict.fromkeys(names, unit or "")
    if unused := [name for name in given if name not in names]:
        cause = f"the key `unit` names accounts that this file lacks: {listing(unused)}"
        raise InputError(cause, file=file, fix=suggest(unused[0], names))
    units = {}
    for name, own in lines.groupby("satellite", sort=False)["unit"]:
        stated = sorted({*own, given.get(name, "").strip()} - {""})
        if not stated:
            fix = f'Add unit = {{ "{name}" = "..." }}, or leave it out with accounts."{name}" = [].'
            raise InputError(f"the unit of {name!r} is not stated", file=file, fix=fix)
        if len(stated) > 1:
            raise InputError(f"{name!r} has several units: {listing(stated)}", file=file)
        units[name] = stated[0]
    return lines["satellite"].map(units)
