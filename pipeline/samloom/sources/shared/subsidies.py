"""Whether government payments to activities are purchases or subsidies, which affects GDP."""

from dataclasses import replace
from typing import Literal

import pandas as pd

from samloom.accounts import Convention, Note, Sam
from samloom.errors import InputError

KEY = "government_pays_activities"
NOTICEABLE = 1e-4
"""The share of GDP above which unclassified government payments to activities cause a warning."""


def question(sam: Sam) -> Note | None:
    """Return a warning if government payments to activities could be purchases or subsidies.

    The warning gives GDP under both interpretations, and is omitted if they barely differ.
    """
    if sam.mask("unknown").any():
        return None
    paid = _paid(sam)
    gdp, amount = sam.gdp()["income"].sum(), paid["value"].sum()
    if not abs(amount) > NOTICEABLE * abs(gdp):
        return None
    text = (
        "The government pays {accounts:list} {amount:figure6} directly. As purchases, GDP is "
        "{gdp:figure7}; as subsidies, {other:figure7}. Under [source], set "
        '{key} = "purchases" or "subsidies".'
    )
    fields = {"accounts": list(paid["row"].unique()), "amount": amount, "key": KEY}
    return Note.warning(text, "open-question", **fields, gdp=gdp, other=gdp - amount)


def with_subsidies(
    sam: Sam, reading: Literal["purchases", "subsidies"] | None, *, require_answer: bool
) -> Sam:
    """Record government payments to activities as purchases or subsidies, or warn if unstated."""
    if reading is None:
        if (asked := question(sam)) and require_answer:
            raise InputError(f"a question is open. {asked.text}")
        return replace(sam, notes=(*sam.notes, asked)) if asked else sam
    sam = sam.with_convention(KEY, Convention(reading, "its recipe says so"))
    if reading == "purchases" or (paid := _paid(sam)).empty:
        return sam
    name = "subsidies"
    while name in set(sam.accounts["account"]):
        name += "_"
    added = pd.DataFrame({"region": paid["region"].unique(), "account": name})
    added = added.assign(kind="tax", role="production", label="Subsidies on production")
    less = paid.assign(value=-paid["value"])
    turned = less.assign(row=name, col=less["row"]), less.assign(row=less["col"], col=name)
    cells, accounts = pd.concat([sam.cells, less, *turned]), pd.concat([sam.accounts, added])
    text = f"What the government pays activities is a negative tax on production, {name!r}."
    return sam.with_cells(cells, accounts).with_note("assumption", text)


def _paid(sam: Sam) -> pd.DataFrame:
    """Return the government's payments to activities that could be purchases or subsidies.

    If activities or investment also buy directly from activities, the payments are clearly
    purchases, and none are returned.
    """
    cells, activity = sam.matrix.tocoo(), sam.mask("activity")
    others = sam.mask("activity", "investment")
    chosen = activity[cells.row] & sam.mask("government")[cells.col]
    is_usual = (activity[cells.row] & others[cells.col]).any()
    return sam.cells[chosen & ~is_usual]
