"""The table that gives each payer its own shares of the parts."""

from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from samloom.accounts import Note
from samloom.errors import listing
from samloom.tables import Readable, is_total_name, read_records
from samloom.tables.concordance import distinct_codes, restore_zeros

_CODE = {"account": "code", "from": "code"}


def read_weights(
    path: Readable, parts: list[str], known: Iterable[str]
) -> tuple[pd.DataFrame, list[Note]]:
    """The weight of each part, by the payer's code among `known`, and how the file was read."""
    records = read_records(path, ["code", *parts], aliases=_CODE)
    totals = records.frame["code"].map(is_total_name).astype(bool)
    for row in records.frame.index[totals]:
        records.grid.remark("info", f"a total was set aside: {records.grid.place(row)}")
    records = restore_zeros(replace(records, frame=records.frame[~totals]), known)
    codes = distinct_codes(records, "code")
    for part in parts:
        if (blank := records.frame[part] == "").any():
            row = records.frame.index[blank][0]
            raise records.error("this weight is blank", row, part, "Type it, even if it is 0.")
    weights = records.matrix(*parts)
    if (wrong := (weights < 0).any(axis=1) | (weights.sum(axis=1) == 0)).any():
        cause = f"the weights of {listing(codes[wrong])} are negative or all zero"
        raise records.error(cause, records.frame.index[wrong][0])
    return pd.DataFrame(weights, index=codes, columns=parts), records.grid.named_notes()
