"""Attach CO2 by fuel and user, as a statistical office publishes it. No flow changes."""

import re
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from samloom.accounts import Sam
from samloom.core.keys import checked
from samloom.core.numbers import figure
from samloom.errors import InputError, listing
from samloom.tables import Layout
from samloom.transforms.shared.by_account.matching import label_selector
from samloom.transforms.shared.by_account.table import is_remark
from samloom.transforms.shared.carbon_units import megatons_in
from samloom.transforms.shared.emissions import USERS, with_emissions_table
from samloom.transforms.shared.goods import GOODS
from samloom.transforms.shared.remap import base_indices
from samloom.transforms.shared.requirements import require_kinds
from samloom.transforms.shared.satellite_files import Amounts, read_amounts
from samloom.transforms.shared.satellite_labels import (
    find_accounts,
    require_counted_once,
    shared_out,
)
from samloom.transforms.shared.satellites import spending

_HEADINGS = {"product": "fuel", "commodity": "fuel", "emissions": "value", "co2": "value"}
_OTHER_GAS = re.compile(
    r"(?i)\b(CH[4₄]|N[2₂]O|S[OF][2₂6₆x]|NO[xₓ2₂]|N[FH][3₃]|[HP]FCs?|NMVOCs?|methane|nitrous)\b"
)
_MUCH = 0.01  # Emissions with no matching purchase draw a warning above this share of the total.


@checked
def emissions(
    sam: Sam,
    *,
    file: Path | Layout,
    unit: str | None = None,
    accounts: dict[str, str | list[str]] | None = None,
) -> Sam:
    r"""Attach CO2 by fuel and user from a file, as the table ``emissions``. No flow changes.

    See docs/how-to/satellites.md#co2-by-fuel-and-user.

    Parameters
    ----------
    sam
        The SAM, which is not changed.
    file
        A table with the columns ``fuel``, ``user`` and ``value``, or with a row for each fuel and a
        column for each user. A multi-region SAM needs the first form, with the column ``region``
        too.
    unit
        A mass of C or of CO2, such as ``"kt CO2"``: see docs/how-to/satellites.md#units-of-carbon.
        It is required unless the file has the column ``unit``.
    accounts
        The accounts that the file's labels stand for, where they are not the SAM's names or
        descriptions: an account, a list of them, or ``[]`` to leave the label out.

    Examples
    --------
    >>> from pathlib import Path
    >>> import pandas as pd
    >>> from samloom import Sam
    >>> from samloom.transforms.emissions import emissions
    >>> cells = [("work", "gas", 30), ("gas", "power", 20), ("gas", "homes", 10),
    ...          ("power", "homes", 20), ("homes", "work", 30)]
    >>> kinds = {"gas": "sector", "power": "sector", "work": "factor", "homes": "household"}
    >>> sam = Sam.from_cells(pd.DataFrame(cells, columns=["row", "col", "value"]),
    ...                      pd.DataFrame(kinds.items(), columns=["account", "kind"]))
    >>> _ = Path("co2.csv").write_text("fuel,user,value\ngas,power,900\ngas,HH,300\n")
    >>> new = emissions(sam, file="co2.csv", unit="kt CO2", accounts={"HH": "homes"})
    >>> new.tables["emissions"].set_index("user")["value"].round(6).to_dict()  # In megatons.
    {'power': 0.9, 'homes': 0.3}
    """
    require_kinds(sam, "emissions")
    labels = accounts or {}
    amounts = read_amounts(sam, file, "fuel", _HEADINGS, labels, partial(_has_users_in_rows, sam))
    _require_co2(amounts)
    lines = amounts.lines.assign(value=_megatons(amounts, unit))
    fuels = find_accounts(sam, amounts, "item", sam.mask(*GOODS), "fuel", labels)
    users = find_accounts(sam, amounts, "user", sam.mask(*USERS), "user", labels)
    require_counted_once(amounts, labels, item=fuels, user=users)
    lines = lines.merge(_with_imports(sam, fuels)).merge(users)
    fuel, user = (lines[column].to_numpy() for column in ("item_line", "user_line"))
    bought = np.maximum(sam.matrix[fuel, user], 0.0)
    lines["value"] = shared_out(lines, bought, spending(sam)[user] * lines["is_named"].to_numpy())
    if amounts.stated.layout == "wide":
        sam = _with_fuels_in_rows(sam, lines, amounts.file)
    names = sam.accounts["account"].array
    table = lines.assign(fuel=names.take(fuel), user=names.take(user))
    sam = replace(sam, notes=(*sam.notes, *amounts.notes))
    if (table["value"] > 0).sum() > len(amounts.lines):
        text = f"An amount in {amounts.file.name} that covers several accounts, such as a fuel and "
        sam = sam.with_note("assumption", text + "its imports, is divided by value of purchases.")
    sam = _with_unbought_note(sam, table[(bought == 0) & (table["value"] > 0)], table)
    by = table[table["value"] > 0].groupby(["region", "fuel", "user"], sort=False, as_index=False)
    return with_emissions_table(sam, by["value"].sum())


