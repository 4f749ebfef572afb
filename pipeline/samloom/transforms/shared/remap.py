"""Mapping a SAM and its satellite tables onto a new list of accounts.

A matrix of shares W (old accounts by new, each row summing to one) takes the flows S to W'SW.
Totals are kept, and so is balance. Merging is the case in which every share is 0 or 1.
"""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from samloom.accounts import ACCOUNT_COLUMNS, Sam
from samloom.errors import InputError, listing
from samloom.transforms.shared.satellites import follow_links

KEY = ["region", "account"]


def merge(sam: Sam, targets: pd.DataFrame) -> Sam:
    """Merge, rename or move accounts. `targets` has one row for each row of `sam.accounts`.

    Its columns `region` and `account` say where the account goes, and any other column of the
    account list replaces the old value. A merged account keeps the label, code, role, base and
    partner on which its members agree. `base` is given in old names and `partner` in old regions:
    both follow the merge.
    """
    lines = sam.accounts.assign(**{name: targets[name].to_numpy() for name in targets})
    lines["base"] = _renamed_bases(sam, lines)
    moves = pd.DataFrame({"old": sam.accounts["region"], "new": lines["region"]}).drop_duplicates()
    regions = dict(moves.drop_duplicates("old", keep=False).to_numpy())
    lines["partner"] = lines["partner"].map(lambda old: old and regions.get(old, old))
    groups = lines.groupby(KEY, sort=False)
    agreed = groups.nunique() == 1
    if not agreed["kind"].all():
        region, name = agreed.index[~agreed["kind"]][0]
        members = sam.accounts[(lines["region"] == region) & (lines["account"] == name)]
        examples = members.drop_duplicates("kind")
        raise InputError(
            f"{name!r} would join accounts of different kinds: "
            + ", ".join(f"{m.account!r} ({m.kind})" for m in examples.itertuples()),
            fix="Put accounts of different kinds into different groups.",
        )
    accounts = groups.first().where(agreed, "").reset_index()[ACCOUNT_COLUMNS]
    shares = indicator(groups.ngroup().to_numpy(), len(accounts))
    return carry(sam, accounts, shares.T @ sam.matrix @ shares, shares, regions)


def indicator(targets: NDArray[np.intp], size: int) -> sparse.csr_array:
    """Return the 0-1 share matrix that sends account i entirely to account targets[i]."""
    lines = np.arange(len(targets))
    return sparse.csr_array((np.ones(len(lines)), (lines, targets)), shape=(len(lines), size))


def carry(
    sam: Sam,
    accounts: pd.DataFrame,
    matrix: sparse.csr_array,
    shares: sparse.csr_array,
    regions: Mapping[str, str] | None = None,
) -> Sam:
    """Return a SAM with the new `accounts` and `matrix`, and its tables mapped by `shares`.

    The origins of the accounts are recorded. Emissions and satellite accounts are divided like
    flows. Elasticities are averaged, weighted by gross flows.
    """
    new = replace(sam, accounts=accounts, matrix=matrix)
    links = _links(sam, new, shares)
    new = replace(new, origins=links[[*KEY, "from_region", "from_account"]])
    new = follow_links(new, links)
    if "emissions" in sam.tables:
        new = new.with_table("emissions", _emissions(sam, links))
    if "elasticities" in sam.tables:
        new = new.with_table("elasticities", _elasticities(sam, links))
    if "coefficients" in sam.tables and regions:
        new = _coefficients(new, regions)
    return new


def prefixed(code: str, kind: str, role: str) -> str:
    """Return the standard name, such as a_coal or c_coal, for a code with this kind and role."""
    if kind == "commodity":
        return f"m_{code}" if role == "imported" else f"c_{code}"
    return f"a_{code}" if kind == "activity" else code


def renamed(name: str, old: str, new: str) -> str | None:
    """Replace the last whole-word occurrence of `old` in `name`. Return None if there is none."""
    found = list(re.finditer(rf"(?<![^\W_]){re.escape(old)}(?![^\W_])", name))
    return name[: found[-1].start()] + new + name[found[-1].end() :] if found else None


def roots(sam: Sam, chosen: NDArray[np.bool_]) -> NDArray[np.intp]:
    """Return, for each account, the index of the `chosen` account on its chain of bases, or -1.

    The chain starts with the account itself, and goes on to its `base`, that account's base, and so
    on. The root of the tax on imported coal is thus coal, by way of imported coal.
    """
    base = base_indices(sam)
    root = np.where(chosen, np.arange(len(chosen)), -1)
    while (more := (root < 0) & (base >= 0) & (root[base] >= 0)).any():
        root[more] = root[base[more]]
    return root


def base_indices(sam: Sam) -> NDArray[np.intp]:
    """Return the index of each account's base, or -1 if it has none."""
    return sam.index.get_indexer(pd.MultiIndex.from_frame(sam.accounts[["region", "base"]]))


