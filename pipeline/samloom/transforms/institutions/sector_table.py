"""Reading sector accounts from a table with a row for each entry or a column for each sector."""

import re

import pandas as pd

from samloom.accounts import Note
from samloom.errors import InputError, listing
from samloom.tables import Readable, Records, fold, mentions_total, table_file
from samloom.tables.layouts.records import MissingColumnsError
from samloom.transforms.institutions.sector_accounts import SECTORS, SectorAccounts
from samloom.transforms.shared.by_account.table import Numbers, with_nil_dashes
from samloom.transforms.shared.entries import dated_records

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
        raise records.error("the side is neither uses nor resources", row, "side")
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
