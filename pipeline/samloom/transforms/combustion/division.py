"""Divide each combustion sector into a covered and an uncovered activity.

The covered part uses the fuel Z = Σ ω × fuel and claims the output ζ^YZ Z and the capital ζ^KZ Z.
Taxes on production follow output, and all other inputs fill what is left in proportion. A claim
that the sector cannot meet is capped: capital at the sector's capital, and the other inputs between
none and all of them. The part's output is then the sum of its costs.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from samloom.accounts import Note, Sam
from samloom.core.numbers import ratio
from samloom.errors import DataError, InputError, listing
from samloom.transforms.combustion.costs import Floats, Lines, ProducerCosts
from samloom.transforms.shared.remap import base_indices
from samloom.transforms.shared.satellites import follow_origins
from samloom.world.arrays import ELASTICITY_AXES

PARTS = ("covered", "uncovered")
"""The suffixes of the two parts' names and codes, as in chem_covered."""


class Division(NamedTuple):
    """The covered part's share of each account's fuels, capital, other inputs and output.

    `fuel` is indexed [fuel, account].
    """

    fuel: Floats
    capital: Floats
    other: Floats
    output: Floats


def divide(
    costs: ProducerCosts, omega: Floats, zeta_y: Floats, zeta_k: Floats
) -> tuple[Division, list[Note]]:
    """Return the share of each sector's inputs and output that the emissions scheme covers.

    `zeta_y` and `zeta_k` are each region's ratios of output and of capital to covered fuel.
    Warnings name the sectors in which the implied capital or output had to be capped.
    """
    split, whole = costs.among(costs.names.combustion), costs.among(costs.names.covered)
    burnt = (omega * costs.fuel_use).sum(axis=0) * split
    cost = costs.output - costs.paid_to(costs.output_tax)
    capital = costs.paid_to(costs.capital).clip(min=0)
    other = cost - costs.fuel_use.sum(axis=0) - capital
    claim_y, claim_k = zeta_y[costs.region] * burnt, zeta_k[costs.region] * burnt
    got_k = claim_k.clip(0, capital)
    claim_o = claim_y * ratio(cost, costs.output) - burnt - got_k
    got_o = claim_o.clip(0, other.clip(min=0))
    output = ratio(burnt + got_k + got_o, cost)
    if len(wrong := np.flatnonzero((output < 0) | (output > 1 + 1e-12))):
        raise DataError(
            f"negative inputs make it impossible to split {listing(map(costs.name, wrong))}",
            fix="Aggregate such a sector with another, or take it out of 'combustion'.",
        )
    of_y, of_k = ratio(claim_y, costs.output), ratio(claim_k, capital)
    cut_k = [
        f"{costs.name(at)} " + (f"{of_k[at]:.1%}" if capital[at] else "(it has none)")
        for at in np.flatnonzero(claim_k > capital * (1 + 1e-12))
        if split[at]
    ]
    cut_y = [
        f"{costs.name(at)} {of_y[at]:.1%} -> {output[at]:.1%}"
        for at in np.flatnonzero(np.abs(of_y - output) > 1e-12)
    ]
    reports = {
        "The archetypes imply more capital for the covered part than the sector has, so the part "
        "gets all of it": cut_k,
        "The covered part's share of output is adjusted, as the sector's inputs do not allow the "
        "share that the archetypes imply": cut_y,
    }
    notes = [Note("warning", f"{why}: {', '.join(cut)}.") for why, cut in reports.items() if cut]
    shares = (ratio(got_k, capital), ratio(got_o, other), output)
    return Division(omega, *(np.where(whole, 1.0, share) for share in shares)), notes


def split_sam(costs: ProducerCosts, division: Division) -> Sam:
    """Split each combustion sector into a covered and an uncovered activity.

    In a symmetric table, the sector's account becomes the commodity that both activities make.
    """
    sam, split = costs.sam, costs.among(costs.names.combustion)
    base = base_indices(sam)
    levied = sam.mask("tax", role="income") & (base >= 0) & split[base]
    market = split & costs.sector
    accounts, source, stay, first = _accounts(sam, split | levied, market)

    cells = sam.matrix.tocoo()
    row, col, value = cells.row, cells.col, cells.data
    by_col = split[col] & ~(market[col] & costs.charges[row])
    share = _input_shares(costs, division, row, col)
    # An income tax is split like the factor that pays it, and each part pays out its receipts.
    taxed = levied[row]
    share[taxed] = _input_shares(costs, division, col[taxed], base[row[taxed]])
    received = np.bincount(row, value * share, len(split)).astype(np.float64)
    held = ratio(received, sam.matrix.sum(axis=1))
    share = np.where(levied[col], held[col], share)
    sold = (split & ~market)[row]
    share = np.where(sold, division.output[row], share)
    by_col, by_row = by_col | levied[col], sold | taxed

    divided = by_col | by_row
    triples = [(value[~divided], stay[row[~divided]], stay[col[~divided]])]
    for part in range(len(PARTS)):
        rows = np.where(by_row, first[row] + part, stay[row])[divided]
        cols = np.where(by_col, first[col] + part, stay[col])[divided]
        triples.append((_part(value, share, part)[divided], rows, cols))
        made = _part(costs.output, division.output, part)
        triples.append((made[market], first[market] + part, stay[market]))
    values, rows, cols = map(np.concatenate, zip(*triples, strict=True))
    matrix = sparse.coo_array((values, (rows, cols)), shape=(len(accounts),) * 2).tocsr()
    origins = accounts[["region", "account"]].assign(
        from_region=accounts["region"], from_account=sam.accounts["account"].array.take(source)
    )
    new = replace(sam, accounts=accounts, matrix=matrix, origins=origins)
    if "emissions" in sam.tables:
        new = new.with_table("emissions", _emissions(costs, division, accounts["account"], first))
    if "elasticities" in sam.tables:
        new = new.with_table("elasticities", _elasticities(costs, accounts["account"], first))
    return follow_origins(new)


