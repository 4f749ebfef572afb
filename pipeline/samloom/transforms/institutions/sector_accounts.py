"""The non-financial sector accounts of the SNA: what each sector pays and receives, by code."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from samloom.errors import InputError
from samloom.tables import rounding_unit

SECTORS = {
    "households": (["S14_S15"], ["S14", "S15"]),
    "enterprises": (["S11_S12"], ["S11", "S12"]),
    "government": (["S13"],),
    "world": (["S2"],),
}
HOME = ["households", "enterprises", "government"]

PARTS = {
    "D1": ["D11", "D12"],
    "D2": ["D21", "D29"],
    "D3": ["D31", "D39"],
    "D4": ["D41", "D42", "D43", "D44", "D45"],
    "D5": ["D51", "D59"],
    "D7": ["D71", "D72", "D73", "D74", "D75", "D76"],
    "D9": ["D91", "D92", "D99"],
    "P5G": ["P51G", "P52", "P53"],
    "B2A3G": ["B2G", "B3G"],
}
"""The components of each SNA code, which are added up if the code itself is absent."""

Entry = tuple[str, str, str]
"""An entry's key: its side ("paid" or "received"), its transaction and its sector."""

_OTHER_SIDE = {"paid": "received", "received": "paid"}


@dataclass(frozen=True)
class SectorAccounts:
    """The entries of the sector accounts. `remedy` is the advice to give if entries are missing."""

    values: Mapping[Entry, float]
    withheld: Collection[Entry]
    file: Path
    remedy: str

    def get(self, side: str, item: str) -> pd.Series:
        """Return one side of an item by institution, with NaN if absent. Raise if withheld."""
        found = pd.Series({name: self._entry(side, item, name) for name in SECTORS}, dtype=float)
        # Only households have mixed income, so the others may give their surplus alone.
        if item in PARTS and (found[HOME].isna().any() if item == "B2A3G" else found.isna().all()):
            parts = pd.concat([self.get(side, part) for part in PARTS[item]], axis=1)
            return found.fillna(parts.sum(axis=1, min_count=1))
        return found

    def has(self, item: str) -> bool:
        return any(self.get(side, item).notna().any() for side in _OTHER_SIDE)

    def flows(self, item: str) -> tuple[pd.Series, pd.Series]:
        """Return an item's payments and receipts. Absent entries are 0 if the totals agree."""
        paid, received = self.get("paid", item), self.get("received", item)
        both = pd.concat([paid, received]).dropna().to_numpy()
        allowed = 5 * rounding_unit(both) + 0.01 * paid.abs().sum()
        if paid.isna().all() or abs(paid.sum() - received.sum()) > allowed:
            cause = f"the sectors pay {paid.sum():,.0f} and receive {received.sum():,.0f}"
            raise self.error(f"{cause}: some of their entries are missing", item, self.remedy)
        return paid.fillna(0.0), received.fillna(0.0)

    def balance(self, item: str, side: str = "received") -> pd.Series:
        """Return a balancing item by institution, from whichever side of the accounts has it."""
        return self.get(side, item).fillna(self.get(_OTHER_SIDE[side], item))

    def whole(self, item: str) -> float:
        """Return an item for the total economy (S1), or NaN if it is not given."""
        return pd.Series(
            [self.values.get((side, item, "S1"), np.nan) for side in _OTHER_SIDE]
        ).max()

    def abroad(self, side: str, item: str) -> float:
        return float(np.nan_to_num(self.get(side, item)["world"]))

    def error(self, cause: str, item: str, fix: str = "") -> InputError:
        return InputError(cause, file=self.file, place=f"transaction {item}", fix=fix)

    def _entry(self, side: str, item: str, name: str) -> float:
        def gaps(sectors: list[str]) -> tuple[bool, bool]:
            absent = [(side, item, sector) not in self.values for sector in sectors]
            return all(absent), any(absent)

        best = min(SECTORS[name], key=gaps)
        found = [self.values[at] for sector in best if (at := (side, item, sector)) in self.values]
        asked = best if found else [sector for sectors in SECTORS[name] for sector in sectors]
        for sector in (sector for sector in asked if (side, item, sector) in self.withheld):
            raise InputError(
                "is withheld, and is not a zero",
                file=self.file,
                place=f"{item} {side} by {sector}",
                fix="Put an estimate into the file, or leave out `sector_accounts` and close the "
                "SAM with the step `close`.",
            )
        return sum(found) if found else np.nan
