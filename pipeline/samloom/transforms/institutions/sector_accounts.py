"""The non-financial sector accounts of the SNA: what each sector pays and receives, by code.

They are read from a table with a row for each entry, or with a column for each sector.
"""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from samloom.accounts import Note
from samloom.errors import InputError, listing
from samloom.tables import Readable, Records, fold, mentions_total, rounding_unit, table_file
from samloom.tables.layouts.records import MissingColumnsError
from samloom.transforms.shared.by_account.table import Numbers, with_nil_dashes
from samloom.transforms.shared.entries import dated_records

SECTORS = {
    "households": (["S14_S15"], ["S14", "S15"]),
    "enterprises": (["S11_S12"], ["S11", "S12"]),
    "government": (["S13"],),
    "world": (["S2"],),
}
DOMESTIC = ["households", "enterprises", "government"]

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

_HEADINGS = {
    **dict.fromkeys(("transaction", "na item", "item", "sto"), "code"),
    **dict.fromkeys(("direct", "direction", "accounting entry", "entry", "flow"), "side"),
    **dict.fromkeys(("ref sector", "institution"), "sector"),
    **dict.fromkeys(("obs value", "amount"), "value"),
    **dict.fromkeys(("use", "paid", "payable", "payments"), "uses"),
    **dict.fromkeys(("resource", "received", "receivable", "receipts"), "resources"),
}
_SIDES = {
    **dict.fromkeys(("uses", "use", "paid", "payable", "payments", "d"), "paid"),
    **dict.fromkeys(("resources", "resource", "received", "recv", "receivable"), "received"),
    **dict.fromkeys(("receipts", "c", "b", "balance", "balancing item"), "received"),
}
_SPELLINGS = {
    "B2": "B2G", "B3": "B3G", "B8": "B8G", "B9G": "B9", "P5": "P5G",
    **dict.fromkeys(("B2_B3", "B2_3", "B2A3", "B2G_B3G", "B2_B3G", "B2_3G", "B2G_3G"), "B2A3G"),
    "S1M": "S14_S15", "S14_15": "S14_S15", "S11_12": "S11_S12",
}  # fmt: skip
_CODE = re.compile(r"[A-Z]{1,2}\d[A-Z\d_]*|NP")
_NEEDED = {"S1", *(code for choices in SECTORS.values() for codes in choices for code in codes)}
_WITHHELD = ("c", "x", ":c", ": c", "[c]", "[x]")
_FIX = (
    "Head the columns transaction, sector, side and value; or transaction, sector, uses and "
    "resources; or transaction and side, with a column for each of S11 to S15 and S2."
)
_REMEDY = "Give its uses and resources for every sector, S2 included. If there are none, enter 0."


@dataclass(frozen=True)
class SectorAccounts:
    """The entries of the sector accounts. `remedy` is the advice to give if entries are missing."""

    values: Mapping[Entry, float]
    withheld: Collection[Entry]
    file: Path
    remedy: str

    def get(self, side: str, item: str) -> pd.Series:
        """Return what each institution paid or received of an SNA item, with NaN where absent.

        Raise an InputError if the publisher has withheld a figure.
        """
        found = pd.Series({name: self._entry(side, item, name) for name in SECTORS}, dtype=float)
        # Only households have mixed income (B3), so other sectors may report operating surplus (B2)
        # alone.
        if item in PARTS and (
            found[DOMESTIC].isna().any() if item == "B2A3G" else found.isna().all()
        ):
            parts = pd.concat([self.get(side, part) for part in PARTS[item]], axis=1)
            return found.fillna(parts.sum(axis=1, min_count=1))
        return found

    def has(self, item: str) -> bool:
        return any(self.get(side, item).notna().any() for side in _OTHER_SIDE)

    def flows(self, item: str) -> tuple[pd.Series, pd.Series]:
        """Return each institution's payments and receipts of an SNA transaction.

        Absent entries count as 0 if total payments match total receipts, and are otherwise an
        error.
        """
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
                "is withheld by the publisher, and cannot be treated as zero",
                file=self.file,
                place=f"{item} {side} by {sector}",
                fix="Put an estimate into the file, or leave out `sector_accounts` and close the "
                "SAM with the step `close`.",
            )
        return sum(found) if found else np.nan


