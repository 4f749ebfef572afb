"""The tables in which a result keeps each solution's SAM, so that it can become a new bundle."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from samloom.accounts import Note, Sam

CELLS, ACCOUNTS, SATELLITES, NOTES = TABLES = (
    "sams",
    "sam_accounts",
    "sam_satellites",
    "sam_notes",
)

_COLUMNS = ["table", "region", "account", "item", "unit", "value"]
_SATELLITES = {
    "emissions": {"region": "region", "item": "fuel", "account": "user"},
    "elasticities": {"region": "region", "account": "account", "item": "parameter"},
    "coefficients": {"region": "region", "item": "parameter"},
    "satellite_accounts": {"region": "region", "item": "satellite", "unit": "unit"}
    | {"account": "user"},
}
"""For each satellite table, a map from the columns of the stored table `sam_satellites` to that
table's own columns, in their original order.
"""


def tables_of(sam: Sam) -> dict[str, pd.DataFrame]:
    """Return one solution's SAM as the tables that a result stores."""
    tables = {CELLS: sam.cells, ACCOUNTS: sam.accounts}
    parts = [
        sam.tables[name].rename(columns={own: ours for ours, own in columns.items()})
        .assign(table=name)
        .reindex(columns=_COLUMNS, fill_value="")
        for name, columns in _SATELLITES.items()
        if name in sam.tables
    ]  # fmt: skip
    if parts:
        tables[SATELLITES] = pd.concat(parts, ignore_index=True)
    if sam.notes:
        tables[NOTES] = pd.DataFrame(list(sam.notes), columns=["kind", "text"])
    return tables


def sam_of(tables: Mapping[str, pd.DataFrame]) -> Sam:
    """Rebuild a solution's SAM from its stored tables. This is the inverse of `tables_of`."""
    satellites = {
        name: rows.rename(columns=_SATELLITES[name])[[*_SATELLITES[name].values(), "value"]]
        for name, rows in (tables[SATELLITES].groupby("table") if SATELLITES in tables else ())
    }
    notes = tables[NOTES][["kind", "text"]].to_numpy() if NOTES in tables else ()
    return replace(
        Sam.from_cells(tables[CELLS], tables[ACCOUNTS]),
        tables={name: rows.reset_index(drop=True) for name, rows in satellites.items()},
        notes=tuple(Note(*note) for note in notes),
    )
