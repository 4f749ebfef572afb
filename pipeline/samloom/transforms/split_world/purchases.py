"""Split each region's purchases of a good, and its activity's costs, so that every part balances.

Each cell is first divided by its stated shares, or else by the parts' totals. Cross-entropy then
adjusts the pieces until each part's domestic sales, imports and costs agree with its output and
trade. The stated shares are kept if the other cells can absorb the gaps.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import sparse

from samloom.accounts import Note
from samloom.balancing import BalancingError, Control, cross_entropy
from samloom.errors import DataError, listing
from samloom.transforms.disaggregate.reconcile import SURVEYED
from samloom.transforms.split_world.division import Division, Sales, Stated
from samloom.world.arrays import AXES, Array

_TAXES = {"domestic": "domestic_tax", "imported": "imported_tax", "factor_use": "factor_tax"}
_NOTED = 1e-6


def purchase_shares(
    division: Division, sales: Sales, stated: Stated
) -> tuple[dict[str, Array], list[Note]]:
    """Return the shares by which to split the purchases of goods and factors, and any warning.

    For each kind of purchase, an array gives each new cell's share of the cell that it comes from.
    """
    shares = {flow: _first_shares(division, flow, sales, stated) for flow in _TAXES}
    is_stated = ~(np.isnan(stated.uses).all(axis=(0, 2)) & np.isnan(stated.costs).all(axis=(0, 2)))
    moves = []
    for region in np.flatnonzero(is_stated):
        pieces = _pieces(division, shares, stated, int(region))
        try:
            found = _reconciled(pieces, sales, int(region))
        except BalancingError:
            raise DataError(
                f"the weights of uses and costs in {division.world.regions[region]} leave some "
                "part too small a share to match its output or its imports",
                fix="A weight of 0 stays 0, so give that part a positive weight in more flows.",
            ) from None
        for flow, rows in pieces.assign(share=found).groupby("flow"):
            shares[flow][rows["row"], rows["col"], region] = rows["share"]
        moves += [(move[0], region, *move[1:]) for move in _moves(division, pieces, found)]
    if not (moves := [move for move in moves if move[0] > _NOTED]):
        return shares, []
    _, region, what, given, got = max(moves)
    regions = np.array(division.world.regions)
    text = (
        f"In {listing(regions[sorted({move[1] for move in moves})])}, the weights of uses and "
        "costs are inconsistent with those of output and trade, and were adjusted. The largest "
        f"change is in {regions[region]}: {what}, from {given:.1%} to {got:.1%}."
    )
    return shares, [Note("warning", text)]


def _first_shares(division: Division, flow: str, sales: Sales, stated: Stated) -> Array:
    """Return prior shares for splitting one kind of purchase, as [good or factor, user, region].

    A part with no supply or no output gets 0.
    """
    rows, users = AXES[flow][:2]
    shares = np.ones([len(division.old[axis]) for axis in AXES[flow]])
    if len(parts := division.own[users]):
        shares[:, parts] = _stated_or(_costs(division, flow, stated), sales.output).swapaxes(1, 2)
    if len(parts := division.own[rows]):
        supply = sales.domestic if flow == "domestic" else sales.imports
        shares[parts] *= np.moveaxis(_stated_or(stated.uses, supply), -1, 0)
    return shares


def _stated_or(stated: Array, totals: Array) -> Array:
    """Return the parts' `stated` shares, normalised to sum to 1, with `totals` as the default."""
    shares = np.where(np.isnan(stated), totals, stated) * (totals > 0)
    whole = shares.sum(axis=-1, keepdims=True)
    return np.where(whole > 0, shares / np.where(whole > 0, whole, 1), totals)


def _costs(division: Division, flow: str, stated: Stated) -> Array:
    """Return each part's stated share of each input's use, as [good or factor, region, part]."""
    first = len(division.world.goods) * (flow == "factor_use")
    return stated.costs[first + division.old[AXES[flow][0]]]


