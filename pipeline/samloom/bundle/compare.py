"""The differences between two bundles."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from samloom.accounts import Sam
from samloom.bundle.ledger import Changes
from samloom.bundle.store import BY_SETS, Bundle
from samloom.validation.schemas import SAM_TABLES

_AGGREGATES = {
    "output": ("activity", "sector"),
    "factor income": ("factor",),
    "net taxes": ("tax",),
    "household income": ("household",),
    "government income": ("government",),
    "saving": ("investment",),
    "payments abroad": ("world",),
}


@dataclass(frozen=True)
class Comparison:
    """The differences between two bundles, as tables.

    In each table, `before` or `after` is empty where one bundle lacks the item.
    """

    before: Bundle
    after: Bundle

    def sections(self, top: int) -> dict[str, tuple[int, pd.DataFrame]]:
        """Return, for each kind of change, the number of changes and the first `top` of them."""
        found = {
            "inputs": self.inputs(),
            "settings": self.settings(),
            "accounts": self.accounts(),
            "aggregates": self.aggregates(),
            "totals": self.totals(),
            "cells": self.cells.largest(top),
            "parameters": self.parameters(),
        }
        counts = {name: len(rows) for name, rows in found.items()} | {"cells": len(self.cells)}
        return {name: (counts[name], rows.head(top)) for name, rows in found.items()}

    def inputs(self) -> pd.DataFrame:
        return _differing(*(_inputs(bundle) for bundle in (self.before, self.after)))

    def settings(self) -> pd.DataFrame:
        """Return the changes in the recipe's and model's keys, units, year, code and versions."""
        return _differing(*(_settings(bundle) for bundle in (self.before, self.after)))

    def accounts(self) -> pd.DataFrame:
        """Return the accounts added or removed, and the changed attributes of the others."""
        old, new = (b.sam.accounts.set_index(["region", "account"]) for b in self._both)
        shared = old.index.intersection(new.index)
        sides = []
        for accounts in (old, new):
            own = accounts.drop(shared)[["kind"]].rename(columns={"kind": "exists as"})
            parts = [part.rename_axis(columns="field") for part in (own, accounts.loc[shared])]
            sides.append(pd.concat([part.stack() for part in parts]))
        return _differing(*sides)

    def totals(self) -> pd.DataFrame:
        """Return the changes in each account's receipts."""
        sides = (b.sam.totals().set_index(["region", "account"])["receipts"] for b in self._both)
        return _with_change(_differing(*sides))

    def aggregates(self) -> pd.DataFrame:
        return _with_change(_differing(*(_aggregates(bundle.sam) for bundle in self._both)))

    @cached_property
    def cells(self) -> Changes:
        return Changes(self.before.sam, self.after.sam)

    def parameters(self) -> pd.DataFrame:
        """Return the changes in satellite and model tables: table, key, column, before, after."""
        found = [pd.DataFrame(columns=["table", "key", "column", "before", "after"])]
        for name in dict.fromkeys([*self.before.tables, *self.after.tables]):
            old, new = (bundle.manifest["tables"].get(name) for bundle in self._both)
            if name not in (*SAM_TABLES, *BY_SETS) and old != new:
                sides = [b.table(name) if name in b.tables else None for b in self._both]
                found.append(_table_changes(*sides).assign(table=name))
        return pd.concat(found, ignore_index=True)

    @property
    def _both(self) -> tuple[Bundle, Bundle]:
        return self.before, self.after


def _differing(before: pd.Series, after: pd.Series) -> pd.DataFrame:
    both = pd.concat({"before": before, "after": after}, axis=1, sort=False)
    same = (both["before"] == both["after"]) | both.isna().all(axis=1)
    return both[~same].reset_index()


def _with_change(changes: pd.DataFrame) -> pd.DataFrame:
    """Add the change and its share of `before`, and put the largest changes first."""
    before = changes["before"].fillna(0.0)
    change = changes["after"].fillna(0.0) - before
    changes = changes.assign(change=change, share=change / before.abs())[change != 0]
    return changes.sort_values("change", key=abs, ascending=False, kind="stable")


def _inputs(bundle: Bundle) -> pd.Series:
    hashes = {entry["path"]: entry["sha256"] for entry in bundle.manifest["inputs"]}
    return pd.Series(hashes, dtype=object).rename_axis("file")


def _settings(bundle: Bundle) -> pd.Series:
    keys = ("units", "year", "recipe", "model", "code", "versions")
    leaves = dict(leaf for key in keys for leaf in _leaves(bundle.manifest[key], key))
    for name, output in bundle.manifest.get("outputs", {}).items():
        leaves |= _leaves(output["keys"], name)
    return pd.Series(leaves, dtype=object).rename_axis("key")


def _leaves(value: Any, key: str) -> Iterator[tuple[str, Any]]:
    if isinstance(value, Mapping) and value:
        for name, item in value.items():
            yield from _leaves(item, f"{key}.{name}")
    elif isinstance(value, list) and any(isinstance(item, Mapping) for item in value):
        for number, item in enumerate(value, 1):
            yield from _leaves(item, f"{key}[{number}]")
    else:
        yield key, value


def _aggregates(sam: Sam) -> pd.Series:
    totals = sam.totals()
    parts = {"GDP": sam.gdp()["income"].dropna()}
    for name, kinds in _AGGREGATES.items():
        inside = sam.mask(*kinds)
        from_outside = sam.matrix @ (~inside).astype(np.float64)
        receipts = totals["receipts"].to_numpy() if name == "output" else from_outside
        parts[name] = pd.Series(receipts[inside]).groupby(totals["region"].array[inside]).sum()
    parts["all flows"] = totals.groupby("region")["receipts"].sum()
    return pd.concat(parts, names=["aggregate", "region"])


def _table_changes(before: pd.DataFrame | None, after: pd.DataFrame | None) -> pd.DataFrame:
    """Return the values that differ between two tables.

    Rows are matched on their text and integer columns, and the other columns are compared.
    """
    sides = []
    for table in (before, after):
        table = pd.DataFrame() if table is None else table
        values = table.select_dtypes(["floating", "bool"]).astype(np.float64)
        key = pd.Series("", index=table.index, dtype="str")
        for column in table.columns.difference(values.columns, sort=False):
            text = table[column].astype("str").fillna("")
            key = key.where(text == "", key + " " + text)
        key, repeat = key.str.strip(), key.groupby(key).cumcount()
        key = key.where(repeat == 0, key + " #" + (repeat + 1).astype("str"))
        values = values if len(values.columns) else values.assign(present=1.0)
        sides.append(values.set_axis(pd.Index(key, name="key")).rename_axis(columns="column"))
    return _differing(*(side.stack() for side in sides))
