"""The new accounts that a split creates, and the division of emissions among them."""

from typing import Annotated, Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pydantic import Field
from scipy import sparse

from samloom.accounts import ROLES, Sam
from samloom.core.keys import Keys
from samloom.core.selector import Selector
from samloom.errors import InputError, listing
from samloom.transforms.shared.remap import base_indices, prefixed, renamed, roots

Weight = Annotated[float, Field(ge=0, allow_inf_nan=False)]
Array = NDArray[np.float64]
Lines = NDArray[np.intp]
Naming = Literal["by code", "by kind", "by account"]
_NAMES = ("account", "code")

MOST_PARTS = 1000


class SplitPart(Keys):
    """A part whose kind, role or label is not the one that its name implies.

    Attributes
    ----------
    weight
        The part's size relative to the other parts. Weights need not add up to 1.
    kind
        The part's kind. The default is the kind of the account that is split.
    role
        The part's role. By default a part that is named after a role, such as ``labour``, has that
        role. Any other part keeps the account's role, if it keeps the account's kind.
    label
        A description for tables and reports.
    """

    weight: Weight
    kind: str | None = None
    role: str | None = None
    label: str = ""


def named_accounts(sam: Sam, word: str) -> NDArray[np.bool_]:
    """Return a mask of the accounts to split: one account, or all those that share one code.

    The mask covers every region.
    """
    selector = Selector(sam.accounts)
    if len(selector.codes(word, "account")) > 1:
        selector.one(word, "account")
    return selector.mask(word, "account")


def require_few_parts(sam: Sam, family: NDArray[np.bool_], count: int, most_cells: int) -> None:
    """Raise an InputError if splitting `family` would give too many parts or too many cells."""
    cells, parts = sam.matrix.tocoo(), np.where(family, count, 1)
    pieces = (parts[cells.row] * parts[cells.col])[family[cells.row] | family[cells.col]].sum()
    if count > MOST_PARTS:
        cause = f"has {count:,} parts, and the limit is {MOST_PARTS:,}"
    elif pieces > most_cells:
        cause = (
            f"{count:,} parts would have up to {pieces:,} cells, and the limit is {most_cells:,}"
        )
    else:
        return
    raise InputError(cause, key="into", fix="Split the account into fewer parts.")


def with_parts(
    sam: Sam, named: NDArray[np.bool_], family: NDArray[np.bool_], parts: dict[str, SplitPart]
) -> tuple[pd.DataFrame, Lines]:
    """Return the account list after a split, and the first new index of each old account."""
    counts = np.where(family, len(parts), 1)
    first = np.cumsum(counts) - counts
    accounts = sam.accounts.loc[sam.accounts.index.repeat(counts)].reset_index(drop=True)
    base, root = base_indices(sam), roots(sam, named)
    root = np.where(root >= 0, root, (named * (1 + sam.mask("commodity"))).argmax())
    naming = _naming(sam.accounts[named])
    for line in np.flatnonzero(family):
        old, code = sam.accounts.iloc[line], sam.accounts["code"].iloc[root[line]]
        for k, (name, part) in enumerate(parts.items()):
            fields = _part(old, name, part, naming) if named[line] else _follower(old, code, name)
            accounts.loc[first[line] + k, list(fields)] = list(fields.values())
    for line in np.flatnonzero(family & (base >= 0) & family[base]):
        names = accounts["account"].to_numpy()[first[base[line]] + np.arange(len(parts))]
        accounts.loc[first[line] + np.arange(len(parts)), "base"] = names
    if (taken := accounts.duplicated(["region", "account"])).any():
        raise InputError(
            f"these accounts exist already: {listing(accounts['account'][taken].unique())}",
            key="into",
            fix="Choose other names for the parts. The step aggregate can then merge them.",
        )
    return accounts, first


def _naming(named: pd.DataFrame) -> Naming:
    """Choose how to name the parts, so that those of accounts split together stay distinct."""
    if named["code"].nunique() == 1:
        return "by code"
    return "by account" if named.duplicated(["region", "kind", "role"]).any() else "by kind"


def _part(old: pd.Series, name: str, part: SplitPart, naming: Naming) -> dict[str, str]:
    """Return the name, code, kind, role and label of one part of the split account `old`."""
    kind = part.kind or old["kind"]
    inherited = old["role"] if kind == old["kind"] else ""
    implied = name if name in ROLES.get(kind, ()) else inherited
    role = implied if part.role is None else part.role
    account = {
        "by code": name if old["account"] == old["code"] else prefixed(name, kind, role),
        "by kind": prefixed(name, kind, role),
        "by account": f"{old['account']}_{name}",
    }[naming]
    return {"account": account, "code": name, "kind": kind, "role": role, "label": part.label}


def _follower(old: pd.Series, code: str, name: str) -> dict[str, str]:
    """Return the name, code and label for a part of an account that is split along with its base.

    For example, splitting lignite from coal gives ``tax_lignite`` from ``tax_coal``.
    """
    account, own = (renamed(old[key], code, name) or f"{old[key]}_{name}" for key in _NAMES)
    return {"account": account, "code": own, "label": f"{old['label']}: {name}"}


def share_matrix(
    family: NDArray[np.bool_], first: Lines, by_line: Array, size: int
) -> sparse.csr_array:
    """Return the share matrix [old account, new account], with 1 for an account not split."""
    whole, parts = np.flatnonzero(~family), np.flatnonzero(family)
    count = by_line.shape[1]
    rows = np.concatenate([whole, np.repeat(parts, count)])
    cols = np.concatenate([first[whole], (first[parts, None] + np.arange(count)).ravel()])
    values = np.concatenate([np.ones(len(whole)), by_line[parts].ravel()])
    return sparse.csr_array((values, (rows, cols)), shape=(len(family), size))


def with_emissions_by_purchase(sam: Sam, *sides: Literal["fuel", "user"]) -> Sam:
    """Divide emissions among the parts of a split fuel or user, in proportion to purchases."""
    if (table := sam.tables.get("emissions")) is None or sam.origins is None:
        return sam
    fuel, user = (
        sam.index.get_indexer(pd.MultiIndex.from_frame(table[["region", column]]))
        for column in ("fuel", "user")
    )
    bought = np.maximum(sam.matrix[fuel, user], 0.0) * (fuel >= 0) * (user >= 0)
    lines = table.assign(bought=bought)
    for side in sides:
        origins = sam.origins.rename(columns={"account": side})
        lines[side] = table.merge(origins, how="left")["from_account"].fillna(table[side])
    sums = lines.groupby(["region", "fuel", "user"])[["value", "bought"]].transform("sum")
    value = (sums["value"] * (bought / sums["bought"])).where(sums["bought"] > 0, table["value"])
    return sam.with_table("emissions", table.assign(value=value)[value > 0])
