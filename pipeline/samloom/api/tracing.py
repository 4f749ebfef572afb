"""The provenance of a cell of a bundle's SAM, from the ledger and the accounts' origins."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from samloom.api.bundles import opened
from samloom.bundle import Bundle
from samloom.core.numbers import figure
from samloom.core.selector import Selector

_CELL = ["region", "row", "col"]
_MOST_SHOWN = 6


@dataclass(frozen=True, eq=False)
class Trace:
    """The history of one cell, from `samloom.trace`. It prints the cell's value after each step.

    Attributes
    ----------
    row, col
        The account that receives, and the one that pays.
    value
        The cell in the bundle's SAM.
    cells
        The ledger's rows for the cell and for the cells that it came from, in the order of the
        steps.
    """

    row: str
    col: str
    value: float
    cells: pd.DataFrame
    manifest: dict[str, Any]

    def __repr__(self) -> str:
        units = self.manifest["units"]
        head = f"{self.col} pays {self.row} {figure(self.value, 12)} {units}".rstrip()
        return "\n".join([head, *self._history()])

    def _history(self) -> Iterator[str]:
        for number, cells in self.cells.groupby("step"):
            step = self.manifest["steps"][number]
            files = [entry["path"] for entry in self.manifest["inputs"] if entry["step"] == number]
            yield f"  {number}. {step['name']}" + (f", from {', '.join(files)}" if files else "")
            size = cells[["before", "after"]].abs().max(axis=1)
            for cell in cells.loc[size.nlargest(_MOST_SHOWN).index].itertuples():
                place = f"{cell.region}: " if len(self.manifest["regions"]) > 1 else ""
                change = f"{figure(cell.before, 12)} → " if number else ""
                yield f"       {place}{cell.col} pays {cell.row}: {change}{figure(cell.after, 12)}"
            if len(cells) > _MOST_SHOWN:
                yield f"       and {len(cells) - _MOST_SHOWN:,} more cells"
            if number and cells["before"].eq(0).all() and number == self.cells["step"].min():
                yield from (f"       {note['text']}" for note in step["notes"])


def trace(bundle: Bundle | str | Path, row: str, col: str, region: str | None = None) -> Trace:
    """Follow a cell of a bundle's SAM back through the steps to the source's files.

    Where a step merges or splits accounts, the trace continues with the cells between the accounts
    that the row and the column came from.

    Parameters
    ----------
    bundle
        A `Bundle`, or its folder or address.
    row, col
        The account that receives, and the one that pays.
    region
        The region. It may be left out if the SAM has only one.

    Returns
    -------
    Trace
        The cell's history. Print it, or read its `cells`.

    Examples
    --------
    >>> import samloom
    >>> samloom.trace(samloom.build_bundle("us-1995"), row="FC", col="EL")
    EL pays FC 7,729.168... million USD
      0. sam, from papers/us-1995.csv, papers/us-1995-accounts.csv
           EL pays FC: 7,729.2
      1. balance
           EL pays FC: 7,729.2 → 7,729.168...
    """
    bundle = opened(bundle)
    sam = bundle.sam
    row, col = (Selector(sam.accounts).one(word) for word in (row, col))
    i, j = sam.locate([row, col], region)
    wanted = pd.DataFrame([(sam.accounts["region"][i], row, col)], columns=_CELL)
    ledger, origins = bundle.table("ledger"), bundle.table("origins")
    found = []
    for step in reversed(bundle.manifest["steps"]):
        if not step["by_model"]:
            found.append(ledger[ledger["step"] == step["step"]].merge(wanted, on=_CELL))
            wanted = _sources(wanted, origins[origins["step"] == step["step"]])
    cells = pd.concat(found[::-1], ignore_index=True)
    return Trace(row, col, float(sam.matrix[i, j]), cells, bundle.manifest)


def _sources(cells: pd.DataFrame, origins: pd.DataFrame) -> pd.DataFrame:
    """Return the cells from which a step derived `cells`, by merging or splitting accounts.

    An account that `origins` does not list was not changed by the step.
    """
    if origins.empty:
        return cells
    for side in ("row", "col"):
        names = {"account": side, "from_region": f"{side}_region", "from_account": f"from_{side}"}
        cells = cells.merge(origins.drop(columns="step").rename(columns=names), how="left")
        cells = cells.fillna({f"{side}_region": cells["region"], f"from_{side}": cells[side]})
    cells = cells[cells["row_region"] == cells["col_region"]]
    return cells[["row_region", "from_row", "from_col"]].set_axis(_CELL, axis=1).drop_duplicates()
