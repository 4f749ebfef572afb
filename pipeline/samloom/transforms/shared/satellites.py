"""Updating the table ``satellite_accounts`` when accounts are merged, split or scaled.

The table holds amounts by user, such as jobs or energy. Merging and splitting keep the total of
each satellite account.
"""

from collections.abc import Collection
from functools import partial

import numpy as np
import pandas as pd
from scipy import sparse

from samloom.accounts import Sam
from samloom.core.numbers import ratio
from samloom.errors import InputError
from samloom.transforms.shared.emissions import USERS
from samloom.transforms.shared.measures import BUYERS, Array, Measures, reaching

TABLE = "satellite_accounts"
KEYS = ["region", "satellite", "unit", "user"]

_OLD = ["from_region", "from_account"]


def summed(table: pd.DataFrame) -> pd.DataFrame:
    return table.groupby(KEYS, sort=False, as_index=False)["value"].sum()


def follow_links(sam: Sam, links: pd.DataFrame) -> Sam:
    """Move satellite amounts from old accounts to the new accounts that replace them.

    Amounts are divided in proportion to ``share``.

    `links` has the columns of `Sam.origins` and ``share``. A user with no link is unchanged.
    """
    if TABLE not in sam.tables:
        return sam
    table, links = sam.tables[TABLE], links[["region", "account", *_OLD, "share"]]
    drivers = {name: driver_of(sam, name) for name in table["satellite"].unique()}
    by_wages = table["satellite"].map(drivers) == "labour"
    parts = [_moved(table[~by_wages], links), _moved(table[by_wages], _by_wages(sam, links))]
    return sam.with_table(TABLE, summed(pd.concat(parts).sort_index(kind="stable")))


def driver_of(sam: Sam, satellite: str) -> str:
    """Return the driver by which a satellite account is divided or scaled: "labour" or "costs"."""
    known = sam.conventions.get(f"driver of {satellite}")
    return known.value if known else "costs"


def _by_wages(sam: Sam, links: pd.DataFrame) -> pd.DataFrame:
    """Set the shares of a split account's parts to their wages, for dividing amounts such as jobs.

    The shares are unchanged if the parts pay no wages, or if a part comes from several accounts.
    """
    paid = links.merge(sam.accounts[["region", "account"]].assign(wages=wages(sam)), how="left")
    paid["is_mixed"] = paid.duplicated(["region", "account"], keep=False)
    old = paid.groupby(_OLD)
    applies = (old["wages"].transform("sum") > 0) & ~old["is_mixed"].transform("any")
    return paid.assign(share=paid["share"].mask(applies, paid["wages"]))[list(links)]


def _moved(table: pd.DataFrame, links: pd.DataFrame) -> pd.DataFrame:
    all_zero = links.groupby(_OLD)["share"].transform("sum") == 0
    links = links.assign(share=links["share"].mask(all_zero, 1.0))
    links["share"] /= links.groupby(_OLD)["share"].transform("sum")
    table = table.rename(columns={"region": _OLD[0], "user": _OLD[1]}).reset_index(names="line")
    table = table.merge(links[links["share"] > 0], how="left", on=_OLD).set_index("line")
    return table.assign(
        region=table["region"].fillna(table["from_region"]).astype("str"),
        user=table["account"].fillna(table["from_account"]).astype("str"),
        value=table["value"] * table["share"].fillna(1.0),
    )


def follow_origins(sam: Sam) -> Sam:
    """Carry satellite amounts over to the new accounts that `sam.origins` records.

    A split account's amounts are divided in proportion to its parts' costs or wages.
    """
    if TABLE not in sam.tables or sam.origins is None:
        return sam
    users = sam.accounts[["region", "account"]].assign(share=spending(sam))[sam.mask(*USERS)]
    links = sam.origins.merge(users)
    held = sam.tables[TABLE][["region", "user"]].drop_duplicates().set_axis(_OLD, axis=1)
    if links.merge(held).duplicated(_OLD).any():
        text = "A split industry's satellite accounts are divided by its parts' costs or wages."
        sam = sam.with_note("assumption", text)
    return follow_links(sam, links)


