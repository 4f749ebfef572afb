"""The common form of inter-country tables: numbers, with a region and a code for each label."""

from pathlib import Path
from typing import NamedTuple, Self

import pandas as pd
from scipy import sparse

from samloom.accounts import Note
from samloom.errors import InputError, listing
from samloom.world.arrays import Array

KEY = ["region", "code"]


class Supply(NamedTuple):
    """A sparse supply table [product, industry], with a region and a code for each label."""

    rows: pd.DataFrame
    cols: pd.DataFrame
    values: sparse.coo_array
    file: str | Path
    notes: tuple[Note, ...] = ()


class Flows(NamedTuple):
    """A matrix of flows, `values`, with a `region` and a `code` for each row and each column."""

    rows: pd.DataFrame
    cols: pd.DataFrame
    values: Array
    file: str | Path
    notes: tuple[Note, ...] = ()

    def spelled_alike(self) -> Self:
        """Return the flows with labels that differ only in case unified. Reject duplicates."""
        rows, cols, file = self.rows.copy(), self.cols.copy(), self.file
        for key in ("region", "code"):
            spelling = {name.casefold(): name for name in rows[key].unique().tolist()[::-1]}
            for side in (rows, cols):
                side[key] = [spelling.get(name.casefold(), name) for name in side[key].tolist()]
        for side in (rows, cols):
            if len(twice := side[side.duplicated()]):
                raise InputError(
                    f"duplicated labels: {listing(map('_'.join, twice.values))}", file=file
                )
        return self._replace(rows=rows, cols=cols)