def _pieces(
    division: Division, shares: dict[str, Array], stated: Stated, region: int
) -> pd.DataFrame:
    """Return a table of the new cells in which a part is the `seller` or the `buyer`.

    Those two columns are -1 for any other account. `basic` and `paid` are the whole old cell,
    without and with its tax. `size` weights the cell in the cross-entropy objective.
    """
    world, tables = division.world, []
    for flow, tax in _TAXES.items():
        axes = AXES[flow][:2]
        basic, taxed = (division.spread(getattr(world, n)[..., region], axes) for n in (flow, tax))
        seller, buyer = (np.full(len(division.old[axis]), -1) for axis in axes)
        for part, axis in zip((seller, buyer), axes, strict=True):
            part[division.own[axis]] = np.arange(len(division.own[axis]))
        paid = basic + taxed
        size = np.abs(np.where((buyer >= 0) & (paid != 0), paid, basic))
        row, col = at = np.nonzero(((seller[:, None] >= 0) | (buyer >= 0)) & (size != 0))
        seller, buyer = seller[row], buyer[col]
        item = division.old[axes[0]][row] + len(world.goods) * (flow == "factor_use")
        columns = {"row": row, "col": col, "seller": seller, "buyer": buyer, "item": item}
        columns |= {"user": division.old[axes[1]][col], "share": shares[flow][row, col, region]}
        columns |= {"basic": basic[at], "paid": paid[at], "size": size[at]}
        columns["use"] = np.where(seller >= 0, stated.uses[col, region, seller], np.nan)
        columns["cost"] = np.where(buyer >= 0, stated.costs[item, region, buyer], np.nan)
        tables.append(pd.DataFrame(columns).assign(flow=flow))
    return pd.concat(tables, ignore_index=True)


def _stated_shares(pieces: pd.DataFrame) -> Iterator[tuple[str, int, int, Array, Array, float]]:
    """Yield each share that the user stated, with the weights that measure it after the split.

    The tuple is ("use" or "cost", the user or input, the part, numerator weights, denominator
    weights, share). The numerator covers the part's cells, and the denominator those of all parts.
    """
    for column, by, side, value in (
        ("use", "col", "seller", "basic"),
        ("cost", "item", "buyer", "paid"),
    ):
        for (line, part), rows in pieces[pieces[column].notna()].groupby([by, side]):
            whole = (pieces[value] * (pieces[by] == line) * (pieces[side] >= 0)).to_numpy()
            own = whole * (pieces[side] == part).to_numpy()
            yield column, line, part, own, whole, rows[column].iloc[0]


def _reconciled(pieces: pd.DataFrame, sales: Sales, region: int) -> Array:
    """Return each piece's share of its old cell, reconciled with one region's output and trade."""
    first, size = pieces["share"].to_numpy(), pieces["size"].to_numpy()
    if not (kept := first > 0).any():
        return first
    cell = pieces.groupby(["flow", "item", "user"]).ngroup().to_numpy()
    sums = [(1.0 * (cell == n), 1.0) for n in range(cell.max() + 1)]
    for side, among, value, totals in (
        ("seller", pieces["flow"] == "domestic", "basic", sales.domestic),
        ("seller", pieces["flow"] == "imported", "basic", sales.imports),
        ("buyer", True, "paid", sales.output),
    ):
        whole = (pieces[value] * (among & (pieces[side] >= 0))).to_numpy()
        for part, share in enumerate(totals[region][:-1]):
            sums.append((whole * (pieces[side] == part).to_numpy(), share * (whole @ first)))
    asked = [(own - share * whole, 0.0) for *_, own, whole, share in _stated_shares(pieces)]
    is_stated = pieces[["use", "cost"]].notna().any(axis=1).to_numpy()

    def meeting(conditions: list[tuple[Array, float]]) -> Array:
        """Return the shares nearest to the prior, by cross-entropy, that meet the `conditions`.

        The values go on a diagonal matrix, which always balances, so no other constraint binds.
        """
        controls = [
            Control((w / size)[kept], value) for w, value in conditions if value or w[kept].any()
        ]
        prior = sparse.diags_array((first * size)[kept], format="csr")
        reliability = np.where(is_stated, SURVEYED, 1.0)[kept]
        found = np.zeros(len(first))
        found[kept] = cross_entropy(
            prior, controls=controls, reliability=reliability
        ).matrix.diagonal()
        return found / np.bincount(cell, found)[cell]

    try:
        return meeting(sums + asked)
    except BalancingError:
        return meeting(sums)


def _moves(
    division: Division, pieces: pd.DataFrame, found: Array
) -> Iterator[tuple[float, str, float, float]]:
    """Yield each stated share's absolute change, its description, and its old and new values."""
    inputs = (*division.world.goods, *division.world.factors)
    for column, line, part, own, whole, share in _stated_shares(pieces):
        if total := whole @ found:
            flow = (
                f"the purchases of {division.codes['users'][line]}"
                if column == "use"
                else f"the use of {inputs[line]}"
            )
            got = float(own @ found / total)
            yield abs(got - share), f"the share of {division.parts[part]} in {flow}", share, got