def spending(sam: Sam) -> Array:
    """Return each industry's output and each final user's purchases: the driver "costs"."""
    measures = Measures(sam)
    purchases = np.sum([measures.parts_of_gdp[use] for use in BUYERS], axis=0)
    sizes = measures.by_account(measures.output, measures.industry)
    return np.maximum(sizes + measures.by_account(purchases, measures.col), 0.0)


def wages(sam: Sam) -> Array:
    """Return each account's wages, paid directly or through value added: the driver "labour"."""
    return np.maximum(reaching(sam, sam.mask("factor", role="labour")) @ sam.matrix, 0.0)


def scaled_tables(old: Sam, new: Sam) -> dict[str, pd.DataFrame]:
    """Return the tables of `old`, with each amount scaled by its driver's growth in `new`.

    The two SAMs have the same accounts. Emissions follow the purchases of their fuel. An amount
    whose driver was zero follows its user's costs.
    """
    tables = dict(old.tables)
    for name in tables.keys() & {"emissions", TABLE}:
        table = tables[name]
        users = _named(old, table["user"], USERS)
        costs = [users @ spending(sam) for sam in (old, new)]
        if name == TABLE:
            by_wages = table["satellite"].map(partial(driver_of, old)).to_numpy() == "labour"
            own = [by_wages * (users @ wages(sam)) for sam in (old, new)]
        else:
            fuels = _named(old, table["fuel"], ("commodity", "sector"))
            own = [((fuels @ sam.matrix) * users).sum(axis=1) for sam in (old, new)]
        overall = ratio(new.gdp()["income"].sum(), old.gdp()["income"].sum())
        growth = np.select(
            [own[0] > 0, costs[0] > 0], [ratio(*own[::-1]), ratio(*costs[::-1])], overall
        )
        tables[name] = table.assign(value=table["value"] * growth.clip(0))[growth > 0].reset_index(
            drop=True
        )
    return tables


def grown(sam: Sam, growth: pd.DataFrame) -> Sam:
    """Multiply each satellite amount by the growth factor of its driver.

    `growth` has the columns ``region`` and ``account``, and a column for each driver.
    """
    table = sam.tables[TABLE]
    factors = table.merge(growth.rename(columns={"account": "user"}), how="left")
    by_wages = table["satellite"].map(partial(driver_of, sam)) == "labour"
    factor = np.where(by_wages, factors["labour"], factors["costs"])
    return sam.with_table(TABLE, table.assign(value=table["value"] * np.nan_to_num(factor, nan=1)))


def _named(sam: Sam, words: pd.Series, kinds: tuple[str, ...]) -> sparse.csr_array:
    """Return a 0-1 matrix [label, account] for one region, matching by name or else by code."""
    names, codes = (
        words.to_numpy()[:, None] == sam.accounts[k].to_numpy() for k in ("account", "code")
    )
    return sparse.csr_array(
        np.where(names.any(axis=1)[:, None], names, codes & sam.mask(*kinds)), dtype=np.float64
    )


def with_physical_amounts(sam: Sam, emissions: float, handled: Collection[str] = ()) -> Sam:
    """Scale emissions by the factor `emissions`, and note that other tables are not scaled.

    `handled` names the coefficients that the caller scales itself, which need no warning.
    """
    if "emissions" in sam.tables:
        table = sam.tables["emissions"]
        sam = sam.with_table("emissions", table.assign(value=table["value"] * emissions))
        sam = sam.with_note("assumption", f"Emissions are scaled by {emissions:.9g}.")
    elif emissions != 1:
        raise InputError("the SAM has no emissions to scale", key="emissions")
    if TABLE in sam.tables:
        sam = sam.with_note(
            "assumption", "Satellite accounts are physical, so their totals are not scaled."
        )
    coefficients = sam.tables.get("coefficients")
    if coefficients is not None and not (handled and coefficients["parameter"].isin(handled).all()):
        text = (
            "Coefficients derived before scaling are unchanged, even those that are levels and "
            "not ratios."
        )
        sam = sam.with_note("warning", text)
    return sam
