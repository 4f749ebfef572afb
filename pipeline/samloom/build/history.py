"""A SAM's provenance: the manifest's entry for each step, the ledger and account origins."""

from collections.abc import Container, Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from samloom.accounts import Sam
from samloom.bundle.ledger import Changes
from samloom.errors import listing
from samloom.validation import empty_table
from samloom.validation.identities import TOLERANCE

WITH_LEDGER = ("emissions", "satellite_accounts")
"""The satellite tables that hold amounts, whose changes the satellite ledger records."""

_KEPT_IN_STEP = ("coefficients", "elasticities", "survey_shares", "sector_transfers", *WITH_LEDGER)
_AMOUNT = ["region", "satellite", "unit", "fuel", "user"]


def step_record(number: int, name: str, before: Sam | None, after: Sam) -> dict[str, Any]:
    """Return the manifest's entry for one step: its size, changes, GDP and new notes."""
    changes, known = Changes(before, after), set(before.notes if before else ())
    return {
        "step": number,
        "name": name,
        "units": after.units,
        "accounts": len(after.accounts),
        "cells": int(after.matrix.nnz),
        "changed": len(changes),
        "moved": changes.moved,
        "gdp": after.gdp().dropna().to_dict("index"),
        "notes": [note.stored() for note in dict.fromkeys(after.notes) if note not in known],
    }


def with_stale_note(before: Sam, after: Sam, published: Container[str]) -> Sam:
    """Warn if a step changed the SAM, but left unchanged the tables derived from the earlier SAM.

    `published` names the coefficients that came from the source, which cannot go stale.
    """
    stale = [
        name
        for name, table in after.tables.items()
        if name not in _KEPT_IN_STEP and table.equals(before.tables.get(name))
    ]
    if "coefficients" in before.tables and "coefficients" in after.tables:
        old, new = before.tables["coefficients"], after.tables["coefficients"]
        renewed = set(pd.concat([old, old, new]).drop_duplicates(keep=False)["parameter"])
        stale += [n for n in new["parameter"].unique() if n not in renewed and n not in published]
    if not stale or Changes(before, after).moved <= TOLERANCE * abs(before.matrix).sum():
        return after
    return after.with_note(
        "warning",
        f"{listing(stale)} describe the SAM as it was before this step. To bring them up to date, "
        "move the step that derives them to after this one.",
    )


def ledger_runs(steps: Iterable[tuple[str, Sam]]) -> Iterator[pd.DataFrame]:
    """Yield the ledger in chunks from each step's name and SAM, with two SAMs in memory at most."""
    before, columns = None, empty_table("ledger").columns
    for number, (name, after) in enumerate(steps):
        for run in Changes(before, after).runs():
            yield run.assign(step=np.int64(number), name=name)[columns]
        before = after


def satellite_ledger(steps: Iterable[tuple[str, Mapping[str, pd.DataFrame]]]) -> pd.DataFrame:
    """Return the changes in emissions and satellite accounts, from each step's name and tables."""
    empty = empty_table("satellite_ledger")
    before, parts = _amounts({}), [empty]
    for number, (name, tables) in enumerate(steps):
        after = _amounts(tables)
        both = before.rename(columns={"value": "before"}).merge(after, how="outer", on=_AMOUNT)
        both = both.rename(columns={"value": "after"}).fillna({"before": 0.0, "after": 0.0})
        both = both.assign(step=np.int64(number), name=name, change=both["after"] - both["before"])
        parts.append(both[both["change"] != 0][empty.columns])
        before = after
    return pd.concat(parts, ignore_index=True)


def _amounts(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    emissions, others = (tables.get(name, empty_table(name)) for name in WITH_LEDGER)
    both = [emissions.assign(satellite="emissions", unit="Mt CO2"), others.assign(fuel="")]
    return pd.concat(both)[[*_AMOUNT, "value"]].astype(dict.fromkeys(_AMOUNT, "str"))


def origins_table(steps: Iterable[pd.DataFrame | None]) -> pd.DataFrame:
    empty = empty_table("origins")
    parts = [part.assign(step=np.int64(n)) for n, part in enumerate(steps) if part is not None]
    return pd.concat([empty, *parts], ignore_index=True)