def _part(whole: Floats, share: Floats, part: int) -> Floats:
    return whole - whole * share if part else whole * share


def _input_shares(costs: ProducerCosts, division: Division, row: Lines, col: Lines) -> Floats:
    return np.select(
        [costs.fuel[row] >= 0, costs.capital[row], costs.output_tax[row]],
        [division.fuel[costs.fuel[row], col], _capital(costs, division)[col], division.output[col]],
        division.other[col],
    )


def _capital(costs: ProducerCosts, division: Division) -> Floats:
    """Return each sector's covered share of capital. Negative capital follows other inputs."""
    return np.where(costs.paid_to(costs.capital) > 0, division.capital, division.other)


def _accounts(
    sam: Sam, divided: np.ndarray, market: np.ndarray
) -> tuple[pd.DataFrame, Lines, Lines, Lines]:
    """Return the new account list, and three maps between the new and the old indices.

    `source` gives each new account's old index. For each old account, `stay` gives the new index of
    what remains of it, and `first` that of its covered part. The uncovered part comes next.
    """
    copies = 1 + divided + market.astype(np.intp)
    source = np.repeat(np.arange(len(copies)), copies)
    stay = np.cumsum(copies) - copies
    first = stay + market
    accounts = sam.accounts.iloc[source].reset_index(drop=True)
    for offset, part in enumerate(PARTS):
        lines = first[divided] + offset
        for column, tail in (("account", "_"), ("code", "_"), ("label", ", ")):
            accounts.loc[lines, column] += tail + part
        taxes = lines[accounts["kind"].to_numpy()[lines] == "tax"]
        accounts.loc[taxes, "base"] += f"_{part}"
        accounts.loc[first[market] + offset, ["kind", "role"]] = ["activity", ""]
    accounts.loc[stay[market], "kind"] = "commodity"
    if (twice := accounts.duplicated(["region", "account"])).any():
        taken = listing(accounts["account"][twice].unique())
        raise InputError(f"the parts' names are already taken by other accounts: {taken}")
    return accounts, source, stay, first


def _emissions(
    costs: ProducerCosts, division: Division, names: pd.Series, first: Lines
) -> pd.DataFrame:
    table = costs.emissions
    split = costs.among(costs.names.combustion)[table["user_line"]]
    fuel, user = (table[column].to_numpy()[split] for column in ("fuel_place", "user_line"))
    share = np.where(fuel >= 0, division.fuel[fuel, user], 0.0)
    rows = table[split]
    parts = [
        rows.assign(
            user=names.array.take(first[user] + part),
            value=_part(rows["value"].to_numpy(), share, part),
        )
        for part in range(len(PARTS))
    ]
    both = pd.concat([table[~split], *(part[part["value"] > 0] for part in parts)])
    return both[["region", "fuel", "user", "value"]]


def _elasticities(costs: ProducerCosts, names: pd.Series, first: Lines) -> pd.DataFrame:
    """Return the elasticities, with each part inheriting those of its sector's technology."""
    table = costs.sam.tables["elasticities"]
    split = costs.sam.accounts[costs.among(costs.names.combustion)].reset_index(names="line")
    keys = pd.concat([split, split.assign(account=split["code"])])
    keys = keys.drop_duplicates(["region", "account"])[["region", "account", "line"]]
    table = table.merge(keys, how="left", on=["region", "account"])
    moves = table["line"].notna() & (table["parameter"].map(ELASTICITY_AXES) != "goods")
    lines = table["line"][moves].to_numpy(dtype=np.intp)
    parts = [
        table[moves].assign(account=names.array.take(first[lines] + part))
        for part in range(len(PARTS))
    ]
    return pd.concat([table[~moves], *parts]).drop(columns="line")