def partnered(sam: Sam) -> NDArray[np.bool_]:
    """Return a mask of the accounts whose trading partner is a region of this SAM."""
    return sam.accounts["partner"].isin([region for region in sam.regions if region]).to_numpy()


def _renamed_bases(sam: Sam, lines: pd.DataFrame) -> NDArray[np.str_]:
    wanted = pd.MultiIndex.from_arrays([sam.accounts["region"], lines["base"]])
    found = sam.index.get_indexer(wanted)
    return np.where(found >= 0, lines["account"].to_numpy()[found], lines["base"].to_numpy())


def _links(old: Sam, new: Sam, shares: sparse.csr_array) -> pd.DataFrame:
    """Return a table that links each old account to the new accounts that take its flows."""
    pairs = sparse.coo_array(shares)
    pairs.eliminate_zeros()
    after = new.accounts.loc[pairs.col, [*KEY, "code"]].reset_index(drop=True)
    before = old.accounts.loc[pairs.row, [*KEY, "code", "kind"]].reset_index(drop=True)
    gross = old.totals()["gross"].to_numpy()[pairs.row]
    return after.join(before.add_prefix("from_")).assign(share=pairs.data, gross=gross)


def _by_key(links: pd.DataFrame, prefer: str) -> pd.DataFrame:
    """Make the links from old to new accounts searchable by name and by code, as tables use either.

    A code that several accounts share stands for the one of kind `prefer`.
    """
    names = links.assign(key=links["from_account"], to=links["account"], rank=0)
    codes = links.assign(
        key=links["from_code"], to=links["code"], rank=1 + (links["from_kind"] != prefer)
    )
    both = pd.concat([names, codes]).sort_values("rank", kind="stable")
    first = both.groupby(["from_region", "key"])["from_account"].transform("first")
    both = both[both["from_account"] == first].drop_duplicates(["from_region", "key", "account"])
    return both[["from_region", "key", "region", "to", "share", "gross"]]


def _follow(table: pd.DataFrame, column: str, keys: pd.DataFrame, name: str) -> pd.DataFrame:
    """Replace the old account names in a table's `column` with the new ones.

    A row is repeated for each part of an account that is split.
    """
    joined = table.merge(
        keys, how="left", left_on=["from_region", column], right_on=["from_region", "key"]
    )
    if (lost := joined["to"].isna()).any():
        raise InputError(
            f"the {name} name accounts that the SAM lacks: {listing(joined[column][lost].unique())}"
        )
    return joined.assign(**{column: joined["to"]}).drop(columns=["key", "to"])


def _emissions(sam: Sam, links: pd.DataFrame) -> pd.DataFrame:
    table = sam.tables["emissions"].rename(columns={"region": "from_region"})
    for column, prefer in (("fuel", "commodity"), ("user", "activity")):
        table = table.drop(columns=["region", "share", "gross"], errors="ignore")
        table = _follow(table, column, _by_key(links, prefer), "emissions")
        table["value"] *= table["share"]
    return table.groupby(["region", "fuel", "user"], sort=False, as_index=False)["value"].sum()


def _elasticities(sam: Sam, links: pd.DataFrame) -> pd.DataFrame:
    whole = links.groupby(["from_region", "region"], as_index=False)["gross"].sum()
    keys = pd.concat([_by_key(links, "activity"), whole.assign(key="", to="", share=1.0)])
    table = sam.tables["elasticities"].rename(columns={"region": "from_region"})
    table = _follow(table, "account", keys, "elasticities")
    by = [*KEY, "parameter"]
    weight = table["share"] * table["gross"]
    idle = weight.groupby([table[column] for column in by]).transform("sum") == 0
    table = table.assign(weight=weight.mask(idle, 1.0)).query("weight > 0")
    sums = table.assign(value=table["value"] * table["weight"]).groupby(by, sort=False)
    values = table.groupby(by, sort=False)["value"]
    mean = sums["value"].sum() / sums["weight"].sum()
    return mean.clip(values.min(), values.max()).rename("value").reset_index()


def _coefficients(sam: Sam, regions: Mapping[str, str]) -> Sam:
    """Move derived coefficients to renamed regions. Drop those of merged regions, and warn."""
    table = sam.tables["coefficients"]
    moves = pd.Series(regions)
    merged = table["region"].isin(moves.index[moves.duplicated(keep=False)])
    kept = table[~merged].assign(region=lambda t: t["region"].map(lambda r: regions.get(r, r)))
    sam = sam.with_table("coefficients", kept)
    if merged.any():
        lost = listing(table["parameter"][merged].unique())
        sam = sam.with_note("warning", f"Coefficients of merged regions were dropped: {lost}.")
    return sam