def _has_users_in_rows(sam: Sam, lines: pd.DataFrame, corner: str) -> bool:
    """Return whether a wide table has its users in the rows.

    A corner heading such as ``user`` says so, unless the SAM's purchases fit the other orientation.
    """
    if corner != "user":
        return False
    selector, lines = label_selector(sam), lines[lines["value"] != 0]
    first = {x: min(selector.find(x), default=-1) for x in {*lines["down"], *lines["across"]}}
    down, across = (lines[side].map(first).to_numpy(int) for side in ("down", "across"))
    if not (known := (down >= 0) & (across >= 0)).any():
        return False
    as_read, turned = (
        lines["value"][known] @ (sam.matrix[a[known], b[known]] > 0)
        for a, b in ((down, across), (across, down))
    )
    return bool(turned >= as_read)


def _require_co2(amounts: Amounts) -> None:
    """Raise an InputError if an unread column or the corner heading names a gas other than CO2."""
    table = amounts.stated.only(amounts.stated.values != 0)
    corner = " ".join(table.grid.row(table.header)[: table.lines["col"].min()])
    columns = [(t, texts) for t, texts in table.others() if not is_remark(t)]
    for title, texts in (*columns, ("", pd.Series(corner, table.lines.index))):
        if (other := texts.map(lambda text: bool(_OTHER_GAS.search(text)))).any():
            where = f"the column {title!r}" if title else "the file"
            cause = f"{where} names a gas other than CO2: {texts[other].iloc[0]!r}"
            fix = "Keep only the rows of CO2. The step satellite attaches other gases."
            raise table.error(cause, other, fix)


def _megatons(amounts: Amounts, unit: str | None) -> pd.Series:
    lines, file = amounts.lines, amounts.file
    if (lines["item"] == "").any():
        fix = "For amounts by industry alone, use the step satellite."
        raise InputError("needs the column 'fuel'", file=file, fix=fix)
    for line in lines[lines["value"] < 0].itertuples():
        cause = f"{line.user!r} has negative emissions from {line.item!r}: {figure(line.value)}"
        raise InputError(cause, file=file)
    units = lines["unit"].replace("", unit or "")
    if (units == "").any():
        raise InputError(
            "the unit is not stated", file=file, fix='Add a key such as unit = "Mt CO2".'
        )
    factors = {}
    for text in dict.fromkeys([*units, unit or units.iloc[0]]):
        try:
            factors[text] = megatons_in(text, "CO2")
            if text.rstrip().endswith("e"):
                raise ValueError("the step satellite attaches CO2 equivalents")
        except ValueError as error:
            raise InputError(f"{text!r} is not understood: {error}", file=file) from None
    if unit and len(set(factors.values())) > 1:
        raise InputError(f"the file and the key `unit` disagree: {listing(factors)}", file=file)
    return lines["value"] * units.map(factors)


def _with_imports(sam: Sam, fuels: pd.DataFrame) -> pd.DataFrame:
    """Match each fuel's label to the fuel's imports too, unless the file lists those separately."""
    is_import = sam.mask("commodity", role="imported")
    is_import[fuels["item_line"].to_numpy()] = False
    pairs = pd.DataFrame({"item_line": base_indices(sam), "own": np.arange(len(is_import))})
    imports = fuels.merge(pairs[is_import])
    imports = imports.assign(item_line=imports.pop("own"), is_named=False)
    return pd.concat([fuels.assign(is_named=True), imports[[*fuels, "is_named"]]])


def _with_fuels_in_rows(sam: Sam, lines: pd.DataFrame, file: Path) -> Sam:
    """Check the orientation of a wide file, since a sector can be both a fuel and a user."""
    fuel, user = (lines[column].to_numpy() for column in ("item_line", "user_line"))
    as_read, turned = (
        lines["value"] @ (sam.matrix[a, b] > 0) for a, b in ((fuel, user), (user, fuel))
    )
    if as_read < 0.5 * lines["value"].sum() < turned:
        raise InputError(
            "its rows seem to be the users and not the fuels, since in the SAM they buy from the "
            "accounts in its columns",
            file=file,
            fix="Write file = { file = ..., transpose = true }.",
        )
    if (
        sam.mask("sector")[[*fuel, *user]].all()
        and lines["item"].nunique() > lines["user"].nunique()
    ):
        text = f"{file.name} has more fuels than users: {listing(lines['item'].unique())}. "
        return sam.with_note("warning", text + "If these are the users, set `transpose`.")
    return sam


def _with_unbought_note(sam: Sam, unbought: pd.DataFrame, table: pd.DataFrame) -> Sam:
    if unbought.empty:
        return sam
    largest = unbought.sort_values("value", ascending=False)
    amount = unbought["value"].sum()
    return sam.with_note(
        "warning" if amount > _MUCH * table["value"].sum() else "assumption",
        f"{figure(amount)} Mt CO2 come from fuels that their users do not buy in the SAM "
        f"({listing((largest['fuel'] + ' in ' + largest['user']).unique(), 5)}). A model can only "
        "keep these in fixed proportion to the user's output.",
    )