def read_sector_accounts(table: Readable, year: int | None) -> tuple[SectorAccounts, list[Note]]:
    source = with_nil_dashes(table_file(table))
    records, lines = _lines(source, year)
    grid = records.grid
    texts = pd.Series([grid.text(*at) for at in lines[["row", "col"]].to_numpy()], lines.index)
    lines = lines.assign(withheld=texts.map(fold).isin(_WITHHELD), blank=texts.isin(["", ":"]))
    lines = lines[~lines["blank"] & ((lines["code"] != "") | texts.str.contains("[1-9]"))]
    written = lines["code"]
    lines = lines.assign(code=written.map(_code), sector=lines["sector"].map(_code))
    uncoded = (lines["code"] == "") & (written != "")
    if len(words := written[uncoded].unique()):
        is_plain = all(word.isupper() or mentions_total(word) for word in words)
        grid.remark(
            "info" if is_plain else "warning",
            f"rows with no SNA code are left out: {listing(words)}",
        )
    lines = lines[~uncoded]
    for column, example in (("code", "D4 or B8g"), ("sector", "S11 or S2")):
        for row in lines["row"][lines[column] == ""][:1]:
            raise records.error(f"this row has no SNA code such as {example}", row, column)
    lines = lines[lines["sector"].isin(_NEEDED)]
    is_balance = lines["code"].str.startswith("B") & (lines["side"] == "")
    lines["side"] = lines["side"].map(fold).map(_SIDES).mask(is_balance, "received")
    for row in lines["row"][lines["side"].isna()][:1]:
        raise records.error(
            "this entry's side of the accounts is neither uses nor resources", row, "side"
        )
    for row in lines["row"][lines.duplicated(["side", "code", "sector"])][:1]:
        raise grid.error("this entry is given twice", row, fix="Keep one country and one unit.")
    entries, hidden = lines.set_index(["side", "code", "sector"]).index, lines["withheld"]
    values = dict(zip(entries[~hidden], Numbers(lines[~hidden], grid, source).values, strict=True))
    return SectorAccounts(values, set(entries[hidden]), source.file, _REMEDY), grid.named_notes()


def _lines(source: Readable, year: int | None) -> tuple[Records, pd.DataFrame]:
    """Locate each number: its transaction, sector and side, and its row and column in the grid."""
    layouts = (["sector", "side", "value"], ["sector", "uses", "resources"], ["side"])
    for columns in layouts:
        try:
            records = dated_records(source, year, ["code", *columns], aliases=_HEADINGS)
        except MissingColumnsError as error:
            failure: InputError = error
            continue
        frame = records.frame.reindex(columns=["code", "sector", "side"], fill_value="")
        if "sector" not in columns:
            labels = {t: {"sector": t} for t in records.positions if _code(t).startswith("S")}
        else:
            labels = {t: {} if t == "value" else {"side": t} for t in columns[1:] if t != "side"}
        parts = [frame.assign(col=records.positions[t], **own) for t, own in labels.items()]
        if parts:
            return records, pd.concat(parts).reset_index(names="row")
    failure.cause, failure.fix = "has no columns of sector accounts", _FIX
    raise failure


def _code(text: str) -> str:
    """Normalise text such as ``B.2g + B.3g`` to Eurostat's SNA code, or to "" if it has none."""
    plain = re.sub(r"\s*[-+/&,]\s*(?=[A-Z]?\d)", "_", text.upper().replace(".", ""))
    found = _CODE.match(re.sub(r"(?<=^[A-Z]) (?=\d)", "", plain))
    return _SPELLINGS.get(found[0], found[0]) if found else ""
